// Package interp is the trust-region method on interpolation models that COBYQA
// and COBYLA share. They differ in the number of points: n + 1 give linear models,
// and more give quadratic ones.
package interp

import (
	"cmp"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods/internal/direct"
)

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
	edge                 edge
	// balance holds the multipliers, of the constraints and then of the bounds, and
	// the KKT residual, as the models last showed them clearly.
	balance []float64

	objective, squares                quadratic
	step, other, work, units, point   []float64
	places                            []float64 // of the points along the axes
	trial, predicted, misses, targets []float64
}

// progress is the scalar state of a search.
type progress struct {
	// The radius never falls below the resolution rho, which falls only when no more is to
	// be had at that distance (Powell, 2002). The extent of the last such is resolved.
	radius, rho, resolved float64
	penalty               float64
	// errors are those of the last predictions of the merit function, and
	// coarseError the largest of them at the last resolution.
	errors      [3]float64
	coarseError float64
	// probed is what the models missed right beside the iterate, where f was probedF. The noise is that, or 0.
	probed, probedF, noise float64
	// restarts counts those since f was restartF, and stale the points that the last has yet to replace.
	restartF        float64
	restarts, stale int

	// declines counts the points that were not usable, and misfires those since the last move or resolution.
	declines, misfires            int
	shorts, sinceReshape, escapes int
	// failed says that the last step was poor, and exhausted that it was so at the least radius.
	failed, exhausted bool
	// thorough says that the run has had a false minimum, so that only rounding or noise may stop it.
	thorough                         bool
	finished, reported, everFeasible bool
	// balanced says that there are multipliers, and sharp that they are from a resolution that may be the last.
	balanced, sharp bool
}

// Step implements methods.Stepper. It evaluates one point, or ends the work at one resolution.
func (s *search) Step() error {
	s.everFeasible = s.everFeasible || s.Feasible()
	if ending := s.testTarget(); ending != nil {
		return ending
	}
	switch {
	case s.finished || s.n == 0 || s.radius > largestRadius:
		return s.finish()
	case s.count == 0:
		return s.begin()
	case !s.refit():
		return s.resample()
	}
	for {
		s.findEdge()
		k, distance := s.farthest()
		far := s.failed && s.tooFar(distance)
		switch {
		case far && s.count > s.least && s.system.leverage[k] < mostLeverage:
			s.drop(k) // the Hessians keep what it has taught
			if !s.refit() {
				return s.resample()
			}
			continue
		case far:
			s.failed, s.exhausted = false, false
			return s.improveGeometry(k)
		case s.exhausted:
			return s.refine()
		case s.stale > 0:
			s.stale--
			return s.improveGeometry(s.nearest())
		}
		gain := s.chooseStep()
		if s.worthTrying(gain) {
			return s.try(gain)
		}
		s.failed, s.exhausted = true, s.radius <= s.rho
		s.setRadius(refinement * s.radius)
		// The multipliers of the result need near points, even where the step does not.
		if (s.m == 0 || s.sharp || !s.lastResolution()) && s.accurate() {
			return s.refine()
		}
	}
}

func (s *search) tooFar(distance float64) bool {
	return distance > max(farRadii*s.radius, farResolutions*s.rho)
}

