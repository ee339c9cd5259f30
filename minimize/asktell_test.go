package minimize_test

import (
	"errors"
	"math"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

func startAskTell(t *testing.T, gradient bool, method string, opts minimize.Options) *minimize.AskTell {
	t.Helper()
	start := minimize.NewAskTell
	if gradient {
		start = minimize.NewAskTellGrad
	}
	a, err := start(minimize.Problem{X0: steppedProblem(false).X0}, method, opts)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// answerAsks evaluates up to limit points.
func answerAsks(t *testing.T, a *minimize.AskTell, gradient bool, limit int) {
	t.Helper()
	p, grad := steppedProblem(true), make([]float64, 2)
	for x, ok := a.Ask(); ok && limit > 0; x, ok = a.Ask() {
		var err error
		if f := p.FuncGrad(grad, x); gradient {
			err = a.TellGrad(f, grad)
		} else {
			err = a.Tell(f)
		}
		if err != nil {
			t.Error(err)
			return
		}
		clear(x)
		limit--
	}
}

func TestAskTellGivesTheIteratesOfRun(t *testing.T) {
	for _, name := range minimize.Methods() {
		for _, gradient := range []bool{false, true} {
			var direct, told callbacks.History
			want, _ := minimize.Minimize(steppedProblem(gradient), name, minimize.Options{MaxIter: 60, Callbacks: []callbacks.Callback{&direct}})
			if want == nil {
				continue // the method needs another kind of problem
			}
			a := startAskTell(t, gradient, name, minimize.Options{MaxIter: 60, Callbacks: []callbacks.Callback{&told}})
			answerAsks(t, a, gradient, math.MaxInt)
			got, _ := a.Result()
			if !cmp.Equal(pathOf(&told), pathOf(&direct)) || got.Message != want.Message || got.FuncEvals != want.FuncEvals {
				t.Errorf("%s, gradient %t: got %v; want %v", name, gradient, got, want)
			}
		}
	}
}

func TestAskTellMisuse(t *testing.T) {
	refused := func(err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
	a := startAskTell(t, true, "BFGS", minimize.Options{})
	refused(a.TellGrad(1, []float64{1, 2}), "without Ask")
	first, _ := a.Ask()
	if again, _ := a.Ask(); !cmp.Equal(first, again) {
		t.Errorf("asked for %v and then %v", first, again)
	}
	refused(a.Tell(1), "call TellGrad")
	refused(a.TellGrad(1, []float64{1}), "length 1; want 2")
	refused(a.TellGrad(1, nil), "length 0; want 2")
	_, err := a.Result()
	refused(err, "before the run has ended")
	answerAsks(t, a, true, 1)
	if err := a.TellGrad(math.NaN(), nil); err != nil {
		t.Errorf("declining a point: %v", err)
	}
	refused(a.TellGrad(1, []float64{1, 2}), "without Ask")
	answerAsks(t, a, true, math.MaxInt)
	a.Close()
	if result, err := a.Result(); err != nil || result.F > 1e-12 {
		t.Errorf("after misuse the run gave %v, %v", result, err)
	}
	refused(a.TellGrad(1, []float64{1, 2}), "has ended")

	a = startAskTell(t, false, "BFGS", minimize.Options{})
	defer a.Close()
	refused(a.TellGrad(1, []float64{1, 2}), "takes no gradient")

	_, err = minimize.NewAskTell(steppedProblem(false), "", minimize.Options{})
	refused(err, "leave them nil")
	_, err = minimize.NewAskTell(minimize.Problem{}, "", minimize.Options{})
	refused(err, "X0 is empty")
	_, err = minimize.NewAskTell(minimize.Problem{X0: first}, "", minimize.Options{Params: map[string]any{"workers": 2}})
	refused(err, "one point out at a time")
}

// A synctest bubble fails if it ends with a goroutine still blocked.
func TestAskTellClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, told := range []int{0, 1, 20} {
			a := startAskTell(t, false, "BFGS", minimize.Options{})
			answerAsks(t, a, false, told)
			a.Close()
			a.Close()
			result, err := a.Result()
			if _, ok := a.Ask(); ok || !errors.Is(err, minimize.Canceled) || told > 0 && result.F != steppedProblem(false).Func(result.X) {
				t.Errorf("closing after %d values gave %v, %v", told, result, err)
			}
		}
	})
}

type finishSignal chan minimize.Status

func (finishSignal) Iterate(*methods.State) error { return nil }

func (c finishSignal) Finish(_ *methods.State, status minimize.Status) error {
	c <- status
	return nil
}

func TestAskTellAbandoned(t *testing.T) {
	// The run begins on a locked thread, and is ended from another.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	ended := make(finishSignal, 1)
	answerAsks(t, startAskTell(t, true, "BFGS", minimize.Options{Callbacks: []callbacks.Callback{ended}}), true, 5)
	for range 1000 {
		runtime.GC()
		select {
		case status := <-ended:
			if status != minimize.Canceled {
				t.Errorf("the run ended with %v", status)
			}
			return
		case <-time.After(10 * time.Millisecond):
		}
	}
	t.Error("the abandoned run never ended")
}

func TestAskTellPanicReachesTheCaller(t *testing.T) {
	a := startAskTell(t, true, "BFGS", minimize.Options{Callbacks: []callbacks.Callback{
		callbacks.Func(func(*methods.State) error { panic("mine") }),
	}})
	defer func() {
		if got := recover(); got != "mine" {
			t.Errorf("recovered %v", got)
		}
		a.Close()
	}()
	answerAsks(t, a, true, math.MaxInt)
}

// batcher evaluates three points in each step, and moves to the first.
type batcher struct{ run *methods.Run }

func (batcher) Info() methods.Info { return methods.Info{Name: "batcher"} }

func (batcher) Start(run *methods.Run) (methods.Stepper, error) { return batcher{run}, nil }

func (m batcher) Step() error {
	x, values := m.run.X()[0], make(point, 4)
	if err := m.run.Values(values, []point{{x / 2}, {nan}, {x / 4}, {x / 8}}); err != nil {
		return err
	}
	return m.run.MoveTo(point{x / 2}, values[0], nil)
}

// Which calls the budget refuses must not depend on a race.
func TestBudgetEndsAlikeOnAnyNumberOfWorkers(t *testing.T) {
	bfgs, _ := minimize.Lookup("BFGS")
	for m, p := range map[methods.Method]minimize.Problem{batcher{}: squaredDistance(point{0}, 1), bfgs: valuesOnly(chained(make(point, 8)...))} {
		f := p.Func
		p.Func = func(x []float64) float64 { runtime.Gosched(); return f(x) }
		for budget := 1; budget < 200; budget += 3 {
			want, _ := minimize.Solve(t.Context(), p, m, minimize.Options{MaxEvals: budget})
			got, _ := minimize.Solve(t.Context(), p, m, minimize.Options{MaxEvals: budget, Differences: minimize.Differences{Workers: 4}})
			wantSameRun(t, got, want)
		}
	}
}
