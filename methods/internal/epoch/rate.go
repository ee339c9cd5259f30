package epoch

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// rateControl is the learning rate, and the record of the epochs by which it is adjusted.
type rateControl struct {
	rate float64 // 0 until the first direction sets it
	// fluctuation is a running mean of the changes of f in epochs of batches. Sampling alone can raise f by as much.
	fluctuation float64
	failures    int // how many epochs raised f
	streak      int // how many were accepted in a row, or minus how many were not
}

func (s *stepper) resetRate() {
	s.rateControl = rateControl{rate: s.Rate}
	if !s.Automatic() || s.learner != nil {
		s.rate = cmp.Or(s.Rate, s.defaults.Rate)
	}
}

// Size is the largest size of a variable, against which the length of a step is held.
func Size(run *methods.Run) (size float64) {
	for i, x := range run.X() {
		size = max(size, run.Size(i, x))
	}
	return size
}

// calibrate sets the rate that gives the first step its length.
func (s *stepper) calibrate(direction []float64) {
	if rate := s.defaults.FirstStep * Size(s.run) / vec.MaxAbs(direction); vec.Finite(rate) {
		s.rate = rate
	}
}

// ceiling is the highest value at which an epoch on a schedule may end. A classic
// run goes on until it has plainly diverged.
func (s *stepper) ceiling() float64 {
	if s.Classic {
		return s.startF + 1e20*max(1, math.Abs(s.startF))
	}
	return s.startF + s.run.Noise()
}

// assess reports whether the epoch that led by s.step to the value f is accepted, and how it
// changed the objective. The slope is that along s.step at the iterate.
func (s *stepper) assess(f, slope float64) (change float64, accepted bool, err error) {
	change = f - s.run.F()
	if !s.Automatic() {
		return change, f <= s.ceiling(), nil
	}
	noise := s.run.Noise()
	if math.Abs(change) <= noise && f <= s.lowestF+noise {
		// The values cannot tell, but the trapezoid rule on the slopes can.
		err = s.run.Gradient(s.after, s.x)
		change = (slope + floats.Dot(s.after, s.step)) / 2
	}
	return change, change < 2*s.fluctuation && f <= s.ceiling(), err
}

// adjust follows an accepted epoch, given its change of f and what its slope promised.
func (s *stepper) adjust(change, slope float64) {
	s.streak = max(s.streak, 0) + 1
	if !s.Automatic() {
		return
	}
	if s.rows != nil {
		s.fluctuation += (math.Abs(change) - s.fluctuation) / 2
	}
	share := change / slope
	straight := share > 0.9 && share < 1.1
	switch {
	case change > 0:
		// When noise raises f in every other epoch, this outweighs the growth below
		// and the rate decays, as it must for the noise to die down.
		s.rate *= 0.7
		s.failures++
		s.streak = 0
	case s.learner != nil && s.rows == nil:
		// A quasi-Newton step is right at 1, unless f has not begun to curve up by then.
		s.rate *= 2
		if share < 0.9 {
			s.rate = min(s.rate, 1)
		}
	case s.failures == 0, straight && s.streak > 20:
		s.rate *= 2
	case s.rows == nil:
		s.rate *= 1.02 // slowly, as each failure costs the momentum
	default:
		s.rate *= 1.1
	}
	s.rate = min(s.rate, cmp.Or(s.Rate, 1e300))
}

// reduceRate follows an epoch that was undone.
func (s *stepper) reduceRate(f, slope float64) {
	s.failures++
	s.streak = min(s.streak, 0) - 1
	switch {
	case s.rows == nil && slope > 0 && s.streak == -1 && s.Automatic():
		// Momentum carried the step uphill, and the rate is not to blame.
	case !vec.Finite(f) || s.streak < -3 || f-s.startF > math.Abs(s.startF):
		s.rate /= max(10, min(s.firstStep/(100*Size(s.run)), 1e100))
	default:
		s.rate /= 2
	}
	s.rate = max(s.rate, math.SmallestNonzeroFloat64)
}
