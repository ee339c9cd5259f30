package slsqp

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

const (
	// armijo is the share of the predicted decrease that a step must achieve.
	armijo    = 1e-4
	maxTrials = 40
	// Under constraints a step may undo keptCredit of what the last ones gained, up to
	// mostCredit times its predicted decrease. That lets it cut the bends of a valley.
	keptCredit, mostCredit = 0.5, 10
)

// search backtracks along the direction until the merit function has fallen enough,
// and moves there. It returns the step as a share of the longest that it might have
// been, and whether the merit function changed by no more than its rounding.
func (s *solver) search() (share float64, flat bool, err error) {
	s.updatePenalties()
	d := s.direction.Step
	start := s.run.F() + s.penalty(s.c)
	for j, c := range s.c {
		s.spare[j] = c + floats.Dot(s.program.Row(j), d)
		if s.bundle.side(j) != 0 { // the step meets its cuts
			s.spare[j] = vec.Clip(s.spare[j], s.lower[j], s.upper[j])
		}
	}
	slope := floats.Dot(s.run.Grad(), d) + s.penalty(s.spare) - s.penalty(s.c)
	noise := s.run.Noise() + s.penaltyNoise()
	if !(slope <= noise) {
		return 0, false, methods.ErrNoProgress
	}
	slope = min(slope, 0)

	s.bundle.reject(point{})
	first := s.firstTrial(d)
	t := min(first, s.radius/s.length(d))
	for trial := range maxTrials {
		s.place(d, t)
		if s.atIterate() {
			break
		}
		if err := s.evaluateRows(); err != nil {
			return 0, false, err
		}
		if trial == 0 && t == 1 && !s.Classic && s.m > 0 && !s.bundle.inUse() {
			if err := s.correct(slope); err != nil {
				return 0, false, err
			}
		}
		value := math.NaN()
		if s.admissible(s.trial.c) {
			if s.trial.f, err = s.run.Value(s.trial.x); err != nil {
				return 0, false, err
			}
			value = s.trial.f + s.penalty(s.trial.c)
		}

		// Where rounding hides the decrease, the gradients are trusted instead.
		change, hidden := value-start, -t*slope <= noise
		accept := change <= armijo*t*slope+min(s.credit, -mostCredit*t*slope) || hidden && change <= s.allowedRise(noise)
		if trial > 0 && change >= -noise && vec.MaxAbs(s.run.X()) == 0 {
			accept = false // the length of a first step from 0 would pass for the scale of x
		}
		switch {
		case accept:
			if err := s.take(t, trial > 0, change, noise); !errors.Is(err, methods.ErrNotFinite) {
				return t / first, math.Abs(change) <= noise, err
			}
			change = math.NaN()
		case trial == 0 && vec.Finite(change) && s.stiffen(t):
			return 0, false, errAgain
		case -t*slope <= noise/100 && trial > 1:
			return 0, false, methods.ErrNoProgress
		}
		s.bundle.reject(s.trial)
		t = shorten(t, slope, change)
	}
	return 0, false, methods.ErrNoProgress
}

// take moves to the trial point at the step t, which changes the merit function by so much, and learns from that.
func (s *solver) take(t float64, backtracked bool, change, noise float64) error {
	excess, smooth := s.excess(), !s.bundle.inUse()
	if err := s.move(1, s.direction.Multipliers); err != nil {
		return err
	}
	s.run.SetStep(t)
	s.adapt(backtracked, change)
	s.learn(excess, noise)
	if smooth && s.bundle.inUse() { // what B has learned was mostly the jumps
		s.resetHessian()
	}
	return nil
}

// adapt follows the step s.s. Where the model has failed at some length it is likely
// to again, so the next first trial is not much longer than what worked.
func (s *solver) adapt(backtracked bool, change float64) {
	const afterCut, afterSuccess = 2, 3
	if s.Classic {
		return
	}
	if backtracked {
		s.radius = afterCut * s.length(s.s)
	} else {
		s.radius = max(s.radius, afterSuccess*s.length(s.s))
	}
	s.credit = keptCredit * (s.credit - change)
	if change > 0 || s.m == 0 || s.bundle.inUse() { // a rise spends it all, or the run would wander in the errors of differences
		s.credit = 0
	}
}

// allowedRise returns the rise in the merit function that the given noise
// excuses. Without constraints it never excuses a value above the first.
func (s *solver) allowedRise(noise float64) float64 {
	if s.m == 0 {
		return min(noise, s.run.Progress().StartF-s.run.F())
	}
	return noise
}

