// Package eval keeps the points of a run: the iterate, the last point, the best
// point and the search line. It answers a repeated question from memory, and
// passes any other on to the oracle or to differences.
package eval

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/vec"
)

// The reasons for which the evaluator ends a run.
var (
	ErrMinusInf = errors.New("the objective is -Inf")
	ErrStart    = errors.New("at the start")
	// ErrNoisy is that of a run that YieldsToNoise. The start has been evaluated.
	ErrNoisy = errors.New("the objective is too noisy for differences")
	// ErrNotFinite refuses a move to a point without a finite value and gradient.
	ErrNotFinite = errors.New("the method moved to a point where the objective or its gradient is not finite")
)

// Problem is a validated problem, in the user's units.
type Problem struct {
	oracle.Config
	X0           []float64
	Lower, Upper []float64 // both nil or neither
	Scale, L1    []float64
	Settings
}

// Settings are what a method may need to know of the options.
type Settings struct {
	UseGradient bool    // whether the iterate has a gradient
	Classic     bool    // whether the method is to run as published
	MaxIter     int     // the user's, or 0, for a method with a limit of its own
	GradTol     float64 // the user's
	MaxMemory   int64
	// YieldsToNoise says that a method without gradients can take over.
	YieldsToNoise bool
	Differences   diff.Settings
	Saved         archive.Checkpoint // empty unless the run resumes
}

// Evaluator serves one run. All its vectors are in the run's units.
type Evaluator struct {
	Settings
	Iterate
	Oracle   oracle.Oracle
	Diff     diff.Source
	Domain   *domain.Domain
	Space    *vec.Space
	L1       []float64
	Answer   []float64 // the point of the result, once the run has ended
	Reserved float64   // the floats that the method has asked room for
	Rows     Rows
	// Polish is the loop's part of methods.Run.Polish.
	Polish func(method string, x []float64, maxEvals int) (f float64, ending, err error)

	grads            [3][]float64 // room for the gradients of here, last and best
	here, last, best record
	bestViolation    float64
	bestFeasible     bool
	ray              Ray
}

// lazyFrom is the size from which a vector that few runs need is not made in advance.
const lazyFrom = 4 * vec.BlockLen

// New returns an evaluator whose iterate is the start, projected onto the bounds
// and not yet evaluated. It calls no user code.
func New(ctx context.Context, p *Problem, space *vec.Space) *Evaluator {
	n := len(p.X0)
	e := &Evaluator{Settings: p.Settings, Space: space, L1: p.L1}
	count := 3
	if p.UseGradient || p.FuncGrad != nil {
		count += len(e.grads)
	}
	if n < lazyFrom {
		count++
	}
	v := space.Vectors(count)
	e.Domain = domain.New(p.X0, p.Lower, p.Upper, p.Scale, space)
	e.Oracle.Init(ctx, &p.Config, e.Domain, space, v[1])
	e.Diff.Init(p.Differences, &e.Oracle, e.Domain, space, e)
	e.Diff.MaxMemory = p.MaxMemory
	e.X, e.best.x, v = v[0], v[2], v[3:]
	if len(v) >= len(e.grads) {
		v = v[copy(e.grads[:], v):]
	}
	if len(v) > 0 {
		e.last.x = v[0]
	}
	if r := &e.Rows; p.Constraints != nil {
		r.Lower, r.Upper = e.Oracle.RowBounds()
		v := vec.Vectors(3, len(r.Lower))
		r.Values, r.Tolerance, r.Rounding = v[0], v[1], v[2]
	}
	e.Feasible = p.Constraints == nil
	e.findPatterns()
	space.Copy(e.X, p.X0)
	e.Domain.Project(e.X)
	e.F, e.PrevF, e.StartF, e.GradNorm = math.NaN(), math.NaN(), math.NaN(), math.NaN()
	e.here.facts = facts{onRay: true, grad: noGrad}
	e.last.facts = e.here.facts
	e.best.facts = e.here.facts
	e.ray.e = e
	e.ray.sweep.e, e.ray.sweep.X = e, e.X
	space.Reserve(CommitWidth)
	if p.L1 != nil {
		space.ReserveScratch(2, false)
	}
	space.ReserveScratch(1, false)
	e.Diff.Central = e.Diff.Central || !p.UseGradient
	return e
}

func (e *Evaluator) findPatterns() {
	w := &e.ray.sweep
	w.Lower, w.Upper, w.l1 = vec.NewPattern(e.Domain.Lower), vec.NewPattern(e.Domain.Upper), vec.NewPattern(e.L1)
}

// ByValues reports whether the run knows the objective by its values alone.
func (e *Evaluator) ByValues() bool {
	return !e.UseGradient || e.Oracle.Grad == nil && e.Oracle.FuncGrad == nil
}

// Differenced reports whether the iterate's gradient comes from finite differences.
func (e *Evaluator) Differenced() bool { return e.UseGradient && e.ByValues() }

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

// Smooth is Value without the L1 term.
func (e *Evaluator) Smooth(x []float64) (float64, error) {
	f, err := e.Value(x)
	if !vec.Finite(f) {
		return f, err
	}
	return e.last.smooth, nil
}

