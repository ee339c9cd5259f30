package callbacks_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

func rosenbrock() minimize.Problem {
	return minimize.Problem{
		X0: []float64{-1.2, 1},
		Func: func(x []float64) float64 {
			a, b := x[1]-x[0]*x[0], 1-x[0]
			return 100*a*a + b*b
		},
		Grad: func(g, x []float64) {
			a := x[1] - x[0]*x[0]
			g[0], g[1] = -400*a*x[0]-2*(1-x[0]), 200*a
		},
	}
}

func watch(p minimize.Problem, list ...callbacks.Callback) (*minimize.Result, error) {
	return minimize.Minimize(p, "BFGS", minimize.Options{Callbacks: list})
}

func mustWatch(t *testing.T, p minimize.Problem, list ...callbacks.Callback) *minimize.Result {
	t.Helper()
	result, err := watch(p, list...)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func lines(text fmt.Stringer) []string {
	return strings.Split(strings.TrimSuffix(text.String(), "\n"), "\n")
}

func TestHistory(t *testing.T) {
	p := rosenbrock()
	var h callbacks.History
	mustWatch(t, p, &h)
	result := mustWatch(t, p, &h)
	if len(h.Records) != result.Iterations+1 {
		t.Fatalf("%d records of %d iterations", len(h.Records), result.Iterations)
	}
	g := make([]float64, 2)
	for k, r := range h.Records {
		p.Grad(g, r.X)
		if r.Iteration != k || r.F != p.Func(r.X) || r.GradNormInf != max(math.Abs(g[0]), math.Abs(g[1])) ||
			math.Abs(r.GradNorm/math.Hypot(g[0], g[1])-1) > 1e-14 || (r.Step > 0) != (k > 0) && k < result.Iterations { // the last move may be the verdict's
			t.Errorf("record %d is %+v, with gradient %v", k, r, g)
		}
	}
	if last := h.Records[result.Iterations]; !cmp.Equal(last.X, result.X) || last.FuncEvals != result.FuncEvals {
		t.Errorf("the last record is %+v, for %v", last, result)
	}
	for maxDim, kept := range map[int]bool{-1: false, 1: false, 2: true} {
		h.MaxDim = maxDim
		if mustWatch(t, p, &h); (h.Records[0].X != nil) != kept {
			t.Errorf("with MaxDim %d, x is %v", maxDim, h.Records[0].X)
		}
	}
	p.Func = func([]float64) float64 { return math.NaN() }
	if _, err := watch(p, &h); err == nil || h.Records != nil {
		t.Errorf("a run that could not start gave %v and left %d records", err, len(h.Records))
	}
}

func TestEveryKeepsTheStartAndTheEnd(t *testing.T) {
	var h callbacks.History
	var out bytes.Buffer
	result, _ := minimize.Minimize(rosenbrock(), "BFGS", minimize.Options{MaxIter: 23, GradTol: 1e-9, Callbacks: []callbacks.Callback{
		callbacks.Every(10, &h), callbacks.Every(10, &callbacks.Table{W: &out}),
	}})
	var recorded, printed []string
	for _, r := range h.Records {
		recorded = append(recorded, fmt.Sprint(r.Iteration))
	}
	for _, line := range lines(&out)[1:] {
		printed = append(printed, strings.Fields(line)[0])
	}
	if want := []string{"0", "10", "20", "23"}; !cmp.Equal(recorded, want) || !cmp.Equal(printed, want) {
		t.Errorf("recorded %v and printed %v; want %v", recorded, printed, want)
	}
	if want := fmt.Sprintf("%.11e", result.F); !strings.Contains(lines(&out)[4], want) {
		t.Errorf("the last row lacks f = %s:\n%s", want, &out)
	}
	if _, ok := callbacks.Every(2, &h).(callbacks.Archiver); ok {
		t.Error("Every made an Archiver of a History")
	}
}

func TestSlog(t *testing.T) {
	var out bytes.Buffer
	logger := slog.New(slog.NewJSONHandler(&out, nil))
	if mustWatch(t, rosenbrock(), callbacks.Slog{Logger: logger, Level: slog.LevelDebug}); out.Len() > 0 {
		t.Errorf("a disabled level logged %s", &out)
	}
	result := mustWatch(t, rosenbrock(), callbacks.Slog{Logger: logger})
	type entry struct {
		Msg, Method, Status string
		Iteration, Evals    int
		F                   float64
	}
	var got entry
	all := lines(&out)
	if err := json.Unmarshal([]byte(all[len(all)-1]), &got); err != nil {
		t.Fatal(err)
	}
	want := entry{"finish", "BFGS", "converged", result.Iterations, result.FuncEvals, result.F}
	if got != want || len(all) != result.Iterations+2 {
		t.Errorf("%d lines end with %+v; want %+v", len(all), got, want)
	}
}

// slow makes each iteration take d on the clock of a synctest bubble.
func slow(d time.Duration) callbacks.Callback {
	return callbacks.Func(func(*methods.State) error { time.Sleep(d); return nil })
}

func TestProgressIsRateLimited(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out bytes.Buffer
		progress := &callbacks.Progress{W: &out}
		if mustWatch(t, rosenbrock(), slow(time.Millisecond), progress); out.Len() > 0 {
			t.Errorf("a short run showed %q", &out)
		}
		result := mustWatch(t, rosenbrock(), slow(250*time.Millisecond), progress)
		all := lines(&out)
		if len(all) != result.Iterations/4+1 || !strings.HasPrefix(all[1], "iter 8 ") ||
			!strings.HasSuffix(all[len(all)-1], ": converged") || strings.Contains(out.String(), "\r") {
			t.Errorf("%d iterations showed:\n%s", result.Iterations, &out)
		}
	})
}

