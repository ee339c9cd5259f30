package interp

import (
	"errors"
	"math"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// evaluateStep evaluates s.step, and returns its gain, or −Inf if the point is declined.
func (s *search) evaluateStep() (gain float64, usable bool, err error) {
	s.locate(s.step)
	usable, err = s.evaluate(s.trial)
	if err != nil {
		return 0, false, err
	}
	if shown := s.spread(); !usable || shown > 0 && s.trial[0]-s.F() > outlier*max(shown, math.Abs(s.F())) {
		s.decline()
		return math.Inf(-1), false, nil
	}
	s.sinceReshape++
	copy(s.errors[1:], s.errors[:])
	// The error of a short step stands for that of a longer one.
	s.errors[0] = s.discrepancy(s.trial, s.predict(s.step)) * max(1, shortStep*s.rho/norm(s.step))
	return s.gain(s.trial), true, nil
}

// evaluate stores all functions at s.point in values, and reports whether a model can take them.
func (s *search) evaluate(values []float64) (usable bool, err error) {
	const huge = 1e290 // a stand-in for infinity, whose slopes would overflow
	values[0], err = s.Value(s.point)
	if err == nil && s.m > 0 && values[0] < huge {
		err = s.Constraints(values[1:], s.point)
	}
	return err == nil && vec.FirstNonFinite(values) < 0 && vec.MaxAbs(values[1:]) < huge && values[0] < huge, err
}

// include puts the trial point at the place k, if there is one, and moves there if it is better.
func (s *search) include(k int, better bool) error {
	if k < 0 {
		return nil
	}
	s.put(k, s.step, s.trial)
	if !better {
		return nil
	}
	return s.moveTo(k)
}

// moveTo makes point k, which is at s.point, the iterate.
func (s *search) moveTo(k int) error {
	s.recenter(k)
	s.misfires = 0
	err := s.MoveTo(s.point, s.values[0][0], nil)
	if errors.Is(err, methods.ErrNotFinite) { // a constraint has failed where it had not
		s.count = 0
		return nil
	}
	return err
}

// locate stores in s.point where a step leads, and corrects the step for the bounds and for rounding.
func (s *search) locate(step []float64) {
	const onBound = 1e-9 // the error of a step that ends on a bound, relative to its length
	copy(s.point, s.X())
	length := norm(step)
	for i, v := range s.free {
		lower, upper := s.Interval(v)
		x, slack := s.point[v]+vec.Dot(s.basis[i], step), onBound*length*norm(s.basis[i])
		switch {
		case x-lower <= min(slack, upper-x):
			x = lower
		case upper-x <= slack:
			x = upper
		}
		s.point[v] = x
	}
	s.coordinates(step, s.point)
}

// coordinates stores those of x in y.
func (s *search) coordinates(y, x []float64) {
	clear(y)
	for i, v := range s.free {
		vec.Step(y, y, s.dual[i], x[v]-s.X()[v])
	}
}

// lost reports whether rounding of x would spoil steps of the given length.
func (s *search) lost(length float64) bool {
	for i, v := range s.free {
		if s.Spacing(v, s.X()[v])*norm(s.dual[i]) > length {
			return true
		}
	}
	return false
}
