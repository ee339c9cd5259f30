package methods_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/methodtest"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

// None of these directions knows of bounds.
func TestDescentKeepsToBoundsForItsDirection(t *testing.T) {
	p, err := problems.New("rosenbrock", 6)
	if err != nil {
		t.Fatal(err)
	}
	p.Problem.Upper = []float64{2, 2, 0.5, 2, 0.01, 2}
	want, err := minimize.Run(p.Problem, "L-BFGS-B")
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range []methods.Descent{barzilaiBorwein, halfBroyden} {
		m.Supports = methods.Bounds
		if err := methodtest.TestMethod(m); err != nil {
			t.Error(err)
		}
		r, err := minimize.Solve(t.Context(), p.Problem, m, minimize.Options{MaxIter: 2000})
		if err != nil || !floats.EqualApprox(r.X, want.X, 1e-4) {
			t.Errorf("%s: got %v; want %v", m.Name, r, want.X)
		}
	}
}

// Behind another type, a Wolfe search is asked about every trial.
func TestFirstTrialIsJudgedAsTheSearchWould(t *testing.T) {
	type hidden struct{ linesearch.Wolfe }
	for _, entry := range problems.List() {
		if entry.Group != "mgh" && entry.Group != "bounded" || entry.N > 20 {
			continue
		}
		instance, err := problems.New(entry.Name, entry.N)
		if err != nil {
			t.Fatal(err)
		}
		differenced := instance.Problem
		differenced.Grad, differenced.FuncGrad = nil, nil
		for _, p := range []minimize.Problem{instance.Problem, differenced} {
			for _, search := range []linesearch.Wolfe{{}, {C1: 0.3, C2: 0.4}, {Weak: true, MaxTrials: 2}} {
				solve := func(s linesearch.Searcher) *minimize.Result {
					result, err := minimize.Minimize(p, "L-BFGS-B", minimize.Options{MaxIter: 40, Params: map[string]any{"linesearch": s}})
					if result == nil {
						t.Fatal(err)
					}
					return result
				}
				got, want := solve(search), solve(hidden{search})
				if !slices.Equal(got.X, want.X) || got.FuncEvals != want.FuncEvals || got.GradEvals != want.GradEvals {
					t.Errorf("%s, %+v: got %v\nwant %v", entry.Name, search, got, want)
				}
			}
		}
	}
}
