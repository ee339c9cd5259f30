package methodtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// These end a run that would go on for ever. The iterations are just short of the loop's default.
const maxCalls, maxIterations = 300_000, 99_999

// trial is one run under observation.
type trial struct {
	name    string
	problem minimize.Problem
	opts    minimize.Options
	// onValue, if set, may replace the value of each call, counted from 1.
	onValue func(call int, f float64) float64
	// onIterate, if set, is the run's callback.
	onIterate func(*methods.State) error
	cancel    context.CancelCauseFunc

	result   *minimize.Result
	err      error
	panicked any
	stack    []byte

	funcCalls, gradCalls, hessCalls, iterations int
	lowest                                      float64 // of the values that the run could use
	lastPoint                                   []float64
	repeated                                    bool   // whether a point was evaluated twice in a row
	archives, findsStart                        bool   // whether the method set these hooks
	endless                                     bool   // whether the run had to be stopped
	fault                                       string // the first breach of the contract, which explains the rest
	pulse                                       atomic.Int64
}

// run executes t, checks what holds for every run, and reports whether there is a result to look at.
func (k *kit) run(t *trial) bool {
	return k.finish(t) && k.audit(t)
}

// finish executes t, and reports whether it ended.
func (k *kit) finish(t *trial) bool { return !k.over && k.await(t, t.start(k.method)) }

// start runs t on a goroutine of its own, so that a method that hangs can be left behind.
func (t *trial) start(m methods.Method) <-chan struct{} {
	done := make(chan struct{})
	go func() {
		defer close(done)
		t.execute(m)
	}()
	return done
}

// await reports whether t ended.
func (k *kit) await(t *trial, done <-chan struct{}) bool {
	for seen := int64(0); !k.over; {
		select {
		case <-done:
			if t.endless {
				k.fatalf(t.name, "the run was still going after %d iterations and %d evaluations, with f = %.6g; want it to end by itself: %s",
					t.iterations, t.funcCalls, t.lowest, k.howToEnd())
			}
			return !t.endless
		case <-time.After(k.patience):
		}
		pulse := t.pulse.Load()
		if pulse == seen {
			k.fatalf(t.name, "the method hangs: it called nothing for %v; want every inner loop capped, and every error of the Run returned", k.patience)
		}
		seen = pulse
	}
	return false
}

func (k *kit) howToEnd() string {
	if k.usesGradient() && !k.info.Global {
		return "return methods.ErrNoProgress when a step gains nothing"
	}
	if k.info.Global {
		return "a Global method must return methods.End when its search is over"
	}
	return "without a gradient, set Run.Optimality to a measure that falls to 0, or return methods.End or methods.ErrNoProgress"
}

func (t *trial) execute(m methods.Method) {
	defer func() {
		if t.panicked = recover(); t.panicked != nil {
			t.stack = debug.Stack()
		}
	}()
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	t.cancel, t.lowest = cancel, math.Inf(1)

	p, opts := t.watched(ctx), t.opts
	opts.Callbacks = []callbacks.Callback{callbacks.Func(t.iterate)}
	t.result, t.err = minimize.Solve(ctx, p, spy{m, t}, opts)
	if !sameBits(p.X0, t.problem.X0) || !sameBits(p.Lower, t.problem.Lower) || !sameBits(p.Upper, t.problem.Upper) || !sameBits(p.L1, t.problem.L1) {
		t.faultf("the run changed the problem's X0, bounds or weights; want them read only")
	}
}

// spy sees which hooks the method sets.
type spy struct {
	methods.Method
	t *trial
}

func (s spy) Start(run *methods.Run) (methods.Stepper, error) {
	calls := s.t.funcCalls + s.t.gradCalls // the loop may start a method again
	stepper, err := s.Method.Start(run)
	s.t.archives, s.t.findsStart = run.Archive != nil, run.FindStart != nil
	if s.t.funcCalls+s.t.gradCalls > calls {
		s.t.faultf("Start evaluated the objective; want that left to the first Step")
	}
	return stepper, err
}

func (t *trial) faultf(format string, args ...any) {
	if t.fault == "" {
		t.fault = fmt.Sprintf(format, args...)
	}
}

func (t *trial) iterate(state *methods.State) error {
	t.pulse.Add(1)
	if t.iterations++; t.opts.Resume == nil && state.Iteration != t.iterations {
		t.faultf("call %d of the callback was told of iteration %d; want one call for each", t.iterations, state.Iteration)
	}
	if t.iterations == maxIterations {
		t.endless = true
		return callbacks.ErrStop
	}
	if t.onIterate != nil {
		return t.onIterate(state)
	}
	return nil
}

