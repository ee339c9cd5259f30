package slsqp

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// memory is the number of steps that are kept. More saves no evaluations.
const memory = 8

// slopeError is the relative error of central differences, which must not make a linear row curved.
const slopeError = 1e-9

// history holds the last steps, with the change in the gradient of each function.
// Unlike those of the Lagrangian, they do not go stale when the multipliers change.
type history struct {
	// functions lists the rows that may be nonlinear, and then m for the objective.
	functions []int
	// pairs are newest first. Each is the step, and then a change for each function.
	pairs [memory][]float64
	count int
	n     int
}

func (h *history) step(pair int) []float64 { return h.pairs[pair][:h.n] }

// change returns that in the gradient of functions[k].
func (h *history) change(pair, k int) []float64 { return h.pairs[pair][(k+1)*h.n:][:h.n] }

// push puts a step in the place of the oldest, and leaves its changes to setChange.
func (h *history) push(step []float64) {
	oldest := h.pairs[memory-1]
	copy(h.pairs[1:], h.pairs[:])
	h.pairs[0], h.count = oldest, min(h.count+1, memory)
	copy(oldest, step)
}

func (h *history) setChange(k int, before, after []float64) {
	change := h.change(0, k)
	for i, slope := range before {
		change[i] = after[i] - slope
		if math.Abs(change[i]) <= slopeError*math.Abs(slope) {
			change[i] = 0
		}
	}
}

func (h *history) archive(a methods.Archive) {
	a.Int("pairs", &h.count)
	h.count = min(max(h.count, 0), memory)
	for k, pair := range h.pairs[:h.count] {
		a.Floats(fmt.Sprint("pair ", k), pair)
	}
}

// estimate is the Hessian of one function, as the history shows it. Most functions
// are nonlinear in only a few variables, whose curvature a few steps then reveal
// (partitioned updating; Griewank and Toint, 1982). In those, divided by units, it is
//
//	γ·I + Σ (aₖbₖᵀ + bₖaₖᵀ).
type estimate struct {
	support []int
	units   []float64
	gamma   float64
	a, b    [][]float64
	terms   int
	// The first rank of q are orthonormal combinations of the steps, which the Hessian takes to z.
	q, z [][]float64
	rank int
	work []float64
}

func newEstimate(n int) estimate {
	v := vec.Vectors(6*memory+2, n)
	return estimate{
		support: make([]int, 0, n), a: v[:2*memory], b: v[2*memory : 4*memory],
		q: v[4*memory : 5*memory], z: v[5*memory : 6*memory], units: v[6*memory], work: v[6*memory+1],
	}
}

// fit makes e the estimate for h.functions[k], from all pairs but the newest skip.
func (e *estimate) fit(h *history, k, skip int, sizes []float64) {
	e.support, e.terms = e.support[:0], 0
	for i := range sizes {
		for pair := skip; pair < h.count; pair++ {
			if h.change(pair, k)[i] != 0 {
				e.support = append(e.support, i)
				break
			}
		}
	}
	if len(e.support) == 0 {
		return
	}
	if !e.separate(h, k, skip, sizes) {
		for l, i := range e.support {
			e.units[l] = sizes[i]
		}
	}
	e.orthogonalize(h, k, skip)
	if !e.fitDefinite() {
		e.fitSymmetric()
	}
}

// separate reports whether the function looks like a convex or concave sum of terms in
// one variable each: every slope has moved with its own variable, or every one against
// it. The units are then those in which the curvature of each term is ±1.
func (e *estimate) separate(h *history, k, skip int, sizes []float64) bool {
	const (
		evidence = 3    // fewer signs than this agree by chance
		fading   = 0.01 // an older step counts only where the newer one has hardly moved
	)
	if len(e.support)*(h.count-skip) < evidence {
		return false
	}
	sy, ss := e.work[:len(e.support)], e.units[:len(e.support)]
	clear(sy)
	clear(ss)
	rising, falling := true, true
	for pair, weight := skip, 1.0; pair < h.count; pair, weight = pair+1, weight*fading {
		s, y := h.step(pair), h.change(pair, k)
		square := math.SmallestNonzeroFloat64
		for _, i := range e.support {
			square += (s[i] / sizes[i]) * (s[i] / sizes[i])
			rising, falling = rising && (y[i] == 0 || s[i]*y[i] > 0), falling && (y[i] == 0 || s[i]*y[i] < 0)
		}
		if !rising && !falling {
			return false
		}
		for l, i := range e.support {
			sy[l] += weight * s[i] / square * y[i]
			ss[l] += weight * s[i] / square * s[i]
		}
	}
	for l := range sy {
		e.units[l] = math.Sqrt(ss[l] / math.Abs(sy[l]))
	}
	return true
}

