package eval

import (
	"math"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/vec"
)

// Ray is the objective along X + step·dir. The path is projected onto the
// bounds, and stops each variable of an L1 term at zero.
type Ray struct {
	// Local makes Accept scale y to the curvature at the end of the step.
	Local bool

	e     *Evaluator
	sweep pointSweep
	fusion

	still          bool // whether the latest step was too short to move x
	firstSlope     float64
	slopeAt, slope float64 // the last slope found; slopeAt is NaN before any
}

// Search begins a ray with the given slope at X. The direction must stay
// unchanged until Accept or Abandon.
func (e *Evaluator) Search(dir []float64, slope float64) *Ray {
	e.ray.sweep.D, e.ray.firstSlope, e.ray.slopeAt, e.ray.Local = dir, slope, math.NaN(), false
	return &e.ray
}

// focus makes the point at the given step the last point, unless it is the
// iterate: the last point is then worth more, as the search may come back to it.
func (r *Ray) focus(step float64) (moves bool) {
	e := r.e
	switch {
	case e.last.onRay && e.last.step == step:
	case e.best.onRay && e.best.step == step:
		e.last.facts = e.best.facts
		e.last.isBest = true
	case e.reaches(&e.last, step):
	case !(e.last.onRay && e.last.step == 0) && e.reaches(&e.here, step):
		return false
	default:
		e.last.facts = facts{onRay: true, step: step, grad: noGrad}
	}
	return true
}

// Value returns the objective at the given step.
func (r *Ray) Value(step float64) (float64, error) {
	if !vec.Finite(step) {
		return math.NaN(), nil
	}
	if r.still = !r.focus(step); r.still {
		return r.e.F, nil
	}
	if err := r.e.completeValue(); err != nil {
		return math.NaN(), err
	}
	return r.e.last.f, nil
}

// CostlySlope tells a line search that each slope takes n calls.
func (r *Ray) CostlySlope() bool { return r.e.Differenced() }

// valued reports whether the last point is at the given step, and has a finite value.
func (r *Ray) valued(step float64) bool {
	last := &r.e.last
	return last.onRay && last.step == step && last.hasF && !r.still && vec.Finite(last.f)
}

// sloped reports whether the slope at a valued step is known too.
func (r *Ray) sloped(step float64) bool { return step == r.slopeAt && r.e.last.grad != noGrad }

// Slope returns the derivative of Value.
func (r *Ray) Slope(step float64) (float64, error) {
	e := r.e
	if !r.valued(step) {
		if f, err := r.Value(step); err != nil || !vec.Finite(f) {
			return math.NaN(), err
		}
	} else if r.sloped(step) {
		return r.slope, nil
	}
	if r.still {
		return r.firstSlope, nil
	}
	if e.last.grad == noGrad {
		if err := e.completeGradient(); err != nil {
			return math.NaN(), err
		}
	}
	r.slopeAt, r.slope = step, r.project(step)
	if !vec.Finite(r.slope) && e.Domain.Lower != nil {
		e.capAtBounds()
		r.slope = r.project(step)
	}
	return r.slope, nil
}

func (r *Ray) project(step float64) float64 {
	g := r.e.grads[r.e.last.grad]
	if r.e.L1 == nil {
		return r.e.Space.Dot(g, r.sweep.D)
	}
	r.sweep.T, r.sweep.GNext = step, g
	return r.sweep.run(opOrthantSlope, 1, 0)[0]
}