// watched returns a copy of the problem whose functions report to t.
func (t *trial) watched(ctx context.Context) minimize.Problem {
	raw := t.problem
	p := raw
	p.X0, p.Lower, p.Upper, p.L1 = slices.Clone(p.X0), slices.Clone(p.Lower), slices.Clone(p.Upper), slices.Clone(p.L1)
	visit := func(x []float64) {
		t.pulse.Add(1)
		if !inside(&raw, x) {
			t.faultf("a function was called at %v; want only finite points inside the bounds", x)
		}
		if ctx.Err() != nil {
			t.faultf("a function was called after cancellation; want the run to end")
		}
	}
	value := func(x []float64, compute func() float64) float64 {
		visit(x)
		if t.funcCalls++; t.funcCalls == maxCalls {
			t.endless = true
			t.cancel(nil)
		}
		t.repeated = t.repeated || slices.Equal(x, t.lastPoint)
		t.lastPoint = append(t.lastPoint[:0], x...)
		f := compute()
		if t.onValue != nil {
			f = t.onValue(t.funcCalls, f)
		}
		if total := f + penalty(&raw, t.lastPoint); total < t.lowest && total > -inf && ctx.Err() == nil {
			t.lowest = total
		}
		return f
	}
	if raw.Func != nil {
		p.Func = func(x []float64) float64 { return value(x, func() float64 { return raw.Func(x) }) }
	}
	if raw.Grad != nil {
		p.Grad = func(grad, x []float64) { visit(x); t.gradCalls++; raw.Grad(grad, x) }
	}
	if raw.FuncGrad != nil {
		p.FuncGrad = func(grad, x []float64) float64 {
			t.gradCalls++
			return value(x, func() float64 { return raw.FuncGrad(grad, x) })
		}
	}
	if raw.Hess != nil {
		p.Hess = func(hess *mat.SymDense, x []float64) { visit(x); t.hessCalls++; raw.Hess(hess, x) }
	}
	if raw.Sum != nil {
		p.Sum = &minimize.Sum{Len: raw.Sum.Len, FuncGrad: func(grad, x []float64, rows []int) float64 {
			t.gradCalls++
			return value(x, func() float64 { return raw.Sum.FuncGrad(grad, x, rows) })
		}}
	}
	p.Constraints = slices.Clone(p.Constraints)
	for i, c := range raw.Constraints {
		p.Constraints[i].Func = func(x []float64) float64 { visit(x); return c.Func(x) }
	}
	return p
}

// audit checks what holds for every run that has ended.
func (k *kit) audit(t *trial) bool {
	r := t.result
	switch {
	case t.panicked != nil:
		k.failf(t.name, "the method panicked: %v; want a result or an error\n%s", t.panicked, t.stack)
		return false
	case r == nil:
		k.failf(t.name, "got no result and the error %q; want a result", fmt.Sprint(t.err))
		return false
	}
	fault := cmp.Or(t.fault, t.resultFault(k.info))
	if fault != "" {
		k.failf(t.name, "%s", fault)
	}
	return fault == ""
}

func (t *trial) resultFault(info methods.Info) string {
	r, p := t.result, &t.problem
	usable := r.Success || r.Status == minimize.Stopped
	switch {
	case r.Status == minimize.Failed:
		return fmt.Sprintf("the run failed with %q; want the errors of the Run returned unchanged, and no others", r.Message)
	case usable != (t.err == nil) || !usable && !errors.Is(t.err, r.Status):
		return fmt.Sprintf("the status is %q and the error %v; want an error that wraps the status exactly when the run failed", r.Status, t.err)
	case len(r.X) != len(p.X0) || !inside(p, r.X):
		return fmt.Sprintf("X = %v; want a finite point inside the bounds", r.X)
	case t.opts.Resume != nil: // its counts and best point include the first run's
		return ""
	case r.FuncEvals != t.funcCalls || r.GradEvals != t.gradCalls || r.HessEvals != t.hessCalls || r.Iterations != t.iterations:
		return fmt.Sprintf("the result counts %d values, %d gradients, %d Hessians and %d iterations; want %d, %d, %d and %d",
			r.FuncEvals, r.GradEvals, r.HessEvals, r.Iterations, t.funcCalls, t.gradCalls, t.hessCalls, t.iterations)
	case t.funcCalls > cmp.Or(t.opts.MaxEvals, maxCalls):
		return fmt.Sprintf("%d evaluations; want at most MaxEvals = %d", t.funcCalls, t.opts.MaxEvals)
	case math.IsInf(t.lowest, 1):
		return ""
	}

	// The sum of an L1 term depends on its order.
	above := func(a, b float64) bool { return !(a <= b || p.L1 != nil && a-b <= 1e-14*math.Abs(b)) }
	f, first := objective(p, r.X), objective(p, project(p))
	switch {
	case above(r.F, f) || above(f, r.F):
		return fmt.Sprintf("F = %v; want the objective at X, %v (MoveTo takes the value of its point, and Run.X is read only)", r.F, f)
	case p.Constraints != nil:
	case above(r.F, first):
		return fmt.Sprintf("F = %v; want no more than at the start, %v", r.F, first)
	case p.L1 != nil && info.L1AsBounds: // points compete by the restated objective
	case !usable && (p.Grad != nil || p.FuncGrad != nil) && above(r.F, t.lowest):
		return fmt.Sprintf("F = %v; want the best value seen, %v", r.F, t.lowest)
	}
	return ""
}

// objective evaluates p, L1 term included, without being counted.
func objective(p *minimize.Problem, at []float64) float64 {
	x, grad := slices.Clone(at), make([]float64, len(at))
	switch {
	case p.Func != nil:
		return p.Func(x) + penalty(p, at)
	case p.FuncGrad != nil:
		return p.FuncGrad(grad, x) + penalty(p, at)
	}
	rows := make([]int, p.Sum.Len)
	for i := range rows {
		rows[i] = i
	}
	return p.Sum.FuncGrad(grad, x, rows) + penalty(p, at)
}

func penalty(p *minimize.Problem, x []float64) (sum float64) {
	for i, w := range p.L1 {
		sum += w * math.Abs(x[i])
	}
	return sum
}

// inside and project rely on the problems here having both bounds or neither.
func inside(p *minimize.Problem, x []float64) bool {
	for i, xi := range x {
		if math.IsNaN(xi) || math.IsInf(xi, 0) || p.Lower != nil && (xi < p.Lower[i] || xi > p.Upper[i]) {
			return false
		}
	}
	return true
}

func project(p *minimize.Problem) []float64 {
	x := slices.Clone(p.X0)
	for i := range p.Lower {
		x[i] = min(max(x[i], p.Lower[i]), p.Upper[i])
	}
	return x
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}
