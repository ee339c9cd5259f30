package methods

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/eval"
)

// handle carries the evaluator, which only the library can reach.
type handle = eval.Handle //nolint:unused // eval.Of uses it

// Run is a method's view of the problem: the iterate, and the only way to
// evaluate the objective. Every call is counted, is refused outside the bounds,
// and is answered from memory if it repeats the last point or the iterate.
//
// An error from any of its methods ends the run; return it from Step. The
// slices it returns are read-only, and valid until the iterate moves.
type Run struct {
	// Hooks are set by Method.Start.
	Hooks
	handle //nolint:unused // eval.Of uses it
}

// Hooks are the optional abilities of a method.
type Hooks struct {
	// Optimality replaces the ∞-norm of the projected gradient as the measure
	// that GradTol applies to. It is also called before the first step.
	Optimality func() float64
	// Multipliers returns the method's estimates for the rows at the iterate, as [Details]
	// defines them, or nil if it has none. It is for a method that needs Gradient. The verdict
	// then tells from the duality gap when little is left to gain, without dense algebra.
	Multipliers func() []float64
	// Definite, beside Multipliers, reports whether the method's last factorization has shown
	// the problem's own Hessian to be positive definite within the active constraints.
	// That spares the verdict a factorization when the problem is very large.
	Definite func() bool
	// Confirm is asked before the run ends in success. By returning false, at
	// a saddle point for instance, it gets another step.
	Confirm func() (bool, error)
	// FindStart is called if the objective or a constraint is not finite at the start,
	// which would end the run. It may call Values and Constraints, and returns another start, or nil.
	FindStart func() ([]float64, error)
	// Archive lists the state of the Stepper for a checkpoint. A run without
	// it cannot be saved, so a method without state sets it to do nothing.
	Archive func(Archive)
	// Report adds to the result when the run has ended.
	Report func(*Details)
	// Close releases what Start acquired. It is called last, however the run
	// ends, even in a panic.
	Close func()
}

// Details are the parts of a result that only some methods give.
type Details struct {
	// InverseHessian is the method's estimate at its last iterate.
	InverseHessian *Operator
	// Multipliers has one entry for each row of the constraints, and
	// BoundMultipliers one for each variable, such that at a solution
	// ∇f = Σ Multipliers[j]·∇cⱼ + BoundMultipliers. They are positive at a lower
	// limit and negative at an upper one.
	Multipliers, BoundMultipliers []float64
	// KKTResidual is the ∞-norm by which that equation is missed.
	KKTResidual float64
}

// Answer returns the point that the result holds, for Report: the iterate, or
// after a failure the best point.
func (r *Run) Answer() []float64 { return eval.Of(r).Answer }

// Dim returns the number of variables.
func (r *Run) Dim() int { return len(eval.Of(r).X) }

// X returns the iterate.
func (r *Run) X() []float64 { return eval.Of(r).X }

// F returns the objective at the iterate, L1 term included.
func (r *Run) F() float64 { return eval.Of(r).F }

// Grad returns the gradient of the smooth part at the iterate. It is finite,
// and nil unless the method needs Gradient.
func (r *Run) Grad() []float64 { return eval.Of(r).G }

// Version changes whenever X or Grad does, and is never 0. A method that keeps
// something computed from them can tell by it when that is stale.
func (r *Run) Version() int { return eval.Of(r).Version() }

// Bounds returns the bounds: both nil, or both of full length.
func (r *Run) Bounds() (lower, upper []float64) {
	return eval.Of(r).Domain.Lower, eval.Of(r).Domain.Upper
}

// Interval returns the bounds of variable i, which are infinite if it has none.
func (r *Run) Interval(i int) (lower, upper float64) { return eval.Of(r).Domain.Bounds(i) }

// Project moves x into the bounds, and reports whether it was outside.
func (r *Run) Project(x []float64) bool { return eval.Of(r).Domain.Project(x) }

// Size returns the size of a change that matters to variable i where it has the
// value x: from Problem.Scale, or else its start, its bounds and what the run has
// measured. It is positive, and only a guess for a start of 0; see MeasureSizes.
func (r *Run) Size(i int, x float64) float64 { return eval.Of(r).Domain.Size(i, x) }

