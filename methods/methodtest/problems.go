package methodtest

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/units"
	"github.com/nadir/nadir/minimize"
)

var (
	inf        = math.Inf(1)
	bowlCenter = []float64{0.5, -0.25, 0.75}
)

// bowl is convex and well scaled, but neither quadratic nor separable:
// Σ (uᵢ²/2 + uᵢ⁴/4) + (Σ uᵢ)²/4 with u = x − bowlCenter.
func bowl() minimize.Problem {
	shift := floats.Sum(bowlCenter)
	return minimize.Problem{
		X0: []float64{0.1, 0.3, 0.2},
		Func: func(x []float64) float64 {
			s := floats.Sum(x) - shift
			f := s * s / 4
			for i, c := range bowlCenter {
				u := x[i] - c
				f += u*u/2 + u*u*u*u/4
			}
			return f
		},
		Grad: func(grad, x []float64) {
			s := floats.Sum(x) - shift
			for i, c := range bowlCenter {
				u := x[i] - c
				grad[i] = u + u*u*u + s/2
			}
		},
		Hess: func(hess *mat.SymDense, x []float64) {
			for i, c := range bowlCenter {
				for j := range i {
					hess.SetSym(i, j, 0.5)
				}
				hess.SetSym(i, i, 1.5+3*(x[i]-c)*(x[i]-c))
			}
		},
	}
}

// valley is Rosenbrock's function with walls gentle enough for gradient descent. Its minimum is (1, 1).
func valley() minimize.Problem {
	return minimize.Problem{
		X0: []float64{-1.2, 1},
		Func: func(x []float64) float64 {
			wall := x[1] - x[0]*x[0]
			return 4*wall*wall + (1-x[0])*(1-x[0])
		},
		Grad: func(grad, x []float64) {
			wall := x[1] - x[0]*x[0]
			grad[0], grad[1] = -16*wall*x[0]-2*(1-x[0]), 8*wall
		},
	}
}

// sphere is ‖x − center‖²/2.
func sphere(center []float64, start ...float64) minimize.Problem {
	return minimize.Problem{
		X0: start,
		Func: func(x []float64) (f float64) {
			for i, c := range center {
				f += (x[i] - c) * (x[i] - c) / 2
			}
			return f
		},
		Grad: func(grad, x []float64) { floats.SubTo(grad, x, center) },
	}
}

// fit is a sum of squares whose terms all vanish at bowlCenter.
func fit() minimize.Problem {
	const terms = 48
	var design [terms][3]float64
	for i := range design {
		sin, cos := math.Sincos(float64(i))
		design[i] = [3]float64{sin, cos, 1}
	}
	return minimize.Problem{
		X0: bowl().X0,
		Sum: &minimize.Sum{Len: terms, FuncGrad: func(grad, x []float64, rows []int) (f float64) {
			clear(grad)
			for _, row := range rows {
				a := design[row][:]
				residual := floats.Dot(a, x) - floats.Dot(a, bowlCenter)
				f += residual * residual / 2
				floats.AddScaled(grad, residual, a)
			}
			return f
		}},
	}
}

func curve(start float64, f, slope func(float64) float64) minimize.Problem {
	return minimize.Problem{
		X0:   []float64{start},
		Func: func(x []float64) float64 { return f(x[0]) },
		Grad: func(grad, x []float64) { grad[0] = slope(x[0]) },
	}
}

// linear is the constraint lower ≤ aᵀx ≤ upper.
func linear(lower, upper float64, a ...float64) minimize.Constraint {
	return minimize.Constraint{
		Func:  func(x []float64) float64 { return floats.Dot(a, x) },
		Grad:  func(grad, _ []float64) { copy(grad, a) },
		Lower: lower, Upper: upper,
	}
}

func differenced(p minimize.Problem) minimize.Problem {
	p.Grad, p.Hess = nil, nil
	return p
}

func combined(p minimize.Problem) minimize.Problem {
	f, gradient := p.Func, p.Grad
	p.Func, p.Grad = nil, nil
	p.FuncGrad = func(grad, x []float64) float64 { gradient(grad, x); return f(x) }
	return p
}

// scaled returns x ↦ fScale·f(x/xScale) + offset.
func scaled(p minimize.Problem, fScale, xScale, offset float64) minimize.Problem {
	return units.Uniform(p, fScale, xScale, offset).Apply(p)
}

// scribbling returns p with functions that overwrite their x.
func scribbling(p minimize.Problem) minimize.Problem {
	return minimize.Problem{
		X0:   p.X0,
		Func: func(x []float64) float64 { defer floats.AddConst(7, x); return p.Func(x) },
		Grad: func(grad, x []float64) { p.Grad(grad, x); clear(x) },
	}
}

func boxed(p minimize.Problem, lower, upper []float64) minimize.Problem {
	p.Lower, p.Upper = lower, upper
	return p
}

func penalized(p minimize.Problem, weights ...float64) minimize.Problem {
	p.L1 = weights
	return p
}

func constrained(p minimize.Problem, constraints ...minimize.Constraint) minimize.Problem {
	p.Constraints = constraints
	return p
}
