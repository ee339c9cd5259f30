// Package oracle makes every call of the user's functions. It counts and times
// the calls, enforces the budget, the bounds and cancellation, and converts
// between the run's units and the user's.
package oracle

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/vec"
)

// The reasons for which the oracle ends a run.
var (
	ErrBudget   = errors.New("evaluation budget spent")
	ErrDeadline = errors.New("time limit reached")
	ErrCanceled = errors.New("canceled")
	ErrOutside  = errors.New("the method asked for a point outside the bounds")
)

// Config is the user's functions and the limits on calling them.
type Config struct {
	Func     func(x []float64) float64
	Grad     func(grad, x []float64)
	FuncGrad func(grad, x []float64) float64
	Hess     func(hess *mat.SymDense, x []float64)
	HessVec  func(dst, x, v []float64)
	SparseHessian
	// Batch is FuncGrad over some of the Samples terms of a sum.
	Batch   func(grad, x []float64, rows []int) float64
	Samples int

	Constraints []Constraint

	MaxEvals  int
	TimeLimit time.Duration
	// Workers, if above 1, is the number of goroutines that may call Func at once.
	Workers int
	// Many, if set, stores what Func would return at the points in values, and may overwrite
	// the points. It returns how many it has done, which is all unless the run is canceled.
	Many func(values []float64, points [][]float64) int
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

// Oracle serves one run.
type Oracle struct {
	Config
	Counts Counts
	// Arg is the point of the next call, which may overwrite it. Load fills it,
	// or a kernel that forms a point inside the bounds.
	Arg []float64
	// Zeroed says that the user's gradient leaves elements unset, or adds to
	// them, so that it gets a zeroed slice. Others are spared that pass.
	Zeroed bool

	domain *domain.Domain
	space  *vec.Space
	vector []float64 // the user's copy of v in a product, or a gradient that nobody wants

	limits
	timers struct{ value, gradient, hessian, batch timer }
	rows   rowCache

	// During Each, args has an Arg for each goroutine, and mu guards the rest.
	args       [][]float64
	concurrent bool
	mu         sync.Mutex
}

// Init prepares the oracle, with arg as its Arg.
func (o *Oracle) Init(ctx context.Context, c *Config, d *domain.Domain, space *vec.Space, arg []float64) {
	o.Config, o.domain, o.space, o.Arg = *c, d, space, arg
	o.vector = []float64{} // not nil as a gradient, even in a process without variables
	o.limits = limits{ctx: ctx, start: time.Now(), watched: ctx.Done() != nil || c.TimeLimit > 0 || c.Peers != nil}
}

// Admissible reports whether x can be evaluated. A point that is not finite
// cannot, and one outside the bounds is an error.
func (o *Oracle) Admissible(x []float64) (bool, error) {
	if len(x) != len(o.Arg) {
		return false, fmt.Errorf("the method asked for a point with %d variables, not %d", len(x), len(o.Arg))
	}
	if o.space.Any(vec.FirstNonFinite(x) >= 0) {
		return false, nil
	}
	for i, lower := range o.domain.Lower {
		if upper := o.domain.Upper[i]; x[i] < lower || x[i] > upper {
			return false, fmt.Errorf("%w: x[%d] = %v is not in [%v, %v]", ErrOutside, i, x[i], lower, upper)
		}
	}
	return true, nil
}

// Load makes x the point of the next call, if it is Admissible.
func (o *Oracle) Load(x []float64) (bool, error) {
	ok, err := o.Admissible(x)
	if ok {
		o.space.Copy(o.Arg, x)
	}
	return ok, err
}

// Value returns the objective at Arg. With a grad it calls FuncGrad, and otherwise Func.
func (o *Oracle) Value(grad []float64) (f float64, err error) {
	if err := o.enter(&o.timers.value, true); err != nil {
		return math.NaN(), err
	}
	if grad == nil {
		f = o.Func(o.Arg)
	} else {
		f = o.FuncGrad(o.blank(grad), o.Arg)
		o.scale(grad)
	}
	return f, o.leave(&o.timers.value)
}

// Gradient stores what Grad gives at Arg in grad.
func (o *Oracle) Gradient(grad []float64) error {
	if err := o.enter(&o.timers.gradient, false); err != nil {
		return err
	}
	o.Grad(o.blank(grad), o.Arg)
	o.scale(grad)
	return o.leave(&o.timers.gradient)
}

// ResidualJacobian calls the Jacobian of a fit at x. It counts as a gradient.
func (o *Oracle) ResidualJacobian(jacobian func(x []float64), x []float64) error {
	copy(o.Arg, x)
	if err := o.enter(&o.timers.gradient, false); err != nil {
		return err
	}
	o.Counts.Grad++
	jacobian(o.Arg)
	return o.leave(&o.timers.gradient)
}

// BatchGradient returns the sum of the given terms at x and stores its gradient in grad.
func (o *Oracle) BatchGradient(grad, x []float64, rows []int) (float64, error) {
	if ok, err := o.Load(x); !ok {
		vec.Fill(grad, math.NaN())
		return math.NaN(), err
	}
	if err := o.enter(&o.timers.batch, true); err != nil {
		return math.NaN(), err
	}
	o.Counts.Batches++
	o.Counts.Rows += float64(len(rows))
	f := o.Batch(o.blank(grad), o.Arg, rows)
	o.scale(grad)
	return f, o.leave(&o.timers.batch)
}

// Passes returns how many times the terms of a sum have been evaluated, on average.
func (o *Oracle) Passes() float64 {
	if o.Samples == 0 {
		return 0
	}
	return float64(o.Counts.Func-o.Counts.Batches) + o.Counts.Rows/float64(o.Samples)
}

// Hessian stores what Hess gives at x in dst.
func (o *Oracle) Hessian(dst *mat.SymDense, x []float64) error {
	dst.Zero()
	copy(o.Arg, x)
	if err := o.enter(&o.timers.hessian, false); err != nil {
		return err
	}
	o.Counts.Hess++
	o.Hess(dst, o.Arg)
	if err := o.leave(&o.timers.hessian); err != nil {
		return err
	}
	if dst.SymmetricDim() != len(x) {
		return fmt.Errorf("Problem.Hess resized its matrix from %d rows to %d", len(x), dst.SymmetricDim())
	}
	raw := dst.RawSymmetric()
	for i, unit := range o.domain.Unit {
		row := raw.Data[i*raw.Stride+i:][:len(x)-i]
		vec.Mul(row, row, o.domain.Unit[i:])
		vec.Scale(row, row, unit)
	}
	return nil
}

// HessianTimes stores what HessVec gives at x in dst.
func (o *Oracle) HessianTimes(dst, x, v []float64) error {
	copy(o.Arg, x)
	o.vector = append(o.vector[:0], v...)
	o.scale(o.vector)
	if err := o.enter(&o.timers.hessian, false); err != nil {
		return err
	}
	o.Counts.Hess++
	o.HessVec(dst, o.Arg, o.vector)
	o.scale(dst)
	return o.leave(&o.timers.hessian)
}

// scale turns the user's gradient into the run's, or the run's step into the user's.
func (o *Oracle) scale(v []float64) {
	if o.domain.Unit != nil {
		vec.Mul(v, v, o.domain.Unit)
	}
}

// unset is the NaN that fills the first gradient before its call. Arithmetic keeps its payload.
const unset = 0x7ff8_0000_6e61_6469

// blank counts a call of the gradient and readies its destination.
func (o *Oracle) blank(grad []float64) []float64 {
	o.Counts.Grad++
	if o.Zeroed {
		clear(grad)
	} else if o.Counts.Grad == 1 {
		vec.Fill(grad, math.Float64frombits(unset))
	}
	return grad
}

// Unset reports whether an element of the first gradient depends on what its slice held.
func Unset(g float64) bool { return math.Float64bits(math.Abs(g)) == unset }
