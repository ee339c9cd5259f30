package minimize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
)

// AskTell is a run whose objective is evaluated elsewhere, by a simulator or
// through a queue: Ask gives a point, and Tell takes its value. The iterates
// are those of [Minimize] on the same function. AskBatch and TellBatch do the same
// for all the points that the method has ready, such as a generation.
//
// Calls may come from any goroutine, one at a time. Callbacks, constraints and
// Hessians run while Tell, Close or the constructor waits for them, and their
// panics reach its caller.
type AskTell struct {
	// The run's goroutine must not refer to the AskTell, or one that was
	// abandoned could never be collected.
	run      *remoteRun
	gradient bool
	pending  *question // nil once the run has ended
	asked    int       // how many of its points are out
}

// NewAskTell starts a run that is told values by [AskTell.Tell]. A method that
// needs a gradient asks for the points of finite differences. Func, Grad,
// FuncGrad and Sum of p must be nil.
func NewAskTell(p Problem, method string, opts Options) (*AskTell, error) {
	return newAskTell(p, method, opts, false)
}

// NewAskTellGrad is [NewAskTell] for a run that is told values and gradients by [AskTell.TellGrad].
func NewAskTellGrad(p Problem, method string, opts Options) (*AskTell, error) {
	return newAskTell(p, method, opts, true)
}

func newAskTell(p Problem, method string, opts Options, gradient bool) (*AskTell, error) {
	if p.Func != nil || p.Grad != nil || p.FuncGrad != nil || p.Sum != nil {
		return nil, fmt.Errorf("%w: ask/tell takes the place of Problem.Func, Grad, FuncGrad and Sum; leave them nil", ErrInvalid)
	}
	if differencesInParallel(&p, method, opts) {
		return nil, fmt.Errorf("%w: ask/tell has one point out at a time, or one batch from AskBatch, so Options.Differences.Workers cannot be above 1", ErrInvalid)
	}
	// The run outlives this call, and reads these as it goes.
	p.X0, p.Lower, p.Upper, p.L1 = slices.Clone(p.X0), slices.Clone(p.Lower), slices.Clone(p.Upper), slices.Clone(p.L1)

	ctx, cancel := context.WithCancel(context.Background())
	run := &remoteRun{ctx: ctx, cancel: cancel, questions: make(chan *question), answers: make(chan struct{}), err: errNotEnded}
	if gradient {
		p.FuncGrad = run.evaluate
	} else {
		p.Func = func(x []float64) float64 { return run.evaluate(nil, x) }
	}
	go run.solve(p, method, opts)

	a := &AskTell{run: run, gradient: gradient}
	if a.await(); a.pending == nil && run.result == nil {
		return nil, run.err
	}
	runtime.AddCleanup(a, func(cancel context.CancelFunc) { cancel() }, cancel)
	return a, nil
}

// differencesInParallel looks at the params too. It leaves any fault in them to the run.
func differencesInParallel(p *Problem, method string, opts Options) bool {
	if r, err := lookup(cmp.Or(method, (&choice{problem: p, wanted: p.features(nil), opts: &opts}).candidates()[0])); err == nil {
		_, _ = new(scipyOptions).configure(r.method, &opts, len(p.X0))
	}
	return opts.Differences.Workers > 1
}

// Ask returns a copy of the point to evaluate, or false if the run has ended.
// Until the value is told, it gives the same point again.
func (a *AskTell) Ask() (x []float64, ok bool) {
	if a.pending == nil {
		return nil, false
	}
	a.asked = max(a.asked, 1)
	return slices.Clone(a.pending.open()[0]), true
}

// AskBatch returns copies of all the points that can be evaluated at once, or false
// if the run has ended. They are a generation of a global method, and otherwise
// one point. Until their values are told, it gives the same points again.
func (a *AskTell) AskBatch() (points [][]float64, ok bool) {
	if a.pending == nil {
		return nil, false
	}
	for _, x := range a.pending.open() {
		points = append(points, slices.Clone(x))
	}
	a.asked = len(points)
	return points, true
}

// TellBatch is [AskTell.Tell] for the values at all the points from AskBatch, in their order.
func (a *AskTell) TellBatch(values []float64) error {
	if a.asked > 0 && len(values) != a.asked {
		return fmt.Errorf("minimize: %d values were told; want one for each of the %d points asked for", len(values), a.asked)
	}
	if a.gradient {
		return errNeedsGradient
	}
	return a.tell(nil, values...)
}

