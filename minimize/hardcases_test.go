package minimize_test

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

// hardCase is a small input of a kind that trips optimizers up. A method with
// fixed steps need not reach the right outcome, but may not claim a wrong one.
type hardCase struct {
	name    string
	problem minimize.Problem
	opts    minimize.Options
	// applies, if set, narrows the methods that support the problem.
	applies func(subject) bool

	// status is the failure wanted, or 0 for success.
	status minimize.Status
	// right judges the point and value.
	right func(r *minimize.Result) bool
	// exact, if set, holds too for a method that uses the gradient.
	exact func(r *minimize.Result) bool
}

func reaches(tol float64, want ...float64) func(*minimize.Result) bool {
	return func(r *minimize.Result) bool { return distance(r.X, want) <= tol }
}

func attains(tol, want float64) func(*minimize.Result) bool {
	return func(r *minimize.Result) bool { return math.Abs(r.F-want) <= tol }
}

func smoothCases(t *testing.T) []hardCase {
	brownDennis, err := problems.New("brown-dennis", 0)
	if err != nil {
		t.Fatal(err)
	}
	rosenbrock := chained(-1.2, 1)
	minusSin := func(x float64) float64 { return -math.Sin(x) }
	failsAtOnce := func(start ...float64) func(*minimize.Result) bool {
		return func(r *minimize.Result) bool {
			searched := strings.Contains(r.Message, "found no other point") // by a global method
			return (r.FuncEvals == 1 || searched) && slices.Equal(r.X, start) && strings.Contains(r.Message, "the objective is")
		}
	}
	promptly := func(r *minimize.Result) bool { return r.FuncEvals <= 500 }
	hasWolfeSearch := func(s subject) bool {
		_, err := minimize.Minimize(squaredDistance(point{0}, 0), s.name, minimize.Options{Params: map[string]any{"c2": 0.1}})
		return !errors.Is(err, minimize.ErrInvalid)
	}
	return []hardCase{
		{name: "NaN at the start", problem: oneVariable(1, always(nan), always(nan)), status: minimize.NotFinite, right: failsAtOnce(1)},
		{
			name:    "Inf at the start",
			problem: with(squaredDistance(point{0, 0}, 0, 0), func(p *minimize.Problem) { p.Func = func([]float64) float64 { return inf } }),
			status:  minimize.NotFinite, right: failsAtOnce(0, 0),
		},
		{
			name:    "not finite at a trial point",
			problem: oneVariable(0.5, func(x float64) float64 { return 10*x - math.Log(x) }, func(x float64) float64 { return 10 - 1/x }),
			right:   reaches(1e-4, 0.1),
		},
		{
			name:    "overflow in the first step",
			problem: oneVariable(0, func(x float64) float64 { return math.Exp(3000*x) - 6000*x }, func(x float64) float64 { return 3000*math.Exp(3000*x) - 6000 }),
			right:   reaches(1e-7, math.Ln2/3000),
		},
		{
			name:    "unbounded exponential",
			problem: oneVariable(0, func(x float64) float64 { return -math.Exp(-x) }, func(x float64) float64 { return math.Exp(-x) }),
			status:  minimize.Unbounded, right: promptly,
		},
		{name: "unbounded line", problem: oneVariable(0, func(x float64) float64 { return x }, always(1)), status: minimize.Unbounded, right: promptly},
		// Values alone place this minimum to about √(ulp of 1e9).
		{name: "large offset", problem: rescaled(rosenbrock, 1, 1, 1e9), right: reaches(1e-2, 1, 1), exact: reaches(1e-4, 1, 1)},
		{name: "tiny f", problem: rescaled(rosenbrock, 1e-12, 1, 0), right: reaches(1e-3, 1, 1)},
		{name: "huge f", problem: rescaled(rosenbrock, 1e12, 1, 0), right: reaches(1e-3, 1, 1)},
		{name: "huge x", problem: rescaled(rosenbrock, 1, 1e6, 0), right: reaches(1e3, 1e6, 1e6)},
		{
			name: "single precision",
			problem: minimize.Problem{X0: point{1, 1}, Func: func(x []float64) float64 {
				a, b := x[0]*x[0]+x[1]-11, x[0]+x[1]*x[1]-7
				return float64(float32(a*a + b*b))
			}},
			right: reaches(1e-3, 3, 2),
		},
		{name: "start beside a maximum", problem: valuesOnly(oneVariable(20.42, math.Sin, nil)), right: attains(1e-8, -1)},
		{
			name: "start is the minimum", problem: squaredDistance(point{0}, 0),
			right: reaches(0, 0), exact: func(r *minimize.Result) bool { return r.Iterations == 0 },
		},
		{name: "rounding floor", problem: brownDennis.Problem, right: attains(1e-5, 85822.20163)},
		{name: "tight curvature condition", problem: rosenbrock, opts: minimize.Options{Params: map[string]any{"c2": 0.1}}, applies: hasWolfeSearch, right: reaches(1e-4, 1, 1)},
		{
			name:    "wrong gradient",
			problem: with(squaredDistance(point{0, 0}, 1, 1), func(p *minimize.Problem) { p.Grad = func(grad, x []float64) { floats.ScaleTo(grad, -2, x) } }),
			applies: subject.usesGradient, status: minimize.BadGradient,
			right: func(r *minimize.Result) bool {
				return strings.Contains(r.Message, "component 0 is -2, but differences give 2")
			},
		},
		{
			name: "singular Hessian",
			problem: minimize.Problem{
				X0:   point{0, 0},
				Func: func(x []float64) float64 { s := x[0] + x[1]; return s*s/2 + s },
				Grad: func(grad, x []float64) { grad[0], grad[1] = x[0]+x[1]+1, x[0]+x[1]+1 },
				Hess: func(hess *mat.SymDense, _ []float64) { hess.CopySym(mat.NewSymDense(2, point{1, 1, 1, 1})) },
			},
			right: attains(1e-9, -0.5),
		},
		{name: "tolerances off", problem: oneVariable(0.1, math.Cos, minusSin), opts: minimize.Options{GradTol: -1, FuncTol: -1, StepTol: -1}, right: reaches(1e-6, math.Pi)},
		{
			name: "objective writes to x",
			problem: minimize.Problem{X0: slices.Repeat(point{1.5}, 5), Func: func(x []float64) float64 {
				floats.Sub(x, point{0, 1, 2, 3, 4})
				floats.Mul(x, x)
				return floats.Sum(x)
			}},
			right: reaches(1e-4, 0, 1, 2, 3, 4),
		},
	}
}

