// Package units restates a problem in other units, for tests that a result does
// not depend on them.
package units

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/minimize"
)

// Change turns the objective into F·f + Offset, variable i into X[i]·x[i], and
// constraint j into Rows[j]·cⱼ. The factors are positive.
type Change struct {
	F, Offset float64
	X, Rows   []float64
}

// Uniform returns a change that gives every variable of p the same factor, and
// leaves its constraints as they are.
func Uniform(p minimize.Problem, f, x, offset float64) Change {
	return Change{f, offset, slices.Repeat([]float64{x}, len(p.X0)), slices.Repeat([]float64{1}, len(p.Constraints))}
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
// L1 and Constraints.
func (c Change) Apply(p minimize.Problem) minimize.Problem {
	point := func(x []float64) []float64 {
		if x == nil {
			return nil
		}
		return floats.MulTo(make([]float64, len(x)), x, c.X)
	}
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
	out := minimize.Problem{
		X0: point(p.X0), Lower: point(p.Lower), Upper: point(p.Upper), L1: slices.Clone(p.L1),
		Func: func(y []float64) float64 { return c.F*p.Func(c.Original(y)) + c.Offset },
		Grad: gradient(p.Grad, c.F),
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
	return out
}
