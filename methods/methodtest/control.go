package methodtest

import (
	"context"
	"errors"
	"fmt"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// shortRun is the length, in iterations, of the runs that are interrupted or compared.
const shortRun = 25

// specimens returns one problem for each path through the method.
func (k *kit) specimens() []task {
	box := boxed(valley(), point{-2, -2}, point{0.7, 2})
	var supported []task
	for _, task := range []task{
		{name: "bowl", problem: bowl()},
		{name: "valley", problem: combined(scaled(valley(), 0.05, 1, 0))},
		{name: "valley by differences", problem: differenced(scaled(valley(), 0.05, 1, 0))},
		{name: "sum", problem: fit()},
		{name: "valley in a box", problem: box},
		{name: "valley in a box by differences", problem: differenced(box)},
		{name: "valley with an L1 term", problem: penalized(valley(), 0.1, 0.1)},
		{name: "valley with a constraint", problem: constrained(valley(), minimize.AtMost(sphere(point{0, 0}).Func, 0.5))},
	} {
		if k.info.Supports.Has(features(&task.problem)) {
			supported = append(supported, task)
		}
	}
	return supported
}

func (task *task) short(format string, args ...any) *trial {
	return &trial{name: task.name + fmt.Sprintf(format, args...), problem: task.problem, opts: minimize.Options{MaxIter: shortRun}}
}

// interrupt calls check for each of the first evaluations of each specimen.
func (k *kit) interrupt(calls int, check func(task *task, call int)) {
	for _, task := range k.specimens() {
		if whole := task.short(""); k.run(whole) {
			for call := 1; call <= calls && call < whole.funcCalls; call++ {
				check(&task, call)
			}
		}
	}
}

func (k *kit) wantEnding(t *trial, status minimize.Status, causes ...error) {
	if r := t.result; r.Status != status {
		k.failf(t.name, "the status is %q (%s); want %q", r.Status, r.Message, status)
		return
	}
	for _, cause := range causes {
		if !errors.Is(t.err, cause) {
			k.failf(t.name, "the error is %v; want one that wraps %q", t.err, cause)
		}
	}
}

func (k *kit) checkBudgets() {
	k.interrupt(40, func(task *task, budget int) {
		t := task.short(" with MaxEvals %d", budget)
		t.opts.MaxEvals = budget
		if k.run(t) && (!k.info.Global || !t.result.Success) { // a global method may plan for its budget
			k.wantEnding(t, minimize.EvaluationLimit)
		}
	})
}

func (k *kit) checkCancellation() {
	cause := errors.New("the objective gave up")
	k.interrupt(20, func(task *task, last int) {
		t := task.short(" canceled in call %d", last)
		t.onValue = func(call int, f float64) float64 {
			if call < last {
				return f
			}
			t.cancel(cause)
			return -1e6 // must not be used
		}
		if k.run(t) {
			k.wantEnding(t, minimize.Canceled, context.Canceled, cause)
		}
	})
}

func (k *kit) checkPanic() {
	thrown := errors.New("the objective panicked")
	k.interrupt(6, func(task *task, last int) {
		t := task.short(" with a panic in call %d", last)
		t.onValue = func(call int, f float64) float64 {
			if call == last {
				panic(thrown)
			}
			return f
		}
		if k.finish(t) && t.panicked != any(thrown) {
			k.failf(t.name, "the caller recovered %v; want the objective's panic", t.panicked)
		}
	})
}

func (k *kit) checkCallbacks() {
	failure := errors.New("the callback failed")
	for _, task := range k.specimens() {
		whole := task.short("")
		whole.onIterate = func(s *methods.State) error {
			if f := objective(&task.problem, s.X); task.problem.L1 == nil && s.F != f {
				whole.faultf("iteration %d has F = %v; want the objective at its X, %v", s.Iteration, s.F, f)
			}
			return nil
		}
		if !k.run(whole) {
			continue
		}
		for last := 1; last <= min(3, whole.iterations); last++ {
			for _, verdict := range []error{callbacks.ErrStop, failure} {
				k.checkVerdict(task.short(" when %v at iteration %d", verdict, last), last, verdict)
			}
		}
	}
}

func (k *kit) checkVerdict(t *trial, last int, verdict error) {
	var calls int
	t.onIterate = func(s *methods.State) error {
		if s.Iteration < last {
			return nil
		}
		calls = t.funcCalls
		return verdict
	}
	switch {
	case !k.run(t):
	case t.iterations != last || t.funcCalls != calls:
		k.failf(t.name, "%d iterations and %d evaluations; want %d and %d", t.iterations, t.funcCalls, last, calls)
	case errors.Is(verdict, callbacks.ErrStop):
		k.wantEnding(t, minimize.Stopped)
	default:
		k.wantEnding(t, minimize.Aborted, verdict)
	}
}
