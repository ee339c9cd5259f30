package qp

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/nadir/nadir/internal/triangular"
	"github.com/nadir/nadir/internal/vec"
)

// Factor is a positive definite matrix B, held as an upper triangle R with B = RᵀR.
type Factor struct {
	// R holds the triangle by rows, in an n×n array.
	R []float64

	n    int
	u, v []float64
}

// NewFactor returns a zero factor of order n, whose diagonal must be set before use.
func NewFactor(n int) *Factor {
	return &Factor{R: make([]float64, n*n), n: n, u: make([]float64, n), v: make([]float64, n)}
}

// row returns row i from column j on.
func (f *Factor) row(i, j int) []float64 { return f.R[i*f.n+j : (i+1)*f.n] }

// SetRoot sets element i of the diagonal of R.
func (f *Factor) SetRoot(i int, root float64) { f.R[i*f.n+i] = root }

// Scale multiplies B by a positive number.
func (f *Factor) Scale(by float64) { floats.Scale(math.Sqrt(by), f.R) }

// Set makes B the matrix a + weight·b, of which only the upper triangles are filled, and
// reports whether that is positive definite. If not, the factor must be set again before use.
func (f *Factor) Set(a []float64, weight float64, b []float64) bool {
	vec.Step(f.R, a, b, weight)
	_, definite := lapack64.Potrf(blas64.Symmetric{N: f.n, Stride: f.n, Data: f.R, Uplo: blas.Upper})
	return definite && vec.FirstNonFinite(f.R) < 0
}

// Expand stores the upper triangle of weight·B in the n×n array dst, and zeros below it.
func (f *Factor) Expand(dst []float64, weight float64) {
	clear(dst)
	for i := range f.n {
		for k := range i + 1 {
			addScaled(dst[i*f.n+i:(i+1)*f.n], weight*f.R[k*f.n+i], f.row(k, i))
		}
	}
}

// Times stores B·s in dst.
func (f *Factor) Times(dst, s []float64) {
	f.times(f.v, s)
	clear(dst)
	for i, v := range f.v {
		addScaled(dst[i:], v, f.row(i, i))
	}
}

// Curvature returns sᵀBs.
func (f *Factor) Curvature(s []float64) float64 {
	f.times(f.v, s)
	return vec.Dot(f.v, f.v)
}

// times stores R·x in dst.
func (f *Factor) times(dst, x []float64) {
	for i := range dst {
		dst[i] = vec.Dot(f.row(i, i), x[i:])
	}
}

func (f *Factor) upper() *triangular.Upper {
	return &triangular.Upper{Data: f.R, Stride: f.n, Large: true}
}

// Update applies the BFGS formula for the step s and the change of gradient y.
// Where sᵀy is less than a fifth of sᵀBs, y is first mixed with Bs to make it
// that much, which keeps B positive definite (Powell's damping). A pair that
// is not finite is ignored.
func (f *Factor) Update(s, y []float64) {
	const least = 0.2
	u, v := f.u, f.v
	sBs, sy := f.Curvature(s), vec.Dot(s, y)
	if !(sBs > 0) || math.IsInf(sBs, 0) || math.IsNaN(sy) || math.IsInf(sy, 0) {
		return
	}
	share := 1.0
	if sy < least*sBs {
		share, sy = (1-least)*sBs/(sBs-sy), least*sBs
	}

	// With v = Rs/‖Rs‖ and u = y/√(sᵀy) − Rᵀv, the new B is (R + vuᵀ)ᵀ(R + vuᵀ).
	floats.Scale(1/math.Sqrt(sBs), v)
	floats.ScaleTo(u, share/math.Sqrt(sy), y)
	mix := (1-share)*math.Sqrt(sBs/sy) - 1
	for i := range v {
		addScaled(u[i:], mix*v[i], f.row(i, i))
	}

	// Rotations turn v into the first axis, and then restore the triangle.
	for i := f.n - 2; i >= 0; i-- {
		triangular.Givens(&v[i], &v[i+1]).Apply(f.row(i, i), f.row(i+1, i))
	}
	addScaled(f.row(0, 0), v[0], u)
	for i := range f.n - 1 {
		upper, lower := f.row(i, i), f.row(i+1, i)
		triangular.Givens(&upper[0], &lower[0]).Apply(upper[1:], lower[1:])
	}
}
