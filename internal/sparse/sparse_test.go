package sparse

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// random returns a matrix from a list with repeats, and the same added up densely.
func random(t *testing.T, rng *rand.Rand, m, n int, lower bool) (*Matrix, *mat.Dense) {
	t.Helper()
	var rows, cols []int
	var values []float64
	want := mat.NewDense(m, n, nil)
	for range rng.IntN(3 * (m + n)) {
		r, i, v := rng.IntN(m), rng.IntN(n), float64(1+rng.IntN(9))
		if lower {
			r, i = max(r, i), min(r, i)
		}
		rows, cols, values = append(rows, r), append(cols, i), append(values, v)
		want.Set(r, i, want.At(r, i)+v)
	}
	p, slots, err := Compile(rows, cols, m, n)
	if err != nil {
		t.Fatal(err)
	}
	a := New(p)
	slots.Sum(a.Values, values)
	return a, want
}

func dense(a *Matrix) *mat.Dense {
	d := mat.NewDense(a.Rows(), a.Cols, nil)
	a.Dense(d)
	return d
}

func TestMatricesAgreeWithDenseOnes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		m, n := 1+rng.IntN(12), 1+rng.IntN(12)
		a, want := random(t, rng, m, n, false)
		if !mat.Equal(dense(a), want) {
			t.Fatalf("got %v; want %v", dense(a), want)
		}
		byColumns, source := a.Transpose()
		for k, from := range source {
			if i, r := byColumns.Place(k); a.Find(r, i) != from {
				t.Fatalf("place %d of the transpose is (%d, %d), but comes from %d", k, i, r, from)
			}
		}
		twice := &Matrix{Stack([]*Pattern{a.Pattern, a.Pattern}, n), slices.Repeat(a.Values, 2)}
		if !mat.Equal(dense(twice.Slice(m, m)), want) {
			t.Fatalf("the second of two copies is %v; want %v", dense(twice.Slice(m, m)), want)
		}
		v, got := floats.Span(make([]float64, m+1), 0, float64(m))[:m], make([]float64, n)
		var product mat.VecDense
		product.MulVec(want.T(), mat.NewVecDense(m, v))
		if a.AddMulTransVec(got, 1, v); !slices.Equal(got, product.RawVector().Data) {
			t.Fatalf("Aᵀv is %v; want %v", got, product.RawVector().Data)
		}

		lower, _ := random(t, rng, m, m, true)
		whole := dense(lower.Symmetric())
		got = make([]float64, m)
		product.Reset()
		product.MulVec(whole, mat.NewVecDense(m, v))
		if lower.SymMulVec(got, v); !slices.Equal(got, product.RawVector().Data) || !mat.Equal(whole, whole.T()) {
			t.Fatalf("Sv is %v; want %v", got, product.RawVector().Data)
		}
	}
}

// alone reports whether column i is the only one of its group in row r.
func alone(p *Pattern, group []int, r, i int) bool {
	return slices.Contains(group, i) && !slices.ContainsFunc(group, func(j int) bool { return j != i && p.Find(r, j) >= 0 })
}

func TestEveryElementCanBeReadFromAGroup(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		n := 1 + rng.IntN(20)
		a, _ := random(t, rng, 1+rng.IntN(20), n, false)
		byColumns, _ := a.Transpose()
		groups := Colour(byColumns)
		for k := range a.Index {
			if r, i := a.Place(k); !slices.ContainsFunc(groups, func(g []int) bool { return alone(a.Pattern, g, r, i) }) {
				t.Fatalf("the groups %v do not give element (%d, %d) of %v", groups, r, i, a.Pattern)
			}
		}
		lower, _ := random(t, rng, n, n, true)
		whole := lower.Mirror()
		groups = ColourSymmetric(whole)
		for k := range whole.Index {
			r, i := whole.Place(k)
			g := groups[slices.IndexFunc(groups, func(g []int) bool { return slices.Contains(g, r) || slices.Contains(g, i) })]
			if slices.Contains(g, i) && !alone(whole, g, r, i) {
				t.Fatalf("the groups %v do not give element (%d, %d) of %v", groups, r, i, whole)
			}
		}
	}
}

func TestGroupsDoNotGrowWithTheSize(t *testing.T) {
	for name, c := range map[string]struct {
		neighbours func(i, side int) []int
		most       int
	}{
		"tridiagonal":                  {func(i, _ int) []int { return []int{i, i - 1} }, 3},
		"tridiagonal with a dense row": {func(i, side int) []int { return []int{i, i - 1, side} }, 4},
		"grid":                         {func(i, side int) []int { return []int{i, i - 1, i - side} }, 7},
	} {
		for _, side := range []int{10, 150} {
			var rows, cols []int
			for i := range side * side {
				for _, j := range c.neighbours(i, side) {
					rows, cols = append(rows, i), append(cols, max(j, 0))
				}
			}
			p, _, _ := Compile(rows, cols, side*side, side*side)
			if groups := ColourSymmetric(p.Mirror()); len(groups) > c.most {
				t.Errorf("%s, of order %d: %d groups; want at most %d", name, side*side, len(groups), c.most)
			}
		}
	}
}
