package region

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// Lanczos solves the subproblem in a growing Krylov space, where H is
// tridiagonal (GLTR: Gould, Lucidi, Roma and Toint, 1999). It keeps the basis,
// so a smaller radius seldom needs another product.
type Lanczos struct {
	times Product
	exact *Exact

	basis [][]float64 // orthonormal; grows as needed
	size  float64     // ‖g‖
	t     tridiagonal
	// next is the part of the last product that lies outside the basis.
	next, gradient, coordinates []float64
}

// NewLanczos returns the solver for n variables and a basis of up to most vectors.
func NewLanczos(times Product, n, most int) *Lanczos {
	v := vec.Vectors(5, most)
	l := &Lanczos{
		times: times, exact: NewExact(most), next: make([]float64, n), gradient: v[0], coordinates: v[1],
		t: tridiagonal{diagonal: v[2][:0], beside: v[3][:0], pivots: v[4]},
	}
	const upFront = 1 << 18 // floats
	l.basis = append(make([][]float64, 0, most), vec.Vectors(min(most, 1+upFront/n), n)...)
	l.exact.Tolerance = 1e-6
	return l
}

// Prepare starts a new space from a gradient that is not zero.
func (l *Lanczos) Prepare(g []float64) {
	l.size = Norm(g)
	l.t.diagonal, l.t.beside = l.t.diagonal[:0], l.t.beside[:0]
	copy(l.next, g)
}

// Solve stores the step and returns its decrease. It stops when
// ‖g + (H + λI)p‖ ≤ tolerance·‖g‖, or when the basis is full.
func (l *Lanczos) Solve(step []float64, radius, tolerance float64) (decrease float64, err error) {
	l.gradient[0] = l.size
	var shift float64
	k := len(l.t.diagonal)
	for {
		if k > 0 {
			decrease, shift = l.exact.Solve(l.coordinates[:k], &l.t, l.gradient[:k], radius, shift)
			if k == len(l.gradient) || !(l.t.beside[k-1]*math.Abs(l.coordinates[k-1]) > tolerance*l.size) {
				break
			}
		}
		if err := l.extend(); err != nil {
			return 0, err
		}
		k++
	}
	clear(step)
	for j, c := range l.coordinates[:k] {
		vec.Step(step, step, l.basis[j], c)
	}
	return decrease, nil
}

// extend adds a vector to the basis and a row to the tridiagonal matrix.
func (l *Lanczos) extend() error {
	k := len(l.t.diagonal)
	if k == len(l.basis) {
		l.basis = append(l.basis, make([]float64, len(l.next)))
	}
	q, length := l.basis[k], Norm(l.next)
	for i, v := range l.next {
		q[i] = v / length
	}
	if err := l.times(l.next, q); err != nil {
		return err
	}
	diagonal := vec.Dot(q, l.next)
	vec.Step(l.next, l.next, q, -diagonal)
	if k > 0 {
		vec.Step(l.next, l.next, l.basis[k-1], -length)
	}
	// The recurrence alone loses orthogonality, and with it the length of the step.
	before := Norm(l.next)
	for _, b := range l.basis[:k+1] {
		vec.Step(l.next, l.next, b, -vec.Dot(b, l.next))
	}
	beside := Norm(l.next)
	if beside <= 1e-8*before {
		beside = 0 // only rounding is left: H maps the space into itself
	}
	l.t.diagonal, l.t.beside = append(l.t.diagonal, diagonal), append(l.t.beside, beside)
	return nil
}

// tridiagonal is a Symmetric whose element (i, i+1) is beside[i]. The last of
// those lies outside the matrix.
type tridiagonal struct {
	diagonal, beside []float64
	pivots           []float64 // the D of L·D·Lᵀ
}

func (t *tridiagonal) Spread() (diagonal, low, high float64) {
	diagonal, low, high = math.Inf(1), math.Inf(1), math.Inf(-1)
	var before float64
	for i, d := range t.diagonal {
		var after float64
		if i+1 < len(t.diagonal) {
			after = math.Abs(t.beside[i])
		}
		diagonal, low, high = min(diagonal, d), min(low, d-before-after), max(high, d+before+after)
		before = after
	}
	return diagonal, low, high
}

func (t *tridiagonal) Factor(shift float64) bool {
	for i, d := range t.diagonal {
		if d += shift; i > 0 {
			d -= t.beside[i-1] / t.pivots[i-1] * t.beside[i-1]
		}
		if !(d > 0) {
			return false
		}
		t.pivots[i] = d
	}
	return true
}

func (t *tridiagonal) Solve(v []float64) {
	last := len(v) - 1
	for i := range last {
		v[i+1] -= t.beside[i] / t.pivots[i] * v[i]
	}
	v[last] /= t.pivots[last]
	for i := last - 1; i >= 0; i-- {
		v[i] = (v[i] - t.beside[i]*v[i+1]) / t.pivots[i]
	}
}

func (t *tridiagonal) Form(v []float64) (sum float64) {
	for i, d := range t.diagonal {
		if sum += d * v[i] * v[i]; i > 0 {
			sum += 2 * t.beside[i-1] * v[i-1] * v[i]
		}
	}
	return sum
}