// refit brings the models up to date, and the shape of the region if that is due.
func (s *search) refit() bool {
	if n := float64(s.n); !s.Published && float64(s.sinceReshape) >= n+2+reshapeDelay*n*n {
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
	s.noteTurn(s.work)
	return true
}

// worthTrying reports whether s.step deserves a call. A short one says little about the functions.
func (s *search) worthTrying(gain float64) bool {
	length := norm(s.step)
	switch {
	case !(gain > 0) || s.lost(length):
		return false
	case !s.met() && s.shorts < mostShort && s.violation(s.predict(s.step)) < s.violation(s.values[0])/2:
		return true
	}
	return gain > s.Rounding() && length >= shortStep*s.rho
}

// accurate reports whether the last errors of the models are below what they rise
// by at the distance rho, along every axis. Then better points would not change their minimum.
func (s *search) accurate() bool {
	for i := range s.n {
		for _, sign := range [...]float64{1, -1} {
			clear(s.work)
			s.work[i] = sign * s.rho
			s.locate(s.work)
			if norm(s.work) > s.rho/2 && !(s.worstError() <= -s.gain(s.predict(s.work))) {
				return false
			}
		}
	}
	return true
}

func (s *search) worstError() float64 { return max(s.errors[0], s.errors[1], s.errors[2]) }

func (s *search) setRadius(radius float64) {
	s.radius = radius
	if radius <= 1.5*s.rho {
		s.radius = s.rho
	}
}

// try evaluates the trust-region step, for which the models predict the given gain.
func (s *search) try(gain float64) error {
	length, finest := norm(s.step), s.radius <= s.rho
	s.shorts++
	if length >= shortStep*s.rho {
		s.shorts = 0
	}
	actual, usable, err := s.evaluateStep()
	if err != nil {
		return err
	}
	if usable && actual > 0 && s.strays() {
		actual, s.penalty = 0, penaltyRaise*s.penalty
	}
	s.failed = !(actual > poorRatio*gain)
	switch {
	case s.failed:
		s.setRadius(min(s.radius/2, length))
	case actual <= goodRatio*gain:
		s.setRadius(max(s.radius/2, length))
	default:
		s.setRadius(max(s.radius/2, growth*length))
	}
	if s.met() { // or a search for feasibility might never end
		s.rho = max(s.rho, leastResolution*s.radius)
	}
	better := actual > 0
	s.exhausted = finest && !better && s.shorts == 0 && (usable || s.hemmedIn())
	if !usable {
		return nil
	}
	return s.include(s.place(s.step, better, s.radius), better)
}

// improveGeometry replaces point k by one in the region.
func (s *search) improveGeometry(k int) error {
	s.chooseGeometryStep(k)
	actual, usable, err := s.evaluateStep()
	switch {
	case err != nil:
		return err
	case usable:
		return s.include(k, actual > s.Rounding() && !s.strays())
	case s.radius <= s.rho && s.hemmedIn():
		return s.refine()
	}
	s.setRadius(s.radius / 2)
	return nil
}

// refine ends the work at the resolution rho, and goes on to a finer one unless noise or rounding forbids.
func (s *search) refine() error {
	s.noteBalance()
	s.failed, s.exhausted, s.shorts, s.misfires = false, false, 0, 0
	noisy, err := s.inNoise()
	if s.violation(s.values[0]) <= s.rho { // a finer resolution may need much less
		s.penalty = 0
	}
	if err != nil {
		return err
	}
	if noisy {
		s.restart()
		return nil
	}
	next := refinement * s.rho
	if s.noise > 0 {
		next = noisyRefinement * s.rho
	}
	s.finished = s.lost(next/leastSpacings) || s.extent(s.size) < vec.Epsilon || s.spread() <= s.Rounding() && s.met()
	if s.finished || !s.thorough {
		s.resolved = s.extent(s.toleranceUnit)
	}
	if !s.finished {
		s.rho, s.radius = next, s.rho/2
	}
	return nil
}

// extent returns the most that a step of length rho moves a variable, in the given units.
func (s *search) extent(unit func(i int) float64) (most float64) {
	for i, row := range s.basis {
		most = max(most, s.rho*norm(row)/unit(i))
	}
	return most
}

// lastResolution reports whether rho is fine enough for the run to end at.
func (s *search) lastResolution() bool {
	const usual = 1e-6 // the loop's
	return s.extent(s.toleranceUnit) <= cmp.Or(max(s.Setup().GradTol, 0), s.FinalRadius, usual)
}

// toleranceUnit returns the length in free variable i of a tolerance of 1.
func (s *search) toleranceUnit(i int) float64 {
	switch {
	case s.FinalRadius > 0:
		return s.statedUnit(i)
	case s.Quadratic:
		return s.size(i)
	}
	return refinement * s.size(i) // linear models place a minimum only to several radii
}

// statedUnit returns the length in free variable i of a radius of 1 that the user states.
func (s *search) statedUnit(i int) float64 {
	if lower, upper := s.Interval(s.free[i]); s.Box && vec.Finite(upper-lower) {
		return (upper - lower) / 2
	}
	return 1
}

// size returns that of free variable i at the iterate.
func (s *search) size(i int) float64 {
	return s.Size(s.free[i], s.X()[s.free[i]])
}