// MeasureSizes finds how far the variables must move before f changes, if at the start
// Size is a guess or next to nothing for any of them. That takes a few calls for each variable,
// so it is for a method's first Step. A run with gradients does so only if they show a size to be far off.
func (r *Run) MeasureSizes() error {
	const tiny = 1e-6 // the share of its reach at which a size may be lost in rounding
	e := eval.Of(r)
	guessed := false
	for i, x := range e.X {
		doubtful := !e.Domain.Known(i) || !e.Domain.Given(i) && e.Size(i) < tiny*e.Domain.Reach(i, x)
		guessed = guessed || doubtful && !e.Domain.Fixed(i) && e.Moves == 0
	}
	if e.UseGradient && !e.Misjudged() || !e.UseGradient && !guessed {
		return nil
	}
	_, err := e.Survey()
	return err
}

// LearnSize records a size of variable i at the iterate that the method has measured, by its
// effect on the constraints for instance. The verdict goes by it too. Problem.Scale overrides it.
func (r *Run) LearnSize(i int, size float64) { eval.Of(r).Domain.Learn(i, r.X()[i], size) }

// L1 returns the weights of the L1 term, or nil.
func (r *Run) L1() []float64 { return eval.Of(r).L1 }

// Noise returns the change in F that rounding or noise alone can explain.
func (r *Run) Noise() float64 { return eval.Of(r).Noise() }

// Progress is how a run has come to its iterate.
type Progress struct {
	// StartF is the objective at the start, and PrevF before the last move, or NaN.
	StartF, PrevF float64
	// StepNorm is the ∞-norm of the last move. If a line search made it, Step is
	// the multiple of the direction, and Slope the slope where that began.
	StepNorm, Step, Slope float64
	// AtBest says that the iterate is the point that a failure would return. Under
	// constraints that is the lowest feasible iterate, or else the one of least violation.
	AtBest bool
	// Evals counts the calls of the objective, as Options.MaxEvals does.
	Evals int
}

// Progress returns that of the run.
func (r *Run) Progress() Progress {
	e := eval.Of(r)
	return Progress{e.StartF, e.PrevF, e.StepNorm, e.Step, e.Slope, e.AtBest(), e.Oracle.Counts.Func}
}

// Setup is what the user has given.
type Setup struct {
	// Grad, Hess and HessVec say which derivatives the problem has. Differences
	// stand in for the others, so a gradient then takes Dim calls.
	Grad, Hess, HessVec bool
	// MaxIter and MaxEvals are those of the options, or 0. MaxMemory is the limit in force, in bytes.
	MaxIter, MaxEvals int
	MaxMemory         int64
	// GradTol is that of the options, or 0.
	GradTol float64
}

// Setup returns that of the run.
func (r *Run) Setup() Setup {
	e := eval.Of(r)
	o := &e.Oracle
	return Setup{o.Grad != nil || o.FuncGrad != nil, o.Hess != nil, o.HessVec != nil || o.LagrangianHess != nil, e.MaxIter, o.MaxEvals, e.MaxMemory, e.GradTol}
}

// FirstStep guesses a step along a direction that has no natural length, from
// its slope and 2-norm, before any curvature is known.
func (r *Run) FirstStep(slope, norm float64) float64 { return eval.Of(r).FirstStep(slope, norm) }

// LongestStep returns the step along dir at which the first variable lands on a bound.
func (r *Run) LongestStep(dir []float64) float64 { return eval.Of(r).LongestStep(dir) }

// Value returns the objective at x. NaN and +Inf mean that x is not acceptable.
func (r *Run) Value(x []float64) (float64, error) { return eval.Of(r).Value(x) }

// Values stores the objective at each of the points in dst. It evaluates them at
// once if Options.Differences.Workers says that the objective is safe for that,
// and ask/tell hands them out as one batch.
func (r *Run) Values(dst []float64, points [][]float64) error { return eval.Of(r).Values(dst, points) }

