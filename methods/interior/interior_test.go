package interior_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/interior"
	"github.com/nadir/nadir/methods/methodtest"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

func TestContract(t *testing.T) {
	for _, m := range []interior.Method{{}, {Memory: 5}} {
		if err := methodtest.TestMethod(m); err != nil {
			t.Errorf("%+v: %v", m, err)
		}
	}
}

func TestHockSchittkowski(t *testing.T) {
	var runs, elsewhere int
	for _, entry := range problems.List() {
		if entry.Group != "hs" {
			continue
		}
		in := build(t, entry.Name, 0)
		for _, p := range []minimize.Problem{in.Problem, withHessian(in.Problem)} {
			r, err := minimize.Minimize(p, name, minimize.Options{MaxIter: 300})
			if runs++; err != nil {
				t.Errorf("%s: %v", entry.Name, err)
			} else if r.F > in.Minima[0]+1e-6*max(1, math.Abs(in.Minima[0])) {
				elsewhere++ // at another local minimum
			}
		}
	}
	if runs < 100 || 20*elsewhere > runs {
		t.Errorf("%d of %d runs missed the least minimum", elsewhere, runs)
	}
}

func TestSparseProblems(t *testing.T) {
	for _, problem := range []string{"hanging-chain", "poisson-control", "sparse-lp", "sparse-qp"} {
		t.Run(problem, func(t *testing.T) {
			in := build(t, problem, 1800)
			r := solve(t, in.Problem, 30)
			if want := in.Minima[0]; math.Abs(r.F-want) > 1e-8*math.Abs(want) {
				t.Errorf("f = %v, want %v", r.F, want)
			}
			for i, want := range in.Minimizer {
				if p := in.Problem; p.Lower != nil && problem != "poisson-control" && (want == p.Lower[i] || want == p.Upper[i]) && r.X[i] != want {
					t.Fatalf("x[%d] = %v, want exactly its bound %v", i, r.X[i], want)
				}
			}
		})
	}
}

func TestIterationsDoNotGrowWithTheMesh(t *testing.T) {
	for _, n := range []int{200, 20_000} {
		solve(t, build(t, "control", n).Problem, 14)
	}
}

func TestLimitedMemory(t *testing.T) {
	p := build(t, "control", 1000).Problem
	want := solve(t, p, 14).F
	p.HessPattern, p.LagrangianHess = nil, nil
	r, err := minimize.Minimize(p, name, minimize.Options{MaxIter: 50, MaxMemory: 8 * 1000 * 1000}) // that of one full matrix
	if err != nil || math.Abs(r.F-want) > 1e-8*want {
		t.Errorf("%v, want f = %v: %v", r, want, err)
	}
	if _, err := minimize.Minimize(p, name, minimize.Options{MaxMemory: 1e5}); !errors.Is(err, minimize.ErrInvalid) {
		t.Errorf("got %v, want a refusal for lack of memory", err)
	}
}

// The entropy is not defined at the start, which is on the bounds.
func TestStartOnTheEdgeOfTheDomain(t *testing.T) {
	r := solve(t, minimize.Problem{
		X0: make(point, 3), Lower: make(point, 3), Constraints: []minimize.Constraint{sum3.equals(1)},
		Func: func(x point) float64 { return x[0]*math.Log(x[0]) + x[1]*math.Log(x[1]) + x[2]*math.Log(x[2]/2) },
	}, 50)
	if !floats.EqualApprox(r.X, point{0.25, 0.25, 0.5}, 1e-6) {
		t.Errorf("x = %v", r.X)
	}
}

