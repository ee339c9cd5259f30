package interp

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// met reports whether the iterate meets the constraints, to the user's tolerance too.
func (s *search) met() bool {
	return s.Feasible() && (s.Feasibility == 0 || s.Violation() <= s.Feasibility)
}

// optimality returns the last resolution at which no more was to be had.
func (s *search) optimality() float64 {
	if s.Feasible() && !s.met() {
		return math.Inf(1)
	}
	return s.resolved
}

// testTarget returns the ending of a run that has reached the user's target, or nil.
func (s *search) testTarget() error {
	if s.Target == nil || s.F() > *s.Target || !s.met() {
		return nil
	}
	if s.m > 0 { // the tolerances of the constraints rest on their slopes
		if _, err := s.SparseJacobian(s.X()); err != nil || !s.met() {
			return err
		}
	}
	return methods.End(methods.CriterionMet, "f = %.6g ≤ the target %.6g", s.F(), *s.Target)
}

// finish is the step of a search that can resolve no more.
func (s *search) finish() error {
	switch {
	case s.met():
		return methods.ErrNoProgress
	case s.Feasible():
		return methods.End(methods.Stalled, "rounding or noise leaves a violation of %.3g, above the tolerance %.3g; raise that", s.Violation(), s.Feasibility)
	case !s.reported:
		s.reported = true
		return methods.ErrNoProgress // the loop measures the noise of the constraints
	case s.escapes < mostEscapes && s.n > 0:
		return s.escape()
	case s.everFeasible:
		return methods.End(methods.Stalled, "the run left the feasible region and found no way back; start again from X, or add bounds")
	}
	s.count = 0 // no multipliers can balance the gradient
	clear(s.balance)
	return methods.End(methods.Infeasible, "no step lowers the violation, nor do %d fresh starts with longer steps; "+
		"check the constraints, or if they are not convex try another start", s.escapes)
}

// escape begins again from a point off the axes, along which a product of variables at 0 would show no slope.
func (s *search) escape() error {
	s.progress = progress{resolved: math.Inf(1), escapes: s.escapes + 1, reported: true, everFeasible: s.everFeasible}
	s.count = 0
	copy(s.point, s.X())
	for i, v := range s.free {
		_, fraction := math.Modf(float64((i+1)*s.escapes) * math.Phi)
		lower, upper := s.Interval(v)
		step := (1 + fraction) * firstRadius * s.firstUnit(i)
		if s.point[v]+step > upper || s.escapes%2 == 0 && s.point[v]-step >= lower {
			step = -step
		}
		s.point[v] = vec.Clip(s.point[v]+step, lower, upper)
	}
	usable, err := s.evaluate(s.trial)
	if usable {
		err = s.MoveTo(s.point, s.trial[0], nil)
	}
	return err
}

// report gives the multipliers of the models.
func (s *search) report(details *methods.Details) {
	if s.count > 0 {
		s.noteBalance()
	}
	if s.balanced {
		details.Multipliers, details.BoundMultipliers = slices.Clone(s.balance[:s.m]), slices.Clone(s.balance[s.m:][:s.Dim()])
		details.KKTResidual = s.balance[s.m+s.Dim()]
	}
}
