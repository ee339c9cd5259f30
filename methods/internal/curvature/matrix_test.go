package curvature

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func fill(n int, element func(i, j int) float64) *Matrix {
	m := NewMatrix(n)
	for i := range n {
		for j := i; j < n; j++ {
			m.H.SetSym(i, j, element(i, j))
		}
	}
	return m
}

func TestFactorizationsAgainstEigenvalues(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		n, lift := 1+rng.IntN(8), 6*rng.Float64()
		m := fill(n, func(i, j int) float64 {
			if i == j {
				return lift + rng.NormFloat64()
			}
			return rng.NormFloat64()
		})
		var eigen mat.EigenSym
		eigen.Factorize(m.H, false)
		values := eigen.Values(nil)
		if _, low, high := m.Spread(); low > values[0]+1e-12 || high < values[n-1]-1e-12 {
			t.Errorf("the eigenvalues %v are not within [%v, %v]", values, low, high)
		}

		g, product := make([]float64, n), make([]float64, n)
		for i := range g {
			g[i] = rng.NormFloat64()
		}
		solves := func(v []float64) bool {
			m.Mul(product, v)
			return floats.Distance(product, g, 2) <= 1e-12*floats.Norm(v, 2)
		}
		if v := slices.Clone(g); !m.SolveIndefinite(v) || !solves(v) {
			t.Errorf("eigenvalues %v: SolveIndefinite missed", values)
		}
		v, definite := slices.Clone(g), m.Convexify()
		if m.Solve(v); definite != (values[0] > 0) || definite && !solves(v) || !(floats.Dot(g, v) > 0) {
			t.Errorf("eigenvalues %v: definite is %v, and gᵀH⁻¹g is %v", values, definite, floats.Dot(g, v))
		}
		if concave := m.Concave(); concave == definite {
			t.Errorf("eigenvalues %v: Concave is %v", values, concave)
		}
	}
}

func TestRoundingInASingularMatrixIsNotConcave(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		a := make([]float64, 2+rng.IntN(8))
		for i := range a {
			a[i] = rng.NormFloat64() * math.Pow(10, 10*rng.Float64())
		}
		if m := fill(len(a), func(i, j int) float64 { return a[i] * a[j] }); m.Concave() {
			t.Errorf("aaᵀ is concave for a = %v", a)
		}
	}
}

func TestExtremeElementsLeaveFiniteEigenvalues(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 2000 {
		m := fill(1+rng.IntN(5), func(int, int) float64 { return float64(rng.IntN(3)-1) * math.Pow(10, 620*rng.Float64()-315) })
		if !m.Convexify() && math.IsNaN(floats.Sum(m.values)) {
			t.Errorf("the eigenvalues of\n%v\nare %v", mat.Formatted(m.H), m.values)
		}
	}
}
