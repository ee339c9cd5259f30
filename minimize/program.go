package minimize

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// program is what the constructor of a linear or quadratic program knows of it.
type program struct {
	variables int
	fault     error
	// pattern is the HessPattern that it set, which leaves out any nonlinear constraint.
	pattern *Pattern
}

// LinearProgram returns the problem of minimizing c·x under the given constraints, from a
// start of 0. The variables are free until Lower and Upper are set. Bad input is reported
// when the problem is run.
func LinearProgram(c []float64, constraints ...VectorConstraint) Problem {
	return QuadraticProgram(&Triplets{M: len(c), N: len(c)}, c, constraints...)
}

// QuadraticProgram is [LinearProgram] for ½·xᵀQx + c·x. Q is the whole symmetric matrix, not a
// triangle, and may be sparse in the ways that [LinearConstraint] lists. It need not be positive
// definite, but a minimum is then only local. A nil c stands for zeros. Both are copied.
//
// Any constraints may be added to the problem, nonlinear ones too.
func QuadraticProgram(q mat.Matrix, c []float64, constraints ...VectorConstraint) Problem {
	p := Problem{X0: make([]float64, len(c)), VectorConstraints: slices.Clone(constraints)}
	lower, err := quadraticTerm(q, c)
	if p.program.fault = err; err != nil {
		return p
	}
	n := lower.Cols
	c = append(slices.Clone(c), make([]float64, n-len(c))...)
	p.X0, p.program.variables = make([]float64, n), n
	p.Func = func(x []float64) float64 {
		f := vec.Dot(c, x)
		for r, xr := range x {
			cols, values := lower.Row(r)
			sum := lower.RowDot(r, x)
			if last := len(cols) - 1; last >= 0 && cols[last] == r {
				sum -= values[last] * xr / 2
			}
			f += sum * xr
		}
		return f
	}
	p.Grad = func(grad, x []float64) {
		lower.SymMulVec(grad, x)
		vec.Step(grad, grad, c, 1)
	}
	p.HessPattern = &Pattern{lower.RowIndex(), slices.Clone(lower.Index)}
	p.LagrangianHess = func(values, _ []float64, objective float64, _ []float64) {
		vec.Scale(values[:len(lower.Values)], lower.Values, objective)
	}
	p.program.pattern = p.HessPattern
	return p
}

// quadraticTerm checks the terms of a program, and returns the lower triangle of q.
func quadraticTerm(q mat.Matrix, c []float64) (*sparse.Matrix, error) {
	if isNil(reflect.ValueOf(q)) {
		return nil, errors.New("the program's Q is nil; use LinearProgram")
	}
	switch m, n := q.Dims(); {
	case n <= 0:
		return nil, errors.New("the program has no variables")
	case m != n:
		return nil, fmt.Errorf("the program's Q is %d×%d; want it square", m, n)
	case c != nil && len(c) != n:
		return nil, fmt.Errorf("the program's Q is %d×%d, but its c has length %d", m, n, len(c))
	}
	if i := vec.FirstNonFinite(c); i >= 0 {
		return nil, fmt.Errorf("the program's c[%d] is %v", i, c[i])
	}
	whole, err := compress(q)
	if err != nil {
		return nil, fmt.Errorf("the program's Q: %w", err)
	}
	// Products and sums in another order round differently. A triangle misses by far more.
	const rounding = 1e-8
	lower := &Triplets{M: whole.Cols, N: whole.Cols}
	for r := range whole.Rows() {
		cols, values := whole.Row(r)
		for k, i := range cols {
			size := max(math.Abs(values[k]), math.Sqrt(math.Abs(whole.At(r, r)))*math.Sqrt(math.Abs(whole.At(i, i))))
			if mirror := whole.At(i, r); math.Abs(values[k]-mirror) > rounding*size {
				return nil, fmt.Errorf("the program's Q is not symmetric: element (%d, %d) is %v, but (%d, %d) is %v; give both triangles", r, i, values[k], i, r, mirror)
			}
			if i == r {
				lower.Add(r, r, values[k])
			} else {
				lower.Add(max(r, i), min(r, i), values[k]/2)
			}
		}
	}
	return compress(lower)
}
