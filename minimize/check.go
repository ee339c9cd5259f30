package minimize

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// Check compares the derivatives that a problem gives with finite differences.
type Check struct {
	// OK reports whether every entry agrees, to one part in a million or to the
	// accuracy of the differences.
	OK bool
	// Worst is the entry with the largest relative error among those that
	// disagree or, if none does, among those that are resolved.
	Worst CheckEntry
	// Entries counts the numbers compared, and Wrong those that disagree.
	// Unresolved counts those that differences can neither refute nor confirm
	// to 1%: lost in the rounding of a large value, or of a fixed variable.
	Entries, Wrong, Unresolved int
	// Derivatives has one element for each function that was checked.
	Derivatives []CheckedDerivative
}

// CheckedDerivative is a derivative as the problem gives it and as differences
// do. Each matrix has a column for each variable; a gradient is one row.
type CheckedDerivative struct {
	// Source names the function, such as "Problem.Grad".
	Source string
	// Estimate is NaN where no difference could be taken. Uncertainty is a
	// generous bound on its error. All three are nil for a large sparse derivative.
	Given, Estimate, Uncertainty *mat.Dense
}

// CheckEntry is one element of a [CheckedDerivative].
type CheckEntry struct {
	Source                       string
	Row, Variable                int
	Given, Estimate, Uncertainty float64
	// RelError is |Given − Estimate| over the larger of their sizes, and +Inf
	// if Given is not finite.
	RelError float64
}

// CheckGradient checks every first derivative that p has (Grad, FuncGrad, Sum,
// and those of the constraints) at x, or at the start if x is nil. The error is
// for a check that cannot be made; a wrong gradient is reported in the Check.
//
// It extrapolates differences over shrinking steps, as Ridders (1982) does, so it
// needs no step size and copes with any scale. It stays inside the bounds, and
// takes some ten evaluations for each variable, or a hundred for one that is wrong.
// A Pattern is checked for elements that it lacks. Beyond a million elements, zeros
// included, a sparse derivative is compared along 16 random directions instead.
// Choose a point without zeros or symmetry, where no mistake can cancel.
func CheckGradient(p Problem, x []float64) (*Check, error) {
	return check(&p, x, firstDerivatives)
}

// CheckHessian is [CheckGradient] for Hess, HessVec, HessPattern and LagrangianHess. It
// compares them with differences of the first derivatives, which p must have, so check those
// first. For Hess and HessVec it forms whole matrices, and refuses more than 4000 variables.
func CheckHessian(p Problem, x []float64) (*Check, error) {
	return check(&p, x, secondDerivatives)
}

// claim is a function with the derivative that the user gave for it.
type claim struct {
	source string
	of     string // names the function
	fn     func(dst, x []float64)
	given  *sparse.Matrix
	// patternOnly says that the values are differences, so that only the zeros are the user's.
	patternOnly bool
}

// denseClaim returns the claim of a whole matrix, which it shares.
func denseClaim(source, of string, fn func(dst, x []float64), given *mat.Dense) claim {
	return claim{source: source, of: of, fn: fn, given: &sparse.Matrix{Pattern: sparse.Full(given.Dims()), Values: given.RawMatrix().Data}}
}

// wholeUpTo is the number of elements up to which a sparse derivative is checked as a dense one.
const wholeUpTo = 1e6

// add compares a claim with differences.
func (c *Check) add(claim claim, p *Problem, consider func(entry CheckEntry, rank int)) (err error) {
	m, n := claim.given.Rows(), len(p.X0)
	values, arg := unset(m), make([]float64, n)
	claim.fn(values, slices.Clone(p.X0))
	if r := vec.FirstNonFinite(values); r >= 0 {
		return fmt.Errorf("%s is %v at x, so %s cannot be checked there", claim.of, values[r], claim.source)
	}
	fn := func(_ int, dst, x []float64) error {
		claim.fn(dst, append(arg[:0], x...))
		return nil
	}
	box := domain.New(p.X0, p.Lower, p.Upper, p.Scale, vec.NewSpace(n, 1, nil))
	d := CheckedDerivative{Source: claim.source}
	defer func() { c.Derivatives = append(c.Derivatives, d) }()
	count := func(c *Check, e diff.Element) {
		entry, i := d.entry(e), e.Column
		consider(entry, c.count(entry, p.Lower[i] == p.Upper[i], p.X0[i] == p.Lower[i] || p.X0[i] == p.Upper[i]))
	}
	if elements := float64(m) * float64(n); elements > max(wholeUpTo, float64(len(claim.given.Values))) {
		var sums Check
		worst, err := diff.CompareSparse(fn, box, p.X0, values, claim.given, func(e diff.Element) { sums.count(d.entry(e), false, false) })
		if claim.patternOnly && !worst.Unlisted {
			worst.Given, sums.Wrong, sums.Unresolved = worst.Estimate, 0, sums.Unresolved+sums.Wrong
		}
		count(new(Check), worst)
		c.Entries, c.Wrong, c.Unresolved = c.Entries+sums.Entries, c.Wrong+sums.Wrong, c.Unresolved+sums.Unresolved
		return err
	}
	d.Given = mat.NewDense(m, n, nil)
	claim.given.Dense(d.Given)
	d.Estimate, d.Uncertainty, err = diff.Compare(fn, box, p.X0, values, nil, d.Given, sparse.Full(1, n).Index)
	for k := range m * n {
		r, i := k/n, k%n
		if claim.patternOnly && claim.given.Find(r, i) >= 0 {
			continue
		}
		count(c, diff.Element{Row: r, Column: i, Given: d.Given.At(r, i), Estimate: d.Estimate.At(r, i), Uncertainty: d.Uncertainty.At(r, i)})
	}
	return err
}