// Polish minimizes from x by a whole run of the registered method of that name, with
// the user's derivatives and the default stopping rule; "" suits the problem. That
// run makes at most maxEvals calls, unless that is 0, and they count as this run's.
//
// It stores the answer in x, and returns its value and the status. The answer becomes
// the iterate if it is better. If it was a success, a Global method that then claims
// a minimum is not examined again. The error is for what ends this run too: its own
// limits, cancellation, or an objective that is unbounded.
func (r *Run) Polish(method string, x []float64, maxEvals int) (float64, Status, error) {
	f, ending, err := eval.Of(r).Polish(method, x, maxEvals)
	return f, StatusOf(ending), err
}

// Gradient stores the gradient of the smooth part at x in grad. It may not be
// finite. The method must have declared that it needs Gradient.
func (r *Run) Gradient(grad, x []float64) error {
	if !eval.Of(r).UseGradient {
		return errUndeclaredGradient
	}
	return eval.Of(r).Gradient(grad, x)
}

// Hessian stores the Hessian at the iterate in dst. One that is not finite is an error.
func (r *Run) Hessian(dst *mat.SymDense) error {
	if !eval.Of(r).UseGradient {
		return errUndeclaredGradient
	}
	return eval.Of(r).Diff.Hessian(dst, eval.Of(r).Point())
}

// HessVec stores the product of the Hessian at the iterate and v in dst. One
// that is not finite is an error.
func (r *Run) HessVec(dst, v []float64) error {
	if !eval.Of(r).UseGradient {
		return errUndeclaredGradient
	}
	return eval.Of(r).Diff.HessianTimes(dst, v, eval.Of(r).Point())
}

// MoveTo makes a copy of x the iterate. The value f must be what Value gave
// for x. The gradient is what Gradient gave, or nil to have it evaluated if the
// method needs it. Unless they are finite it returns [ErrNotFinite] and stays.
func (r *Run) MoveTo(x []float64, f float64, grad []float64) error {
	return eval.Of(r).MoveTo(x, f, grad)
}

// SetStep tells callbacks what multiple of its direction the last MoveTo took.
func (r *Run) SetStep(step float64) { eval.Of(r).Step = step }

// ErrNotFinite is the refusal of [Run.MoveTo]. A method may try a shorter step.
var ErrNotFinite = eval.ErrNotFinite

// ErrHessian is wrapped by the error of [Run.Hessian] or [Run.HessVec] for a result that is not finite.
var ErrHessian = diff.ErrHessian

var errUndeclaredGradient = fmt.Errorf("the method asked for a derivative, but its Info.Needs lacks %v", Gradient)

// Samples returns the number of terms of an objective that is a sum, or 0.
func (r *Run) Samples() int { return eval.Of(r).Oracle.Samples }

// Batch returns the sum of the given terms at x and stores its gradient in
// grad. It counts as one evaluation. The objective must have Samples.
func (r *Run) Batch(grad, x []float64, rows []int) (float64, error) {
	return eval.Of(r).Oracle.BatchGradient(grad, x, rows)
}

// Saved is called by Start when it has put the defaults of some settings in dst.
// If the run resumes, it replaces them by what [Archive.Match] recorded under the
// name, scanned as by fmt.Sscanf, so that a checkpoint outlives a change of default.
func (r *Run) Saved(name, format string, dst ...any) {
	if text := eval.Of(r).Saved.Text("method." + name); text != "" {
		_, _ = fmt.Sscanf(text, format, dst...) // Match refuses what does not scan
	}
}

// Reserve is called by Start before it allocates more than a few vectors. It
// fails if that many float64 values exceed the memory that the user allows.
func (r *Run) Reserve(floats float64) error {
	const gib = 1 << 30
	e := eval.Of(r)
	e.Reserved += floats
	if 8*floats > float64(e.MaxMemory) {
		advice := fmt.Sprintf("L-BFGS (or L-BFGS-B) with maxcor 10 takes %.3g GiB", 8*28*float64(r.Dim())/gib)
		if e.Oracle.Constraints != nil {
			advice = "interior-point takes the least under constraints, if they are sparse"
		}
		return fmt.Errorf("%d variables would take %.5g GiB of memory, and Options.MaxMemory allows %.5g GiB; %s",
			r.Dim(), 8*floats/gib, float64(e.MaxMemory)/gib, advice)
	}
	return nil
}
