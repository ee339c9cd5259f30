package global_test

import (
	"errors"
	"go/build"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/converge"
	"github.com/nadir/nadir/minimize"
)

type (
	point  = []float64
	params = map[string]any
)

const de, cma = "differential-evolution", "CMA-ES"

func forBoth(t *testing.T, test func(t *testing.T, method string)) {
	t.Helper()
	for _, method := range []string{de, cma} {
		t.Run(method, func(t *testing.T) { test(t, method) })
	}
}

// turned returns x − (1, 2, …)/2, reflected so that no function of it is separable.
func turned(x point) point {
	z, normal := make(point, len(x)), make(point, len(x))
	for i, xi := range x {
		z[i], normal[i] = xi-float64(i+1)/2, math.Sqrt(float64(i+1))
	}
	floats.AddScaled(z, -2*floats.Dot(z, normal)/floats.Dot(normal, normal), normal)
	return z
}

func rastrigin(x point) (f float64) {
	for _, z := range turned(x) {
		f += z*z + 10*(1-math.Cos(2*math.Pi*z))
	}
	return f
}

func sphere(x point) float64 { z := turned(x); return floats.Dot(z, z) }

func inBox(f func(point) float64, n int) minimize.Problem {
	return minimize.Problem{Func: f, X0: slices.Repeat(point{-4}, n), Lower: slices.Repeat(point{-5}, n), Upper: slices.Repeat(point{5}, n)}
}

func solve(t *testing.T, p minimize.Problem, method string, opts minimize.Options) *minimize.Result {
	t.Helper()
	r, err := minimize.Minimize(p, method, opts)
	if err != nil {
		t.Fatalf("%v\n%v", err, r)
	}
	return r
}

// mostly runs from several seeds, and wants each to succeed and most to reach the least value.
func mostly(t *testing.T, name string, p minimize.Problem, method string, opts minimize.Options, least, tol float64) {
	t.Helper()
	var values point
	for seed := range 3 {
		opts.Params = merged(opts.Params, params{"seed": seed})
		values = append(values, solve(t, p, method, opts).F)
	}
	slices.Sort(values)
	if math.Abs(values[1]-least) > tol {
		t.Errorf("%s: reached %v; want %v", name, values, least)
	}
}

func merged(a, b params) params {
	all := params{}
	maps.Copy(all, a)
	maps.Copy(all, b)
	return all
}

func TestImportsOnlyThePublicContract(t *testing.T) {
	pkg, err := build.ImportDir(".", 0)
	if err != nil {
		t.Fatal(err)
	}
	const module = "github.com/nadir/nadir/"
	own := slices.DeleteFunc(pkg.Imports, func(path string) bool { return !strings.HasPrefix(path, module) })
	if !slices.Equal(own, []string{module + "methods"}) {
		t.Errorf("the package imports %v; want methods alone", own)
	}
}

func TestFindsTheLowestOfManyMinima(t *testing.T) {
	open, vast, customary, fixed := inBox(rastrigin, 2), inBox(rastrigin, 2), inBox(rastrigin, 2), inBox(rastrigin, 3)
	open.Lower, open.Upper = nil, nil
	vast.Lower, vast.Upper = point{-1e6, -1e6}, point{1e6, 1e6}
	customary.Lower, customary.Upper = point{-math.MaxFloat64, -1e20}, point{math.MaxFloat64, 5}
	fixed.X0, fixed.Lower[1], fixed.Upper[1] = nil, 1, 1
	forBoth(t, func(t *testing.T, method string) {
		mostly(t, "no budget", inBox(rastrigin, 2), method, minimize.Options{}, 0, 1e-9)
		for name, p := range map[string]minimize.Problem{
			"box": inBox(rastrigin, 2), "no bounds": open, "vast box": vast, "bounds that stand for none": customary, "no start, and a fixed variable": fixed,
		} {
			mostly(t, name, p, method, minimize.Options{MaxEvals: 20_000}, 0, 1e-9)
		}
	})
}

