//go:build mpi

package mpi_test

import (
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/converge"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/bfgs"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/mpi"
)

// call is the arguments of World.Minimize, for a test to change on the last rank.
type call struct {
	ctx    context.Context
	cancel func()
	split  mpi.Split
	minimize.Problem
	method string
	mpi.Options
}

func newCall(t *testing.T, split mpi.Split) *call {
	ctx, cancel := context.WithCancel(t.Context())
	return &call{ctx: ctx, cancel: cancel, split: split, Problem: small(split)}
}

func (c *call) run() (*minimize.Result, error) {
	return world.Minimize(c.ctx, c.split, c.Problem, c.method, c.Options)
}

func (c *call) onLast(change func(*call)) *call {
	if last() {
		change(c)
	}
	return c
}

// from alters the objective from its k-th call on.
func (c *call) from(k int, alter func(grad []float64, f float64) float64) {
	inner, calls := c.FuncGrad, 0
	c.FuncGrad = func(grad, x []float64) float64 {
		f := inner(grad, x)
		if calls++; calls >= k {
			return alter(grad, f)
		}
		return f
	}
}

func (c *call) at(iteration int, do func(*methods.State) error) {
	c.Callbacks = append(c.Callbacks, callbacks.Func(func(s *methods.State) error {
		if s.Iteration == iteration {
			return do(s)
		}
		return nil
	}))
}

type failingFinisher struct{}

func (failingFinisher) Iterate(*methods.State) error                { return nil }
func (failingFinisher) Finish(*methods.State, methods.Status) error { return errors.New("disk full") }

func testStops(t *testing.T) {
	value := func(f float64) func([]float64, float64) float64 {
		return func([]float64, float64) float64 { return f }
	}
	badGradient := func(grad []float64, f float64) float64 { grad[0] = math.NaN(); return f }
	const unknown = -1
	eachSplit(t, func(t *testing.T, split mpi.Split) {
		for _, s := range []struct {
			name       string
			change     func(*call)
			status     minimize.Status
			iterations int
		}{
			{"time limit", func(c *call) { c.MaxTime = time.Nanosecond }, minimize.TimeLimit, 0},
			{"time limit in a call", func(c *call) {
				c.MaxTime = 50 * time.Millisecond
				c.from(3, func(_ []float64, f float64) float64 { time.Sleep(c.MaxTime); return f })
			}, minimize.TimeLimit, unknown},
			{"canceled before", func(c *call) { c.cancel() }, minimize.Canceled, 0},
			{"canceled in a call", func(c *call) { c.from(4, func([]float64, float64) float64 { c.cancel(); return 0 }) }, minimize.Canceled, unknown},
			{"callback stops", func(c *call) { c.at(3, func(*methods.State) error { return callbacks.ErrStop }) }, minimize.Stopped, 3},
			{"callback fails", func(c *call) { c.at(2, func(*methods.State) error { return errors.New("no") }) }, minimize.Aborted, 2},
			{"callback fails at the end", func(c *call) { c.Callbacks = []callbacks.Callback{failingFinisher{}} }, minimize.Aborted, unknown},
			{"criterion", func(c *call) { c.Converge = converge.Func(func(s *methods.State) bool { return s.Iteration == 4 }) }, minimize.CriterionMet, 4},
			{"NaN at the start", func(c *call) { c.from(1, value(math.NaN())) }, minimize.NotFinite, 0},
			{"NaN gradient at the start", func(c *call) { c.from(1, badGradient) }, minimize.NotFinite, 0},
			{"NaN from then on", func(c *call) { c.from(4, value(math.NaN())) }, minimize.Stalled, unknown},
			{"NaN gradient from then on", func(c *call) { c.from(4, badGradient) }, minimize.Stalled, unknown},
			{"-Inf from then on", func(c *call) { c.from(3, value(math.Inf(-1))) }, minimize.Stalled, unknown},
			{"a logarithm leads down to -Inf", func(c *call) {
				c.FuncGrad = func(grad, x []float64) float64 {
					clear(grad)
					grad[0] = 100 / (x[0] + 0.25)
					return 100 * math.Log(max(x[0]+0.25, 0))
				}
			}, minimize.Unbounded, unknown},
			{"one NaN is a step too long", func(c *call) {
				once := math.NaN()
				c.from(3, func(_ []float64, f float64) float64 { f, once = f+once, 0; return f })
			}, minimize.Converged, unknown},
		} {
			t.Run(s.name, func(t *testing.T) {
				c := newCall(t, split)
				c.L1 = slices.Repeat([]float64{0.01}, len(c.X0)) // its sum is one more reduction to keep in step
				r, err := c.onLast(s.change).run()
				if r == nil {
					t.Fatal(err)
				}
				sameEnding(t, r)
				if r.Status != s.status || s.iterations != unknown && r.Iterations != s.iterations {
					t.Errorf("%v after %d iterations: %s", r.Status, r.Iterations, r.Message)
				}
			})
		}
	})
}

