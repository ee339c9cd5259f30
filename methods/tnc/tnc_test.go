package tnc_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/methodtest"
	"github.com/nadir/nadir/methods/tnc"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

func instance(t *testing.T, name string) *problems.Instance {
	t.Helper()
	in, err := problems.New(name, 0)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

func TestConformance(t *testing.T) {
	for _, m := range []tnc.Method{{}, {Memory: 1, MaxProducts: 1}, {Classic: true}} {
		if err := methodtest.TestMethod(m); err != nil {
			t.Errorf("%+v: %v", m, err)
		}
	}
}

// plantedQuadratic returns a convex quadratic in a box, built around its solution.
func plantedQuadratic(rng *rand.Rand, n int) (p minimize.Problem, solution, multipliers []float64) {
	root := mat.NewDense(n+2, n, nil)
	root.Apply(func(_, j int, _ float64) float64 { return rng.NormFloat64() * float64(1+j%4*3) }, root)
	var h mat.SymDense
	h.SymOuterK(1, root.T())
	solution, multipliers = make([]float64, n), make([]float64, n)
	for i := range n {
		lower := rng.NormFloat64()
		upper := lower + 0.1 + rng.Float64()
		switch rng.IntN(3) {
		case 0:
			solution[i], multipliers[i] = lower, 0.1+rng.Float64()
		case 1:
			solution[i], multipliers[i] = upper, -0.1-rng.Float64()
		default:
			solution[i] = (lower + upper) / 2
		}
		p.Lower, p.Upper, p.X0 = append(p.Lower, lower), append(p.Upper, upper), append(p.X0, rng.NormFloat64())
	}
	p.FuncGrad = func(g, x []float64) float64 {
		offset := floats.SubTo(make([]float64, n), x, solution)
		mat.NewVecDense(n, g).MulVec(&h, mat.NewVecDense(n, offset))
		f := floats.Dot(g, offset)/2 + floats.Dot(multipliers, offset)
		floats.Add(g, multipliers)
		return f
	}
	return p, solution, multipliers
}

func TestLandsExactlyOnTheActiveBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		p, solution, multipliers := plantedQuadratic(rng, 1+trial%25)
		result, err := minimize.Run(p, "TNC")
		if err != nil {
			t.Fatalf("trial %d: %v", trial, err)
		}
		for i, x := range result.X {
			if multipliers[i] != 0 && x != solution[i] || math.Abs(x-solution[i]) > 1e-5 {
				t.Fatalf("trial %d: x[%d] = %v, want %v", trial, i, x, solution[i])
			}
		}
	}
}

func TestManyBoundsChangeAtOnce(t *testing.T) {
	const n = 2000
	for _, curvature := range []float64{1e-3, 0, -1} {
		p := minimize.Problem{
			X0: make([]float64, n), Lower: make([]float64, n), Upper: slices.Repeat([]float64{0.7}, n),
			FuncGrad: func(g, x []float64) (f float64) {
				for i, xi := range x {
					g[i] = curvature*xi - float64(i+1)
					f += (curvature*xi/2 - float64(i+1)) * xi
				}
				return f
			},
		}
		result, err := minimize.Run(p, "TNC")
		if err != nil || !slices.Equal(result.X, p.Upper) || result.FuncEvals > 60 {
			t.Errorf("curvature %v: %d evaluations, least x %v, %v", curvature, result.FuncEvals, slices.Min(result.X), err)
		}
	}
}

func TestReferenceValues(t *testing.T) {
	for _, name := range []string{"wdbc-box", "lbfgsb-driver", "obstacle"} {
		in := instance(t, name)
		result, err := minimize.Run(in.Problem, "TNC")
		if want := in.Minima[0]; err != nil || math.Abs(result.F-want) > 1e-8*max(1, math.Abs(want)) {
			t.Errorf("%s: f = %v, want %v; %v", name, result.F, want, err)
		}
	}
}

func TestLimitsOfAnIteration(t *testing.T) {
	const stepmx, products = 0.05, 2
	p := instance(t, "wdbc-box").Problem
	x, seen := slices.Clone(p.X0), 0
	check := callbacks.Func(func(s *methods.State) error {
		if moved := floats.Distance(x, s.X, 2); moved > stepmx*(1+1e-12) || s.HessEvals-seen > products {
			t.Errorf("iteration %d moved %v with %d products", s.Iteration, moved, s.HessEvals-seen)
		}
		x, seen = slices.Clone(s.X), s.HessEvals
		return nil
	})
	_, err := minimize.Minimize(p, "TNC", minimize.Options{
		GradTol: 1e-5, // which skips the look, and its products
		Params:  map[string]any{"stepmx": stepmx, "maxCGit": products}, Callbacks: []callbacks.Callback{check},
	})
	if err != nil || seen == 0 {
		t.Errorf("%d products, %v", seen, err)
	}
}

func TestSciPyOptions(t *testing.T) {
	for want, values := range map[tnc.Method]map[string]any{
		{}: {"maxCGit": -1, "eta": -1, "stepmx": 0, "accuracy": 0, "minfev": 0, "rescale": -1, "scale": nil, "offset": nil, "mesg_num": nil},
		{MaxProducts: 7, MaxMove: 3, LineSearch: linesearch.Wolfe{C2: 0.5}}: {"maxCGit": 7, "stepmx": 3, "eta": 0.5},
	} {
		params := methods.NewParams(values)
		if got := (tnc.Method{}).Configure(params); got != methods.Method(want) || params.Err() != nil {
			t.Errorf("%v: got %+v, want %+v; %v", values, got, want, params.Err())
		}
	}
	for want, values := range map[string]map[string]any{
		"learns the scale":    {"scale": []float64{1, 2}},
		"no meaning":          {"minfev": -3},
		"given too":           {"eta": 0.1, "c2": 0.2},
		"curvature condition": {"eta": 0.1, "linesearch": "armijo"},
		"from c1":             {"eta": 0},
	} {
		_, err := minimize.Minimize(instance(t, "rosenbrock").Problem, "TNC", minimize.Options{Params: values})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want an error with %q", values, err, want)
		}
	}
}