func TestAnyUnits(t *testing.T) {
	const offset, scale = 3e-20, 1e-22
	p := minimize.Problem{
		X0: point{-4e-9, 2e9 - 4e3}, Lower: point{-5e-9, 2e9 - 5e3}, Upper: point{5e-9, 2e9 + 5e3},
		Func: func(x point) float64 { return offset + scale*rastrigin(point{x[0] * 1e9, (x[1] - 2e9) / 1e3}) },
	}
	forBoth(t, func(t *testing.T, method string) {
		mostly(t, "units", p, method, minimize.Options{MaxEvals: 20_000}, offset, 1e-7*scale)
	})
}

func TestBudgetIsSpentAndTheAnswerPolished(t *testing.T) {
	p := inBox(rastrigin, 4)
	forBoth(t, func(t *testing.T, method string) {
		for _, budget := range []int{600, 2000, 20_000} {
			lowest := math.Inf(1)
			watched := p
			watched.Func = func(x point) float64 { f := p.Func(x); lowest = min(lowest, f); return f }
			r := solve(t, watched, method, minimize.Options{MaxEvals: budget})
			watched.X0, watched.Func = r.X, p.Func
			local, _ := minimize.Run(watched, "L-BFGS-B")
			if r.FuncEvals < budget/2 || r.FuncEvals < budget*9/10-600 || r.F > min(lowest, local.F)+1e-8 {
				t.Errorf("a budget of %d gave %v\nbut %v was seen, and a local run reaches %v", budget, r, lowest, local.F)
			}
			if !strings.HasPrefix(r.Message, "a local minimum, and the lowest point found") {
				t.Errorf("the message is %q", r.Message)
			}
		}
	})
}

func TestWithoutABudgetOneMinimumEndsSoon(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		if r := solve(t, inBox(sphere, 5), method, minimize.Options{}); r.F > 1e-15 || r.FuncEvals > 25_000 {
			t.Errorf("got %v", r)
		}
	})
}

func TestRoughObjectives(t *testing.T) {
	where := func(defined func(x point) bool) func(point) float64 {
		return func(x point) float64 {
			if !defined(x) {
				return math.NaN()
			}
			return sphere(x)
		}
	}
	forBoth(t, func(t *testing.T, method string) {
		for name, c := range map[string]struct {
			f     func(point) float64
			least float64
		}{
			"kinks":                     {func(x point) float64 { return 1 + floats.Norm(turned(x), 1) }, 1},
			"steps":                     {func(x point) float64 { return math.Floor(4 * sphere(x)) }, 0},
			"defined in 1% of the box":  {where(func(x point) bool { return sphere(x) < 2 }), 0},
			"least on the edge of NaNs": {where(func(x point) bool { return x[0] > 1.5 }), 1},
		} {
			for _, budget := range []int{0, 10_000} {
				mostly(t, name, inBox(c.f, 3), method, minimize.Options{MaxEvals: budget}, c.least, 1e-6)
			}
		}
		far := minimize.Problem{X0: point{0}, Func: func(x point) float64 { return x[0] - 20*math.Sqrt(x[0]-50) }}
		mostly(t, "undefined near the start", far, method, minimize.Options{}, -50, 1e-6)
	})
}

func TestNowhereDefined(t *testing.T) {
	p := inBox(func(point) float64 { return math.NaN() }, 2)
	forBoth(t, func(t *testing.T, method string) {
		for budget, want := range map[int]minimize.Status{0: minimize.NotFinite, 50: minimize.EvaluationLimit} {
			r, err := minimize.Minimize(p, method, minimize.Options{MaxEvals: budget})
			if !errors.Is(err, want) || !slices.Equal(r.X, p.X0) {
				t.Errorf("a budget of %d gave %v", budget, r)
			}
		}
	})
}