// testEndings has the objective itself end the run, through the variables of one rank.
func testEndings(t *testing.T) {
	wrong := minimize.Stalled
	if world.Size() == 1 { // it is a single process, and so can check its gradient by differences
		wrong = minimize.BadGradient
	}
	for _, e := range []struct {
		name   string
		term   func(grad, x []float64) float64
		status minimize.Status
	}{
		{"slope", func(grad, x []float64) float64 { clear(grad); grad[0] = 1; return x[0] }, minimize.Unbounded},
		{"wrong gradient", func(grad, x []float64) float64 { clear(grad); grad[0] = -1e3; return 1e3 * math.Exp(x[0]) }, wrong},
		{"unset gradient", func(_, x []float64) float64 { return (x[0] - 1) * (x[0] - 1) }, minimize.BadGradient},
	} {
		r, err := newCall(t, mpi.SplitVariables).onLast(func(c *call) { c.FuncGrad = e.term }).run()
		if r == nil {
			t.Fatal(err)
		}
		if sameEnding(t, r); r.Status != e.status {
			t.Errorf("%s: %v: %s", e.name, r.Status, r.Message)
		}
	}
}

type refusal struct {
	split  mpi.Split
	change func(*call)
	text   string
}

func testInvalid(t *testing.T) {
	const data, variables = mpi.SplitData, mpi.SplitVariables
	for _, r := range []refusal{ // on one rank
		{variables, func(c *call) { c.X0[0] = math.NaN() }, "X0[0] is NaN"},
		{variables, func(c *call) { c.L1 = []float64{1} }, "L1 has length 1"},
		{variables, func(c *call) { c.MaxMemory = 1 }, "MaxMemory"},
		{data, func(c *call) { c.ctx = nil }, "context is nil"},
		{data, func(c *call) { c.split = 0 }, "want mpi.SplitData or"},
		{data, func(c *call) { c.Resume = strings.NewReader("") }, "mpi.Options.Checkpoint"},
		{data, func(c *call) { c.Callbacks = []callbacks.Callback{&callbacks.Checkpoint{}} }, "mpi.Options.Checkpoint"},
		{data, func(c *call) { c.Callbacks = []callbacks.Callback{callbacks.Func(nil)} }, "Callbacks[0] is nil"},
		{data, func(c *call) { c.Converge = converge.Func(nil) }, "criterion is nil"},
		{data, func(c *call) { c.Checkpoint.Iterations = 1 }, "Dir is empty"},
	} {
		_, err := newCall(t, r.split).onLast(r.change).run()
		if !last() {
			r.text = ""
		}
		wantError(t, err, minimize.ErrInvalid, r.text)
	}
	for _, r := range []refusal{ // on all
		{variables, func(c *call) { c.method = "L-BFGS-B" }, "does not support split variables"},
		{variables, func(c *call) { c.Lower = make([]float64, len(c.X0)) }, "no registered method supports"},
		{variables, func(c *call) { c.X0 = nil }, "empty on every rank"},
		{variables, func(c *call) { c.Func, c.FuncGrad = func([]float64) float64 { return 0 }, nil }, "need Problem.Grad"},
		{data, func(c *call) { c.method = "L-BGFS" }, "unknown method"},
		{data, func(c *call) { c.FuncGrad, c.Sum = nil, &minimize.Sum{} }, "Sum.FuncGrad is nil"},
	} {
		c := newCall(t, r.split)
		r.change(c)
		_, err := c.run()
		wantError(t, err, minimize.ErrInvalid, r.text)
	}
}

