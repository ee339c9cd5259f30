package leastsq

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
)

// resetRegion lets the next step change the parameters by about their own size.
func (s *solver) resetRegion() {
	p := s.here
	s.radius = 0
	for j, x := range p.x {
		if !p.model.active[j] {
			s.radius = math.Hypot(s.radius, s.metric[j]*x)
		}
	}
	if s.radius < 1e-6*p.residualNorm {
		s.radius = floats.Norm(p.b, 2)
		if s.large() { // a discretized operator needs steps far longer than its residuals
			s.radius = math.MaxFloat64
		}
	}
	s.flatSteps, s.leastOptimality = 0, p.optimality()
	s.algebra.forget()
}

// resize adapts the radius to the ratio of actual to predicted gain of the last step.
func (s *solver) resize(ratio float64) {
	length := s.planned.length
	if !(length <= 2*s.radius) {
		length = s.radius
	}
	switch {
	case ratio >= good:
		s.radius = max(s.radius, 2*length)
	case ratio >= fair:
	case ratio < 1:
		// The minimum of the parabola that a Gauss–Newton step of this ratio implies.
		s.radius = length * vec.Clip(1/(2-ratio), 0.25, 0.5)
	default:
		s.radius = length / 4
	}
}

// dampParameter shortens the next step of parameter j alone. One with little effect
// may move far in a region of any radius, so shrinking that would stop all the others first.
func (s *solver) dampParameter(j int) {
	step, factor := math.Abs(s.planned.x[j]-s.here.x[j]), 2.0
	if s.largestX[j] > 0 {
		factor = max(factor, math.Sqrt(step/s.largestX[j]))
	}
	s.metric[j] = max(s.metric[j], s.planned.length/step) * factor
}

// dampLongSteps follows a failed step. It damps the parameters that changed by
// many times their size, and reports whether there were any.
func (s *solver) dampLongSteps() (found bool) {
	const tooFar = 5
	for j, x := range s.planned.x {
		if s.largestX[j] > 0 && math.Abs(x-s.here.x[j]) > tooFar*s.largestX[j] {
			s.dampParameter(j)
			found = true
		}
	}
	return found
}

// dampPlateauSteps reports whether the step to next carries parameters onto a
// plateau, as it would the rate of an exponential that has died out before the
// first row. No later step could bring them back, so it damps them.
func (s *solver) dampPlateauSteps() (found bool) {
	p, next := s.here, s.next
	if s.remedies > relativeMetric || next.residualNorm == 0 {
		return false
	}
	for j, x := range next.x {
		if lower, upper := s.domain.Bounds(j); x != p.x[j] && (x == lower || x == upper) {
			return false // an amplitude on a bound of 0 rightly takes away the effect of others
		}
	}
	for j, x := range next.x {
		from := math.Abs(p.x[j])
		before, after := p.norms[j]*from/p.residualNorm, next.norms[j]*max(math.Abs(x), from)/next.residualNorm
		if math.Abs(x-p.x[j]) > from/100 && after < 1e-6*min(1, before) {
			s.dampParameter(j)
			found = true
		}
	}
	return found
}
