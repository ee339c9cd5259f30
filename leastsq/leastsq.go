// Package leastsq fits models to data, and minimizes any other sum of squares,
// by the Levenberg–Marquardt method with bounds, weights and robust losses.
//
// [Fit] takes a model and data, and [Solve] takes residuals. Both return the
// parameters with their covariance, and say which of them the data do not
// determine. Fit needs no start, and recovers from a poor one; see [Search].
// They run on the loop of package minimize, and share its options,
// statuses, errors, callbacks and checkpoints.
//
// Options.GradTol applies to the relative offset: the cosine of the angle
// between the residuals and the span of the Jacobian's columns, which does not
// depend on the units of the parameters or the data. Its default is 1e-9. A fit
// whose residuals vanish ends with the success PrecisionFloor instead.
package leastsq

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/minimize"
)

// Problem is the minimization of ½ Σ wᵢ·rᵢ(x)² or, with a robust loss ρ of
// scale c, of ½ Σ c²·ρ(wᵢ·rᵢ(x)²/c²). X0, Rows and Residuals are required.
//
// The functions run on the caller's goroutine, unless Search.Workers allows more.
// They may overwrite x but must not keep their arguments. Where the model is
// not defined they store NaN or ±Inf.
type Problem struct {
	// X0 is the start. It is never modified, and is projected onto the bounds.
	X0 []float64
	// Names is nil or names each parameter, for reports and messages.
	Names []string

	// Rows is the number of residuals.
	Rows int
	// Residuals stores the residuals at x in dst, which arrives zeroed.
	Residuals func(dst, x []float64)
	// Jacobian stores ∂rᵢ/∂xⱼ in row i and column j of jac, which arrives
	// zeroed. If it is nil, finite differences take its place.
	Jacobian func(jac *mat.Dense, x []float64)
	// Pattern, in place of Jacobian, lists the places at which that may not be 0.
	// It is enough on its own: a few differences give the values. Time and memory
	// then follow the number of places, and there may be very many parameters.
	Pattern *minimize.Pattern
	// SparseJacobian is optional. It stores the Jacobian in values, which arrives
	// zeroed, in the order of Pattern.
	SparseJacobian func(values, x []float64)

	// Lower and Upper are nil or have one bound for each parameter, ±Inf for
	// none. Equal bounds fix a parameter. No function is ever called outside them.
	Lower, Upper []float64
	// Scale is nil or has, for each parameter, the size of a change that matters,
	// or 0 to have it found. Differences take their first step from it.
	Scale []float64

	// Weights is nil or has the weight wᵢ = 1/σᵢ² of each row. A row of weight
	// 0 is left out, whatever its residual.
	Weights []float64
	// AbsoluteWeights says that the σᵢ are the true standard deviations of the
	// rows. Otherwise only their ratios matter, and the covariance is scaled to
	// the scatter of the residuals.
	AbsoluteWeights bool

	// Loss limits the pull of outliers. LossScale is the size of the weighted
	// residual √wᵢ·rᵢ from which it does; 0 means 1.
	Loss      Loss
	LossScale float64
	// CustomLoss, if set, takes the place of Loss.
	CustomLoss LossFunc

	// Search adjusts the search that follows a success on a plateau. Without
	// data it has only the start and the bounds to take its scales from.
	Search Search
}

// Solve minimizes the sum of squares of p.
//
// As in package minimize, a nil error means that the parameters can be used,
// invalid input gives a nil result and an error that wraps minimize.ErrInvalid,
// and any other ending gives the best point together with an error that wraps
// its status. A fit that leaves parameters undetermined is not an error; see
// [Result.States]. One that ends on a plateau goes on with a brief [Search], and
// fails as Stalled if that does not leave it.
func Solve(p Problem, opts minimize.Options) (*Result, error) {
	return SolveContext(context.Background(), p, opts)
}

// SolveContext is Solve with a context, which works as for minimize.Solve.
func SolveContext(ctx context.Context, p Problem, opts minimize.Options) (*Result, error) {
	if err := p.validate(); err != nil {
		return nil, invalid(err)
	}
	f := fitter{Problem: p, ctx: ctx, opts: opts, sample: func() sampled { return blindSample(p) }}
	return f.run()
}

