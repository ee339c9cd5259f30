package minimize_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/methods/lbfgs"
	"github.com/nadir/nadir/minimize"
)

func TestSciPyNamesSetOptions(t *testing.T) {
	p := valuesOnly(chained(-1.2, 1, 0.5))
	plain := mustSolve(t, p, "L-BFGS", minimize.Options{})
	for _, c := range []struct {
		name  string
		value any
		opts  minimize.Options
	}{
		{"gtol", 0.1, minimize.Options{GradTol: 0.1}},
		{"tol", 0.1, minimize.Options{GradTol: 0.1}},
		{"gtol", 0, minimize.Options{GradTol: -1}},
		{"ftol", 1e-3, minimize.Options{FuncTol: 1e-3}},
		{"xtol", 1e-2, minimize.Options{StepTol: 1e-2}},
		{"maxiter", 3, minimize.Options{MaxIter: 3}},
		{"Max_Iter", 4.0, minimize.Options{MaxIter: 4}},
		{"maxfun", uint8(9), minimize.Options{MaxEvals: 9}},
		{"maxfev", int64(9), minimize.Options{MaxEvals: 9}},
		{"eps", 1e-5, minimize.Options{Differences: minimize.Differences{Step: 1e-5, Absolute: true}}},
		{"finite_diff_rel_step", 1e-5, minimize.Options{Differences: minimize.Differences{Step: 1e-5}}},
	} {
		t.Run(c.name, func(t *testing.T) {
			want, _ := minimize.Minimize(p, "L-BFGS", c.opts)
			got, err := minimize.Minimize(p, "L-BFGS", minimize.Options{Params: map[string]any{c.name: c.value}})
			if got == nil {
				t.Fatal(err)
			}
			wantSameRun(t, got, want)
			if got.Message == plain.Message {
				t.Errorf("the setting changed nothing: %v", got)
			}
		})
	}
}

func TestParamsFromJSONEqualTypedSettings(t *testing.T) {
	var params map[string]any
	if err := json.Unmarshal([]byte(`{"maxcor": 2, "scaling": "scalar", "disp": 0, "iprint": -1, "return_all": false, "maxiter": null}`), &params); err != nil {
		t.Fatal(err)
	}
	given := maps.Clone(params)
	want, err := minimize.Solve(t.Context(), chained(-1.2, 1, 0), lbfgs.Method{Memory: 2, Scaling: lbfgs.Scalar}, minimize.Options{})
	if err != nil {
		t.Fatal(err)
	}
	wantSameRun(t, mustSolve(t, chained(-1.2, 1, 0), "L-BFGS", minimize.Options{Params: params}), want)
	if !reflect.DeepEqual(params, given) {
		t.Errorf("the params became %v", params)
	}
	if m, _ := minimize.Lookup("L-BFGS"); m != (lbfgs.Method{}) {
		t.Errorf("the registered method became %+v", m)
	}
}

func TestNormChoosesTheGradientTest(t *testing.T) {
	// At the start the gradient is (1, 1, 1, 1).
	p := squaredDistance(point{0, 0, 0, 0}, 0.5, 0.5, 0.5, 0.5)
	for norm, atOnce := range map[float64]bool{inf: true, 2: true, 1: false} {
		r := mustSolve(t, p, "BFGS", minimize.Options{Params: map[string]any{"norm": norm, "gtol": 3}})
		if (r.Iterations == 0) != atOnce || floats.Norm(r.Grad, norm) > 3 {
			t.Errorf("norm %v: %v", norm, r)
		}
	}
}

func TestBadParamsAreAllReported(t *testing.T) {
	r, err := minimize.Minimize(untouchable(t), "L-BFGS", minimize.Options{MaxIter: 5, Params: map[string]any{
		"maxcor": 2.5, "gtol": "small", "disp": true, "maxiter": 6, "norm": 0.5, "maxcorr": 3,
	}})
	wantInvalid(t, r, err, `"maxcor" is 2.5`, `"gtol" is "small"`, "callbacks.Table", "Options.MaxIter, which is already 5", `"norm" is 0.5`, `did you mean "maxcor"`)
}

func runWith(t *testing.T, p minimize.Problem, method string, params map[string]any) *minimize.Result {
	t.Helper()
	r, err := minimize.Minimize(p, method, minimize.Options{Params: params})
	if r == nil {
		t.Fatal(err)
	}
	return r
}

func TestTolSetsEachMethodsOwnTolerances(t *testing.T) {
	p := chained(-1.2, 1, 0.5)
	for method, names := range map[string][]string{
		"Nelder-Mead": {"xatol", "fatol"}, "Powell": {"xtol", "ftol"}, "CG": {"gtol"}, "BFGS": {"gtol"},
		"Newton-CG": {"xtol"}, "L-BFGS-B": {"ftol", "gtol"}, "TNC": {"xtol", "ftol", "gtol"}, "SLSQP": {"ftol"},
		"dogleg": {"gtol"}, "trust-ncg": {"gtol"}, "trust-exact": {"gtol"}, "trust-krylov": {"gtol"},
		"COBYLA": {"rhoend"}, "COBYQA": {"final_tr_radius"},
	} {
		t.Run(method, func(t *testing.T) {
			const loose, tight = 1e-2, 1e-9
			spelled := map[string]any{}
			for _, name := range names {
				spelled[name] = loose
			}
			got := runWith(t, p, method, map[string]any{"tol": loose})
			wantSameRun(t, got, runWith(t, p, method, spelled))
			if got.Message == runWith(t, p, method, nil).Message {
				t.Errorf("tol changed nothing: %v", got)
			}
			for _, name := range append(names, "gtol") {
				want := maps.Clone(spelled)
				want[name] = tight
				wantSameRun(t, runWith(t, p, method, map[string]any{"tol": loose, name: tight}), runWith(t, p, method, want))
			}
		})
	}
	r := mustSolve(t, p, "BFGS", minimize.Options{GradTol: 1e-9, Params: map[string]any{"tol": 0.1}})
	wantSameRun(t, r, mustSolve(t, p, "BFGS", minimize.Options{GradTol: 1e-9}))
}

