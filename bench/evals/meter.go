package main

import (
	"hash/maphash"
	"math"
	"slices"

	"github.com/nadir/nadir/minimize"
)

// A run is the record of one solver on one instance.
type run struct {
	Evals   int    // distinct points evaluated
	Outside int    // calls outside the bounds
	Trace   []gain // every new best value at a feasible point
	BestX   []float64

	X       []float64 // the solver's answer
	Success bool      // as the solver reported it
	Message string
}

type gain struct {
	Evals int
	F     float64
}

func (r *run) best() float64 {
	if len(r.Trace) == 0 {
		return inf
	}
	return r.Trace[len(r.Trace)-1].F
}

// A task is a start on an instance, and when to cut the solver off.
type task struct {
	*instance
	start []float64
	limit int     // on evaluations
	goal  float64 // a value that is low enough
}

// A meter stands between a solver and the objective, and keeps the record in the
// same way for every solver.
type meter struct {
	task
	run
	calls int
	seen  map[uint64]bool
	hash  maphash.Hash
}

func newMeter(t task) *meter {
	return &meter{task: t, run: run{BestX: slices.Clone(t.start)}, seen: map[uint64]bool{}}
}

// funcGrad evaluates the objective. A nil grad asks for the value alone.
func (m *meter) funcGrad(grad, x []float64) float64 {
	if grad == nil {
		grad = make([]float64, len(x))
	}
	f := m.problem.FuncGrad(grad, x)
	m.calls++
	m.visit(x)
	if !m.inBounds(x) {
		m.Outside++
	} else if f < m.best() && m.meetsConstraints(x) {
		m.Trace = append(m.Trace, gain{m.Evals, f})
		copy(m.BestX, x)
	}
	return f
}

// visit counts x, if it is new.
func (m *meter) visit(x []float64) {
	m.hash.Reset()
	for _, v := range x {
		maphash.WriteComparable(&m.hash, math.Float64bits(v))
	}
	if key := m.hash.Sum64(); !m.seen[key] {
		m.seen[key] = true
		m.Evals++
	}
}

// constraints returns those that a solver calls. It calls them all at each point.
func (m *meter) constraints() []minimize.Constraint {
	list := slices.Clone(m.problem.Constraints)
	if m.countsRows {
		list[0].Func = func(x []float64) float64 {
			m.visit(x)
			return m.problem.Constraints[0].Func(x)
		}
	}
	return list
}

// done reports whether the solver should be cut off. The limit on calls ends a
// solver that cycles among old points.
func (m *meter) done() bool {
	return m.Evals >= m.limit || m.calls >= 4*m.limit || m.best() < m.goal
}

// finish records the solver's answer, or its best point if it gave none.
func (m *meter) finish(x []float64, success bool, message string) *run {
	if len(x) != m.n() || slices.ContainsFunc(x, math.IsNaN) {
		x = m.BestX
	}
	m.X, m.Success, m.Message = slices.Clone(x), success, message
	record := m.run
	return &record
}

const cutOffMessage = "cut off by the benchmark"
