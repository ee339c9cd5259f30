package global_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/nadir/nadir/methods/global"
	"github.com/nadir/nadir/methods/methodtest"
	"github.com/nadir/nadir/minimize"
)

// generations returns the first two of a run on the sphere.
func generations(t *testing.T, p minimize.Problem, method string, settings params) (first, second []point) {
	t.Helper()
	p.Func = nil
	a, err := minimize.NewAskTell(p, method, minimize.Options{Params: settings})
	if err != nil {
		t.Fatal(err)
	}
	defer a.Close()
	for range 3 {
		first = second
		second, _ = a.AskBatch()
		var values point
		for _, x := range second {
			values = append(values, sphere(x))
		}
		if err := a.TellBatch(values); err != nil {
			t.Fatal(err)
		}
	}
	return first, second
}

func TestEveryStrategyConvergesInItsOwnWay(t *testing.T) {
	seen := map[string]string{}
	for _, mutation := range []string{"best1", "best2", "rand1", "rand2", "randtobest1", "currenttobest1"} {
		for _, name := range []string{mutation + "bin", mutation + "exp"} {
			r := solve(t, inBox(func(x point) float64 { return 1 + sphere(x) }, 4), de, minimize.Options{Params: params{
				"classic": true, "strategy": name, "popsize": 8, "polish": false, "tol": 1e-5, "updating": "deferred",
			}})
			if other, same := seen[outcome(r, nil)]; same || r.F > 1.001 || r.Status != minimize.FuncConverged || r.FuncEvals != 1+32*r.Iterations {
				t.Errorf("%s (the same as %q): %v", name, other, r)
			}
			seen[outcome(r, nil)] = name
		}
	}
}

func TestFirstPopulation(t *testing.T) {
	p := inBox(sphere, 3)
	first, _ := generations(t, p, de, params{"popsize": 4})
	taken := map[int]bool{}
	for _, x := range first[1:] {
		taken[int((x[0]+5)/10*12)] = true
	}
	if len(first) != 12 || len(taken) != 11 || !slices.Equal(first[0], p.X0) {
		t.Errorf("want the start, and the rest in different twelfths of the box; got %v", first)
	}

	// With no weight and full crossover, each trial of best1bin is the best member.
	rows := []point{{0, 0, 0}, {2.5, 0, 0}, {0, 2.5, 0}, {0, 0, 2.5}, {9, 0, 0}}
	first, second := generations(t, p, de, params{"init": rows, "strategy": "best1bin", "mutation": 0, "recombination": 1})
	rows[4][0] = 5
	if fmt.Sprint(first) != fmt.Sprint(rows) || fmt.Sprint(second) != fmt.Sprint(slices.Repeat(rows[3:4], 5)) {
		t.Errorf("from %v came %v, and then %v", rows, first, second)
	}

	first, _ = generations(t, p, cma, params{"popsize": 400, "sigma0": 0.01})
	var column point
	for _, x := range first {
		column = append(column, x[1])
	}
	if mean, deviation := stat.MeanStdDev(column, nil); len(first) != 400 || math.Abs(mean+4) > 0.002 || math.Abs(deviation-0.01) > 0.002 {
		t.Errorf("%d points with the mean %v and the deviation %v", len(first), mean, deviation)
	}
}

func TestStatedEndings(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		p := inBox(rastrigin, 3)
		one := solve(t, p, method, minimize.Options{MaxEvals: 1e6, Params: params{"restarts": 0}})
		narrow := solve(t, p, method, minimize.Options{MaxEvals: 1e6, GradTol: 1e-2})
		if one.FuncEvals > 20_000 || narrow.Optimality > 1e-2 || narrow.FuncEvals >= one.FuncEvals {
			t.Errorf("one search gave %v\nand GradTol %v", one, narrow)
		}
	})
	r := solve(t, inBox(sphere, 3), de, minimize.Options{MaxEvals: 1e6, Params: params{"atol": 0.1, "rng": 3, "maxiter": 1000, "workers": -1}})
	if r.FuncEvals > 1000 || r.F > 1e-12 {
		t.Errorf("want one short search and a polish; got %v", r)
	}
}

func TestCMAESKeepsTheContractWithoutPolish(t *testing.T) {
	if err := methodtest.TestMethod(global.CMAES{NoPolish: true}); err != nil {
		t.Error(err)
	}
}

func TestClassicCMAESTravelsAnyDistance(t *testing.T) {
	p := minimize.Problem{X0: point{1, 1}, Upper: point{math.Inf(1), 2}, Func: func(x point) float64 { return math.Hypot(x[0]+1e4, x[1]-3) }}
	if r := solve(t, p, cma, minimize.Options{Params: params{"classic": true}}); math.Abs(r.F-1) > 1e-6 {
		t.Errorf("got %v", r)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	p := inBox(func(point) float64 { t.Error("the objective was called"); return 0 }, 2)
	five := slices.Repeat([]point{{0, 0}}, 5)
	for _, c := range []struct {
		method   string
		settings params
		want     string
	}{
		{de, params{"strategy": "best3bin"}, "rand1exp"},
		{de, params{"mutation": 2}, "mutation"},
		{de, params{"mutation": point{0.1, 0.2, 0.3}}, "mutation"},
		{de, params{"mutation": point{}}, "mutation"},
		{de, params{"recombination": 1.5}, "recombination"},
		{de, params{"tol": -1}, "tol"},
		{de, params{"atol": math.Inf(1)}, "atol"},
		{de, params{"popsize": 0}, "popsize"},
		{de, params{"popsize": 2e9}, "GiB"},
		{de, params{"init": "sobol"}, "latinhypercube"},
		{de, params{"init": five[:4]}, "at least 5 rows"},
		{de, params{"init": append(five, point{0, math.Inf(1)})}, "row 5"},
		{de, params{"init": five, "popsize": 3}, "give one"},
		{de, params{"updating": "immediate"}, "deferred"},
		{de, params{"vectorized": true}, "AskBatch"},
		{de, params{"integrality": []bool{true, false}}, "round them"},
		{de, params{"x0": point{0, 0}}, "Problem.X0"},
		{cma, params{"popsize": 3}, "4 or more"},
		{cma, params{"popsize": 2e9}, "GiB"},
		{cma, params{"sigma0": 0}, "sigma0"},
		{cma, params{"restarts": -1}, "restarts"},
		{cma, params{"seed": 0.5}, "seed"},
	} {
		r, err := minimize.Minimize(p, c.method, minimize.Options{Params: c.settings})
		if r != nil || !errors.Is(err, minimize.ErrInvalid) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %v gave %v; want %q", c.method, c.settings, err, c.want)
		}
	}
	if _, err := minimize.Solve(t.Context(), p, global.DifferentialEvolution{Strategy: "best"}, minimize.Options{}); !errors.Is(err, minimize.ErrInvalid) {
		t.Errorf("an unknown Strategy gave %v", err)
	}
}
