package region

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/methods/internal/curvature"
)

// subproblem is made from its eigen-decomposition, so its solution is known.
type subproblem struct {
	name   string
	h      *curvature.Matrix
	g      []float64
	radius float64
	// values ascend, and parts are the components of g along the eigenvectors.
	values, parts []float64
}

func newSubproblem(rng *rand.Rand, kind string, n int) subproblem {
	s := subproblem{h: curvature.NewMatrix(n), g: make([]float64, n), values: make([]float64, n), parts: make([]float64, n)}
	fScale, xScale := math.Pow(10, 60*rng.Float64()-30), math.Pow(10, 20*rng.Float64()-10)
	s.radius = xScale * math.Pow(10, 6*rng.Float64()-3)
	for i := range n {
		s.values[i] = math.Pow(10, 4*rng.Float64()-2) * fScale / xScale / xScale
		if kind != "convex" && kind != "singular" && (i == 0 || rng.IntN(3) == 0) {
			s.values[i] *= -1
		}
		s.parts[i] = rng.NormFloat64() * fScale / xScale
	}
	slices.Sort(s.values)
	switch {
	case kind == "linear":
		clear(s.values)
	case n == 1:
	case kind == "singular":
		s.values[0], s.parts[0] = 0, 0
	case kind == "hard":
		s.parts[0] = 0
	case kind == "nearly hard":
		s.parts[0] *= 1e-7
	}

	random := mat.NewDense(n, n, nil)
	random.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, random)
	var qr mat.QR
	var q mat.Dense
	qr.Factorize(random)
	qr.QTo(&q)
	for k := range n {
		s.h.H.SymRankOne(s.h.H, s.values[k], q.ColView(k))
		floats.AddScaled(s.g, s.parts[k], mat.Col(nil, k, &q))
	}
	s.name = fmt.Sprintf("%s, n = %d, radius %.3g", kind, n, s.radius)
	return s
}

func subproblems(kinds ...string) []subproblem {
	rng := rand.New(rand.NewPCG(1, 2))
	var all []subproblem
	for _, kind := range kinds {
		for range 40 {
			for _, n := range []int{1, 2, 3, 7, 20} {
				all = append(all, newSubproblem(rng, kind, n))
			}
		}
	}
	return all
}

var kinds = []string{"convex", "indefinite", "singular", "linear", "nearly hard", "hard"}

// best is the greatest decrease: the least, over λ ≥ max(0, −λ₁), of the dual
// ½(Σ gᵢ²/(λᵢ + λ) + λ·radius²), which is convex in λ.
func (s subproblem) best() float64 {
	least := max(0, -s.values[0])
	dual := func(above float64) (value, lengthSquared float64) {
		for i, part := range s.parts {
			if part != 0 {
				p := part / (s.values[i] + least + above)
				value, lengthSquared = value+part*p, lengthSquared+p*p
			}
		}
		return (value + (least+above)*s.radius*s.radius) / 2, lengthSquared
	}
	lo, hi := 0.0, Norm(s.g)/s.radius
	for range 200 {
		if _, squared := dual((lo + hi) / 2); squared > s.radius*s.radius {
			lo = (lo + hi) / 2
		} else {
			hi = (lo + hi) / 2
		}
	}
	value, _ := dual(hi)
	return value
}

func (s subproblem) decrease(p []float64) float64 {
	v := mat.NewVecDense(len(p), p)
	return -floats.Dot(s.g, p) - mat.Inner(v, s.h.H, v)/2
}

// steepest is the greatest decrease along −g.
func (s subproblem) steepest() float64 {
	g := mat.NewVecDense(len(s.g), s.g)
	t := s.radius / Norm(s.g)
	if bend := mat.Inner(g, s.h.H, g); bend > 0 {
		t = min(t, mat.Dot(g, g)/bend)
	}
	return s.decrease(floats.ScaleTo(make([]float64, len(s.g)), -t, s.g))
}

func (s subproblem) times(dst, v []float64) error {
	s.h.Mul(dst, v)
	return nil
}

// check holds a step to the region, to its reported decrease, and to the least it must gain.
func (s subproblem) check(t *testing.T, step []float64, reported, want float64) {
	t.Helper()
	got := s.decrease(step)
	if length := floats.Norm(step, 2); !(length <= s.radius*(1+1e-9)) {
		t.Errorf("%s: the step has length %g", s.name, length)
	}
	if !(math.Abs(got-reported) <= 1e-6*got) {
		t.Errorf("%s: the decrease is %g, but was reported as %g", s.name, got, reported)
	}
	if !(got >= want*(1-1e-9)) {
		t.Errorf("%s: the decrease is %.10g; want at least %.10g", s.name, got, want)
	}
}

type countingMatrix struct {
	*curvature.Matrix
	factorizations *int
}

func (c countingMatrix) Factor(shift float64) bool {
	*c.factorizations++
	return c.Matrix.Factor(shift)
}

