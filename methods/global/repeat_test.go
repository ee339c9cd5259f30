package global_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// outcome prints every bit of a result.
func outcome(r *minimize.Result, err error) string {
	if r == nil {
		return err.Error()
	}
	return fmt.Sprint(r.Status, r.X, r.F, r.Iterations, r.FuncEvals, r.ConstraintEvals)
}

// holed is undefined at its start, and has a kink at its lowest point.
func holed() minimize.Problem {
	return inBox(func(x point) float64 { return rastrigin(x) + math.Sqrt(sphere(x)) + 0*math.Sqrt(x[0]+3) }, 2)
}

func TestSeedDecidesTheRun(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		run := func(seed int) string {
			return outcome(minimize.Minimize(holed(), method, minimize.Options{MaxIter: 20, Params: params{"seed": seed}}))
		}
		if first, again, other := run(1), run(1), run(2); first != again || first == other {
			t.Errorf("the seeds 1, 1 and 2 gave\n%s\n%s\n%s", first, again, other)
		}
	})
}

func TestResumeGivesTheSameBits(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		open, constrained := inBox(rastrigin, 2), inBox(rastrigin, 2)
		open.Upper = nil
		constrained.Constraints = []minimize.Constraint{minimize.Equal(sphere, 3)}
		problems := []minimize.Problem{holed(), open, constrained}
		if method == cma {
			problems = problems[:2]
		}
		for _, p := range problems {
			var saved [][]byte
			save := callbacks.Func(func(s *methods.State) error {
				var b bytes.Buffer
				err := s.Save(&b)
				saved = append(saved, b.Bytes())
				return err
			})
			want := outcome(minimize.Minimize(p, method, minimize.Options{MaxEvals: 5000, Callbacks: []callbacks.Callback{save}}))
			if len(saved) < 100 {
				t.Fatalf("only %d iterations: %s", len(saved), want)
			}
			for k, checkpoint := range saved {
				if k%23 != 0 && k < len(saved)-5 {
					continue
				}
				if got := outcome(minimize.Minimize(p, method, minimize.Options{MaxEvals: 5000, Resume: bytes.NewReader(checkpoint)})); got != want {
					t.Fatalf("from iteration %d of %d:\n%s; want\n%s", k+1, len(saved), got, want)
				}
			}
			more := solve(t, p, method, minimize.Options{MaxEvals: 10_000, Resume: bytes.NewReader(saved[len(saved)-1])})
			if more.FuncEvals < 8000 {
				t.Errorf("with twice the budget the run went on only to %v", more)
			}
		}
	})
}

func TestWorkersChangeOnlyTheTime(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		synctest.Test(t, func(t *testing.T) {
			var busy, full atomic.Int64
			const workers = 4
			p := holed()
			p.Func = func(x point) float64 {
				defer busy.Add(-1)
				if busy.Add(1) == workers {
					full.Add(1)
				}
				time.Sleep(time.Duration(1 + math.Float64bits(x[0])%5))
				return holed().Func(x)
			}
			for _, budget := range []int{9, 40, 2500} {
				want := outcome(minimize.Minimize(holed(), method, minimize.Options{MaxEvals: budget}))
				if got := outcome(minimize.Minimize(p, method, minimize.Options{MaxEvals: budget, Params: params{"workers": workers}})); got != want {
					t.Errorf("%s; want\n%s", got, want)
				}
			}
			if full.Load() < 100 {
				t.Errorf("all workers were busy only %d times", full.Load())
			}
		})
	})
}

func TestAskTellInBatches(t *testing.T) {
	p, opts := holed(), minimize.Options{MaxEvals: 2500}
	f := p.Func
	start := func(t *testing.T, method string) *minimize.AskTell {
		remote := p
		remote.Func = nil
		a, err := minimize.NewAskTell(remote, method, opts)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(a.Close)
		return a
	}
	must := func(t *testing.T, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	forBoth(t, func(t *testing.T, method string) {
		want := outcome(minimize.Minimize(p, method, opts))
		a, inBatches := start(t, method), 0
		for points, ok := a.AskBatch(); ok; points, ok = a.AskBatch() {
			if len(points) > 1 {
				inBatches += len(points)
				must(t, a.Tell(f(points[0]))) // the two ways may be mixed
				points = points[1:]
			}
			var values point
			for _, x := range points {
				values = append(values, f(x))
			}
			if err := a.TellBatch(append(values, 0)); err == nil {
				t.Fatal("a value too many was taken")
			}
			must(t, a.TellBatch(values))
		}
		if got := outcome(a.Result()); got != want || inBatches < 1000 {
			t.Errorf("with %d points in batches: %s; want\n%s", inBatches, got, want)
		}

		// What was told of a batch counts, although the run is closed in the middle of it.
		a = start(t, method)
		var x point
		for _, value := range (point{5, 7, 3}) {
			x, _ = a.Ask()
			must(t, a.Tell(value))
		}
		a.Close()
		if r, err := a.Result(); !errors.Is(err, minimize.Canceled) || r.F != 3 || !slices.Equal(r.X, x) || r.FuncEvals != 3 {
			t.Errorf("closed early: %v", r)
		}
	})
}
