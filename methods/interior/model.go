package interior

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/qp"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// A model begins with this multiple of the unit, and shrinks by no more than this factor in a step.
const firstCurvature, mostShrink = 2, 0.1

// full is a damped BFGS matrix.
type full struct {
	s *solver
	b *qp.Factor
}

func (h *full) entries() int                      { return h.s.n * (h.s.n + 1) / 2 }
func (h *full) pairs() int                        { return 0 }
func (h *full) learns() bool                      { return true }
func (h *full) evaluate(float64, []float64) error { return nil }
func (h *full) curvature([]float64) float64       { return 0 }

func (h *full) archive(a methods.Archive) {
	a.Match("Hessian", "BFGS")
	a.Floats("BFGS factor", h.b.R)
}

func (h *full) pattern(add func(row, col int)) {
	for col := range h.s.n {
		for row := col; row < h.s.n; row++ {
			add(row, col)
		}
	}
}

// store forms RᵀR.
func (h *full) store(values, scale []float64, wanted bool) {
	clear(values)
	n := h.s.n
	for col := 0; col < n && wanted; col++ {
		for k := 0; k <= col; k++ {
			r := h.b.R[k*n+col : (k+1)*n]
			floats.AddScaled(values[:n-col], r[0]*scale[col], r)
		}
		floats.Mul(values[:n-col], scale[col:n])
		values = values[n-col:]
	}
}

// reset makes a step change the variables by about their sizes.
func (h *full) reset() {
	clear(h.b.R)
	for i, size := range h.s.size[:h.s.n] {
		h.b.SetRoot(i, math.Sqrt(firstCurvature*h.s.unit)/size)
	}
}

// update first scales the matrix down towards the curvature along the step. BFGS is
// quick to correct a curvature that is too low, and slow with one that is too high.
func (h *full) update(step, change []float64) {
	if ratio := vec.Dot(step, change) / h.b.Curvature(step); ratio >= 0 && ratio < 1 {
		h.b.Scale(max(ratio, mostShrink))
	}
	h.b.Update(step, change)
}

// limited is the BFGS matrix of the last pairs (s, y),
//
//	B = σ/size² + Σ (bbᵀ − aaᵀ),  b = y/√(sᵀy),  a = Bs/√(sᵀBs),
//
// where each a is formed with the pairs before it (Nocedal and Wright, 7.2). It
// enters the KKT matrix as the rows [bᵀ −1] and [aᵀ 1], whose elimination gives that sum.
type limited struct {
	solver  *solver
	sigma   float64
	count   int
	size    []float64
	s, a, b [][]float64
	product []float64
}

func newLimited(s *solver, pairs int) *limited {
	v := vec.Vectors(3*pairs+2, s.n)
	return &limited{solver: s, s: v[:pairs], a: v[pairs : 2*pairs], b: v[2*pairs : 3*pairs], size: v[3*pairs], product: v[3*pairs+1]}
}

func (h *limited) entries() int                      { return h.solver.n + 2*len(h.s)*(h.solver.n+1) }
func (h *limited) pairs() int                        { return len(h.s) }
func (h *limited) learns() bool                      { return true }
func (h *limited) evaluate(float64, []float64) error { return nil }
func (h *limited) curvature([]float64) float64       { return 0 }

func (h *limited) archive(a methods.Archive) {
	a.Match("Hessian", "BFGS of "+strconv.Itoa(len(h.s))+" pairs")
	a.Float("BFGS sigma", &h.sigma)
	a.Int("BFGS pairs", &h.count)
	a.Floats("BFGS sizes", h.size)
	for k := range h.s {
		a.Floats("BFGS s"+strconv.Itoa(k), h.s[k])
		a.Floats("BFGS a"+strconv.Itoa(k), h.a[k])
		a.Floats("BFGS b"+strconv.Itoa(k), h.b[k])
	}
}

func (h *limited) pattern(add func(row, col int)) {
	n := h.solver.n
	for i := range n {
		add(i, i)
	}
	for k := range 2 * len(h.s) {
		row := n + h.solver.m + k
		for i := range n {
			add(row, i)
		}
		add(row, row)
	}
}

func (h *limited) store(values, scale []float64, wanted bool) {
	n := h.solver.n
	clear(values)
	for i := 0; i < n && wanted; i++ {
		values[i] = h.sigma * (scale[i] / h.size[i]) * (scale[i] / h.size[i])
	}
	for k := range h.s {
		rows := values[n+2*k*(n+1):]
		if wanted && k < h.count {
			floats.MulTo(rows[:n], h.b[k], scale[:n])
			floats.MulTo(rows[n+1:2*n+1], h.a[k], scale[:n])
		}
		rows[n], rows[2*n+1] = -1, 1
	}
}

func (h *limited) reset() {
	h.sigma, h.count = firstCurvature*h.solver.unit, 0
	copy(h.size, h.solver.size)
}

// times stores in dst the product of v and the matrix of the first pairs.
func (h *limited) times(dst, v []float64, pairs int) {
	for i, size := range h.size {
		dst[i] = h.sigma * v[i] / size / size
	}
	for k := range pairs {
		floats.AddScaled(dst, vec.Dot(h.b[k], v), h.b[k])
		floats.AddScaled(dst, -vec.Dot(h.a[k], v), h.a[k])
	}
}

func (h *limited) update(s, y []float64) {
	// A pair with a poor share of the model's curvature is given the share least (Powell's damping).
	const poor, least = 1e-3, 0.2
	h.times(h.product, s, h.count)
	sBs, sy := vec.Dot(s, h.product), vec.Dot(s, y)
	if !(sBs > 0) || !vec.Finite(sBs) || !vec.Finite(sy) {
		return
	}
	if vec.MaxAbs(y) == 0 { // the problem is linear so far
		h.sigma, h.count = h.sigma*mostShrink, 0
		return
	}
	if sy < poor*sBs {
		share := (1 - least) * sBs / (sBs - sy)
		floats.Scale(share, y)
		floats.AddScaled(y, 1-share, h.product)
		sy = least * sBs
	}
	var ss, yy float64
	for i, size := range h.size {
		ss, yy = ss+s[i]/size*s[i]/size, yy+y[i]*size*y[i]*size
	}
	h.sigma = math.Sqrt(yy / ss)

	if h.count == len(h.s) {
		for _, v := range [...][][]float64{h.s, h.b} {
			oldest := v[0]
			v[copy(v, v[1:])] = oldest
		}
		h.count--
	}
	copy(h.s[h.count], s)
	vec.Scale(h.b[h.count], y, 1/math.Sqrt(sy))
	h.count++
	for k := range h.count {
		h.times(h.a[k], h.s[k], k)
		curvature := vec.Dot(h.a[k], h.s[k])
		if !(curvature > 0) { // rounding has spoilt the matrix
			h.count = 0
			return
		}
		floats.Scale(1/math.Sqrt(curvature), h.a[k])
	}
}
