package powell_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/methods/methodtest"
	"github.com/nadir/nadir/methods/powell"
	"github.com/nadir/nadir/minimize"
)

type params = map[string]any

func rosenbrock(x []float64) float64 {
	return 100*(x[1]-x[0]*x[0])*(x[1]-x[0]*x[0]) + (1-x[0])*(1-x[0])
}

func Example() {
	result, err := minimize.Run(minimize.Problem{
		X0:    []float64{-1.2, 1},
		Func:  rosenbrock,
		Upper: []float64{0.5, math.Inf(1)},
	}, "Powell")
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.4f\n", result.X)
	// Output: [0.5000 0.2500]
}

func TestContract(t *testing.T) {
	for _, m := range []powell.Method{{}, {XTol: 1e-4}, {FTol: 1e-8}, {Classic: true, FTol: 1e-10}} {
		if err := methodtest.TestMethod(m); err != nil {
			t.Errorf("%+v: %v", m, err)
		}
	}
}

// chain is a quadratic that couples all its variables, and is 0 where they are 1.
func chain(x []float64) (f float64) {
	previous := 1.0
	for i, v := range x {
		f += float64(i+1) * (v - previous) * (v - previous)
		previous = v
	}
	return f
}

func TestQuadraticTakesNIterations(t *testing.T) {
	for n := 2; n <= 8; n++ {
		p := minimize.Problem{X0: make([]float64, n), Func: chain}
		for i := range p.X0 {
			p.X0[i] = math.Sin(float64(3*i + 2))
		}
		if r, _ := minimize.Minimize(p, "Powell", minimize.Options{MaxIter: n}); r.F > 1e-9*chain(p.X0) {
			t.Errorf("n = %d: f = %v; want 0", n, r.F)
		}
	}
}

// From (½, 1, ½) the first search gains nothing, so a rule that always drops the
// first direction never moves x₀ again (Zangwill, 1967).
func TestDirectionsStayIndependent(t *testing.T) {
	p := minimize.Problem{X0: []float64{0.5, 1, 0.5}, Func: func(x []float64) float64 {
		v := []float64{x[0] - x[1] + x[2], x[1] - x[0] + x[2], x[0] + x[1] - x[2]}
		return floats.Dot(v, v)
	}}
	for _, classic := range []bool{false, true} {
		if r, err := minimize.Minimize(p, "Powell", minimize.Options{Params: params{"classic": classic}}); err != nil || r.F > 1e-15 {
			t.Errorf("classic %v: f = %v, error %v; want 0", classic, r.F, err)
		}
	}
}

func TestCreasesGiveNoFalseSuccess(t *testing.T) {
	const n = 4
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 20 {
		v := make([]float64, n*(n+3))
		for i := range v {
			v[i] = rng.NormFloat64()
		}
		r, err := minimize.Run(minimize.Problem{X0: v[:n], Func: func(x []float64) (f float64) {
			for row := range slices.Chunk(v[n:], n) {
				f = max(f, math.Abs(floats.Dot(row, x)))
			}
			return 1 + f
		}}, "Powell")
		if err != nil || r.F > 1+1e-6 {
			t.Errorf("trial %d: f = %v, error %v; want 1", trial, r.F, err)
		}
	}
}

func TestFirstDirectionIsTheChosenOne(t *testing.T) {
	var seen [][]float64
	p := minimize.Problem{X0: []float64{-1.2, 1}, Func: func(x []float64) float64 {
		seen = append(seen, slices.Clone(x))
		return rosenbrock(x)
	}}
	r, err := minimize.Minimize(p, "Powell", minimize.Options{Params: params{"direc": [][]float64{{0.1, 0.2}, {1, -1}}}})
	if err != nil || r.F > 1e-12 {
		t.Errorf("f = %v, error %v; want 0", r.F, err)
	}
	if diff := cmp.Diff([]float64{-1.1, 1.2}, seen[1], cmpopts.EquateApprox(0, 1e-15)); diff != "" {
		t.Error(diff)
	}
}

func TestBadSettings(t *testing.T) {
	for want, given := range map[string]params{
		"want 2×2":  {"direc": [][]float64{{1, 0}}},
		"dependent": {"direc": [][]float64{{1, 2}, {2, 4}}},
		"direc":     {"direc": [][]float64{{1, 2}, {0, 0}}},
		"xtol":      {"xtol": -2},
		"ftol":      {"ftol": -1},
	} {
		_, err := minimize.Minimize(minimize.Problem{X0: []float64{1, 1}, Func: rosenbrock}, "Powell", minimize.Options{Params: given})
		if !errors.Is(err, minimize.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: error %v; want one with %q", given, err, want)
		}
	}
}

func TestLooseToleranceIsAccepted(t *testing.T) {
	p := minimize.Problem{X0: []float64{-1.2, 1}, Func: rosenbrock}
	for _, tol := range []float64{1, 10, math.Inf(1)} {
		r, err := minimize.Minimize(p, "Powell", minimize.Options{Params: params{"tol": tol}})
		if err != nil || r.F > rosenbrock(p.X0)/2 || r.FuncEvals > 100 {
			t.Errorf("tol %v: got %v, error %v; want a quick, rough answer", tol, r, err)
		}
	}
}
