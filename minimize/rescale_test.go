package minimize_test

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/internal/units"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// unevenUnits are those of a problem that the loop rescales at its start.
var unevenUnits = units.Change{F: 1, X: point{3e-7, 7e4}}

// unevenBowl is cosh(u − 1) + cosh(v − 2) + (u − v + 1)²/2 in the given units, with its Hessian.
func unevenBowl(change units.Change, start ...float64) minimize.Problem {
	p := change.Apply(minimize.Problem{
		X0:   start,
		Func: func(x point) float64 { return math.Cosh(x[0]-1) + math.Cosh(x[1]-2) + (x[0]-x[1]+1)*(x[0]-x[1]+1)/2 },
		Grad: func(grad, x point) {
			grad[0], grad[1] = math.Sinh(x[0]-1)+(x[0]-x[1]+1), math.Sinh(x[1]-2)-(x[0]-x[1]+1)
		},
	})
	p.Hess = func(hess *mat.SymDense, y point) {
		x, unit := change.Original(y), change.X
		hess.SetSym(0, 0, (math.Cosh(x[0]-1)+1)/unit[0]/unit[0])
		hess.SetSym(0, 1, -1/unit[0]/unit[1])
		hess.SetSym(1, 1, (math.Cosh(x[1]-2)+1)/unit[1]/unit[1])
	}
	return p
}

// observed is a method that notes how the loop treats it. While f is above a level
// it only shrinks x by 1%, which makes any method slow.
type observed struct {
	methods.Method
	level  float64
	starts []point // the iterate at each Start, in the run's units
	open   int     // the Starts that are not closed
}

func observe(t *testing.T, name string) *observed {
	m, err := minimize.Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	return &observed{Method: m, level: inf}
}

type stepperFunc func() error

func (f stepperFunc) Step() error { return f() }

func (o *observed) Start(run *methods.Run) (methods.Stepper, error) {
	stepper, err := o.Method.Start(run)
	o.starts, o.open = append(o.starts, slices.Clone(run.X())), o.open+1
	run.Close = func() { o.open-- }
	return stepperFunc(func() error {
		if run.F() <= o.level {
			return stepper.Step()
		}
		x := floats.ScaleTo(make(point, run.Dim()), 0.99, run.X())
		f, err := run.Value(x)
		if err != nil {
			return err
		}
		return run.MoveTo(x, f, nil)
	}), err
}

// rescaledRun is a problem on which the loop changes the units, at the given iteration.
type rescaledRun struct {
	name      string
	problem   minimize.Problem
	want      point
	level     float64
	iteration int
}

func (c rescaledRun) solve(t *testing.T, method string, opts minimize.Options) (*minimize.Result, *observed) {
	t.Helper()
	m := observe(t, method)
	m.level = c.level
	r, err := minimize.Solve(t.Context(), c.problem, m, opts)
	if err != nil || m.open != 0 {
		t.Fatalf("%v, with %d of %d Starts not closed", err, m.open, len(m.starts))
	}
	return r, m
}

func forEachRescaledRun(t *testing.T, test func(t *testing.T, s subject, c rescaledRun)) {
	bowl, center := unevenBowl(unevenUnits, 2.5, 0.5), point{3e-7, 14e4}
	products := with(bowl, func(p *minimize.Problem) {
		p.Hess, p.HessVec = nil, func(dst, x, v point) {
			hess := mat.NewSymDense(2, nil)
			bowl.Hess(hess, x)
			mat.NewVecDense(2, dst).MulVec(hess, mat.NewVecDense(2, v))
		}
	})
	// The sizes are alike, so only a slow run finds out that the curvatures are not.
	const slow = 60
	steep := minimize.Problem{
		X0:   point{4, 5},
		Func: func(x point) float64 { return 1e8*(x[0]-1)*(x[0]-1) + math.Cosh(x[1]-2) },
		Grad: func(grad, x point) { grad[0], grad[1] = 2e8*(x[0]-1), math.Sinh(x[1]-2) },
	}
	level := steep.Func(floats.ScaleTo(make(point, 2), math.Pow(0.99, slow-0.5), steep.X0))
	forEachMethod(t, func(t *testing.T, s subject) {
		for _, c := range []rescaledRun{
			{"Hess", bowl, center, inf, 0},
			{"HessVec", products, center, inf, 0},
			{"differences", valuesOnly(bowl), center, inf, 0},
			{"Scale", withScale(unevenBowl(unevenUnits, 0, 0), unevenUnits.X...), center, inf, 0},
			{"slow", steep, point{1, 2}, level, slow},
			{"slow by differences", valuesOnly(steep), point{1, 2}, level, slow},
		} {
			if s.Rescalable {
				t.Run(c.name, func(t *testing.T) { test(t, s, c) })
			}
		}
	})
}

