package methods

import (
	"cmp"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/sparse"
)

// Violation returns the most by which the iterate misses a constraint.
func (r *Run) Violation() float64 { return eval.Of(r).Violation }

// Feasible reports whether the iterate meets every constraint to its tolerance.
// No run succeeds without that.
func (r *Run) Feasible() bool { return eval.Of(r).Feasible }

// ConstraintTolerances returns by how much each row may miss its limits near the
// iterate, and the change in it that rounding or noise alone can explain.
func (r *Run) ConstraintTolerances() (tolerance, noise []float64) {
	return eval.Of(r).Rows.Tolerance, eval.Of(r).Rows.Rounding
}

// ConstraintBounds returns the limits of every row of the constraints.
func (r *Run) ConstraintBounds() (lower, upper []float64) { return eval.Of(r).Oracle.RowBounds() }

// LinearRows returns, for every row of the constraints, whether it is known to be linear.
func (r *Run) LinearRows() []bool { return eval.Of(r).Oracle.LinearRows() }

// BalanceSizes is [Run.MeasureSizes] by the Jacobian, for at most one more of those: a variable that starts at 0 gets the
// size at which it counts in its linear rows as the others do. It reports whether the guesses were far off.
func (r *Run) BalanceSizes() (bool, error) { return eval.Of(r).BalanceSizes() }

// Constraints stores every row of the constraints at x in dst.
func (r *Run) Constraints(dst, x []float64) error {
	values, err := eval.Of(r).Constraints(x)
	copy(dst, values)
	return err
}

// Jacobian stores the gradient of every row of the constraints at x in the rows of dst.
func (r *Run) Jacobian(dst *mat.Dense, x []float64) error {
	jac, err := eval.Of(r).Jacobian(x)
	jac.Dense(dst)
	return err
}

// JacobianPattern returns the places of the Jacobian in compressed rows: row j has the
// columns cols[start[j]:start[j+1]], which ascend. A constraint without a pattern has
// full rows. It holds for the whole run.
func (r *Run) JacobianPattern() (start, cols []int) {
	p := eval.Of(r).Oracle.JacobianPattern()
	return p.Start, p.Index
}

// SparseJacobian returns the Jacobian at x, with a value for each place of
// [Run.JacobianPattern]. That of the iterate costs nothing. That of another point may
// not be finite, and is valid until the next call of Run that evaluates anything.
func (r *Run) SparseJacobian(x []float64) ([]float64, error) {
	jac, err := eval.Of(r).Jacobian(x)
	return jac.Values, err
}

// HessianPattern is [Run.JacobianPattern] for the lower triangle of the Lagrangian's Hessian.
// It need not have the diagonal. Start is nil if the problem says too little of second
// derivatives for them to be cheap: it has no HessPattern, nor a Hess or HessVec that will do.
func (r *Run) HessianPattern() (start, cols []int) {
	if p := eval.Of(r).Diff.HessianPattern(); p != nil {
		return p.Start, p.Index
	}
	return nil, nil
}

// LagrangianHessian stores objective·∇²f − Σ multipliers[j]·∇²cⱼ at x in values, one for
// each place of [Run.HessianPattern]. What the problem lacks comes from differences of
// the gradient and the Jacobian. One that is not finite is an error that wraps [ErrHessian].
func (r *Run) LagrangianHessian(values, x []float64, objective float64, multipliers []float64) error {
	e := eval.Of(r)
	pattern := e.Diff.HessianPattern()
	switch {
	case !e.UseGradient:
		return errUndeclaredGradient
	case pattern == nil || len(values) != len(pattern.Index) || len(multipliers) != len(e.Rows.Values):
		return errors.New("the method asked for the Lagrangian's Hessian without its pattern, or without a multiplier for each row")
	}
	if ok, err := e.Oracle.Admissible(x); !ok {
		return cmp.Or(err, ErrHessian)
	}
	return e.Diff.LagrangianHessian(&sparse.Matrix{Pattern: pattern, Values: values}, x, objective, multipliers)
}
