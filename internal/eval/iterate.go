package eval

import (
	"fmt"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/vec"
)

// Iterate is the point that the run stands on. Only the evaluator changes it.
type Iterate struct {
	X, G             []float64 // G is nil for a derivative-free run
	F, PrevF, StartF float64
	// GradNorm is the ∞-norm of the gradient: projected under bounds, and the
	// pseudo-gradient under an L1 term.
	GradNorm float64
	// XNorm and StepNorm are the ∞-norms of X and of its last change.
	XNorm, StepNorm float64
	// Step is the last step along a ray and Slope the slope at its origin. Both
	// are 0 if the last move was not along a ray.
	Step, Slope float64
	// Violation is the most by which X misses a constraint, and Feasible
	// says that each is within its Tolerance.
	Violation float64
	Feasible  bool
	// Moves counts the changes of X, and Revisions those of G alone.
	Moves, Revisions int
}

// Begin evaluates the start.
func (e *Evaluator) Begin() error {
	err := e.completeValue()
	if err != nil {
		return err
	}
	e.F, e.StartF = e.last.f, e.last.f
	if !vec.Finite(e.F) {
		return fmt.Errorf("%w: the objective is %v", ErrStart, e.F)
	}
	e.here.facts = e.last.facts
	e.XNorm = e.Space.MaxAbs(e.X)
	if e.Oracle.Constraints != nil {
		e.promoteLast()
		if err := e.beginRows(); err != nil {
			return err
		}
	}
	if !e.UseGradient {
		e.here.grad = noGrad
		return nil
	}
	central := e.Diff.Central
	e.Diff.Central = central && e.Diff.Fixed() // forward differences show noise at least cost
	if err := e.completeGradient(); err != nil {
		return err
	}
	first := e.grads[e.last.grad]
	e.Oracle.Zeroed = e.Space.Any(vec.FirstNonFinite(first) >= 0 && slices.ContainsFunc(first, oracle.Unset))
	if e.Oracle.Zeroed {
		e.here.grad, e.last.grad, e.best.grad = noGrad, noGrad, noGrad
	}
	if err := e.finiteGradient(); err != nil {
		if e.last.grad == noGrad {
			return err
		}
		return e.describeGradient()
	}
	e.adoptGradient()
	return e.checkFirstDifferences(central)
}

func (e *Evaluator) describeGradient() error {
	g := e.grads[e.last.grad]
	if i := vec.FirstNonFinite(g); i >= 0 {
		return fmt.Errorf("%w: the gradient is %v in component %d", ErrStart, g[i], i)
	}
	return fmt.Errorf("%w: the gradient is not finite in another process", ErrStart)
}

// finiteGradient completes the gradient at the last point, and refuses one that is not finite.
func (e *Evaluator) finiteGradient() error {
	if err := e.completeGradient(); err != nil {
		return err
	}
	g := e.grads[e.last.grad]
	if vec.Finite(e.Space.Dot(g, g)) {
		return nil
	}
	if e.Domain.Lower != nil {
		e.capAtBounds()
	}
	if e.Space.Any(vec.FirstNonFinite(g) >= 0) {
		return ErrNotFinite
	}
	return nil
}

// adoptGradient makes the last gradient, which is at X, that of the iterate.
func (e *Evaluator) adoptGradient() {
	e.here.grad = e.last.grad
	e.G = e.grads[e.here.grad]
	e.GradNorm = e.ray.sweep.run(opGradNorm, 0, 1)[0]
}

// MoveTo makes x the iterate. The value f must be that of x. The gradient is
// evaluated if it is needed and nil.
func (e *Evaluator) MoveTo(x []float64, f float64, grad []float64) error {
	if ok, err := e.focus(x); err != nil {
		return err
	} else if !ok || !vec.Finite(f) {
		return ErrNotFinite
	}
	if !e.last.hasF {
		e.last.f, e.last.smooth, e.last.hasF = f, f-e.penalty(x), true
	}
	if grad != nil && e.last.grad == noGrad {
		e.prepareGradients()
		e.last.grad = e.freeSlot()
		copy(e.grads[e.last.grad], grad)
	}
	withGradient := e.UseGradient || grad != nil
	if withGradient {
		if err := e.finiteGradient(); err != nil {
			return err
		}
	}
	if e.Oracle.Constraints != nil {
		if err := e.moveRows(x); err != nil {
			return err
		}
	}

	e.leave()
	var stepNorm float64
	for i, xi := range x {
		stepNorm = max(stepNorm, math.Abs(xi-e.X[i]))
	}
	e.Space.Copy(e.X, x)
	e.arrive(e.Space.Max(stepNorm), e.Space.MaxAbs(x))
	if withGradient {
		e.adoptGradient()
	} else {
		e.G, e.here.grad, e.GradNorm = nil, noGrad, math.NaN()
	}
	return nil
}

