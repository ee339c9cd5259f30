package leastsq

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/triangular"
)

// triangle is the linear problem min ‖Ru + c‖ with R upper triangular, stored
// as the n rows of [R c].
type triangle struct {
	n    int
	data []float64
	// extra is a row that is about to be added or removed, and zero otherwise.
	extra []float64
}

func newTriangle(n int) triangle {
	return triangle{n: n, data: make([]float64, n*(n+1)), extra: make([]float64, n+1)}
}

func (t *triangle) row(i int) []float64 { return t.data[i*(t.n+1):][:t.n+1] }

// update adds the extra row to the problem by Givens rotations.
func (t *triangle) update() {
	for j := range t.n {
		if t.extra[j] == 0 {
			continue
		}
		row, extra := t.row(j)[j:], t.extra[j:]
		triangular.Givens(&row[0], &extra[0]).Apply(row[1:], extra[1:])
	}
	clear(t.extra)
}

// downdate undoes what update would do with an extra row v whose right side is 0:
// RᵀR loses vvᵀ, and Rᵀc stays. It reports false, and changes nothing, if
// that would leave next to no curvature in some direction.
func (t *triangle) downdate(work []float64) bool {
	defer clear(t.extra)
	copy(work, t.extra)
	t.divide(blas.Trans, work)
	left := 1 - floats.Dot(work, work)
	if !(left > 0.01) {
		return false
	}
	// The rotations that fold a = R⁻ᵀv into √(1 − aᵀa) draw v out of R.
	length := math.Sqrt(left)
	clear(t.extra)
	for j, a := range work {
		t.extra[t.n] -= a * t.row(j)[t.n] / length
	}
	for j := t.n - 1; j >= 0; j-- {
		triangular.Givens(&length, &work[j]).Apply(t.extra[j:], t.row(j)[j:])
	}
	return true
}

// fix holds uⱼ at value. Its row becomes uⱼ = 0, apart from all others.
func (t *triangle) fix(j int, value float64) {
	for i := range j + 1 {
		row := t.row(i)
		row[t.n] += value * row[j]
		row[j] = 0
	}
	copy(t.extra, t.row(j))
	clear(t.row(j))
	t.row(j)[j] = 1
	t.update()
}

// minimizer stores the solution in u.
func (t *triangle) minimizer(u []float64) {
	for i := range u {
		u[i] = -t.row(i)[t.n]
	}
	t.divide(blas.NoTrans, u)
}

// divide replaces v by R⁻¹v or R⁻ᵀv.
func (t *triangle) divide(trans blas.Transpose, v []float64) {
	blas64.Implementation().Dtrsv(blas.Upper, trans, blas.NonUnit, t.n, t.data, t.n+1, v, 1)
}

// gain returns ½‖c‖² − ½‖Ru + c‖², without cancellation.
func (t *triangle) gain(u []float64) float64 {
	var gain float64
	for i := range u {
		row := t.row(i)
		change := floats.Dot(row[i:t.n], u[i:])
		gain -= change * (row[t.n] + change/2)
	}
	return gain
}
