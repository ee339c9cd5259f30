package gd_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/converge"
	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/gd"
	"github.com/nadir/nadir/methods/methodtest"
	"github.com/nadir/nadir/minimize"
)

// bowl is Σ ½·curvature[i]·x[i]² + linear·x[i].
func bowl(curvature []float64, linear float64, start ...float64) minimize.Problem {
	return minimize.Problem{X0: start, FuncGrad: func(g, x []float64) (f float64) {
		for i, c := range curvature {
			g[i] = c*x[i] + linear
			f += (c*x[i]/2 + linear) * x[i]
		}
		return f
	}}
}

// rosenbrock is height·R(x/width) + offset, from width·start.
func rosenbrock(height, width, offset float64, start [2]float64) minimize.Problem {
	return minimize.Problem{X0: []float64{width * start[0], width * start[1]}, FuncGrad: func(g, x []float64) float64 {
		u := x[0] / width
		a, b := x[1]/width-u*u, 1-u
		g[0], g[1] = height*(-400*a*u-2*b)/width, height*200*a/width
		return height*(100*a*a+b*b) + offset
	}}
}

// trace returns the states of a run, without the start.
func trace(t *testing.T, p minimize.Problem, m gd.Method, opts minimize.Options) (states []methods.State) {
	t.Helper()
	opts.Callbacks = []callbacks.Callback{callbacks.Func(func(s *methods.State) error {
		states = append(states, methods.State{X: slices.Clone(s.X), F: s.F, Step: s.Step})
		return nil
	})}
	if _, err := minimize.Solve(t.Context(), p, m, opts); err != nil && (opts.MaxIter == 0 || !errors.Is(err, methods.IterationLimit)) {
		t.Fatal(err)
	}
	return states
}

// The runs are from Beck, Introduction to Nonlinear Optimization, chapter 4, and
// Griva, Nash and Sofer, Linear and Nonlinear Optimization, example 12.1.
func TestTextbookCounts(t *testing.T) {
	exact := gd.Method{LineSearch: linesearch.Exact{}}
	halving := gd.Method{LineSearch: linesearch.Backtracking{First: 2, C1: 0.25, Shrink: 0.5}}
	for _, c := range []struct {
		name       string
		problem    minimize.Problem
		method     gd.Method
		tol        float64
		iterations int
		firstF     float64
	}{
		{"exact", bowl([]float64{2, 4}, 0, 2, 1), exact, 1e-5, 13, 0.666667},
		{"constant", bowl([]float64{2, 4}, 0, 2, 1), gd.Method{Step: 0.1}, 1e-5, 58, 3.28},
		{"constant as a search", bowl([]float64{2, 4}, 0, 2, 1), gd.Method{LineSearch: linesearch.Fixed{Step: 0.1}}, 1e-5, 58, 3.28},
		{"backtracking", bowl([]float64{2, 0.02}, 0, 0.01, 1), halving, 1e-5, 201, 0.009704},
		{"Rosenbrock", rosenbrock(1, 1, 0, [2]float64{2, 5}), halving, 1e-5, 6890, 3.221022},
		{"three variables", bowl([]float64{1, 5, 25}, 1, 0, 0, 0), exact, 1e-8, 216, -0.145161},
	} {
		for _, c.method.Classic = range []bool{false, true} {
			states := trace(t, c.problem, c.method, minimize.Options{GradTol: -1, Converge: converge.Gradient{Tol: c.tol, Norm: 2}})
			if len(states) != c.iterations || math.Abs(states[0].F-c.firstF) > 5e-7 {
				t.Errorf("%s, classic %t: %d iterations and first f %.6f; want %d and %.6f",
					c.name, c.method.Classic, len(states), states[0].F, c.iterations, c.firstF)
			}
		}
	}
}

func TestExactSearchZigzags(t *testing.T) {
	const gamma = 10.0
	states := trace(t, bowl([]float64{1, gamma}, 0, gamma, 1), gd.Method{LineSearch: linesearch.Exact{}}, minimize.Options{MaxIter: 30})
	r := (gamma - 1) / (gamma + 1)
	want := []float64{gamma * math.Pow(r, 30), math.Pow(r, 30)}
	if diff := cmp.Diff(want, states[29].X, cmpopts.EquateApprox(1e-9, 0)); diff != "" {
		t.Error(diff)
	}
}