// A valley whose floor is a kink looks like a minimum to a search that was cut short.
func TestSmallBudgetClaimsNothingOnARidge(t *testing.T) {
	p := inBox(func(x point) float64 { return 10*math.Abs(x[1]-x[0]*x[0]) + (1-x[0])*(1-x[0]) }, 2)
	forBoth(t, func(t *testing.T, method string) {
		for budget := 100; budget < 1500; budget += 50 {
			for _, polish := range []bool{true, false} {
				r, _ := minimize.Minimize(p, method, minimize.Options{MaxEvals: budget, Params: params{"polish": polish, "seed": budget}})
				if r.Success && r.F > 1e-4 {
					t.Errorf("with a budget of %d and polish %t: %v", budget, polish, r)
				}
			}
		}
	})
}

// These are g06, g08 and g13 of Liang and others (2006), with their best known values.
func TestConstraints(t *testing.T) {
	atMost := func(c func(point) float64) minimize.Constraint { return minimize.AtMost(c, 0) }
	for name, c := range map[string]struct {
		minimize.Problem
		least float64
	}{
		"a thin crescent": {minimize.Problem{
			X0: point{80, 80}, Lower: point{13, 0}, Upper: point{100, 100},
			Func: func(x point) float64 { a, b := x[0]-10, x[1]-20; return a*a*a + b*b*b },
			Constraints: []minimize.Constraint{
				atMost(func(x point) float64 { return 10 - math.Hypot(x[0]-5, x[1]-5) }),
				atMost(func(x point) float64 { return 1e9 * (math.Hypot(x[0]-6, x[1]-5) - 9.1) }),
			},
		}, -6961.81388},
		"many minima and an undefined start": {minimize.Problem{
			X0: point{0, 0}, Lower: point{0, 0}, Upper: point{10, 10},
			Func: func(x point) float64 {
				return -math.Pow(math.Sin(2*math.Pi*x[0])/x[0], 3) * math.Sin(2*math.Pi*x[1]) / (x[0] + x[1])
			},
			Constraints: []minimize.Constraint{
				atMost(func(x point) float64 { return x[0]*x[0] - x[1] + 1 }),
				atMost(func(x point) float64 { return 1 - x[0] + (x[1]-4)*(x[1]-4) }),
			},
		}, -0.0958250414},
		"three equalities": {minimize.Problem{
			X0: point{1, 1, 1, 1, 1}, Lower: point{-2.3, -2.3, -3.2, -3.2, -3.2}, Upper: point{2.3, 2.3, 3.2, 3.2, 3.2},
			Func: func(x point) float64 { return math.Exp(floats.Prod(x)) },
			Constraints: []minimize.Constraint{
				minimize.Equal(func(x point) float64 { return floats.Dot(x, x) }, 10),
				minimize.Equal(func(x point) float64 { return x[1]*x[2] - 5*x[3]*x[4] }, 0),
				minimize.Equal(func(x point) float64 { return x[0]*x[0]*x[0] + x[1]*x[1]*x[1] }, -1),
			},
		}, 0.0539498478},
	} {
		mostly(t, name, c.Problem, de, minimize.Options{MaxEvals: 4000 * len(c.X0)}, c.least, 1e-6*math.Abs(c.least))
	}
}

// CMA-ES learns the metric, so a condition number of 1e6 in a turned frame costs only a few times the calls of a sphere.
func TestCMAESLearnsAnEllipsoid(t *testing.T) {
	p := minimize.Problem{X0: slices.Repeat(point{-1}, 10), Func: func(x point) (f float64) {
		for i, z := range turned(x) {
			f += math.Pow(1e6, float64(i)/9) * z * z
		}
		return f
	}}
	r := solve(t, p, cma, minimize.Options{Params: params{"classic": true, "sigma0": 2}, Converge: converge.Target{F: 1e-10}})
	if r.Status != minimize.CriterionMet || r.FuncEvals > 5500 || r.FuncEvals != 1+10*r.Iterations {
		t.Errorf("got %v", r)
	}
}
