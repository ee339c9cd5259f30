package methods_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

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
