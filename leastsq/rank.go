package leastsq

import (
	"math"

	"gonum.org/v1/gonum/blas"
	gonumlapack "gonum.org/v1/gonum/lapack"

	"github.com/nadir/nadir/internal/vec"
)

// reduced is a model in the variables uⱼ = unit[j]·pⱼ, without the parameters
// that are active. The units give every column the same absolute error, so that
// one threshold tells the singular values that are real from those that are not.
type reduced struct {
	triangle
	active []bool
	unit   []float64
	// blur is that error, against a longest column of length 1.
	blur float64
	// offset is the length of the part of the residuals that a step can remove.
	offset float64
	// blurred says that in a large fit the error has more say in the step than the Jacobian has.
	blurred bool
}

// leastNorm is that of a column with any effect. A shorter one has no inverse.
const leastNorm = 1e-290

// reduce fills the model from p and its own active set, to which it adds the
// parameters that have no effect.
func (m *reduced) reduce(p *point) {
	m.blur = 1
	for j, norm := range p.norms {
		if m.active[j] = m.active[j] || norm < leastNorm; !m.active[j] {
			m.blur = min(m.blur, p.accuracy[j])
		}
	}
	for j, norm := range p.norms {
		if m.unit[j] = 1; !m.active[j] {
			m.unit[j] = norm * (p.accuracy[j] / m.blur)
		}
	}
	copy(m.data, p.full.data)
	for i := range m.n {
		row := m.row(i)
		for j := i; j < m.n; j++ {
			row[j] /= m.unit[j]
		}
	}
	for j, active := range m.active {
		if active {
			m.fix(j, 0)
		}
	}
}

// spectrum is the singular value decomposition of a triangle, and room for it.
type spectrum struct {
	n                   int
	values, left, right []float64 // left has a vector in each column, right in each row
	input, work         []float64
	indices             []int
}

func newSpectrum(n int) spectrum {
	v := vec.Vectors(3, n*n)
	s := spectrum{n: n, values: make([]float64, n), left: v[0], right: v[1], input: v[2], indices: make([]int, n)}
	var size [1]float64
	lapack.Dgesvd(gonumlapack.SVDAll, gonumlapack.SVDAll, n, n, s.input, n, s.values, s.left, n, s.right, n, size[:], -1)
	s.work = make([]float64, max(int(size[0]), 5*n))
	return s
}

func (s *spectrum) decompose(t *triangle) (ok bool) {
	n := s.n
	for i := range n {
		copy(s.input[i*n:][:n], t.row(i))
	}
	if vec.FirstNonFinite(s.input) >= 0 { // on which Dgesvd may never return
		return false
	}
	return lapack.Dgesvd(gonumlapack.SVDAll, gonumlapack.SVDAll, n, n, s.input, n, s.values, s.left, n, s.right, n, s.work, len(s.work))
}

// clearOfNoise reports, in O(n²) time, that no singular value is near the model's blur.
func (s *spectrum) clearOfNoise(m *reduced) bool {
	rcond := lapack.Dtrcon(gonumlapack.MaxColumnSum, blas.Upper, blas.NonUnit, m.n, m.data, m.n+1, s.work, s.indices)
	return rcond > 100*math.Sqrt(float64(m.n))*m.blur
}

// regularize makes the model flat along every direction that the error in the
// Jacobian could account for, so that no step follows it, and sets its offset.
func (s *spectrum) regularize(m *reduced) (ok bool) {
	n := s.n
	if !s.clearOfNoise(m) {
		if !s.decompose(&m.triangle) {
			return false
		}
		rhs := s.work[:n]
		clear(rhs)
		for k, value := range s.values {
			for i := 0; i < n && value > m.blur; i++ {
				rhs[k] += s.left[i*n+k] * m.row(i)[n]
			}
		}
		clear(m.data)
		for k, value := range s.values {
			vec.Scale(m.extra[:n], s.right[k*n:][:n], max(value, m.blur))
			m.extra[n] = rhs[k]
			m.update()
		}
		for j, active := range m.active {
			if active {
				m.fix(j, 0)
			}
		}
	}
	m.offset = 0
	for i := range n {
		m.offset = math.Hypot(m.offset, m.row(i)[n])
	}
	return true
}
