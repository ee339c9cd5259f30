package trust_test

import (
	"errors"
	"math"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// These tests cover Newton and SR1 too, which share their parts with this package.
var (
	dense       = []string{"Newton", "dogleg", "trust-exact"}
	secondOrder = append([]string{"trust-ncg", "trust-krylov"}, dense...)
	family      = append([]string{"SR1"}, secondOrder...)
)

// plane is a function of two variables with its first and second derivatives.
type plane func(x, y float64) (f, fx, fy, fxx, fxy, fyy float64)

func rosenbrock(x, y float64) (f, fx, fy, fxx, fxy, fyy float64) {
	r := y - x*x
	return 100*r*r + (1-x)*(1-x), -400*x*r - 2*(1-x), 200 * r, 800*x*x - 400*r + 2, -400 * x, 200
}

func cosines(x, y float64) (f, fx, fy, fxx, fxy, fyy float64) {
	return math.Cos(x) + math.Cos(y), -math.Sin(x), -math.Sin(y), -math.Cos(x), 0, -math.Cos(y)
}

// scaled returns a·p(x/b, y/b) + c.
func (p plane) scaled(a, b, c float64) plane {
	return func(x, y float64) (f, fx, fy, fxx, fxy, fyy float64) {
		f, fx, fy, fxx, fxy, fyy = p(x/b, y/b)
		return a*f + c, a / b * fx, a / b * fy, a / b / b * fxx, a / b / b * fxy, a / b / b * fyy
	}
}

// forms returns the problem with each choice of derivatives.
func (p plane) forms(x0, y0 float64) map[string]minimize.Problem {
	none := minimize.Problem{X0: []float64{x0, y0}, Func: func(x []float64) float64 {
		f, _, _, _, _, _ := p(x[0], x[1])
		return f
	}}
	grad := none
	grad.Grad = func(g, x []float64) { _, g[0], g[1], _, _, _ = p(x[0], x[1]) }
	hess, products := grad, grad
	hess.Hess = func(h *mat.SymDense, x []float64) {
		_, _, _, xx, xy, yy := p(x[0], x[1])
		h.SetSym(0, 0, xx)
		h.SetSym(0, 1, xy)
		h.SetSym(1, 1, yy)
	}
	products.HessVec = func(dst, x, v []float64) {
		_, _, _, xx, xy, yy := p(x[0], x[1])
		dst[0], dst[1] = xx*v[0]+xy*v[1], xy*v[0]+yy*v[1]
	}
	return map[string]minimize.Problem{"Func": none, "Grad": grad, "Hess": hess, "HessVec": products}
}

func TestHardCases(t *testing.T) {
	saddle := func(x, y float64) (f, fx, fy, fxx, fxy, fyy float64) {
		return x*x*x*x/4 - x*x + y*y/2 + y, x*x*x - 2*x, y + 1, 3*x*x - 2, 0, 1
	}
	zeroDiagonal := func(x, y float64) (f, fx, fy, fxx, fxy, fyy float64) {
		return x*y + (x*x*x*x+y*y*y*y)/4, y + x*x*x, x + y*y*y, 3 * x * x, 1, 3 * y * y
	}
	singular := func(x, y float64) (f, fx, fy, fxx, fxy, fyy float64) {
		return (x+y)*(x+y)/2 + x + y, x + y + 1, x + y + 1, 1, 1, 1
	}
	unused := func(x, _ float64) (f, fx, fy, fxx, fxy, fyy float64) {
		return math.Cosh(x - 3), math.Sinh(x - 3), 0, math.Cosh(x - 3), 0, 0
	}
	ring := func(x, y float64) (f, fx, fy, fxx, fxy, fyy float64) {
		r := x*x + y*y - 1
		return r * r, 4 * r * x, 4 * r * y, 4*r + 8*x*x, 8 * x * y, 4*r + 8*y*y
	}
	barrier := func(x, y float64) (f, fx, fy, fxx, fxy, fyy float64) {
		return 10*x - math.Log(x) + y*y, 10 - 1/x, 2 * y, 1 / (x * x), 0, 2
	}
	for _, c := range []struct {
		name            string
		methods         []string
		p               plane
		x, y, want, tol float64
	}{
		{"saddle", dense, saddle, 0, 0, -1.5, 1e-9},
		{"saddle with a zero diagonal", dense, zeroDiagonal, 0, 0, -0.5, 1e-9},
		{"maximum", dense, cosines, 0, 0, -2, 1e-9},
		{"maximum of a tiny f", dense, plane(cosines).scaled(1e-12, 1, 0), 0, 0, -2e-12, 1e-20},
		{"maximum inside a ring of minima", dense, ring, 0, 0, 0, 1e-9},
		{"beside a maximum", family, cosines, 1e-3, -2e-3, -2, 1e-9},
		{"ring of minima", family, ring, 3, -2, 0, 1e-9},
		{"singular", family, singular, 0, 0, -0.5, 1e-9},
		{"singular, from a minimum", family, singular, 0.3, -1.3, -0.5, 1e-9},
		{"unused variable", family, unused, 0, 5, 1, 1e-9},
		{"NaN at a trial", family, barrier, 0.5, 2, 1 + math.Ln10, 1e-9},
		{"large x", family, plane(rosenbrock).scaled(1, 1e6, 0), -1.2e6, 1e6, 0, 1e-8},
		{"large x, from the origin", family, plane(rosenbrock).scaled(1, 1e6, 0), 0, 0, 0, 1e-8},
		{"small x", family, plane(rosenbrock).scaled(1, 1e-6, 0), -1.2e-6, 1e-6, 0, 1e-8},
		{"start far below the scale of x", family, rosenbrock, 1e-30, 0, 0, 1e-8},
		{"large f", family, plane(rosenbrock).scaled(1e12, 1, 0), -1.2, 1, 0, 1e4},
		{"small f", family, plane(rosenbrock).scaled(1e-12, 1, 0), -1.2, 1, 0, 1e-19},
		{"offset", family, plane(rosenbrock).scaled(1, 1, 1e9), -1.2, 1, 1e9, 1e-4},
	} {
		for _, method := range c.methods {
			for form, p := range c.p.forms(c.x, c.y) {
				for _, gradTol := range []float64{0, -1} {
					r, err := minimize.Minimize(p, method, minimize.Options{GradTol: gradTol, MaxEvals: 3000})
					if err != nil || !(math.Abs(r.F-c.want) <= c.tol) {
						t.Errorf("%s, %s with %s, GradTol %v: f = %v at %v; want %v (%v)", c.name, method, form, gradTol, r.F, r.X, c.want, err)
					}
				}
			}
		}
	}
}

func TestUnbounded(t *testing.T) {
	for name, f := range map[string]plane{
		"linear": func(x, y float64) (f, fx, fy, fxx, fxy, fyy float64) { return x + 2*y, 1, 2, 0, 0, 0 },
		"exponential": func(x, y float64) (f, fx, fy, fxx, fxy, fyy float64) {
			e := math.Exp(-x)
			return y*y - e, e, 2 * y, -e, 0, 2
		},
		"trough": func(x, y float64) (f, fx, fy, fxx, fxy, fyy float64) { return x + (y-1)*(y-1), 1, 2 * (y - 1), 0, 0, 2 },
	} {
		for _, method := range family {
			for form, p := range f.forms(0, 0) {
				if form == "Func" && name == "trough" {
					continue // as f falls, its rounding hides the curvature from differences of differences
				}
				if r, err := minimize.Minimize(p, method, minimize.Options{MaxEvals: 500}); !errors.Is(err, methods.Unbounded) {
					t.Errorf("%s, %s with %s: f = %v at %v (%v)", name, method, form, r.F, r.X, err)
				}
			}
		}
	}
}

func TestHessianThatIsNotFinite(t *testing.T) {
	bowl := plane(func(x, y float64) (f, fx, fy, fxx, fxy, fyy float64) {
		return x*x + y*y, 2 * x, 2 * y, math.NaN(), math.NaN(), math.NaN()
	})
	for _, method := range secondOrder {
		for _, form := range []string{"Hess", "HessVec"} {
			r, err := minimize.Run(bowl.forms(1, 1)[form], method)
			if !errors.Is(err, methods.NotFinite) || !strings.Contains(err.Error(), "Hessian") || r.FuncEvals > 1 {
				t.Errorf("%s with %s: %v after %d evaluations", method, form, err, r.FuncEvals)
			}
			if _, err := minimize.Run(bowl.forms(0, 0)[form], method); err != nil {
				t.Errorf("%s with %s, from the minimum: %v", method, form, err)
			}
		}
	}
}

func TestFalseNegativeCurvatureIsNotFollowed(t *testing.T) {
	for _, mistake := range []float64{-1e-15, -1e-8, -1} {
		valley := plane(func(x, _ float64) (f, fx, fy, fxx, fxy, fyy float64) { return 1 + x*x, 2 * x, 0, 2, 0, mistake })
		for _, method := range dense {
			r, err := minimize.Run(valley.forms(0, 2)["Hess"], method)
			if err != nil || !floats.Equal(r.X, []float64{0, 2}) || r.FuncEvals > 20 {
				t.Errorf("%s, curvature %g: at %v after %d evaluations (%v)", method, mistake, r.X, r.FuncEvals, err)
			}
		}
	}
}

func TestIterationsDoNotAllocate(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // as testing.AllocsPerRun does
	// At the larger size gonum's blocked factorizations would allocate.
	for _, n := range []int{6, 160} {
		x0 := make([]float64, n)
		for i := range x0 {
			x0[i] = math.Sin(float64(i)) // where the Hessian is indefinite
		}
		p := minimize.Problem{X0: x0, FuncGrad: func(g, x []float64) (f float64) {
			clear(g)
			for i := range len(x) - 1 {
				term, first, second, _, _, _ := rosenbrock(x[i], x[i+1])
				f, g[i], g[i+1] = f+term, g[i]+first, second
			}
			return f
		}}
		for _, method := range family {
			var first, last runtime.MemStats
			watch := callbacks.Func(func(s *methods.State) error {
				switch s.Iteration {
				case 1:
					runtime.ReadMemStats(&first)
				case 10:
					runtime.ReadMemStats(&last)
					return callbacks.ErrStop
				}
				return nil
			})
			// The count includes the runtime's own rare allocations. Those of a solver would be in every try.
			least := uint64(math.MaxUint64)
			for try := 0; try < 3 && least > 0; try++ {
				runtime.GC()
				r, err := minimize.Minimize(p, method, minimize.Options{Callbacks: []callbacks.Callback{watch}})
				if err != nil || r.Status != methods.Stopped {
					t.Fatalf("%s, n = %d: got %v, %v", method, n, r, err)
				}
				least = min(least, last.Mallocs-first.Mallocs)
			}
			if least > 0 {
				t.Errorf("%s, n = %d: %d allocations in 9 iterations", method, n, least)
			}
		}
	}
}