func TestMomentumFollowsItsRecurrence(t *testing.T) {
	const step, beta, curvature = 0.3, 0.8, 3.0
	for _, nesterov := range []bool{false, true} {
		states := trace(t, bowl([]float64{curvature}, 0, 1), gd.Method{Step: step, Momentum: beta, Nesterov: nesterov}, minimize.Options{MaxIter: 8})
		x, previous := 1.0, 1.0
		for k := range 8 {
			ahead := x + beta*(x-previous)
			var want float64
			if nesterov {
				previous, x = x, ahead-step*curvature*ahead
				want = x + beta*(x-previous)
			} else {
				previous, x = x, ahead-step*curvature*x
				want = x
			}
			if got := states[k].X[0]; math.Abs(got-want) > 1e-14 {
				t.Errorf("Nesterov %t: iterate %d is %v, want %v", nesterov, k+1, got, want)
			}
		}
	}
}

// With Polyak's constants f first rises far above the start, which is not divergence.
func TestHeavyBallMaySwing(t *testing.T) {
	const condition = 1e4
	root := math.Sqrt(condition)
	m := gd.Method{Step: 4 / ((root + 1) * (root + 1)), Momentum: (root - 1) * (root - 1) / ((root + 1) * (root + 1))}
	states := trace(t, bowl([]float64{1, condition}, 0, 1, 1), m, minimize.Options{})
	if states[50].F < 100*condition || len(states) > 20*int(root) {
		t.Errorf("f is %v at iteration 51, of %d; want a swing, and O(√κ) iterations", states[50].F, len(states))
	}
}

func TestDivergenceEndsPromptly(t *testing.T) {
	for name, c := range map[string]struct {
		problem minimize.Problem
		method  gd.Method
		within  int
	}{
		"slowly":        {bowl([]float64{2}, 0, 1), gd.Method{Step: 1.001}, 50},
		"after falling": {bowl([]float64{2, 0.1}, 0, 1e-3, 5), gd.Method{Step: 1.1}, 100},
		"overflow":      {rosenbrock(1, 1, 0, [2]float64{-1.2, 1}), gd.Method{Step: 1}, 10},
		"momentum":      {bowl([]float64{2}, 0, 1), gd.Method{Step: 1.6, Momentum: 0.5}, 100},
	} {
		result, err := minimize.Solve(t.Context(), c.problem, c.method, minimize.Options{})
		if !errors.Is(err, methods.Stalled) || !strings.Contains(result.Message, "diverges") || result.Iterations > c.within {
			t.Errorf("%s: %v after %d iterations", name, err, result.Iterations)
		}
		if start := c.problem.FuncGrad(make([]float64, 2), c.problem.X0); !(result.F <= start) {
			t.Errorf("%s: f is %v, above %v at the start", name, result.F, start)
		}
	}
}

func TestRosenbrockAtAnyScale(t *testing.T) {
	for _, m := range []gd.Method{{}, {Momentum: 0.9}, {Momentum: 0.9, Nesterov: true}, {LineSearch: linesearch.Backtracking{}}} {
		for _, s := range [][3]float64{{1, 1, 0}, {1e-12, 1, 0}, {1e12, 1, 0}, {1, 1e6, 0}, {1, 1e-6, 0}, {1, 1, 1e9}} {
			result, err := minimize.Solve(t.Context(), rosenbrock(s[0], s[1], s[2], [2]float64{-1.2, 1}), m, minimize.Options{})
			if err != nil || math.Abs(result.X[1]/s[1]-1) > 2e-3 {
				t.Errorf("%+v, height, width and offset %v: x = %v, %v", m, s, result.X, err)
			}
		}
	}
}

func TestBadSettings(t *testing.T) {
	for want, params := range map[string]map[string]any{
		`"step" is -1`:          {"step": -1},
		"both set":              {"step": 0.1, "linesearch": "exact"},
		"momentum) is 1":        {"momentum": 1},
		"needs a Momentum":      {"nesterov": true},
		"has no such constant":  {"step": 0.1, "c1": 0.1},
		"Step (param step) is ": {"linesearch": linesearch.Fixed{Step: math.Inf(1)}},
	} {
		if _, err := minimize.Minimize(bowl([]float64{1}, 0, 1), "GD", minimize.Options{Params: params}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want an error with %q", params, err, want)
		}
	}
}

func TestIterationsDoNotAllocate(t *testing.T) {
	p := rosenbrock(1, 1, 0, [2]float64{-1.2, 1})
	for _, m := range []gd.Method{{}, {Classic: true}, {Momentum: 0.5}, {Step: 1e-4, Momentum: 0.5, Nesterov: true}} {
		allocations := func(iterations int) float64 {
			return testing.AllocsPerRun(5, func() {
				if r, _ := minimize.Solve(t.Context(), p, m, minimize.Options{MaxIter: iterations}); r.Iterations != iterations {
					t.Fatalf("%+v ended after %d iterations", m, r.Iterations)
				}
			})
		}
		// The slack is for fmt's pools, which the race detector empties at random.
		if few, many := allocations(5), allocations(45); many > few+10 {
			t.Errorf("%+v: %v allocations in 5 iterations, %v in 45", m, few, many)
		}
	}
}

