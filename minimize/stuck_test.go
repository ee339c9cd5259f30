package minimize_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

// forEachGradientMethod leaves out those whose schedule, not the loop, ends the run.
func forEachGradientMethod(t *testing.T, test func(t *testing.T, s subject)) {
	t.Helper()
	forEachMethod(t, func(t *testing.T, s subject) {
		if s.usesGradient() && !s.fixedStep {
			test(t, s)
		}
	})
}

// ridge is steepness·|a·x − y| + (x + y − 3)², whose minimum 0 is at the end of a kinked valley.
func ridge(rng *rand.Rand) minimize.Problem {
	a, steepness := 0.5+rng.Float64(), math.Pow(10, 2*rng.Float64())
	return minimize.Problem{
		X0:   point{rng.NormFloat64() - 2, rng.NormFloat64() - 2},
		Func: func(x []float64) float64 { return steepness*math.Abs(a*x[0]-x[1]) + (x[0]+x[1]-3)*(x[0]+x[1]-3) },
		Grad: func(grad, x []float64) {
			side, along := math.Copysign(steepness, a*x[0]-x[1]), 2*(x[0]+x[1]-3)
			grad[0], grad[1] = a*side+along, along-side
		},
	}
}

// fenced is ‖x − (2, 2)‖² where x + slope·y ≤ 1, and undefined beyond. It returns the least value too.
func fenced(rng *rand.Rand) (minimize.Problem, float64) {
	slope, beyond := rng.Float64(), point{nan, inf}[rng.IntN(2)]
	p := squaredDistance(point{2, 2}, -3*rng.Float64(), -3*rng.Float64())
	f := p.Func
	p.Func = func(x []float64) float64 {
		if x[0]+slope*x[1] > 1 {
			return beyond
		}
		return f(x)
	}
	return p, (1 + 2*slope) * (1 + 2*slope) / (1 + slope*slope)
}

func TestKinksAndEdgesAreNeitherSuccessesNorBadGradients(t *testing.T) {
	forEachGradientMethod(t, func(t *testing.T, s subject) {
		for seed := range uint64(8) {
			rng := rand.New(rand.NewPCG(seed, 5))
			edge, least := fenced(rng)
			kink := ridge(rng)
			for _, c := range []struct {
				name    string
				problem minimize.Problem
				least   float64
			}{{"kink", kink, 0}, {"kink by differences", valuesOnly(kink), 0}, {"edge", edge, least}, {"edge by differences", valuesOnly(edge), least}} {
				r, _ := minimize.Minimize(c.problem, s.name, minimize.Options{MaxIter: 200})
				if r.Success && r.F > c.least+1e-4*max(1, c.least) || r.Status == minimize.BadGradient {
					t.Errorf("%s, seed %d, least value %v: %v", c.name, seed, c.least, r)
				}
			}
		}
	})
}

func TestCorrectGradientOfANoisyObjectiveIsNotBlamed(t *testing.T) {
	forEachGradientMethod(t, func(t *testing.T, s subject) {
		for seed := range uint64(8) {
			p := randomProblem(rand.New(rand.NewPCG(seed, 6)), true)
			f, least := p.Func, p.Func(proximalGradient(p))
			for name, noisy := range map[string]func([]float64) float64{
				"single precision": func(x []float64) float64 { return float64(float32(f(x))) },
				"cancellation":     func(x []float64) float64 { return (f(x) + 1e9) - 1e9 },
				"noise":            func(x []float64) float64 { return f(x) + 1e-7*math.Sin(1e13*f(x)) },
			} {
				p.Func = noisy
				r, _ := minimize.Minimize(p, s.name, minimize.Options{MaxIter: 1000})
				if r.Status == minimize.BadGradient || r.Success && r.F > least+1e-4*max(1, least) {
					t.Errorf("%s, seed %d, least value %v: %v", name, seed, least, r)
				}
			}
		}
	})
}

func TestWrongComponentIsNamed(t *testing.T) {
	forEachGradientMethod(t, func(t *testing.T, s subject) {
		r, err := minimize.Run(slipped(squaredDistance(point{1, 2, 3}, 0, 0, 0), 2, -1), s.name)
		if !errors.Is(err, minimize.BadGradient) || r.F > 14 {
			t.Fatalf("want a bad gradient, got %v", r)
		}
		wantPhrases(t, err.Error(), "component 2", "CheckGradient")
	})
}

func TestMinimumBelowTheToleranceIsThePrecisionFloor(t *testing.T) {
	forEachGradientMethod(t, func(t *testing.T, s subject) {
		p := randomProblem(rand.New(rand.NewPCG(7, 7)), true)
		r := mustSolve(t, p, s.name, minimize.Options{GradTol: 1e-300})
		if want := proximalGradient(p); distance(r.X, want) > 1e-6 || r.Status != minimize.PrecisionFloor && r.Optimality != 0 {
			t.Errorf("want the precision floor at %v, got %v", want, r)
		}
	})
}

