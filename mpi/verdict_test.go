//go:build mpi

package mpi_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/internal/units"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/mpi"
)

// testVerdict takes split variables through the look, the survey and rescaling.
// Every rank evaluates the whole problem, so only the solver's sums depend on the split.
func testVerdict(t *testing.T) {
	const n = 60 // too many for a whole model, which split variables never get
	mixed := units.Change{F: 1e-9, X: make([]float64, n)}
	for i := range mixed.X {
		mixed.X[i] = math.Pow(10, float64(i*5%13-6))
	}
	from := func(start float64) minimize.Problem {
		funcGrad := separable(part{0, n, n}).FuncGrad
		p := mixed.Apply(minimize.Problem{
			X0:   slices.Repeat([]float64{start}, n),
			Func: func(x []float64) float64 { return funcGrad(make([]float64, n), x) },
			Grad: func(grad, x []float64) { funcGrad(grad, x) },
		})
		return minimize.Problem{X0: p.X0, FuncGrad: func(grad, x []float64) float64 { p.Grad(grad, x); return p.Func(x) }}
	}
	given, sparse := from(0), from(1)
	given.Scale = mixed.X
	sparse.L1 = floats.DivTo(make([]float64, n), slices.Repeat([]float64{0.5 * mixed.F}, n), mixed.X)
	// Only opposite moves of the two halves lead down from 0.
	saddle := minimize.Problem{X0: make([]float64, n), FuncGrad: func(grad, x []float64) (f float64) {
		for i, xi := range x {
			partner := x[(i+n/2)%n]
			f += xi*partner/2 + xi*xi*xi*xi/4
			grad[i] = partner + xi*xi*xi
		}
		return f
	}}
	for _, c := range []struct {
		name, method string
		whole        minimize.Problem
		opts         minimize.Options
	}{
		{"mixed units", "L-BFGS", from(1), minimize.Options{}},
		{"mixed units from zero", "CG", from(0), minimize.Options{}},
		{"a given scale", "L-BFGS", given, minimize.Options{}},
		{"mixed units and L1", "OWL-QN", sparse, minimize.Options{}},
		{"a saddle", "L-BFGS", saddle, minimize.Options{}},
		{"to the precision floor", "L-BFGS", from(1), minimize.Options{GradTol: -1}},
	} {
		var alone callbacks.History
		c.opts.Callbacks = []callbacks.Callback{&alone}
		want, err := minimize.Minimize(c.whole, c.method, c.opts)
		if err != nil {
			t.Fatalf("%s, in a single process: %v", c.name, err)
		}
		allOnLast := part{0, 0, n}
		if last() {
			allOnLast.hi = n
		}
		for _, mine := range []part{evenly(n), unevenly(n), allOnLast} {
			var h callbacks.History
			c.opts.Callbacks = []callbacks.Callback{&h}
			got, err := world.Minimize(t.Context(), mpi.SplitVariables, ownPart(c.whole, mine), c.method, mpi.Options{Options: c.opts})
			if err != nil {
				t.Fatalf("%s, on %v: %v", c.name, mine, err)
			}
			sameEnding(t, got)
			// Rounding has not yet grown after a few steps, but other units or probes would show.
			const early = 3
			a, b, fall := h.Records[early], alone.Records[early], alone.Records[0].F-want.F
			if a.FuncEvals != b.FuncEvals || math.Abs(a.F-b.F) > 1e-7*fall || math.Abs(a.StepNorm/b.StepNorm-1) > 1e-5 || math.Abs(got.F-want.F) > 1e-8*fall {
				t.Errorf("%s, on %v: f went by %+v to %v, and in a single process by %+v to %v", c.name, mine, a, got.F, b, want.F)
			}
		}
	}
}