func TestConformance(t *testing.T) {
	for m, class := range map[gd.Method]methodtest.Class{
		{}:                              methodtest.Adaptive,
		{Classic: true}:                 methodtest.Adaptive,
		{Momentum: 0.7, Nesterov: true}: methodtest.Adaptive,
		{Step: 0.05, Momentum: 0.5}:     methodtest.FixedStep,
	} {
		if err := class.TestMethod(m); err != nil {
			t.Errorf("%+v: %v", m, err)
		}
	}
}

func TestConvergesLinearly(t *testing.T) {
	for i, c := range []struct {
		problem  minimize.Problem
		solution []float64
	}{
		{rosenbrock(1, 1, 0, [2]float64{-1.2, 1}), []float64{1, 1}},
		{rosenbrock(1, 1, 0, [2]float64{2, 5}), []float64{1, 1}},
		{bowl([]float64{1, 10}, 0, 10, 1), []float64{0, 0}},
	} {
		// Without a stated tolerance the verdict may finish the run before its rate shows.
		for tol, also := range map[float64]callbacks.Rate{1e-6: callbacks.Linear, 0: callbacks.Undetermined} {
			var history callbacks.History
			if _, err := minimize.Minimize(c.problem, "GD", minimize.Options{GradTol: tol, Callbacks: []callbacks.Callback{&history}}); err != nil {
				t.Fatal(err)
			}
			if table, err := history.Convergence(c.solution); err != nil || table.Rate != callbacks.Linear && table.Rate != also {
				t.Errorf("problem %d, GradTol %v: %v\n%v", i, tol, err, table)
			}
		}
	}
}

func TestCurvatureConstantChoosesWolfe(t *testing.T) {
	got := gd.Method{}.Configure(methods.NewParams(map[string]any{"c2": 0.1}))
	if want := (gd.Method{LineSearch: linesearch.Wolfe{C2: 0.1}}); got != methods.Method(want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// The runs are on the sum of exponentials of Boyd and Vandenberghe, Convex
// Optimization, §9.3, with errors from an independent computation.
func TestTextbookErrors(t *testing.T) {
	p := minimize.Problem{X0: []float64{-1, 1}, FuncGrad: func(g, x []float64) float64 {
		a, b, c := math.Exp(x[0]+3*x[1]-0.1), math.Exp(x[0]-3*x[1]-0.1), math.Exp(-x[0]-0.1)
		g[0], g[1] = a+b-c, 3*(a-b)
		return a + b + c
	}}
	for search, everyFifth := range map[linesearch.Searcher][]float64{
		linesearch.Backtracking{First: 1, C1: 0.1, Shrink: 0.7}: {2.2072e-1, 2.9198e-3, 2.3720e-5, 2.2379e-7, 2.1758e-9},
		linesearch.Exact{}: {3.4935e-5, 3.6331e-10},
	} {
		states := trace(t, p, gd.Method{LineSearch: search}, minimize.Options{GradTol: 1e-6})
		for i, want := range everyFifth {
			if got := states[5*i+4].F - 2*math.Sqrt2*math.Exp(-0.1); math.Abs(got/want-1) > 1e-3 {
				t.Errorf("%T: error %.5g after %d iterations, want %.5g", search, got, 5*i+5, want)
			}
		}
	}
}

// The problem is from Chong and Zak, An Introduction to Optimization, chapter 8.
func TestExactStepsOnAQuartic(t *testing.T) {
	p := minimize.Problem{X0: []float64{4, 2, -1}, FuncGrad: func(g, x []float64) float64 {
		a, b, c := x[0]-4, x[1]-3, x[2]+5
		g[0], g[1], g[2] = 4*a*a*a, 2*b, 16*c*c*c
		return a*a*a*a + b*b + 4*c*c*c*c
	}}
	states := trace(t, p, gd.Method{LineSearch: linesearch.Exact{}}, minimize.Options{MaxIter: 3})
	for k, want := range []float64{3.967123e-3, 0.5000017, 16.28767} {
		if got := states[k].Step; math.Abs(got/want-1) > 1e-6 {
			t.Errorf("step %d is %v, want %v", k+1, got, want)
		}
	}
}