// Values stores the objective at each of the points in dst. They are evaluated at once if the user allows.
func (e *Evaluator) Values(dst []float64, points [][]float64) error {
	err := e.Oracle.ProbeAll(dst, points, e.Seen)
	for k := 0; k < len(points) && err == nil; k++ {
		if math.IsInf(dst[k], -1) {
			dst[k], err = e.belowAll(points[k])
		}
		dst[k] += e.penalty(points[k])
	}
	return err
}

// Gradient stores the gradient of the smooth part at x in grad.
func (e *Evaluator) Gradient(grad, x []float64) error {
	ok, err := e.focus(x)
	if ok {
		err = e.completeGradient()
	}
	if !ok || err != nil {
		vec.Fill(grad, math.NaN())
		return err
	}
	if e.Domain.Lower != nil && vec.FirstNonFinite(e.grads[e.last.grad]) >= 0 {
		e.capAtBounds()
	}
	e.Space.Copy(grad, e.grads[e.last.grad])
	return nil
}

// completeValue makes sure that the value at the last point is known.
func (e *Evaluator) completeValue() error {
	if e.last.hasF {
		return nil
	}
	o := &e.Oracle
	penalty := e.loadLast()
	var grad []float64
	slot := e.last.grad
	if o.FuncGrad != nil && (o.Func == nil || e.UseGradient) {
		e.last.grad, slot = noGrad, e.freeSlot()
		grad = e.grads[slot]
	}
	f, err := o.Value(grad)
	if err == nil && math.IsInf(f, -1) && e.here.hasF {
		x := make([]float64, len(e.X))
		e.write(x, &e.last)
		f, err = e.belowAll(x)
	}
	if err != nil {
		return err
	}
	e.last.smooth, e.last.f, e.last.hasF, e.last.grad = f, f+penalty, true, slot
	e.considerLast()
	return nil
}

// belowAll judges a point x at which the objective is −Inf. That is an error if
// finite values lead down to it from the iterate, as for a logarithm or an
// overflow. Any other is an accident, and counts as +Inf.
func (e *Evaluator) belowAll(x []float64) (float64, error) {
	const halvings = 12
	if !e.here.hasF { // there is no iterate yet
		return math.Inf(1), nil
	}
	point := slices.Clone(x)
	near, far := 0.0, 1.0
	lowest, drop, lastDrop := e.here.smooth, 0.0, 0.0
	for range halvings {
		t := (near + far) / 2
		for i, xi := range e.X {
			point[i] = xi + t*(x[i]-xi)
		}
		e.Domain.Project(point)
		f, err := e.Oracle.Probe(0, point, e.Seen)
		switch {
		case err != nil:
			return math.NaN(), err
		case math.IsInf(f, -1):
			far = t
		case f < lowest-e.Noise():
			near, lowest, drop, lastDrop = t, f, lowest-f, drop
		default:
			return math.Inf(1), nil
		}
	}
	// Beside a lone point the drops of a smooth function halve with the distance.
	if near > 0 && (far < 1 || drop > 0.6*lastDrop) {
		return math.NaN(), ErrMinusInf
	}
	return math.Inf(1), nil
}

// completeGradient makes sure that the gradient at the last point is known.
func (e *Evaluator) completeGradient() error {
	o := &e.Oracle
	if e.last.grad != noGrad {
		return nil
	}
	if o.Grad == nil || e.ByValues() {
		e.last.hasF = e.last.hasF && e.ByValues() // FuncGrad must be called again
		if err := e.completeValue(); err != nil {
			return err
		}
	}
	if e.last.grad == noGrad {
		e.prepareGradients()
		slot := e.freeSlot()
		var err error
		if e.ByValues() {
			if e.last.onRay {
				e.write(e.storage(&e.last), &e.last)
			}
			err = e.Diff.Gradient(e.grads[slot], e.last.x, e.last.smooth)
		} else {
			e.loadLast()
			err = o.Gradient(e.grads[slot])
		}
		if err != nil {
			return err
		}
		e.last.grad = slot
	}
	if e.last.isBest {
		e.best.grad = e.last.grad
	}
	return nil
}

// capAtBounds gives a finite stand-in to each component of the last gradient
// that is infinite on a bound, as that of √x at 0 is. Its sign is all that a
// method can use. A fixed variable's component does not matter at all.
func (e *Evaluator) capAtBounds() {
	g := e.grads[e.last.grad]
	change := math.Abs(e.last.f)
	for i, gi := range g {
		if vec.Finite(gi) {
			change = max(change, math.Abs(gi)*e.Size(i))
		}
	}
	if !(change > 0) {
		change = max(e.Diff.Fall, domain.FirstGuess)
	}
	for i, gi := range g {
		lower, upper := e.Domain.Bounds(i)
		switch x := e.at(&e.last, i); {
		case vec.Finite(gi):
		case lower == upper:
			g[i] = 0
		case !math.IsNaN(gi) && (x == lower || x == upper):
			g[i] = math.Copysign(change/e.Size(i), gi)
		}
	}
}
