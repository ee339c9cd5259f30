package main

import (
	"math"
	"slices"
)

const (
	callsPerVariable = 10_000
	// found is the value below which a run has found the global minimum.
	found = 1e-6
)

// meter counts the calls of one run, and keeps the lowest value within the budget.
type meter struct {
	*instance
	calls int
	least float64
	// restarted says that the benchmark has started a peer again.
	restarted bool
}

func newMeter(in *instance) *meter { return &meter{instance: in, least: math.Inf(1)} }

func (m *meter) budget() int { return callsPerVariable * m.n }

// done lets a run end as soon as its outcome is known.
func (m *meter) done() bool { return m.calls >= m.budget() || m.least <= found }

func (m *meter) value(x []float64) float64 {
	f := m.f(x)
	if !m.done() {
		m.calls, m.least = m.calls+1, min(m.least, f)
	}
	return f
}

func (m *meter) bounds() (lower, upper []float64) {
	return slices.Repeat([]float64{-m.reach}, m.n), slices.Repeat([]float64{m.reach}, m.n)
}
