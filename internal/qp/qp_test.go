package qp

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func random(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func (f *Factor) dense() *mat.Dense {
	var b mat.Dense
	r := mat.NewDense(f.n, f.n, f.R)
	b.Mul(r.T(), r)
	return &b
}

func times(a mat.Matrix, x []float64) []float64 {
	var v mat.VecDense
	v.MulVec(a, mat.NewVecDense(len(x), x))
	return v.RawVector().Data
}

func TestUpdateIsDampedBFGS(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 1; n <= 6; n++ {
		f := NewFactor(n)
		for i := range n {
			f.SetRoot(i, 1+float64(i))
		}
		for range 8 {
			s, y := random(rng, n), random(rng, n)
			want := f.dense()
			bs := times(want, s)
			sBs, sy := floats.Dot(s, bs), floats.Dot(s, y)
			f.Update(s, y)
			if sy < 0.2*sBs {
				theta := 0.8 * sBs / (sBs - sy)
				floats.Scale(theta, y)
				floats.AddScaled(y, 1-theta, bs)
			}
			want.RankOne(want, -1/sBs, mat.NewVecDense(n, bs), mat.NewVecDense(n, bs))
			want.RankOne(want, 1/floats.Dot(s, y), mat.NewVecDense(n, y), mat.NewVecDense(n, y))
			if got := f.dense(); !mat.EqualApprox(got, want, 1e-10) {
				t.Fatalf("B =\n%v\nwant\n%v", mat.Formatted(got), mat.Formatted(want))
			}
		}
	}
}

// feasibleProgram has limits around a random point. Many of them pass through
// it and many rows are combinations of others, so most programs are degenerate.
func feasibleProgram(rng *rand.Rand, m, n int) *Program {
	p, inside := New(m, n), random(rng, n)
	for i := range n {
		copy(p.B.row(i, i), random(rng, n-i))
		p.B.SetRoot(i, 0.5+rng.Float64())
	}
	for j := range m {
		copy(p.Row(j), random(rng, n))
		if j > 1 && rng.IntN(3) == 0 {
			floats.AddScaledTo(p.Row(j), p.Row(rng.IntN(j)), float64(rng.IntN(3)-1), p.Row(rng.IntN(j)))
		}
	}
	gap := func() float64 { return []float64{0, rng.Float64(), math.Inf(1)}[rng.IntN(3)] }
	for j := range m + n {
		p.Lower[j], p.Upper[j] = p.value(j, inside)-gap(), p.value(j, inside)+gap()
		p.Slack[j] = 1e-15 * p.terms(j, inside)
	}
	return p
}

// The KKT conditions prove a solution of a convex program.
func TestSolutionsMeetKKT(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 3000 {
		m, n := rng.IntN(12), 1+rng.IntN(7)
		p, g := feasibleProgram(rng, m, n), random(rng, n)
		floats.Scale(math.Pow(10, float64(rng.IntN(5))), g)
		s := p.NewSolution()
		if !p.Solve(s, g) {
			t.Fatalf("trial %d: a feasible program was called inconsistent", trial)
		}
		residual := times(p.B.dense(), s.Step)
		floats.Add(residual, g)
		floats.Sub(residual, s.Multipliers[m:])
		for j, multiplier := range s.Multipliers {
			if j < m {
				floats.AddScaled(residual, -multiplier, p.Row(j))
			}
			v, tol := p.value(j, s.Step), 1e-10*(1+floats.Norm(s.Step, 1))
			if v < p.Lower[j]-tol || v > p.Upper[j]+tol || multiplier > 0 && v > p.Lower[j]+tol || multiplier < 0 && v < p.Upper[j]-tol {
				t.Fatalf("trial %d: constraint %d is %v in [%v, %v], with multiplier %v", trial, j, v, p.Lower[j], p.Upper[j], multiplier)
			}
		}
		if r := floats.Norm(residual, 2); !(r <= 1e-9*(1+floats.Norm(g, 2)+floats.Norm(s.Multipliers, 2))) {
			t.Fatalf("trial %d: residual %g", trial, r)
		}
	}
}

func TestInconsistent(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 1000 {
		m, n := 3+rng.IntN(6), 1+rng.IntN(7)
		p := feasibleProgram(rng, m, n)
		// Two rows are at least 1, and their sum is at most 1.999.
		floats.AddTo(p.Row(2), p.Row(0), p.Row(1))
		copy(p.Lower, []float64{1, 1, math.Inf(-1)})
		copy(p.Upper, []float64{1, math.Inf(1), 1.999})
		if s := p.NewSolution(); p.Solve(s, random(rng, n)) {
			t.Fatalf("trial %d: solved, with the step %v", trial, s.Step)
		}
	}
}

func TestFarUnconstrainedMinimum(t *testing.T) {
	p := New(2, 2)
	p.B.SetRoot(0, 1e-10)
	p.B.SetRoot(1, 1e-8)
	copy(p.A, []float64{1, 2, 3, 1})
	copy(p.Lower, []float64{5e-9, 5e-9, math.Inf(-1), math.Inf(-1)})
	floats.AddConst(math.Inf(1), p.Upper)
	s := p.NewSolution()
	if !p.Solve(s, []float64{4, 3}) || floats.Distance(s.Step, []float64{1e-9, 2e-9}, 2) > 1e-21 {
		t.Errorf("step %v, want (1e-9, 2e-9)", s.Step)
	}
}

func TestFactorOfASum(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	const n = 5
	f, sum := feasibleProgram(rng, 0, n).B, NewFactor(n)
	whole, s, got := make([]float64, n*n), random(rng, n), make([]float64, n)
	f.Expand(whole, 2)
	if !sum.Set(whole, 0.5, whole) {
		t.Fatal("3·B is not positive definite")
	}
	sum.Times(got, s)
	floats.Scale(3, s)
	if want := times(f.dense(), s); !floats.EqualApprox(got, want, 1e-10) {
		t.Errorf("3·B·s = %v, want %v", got, want)
	}
	if sum.Set(whole, -2, whole) {
		t.Error("−2·B is positive definite")
	}
}

func TestAmendFollowsTheLimits(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for range 100 {
		p := feasibleProgram(rng, 3, 6)
		g, got, want := random(rng, 6), p.NewSolution(), p.NewSolution()
		p.Solve(got, g)
		shift := random(rng, 6)
		for j := range p.Lower {
			p.Lower[j] += 1e-4 * p.value(j, shift)
			p.Upper[j] += 1e-4 * p.value(j, shift)
			p.Slack[j] = 1e-12
		}
		if !p.Amend(got) || !p.Solve(want, g) || !floats.EqualApprox(got.Step, want.Step, 1e-8) {
			t.Errorf("the amended step is %v, want %v", got.Step, want.Step)
		}
	}
}