func check(p *Problem, at []float64, list func(*Problem) ([]claim, error)) (*Check, error) {
	if err := p.startAt(at); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	claims, err := list(p)
	c, worstRank := &Check{}, -1
	for k := 0; k < len(claims) && err == nil; k++ {
		err = c.add(claims[k], p, func(entry CheckEntry, rank int) {
			if rank > worstRank || rank == worstRank && entry.RelError > c.Worst.RelError {
				c.Worst, worstRank = entry, rank
			}
		})
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	c.OK = c.Wrong == 0
	return c, nil
}

// startAt validates p, and gives it both bounds and an X0 of its own inside them.
func (p *Problem) startAt(x []float64) error {
	if x != nil {
		if p.X0 != nil && len(x) != len(p.X0) {
			return fmt.Errorf("x has length %d; want %d, as Problem.X0 has", len(x), len(p.X0))
		}
		if i := vec.FirstNonFinite(x); i >= 0 {
			return fmt.Errorf("x[%d] is %v", i, x[i])
		}
		p.X0 = x
	}
	if err := p.validate(false); err != nil {
		return err
	}
	p.X0 = slices.Clone(p.X0)
	p.Lower, p.Upper = bothLimits(p.Lower, p.Upper, len(p.X0))
	for i, xi := range p.X0 {
		if p.X0[i] = vec.Clip(xi, p.Lower[i], p.Upper[i]); x != nil && p.X0[i] != xi {
			return fmt.Errorf("x[%d] is %v, outside its bounds [%v, %v]", i, xi, p.Lower[i], p.Upper[i])
		}
	}
	if p.Sum != nil {
		p.FuncGrad = p.Sum.whole(len(p.X0), 0)
	}
	return nil
}

// unset returns a vector in which an element that the user's function skips will
// show. A gradient may skip its zeros, as it may in a run.
func unset(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func (d *CheckedDerivative) entry(of diff.Element) CheckEntry {
	e := CheckEntry{
		Source: d.Source, Row: of.Row, Variable: of.Column,
		Given: of.Given, Estimate: of.Estimate, Uncertainty: of.Uncertainty,
	}
	switch {
	case !vec.Finite(e.Given):
		e.RelError = math.Inf(1)
	case e.Given != e.Estimate:
		e.RelError = math.Abs(e.Given-e.Estimate) / max(math.Abs(e.Given), math.Abs(e.Estimate))
	}
	return e
}

// count adds e to the totals, and returns how much attention it deserves.
func (c *Check) count(e CheckEntry, fixed, onBound bool) (rank int) {
	const unresolved, confirmed, wrong = 0, 1, 2
	c.Entries++
	switch {
	case fixed, onBound && math.IsInf(e.Given, 0) && e.Given*e.Estimate > 0: // as √x has at 0
	case !vec.Finite(e.Given), !math.IsNaN(e.Estimate) && !diff.Agrees(e.Given, e.Estimate, e.Uncertainty):
		c.Wrong++
		return wrong
	case e.Given == 0 && e.Estimate == 0, e.Uncertainty <= 0.01*math.Abs(e.Given):
		return confirmed
	case e.Given == 0 && !math.IsNaN(e.Estimate): // a true zero has no digits to confirm
		return unresolved
	}
	c.Unresolved++
	return unresolved
}

// String gives the verdict and the worst entry.
func (c Check) String() string {
	w := c.Worst
	place := fmt.Sprintf("component %d", w.Variable)
	if slices.ContainsFunc(c.Derivatives, func(d CheckedDerivative) bool {
		return d.Source == w.Source && (d.Given == nil || d.Given.RawMatrix().Rows > 1)
	}) {
		place = fmt.Sprintf("element (%d, %d)", w.Row, w.Variable)
	}
	verdict := fmt.Sprintf("wrong: %d of %d entries disagree with differences", c.Wrong, c.Entries)
	if c.OK {
		verdict = fmt.Sprintf("ok: %d of %d entries agree with differences", c.Entries-c.Unresolved, c.Entries)
	}
	if c.Unresolved > 0 {
		verdict += fmt.Sprintf("; %d cannot be told at this point", c.Unresolved)
	}
	given := fmt.Sprintf("%.10g", w.Given)
	if math.IsNaN(w.Given) {
		given = "NaN or never set"
	}
	return fmt.Sprintf("%s\n  worst        %s of %s\n  given        %s\n  differences  %.10g ± %.1g\n  rel. error   %.2g",
		verdict, place, cmp.Or(w.Source, "nothing"), given, w.Estimate, w.Uncertainty, w.RelError)
}
