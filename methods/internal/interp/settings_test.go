package interp_test

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

var names = map[string]struct{ initial, final, feasibility string }{
	"COBYQA": {"initial_tr_radius", "final_tr_radius", "feasibility_tol"},
	"COBYLA": {"rhobeg", "rhoend", "catol"},
}

func onCircle() problem {
	return problem{X0: point{0.1, -0.2}, Func: distanceFrom(3, 4), Constraints: constraints{minimize.Equal(distanceFrom(0, 0), 1)}}
}

func firstCalls(method string, p problem, given params) (seen []point) {
	f := p.Func
	p.Func = func(x point) float64 {
		seen = append(seen, slices.Clone(x))
		return f(x)
	}
	_, _ = minimize.Minimize(p, method, minimize.Options{Params: given, MaxEvals: 5})
	return seen
}

func TestInitialRadiusIsInTheUsersUnits(t *testing.T) {
	p := problem{X0: point{100, 0}, Func: distanceFrom(3, 4)}
	boxed := p
	boxed.Lower, boxed.Upper = point{0, -inf}, point{400, 5}
	for _, c := range []struct{ got, want []point }{
		{firstCalls("COBYLA", p, params{"rhobeg": 2})[1:3], []point{{102, 0}, {100, 2}}},
		{firstCalls("COBYQA", p, params{"initial_tr_radius": 2})[1:], []point{{102, 0}, {98, 0}, {100, 2}, {100, -2}}},
		{firstCalls("COBYQA", boxed, params{"initial_tr_radius": 0.25, "scale": true})[1:], []point{{150, 0}, {50, 0}, {100, 0.25}, {100, -0.25}}},
	} {
		if diff := cmp.Diff(c.want, c.got); diff != "" {
			t.Error(diff)
		}
	}
}

func TestClassicHasThePublishedRadii(t *testing.T) {
	p, classic := problem{X0: point{100, 0}, Func: distanceFrom(3, 4)}, params{"classic": true}
	for method, final := range map[string]float64{"COBYQA": 1e-6, "COBYLA": 1e-4} {
		r, err := minimize.Minimize(p, method, minimize.Options{Params: classic})
		if first := firstCalls(method, p, classic)[1]; err != nil || first[0] != 101 || r.Optimality > final || r.Optimality < final/20 || r.F > square(10*final) {
			t.Errorf("%s: the first step went to %v, and the run gave %v", method, first, r)
		}
	}
}

func TestFinalRadiusSetsTheAccuracy(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		calls := 0
		for _, tol := range []float64{1e2, 1, 1e-2} {
			p := problem{X0: point{1e3, 2e3}, Func: func(x point) float64 { return math.Cosh(x[0]/1e3-3) + math.Cosh(x[1]/1e3-4) }}
			r, err := minimize.Minimize(p, method, minimize.Options{Params: params{names[method].final: tol}})
			if err != nil || r.Optimality > tol || math.Hypot(r.X[0]-3e3, r.X[1]-4e3) > 10*tol || r.FuncEvals <= calls {
				t.Errorf("tol %v: got %v", tol, r)
			}
			calls = r.FuncEvals
		}
	})
}

func TestFeasibilityToleranceOnlyTightens(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		for _, tol := range []float64{1e-2, 1e-13} {
			r, err := minimize.Minimize(onCircle(), method, minimize.Options{Params: params{names[method].feasibility: tol, "tol": 0.1}})
			if err != nil || r.Violation > min(tol, 1e-8) {
				t.Errorf("tol %v: got %v", tol, r)
			}
		}
	})
}

func TestTargetEndsTheRunAtAFeasiblePoint(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		p := onCircle()
		p.X0, p.Constraints[0].Lower = point{3, 4}, -inf // the start is below the target
		r, err := minimize.Minimize(p, method, minimize.Options{Params: params{"f_target": 17}})
		if err != nil || r.Status != minimize.CriterionMet || r.F > 17 || r.Violation > 1e-8 {
			t.Errorf("got %v", r)
		}
	})
}

func TestMaxiterLimitsTheCallsOfCOBYLA(t *testing.T) {
	r, err := minimize.Minimize(problem{X0: make(point, 5), Func: rosenbrock}, "COBYLA", minimize.Options{Params: params{"maxiter": 30}})
	if !errors.Is(err, minimize.EvaluationLimit) || r.FuncEvals != 30 {
		t.Errorf("got %v", r)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		name := names[method]
		for _, c := range []struct {
			want  string
			given params
		}{
			{name.initial, params{name.initial: 0}},
			{name.final, params{name.final: -1}},
			{name.final, params{name.initial: 0.1, "tol": 1}},
			{name.feasibility, params{name.feasibility: inf}},
			{"f_target", params{"f_target": math.NaN()}},
		} {
			_, err := minimize.Minimize(onCircle(), method, minimize.Options{Params: c.given})
			if !errors.Is(err, minimize.ErrInvalid) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%v: error %v; want one with %q", c.given, err, c.want)
			}
		}
	})
}

func TestResumedRunHasTheSameBits(t *testing.T) {
	infeasible := onCircle()
	infeasible.Constraints = append(infeasible.Constraints, minimize.AtMost(distanceFrom(3, 0), 1))
	all := map[string]problem{
		"chain":      hangingChain(3),
		"infeasible": infeasible,
		"noise":      {X0: point{-1.2, 1}, Upper: point{0.5, 2}, Func: noisy(rosenbrock, 1)},
		"NaN":        {X0: point{5, 5}, Func: func(x point) float64 { return 100*(x[0]+x[1]) - math.Log(x[0]) - math.Log(x[1]) }},
	}
	forBoth(t, func(t *testing.T, method string) {
		for name, p := range all {
			var saved [][]byte
			save := callbacks.Func(func(s *methods.State) error {
				var file bytes.Buffer
				if s.Iteration%7 == 1 && s.Save(&file) == nil {
					saved = append(saved, file.Bytes())
				}
				return nil
			})
			want, _ := minimize.Minimize(p, method, minimize.Options{MaxIter: 200, Callbacks: []callbacks.Callback{save}})
			if len(saved) < 3 {
				t.Errorf("%s: only %d checkpoints", name, len(saved))
			}
			for k, file := range saved {
				got, _ := minimize.Minimize(p, method, minimize.Options{MaxIter: 200, Resume: bytes.NewReader(file)})
				skipped := cmpopts.IgnoreFields(minimize.Result{}, "SolverTime", "UserTime", "FuncEvals", "ConstraintEvals")
				if diff := cmp.Diff(want, got, skipped, cmpopts.EquateNaNs()); diff != "" {
					t.Fatalf("%s, from iteration %d: %s", name, 7*k+1, diff)
				}
			}
		}
	})
}

func TestIterationsDoNotAllocate(t *testing.T) {
	p := problem{X0: make(point, 6), Func: rosenbrock, Upper: slices.Repeat(point{0.8}, 6), Constraints: constraints{minimize.AtMost(distanceFrom(0, 0, 0, 0, 0, 0), 1)}}
	forBoth(t, func(t *testing.T, method string) {
		allocs := func(evals int) float64 {
			return testing.AllocsPerRun(3, func() { _, _ = minimize.Minimize(p, method, minimize.Options{MaxEvals: evals}) })
		}
		// Wording the ending takes a few more or fewer.
		if short, long := allocs(40), allocs(100); long > short+8 {
			t.Errorf("%v allocations in a short run and %v in a long one", short, long)
		}
	})
}
