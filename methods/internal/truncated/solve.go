package truncated

import (
	"errors"
	"math"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// solve moves p from 0 towards the minimum of the model.
//
// The preconditioner is the L-BFGS matrix of the latest pairs (d, Hd), those of
// this solve included. Its product with r is then conjugate to them already, so
// it needs no recurrence, and what one solve learns serves the next.
func (t *Direction) solve(line *methods.Line) error {
	first := t.residual()
	if t.startSize == 0 {
		t.startSize = first
	}
	goal := first * t.forcing(first)
	size, previous, total := first, math.Inf(1), 0.0
	for k := 0; k < max(t.MaxProducts, 1) && size > goal; k++ {
		slope, limit := t.steer(first, size, previous)
		if !(slope < 0) {
			break
		}
		curvature, err := t.curvature()
		if err != nil {
			return err
		}
		step := min(-slope/math.Abs(curvature), limit)
		if !(curvature > 0 && step > 0 && vec.Finite(step)) {
			if k == 0 {
				t.leap(line, limit)
			} else if t.Rule == Relative && curvature < 0 && vec.Finite(step) {
				t.advance(step) // as if the model curved up as much as it curves down
			}
			break
		}
		t.advance(step)
		previous, size = size, t.residual()
		if t.pairs != nil {
			t.pairs.Push(curvature, 0) // a diagonal initial matrix has no use for qᵀq
		}
		gain := -step * (slope + step*curvature/2)
		if total += gain; t.Rule == Gain && step < limit && gain <= total/float64(2*(k+1)) {
			break
		}
	}
	return nil
}

// forcing returns the share of a gradient of the given size that may be left in r.
func (t *Direction) forcing(size float64) float64 {
	switch {
	case t.Rule == Absolute:
		return min(0.5, math.Sqrt(size))
	case t.Rule == Gain:
		return math.Sqrt(vec.Epsilon)
	case t.hasMatrix(): // products cost the user nothing, and a new matrix much
		return min(0.01, math.Sqrt(size/t.startSize))
	}
	return min(0.5, math.Sqrt(size/t.startSize))
}

// residual returns the norm of r over the variables that may move.
func (t *Direction) residual() float64 {
	if t.box != nil {
		return t.space.Norm(t.box.release(t.p, t.r))
	}
	return t.space.Norm(t.r)
}

// steer chooses d, given the first, present and previous residuals. It returns
// rᵀd and the longest step that the bounds allow. The first d has length 1,
// which keeps dᵀHd in range at any scale of f.
func (t *Direction) steer(first, size, previous float64) (slope, limit float64) {
	if t.pairs == nil {
		t.sweep.run(opConjugate, (size/previous)*(size/previous), -1/first)
		return -size * (size / first), math.Inf(1)
	}
	t.d, t.q = t.pairs.Lend()
	if t.pairs.K == 0 {
		t.pairs.Gamma = 1 / size
	}
	if t.box != nil {
		return t.box.steer(t.pairs, t.p, t.r)
	}
	return t.pairs.Descent(t.r), math.Inf(1)
}

// curvature sets q and returns dᵀq, or 0 if that is not to be had.
func (t *Direction) curvature() (float64, error) {
	if t.distrust || t.MaxProducts == NoProducts {
		t.distrust = false
		return 0, nil
	}
	err := t.run.HessVec(t.q, t.d)
	if err == nil {
		return t.space.Dot(t.d, t.q), nil
	}
	if setup := t.run.Setup(); errors.Is(err, methods.ErrHessian) && !setup.Hess && !setup.HessVec {
		return 0, nil // the difference left the domain
	}
	return 0, err
}

// leap makes p of a first direction along which the model has no minimum.
func (t *Direction) leap(line *methods.Line, limit float64) {
	// A search stops at the first bound that it meets. Projecting a move
	// several times the last one instead reaches many at once.
	const growth = 4
	if stretch := growth * t.run.Progress().StepNorm / t.space.MaxAbs(t.d); stretch > limit && vec.Finite(stretch) {
		if t.advance(stretch); t.space.Dot(line.Grad, t.p) < 0 {
			return
		}
	}
	t.space.Copy(t.p, t.d)
	if t.pairs == nil || t.pairs.K == 0 {
		line.Step = 0
	}
}

// advance moves p along d, projected onto the bounds, and r along q.
func (t *Direction) advance(step float64) { t.sweep.run(opAdvance, step, 0) }

// sweep is the vector work of a conjugate gradient step.
type sweep struct {
	t    *Direction
	op   operation
	a, b float64
}

type operation int

const (
	opConjugate operation = iota // d ← a·d + b·r
	opAdvance                    // p ← p + a·d, r ← r + a·q
)

func (w *sweep) run(op operation, a, b float64) {
	w.op, w.a, w.b = op, a, b
	w.t.space.Run(w, 0, 0)
}

func (w *sweep) Block(lo, hi int, _ []float64, _ *vec.Scratch) {
	t := w.t
	p, r, d := t.p[lo:hi], t.r[lo:hi], t.d[lo:hi]
	switch {
	case w.op == opConjugate && w.a == 0:
		vec.Scale(d, r, w.b)
	case w.op == opConjugate:
		vec.Scale(d, d, w.a)
		vec.Step(d, d, r, w.b)
	case t.box != nil:
		vec.StepInBox(p, p, d, t.box.lower[lo:hi], t.box.upper[lo:hi], w.a)
		vec.Step(r, r, t.q[lo:hi], w.a)
	default:
		vec.Step(p, p, d, w.a)
		vec.Step(r, r, t.q[lo:hi], w.a)
	}
}
