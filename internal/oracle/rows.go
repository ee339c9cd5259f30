package oracle

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
)

// Constraint is Lower ≤ Func(x) ≤ Upper in len(Lower) rows.
type Constraint struct {
	Name         string // the user's field, for messages
	Func         func(dst, x []float64)
	Jacobian     func(jac *mat.Dense, x []float64) // nil if the user has none
	Lower, Upper []float64
}

// rowCache holds the rows of all constraints at the last point asked for.
type rowCache struct {
	x, values []float64  // x is empty if there is no such point
	timers    [][2]timer // of each constraint's Func and Jacobian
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
		lower, _ := o.RowBounds()
		c.values, c.timers = make([]float64, len(lower)), make([][2]timer, len(o.Constraints))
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
func (o *Oracle) Jacobian(k int, jac *mat.Dense, x []float64) error {
	copy(o.Arg, x)
	t := &o.rows.timers[k][1]
	if err := o.enter(t, false); err != nil {
		return err
	}
	jac.Zero()
	o.Constraints[k].Jacobian(jac, o.Arg)
	for r := range o.Constraints[k].Lower {
		o.scale(jac.RawRowView(r))
	}
	return o.leave(t)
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
