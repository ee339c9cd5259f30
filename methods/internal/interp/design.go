package interp

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// begin samples the first points.
func (s *search) begin() error {
	s.values[0][0] = s.F()
	if s.m > 0 {
		if err := s.Constraints(s.values[0][1:], s.X()); err != nil {
			return err
		}
	}
	s.thorough = !math.IsNaN(s.Progress().PrevF) && s.FinalRadius == 0 && s.Setup().GradTol == 0
	s.rho = float64(0.25)
	s.radius = s.rho
	for i := range s.free {
		s.units[i] = s.firstUnit(i)
	}
	if err := s.sampleAxes(); err != nil {
		return err
	}
	if s.InitialRadius == 0 {
		if err := s.calibrate(); err != nil {
			return err
		}
	}
	return s.adopt()
}

// firstUnit returns the length of coordinate i at the start.
func (s *search) firstUnit(i int) float64 {
	v := s.free[i]
	if s.InitialRadius > 0 {
		lower, upper := s.Interval(v)
		return min(s.InitialRadius*s.statedUnit(v), (upper-lower)/2) / s.rho
	}
	return s.Size(v, s.X()[v])
}

// resample replaces points that have become degenerate by new ones along the axes.
func (s *search) resample() error {
	for i, v := range s.free {
		lower, upper := s.Interval(v)
		s.units[i] = min(norm(s.basis[i]), (upper-lower)/2/s.radius)
	}
	if err := s.sampleAxes(); err != nil {
		return err
	}
	return s.adopt()
}

func (s *search) sampleAxes() error {
	s.count = 0
	for i := range s.free {
		if err := s.sampleAxis(i); err != nil {
			return err
		}
	}
	return nil
}

// sampleAxis evaluates the one or two points along variable i, as far away as the
// radius, the bounds and the domain of the functions allow.
func (s *search) sampleAxis(i int) error {
	const shrink = 0.1
	v, x := s.free[i], s.X()
	lower, upper := s.Interval(v)
	for step := max(s.radius*s.units[i], leastSpacings*s.Spacing(v, x[v])); ; step *= shrink {
		if math.Abs(step) < s.Spacing(v, x[v]) {
			return methods.ErrNoProgress
		}
		k, taken := 1+i, 0.0
		// A side that is closed gives way to a second point on the other.
		for _, multiple := range [...]float64{1, -1, 2, -2, 0.5, -0.5} {
			copy(s.point, x)
			s.point[v] = vec.Clip(x[v]+multiple*step, lower, upper)
			move := s.point[v] - x[v]
			if min(math.Abs(move), math.Abs(move-taken)) < step/3 && upper-lower >= step || move == 0 || move == taken || math.Abs(multiple) != 1 && move*taken <= 0 {
				continue
			}
			finite, err := s.evaluate(s.values[k])
			if err != nil {
				return err
			}
			if !finite {
				continue
			}
			s.units[i], s.places[k], taken = step/s.radius, s.point[v], move
			if k += s.n; k >= s.least {
				return nil
			}
		}
	}
}

// effect returns the most by which the points along variable i change function j.
func (s *search) effect(i, j int) (most float64) {
	for k := 1 + i; k < s.least; k += s.n {
		most = max(most, math.Abs(s.values[k][j]-s.values[0][j]))
	}
	return most
}

// calibrate samples again along the variables whose sizes the first points show to be far off.
func (s *search) calibrate() error {
	uneven := float64(1e4)
	effects := s.work
	for i := range effects {
		effects[i] = s.effect(i, 0)
	}
	level := math.Abs(s.F())
	if least, most := slices.Min(effects), slices.Max(effects); max(most, level) > uneven*least || most > uneven*level {
		for i := range s.free {
			s.step[i] = s.firstUnit(i)
		}
		if err := s.MeasureSizes(); err != nil {
			return err
		}
		for i, before := range s.step {
			if unit := s.firstUnit(i); unit != before {
				s.units[i] = unit
				if err := s.sampleAxis(i); err != nil {
					return err
				}
			}
			effects[i] = s.effect(i, 0)
		}
	}
	slices.Sort(effects)
	usual := max(level, effects[(s.n-1)/2])
	for i := range s.free {
		for try := 0; try < 5 && usual > 0 && s.effect(i, 0) > float64(1e3)*usual; try++ {
			s.units[i] *= max(math.Sqrt(usual/s.effect(i, 0)), 0.1)
			if err := s.sampleAxis(i); err != nil {
				return err
			}
		}
	}
	return nil
}

// adopt makes a sample of the points along the axes, and moves to the best.
func (s *search) adopt() error {
	for i, unit := range s.units {
		s.setAxis(i, unit)
	}
	s.count, s.declines, s.sinceReshape = s.least, 0, 0
	for k := 1; k < s.count; k++ {
		i := (k - 1) % s.n
		clear(s.y[k])
		s.y[k][i] = (s.places[k] - s.X()[s.free[i]]) / s.units[i]
	}
	for j := range s.models {
		s.models[j].scaleHessian(0)
	}
	if !s.fit(s.radius, 0) {
		s.count = 0
		return methods.ErrNoProgress
	}
	s.penalty = 0
	s.chooseStep() // for its penalty
	best := 0
	for k, values := range s.values[:s.count] {
		if s.gain(values) > max(s.gain(s.values[best]), s.Rounding()) {
			best = k
		}
	}
	if best == 0 {
		return nil
	}
	copy(s.point, s.X())
	s.point[s.free[(best-1)%s.n]] = s.places[best]
	return s.moveTo(best)
}