func within(got, want point, share float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= share*math.Abs(b) })
}

func TestRescaledRunShowsOnlyTheUsersUnits(t *testing.T) {
	forEachRescaledRun(t, func(t *testing.T, s subject, c rescaledRun) {
		p, before, grad := c.problem, c.problem.X0, make(point, 2)
		var h callbacks.History
		check := callbacks.Func(func(state *methods.State) error {
			ok := state.F == p.Func(state.X) && state.StepNorm == distance(state.X, before) &&
				state.PrevF == p.Func(before) && state.Optimality == floats.Norm(state.Grad, inf)
			if p.Grad != nil {
				p.Grad(grad, state.X)
				ok = ok && slices.Equal(state.Grad, grad)
			}
			if !ok {
				t.Errorf("from %v the state is %+v", before, state)
			}
			before = slices.Clone(state.X)
			return nil
		})
		r, m := c.solve(t, s.name, minimize.Options{Callbacks: []callbacks.Callback{check, &h}})
		at := h.Records[c.iteration].X
		if len(m.starts) < 2 || at[0] != 0 && slices.Equal(m.starts[1], at) {
			t.Fatalf("the method started at %v, and so not in new units at %v", m.starts, at)
		}
		last := h.Records[len(h.Records)-1]
		if !slices.Equal(h.Records[0].X, p.X0) || !slices.Equal(r.X, last.X) || r.F != last.F || !within(r.X, c.want, 1e-4) ||
			r.Optimality != floats.Norm(r.Grad, inf) {
			t.Errorf("the last record is %+v, and the result has the gradient %v: %v", last, r.Grad, r)
		}
	})
}

func TestRescaledRunResumesToTheBit(t *testing.T) {
	forEachRescaledRun(t, func(t *testing.T, s subject, c rescaledRun) {
		var whole, rest callbacks.History
		var saved [][]byte
		save := callbacks.Func(func(state *methods.State) error {
			var b bytes.Buffer
			err := state.Save(&b)
			saved = append(saved, b.Bytes())
			return err
		})
		want, _ := c.solve(t, s.name, minimize.Options{Callbacks: []callbacks.Callback{&whole, everyState{save}}})
		for k := max(c.iteration-1, 0); k < len(saved); k++ {
			got, _ := c.solve(t, s.name, minimize.Options{Resume: bytes.NewReader(saved[k]), Callbacks: []callbacks.Callback{&rest}})
			wantSameRun(t, got, want)
			if !slices.EqualFunc(rest.Records, whole.Records[k:], func(a, b callbacks.Record) bool {
				return slices.Equal(a.X, b.X) && a.StepNorm == b.StepNorm && a.Optimality == b.Optimality && a.FuncEvals == b.FuncEvals
			}) {
				t.Fatalf("from iteration %d the records are %+v; want %+v", k, rest.Records, whole.Records[k:])
			}
		}
	})
}

// everyState is a callback that is also told of the start.
type everyState struct{ callbacks.Func }

func (f everyState) Start(state *methods.State) error { return f.Func(state) }

func TestStatedTolerancesAreInTheUsersUnits(t *testing.T) {
	forEachRescaledRun(t, func(t *testing.T, s subject, c rescaledRun) {
		if c.iteration > 0 {
			return
		}
		for status, tol := range map[minimize.Status]struct {
			minimize.Options
			met func(before, r callbacks.Record) bool
		}{
			minimize.Converged: {minimize.Options{GradTol: 1e3}, func(_, r callbacks.Record) bool { return r.GradNormInf <= 1e3 }},
			minimize.StepConverged: {minimize.Options{GradTol: -1, StepTol: 1e-2}, func(before, r callbacks.Record) bool {
				return distance(r.X, before.X) <= 1e-2*floats.Norm(r.X, inf)
			}},
			minimize.FuncConverged: {minimize.Options{GradTol: -1, FuncTol: 1e-3}, func(before, r callbacks.Record) bool {
				return before.F-r.F <= 1e-3*before.F
			}},
		} {
			var h callbacks.History
			tol.Callbacks = []callbacks.Callback{&h}
			r, _ := c.solve(t, s.name, tol.Options)
			first := 1
			for first < len(h.Records) && !tol.met(h.Records[first-1], h.Records[first]) {
				first++
			}
			if r.Status != status || r.Iterations != first {
				t.Errorf("want %v at iteration %d: %v", status, first, r)
			}
		}
	})
}

