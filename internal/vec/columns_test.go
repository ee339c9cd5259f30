package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// placer copies vectors to where a test wants them.
type placer struct {
	wide   func([]float64) []float64
	narrow func([]float64) []float32
}

// columns returns a random matrix. The narrow kind has a factor of its own in each column.
func (place placer) columns(single bool, k, n int, r *rand.Rand) *Columns {
	var c Columns
	for range k {
		column, factor := drawVector('v', n, r), PowerOfTwo(float64(r.IntN(200)-100))
		if single {
			Scale(column, column, 1/factor)
			c.narrow, c.factors = append(c.narrow, place.narrow(column)), append(c.factors, []float64{factor, factor})
		} else {
			c.wide = append(c.wide, place.wide(column))
		}
	}
	return &c
}

// checkColumns holds every kernel of a random k-column matrix against its definition.
func checkColumns(t *testing.T, place placer, single bool, k, lo, n int, r *rand.Rand) {
	c := place.columns(single, k, lo+n, r)
	random := func(n int) []float64 { return place.wide(drawVector('v', n, r)) }
	expect := func(kernel string, got, start float64, terms int, term func(int) float64) {
		for i := range terms {
			start += term(i)
		}
		if !near(got, start, terms) {
			t.Fatalf("%s, single %v, %d columns, rows %d+%d: got %v, want %v", kernel, single, k, lo, n, got, start)
		}
	}
	u, v, coef := random(n), random(n), random(k)

	out, outU, outV := place.wide(coef), place.wide(coef), place.wide(coef)
	c.Dots(out, lo, u)
	c.Dots2(outU, outV, lo, u, v)
	for j := range k {
		expect("Dots", out[j], coef[j], n, func(i int) float64 { return c.At(lo+i, j) * u[i] })
		expect("Dots2", outU[j], coef[j], n, func(i int) float64 { return c.At(lo+i, j) * u[i] })
		expect("Dots2", outV[j], coef[j], n, func(i int) float64 { return c.At(lo+i, j) * v[i] })
	}

	start := random(k * k)
	gram := place.wide(start)
	c.Gram(gram, lo, u)
	for a := range k {
		for b := range a + 1 {
			expect("Gram", gram[a*k+b], start[a*k+b], n, func(i int) float64 { return u[i] * c.At(lo+i, a) * c.At(lo+i, b) })
		}
	}

	combined, sums := random(n), random(n)
	c.Combine(combined, lo, u, -0.3, coef)
	c.MarkNonzero(sums, lo)
	for i := range n {
		expect("Combine", combined[i], -0.3*u[i], k, func(j int) float64 { return coef[j] * c.At(lo+i, j) })
		nonzero := false
		for j := range k {
			nonzero = nonzero || c.At(lo+i, j) != 0
		}
		if (sums[i] > 0) != nonzero {
			t.Fatalf("MarkNonzero, single %v, %d columns, %d rows: got %v at %d", single, k, n, sums[i], i)
		}
	}
	base := place.wide(u)
	c.Combine(base, lo, base, -0.3, coef)
	if !slices.Equal(base, combined) {
		t.Fatalf("Combine, %d columns, %d rows: the result differs when it replaces the base", k, n)
	}
	if k == 0 {
		return
	}
	if !single {
		column := c.Wide(0)
		c.Combine(column[lo:], lo, u, -0.3, coef)
		if !slices.Equal(column[lo:], combined) {
			t.Fatalf("Combine, %d columns, %d rows: the result differs when it replaces the first column", k, n)
		}
	}

	size := PowerOfTwo(float64(r.IntN(1800) - 900))
	Scale(u, v, size)
	c.Store(k-1, lo, u)
	for i, got := range c.Block(k-1, lo, combined) {
		want := v[i]
		if single {
			want = float64(float32(want))
		}
		if !same(got, want*size) {
			t.Fatalf("Store, single %v, %d rows: got %v at %d, want %v", single, n, got, i, want*size)
		}
	}
}

