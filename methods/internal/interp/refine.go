package interp

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// refine ends the work at the resolution rho, and goes on to a finer one unless noise or rounding forbids.
func (s *search) refine() error {
	s.failed, s.exhausted, s.shorts = false, false, 0
	noisy, err := s.inNoise()
	if err != nil {
		return err
	}
	if noisy {
		return s.restart()
	}
	s.finished = s.lost(s.rho/leastSpacings/10) || s.extent() < vec.Epsilon || s.spread(0) <= s.Rounding() && s.met()
	if s.finished || !s.thorough {
		s.resolved = s.extent()
		if !s.Quadratic && s.FinalRadius == 0 {
			s.resolved *= 10
		}
	}
	if s.finished {
		return nil
	}
	old := s.rho
	s.rho *= float64(0.1)
	s.radius = max(s.rho, float64(0.5)*old)
	s.penalty, s.declines = 0, 0
	return nil
}

// extent returns the most that a step of length rho moves a variable, in the units of the tolerance.
func (s *search) extent() (most float64) {
	for i, v := range s.free {
		unit := s.Size(v, s.X()[v])
		if s.FinalRadius > 0 {
			unit = s.statedUnit(v)
		}
		most = max(most, s.rho*norm(s.basis[i])/unit)
	}
	return most
}

// rowNoise returns the error of constraint j.
func (s *search) rowNoise(j int) float64 {
	_, rounding := s.ConstraintTolerances()
	return rounding[j]
}

func (s *search) violationNoise() float64 {
	for j, weight := range s.weights {
		s.misses[j] = weight * s.rowNoise(j)
	}
	return norm(s.misses)
}

// resolution returns the change in the merit function that noise can explain.
func (s *search) resolution() float64 { return max(s.Rounding(), s.noise[0]) }

func (s *search) ridge() float64 {
	if s.restarts == 0 {
		return 0
	}
	return float64(0)
}

// inNoise reports whether noise explains the errors of the models. Where it might, a
// call right beside the iterate tells: a smooth function, or a kink, hardly changes there.
func (s *search) inNoise() (bool, error) {
	worst := max(s.errors[0], s.errors[1], s.errors[2])
	if !vec.Finite(worst) || s.noise[1] > 0 && worst > float64(100)*s.noise[1] {
		return false, nil
	}
	k, distance := s.farthest()
	length := float64(1e-5) * s.rho
	if s.lost(length) {
		return false, nil
	}
	vec.Scale(s.step, s.y[k], min(length/distance, 0.5))
	s.locate(s.step)
	if usable, err := s.evaluate(s.trial); !usable {
		return false, err
	}
	level := s.discrepancy(s.trial, s.predict(s.step))
	s.noise[1] = max(level, math.SmallestNonzeroFloat64)
	if level <= 1e3*s.Rounding() || level < float64(1e-3)*worst {
		s.noise[0] = 0
		return false, nil
	}
	s.noise[0] = level
	return worst < float64(3)*level, nil
}

// restart widens the region, as a model of points further apart feels the noise less.
func (s *search) restart() error {
	if s.restarts > 0 && s.restartF-s.F() > float64(1)*s.noise[0] {
		s.restarts = 0
	}
	if s.restarts == 0 {
		s.restartF = s.F()
	}
	if s.restarts++; s.restarts > 5 {
		s.finished = true
		return nil
	}
	s.rho = min(s.rho*float64(10)*math.Pow(float64(1), float64(s.restarts-1)), s.rho/s.extent()*float64(1))
	s.radius = s.rho
	s.stale = int(float64(1) * float64(s.n))
	s.errors = [3]float64{math.Inf(1)}
	s.penalty = 0
	return nil
}

// nearest returns the point that is nearest to the iterate.
func (s *sample) nearest() int {
	which := 1
	for k := 2; k < s.count; k++ {
		if norm(s.y[k]) < norm(s.y[which]) {
			which = k
		}
	}
	return which
}

// met reports whether the iterate meets the constraints, to the user's tolerance too.
func (s *search) met() bool {
	return s.Feasible() && (s.Feasibility == 0 || s.Violation() <= s.Feasibility)
}

func (s *search) reachedTarget() bool { return s.Target != nil && s.F() <= *s.Target && s.met() }

// finish is the end of a search that can resolve no more.
func (s *search) finish() error {
	switch {
	case s.met():
		return methods.ErrNoProgress
	case s.Feasible():
		return methods.End(methods.Stalled, "rounding or noise leaves a violation of %.3g, above the tolerance %.3g; raise that", s.Violation(), s.Feasibility)
	case !s.reported:
		s.reported = true
		return methods.ErrNoProgress // the loop measures the noise of the constraints
	case s.everFeasible:
		return methods.End(methods.Stalled, "the run left the feasible region and found no way back; start again from X, or add bounds")
	}
	return methods.End(methods.Infeasible, "no step lowers the violation below %.6g; check the constraints, or if they are not convex try another start", s.Violation())
}
