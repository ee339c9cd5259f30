package minimize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/verdict"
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
	judge   verdict.Judge
	method  methods.Method
	run     methods.Run
	stepper methods.Stepper
	state   methods.State
	shown   shown
	joined  *joined // nil unless the L1 term has been restated
	choice  choice

	polisher
	// many, if set, evaluates a batch of points in place of Func.
	many func(values []float64, points [][]float64) int

	scaled      bool // whether the problem has a Scale
	watched     bool // whether anything but the loop reads the state: a callback, or an optional test
	resumed     bool
	fingerprint string // of the problem, once a checkpoint has needed it
	settled     bool   // whether the run stands between two iterations
	progress
}

// progress is the loop's own part of a checkpoint.
type progress struct {
	iteration int
	moved     bool // whether the last iteration changed x

	firstOptimality float64
	surveyedAt      int // the iteration at which the units were last checked

	// flat counts the iterations since f or the violation last changed, or optimality set a record.
	flat                                  int
	flatF, flatViolation, leastOptimality float64
}

// iterate runs until the end, which it returns as an error even if it is a success.
func (l *loop) iterate() error {
	if err := l.begin(); err != nil {
		return err
	}
	for {
		moves := l.e.Moves
		l.settled = false
		stepped, err := l.advance()
		if err != nil {
			if status := methods.StatusOf(err); status == Stalled || status == Infeasible {
				err = l.fallBack(err)
			}
		}
		if l.e.Moves != moves {
			l.judge.Observe()
		}
		if stepped || l.e.Moves != moves {
			l.iteration++
			l.moved = l.e.Moves != moves
			l.observe()
			l.watch()
			if l.watched {
				err = cmp.Or(l.notify(callbacks.Callback.Iterate), err)
			}
		} else {
			l.observe()
		}
		if err != nil {
			return err
		}
	}
}

// advance ends the run, or takes an iteration, or repairs what keeps the method from one.
func (l *loop) advance() (stepped bool, err error) {
	e := l.e
	version, looks := e.Version(), l.judge.Looks
	limited := l.iteration >= l.maxIter() || l.scipy.noIterations
	err = l.test(!limited)
	if err != nil || e.Version() != version {
		l.settled = err == nil || methods.StatusOf(err).Success()
		return false, err
	}
	if limited {
		l.settled = l.judge.Looks == looks // a look that might have moved would have made another run
		return false, methods.End(IterationLimit, "reached %d iterations with %s; raise Options.MaxIter, or start again from X", l.iteration, l.standing())
	}
	if err := e.Oracle.Interrupted(); err != nil {
		l.settled = true
		return false, err
	}
	stepped, err = l.step()
	l.settled = err == nil
	return stepped, err
}

// maxIter has no default for a global method with a budget, which it means to spend.
func (l *loop) maxIter() int {
	switch {
	case l.opts.MaxIter != 0:
		return l.opts.MaxIter
	case l.info.Global && l.opts.MaxEvals > 0:
		return math.MaxInt
	}
	return defaultMaxIter
}

func (l *loop) begin() error {
	if err := l.e.Oracle.Interrupted(); err != nil {
		return err
	}
	if !l.resumed {
		err := l.evaluateStart()
		if errors.Is(err, eval.ErrNoisy) {
			err = l.fallBack(err)
		}
		if err != nil {
			return err
		}
		if l.e.Oracle.Zeroed && l.e.Space.Split() { // no check by differences could tell it from a wrong gradient
			return methods.End(BadGradient, "with split variables the gradient must set every element; its slice does not arrive zeroed")
		}
		l.inheritFall()
		l.flatF, l.leastOptimality = l.e.F, math.Inf(1)
		l.judge.Begin()
		if err := l.chooseUnits(); err != nil {
			return err
		}
	}
	if fitter, ok := l.method.(diff.Fitter); ok {
		l.state.Optimality = math.NaN() // until there is a Jacobian
		if err := fitter.Begin(); err != nil {
			return err
		}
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

// evaluateStart lets a method replace a start at which the problem is not defined.
func (l *loop) evaluateStart() error {
	undefined := l.e.Begin()
	if l.run.FindStart == nil || !errors.Is(undefined, eval.ErrStart) {
		return undefined
	}
	l.e.ForgetStart()
	x, err := l.run.FindStart()
	switch {
	case err != nil:
		return err
	case x == nil:
		return fmt.Errorf("%w, and %s found no other point at which the problem is defined", undefined, l.info.Name)
	}
	return l.e.BeginAt(x)
}

func (l *loop) step() (stepped bool, err error) {
	if l.e.Coarse() && l.e.Outgrown() {
		if refined, err := l.e.Refine(); refined || err != nil {
			return false, err
		}
	}
	if l.slow() && l.rescalable() {
		if err := l.reviewUnits(); err != nil {
			return false, err
		}
	}
	err = methods.ErrNoProgress
	if l.flat < patience {
		err = l.stepper.Step()
	}
	if err == nil {
		return true, nil
	}
	moves := l.e.Moves
	if methods.StatusOf(err).Success() {
		if l.e.Coarse() { // the method is asked again, with a better gradient
			if refined, err := l.e.Refine(); refined || err != nil {
				return false, err
			}
		}
		if err = l.review(err); err != nil || l.e.Moves != moves {
			return false, err
		}
	} else if differenced := errors.Is(err, methods.ErrHessian) && !l.e.Diff.UsesHessian; !differenced && !errors.Is(err, methods.ErrNoProgress) {
		return false, err
	}
	l.flat = 0
	if err := l.judge.Stuck(!l.info.Classic); err != nil || l.e.Moves == moves {
		return false, err
	}
	return false, l.goOn(!l.e.UseGradient)
}

// observe brings the state up to date.
func (l *loop) observe() {
	if l.watched || l.e.Domain.Unit != nil {
		l.count()
	}
	s := &l.state
	switch {
	case l.run.Optimality != nil:
		s.Optimality = l.run.Optimality()
	case l.e.Domain.Unit != nil:
		s.Optimality = s.GradNorm(math.Inf(1))
	default:
		s.Optimality = l.e.GradNorm
	}
	if l.iteration == 0 {
		l.firstOptimality = s.Optimality
	}
}

func (l *loop) count() {
	e, s := l.e, &l.state
	s.Iteration, s.X, s.Grad, s.F, s.Violation = l.iteration, e.X, e.G, e.F, e.Violation
	s.PrevF, s.Step, s.StepNorm = e.PrevF, e.Step, e.StepNorm
	if e.Domain.Unit != nil {
		l.show()
	}
	if l.joined != nil {
		l.joined.show(s, e.Moves)
	}
	if !l.moved && l.iteration > 0 {
		s.PrevF, s.Step, s.StepNorm = e.F, 0, 0
	}
	counts := &e.Oracle.Counts
	s.FuncEvals, s.GradEvals, s.HessEvals, s.Passes = counts.Func, counts.Grad, counts.Hess, e.Oracle.Passes()
}

// notify tells every callback, even after one has asked to end the run.
func (l *loop) notify(tell func(callbacks.Callback, *methods.State) error) error {
	const goOn, stop, abort = 0, 1, 2
	var answer int
	var cause error
	for _, c := range l.opts.Callbacks {
		switch err := tell(c, &l.state); {
		case err == nil:
		case !errors.Is(err, callbacks.ErrStop) && answer != abort:
			answer, cause = abort, err
		case answer == goOn:
			answer, cause = stop, err
		}
	}
	if agreed := l.e.Oracle.Agree(answer); agreed != answer {
		answer, cause = agreed, errors.New("a callback in another process ended the run")
	}
	switch answer {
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