var errNeedsGradient = errors.New("minimize: a run from NewAskTellGrad needs the gradient too; call TellGrad")

// Tell gives the value at the point asked for, or NaN or +Inf for none. An
// error means misuse and leaves the run as it was. How the run itself ends is
// for [AskTell.Result] to say.
func (a *AskTell) Tell(f float64) error {
	if a.gradient {
		return errNeedsGradient
	}
	return a.tell(nil, f)
}

// TellGrad is [AskTell.Tell] with the gradient, which it copies. The gradient
// may be nil where f is NaN or +Inf.
func (a *AskTell) TellGrad(f float64, grad []float64) error {
	if !a.gradient {
		return errors.New("minimize: a run from NewAskTell takes no gradient; call Tell, or start with NewAskTellGrad")
	}
	return a.tell(grad, f)
}

func (a *AskTell) tell(grad []float64, values ...float64) error {
	switch {
	case a.pending == nil:
		return errors.New("minimize: Tell after the run has ended")
	case a.asked == 0:
		return errors.New("minimize: Tell without Ask")
	case grad == nil && !(values[0] < math.Inf(1)):
		for i := range a.pending.grad {
			a.pending.grad[i] = math.NaN()
		}
	case len(grad) != len(a.pending.grad):
		return fmt.Errorf("minimize: the gradient told has length %d; want %d", len(grad), len(a.pending.grad))
	}
	copy(a.pending.grad, grad)
	a.pending.values = append(a.pending.values, values...)
	a.asked -= len(values)
	if len(a.pending.open()) > 0 {
		return nil
	}
	a.run.answers <- struct{}{}
	a.await()
	runtime.KeepAlive(a) // or its cleanup could cancel the run under this call
	return nil
}

// Result returns what [Minimize] would, once Ask has returned false or Close
// has been called.
func (a *AskTell) Result() (*Result, error) { return a.run.result, a.run.err }

// Close ends a run that is still going, with the status Canceled and the best
// point so far. A run that is abandoned without it is ended when the garbage
// collector finds it, and its callbacks hear of that in the background.
func (a *AskTell) Close() {
	a.run.cancel()
	a.asked = 0
	for a.pending != nil {
		a.await()
	}
}

// await lets the run work until its next question or its end.
func (a *AskTell) await() {
	if a.pending = <-a.run.questions; a.pending != nil || a.run.returned {
		return
	}
	if a.run.panicked != nil {
		panic(a.run.panicked)
	}
	runtime.Goexit()
}

// remoteRun is the side of an AskTell that runs on a goroutine of its own. A
// coroutine from iter.Pull would not do: one that was made on a locked thread,
// as in an init function, kills the process when it is resumed from another.
type remoteRun struct {
	ctx       context.Context
	cancel    context.CancelFunc
	questions chan *question // closed after the fields below are set
	answers   chan struct{}  // says that the question has all its values

	result   *Result
	err      error
	returned bool
	panicked any
}

// question is a batch of points, with the values that have been told so far.
type question struct {
	points       [][]float64
	values, grad []float64
}

func (q *question) open() [][]float64 { return q.points[len(q.values):] }

func (r *remoteRun) solve(p Problem, method string, opts Options) {
	defer close(r.questions)
	defer func() { r.panicked = recover() }()
	l := &loop{ctx: r.ctx}
	if p.Func != nil {
		l.many = r.evaluateMany
	}
	r.result, r.err = l.solveByName(&p, method, &opts)
	r.returned = true
}

func (r *remoteRun) evaluate(grad, x []float64) float64 {
	q := &question{points: [][]float64{x}, grad: grad}
	r.ask(q)
	if len(q.values) == 0 {
		return math.NaN() // void, as the run is canceled
	}
	return q.values[0]
}

func (r *remoteRun) evaluateMany(values []float64, points [][]float64) int {
	q := &question{points: points}
	r.ask(q)
	return copy(values, q.values)
}

// ask returns when q is answered or the run is canceled.
func (r *remoteRun) ask(q *question) {
	if len(q.points) == 0 {
		return
	}
	select {
	case r.questions <- q:
		select {
		case <-r.answers:
		case <-r.ctx.Done():
		}
	case <-r.ctx.Done():
	}
}
