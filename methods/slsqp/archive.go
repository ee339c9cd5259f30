package slsqp

import (
	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/methods"
)

// archive keeps the names of format 1 for the fields that it had.
func (s *solver) archive(a methods.Archive) {
	if s.Classic {
		a.Match("variant", "classic")
	} else {
		a.Match("variant", "default")
	}
	a.Floats("constraints", s.c)
	a.Floats("jacobian", s.program.A)
	a.Floats("hessian", s.bfgs.R)
	a.Int("updates", &s.updates)
	a.Floats("plan", s.direction.Step)
	a.Floats("plan multipliers", s.direction.Multipliers)
	a.Bool("consistent", &s.consistent)
	a.Int("version", &s.version)
	s.resumed = s.resumed || a.Loading()
	a.Floats("weights", s.penalties)
	a.Float("headroom", &s.maxViolation)
	a.Floats("ceiling", s.rowScales)
	a.Float("steepest", &s.steepest)
	a.Bool("ever feasible", &s.restoration.everFeasible)
	a.Int("flat", &s.stall.flat)
	a.Float("least error", &s.stall.leastError)
	a.Int("short", &s.stall.short)
	a.Int("idle", &s.stall.idle)
	a.Float("least violation", &s.stall.leastViolation)
	s.here.archive(a, "iterate ")
	s.best.archive(a, "best ")
	if s.m > 0 {
		s.restoration.archive(a)
	}
	if old, ok := a.(archive.Archive); ok && old.Version() == 1 {
		old.Retire("largest x", "first x", "reach", "rounding", "noise", "noise terms", "relative noise", "least tolerance", "noise at", "stuck gain")
		s.version, s.best.violation = 0, s.stall.leastViolation
		return
	}
	a.Floats("sizes", s.sizes)
	a.Float("radius", &s.radius)
	a.Float("credit", &s.credit)
	a.Float("feasible fall", &s.stall.feasibleFall)
	a.Bool("was feasible", &s.wasFeasible)
	if !s.Classic {
		a.Float("blend", &s.partitioned.blend)
		s.partitioned.archive(a)
	}
	if s.m > 0 && !s.Classic {
		s.archiveBundle(a)
	}
	a.Bool("restarted", &s.stall.restarted)
	a.Int("reported at", &s.stall.reportedAt)
	a.Float("best violation", &s.best.violation)
}
