package ldl

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// sparseAtAnyOrder makes small matrices take the path of large ones.
func sparseAtAnyOrder(t *testing.T) {
	saved := denseOrder
	denseOrder = 0
	t.Cleanup(func() { denseOrder = saved })
}

// spectrum returns the inertia by dense eigenvalues, and whether none is near the line between zero and not.
func spectrum(t *testing.T, a *triplets) (inertia Inertia, distinct bool) {
	var eigen mat.EigenSym
	if !eigen.Factorize(a.dense(), false) {
		t.Fatal("no eigenvalues")
	}
	distinct = true
	for _, v := range eigen.Values(nil) {
		switch {
		case math.Abs(v) < 1e-13:
			inertia.Zero++
		case math.Abs(v) < 1e-6:
			distinct = false
		case v > 0:
			inertia.Positive++
		default:
			inertia.Negative++
		}
	}
	return inertia, distinct
}

// checkSolve solves a consistent system, and measures the residual without the package's help.
func checkSolve(t *testing.T, a *triplets, f *Factorization, r *rand.Rand, tolerance float64) {
	t.Helper()
	b := a.times(normal(a.n, r))
	x := slices.Clone(b)
	reported := f.Solve(x, x)
	inf := math.Inf(1)
	if residual := floats.Distance(a.times(x), b, inf); !(residual <= tolerance*floats.Norm(b, inf) && reported <= tolerance) {
		t.Errorf("order %d: residual %.2g of %.2g, reported as %.2g", a.n, residual, floats.Norm(b, inf), reported)
	}
}

func TestAgreesWithDenseFactorizations(t *testing.T) {
	check := func(t *testing.T) {
		r, compared := rand.New(rand.NewPCG(1, 1)), 0
		for trial := range 300 {
			n := 1 + r.IntN(40+100*(trial%10/9))
			a := saddle(n, r.IntN(n+1), 1+r.IntN(3), float64(trial%3)/2, r)
			want, distinct := spectrum(t, a)
			if !distinct || want.Zero > 0 {
				continue
			}
			compared++
			f, got := a.factor(t)
			if got != want {
				t.Fatalf("trial %d: inertia %v, want %v", trial, got, want)
			}
			b, x := normal(a.n, r), make([]float64, a.n)
			var dense mat.VecDense
			if err := dense.SolveVec(a.dense(), mat.NewVecDense(a.n, b)); err != nil {
				t.Fatal(err)
			}
			f.Solve(x, b)
			if d := floats.Distance(x, dense.RawVector().Data, 2); !(d < 1e-8*floats.Norm(x, 2)) {
				t.Fatalf("trial %d: %.2g from the solution by LU", trial, d)
			}
			for f.Tighten() {
				if got, err := f.Factor(a.values); got != want || err != nil {
					t.Fatalf("trial %d at threshold %g: %v, %v", trial, f.Threshold, got, err)
				}
			}
			var inverse mat.Dense
			if err := inverse.Inverse(a.dense()); err != nil {
				t.Fatal(err)
			}
			diagonal, size := make([]float64, a.n), inverse.Norm(1)
			f.InverseDiagonal(diagonal)
			for i, z := range diagonal {
				if !(math.Abs(z-inverse.At(i, i)) < 1e-7*size) {
					t.Fatalf("trial %d: the inverse has %g at %d, want %g", trial, z, i, inverse.At(i, i))
				}
			}
			f.SolveUnrefined(b, b)
			if d := floats.Distance(x, b, 2); !(d < 1e-7*floats.Norm(x, 2)) {
				t.Fatalf("trial %d: unrefined, %.2g from the solution", trial, d)
			}
		}
		if compared < 200 {
			t.Errorf("only %d matrices were regular", compared)
		}
	}
	t.Run("default", check)
	sparseAtAnyOrder(t)
	t.Run("sparse", check)
}

