package interp

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// resolution returns the change in the merit function that rounding or noise can explain.
func (s *search) resolution() float64 { return max(s.Rounding(), s.noise) }

// ridge returns that of the models: 0, for interpolation, unless noise matters at this radius.
func (s *search) ridge() float64 {
	if s.noise == 0 {
		return 0
	}
	share := min(1, regressionRange*s.noise/s.spread())
	return share * share
}

// inNoise reports whether noise explains the errors of the models. Where it might, one
// call right beside the iterate tells: a smooth function, or a kink, hardly changes there.
func (s *search) inNoise() (bool, error) {
	worst, length := s.worstError(), probeShare*s.rho
	due := s.probed == 0 || worst <= suspectError*s.probed || worst > steadyError*s.coarseError
	s.coarseError = worst
	if !due || s.Published || !vec.Finite(worst) || s.lost(length) {
		return false, nil
	}
	k, distance := s.farthest() // the line to it is within the bounds
	vec.Scale(s.step, s.y[k], min(length/distance, 0.5))
	s.locate(s.step)
	if usable, err := s.evaluate(s.trial); !usable {
		return false, err
	}
	level := s.discrepancy(s.trial, s.predict(s.step))
	if s.noise > 0 { // it may shrink with f
		level = max(level, noiseMemory*s.noise*min(1, math.Abs(s.F())/max(math.Abs(s.probedF), leastSlope)))
	}
	s.probed, s.probedF, s.noise = max(level, math.SmallestNonzeroFloat64), s.F(), 0
	if level > s.Rounding()/noiseShare && level >= noiseShare*worst {
		s.noise = level
	}
	return worst < noisyError*s.noise, nil
}

// restart widens the region, as a model of points further apart feels the noise less.
func (s *search) restart() {
	if s.restarts == 0 || s.restartF-s.F() > s.noise {
		s.restarts, s.restartF = 0, s.F()
	}
	if s.restarts == mostRestarts {
		s.finished = true
		return
	}
	s.rho *= math.Ldexp(widening, s.restarts)
	// Only where noise is all that f has shown may the region outgrow the sizes of the variables.
	if s.restarts == 0 || s.spread() > 2*noisyError*s.noise {
		s.rho /= max(1, s.extent(s.size))
	}
	s.restarts++
	s.radius, s.stale = s.rho, s.least-1
	vec.Fill(s.errors[:], math.Inf(1))
}
