package leastsq_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
)

type curve = leastsq.Curve[float64]

func parabola(x float64, p vector) float64 { return p[0]*x*x + p[1]*x + p[2] }

// reported holds fits that people have reported as failing, with their starts.
var reported = map[string]struct {
	model func(x float64, p vector) float64
	start vector
	least float64
}{
	"growth":    {func(x float64, p vector) float64 { return p[0]*math.Exp(-p[1]*x) + p[2] }, vector{1, 1, 1}, 569924.59},
	"overflow":  {func(x float64, p vector) float64 { return math.Exp(p[0]*x) / p[1] }, vector{1, 1}, 311557.43},
	"tiny-data": {func(x float64, p vector) float64 { return p[0]*math.Exp(-p[1]*x) - p[2] }, vector{1, 1, 1}, 5.0840104e-14},
	"cooling":   {func(x float64, p vector) float64 { return (p[0]-p[2])*math.Exp(-x/p[1]) + p[2] }, vector{1, 1, 1}, 4.2609113},
	"logistic-years": {func(x float64, p vector) float64 { return p[0] / (1 + math.Exp((p[1]-x)/p[2])) },
		vector{400, -49, 0.025}, 457.80562},
	"saturation":      {func(x float64, p vector) float64 { return p[0] * p[1] * x / (1 + p[1]*x) }, vector{1, 0.5}, 920.61641},
	"clock":           {func(x float64, p vector) float64 { return p[0]*x + p[1] }, vector{1, 1}, 3.96025e-12},
	"parabola-offset": {parabola, vector{1, 1, 1}, 1221.76},
	"smile": {func(x float64, p vector) float64 { return p[0] + p[1]*(p[3]*(x-p[2])+math.Hypot(x-p[2], p[4])) },
		vector{0, 0.00116548, 0, 1, 1.28288}, 2.0938954e-11},
	"plateau": {func(x float64, p vector) float64 { return p[0] * (1 - math.Exp(-p[1]*x)) }, vector{1, 1}, 0.086141534},
	"peak": {func(x float64, p vector) float64 { return p[0]*math.Exp(-(x-p[1])*(x-p[1])/(p[2]*p[2])) + p[3] },
		vector{1, 0, 1, 0}, 2.8550059e-05},
}

func reportedCurve(t *testing.T, name string) curve {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", "fits", name+".csv"))
	if err != nil {
		t.Fatal(err)
	}
	c := curve{Model: reported[name].model, Start: reported[name].start}
	c.Names = strings.Split("abcde"[:len(c.Start)], "")
	for _, line := range strings.Fields(string(text))[1:] {
		var row [2]float64
		for k, cell := range strings.Split(line, ",") {
			if row[k], err = strconv.ParseFloat(cell, 64); err != nil {
				t.Fatal(err)
			}
		}
		c.X, c.Y = append(c.X, row[0]), append(c.Y, row[1])
	}
	return c
}

func residualsOf(c curve) leastsq.Problem {
	return leastsq.Problem{X0: c.Start, Names: c.Names, Rows: len(c.Y), Residuals: func(dst, p vector) {
		for i, x := range c.X {
			dst[i] = c.Model(x, p) - c.Y[i]
		}
	}}
}

func TestReportedFitsReachTheLeastSum(t *testing.T) {
	for name, want := range reported {
		t.Run(name, func(t *testing.T) {
			c, tol := reportedCurve(t, name), 1e-5
			if name == "parabola-offset" {
				tol = 3e-3 // terms of 1e14 put a rounding error of 0.02 on each residual of about 3
			}
			for _, c.Start = range []vector{want.start, nil} {
				r := fit(t, c)
				near(t, "RSS", vector{r.RSS}, vector{want.least}, tol)
				if c.Start == nil && !strings.Contains(r.Searched, "no start") {
					t.Errorf("the search is not mentioned:\n%v", r)
				}
			}

			// Without the search, or without the data, the least sum or a failure.
			c.Start, c.Search.Off = want.start, true
			r, err := leastsq.Fit(c, minimize.Options{})
			if err == nil && r.RSS > want.least*(1+tol) {
				t.Errorf("a false success without the search:\n%v", r)
			}
			r, err = leastsq.Solve(residualsOf(c), minimize.Options{})
			if err == nil && r.RSS > want.least*(1+tol) {
				t.Errorf("a false success of Solve:\n%v", r)
			}
		})
	}
}

