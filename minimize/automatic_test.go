package minimize_test

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

func TestAutomaticChoiceGoesBySizeAndSparsity(t *testing.T) {
	for _, c := range []struct {
		n      int
		sparse bool
		params map[string]any
		want   string
	}{
		{40, true, nil, "SLSQP"},
		{60, true, nil, "interior-point"},
		{210, false, nil, "SLSQP"},
		{510, false, nil, "interior-point"},
		{40, true, map[string]any{"barrier_tol": 1e-8}, "interior-point"},
	} {
		in, err := problems.New("control", c.n)
		if err != nil {
			t.Fatal(err)
		}
		p := in.Problem
		if !c.sparse {
			p.HessPattern, p.LagrangianHess = nil, nil
			p.VectorConstraints[0].Pattern, p.VectorConstraints[0].SparseJacobian = nil, nil
		}
		r, err := minimize.Minimize(p, "", minimize.Options{Params: c.params, MaxIter: 1})
		if r == nil || r.Method != c.want {
			t.Errorf("%+v: got %v, %v", c, r, err)
		}
	}
}

func TestNoiseMovesTheAutomaticChoiceToCOBYQA(t *testing.T) {
	bowl := squaredDistance(point{3, 4, 5}, 1, 1, 1)
	for _, c := range []struct {
		noise float64
		opts  minimize.Options
		want  string
	}{
		{0, minimize.Options{}, "BFGS"},
		{1e-8, minimize.Options{}, "BFGS"},
		{1e-3, minimize.Options{}, "COBYQA"},
		{1e-3, minimize.Options{GradTol: 1e-3}, "BFGS"},
		{1e-3, minimize.Options{Differences: minimize.Differences{Step: 0.1}}, "BFGS"},
		{1e-3, minimize.Options{Params: map[string]any{"c2": 0.5}}, "BFGS"},
	} {
		p := minimize.Problem{X0: bowl.X0, Func: func(x []float64) float64 { return (1 + bowl.Func(x)) * (1 + c.noise*(2*hashed(x, 1)-1)) }}
		r, _ := minimize.Minimize(p, "", c.opts)
		if r.Method != c.want || strings.Contains(r.Message, "too noisy") != (c.want == "COBYQA") || bowl.Func(r.X) > 1e-10+30*c.noise {
			t.Errorf("%+v: got %v", c, r)
		}
	}
}

// Noise far too small to stand out of the first differences still spoils them.
func TestSlightNoiseSetsTheStepAtTheStart(t *testing.T) {
	bowl := squaredDistance(point{3, 4, 5}, 1, 1, 1)
	for _, noise := range []float64{1e-9, 1e-8, 1e-7, 1e-6} {
		p := minimize.Problem{X0: bowl.X0, Func: func(x []float64) float64 { return bowl.Func(x) * (1 + noise*(2*hashed(x, 2)-1)) }}
		r, _ := minimize.Minimize(p, "BFGS", minimize.Options{Callbacks: []callbacks.Callback{callbacks.Func(func(s *methods.State) error {
			want := make(point, len(s.X))
			bowl.Grad(want, s.X)
			if floats.Distance(s.Grad, want, 2) > 1e-3*math.Sqrt(bowl.Func(bowl.X0)) {
				t.Errorf("noise %g: the gradient is %v, want %v", noise, s.Grad, want)
			}
			return callbacks.ErrStop
		})}})
		if r.Iterations != 1 {
			t.Errorf("noise %g: %v", noise, r)
		}
	}
}

func TestNoiseHidesNoValleyFromTheVerdict(t *testing.T) {
	for name, factor := range map[string]float64{"meyer": 1, "beale": 10} {
		in, err := problems.New(name, 0)
		if err != nil {
			t.Fatal(err)
		}
		floats.Scale(factor, in.Problem.X0)
		truth := func(x []float64) float64 { return in.Problem.FuncGrad(make(point, len(x)), x) }
		for salt := range uint64(5) {
			r, _ := minimize.Minimize(noisy(truth, salt, in.Problem.X0...), "", minimize.Options{MaxEvals: 2000})
			if r.Success && truth(r.X) > 1.01*in.Minima[0]+1e-6 {
				t.Errorf("%s, salt %d: %v", name, salt, r)
			}
		}
	}
}

func infeasibleDiscs() minimize.Problem {
	p := squaredDistance(point{0, 1}, 1, 2)
	for _, centre := range []point{{-2, 0}, {2, 0}} {
		disc := squaredDistance(centre, 0, 0)
		p.Constraints = append(p.Constraints, minimize.AtMost(disc.Func, 1).WithGrad(disc.Grad))
	}
	return p
}

func TestBothConstrainedMethodsAreTriedBeforeGivingUp(t *testing.T) {
	r, _ := minimize.Run(infeasibleDiscs(), "")
	if r.Status != minimize.Infeasible || r.Method != "interior-point" || !strings.Contains(r.Message, "from SLSQP") {
		t.Errorf("got %v", r)
	}
}

func TestRunResumesOnEitherSideOfAChangeOfMethod(t *testing.T) {
	for _, p := range []minimize.Problem{infeasibleDiscs(), noisy(chained(0, 0).Func, 1, -1.2, 1)} {
		var saved [][]byte
		save := callbacks.Func(func(s *methods.State) error {
			var b bytes.Buffer
			if s.Save(&b) == nil {
				saved = append(saved, b.Bytes())
			}
			return nil
		})
		want, _ := minimize.Minimize(p, "", minimize.Options{Callbacks: []callbacks.Callback{save}})
		if len(saved) < 2 {
			t.Fatalf("%d checkpoints of %v", len(saved), want)
		}
		for k, checkpoint := range saved {
			got, _ := minimize.Minimize(p, "", minimize.Options{Resume: bytes.NewReader(checkpoint)})
			if diff := cmp.Diff(want, got, cmpopts.IgnoreFields(minimize.Result{}, "SolverTime", "UserTime"), cmpopts.EquateNaNs()); diff != "" {
				t.Fatalf("%s, from checkpoint %d:\n%s", want.Method, k, diff)
			}
		}
	}
}

// At a zero of f its rounding is as large as f, and no fall of f says how little that is.
func TestRoundingAtAZeroIsNotNoise(t *testing.T) {
	for _, name := range []string{"rosenbrock", "biggs-exp6", "powell-badly-scaled", "broyden-tridiagonal"} {
		in, err := problems.New(name, 0)
		if err != nil {
			t.Fatal(err)
		}
		first, err := minimize.Run(in.Problem, "")
		if err != nil {
			t.Fatal(err)
		}
		p := minimize.Problem{X0: first.X, Func: func(x []float64) float64 { return in.Problem.FuncGrad(make(point, len(x)), x) }}
		if r, err := minimize.Run(p, ""); err != nil || r.Method != "BFGS" {
			t.Errorf("%s, from its minimum: %v", name, r)
		}
	}
}
