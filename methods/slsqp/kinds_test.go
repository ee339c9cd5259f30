package slsqp_test

import (
	"math"
	"testing"

	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

// The feasible set is a line or a point at which two constraints touch, so no multipliers exist.
func TestTangentConstraints(t *testing.T) {
	disc := quadric(-inf, point{1, 1}, nil, 1)
	for name, p := range map[string]minimize.Problem{
		"a disc and a plane":    quadratic(point{0, 1, 0}, point{0, 0, 1}, point{1, 0, -2}, disc, plane(1, point{0, 1}, inf)),
		"a disc and a bound":    boxed(quadratic(point{0, 1, 0}, point{0, 0, 1}, point{1, 0, -2}, disc), point{-inf, 1, -inf}, nil),
		"from outside":          quadratic(point{-2, 3, 5}, point{0, 0, 1}, point{1, 0, -2}, disc, plane(1, point{0, 1}, inf)),
		"two discs":             quadratic(point{0, 1, 0}, point{0, 0, 1}, point{1, 0, -2}, disc, quadric(-inf, point{1, 1}, point{0, -4}, -3)),
		"a circle and its line": quadratic(point{0.5, 0.5, 3}, point{0, 0, 1}, point{1, 0, -2}, quadric(1, point{1, 1}, nil, 1), plane(1, point{0, 1}, 1)),
	} {
		bothWays(t, name, p, func(t *testing.T, p minimize.Problem) {
			r, err := minimize.Run(p, "SLSQP")
			if r.Iterations > 200 || math.Abs(r.F+1) > 1e-3 || r.Violation > 1e-8 {
				t.Errorf("f = %v, want −1, with violation %g after %d iterations: %v", r.F, r.Violation, r.Iterations, err)
			}
		})
	}
}

func TestCurvedValley(t *testing.T) {
	for _, start := range []point{{-3, 9, 1}, {2, 4, 1}, {3, 9, 2}} {
		p := quadratic(start, nil, point{0, 0, 1})
		for _, w := range []float64{1, 2} {
			p.Constraints = append(p.Constraints, minimize.AtLeast(func(x point) float64 {
				return x[2] - w*(x[1]-x[0]*x[0])*(x[1]-x[0]*x[0]) - x[0]*x[0]/(1000*w)
			}, 0).WithGrad(func(grad, x point) {
				r := x[1] - x[0]*x[0]
				grad[0], grad[1], grad[2] = 4*w*r*x[0]-x[0]/(500*w), -2*w*r, 1
			}))
		}
		r := solve(t, p)
		if math.Abs(r.F) > 1e-8 || r.ConstraintEvals > 264 {
			t.Errorf("from %v: f = %v after %d calls of the constraints", start, r.F, r.ConstraintEvals)
		}
	}
}

func TestHangingChain(t *testing.T) {
	for _, links := range []int{10, 71, 151} {
		in, err := problems.New("hanging-chain", 2*(links-1))
		if err != nil {
			t.Fatal(err)
		}
		r, err := minimize.Minimize(in.Problem, "SLSQP", minimize.Options{MaxIter: 150})
		if err != nil || math.Abs(r.F-in.Minima[0]) > 1e-8 {
			t.Errorf("%d links: f = %v, want %v: %v", links, r.F, in.Minima[0], err)
		}
	}
}

// At the start f has no slope to suggest a curvature, and the first step is for the constraints alone.
func TestStartWhereFIsLeast(t *testing.T) {
	for _, near := range []float64{0, 1e-100, 1e-10} {
		for _, scale := range []float64{1e-8, 1, 1e8} {
			p := quadratic(point{1, 1, 1}, point{scale, 2 * scale, 3 * scale}, point{-2 * scale, -4 * scale, -6 * scale}, plane(6, ones, 6))
			p.Func = func(x point) float64 {
				return scale * ((x[0]-1)*(x[0]-1) + 2*(x[1]-1)*(x[1]-1) + 3*(x[2]-1)*(x[2]-1) + near*x[0])
			}
			grad := p.Grad
			p.Grad = func(g, x point) { grad(g, x); g[0] += scale * near }
			if r := solve(t, p); math.Abs(r.F/scale-54.0/11) > 1e-8 || r.FuncEvals > 15 {
				t.Errorf("slope %g, scale %g: f = %v after %d evaluations", near, scale, r.F/scale, r.FuncEvals)
			}
		}
	}
}
