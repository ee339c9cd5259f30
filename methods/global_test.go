package methods_test

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// hopper is a global method that polishes each of its starts, and then claims a minimum.
type hopper struct {
	starts   []float64
	maxEvals int
	statuses *[]methods.Status
}

func (hopper) Info() methods.Info { return methods.Info{Name: "hopper", Global: true} }

func (m hopper) Start(run *methods.Run) (methods.Stepper, error) {
	run.FindStart = func() ([]float64, error) { return m.starts[:1], nil }
	next := 0
	return scripted{step: func(*methods.Run) error {
		if next == len(m.starts) {
			return methods.End(methods.Converged, "the global minimum")
		}
		next++
		_, status, err := run.Polish("", []float64{m.starts[next-1]}, m.maxEvals)
		*m.statuses = append(*m.statuses, status)
		return err
	}}, nil
}

// wells has minima near −1, 1 (the lower one), and is undefined beyond 5.
func wells(start float64, calls *int) minimize.Problem {
	return minimize.Problem{X0: []float64{start}, Func: func(x []float64) float64 {
		*calls++
		if x[0] > 5 {
			return math.NaN()
		}
		return (x[0]*x[0]-1)*(x[0]*x[0]-1) - x[0]/1000
	}}
}

func TestPolishIsAWholeRunUnderTheOuterLimits(t *testing.T) {
	var calls, alone int
	var statuses []methods.Status
	m := hopper{starts: []float64{-1.1, 1.1, -0.9}, statuses: &statuses}
	r, err := minimize.Solve(t.Context(), wells(7, &calls), m, minimize.Options{})
	if err != nil || math.Abs(r.X[0]-1) > 1e-3 || r.Iterations != 3 || r.FuncEvals != calls || !strings.HasPrefix(r.Message, "a local minimum") {
		t.Errorf("after %d calls: %v", calls, r)
	}
	for _, start := range m.starts {
		_, _ = minimize.Run(wells(start, &alone), "")
	}
	if calls > alone+1 {
		t.Errorf("%d calls; want at most the undefined start, and the %d of the three runs with no further look", calls, alone)
	}

	for budget := 2; budget < calls; budget++ {
		var calls int
		r, err := minimize.Solve(t.Context(), wells(7, &calls), m, minimize.Options{MaxEvals: budget})
		if !errors.Is(err, minimize.EvaluationLimit) || calls != budget || r.FuncEvals != calls || r.F != wells(0, new(int)).Func(r.X) {
			t.Errorf("a budget of %d gave %d calls and %v", budget, calls, r)
		}
	}

	// Runs that were cut short vouch for nothing, so the verdict finishes their work.
	statuses, m.maxEvals = nil, 2
	r, err = minimize.Solve(t.Context(), wells(7, &calls), m, minimize.Options{})
	if err != nil || math.Abs(r.X[0]+1) > 1e-3 || !slices.Equal(statuses, slices.Repeat([]methods.Status{methods.EvaluationLimit}, 3)) {
		t.Errorf("the statuses %v gave %v", statuses, r)
	}
}

func TestArchiveHoldsAGenerator(t *testing.T) {
	var saved bytes.Buffer
	draw := func(source *rand.ChaCha8, opts minimize.Options) (last uint64, err error) {
		m := scripted{
			hooks: methods.Hooks{Archive: func(a methods.Archive) { methods.ArchiveBinary(a, "random", source) }},
			step:  func(*methods.Run) error { last = source.Uint64(); return nil },
		}
		opts.MaxIter = 4
		_, err = minimize.Solve(t.Context(), squaredNorm(1), m, opts)
		return last, err
	}
	want, _ := draw(rand.NewChaCha8([32]byte{1}), minimize.Options{Callbacks: []callbacks.Callback{callbacks.Func(func(s *methods.State) error {
		if s.Iteration != 2 {
			return nil
		}
		return s.Save(&saved)
	})}})
	if got, err := draw(rand.NewChaCha8([32]byte{2}), minimize.Options{Resume: bytes.NewReader(saved.Bytes())}); got != want || got == 0 {
		t.Errorf("resumed, the last draw is %d (%v); want %d", got, err, want)
	}
	other := scripted{hooks: methods.Hooks{Archive: func(a methods.Archive) { methods.ArchiveBinary(a, "random", new(rand.PCG)) }}}
	_, err := minimize.Solve(t.Context(), squaredNorm(1), other, minimize.Options{Resume: &saved})
	if !errors.Is(err, minimize.ErrInvalid) || !strings.Contains(err.Error(), "method.random") {
		t.Errorf("another generator's bytes gave %v", err)
	}
}
