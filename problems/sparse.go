package problems

import (
	"math"

	"github.com/nadir/nadir/minimize"
)

// A sparseMatrix states a matrix entry by entry, always in the same order, so
// that its pattern and its values come from one piece of code.
type sparseMatrix func(entry func(row, col int, value float64))

func (m sparseMatrix) pattern() *minimize.Pattern {
	count := 0
	m(func(int, int, float64) { count++ })
	p := &minimize.Pattern{Rows: make([]int, 0, count), Cols: make([]int, 0, count)}
	m(func(row, col int, _ float64) { p.Rows, p.Cols = append(p.Rows, row), append(p.Cols, col) })
	return p
}

func (m sparseMatrix) store(values []float64) {
	k := 0
	m(func(_, _ int, value float64) {
		values[k] = value
		k++
	})
}

// sparseProblem is lower ≤ rows(x) ≤ upper, with exact sparse derivatives.
type sparseProblem struct {
	start        []float64
	objective    func(grad, x []float64) float64 // accepts a nil gradient
	rows         func(dst, x []float64)
	lower, upper []float64
	jacobian     func(x []float64) sparseMatrix
	// hessian is the lower triangle of that of objective·f − Σ multipliers[j]·cⱼ.
	hessian func(x []float64, objective float64, multipliers []float64) sparseMatrix
}

func (s sparseProblem) instance() Instance {
	p := fromFuncGrad(s.start, s.objective)
	p.VectorConstraints = []minimize.VectorConstraint{{
		Func: s.rows, Lower: s.lower, Upper: s.upper,
		Pattern:        s.jacobian(s.start).pattern(),
		SparseJacobian: func(values, x []float64) { s.jacobian(x).store(values) },
	}}
	p.HessPattern = s.hessian(s.start, 1, make([]float64, len(s.lower))).pattern()
	p.LagrangianHess = func(values, x []float64, objective float64, multipliers []float64) {
		s.hessian(x, objective, multipliers).store(values)
	}
	return Instance{Problem: p}
}

func init() {
	register("sparse",
		Entry{
			Name: "control", Description: "optimal control of y′ = u − y³ with |u| ≤ 1, by n/2 Euler steps",
			N: 200, minN: 2, step: 2, build: control,
		},
		Entry{
			Name: "hanging-chain", Description: "a chain of n/2 + 1 rigid links that hangs between two points",
			N: 100, minN: 4, step: 2, build: hangingChain,
		},
		Entry{
			Name: "poisson-control", Description: "bounded control of Poisson's equation on a square grid of n/2 points",
			N: 200, minN: 2, step: 2, build: poissonControl,
		},
		Entry{
			Name: "sparse-lp", Description: "a linear program over many periods, with n/2 rows",
			N: 200, minN: 2, step: 1, build: func(n int) Instance { return staircase(n, false) },
		},
		Entry{
			Name: "sparse-qp", Description: "a convex quadratic program over many periods, with n/2 rows",
			N: 200, minN: 2, step: 1, build: func(n int) Instance { return staircase(n, true) },
		},
	)
}

// control minimizes ∫₀¹ y² + u²/10 with y′ = u − y³, y(0) = 1 and |u| ≤ 1. Step k has
// the control x[2k], and ends in the state x[2k+1]. It starts from y = 1 and u = 0.
func control(n int) Instance {
	const effort = 0.1
	steps := n / 2
	h := 1 / float64(steps)
	in := sparseProblem{
		start: repeat(n, 0, 1),
		objective: func(grad, x []float64) (f float64) {
			for k := range steps {
				u, y := x[2*k], x[2*k+1]
				f += y*y + effort*u*u
				if grad != nil {
					grad[2*k], grad[2*k+1] = 2*h*effort*u, 2*h*y
				}
			}
			return h * f
		},
		rows: func(dst, x []float64) {
			y := 1.0
			for k := range dst {
				dst[k] = x[2*k+1] - y - h*(x[2*k]-y*y*y)
				y = x[2*k+1]
			}
		},
		lower: make([]float64, steps), upper: make([]float64, steps),
		jacobian: func(x []float64) sparseMatrix {
			return func(entry func(int, int, float64)) {
				for k := range steps {
					if k > 0 {
						entry(k, 2*k-1, 3*h*x[2*k-1]*x[2*k-1]-1)
					}
					entry(k, 2*k, -h)
					entry(k, 2*k+1, 1)
				}
			}
		},
		hessian: func(x []float64, objective float64, multipliers []float64) sparseMatrix {
			return func(entry func(int, int, float64)) {
				for k := range steps {
					curvature := 2 * h * objective
					if k+1 < steps {
						curvature -= 6 * h * x[2*k+1] * multipliers[k+1]
					}
					entry(2*k, 2*k, 2*h*effort*objective)
					entry(2*k+1, 2*k+1, curvature)
				}
			}
		},
	}.instance()
	in.Problem.Lower, in.Problem.Upper = repeat(n, -1, math.Inf(-1)), repeat(n, 1, math.Inf(1))
	return in
}

