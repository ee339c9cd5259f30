package diff

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// ErrHessian is wrapped by the error for a Hessian that is not finite.
var ErrHessian = errors.New("the Hessian is not finite")

// secondOrder is the storage for curvature at the iterate, made when first needed.
type secondOrder struct {
	point, grad  []float64
	unit, column []float64
	hess         *mat.SymDense // kept for products
	hessAt       int           // the version of the iterate at which hess was evaluated
	// Likewise for a problem with a HessPattern.
	sparse   *sparse.Matrix
	sparseAt int
}

func rowOf(v []float64) blas64.General {
	return blas64.General{Rows: 1, Cols: len(v), Stride: len(v), Data: v}
}

func (s *Source) work() *secondOrder {
	w := &s.second
	if w.grad == nil {
		v := s.space.Vectors(2)
		w.point, w.grad = v[0], v[1]
	}
	return w
}

// Hessian stores the Hessian at p in dst: the user's, or one built from n products.
func (s *Source) Hessian(dst *mat.SymDense, p Point) error {
	switch o := s.oracle; {
	case o.Hess != nil:
	case o.HessPattern != nil && s.HessianPattern() != nil:
		lower, err := s.keepSparse(p)
		dst.Zero()
		for r := range p.X {
			cols, values := lower.Row(r)
			for k, i := range cols {
				dst.SetSym(i, r, values[k])
			}
		}
		return err
	case o.HessVec != nil || o.Grad != nil || o.FuncGrad != nil:
		return s.hessianByColumns(dst, p)
	default:
		variables := s.domain.Movable()
		q, err := s.HessianByValues(p, variables)
		dst.Zero()
		for k := 0; k < len(variables) && err == nil; k++ {
			for l, j := range variables[:k+1] {
				dst.SetSym(variables[k], j, q.Hessian[k*len(variables)+l])
			}
		}
		return err
	}
	if err := s.oracle.Hessian(dst, p.X); err != nil {
		return err
	}
	raw := dst.RawSymmetric()
	for i := range raw.N {
		if j := vec.FirstNonFinite(raw.Data[i*raw.Stride+i:][:raw.N-i]); j >= 0 {
			return fmt.Errorf("%w: element (%d, %d) is %v", ErrHessian, i, i+j, dst.At(i, i+j))
		}
	}
	return nil
}

func (s *Source) hessianByColumns(dst *mat.SymDense, p Point) error {
	w := &s.second
	if w.unit == nil {
		v := vec.Vectors(2, len(p.X))
		w.unit, w.column = v[0], v[1]
	}
	dst.Zero()
	for j := range p.X {
		clear(w.unit)
		w.unit[j] = 1
		if err := s.HessianTimes(w.column, w.unit, p); err != nil {
			return err
		}
		for i, h := range w.column {
			if i != j {
				h = dst.At(i, j) + h/2
			}
			dst.SetSym(i, j, h)
		}
	}
	return nil
}

// matrixUpTo is the number of variables up to which the whole Hessian takes fewer
// values than the products of a truncated Newton step: n²/2 against 2n for each of 5.
const matrixUpTo = 20

// HessianTimes stores the product of v and the Hessian at p in dst, from the best source there is.
func (s *Source) HessianTimes(dst, v []float64, p Point) (err error) {
	w, o := &s.second, s.oracle
	switch {
	case o.HessVec != nil && w.hessAt != p.Version:
		err = o.HessianTimes(dst, p.X, v)
	case o.HessPattern != nil && s.HessianPattern() != nil && (o.LagrangianHess != nil || o.Hess == nil):
		lower, err := s.keepSparse(p)
		if err != nil {
			return err
		}
		lower.SymMulVec(dst, v)
	case o.Hess != nil || o.Grad == nil && o.FuncGrad == nil && len(v) <= matrixUpTo:
		if err := s.KeepHessian(p); err != nil {
			return err
		}
		blas64.Symv(1, w.hess.RawSymmetric(), blas64.Vector{N: len(v), Data: v, Inc: 1}, 0, blas64.Vector{N: len(v), Data: dst, Inc: 1})
	default:
		_, err = s.GradientChange(dst, v, p)
	}
	if i := vec.FirstNonFinite(dst); err == nil && i >= 0 {
		return fmt.Errorf("%w: its product with a vector is %v in component %d", ErrHessian, dst[i], i)
	}
	return err
}

