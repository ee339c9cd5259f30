package autodiff_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"

	ad "github.com/nadir/nadir/autodiff"
	"github.com/nadir/nadir/minimize"
)

func dense(m, n int, p *minimize.Pattern, values []float64) []float64 {
	a := make([]float64, m*n)
	for k, v := range values {
		a[p.Rows[k]*n+p.Cols[k]] += v
	}
	return a
}

// randomRows returns a program whose rows share some of their work. It overwrites its argument.
func randomRows(r *rand.Rand) func(dst, x []ad.Var) {
	choices := append(slices.Clone(operations), operation{ours: ad.Max}, operation{ours: ad.Min})
	picks := make([][4]int, 12)
	for k := range picks {
		picks[k] = [4]int{r.IntN(len(choices)), r.IntN(100), r.IntN(100), r.IntN(100)}
		if k%2 == 0 {
			picks[k][0] = r.IntN(7) // one of two arguments
		}
	}
	return func(dst, x []ad.Var) {
		for k, pick := range picks {
			y := choices[pick[0]].ours(x[pick[1]%len(x)], x[pick[2]%len(x)])
			dst[k%len(dst)] = dst[k%len(dst)].Add(y)
			x[pick[3]%len(x)] = ad.Sigmoid(y)
		}
	}
}

func TestSparseAgreesWithDense(t *testing.T) {
	const n, m = 14, 4
	r := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		rows := []func(dst, x []ad.Var){randomRows(r), randomRows(r), randomRows(r)}
		weighted := func(k int, weights []float64, x []ad.Var) ad.Var {
			dst := make([]ad.Var, m)
			rows[k](dst, x)
			return ad.DotConst(dst, weights)
		}
		draw := func(count int) (v []float64) {
			for range count {
				v = append(v, 0.1+0.8*r.Float64())
			}
			return v
		}
		x, own, multipliers, limits := draw(n), draw(m), draw(2*m), make([]float64, m)
		// The trace is at 0, where slopes vanish, tie or are not finite.
		p, err := ad.SparseProblem(make([]float64, n), func(x []ad.Var) ad.Var { return weighted(0, own, x) },
			ad.Constraint{Func: rows[1], Lower: limits}, ad.Constraint{Func: rows[2], Upper: limits})
		if err != nil {
			t.Fatal(err)
		}
		for k, c := range p.VectorConstraints {
			_, jacobian := ad.Residuals(rows[k+1])
			want, values := mat.NewDense(m, n, nil), make([]float64, len(c.Pattern.Rows))
			jacobian(want, x)
			c.SparseJacobian(values, x)
			near(t, "Jacobian", dense(m, n, c.Pattern, values), want.RawMatrix().Data)
		}
		lagrangian := ad.Problem(nil, func(x []ad.Var) ad.Var {
			return weighted(0, own, slices.Clone(x)).MulConst(0.7).
				Sub(weighted(1, multipliers[:m], slices.Clone(x))).Sub(weighted(2, multipliers[m:], x))
		})
		want, values := make([]float64, n*n), make([]float64, len(p.HessPattern.Rows))
		for i := range n {
			unit := make([]float64, n)
			unit[i] = 1
			lagrangian.HessVec(want[i*n:][:n], x, unit)
			clear(want[i*n+i+1:][:n-i-1])
		}
		p.LagrangianHess(values, x, 0.7, multipliers)
		near(t, "Hessian", dense(n, n, p.HessPattern, values), want)
	}
}

func TestPatternsHaveNoMoreThanTheyNeed(t *testing.T) {
	p, err := ad.SparseProblem(make([]float64, 8), func(x []ad.Var) ad.Var {
		_ = x[6].Mul(x[7]) // never used
		linear := ad.Abs(x[5]).Add(ad.Max(x[6], x[7])).Add(x[6].Mul(ad.Const(2))).Add(x[7].Div(ad.Const(2)))
		return x[0].Mul(x[1]).Add(x[2].Div(x[3])).Add(ad.Sin(ad.DotConst(x[4:6], []float64{1, 0}))).Add(linear)
	})
	want := &minimize.Pattern{Rows: []int{1, 3, 3, 4}, Cols: []int{0, 2, 3, 4}}
	if diff := cmp.Diff(want, p.HessPattern); diff != "" || err != nil {
		t.Errorf("%v; pattern (-want +got):\n%s", err, diff)
	}
}