var errFull = errors.New("the disk is full")

// filling accepts so many writes.
type filling int

func (f *filling) Write(b []byte) (int, error) {
	if *f--; *f < 0 {
		return 0, errFull
	}
	return len(b), nil
}

func TestWriteErrorsAbort(t *testing.T) {
	for _, room := range []filling{0, 3} {
		a, b, c := room, room, room
		for _, printer := range []callbacks.Callback{
			&callbacks.Table{W: &a},
			&callbacks.Progress{W: &b, Interval: -1},
			callbacks.Slog{Logger: slog.New(slog.NewTextHandler(&c, nil))},
		} {
			if result, err := watch(rosenbrock(), printer); !errors.Is(err, errFull) || result.Status != minimize.Aborted {
				t.Errorf("%T gave %v", printer, err)
			}
		}
	}
}

func TestEarlyStop(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		name          string
		values        []float64
		min           float64
		stopped, best int
	}{
		{"a miss is forgiven", []float64{5, 6, 4, 4, 7}, 0, 4, 2},
		{"small gains do not count, but are kept", []float64{5, 4.9, 4.8}, 0.5, 2, 2},
		{"small gains add up", []float64{5, 4.7, 4.4, 4.3, 4.35}, 0.5, 4, 3},
		{"NaN is a miss", []float64{nan, 3, nan, nan}, 0, 3, 1},
	} {
		var h callbacks.History
		stop := &callbacks.EarlyStop{Patience: 2, MinImprovement: c.min, Metric: func(x []float64) float64 {
			clear(x)
			return c.values[len(h.Records)-1]
		}}
		for range 2 {
			result := mustWatch(t, rosenbrock(), &h, stop)
			x, value, k := stop.Best()
			if result.Status != minimize.Stopped || result.Iterations != c.stopped || k != c.best ||
				value != c.values[k] || !cmp.Equal(x, h.Records[k].X) || x[0] == 0 {
				t.Errorf("%s: the best is %v at %v, iteration %d, of %v", c.name, value, x, k, result)
			}
		}
	}
	stop := &callbacks.EarlyStop{Patience: 3, MinImprovement: 100}
	result := mustWatch(t, rosenbrock(), stop)
	if _, f, _ := stop.Best(); result.Iterations != 3 || f != result.F {
		t.Errorf("without a metric the best is %v, of %v", f, result)
	}
}

func TestBadSettings(t *testing.T) {
	for want, c := range map[string]callbacks.Callback{
		"n = 0":             callbacks.Every(0, &callbacks.History{}),
		"nil callback":      callbacks.Every(1, nil),
		"has a nil":         callbacks.Every(1, callbacks.Func(nil)),
		"Patience is -1":    &callbacks.EarlyStop{Patience: -1},
		"MinImprovement is": &callbacks.EarlyStop{MinImprovement: math.NaN()},
		"Metric was NaN":    &callbacks.EarlyStop{Metric: func([]float64) float64 { return math.NaN() }},
		"Path is empty":     &callbacks.Checkpoint{},
		"Iterations is -1":  &callbacks.Checkpoint{Path: "unused", Iterations: -1},
		"Interval is -1ns":  &callbacks.Checkpoint{Path: "unused", Interval: -1},
	} {
		if _, err := watch(rosenbrock(), c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}
