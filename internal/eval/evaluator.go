// Package eval is the one way from a method to the user's functions.
//
// The Evaluator counts calls, enforces the budget, the bounds and cancellation,
// answers a repeated question from memory, takes finite differences, hands the
// user a copy of x, and holds the iterate and the best point seen.
package eval

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/vec"
)

// The reasons for which the evaluator ends a run.
var (
	ErrBudget   = errors.New("evaluation budget spent")
	ErrDeadline = errors.New("time limit reached")
	ErrCanceled = errors.New("canceled")
	ErrMinusInf = errors.New("the objective is -Inf")
	ErrOutside  = errors.New("the method asked for a point outside the bounds")
	ErrStart    = errors.New("at the start")
	ErrHessian  = errors.New("the Hessian is not finite")
	// ErrNotFinite refuses a move to a point without a finite value and gradient.
	ErrNotFinite = errors.New("the method moved to a point where the objective or its gradient is not finite")
)

// Config is a validated problem and the limits on evaluating it.
type Config struct {
	Func     func(x []float64) float64
	Grad     func(grad, x []float64)
	FuncGrad func(grad, x []float64) float64
	Hess     func(hess *mat.SymDense, x []float64)
	HessVec  func(dst, x, v []float64)
	// Batch is FuncGrad over some of the Samples terms of a sum.
	Batch   func(grad, x []float64, rows []int) float64
	Samples int

	Lower, Upper []float64 // both nil or neither
	L1           []float64
	Constraints  []Constraint

	UseGradient bool // whether the iterate has a gradient
	ExactValues bool // line searches allow for no noise that was not measured, as published ones do
	MaxIter     int  // the user's, or 0, for a method with a limit of its own
	MaxEvals    int
	MaxMemory   int64
	TimeLimit   time.Duration
	Differences Differences
	Saved       archive.Checkpoint // empty unless the run resumes
	// Peers is nil unless other processes run in step with this one.
	Peers vec.Reducer
}

// Counts are the calls of the user's functions so far.
type Counts struct {
	Func, Grad, Hess, Constraint int
	// Rows is the number of terms that went into minibatch calls, and Batches their number.
	Rows    float64
	Batches int
}

// Evaluator serves one run.
type Evaluator struct {
	Config
	Iterate
	Counts   Counts
	Reserved float64 // the floats that the method has asked room for
	Space    *vec.Space
	// Blocks is the bounds and weights in the form for sweeps.
	Blocks struct{ Lower, Upper, L1 vec.Pattern }
	// Zeroed says that the user's gradient leaves elements unset, or adds to
	// them, so that it gets a zeroed slice. Others are spared that pass.
	Zeroed bool
	Answer []float64 // the point of the result, once the run has ended

	ctx     context.Context
	watched bool // whether anything but the budget can halt the run
	halt    error
	vote    [1]float64
	timer   timer
	shield  []float64    // the x that user code gets
	grads   [3][]float64 // room for the gradients of here, last and best

	here, last, best record
	bestViolation    float64
	longestStep      float64
	typical          float64

	ray    Ray
	noise  noise
	diff   differ
	second secondOrder
	cons   constraintCache
}

// lazyFrom is the size from which a vector that few runs need is not made in advance.
const lazyFrom = 4 * vec.BlockLen

// New returns an evaluator whose iterate is x0, projected onto the bounds and
// not yet evaluated. It calls no user code.
func New(ctx context.Context, c *Config, space *vec.Space, x0 []float64) *Evaluator {
	n := len(x0)
	e := &Evaluator{Config: *c, Space: space, ctx: ctx}
	e.timer.start, e.watched = time.Now(), ctx.Done() != nil || c.TimeLimit > 0 || c.Peers != nil
	count := 3
	if c.UseGradient || c.FuncGrad != nil {
		count += len(e.grads)
	}
	if n < lazyFrom {
		count++
	}
	v := vec.Vectors(count, n)
	e.X, e.shield, e.best.x, v = v[0], v[1], v[2], v[3:]
	if len(v) >= len(e.grads) {
		v = v[copy(e.grads[:], v):]
	}
	if len(v) > 0 {
		e.last.x = v[0]
	}
	e.Blocks.Lower, e.Blocks.Upper, e.Blocks.L1 = vec.NewPattern(c.Lower), vec.NewPattern(c.Upper), vec.NewPattern(c.L1)
	space.Copy(e.X, x0)
	for i := range c.Lower {
		e.X[i] = vec.Clip(e.X[i], c.Lower[i], c.Upper[i])
	}
	e.F, e.PrevF, e.StartF, e.GradNorm = math.NaN(), math.NaN(), math.NaN(), math.NaN()
	e.here.facts = facts{onRay: true, grad: noGrad}
	e.last.facts = e.here.facts
	e.best.facts = e.here.facts
	e.ray.e = e
	e.ray.sweep.e = e
	space.Reserve(commitWidth)
	space.ReserveScratch(1, false)
	if e.Differenced() {
		e.diff.init(e)
	}
	return e
}

// Differenced reports whether gradients come from finite differences.
func (e *Evaluator) Differenced() bool {
	return e.UseGradient && e.Grad == nil && e.FuncGrad == nil
}

