package interior

import (
	"math"

	"github.com/nadir/nadir/methods"
)

// stall counts the signs that the iteration is getting nowhere.
type stall struct {
	// flat counts the steps lost in rounding since the KKT error last halved, to leastError.
	flat       int
	leastError float64
	// short counts the successive steps that were cut short at infeasible points.
	short int
	// idle counts the infeasible iterates since θ last halved, to leastTheta.
	idle       int
	leastTheta float64
	// failures counts the recoveries since a step last gained something.
	failures int
}

const maxFlat, maxShort, maxIdle = 4, 5, 15

func (w *stall) archive(a methods.Archive) {
	a.Int("flat", &w.flat)
	a.Float("least error", &w.leastError)
	a.Int("short", &w.short)
	a.Int("idle", &w.idle)
	a.Float("least theta", &w.leastTheta)
	a.Int("failures", &w.failures)
}

func (w *stall) restart() {
	*w = stall{leastError: math.Inf(1), leastTheta: math.Inf(1), failures: w.failures}
}

func (w *stall) stalled() bool { return w.flat >= maxFlat || w.short >= maxShort || w.idle >= maxIdle }

// watch follows a step from a point with the given f and θ.
func (s *solver) watch(took stepLengths, f, theta, kktError float64) {
	// A step is short below this multiple of Newton's. A change in f is nothing below this share of the unit, even where f is 0.
	const short, nothing = 0.01, 1e-22
	w, p, feasible := &s.stall, &s.here, s.run.Feasible()
	changed := math.Abs(p.f-f) > max(took.noise, nothing*s.unit) && !took.negligible
	switch {
	case changed || p.theta < kappaCorrection*theta && !feasible:
		w.flat, w.leastError, w.failures = 0, kktError, 0
	case kktError < w.leastError/2:
		w.flat, w.leastError = 0, kktError
	default:
		w.flat++
	}

	w.short++
	if feasible || took.primal >= short || took.capped {
		w.short = 0
	}

	// A run may follow curved rows from just outside for long, but not all the way to infinity.
	following := s.restoration.everFeasible && p.theta <= s.filter.small && p.f < f && !s.nearlyFeasible() && took.primal*took.reach < 1
	switch {
	case took.primal*took.reach > maxReach/2 && !feasible && s.linear && !s.restoration.everFeasible:
		w.idle = maxIdle // linear rows stay met, so the time to meet them is before the run leaves for infinity
	case p.theta < w.leastTheta/2:
		w.idle, w.leastTheta = 0, p.theta
	case feasible:
		w.idle = 0
	case took.capped: // it is running away, and soon its rows will be lost in rounding
		w.idle += maxIdle / 3
	case !following:
		w.idle++
	}

	if took.primal == 1 && p.theta > theta/2 && !feasible { // δc may be what keeps the rows from being met
		s.kkt.leverage = 0
	}
}

// nearlyFeasible reports whether the rows miss by no more than rounding may have left on the way here.
func (s *solver) nearlyFeasible() bool {
	const residue = 1e-10
	return s.here.theta <= residue
}

// recover follows a failure to make progress on the barrier problem.
func (s *solver) recover() error {
	const maxRestorations = 2
	w := &s.stall
	flat, idle := w.flat >= maxFlat, w.idle >= maxIdle
	if s.nearlyFeasible() && (flat || idle) && s.mayLand() {
		return s.land()
	}
	w.flat, w.short, w.idle = 0, 0, 0
	w.failures++
	switch {
	case !s.run.Feasible() || s.here.theta > s.filter.small:
		if w.failures <= maxRestorations {
			return s.beginRestoration()
		}
	case w.failures == 1 && !flat:
		s.filter.clear()
		s.hessian.reset()
		s.holdBarrier()
		s.kkt.damping = max(firstGrowth*s.kkt.shift, firstShift)
		return errAgain
	case s.mayLand():
		return s.land()
	}
	return methods.ErrNoProgress
}
