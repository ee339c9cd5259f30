package leastsq

import (
	"errors"
	"math"
	"slices"

	"github.com/nadir/nadir/methods"
)

// Ratios of actual to predicted gain: enough to accept a step, to keep the radius, and to widen it.
const acceptable, fair, good = 1e-4, 0.25, 0.75

// Step implements methods.Stepper.
func (s *solver) Step() error {
	if err := s.checkProgress(); err != nil {
		return err
	}
	// Each remedy is tried once, so this ends.
	for {
		err := s.advance()
		if !errors.Is(err, methods.ErrNoProgress) {
			return err
		}
		if err := s.applyRemedy(); err != nil {
			return err
		}
	}
}

// advance shrinks the trust region until a step in it can be accepted, and takes that.
func (s *solver) advance() error {
	const maxTrials, patience = 200, 3
	p, step := s.here, &s.planned
	if s.flatSteps >= patience || p.model.offset <= p.noise && p.optimality() < 0.1 {
		return methods.ErrNoProgress
	}
	for range maxTrials {
		if err := s.algebra.solve(step, p, s.metric, s.radius); err != nil {
			return err
		}
		if step.gain <= 0 || slices.Equal(step.x, p.x) {
			break
		}
		ratio, err := s.try()
		if err != nil {
			return err
		}
		if ratio >= acceptable && step.gain > 0 {
			ratio, err = s.accept(ratio)
			if err != nil {
				return err
			}
		}
		if p.needsCentral() {
			// A poor ratio is then the fault of the differences, not of the radius.
			if s.here == p {
				break
			}
			s.flatSteps, s.leastOptimality = 0, s.here.optimality()
			return nil
		}
		if s.here == p {
			// If the metric has changed, the same radius gets another try.
			rescaled := math.IsNaN(ratio) || s.dampLongSteps()
			if rescaled {
				continue
			}
		}
		s.resize(ratio)
		if s.here != p {
			return nil
		}
		if step.gain <= p.resolution() {
			s.flatSteps++
			if s.flatSteps >= patience || !s.nearlyStationary() {
				break
			}
		}
	}
	return methods.ErrNoProgress
}

// nearlyStationary reports whether the predicted gain is so small that rounding in f could hide it.
func (s *solver) nearlyStationary() bool {
	p := s.here
	return p.optimality() <= 1e-4 || p.model.offset*p.model.offset <= 100*p.resolution()
}

// try evaluates the planned step into next, and returns the ratio of actual to
// predicted gain: +Inf if f is too flat to tell.
func (s *solver) try() (float64, error) {
	p, step := s.here, &s.planned
	trial, err := s.evaluate(step.x)
	if trial == nil {
		return math.Inf(-1), err
	}
	s.next.set(trial)
	// A gain below the resolution is still real if it is a large share of f, as near zero residuals.
	if step.gain <= p.resolution() && trial.f > 0.999*p.f {
		if s.nearlyStationary() && p.model.offset > p.noise && trial.f <= min(p.f+p.resolution(), s.run.Progress().StartF) {
			return math.Inf(1), nil
		}
		return 0, nil
	}
	corrected := p.f-trial.f < good*step.gain && s.algebra.correct(step, p, trial)
	if corrected {
		trial, err = s.evaluate(step.x)
		if err != nil {
			return 0, err
		}
		if trial != nil && trial.f < s.next.f {
			s.next.set(trial)
		}
	}
	return min((p.f-s.next.f)/step.gain, math.MaxFloat64), nil
}

// accept linearizes at next and moves there, unless the Jacobian is not finite, the
// slopes show no gain, or the point is on a plateau. It returns the ratio of actual
// to predicted gain, or NaN if it has changed the metric instead.
func (s *solver) accept(ratio float64) (float64, error) {
	p, next := s.here, s.next
	// After each good step, the model of a robust loss uses more of its true curvature.
	next.curvatureFloor = min(1, 10*p.curvatureFloor)
	if ratio > good {
		next.curvatureFloor = max(p.curvatureFloor/4, 1e-6)
	}
	if p.needsCentral() {
		s.differ.Central = true
	}
	if err := s.linearize(next); errors.Is(err, errUndefined) {
		return math.Inf(-1), nil
	} else if err != nil {
		return 0, err
	}
	if math.IsInf(ratio, 1) {
		// The trapezoid rule on the slopes gives the gain without cancellation.
		ratio = 0
		for j, x := range next.x {
			ratio -= (p.grad[j] + next.grad[j]) / 2 * (x - p.x[j]) / s.planned.gain
		}
		if !(ratio >= acceptable) {
			return ratio, nil
		}
	} else {
		rescaled := s.dampPlateauSteps()
		if rescaled {
			return math.NaN(), nil
		}
	}
	if err := s.run.MoveTo(next.x, next.f, next.grad); err != nil {
		return 0, err
	}
	if next.f == s.best.f {
		s.best.set(&next.sample) // in a tie the loop prefers the iterate
	}
	s.here, s.next = next, p
	s.algebra.learn(p, next)
	s.updateScaling()
	switch optimality := next.optimality(); {
	case p.f-next.f > p.resolution():
		s.remedies, s.flatSteps, s.leastOptimality = 0, 0, optimality
	case optimality < 0.9*s.leastOptimality:
		s.flatSteps, s.leastOptimality = 0, optimality
	default:
		s.flatSteps++
	}
	return ratio, nil
}
