package slsqp

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// As many steps as a quadratic has nonlinear variables reveal its Hessian, and a separable one needs only one.
func TestEstimateRecoversQuadratics(t *testing.T) {
	const n = 12
	rng := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		entries [][3]int
		steps   int
	}{
		"linear":     {nil, 3},
		"convex":     {[][3]int{{1, 1, 4}, {5, 5, 3}, {9, 9, 5}, {1, 5, 2}, {5, 9, -3}}, 5},
		"concave":    {[][3]int{{1, 1, -4}, {5, 5, -3}, {1, 5, 3}}, 4},
		"a product":  {[][3]int{{2, 7, 1}}, 4},
		"a distance": {[][3]int{{0, 0, 2}, {3, 3, 2}, {0, 3, -2}}, 4},
		"separable":  {[][3]int{{0, 0, 1}, {2, 2, 1000}, {4, 4, 7}, {6, 6, 30}, {11, 11, 2}}, 1},
	} {
		want := mat.NewSymDense(n, nil)
		for _, e := range c.entries {
			want.SetSym(e[0], e[1], float64(e[2]))
		}
		p := newPartitioned([]int{0}, n)
		s, y, sizes := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil), make([]float64, n)
		for range c.steps {
			for i := range n {
				sizes[i] = float64(1 + i%3)
				s.SetVec(i, rng.NormFloat64())
			}
			y.MulVec(want, s)
			p.push(s.RawVector().Data)
			p.setChange(0, make([]float64, n), y.RawVector().Data)
		}
		p.estimate.fit(&p.history, 0, 0, sizes)
		p.estimate.addTo(p.matrix, n, 1)
		if got := mat.NewSymDense(n, p.matrix); !mat.EqualApprox(got, want, 1e-9) {
			t.Errorf("%s: got\n%.3v", name, mat.Formatted(got))
		}
		product := make([]float64, n)
		p.estimate.addProduct(product, 1, s.RawVector().Data)
		if !floats.EqualApprox(product, y.RawVector().Data, 1e-9) {
			t.Errorf("%s: the product is %v, want %v", name, product, y.RawVector().Data)
		}
	}
}
