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
	// turns is Σ uuᵀ over the directions u of noteTurn, since the shape last changed. Quadratic models need none.
	turns [][]float64

	axes            []float64 // by rows
	rows, product   [][]float64
	stretches, work []float64
}

func newMetric(n int, curved bool) metric {
	m := metric{
		basis: vec.Vectors(n, n), dual: vec.Vectors(n, n), product: vec.Vectors(n, n),
		axes: make([]float64, n*n), stretches: make([]float64, n), work: make([]float64, 3*n),
	}
	if !curved {
		m.turns = vec.Vectors(n, n)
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

// restate replaces v by its components along the axes, each times a power (1 or −1) of its stretch.
func (m *metric) restate(v []float64, power int) {
	along := m.work[:len(v)]
	times(along, m.rows, v)
	for i, stretch := range m.stretches {
		if power < 0 {
			stretch = 1 / stretch
		}
		v[i] = along[i] * stretch
	}
}

// reshape turns the region some way towards the level sets of the curvature. In those
// coordinates the least change of a Hessian is a relative one, as in BFGS, and steps
// along a narrow valley can be long. The volume stays the same.
func (s *search) reshape() {
	m, n := &s.metric, s.n
	if !s.squareCurvature() || !m.diagonalize() {
		return
	}
	var mean, excess float64
	floor := leastCurvature * leastCurvature * m.stretches[n-1]
	for i, square := range m.stretches {
		m.stretches[i] = -math.Log(max(square, floor)) / 4
		mean += m.stretches[i] / float64(n)
	}
	most := math.Log(mostStretch)
	for i, logarithm := range m.stretches {
		for k, row := range m.basis {
			m.work[k] = vec.Dot(row, m.rows[i]) / s.size(k)
		}
		room := math.Log(longestAxis / vec.MaxAbs(m.work[:n]))
		m.stretches[i] = max(-most, min(reshapeShare*(logarithm-mean), most, room))
		excess += m.stretches[i] / float64(n)
	}
	for i, logarithm := range m.stretches {
		m.stretches[i] = math.Exp(logarithm - max(excess, 0))
	}
	s.transform()
}

// squareCurvature stores a multiple of Σ (weight·Hessian)² in the axes, where the weights
// are 1 for f and the multipliers for the constraints. It reports whether there is any curvature to go by.
func (s *search) squareCurvature() bool {
	m := &s.metric
	if !s.Quadratic {
		const prior = 0.5 // turns in every direction
		for i, row := range m.turns {
			copy(m.rows[i], row)
			m.rows[i][i] += prior
			clear(row)
		}
		return true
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
	if !(largest*s.radius*s.radius > clearCurvature*s.resolution() && vec.Finite(largest) && largest > leastSlope) {
		return false
	}
	clear(m.axes)
	for j := range s.models {
		if weight(j) == 0 || s.models[j].hess == nil {
			continue
		}
		for i, row := range s.models[j].hess {
			vec.Scale(m.product[i], row, weight(j)/largest)
		}
		for i, row := range m.product {
			accumulate(m.rows[i], 1, row, m.product)
		}
	}
	return true
}

// noteTurn records the direction in which the gradient of a linear model has changed from
// the given one, which it overwrites. Such changes point up the walls of a valley (Shor, 1970).
func (s *search) noteTurn(before []float64) {
	s.lagrangianSlope(s.other)
	vec.Step(before, before, s.other, -1)
	size := norm(before)
	if !(size*s.radius > s.resolution() && vec.Finite(size) && size > leastSlope) {
		return
	}
	vec.Scale(before, before, 1/size)
	for i, row := range s.turns {
		vec.Step(row, row, before, before[i])
	}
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
		m.restate(m.basis[i], 1)
		m.restate(m.dual[i], -1)
	}
	for _, y := range s.y[:s.count] {
		m.restate(y, -1)
	}
	for j := range s.models {
		q := &s.models[j]
		m.restate(q.grad, 1)
		for range 2 {
			for _, row := range q.hess {
				m.restate(row, 1)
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
