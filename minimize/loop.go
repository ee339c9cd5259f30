package minimize

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/methods"
)

// loop is one run of any method.
type loop struct {
	ctx     context.Context
	opts    Options
	scipy   scipyOptions
	info    methods.Info
	start   []float64
	e       *eval.Evaluator
	run     methods.Run
	stepper methods.Stepper
	state   methods.State

	resumed     bool
	fingerprint string // of the problem, once a checkpoint has needed it
	settled     bool   // whether the run stands between two iterations
	progress
}

// progress is the loop's own part of a checkpoint.
type progress struct {
	iteration int
	moved     bool // whether the last iteration changed x

	firstOptimality, firstXNorm float64

	// flat counts the iterations since f or the violation last changed, or optimality set a record.
	flat                                  int
	flatF, flatViolation, leastOptimality float64
	// rescues counts the steps that the loop took for a stuck method, the last at move rescuedAt.
	rescues, rescuedAt int
}

// iterate runs until the end, which it returns as an error even if it is a success.
func (l *loop) iterate() error {
	if err := l.begin(); err != nil {
		return err
	}
	maxIter := cmp.Or(l.opts.MaxIter, defaultMaxIter)
	for {
		if ending := l.test(); ending != nil {
			return ending
		}
		if l.iteration >= maxIter || l.scipy.noIterations {
			return methods.End(IterationLimit, "reached %d iterations with %s; raise Options.MaxIter, or start again from X", l.iteration, l.standing())
		}
		if err := l.e.Interrupted(); err != nil {
			return err
		}

		moves := l.e.Moves
		l.settled = false
		stepped, err := l.step()
		l.settled = err == nil
		if stepped || l.e.Moves != moves {
			l.iteration++
			l.moved = l.e.Moves != moves
			l.observe()
			l.watch()
			err = cmp.Or(l.notify(callbacks.Callback.Iterate), err)
		} else {
			l.observe()
		}
		if err != nil {
			return err
		}
	}
}

func (l *loop) begin() error {
	if err := l.e.Interrupted(); err != nil {
		return err
	}
	if !l.resumed {
		if err := l.e.Begin(); err != nil {
			return err
		}
		if l.e.Zeroed && l.e.Space.Split() { // no check by differences could tell it from a wrong gradient
			return methods.End(BadGradient, "with split variables the gradient must set every element; its slice does not arrive zeroed")
		}
		l.firstXNorm, l.flatF, l.leastOptimality, l.rescuedAt = l.e.XNorm, l.e.F, math.Inf(1), -1
	}
	l.settled = true
	l.observe()
	return l.notify(func(c callbacks.Callback, state *methods.State) error {
		if starter, ok := c.(callbacks.Starter); ok {
			return starter.Start(state)
		}
		return nil
	})
}

// step takes an iteration, or repairs what keeps the method from one.
func (l *loop) step() (stepped bool, err error) {
	if l.e.Outgrown() {
		if refined, err := l.e.Refine(); refined || err != nil {
			return false, err
		}
	}
	if l.flat < patience {
		if err := l.stepper.Step(); err == nil || !errors.Is(err, methods.ErrNoProgress) {
			return err == nil, err
		}
	}
	l.flat = 0
	return false, l.unstick()
}

// observe brings the state up to date.
func (l *loop) observe() {
	l.count()
	s := &l.state
	if s.Optimality = l.e.GradNorm; l.run.Optimality != nil {
		s.Optimality = l.run.Optimality()
	}
	if l.iteration == 0 {
		l.firstOptimality = s.Optimality
	}
}

func (l *loop) count() {
	e, s := l.e, &l.state
	s.Iteration, s.X, s.Grad, s.F, s.Violation = l.iteration, e.X, e.G, e.F, e.Violation
	s.PrevF, s.Step, s.StepNorm = e.PrevF, e.Step, e.StepNorm
	if !l.moved && l.iteration > 0 {
		s.PrevF, s.Step, s.StepNorm = e.F, 0, 0
	}
	s.FuncEvals, s.GradEvals, s.HessEvals, s.Passes = e.Counts.Func, e.Counts.Grad, e.Counts.Hess, e.Passes()
}

// notify tells every callback, even after one has asked to end the run.
func (l *loop) notify(tell func(callbacks.Callback, *methods.State) error) error {
	if len(l.opts.Callbacks) == 0 && l.opts.Group == nil {
		return nil
	}
	const goOn, stop, abort = 0, 1, 2
	var verdict int
	var cause error
	for _, c := range l.opts.Callbacks {
		switch err := tell(c, &l.state); {
		case err == nil:
		case !errors.Is(err, callbacks.ErrStop) && verdict != abort:
			verdict, cause = abort, err
		case verdict == goOn:
			verdict, cause = stop, err
		}
	}
	if agreed := l.e.Agree(verdict); agreed != verdict {
		verdict, cause = agreed, errors.New("a callback in another process ended the run")
	}
	switch verdict {
	case stop:
		return methods.End(Stopped, "%w after %d iterations, with %s", cause, l.iteration, l.standing())
	case abort:
		return methods.End(Aborted, "a callback failed after %d iterations: %w", l.iteration, cause)
	}
	return nil
}

func (l *loop) close() {
	if l.e != nil {
		l.e.Space.Close()
	}
	if l.run.Close != nil {
		l.run.Close()
	}
}