// hangingChain minimizes the mean height of equal links, of length 2 in all, from
// (0, 0) to (1, 0). Joint k is at (x[2k], x[2k+1]), and each row is the square of a
// link's length. It starts from a parabola that sags by 0.5.
func hangingChain(n int) Instance {
	links := n/2 + 1
	length := 2 / float64(links)
	span := func(x []float64, k int) (dx, dy float64) {
		dx = 1
		if k < links-1 {
			dx, dy = x[2*k], x[2*k+1]
		}
		if k > 0 {
			dx, dy = dx-x[2*k-2], dy-x[2*k-1]
		}
		return dx, dy
	}
	in := sparseProblem{
		start: generate(n, func(i int) float64 {
			t := float64(i/2+1) / float64(links)
			return [...]float64{t, -2 * t * (1 - t)}[i%2]
		}),
		objective: func(grad, x []float64) (f float64) {
			for i := 1; i < n; i += 2 {
				f += x[i]
				if grad != nil {
					grad[i-1], grad[i] = 0, 1/float64(links)
				}
			}
			return f / float64(links)
		},
		rows: func(dst, x []float64) {
			for k := range dst {
				dx, dy := span(x, k)
				dst[k] = dx*dx + dy*dy
			}
		},
		lower: repeat(links, length*length), upper: repeat(links, length*length),
		jacobian: func(x []float64) sparseMatrix {
			return func(entry func(int, int, float64)) {
				for k := range links {
					dx, dy := span(x, k)
					if k > 0 {
						entry(k, 2*k-2, -2*dx)
						entry(k, 2*k-1, -2*dy)
					}
					if k < links-1 {
						entry(k, 2*k, 2*dx)
						entry(k, 2*k+1, 2*dy)
					}
				}
			}
		},
		hessian: func(_ []float64, _ float64, multipliers []float64) sparseMatrix {
			return func(entry func(int, int, float64)) {
				for i := range n {
					if i >= 2 {
						entry(i, i-2, 2*multipliers[i/2])
					}
					entry(i, i, -2*(multipliers[i/2]+multipliers[i/2+1]))
				}
			}
		},
	}.instance()
	minimizer := chainAtRest(links, length)
	return in.known(minimizer, in.Problem.Func(minimizer))
}

// chainAtRest returns the joints of that chain. The horizontal force is the same in
// every link and the vertical one grows by a link's weight at each joint, so the
// slopes are evenly spaced. Bisection finds the spacing at which the ends are 1 apart.
func chainAtRest(links int, length float64) []float64 {
	joints := make([]float64, 2*links)
	for lo, hi := 0.0, 1e3; ; {
		spacing := (lo + hi) / 2
		var x, y float64
		for k := range links {
			slope := spacing * (float64(k) - float64(links-1)/2)
			dx := length / math.Sqrt(1+slope*slope)
			x, y = x+dx, y+slope*dx
			joints[2*k], joints[2*k+1] = x, y
		}
		switch {
		case spacing == lo || spacing == hi:
			return joints[:2*links-2]
		case x > 1:
			lo = spacing
		default:
			hi = spacing
		}
	}
}

// poissonControl minimizes ½∫ (y − target)² + effort·u² with −Δy = u + source and
// |u| ≤ 1, and y = 0 around the unit square, by the five-point stencil. Point k has the
// control x[2k] and the state x[2k+1]. Unless n/2 is a square the grid lacks its last points.
//
// The target and the source are built around the solution: its state is one wave, and
// its control another, clipped, to which the multipliers are in proportion.
func poissonControl(n int) Instance {
	const effort = 1e-3
	points := n / 2
	width := int(math.Ceil(math.Sqrt(float64(points))))
	h := 1 / float64(width+1)
	stencil := func(k int, entry func(point int, weight float64)) {
		for j, inside := range [...]bool{k >= width, k%width > 0, true, (k+1)%width > 0 && k+1 < points, k+width < points} {
			if inside {
				entry(k+[...]int{-width, -1, 0, 1, width}[j], [...]float64{-1, -1, 4, -1, -1}[j])
			}
		}
	}
	wave := func(k int, across, up float64) float64 {
		return math.Sin(across*math.Pi*h*float64(k%width+1)) * math.Sin(up*math.Pi*h*float64(k/width+1))
	}
	unclipped := generate(points, func(k int) float64 { return 2 * wave(k, 2, 3) })
	minimizer := generate(n, func(i int) float64 {
		return [...]float64{max(-1, min(unclipped[i/2], 1)), wave(i/2, 1, 1) / 4}[i%2]
	})
	target := generate(points, func(k int) float64 {
		y := minimizer[2*k+1]
		stencil(k, func(point int, weight float64) { y += effort * weight * unclipped[point] / (h * h) })
		return y
	})
	rows := func(dst, x []float64) {
		for k := range dst {
			sum := -h * h * x[2*k]
			stencil(k, func(point int, weight float64) { sum += weight * x[2*point+1] })
			dst[k] = sum
		}
	}
	source := make([]float64, points)
	rows(source, minimizer)
	in := sparseProblem{
		start: make([]float64, n),
		objective: func(grad, x []float64) (f float64) {
			for k, want := range target {
				u, miss := x[2*k], x[2*k+1]-want
				f += miss*miss + effort*u*u
				if grad != nil {
					grad[2*k], grad[2*k+1] = h*h*effort*u, h*h*miss
				}
			}
			return h * h * f / 2
		},
		rows: rows, lower: source, upper: repeat(points, source...),
		jacobian: func([]float64) sparseMatrix {
			return func(entry func(int, int, float64)) {
				for k := range points {
					entry(k, 2*k, -h*h)
					stencil(k, func(point int, weight float64) { entry(k, 2*point+1, weight) })
				}
			}
		},
		hessian: func(_ []float64, objective float64, _ []float64) sparseMatrix {
			return func(entry func(int, int, float64)) {
				for i := range n {
					entry(i, i, objective*h*h*[...]float64{effort, 1}[i%2])
				}
			}
		},
	}.instance()
	in.Problem.Lower, in.Problem.Upper = repeat(n, -1, math.Inf(-1)), repeat(n, 1, math.Inf(1))
	return in.known(minimizer, in.Problem.Func(minimizer))
}