func TestColumns(t *testing.T) {
	defer func(stream, far int) { streamFrom, farFrom = stream, far }(streamFrom, farFrom)
	forEachSet(t, func(t *testing.T, set instructionSet) {
		r := rand.New(rand.NewPCG(8, 8))
		var guards []func() bool
		place := placer{
			func(v []float64) []float64 {
				placed, intact := guarded[float64](v, r.IntN(8))
				guards = append(guards, intact)
				return placed
			},
			func(v []float64) []float32 {
				placed, intact := guarded[float32](v, r.IntN(16))
				guards = append(guards, intact)
				return placed
			},
		}
		check := func(k, n int) {
			for _, single := range []bool{false, true} {
				guards, streamFrom = guards[:0], []int{0, math.MaxInt}[r.IntN(2)]
				farFrom = streamFrom
				with(set, func() {
					checkColumns(t, place, single, k, r.IntN(9), n, r)
					checkSweeps(t, place, single, k, r.IntN(9), n, r)
				})
				for _, intact := range guards {
					if !intact() {
						t.Fatalf("single %v, %d columns, %d rows: wrote outside a slice", single, k, n)
					}
				}
			}
		}
		for _, n := range lengths() {
			for k := range 11 {
				check(k, n)
			}
		}
		for k := 11; k <= 32; k++ {
			for _, n := range []int{0, 3, 16, 77} {
				check(k, n)
			}
		}
	})
}

func TestIdenticalRowsStayIdentical(t *testing.T) {
	defer func(set instructionSet) { active = set }(active)
	r := rand.New(rand.NewPCG(9, 9))
	for _, active = range supported() {
		for n := 2; n < 150; n++ {
			c, coef, got := zeroColumns(n, 7, n%3 == 0), drawVector('v', 7, r), Vectors(2, n)
			for j := range c.Len() {
				c.Store(j, 0, slices.Repeat([]float64{r.NormFloat64()}, n))
			}
			base := slices.Repeat([]float64{r.NormFloat64()}, n)
			for _, block := range [][2]int{{0, n - 1}, {n - 1, n}} {
				lo, hi := block[0], block[1]
				c.Combine(got[0][lo:hi], lo, base[lo:hi], 0.3, coef)
				c.MarkNonzero(got[1][lo:hi], lo)
			}
			for _, v := range got {
				if slices.Min(v) != slices.Max(v) {
					t.Fatalf("%v, n = %d: rows range from %v to %v", active, n, slices.Min(v), slices.Max(v))
				}
			}
		}
	}
}

func TestColumnsPanicOutsideTheirSlices(t *testing.T) {
	forEachSet(t, func(t *testing.T, set instructionSet) {
		for _, single := range []bool{false, true} {
			c := zeroColumns(20, 3, single)
			v := func(n int) []float64 { return make([]float64, n) }
			for i, call := range []func(){
				func() { c.Dots(v(3), 1, v(20)) },
				func() { c.Dots(v(3), -1, v(20)) },
				func() { c.Dots(v(2), 0, v(20)) },
				func() { c.Dots2(v(3), v(3), 1, v(20), v(20)) },
				func() { c.Dots2(v(3), v(2), 0, v(20), v(20)) },
				func() { c.Dots2(v(3), v(3), 0, v(20), v(19)) },
				func() { c.Combine(v(20), 1, v(20), 1, v(3)) },
				func() { c.Combine(v(20), 0, v(19), 1, v(3)) },
				func() { c.Combine(v(20), 0, v(20), 1, v(2)) },
				func() { c.Gram(v(9), 1, v(20)) },
				func() { c.Gram(v(8), 0, v(20)) },
				func() { c.MarkNonzero(v(20), 1) },
				func() { c.Store(0, 1, v(20)) },
			} {
				if !panics(func() { with(set, call) }) {
					t.Errorf("single %v: call %d did not panic", single, i)
				}
			}
		}
	})
}

func TestRingsAndGather(t *testing.T) {
	for _, single := range []bool{false, true} {
		ring, other := NewSpace(3, 1, nil).Rings(4, single)
		for j := range 4 {
			ring.Store(j, 0, []float64{float64(j), 10, 100 * float64(j)})
			other.Store(j, 0, []float64{-1, -1, -1})
		}
		var c Columns
		c.ViewOf(&ring, 1, 5)
		for j, was := range []float64{1, 2, 3, 0} {
			got := make([]float64, 2)
			c.Gather(got, j, []int{2, 0})
			if want := []float64{100 * was, was}; !slices.Equal(got, want) {
				t.Errorf("single %v: column %d gives %v, want %v", single, j, got, want)
			}
		}
	}
}
