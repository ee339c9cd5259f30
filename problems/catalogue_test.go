package problems_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/problems"
)

func build(t testing.TB, name string, n int) *problems.Instance {
	t.Helper()
	in, err := problems.New(name, n)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

// eachInstance tests every problem, the scalable ones at their smallest size and
// at a moderate one.
func eachInstance(t *testing.T, test func(t *testing.T, in *problems.Instance)) {
	for _, e := range problems.List() {
		sizes := []int{e.N}
		if e.Scalable() {
			smallest := 1
			for !e.Allows(smallest) {
				smallest++
			}
			sizes = []int{smallest, 12}
		}
		for _, n := range sizes {
			t.Run(e.Name, func(t *testing.T) {
				in := build(t, e.Name, n)
				if len(in.Problem.X0) != n {
					t.Fatalf("%d variables, want %d", len(in.Problem.X0), n)
				}
				test(t, in)
			})
		}
	}
}

// near returns a point near x, and off any symmetry that x has.
func near(rng *rand.Rand, x []float64) []float64 {
	y := slices.Clone(x)
	for i, v := range y {
		y[i] += (0.1*math.Abs(v) + 0.002) * (2*rng.Float64() - 1)
	}
	return y
}

// directions returns the coordinate axes, or two random directions if there are
// many axes.
func directions(rng *rand.Rand, n int) [][]float64 {
	if n > 12 {
		return [][]float64{near(rng, make([]float64, n)), near(rng, make([]float64, n))}
	}
	axes := make([][]float64, n)
	for i := range axes {
		axes[i] = make([]float64, n)
		axes[i][i] = 0.002
	}
	return axes
}

// checkSlope compares want with fourth-order differences of f along v.
func checkSlope(t *testing.T, what string, want []float64, f func(dst, x []float64), x, v []float64) {
	t.Helper()
	var got []float64
	for _, h := range []float64{1e-2, 1, 1e-4, 1e2} {
		got = make([]float64, len(want))
		value := make([]float64, len(want))
		for _, s := range []struct{ offset, weight float64 }{{-2, 1}, {-1, -8}, {1, 8}, {2, -1}} {
			f(value, floats.AddScaledTo(make([]float64, len(x)), x, s.offset*h, v))
			floats.AddScaled(got, s.weight/(12*h), value)
		}
		rounding := 1e-14 * floats.Norm(value, 2) / max(h, 1e-2)
		if floats.Distance(got, want, 2) <= 1e-7*floats.Norm(want, 2)+rounding {
			return
		}
	}
	t.Errorf("%s along %v is %v, but differences give %v", what, v, want, got)
}

func times(a mat.Matrix, v []float64) []float64 {
	var product mat.VecDense
	product.MulVec(a, mat.NewVecDense(len(v), v))
	return product.RawVector().Data
}

// dirty returns a buffer that shows any element left unset.
func dirty(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

func checkClose(t *testing.T, what string, got, want []float64, tol float64) {
	t.Helper()
	if !(floats.Distance(got, want, 2) <= tol*floats.Norm(want, 2)) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func TestDerivatives(t *testing.T) {
	eachInstance(t, func(t *testing.T, in *problems.Instance) {
		rng := rand.New(rand.NewPCG(1, 2))
		p, n := in.Problem, len(in.Problem.X0)
		x := near(rng, p.X0)
		grad, alone := dirty(n), dirty(n)
		checkClose(t, "FuncGrad", []float64{p.FuncGrad(grad, x)}, []float64{p.Func(x)}, 0)
		p.Grad(alone, x)
		checkClose(t, "Grad", alone, grad, 0)
		hess := mat.NewSymDense(n, nil)
		if p.Hess != nil {
			p.Hess(hess, x)
		}
		for _, v := range directions(rng, n) {
			checkSlope(t, "gradient", []float64{floats.Dot(grad, v)}, func(dst, x []float64) { dst[0] = p.Func(x) }, x, v)
			if p.HessVec == nil {
				continue
			}
			product := dirty(n)
			p.HessVec(product, x, v)
			checkSlope(t, "HessVec", product, p.Grad, x, v)
			if p.Hess != nil {
				checkClose(t, "Hess·v", times(hess, v), product, 1e-12)
			}
		}
	})
}

func TestResiduals(t *testing.T) {
	eachInstance(t, func(t *testing.T, in *problems.Instance) {
		res := in.Residuals
		if res == nil {
			return
		}
		rng := rand.New(rand.NewPCG(3, 4))
		x, n := near(rng, in.Problem.X0), len(in.Problem.X0)
		r, jac, grad := dirty(res.Rows), mat.NewDense(res.Rows, n, dirty(res.Rows*n)), dirty(n)
		res.Func(r, x)
		res.Jacobian(jac, x)
		checkClose(t, "Σr²", []float64{floats.Dot(r, r)}, []float64{in.Problem.FuncGrad(grad, x)}, 1e-12)
		floats.Scale(2, r)
		checkClose(t, "2Jᵀr", times(jac.T(), r), grad, 1e-12)
		for _, v := range directions(rng, n) {
			checkSlope(t, "Jacobian", times(jac, v), res.Func, x, v)
		}
	})
}

func TestMinimizers(t *testing.T) {
	eachInstance(t, func(t *testing.T, in *problems.Instance) {
		if !slices.IsSorted(in.Minima) {
			t.Errorf("minima %v are not in order", in.Minima)
		}
		if in.Minimizer == nil {
			return
		}
		p, grad := in.Problem, dirty(len(in.Minimizer))
		if f := p.FuncGrad(grad, in.Minimizer); !(math.Abs(f-in.Minima[0]) <= 1e-12*max(1, math.Abs(f))) {
			t.Errorf("f = %v at the minimizer, want %v", f, in.Minima[0])
		}
		if p.VectorConstraints != nil {
			return // TestSparseMinimizers has these
		}
		for i, v := range in.Minimizer {
			moved := v - grad[i]
			if p.Lower != nil {
				moved = max(p.Lower[i], min(moved, p.Upper[i]))
			}
			if !(math.Abs(moved-v) <= 1e-7) {
				t.Errorf("projected gradient %d is %v at the minimizer", i, v-moved)
			}
		}
	})
}

func TestConcurrentUse(t *testing.T) {
	eachInstance(t, func(t *testing.T, in *problems.Instance) {
		p := in.Problem
		var grads [2][]float64
		var wg sync.WaitGroup
		for i := range grads {
			grads[i] = dirty(len(p.X0))
			wg.Go(func() { p.Grad(grads[i], p.X0) })
		}
		wg.Wait()
		checkClose(t, "gradient", grads[0], grads[1], 0)
	})
}

func TestEvaluationDoesNotAllocate(t *testing.T) {
	for _, e := range problems.List() {
		if !e.Scalable() {
			continue
		}
		p := build(t, e.Name, 12).Problem
		grad := dirty(12)
		if allocs := testing.AllocsPerRun(100, func() { p.FuncGrad(grad, p.X0) }); allocs > 0 {
			t.Errorf("%s allocates %v times", e.Name, allocs)
		}
	}
}

func TestInstancesShareNothing(t *testing.T) {
	first := build(t, "wood", 0)
	clear(first.Problem.X0)
	clear(first.Minimizer)
	first.Minima[0] = 7
	second := build(t, "wood", 0)
	got := [][]float64{second.Problem.X0, second.Minimizer, second.Minima}
	if diff := cmp.Diff([][]float64{{-3, -1, -3, -1}, {1, 1, 1, 1}, {0}}, got); diff != "" {
		t.Error(diff)
	}
}

func TestNames(t *testing.T) {
	if got := build(t, "Helical_VALLEY", 0).Name; got != "helical-valley" {
		t.Errorf("found %q", got)
	}
	for _, c := range []struct {
		name string
		n    int
		want string
	}{
		{"rosenbrok", 0, `"rosenbrock"`},
		{"wdbc-laso", 0, `"wdbc-lasso"`},
		{"helical", 0, `"helical-valley"`},
		{"zzzzzz", 0, "known: "},
		{"wood", 5, "n = 4"},
		{"extended-powell", 6, "a multiple of 4"},
		{"watson", 32, "2 ≤ n ≤ 31"},
		{"rosenbrock", -1, "2 ≤ n"},
		{"rosenbrock", math.MaxInt, "n ≤ 100000000"},
	} {
		if _, err := problems.New(c.name, c.n); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("New(%q, %d): error %v, want one with %s", c.name, c.n, err, c.want)
		}
	}
}

func BenchmarkFuncGrad(b *testing.B) {
	for name, n := range map[string]int{"rosenbrock": 1e6, "obstacle": 1e6, "wdbc": 0, "digits": 0, "gp": 0} {
		b.Run(name, func(b *testing.B) {
			p := build(b, name, n).Problem
			grad := make([]float64, len(p.X0))
			b.ReportAllocs()
			for b.Loop() {
				p.FuncGrad(grad, p.X0)
			}
		})
	}
}
