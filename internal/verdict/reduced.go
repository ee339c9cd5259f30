package verdict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/qp"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// reduced is a constrained problem near the iterate, as one with bounds alone
// (elimination of variables; Nocedal and Wright, 15.3). Each row of a working set
// determines a basic variable. The reduced variables are the others that are free,
// and then the values of those rows that no multiplier holds at their limits.
// Its Hessian is that of the Lagrangian in the null space of the working set.
type reduced struct {
	e                 *eval.Evaluator
	rows, basic, free []int
	slack             []int     // positions in rows
	norms             []float64 // of all rows
	basis             basis     // at the iterate
	grad, multipliers []float64 // likewise

	start, lower, upper, sizes []float64 // of the reduced variables

	// stationary says that multipliers of the right signs balance the gradient.
	// Row runaway, unless it is −1, needs one out of all proportion.
	stationary bool
	runaway    int

	// x is the point that the reduced variables at stand for. The working set misses its targets by residual there.
	at, x, residual []float64
	blocked         bool // whether some trial could not be made feasible
	lowest          eval.Point
	least, most     float64 // the reduced objective there, and its highest value
	err             error
}

// reduce returns the reduced problem. A constraint that is so near that meeting
// it would gain no more than slight is held where it is. Sizes may be nil, for the domain's.
func reduce(e *eval.Evaluator, grad, sizes []float64, slight float64) *reduced {
	c, m, n := &e.Rows, len(e.Rows.Values), len(e.X)
	r := &reduced{e: e, grad: grad, runaway: -1, x: slices.Clone(e.X), least: e.F, most: e.F}
	for i := len(sizes); i < n; i++ {
		sizes = append(sizes, e.Size(i))
	}
	p := qp.New(m, n)
	held, near, _ := r.activeSet(p, sizes, slight)

	// Gaussian elimination picks independent rows, the held ones first, and a variable for each.
	preference := make([]float64, n)
	for i := range preference {
		switch {
		case held[m+i]:
			for j := range m {
				p.Row(j)[i] = 0
			}
		case near[m+i]:
			preference[i] = weakPivot
		default:
			preference[i] = 1
		}
	}
	weighted := make([]float64, n)
	for _, slack := range [...]bool{false, true} {
		for j := range m {
			if held[j] == slack || slack && !near[j] {
				continue
			}
			row := p.Row(j)
			before := vec.MaxAbs(row)
			for k, i := range r.basic {
				floats.AddScaled(row, -row[i]/p.Row(r.rows[k])[i], p.Row(r.rows[k]))
			}
			if left := vec.MaxAbs(row) / before; !(left > independent) || slack && left < weakPivot {
				continue
			}
			for i, a := range row {
				weighted[i] = math.Abs(a) * preference[i]
			}
			if slack {
				r.slack = append(r.slack, len(r.rows))
			}
			r.rows, r.basic = append(r.rows, j), append(r.basic, floats.MaxIdx(weighted))
		}
	}

	add := func(value, lower, upper, size float64) {
		r.start, r.sizes = append(r.start, value), append(r.sizes, size)
		r.lower, r.upper = append(r.lower, min(lower, value)), append(r.upper, max(upper, value))
	}
	for i, x := range e.X {
		if !held[m+i] && !slices.Contains(r.basic, i) {
			lower, upper := e.Domain.Bounds(i)
			r.free = append(r.free, i)
			add(x, lower, upper, sizes[i])
		}
	}
	for _, k := range r.slack {
		j := r.rows[k]
		add(c.Values[j], c.Lower[j], c.Upper[j], r.norms[j])
	}
	r.at, r.residual, r.basis = slices.Clone(r.start), make([]float64, len(r.rows)), r.factor(c.Jacobian)
	r.multipliers = r.multipliersOf(r.basis, r.grad)
	return r
}

// setProjection makes the first rows of p the linearized constraints, for a step in multiples of activeDistance
// times the sizes, and B the identity. Each row is divided by its norm, which it returns.
func setProjection(e *eval.Evaluator, p *qp.Program, sizes []float64) (norms []float64) {
	c, m := &e.Rows, len(p.Lower)-len(sizes)
	norms = make([]float64, len(c.Values))
	limit := func(k int, below, above, tolerance, unit float64) {
		p.Lower[k], p.Upper[k], p.Slack[k] = 0, 0, diff.AssumedNoise // at a solution the step is all rounding
		if below > tolerance {
			p.Lower[k] = -below / (activeDistance * unit)
		}
		if above > tolerance {
			p.Upper[k] = above / (activeDistance * unit)
		}
	}
	for j, value := range c.Values {
		c.Jacobian.DenseRow(p.Row(j), j)
		norms[j] = normalize(p.Row(j), p.Row(j), sizes)
		limit(j, value-c.Lower[j], c.Upper[j]-value, c.Tolerance[j], norms[j])
	}
	for i, x := range e.X {
		lower, upper := e.Domain.Bounds(i)
		limit(m+i, x-lower, upper-x, 0, sizes[i])
		p.B.SetRoot(i, 1)
	}
	return norms
}

