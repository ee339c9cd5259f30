package trust_test

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/methodtest"
	"github.com/nadir/nadir/methods/trust"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

var all = []trust.Method{{Solver: trust.Exact}, {Solver: trust.Dogleg}, {Solver: trust.NCG}, {Solver: trust.Krylov}}

func TestConformance(t *testing.T) {
	for _, m := range all {
		if err := methodtest.TestMethod(m); err != nil {
			t.Errorf("%s: %v", m.Info().Name, err)
		}
	}
}

func chainedRosenbrock(t *testing.T, x0 ...float64) minimize.Problem {
	t.Helper()
	instance, err := problems.New("rosenbrock", len(x0))
	if err != nil {
		t.Fatal(err)
	}
	instance.Problem.X0 = x0
	return instance.Problem
}

// SciPy's tutorial prints 20 iterations and 21 evaluations for trust-ncg. Its
// iterations include the rejected steps.
func TestSciPyTutorial(t *testing.T) {
	p := chainedRosenbrock(t, 1.3, 0.7, 0.8, 1.9, 1.2)
	for _, m := range all {
		for _, classic := range []bool{false, true} {
			if classic && m.Solver == trust.Dogleg {
				continue // the Hessian is indefinite at the start
			}
			r, err := minimize.Solve(t.Context(), p, m, minimize.Options{Params: map[string]any{"classic": classic, "gtol": 1e-8}})
			if err != nil || floats.Distance(r.X, []float64{1, 1, 1, 1, 1}, math.Inf(1)) > 1e-5 {
				t.Errorf("%s, classic %v: ended at %v (%v)", r.Method, classic, r.X, err)
			}
			if classic && m.Solver == trust.NCG && r.FuncEvals != 21 {
				t.Errorf("classic trust-ncg took %d evaluations; want 21", r.FuncEvals)
			}
		}
	}
}

func TestRadiusParamsBoundTheSteps(t *testing.T) {
	for _, method := range []string{"SR1", "dogleg", "trust-ncg", "trust-exact", "trust-krylov"} {
		x := []float64{-1.2, 1}
		var lengths []float64
		measure := callbacks.Func(func(s *methods.State) error {
			if s.Iteration > 0 {
				lengths = append(lengths, floats.Distance(x, s.X, 2))
			}
			copy(x, s.X)
			return nil
		})
		_, err := minimize.Minimize(chainedRosenbrock(t, -1.2, 1), method, minimize.Options{
			Params: map[string]any{"initial_trust_radius": 0.001, "max_trust_radius": 0.05, "eta": 0}, Callbacks: []callbacks.Callback{measure},
		})
		if err != nil || math.Abs(lengths[0]/0.001-0.99) > 0.0101 || math.Abs(slices.Max(lengths)/0.05-0.99) > 0.0101 {
			t.Errorf("%s: the first step is %v and the longest %v (%v)", method, lengths[0], slices.Max(lengths), err)
		}
	}
}

func TestMaxRadiusBoundsTheStepOffAMaximum(t *testing.T) {
	for _, method := range []string{"dogleg", "trust-exact"} {
		r, _ := minimize.Minimize(plane(cosines).forms(0, 0)["Hess"], method, minimize.Options{MaxIter: 1, Params: map[string]any{"max_trust_radius": 0.1}})
		if length := floats.Norm(r.X, 2); length == 0 || length > 0.1*(1+1e-12) {
			t.Errorf("%s: the step has length %v", method, length)
		}
	}
}

// A stated tolerance, which holds at the maximum, must not end the run there.
func TestMaxRadiusBoundsTheStepsAfterAMaximum(t *testing.T) {
	for _, method := range []string{"dogleg", "trust-exact"} {
		var h callbacks.History
		r, err := minimize.Minimize(plane(cosines).forms(0, 0)["Hess"], method, minimize.Options{
			GradTol: 1e-6, Params: map[string]any{"max_trust_radius": 0.1}, Callbacks: []callbacks.Callback{&h},
		})
		if err != nil || r.F > -2+1e-9 {
			t.Fatal(r)
		}
		for k := 1; k < len(h.Records); k++ {
			if length := floats.Distance(h.Records[k].X, h.Records[k-1].X, 2); length > 0.1*(1+1e-12) {
				t.Errorf("%s: step %d has length %v", method, k, length)
			}
		}
	}
}

// ladder is ½Σ dᵢ(xᵢ − 1)² with d from 1 to 10, known by products.
func ladder(n int) minimize.Problem {
	d := floats.Span(make([]float64, n), 1, 10)
	return minimize.Problem{
		X0: make([]float64, n),
		FuncGrad: func(g, x []float64) (f float64) {
			for i, v := range x {
				g[i] = d[i] * (v - 1)
				f += g[i] * (v - 1) / 2
			}
			return f
		},
		HessVec: func(dst, _, v []float64) { floats.MulTo(dst, d, v) },
	}
}

func TestSubproblemParams(t *testing.T) {
	for _, method := range []string{"trust-ncg", "trust-krylov"} {
		r, err := minimize.Minimize(ladder(50), method, minimize.Options{GradTol: 1e-6, Params: map[string]any{"inexact": false, "initial_trust_radius": 100}})
		if err != nil || r.Iterations != 1 {
			t.Errorf("%s, not inexact: %d iterations on a quadratic (%v)", method, r.Iterations, err)
		}
		r, err = minimize.Minimize(ladder(50), method, minimize.Options{Params: map[string]any{"subproblem_maxiter": 2}})
		if err != nil || r.HessEvals > 2*r.Iterations {
			t.Errorf("%s, two products a step: %d in %d iterations (%v)", method, r.HessEvals, r.Iterations, err)
		}
	}
}

func TestMatrixFreeMemory(t *testing.T) {
	const n = 50_000
	p := ladder(n)
	for method, vectors := range map[string]uint64{"trust-ncg": 20, "trust-krylov": 50} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := minimize.Run(p, method)
		runtime.ReadMemStats(&after)
		if used := (after.TotalAlloc - before.TotalAlloc) / (8 * n); err != nil || used > vectors {
			t.Errorf("%s took %d vectors; want at most %d (%v)", method, used, vectors, err)
		}
	}
}

func TestClassicDoglegNeedsAConvexModel(t *testing.T) {
	_, err := minimize.Minimize(plane(cosines).forms(0.1, 0.1)["Hess"], "dogleg", minimize.Options{Params: map[string]any{"classic": true}})
	if !errors.Is(err, methods.Stalled) || !strings.Contains(err.Error(), "positive definite") {
		t.Errorf("got %v", err)
	}
}

func TestBadSettings(t *testing.T) {
	for want, m := range map[string]trust.Method{
		"Solver":            {Solver: 4},
		"InitialRadius":     {InitialRadius: math.NaN()},
		"MaxRadius":         {MaxRadius: -1},
		"above MaxRadius":   {InitialRadius: 2, MaxRadius: 1},
		"Eta":               {Eta: 0.25},
		"SubproblemMaxIter": {SubproblemMaxIter: -1},
	} {
		if r, err := minimize.Solve(t.Context(), ladder(2), m, minimize.Options{}); r != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v; want an error that says %q", m, err, want)
		}
	}
}