func TestBranches(t *testing.T) {
	_, pattern, jacobian, err := ad.SparseResiduals([]float64{1, 0}, 2, func(dst, x []ad.Var) {
		dst[0] = ad.Select(x[0].Value() > 0, x[0], x[1].Square())
		if x[0].Value() < -1 {
			dst[1] = x[1]
		}
	})
	if err != nil || len(pattern.Rows) != 2 {
		t.Fatalf("%v, %v", pattern, err)
	}
	values := make([]float64, 2)
	jacobian(values, []float64{-2, 3})
	near(t, "outside the pattern", values, []float64{math.NaN(), math.NaN()})
	jacobian(values, []float64{-0.5, 3})
	near(t, "the other choice", values, []float64{0, 6})
}

// A sweep of the wrong kind would take some 10¹⁰ steps for each of these.
func TestLongComputationsTakeLinearTime(t *testing.T) {
	const n = 100_000
	x := make([]float64, n)
	for name, c := range map[string]struct {
		rows, entries int
		sum           float64
		f             func(dst, x []ad.Var)
	}{
		"rows that build on each other": {n - 1, 2 * (n - 1), 2 * (n - 1), func(dst, x []ad.Var) {
			state := x[0]
			for i := range dst {
				state = ad.Sin(state).Add(state).MulConst(0.5)
				dst[i] = state.Add(x[i+1])
			}
		}},
		"two rows at the end": {2, 2 * n, n, func(dst, x []ad.Var) {
			for _, u := range x {
				dst[0], dst[1] = dst[0].Add(dst[1]).Add(u).MulConst(0.5), dst[1].Add(dst[0]).Add(u).MulConst(0.5)
			}
		}},
	} {
		_, pattern, jacobian, err := ad.SparseResiduals(x, c.rows, c.f)
		if err != nil || len(pattern.Rows) != c.entries {
			t.Fatalf("%s: %d entries, %v", name, len(pattern.Rows), err)
		}
		values, sum := make([]float64, c.entries), 0.0
		jacobian(values, x)
		for _, v := range values {
			sum += v
		}
		near(t, name, sum, c.sum)
	}
	p, err := ad.SparseProblem(x, func(x []ad.Var) ad.Var { return ad.Sum(x).Square() })
	if err != nil || p.HessPattern != nil || p.LagrangianHess != nil {
		t.Errorf("a dense Hessian was not left out: %v", err)
	}
}

func TestSparseRefusals(t *testing.T) {
	rows := func(_, _ []ad.Var) {}
	_, noObjective := ad.SparseProblem([]float64{0}, nil)
	_, noFunc := ad.SparseProblem([]float64{0}, ad.Sum, ad.Constraint{Lower: []float64{0}})
	_, noLimits := ad.SparseProblem([]float64{0}, ad.Sum, ad.Constraint{Func: rows})
	_, _, _, noRows := ad.SparseResiduals([]float64{0}, -1, rows)
	for k, err := range []error{noObjective, noFunc, noLimits, noRows} {
		if !errors.Is(err, minimize.ErrInvalid) {
			t.Errorf("case %d: %v", k, err)
		}
	}
}

func control(tb testing.TB, steps int) minimize.Problem {
	h, zeros := 1/float64(steps), make([]float64, steps)
	cost := func(x []ad.Var) ad.Var {
		y, u := x[:steps], x[steps:]
		return ad.Dot(y, y).Add(ad.Dot(u, u).MulConst(0.1)).MulConst(h)
	}
	dynamics := func(dst, x []ad.Var) {
		y := ad.Const(1)
		for k := range dst {
			slope := x[steps+k].Sub(ad.PowConst(y, 3))
			dst[k], y = x[k].Sub(y).Sub(slope.MulConst(h)), x[k]
		}
	}
	p, err := ad.SparseProblem(make([]float64, 2*steps), cost, ad.Constraint{Func: dynamics, Lower: zeros, Upper: zeros})
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func TestSparseValuesDoNotAllocate(t *testing.T) {
	p, x := control(t, 50), start(100)
	c, values := p.VectorConstraints[0], make([]float64, 150)
	if allocations := testing.AllocsPerRun(3, func() {
		c.SparseJacobian(values, x)
		p.LagrangianHess(values, x, 1, x[:50])
	}); allocations > 0 {
		t.Errorf("%g allocations", allocations)
	}
}

func BenchmarkControl(b *testing.B) {
	for _, n := range []int{10_000, 100_000, 1_000_000} {
		p, x := control(b, n/2), start(n)
		c, values := p.VectorConstraints[0], make([]float64, 2*n)
		run := func(name string, call func()) {
			b.Run(fmt.Sprint(n, "/", name), func(b *testing.B) {
				call()
				for b.Loop() {
					call()
				}
			})
		}
		run("patterns", func() { control(b, n/2) })
		run("rows", func() { c.Func(values[:n/2], x) })
		run("Jacobian", func() { c.SparseJacobian(values, x) })
		run("Hessian", func() { p.LagrangianHess(values, x, 1, x[:n/2]) })
	}
}