// Value returns the objective at x, or NaN without a call if x is not finite.
func (e *Evaluator) Value(x []float64) (float64, error) {
	if ok, err := e.focus(x); !ok {
		return math.NaN(), err
	}
	if err := e.completeValue(); err != nil {
		return math.NaN(), err
	}
	return e.last.f, nil
}

// Gradient stores the gradient of the smooth part at x in grad.
func (e *Evaluator) Gradient(grad, x []float64) error {
	ok, err := e.focus(x)
	if ok {
		err = e.completeGradient()
	}
	if !ok || err != nil {
		fill(grad, math.NaN())
		return err
	}
	e.Space.Copy(grad, e.grads[e.last.grad])
	if e.Lower != nil && vec.FirstNonFinite(grad) >= 0 {
		e.tameAtBounds()
		copy(grad, e.grads[e.last.grad])
	}
	return nil
}

// BatchGradient returns the sum of the given terms at x and stores its gradient in grad.
func (e *Evaluator) BatchGradient(grad, x []float64, rows []int) (float64, error) {
	if ok, err := e.admissible(x); !ok {
		fill(grad, math.NaN())
		return math.NaN(), err
	}
	if err := e.admit(true); err != nil {
		return math.NaN(), err
	}
	e.blank(grad)
	e.Counts.Batches++
	e.Counts.Rows += float64(len(rows))
	copy(e.shield, x)
	e.timer.begin()
	f := e.Batch(grad, e.shield, rows)
	return f, e.settle()
}

// Passes returns how many times the terms of a sum have been evaluated, on average.
func (e *Evaluator) Passes() float64 {
	if e.Samples == 0 {
		return 0
	}
	return float64(e.Counts.Func-e.Counts.Batches) + e.Counts.Rows/float64(e.Samples)
}

// completeValue makes sure that the value at the last point is known.
func (e *Evaluator) completeValue() error {
	if e.last.hasF {
		return nil
	}
	if err := e.admit(true); err != nil {
		return err
	}
	penalty := e.write(e.shield, &e.last)
	var f float64
	slot := e.last.grad
	if e.FuncGrad != nil && (e.Func == nil || e.UseGradient) {
		slot = e.freeSlot()
		grad := e.blank(e.grads[slot])
		e.timer.begin()
		f = e.FuncGrad(grad, e.shield)
	} else {
		e.timer.begin()
		f = e.Func(e.shield)
	}
	if err := e.settle(); err != nil {
		e.last.grad = noGrad
		return err
	}
	e.last.smooth, e.last.f, e.last.hasF, e.last.grad = f, f+penalty, true, slot
	if math.IsInf(f, -1) {
		return ErrMinusInf
	}
	e.considerLast()
	return nil
}

// completeGradient makes sure that the gradient at the last point is known.
func (e *Evaluator) completeGradient() error {
	if e.last.grad != noGrad {
		return nil
	}
	if e.Grad == nil {
		if e.FuncGrad != nil {
			e.last.hasF = false
			err := e.completeValue()
			if e.last.isBest {
				e.best.grad = e.last.grad
			}
			return err
		}
		if err := e.completeValue(); err != nil {
			return err
		}
	}
	slot := e.freeSlot()
	if e.Grad == nil {
		if err := e.diff.gradient(e.grads[slot]); err != nil {
			return err
		}
	} else {
		if err := e.admit(false); err != nil {
			return err
		}
		e.write(e.shield, &e.last)
		grad := e.blank(e.grads[slot])
		e.timer.begin()
		e.Grad(grad, e.shield)
		if err := e.settle(); err != nil {
			return err
		}
	}
	e.last.grad = slot
	if e.last.isBest {
		e.best.grad = slot
	}
	return nil
}

// unset is the NaN that fills the first gradient before its call. Arithmetic keeps its payload.
const unset = 0x7ff8_0000_6e61_6469

// blank counts a call of the gradient and readies its destination.
func (e *Evaluator) blank(grad []float64) []float64 {
	e.Counts.Grad++
	if e.Zeroed {
		clear(grad)
	} else if e.Counts.Grad == 1 {
		fill(grad, math.Float64frombits(unset))
	}
	return grad
}

// leftUnset reports whether the first gradient depends on what its slice held.
func (e *Evaluator) leftUnset() bool {
	return e.Space.Any(slices.ContainsFunc(e.grads[e.last.grad], func(g float64) bool {
		return math.Float64bits(math.Abs(g)) == unset
	}))
}

// tameAtBounds gives a finite stand-in to each component of the last gradient
// that is infinite on a bound, as that of √x at 0 is. Its sign is all that a
// method can use. A fixed variable's component does not matter at all.
func (e *Evaluator) tameAtBounds() {
	g := e.grads[e.last.grad]
	standIn := 1.0
	for _, gi := range g {
		if vec.Finite(gi) {
			standIn = max(standIn, math.Abs(gi))
		}
	}
	for i, gi := range g {
		if vec.Finite(gi) {
			continue
		}
		if e.Lower[i] == e.Upper[i] {
			g[i] = 0
		} else if x := e.at(&e.last, i); !math.IsNaN(gi) && (x == e.Lower[i] || x == e.Upper[i]) {
			g[i] = math.Copysign(standIn, gi)
		}
	}
}

func fill(v []float64, with float64) {
	for i := range v {
		v[i] = with
	}
}
