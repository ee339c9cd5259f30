package neldermead_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/methods/methodtest"
	"github.com/nadir/nadir/methods/neldermead"
	"github.com/nadir/nadir/minimize"
)

type params = map[string]any

func Example() {
	// The kinks of a fit by least absolute deviations do not trouble a simplex.
	t, y := []float64{0, 1, 2, 3, 4}, []float64{1, 3, 5, 70, 9}
	loss := func(line []float64) (sum float64) {
		for i := range t {
			sum += math.Abs(line[0] + line[1]*t[i] - y[i])
		}
		return sum
	}
	result, err := minimize.Run(minimize.Problem{X0: []float64{0, 0}, Func: loss}, "Nelder-Mead")
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("y = %.3f + %.3f·t\n", result.X[0], result.X[1])
	// Output: y = 1.000 + 2.000·t
}

func TestContract(t *testing.T) {
	for _, m := range []neldermead.Method{{}, {Coefficients: neldermead.Standard}, {Step: []float64{1}}, {XTol: 1e-7}} {
		if err := methodtest.TestMethod(m); err != nil {
			t.Errorf("%+v: %v", m, err)
		}
	}
}

func square(x []float64) float64 { return floats.Dot(x, x) }

func solve(t *testing.T, p minimize.Problem, given params) *minimize.Result {
	t.Helper()
	r, err := minimize.Minimize(p, "Nelder-Mead", minimize.Options{Params: given})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// The counts are those of SciPy's tutorial.
func TestClassicCounts(t *testing.T) {
	p := minimize.Problem{X0: []float64{1.3, 0.7, 0.8, 1.9, 1.2}, Func: func(x []float64) (f float64) {
		for i := range len(x) - 1 {
			a, b := x[i+1]-float64(x[i]*x[i]), 1-x[i]
			f += float64(100*(a*a)) + float64(b*b)
		}
		return f
	}}
	if r := solve(t, p, params{"classic": true, "xatol": 1e-8}); r.Iterations != 339 || r.FuncEvals != 571 || r.F > 1e-15 {
		t.Errorf("%d iterations and %d evaluations to f = %v; want 339 and 571 to 0", r.Iterations, r.FuncEvals, r.F)
	}
}

// From this simplex the classic method contracts for ever onto the origin, where
// the slope is 1 (McKinnon, 1998).
func TestRestartEscapesAFalseMinimum(t *testing.T) {
	p := minimize.Problem{X0: []float64{0, 0}, Func: func(x []float64) float64 {
		weight := 6.0
		if x[0] < 0 {
			weight = 360
		}
		return weight*x[0]*x[0] + x[1] + x[1]*x[1]
	}}
	simplex := [][]float64{{0, 0}, {1, 1}, {(1 + math.Sqrt(33)) / 8, (1 - math.Sqrt(33)) / 8}}
	if r := solve(t, p, params{"initial_simplex": simplex, "classic": true}); r.F != 0 {
		t.Errorf("classic: f = %v; want it stuck at 0", r.F)
	}
	if r := solve(t, p, params{"initial_simplex": simplex}); r.F > -0.25+1e-10 {
		t.Errorf("f = %v; want -0.25", r.F)
	}
}

func TestAwkwardFirstSimplices(t *testing.T) {
	well := func(x []float64) float64 { return (x[0]*x[0] - 1) * (x[0]*x[0] - 1) }
	shifted := func(x []float64) float64 { return square([]float64{x[0] - 0.3, x[1] - 0.6}) }
	for name, c := range map[string]struct {
		p     minimize.Problem
		given params
	}{
		"tied in one variable": {minimize.Problem{X0: []float64{0.5}, Func: well}, params{"initial_step": 1}},
		"tied across a hump":   {minimize.Problem{X0: []float64{-0.5}, Func: well}, params{"initial_step": 1}},
		"tied in two":          {minimize.Problem{X0: []float64{1, 1}, Func: square}, params{"initial_step": []float64{1, 1}}},
		"flat":                 {minimize.Problem{X0: []float64{1, 1}, Func: shifted}, params{"initial_simplex": [][]float64{{1, 1}, {2, 2}, {3, 3}}}},
		"one point":            {minimize.Problem{X0: []float64{1, 1}, Func: shifted}, params{"initial_simplex": [][]float64{{1, 1}, {1, 1}, {1, 1}}}},
		"above the start":      {minimize.Problem{X0: []float64{0, 0}, Func: shifted}, params{"initial_simplex": [][]float64{{5, 5}, {6, 5}, {5, 6}}}},
		"outside the box":      {minimize.Problem{X0: []float64{1, 1}, Func: shifted, Upper: []float64{1, 1}}, params{"initial_simplex": [][]float64{{5, 0}, {6, 5}, {5, 6}}}},
	} {
		if r := solve(t, c.p, c.given); r.F > 1e-10 {
			t.Errorf("%s: f = %v at %v; want 0", name, r.F, r.X)
		}
	}
}

func TestFirstStepsAreTheChosenOnes(t *testing.T) {
	var seen [][]float64
	solve(t, minimize.Problem{X0: []float64{1, 1}, Func: func(x []float64) float64 {
		seen = append(seen, slices.Clone(x))
		return square(x)
	}}, params{"initial_step": []float64{2, -3}})
	if diff := cmp.Diff([][]float64{{1, 1}, {3, 1}, {1, -2}}, seen[:3]); diff != "" {
		t.Error(diff)
	}
}

func TestAdaptiveCoefficientsPayInManyVariables(t *testing.T) {
	p := minimize.Problem{X0: slices.Repeat([]float64{1}, 30), Func: func(x []float64) (f float64) {
		for i, v := range x {
			f += float64(i+1) * (v - 0.1*float64(i)) * (v - 0.1*float64(i))
		}
		return f
	}}
	after := func(adaptive bool) float64 {
		r, _ := minimize.Minimize(p, "Nelder-Mead", minimize.Options{MaxEvals: 8000, Params: params{"adaptive": adaptive}})
		return r.F
	}
	if with, without := after(true), after(false); !(with < without/10) {
		t.Errorf("f = %v with them and %v without", with, without)
	}
}

func TestTolerancesSetTheWork(t *testing.T) {
	p := minimize.Problem{X0: []float64{1, 2}, Func: square}
	loose := solve(t, p, params{"xatol": 1e-2, "fatol": math.Inf(1)})
	inX, inF := solve(t, p, params{"xatol": 1e-10}), solve(t, p, params{"xatol": math.Inf(1), "fatol": 1e-20})
	if loose.F > 1e-3 || inX.F > 1e-19 || inF.F > 1e-19 || 2*loose.FuncEvals > inX.FuncEvals {
		t.Errorf("f = %v, %v and %v after %d, %d and %d evaluations", loose.F, inX.F, inF.F, loose.FuncEvals, inX.FuncEvals, inF.FuncEvals)
	}
}

// On steps the simplex shrinks often, and its vertices are then evaluated together.
func TestWorkersLeaveTheRunAsItIs(t *testing.T) {
	p := minimize.Problem{X0: []float64{3, -2, 5}, Func: func(x []float64) float64 { return math.Floor(10 * square(x)) }}
	want := solve(t, p, nil)
	var opts minimize.Options
	opts.Differences.Workers = 3
	got, err := minimize.Minimize(p, "Nelder-Mead", opts)
	if err != nil || got.F != 0 || !slices.Equal(got.X, want.X) || got.FuncEvals != want.FuncEvals {
		t.Errorf("got %v, error %v; want %v", got, err, want)
	}
}

func TestBadSettings(t *testing.T) {
	for want, given := range map[string]params{
		"want 3×2":     {"initial_simplex": [][]float64{{0, 0}, {1, 1}}},
		"row 1":        {"initial_simplex": [][]float64{{0, 0}, {math.Inf(1), 1}, {1, 0}}},
		"length 3":     {"initial_step": []int{1, 2, 3}},
		"Step[0]":      {"initial_step": 0},
		"initial_step": {"initial_step": "wide"},
		"both set":     {"initial_step": 1, "initial_simplex": [][]float64{{0, 0}, {0, 1}, {1, 0}}},
		"fatol":        {"fatol": -1},
	} {
		_, err := minimize.Minimize(minimize.Problem{X0: []float64{1, 1}, Func: square}, "Nelder-Mead", minimize.Options{Params: given})
		if !errors.Is(err, minimize.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: error %v; want one with %q", given, err, want)
		}
	}
}
