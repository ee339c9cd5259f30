package interp

import (
	"math"

	"github.com/nadir/nadir/internal/qp"
	"github.com/nadir/nadir/internal/triangular"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods/internal/curvature"
	"github.com/nadir/nadir/methods/internal/region"
)

// subproblem minimizes a quadratic in a ball, subject to the rows of a program.
//
// Where the rows matter, the step is that of the convex program with the Hessian
// H + λI, for the least λ that keeps it in the ball.
type subproblem struct {
	*qp.Program
	n, rows  int
	solution qp.Solution
	// q is the objective, divided so that it changes by at most about 1 in the ball.
	q      quadratic
	matrix *curvature.Matrix
	exact  *region.Exact
	factor triangular.Lower
	// normals is an orthonormal basis of the rows that are held as equalities.
	normals   [][]float64
	held      int
	active    []bool
	work, one []float64
}

func newSubproblem(n, rows int) *subproblem {
	p := &subproblem{
		Program: qp.New(rows, n), n: n, rows: rows, q: newQuadratic(n, true),
		matrix: curvature.NewMatrix(n), exact: region.NewExact(n),
		factor:  triangular.Lower{Data: make([]float64, n*n), Stride: n, Large: true},
		normals: vec.Vectors(n, n), active: make([]bool, rows), work: make([]float64, n), one: make([]float64, n),
	}
	p.solution = p.NewSolution()
	p.freeAll()
	return p
}

// free takes the limits off row j.
func (p *subproblem) free(j int) { p.Lower[j], p.Upper[j], p.Slack[j] = math.Inf(-1), math.Inf(1), 0 }

func (p *subproblem) freeAll() {
	for j := range p.Lower {
		p.free(j)
	}
}

// allows reports whether a step meets every row.
func (p *subproblem) allows(step []float64) bool {
	for j := range p.rows {
		if value := vec.Dot(p.Row(j), step); !(p.Lower[j] <= value && value <= p.Upper[j]) {
			return false
		}
	}
	return true
}

// project puts in p.solution the point nearest to −g that meets the rows, and reports whether there is one.
func (p *subproblem) project(g []float64) bool {
	clear(p.B.R)
	for i := range p.n {
		p.B.SetRoot(i, 1)
	}
	return p.Solve(p.solution, g)
}

// shortest is project for the origin.
func (p *subproblem) shortest() bool {
	clear(p.work)
	return p.project(p.work)
}

// minimize improves a step, which meets the rows and lies inside the ball. It
// marks the active rows, and may turn them into equalities.
func (p *subproblem) minimize(step []float64, q *quadratic, radius float64) {
	clear(p.active)
	p.held = 0
	if !p.normalize(q, radius) {
		return
	}
	for j := range p.active {
		p.active[j] = p.Lower[j] == p.Upper[j]
	}
	var guess float64
	if !p.hold(step) {
		guess = p.unconstrained(p.one, radius)
		if p.allows(p.one) {
			copy(step, p.one)
			return
		}
	}
	// Negative curvature across the active rows calls for a λ that keeps the step short. Within them it may not.
	for p.search(step, radius, guess) && p.hold(step) && p.normalize(&p.q, radius) {
		guess = 0
	}
}

// normalize makes p.q a multiple of q, and reports whether it varies at all.
func (p *subproblem) normalize(q *quadratic, radius float64) bool {
	for i, row := range q.hess {
		p.work[i] = norm(row)
	}
	largest := norm(q.grad)*radius + norm(p.work[:len(q.hess)])*radius*radius
	if !(largest > leastSlope && vec.Finite(largest)) {
		return false
	}
	vec.Scale(p.q.grad, q.grad, 1/largest)
	for i, row := range p.q.hess {
		if q.hess == nil {
			clear(row)
		} else {
			vec.Scale(row, q.hess[i], 1/largest)
		}
	}
	return true
}