func restrictedCases(t *testing.T) []hardCase {
	root := func(start float64) minimize.Problem {
		return inBox(t, oneVariable(start, math.Sqrt, func(x float64) float64 { return 0.5 / math.Sqrt(x) }), point{0}, point{inf})
	}
	lasso := func(start ...float64) minimize.Problem {
		return with(rescaled(squaredDistance(point{0.5, -0.3}, start...), 0.5, 1, 0), func(p *minimize.Problem) { p.L1 = point{1, 1} })
	}
	ramp := func(start ...float64) minimize.Problem {
		return minimize.Problem{X0: start, Func: func(x []float64) float64 { return -x[0] }, Grad: func(grad, _ []float64) { grad[0], grad[1] = -1, 0 }}
	}
	firstIsOne := func(r *minimize.Result) bool { return math.Abs(r.X[0]-1) <= 1e-6 }
	someFixed := inBox(t, squaredDistance(point{1, 2, 3}, 0, 0, 0), point{-inf, 0.7, -5}, point{inf, 0.7, 5})
	allFixed := inBox(t, chained(0, 0), point{0.3, 0.7}, point{0.3, 0.7})
	subjectTo := func(p minimize.Problem, rows ...point) minimize.Problem { // each row is a, then lower ≤ aᵀx ≤ upper
		for _, row := range rows {
			a := row[:len(p.X0)]
			p.Constraints = append(p.Constraints, minimize.Constraint{
				Func:  func(x []float64) float64 { return floats.Dot(a, x) },
				Grad:  func(grad, _ []float64) { copy(grad, a) },
				Lower: row[len(a)], Upper: row[len(a)+1],
			})
		}
		return p
	}
	line := minimize.Problem{X0: point{1, 0.05}, FuncGrad: func(grad, x []float64) (f float64) {
		clear(grad)
		for _, t := range floats.Span(make(point, 10), -5, 5) {
			residual := 100 * (t*(x[0]-2) + x[1] - 0.1)
			f += residual * residual
			floats.AddScaled(grad, 200*residual, point{t, 1})
		}
		return f
	}, Lower: point{0, 0}, Upper: point{3, 1}}
	return []hardCase{
		{name: "infinite slope from the bound", problem: root(0), right: reaches(0, 0)},
		{name: "infinite slope from inside", problem: root(1), right: reaches(1e-6, 0), exact: reaches(1e-12, 0)},
		{name: "L1 at zero", problem: lasso(0, 0), right: reaches(0, 0, 0)},
		{name: "L1 to zero", problem: lasso(1, 1), right: reaches(0, 0, 0)},
		{name: "differences at a bound", problem: inBox(t, valuesOnly(oneVariable(1, always(1), nil)), point{0}, point{1}), right: attains(0, 1)},
		{name: "some fixed", problem: someFixed, right: reaches(1e-4, 1, 0.7, 3)},
		{name: "some fixed by differences", problem: valuesOnly(someFixed), right: reaches(1e-4, 1, 0.7, 3)},
		{name: "all fixed", problem: allFixed, right: reaches(0, 0.3, 0.7)},
		{name: "all fixed by differences", problem: valuesOnly(allFixed), right: reaches(0, 0.3, 0.7)},
		{name: "start outside the box", problem: inBox(t, squaredDistance(point{1}, 10), point{-inf}, point{0}), right: reaches(0, 0)},
		{name: "no curvature on a bound", problem: inBox(t, ramp(1, 0), point{-1, -1}, point{1, 1}), right: firstIsOne, exact: reaches(0, 1, 0)},
		{name: "no curvature inside", problem: inBox(t, ramp(0.5, 0.5), point{0, 0}, point{1, 1}), right: firstIsOne, exact: reaches(0, 1, 0.5)},
		{name: "all bounds active", problem: inBox(t, squaredDistance(point{0, 0}, 1.5, 1.5), point{1, 1}, point{2, 2}), right: reaches(1e-6, 1, 1), exact: reaches(0, 1, 1)},
		{name: "large constrained scale", problem: subjectTo(line, point{1, -1, 0, inf}), right: reaches(1e-6, 2, 0.1)},
		{
			name:    "infeasible",
			problem: subjectTo(squaredDistance(point{0, 0}, 1, 2), point{1, 1, 1, 1}, point{1, 0, 2, inf}, point{0, 1, 0, inf}),
			status:  minimize.Infeasible, right: func(r *minimize.Result) bool { return r.Violation >= 0.33 },
		},
		{
			name:    "an equality given twice",
			problem: subjectTo(squaredDistance(point{0, 0, 0}, 2, 0, 1), point{1, 1, 1, 1, 1}, point{1, 1, 1, 1, 1}),
			right:   reaches(1e-6, 1./3, 1./3, 1./3),
		},
		{
			name:    "more equalities than variables",
			problem: subjectTo(squaredDistance(point{0, 0}, 0, 0), point{1, 0, 1, 1}, point{0, 1, 1, 1}, point{1, 1, 2, 2}),
			right:   reaches(1e-6, 1, 1),
		},
	}
}

