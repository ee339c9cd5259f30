package minimize_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/units"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

type point = []float64

var inf, nan = math.Inf(1), math.NaN()

// subject is a registered method and what it declares.
type subject struct {
	name string
	methods.Info
	// fixedStep is methodtest.FixedStep: honest, but able to solve only well-scaled problems.
	fixedStep bool
}

func (s subject) usesGradient() bool { return s.Needs&(methods.Gradient|methods.Hessian) != 0 }

func (s subject) accepts(p minimize.Problem) bool {
	return (p.Lower == nil && p.Upper == nil || s.Supports.Has(methods.Bounds)) &&
		(p.L1 == nil || s.Supports.Has(methods.L1)) &&
		(p.Constraints == nil && p.VectorConstraints == nil || s.Supports.Has(methods.Constraints))
}

// builtIn is taken before any test or example registers a method of its own.
var builtIn = minimize.Methods()

func forEachMethod(t *testing.T, test func(t *testing.T, s subject)) {
	t.Helper()
	for _, name := range builtIn {
		m, err := minimize.Lookup(name)
		if err != nil {
			t.Fatal(err)
		}
		fixedStep := slices.Contains([]string{"SGD", "Adam", "AdaGrad", "AdaDelta", "oLBFGS"}, name)
		t.Run(name, func(t *testing.T) { test(t, subject{name, m.Info(), fixedStep}) })
	}
}

// chained is the chained Rosenbrock function.
func chained(start ...float64) minimize.Problem {
	return minimize.Problem{
		X0: start,
		Func: func(x []float64) (f float64) {
			for i := range len(x) - 1 {
				wall := x[i+1] - x[i]*x[i]
				f += 100*wall*wall + (1-x[i])*(1-x[i])
			}
			return f
		},
		Grad: func(grad, x []float64) {
			clear(grad)
			for i := range len(x) - 1 {
				wall := x[i+1] - x[i]*x[i]
				grad[i] += -400*wall*x[i] - 2*(1-x[i])
				grad[i+1] += 200 * wall
			}
		},
	}
}

// squaredDistance is ‖x − center‖².
func squaredDistance(center point, start ...float64) minimize.Problem {
	return minimize.Problem{
		X0: start,
		Func: func(x []float64) (f float64) {
			for i, c := range center {
				f += (x[i] - c) * (x[i] - c)
			}
			return f
		},
		Grad: func(grad, x []float64) { floats.Scale(2, floats.SubTo(grad, x, center)) },
	}
}

func oneVariable(start float64, f, slope func(float64) float64) minimize.Problem {
	return minimize.Problem{
		X0:   point{start},
		Func: func(x []float64) float64 { return f(x[0]) },
		Grad: func(grad, x []float64) { grad[0] = slope(x[0]) },
	}
}

func always(c float64) func(float64) float64 { return func(float64) float64 { return c } }

// rescaled returns x ↦ fScale·f(x/xScale) + offset.
func rescaled(p minimize.Problem, fScale, xScale, offset float64) minimize.Problem {
	return units.Uniform(p, fScale, xScale, offset).Apply(p)
}

// with returns p after an edit.
func with(p minimize.Problem, edit func(*minimize.Problem)) minimize.Problem {
	edit(&p)
	return p
}

func valuesOnly(p minimize.Problem) minimize.Problem {
	p.Grad, p.FuncGrad, p.Hess, p.HessVec = nil, nil, nil, nil
	return p
}

// inBox bounds p, and fails the test if it is ever evaluated outside.
func inBox(t *testing.T, p minimize.Problem, lower, upper point) minimize.Problem {
	f, gradient := p.Func, p.Grad
	visit := func(x []float64) {
		for i, xi := range x {
			if !(lower[i] <= xi && xi <= upper[i]) {
				t.Errorf("a call at %v is outside [%v, %v]", x, lower, upper)
			}
		}
	}
	p.Lower, p.Upper = lower, upper
	p.Func = func(x []float64) float64 { visit(x); return f(x) }
	if gradient != nil {
		p.Grad = func(grad, x []float64) { visit(x); gradient(grad, x) }
	}
	return p
}

func distance(a, b point) float64 {
	if floats.HasNaN(a) {
		return inf
	}
	return floats.Distance(a, b, inf)
}

func mustSolve(t *testing.T, p minimize.Problem, method string, opts minimize.Options) *minimize.Result {
	t.Helper()
	r, err := minimize.Minimize(p, method, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func wantPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("want %q in: %s", phrase, text)
		}
	}
}

// recovered returns the value with which f panics.
func recovered(f func()) (value any) {
	defer func() { value = recover() }()
	f()
	return nil
}

// wantSameRun compares two results to the bit.
func wantSameRun(t *testing.T, got, want *minimize.Result) {
	t.Helper()
	ignored := cmpopts.IgnoreFields(minimize.Result{}, "SolverTime", "UserTime", "Details.InverseHessian")
	if diff := cmp.Diff(*want, *got, ignored, cmpopts.EquateNaNs()); diff != "" {
		t.Errorf("the runs differ (-want +got):\n%s", diff)
	}
}
