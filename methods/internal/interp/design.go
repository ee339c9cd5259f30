package interp

import (
	"math"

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
	s.thorough = !math.IsNaN(s.Progress().PrevF) && s.escapes == 0 && s.FinalRadius == 0 && s.Setup().GradTol == 0
	s.rho, s.radius = firstRadius, firstRadius
	vec.Fill(s.errors[:], math.Inf(1))
	for i := range s.free {
		s.units[i] = s.firstUnit(i)
	}
	if err := s.sampleAxes(); err != nil {
		return err
	}
	if s.InitialRadius == 0 && s.escapes == 0 {
		if err := s.calibrate(); err != nil {
			return err
		}
	}
	return s.adopt()
}

// firstUnit returns the length of coordinate i when the search begins.
func (s *search) firstUnit(i int) float64 {
	unit := s.size(i)
	if s.InitialRadius > 0 {
		unit = s.InitialRadius * s.statedUnit(i) / firstRadius
	}
	return unit * math.Pow(escapeFactor, float64(max(0, s.escapes-1)))
}

// resample replaces points that have become degenerate by new ones along the axes.
func (s *search) resample() error {
	for i, row := range s.basis {
		s.units[i] = norm(row)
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
	v := s.free[i]
	lower, upper := s.Interval(v)
	spacing := s.Spacing(v, s.X()[v])
	for step := min(max(s.radius*s.units[i], leastSpacings*spacing), (upper-lower)/2); step > spacing; step *= refinement {
		if done, err := s.sampleAt(i, step); done || err != nil {
			s.units[i] = step / s.radius
			return err
		}
	}
	return methods.ErrNoProgress
}

// sampleAt is sampleAxis for one length of step, and reports whether that has served.
func (s *search) sampleAt(i int, step float64) (done bool, err error) {
	v, x := s.free[i], s.X()
	lower, upper := s.Interval(v)
	k, taken := 1+i, 0.0
	// A side that is closed gives way to a second point on the other.
	for _, multiple := range [...]float64{1, -1, 2, -2, 0.5, -0.5} {
		copy(s.point, x)
		s.point[v] = vec.Clip(x[v]+multiple*step, lower, upper)
		move := s.point[v] - x[v]
		if min(math.Abs(move), math.Abs(move-taken)) < step/3 || math.Abs(multiple) != 1 && !(move/taken > 0 && taken != 0) {
			continue
		}
		usable, err := s.evaluate(s.values[k])
		if err != nil {
			return false, err
		}
		if usable {
			s.places[k], taken, k = s.point[v], move, k+s.n
		}
		if k >= s.least {
			return true, nil
		}
	}
	return false, nil
}

// adopt makes a sample of the points along the axes, and moves to the best.
func (s *search) adopt() error {
	for i, unit := range s.units {
		s.setAxis(i, unit)
	}
	s.count, s.sinceReshape = s.least, 0
	s.edge.forget()
	for _, row := range s.turns {
		clear(row)
	}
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
	s.weighRows(true)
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
