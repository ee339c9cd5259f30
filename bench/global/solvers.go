package main

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/nadir/nadir/minimize"
)

type solver struct {
	name string
	run  func(*meter) error
}

func allSolvers(py *scipyWorker) []solver {
	return []solver{
		{"differential-evolution", nadir("differential-evolution")},
		{"scipy", py.evolve(map[string]any{"popsize": 15})},
		{"scipy-rand1bin", py.evolve(map[string]any{"strategy": "rand1bin", "popsize": 5, "recombination": 0.9, "mutation": []float64{0.3, 0.8}})},
		{"CMA-ES", nadir("CMA-ES")},
		{"gonum", gonum},
	}
}

// nadir returns a method with its defaults, but for the seed and the budget.
func nadir(method string) func(*meter) error {
	return func(m *meter) error {
		ctx, cancel := context.WithCancel(context.Background())
		defer cancel()
		p := minimize.Problem{X0: m.start, Func: func(x []float64) float64 {
			if m.done() {
				cancel()
			}
			return m.value(x)
		}}
		p.Lower, p.Upper = m.bounds()
		r, err := minimize.MinimizeContext(ctx, p, method, minimize.Options{MaxEvals: m.budget(), Params: map[string]any{"seed": m.seed}})
		if r == nil {
			return err
		}
		return nil
	}
}

// gonum runs its CMA-ES, which has no bounds, on the box scaled to [−1, 1]ⁿ and
// mirrored at its faces. It is restarted from a random point with twice the
// population until the budget is spent.
func gonum(m *meter) error {
	source := rand.NewPCG(uint64(m.seed), 1)
	random, x, start := rand.New(source), make([]float64, m.n), slices.Clone(m.start)
	for i := range start {
		start[i] /= m.reach
	}
	p := optimize.Problem{
		Func: func(u []float64) float64 {
			for i, ui := range u {
				x[i] = m.reach * (math.Abs(math.Remainder(ui+1, 4)) - 1)
			}
			return m.value(x)
		},
		Status: func() (optimize.Status, error) {
			if m.done() {
				return optimize.FunctionEvaluationLimit, nil
			}
			return optimize.NotTerminated, nil
		},
	}
	// With its default population it converges early even on a sphere, so it gets n times as many.
	for size := m.n * (4 + int(3*math.Log(float64(m.n)))); ; size *= 2 {
		// Its own test, on the volume of the distribution, would end a run short of the target.
		method := &optimize.CmaEsChol{Population: size, Src: source, StopLogDet: math.NaN()}
		settings := &optimize.Settings{Converger: &optimize.FunctionConverge{Absolute: found / 1000, Iterations: 60 + 10*m.n}}
		// A distribution that has degenerated is an error to gonum, and here only the end of a run.
		before := m.calls
		if _, err := optimize.Minimize(p, start, settings, method); m.calls == before {
			return err
		}
		if m.done() {
			return nil
		}
		m.restarted = true
		for i := range start {
			start[i] = 2*random.Float64() - 1
		}
	}
}
