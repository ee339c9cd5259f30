// Package units restates a problem in other units, for tests that a result does
// not depend on them.
package units

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/minimize"
)

// Change turns the objective into F·f + Offset, variable i into X[i]·x[i], and
// row j of the constraints, in the order of their multipliers, into Rows[j]·cⱼ.
// The factors are positive.
type Change struct {
	F, Offset float64
	X, Rows   []float64
}

// Uniform returns a change that gives every variable of p the same factor, and
// leaves its constraints as they are.
func Uniform(p minimize.Problem, f, x, offset float64) Change {
	rows := len(p.Constraints)
	for _, c := range p.VectorConstraints {
		rows += max(len(c.Lower), len(c.Upper))
	}
	return Change{f, offset, slices.Repeat([]float64{x}, len(p.X0)), slices.Repeat([]float64{1}, rows)}
}

// Kinds is the number of draws after which those of [Random] have made every combination.
const Kinds = 12

// Random returns the k-th of a series of changes for p. They combine f times
// 1e-14, 1 or 1e14; a power of ten within 1e±8 for each variable and constraint,
// or none; and an offset of ±1e6 in the old units, or none. The offset leaves an
// objective of ordinary size resolved to 1e-10.
func Random(rng *rand.Rand, p minimize.Problem, k int) Change {
	c := Uniform(p, []float64{1e-14, 1e14, 1}[k%3], 1, 0)
	if k%2 == 0 {
		for _, factors := range [][]float64{c.X, c.Rows} {
			for i := range factors {
				factors[i] = math.Pow10(rng.IntN(17) - 8)
			}
		}
	}
	if k%4 >= 2 {
		c.Offset = math.Copysign(1e6*c.F, rng.NormFloat64())
	}
	return c
}

// Original returns a point of the changed problem in the old units.
func (c Change) Original(y []float64) []float64 {
	x := make([]float64, len(y))
	for i, factor := range c.X {
		x[i] = y[i] * (1 / factor)
	}
	return x
}

// Apply returns the changed problem. It keeps the start, Func, Grad, the bounds,
// L1, the constraints, HessPattern and LagrangianHess.
func (c Change) Apply(p minimize.Problem) minimize.Problem {
	changeSlopes := func(slopes []float64, by float64) {
		for i := range slopes {
			slopes[i] *= by / c.X[i]
		}
	}
	gradient := func(old func(grad, x []float64), by float64) func(grad, y []float64) {
		if old == nil {
			return nil
		}
		return func(grad, y []float64) {
			old(grad, c.Original(y))
			changeSlopes(grad, by)
		}
	}
	out := p // a quadratic program has more than its exported fields
	out.FuncGrad, out.Hess, out.HessVec, out.Sum, out.Scale, out.Constraints, out.VectorConstraints = nil, nil, nil, nil, nil, nil, nil
	out.X0, out.Lower, out.Upper, out.L1 = times(p.X0, c.X), times(p.Lower, c.X), times(p.Upper, c.X), slices.Clone(p.L1)
	out.Func = func(y []float64) float64 { return c.F*p.Func(c.Original(y)) + c.Offset }
	out.Grad = gradient(p.Grad, c.F)
	if p.LagrangianHess != nil {
		out.LagrangianHess = func(values, y []float64, objective float64, multipliers []float64) {
			p.LagrangianHess(values, c.Original(y), objective*c.F, times(multipliers, c.Rows))
			for k := range values {
				values[k] /= c.X[p.HessPattern.Rows[k]] * c.X[p.HessPattern.Cols[k]]
			}
		}
	}
	changeSlopes(out.L1, c.F)
	for j, old := range p.Constraints {
		by := c.Rows[j]
		out.Constraints = append(out.Constraints, minimize.Constraint{
			Func:  func(y []float64) float64 { return by * old.Func(c.Original(y)) },
			Grad:  gradient(old.Grad, by),
			Lower: by * old.Lower, Upper: by * old.Upper,
		})
	}
	first := len(p.Constraints)
	for _, old := range p.VectorConstraints {
		rows := max(len(old.Lower), len(old.Upper))
		out.VectorConstraints = append(out.VectorConstraints, c.vector(old, c.Rows[first:][:rows]))
		first += rows
	}
	return out
}

// vector returns the changed constraint, whose rows have the given factors.
func (c Change) vector(old minimize.VectorConstraint, by []float64) minimize.VectorConstraint {
	lower, upper := times(old.Lower, by), times(old.Upper, by)
	slope := func(j, i int, v float64) float64 { return v * by[j] / c.X[i] }
	if a := old.Matrix(); a != nil {
		changed := &minimize.Triplets{M: len(by), N: len(c.X)}
		add := func(j, i int, v float64) { changed.Add(j, i, slope(j, i, v)) }
		if sparse, ok := a.(mat.NonZeroDoer); ok {
			sparse.DoNonZero(add)
		} else {
			new(mat.Dense).Apply(func(j, i int, v float64) float64 { add(j, i, v); return v }, a)
		}
		return minimize.LinearConstraint(changed, lower, upper)
	}
	out := minimize.VectorConstraint{Lower: lower, Upper: upper, Pattern: old.Pattern, Func: func(dst, y []float64) {
		old.Func(dst, c.Original(y))
		floats.Mul(dst, by)
	}}
	if old.Jacobian != nil {
		out.Jacobian = func(jac *mat.Dense, y []float64) {
			old.Jacobian(jac, c.Original(y))
			jac.Apply(slope, jac)
		}
	}
	if old.SparseJacobian != nil {
		out.SparseJacobian = func(values, y []float64) {
			old.SparseJacobian(values, c.Original(y))
			for k, v := range values {
				values[k] = slope(old.Pattern.Rows[k], old.Pattern.Cols[k], v)
			}
		}
	}
	return out
}

// times returns the product of each element and its factor, or nil for none.
func times(v, factors []float64) []float64 {
	if len(v) == 0 {
		return nil
	}
	return floats.MulTo(make([]float64, len(v)), v, factors)
}
