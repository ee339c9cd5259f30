package minimize

import (
	"fmt"
	"math"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/oracle"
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
	// Lower and Upper have one limit for each row. One of them may be nil, for none.
	Lower, Upper []float64

	linear mat.Matrix // kept so that its shape can be checked
}

// LinearConstraint returns the constraint lower ≤ a·x ≤ upper. One of the limits may be
// nil, for none. The matrix is not copied, and must not change during a run.
func LinearConstraint(a mat.Matrix, lower, upper []float64) VectorConstraint {
	if v := reflect.ValueOf(a); a == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		a = new(mat.Dense) // refused for its shape, when the problem is checked
	}
	return VectorConstraint{
		Func: func(dst, x []float64) {
			mat.NewVecDense(len(dst), dst).MulVec(a, mat.NewVecDense(len(x), x))
		},
		Jacobian: func(jac *mat.Dense, _ []float64) { jac.Copy(a) },
		Lower:    lower, Upper: upper,
		linear: a,
	}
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
			row.Jacobian = func(jac *mat.Dense, x []float64) { c.Grad(jac.RawRowView(0), x) }
		}
		all = append(all, row)
	}
	for i, c := range p.VectorConstraints {
		name := fmt.Sprintf("Problem.VectorConstraints[%d]", i)
		rows := max(len(c.Lower), len(c.Upper))
		switch {
		case c.Func == nil:
			return nil, fmt.Errorf("%s.Func is nil", name)
		case rows == 0:
			return nil, fmt.Errorf("%s has neither Lower nor Upper, so its number of rows is unknown", name)
		case c.linear != nil:
			if r, n := c.linear.Dims(); r != rows || n != len(p.X0) {
				return nil, fmt.Errorf("%s has a %d×%d matrix, but %d limits and %d variables", name, r, n, rows, len(p.X0))
			}
		}
		if err := checkLimits(name, c.Lower, c.Upper, rows); err != nil {
			return nil, err
		}
		lower, upper := bothLimits(c.Lower, c.Upper, rows)
		all = append(all, oracle.Constraint{Name: name, Func: c.Func, Jacobian: c.Jacobian, Lower: lower, Upper: upper})
	}
	return all, nil
}