// orthogonalize sets q and z by Gram–Schmidt from the newest step on, and γ to the
// curvature along that. No symmetric matrix fits all pairs unless the function is
// quadratic, so each is amended to agree with the newer ones (Schnabel, 1983).
func (e *estimate) orthogonalize(h *history, k, skip int) {
	// A pair is left out if less of its step than this is new, or the amendment is a larger share of it.
	const leastNew, mostAmended = 0.01, 0.5
	size := len(e.support)
	e.rank, e.gamma = 0, 0
	for pair := skip; pair < h.count && e.rank < size; pair++ {
		q, z, s, y := e.q[e.rank][:size], e.z[e.rank][:size], h.step(pair), h.change(pair, k)
		for l, i := range e.support {
			q[l], z[l] = s[i]/e.units[l], y[i]*e.units[l]
		}
		length := floats.Norm(q, 2)
		for r := range e.rank {
			along := vec.Dot(q, e.q[r][:size])
			vec.Step(q, q, e.q[r], -along)
			vec.Step(z, z, e.z[r], -along)
		}
		left := floats.Norm(q, 2)
		if !(left > leastNew*length) {
			continue
		}
		floats.Scale(1/left, q)
		floats.Scale(1/left, z)
		allowed, amended := mostAmended*floats.Norm(z, 2), 0.0
		for r := range e.rank {
			asymmetry := vec.Dot(q, e.z[r][:size]) - vec.Dot(z, e.q[r][:size])
			vec.Step(z, z, e.q[r], asymmetry)
			amended = math.Hypot(amended, asymmetry)
		}
		if amended <= allowed {
			e.rank++
		}
	}
	if e.rank > 0 {
		e.gamma = vec.Dot(e.q[0][:size], e.z[0][:size])
	}
}

// fitDefinite applies the block BFGS formula, γ·(I − QQᵀ) + Z(QᵀZ)⁻¹Zᵀ, if QᵀZ is semidefinite.
func (e *estimate) fitDefinite() bool {
	const leastPivot = 1e-6 // as a share of ‖z‖
	size := len(e.support)
	// Term r is that of a column of Z, made conjugate to those before.
	for r := range e.rank {
		q, z := e.q[r][:size], e.a[r][:size]
		copy(z, e.z[r])
		for p := range r {
			vec.Step(z, z, e.b[p], -2*vec.Dot(q, e.a[p][:size]))
		}
		pivot := vec.Dot(q, z)
		if r > 0 && floats.Norm(z, 2) <= leastPivot*floats.Norm(e.z[r][:size], 2) {
			pivot = math.Copysign(math.Inf(1), e.gamma) // a direction without curvature, as a distance has
		}
		if !(pivot*math.Copysign(1, e.gamma) > leastPivot*floats.Norm(e.z[r][:size], 2)) {
			return false
		}
		floats.ScaleTo(e.b[r][:size], 0.5/pivot, z)
		copy(e.a[e.rank+r], q)
		floats.ScaleTo(e.b[e.rank+r][:size], -e.gamma/2, q)
	}
	e.terms = 2 * e.rank
	return true
}

// fitSymmetric takes the matrix nearest to γ·I that fits the pairs (Powell's symmetric Broyden formula).
func (e *estimate) fitSymmetric() {
	size := len(e.support)
	for r := range e.rank {
		q, missed := e.q[r][:size], e.b[r][:size]
		e.times(missed, q)
		floats.SubTo(missed, e.z[r][:size], missed)
		vec.Step(missed, missed, q, -vec.Dot(missed, q)/2)
		copy(e.a[r], q)
		e.terms++
	}
}

// times multiplies v by the estimate, within the support and in its units.
func (e *estimate) times(dst, v []float64) {
	floats.ScaleTo(dst, e.gamma, v)
	for k := range e.terms {
		a, b := e.a[k][:len(v)], e.b[k][:len(v)]
		vec.Step(dst, dst, a, vec.Dot(b, v))
		vec.Step(dst, dst, b, vec.Dot(a, v))
	}
}

// addProduct adds weight·H·d to dst, unless that is nil, and returns dᵀHd.
func (e *estimate) addProduct(dst []float64, weight float64, d []float64) float64 {
	v, product := e.q[0][:len(e.support)], e.work[:len(e.support)]
	for l, i := range e.support {
		v[l] = d[i] / e.units[l]
	}
	e.times(product, v)
	for l := 0; dst != nil && l < len(v); l++ {
		dst[e.support[l]] += weight * product[l] / e.units[l]
	}
	return vec.Dot(v, product)
}

// addTo adds weight·H to the upper triangle of the matrix w, which has n columns.
func (e *estimate) addTo(w []float64, n int, weight float64) {
	for l, i := range e.support {
		row := e.work[:len(e.support)-l]
		clear(row)
		row[0] = e.gamma
		for k := range e.terms {
			vec.Step(row, row, e.a[k][l:], e.b[k][l])
			vec.Step(row, row, e.b[k][l:], e.a[k][l])
		}
		for k, value := range row {
			w[i*n+e.support[l+k]] += weight / e.units[l] * value / e.units[l+k]
		}
	}
}