// descend is one run of the solver on a valid problem.
func descend(ctx context.Context, p Problem, opts minimize.Options) (*Result, error) {
	s := &solver{objective: objective{Problem: p}}
	method := withRelativeTests(s, &opts)
	outcome, err := minimize.Solve(ctx, minimize.Problem{X0: p.X0, Func: s.cost, Lower: p.Lower, Upper: p.Upper, Scale: p.Scale}, method, opts)
	if outcome == nil {
		return nil, err
	}
	result := s.result(outcome)
	if cause := s.explainStart(outcome); cause != "" {
		result.Message += " (" + cause + ")"
		err = fmt.Errorf("%w (%s)", err, cause)
	}
	return result, err
}

func invalid(cause error) error { return fmt.Errorf("%w: %w", minimize.ErrInvalid, cause) }

// validate checks what package minimize does not.
func (p *Problem) validate() error {
	switch {
	case p.Residuals == nil:
		return errors.New("Problem.Residuals is nil")
	case p.Rows < 1:
		return fmt.Errorf("Problem.Rows is %d; want the number of residuals, at least 1", p.Rows)
	case p.Pattern != nil && p.Jacobian != nil:
		return errors.New("Problem.Pattern is set, and so is the dense Jacobian; give its values by SparseJacobian")
	case p.Pattern == nil && p.SparseJacobian != nil:
		return errors.New("Problem.SparseJacobian needs a Pattern, which lists the places of its values")
	case p.Names != nil && len(p.Names) != len(p.X0):
		return fmt.Errorf("there are %d Names for %d parameters", len(p.Names), len(p.X0))
	case p.Weights != nil && len(p.Weights) != p.Rows:
		return fmt.Errorf("Problem.Weights has length %d; want %d, one for each row", len(p.Weights), p.Rows)
	case !p.Loss.known():
		return fmt.Errorf("there is no %v", p.Loss)
	case p.CustomLoss != nil && p.Loss != Linear:
		return fmt.Errorf("CustomLoss is set, and so is the Loss %v; want one of them", p.Loss)
	case p.Search.Workers < 0:
		return fmt.Errorf("Search.Workers is %d; want 0 or more", p.Search.Workers)
	case p.LossScale < 0 || !vec.Finite(p.LossScale):
		return fmt.Errorf("LossScale is %v; want a finite number above 0, or 0 for 1", p.LossScale)
	}
	for i, w := range p.Weights {
		if !(w >= 0) || math.IsInf(w, 1) {
			return fmt.Errorf("the weight Weights[%d] is %v; want a finite one of 0 or more in each row", i, w)
		}
	}
	if p.observations() == 0 {
		return errors.New("the Weights are all 0, which leaves nothing to fit")
	}
	if p.Pattern != nil {
		if err := sparse.Check(p.Pattern.Rows, p.Pattern.Cols, p.Rows, len(p.X0)); err != nil {
			return fmt.Errorf("Problem.Pattern: %w", err)
		}
	}
	return p.CustomLoss.validate()
}

// differenced reports whether the Jacobian comes from differences.
func (p *Problem) differenced() bool { return p.Jacobian == nil && p.SparseJacobian == nil }

// large reports whether the steps and statistics come from sparse algebra. A
// small fit uses its Pattern only to save calls, and can be searched.
func (p *Problem) large() bool {
	const smallJacobian = 1 << 22 // elements
	return p.Pattern != nil && (len(p.X0) > maxSearched || float64(p.Rows)*float64(len(p.X0)) > smallJacobian)
}

// observations counts the rows that are not left out.
func (p *Problem) observations() int {
	count := p.Rows
	for _, w := range p.Weights {
		if w == 0 {
			count--
		}
	}
	return count
}

func (p *Problem) name(j int) string {
	if p.Names == nil {
		return fmt.Sprintf("x[%d]", j)
	}
	return p.Names[j]
}
