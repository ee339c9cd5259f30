package vec

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// checkSweeps holds the three sweeps against the kernels that they fuse. A run
// may resume from either, so the products of the first must agree to the bit.
func checkSweeps(t *testing.T, place placer, single bool, k, lo, n int, r *rand.Rand) {
	if k == 0 || n == 0 {
		return
	}
	random := func(role byte, n int) []float64 { return place.wide(drawVector(role, n, r)) }
	// whole returns a vector that ends in the given block.
	whole := func(block []float64) []float64 { return place.wide(append(make([]float64, lo), block...)) }
	block := func(c *Columns, j int) []float64 { return slices.Clone(c.Block(j, lo, make([]float64, n))) }
	rounded := func(v []float64) []float64 {
		for i := 0; single && i < n; i++ {
			v[i] = float64(float32(v[i]))
		}
		return v
	}
	check := func(what string, got, want []float64, exact bool) {
		for i := range want {
			if got[i] != want[i] && (exact || !near(got[i], want[i], 10*(n+k))) {
				t.Fatalf("%s, single %v, %d columns, rows %d+%d: got %v at %d, want %v", what, single, k, lo, n, got[i], i, want[i])
			}
		}
	}
	s, y, scratch := place.columns(single, k, lo+n, r), place.columns(single, k, lo+n, r), &Scratch{length: n, helper: r.IntN(2) == 0}
	d := &Diagonal{Wide: random('p', lo+n)}
	if single {
		d = &Diagonal{Narrow: place.narrow(d.Wide)}
	}
	b, g, coef := slices.Clone(d.Block(lo, make([]float64, n))), random('v', n), random('v', k)

	if a := (&Arrival{*s, *y, 0, k - 1, d, 1e9, 1e-9}); a.Fuses(n) {
		m := &Move{X: random('x', lo+n), D: random('v', lo+n), G: random('v', lo+n), GNext: whole(g), T: 0.7, YScale: 1.3}
		want, got, x := Vectors(2, n), make([]float64, 7+2*k), slices.Clone(m.X[lo:])
		sums := slices.Clone(got)
		sums[0], sums[1], sums[2], sums[3], sums[4] = Advance(x, want[0], want[1], m.D[lo:], m.G[lo:], g, m.T, m.YScale)
		got[0], got[1], got[2], got[3], got[4] = a.First(lo, lo+n, m, got[5:], scratch)
		check("the move", slices.Concat(m.X[lo:], block(s, k-1), block(y, k-1)), slices.Concat(x, rounded(want[0]), rounded(want[1])), true)
		sums[5], sums[6] = DiagonalNorms(b, want[0], want[1])
		s.Dots2(sums[7:][:k], sums[7+k:], lo, g, want[1])
		check("the move's sums", got[:2], sums[:2], false)
		check("First", got[2:], sums[2:], true)
	}

	want, sums, got := make([]float64, n), make([]float64, k+2), make([]float64, k+2)
	u := &DiagonalUpdate{1.1, 0.01, 0.7}
	y.Combine(want, lo, g, -1, coef)
	sums[k], sums[k+1] = UpdateAndDivide(want, b, block(s, k-1), block(y, k-1), g, u.Scale, u.InvSS, u.InvSY)
	y.Dots(sums, lo, want)
	p := &Product{S: s, Y: y, Diag: d, SizeR: 1e5, Update: *u, G: whole(g), Alpha: coef, Coef: coef, Scale: 0.3}
	p.R.ViewOf(y, 0, 1)
	p.Middle(lo, lo+n, got, scratch)
	check("Middle", slices.Concat(block(y, 0), d.Block(lo, make([]float64, n))), slices.Concat(rounded(want), rounded(b)), true)
	check("Middle's sums", got, sums, false)

	x, dir, trial := random('x', lo+n), random('v', lo+n), random('v', lo+n)
	s.Combine(want, lo, want, 0.3, coef)
	p.Dst = dir
	p.Last(lo, lo+n, trial, x, scratch)
	x, dir, trial = x[lo:], dir[lo:], trial[lo:]
	check("Last", dir, want, true)
	Step(want, x, want, 1)
	check("the trial point", trial, want, true)

	at := &Box{X: random('x', n), G: g, Lower: random('l', n), Upper: random('u', n)}
	b = random('p', n)
	if s.FusesInBox(n) {
		m := &Move{X: random('x', lo+n), D: whole(dir), G: whole(x), GNext: whole(g), Lower: Pattern{v: whole(at.Lower)}, Upper: Pattern{v: whole(at.Upper)}, T: 0.7, YScale: 1.3}
		pair, next := Vectors(2, n), slices.Clone(m.X[lo:])
		var got, sums [7]float64
		sums[0], sums[1], sums[2], sums[3], sums[4] = AdvanceInBox(next, pair[0], pair[1], dir, x, g, at.Lower, at.Upper, m.T, m.YScale)
		got[0], got[1], got[2], got[3], got[4] = (&Arrival{*s, *y, 0, k - 1, &Diagonal{Wide: whole(b)}, 1e-9, 1e9}).FirstInBox(lo, lo+n, m, got[5:])
		check("the move in a box", slices.Concat(m.X[lo:], block(s, k-1), block(y, k-1)), slices.Concat(next, rounded(pair[0]), rounded(pair[1])), true)
		sums[5], sums[6] = DiagonalNorms(b, pair[0], pair[1])
		check("its sums", got[:2], sums[:2], false)
		check("FirstInBox", got[2:], sums[2:], true)
	}

	parts, room, w, wantB := Vectors(4, n), Vectors(5, n), random('v', n), slices.Clone(b)
	yy := UpdateDiagonal(wantB, block(s, k-1), block(y, k-1), u.Scale, u.InvSS, u.InvSY)
	FreeWeights(parts[3], wantB, at.X, g, at.Lower, at.Upper)
	gv, rate := Breakpoints(parts[0], parts[1], parts[2], parts[3], at.X, g, at.Lower, at.Upper)
	newS, newY, gotYY, gotGV, gotRate := s.MiddleInBox(room, lo, w, b, y, u, at)
	check("MiddleInBox", slices.Concat(newS, newY, b, w, room[1], room[2], []float64{gotRate}),
		slices.Concat(block(s, k-1), block(y, k-1), wantB, parts[3], parts[1], parts[2], []float64{rate}), true)
	check("its sums", []float64{gotYY, gotGV}, []float64{yy, gv}, false)

	Mul(want, x, w)
	s.Combine(want, lo, want, 0.3, coef)
	gd, rate := ProjectStep(parts[0], want, w, at.X, g, at.Lower, at.Upper)
	StepInBox(parts[1], at.X, parts[0], at.Lower, at.Upper, 1)
	gotGD, gotRate := s.LastInBox(dir, trial, lo, x, w, 0.3, coef, at, scratch)
	check("LastInBox", slices.Concat(dir, trial, []float64{gotRate}), slices.Concat(parts[0], parts[1], []float64{rate}), true)
	check("its slope", []float64{gotGD}, []float64{gd}, false)
}

func TestNarrowStorageIsClippedNotLost(t *testing.T) {
	forEachSet(t, func(t *testing.T, set instructionSet) {
		const n = 16
		space, block := NewSpace(n, 1, nil), slices.Repeat([]float64{1e-300, 1e300}, n/2)
		d, s, y := space.Diagonal(true), zeroColumns(n, 1, true), zeroColumns(n, 1, true)
		with(set, func() {
			d.Keep(0, block)
			if d.Narrow[0] != 1/narrowRange || d.Narrow[1] != narrowRange {
				t.Errorf("the diagonal holds %v", d.Narrow[:2])
			}
			a := &Arrival{s, y, 0, 0, &d, 1e-30, 1}
			if !a.Fuses(n) {
				return
			}
			v, sums := Vectors(2, n), make([]float64, 4)
			m := &Move{X: v[0], D: slices.Repeat([]float64{-1, 1}, n/2), G: v[1], GNext: v[1], T: 1, YScale: 1}
			a.First(0, n, m, sums, space.Scratch())
			if low, high := s.At(0, 0), s.At(1, 0); low != -high || !(high > 1e-11 && high < 1) {
				t.Errorf("a step 1e30 times its guess is stored as %v and %v", low, high)
			}
		})
	})
}