func TestRescaledRunCutShortGivesItsBestPoint(t *testing.T) {
	forEachRescaledRun(t, func(t *testing.T, s subject, c rescaledRun) {
		for budget := 1; budget < 20 && c.iteration == 0; budget++ {
			lowest, p := inf, c.problem
			p.Func = func(x point) float64 { lowest = min(lowest, c.problem.Func(x)); return c.problem.Func(x) }
			r, err := minimize.Minimize(p, s.name, minimize.Options{MaxEvals: budget})
			grad := slices.Clone(r.Grad)
			if grad != nil && p.Grad != nil {
				p.Grad(grad, r.X)
			}
			if err != nil && r.F != lowest || r.F != c.problem.Func(r.X) || !slices.Equal(grad, r.Grad) {
				t.Errorf("with %d evaluations the lowest value is %v, and the gradient %v: %v", budget, lowest, r.Grad, r)
			}
		}
	})
}

func TestRescaledInverseHessian(t *testing.T) {
	p := unevenBowl(unevenUnits, 2.5, 0.5)
	for _, method := range []string{"BFGS", "DFP", "SR1", "L-BFGS", "L-BFGS-B"} {
		inverse := mustSolve(t, p, method, minimize.Options{}).InverseHessian
		// In the old units the Hessian is [2 −1; −1 2].
		for i, want := range []point{{2.0 / 3, 1.0 / 3}, {1.0 / 3, 2.0 / 3}} {
			v := make(point, 2)
			v[i] = 1 / unevenUnits.X[i]
			if got := unevenUnits.Original(inverse.MulVec(v)); !within(got, want, 0.3) {
				t.Errorf("%s: column %d is %v in the old units; want about %v", method, i, got, want)
			}
		}
	}
}

func TestRescaledRunLandsExactlyOnBoundsAndZeros(t *testing.T) {
	bowl := unevenBowl(unevenUnits, 2.5, 0.5)
	lower, upper := point{2.2e-6 / 3, -inf}, point{inf, 1e5 / 1.3}
	forEachMethod(t, func(t *testing.T, s subject) {
		for _, p := range []minimize.Problem{bowl, valuesOnly(bowl)} {
			if s.Rescalable && s.Supports.Has(methods.Bounds) {
				if r := mustSolve(t, inBox(t, p, lower, upper), s.name, minimize.Options{}); r.X[0] != lower[0] || r.X[1] != upper[1] || r.Optimality != 0 {
					t.Errorf("want %v and %v: %v", lower[0], upper[1], r)
				}
			}
			// At u = 0 the slope in v is sinh(v − 2) + v − 1, which this weight balances at v = 1.
			p.L1 = point{10 / unevenUnits.X[0], math.Sinh(1) / unevenUnits.X[1]}
			if s.Rescalable && s.Supports.Has(methods.L1) {
				if r := mustSolve(t, p, s.name, minimize.Options{}); !within(r.X, point{0, unevenUnits.X[1]}, 1e-4) || !within(point{r.F}, point{2*math.Cosh(1) + math.Sinh(1)}, 1e-9) {
					t.Errorf("with an L1 term: %v", r)
				}
			}
		}
	})
}

func TestRescaledRunKeepsTheUsersDifferenceSteps(t *testing.T) {
	bowl, eps := unevenBowl(unevenUnits, 2.5, 0.5), point{1e-14, 1e-3}
	var calls []point
	p := minimize.Problem{X0: bowl.X0, Func: func(x point) float64 { calls = append(calls, slices.Clone(x)); return bowl.Func(x) }}
	r, _ := minimize.Minimize(p, "BFGS", minimize.Options{MaxIter: 2, Params: map[string]any{"eps": eps}})
	for i, x := range calls[len(calls)-2:] {
		if step := floats.SubTo(make(point, 2), x, calls[len(calls)-3]); !within(point{step[i], step[1-i]}, point{eps[i], 0}, 1e-6) {
			t.Errorf("difference %d took the step %v; want %v: %v", i, step, eps[i], r)
		}
	}
}

func TestRescaledRunIsTheSameByAskTellAndSteps(t *testing.T) {
	p := valuesOnly(unevenBowl(unevenUnits, 2.5, 0.5))
	want := mustSolve(t, p, "L-BFGS", minimize.Options{})

	run, err := minimize.NewAskTell(minimize.Problem{X0: p.X0}, "L-BFGS", minimize.Options{})
	for err == nil {
		x, ok := run.Ask()
		if !ok {
			break
		}
		err = run.Tell(p.Func(x))
	}
	if err != nil {
		t.Fatal(err)
	}
	got, _ := run.Result()
	wantSameRun(t, got, want)

	steps := minimize.Steps(t.Context(), p, "L-BFGS", minimize.Options{})
	for state := range steps.All() {
		if state.F != p.Func(state.X) {
			t.Errorf("the state is %+v", state)
		}
	}
	got, _ = steps.Result()
	wantSameRun(t, got, want)
}
