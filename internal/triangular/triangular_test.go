package triangular

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// system returns a full, diagonally dominant matrix with rows of n + 1, and a vector with a zero.
func system(n int) (a Upper, v []float64) {
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	a, v = Upper{make([]float64, n*(n+1)), n + 1, n > 30}, make([]float64, n)
	for i := range a.Data {
		a.Data[i] = rng.NormFloat64()
	}
	for i := range v {
		a.Data[i*(n+2)] += 2 * float64(n+2)
		v[i] = float64(i) * rng.NormFloat64()
	}
	return a, v
}

type solver struct {
	name       string
	ours, blas func(v []float64)
}

func solvers(a Upper) []solver {
	trsv := func(side blas.Uplo, trans blas.Transpose) func([]float64) {
		return func(v []float64) {
			blas64.Implementation().Dtrsv(side, trans, blas.NonUnit, len(v), a.Data, a.Stride, v, 1)
		}
	}
	return []solver{
		{"R", a.Solve, trsv(blas.Upper, blas.NoTrans)}, {"RT", a.SolveT, trsv(blas.Upper, blas.Trans)},
		{"L", (*Lower)(&a).Solve, trsv(blas.Lower, blas.NoTrans)}, {"LT", (*Lower)(&a).SolveT, trsv(blas.Lower, blas.Trans)},
	}
}

func TestSolvesMatchBLAS(t *testing.T) {
	for _, n := range []int{0, 1, 2, 9, 34, 100} {
		a, v := system(n)
		for _, s := range solvers(a) {
			got, want := slices.Clone(v), slices.Clone(v)
			s.ours(got)
			s.blas(want)
			if !floats.EqualApprox(got, want, 1e-14) {
				t.Errorf("%s of order %d: got %v, want %v", s.name, n, got, want)
			}
		}
	}
}

func TestCholesky(t *testing.T) {
	l := Lower{[]float64{4, 0, 0, 2, 10, 0, -2, 5, 21}, 3, false}
	if want := []float64{2, 0, 0, 1, 3, 0, -1, 2, 4}; !l.Cholesky(3) || !floats.EqualApprox(l.Data, want, 1e-15) {
		t.Errorf("got %v, want %v", l.Data, want)
	}
	for _, corner := range []float64{1, 0.5, math.NaN()} {
		if (&Lower{[]float64{4, 0, 2, corner}, 2, false}).Cholesky(2) {
			t.Errorf("[4 2; 2 %v] passed for positive definite", corner)
		}
	}
}

func TestGivens(t *testing.T) {
	x, y := []float64{3e200, 5}, []float64{4e200, 0}
	Givens(&x[0], &y[0]).Apply(x[1:], y[1:])
	if !floats.EqualApprox(slices.Concat(x, y), []float64{5e200, 3, 0, -4}, 1e-15) {
		t.Errorf("got %v and %v", x, y)
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, n := range []int{10, 200} {
		a, v := system(n)
		work := make([]float64, n)
		for _, s := range solvers(a) {
			for i, solve := range []func([]float64){s.ours, s.blas} {
				b.Run(fmt.Sprint(s.name, "/", n, "/", [...]string{"nadir", "gonum"}[i]), func(b *testing.B) {
					for b.Loop() {
						copy(work, v)
						solve(work)
					}
				})
			}
		}
	}
}