// activeSet finds the rows, and then the bounds, that multipliers hold, and those
// that are near enough to be in the way. It projects a short step down the gradient
// onto the linearized constraints, which gives the multipliers of the right signs
// that leave the least residual. It leaves the scaled Jacobian in p.
func (r *reduced) activeSet(p *qp.Program, sizes []float64, slight float64) (held, near []bool, multipliers []float64) {
	e, c := r.e, &r.e.Rows
	m, n := len(c.Values), len(sizes)
	r.norms = setProjection(e, p, sizes)
	slopes, solution := make([]float64, n), p.NewSolution()
	steepest := normalize(slopes, r.grad, sizes)
	r.stationary = p.Solve(solution, slopes) && vec.MaxAbs(solution.Step) <= balanced

	held, near = make([]bool, m+n), make([]bool, m+n)
	for k, multiplier := range solution.Multipliers {
		gain := max(-multiplier*p.Lower[k], -multiplier*p.Upper[k]) * activeDistance * steepest
		held[k] = p.Lower[k] == p.Upper[k] || math.Abs(multiplier)*steepest > slight && gain <= slight
		near[k] = min(-p.Lower[k], p.Upper[k]) <= 1
		if k < m && math.Abs(multiplier) > runawayMultiplier {
			r.runaway = k
		}
	}
	for j, norm := range r.norms {
		solution.Multipliers[j] *= steepest / norm
	}
	return held, near, solution.Multipliers[:m]
}

// signedMultipliers returns those of the rows that activeSet finds.
func signedMultipliers(e *eval.Evaluator, grad, sizes []float64) []float64 {
	r := &reduced{e: e, grad: grad}
	_, _, multipliers := r.activeSet(qp.New(len(e.Rows.Values), len(sizes)), sizes, 0)
	return multipliers
}

// basis is the LU factorization of the working set's scaled slopes in the basic variables.
type basis struct {
	lu     blas64.General
	pivots []int
}

func (r *reduced) factor(jac *sparse.Matrix) basis {
	n, row := len(r.rows), make([]float64, len(r.x))
	b := basis{blas64.General{Rows: n, Cols: n, Stride: max(n, 1), Data: make([]float64, n*n)}, make([]int, n)}
	for k, j := range r.rows {
		jac.DenseRow(row, j)
		for l, i := range r.basic {
			b.lu.Data[k*n+l] = row[i] / r.norms[j]
		}
	}
	lapack64.Getrf(b.lu, b.pivots) // a singular one gives solutions that are not finite
	return b
}

func (b basis) solve(transpose blas.Transpose, v []float64) {
	lapack64.Getrs(transpose, b.lu, blas64.General{Rows: len(v), Cols: 1, Stride: 1, Data: v}, b.pivots)
}

// multipliersOf returns those with which the working set balances a gradient in the basic variables.
func (r *reduced) multipliersOf(b basis, grad []float64) []float64 {
	multipliers := make([]float64, len(r.rows))
	for k, i := range r.basic {
		multipliers[k] = grad[i]
	}
	b.solve(blas.Trans, multipliers)
	for k, j := range r.rows {
		multipliers[k] /= r.norms[j]
	}
	return multipliers
}

// place sets x for the reduced variables u, by Newton's method with the Jacobian
// of the iterate. It reports whether x is feasible.
func (r *reduced) place(u []float64) bool {
	e, c := r.e, &r.e.Rows
	if r.err != nil || slices.Equal(u, r.at) {
		return r.err == nil
	}
	r.at = r.at[:0]
	copy(r.x, e.X)
	for k, i := range r.free {
		r.x[i] = u[k]
	}
	targets := make([]float64, len(r.rows))
	for k, j := range r.rows {
		targets[k] = c.Values[j]
		if s := slices.Index(r.slack, k); s >= 0 {
			targets[k] = u[len(r.free)+s]
		}
		r.residual[k] = targets[k] - c.Values[j]
		cols, slopes := c.Jacobian.Row(j)
		for l, i := range cols {
			r.residual[k] -= slopes[l] * (r.x[i] - e.X[i])
		}
	}
	correct := func() {
		for k, j := range r.rows {
			r.residual[k] /= r.norms[j]
		}
		r.basis.solve(blas.NoTrans, r.residual)
		for k, i := range r.basic {
			r.x[i] += r.residual[k]
		}
	}
	correct()
	var feasible bool
	if feasible, r.err = restore(e, r.x, r.rows, targets, r.residual, r.norms, correct); !feasible {
		r.blocked = r.blocked || r.err == nil
		return false
	}
	r.at = append(r.at, u...)
	return true
}

// value is the reduced objective. The multipliers make up for the residual.
func (r *reduced) value(u []float64) float64 {
	if !r.place(u) {
		return math.NaN()
	}
	var f float64
	f, r.err = r.e.Value(r.x)
	value := f + floats.Dot(r.multipliers, r.residual)
	if vec.Finite(value) {
		r.most = max(r.most, value)
	}
	if value < r.least {
		r.least, r.lowest = value, eval.Point{X: slices.Clone(r.x), F: f}
	}
	return value
}

// gradient is that of value.
func (r *reduced) gradient(dst, u []float64) {
	vec.Fill(dst, math.NaN())
	if !r.place(u) {
		return
	}
	grad := make([]float64, len(r.x))
	if r.err = r.e.Gradient(grad, r.x); r.err != nil {
		return
	}
	jac := r.e.Rows.Jacobian
	if len(r.rows) > 0 {
		if jac, r.err = r.e.Jacobian(r.x); r.err != nil {
			return
		}
	}
	multipliers := r.multipliersOf(r.factor(jac), grad)
	for k, j := range r.rows {
		jac.AddRow(grad, -multipliers[k], j)
	}
	for k, i := range r.free {
		dst[k] = grad[i]
	}
	for s, k := range r.slack {
		dst[len(r.free)+s] = multipliers[k]
	}
}