// unconstrained stores the minimum in the ball, whatever the rows, and returns its λ.
func (p *subproblem) unconstrained(step []float64, radius float64) (shift float64) {
	for i, row := range p.q.hess {
		copy(p.matrix.Row(i), row[i:])
	}
	copy(p.work, p.q.grad)
	if norm(p.work)*radius < vec.Epsilon*vec.Epsilon { // the solver needs a gradient
		p.work[0] = vec.Epsilon * vec.Epsilon / radius
	}
	_, shift = p.exact.Solve(step, p.matrix, p.work, radius, 0)
	return shift
}

// search finds λ, from a guess. It reports whether convexity, and not the ball, has limited the step.
func (p *subproblem) search(step []float64, radius, guess float64) (concave bool) {
	const (
		least, most  = 1e-9, 16 // of λ·radius²; the second keeps any step in the ball
		inner, outer = 0.9, 1.02
		// The search ends at a bracket of this ratio, and of the second if convexity sets its lower end.
		narrow, convexNarrow = 1.2, 2
	)
	low, high, shift := 0.9*least, float64(most), vec.Clip(guess*radius*radius, least, most/2)
	for tries := 0; high > narrow*low && !(concave && high <= convexNarrow*low); tries++ {
		length := math.Inf(1)
		convex := p.convexify(shift / radius / radius)
		if convex && p.Solve(p.solution, p.q.grad) {
			length = norm(p.solution.Step) / radius
		}
		if length <= outer {
			high = shift
			copy(step, p.solution.Step)
			for j := range p.active {
				p.active[j] = p.solution.Multipliers[j] != 0 || p.Lower[j] == p.Upper[j]
			}
		} else {
			low, concave = shift, !convex
		}
		if inner <= length && length <= outer {
			return false
		}
		// The length falls at most as 1/λ does, if H is convex.
		shift *= length * length
		switch {
		case low < least && (tries > 0 || shift < least):
			shift = least
		case tries > 1 || !(shift > low && shift < high):
			shift = math.Sqrt(low * high)
		}
	}
	return concave
}

// convexify gives the program the Hessian H + shift·I, if that is positive definite.
func (p *subproblem) convexify(shift float64) bool {
	for i, row := range p.q.hess {
		copy(p.factor.Row(i), row)
		p.factor.Row(i)[i] += shift
	}
	if !p.factor.Cholesky(p.n) {
		return false
	}
	for i := range p.n {
		for j, l := range p.factor.Row(i) {
			p.B.R[j*p.n+i] = l
		}
	}
	return true
}

// hold makes equalities of the active rows at the step, and rewrites the objective
// so that it is the same on them and flat across them. It reports whether any was new.
func (p *subproblem) hold(step []float64) (added bool) {
	const independent = 1e-7
	for j, active := range p.active {
		if !active || p.held == p.n {
			continue
		}
		if p.Lower[j] != p.Upper[j] {
			p.Lower[j] = vec.Dot(p.Row(j), step)
			p.Upper[j] = p.Lower[j]
		}
		v, hv := p.normals[p.held], p.work
		copy(v, p.Row(j))
		for _, other := range p.normals[:p.held] {
			vec.Step(v, v, other, -vec.Dot(v, other))
		}
		if !(norm(v) > independent*norm(p.Row(j))) {
			continue
		}
		vec.Scale(v, v, 1/norm(v))
		p.held, added = p.held+1, true

		// With P = I − vvᵀ, H becomes PHP and g becomes P(g + Hv·vᵀstep).
		times(hv, p.q.hess, v)
		vec.Step(p.q.grad, p.q.grad, hv, vec.Dot(v, step))
		vec.Step(p.q.grad, p.q.grad, v, -vec.Dot(v, p.q.grad))
		vec.Step(hv, hv, v, -vec.Dot(v, hv)/2)
		for i, row := range p.q.hess {
			vec.Step(row, row, v, -hv[i])
			vec.Step(row, row, hv, -v[i])
		}
	}
	return added
}
