package main

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nadir/nadir/minimize"
)

// parabola is x² for x ≥ −1.
func parabola() *instance {
	return &instance{problem: minimize.Problem{
		X0: []float64{2}, Lower: []float64{-1}, Upper: []float64{inf},
		FuncGrad: func(grad, x []float64) float64 {
			grad[0] = 2 * x[0]
			return x[0] * x[0]
		},
	}}
}

func TestMeterCountsDistinctPoints(t *testing.T) {
	m := newMeter(task{parabola(), []float64{2}, 100, -inf})
	for _, x := range []float64{2, 3, 2, -1.5, 1, 1} {
		m.funcGrad(nil, []float64{x})
	}
	want := &run{Evals: 4, Outside: 1, Trace: []gain{{1, 4}, {4, 1}}, BestX: []float64{1}, X: []float64{1}}
	if diff := cmp.Diff(want, m.finish([]float64{math.NaN()}, false, "")); diff != "" {
		t.Error(diff)
	}
}

func TestCost(t *testing.T) {
	r := &run{Trace: []gain{{1, 5}, {10, 5e-6}, {20, 5e-7}, {1000, 5e-8}, {1001, 0}}}
	for _, c := range []struct{ f0, best, want float64 }{
		{1e9, 0, 20},  // the absolute tolerance is the tighter
		{1, 0, 1000},  // the relative one is
		{0.1, 0, inf}, // reached only beyond the budget
		{1e9, 5 - 4e-6, 1},
	} {
		if got := r.cost(solvedLevel(c.f0, c.best), 1000); got != c.want {
			t.Errorf("f₀ = %v, f* = %v: cost %v, want %v", c.f0, c.best, got, c.want)
		}
	}
}

func TestTally(t *testing.T) {
	result := func(cost float64, evals int, success, misreported bool) *outcome {
		return &outcome{run: &run{Evals: evals, Success: success}, cost: cost, misreported: misreported}
	}
	c := &contest{rows: []row{
		{outcomes: []*outcome{result(10, 40, true, false), result(80, 80, true, false)}},
		{outcomes: []*outcome{result(20, 80, false, true), result(10, 10, true, false)}},
		{outcomes: []*outcome{result(inf, 5, true, true), result(10, 10, true, false)}},
		{outcomes: []*outcome{result(900, 900, true, false), result(inf, 10, true, true)}},
	}}
	want := tally{instances: 4, solved: 3, falseSuccesses: 1, falseFailures: 1, untilSolved: 0.5, untilStopped: 2}
	if diff := cmp.Diff(want, c.tally(ours, everything), cmp.AllowUnexported(tally{}), cmpopts.EquateApprox(1e-12, 0)); diff != "" {
		t.Error(diff)
	}
}

func TestCompareHoldsBothBuildsToTheLowerValue(t *testing.T) {
	reaching := func(f float64, evals int) record {
		return record{Fingerprint: [32]byte{1}, Run: run{Evals: 2 * evals, Trace: []gain{{evals, f}}}, Best: f}
	}
	instances := []*instance{{name: "same", f0: 9}, {name: "lower", f0: 9}, {name: "new", f0: 9}}
	now := map[string]record{"same": reaching(1, 30), "lower": reaching(0, 5), "new": reaching(1, 5)}
	earlier := map[string]record{"same": reaching(1, 10), "lower": reaching(1, 5)}
	c := &contest{rules: rules{order: 1}}
	left := c.compare(instances, now, earlier)
	a, b := c.tally(ours, everything), c.tally(theirs, everything)
	if left != 1 || a.solved != 2 || b.solved != 1 || math.Abs(a.untilSolved-3) > 1e-12 {
		t.Errorf("%d left out; now %+v, earlier %+v", left, a, b)
	}
}
