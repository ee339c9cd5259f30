package leastsq

import (
	"errors"
	"math"
	"slices"

	"github.com/nadir/nadir/methods"
)

// Shares of the promised gain: enough to accept a step, to keep the radius, and to widen it.
const acceptable, fair, good = 1e-4, 0.25, 0.75

// Step implements methods.Stepper.
func (s *solver) Step() error {
	if !s.begun {
		return s.failure
	}
	if err := s.watchPace(); err != nil {
		return err
	}
	// Each remedy is tried once, so this ends.
	for {
		err := s.advance()
		if !errors.Is(err, methods.ErrNoProgress) {
			return err
		}
		if err := s.unstick(); err != nil {
			return err
		}
	}
}

// advance shrinks the trust region until a step in it can be accepted, and takes that.
func (s *solver) advance() error {
	const maxTrials, patience = 200, 3
	p, pl := s.here, &s.planner
	if s.idle >= patience || p.model.offset <= p.noise && p.optimality() < 0.1 {
		return methods.ErrNoProgress
	}
	model := s.secant.model(&p.model, &s.spectrum)
	for range maxTrials {
		pl.plan(&s.objective, p, model, s.metric, s.radius)
		if pl.gain <= 0 || slices.Equal(pl.x, p.x) {
			break
		}
		ratio, err := s.try()
		if err != nil {
			return err
		}
		if ratio >= acceptable && pl.gain > 0 {
			if ratio, err = s.accept(ratio); err != nil {
				return err
			}
		}
		if p.outgrown() {
			// A poor ratio is then the fault of the differences, not of the radius.
			if s.here == p {
				break
			}
			s.idle, s.leastOptimality = 0, s.here.optimality()
			return nil
		}
		if s.here == p && (math.IsNaN(ratio) || s.restrainLeapers()) {
			continue
		}
		s.resize(ratio)
		if s.here != p {
			return nil
		}
		if pl.gain <= p.resolution() {
			if s.idle++; s.idle >= patience || !s.nearlyStationary() {
				break
			}
		}
	}
	return methods.ErrNoProgress
}

// nearlyStationary reports whether little enough is promised that rounding in f could hide it.
func (s *solver) nearlyStationary() bool {
	p := s.here
	return p.optimality() <= 1e-4 || p.model.offset*p.model.offset <= 100*p.resolution()
}

// try evaluates the planned step into next, and returns the share of the
// promised gain that it made: +Inf if f is too flat to tell.
func (s *solver) try() (float64, error) {
	p, pl := s.here, &s.planner
	trial, err := s.evaluate(pl.x)
	if trial == nil {
		return math.Inf(-1), err
	}
	s.next.set(trial)
	// Residuals that are all but zero can still fall by a large share, which is no accident of rounding.
	if pl.gain <= p.resolution() && trial.f > 0.999*p.f {
		if s.nearlyStationary() && p.model.offset > p.noise && trial.f <= min(p.f+p.resolution(), s.run.Progress().StartF) {
			return math.Inf(1), nil
		}
		return 0, nil
	}
	if p.f-trial.f < good*pl.gain && pl.bend(&s.objective, p, trial) {
		if trial, err = s.evaluate(pl.x); err != nil {
			return 0, err
		}
		if trial != nil && trial.f < s.next.f {
			s.next.set(trial)
		}
	}
	return min((p.f-s.next.f)/pl.gain, math.MaxFloat64), nil
}

// accept linearizes at next and moves there, unless what it then learns forbids
// that. It returns the ratio as it now stands, or NaN if it has changed the metric instead.
func (s *solver) accept(ratio float64) (float64, error) {
	p, next := s.here, s.next
	// A robust loss is trusted with more of its own curvature after each good step.
	if next.caution = min(1, 10*p.caution); ratio > good {
		next.caution = max(p.caution/4, 1e-6)
	}
	if p.outgrown() {
		s.differ.refine()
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
			ratio -= (p.grad[j] + next.grad[j]) / 2 * (x - p.x[j]) / s.planner.gain
		}
		if !(ratio >= acceptable) {
			return ratio, nil
		}
	} else if s.restrainLost() {
		return math.NaN(), nil
	}
	if err := s.run.MoveTo(next.x, next.f, next.grad); err != nil {
		return 0, err
	}
	if next.f == s.best.f {
		s.best.set(&next.sample) // in a tie the loop prefers the iterate
	}
	s.here, s.next = next, p
	s.secant.update(p, next)
	s.remember()
	switch optimality := next.optimality(); {
	case p.f-next.f > p.resolution():
		s.remedies, s.idle, s.leastOptimality = 0, 0, optimality
	case optimality < 0.9*s.leastOptimality:
		s.idle, s.leastOptimality = 0, optimality
	default:
		s.idle++
	}
	return ratio, nil
}
