package newtoncg_test

import (
	"math"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods/methodtest"
	"github.com/nadir/nadir/methods/newtoncg"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

// chain is scale·Σ ¼xᵢ⁴ + ½xᵢ² − bᵢxᵢ + 50(xᵢ − xᵢ₋₁)², a convex problem that is
// equally hard at every n.
func chain(n int, scale float64) minimize.Problem {
	const stiffness = 100
	pull := func(v []float64, i int) float64 {
		return stiffness * (2*v[i] - v[max(i-1, 0)] - v[min(i+1, n-1)])
	}
	return minimize.Problem{
		X0: make([]float64, n),
		FuncGrad: func(g, x []float64) (f float64) {
			for i, xi := range x {
				b, p := float64(i%100*19%100)/10, pull(x, i)
				g[i] = scale * (xi*xi*xi + xi - b + p)
				f += xi * (xi*xi*xi/4 + xi/2 - b + p/2)
			}
			return scale * f
		},
		HessVec: func(dst, x, v []float64) {
			for i, xi := range x {
				dst[i] = scale * ((3*xi*xi+1)*v[i] + pull(v, i))
			}
		},
	}
}

func solve(t testing.TB, p minimize.Problem, m newtoncg.Method, opts minimize.Options) *minimize.Result {
	t.Helper()
	result, err := minimize.Solve(t.Context(), p, m, opts)
	if err != nil {
		t.Fatalf("%+v: %v", m, err)
	}
	return result
}

func TestConformance(t *testing.T) {
	for _, m := range []newtoncg.Method{{}, {Memory: 3}, {Classic: true}} {
		if err := methodtest.TestMethod(m); err != nil {
			t.Errorf("%+v: %v", m, err)
		}
	}
}

func TestEverySourceOfProducts(t *testing.T) {
	const n = 40
	products := chain(n, 1)
	matrix, differences := products, products
	matrix.HessVec, differences.HessVec = nil, nil
	matrix.Hess = func(h *mat.SymDense, x []float64) {
		for j := range n {
			unit, column := make([]float64, n), make([]float64, n)
			unit[j] = 1
			products.HessVec(column, x, unit)
			for i := range j + 1 {
				h.SetSym(i, j, column[i])
			}
		}
	}
	want, err := minimize.Minimize(products, "BFGS", minimize.Options{GradTol: 1e-9})
	if err != nil {
		t.Fatal(err)
	}
	for name, p := range map[string]minimize.Problem{"products": products, "matrix": matrix, "differences": differences} {
		got := solve(t, p, newtoncg.Method{}, minimize.Options{})
		if !floats.EqualApprox(got.X, want.X, 1e-6) || got.Iterations > 15 {
			t.Errorf("%s: off by %v after %d iterations", name, floats.Distance(got.X, want.X, 2), got.Iterations)
		}
		if name == "matrix" && got.HessEvals != got.Iterations {
			t.Errorf("%d matrices in %d iterations", got.HessEvals, got.Iterations)
		}
	}
}

// Powers of two change no digit, so the runs must be the same to the bit.
func TestScaleOfFDoesNotMatter(t *testing.T) {
	run := func(scale float64) *minimize.Result {
		return solve(t, chain(50, scale), newtoncg.Method{}, minimize.Options{GradTol: 1e-7 * scale})
	}
	want := run(1)
	for _, scale := range []float64{0x1p-400, 0x1p300} {
		if got := run(scale); got.HessEvals != want.HessEvals || !floats.Equal(got.X, want.X) {
			t.Errorf("scale %g: %d products against %d, and x is off by %v", scale, got.HessEvals, want.HessEvals, floats.Distance(got.X, want.X, 2))
		}
	}
}

func TestConvergesSuperlinearly(t *testing.T) {
	var history callbacks.History
	solve(t, chain(300, 1), newtoncg.Method{}, minimize.Options{GradTol: 1e-10, Callbacks: []callbacks.Callback{&history}})
	if table, err := history.Convergence(nil); err != nil || table.Rate < callbacks.Superlinear {
		t.Errorf("%v\n%v", err, table)
	}
}

// The plain Newton step from beside the saddle of x⁴/4 − x² + y²/2 leads into it.
func TestLeavesASaddle(t *testing.T) {
	for _, start := range [][]float64{{1e-3, 1}, {0.1, 0}} {
		p := minimize.Problem{X0: start, FuncGrad: func(g, v []float64) float64 {
			x, y := v[0], v[1]
			g[0], g[1] = x*x*x-2*x, y
			return x*x*x*x/4 - x*x + y*y/2
		}}
		if result := solve(t, p, newtoncg.Method{}, minimize.Options{}); math.Abs(result.F+1) > 1e-10 {
			t.Errorf("from %v: f = %v, want -1", start, result.F)
		}
	}
}

func TestWrongHessianIsSurvived(t *testing.T) {
	p := chain(3, 1)
	want := solve(t, p, newtoncg.Method{}, minimize.Options{})
	for _, factor := range []float64{0, -1, 1e30} {
		p.HessVec = func(dst, _, v []float64) { floats.ScaleTo(dst, factor, v) }
		if got := solve(t, p, newtoncg.Method{}, minimize.Options{}); !floats.EqualApprox(got.X, want.X, 1e-5) {
			t.Errorf("H = %g·I: want x = %v: %v", factor, want.X, got)
		}
	}
}

func TestPreconditionerSavesProducts(t *testing.T) {
	instance, err := problems.New("tridia", 1000)
	if err != nil {
		t.Fatal(err)
	}
	plain := solve(t, instance.Problem, newtoncg.Method{}, minimize.Options{})
	helped := solve(t, instance.Problem, newtoncg.Method{Memory: 10}, minimize.Options{})
	if 2*helped.HessEvals > plain.HessEvals {
		t.Errorf("%d products with the preconditioner, %d without", helped.HessEvals, plain.HessEvals)
	}
}

func TestBadSettings(t *testing.T) {
	large := chain(100_000, 1)
	large.HessVec, large.Hess = nil, func(*mat.SymDense, []float64) {}
	for want, m := range map[string]newtoncg.Method{"MaxProducts": {MaxProducts: -1}, "HessVec": {}} {
		if _, err := minimize.Solve(t.Context(), large, m, minimize.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want an error that names %s", m, err, want)
		}
	}
}

func BenchmarkMillionVariables(b *testing.B) {
	const n = 1_000_000
	p := chain(n, 1)
	var result *minimize.Result
	var before, after runtime.MemStats
	for b.Loop() {
		runtime.ReadMemStats(&before)
		result = solve(b, p, newtoncg.Method{}, minimize.Options{})
		runtime.ReadMemStats(&after)
	}
	b.ReportMetric(float64(result.Iterations), "iterations")
	b.ReportMetric(float64(result.HessEvals), "products")
	b.ReportMetric(result.SolverTime.Seconds(), "solver-s")
	b.ReportMetric(float64(after.TotalAlloc-before.TotalAlloc)/(8*n), "floats/variable")
}