func TestInertiaIgnoresUnits(t *testing.T) {
	sparseAtAnyOrder(t)
	r := rand.New(rand.NewPCG(2, 2))
	for trial := range 200 {
		a := saddle(40, 20, 2, 0.5, r)
		want, distinct := spectrum(t, a)
		if !distinct || want.Zero > 0 {
			continue
		}
		units := normal(a.n, r)
		for k := range a.values {
			a.values[k] *= math.Pow(1e2, units[a.rows[k]]+units[a.cols[k]])
		}
		if _, got := a.factor(t); got != want {
			t.Errorf("trial %d: inertia %v, want %v", trial, got, want)
		}
	}
}

func TestRedundantRowsAreZeroPivots(t *testing.T) {
	sparseAtAnyOrder(t)
	r, missed := rand.New(rand.NewPCG(3, 3)), 0
	for trial := range 200 {
		a := saddle(40, 15, 2, 1, r)
		// A last row combines two constraints.
		weight := map[int]float64{40 + r.IntN(7): 0.3, 47 + r.IntN(7): -1.7}
		for k, v := range a.values {
			if w, ok := weight[max(a.rows[k], a.cols[k])]; ok {
				a.add(a.n, min(a.rows[k], a.cols[k]), w*v)
			}
		}
		a.n++
		want, distinct := spectrum(t, a)
		f, got := a.factor(t)
		missed += max(want.Zero-got.Zero, 0)
		if distinct && (got.Positive < want.Positive || got.Negative < want.Negative) {
			t.Errorf("trial %d: inertia %v, want %v", trial, got, want)
		}
		checkSolve(t, a, f, r, 1e-11)
	}
	// Pivots do not always reveal the rank: a zero one may come out above its estimated noise.
	if missed > 3 {
		t.Errorf("%d of 200 singular matrices passed as regular", missed)
	}
}

func TestLargeSaddlePoints(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for name, a := range map[string]*triplets{
		"control":               control(20000),
		"Poisson":               poisson(50, 2),
		"Poisson in space":      poisson(10, 3),
		"program at its start":  program(2000, 600, 600, 600, 1, r),
		"program at its end":    program(2000, 600, 600, 600, 1e-10, r),
		"degenerate program":    program(2000, 600, 400, 30, 1e-10, r),
		"program with a face":   program(2000, 600, 1500, 30, 1e-10, r),
		"dense rows":            arrow(3000, 40, 1, r),
		"dense rows, and small": arrow(3000, 3, 1e-11, r),
	} {
		t.Run(name, func(t *testing.T) {
			f, got := a.factor(t)
			if want := (Inertia{Positive: a.primal, Negative: a.n - a.primal}); got != want {
				t.Errorf("inertia %v, want %v", got, want)
			}
			checkSolve(t, a, f, r, 1e-12)
			x := make([]float64, a.n)
			again := func() {
				if _, err := f.Factor(a.values); err != nil {
					t.Error(err)
				}
				f.Solve(x, x)
			}
			if allocations := testing.AllocsPerRun(1, again); allocations > 0 {
				t.Errorf("%g allocations", allocations)
			}
		})
	}
}

// Where a control is on its bound, the pivot of its constraint is next to zero. The others need no delay.
func TestOnlyHarmfulPivotsAreDelayed(t *testing.T) {
	a := poisson(40, 2)
	for k, i := range a.rows {
		if i == a.cols[k] && i >= a.primal/2 && i%1600 < 200 {
			a.values[k] = 1e13
		}
	}
	f, inertia := a.factor(t)
	if planned, _ := f.Cost(); inertia != (Inertia{3200, 1600, 0}) || float64(len(f.factors.lower)) > 1.3*planned {
		t.Errorf("inertia %v, with %d entries where %g were planned", inertia, len(f.factors.lower), planned)
	}
	checkSolve(t, a, f, rand.New(rand.NewPCG(7, 7)), 1e-12)
}

