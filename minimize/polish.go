package minimize

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/methods"
)

// polisher is the loop's state for methods.Run.Polish.
type polisher struct {
	problem *Problem
	// outer is the run for which this one polishes a point, or nil, and firstF the value there.
	outer  *loop
	firstF float64
	// polishedAt is the move to the answer of the last inner run that succeeded, or 0.
	polishedAt int
}

// polish makes an inner run from x, and returns its ending. The error ends the outer run.
func (l *loop) polish(method string, x []float64, maxEvals int) (f float64, ending, err error) {
	o := &l.e.Oracle
	inner := &loop{ctx: l.ctx, many: l.many, polisher: polisher{outer: l}}
	defer inner.close()
	if err := l.prepareInner(inner, method, x, maxEvals); err != nil {
		return math.NaN(), err, err
	}
	ending = inner.explain(inner.iterate())
	o.Charge(&inner.e.Oracle)
	status := methods.StatusOf(ending)

	best := inner.e.Best()
	answer := best
	if status.Success() && (inner.e.F <= inner.firstF || o.Constraints != nil) {
		answer = inner.e.Current()
	}
	if inner.joined != nil {
		answer.F -= inner.joined.Excess(inner.userPoint(answer.X))
	}
	feasible := status.Success() || inner.e.BestFeasible()
	if l.e.L1 == nil {
		l.e.Seen(l.fromInner(x, inner, best.X), best.F)
	}
	l.fromInner(x, inner, answer.X)
	if err := o.Interrupted(); err != nil {
		return answer.F, ending, err
	}
	if l.improves(answer, feasible, slices.Equal(inner.start, l.userPoint(l.e.X))) {
		if err := l.e.MoveTo(x, answer.F, nil); err != nil {
			return answer.F, ending, err
		}
		if err := l.e.Linearize(); err != nil { // for the tolerances there
			return answer.F, ending, err
		}
		if status.Success() {
			l.polishedAt = l.e.Moves
		}
	}
	switch {
	case status == Unbounded:
		err = ending
	case status == EvaluationLimit && o.Left() == 0:
		err = oracle.ErrBudget
	}
	return answer.F, ending, err
}

// prepareInner sets up a run of the same problem from x, within what is left of the limits.
func (l *loop) prepareInner(inner *loop, method string, x []float64, maxEvals int) (err error) {
	o := &l.e.Oracle
	if err := o.Interrupted(); err != nil {
		return err
	}
	if o.Left() == 0 {
		return oracle.ErrBudget
	}
	if maxEvals < 0 || len(x) != len(l.e.X) {
		return errors.New("the method called Polish with a negative budget, or a point of the wrong length")
	}
	var r registered
	if method != "" {
		if r, err = lookup(method); err != nil {
			return fmt.Errorf("polish: %w", err)
		}
	}
	opts := Options{
		MaxEvals: min(cmp.Or(maxEvals, math.MaxInt), o.Left()), MaxMemory: l.opts.MaxMemory,
		Workers: l.opts.Workers, Differences: l.opts.Differences, Group: l.opts.Group,
	}
	if l.opts.MaxTime > 0 {
		opts.MaxTime = max(l.opts.MaxTime-o.Elapsed(), 1)
	}
	p := *l.problem
	p.X0 = l.userPoint(x)
	if err := inner.prepare(&p, p.features(opts.Group), r, &opts); err != nil {
		return fmt.Errorf("polish: %w", err)
	}
	inner.e.Inherit(l.e)
	return nil
}

// inheritFall lets an inner run count the fall of f from the start of the outer one.
// From a point that is all but a minimum, its own fall would give f no scale.
func (l *loop) inheritFall() {
	if e := l.e; l.outer != nil {
		l.firstF, e.StartF = e.F, max(e.F, l.outer.e.StartF)
		e.Diff.Fall = e.StartF - e.F
	}
}

// improves reports whether the answer of an inner run is to replace the iterate. One that
// began elsewhere must be lower by more than noise, or equal minima would take turns.
func (l *loop) improves(answer eval.Point, feasible, fromIterate bool) bool {
	e := l.e
	switch {
	case !(answer.F < math.Inf(1)) || math.IsInf(answer.F, -1) || math.IsNaN(answer.Violation):
		return false
	case !feasible:
		return !e.Feasible && answer.Violation <= e.Violation
	case fromIterate && e.Oracle.Constraints != nil: // meeting them more closely may cost a little
		return answer.F <= e.F || !e.Feasible || answer.Violation < e.Violation
	case fromIterate:
		return answer.F <= e.F
	}
	return !e.Feasible || answer.F < e.F-e.Noise()
}

// polished reports whether the verdict of an inner run holds for the iterate.
func (l *loop) polished() bool {
	e := l.e
	return l.info.Global && l.polishedAt > 0 && l.polishedAt == e.Moves
}

// userPoint returns a copy of x in the user's units.
func (l *loop) userPoint(x []float64) []float64 {
	x = slices.Clone(x)
	l.e.Domain.ToUser(x)
	return x
}

// fromInner stores a point of an inner run in dst, in the units of this one.
func (l *loop) fromInner(dst []float64, inner *loop, x []float64) []float64 {
	x = inner.userPoint(x)
	if inner.joined != nil {
		x = inner.joined.Join(x)
	}
	copy(dst, x)
	for i, unit := range l.e.Domain.Unit {
		dst[i] /= unit
	}
	l.e.Domain.Project(dst)
	return dst
}
