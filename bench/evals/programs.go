package main

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/nadir/nadir/minimize"
)

func init() { families = append(families, programInstances) }

// A program is a constrained problem from outside the catalogue. Its formulas are
// over complex numbers, whose imaginary parts give derivatives exact to rounding.
type program struct {
	name string
	// optimum is the lowest value that nadir and SciPy reach from the start with their tolerances off.
	optimum    float64
	equalities int
	// The bounds repeat to the length of the start, and may be nil.
	start, lower, upper reals
	// formulas returns the objective, the rows that must be 0, and those that must not be negative.
	formulas func(x complexes) complexes
}

type (
	reals     = []float64
	complexes = []complex128
)

// programInstances has each program from its start and from another. Every second one is
// held out: it is there to measure a method on, and never to tune one. A point at
// which only the constraints are called counts as an evaluation on all of them.
func programInstances(*lab) ([]*instance, error) {
	var instances []*instance
	for k, p := range slices.Concat(smallPrograms, designPrograms, modelPrograms) {
		in := &instance{name: [...]string{"tuning/", "held-out/"}[k%2] + p.name, problem: p.problem(), optimum: &p.optimum, countsRows: true}
		instances = append(instances, in, shakeStart(in, rand.New(rand.NewPCG(uint64(k), 3)), 0.3))
	}
	return instances, nil
}

func (p program) problem() minimize.Problem {
	n := len(p.start)
	var last atomic.Pointer[linearization]
	row := func(j int, grad, x []float64) float64 {
		l := last.Load()
		if l == nil || !slices.Equal(l.x, x) {
			l = p.linearize(x)
			last.Store(l)
		}
		for i := range grad {
			grad[i] = imag(l.columns[i][j]) / imaginaryStep
		}
		return real(l.columns[0][j])
	}
	out := minimize.Problem{X0: p.start, FuncGrad: func(grad, x []float64) float64 { return row(0, grad, x) }}
	if p.lower != nil || p.upper != nil {
		out.Lower, out.Upper = cycle(n, p.lower, -inf), cycle(n, p.upper, inf)
	}
	for j := 1; j < len(p.linearize(p.start).columns[0]); j++ {
		c := minimize.AtLeast(func(x []float64) float64 { return row(j, nil, x) }, 0)
		if j <= p.equalities {
			c.Upper = 0
		}
		out.Constraints = append(out.Constraints, c.WithGrad(func(grad, x []float64) { row(j, grad, x) }))
	}
	return out
}

const imaginaryStep = 0x1p-200

// A linearization holds the formulas at x with an imaginary step in each variable in turn.
type linearization struct {
	x       []float64
	columns []complexes
}

func (p program) linearize(x []float64) *linearization {
	l, z := &linearization{x: slices.Clone(x)}, make(complexes, len(x))
	for i, v := range x {
		z[i] = complex(v, 0)
	}
	for i, v := range x {
		z[i] = complex(v, imaginaryStep)
		l.columns = append(l.columns, p.formulas(z))
		z[i] = complex(v, 0)
	}
	return l
}

// cycle returns n values that repeat the pattern, or else are all the same.
func cycle(n int, pattern reals, otherwise float64) reals {
	if pattern == nil {
		pattern = reals{otherwise}
	}
	return slices.Repeat(pattern, n)[:n]
}

func tabulate(n int, value func(i int) float64) reals {
	v := make(reals, n)
	for i := range v {
		v[i] = value(i)
	}
	return v
}

func num(i int) complex128       { return complex(float64(i), 0) }
func sq(z complex128) complex128 { return z * z }

// pow and ln have the domains of their real namesakes.
func pow(z complex128, p float64) complex128 {
	return complex(math.Pow(real(z), p), p*math.Pow(real(z), p-1)*imag(z))
}

func ln(z complex128) complex128 { return complex(math.Log(real(z)), imag(z)/real(z)) }

var exp, sin, cos = cmplx.Exp, cmplx.Sin, cmplx.Cos

func total(n int, term func(i int) complex128) (sum complex128) {
	for i := range n {
		sum += term(i)
	}
	return sum
}

func sum(x complexes) complex128 { return total(len(x), func(i int) complex128 { return x[i] }) }
func dot(x, y complexes) complex128 {
	return total(len(x), func(i int) complex128 { return x[i] * y[i] })
}

// rows appends row(0), …, row(n−1) to the first formulas.
func rows(first complexes, n int, row func(i int) complex128) complexes {
	for i := range n {
		first = append(first, row(i))
	}
	return first
}

// normals returns a seeded m×n matrix of them.
func normals(seed uint64, m, n int) []complexes {
	rng, a := rand.New(rand.NewPCG(seed, 4)), make([]complexes, m)
	for j := range a {
		a[j] = rows(nil, n, func(int) complex128 { return complex(rng.NormFloat64(), 0) })
	}
	return a
}
