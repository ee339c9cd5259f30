package main

import (
	"math"
	"slices"
	"testing"
)

func TestMeterRecordsTrueValuesAndAddsRepeatableNoise(t *testing.T) {
	in, err := newInstance("rosenbrock", 2, 1, 0)
	if err != nil {
		t.Fatal(err)
	}
	m, origin := &meter{instance: in, noise: 1e-3}, []float64{0, 0}
	got := []float64{m.value(in.problem.X0), m.value(origin), m.value([]float64{5, 0}), m.value(origin)}
	if got[1] != got[3] || got[1] == 1 || math.Abs(got[1]-1) > 1e-3 {
		t.Errorf("f = 1 was returned as %v and %v", got[1], got[3])
	}
	if !slices.Equal(m.Lowest, []float64{in.f0, 1, 1, 1}) || m.callsTo(1) != 2 || !math.IsInf(m.callsTo(0.5), 1) {
		t.Errorf("the record is %v", m.Lowest)
	}
	if !falseSuccess(in, m.finish(origin, true, ""), 1e-3) || falseSuccess(in, m.finish([]float64{1, 1}, true, ""), 1e-3) {
		t.Error("want a success to be false at the origin, and true at the minimum")
	}
}