// Accept moves the iterate to the given step and ends the ray. It stores the
// changes in X and G in s and y, and returns sᵀy and yᵀy. The vector s may be
// the direction. If y is nil, only the Intake gets them. With ErrNotFinite nothing has changed.
func (r *Ray) Accept(step float64, s, y []float64) (sy, yy float64, err error) {
	e := r.e
	slope := r.slope
	if !r.valued(step) || !r.sloped(step) {
		if slope, err = r.Slope(step); err != nil {
			return 0, 0, err
		}
	}
	if !vec.Finite(slope) {
		return 0, 0, ErrNotFinite
	}

	if r.still {
		e.focusIterate()
	}
	e.leave()
	w := &r.sweep
	if w.YScale = 1; r.Local {
		w.YScale = r.curvatureRatio(step, slope)
	}
	w.T, w.G, w.GNext, w.s, w.y = step, e.G, e.grads[e.last.grad], s, y
	var stepNorm, xNorm float64
	if e.Space.Whole() {
		clear(r.sums)
		sy, yy, stepNorm, xNorm, e.GradNorm = w.commit(0, len(s), r.sums, e.Space.Scratch())
	} else {
		acc := w.run(opCommit, len(r.sums)+2, CommitWidth-2)
		acc = acc[copy(r.sums, acc):]
		sy, yy, stepNorm, xNorm, e.GradNorm = acc[0], acc[1], acc[2], acc[3], acc[4]
	}
	e.G = w.GNext
	e.arrive(stepNorm, xNorm)
	e.Step, e.Slope = step, r.firstSlope
	return sy, yy, nil
}

// curvatureRatio returns the curvature at the last point over the mean
// curvature of the step, from the cubic through both values and slopes (Biggs,
// 1973). It is 1 on a quadratic, and wherever the values are too close to tell.
func (r *Ray) curvatureRatio(step, slope float64) float64 {
	e := r.e
	before, after := step*r.firstSlope, step*slope
	if !(after-before > 1e6*e.Noise()) || e.L1 != nil {
		return 1
	}
	return vec.Clip((6*(e.F-e.last.f)+2*before+4*after)/(after-before), 0.2, 5)
}

// Moves reports whether the point at the given step differs from the iterate.
func (r *Ray) Moves(step float64) bool { return !r.e.reaches(&r.e.here, step) }

// Abandon ends the ray without a move.
func (r *Ray) Abandon() {
	for _, rec := range [...]*record{&r.e.last, &r.e.best} {
		if rec.step != 0 {
			r.e.detach(rec)
		}
	}
}

// FirstStep guesses a step along a direction that has no natural length, from
// its slope and 2-norm, before any curvature is known. It is the shorter of
// two: one that changes x by half its size, and the minimum of a parabola that falls by |f|.
func (e *Evaluator) FirstStep(slope, norm float64) float64 {
	length := e.Space.Norm(e.X) / 2
	if e.Classic || length == 0 {
		length = max(length, domain.FirstGuess)
	}
	// A value that is all but zero says nothing, unless nothing else does.
	step, fall := max(length, e.XNorm)/norm, 2*math.Abs(e.F)/-slope
	if e.Classic {
		step = length / norm
	}
	if fall > 1e-8*step || fall > 0 && e.XNorm == 0 && !e.Classic {
		return min(step, fall)
	}
	return step
}

// SlopeAlong returns the slope of the objective at X along dir.
func (e *Evaluator) SlopeAlong(dir []float64) float64 {
	if e.L1 == nil {
		return e.Space.Dot(e.G, dir)
	}
	var slope float64
	for i, d := range dir {
		sign := e.X[i]
		if sign == 0 {
			sign = d
		}
		slope += (e.G[i] + math.Copysign(e.L1[i], sign)) * d
	}
	return e.Space.Sum(slope)
}

// LongestStep returns the step along dir at which the first variable lands on
// a bound, leaving out those that the projection holds there already.
func (e *Evaluator) LongestStep(dir []float64) float64 {
	var rate float64
	for i, lower := range e.Domain.Lower {
		d, room := dir[i], e.Domain.Upper[i]-e.X[i]
		if d < 0 {
			room = e.X[i] - lower
		}
		if room > 0 {
			rate = max(rate, math.Abs(d)/room)
		}
	}
	return vec.Overshoot / e.Space.Max(rate)
}
