package oracle

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// Constraint is Lower ≤ Func(x) ≤ Upper in len(Lower) rows.
type Constraint struct {
	Name         string // the user's field, for messages
	Func         func(dst, x []float64)
	Lower, Upper []float64
	// Pattern is nil for full rows. Jacobian stores the values at it, and is nil if the user has none.
	Pattern  *sparse.Pattern
	Jacobian func(values, x []float64) error
	Linear   bool
}

// Places returns the pattern of the Jacobian in n variables.
func (c *Constraint) Places(n int) *sparse.Pattern {
	if c.Pattern == nil {
		return sparse.Full(len(c.Lower), n)
	}
	return c.Pattern
}

// SparseHessian is what the user has given of the Lagrangian's Hessian.
type SparseHessian struct {
	HessPattern    *sparse.Pattern // the lower triangle
	LagrangianHess func(values, x []float64, objective float64, multipliers []float64)
	// ObjectiveOnly says that both leave the constraints out.
	ObjectiveOnly bool
}

// rowCache holds the rows of all constraints at the last point asked for.
type rowCache struct {
	x, values   []float64  // x is empty if there is no such point
	timers      [][2]timer // of each constraint's Func and Jacobian
	pattern     *sparse.Pattern
	multipliers []float64 // the user's copy
}

// JacobianPattern returns that of all rows.
func (o *Oracle) JacobianPattern() *sparse.Pattern {
	if o.rows.pattern == nil {
		parts := make([]*sparse.Pattern, len(o.Constraints))
		for k := range parts {
			parts[k] = o.Constraints[k].Places(len(o.Arg))
		}
		o.rows.pattern = sparse.Stack(parts, len(o.Arg))
	}
	return o.rows.pattern
}

// LinearRows returns whether each row is known to be linear.
func (o *Oracle) LinearRows() (linear []bool) {
	for _, c := range o.Constraints {
		linear = append(linear, slices.Repeat([]bool{c.Linear}, len(c.Lower))...)
	}
	return linear
}

// RowCount returns the number of rows.
func (o *Oracle) RowCount() (count int) {
	for _, c := range o.Constraints {
		count += len(c.Lower)
	}
	return count
}

// RowBounds returns the limits of all rows.
func (o *Oracle) RowBounds() (lower, upper []float64) {
	for _, c := range o.Constraints {
		lower, upper = append(lower, c.Lower...), append(upper, c.Upper...)
	}
	return lower, upper
}

// RowName names a row as the user knows it.
func (o *Oracle) RowName(row int) string {
	k := 0
	for ; row >= len(o.Constraints[k].Lower); k++ {
		row -= len(o.Constraints[k].Lower)
	}
	if c := o.Constraints[k]; len(c.Lower) > 1 {
		return fmt.Sprintf("row %d of %s", row, c.Name)
	}
	return o.Constraints[k].Name
}

// Rows returns all rows at x, valid until the next call. They are NaN if x is not finite.
func (o *Oracle) Rows(x []float64) ([]float64, error) {
	c := &o.rows
	if c.timers == nil {
		c.values, c.timers = make([]float64, o.RowCount()), make([][2]timer, len(o.Constraints))
	}
	if len(x) > 0 && slices.Equal(c.x, x) {
		return c.values, nil
	}
	o.ForgetRows()
	if ok, err := o.Admissible(x); !ok {
		vec.Fill(c.values, math.NaN())
		return c.values, err
	}
	rest := c.values
	for k, constraint := range o.Constraints {
		rows := len(constraint.Lower)
		if err := o.Constraint(k, rest[:rows], x); err != nil {
			return c.values, err
		}
		rest = rest[rows:]
	}
	c.x = append(c.x, x...)
	return c.values, nil
}

// RememberRows fills the cache with the known rows at x. It follows a call of Rows.
func (o *Oracle) RememberRows(x, values []float64) {
	o.rows.x, o.rows.values = append(o.rows.x[:0], x...), append(o.rows.values[:0], values...)
}

// ForgetRows empties the cache, as a change of units must.
func (o *Oracle) ForgetRows() { o.rows.x = o.rows.x[:0] }

// Constraint stores the rows of constraint k at an admissible x in dst. It follows a call of Rows.
func (o *Oracle) Constraint(k int, dst, x []float64) error {
	copy(o.Arg, x)
	t := &o.rows.timers[k][0]
	if err := o.enter(t, false); err != nil {
		return err
	}
	o.Counts.Constraint++
	clear(dst)
	o.Constraints[k].Func(dst, o.Arg)
	return o.leave(t)
}

// Jacobian is Constraint for the Jacobian that the user has given.
func (o *Oracle) Jacobian(k int, jac *sparse.Matrix, x []float64) error {
	copy(o.Arg, x)
	t := &o.rows.timers[k][1]
	if err := o.enter(t, false); err != nil {
		return err
	}
	clear(jac.Values)
	err := o.Constraints[k].Jacobian(jac.Values, o.Arg)
	jac.Scale(nil, o.domain.Unit)
	return cmp.Or(o.leave(t), err)
}

// LagrangianHessian stores what LagrangianHess gives at x in values. Multipliers may be nil, for zeros.
func (o *Oracle) LagrangianHessian(values, x []float64, objective float64, multipliers []float64) error {
	copy(o.Arg, x)
	o.rows.multipliers = append(o.rows.multipliers[:0], make([]float64, o.RowCount())...)
	copy(o.rows.multipliers, multipliers)
	clear(values)
	if err := o.enter(&o.timers.hessian, false); err != nil {
		return err
	}
	o.Counts.Hess++
	o.LagrangianHess(values, o.Arg, objective, o.rows.multipliers)
	(&sparse.Matrix{Pattern: o.HessPattern, Values: values}).Scale(o.domain.Unit, o.domain.Unit)
	return o.leave(&o.timers.hessian)
}

// Violation returns the most by which x misses a constraint, or NaN if one is not finite.
func (o *Oracle) Violation(x []float64) (float64, error) {
	values, err := o.Rows(x)
	if err != nil || vec.FirstNonFinite(values) >= 0 {
		return math.NaN(), err
	}
	var worst float64
	for _, c := range o.Constraints {
		for r, lower := range c.Lower {
			worst = max(worst, lower-values[r], values[r]-c.Upper[r])
		}
		values = values[len(c.Lower):]
	}
	return worst, nil
}