func TestHardCases(t *testing.T) { wantSolved(t, append(smoothCases(t), restrictedCases(t)...)...) }

func (c hardCase) check(t *testing.T, s subject) {
	if s.fixedStep {
		c.opts.MaxIter = 2000
	}
	r, err := minimize.Minimize(c.problem, s.name, c.opts)
	switch {
	case r == nil:
		t.Errorf("%s: %v", c.name, err)
	case s.fixedStep && !r.Success && c.status != minimize.NotFinite:
	case c.status == 0 && (err != nil || !r.Success):
		t.Errorf("%s: want success, got %v", c.name, r)
	case c.status != 0 && (!errors.Is(err, c.status) || r.Status != c.status || r.Success):
		t.Errorf("%s: want the status %q, got %v", c.name, c.status, r)
	case !c.right(r), c.exact != nil && s.usesGradient() && !s.fixedStep && !c.exact(r):
		t.Errorf("%s: wrong outcome at %v: %v", c.name, r.X, r)
	}
}

func TestNaNHessianEndsPromptly(t *testing.T) {
	p := squaredDistance(point{0, 0}, 1, 1)
	p.Hess = func(hess *mat.SymDense, _ []float64) { hess.CopySym(mat.NewSymDense(2, point{nan, nan, nan, nan})) }
	forEachMethod(t, func(t *testing.T, s subject) {
		if s.fixedStep {
			return
		}
		r, err := minimize.Run(p, s.name)
		solved := err == nil && distance(r.X, point{0, 0}) <= 1e-4
		if blamed := err != nil && strings.Contains(err.Error(), "Hessian"); !solved && !blamed || r.FuncEvals > 500 && !s.Global {
			t.Errorf("want it solved or the Hessian named, got %v", r)
		}
	})
}

