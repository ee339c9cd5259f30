package main

import (
	"context"
	"encoding/binary"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/nadir/nadir/minimize"
)

// feasibilityTol is how far a point may violate a constraint and count.
const feasibilityTol = 1e-6

// A run is what a solver did on an instance. Its values are free of noise.
type run struct {
	// Lowest is the least value at a feasible point, up to each call of the objective.
	Lowest []float64
	// Extra counts the points at which only the constraints were called.
	Extra int
	// X is the answer, and F its value, or +Inf if it is not feasible.
	X       []float64
	F       float64
	Success bool
	Message string
}

// callsTo returns the calls after which the run had reached the value, or +Inf.
func (r *run) callsTo(value float64) float64 {
	if k := slices.IndexFunc(r.Lowest, func(f float64) bool { return f <= value }); k >= 0 {
		return float64(k + 1)
	}
	return math.Inf(1)
}

// A meter stands between a solver and an instance. It adds the noise, and records the run.
type meter struct {
	*instance
	noise  float64
	budget int
	// enough is the value at which the run may be cut short.
	enough float64

	run
	best []float64
}

func (m *meter) value(x []float64) float64 {
	f, lowest := m.problem.Func(x), math.Inf(1)
	if len(m.Lowest) > 0 {
		lowest = m.Lowest[len(m.Lowest)-1]
	}
	if f < lowest && m.feasible(x) {
		lowest, m.best = f, slices.Clone(x)
	}
	m.Lowest = append(m.Lowest, lowest)
	if m.noise == 0 {
		return f
	}
	hash := fnv.New64()
	_ = binary.Write(hash, binary.LittleEndian, x) // a hash never fails to write
	return f * (1 + m.noise*(2*rand.New(rand.NewPCG(hash.Sum64(), 0)).Float64()-1))
}

func (m *meter) finish(x []float64, success bool, message string) *run {
	m.X, m.F, m.Success, m.Message = x, math.Inf(1), success, message
	if x != nil && m.feasible(x) {
		m.F = m.problem.Func(x)
	}
	return &m.run
}

type solver struct {
	name  string
	peer  bool
	solve func(*meter) (*run, error)
}

// nadir returns one of its methods, which gets values alone.
func nadir(method string) solver {
	return solver{name: `nadir "` + method + `"`, solve: func(m *meter) (*run, error) {
		ctx, cancel := context.WithCancel(context.Background())
		defer cancel()
		var last []float64
		p := minimize.Problem{X0: m.problem.X0, Lower: m.problem.Lower, Upper: m.problem.Upper, Func: func(x []float64) float64 {
			last = append(last[:0], x...)
			f := m.value(x)
			if m.Lowest[len(m.Lowest)-1] <= m.enough {
				cancel()
			}
			return f
		}}
		for j, c := range m.problem.Constraints {
			p.Constraints = append(p.Constraints, minimize.Constraint{Lower: c.Lower, Upper: c.Upper, Func: func(x []float64) float64 {
				if j == 0 && !slices.Equal(x, last) {
					m.Extra++
				}
				return c.Func(x)
			}})
		}
		r, err := minimize.MinimizeContext(ctx, p, method, minimize.Options{MaxEvals: m.budget})
		if r == nil {
			return nil, err
		}
		return m.finish(r.X, r.Success, r.Status.String()+": "+r.Message), nil
	}}
}