func testDiffering(t *testing.T) {
	const data, variables = mpi.SplitData, mpi.SplitVariables
	for _, r := range []refusal{
		{variables, func(c *call) { c.method = "nonesuch" }, "the method"},
		{variables, func(c *call) { c.split = data }, "the split"},
		{variables, func(c *call) { c.GradTol = 1e-3 }, "Options.GradTol"},
		{variables, func(c *call) { c.MaxIter = 3 }, "Options.MaxIter"},
		{variables, func(c *call) { c.Params = map[string]any{"maxcor": 3} }, "Options.Params"},
		{variables, func(c *call) { c.Checkpoint.Dir = t.TempDir() }, "whether Options.Checkpoint"},
		{data, func(c *call) { c.X0[3] = 1e-300 }, "Problem.X0"},
		{data, func(c *call) { c.Scale = slices.Repeat([]float64{2}, len(c.X0)) }, "Problem.Scale"},
		{data, func(c *call) { c.Lower = make([]float64, len(c.X0)) }, "Problem.Lower"},
		{data, func(c *call) { c.HessVec = func(_, _, _ []float64) {} }, "which functions"},
	} {
		_, err := newCall(t, r.split).onLast(r.change).run()
		wantError(t, err, minimize.ErrInvalid, "the ranks differ in "+r.text)
	}
}

func testDifferingParams(t *testing.T) {
	diagonal := func(n int, last float64) *mat.DiagDense {
		return mat.NewDiagDense(n, append(slices.Repeat([]float64{1}, n-1), last))
	}
	params := map[string]func(n int, v float64) any{
		"dense":    func(n int, v float64) any { return mat.DenseCopyOf(diagonal(n, v)) },
		"diagonal": func(n int, v float64) any { return diagonal(n, v) },
		"operator": func(n int, v float64) any {
			return methods.NewOperator(n, func(dst, x []float64) { floats.ScaleTo(dst, v, x) })
		},
		"list with Inf": func(_ int, v float64) any { return []float64{math.Inf(1), v} },
	}
	for _, kind := range slices.Sorted(maps.Keys(params)) { // in the same order on every rank
		param := params[kind]
		set := func(v float64) func(*call) {
			return func(c *call) { c.method, c.Params = "BFGS", map[string]any{"hess_inv0": param(len(c.X0), v)} }
		}
		c := newCall(t, mpi.SplitData)
		set(1)(c)
		c.MaxIter = 1
		if _, err := c.run(); err != nil && strings.Contains(err.Error(), "differ") {
			t.Errorf("the same %s on each rank: %v", kind, err)
		}
		_, err := c.onLast(set(2)).run()
		wantError(t, err, minimize.ErrInvalid, "the ranks differ in Options.Params")
	}

	c := newCall(t, mpi.SplitData)
	method := bfgs.Method{InverseHessian: diagonal(len(c.X0), float64(1+world.Rank()))}
	_, err := world.Solve(t.Context(), c.split, c.Problem, method, c.Options)
	wantError(t, err, minimize.ErrInvalid, "the ranks differ in the method")
}

func testOutOfStep(t *testing.T) {
	for _, r := range []refusal{
		{mpi.SplitVariables, func(c *call) { c.Callbacks = []callbacks.Callback{&callbacks.History{}} }, "within a callback"},
		{mpi.SplitVariables, func(c *call) { c.Converge = converge.Gradient{Tol: 1e-3} }, "within Options.Converge"},
		{mpi.SplitVariables, func(c *call) {
			c.from(3, func(grad []float64, f float64) float64 { world.Gather(nil, grad); return f })
		}, "World.Gather"},
		{mpi.SplitData, func(c *call) {
			c.from(3, func(grad []float64, f float64) float64 { world.Sum(grad); return f })
		}, "World.Sum"},
		// A callback that moves x on one rank stands for any drift between the copies of the method.
		{mpi.SplitData, func(c *call) { c.at(2, func(s *methods.State) error { s.X[0] += 1e-12; return nil }) }, "Problem.FuncGrad"},
	} {
		result, err := newCall(t, r.split).onLast(r.change).run()
		if !last() {
			r.text = ""
		}
		wantError(t, err, mpi.ErrOutOfStep, r.text)
		v := []float64{1}
		if world.Sum(v); result != nil || !math.IsNaN(v[0]) {
			t.Errorf("afterwards the result is %v, and a sum %v", result, v)
		}
		world.Mend()
	}

	c, history := newCall(t, mpi.SplitVariables), &callbacks.History{}
	c.Callbacks = []callbacks.Callback{history}
	if _, err := c.run(); err != nil {
		t.Errorf("with a History on every rank: %v", err)
	}
}