func TestBudgetInsideTheFirstGradient(t *testing.T) {
	forEachMethod(t, func(t *testing.T, s subject) {
		raw := chained(make(point, 50)...)
		calls, lowest := 0, inf
		p := minimize.Problem{X0: raw.X0, Func: func(x []float64) float64 {
			calls, lowest = calls+1, min(lowest, raw.Func(x))
			return raw.Func(x)
		}}
		r, err := minimize.Minimize(p, s.name, minimize.Options{MaxEvals: 10})
		if !errors.Is(err, minimize.EvaluationLimit) || calls > 10 || r.FuncEvals != calls || r.F != lowest || r.F != raw.Func(r.X) {
			t.Errorf("%d calls with the lowest value %v gave %v", calls, lowest, r)
		}
	})
}

func TestCallbackStopsAtTheFirstIteration(t *testing.T) {
	forEachMethod(t, func(t *testing.T, s subject) {
		calls := 0
		stop := callbacks.Func(func(*methods.State) error { calls++; return callbacks.ErrStop })
		r := mustSolve(t, chained(0, 0), s.name, minimize.Options{Callbacks: []callbacks.Callback{stop}})
		if calls != 1 || r.Iterations != 1 || r.Status != minimize.Stopped || r.Success {
			t.Errorf("%d calls of the callback gave %v", calls, r)
		}
	})
}

func TestPanicReachesTheCallerAndLeaksNothing(t *testing.T) {
	forEachMethod(t, func(t *testing.T, s subject) {
		// The larger size is enough to start the solver's own threads.
		for _, n := range []int{2, 200_000} {
			if n > 2 && !strings.HasPrefix(s.name, "L-BFGS") {
				continue
			}
			p := chained(make(point, n)...)
			f, calls := p.Func, 0
			p.Func = func(x []float64) float64 {
				if calls++; calls == 3 {
					panic("boom")
				}
				return f(x)
			}
			before := runtime.NumGoroutine()
			if got := recovered(func() { _, _ = minimize.Minimize(p, s.name, minimize.Options{Workers: 2}) }); got != "boom" {
				t.Errorf("n = %d: recovered %v", n, got)
			}
			wantGoroutines(t, before)
		}
	})
}

// wantGoroutines waits for those that were told to end.
func wantGoroutines(t *testing.T, want int) {
	t.Helper()
	for wait := time.Millisecond; runtime.NumGoroutine() > want; wait *= 2 {
		if wait > 5*time.Second {
			t.Fatalf("%d goroutines are left; want %d", runtime.NumGoroutine(), want)
		}
		time.Sleep(wait)
	}
}

// A method either refuses a million variables, or needs memory in proportion to them.
func TestDenseMethodsRefuseHugeProblems(t *testing.T) {
	const n = 1_000_000
	p := squaredDistance(make(point, n), make(point, n)...)
	for _, name := range []string{"BFGS", "DFP", "SR1", "Newton", "dogleg", "trust-exact", "SLSQP", "CMA-ES", "differential-evolution", "Nelder-Mead", "Powell", "COBYLA", "COBYQA"} {
		if !slices.Contains(builtIn, name) {
			continue
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		r, err := minimize.Run(p, name)
		runtime.ReadMemStats(&after)
		if r != nil || !errors.Is(err, minimize.ErrInvalid) {
			t.Fatalf("%s: got the error %v; want a refusal", name, err)
		}
		wantPhrases(t, err.Error(), "GiB", "L-BFGS")
		if vectors := (after.TotalAlloc - before.TotalAlloc) / (8 * n); vectors > 10 {
			t.Errorf("%s allocated %d vectors before it refused", name, vectors)
		}
	}
}
