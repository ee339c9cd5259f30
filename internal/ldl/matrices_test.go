package ldl

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// triplets is a symmetric matrix whose first primal rows are the (1,1) block.
type triplets struct {
	n, primal  int
	rows, cols []int
	values     []float64
}

func (a *triplets) add(i, j int, v float64) {
	a.rows, a.cols, a.values = append(a.rows, i), append(a.cols, j), append(a.values, v)
}

func (a *triplets) dense() *mat.SymDense {
	d := mat.NewSymDense(a.n, nil)
	for k, v := range a.values {
		d.SetSym(a.rows[k], a.cols[k], d.At(a.rows[k], a.cols[k])+v)
	}
	return d
}

func (a *triplets) times(x []float64) []float64 {
	y := make([]float64, a.n)
	for k, v := range a.values {
		i, j := a.rows[k], a.cols[k]
		y[i] += v * x[j]
		if i != j {
			y[j] += v * x[i]
		}
	}
	return y
}

func (a *triplets) factor(t testing.TB) (*Factorization, Inertia) {
	t.Helper()
	f, err := Analyze(a.n, a.rows, a.cols, Options{Primal: a.primal})
	if err != nil {
		t.Fatal(err)
	}
	inertia, err := f.Factor(a.values)
	if err != nil {
		t.Fatal(err)
	}
	return f, inertia
}

func normal(n int, r *rand.Rand) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

// saddle returns [H Aᵀ; A 0] with an indefinite H, of whose diagonal the given share is there.
func saddle(n, m, perRow int, diagonal float64, r *rand.Rand) *triplets {
	a := &triplets{n: n + m, primal: n}
	for i := range n {
		if r.Float64() < diagonal {
			a.add(i, i, r.NormFloat64())
		}
		a.add(i, (i+1)%n, r.NormFloat64())
		for range perRow - 1 {
			a.add(i, r.IntN(n), r.NormFloat64())
		}
	}
	for i := range m {
		a.add(n+i, i, 1)
		for range perRow {
			a.add(r.IntN(n), n+i, r.NormFloat64())
		}
	}
	return a
}

// control is the KKT matrix of y′ = u − y³ by Euler steps.
func control(steps int) *triplets {
	a, h := &triplets{n: 3 * steps, primal: 2 * steps}, 1/float64(steps)
	for k := range steps {
		y, u, row := k, steps+k, 2*steps+k
		a.add(y, y, 2*h)
		a.add(u, u, h/5)
		a.add(row, y, 1)
		a.add(row, u, -h)
		if k > 0 {
			a.add(row, y-1, h-1)
		}
	}
	return a
}

// poisson is the KKT matrix of the control of −Δy = u on a grid with dim dimensions.
func poisson(side, dim int) *triplets {
	n, hh := int(math.Pow(float64(side), float64(dim))), 1/float64(side*side)
	a := &triplets{n: 3 * n, primal: 2 * n}
	for k := range n {
		a.add(k, k, hh)
		a.add(n+k, n+k, hh/100)
		a.add(2*n+k, k, 2*float64(dim))
		a.add(2*n+k, n+k, -hh)
		for step := 1; step < n; step *= side {
			if k/step%side > 0 {
				a.add(2*n+k, k-step, -1)
				a.add(2*n+k-step, k, -1)
			}
		}
	}
	return a
}

// program is the KKT matrix of a linear program at barrier parameter mu, where
// the first basic variables are off their bounds. A column's rows lie within reach.
func program(n, m, basic, reach int, mu float64, r *rand.Rand) *triplets {
	a := &triplets{n: n + m, primal: n}
	for j := range n {
		d := 1 / mu
		if j < basic {
			d = mu
		}
		a.add(j, j, d*math.Exp(r.NormFloat64()))
		a.add(n+j%m, j, 3+r.Float64())
		for range 3 {
			a.add(n+(j+r.IntN(reach))%m, j, r.NormFloat64())
		}
	}
	return a
}

// arrow is a diagonal matrix under k dense rows.
func arrow(n, k int, diagonal float64, r *rand.Rand) *triplets {
	a := &triplets{n: n + k, primal: n}
	for j := range n {
		a.add(j, j, diagonal*(1+r.Float64()))
		for i := range k {
			a.add(n+i, j, r.NormFloat64())
		}
	}
	return a
}
