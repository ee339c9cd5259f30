package minimize

import (
	"cmp"
	"fmt"
	"math"

	"github.com/nadir/nadir/converge"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

const (
	// defaultGradTol applies to a method's own measure. A classic method that
	// has no published test applies it to the gradient, and classicGain to
	// the relative change in f from changing any variable by its own size.
	defaultGradTol, classicGain = 1e-6, 1e-5
	// patience is how many iterations may pass without any sign of progress.
	patience = 50
)

// test returns the ending that the iterate has earned, or nil. It may refine the
// gradient instead or, if it may move, go on to a lower point.
func (l *loop) test(mayMove bool) error {
	if ending := l.judge.Unbounded(); ending != nil {
		return ending
	}
	if l.judge.HasSettled() {
		return l.judge.Settled()
	}
	tol := l.gradTol()
	stated, claim := l.passed(tol)
	if claim == nil && (tol != 0 || l.info.Global || !l.judge.Nominates()) {
		return nil
	}
	if l.e.Coarse() { // the test is made again, with a better gradient
		if refined, err := l.e.Refine(); refined || err != nil {
			return err
		}
	}
	if admitted, err := l.judge.Admits(); !admitted {
		return err
	}
	if l.run.Confirm != nil && methods.StatusOf(claim) != CriterionMet {
		if confirmed, err := l.run.Confirm(); err != nil || !confirmed {
			return err
		}
	}
	if stated {
		return claim
	}
	return l.examine(claim, mayMove)
}

// review judges a success with which the method has ended its step.
func (l *loop) review(claim error) error {
	if admitted, err := l.judge.Admits(); !admitted {
		return cmp.Or(err, methods.End(Stalled, "%s claims a minimum at a point that misses a constraint by %.3g; try another start or method", l.info.Name, l.e.Violation))
	}
	if status := methods.StatusOf(claim); l.tolerant() || l.polished() || status != Converged && status != PrecisionFloor {
		return claim
	}
	return l.examine(claim, true)
}

// examine lets the verdict look for a lower point. A method that has claimed a
// minimum starts afresh from one.
func (l *loop) examine(claim error, mayMove bool) error {
	moves := l.e.Moves
	if err := l.judge.Examine(claim, mayMove); err != nil || l.e.Moves == moves || l.judge.HasSettled() {
		return err
	}
	return l.goOn(claim != nil)
}

// tolerant reports whether the user, or a publication, has stated the tolerance.
func (l *loop) tolerant() bool { return l.opts.GradTol > 0 || l.info.GradTol > 0 || l.info.Classic }

// passed returns the first test that holds, as an ending, and whether that test was stated.
func (l *loop) passed(tol float64) (stated bool, claim error) {
	if tol > 0 && l.state.Optimality <= tol && l.smallForItsScale() {
		claim = methods.End(Converged, "%s %.3g ≤ %.3g", l.measure(), l.state.Optimality, tol)
		if l.tolerant() {
			return true, claim
		}
	}
	if !l.watched {
		return false, claim
	}
	if asked := l.askedFor(); asked != nil {
		return true, asked
	}
	return false, claim
}

// askedFor returns the first of the optional tests that holds, as an ending.
func (l *loop) askedFor() error {
	if tol := cmp.Or(l.opts.FuncTol, l.info.FuncTol); tol > 0 {
		if reason, met := (converge.FuncChange{Tol: tol}).Met(&l.state); met {
			return methods.End(FuncConverged, "%s", reason)
		}
	}
	if tol := l.opts.StepTol; tol > 0 {
		if reason, met := (converge.Step{Tol: tol}).Met(&l.state); met {
			return methods.End(StepConverged, "%s", reason)
		}
	}
	if ending := l.scipy.stepTest(&l.state); ending != nil {
		return ending
	}
	if l.opts.Converge == nil && l.opts.Group == nil {
		return nil
	}
	reason, vote := "the criterion holds in another process", 0
	if l.opts.Converge != nil {
		if why, met := l.opts.Converge.Met(&l.state); met {
			reason, vote = why, 1
		}
	}
	if l.e.Oracle.Agree(vote) == 0 {
		return nil
	}
	return methods.End(CriterionMet, "%s", reason)
}

// gradTol returns the tolerance for the measure of optimality. It is negative if
// the test is off, and 0 if the verdict nominates instead.
func (l *loop) gradTol() float64 {
	switch {
	case l.opts.GradTol != 0:
		return l.opts.GradTol
	case l.info.GradTol == 0 && !l.info.Global && (l.info.Classic || l.run.Optimality != nil && l.run.Multipliers == nil):
		return max(defaultGradTol*min(1, l.firstOptimality), math.SmallestNonzeroFloat64)
	}
	return l.info.GradTol
}

// smallForItsScale is the second half of a classic method's default test.
func (l *loop) smallForItsScale() bool {
	e := l.e
	if l.opts.GradTol != 0 || l.info.GradTol != 0 || l.run.Optimality != nil {
		return true
	}
	var gain float64
	for i, x := range e.X {
		lower, upper, slope := e.Box(i)
		size := max(1, math.Abs(x))
		gain = max(gain, slope*min(x-lower, size), -slope*min(upper-x, size))
	}
	return e.Space.Max(gain) <= classicGain*max(1, math.Abs(e.F))
}

// watch counts the iterations in which neither f nor the gradient improved. A
// search that judges by slope could otherwise wander in the noise for ever.
func (l *loop) watch() {
	e := l.e
	// Near a zero of f, even a change of x in its last digits is large against f.
	creeping := e.StepNorm <= 1e3*vec.Epsilon*e.XNorm
	switch {
	case !e.UseGradient:
	case math.Abs(e.F-l.flatF) > e.Noise() && !creeping || !e.Feasible && math.Abs(e.Violation-l.flatViolation) > 1e-6*e.Violation:
		l.flat, l.flatF, l.flatViolation, l.leastOptimality = 0, e.F, e.Violation, l.state.Optimality
	case l.state.Optimality < l.leastOptimality && (!creeping || l.state.Optimality < l.leastOptimality/2):
		l.flat, l.leastOptimality = 0, l.state.Optimality
	default:
		l.flat++
	}
}

func (l *loop) measure() string {
	switch {
	case l.run.Optimality != nil:
		return cmp.Or(l.info.Optimality, "optimality")
	case l.e.L1 != nil:
		return "pseudo-gradient norm"
	case l.e.Domain.Lower != nil:
		return "projected gradient norm"
	}
	return "gradient norm"
}

// standing words how far the iterate is from passing the test.
func (l *loop) standing() string {
	optimality, tol := l.state.Optimality, l.gradTol()
	switch {
	case math.IsNaN(optimality) || math.IsInf(optimality, 0):
		return fmt.Sprintf("f = %.6g", l.e.F)
	case tol <= 0:
		return fmt.Sprintf("%s %.3g", l.measure(), optimality)
	}
	return fmt.Sprintf("%s %.3g against a tolerance of %.3g", l.measure(), optimality, tol)
}