func TestPlateauIsNamed(t *testing.T) {
	for name, names := range map[string]string{"plateau": "b", "logistic-years": "b and c", "peak": "a, b and c"} {
		c := reportedCurve(t, name)
		warns(t, fit(t, c), "plateau, where "+names+" had no effect")

		c.Search.Off = true
		r, err := leastsq.Fit(c, minimize.Options{})
		fails(t, err, minimize.Stalled, "there "+names+" had no effect")
		if r.Success || slices.ContainsFunc(r.StdErr, func(v float64) bool { return !math.IsNaN(v) }) {
			t.Errorf("a failure has standard errors:\n%v", r)
		}
	}
}

func TestSolveFailsOnAPlateauThatItCannotLeave(t *testing.T) {
	c := curve{Model: func(x float64, p vector) float64 { return p[0]*math.Exp(-(x-p[1])*(x-p[1])/p[2]) + p[3] }, Start: vector{1, 0, 1, 0}}
	for i, y := range (vector{0.1, 1, 3, 1.1, 0.1, 0}) {
		c.X, c.Y = append(c.X, 1.7e9+float64(i)), append(c.Y, y)
	}
	_, err := leastsq.Solve(residualsOf(c), minimize.Options{})
	fails(t, err, minimize.Stalled, "had no effect")
	near(t, "centre", vector{fit(t, c).X[1] - 1.7e9}, vector{2.02}, 0.01)
}

func TestRedundancyIsNoPlateau(t *testing.T) {
	x, y := decayData(40)
	for name, model := range map[string]func(x float64, p vector) float64{
		"product": func(x float64, p vector) float64 { return p[0]*p[3]*math.Exp(-p[1]*x) + p[2] },
		"shift":   func(x float64, p vector) float64 { return p[0]*math.Exp(-p[1]*(x-p[3])) + p[2] },
		"ratio":   func(x float64, p vector) float64 { return p[0]*math.Exp(-p[1]*x/p[3]) + p[2] },
		"sum":     func(x float64, p vector) float64 { return p[0]*math.Exp(-p[1]*x) + p[2] + p[3] },
		"unused":  func(x float64, p vector) float64 { return p[0]*math.Exp(-p[1]*x) + p[2] },
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(10) {
				r := fit(t, curve{Model: model, X: x, Y: y, Start: vector{4, 1, 1, 0.5}, Search: leastsq.Search{Off: seed > 0, Seed: seed}})
				if warns(t, r, "the model is redundant"); r.Searched != "" {
					t.Errorf("there was a search:\n%v", r)
				}
			}
			warns(t, fit(t, curve{Model: model, X: x, Y: y, Names: []string{"a", "b", "c", "d"}}), "the model is redundant")
		})
	}
}

func TestBestFitAtInfinityHasNoErrors(t *testing.T) {
	// The data rise at once, so the rate is infinite.
	c := curve{Model: reported["saturation"].model, X: vector{1, 2, 3, 4, 5, 6}, Y: vector{5.2, 5.1, 4.9, 5, 5.1, 4.9}, Lower: vector{0, 0}}
	for _, c.Start = range []vector{{1, 1}, nil} {
		r := fit(t, c)
		near(t, "level", r.X[:1], vector{30.2 / 6}, 1e-6)
		if warns(t, r, "run off to infinity"); r.States[1] != leastsq.Undetermined {
			t.Errorf("the rate has a standard error:\n%v", r)
		}
	}
}

func TestParameterNearZeroKeepsItsError(t *testing.T) {
	r := fit(t, curve{
		Model: func(x float64, p vector) float64 { return p[0]*math.Exp(-(x-p[1])*(x-p[1])) + p[2]*x },
		X:     vector{-2, -1, 0, 1, 2}, Y: vector{0.1, 1, 3, 1, 0.1}, Start: vector{2, 0.3, 0.1},
	})
	if r.Warnings != nil || r.Searched != "" || !(r.StdErr[1] > 1e3*math.Abs(r.X[1])) {
		t.Errorf("want a centre of 0 with its error:\n%v", r)
	}
}

