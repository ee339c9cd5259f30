package leastsq_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
)

type vector = []float64

var inf = math.Inf(1)

var everyField = cmp.Exporter(func(reflect.Type) bool { return true })

func noise(n int, sigma float64, seed uint64) vector {
	rng, v := rand.New(rand.NewPCG(seed, 1)), make(vector, n)
	for i := range v {
		v[i] = sigma * rng.NormFloat64()
	}
	return v
}

// decayData samples 5·exp(−1.3t) + 1 on [0, 4), with noise.
func decayData(rows int) (t, y vector) {
	t, y = make(vector, rows), noise(rows, 0.05, 1)
	for i := range t {
		t[i] = 4 * float64(i) / float64(rows)
		y[i] += 5*math.Exp(-1.3*t[i]) + 1
	}
	return t, y
}

// decayOf fits a·exp(−b·t) + c.
func decayOf(t, y vector) leastsq.Problem {
	return leastsq.Problem{
		X0: vector{1, 0.3, 0}, Names: []string{"a", "b", "c"}, Rows: len(t),
		Residuals: func(dst, x vector) {
			for i := range dst {
				dst[i] = x[0]*math.Exp(-x[1]*t[i]) + x[2] - y[i]
			}
		},
		Jacobian: func(jac *mat.Dense, x vector) {
			for i := range t {
				e := math.Exp(-x[1] * t[i])
				copy(jac.RawRowView(i), vector{e, -x[0] * t[i] * e, 1})
			}
		},
	}
}

func decay() leastsq.Problem { return decayOf(decayData(40)) }

// bothWays runs the test with the Jacobian of p, and with differences.
func bothWays(t *testing.T, p leastsq.Problem, test func(t *testing.T, p leastsq.Problem)) {
	t.Run("exact", func(t *testing.T) { test(t, p) })
	p.Jacobian = nil
	t.Run("differences", func(t *testing.T) { test(t, p) })
}

func solve(t *testing.T, p leastsq.Problem) *leastsq.Result {
	t.Helper()
	residuals := p.Residuals
	p.Residuals = func(dst, x vector) {
		for j, v := range x {
			if p.Lower != nil && v < p.Lower[j] || p.Upper != nil && v > p.Upper[j] {
				t.Fatalf("a call at %v is outside the bounds", x)
			}
		}
		residuals(dst, x)
	}
	r, err := leastsq.Solve(p, minimize.Options{})
	if err != nil {
		t.Fatalf("%v\n%v", err, r)
	}
	return r
}

func near(t *testing.T, what string, got, want vector, tol float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(g, w float64) bool {
		return math.Abs(g-w) <= tol*math.Abs(w) || math.IsNaN(g) && math.IsNaN(w)
	}) {
		t.Errorf("%s = %v, want %v within a relative %g", what, got, want, tol)
	}
}
