package autodiff

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/minimize"
)

// Constraint is Lower[j] ≤ Func(x)[j] ≤ Upper[j] for each row j. One of the
// limits may be nil, for none. Func gets dst zeroed.
type Constraint struct {
	Func         func(dst, x []Var)
	Lower, Upper []float64
}

// SparseProblem returns the problem of minimizing f from x0 under the
// constraints, with the patterns and exact values of their Jacobians and of the
// Lagrangian's Hessian. Bounds may be added to it, and linear constraints may be
// appended to its VectorConstraints; the Hessian would not know of any other.
//
// The patterns come from running each function at x0, and hold wherever it does
// the same operations. So branch by [Select], [Min] or [Max]: where an if
// statement leads to a derivative outside the pattern, the values are NaN.
//
// A Hessian of more than some 30 million entries is left out, and HessPattern
// is nil. Such a Jacobian is an error. Errors wrap minimize.ErrInvalid.
func SparseProblem(x0 []float64, f func(x []Var) Var, constraints ...Constraint) (minimize.Problem, error) {
	if f == nil {
		return minimize.Problem{}, fmt.Errorf("%w: the objective is nil", minimize.ErrInvalid)
	}
	p := Problem(x0, f)
	for k, c := range constraints {
		jac, err := traceJacobian(x0, c.rows(), c.Func)
		if err != nil {
			return minimize.Problem{}, fmt.Errorf("%w: constraint %d: %w", minimize.ErrInvalid, k, err)
		}
		p.VectorConstraints = append(p.VectorConstraints, minimize.VectorConstraint{
			Func: plain(c.Func, &jac.tapes), Pattern: listed(jac.pattern), SparseJacobian: jac.values, Lower: c.Lower, Upper: c.Upper,
		})
	}
	if l := traceLagrangian(x0, f, slices.Clone(constraints)); l != nil {
		p.HessPattern, p.LagrangianHess = listed(l.pattern), l.values
	}
	return p, nil
}

func (c Constraint) rows() int { return max(len(c.Lower), len(c.Upper)) }

// SparseResiduals is [Residuals] for a sparse Jacobian of so many rows. It
// returns its pattern, found as by [SparseProblem], and a function that stores
// the values in that order.
func SparseResiduals(x0 []float64, rows int, f func(dst, x []Var)) (
	residuals func(dst, x []float64), pattern *minimize.Pattern, jacobian func(values, x []float64), err error,
) {
	jac, err := traceJacobian(x0, rows, f)
	if err != nil {
		return nil, nil, nil, fmt.Errorf("%w: %w", minimize.ErrInvalid, err)
	}
	return plain(f, &jac.tapes), listed(jac.pattern), jac.values, nil
}

func listed(p *sparse.Pattern) *minimize.Pattern {
	return &minimize.Pattern{Rows: p.RowIndex(), Cols: slices.Clone(p.Index)}
}

// maxEntries is the most that a sparse matrix of this tape may have: a
// gigabyte's worth, or more for a tape that is itself as large.
func (t *tape) maxEntries() int { return max(1<<25, 4*len(t.nodes)) }

// trace starts a recording for a pattern.
func trace(x []float64) (*tape, *sparse.Pattern) {
	t := &tape{tracing: true}
	t.variables(x, true)
	return t, &sparse.Pattern{Cols: len(x), Start: []int{0}}
}

// sparseJacobian differentiates a function with a traced pattern.
type sparseJacobian struct {
	f       func(dst, x []Var)
	pattern *sparse.Pattern
	// share says that it pays to keep the gradients that rows share.
	share bool
	tapes pool
}

// traceJacobian tries both ways to sweep, with a budget that grows until one is done.
func traceJacobian(x0 []float64, rows int, f func(dst, x []Var)) (*sparseJacobian, error) {
	switch {
	case f == nil:
		return nil, errors.New("the function is nil")
	case rows < 1:
		return nil, errors.New("there are no rows")
	}
	t, pattern := trace(x0)
	t.record(f, rows, t.inputs)
	const growth = 4
	for budget := growth * int64(len(t.nodes)+rows); ; budget *= growth {
		for _, share := range [...]bool{false, true} {
			pattern.Start, pattern.Index = pattern.Start[:1], pattern.Index[:0]
			done := t.jacobianRows(share, budget, func(int) bool { return t.appendRow(pattern) })
			if len(pattern.Index) > t.maxEntries() {
				return nil, fmt.Errorf("the Jacobian is not sparse: its first %d rows have %d entries; "+
					"give a sum that many rows share a variable and a row of its own", pattern.Rows(), len(pattern.Index))
			}
			if done {
				return &sparseJacobian{f: f, pattern: pattern, share: share}, nil
			}
		}
	}
}

func (s *sparseJacobian) values(values, x []float64) {
	t := s.tapes.get()
	defer s.tapes.put(t)
	t.record(s.f, s.pattern.Rows(), t.variables(x, false))
	done := len(x) == s.pattern.Cols && t.jacobianRows(s.share, math.MaxInt64, func(r int) bool {
		return t.storeRow(values, s.pattern, r, math.IsNaN(t.outputs[r].value))
	})
	if !done {
		vec.Fill(values, math.NaN())
	}
}

// lagrangian differentiates a weighted sum of the objective and the constraints twice.
type lagrangian struct {
	f           func(x []Var) Var
	constraints []Constraint
	pattern     *sparse.Pattern // the lower triangle
	tapes       pool
}

// traceLagrangian returns nil if the Hessian is too large.
func traceLagrangian(x0 []float64, f func(x []Var) Var, constraints []Constraint) *lagrangian {
	t, pattern := trace(x0)
	l := &lagrangian{f: f, constraints: constraints, pattern: pattern}
	l.record(t, x0, unknown, func(int) float64 { return unknown })
	if !t.hessianRows(func(int) bool { return t.appendRow(pattern) }) {
		return nil
	}
	return l
}

// record leaves the weight of each node in the Lagrangian in t.adjoint. It
// reports whether all that has a weight has a value.
func (l *lagrangian) record(t *tape, x []float64, objective float64, multiplier func(row int) float64) (defined bool) {
	t.adjoint, defined = t.adjoint[:0], true
	seed := func(y Var, weight float64) {
		known := len(t.adjoint)
		t.adjoint = slices.Grow(t.adjoint, len(t.nodes)-known)[:len(t.nodes)]
		clear(t.adjoint[known:])
		if y.tape == t {
			t.adjoint[y.node] += times(weight, y.slope)
		}
		defined = defined && (weight == 0 || !math.IsNaN(y.value))
	}
	seed(l.f(t.arguments(x)), objective)
	row := 0
	for _, c := range l.constraints {
		t.record(c.Func, c.rows(), t.arguments(x))
		for _, y := range t.outputs {
			seed(y, -multiplier(row))
			row++
		}
	}
	t.backward(t.adjoint)
	return defined
}

func (l *lagrangian) values(values, x []float64, objective float64, multipliers []float64) {
	t := l.tapes.get()
	defer l.tapes.put(t)
	t.variables(x, true)
	defined := len(x) == l.pattern.Cols && l.record(t, x, objective, func(row int) float64 {
		if row >= len(multipliers) {
			return 0
		}
		return multipliers[row]
	})
	if !defined || !t.hessianRows(func(r int) bool { return t.storeRow(values, l.pattern, r, false) }) {
		vec.Fill(values, math.NaN())
	}
}
