package gonumopt_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/gonumopt"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/methodtest"
	"github.com/nadir/nadir/minimize"
)

var wrapped = map[string]gonumopt.Method{
	"BFGS":       {New: func() optimize.Method { return &optimize.BFGS{} }},
	"LBFGS":      {New: func() optimize.Method { return &optimize.LBFGS{} }},
	"CG":         {New: func() optimize.Method { return &optimize.CG{} }},
	"Newton":     {New: func() optimize.Method { return &optimize.Newton{} }},
	"NelderMead": {New: func() optimize.Method { return &optimize.NelderMead{} }},
	"CmaEsChol":  {New: func() optimize.Method { return &optimize.CmaEsChol{Population: 20, Src: rand.NewPCG(1, 2)} }},
}

func init() { minimize.Register("gonum-BFGS", wrapped["BFGS"]) }

func beale() minimize.Problem {
	var f functions.Beale
	return minimize.Problem{X0: []float64{1, 1}, Func: f.Func, Grad: f.Grad, Hess: f.Hess}
}

type majorRecorder struct{ path [][]float64 }

func (*majorRecorder) Init() error { return nil }

func (r *majorRecorder) Record(at *optimize.Location, op optimize.Operation, _ *optimize.Stats) error {
	if op == optimize.MajorIteration {
		r.path = append(r.path, slices.Clone(at.X))
	}
	return nil
}

func TestMethodTakesGonumsIterates(t *testing.T) {
	for name, m := range wrapped {
		p := beale()
		var theirs majorRecorder
		_, _ = optimize.Minimize(problemOf(functions.Beale{}), p.X0, &optimize.Settings{Recorder: &theirs}, m.New())
		var h callbacks.History
		opts := minimize.Options{Callbacks: []callbacks.Callback{&h}}
		if m.Info().Needs.Has(methods.Gradient) {
			opts.GradTol = 1e-6 // or the last steps would be the verdict's
		}
		result, err := minimize.Solve(t.Context(), p, m, opts)
		if err != nil || result.F > 1e-10 || result.Method != "gonum "+name {
			t.Errorf("%s: %v, %v", name, result, err)
		}
		if name == "CmaEsChol" {
			h.Records = h.Records[1:] // it does not announce the start
		}
		var ours [][]float64
		for _, r := range h.Records {
			ours = append(ours, r.X)
		}
		n := min(len(ours), len(theirs.path))
		if diff := cmp.Diff(theirs.path[:n], ours[:n]); diff != "" || n < 5 {
			t.Errorf("%s: %d iterates differ from gonum's:\n%s", name, n, diff)
		}
	}
}

func TestMethodConforms(t *testing.T) {
	for _, name := range []string{"LBFGS", "Newton", "NelderMead"} {
		if err := methodtest.TestMethod(wrapped[name]); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// A synctest bubble fails if it ends with a goroutine still blocked.
func TestMethodLeavesNoGoroutine(t *testing.T) {
	for name, m := range wrapped {
		synctest.Test(t, func(t *testing.T) {
			stop := callbacks.Func(func(*methods.State) error { return callbacks.ErrStop })
			for want, opts := range map[minimize.Status]minimize.Options{
				minimize.IterationLimit:  {MaxIter: 2},
				minimize.EvaluationLimit: {MaxEvals: 3},
				minimize.Stopped:         {Callbacks: []callbacks.Callback{stop}},
			} {
				if result, err := minimize.Solve(t.Context(), beale(), m, opts); result.Status != want {
					t.Errorf("%s: got %v; want %v", name, err, want)
				}
			}
			interrupt := func(ctx context.Context, how func()) error {
				p, calls := beale(), 0
				p.Func = func(x []float64) float64 {
					if calls++; calls == 4 {
						how()
					}
					return beale().Func(x)
				}
				_, err := minimize.Solve(ctx, p, m, minimize.Options{})
				return err
			}
			ctx, cancel := context.WithCancel(t.Context())
			if err := interrupt(ctx, cancel); !errors.Is(err, minimize.Canceled) {
				t.Errorf("%s: canceling gave %v", name, err)
			}
			wantPanic := func(run func()) {
				defer func() {
					if got := recover(); got != "mine" {
						t.Errorf("%s: recovered %v", name, got)
					}
				}()
				run()
			}
			wantPanic(func() { _ = interrupt(t.Context(), func() { panic("mine") }) })
			wantPanic(func() {
				failing := callbacks.Func(func(*methods.State) error { panic("mine") })
				_, _ = minimize.Solve(t.Context(), beale(), m, minimize.Options{Callbacks: []callbacks.Callback{failing}})
			})
		})
	}
}

func TestMethodFaults(t *testing.T) {
	for want, m := range map[string]gonumopt.Method{
		"New is nil":       {},
		"New returned nil": {New: func() optimize.Method { return nil }},
		"method panicked":  {New: func() optimize.Method { return &optimize.LBFGS{Store: -1} }},
	} {
		if _, err := minimize.Solve(t.Context(), beale(), m, minimize.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}
