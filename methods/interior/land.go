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
	s.landing.wanted = s.mayLand()
	return !s.landing.wanted && (s.BarrierTol == 0 || s.barrier.mu <= s.BarrierTol || len(s.sides) == 0), nil
}

func (s *solver) mayLand() bool {
	const maxTries = 4
	l := &s.landing
	return len(s.sides) > 0 && !s.restoration.active && l.tries < maxTries && l.version != s.version
}

// land takes Newton's step for μ = 0, with the active sides held at their limits
// and the others let go. It keeps the result if that is feasible and no higher.
func (s *solver) land() error {
	const stiffer = 1e6
	l, k, d, t := &s.landing, &s.kkt, &s.step, &s.trial
	l.wanted, l.version = false, s.version
	l.tries++
	if err := s.hessian.evaluate(1, s.y); err != nil {
		return err
	}
	s.setCurvatures()
	s.aim(0)
	solve := func() error {
		s.assemble(true)
		return s.regularly(func() error { return s.solve(d, s.here.residual) })
	}
	if err := solve(); err != nil {
		return cmp.Or(ignoreStall(err), errAgain)
	}
	// That step takes an active gap to 0 and leaves an inactive one as it is. It halves
	// one whose multiplier vanishes too, which belongs on its limit (Tapia's indicators).
	active := s.other.z
	for b, side := range s.sides {
		gap := s.here.gap[b]
		if active[b] = 0; -side.sign*d.v[side.at] > float64(0.4)*gap {
			active[b] = 1
			k.curvature[b] *= stiffer
			k.target[b] = s.z[b] - k.curvature[b]*gap
		} else {
			k.curvature[b] *= float64(1)
		}
	}
	if err := solve(); err != nil {
		return cmp.Or(ignoreStall(err), errAgain)
	}
	vec.StepInBox(t.v, s.here.v, d.v, s.lower, s.upper, 1)
	y := s.other.y
	floats.AddTo(y, s.y, d.y)
	for _, side := range s.sides[s.firstRowSide:] {
		y[side.at-s.n] = 0
	}
	for b, side := range s.sides {
		if active[b] > 0 && side.at < s.n {
			t.v[side.at] = side.limit
		} else if active[b] > 0 {
			y[side.at-s.n] += side.sign * max(s.z[b]+d.z[b], 0)
		}
	}
	x := t.v[:s.n]
	err := s.evaluateRows(t)
	if err != nil {
		return err
	}
	tolerance, rounding := s.run.ConstraintTolerances()
	allowed := s.run.Noise()
	for j, c := range t.c {
		lower, upper := s.lower[s.n+j], s.upper[s.n+j]
		if !(max(lower-c, c-upper) <= tolerance[j]) {
			return errAgain
		}
		allowed += math.Abs(y[j]) * (2*math.Abs(s.here.residual[j]) + rounding[j])
	}
	if t.f, err = s.run.Value(x); err != nil {
		return err
	}
	if !(t.f <= s.here.f+allowed) {
		return errAgain
	}
	if err := s.run.MoveTo(x, t.f, nil); errors.Is(err, methods.ErrNotFinite) {
		return errAgain
	} else if err != nil {
		return err
	}
	l.landed = true
	s.estimateWith(y, false)
	return nil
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
