package ldl

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// factors holds L and D⁻¹, front after front.
type factors struct {
	shapes []shape
	rows   []int32   // of each front, its pivots first
	lower  []float64 // the columns of L, from below the diagonal
	// D⁻¹ is tridiagonal, and coupling[k] joins pivots k−1 and k.
	diagonal, coupling []float64
	work               []float64 // as long as the largest front
}

type shape struct{ size, pivots int32 }

const (
	// smallResidual is a backward error that refinement could not much improve.
	smallResidual = 16 * vec.Epsilon
	// maxRefinements bounds a refinement that converges slowly.
	maxRefinements = 10
	// shortFront is the order up to which a plain loop beats the call of a kernel.
	shortFront = 16
)

// Solve sets x = A⁻¹b, with iterative refinement; x may be b. It returns the
// backward error ‖b − Ax‖ / (‖x‖ + ‖b‖) of the equilibrated system, in the
// maximum norm: near 1e-15 if all is well, and +Inf if x is not finite.
func (f *Factorization) Solve(x, b []float64) float64 {
	f.load(f.rhs, b)
	copy(f.solution, f.rhs)
	f.factors.solve(f.solution)
	best := f.backwardError(f.solution)
	for range maxRefinements {
		if best <= smallResidual || math.IsInf(best, 1) {
			break
		}
		f.factors.solve(f.residual)
		vec.Step(f.trial, f.solution, f.residual, 1)
		previous := best
		if next := f.backwardError(f.trial); next < best {
			best, f.solution, f.trial = next, f.trial, f.solution
		}
		if best > previous/2 {
			break
		}
	}
	f.unload(x, f.solution)
	return best
}

// SolveUnrefined sets x = A⁻¹b by one pass through the factors; x may be b.
func (f *Factorization) SolveUnrefined(x, b []float64) {
	f.load(f.solution, b)
	f.factors.solve(f.solution)
	f.unload(x, f.solution)
}

func (f *Factorization) load(dst, b []float64) {
	for k, row := range f.order {
		dst[k] = b[row] * f.matrix.scale[k]
	}
}

func (f *Factorization) unload(x, src []float64) {
	for k, row := range f.order {
		x[row] = src[k] * f.matrix.scale[k]
	}
}

// backwardError leaves the residual of x in f.residual.
func (f *Factorization) backwardError(x []float64) float64 {
	f.matrix.residual(f.residual, f.rhs, x)
	if vec.FirstNonFinite(f.residual) >= 0 {
		return math.Inf(1)
	}
	residual := vec.MaxAbs(f.residual)
	if residual == 0 {
		return 0
	}
	return residual / (vec.MaxAbs(x) + vec.MaxAbs(f.rhs))
}

func (f *factors) solve(x []float64) {
	f.forward(x)
	f.backward(x)
}

// forward sets x = D⁻¹L⁻¹x.
func (f *factors) forward(x []float64) {
	rows, lower, diagonal, coupling := f.rows, f.lower, f.diagonal, f.coupling
	for _, s := range f.shapes {
		own, y, pivots := rows[:s.size], f.work[:s.size], int(s.pivots)
		for k, row := range own {
			y[k] = x[row]
		}
		for j := range pivots {
			below := y[j+1:]
			if len(below) < shortFront {
				vec.ShortAddScaled(below, -y[j], lower)
			} else {
				vec.Step(below, below, lower, -y[j])
			}
			lower = lower[len(below):]
		}
		for j, row := range own[:pivots] {
			x[row] = diagonal[j] * y[j]
			if q := coupling[j]; q != 0 {
				x[row] += q * y[j-1]
				x[own[j-1]] += q * y[j]
			}
		}
		for k := pivots; k < len(own); k++ {
			x[own[k]] = y[k]
		}
		rows, diagonal, coupling = rows[s.size:], diagonal[pivots:], coupling[pivots:]
	}
}

// backward sets x = L⁻ᵀx.
func (f *factors) backward(x []float64) {
	rowsEnd, end := len(f.rows), len(f.lower)
	for i := len(f.shapes) - 1; i >= 0; i-- {
		s := f.shapes[i]
		own, y := f.rows[rowsEnd-int(s.size):rowsEnd], f.work[:s.size]
		for k, row := range own {
			y[k] = x[row]
		}
		for j := int(s.pivots) - 1; j >= 0; j-- {
			below := y[j+1:]
			end -= len(below)
			if len(below) < shortFront {
				y[j] -= vec.ShortDot(below, f.lower[end:])
			} else {
				y[j] -= vec.Dot(below, f.lower[end:])
			}
			x[own[j]] = y[j]
		}
		rowsEnd -= len(own)
	}
}
