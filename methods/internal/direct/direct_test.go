package direct_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/neldermead"
	"github.com/nadir/nadir/methods/powell"
	"github.com/nadir/nadir/minimize"
)

type (
	point   = []float64
	problem = minimize.Problem
)

var inf = math.Inf(1)

func forBoth(t *testing.T, test func(t *testing.T, solve func(problem, minimize.Options) (*minimize.Result, error))) {
	for _, m := range []methods.Method{neldermead.Method{}, powell.Method{}} {
		t.Run(m.Info().Name, func(t *testing.T) {
			test(t, func(p problem, opts minimize.Options) (*minimize.Result, error) {
				return minimize.Solve(context.Background(), p, m, opts)
			})
		})
	}
}

func rosenbrock(x point) (f float64) {
	for i := range len(x) - 1 {
		f += 100*(x[i+1]-x[i]*x[i])*(x[i+1]-x[i]*x[i]) + (1-x[i])*(1-x[i])
	}
	return f
}

func square(x point) float64 { return floats.Dot(x, x) }

func TestHardCases(t *testing.T) {
	valley := func(scale, unit, offset float64) problem {
		return problem{X0: point{-1.2 * unit, unit}, Func: func(x point) float64 {
			return scale*rosenbrock(point{x[0] / unit, x[1] / unit}) + offset
		}}
	}
	downX := func(x point) float64 { return -x[0] }
	cases := []struct {
		name string
		p    problem
		want point
		tol  float64
	}{
		{"tiny f", valley(1e-200, 1, 0), point{1, 1}, 1e-5},
		{"huge f", valley(1e200, 1, 0), point{1, 1}, 1e-5},
		{"huge x", valley(1, 1e12, 0), point{1e12, 1e12}, 1e7},
		{"tiny x", valley(1, 1e-12, 0), point{1e-12, 1e-12}, 1e-17},
		{"offset", valley(1, 1, 1e9), point{1, 1}, 2e-3},
		{"start far below its scale", problem{X0: point{1e-30, -1e-18}, Func: rosenbrock}, point{1, 1}, 1e-5},
		{"start at 0 with a huge scale", problem{X0: point{0, 0}, Func: valley(1, 1e9, 0).Func}, point{1e9, 1e9}, 1e4},
		{"start at 0 with a tiny scale", problem{X0: point{0, 0}, Func: valley(1, 1e-9, 0).Func}, point{1e-9, 1e-9}, 1e-14},
		{"single precision", problem{X0: point{1, 1}, Func: func(x point) float64 {
			return float64(float32(square(point{x[0]*x[0] + x[1] - 11, x[0] + x[1]*x[1] - 7})))
		}}, point{3, 2}, 1e-3},
		{"beside a maximum", problem{X0: point{20.42}, Func: func(x point) float64 { return math.Sin(x[0]) }}, nil, -1},
		{"on a maximum", problem{X0: point{0, 0}, Func: func(x point) float64 { return math.Cos(x[0]) + math.Cos(x[1]) }}, nil, -2},
		{"singular", problem{X0: point{0, 0}, Func: func(x point) float64 { s := x[0] + x[1]; return s*s/2 + s }}, nil, -0.5},
		{"crease", problem{X0: point{3, 3}, Func: func(x point) float64 {
			return 10*math.Abs(x[0]-x[1]) + math.Abs(x[0]+x[1]-2)
		}}, point{1, 1}, 1e-5},
		{"wall of MaxFloat64", problem{X0: point{0.5}, Func: func(x point) float64 {
			if x[0] < 0 || x[0] >= 1 {
				return math.MaxFloat64
			}
			return math.Pow(x[0], 6)
		}}, point{0}, 1e-3},
		{"constant", problem{X0: point{1, 2}, Func: func(point) float64 { return 1 }}, point{1, 2}, 0},
		{"no curvature on a bound", problem{X0: point{1, 0}, Func: downX, Lower: point{-1, -1}, Upper: point{1, 1}}, point{1, 0}, 0},
		{"no curvature", problem{X0: point{0.5, 0.5}, Func: downX, Lower: point{0, 0}, Upper: point{1, 1}}, point{1, 0.5}, 0},
		{"corner", problem{X0: point{1.5, 1.5}, Func: square, Lower: point{1, 1}, Upper: point{2, 2}}, point{1, 1}, 0},
		{"root", problem{X0: point{1}, Func: func(x point) float64 { return math.Sqrt(x[0]) }, Lower: point{0}}, point{0}, 0},
		{"start on the far bound", problem{X0: point{4}, Func: func(x point) float64 { return x[0]*x[0] - 3 }, Lower: point{0}, Upper: point{4}}, point{0}, 0},
		{"minimum just inside a bound", problem{X0: point{0, 0}, Func: func(x point) float64 {
			return square(point{x[0] - 1e-4, x[1] - 1})
		}, Lower: point{0, 0}}, point{1e-4, 1}, 1e-6},
	}
	forBoth(t, func(t *testing.T, solve func(problem, minimize.Options) (*minimize.Result, error)) {
		for _, c := range cases {
			for _, tol := range []float64{0, -1} {
				r, err := solve(c.p, minimize.Options{GradTol: tol, MaxEvals: 20_000})
				switch {
				case err != nil:
					t.Errorf("%s, GradTol %v: %v", c.name, tol, err)
				case c.want == nil && r.F > c.tol+1e-10: // tol is then the least value
					t.Errorf("%s, GradTol %v: f = %v; want %v", c.name, tol, r.F, c.tol)
				case c.want != nil && floats.Distance(r.X, c.want, inf) > c.tol:
					t.Errorf("%s, GradTol %v: x = %v (%s); want %v", c.name, tol, r.X, r.Message, c.want)
				}
			}
		}
	})
}

