package minimize

import (
	"cmp"
	"errors"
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
	// generous bound on its error.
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
// Choose a point without zeros or symmetry, where no mistake can cancel.
func CheckGradient(p Problem, x []float64) (*Check, error) {
	return check(&p, x, firstDerivatives)
}

// CheckHessian is [CheckGradient] for Hess and HessVec. It compares them with
// differences of the gradient, which p must have, so check that first. It forms
// whole matrices, and refuses more than 4000 variables.
func CheckHessian(p Problem, x []float64) (*Check, error) {
	return check(&p, x, secondDerivatives)
}

// claim is a function with the derivative that the user gave for it.
type claim struct {
	source string
	of     string // names the function
	fn     func(dst, x []float64)
	given  *mat.Dense
}

func (c claim) compare(p *Problem) (d CheckedDerivative, err error) {
	m, n := c.given.Dims()
	values, arg, columns := unset(m), make([]float64, n), make([]int, n)
	for i := range columns {
		columns[i] = i
	}
	c.fn(values, slices.Clone(p.X0))
	if r := vec.FirstNonFinite(values); r >= 0 {
		return d, fmt.Errorf("%s is %v at x, so %s cannot be checked there", c.of, values[r], c.source)
	}
	fn := func(_ int, dst, x []float64) error {
		c.fn(dst, append(arg[:0], x...))
		return nil
	}
	d = CheckedDerivative{Source: c.source, Given: c.given}
	box := domain.New(p.X0, p.Lower, p.Upper, p.Scale, vec.NewSpace(n, 1, nil))
	d.Estimate, d.Uncertainty, err = diff.Compare(fn, box, p.X0, values, nil, c.given, columns)
	return d, err
}

func check(p *Problem, at []float64, list func(*Problem) ([]claim, error)) (*Check, error) {
	if err := p.startAt(at); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	claims, err := list(p)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	c := &Check{}
	worstRank := -1
	for _, claim := range claims {
		d, err := claim.compare(p)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
		}
		c.Derivatives = append(c.Derivatives, d)
		rows, n := d.Given.Dims()
		for k := range rows * n {
			entry := d.entry(k/n, k%n)
			i := entry.Variable
			rank := c.count(entry, p.Lower[i] == p.Upper[i], p.X0[i] == p.Lower[i] || p.X0[i] == p.Upper[i])
			if rank > worstRank || rank == worstRank && entry.RelError > c.Worst.RelError {
				c.Worst, worstRank = entry, rank
			}
		}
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

func firstDerivatives(p *Problem) ([]claim, error) {
	constraints, err := p.constraints()
	if err != nil {
		return nil, err
	}
	n := len(p.X0)
	value := func(dst, x []float64) { dst[0] = p.Func(x) }
	if p.Func == nil {
		ignored := make([]float64, n)
		value = func(dst, x []float64) { dst[0] = p.FuncGrad(ignored, x) }
	}
	var claims []claim
	add := func(source string, gradient func(grad, x []float64)) {
		grad := make([]float64, n)
		gradient(grad, slices.Clone(p.X0))
		claims = append(claims, claim{source, "the objective", value, mat.NewDense(1, n, grad)})
	}
	if p.Grad != nil {
		add("Problem.Grad", p.Grad)
	}
	if source := "Problem.FuncGrad"; p.FuncGrad != nil {
		if p.Sum != nil {
			source = "Problem.Sum.FuncGrad"
		}
		add(source, func(grad, x []float64) { p.FuncGrad(grad, x) })
	}
	for k, c := range constraints {
		if c.Jacobian == nil {
			continue
		}
		source, jac := c.Name+".Jacobian", mat.NewDense(len(c.Lower), n, nil)
		if k < len(p.Constraints) {
			source = c.Name + ".Grad"
		}
		given := sparse.New(c.Places(n))
		if err := c.Jacobian(given.Values, slices.Clone(p.X0)); err != nil {
			return nil, err
		}
		given.Dense(jac)
		claims = append(claims, claim{source, c.Name, c.Func, jac})
	}
	if claims == nil {
		return nil, errors.New("there is no gradient to check: Problem.Grad and FuncGrad are nil")
	}
	return claims, nil
}

func secondDerivatives(p *Problem) ([]claim, error) {
	const maxVariables = 4000
	n, gradient := len(p.X0), p.Grad
	switch {
	case p.Hess == nil && p.HessVec == nil:
		return nil, errors.New("there is no Hessian to check: Problem.Hess and HessVec are nil")
	case n > maxVariables:
		return nil, fmt.Errorf("CheckHessian takes at most %d variables, not %d; check a smaller instance of the problem", maxVariables, n)
	case p.Grad == nil && p.FuncGrad == nil:
		return nil, errors.New("CheckHessian needs Problem.Grad or FuncGrad to compare with")
	case p.Grad == nil:
		gradient = func(grad, x []float64) { p.FuncGrad(grad, x) }
	}
	zeroed := func(grad, x []float64) { clear(grad); gradient(grad, x) }
	var claims []claim
	if p.Hess != nil {
		hess := mat.NewSymDense(n, nil)
		if p.Hess(hess, slices.Clone(p.X0)); hess.SymmetricDim() != n {
			return nil, fmt.Errorf("Problem.Hess resized its matrix from %d rows to %d", n, hess.SymmetricDim())
		}
		claims = append(claims, claim{"Problem.Hess", "the gradient", zeroed, mat.DenseCopyOf(hess)})
	}
	if p.HessVec != nil {
		// A unit vector would hide a product that is not linear in v.
		const length = -0.5
		columns := mat.NewDense(n, n, nil)
		for j := range n {
			product, v := unset(n), make([]float64, n)
			v[j] = length
			p.HessVec(product, slices.Clone(p.X0), v)
			columns.SetCol(j, product)
		}
		columns.Scale(1/length, columns)
		claims = append(claims, claim{"Problem.HessVec", "the gradient", zeroed, columns})
	}
	return claims, nil
}

func (d *CheckedDerivative) entry(row, variable int) CheckEntry {
	e := CheckEntry{
		Source: d.Source, Row: row, Variable: variable,
		Given: d.Given.At(row, variable), Estimate: d.Estimate.At(row, variable), Uncertainty: d.Uncertainty.At(row, variable),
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
	if slices.ContainsFunc(c.Derivatives, func(d CheckedDerivative) bool { return d.Source == w.Source && d.Given.RawMatrix().Rows > 1 }) {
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