// KeepHessian evaluates the Hessian at p into the source's own matrix, unless that has been done.
func (s *Source) KeepHessian(p Point) error {
	w := &s.second
	if w.hess == nil {
		w.hess = mat.NewSymDense(len(p.X), nil)
	}
	if w.hessAt == p.Version {
		return nil
	}
	err := s.Hessian(w.hess, p)
	if err == nil {
		w.hessAt = p.Version
	}
	return err
}

// keepSparse is KeepHessian for a problem with a HessPattern. It returns the lower triangle.
func (s *Source) keepSparse(p Point) (lower *sparse.Matrix, err error) {
	w := &s.second
	if w.sparse == nil {
		w.sparse = sparse.New(s.HessianPattern())
	}
	if w.sparseAt != p.Version {
		w.sparseAt = 0
		if err = s.LagrangianHessian(w.sparse, p.X, 1, nil); err == nil {
			w.sparseAt = p.Version
		}
	}
	return w.sparse, err
}

// productStep returns the relative step that balances the errors of a difference of gradients at the value f.
func (s *Source) productStep(f float64) float64 {
	if s.objective == nil {
		return forwardStep
	}
	// Central differences lose a third of the digits that f has.
	return math.Cbrt(max(s.precision(f), AssumedNoise))
}

// GradientChange stores in dst the derivative of the gradient along v, from a
// difference over the multiple of v that it returns. The variables that would
// leave the box go backwards, in a second difference.
func (s *Source) GradientChange(dst, v []float64, p Point) (step float64, err error) {
	// The variables move by a share of their sizes, on the average that v weighs.
	largest := s.space.MaxAbs(v)
	var sizes, squares, rate float64
	for i, vi := range v {
		if lower, upper := s.domain.Bounds(i); vi != 0 && lower < upper {
			share := math.Abs(vi) / largest
			sizes, squares = sizes+share*s.domain.Size(i, p.X[i]), squares+share*share
			rate = max(rate, share/max(upper-p.X[i], p.X[i]-lower))
		}
	}
	clear(dst)
	step = min(max(s.productStep(p.F), s.rowStep(p.Multipliers))*s.space.Sum(sizes)/s.space.Sum(squares), 1/s.space.Max(rate)) / largest
	if !(step > 0) {
		return 0, nil
	}
	// The second try mirrors the first, for a point at the edge of the domain.
	for _, h := range [...]float64{step, -step} {
		clear(dst)
		if err := s.addChange(dst, v, p, h, false); err != nil {
			return 0, err
		}
		if err := s.addChange(dst, v, p, h, true); err != nil {
			return 0, err
		}
		if !s.space.Any(vec.FirstNonFinite(dst) >= 0) {
			break
		}
	}
	return step, nil
}

// addChange adds to dst the difference quotient for the variables that h·v takes
// out of the box, or for the others.
func (s *Source) addChange(dst, v []float64, p Point, h float64, outside bool) error {
	w := s.work()
	step, moved := h, false
	if outside {
		step = -h
	}
	for i, x := range p.X {
		lower, upper := s.domain.Bounds(i)
		w.point[i] = x
		if ahead := x + h*v[i]; (ahead < lower || ahead > upper) == outside {
			w.point[i] = vec.Clip(x+step*v[i], lower, upper)
			moved = moved || w.point[i] != x
		}
	}
	if !s.space.Any(moved) {
		return nil
	}
	err := s.LagrangianGradient(w.grad, w.point, 1, p.Multipliers)
	for i, g := range w.grad {
		dst[i] += (g - p.G[i]) / step
	}
	return err
}