func TestStartAtTheMinimumTakesNoIteration(t *testing.T) {
	forBoth(t, func(t *testing.T, solve func(problem, minimize.Options) (*minimize.Result, error)) {
		for _, p := range []problem{{X0: point{0}, Func: square}, {X0: point{1, 1, 1}, Func: rosenbrock}} {
			if r, err := solve(p, minimize.Options{}); err != nil || r.Iterations != 0 {
				t.Errorf("from %v: %d iterations, error %v; want neither", p.X0, r.Iterations, err)
			}
		}
	})
}

func TestUnboundedInManyVariables(t *testing.T) {
	forBoth(t, func(t *testing.T, solve func(problem, minimize.Options) (*minimize.Result, error)) {
		for _, n := range []int{1, 2, 10} {
			if r, err := solve(problem{X0: make(point, n), Func: floats.Sum}, minimize.Options{}); !errors.Is(err, minimize.Unbounded) || r.FuncEvals > 500 {
				t.Errorf("n = %d: %v after %d evaluations; want unbounded within 500", n, err, r.FuncEvals)
			}
		}
	})
}

func TestNoiseEndsTheRun(t *testing.T) {
	forBoth(t, func(t *testing.T, solve func(problem, minimize.Options) (*minimize.Result, error)) {
		rng := rand.New(rand.NewPCG(1, 2))
		noisy := func(x point) float64 { return square(x) + 1e-8*rng.NormFloat64() }
		if r, err := solve(problem{X0: point{1, 2, 3}, Func: noisy}, minimize.Options{MaxEvals: 20_000}); err != nil || square(r.X) > 1e-6 {
			t.Errorf("x = %v, error %v; want the origin", r.X, err)
		}
	})
}

