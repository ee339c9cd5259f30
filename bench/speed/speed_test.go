//go:build cgo

package main

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

// A driver that dropped the bounds or the penalty would time another problem.
func TestEverySolverFindsTheKnownMinimum(t *testing.T) {
	for _, name := range []string{"wdbc-std", "wdbc-box", "wdbc-lasso"} {
		instance, err := problems.New(name, 0)
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range dataSolvers(instance.Problem) {
			for _, gap := range []float64{1e-6, -1e-6} {
				spent, err := reach(s, instance.Problem, instance.Minima[0]*(1+gap))
				if reached := !math.IsInf(spent.evaluations, 1); err != nil || reached != (gap > 0) {
					t.Errorf("%s on %s, a relative %g from the minimum: reached %v, error %v", s.name, name, gap, reached, err)
				}
			}
		}
	}
}

func TestEverySolverCountsIterationsAlike(t *testing.T) {
	const iterations = 7
	for _, p := range []minimize.Problem{free(50), boxed(50), penalized(50)} {
		evaluations := 0
		p.FuncGrad = func(grad, x []float64) float64 { evaluations++; return rosenbrock(grad, x) }
		for _, s := range dataSolvers(p) {
			evaluations = 0
			out, err := s.run(p, iterations)
			if err != nil || out.iterations != iterations || evaluations <= iterations || out.objective <= 0 {
				t.Errorf("%s: %+v after %d evaluations, error %v", s.name, out, evaluations, err)
			}
		}
	}
}

func TestFloorReadsEveryElement(t *testing.T) {
	const n = 37
	history := make([]float64, 2*memory*n)
	for i := range history {
		history[i] = math.Float64frombits(1)
		reads := uint64(2 - i/(memory*n))
		if apart, together := stream(history, false, 1), stream(history, true, 1); apart != reads || together != reads {
			t.Fatalf("element %d is read %d and %d times, want %d", i, apart, together, reads)
		}
		history[i] = 0
	}
}

func TestTargetVerdicts(t *testing.T) {
	var out strings.Builder
	b := &bench{out: &out, figures: map[key]float64{
		{"free", 1e6, oneWorker}: 2, {"free", 1e6, lbfgspp.name}: 4, {"free", 1e6, floorName}: 1,
	}}
	b.reportTargets()
	for _, want := range []string{"| ≥ 1.8 | 2.00 | met |", "| ≤ 1.25 | 2.00 | **missed** |", "| ≥ 3 |  | not measured |"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("no %q in\n%s", want, &out)
		}
	}
}

func TestEarlyStopIsAnError(t *testing.T) {
	quitter := solver{name: "quitter", run: func(_ minimize.Problem, iterations int) (outcome, error) {
		return outcome{min(iterations, 60), time.Nanosecond}, nil
	}}
	if _, err := perIteration(quitter, free(2), 100).run(); err == nil {
		t.Error("a run of 60 iterations was timed as one of 100")
	}
	if got, err := sharedIterations([]solver{quitter}, free(2), 100); err != nil || got > 60 || got < 45 {
		t.Errorf("got %d iterations, error %v", got, err)
	}
}
