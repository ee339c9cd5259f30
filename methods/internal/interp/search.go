// Package interp is the trust-region method on interpolation models that COBYQA
// and COBYLA share. They differ in the number of points: n + 1 give linear models,
// and more give quadratic ones.
package interp

import (
	"errors"
	"math"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/direct"
)

// leastSpacings is the shortest step, in spacings of x, that rounding leaves roughly as it is.
const leastSpacings = 16

// search is one run.
type search struct {
	direct.Frame
	Settings
	sample
	metric
	progress
	sub *subproblem

	// The coordinates are those of the n free variables, of which some are bounded.
	n, m          int
	free, bounded []int
	lower, upper  []float64 // of the m constraints

	// The merit function is f + penalty·‖weights∘violations‖.
	weights, multipliers []float64
	// noise is the error of each function, as last probed.
	noise []float64
	// declined holds the last points at which a function was not finite.
	declined [][]float64

	turns                               [][]float64
	objective, squares                  quadratic
	step, corrected, work, units, point []float64
	places                              []float64 // of the points along the axes
	trial, predicted, misses, targets   []float64
}

// progress is the scalar state of a search.
type progress struct {
	// The radius never falls below rho, which only falls when no more is to be had
	// at that resolution (Powell, 2002). The last such was resolved.
	radius, rho, resolved float64
	penalty               float64
	// errors are those of the last predictions of the merit function.
	errors [3]float64

	// failed says that the last step was poor, and exhausted that it was so at the least radius.
	failed, exhausted      bool
	declines, sinceReshape int
	shorts                 int

	// A restart followed the merit at which noise last stopped the search.
	restarts, stale                  int
	restartF, lastRho                float64
	finished, reported, everFeasible bool
	// thorough says that the run has had a false minimum, so that it goes on until rounding or noise stops it.
	thorough bool
}

// Step implements methods.Stepper. It evaluates one point, or ends the work at one resolution.
func (s *search) Step() error {
	s.everFeasible = s.everFeasible || s.Feasible()
	switch {
	case s.reachedTarget():
		return methods.End(methods.CriterionMet, "f = %.6g ≤ the target %.6g", s.F(), *s.Target)
	case s.finished || s.n == 0:
		return s.finish()
	case s.count == 0:
		return s.begin()
	}
	for refit := true; ; {
		if refit && !s.refit() {
			return s.resample()
		}
		refit = false
		if s.failed {
			k, distance := s.farthest()
			if distance > max(float64(2)*s.radius, float64(10)*s.rho) {
				if s.count > s.least+int(float64(0)*float64(s.n)) && s.system.spare[k] > float64(0.1) {
					s.drop(k)
					refit = true
					continue
				}
				s.failed, s.exhausted = false, false
				return s.improveGeometry(k, max(s.rho, min(distance*float64(0.1), s.radius)))
			}
		}
		if s.exhausted {
			return s.refine()
		}
		if s.stale > 0 {
			s.stale--
			return s.improveGeometry(s.nearest(), s.radius)
		}
		gain := s.chooseStep()
		length := norm(s.step)
		if s.worthTrying(gain, length) {
			return s.try(gain, length)
		}
		s.failed, s.exhausted = true, s.radius <= s.rho
		s.setRadius(float64(0.1) * s.radius)
		if s.accurate() {
			return s.refine()
		}
	}
}

// refit brings the models up to date, and the shape of the region if that is due.
func (s *search) refit() bool {
	if float64(s.sinceReshape) >= float64(1)*float64(s.n)+float64(2) {
		s.sinceReshape = 0
		s.reshape()
	}
	if s.Quadratic {
		return s.fit(s.radius, s.ridge())
	}
	s.lagrangianSlope(s.work)
	if !s.fit(s.radius, 0) {
		return false
	}
	s.lagrangianSlope(s.step)
	vec.Step(s.work, s.work, s.step, -1)
	if size := norm(s.work); size*s.radius > s.resolution() && vec.Finite(size) {
		vec.Scale(s.work, s.work, 1/size)
		for i, row := range s.turns {
			vec.Step(row, row, s.work, s.work[i])
		}
	}
	return true
}

