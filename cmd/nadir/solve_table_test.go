package main

import (
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
)

type tabulated struct {
	Rate, Reference string
	Ratio           float64
	Solution        []float64
	Rows            []struct{ Error, Ratio, Order float64 }
}

func tabulate(t *testing.T, line string) tabulated {
	t.Helper()
	var got struct{ Convergence tabulated }
	nadir(t, strings.Fields("solve --table --json "+line)...).decode(&got)
	return got.Convergence
}

func TestTableShowsTheTextbookRates(t *testing.T) {
	const newton = " --method Newton --param classic=true"
	got := tabulate(t, "exp(x)-2*x --start x=0"+newton)
	near(t, []float64{math.Ln2}, got.Solution, 1e-15)
	near(t, []float64{1 - math.Ln2, 2}, []float64{got.Rows[1].Error, got.Rows[4].Order}, 1e-2)
	if got.Rate != "quadratic" || got.Reference != "refined" {
		t.Errorf("got %+v", got)
	}

	// Newton's method has the ratio 2/3 on a quartic, and steepest descent (κ−1)/(κ+1) from its worst start.
	// Neither run gets to the solution, yet the last ratio is right.
	for line, ratio := range map[string]float64{
		"(x-1)^4 --start x=3 --max-iter 5" + newton:                                                  2.0 / 3,
		"x^2+10*y^2 --start x=10,y=1 --max-iter 8 --method GD --param classic=true,linesearch=exact": 9.0 / 11,
	} {
		got := tabulate(t, line)
		near(t, []float64{ratio, ratio}, []float64{got.Ratio, got.Rows[len(got.Rows)-1].Ratio}, 1e-6)
		if got.Rate != "linear" {
			t.Errorf("%s: %s", line, got.Rate)
		}
	}
}

func TestTableMeasuresFromWhereTheRunWent(t *testing.T) {
	for line, want := range map[string]tabulated{
		"rosenbrock": {Reference: "known", Solution: []float64{1, 1}},
		"x^2+y^2 --start x=1,y=1 --solution y=4,x=3":                      {Reference: "given", Solution: []float64{3, 4}},
		"sin(x) --start x=1.4 --method Newton --param classic=true":       {Reference: "refined", Solution: []float64{math.Pi / 2}},
		"x+2*y --start x=1,y=0 --subject-to x^2+y^2<=5":                   {Reference: "refined", Solution: []float64{-1, -2}},
		"(x-2)^2+cosh(y-x) --start x=0,y=0 --bound x=:1":                  {Reference: "refined", Solution: []float64{1, 1}},
		"x --start x=0 --method GD --param classic=true,step=1,maxiter=3": {Reference: "last"},
		"rosenbrock --n 200 --max-iter 3":                                 {Reference: "gradient"},
	} {
		got := tabulate(t, line)
		near(t, want.Solution, got.Solution, 1e-7)
		if got.Reference != want.Reference || len(got.Rows) < 2 {
			t.Errorf("%s: got %+v", line, got)
		}
	}
	if got := tabulate(t, "log(x) --start x=-1"); len(got.Rows) != 0 || got.Rate != "undetermined" {
		t.Errorf("got %+v", got)
	}
}

func TestTableInEveryFormat(t *testing.T) {
	run := func(flags ...string) outcome {
		return nadir(t, slices.Concat(strings.Fields("solve exp(ω)-2*ω --start ω=0 --method Newton --param classic=true"), flags)...).exits(0)
	}
	run("--table").prints("k ω f gradient norm evals error ratio order", "3.07e-01 0.443", "Convergence: quadratic", "Newton: converged")
	run("--format", "markdown").prints("| k | ω | f |", "| 3.07e-01 | 0.443 |").says("Newton: converged")
	run("--format", "latex").prints(`k & $\omega$ & f &`, `\end{tabular} Convergence: quadratic`)
	rows, err := csv.NewReader(strings.NewReader(run("--format", "csv", "--trace").says("optimality").stdout)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	first, _ := strconv.ParseFloat(rows[1][5], 64)
	near(t, []float64{math.Ln2}, []float64{first}, 1e-15)
}