func TestToleranceMayChangeOnResuming(t *testing.T) {
	forEachMethod(t, func(t *testing.T, s subject) {
		_, saved := checkpointsOf(chained(0.8, 0.7), s.name, minimize.Options{MaxIter: 2})
		opts := minimize.Options{MaxIter: 3, Params: map[string]any{"tol": 1e-8}, Resume: bytes.NewReader(saved[0])}
		if r, err := minimize.Minimize(chained(0.8, 0.7), s.name, opts); r == nil {
			t.Error(err)
		}
	})
}

func TestMaxiterZeroOnlyTestsTheStart(t *testing.T) {
	forEachMethod(t, func(t *testing.T, s subject) {
		p := chained(-1.2, 1)
		r, err := minimize.Minimize(p, s.name, minimize.Options{Params: map[string]any{"maxiter": 0}})
		if !errors.Is(err, minimize.IterationLimit) || r.Iterations != 0 || !slices.Equal(r.X, p.X0) || r.F != p.Func(p.X0) {
			t.Errorf("got %v, %v", r, err)
		}
	})
	if r := runWith(t, chained(1, 1), "BFGS", map[string]any{"maxiter": 0}); !r.Success {
		t.Errorf("at the minimum: %v", r)
	}
}

func TestInfiniteLimits(t *testing.T) {
	// Such short steps on this parabola take more iterations than the default allows.
	p := squaredDistance(point{0}, 1)
	r := runWith(t, p, "GD", map[string]any{"step": 5e-5, "gtol": 1e-6, "maxiter": inf, "maxfev": inf})
	if !r.Success || r.Iterations <= 100_000 {
		t.Errorf("got %v", r)
	}
}

func TestNormMinusInfIsTheLeastComponent(t *testing.T) {
	// At the start the gradient is (1, −8).
	for gtol, atOnce := range map[float64]bool{1.5: true, 0.5: false} {
		r := runWith(t, squaredDistance(point{0, 0}, 0.5, -4), "CG", map[string]any{"norm": -inf, "gtol": gtol})
		if !r.Success || (r.Iterations == 0) != atOnce {
			t.Errorf("gtol %v: %v", gtol, r)
		}
	}
}

func TestXrtolIsPurelyRelative(t *testing.T) {
	for _, size := range []float64{1e-6, 1, 1e6} {
		p := chained(-1.2*size, size)
		p.Grad, p.Func = nil, nil
		p.FuncGrad = func(grad, x point) float64 {
			unit, u := chained(), point{x[0] / size, x[1] / size}
			unit.Grad(grad, u)
			floats.Scale(1/size, grad)
			return unit.Func(u)
		}
		r := runWith(t, p, "BFGS", map[string]any{"xrtol": 1e-4, "gtol": 0})
		if r.Status != minimize.StepConverged || r.F > 1e-8 {
			t.Errorf("variables of size %g: %v", size, r)
		}
	}
}

func TestStepForEachVariable(t *testing.T) {
	start, steps := point{2, 4}, point{1e-3, 1e-5}
	for name, want := range map[string]point{"eps": steps, "finite_diff_rel_step": {2e-3, 4e-5}} {
		// The furthest that each function is called from the start, in each variable.
		objective, constraint := make(point, 2), make(point, 2)
		watched := func(reach point) func(point) float64 {
			return func(x point) float64 {
				for i := range x {
					reach[i] = max(reach[i], math.Abs(x[i]-start[i]))
				}
				return x[0]*x[0] + x[1]
			}
		}
		p := minimize.Problem{X0: start, Func: watched(objective), Constraints: []minimize.Constraint{minimize.AtMost(watched(constraint), 9)}}
		runWith(t, p, "SLSQP", map[string]any{name: steps, "maxiter": 0})
		if !floats.EqualApprox(objective, want, 1e-12) || !floats.EqualApprox(constraint, want, 1e-12) {
			t.Errorf("%s: steps %v and %v; want %v", name, objective, constraint, want)
		}
	}
}

func TestUnfitSciPyOptionsAreRefused(t *testing.T) {
	for name, values := range map[string][]any{
		"eps":     {point{}, point{1, 1, 1, 1, 1, 1, 1}, slices.Repeat(point{0}, len(untouchable(t).X0)), []string{"1"}, -1},
		"maxiter": {-1, -inf, 2.5},
		"maxfev":  {0},
		"tol":     {"small", nan},
		"xrtol":   {inf},
		"norm":    {-1},
	} {
		for _, value := range values {
			r, err := minimize.Minimize(untouchable(t), "BFGS", minimize.Options{Params: map[string]any{name: value}})
			wantInvalid(t, r, err, `parameter "`+name+`"`)
		}
	}
}

func TestTNCWithoutProductsFollowsTheGradient(t *testing.T) {
	p := squaredDistance(point{1, 2}, 4, 6)
	p.HessVec = func(_, _, _ point) { t.Error("it took a product") }
	for _, c := range []struct{ lower, want point }{{nil, point{1, 2}}, {point{3, 0}, point{3, 2}}} {
		p.Lower = c.lower
		if r := runWith(t, p, "TNC", map[string]any{"maxCGit": 0}); !r.Success || distance(r.X, c.want) > 1e-6 {
			t.Errorf("got %v", r)
		}
	}
}
