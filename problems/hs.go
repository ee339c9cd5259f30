package problems

import (
	"fmt"
	"math"
	"slices"

	"github.com/nadir/nadir/minimize"
)

// hs is a problem of Hock and Schittkowski's "Test Examples for Nonlinear
// Programming Codes" (1981).
//
// The formulas are written over complex numbers, because the imaginary part of
// f(x + ih·eₖ)/h is a partial derivative that is exact to rounding for tiny h.
type hs struct {
	number      int
	description string
	// formulas returns the objective, then the constraints that must be zero,
	// then those that must not be negative. It numbers the variables from 1.
	formulas            func(x complexes) complexes
	equalities          int
	start, lower, upper reals
	// minima of 19, 72, 74, 75 and 93 have their last digits recomputed.
	minima reals
}

type (
	complexes = []complex128
	reals     = []float64
)

const unlimited = math.MaxFloat64 // stands for ∞ in the tables

func init() {
	for _, p := range slices.Concat(hsSmall, hsLarge) {
		register("hs", Entry{
			Name: fmt.Sprint("hs", p.number), Description: fmt.Sprintf("Hock–Schittkowski %d: %s", p.number, p.description),
			N: len(p.start), build: p.build,
		})
	}
}

func (p hs) build(n int) Instance {
	problem := fromFuncGrad(slices.Clone(p.start), func(grad, x []float64) float64 { return p.evaluate(0, grad, x) })
	if p.lower != nil || p.upper != nil {
		problem.Lower, problem.Upper = hsBounds(n, p.lower, -1), hsBounds(n, p.upper, 1)
	}
	for row := 1; row < len(p.formulas(make(complexes, n+1))); row++ {
		c := minimize.Constraint{
			Func: func(x []float64) float64 { return p.evaluate(row, nil, x) },
			Grad: func(grad, x []float64) { p.evaluate(row, grad, x) },
		}
		if row > p.equalities {
			c.Upper = math.Inf(1)
		}
		problem.Constraints = append(problem.Constraints, c)
	}
	return Instance{Problem: problem}.known(nil, p.minima...)
}

// hsBounds repeats a pattern of bounds on the side with the given sign.
func hsBounds(n int, pattern reals, sign int) []float64 {
	return generate(n, func(i int) float64 {
		if pattern == nil || math.Abs(pattern[i%len(pattern)]) == unlimited {
			return math.Inf(sign)
		}
		return pattern[i%len(pattern)]
	})
}

// evaluate returns one of the formulas, and its gradient unless grad is nil.
func (p hs) evaluate(row int, grad, x []float64) float64 {
	const h = 0x1p-200
	z := make(complexes, len(x)+1)
	for i, v := range x {
		z[i+1] = complex(v, 0)
	}
	for i := range grad {
		z[i+1] = complex(x[i], h)
		grad[i] = imag(p.formulas(z)[row]) / h
		z[i+1] = complex(x[i], 0)
	}
	return real(p.formulas(z)[row])
}

// The functions below keep only the first order in the imaginary part, and so
// have the domains of their real namesakes.

func chain(z complex128, value, slope float64) complex128 {
	if imag(z) == 0 {
		return complex(value, 0)
	}
	return complex(value, slope*imag(z))
}

func zsin(z complex128) complex128 { return chain(z, math.Sin(real(z)), math.Cos(real(z))) }
func zcos(z complex128) complex128 { return chain(z, math.Cos(real(z)), -math.Sin(real(z))) }
func zexp(z complex128) complex128 { return chain(z, math.Exp(real(z)), math.Exp(real(z))) }
func zlog(z complex128) complex128 { return chain(z, math.Log(real(z)), 1/real(z)) }
func zsq(z complex128) complex128  { return z * z }

func zpow(z complex128, p float64) complex128 {
	return chain(z, math.Pow(real(z), p), p*math.Pow(real(z), p-1))
}
