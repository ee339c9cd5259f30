package history

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/runtest"
)

// twoLoop is the textbook form of the matrix (Nocedal and Wright, Algorithm 7.4).
type twoLoop struct {
	s, y [][]float64
	d    []float64 // the initial inverse matrix
}

func (r *twoLoop) push(s, y []float64, c Config) {
	r.s, r.y = append(r.s, slices.Clone(s)), append(r.y, slices.Clone(y))
	if len(r.s) > c.Memory {
		r.s, r.y = r.s[1:], r.y[1:]
	}
	if c.Scaling == Fixed {
		return
	}
	sy := floats.Dot(s, y)
	yDy := func() (sum float64) {
		for i, d := range r.d {
			sum += y[i] * d * y[i]
		}
		return sum
	}
	if c.Scaling == Diagonal {
		a, b := yDy(), 0.0
		for i, d := range r.d {
			b += s[i] * s[i] / d
		}
		for i, d := range r.d {
			r.d[i] = 1 / (a/(sy*d) + y[i]*y[i]/sy - a*(s[i]/d)*(s[i]/d)/(sy*b))
		}
	}
	floats.Scale(sy/yDy(), r.d)
}

func (r *twoLoop) times(g []float64) []float64 {
	q := slices.Clone(g)
	alpha := make([]float64, len(r.s))
	for i := len(r.s) - 1; i >= 0; i-- {
		alpha[i] = floats.Dot(r.s[i], q) / floats.Dot(r.s[i], r.y[i])
		floats.AddScaled(q, -alpha[i], r.y[i])
	}
	floats.Mul(q, r.d)
	for i := range r.s {
		beta := floats.Dot(r.y[i], q) / floats.Dot(r.s[i], r.y[i])
		floats.AddScaled(q, alpha[i]-beta, r.s[i])
	}
	return q
}

func normals(rng *rand.Rand, n int, scale float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = scale * rng.NormFloat64()
	}
	return v
}

func TestProductMatchesTwoLoopRecursion(t *testing.T) {
	for _, n := range []int{1, 2, 7, 8, 33, 1025, 20_000} {
		for _, c := range []Config{
			{Memory: 1, Scaling: Diagonal},
			{Memory: 5, Scaling: Diagonal},
			{Memory: 5, Scaling: Diagonal, ExtraSlot: true},
			{Memory: 13, Scaling: Diagonal},
			{Memory: 4, Scaling: Scalar},
			{Memory: 4, Scaling: Fixed},
		} {
			t.Run(fmt.Sprintf("n=%d,%+v", n, c), func(t *testing.T) { compareWithTwoLoop(t, n, c) })
		}
	}
}

func compareWithTwoLoop(t *testing.T, n int, c Config) {
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	h, err := New(runtest.New(n, nil, nil), c)
	if err != nil {
		t.Fatal(err)
	}
	reference := twoLoop{d: slices.Repeat([]float64{1}, n)}
	const tolerance = 1e-10
	check := func(what string, got, want []float64) {
		t.Helper()
		if miss := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(miss <= tolerance) {
			t.Fatalf("%s with %d pairs differs from the two-loop recursion by %.2g", what, len(reference.s), miss)
		}
	}

	for range 2*c.Memory + slides + 2 {
		g := normals(rng, n, 1)
		want := reference.times(g)
		floats.Scale(-1, want)
		s, y := h.Lend()
		slope := h.Descent(g)
		check("the direction", s, want)
		check("the slope", []float64{slope}, []float64{floats.Dot(g, want)})

		copy(s, normals(rng, n, 1))
		for i := range y {
			y[i] = s[i] * float64(1+i%9) * (1 + rng.Float64())
		}
		reference.push(s, y, c)
		h.Push(floats.Dot(s, y), floats.Dot(y, y))
	}

	var details methods.Details
	h.Report(&details)
	for range 2 {
		v := normals(rng, n, 1)
		check("the reported operator", details.InverseHessian.MulVec(v), reference.times(v))
	}
}