func TestBlurredDirection(t *testing.T) {
	c := curve{Model: parabola, X: vector{2460000, 2460001, 2460002, 2460003}, Y: vector{1, 0, 1, 4}, Start: vector{1, 1, 1}}
	if r := fit(t, c); r.RSS > 1e-4 { // terms of 1e13 round by 0.002
		t.Errorf("want the parabola through the points:\n%v", r)
	}
	if r, err := leastsq.Solve(residualsOf(c), minimize.Options{}); err == nil && r.RSS > 1e-4 {
		t.Errorf("a false success of Solve:\n%v", r)
	}

	// No coefficients in float64 give this cubic.
	c = curve{Model: func(x float64, p vector) float64 { return p[0] + x*(p[1]+x*(p[2]+x*p[3])) }}
	for i := range 20 {
		c.X, c.Y = append(c.X, 1.7e9+float64(i)), append(c.Y, math.Pow(float64(i-10), 3))
	}
	c.Names = []string{"a", "b", "c", "d"}
	for _, c.Start = range []vector{{1, 1, 1, 1}, nil} {
		_, err := leastsq.Fit(c, minimize.Options{})
		fails(t, err, minimize.Stalled, "centre it")
	}
}

func TestBreakPointsAreFound(t *testing.T) {
	truth := vector{1987.3, 5, 0.2}
	for name, model := range map[string]func(x float64, p vector) float64{
		"kink": func(x float64, p vector) float64 { return p[1] + p[2]*max(x-p[0], 0) },
		"jump": func(x float64, p vector) float64 { return p[1] + p[2]*math.Copysign(1, x-p[0]) },
	} {
		t.Run(name, func(t *testing.T) {
			c := synthetic(model, truth, 1950, 2023, 150, 0.05)
			c.Start, c.Open = truth, nil
			want := fit(t, c)
			for c.Search.Seed = range 4 {
				c.Start = vector{1, 1, 1}
				near(t, "RSS", vector{fit(t, c).RSS}, vector{want.RSS}, 1e-8)
			}
		})
	}
}

func TestBestBreakPointOnARow(t *testing.T) {
	// The middle row lies below both arms, so it draws their joint to itself.
	c := curve{
		Model: func(x float64, p vector) float64 { return p[0] + p[1]*math.Abs(x-p[2]) },
		X:     vector{1, 2, 3, 4, 5, 6, 7}, Y: vector{3, 2.1, 1, -0.5, 1, 1.9, 3.05}, Names: []string{"a", "b", "c"},
	}
	r := fit(t, c)
	warns(t, r, "c lies on a kink")
	c.Start, c.Lower, c.Upper = vector{0, 1, 4}, vector{-inf, -inf, 4}, vector{inf, inf, 4}
	near(t, "parameters", r.X, fit(t, c).X, 1e-6)
}

func TestOtherPoorEndingsLeadToTheSearch(t *testing.T) {
	for name, c := range map[string]struct {
		model            func(float64, vector) float64
		truth            vector
		low, high, sigma float64
	}{
		"narrow domain":   {func(x float64, p vector) float64 { return p[0] * math.Pow(p[1]-x, p[2]) }, vector{1e4, 9e-5, 0.4}, 4.7e-5, 8.7e-5, 1},
		"wrong frequency": {sine, vector{2, 0.2, 1, 5}, 0, 150, 0.1},
		"curved run-off":  {func(x float64, p vector) float64 { return math.Exp(p[0] - p[1]/(x+p[2])) }, vector{12, 3000, -50}, 300, 570, 1},
	} {
		t.Run(name, func(t *testing.T) {
			curve := synthetic(c.model, c.truth, c.low, c.high, 100, c.sigma)
			curve.Start, curve.Open = slices.Repeat(vector{1}, len(c.truth)), nil
			r := fit(t, curve)
			curve.Start = c.truth
			want := fit(t, curve)
			if near(t, "RSS", vector{r.RSS}, vector{want.RSS}, 1e-7); want.Searched != "" {
				t.Errorf("a search from a good start:\n%v", want)
			}
		})
	}
}