// worthTrying reports whether a step deserves a call. A short one says little about the functions.
func (s *search) worthTrying(gain, length float64) bool {
	if !(gain > 0) || s.lost(length) {
		return false
	}
	if s.m > 0 && !s.met() && s.violation(s.predict(s.step)) < s.violation(s.values[0])/2 && s.shorts < 2 {
		return true
	}
	if gain <= s.Rounding() {
		return false
	}
	return length >= float64(0.5)*s.rho || s.shorts < 0 && gain > float64(0)*max(s.errors[0], s.errors[1], s.errors[2])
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

// accurate reports whether the last errors of the models are too small to hide a gain at the distance rho.
func (s *search) accurate() bool {
	worst := max(s.errors[0], s.errors[1], s.errors[2])
	// The least that the models rise by along a coordinate.
	rise := math.Inf(1)
	for i := range s.n {
		for _, sign := range [...]float64{1, -1} {
			clear(s.work)
			s.work[i] = sign * s.rho
			s.locate(s.work)
			if norm(s.work) > s.rho/2 {
				rise = min(rise, -s.gain(s.predictAlong(s.work)))
			}
		}
	}
	return worst <= float64(0.25)*rise
}

// lagrangianSlope stores the gradient of the model of the Lagrangian in dst.
func (s *search) lagrangianSlope(dst []float64) {
	copy(dst, s.models[0].grad)
	for j, multiplier := range s.multipliers {
		vec.Step(dst, dst, s.models[1+j].grad, -multiplier)
	}
}

func (s *search) predictAlong(y []float64) []float64 { return s.predict(y) }

func (s *search) setRadius(radius float64) {
	if s.radius = radius; radius <= float64(1.5)*s.rho {
		s.radius = s.rho
	}
}

// try evaluates the trust-region step.
func (s *search) try(gain, length float64) error {
	atLeast := s.radius <= s.rho
	if s.shorts++; length >= float64(0.5)*s.rho {
		s.shorts = 0
	}
	actual, err := s.evaluateStep()
	if err != nil {
		return err
	}
	ratio := actual / gain
	switch {
	case !(ratio > float64(0.1)):
		s.setRadius(min(float64(0.5)*s.radius, length))
	case ratio <= float64(0.7):
		s.setRadius(max(s.radius/2, length))
	default:
		s.setRadius(max(float64(0.5)*s.radius, float64(2)*length))
	}
	s.rho = max(s.rho, float64(1e-3)*s.radius)
	s.failed = !(ratio > float64(0.1))
	s.exhausted = s.failed && atLeast && !(ratio > float64(0)) && s.shorts == 0
	if math.IsInf(actual, -1) {
		s.exhausted = s.exhausted && s.declines >= len(s.declined)
		return nil
	}
	better := actual > 0
	return s.include(s.place(s.step, better, max(float64(1)*s.radius, s.rho)), better)
}

// improveGeometry replaces point k by one within the radius.
func (s *search) improveGeometry(k int, radius float64) error {
	s.chooseGeometryStep(k, radius)
	actual, err := s.evaluateStep()
	if err != nil {
		return err
	}
	if math.IsInf(actual, -1) {
		if s.radius <= s.rho && s.declines >= len(s.declined) {
			return s.refine()
		}
		s.setRadius(s.radius / 2)
		return nil
	}
	return s.include(k, actual > s.Rounding())
}

// evaluateStep evaluates s.step, and returns its gain, or −Inf if the point is declined.
func (s *search) evaluateStep() (gain float64, err error) {
	s.locate(s.step)
	usable, err := s.evaluate(s.trial)
	if err != nil {
		return 0, err
	}
	// A value far beyond all others would wreck the model.
	if !usable || s.trial[0]-s.F() > float64(1e6)*max(s.spread(0), math.Abs(s.F()), s.Fall()*float64(0)) && s.spread(0) > 0 {
		copy(s.declined[s.declines%len(s.declined)], s.point)
		s.declines++
		return math.Inf(-1), nil
	}
	s.sinceReshape++
	copy(s.errors[1:], s.errors[:])
	s.errors[0] = s.discrepancy(s.trial, s.predict(s.step))
	return s.gain(s.trial), nil
}

// discrepancy returns the most by which the merit function can differ between two sets of values.
func (s *search) discrepancy(a, b []float64) float64 {
	for j, weight := range s.weights {
		s.misses[j] = 0
		if lower, upper := s.lower[j], s.upper[j]; s.multipliers[j] != 0 || min(a[1+j], b[1+j]) < lower || max(a[1+j], b[1+j]) > upper {
			s.misses[j] = weight * (a[1+j] - b[1+j])
		}
	}
	return math.Abs(a[0]-b[0]) + s.penalty*norm(s.misses)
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
	s.recentre(k)
	s.declines = min(s.declines, len(s.declined)-1)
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

// evaluate stores all functions at s.point in values, and reports whether a model can take them.
func (s *search) evaluate(values []float64) (usable bool, err error) {
	const huge = 1e290 // a stand-in for infinity, whose slopes would overflow
	values[0], err = s.Value(s.point)
	if err == nil && s.m > 0 && vec.Finite(values[0]) {
		err = s.Constraints(values[1:], s.point)
	}
	return err == nil && vec.FirstNonFinite(values) < 0 && values[0] < huge, err
}
