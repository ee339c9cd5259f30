// Package curvature holds what the methods with a full Hessian share: its
// factorizations, in storage that is made once.
//
// It calls LAPACK's unblocked routines, since gonum's blocked ones start
// goroutines and allocate.
package curvature

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
)

// Matrix is a symmetric matrix H and one factorization of it at a time.
type Matrix struct {
	H *mat.SymDense

	n      int
	factor []float64 // the Cholesky factor, or the eigenvectors in columns
	// If spectral, H = S·V·diag(values)·Vᵀ·S with S = diag(scale).
	spectral      bool
	scale, values []float64
	work          []float64
	pivots        []int
}

// Size returns the number of floats in a Matrix of order n, for Run.Reserve.
func Size(n int) float64 { return 2 * float64(n) * float64(n) }

// NewMatrix returns the n×n zero matrix.
func NewMatrix(n int) *Matrix {
	v := vec.Vectors(2, n)
	return &Matrix{
		H: mat.NewSymDense(n, nil), n: n, factor: make([]float64, n*n),
		scale: v[0], values: v[1], work: make([]float64, 3*n), pivots: make([]int, n),
	}
}

// Row returns row i of H from the diagonal on.
func (m *Matrix) Row(i int) []float64 {
	raw := m.H.RawSymmetric()
	return raw.Data[i*raw.Stride+i:][:m.n-i]
}

// Mul stores H·v in dst.
func (m *Matrix) Mul(dst, v []float64) {
	blas64.Symv(1, m.H.RawSymmetric(), vector(v), 0, vector(dst))
}

// Form returns vᵀHv.
func (m *Matrix) Form(v []float64) float64 {
	m.Mul(m.work[:m.n], v)
	return vec.Dot(v, m.work[:m.n])
}

// Spread returns the least diagonal element, and Gershgorin's bounds on the eigenvalues.
func (m *Matrix) Spread() (diagonal, low, high float64) {
	radii := m.work[:m.n]
	clear(radii)
	diagonal, low, high = math.Inf(1), math.Inf(1), math.Inf(-1)
	for i := range radii {
		row := m.Row(i)
		for j, h := range row[1:] {
			radii[i] += math.Abs(h)
			radii[i+1+j] += math.Abs(h)
		}
		diagonal, low, high = min(diagonal, row[0]), min(low, row[0]-radii[i]), max(high, row[0]+radii[i])
	}
	return diagonal, low, high
}

// Factor prepares Solve for H + shift·I, and reports whether that is positive definite.
func (m *Matrix) Factor(shift float64) bool {
	n := m.n
	for i := range n {
		copy(m.factor[i*n+i:], m.Row(i))
		m.factor[i*n+i] += shift
	}
	m.spectral = false
	return gonum.Implementation{}.Dpotf2(blas.Upper, n, m.factor, n)
}

// Convexify prepares Solve for H if that is positive definite, which it
// reports. Otherwise it scales H to a unit diagonal, so that the units of the
// variables do not matter, and Solve raises every eigenvalue to at least the
// magnitude of the lowest. Unlike a shift, that leaves strong curvature as it is.
func (m *Matrix) Convexify() (definite bool) {
	if m.Factor(0) {
		return true
	}
	n := m.n
	m.equilibrate()
	for i := range n {
		for j, h := range m.Row(i) {
			m.factor[i*n+i+j] = vec.Clip(h/m.scale[i]/m.scale[i+j], -1e100, 1e100) // Dsyev panics on Inf
		}
	}
	m.spectral = true
	if !(gonum.Implementation{}).Dsyev(lapack.EVCompute, blas.Upper, n, m.factor, n, m.values, m.work, len(m.work)) {
		// The scaling alone still gives a direction of descent.
		clear(m.factor)
		for i := range n {
			m.factor[i*n+i], m.values[i] = 1, 1
		}
	}
	return false
}

// equilibrate finds the scale that brings the diagonal of H to ±1. A variable
// without curvature of its own takes its scale from its coupling to the others.
func (m *Matrix) equilibrate() {
	own := m.values
	var largest float64
	for i := range own {
		own[i] = math.Sqrt(math.Abs(m.Row(i)[0]))
		largest = max(largest, vec.MaxAbs(m.Row(i)))
	}
	for i := range own {
		var borrowed, coupling float64
		for j := range own {
			h := math.Abs(m.H.At(i, j))
			coupling = max(coupling, h)
			if own[j] > 0 {
				borrowed = max(borrowed, min(h/own[j], 1e300))
			}
		}
		switch {
		case own[i] > 0:
			m.scale[i] = own[i]
		case borrowed > 0:
			m.scale[i] = borrowed
		case coupling > 0:
			m.scale[i] = math.Sqrt(coupling)
		case largest > 0:
			m.scale[i] = math.Sqrt(largest)
		default:
			m.scale[i] = 1
		}
	}
}

// Solve replaces v by its product with the inverse of what was last factored.
func (m *Matrix) Solve(v []float64) {
	n := m.n
	if !m.spectral {
		upper := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: n, Stride: n, Data: m.factor}
		blas64.Trsv(blas.Trans, upper, vector(v))
		blas64.Trsv(blas.NoTrans, upper, vector(v))
		return
	}
	vectors, w := blas64.General{Rows: n, Cols: n, Stride: n, Data: m.factor}, m.work[:n]
	for i := range v {
		v[i] /= m.scale[i]
	}
	blas64.Gemv(blas.Trans, 1, vectors, vector(v), 0, vector(w))
	for i, value := range m.values {
		if math.Abs(value) <= m.rounding() {
			// Small enough to follow a true slope, and large enough to ignore the rounding of v.
			value = 1e-8
		}
		w[i] /= max(value, -m.values[0])
	}
	blas64.Gemv(blas.NoTrans, 1, vectors, vector(w), 0, vector(v))
	for i := range v {
		v[i] /= m.scale[i]
	}
}

// SolveIndefinite replaces v by H⁻¹v, whatever the signs of the eigenvalues. It
// reports whether H is regular, and leaves nothing prepared for Solve.
func (m *Matrix) SolveIndefinite(v []float64) bool {
	n := m.n
	for i := range n {
		for j, h := range m.Row(i) {
			m.factor[i*n+i+j], m.factor[(i+j)*n+i] = h, h
		}
	}
	if !(gonum.Implementation{}).Dgetf2(n, n, m.factor, n, m.pivots) {
		return false
	}
	gonum.Implementation{}.Dgetrs(blas.NoTrans, n, 1, m.factor, n, m.pivots, v, 1)
	return vec.FirstNonFinite(v) < 0
}

// Concave reports whether H has negative curvature that rounding cannot explain.
func (m *Matrix) Concave() bool { return !m.Convexify() && m.values[0] < -m.rounding() }

// rounding returns the error of the eigenvalues.
func (m *Matrix) rounding() float64 {
	return 8 * vec.Epsilon * max(-m.values[0], m.values[m.n-1])
}

func vector(v []float64) blas64.Vector { return blas64.Vector{N: len(v), Data: v, Inc: 1} }