// Each quadratic is built around its minimizer, with a gradient there that
// presses the chosen variables against their bounds.
func TestRandomQuadraticsInBoxes(t *testing.T) {
	forBoth(t, func(t *testing.T, solve func(problem, minimize.Options) (*minimize.Result, error)) {
		rng := rand.New(rand.NewPCG(3, 4))
		normal := func(n int) point {
			v := make(point, n)
			for i := range v {
				v[i] = rng.NormFloat64()
			}
			return v
		}
		for trial := range 150 {
			n := 1 + trial%7
			want, slope, rows := normal(n), make(point, n), normal((n+2)*n)
			p := problem{X0: normal(n), Lower: slices.Clone(want), Upper: slices.Clone(want)}
			for i := range want {
				switch below, above := 2*rng.Float64(), 2*rng.Float64(); rng.IntN(6) {
				case 0:
					p.Upper[i], slope[i] = want[i]+above, 0.1+below
				case 1:
					p.Lower[i], slope[i] = want[i]-below, -0.1-above
				case 2:
				default:
					p.Lower[i], p.Upper[i] = want[i]-below, want[i]+above
				}
			}
			p.Func = func(x point) float64 {
				floats.Sub(x, want)
				f := 1 + floats.Dot(slope, x)
				for row := range slices.Chunk(rows, n) {
					f += floats.Dot(row, x) * floats.Dot(row, x)
				}
				return f
			}
			r, err := solve(p, minimize.Options{})
			if err != nil || floats.Distance(r.X, want, inf) > 1e-5 {
				t.Errorf("trial %d: x = %v, error %v; want %v", trial, r.X, err, want)
			}
			for i, g := range slope {
				if g != 0 && r.X[i] != want[i] {
					t.Errorf("trial %d: x[%d] = %v; want exactly its bound %v", trial, i, r.X[i], want[i])
				}
			}
		}
	})
}

// A start far up a wall makes the fall of f huge, and an offset its value.
func TestKinkIsFoundAfterAPoorStartAndUnderAnOffset(t *testing.T) {
	forBoth(t, func(t *testing.T, solve func(problem, minimize.Options) (*minimize.Result, error)) {
		for _, offset := range []float64{0, 1e7, -1e7} {
			r, err := solve(problem{X0: point{30, 3}, Func: func(x point) float64 {
				return offset + 10*math.Abs(x[0]-x[1]) + math.Abs(x[0]+x[1]-2) + math.Expm1(max(0, 2*x[0]-4))
			}}, minimize.Options{})
			if err != nil || floats.Distance(r.X, point{1, 1}, inf) > 1e-4 {
				t.Errorf("offset %g: x = %v, error %v; want (1, 1)", offset, r.X, err)
			}
		}
	})
}

// f does not depend on x₀, but its rounding error grows with it.
func TestVariableWithoutEffectDoesNotDrift(t *testing.T) {
	f := func(x point) float64 { return math.Log(math.Exp(x[0])+math.Exp(x[0]+x[1])) - x[0] - 0.3*x[1] }
	forBoth(t, func(t *testing.T, solve func(problem, minimize.Options) (*minimize.Result, error)) {
		rng := rand.New(rand.NewPCG(5, 6))
		for range 30 {
			start := point{rng.NormFloat64(), rng.NormFloat64()}
			r, err := solve(problem{X0: start, Func: f}, minimize.Options{})
			if err != nil || math.Abs(r.F-0.6108643) > 1e-7 || math.Abs(r.X[0]) > 10 {
				t.Errorf("from %v: f = %v at %v, error %v", start, r.F, r.X, err)
			}
		}
	})
}

// No look by the verdict follows a stated tolerance, so the sizes must be right from the start.
func TestTinyStartWithAStatedTolerance(t *testing.T) {
	forBoth(t, func(t *testing.T, solve func(problem, minimize.Options) (*minimize.Result, error)) {
		if r, err := solve(problem{X0: point{1e-25, 2}, Func: rosenbrock}, minimize.Options{GradTol: 1e-6}); err != nil || r.F > 1e-8 {
			t.Errorf("f = %v at %v, error %v; want 0", r.F, r.X, err)
		}
	})
}

func TestIterationsDoNotAllocate(t *testing.T) {
	p := problem{X0: make(point, 8), Func: rosenbrock, Upper: slices.Repeat(point{0.8}, 8)}
	forBoth(t, func(t *testing.T, solve func(problem, minimize.Options) (*minimize.Result, error)) {
		allocs := func(evals int) float64 {
			return testing.AllocsPerRun(3, func() { _, _ = solve(p, minimize.Options{MaxEvals: evals, GradTol: -1}) })
		}
		// Wording the ending takes a few more or fewer.
		if short, long := allocs(40), allocs(500); long > short+8 {
			t.Errorf("%v allocations in a short run and %v in a long one", short, long)
		}
	})
}
