package minimize

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/sparse"
)

// Constraint is Lower ≤ Func(x) ≤ Upper. With both limits left at zero it is
// the equality Func(x) = 0.
type Constraint struct {
	Func func(x []float64) float64
	// Grad is optional.
	Grad         func(grad, x []float64)
	Lower, Upper float64
}

// Equal returns the constraint f(x) = value.
func Equal(f func(x []float64) float64, value float64) Constraint {
	return Constraint{Func: f, Lower: value, Upper: value}
}

// AtLeast returns the constraint f(x) ≥ value.
func AtLeast(f func(x []float64) float64, value float64) Constraint {
	return Constraint{Func: f, Lower: value, Upper: math.Inf(1)}
}

// AtMost returns the constraint f(x) ≤ value.
func AtMost(f func(x []float64) float64, value float64) Constraint {
	return Constraint{Func: f, Lower: math.Inf(-1), Upper: value}
}

// WithGrad returns c with the given gradient.
func (c Constraint) WithGrad(grad func(grad, x []float64)) Constraint {
	c.Grad = grad
	return c
}

// VectorConstraint is Lower[j] ≤ Func(x)[j] ≤ Upper[j] for several rows j that
// are computed together. In a result their multipliers follow those of
// Problem.Constraints.
type VectorConstraint struct {
	// Func stores every row in dst.
	Func func(dst, x []float64)
	// Jacobian is optional. It stores the gradient of row j in row j of jac, which arrives zeroed.
	Jacobian func(jac *mat.Dense, x []float64)
	// Pattern is optional. It lists the places at which the Jacobian may not be 0,
	// and is enough on its own: a few differences give the values.
	Pattern *Pattern
	// SparseJacobian is optional. It stores the Jacobian in values, which arrives zeroed, in the order of Pattern.
	SparseJacobian func(values, x []float64)
	// Lower and Upper have one limit for each row. One of them may be nil, for none.
	Lower, Upper []float64

	linear linearRows
}

// constraints checks the constraints of p and gives them one form.
func (p *Problem) constraints() ([]oracle.Constraint, error) {
	var all []oracle.Constraint
	for i, c := range p.Constraints {
		name := fmt.Sprintf("Problem.Constraints[%d]", i)
		if c.Func == nil {
			return nil, fmt.Errorf("%s.Func is nil", name)
		}
		if fault := intervalFault(c.Lower, c.Upper); fault != "" {
			return nil, fmt.Errorf("%s has Lower = %v and Upper = %v: %s", name, c.Lower, c.Upper, fault)
		}
		row := oracle.Constraint{
			Name:  name,
			Func:  func(dst, x []float64) { dst[0] = c.Func(x) },
			Lower: []float64{c.Lower}, Upper: []float64{c.Upper},
		}
		if c.Grad != nil {
			row.Jacobian = func(values, x []float64) error { c.Grad(values, x); return nil }
		}
		all = append(all, row)
	}
	for i, c := range p.VectorConstraints {
		rows, err := c.compile(fmt.Sprintf("Problem.VectorConstraints[%d]", i), len(p.X0))
		if err != nil {
			return nil, err
		}
		all = append(all, rows)
	}
	return all, nil
}

// compile checks a constraint on n variables, and gives it the run's form.
func (c VectorConstraint) compile(name string, n int) (out oracle.Constraint, err error) {
	m := max(len(c.Lower), len(c.Upper))
	switch {
	case c.Func == nil:
		return out, fmt.Errorf("%s.Func is nil", name)
	case m == 0:
		return out, fmt.Errorf("%s has neither Lower nor Upper, so its number of rows is unknown", name)
	case c.SparseJacobian != nil && c.Pattern == nil:
		return out, fmt.Errorf("%s.SparseJacobian needs a Pattern, which lists the places of its values", name)
	case c.linear.a != nil:
		if rows, cols := c.linear.a.Dims(); rows != m || cols != n {
			return out, fmt.Errorf("%s has a %d×%d matrix, but %d limits and %d variables", name, rows, cols, m, n)
		}
	}
	if err := checkLimits(name, c.Lower, c.Upper, m); err != nil {
		return out, err
	}
	out = oracle.Constraint{Name: name, Func: c.Func}
	out.Lower, out.Upper = bothLimits(c.Lower, c.Upper, m)

	var slots sparse.Slots
	if c.Pattern != nil {
		if out.Pattern, slots, err = sparse.Compile(c.Pattern.Rows, c.Pattern.Cols, m, n); err != nil {
			return out, fmt.Errorf("%s.Pattern: %w", name, err)
		}
	}
	var a *sparse.Matrix
	if c.linear.a != nil {
		if a, err = compress(c.linear.a); err != nil {
			return out, fmt.Errorf("the matrix of %s: %w", name, err)
		}
	}
	switch {
	case c.SparseJacobian != nil:
		order := newReordering(slots)
		out.Jacobian = func(dst, x []float64) error {
			order.fill(dst, func(values []float64) { c.SparseJacobian(values, x) })
			return nil
		}
	case c.Matrix() != nil:
		out.Pattern, out.Linear = a.Pattern, true
		out.Jacobian = func(dst, _ []float64) error { copy(dst, a.Values); return nil }
	case c.Jacobian != nil:
		out.Jacobian = denseJacobian(c.Jacobian, out)
	}
	return out, nil
}

// denseJacobian turns a function that fills a matrix into the Jacobian of c.
func denseJacobian(jacobian func(*mat.Dense, []float64), c oracle.Constraint) func(dst, x []float64) error {
	var whole []float64
	jac := new(mat.Dense)
	return func(dst, x []float64) error {
		m, n := len(c.Lower), len(x)
		if c.Pattern == nil {
			whole = dst
		} else {
			whole = append(whole[:0], make([]float64, m*n)...)
		}
		jac.SetRawMatrix(blas64.General{Rows: m, Cols: n, Stride: n, Data: whole})
		jacobian(jac, x)
		if rows, cols := jac.Dims(); rows != m || cols != n {
			return fmt.Errorf("%s.Jacobian resized its matrix to %d×%d", c.Name, rows, cols)
		}
		for r := range m {
			row := jac.RawRowView(r) // its storage may have been replaced
			if c.Pattern == nil {
				copy(dst[r*n:], row)
				continue
			}
			for i, slope := range row {
				if slope == 0 {
					continue
				}
				k := c.Pattern.Find(r, i)
				if k < 0 {
					return fmt.Errorf("%s.Jacobian gives %v for element (%d, %d), which its Pattern lacks", c.Name, slope, r, i)
				}
				dst[k] = slope
			}
		}
		return nil
	}
}

// fitMemory refuses Jacobians that would take more than the limit, in bytes, for want of a pattern.
func fitMemory(constraints []oracle.Constraint, n int, limit int64) error {
	const gib, bytesPerEntry = 1 << 30, 24 // an index and two copies of the value
	var bytes float64
	for _, c := range constraints {
		if c.Pattern == nil {
			bytes += bytesPerEntry * float64(len(c.Lower)) * float64(n)
		}
		if bytes > float64(limit) {
			return fmt.Errorf("with %s the dense Jacobian would take %.5g GiB of memory, and Options.MaxMemory allows %.5g GiB; "+
				"state the rows as a VectorConstraint with a Pattern", c.Name, bytes/gib, float64(limit)/gib)
		}
	}
	return nil
}