func TestExactFindsTheGlobalMinimum(t *testing.T) {
	all := subproblems(kinds...)
	for tolerance, mostOnAverage := range map[float64]int{0.01: 5, 1e-6: 8} {
		var factorizations int
		for _, s := range all {
			step, solver := make([]float64, len(s.g)), NewExact(len(s.g))
			solver.Tolerance = tolerance
			decrease, _ := solver.Solve(step, countingMatrix{s.h, &factorizations}, s.g, s.radius, 0)
			s.check(t, step, decrease, (1-2*tolerance)*s.best())
		}
		if factorizations > mostOnAverage*len(all) {
			t.Errorf("tolerance %g: %d factorizations for %d problems", tolerance, factorizations, len(all))
		}
	}
}

func TestExactCutShortIsNoWorseThanSteepestDescent(t *testing.T) {
	for _, s := range subproblems("indefinite", "hard") {
		step, solver := make([]float64, len(s.g)), NewExact(len(s.g))
		solver.MaxFactorizations = 1
		decrease, _ := solver.Solve(step, s.h, s.g, s.radius, 0)
		s.check(t, step, decrease, 0.98*s.steepest())
	}
}

func TestDoglegFollowsItsPath(t *testing.T) {
	for _, s := range subproblems(kinds...) {
		n := len(s.g)
		step, solver := make([]float64, n), NewDogleg(s.h, n)
		definite := solver.Prepare(s.g)
		s.check(t, step, solver.Solve(step, s.g, s.radius), s.steepest())
		if s.values[0] != 0 && definite != (s.values[0] > 0) {
			t.Errorf("%s: definite is %v", s.name, definite)
		}
		if s.values[0] <= 0 {
			continue
		}

		// Walk the path by bisection: it leads ever further from the origin.
		g := mat.NewVecDense(n, s.g)
		var newton mat.VecDense
		if err := newton.SolveVec(s.h.H, g); err != nil {
			t.Fatal(err)
		}
		corner := mat.Dot(g, g) / mat.Inner(g, s.h.H, g)
		want := make([]float64, n)
		for lo, hi, k := 0.0, 2.0, 0; k < 80; k++ {
			at := (lo + hi) / 2
			floats.ScaleTo(want, -corner*min(at, 2-at), s.g)
			if floats.AddScaled(want, -max(0, at-1), newton.RawVector().Data); Norm(want) > s.radius {
				hi = at
			} else {
				lo = at
			}
		}
		if floats.Distance(step, want, 2) > 1e-7*Norm(want) {
			t.Errorf("%s: the step is %v; want %v", s.name, step, want)
		}
	}
}

func TestSteihaug(t *testing.T) {
	for _, s := range subproblems(kinds...) {
		step := make([]float64, len(s.g))
		decrease, err := NewSteihaug(s.times, len(s.g)).Solve(step, s.g, s.radius, 1e-9)
		if err != nil {
			t.Fatal(err)
		}
		want := s.steepest()
		if s.values[0] > 0 {
			want = max(want, s.best()/2) // Yuan's theorem (2000)
		}
		s.check(t, step, decrease, want)

		residual := make([]float64, len(s.g))
		s.h.Mul(residual, step)
		if floats.Add(residual, s.g); Norm(step) < s.radius*(1-1e-9) && Norm(residual) > 1e-8*Norm(s.g) {
			t.Errorf("%s: a step inside the region has the residual %g", s.name, Norm(residual)/Norm(s.g))
		}
	}
}

func TestLanczosFindsTheMinimumThatTheGradientCanSee(t *testing.T) {
	for _, s := range subproblems("convex", "indefinite", "singular", "linear") {
		n, products := len(s.g), 0
		step := make([]float64, n)
		solver := NewLanczos(func(dst, v []float64) error { products++; return s.times(dst, v) }, n, n)
		solver.Prepare(s.g)
		for range 3 {
			decrease, err := solver.Solve(step, s.radius, 1e-10)
			if err != nil {
				t.Fatal(err)
			}
			s.check(t, step, decrease, (1-1e-5)*s.best())
			s.radius /= 4
		}
		if products > n {
			t.Errorf("%s: %d products for three radii", s.name, products)
		}
	}
}

func TestProductErrorsEndTheSolve(t *testing.T) {
	failure := errors.New("no product")
	fail := func(_, _ []float64) error { return failure }
	step, g := make([]float64, 2), []float64{1, 2}
	if _, err := NewSteihaug(fail, 2).Solve(step, g, 1, 0.1); !errors.Is(err, failure) {
		t.Errorf("Steihaug returned %v", err)
	}
	lanczos := NewLanczos(fail, 2, 2)
	lanczos.Prepare(g)
	if _, err := lanczos.Solve(step, 1, 0.1); !errors.Is(err, failure) {
		t.Errorf("Lanczos returned %v", err)
	}
}