// A run resumes to the same bits from every iteration: in restoration, with μ held, and at its landing.
func TestResumeFromEveryIteration(t *testing.T) {
	jammed := boxed(linear(1).from(point{-2, 1, 1}, poly{point{1}, point{0, -1}}.equals(1), linear(1, 0, -1).equals(0.5)), point{-inf, 0, 0}, nil)
	for label, c := range map[string]struct {
		p      minimize.Problem
		params params
	}{
		"restoration":    {withHessian(jammed), nil},
		"differences":    {valuesOnly(jammed), nil},
		"limited memory": {build(t, "hs106", 0).Problem, params{"maxcor": 3, "initial_barrier_parameter": 10}},
		"infeasible":     {sum2.from(point{1, 2}, norm2.within(-inf, 1), linear(1).within(2, inf)), nil},
		"saddle":         {boxed(squares(-1, -1).from(point{1, 1}, sum2.equals(2)), point{0, 0}, nil), nil},
		"linear program": {build(t, "sparse-lp", 40).Problem, nil},
	} {
		var saved []*bytes.Buffer
		save := callbacks.Func(func(state *methods.State) error {
			if checkpoint := new(bytes.Buffer); state.Save(checkpoint) == nil {
				saved = append(saved, checkpoint)
			}
			return nil
		})
		want, _ := minimize.Minimize(c.p, name, minimize.Options{Params: c.params, Callbacks: []callbacks.Callback{save}})
		if len(saved) < want.Iterations-1 || len(saved) < 3 {
			t.Errorf("%s: %d checkpoints in %d iterations", label, len(saved), want.Iterations)
		}
		for k, checkpoint := range saved {
			got, err := minimize.Minimize(c.p, name, minimize.Options{Params: c.params, Resume: checkpoint})
			ignored := cmpopts.IgnoreFields(minimize.Result{}, "UserTime", "SolverTime", "FuncEvals", "GradEvals", "ConstraintEvals")
			if diff := cmp.Diff(want, got, ignored, cmpopts.EquateNaNs()); diff != "" {
				t.Fatalf("%s, from checkpoint %d (%v):\n%s", label, k, err, diff)
			}
		}
	}
}

func TestOptionsOfTrustConstr(t *testing.T) {
	in := build(t, "hs71", 0)
	run := func(options params, watch ...callbacks.Callback) (*minimize.Result, error) {
		return minimize.Minimize(in.Problem, "trust-constr", minimize.Options{Params: options, Callbacks: watch})
	}
	r, err := run(params{
		"gtol": 1e-8, "xtol": 1e-8, "barrier_tol": 1e-8, "maxiter": 1000, "initial_tr_radius": 1.0,
		"initial_barrier_parameter": 0.1, "initial_barrier_tolerance": 0.1, "sparse_jacobian": true,
		"factorization_method": "AugmentedSystem", "finite_diff_rel_step": nil, "verbose": 0, "disp": false,
	})
	if err != nil || r.Method != name || math.Abs(r.F-in.Minima[0]) > 1e-7 {
		t.Errorf("%v: %v", r, err)
	}

	iterations := func(options params) int {
		r, err := run(options)
		if err != nil {
			t.Fatal(err)
		}
		return r.Iterations
	}
	for _, pair := range [][2]params{
		{{"gtol": 1e-2}, {"gtol": 1e-10}},
		{{"gtol": 1}, {"gtol": 1, "barrier_tol": 1e-20}},
		{{}, {"initial_barrier_parameter": 1e4}},
		{{"initial_barrier_tolerance": 1}, {"initial_barrier_tolerance": 1e-7}},
	} {
		if less, more := iterations(pair[0]), iterations(pair[1]); less >= more {
			t.Errorf("%d iterations with %v, and %d with %v", less, pair[0], more, pair[1])
		}
	}

	var path []point
	_, _ = run(params{"initial_tr_radius": 1e-3}, callbacks.Func(func(state *methods.State) error {
		path = append(path, slices.Clone(state.X))
		return nil
	}))
	if step := floats.Distance(path[0], path[1], 2); step > 1.001e-3 { // the first iteration only enters the box
		t.Errorf("the first Newton step has the length %v", step)
	}

	for option, value := range (params{"initial_constr_penalty": 1, "factorization_method": "SVDFactorization", "verbose": 2, "barrier_tol": -1, "maxcor": 0}) {
		if _, err := run(params{option: value}); !errors.Is(err, minimize.ErrInvalid) || !strings.Contains(fmt.Sprint(err), option) {
			t.Errorf("%s = %v: got %v, want an error that names it", option, value, err)
		}
	}
}

func TestTakesOverFromSLSQP(t *testing.T) {
	p := valuesOnly(norm2.from(point{1, 1}, linear(1).within(6, inf), poly{point{1, 1}, point{-4, -10}}.within(-inf, -20)))
	r, err := minimize.Run(p, "")
	if !errors.Is(err, minimize.Infeasible) || r.Method != name || len(r.Multipliers) != 2 || strings.Contains(r.Message, "below 0,") {
		t.Errorf("%v: %v", r, err)
	}
}
