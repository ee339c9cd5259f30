//go:build cgo

package main

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/optimize"

	"github.com/nadir/nadir/minimize"
)

// memory is the number of pairs that every limited-memory method keeps.
const memory = 10

// solver runs a method with its tolerances off, for at most so many
// iterations. It uses no function of the problem but FuncGrad.
type solver struct {
	name string
	peer bool
	run  func(p minimize.Problem, iterations int) (outcome, error)
}

type outcome struct {
	iterations int
	objective  time.Duration
}

var epoch = time.Now()

// now reads the monotonic clock alone, as the drivers in C do.
func now() time.Duration { return time.Since(epoch) }

// The names of nadir's columns.
const (
	oneWorker  = "nadir"
	twoWorkers = "nadir, 2 workers"
	single     = "nadir, float32"
	double     = "nadir, float64"
)

func nadir(name, method string, workers int, params map[string]any) solver {
	return solver{name: name, run: func(p minimize.Problem, iterations int) (outcome, error) {
		var spent time.Duration
		timed := minimize.Problem{X0: p.X0, Lower: p.Lower, Upper: p.Upper, L1: p.L1}
		timed.FuncGrad = func(grad, x []float64) float64 {
			start := now()
			f := p.FuncGrad(grad, x)
			spent += now() - start
			return f
		}
		result, err := minimize.Minimize(timed, method, minimize.Options{
			GradTol: -1, FuncTol: -1, MaxIter: iterations, MaxEvals: math.MaxInt32, Workers: workers, Params: params,
		})
		if result == nil { // any other error is the limit, or shows as missing iterations
			return outcome{}, err
		}
		return outcome{result.Iterations, spent}, nil
	}}
}

// limitedMemory returns a method of nadir's with one worker and with two, and with
// one and a history in each precision, of which the default depends on the size.
func limitedMemory(method string) (one, two, narrow, wide solver) {
	params := map[string]any{"maxcor": memory}
	return nadir(oneWorker, method, 1, params), nadir(twoWorkers, method, 2, params),
		nadir(single, method, 1, map[string]any{"maxcor": memory, "float32": true}),
		nadir(double, method, 1, map[string]any{"maxcor": memory, "float32": false})
}

var (
	gonumLBFGS = gonum(func() optimize.Method { return &optimize.LBFGS{Store: memory, GradStopThreshold: math.NaN()} })
	gonumBFGS  = gonum(func() optimize.Method { return &optimize.BFGS{GradStopThreshold: math.NaN()} })
)

func gonum(method func() optimize.Method) solver {
	return solver{name: "gonum", peer: true, run: func(p minimize.Problem, iterations int) (outcome, error) {
		// gonum asks for the value and the gradient apart. Keeping the last
		// point spares it a second evaluation, and counts as the objective's time.
		start := now()
		at, grad, f := make([]float64, 0, len(p.X0)), make([]float64, len(p.X0)), 0.0
		spent := now() - start
		evaluate := func(dst, x []float64) float64 {
			start := now()
			if !slices.Equal(at, x) {
				at, f = append(at[:0], x...), p.FuncGrad(grad, x)
			}
			copy(dst, grad)
			spent += now() - start
			return f
		}
		result, err := optimize.Minimize(optimize.Problem{
			Func: func(x []float64) float64 { return evaluate(nil, x) },
			Grad: func(grad, x []float64) { evaluate(grad, x) },
		}, p.X0, &optimize.Settings{
			MajorIterations: iterations + 1, // it counts the start as one
			Converger:       optimize.NeverTerminate{},
		}, method())
		if result == nil {
			return outcome{}, err
		}
		return outcome{result.MajorIterations - 1, spent}, nil
	}}
}
