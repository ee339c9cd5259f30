package lbfgs_test

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/lbfgs"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

func problem(t *testing.T, name string, n int) minimize.Problem {
	t.Helper()
	instance, err := problems.New(name, n)
	if err != nil {
		t.Fatal(err)
	}
	return instance.Problem
}

func TestClassicReproducesNocedalsCode(t *testing.T) {
	result, err := minimize.Solve(t.Context(), problem(t, "extended-rosenbrock", 8),
		lbfgs.Method{Memory: 25, Classic: true}, minimize.Options{GradTol: 1e-3})
	if err != nil || result.Iterations != 36 || result.FuncEvals != 43 || math.Abs(result.F/3.312164100763217e-10-1) > 1e-4 {
		t.Errorf("got %v, %v\nwant 36 iterations, 43 evaluations and f = 3.31216e-10", result, err)
	}
}

// family is every method on the limited-memory history, with a problem that exercises it.
func family(t *testing.T, n int) map[string]minimize.Problem {
	lasso := problem(t, "rosenbrock-scattered", n)
	lasso.L1 = slices.Repeat([]float64{0.5}, n)
	return map[string]minimize.Problem{
		"L-BFGS":   problem(t, "rosenbrock-scattered", n),
		"L-BFGS-B": problem(t, "rosenbrock-box", n),
		"OWL-QN":   lasso,
	}
}

func TestWorkersDoNotChangeABit(t *testing.T) {
	for method, p := range family(t, 200_003) {
		for _, single := range []bool{false, true} {
			var want *minimize.Result
			for _, workers := range []int{1, 2, 3} {
				got, _ := minimize.Minimize(p, method, minimize.Options{
					Workers: workers, MaxIter: 6, Params: map[string]any{"maxcor": 3, "float32": single},
				})
				if want == nil {
					want = got
				}
				if got.Iterations != 6 || got.F != want.F || !slices.Equal(got.X, want.X) {
					t.Errorf("%s, float32 %t: %d workers give %v\nbut one gives %v", method, single, workers, got, want)
				}
			}
		}
	}
}

// In single precision the pairs take other kernels, and must keep to their range whatever the units.
func TestSinglePrecisionFollowsDouble(t *testing.T) {
	for _, n := range []int{5, 37, 2*1024 + 3} {
		for method, p := range family(t, n) {
			for _, unit := range [][2]float64{{1, 1}, {1e100, 1}, {1e-120, 1e-45}, {1, 1e45}} {
				var ends [2]*minimize.Result
				for i, single := range []bool{false, true} {
					params := map[string]any{"maxcor": 2 + n%11, "float32": single}
					ends[i], _ = minimize.Minimize(inUnits(p, unit[0], unit[1]), method, minimize.Options{MaxIter: 14, Params: params})
				}
				double, single := ends[0], ends[1]
				miss := floats.Distance(single.X, double.X, 2) / floats.Norm(double.X, 2)
				if !(miss < 1e-3) || miss == 0 && n > 5 || single.FuncEvals != double.FuncEvals {
					t.Errorf("%s, n = %d, units %v: the paths end %.2g apart\n%v\n%v", method, n, unit, miss, single, double)
				}
			}
		}
	}
}

// inUnits multiplies the objective and the variables by the given factors.
func inUnits(p minimize.Problem, ofF, ofX float64) minimize.Problem {
	times := func(v []float64, factor float64) []float64 {
		v = slices.Clone(v)
		floats.Scale(factor, v)
		return v
	}
	return minimize.Problem{
		X0: times(p.X0, ofX), Lower: times(p.Lower, ofX), Upper: times(p.Upper, ofX), L1: times(p.L1, ofF/ofX),
		FuncGrad: func(grad, x []float64) float64 {
			f := p.FuncGrad(grad, times(x, 1/ofX))
			floats.Scale(ofF/ofX, grad)
			return ofF * f
		},
	}
}