func TestDenseRowsCauseNoDenseFill(t *testing.T) {
	const n = 10000
	r := rand.New(rand.NewPCG(5, 5))
	for _, k := range []int{1, 30} {
		for _, diagonal := range []float64{1, 1e-12, 0} {
			a := arrow(n, k, diagonal, r)
			linear := func(floats float64) error {
				if floats > float64(n*(60+12*k)) {
					return errors.New("too much memory")
				}
				return nil
			}
			f, err := Analyze(a.n, a.rows, a.cols, Options{Primal: n, Reserve: linear})
			if err != nil {
				t.Fatal(err)
			}
			inertia, err := f.Factor(a.values)
			if err != nil || (inertia.Zero > 0) != (diagonal == 0) {
				t.Fatalf("%d rows over a diagonal of %g: %v, %v", k, diagonal, inertia, err)
			}
			checkSolve(t, a, f, r, 1e-9)
		}
	}
}

func TestOrderingReducesFill(t *testing.T) {
	// Row by row, a grid of side k fills k³ entries; nested dissection fills 31/4·k²·log₂k (George, 1973).
	const k = 128
	grid := &triplets{n: k * k}
	for i := range k * k {
		for _, j := range [...]int{i - min(i%k, 1), i - k} {
			if j >= 0 {
				grid.add(i, j, 1)
			}
		}
	}
	for a, most := range map[*triplets]float64{grid: 31 / 4 * k * k * 7, control(10000): 5 * 30000} {
		f, err := Analyze(a.n, a.rows, a.cols, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if entries, _ := f.Cost(); entries > most {
			t.Errorf("order %d: %g entries, want at most %g", a.n, entries, most)
		}
	}
}

func TestMemoryCanBeRefused(t *testing.T) {
	a, refusal := program(600, 200, 200, 200, 1e-12, rand.New(rand.NewPCG(6, 6))), errors.New("no")
	var asked []float64
	granted := 0
	options := Options{Reserve: func(floats float64) error {
		asked = append(asked, floats)
		if len(asked) > granted {
			return refusal
		}
		return nil
	}}
	if _, err := Analyze(a.n, a.rows, a.cols, options); !errors.Is(err, refusal) {
		t.Fatalf("Analyze: %v", err)
	}
	granted = 2
	f, err := Analyze(a.n, a.rows, a.cols, options)
	if err != nil {
		t.Fatal(err)
	}
	f.Threshold = strictThreshold
	if _, err := f.Factor(a.values); !errors.Is(err, refusal) || asked[2] <= asked[1] {
		t.Fatalf("Factor with delayed pivots: %v, after asking for %v", err, asked)
	}
	granted = math.MaxInt
	if got, err := f.Factor(a.values); err != nil || got != (Inertia{600, 200, 0}) {
		t.Errorf("with the memory granted: %v, %v", got, err)
	}
}

func TestBadInput(t *testing.T) {
	if _, err := Analyze(2, []int{0, 2}, []int{0, 1}, Options{}); err == nil || !strings.Contains(err.Error(), "entry 1, at (2, 1)") {
		t.Errorf("an entry outside: %v", err)
	}
	if _, err := Analyze(2, []int{0}, nil, Options{}); err == nil {
		t.Error("rows without columns were accepted")
	}
	f, _ := (&triplets{n: 1, rows: []int{0}, cols: []int{0}, values: []float64{2}}).factor(t)
	x := []float64{math.NaN()}
	if residual := f.Solve(x, x); !math.IsInf(residual, 1) {
		t.Errorf("the residual of NaN is %g", residual)
	}
	if _, err := f.Factor(x); !errors.Is(err, ErrNotFinite) {
		t.Errorf("NaN: %v", err)
	}
	if _, err := f.Factor(nil); err == nil {
		t.Error("too few values were accepted")
	}
	for _, n := range []int{0, 1, 200} {
		f, inertia := (&triplets{n: n}).factor(t)
		x := slices.Repeat([]float64{1}, n)
		if residual := f.Solve(x, x); inertia != (Inertia{Zero: n}) || residual != float64(min(n, 1)) {
			t.Errorf("the zero matrix of order %d: %v, residual %g", n, inertia, residual)
		}
	}
}
