package minimize

import (
	"cmp"
	"fmt"
	"math"

	"github.com/nadir/nadir/converge"
	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

const (
	defaultGradTol = 1e-6
	// scaledGradTol bounds the relative change in f, to first order, from
	// changing any variable by its own size.
	scaledGradTol = 1e-5
	// patience is how many iterations may pass without any sign of progress.
	patience = 50
	// A run is unbounded when x has grown by farX, or f has fallen by farF, from the start.
	farX, farF = 1e20, 1e100
)

// test returns the ending that the iterate has earned, or nil.
func (l *loop) test() error {
	e := l.e
	if l.ranAway() {
		return methods.End(Unbounded, "f fell to %.6g, with ‖x‖∞ = %.3g, and was still falling; check its sign, or add bounds", e.F, e.XNorm)
	}

	ending := l.passed()
	if ending == nil {
		return nil
	}
	ending, err := l.verify(ending)
	l.settled = err == nil
	return cmp.Or(err, ending)
}

// ranAway reports whether the iterate has gone so far down that nothing is
// likely to stop it. A run whose f is still positive gets much longer.
func (l *loop) ranAway() bool {
	e := l.e
	if e.XNorm <= farX && e.F >= -farF {
		return false
	}
	grown := e.XNorm / max(1, l.firstXNorm)
	far := grown > farF || grown > farX && e.F < 0 || e.F < -farF*max(1, math.Abs(e.StartF), l.firstGradNorm())
	if !far || e.F >= e.StartF || e.Violation > eval.Feasible || e.GradNorm == 0 {
		return false
	}
	open := false
	for i, x := range e.X {
		lower, upper := e.Bounds(i)
		open = open || x > 0 && math.IsInf(upper, 1) || x < 0 && math.IsInf(lower, -1)
	}
	return e.Space.Any(open)
}

func (l *loop) firstGradNorm() float64 {
	if l.run.Optimality != nil {
		return 0
	}
	return l.firstOptimality
}

// verify returns the success that still stands on a closer look, or nil.
func (l *loop) verify(claim error) (ending, err error) {
	if l.e.Coarse() {
		if _, err := l.e.Refine(); err != nil {
			return nil, err
		}
		l.observe()
		claim = l.passed()
	}
	if claim == nil || methods.StatusOf(claim) == CriterionMet {
		return claim, nil
	}
	if l.e.Zeroed { // a component that is never set looks converged
		if ending := blameGradient(l.e); ending != nil {
			return nil, ending
		}
	}
	if l.run.Confirm == nil {
		return claim, nil
	}
	if confirmed, err := l.run.Confirm(); err != nil || !confirmed {
		return nil, err
	}
	return claim, nil
}

// passed returns the first test that holds, as an ending.
func (l *loop) passed() error {
	if tol := l.gradTol(); l.state.Optimality <= tol && l.smallForItsScale() {
		return methods.End(Converged, "%s %.3g ≤ %.3g", l.measure(), l.state.Optimality, tol)
	}
	if l.e.Violation > eval.Feasible {
		return nil
	}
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
	if l.e.Agree(vote) == 0 {
		return nil
	}
	return methods.End(CriterionMet, "%s", reason)
}

func (l *loop) gradTol() float64 {
	if l.opts.GradTol != 0 {
		return l.opts.GradTol
	}
	if l.info.GradTol != 0 {
		return l.info.GradTol
	}
	return defaultGradTol * min(1, l.firstOptimality)
}

// smallForItsScale is the second half of the default test. The gradient alone
// is small wherever the variables are large, or the box is narrow.
func (l *loop) smallForItsScale() bool {
	e := l.e
	if l.opts.GradTol != 0 || l.info.GradTol != 0 || l.run.Optimality != nil {
		return true
	}
	var gain float64
	for i, x := range e.X {
		slope, room := e.Downhill(i)
		gain = max(gain, math.Abs(slope)*min(room, max(1, math.Abs(x))))
	}
	return e.Space.Max(gain) <= scaledGradTol*max(1, math.Abs(e.F))
}

// watch counts the iterations in which neither f nor the gradient improved. A
// search that judges by slope could otherwise wander in the noise for ever.
func (l *loop) watch() {
	e := l.e
	// Near a zero of f, even a change of x in its last digits is large against f.
	creeping := e.StepNorm <= 1e3*vec.Epsilon*e.XNorm
	switch {
	case !e.UseGradient:
	case math.Abs(e.F-l.flatF) > e.Noise() && !creeping || math.Abs(e.Violation-l.flatViolation) > 1e-6*max(e.Violation, eval.Feasible):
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
	case l.e.Lower != nil:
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
	case tol < 0:
		return fmt.Sprintf("%s %.3g", l.measure(), optimality)
	}
	return fmt.Sprintf("%s %.3g against a tolerance of %.3g", l.measure(), optimality, tol)
}
