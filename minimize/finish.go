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
	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/methods"
)

// finish turns the ending of a run into what the user gets.
func (l *loop) finish(ending error) (*Result, error) {
	e := l.e
	l.count()
	if math.IsNaN(e.F) || e.UseGradient && e.G == nil {
		l.state.Optimality = math.NaN()
	}
	ending = l.explain(ending)
	status := methods.StatusOf(ending)

	// Only a constraint can justify an answer that is worse than the start.
	worse := e.F > e.StartF && e.Oracle.Constraints == nil
	if status.Success() && worse && e.F > e.StartF+e.Noise() {
		ending = l.explain(cmp.Or(l.judge.Blame(),
			methods.End(Stalled, "%s settled at f = %.6g, above the start; try shorter steps or a line search", l.info.Name, e.F)))
		status = methods.StatusOf(ending)
	}
	if l.info.Global && !l.tolerant() && (status == Converged || status == PrecisionFloor) {
		ending = methods.End(status, "a local minimum, and the lowest point found in %d evaluations; there may be lower ones elsewhere", e.Oracle.Counts.Func)
	}
	usable := status.Success() || status == Stopped
	failed := 0
	for _, c := range l.opts.Callbacks {
		if finisher, ok := c.(callbacks.Finisher); ok {
			if err := finisher.Finish(&l.state, status); err != nil && usable {
				status, usable, failed = Aborted, false, 1
				ending = methods.End(status, "a callback failed at the end: %w", err)
			}
		}
	}
	if e.Oracle.Agree(failed) != failed {
		status, usable = Aborted, false
		ending = methods.End(status, "a callback in another process failed at the end")
	}

	if l.joined != nil {
		ending = l.joined.explain(ending)
	}
	if l.choice.abandoned != "" {
		ending = fmt.Errorf("%w; %s", ending, l.whyChanged())
	}

	point := e.Current()
	if !usable || worse {
		point = e.Best()
	}
	result := &Result{
		X: point.X, Grad: point.Grad, F: point.F, Violation: point.Violation,
		Success: status.Success(), Status: status, Message: ending.Error(),
		Method: l.info.Name, Optimality: l.state.Optimality,
		Iterations: l.iteration, FuncEvals: e.Oracle.Counts.Func, GradEvals: e.Oracle.Counts.Grad,
		HessEvals: e.Oracle.Counts.Hess, ConstraintEvals: e.Oracle.Counts.Constraint, Passes: e.Oracle.Passes(),
	}
	e.Answer = point.X
	if l.run.Report != nil {
		l.run.Report(&result.Details)
	}
	resultToUser(result, e.Domain)
	if l.joined != nil {
		l.joined.convert(result)
	}
	elapsed := e.Oracle.Elapsed()
	result.UserTime = min(e.Oracle.UserTime(), elapsed)
	result.SolverTime = elapsed - result.UserTime
	if usable {
		return result, nil
	}
	return result, &failure{l.info.Name, status, ending}
}

// failure is the error of a run whose answer cannot be used.
type failure struct {
	method string
	status Status
	ending error
}

func (f *failure) Error() string {
	return fmt.Sprintf("minimize: %s: %s: %v", f.method, f.status.String(), f.ending)
}

func (f *failure) Unwrap() error { return f.ending }

// explain gives a status and advice to the endings that come from the evaluator.
func (l *loop) explain(ending error) error {
	if methods.StatusOf(ending) != Failed {
		return ending
	}
	switch {
	case errors.Is(ending, oracle.ErrBudget):
		advice := "raise Options.MaxEvals, or start again from X"
		if l.e.Differenced() {
			advice += "; a gradient function would save most of them"
		}
		return methods.End(EvaluationLimit, "used all %d evaluations, with %s; %s", l.opts.MaxEvals, l.standing(), advice)
	case errors.Is(ending, oracle.ErrDeadline):
		return methods.End(TimeLimit, "ran out of time with %s; raise Options.MaxTime, or start again from X", l.standing())
	case errors.Is(ending, oracle.ErrCanceled):
		return methods.End(Canceled, "%w after %d iterations, with %s", cancellation(l.ctx), l.iteration, l.standing())
	case errors.Is(ending, eval.ErrMinusInf):
		return methods.End(Unbounded, "the objective reached -Inf; check its sign, or add bounds")
	case errors.Is(ending, eval.ErrStart):
		return methods.End(NotFinite, "%w; start where it is defined", ending)
	case errors.Is(ending, diff.ErrHessian):
		return methods.End(NotFinite, "%w; check it with minimize.CheckHessian, or use a method without one, such as L-BFGS", ending)
	case errors.Is(ending, eval.ErrNotFinite):
		return methods.End(NotFinite, "%w; try shorter steps, or a method with a line search", ending)
	}
	return methods.End(Failed, "%w", ending)
}

// cancellation returns an error that matches both the context's error and its cause.
func cancellation(ctx context.Context) error {
	err, cause := ctx.Err(), context.Cause(ctx)
	switch {
	case err == nil:
		return fmt.Errorf("%w in another process", context.Canceled)
	case errors.Is(cause, err):
		return cause
	}
	return fmt.Errorf("%w: %w", err, cause)
}
