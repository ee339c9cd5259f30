package interp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func normal(rng *rand.Rand, n int, scale float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = scale * rng.NormFloat64()
	}
	return v
}

// kkt returns the matrix of the conditions as it is written, with no weights.
func kkt(points [][]float64, ridge float64) *mat.Dense {
	p, n := len(points), len(points[0])
	w := mat.NewDense(p+n+1, p+n+1, nil)
	for k, y := range points {
		for l, z := range points {
			w.Set(k, l, floats.Dot(y, z)*floats.Dot(y, z)/2)
		}
		w.Set(k, k, w.At(k, k)+ridge)
		for i, v := range append([]float64{1}, y...) {
			w.Set(k, p+i, v)
			w.Set(p+i, k, v)
		}
	}
	return w
}

func forRandomPoints(test func(rng *rand.Rand, points [][]float64)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := 1; n <= 9; n++ {
		for _, p := range []int{n + 1, 2*n + 1, (n + 1) * (n + 2) / 2} {
			var points [][]float64
			for range p {
				points = append(points, normal(rng, n, 0.7))
			}
			test(rng, points)
		}
	}
}

func TestFitSolvesTheConditions(t *testing.T) {
	forRandomPoints(func(rng *rand.Rand, points [][]float64) {
		const radius = 0.5
		p, n := len(points), len(points[0])
		for _, ridge := range []float64{0, 0.3} {
			s, q, values := newSystem(n, p+2), newQuadratic(n, true), normal(rng, p, 1)
			if !s.factor(points, radius, ridge) {
				t.Fatalf("%d points in %d variables count as degenerate", p, n)
			}
			s.fit(&q, values)

			var solution mat.VecDense
			right := mat.NewVecDense(p+n+1, append(slices.Clone(values), make([]float64, n+1)...))
			if err := solution.SolveVec(kkt(points, ridge*math.Pow(radius, 4)), right); err != nil {
				t.Fatal(err)
			}
			want := newQuadratic(n, true)
			copy(want.grad, solution.RawVector().Data[p+1:])
			wantBends, bends := make([]float64, p), make([]float64, p)
			for k, y := range points {
				for i, row := range want.hess {
					floats.AddScaled(row, solution.AtVec(k)*y[i], y)
				}
				wantBends[k] = q.bend(y)
			}
			s.bends(bends, &q)
			if diff := cmp.Diff([]any{want.grad, want.hess, wantBends}, []any{q.grad, q.hess, bends}, cmpopts.EquateApprox(1e-6, 1e-7)); diff != "" {
				t.Errorf("%d points in %d variables, ridge %v: %s", p, n, ridge, diff)
			}
		}
	})
}

func TestRatiosAreThoseOfDeterminants(t *testing.T) {
	forRandomPoints(func(rng *rand.Rand, points [][]float64) {
		p, n := len(points), len(points[0])
		s, y, got := newSystem(n, p), normal(rng, n, 1), make([]float64, p)
		s.factor(points, 0.5, 0)
		added, det := s.ratios(got, y), mat.Det(kkt(points, 0))
		want := make([]float64, p)
		for k := range want {
			changed := slices.Clone(points)
			changed[k] = y
			want[k] = mat.Det(kkt(changed, 0)) / det
		}
		if p > n+1 {
			got, want = append(got, added), append(want, mat.Det(kkt(append(points, y), 0))/det/math.Pow(floats.Norm(y, 2), 4))
		}
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-5, 1e-6)); diff != "" {
			t.Errorf("%d points in %d variables: %s", p, n, diff)
		}
	})
}

func TestPointsOnALineAreDegenerate(t *testing.T) {
	if newSystem(2, 4).factor([][]float64{{0, 0}, {0.1, 0.3}, {0.2, 0.6}, {-0.3, -0.9}}, 1, 0) {
		t.Error("got a model")
	}
}

// The reference is the lowest of many random points that meet the rows.
func TestSubproblemBeatsSampling(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range 200 {
		n, rows, radius := 1+trial%4, trial%5, math.Pow10(trial%7-3)
		p, q := newSubproblem(n, rows), newQuadratic(n, trial%3 > 0)
		copy(q.grad, normal(rng, n, 1))
		for range q.hess {
			v := normal(rng, n, 1)
			for i, row := range q.hess {
				floats.AddScaled(row, v[i]/radius, v)
			}
		}
		for j := range rows {
			copy(p.Row(j), normal(rng, n, 1))
			p.Upper[j] = radius * rng.Float64()
		}
		var want float64
		for range 1000 {
			y := normal(rng, n, 1)
			floats.Scale(0.9*radius*math.Sqrt(rng.Float64())/norm(y), y)
			if p.allows(y) {
				want = min(want, q.change(y))
			}
		}
		upper, step := slices.Clone(p.Upper), make([]float64, n)
		p.minimize(step, &q, radius)
		if got := q.change(step); got > 0.97*want || norm(step) > 1.03*radius {
			t.Errorf("trial %d: the step of %v radii changes q by %v; want at most %v", trial, norm(step)/radius, got, want)
		}
		for j := range rows {
			if miss := floats.Dot(p.Row(j), step) - upper[j]; miss > 1e-9*radius {
				t.Errorf("trial %d: row %d is missed by %v", trial, j, miss)
			}
		}
	}
}

// On the line x = 0.1, the minimum of −50x² + (y − x − 0.5)² is at y = 0.6. A shift that makes all of it convex would stop far short.
func TestSubproblemIgnoresCurvatureAcrossAnActiveRow(t *testing.T) {
	p := newSubproblem(2, 1)
	p.Row(0)[0], p.Lower[0], p.Upper[0] = 1, -0.1, 0.1
	q := quadratic{grad: []float64{-5, -1}, hess: [][]float64{{-98, -2}, {-2, 2}}}
	step := make([]float64, 2)
	p.minimize(step, &q, 1)
	if diff := cmp.Diff([]float64{0.1, 0.6}, step, cmpopts.EquateApprox(0, 1e-6)); diff != "" {
		t.Error(diff)
	}
}
