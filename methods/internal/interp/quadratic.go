package interp

import (
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods/internal/region"
)

// leastSlope is the least magnitude that is safe to divide by, and to multiply a violation by.
const leastSlope = 0x1p-900

// quadratic is gradᵀy + ½yᵀ·hess·y. A linear one has no hess.
type quadratic struct {
	grad []float64
	hess [][]float64
}

func newQuadratic(n int, curved bool) quadratic {
	q := quadratic{grad: make([]float64, n)}
	if curved {
		q.hess = vec.Vectors(n, n)
	}
	return q
}

// bend returns ½yᵀ·hess·y.
func (q *quadratic) bend(y []float64) (sum float64) {
	for i, row := range q.hess {
		sum += y[i] * vec.Dot(row, y)
	}
	return sum / 2
}

// change returns q(y) − q(0).
func (q *quadratic) change(y []float64) float64 { return vec.Dot(q.grad, y) + q.bend(y) }

// slope stores the gradient at y in dst, which may be q.grad.
func (q *quadratic) slope(dst, y []float64) {
	copy(dst, q.grad)
	for i, row := range q.hess {
		dst[i] += vec.Dot(row, y)
	}
}

func (q *quadratic) scaleHessian(by float64) {
	for _, row := range q.hess {
		if by == 0 { // it may not be finite
			clear(row)
		}
		vec.Scale(row, row, by)
	}
}

func (q *quadratic) negate() {
	vec.Scale(q.grad, q.grad, -1)
	q.scaleHessian(-1)
}

// addHessian adds a multiple of another's Hessian.
func (q *quadratic) addHessian(by float64, other *quadratic) {
	for i := 0; i < len(other.hess) && by != 0; i++ {
		vec.Step(q.hess[i], q.hess[i], other.hess[i], by)
	}
}

// set makes q a multiple of another.
func (q *quadratic) set(by float64, other *quadratic) {
	vec.Scale(q.grad, other.grad, by)
	q.scaleHessian(0)
	q.addHessian(by, other)
}

func norm(v []float64) float64 { return region.Norm(v) }