// shorten returns the step to try after t gave too little: the minimum of the
// parabola with the given slope at 0 and change at t, within safe limits.
func shorten(t, slope, change float64) float64 {
	share := -t * slope / (2 * (change - t*slope))
	if !(share > 0.1) {
		share = 0.1
	}
	return t * min(share, 0.5)
}

// firstTrial returns 1, or less if the step d would take x to another order of
// magnitude, where the model says nothing and the functions may overflow.
func (s *solver) firstTrial(d []float64) float64 {
	if s.Classic {
		return 1
	}
	var most float64
	for i, step := range d {
		most = max(most, math.Abs(step)/s.run.Size(i, s.run.X()[i]))
	}
	return min(1, 10/most)
}

// length returns the 2-norm of a step, in the sizes of the variables.
func (s *solver) length(d []float64) (length float64) {
	for i, step := range d {
		length = math.Hypot(length, step/s.sizes[i])
	}
	return length
}

// place sets the trial point to x + t·d + t²·correction.
func (s *solver) place(d []float64, t float64) {
	for i, x := range s.run.X() {
		lower, upper := s.lower[s.m+i], s.upper[s.m+i]
		step := t * (d[i] + t*s.correction[i])
		// The sum may round to just short of the bound that the step was aimed at.
		to, near := x+step, 4*vec.Epsilon*(math.Abs(step)+math.Abs(t*d[i]))
		switch {
		case step <= lower-x+near && step < 0:
			to = lower
		case step >= upper-x-near && step > 0:
			to = upper
		}
		s.trial.x[i] = vec.Clip(to, lower, upper)
	}
}

func (s *solver) atIterate() bool { return slices.Equal(s.trial.x, s.run.X()) }

func (s *solver) evaluateRows() error {
	if s.m == 0 {
		return nil
	}
	return s.run.Constraints(s.trial.c, s.trial.x)
}

// correct measures the second-order correction, as the curvature of the constraints
// could spoil a good step (the Maratos effect). It amends the step for the error of the
// linearization at the trial point, which takes one more call of the constraints. So it
// does that only if it expects the step to fail as it is, and to succeed when corrected.
func (s *solver) correct(slope float64) error {
	const enough = 0.05 // of the predicted decrease
	floats.SubTo(s.s, s.trial.x, s.run.X())
	objective := s.estimateOf(len(s.partitioned.functions)-1, 0)
	change := floats.Dot(s.run.Grad(), s.s) + objective.addProduct(nil, 0, s.s)/2 - s.penalty(s.c)
	corrected, penalty := change, s.penalty(s.trial.c)
	for j, c := range s.trial.c {
		if multiplier := s.direction.Multipliers[j]; multiplier > 0 {
			corrected -= multiplier * (c - s.lower[j])
		} else if multiplier < 0 {
			corrected -= multiplier * (c - s.upper[j])
		}
	}
	if !(penalty > s.penaltyNoise() && vec.Finite(penalty) && change+penalty > enough*slope && corrected <= 0) {
		return nil
	}
	s.setLimits(s.shiftedRows())
	if !s.program.Amend(s.corrected) {
		return nil
	}
	return s.tryCorrection(s.direction.Step, s.corrected.Step, s.penalty)
}

// shiftedRows returns the values that the rows would need at the iterate for
// their linearization to be exact at the trial point.
func (s *solver) shiftedRows() []float64 {
	floats.SubTo(s.s, s.trial.x, s.run.X())
	for j, c := range s.trial.c {
		s.spare[j] = c - floats.Dot(s.program.Row(j), s.s)
	}
	return s.spare
}

// tryCorrection moves the trial point to x + corrected, if that is near x + d
// and has a lower violation by the given measure.
func (s *solver) tryCorrection(d, corrected []float64, violation func(c []float64) float64) error {
	copy(s.s, s.correction)
	copy(s.spare, s.trial.c)
	floats.SubTo(s.correction, corrected, d)
	if s.length(s.correction) <= s.length(d) {
		s.place(d, 1)
		if err := s.evaluateRows(); err != nil || violation(s.trial.c) < violation(s.spare) {
			return err
		}
	}
	copy(s.correction, s.s)
	copy(s.trial.c, s.spare)
	s.place(d, 1)
	return nil
}
