// Package triangular solves with triangular factors, and updates them by Givens rotations.
//
// On the whole gonum's Dtrsv is slower (see BenchmarkSolve). The order of the
// operations matters too: the counts of the classic methods depend on the rounding.
package triangular

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// Upper is an upper triangle R by rows, with Rᵢⱼ at Data[i·Stride+j]. A solve
// uses as many leading rows and columns as its vector has elements.
type Upper struct {
	Data   []float64
	Stride int
	// Large chooses the vector kernels. Otherwise the loops are scalar, and
	// multiply by a reciprocal, which need not wait for the sum.
	Large bool
}

// Solve replaces v by R⁻¹v.
func (r *Upper) Solve(v []float64) {
	if !r.Large {
		vec.Backward(v, v, r.Data, r.Stride)
		return
	}
	for i := len(v) - 1; i >= 0; i-- {
		row := r.Data[i*r.Stride:][:len(v)]
		v[i] = (v[i] - vec.Dot(row[i+1:], v[i+1:])) / row[i]
	}
}

// SolveT replaces v by R⁻ᵀv.
func (r *Upper) SolveT(v []float64) {
	if !r.Large {
		vec.Forward(v, r.Data, r.Stride)
		return
	}
	for i := range v {
		if row := r.Data[i*r.Stride:][:len(v)]; v[i] != 0 {
			v[i] /= row[i]
			vec.Step(v[i+1:], v[i+1:], row[i+1:], -v[i])
		}
	}
}

// Lower is a lower triangle L, stored and used as Upper is.
type Lower Upper

// Row returns row i up to the diagonal.
func (l *Lower) Row(i int) []float64 { return l.Data[i*l.Stride:][:i+1] }

// Solve replaces v by L⁻¹v.
func (l *Lower) Solve(v []float64) {
	for i := range v {
		if row := l.Row(i); l.Large {
			v[i] = (v[i] - vec.Dot(row[:i], v)) / row[i]
		} else {
			v[i] = (v[i] - vec.ShortDot(row[:i], v)) * (1 / row[i])
		}
	}
}

// SolveT replaces v by L⁻ᵀv.
func (l *Lower) SolveT(v []float64) {
	for i := len(v) - 1; i >= 0; i-- {
		if row := l.Row(i); l.Large {
			v[i] /= row[i]
			vec.Step(v[:i], v, row, -v[i])
		} else {
			v[i] *= 1 / row[i]
			vec.ShortAddScaled(v[:i], -v[i], row)
		}
	}
}

// Cholesky replaces the lower triangle of a symmetric k×k matrix A by L with
// A = LLᵀ. It reports whether A was positive definite to working precision.
func (l *Lower) Cholesky(k int) bool {
	for i := range k {
		row := l.Row(i)
		l.Solve(row[:i])
		pivot := row[i] - vec.ShortDot(row[:i], row)
		if !(pivot > 4*vec.Epsilon*row[i]) {
			return false
		}
		row[i] = math.Sqrt(pivot)
	}
	return true
}

// Rotation is a Givens rotation.
type Rotation struct{ cos, sin float64 }

// Givens rotates (a, b) onto the first axis, and returns the rotation.
func Givens(a, b *float64) Rotation {
	if *b == 0 {
		return Rotation{1, 0}
	}
	length := math.Hypot(*a, *b)
	r := Rotation{*a / length, *b / length}
	*a, *b = length, 0
	return r
}

// Apply rotates each pair (xᵢ, yᵢ).
func (r Rotation) Apply(x, y []float64) {
	y = y[:len(x)]
	for i, a := range x {
		x[i], y[i] = r.cos*a+r.sin*y[i], r.cos*y[i]-r.sin*a
	}
}
