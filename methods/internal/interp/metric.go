package interp

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/nadir/nadir/internal/vec"
)

// metric is the shape of the trust region. A step y moves the free variables by basis·y.
type metric struct {
	// Both matrices are by rows, and the second is the transposed inverse of the first.
	basis, dual [][]float64

	axes            []float64 // by rows
	rows, product   [][]float64
	stretches, work []float64
}

func newMetric(n int) metric {
	m := metric{
		basis: vec.Vectors(n, n), dual: vec.Vectors(n, n), product: vec.Vectors(n, n),
		axes: make([]float64, n*n), stretches: make([]float64, n), work: make([]float64, 3*n),
	}
	for i := range n {
		m.rows = append(m.rows, m.axes[i*n:][:n])
	}
	return m
}

// setAxis makes coordinate i that of variable i, in the given unit.
func (m *metric) setAxis(i int, unit float64) {
	clear(m.basis[i])
	clear(m.dual[i])
	m.basis[i][i], m.dual[i][i] = unit, 1/unit
}

// turn replaces v by its components along the axes, each times a power (1 or −1) of its stretch.
func (m *metric) turn(v []float64, power int) {
	along := m.work[:len(v)]
	times(along, m.rows, v)
	for i, stretch := range m.stretches {
		if power < 0 {
			stretch = 1 / stretch
		}
		v[i] = along[i] * stretch
	}
}

// reshape turns the region some way towards the level sets of the models' curvature.
// In those coordinates the least change of a Hessian is a relative one, as in BFGS,
// and steps along a narrow valley can be long.
func (s *search) reshape() {
	m, n := &s.metric, s.n
	if !s.principalAxes() {
		return
	}
	var mean float64
	floor := float64(1e-12) * m.stretches[n-1]
	for i, value := range m.stretches {
		m.stretches[i] = -math.Log(max(value, floor)) / 4
		mean += m.stretches[i] / float64(n)
	}
	most := math.Log(float64(2))
	shift, damp := 0.0, float64(0.5)
	if !s.Quadratic {
		damp = float64(0.5)
	}
	for i, logarithm := range m.stretches {
		for k, v := range s.free {
			m.work[k] = vec.Dot(m.basis[k], m.rows[i]) / s.Size(v, s.X()[v])
		}
		room := math.Log(float64(1e3) / vec.MaxAbs(m.work[:n]))
		m.stretches[i] = max(-most, min(damp*(logarithm-mean), most, room))
		shift += m.stretches[i] / float64(n)
	}
	for i, logarithm := range m.stretches {
		m.stretches[i] = math.Exp(logarithm - max(shift, 0))
	}
	s.transform()
}

// principalAxes stores the eigenvectors of Σ (weight·Hessian)² in the axes, and
// its eigenvalues in the stretches. The weights are 1 for f, and the multipliers.
func (s *search) principalAxes() bool {
	m := &s.metric
	if !s.Quadratic {
		for i, row := range s.turns {
			copy(m.rows[i], row)
			m.rows[i][i] += float64(0.5)
			clear(row)
		}
		return m.diagonalize()
	}
	weight := func(j int) float64 {
		if j == 0 {
			return 1
		}
		return s.multipliers[j-1]
	}
	var largest float64
	for j := range s.models {
		for _, row := range s.models[j].hess {
			largest = max(largest, math.Abs(weight(j))*vec.MaxAbs(row))
		}
	}
	if !(largest*s.radius*s.radius > float64(1)*s.resolution() && vec.Finite(largest) && largest > 0x1p-1000) {
		return false
	}
	clear(m.axes)
	for j := range s.models {
		if weight(j) == 0 {
			continue
		}
		for i, row := range s.models[j].hess {
			vec.Scale(m.product[i], row, weight(j)/largest)
		}
		for i, row := range m.product {
			accumulate(m.rows[i], 1, row, m.product)
		}
	}
	return m.diagonalize()
}

// diagonalize replaces the symmetric matrix in the axes by its eigenvectors, and stores its eigenvalues in the stretches.
func (m *metric) diagonalize() bool {
	n := len(m.rows)
	if !(gonum.Implementation{}).Dsyev(lapack.EVCompute, blas.Upper, n, m.axes, n, m.stretches, m.work, len(m.work)) {
		return false
	}
	transpose(m.rows)
	return true
}

// transform restates all in the coordinates of the stretched axes.
func (s *search) transform() {
	m := &s.metric
	for i := range s.n {
		m.turn(m.basis[i], 1)
		m.turn(m.dual[i], -1)
	}
	for _, y := range s.y[:s.count] {
		m.turn(y, -1)
	}
	for j := range s.models {
		q := &s.models[j]
		m.turn(q.grad, 1)
		for range 2 {
			for _, row := range q.hess {
				m.turn(row, 1)
			}
			transpose(q.hess)
		}
	}
}

func transpose(rows [][]float64) {
	for i, row := range rows {
		for j := range i {
			row[j], rows[j][i] = rows[j][i], row[j]
		}
	}
}