// leave secures the best point before the iterate moves to the last point.
func (e *Evaluator) leave() {
	if e.Oracle.Constraints == nil && e.last.f <= e.best.f {
		e.last.isBest = true
	}
	if !e.last.isBest {
		e.detach(&e.best)
	}
}

// arrive does the bookkeeping once X holds the last point.
func (e *Evaluator) arrive(stepNorm, xNorm float64) {
	e.last.onRay, e.last.step = true, 0
	e.here.facts = e.last.facts
	if e.last.isBest {
		e.best.facts = e.last.facts
	}
	e.PrevF, e.F = e.F, e.last.f
	e.StepNorm, e.XNorm, e.Step, e.Slope = stepNorm, xNorm, 0, 0
	e.Moves++
	e.Diff.Fall = math.Abs(e.StartF - e.F)
	e.Domain.Visit(xNorm)
}

// Point returns the iterate for differences.
func (e *Evaluator) Point() diff.Point {
	return diff.Point{X: e.X, G: e.G, F: e.here.smooth, Moves: e.Moves, Version: e.Version()}
}

// Version changes whenever X or G does, and is never 0.
func (it *Iterate) Version() int { return 1 + it.Moves + it.Revisions }

// Size returns the size of variable i at the iterate.
func (e *Evaluator) Size(i int) float64 { return e.Domain.Size(i, e.X[i]) }

// Noise returns the change in the objective, near the iterate, that rounding or noise can explain.
func (e *Evaluator) Noise() float64 { return e.Diff.Noise(e.F) }

// Box is BoxFor with the iterate's gradient.
func (e *Evaluator) Box(i int) (lower, upper, slope float64) { return e.BoxFor(i, e.G[i]) }

// BoxFor returns the interval in which variable i can move from X with the
// objective smooth, and the slope of the objective there, given that g of its
// smooth part. The interval is a point if the slope presses against its end.
func (e *Evaluator) BoxFor(i int, g float64) (lower, upper, slope float64) {
	x := e.X[i]
	lower, upper = e.Domain.Bounds(i)
	if e.L1 != nil && e.L1[i] > 0 {
		g = vec.Pseudo(x, g, e.L1[i])
		if x > 0 || x == 0 && g <= 0 {
			lower = max(lower, 0)
		}
		if x < 0 || x == 0 && g >= 0 {
			upper = min(upper, 0)
		}
	}
	if g != 0 && vec.Binding(x, g, lower, upper) {
		return x, x, 0
	}
	return lower, upper, g
}

// Rescale divides each variable by its factor, a power of two, between two iterations.
func (e *Evaluator) Rescale(factors []float64) {
	e.Domain.Rescale(factors)
	e.Diff.Rescale(factors)
	e.Oracle.ForgetRows()
	for _, x := range [...][]float64{e.X, e.last.x, e.best.x} {
		for i := range x {
			x[i] /= factors[i]
		}
	}
	e.L1 = slices.Clone(e.L1)
	for _, slopes := range [...][]float64{e.L1, e.grads[0], e.grads[1], e.grads[2]} {
		vec.Mul(slopes, slopes, factors)
	}
	if e.Rows.Jacobian != nil {
		e.Rows.Jacobian.Scale(nil, factors)
	}
	e.findPatterns()
	e.XNorm, e.StepNorm, e.Step, e.Slope = e.Space.MaxAbs(e.X), 0, 0, 0
	e.Revisions++
	if e.G != nil {
		e.GradNorm = e.ray.sweep.run(opGradNorm, 0, 1)[0]
	}
}