func TestMinimumOnAFarBoundIsNotUnbounded(t *testing.T) {
	minusExp := func(x float64) float64 { return -math.Exp(x) }
	forEachGradientMethod(t, func(t *testing.T, s subject) {
		for _, p := range []minimize.Problem{
			inBox(t, oneVariable(0, minusExp, minusExp), point{0}, point{300}),
			inBox(t, oneVariable(0, func(x float64) float64 { return -x }, always(-1)), point{0}, point{1e30}),
		} {
			if !s.accepts(p) {
				return
			}
			if r, _ := minimize.Run(p, s.name); r.Status == minimize.Unbounded || r.Success && r.X[0] != p.Upper[0] {
				t.Errorf("want the bound %v, got %v", p.Upper, r)
			}
		}
	})
}

func TestGradientThatSkipsElementsIsNoSuccess(t *testing.T) {
	forEachGradientMethod(t, func(t *testing.T, s subject) {
		p := squaredDistance(point{1, 2}, 0, 0)
		for _, p.Grad = range []func(grad, x []float64){
			func(_, _ []float64) {},
			func(grad, x []float64) { grad[0] = 2 * (x[0] - 1) },
		} {
			if r, err := minimize.Run(p, s.name); !errors.Is(err, minimize.BadGradient) {
				t.Errorf("want a bad gradient, got %v", r)
			}
		}
	})
}

func TestGradientMayBeAccumulated(t *testing.T) {
	p := chained(-1.2, 1)
	want := mustSolve(t, p, "L-BFGS", minimize.Options{})
	p.Grad = func(grad, x []float64) {
		terms := make(point, len(x))
		chained().Grad(terms, x)
		floats.Add(grad, terms)
	}
	if got := mustSolve(t, p, "L-BFGS", minimize.Options{}); distance(got.X, want.X) > 0 {
		t.Errorf("got %v; want %v", got, want)
	}
	if c := mustCheck(t, minimize.CheckGradient, p, nil); !c.OK {
		t.Error(c)
	}
}

func TestDifferencesAtExtremeStarts(t *testing.T) {
	if r := mustSolve(t, valuesOnly(squaredDistance(point{1, 2}, 1e-300, 5e-324)), "L-BFGS", minimize.Options{}); r.F > 1e-10 {
		t.Errorf("from a subnormal start: %v", r)
	}
	if r, _ := minimize.Run(valuesOnly(rescaled(chained(0, 0), 1, 1e-9, 0)), "L-BFGS"); r.Success && r.F > 1e-6 {
		t.Errorf("with tiny variables that start at 0: %v", r)
	}
}

// Far from its minimum, Meyer's problem has x₀ ≈ 1e-15 by nature. Probes of the
// usual size find values of 1e25 there, whose rounding is not that of f.
func TestTinyVariableDoesNotFakeThePrecisionFloor(t *testing.T) {
	instance, err := problems.New("meyer", 0)
	if err != nil {
		t.Fatal(err)
	}
	p := instance.Problem
	p.X0 = point{1.2883095e-15, 400342.01, 9058.7275}
	for _, method := range []string{"Newton-CG", "trust-ncg", "GD"} {
		if r, _ := minimize.Minimize(p, method, minimize.Options{MaxIter: 300}); r.Success && r.F > 88 {
			t.Error(r)
		}
	}
}

// Differences of the gradient with steps relative to x would reach 15 units here.
func TestLargeOffsetInTheVariables(t *testing.T) {
	const offset = 1e9
	plain := chained(-1.2, 1)
	p := minimize.Problem{X0: point{offset - 1.2, offset + 1}, FuncGrad: func(grad, x []float64) float64 {
		y := point{x[0] - offset, x[1] - offset}
		plain.Grad(grad, y)
		return plain.Func(y)
	}}
	for _, method := range []string{"L-BFGS", "TNC", "Newton-CG", "trust-ncg", "Newton"} {
		if r := mustSolve(t, p, method, minimize.Options{MaxEvals: 2000}); r.F > 1e-9 {
			t.Error(r)
		}
	}
}

// The look finds a lower point against the gradient, from which a method could crawl for ever.
func TestWrongSignAmongManyVariablesIsNamedAtOnce(t *testing.T) {
	bowl := squaredDistance(slices.Repeat(point{1}, 100), make(point, 100)...)
	p := minimize.Problem{X0: bowl.X0, FuncGrad: func(grad, x point) float64 {
		bowl.Grad(grad, x)
		grad[0] = -1e3
		return bowl.Func(x) - (x[0]-1)*(x[0]-1) + 1e3*math.Exp(x[0])
	}}
	if r, _ := minimize.Minimize(p, "L-BFGS", minimize.Options{MaxIter: 50}); r.Status != minimize.BadGradient || r.Iterations > 0 {
		t.Error(r)
	}
}
