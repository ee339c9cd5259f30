package leastsq

import (
	"errors"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
)

// whitener turns errors of covariance UᵀU into independent ones of variance 1, by U⁻ᵀ.
type whitener struct{ u blas64.Triangular }

func newWhitener(covariance mat.Symmetric) (*whitener, error) {
	var cholesky mat.Cholesky
	var u mat.TriDense
	ok := cholesky.Factorize(covariance)
	if ok {
		cholesky.UTo(&u)
	}
	if !ok || vec.FirstNonFinite(u.RawTriangular().Data) >= 0 {
		return nil, errors.New("Curve.Covariance is not finite and positive definite")
	}
	return &whitener{u.RawTriangular()}, nil
}

func (w *whitener) apply(v []float64) {
	blas64.Trsv(blas.Trans, w.u, blas64.Vector{N: len(v), Inc: 1, Data: v})
}

// problem returns p with whitened residuals.
func (w *whitener) problem(p Problem) Problem {
	residuals, jacobian := p.Residuals, p.Jacobian
	p.Residuals = func(dst, x []float64) {
		residuals(dst, x)
		w.apply(dst)
	}
	if jacobian != nil {
		p.Jacobian = func(jac *mat.Dense, x []float64) {
			jacobian(jac, x)
			blas64.Trsm(blas.Left, blas.Trans, 1, w.u, jac.RawMatrix())
		}
	}
	return p
}

// restore returns the residuals and the Jacobian of r to the units of the data.
func (w *whitener) restore(r *Result) {
	if r.Residuals != nil {
		blas64.Trmv(blas.Trans, w.u, blas64.Vector{N: len(r.Residuals), Inc: 1, Data: r.Residuals})
	}
	if r.Jacobian != nil {
		blas64.Trmm(blas.Left, blas.Trans, 1, w.u, r.Jacobian.RawMatrix())
	}
}