func TestPrecisionFollowsTheSize(t *testing.T) {
	for _, test := range []struct {
		n      int
		params map[string]any
		single bool
	}{{2000, nil, false}, {2200, nil, true}, {2200, map[string]any{"maxcor": 10}, false}, {20_000, map[string]any{"classic": true}, false}} {
		end := func(params map[string]any) []float64 {
			maps.Copy(params, test.params)
			result, _ := minimize.Minimize(problem(t, "rosenbrock-scattered", test.n), "L-BFGS", minimize.Options{MaxIter: 4, Params: params})
			return result.X
		}
		chosen := end(map[string]any{})
		if !slices.Equal(chosen, end(map[string]any{"float32": test.single})) || slices.Equal(chosen, end(map[string]any{"float32": !test.single})) {
			t.Errorf("%+v: the default is the other precision", test)
		}
	}
	if result, err := minimize.Solve(t.Context(), problem(t, "rosenbrock", 0), lbfgs.Method{Float32: true, Float64: true}, minimize.Options{}); result != nil {
		t.Errorf("both precisions at once: got %v, %v", result, err)
	}
}

// The first sweep is made within the move, but after a checkpoint on its own. The
// checkpoint tells the precision, as one of the first release must, whatever the default.
func TestLargeRunResumesToTheBit(t *testing.T) {
	for method, p := range family(t, 3*1024+5) {
		for _, params := range []map[string]any{{"maxcor": 4}, {"maxcor": 4, "float32": true}, {"float32": false}, nil} {
			var saved bytes.Buffer
			save := callbacks.Func(func(s *methods.State) error {
				if s.Iteration == 12 {
					return s.Save(&saved)
				}
				return nil
			})
			want, _ := minimize.Minimize(p, method, minimize.Options{MaxIter: 16, Params: params, Callbacks: []callbacks.Callback{save}})
			got, err := minimize.Minimize(p, method, minimize.Options{MaxIter: 16, Resume: &saved})
			if got == nil || !slices.Equal(got.X, want.X) {
				t.Errorf("%s, %v: got %v, %v\nwant %v", method, params, got, err, want)
			}
		}
	}
}

func TestIterationsDoNotAllocate(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // as testing.AllocsPerRun does
	for _, n := range []int{6, 300, 2000, 3000} {
		all := family(t, n)
		if n < 1000 {
			all["BFGS"] = all["L-BFGS"]
		}
		for method, p := range all {
			var first, last runtime.MemStats
			watch := callbacks.Func(func(s *methods.State) error {
				switch s.Iteration {
				case 2:
					runtime.ReadMemStats(&first)
				case 14:
					runtime.ReadMemStats(&last)
					return callbacks.ErrStop
				}
				return nil
			})
			// The count includes the runtime's own rare allocations. Those of a solver would be in every try.
			least := uint64(math.MaxUint64)
			for try := 0; try < 3 && least > 0; try++ {
				runtime.GC()
				result, err := minimize.Minimize(p, method, minimize.Options{Callbacks: []callbacks.Callback{watch}})
				if err != nil || result.Status != minimize.Stopped {
					t.Fatalf("%s, n = %d: got %v, %v", method, n, result, err)
				}
				least = min(least, last.Mallocs-first.Mallocs)
			}
			if least > 0 {
				t.Errorf("%s, n = %d: %d allocations in 12 iterations", method, n, least)
			}
		}
	}
}

func TestMemoryBound(t *testing.T) {
	const n, m = 300_000, 4
	p := problem(t, "rosenbrock-scattered", n)
	for single, limit := range map[bool]float64{false: 2*m + 8, true: m + 9} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		result, _ := minimize.Solve(t.Context(), p, lbfgs.Method{Memory: m, Float32: single, Float64: !single}, minimize.Options{MaxIter: 2 * m})
		runtime.ReadMemStats(&after)
		if floats := float64(after.TotalAlloc-before.TotalAlloc) / (8 * n); floats > limit || result.Iterations != 2*m {
			t.Errorf("float32 %t: %.2f floats for each variable in %d iterations; want at most %v", single, floats, result.Iterations, limit)
		}
	}
}

func Example() {
	instance, err := problems.New("wdbc", 0)
	if err != nil {
		panic(err)
	}
	result, err := minimize.Solve(context.Background(), instance.Problem, lbfgs.Method{Memory: 20}, minimize.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.8f\n", result.F)
	// Output: 53.79461123
}
