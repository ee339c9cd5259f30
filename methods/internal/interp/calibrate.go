package interp

import (
	"math"
	"slices"
)

// calibrate samples again along the variables whose sizes the first points show to be far off.
func (s *search) calibrate() error {
	if err := s.measureSizes(); err != nil {
		return err
	}
	usual := s.predicted
	for j := range usual {
		usual[j] = s.usualEffect(j)
	}
	for i, v := range s.free {
		// The run measures sizes by f alone, so one that only the constraints show may still be a guess.
		mayGrow := s.m > 0 && s.X()[v] == 0
		for range mostCorrections {
			before, strength := s.units[i], s.strength(i, usual)
			factor := float64(correction)
			if strength > excessiveEffect {
				factor, mayGrow = 1/min(math.Sqrt(strength), correction), false
			} else if !mayGrow || strength >= 1/excessiveEffect {
				break
			}
			s.units[i] *= factor
			if err := s.sampleAxis(i); err != nil {
				return err
			}
			s.LearnSize(v, s.units[i])
			if s.units[i] == before { // the bounds allow no other
				break
			}
		}
	}
	return nil
}

// measureSizes lets the run do that if the effects on f are uneven. Otherwise it is not worth the calls.
func (s *search) measureSizes() error {
	level, least, most := math.Abs(s.F()), math.Inf(1), 0.0
	for i := range s.free {
		least, most, s.other[i] = min(least, s.effect(i, 0)), max(most, s.effect(i, 0)), s.size(i)
	}
	if max(most, level) <= unevenEffects*least && most <= unevenEffects*level {
		return nil
	}
	if err := s.MeasureSizes(); err != nil {
		return err
	}
	for i, before := range s.other {
		if s.size(i) == before {
			continue
		}
		s.units[i] = s.size(i)
		if err := s.sampleAxis(i); err != nil {
			return err
		}
	}
	return nil
}

// effect returns the most by which the points along variable i change function j.
func (s *search) effect(i, j int) (most float64) {
	for k := 1 + i; k < s.least; k += s.n {
		most = max(most, math.Abs(s.values[k][j]-s.values[0][j]))
	}
	return most
}

// usualEffect returns a change that matters to function j, or 0: the median effect of
// the variables that have any, or if that is more, |f| or the distance of a constraint from its limit.
func (s *search) usualEffect(j int) float64 {
	level := math.Abs(s.F())
	if j > 0 {
		level = min(math.Abs(s.values[0][j]-s.lower[j-1]), math.Abs(s.values[0][j]-s.upper[j-1]))
	}
	effects := s.work[:0]
	for i := range s.free {
		if s.effect(i, j) > 0 {
			effects = append(effects, s.effect(i, j))
		}
	}
	if len(effects) == 0 {
		return level
	}
	slices.Sort(effects)
	return max(level, effects[(len(effects)-1)/2])
}

// strength returns the largest effect of variable i, as a multiple of the usual one.
func (s *search) strength(i int, usual []float64) (most float64) {
	for j, u := range usual {
		if u > 0 {
			most = max(most, s.effect(i, j)/u)
		}
	}
	return most
}
