package interior

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// landing is the last step of a run, from the interior onto the limits that are active.
type landing struct {
	// wanted says that a success is waiting for it.
	wanted bool
	// landed says that the run stands on its result, while here is still the interior point.
	landed bool
	// tries counts them, and version is that of the iterate of the last.
	tries, version int
}

func (l *landing) archive(a methods.Archive) {
	a.Bool("landing wanted", &l.wanted)
	a.Bool("landed", &l.landed)
	a.Int("landings", &l.tries)
	a.Int("landing version", &l.version)
}

// confirm holds a success back until the iterate has landed, or has failed to.
func (s *solver) confirm() (bool, error) {
	if s.landing.landed || !s.inPlace() {
		return true, nil
	}
	if s.BarrierTol > 0 && s.barrier.mu > s.BarrierTol && len(s.sides) > 0 {
		return false, nil
	}
	s.landing.wanted = s.mayLand()
	return !s.landing.wanted, nil
}

func (s *solver) mayLand() bool {
	const maxTries = 4
	l := &s.landing
	return len(s.sides) > 0 && !s.restoration.active && l.tries < maxTries && l.version != s.version
}

// land takes Newton's step for μ = 0, with the active sides held at their limits
// and the others let go. It keeps the result if that is feasible and no higher.
func (s *solver) land() error {
	// The plain step takes an active gap to 0 and leaves an inactive one as it is. It halves
	// one whose multiplier vanishes too, which belongs on its limit (Tapia's indicators).
	const closing, stiffer = 0.4, 1e6
	l, k, d, t := &s.landing, &s.kkt, &s.step, &s.trial
	l.wanted, l.version = false, s.version
	l.tries++
	if err := s.hessian.evaluate(1, s.y); err != nil {
		return err
	}
	defer func(mu float64) { s.barrier.mu = mu }(s.barrier.mu)
	s.barrier.mu = 0
	s.setCurvatures()
	s.aim()
	var active []int
	var multipliers [2][]float64 // from the plain step, and from that which holds the active sides
	for pass := range multipliers {
		s.assemble(true)
		if err := s.regularly(func() error { return s.solve(d, s.here.residual) }); err != nil {
			return cmp.Or(ignoreStall(err), errAgain)
		}
		for b, side := range s.sides {
			if gap := s.here.gap[b]; pass == 0 && -side.sign*d.v[side.at] > closing*gap {
				active = append(active, b)
				k.curvature[b] *= stiffer
				k.target[b] = s.z[b] - k.curvature[b]*gap
			}
		}
		multipliers[pass] = s.landedMultipliers(d, active)
	}
	if feasible, err := s.placeLanding(active); !feasible {
		return cmp.Or(err, errAgain)
	}

	_, rounding := s.run.ConstraintTolerances()
	allowed := s.run.Noise()
	for j, r := range s.here.residual {
		allowed += math.Abs(multipliers[0][j]) * (2*math.Abs(r) + rounding[j])
	}
	f, err := s.run.Value(t.v[:s.n])
	if err != nil || !(f <= s.here.f+allowed) {
		return cmp.Or(err, errAgain)
	}
	if err := s.run.MoveTo(t.v[:s.n], f, nil); errors.Is(err, methods.ErrNotFinite) {
		return errAgain
	} else if err != nil {
		return err
	}
	l.landed = true
	// Where the active limits depend on each other, the multipliers of the plain step are the better ones.
	if s.estimateWith(multipliers[0], false) < s.estimateWith(multipliers[1], false) {
		s.estimateWith(multipliers[0], false)
	}
	return nil
}

// landedMultipliers returns y after the step d, with 0 for an inequality that is not active.
func (s *solver) landedMultipliers(d *direction, active []int) []float64 {
	y := floats.AddTo(vector(s.m), s.y, d.y)
	for _, side := range s.sides[s.firstRowSide:] {
		y[side.at-s.n] = 0
	}
	for _, b := range active {
		if side := s.sides[b]; side.at >= s.n {
			y[side.at-s.n] += side.sign * max(s.z[b]+d.z[b], 0)
		}
	}
	return y
}

// placeLanding sets the trial point at the end of s.step, with the active sides on their
// limits, and corrects it until it meets the rows. It reports whether it does.
func (s *solver) placeLanding(active []int) (bool, error) {
	t, d := &s.trial, &s.step
	tolerance, _ := s.run.ConstraintTolerances()
	copy(t.v, s.here.v)
	for range maxCorrections {
		vec.StepInBox(t.v, t.v, d.v, s.lower, s.upper, 1)
		for _, b := range active {
			t.v[s.sides[b].at] = s.sides[b].limit
		}
		if err := s.evaluateRows(t); err != nil {
			return false, err
		}
		feasible := true
		for j, c := range t.c {
			t.residual[j] = c - t.v[s.n+j]
			feasible = feasible && max(s.lower[s.n+j]-c, c-s.upper[s.n+j]) <= tolerance[j]
		}
		clear(s.kkt.force)
		if feasible || s.solveFor(d, t.residual) != nil {
			return feasible, nil
		}
	}
	return false, nil
}

// leaveLanding follows a landing that has not ended the run. The iteration goes on
// from the interior point, unless it has nothing more to give.
func (s *solver) leaveLanding() error {
	if s.stall.failures > 0 {
		return methods.ErrNoProgress
	}
	if err := s.run.MoveTo(s.here.v[:s.n], s.here.f, nil); err != nil {
		return err
	}
	if err := s.linearize(); err != nil {
		return err
	}
	s.landing.landed, s.landing.version = false, s.version
	return errAgain
}
