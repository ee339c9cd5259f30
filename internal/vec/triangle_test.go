package vec

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// The portable forms are checked against BLAS in package triangular.
func TestSubstitutionMatchesPortable(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	backward := func(v, r []float64, stride int) {
		from := slices.Clone(v)
		clear(v)
		Backward(v, from, r, stride)
	}
	for _, set := range vectorSets(t) {
		for n := range 3*group + 3 {
			stride := n + r.IntN(3)
			triangle := drawVector('p', max(0, (n-1)*stride+n), r)
			for name, solve := range map[string]func(v, r []float64, stride int){"Backward": backward, "Forward": Forward} {
				got := drawVector('v', n+1, r) // the last is to stay as it is
				want := slices.Clone(got)
				with(set, func() { solve(got[:n], triangle, stride) })
				with(portable, func() { solve(want[:n], triangle, stride) })
				if !slices.Equal(got, want) {
					t.Fatalf("%v %s, order %d: got %v, want %v", set, name, n, got, want)
				}
				if n > 0 && !panics(func() { with(set, func() { solve(got[:n], triangle[1:], stride) }) }) {
					t.Fatalf("%v %s, order %d: it took too short a triangle", set, name, n)
				}
			}
		}
	}
}

func TestFindCoefSolvesItsSystem(t *testing.T) {
	forEachSet(t, func(t *testing.T, set instructionSet) {
		r := rand.New(rand.NewPCG(3, 4))
		for n := range 3*group + 3 {
			const sign, scale, start = -1, 0.7, 2.5
			stride := n + r.IntN(3)
			triangle, yr, sg := drawVector('p', max(0, (n-1)*stride+n), r), drawVector('v', n, r), drawVector('v', n, r)
			p := &Product{Alpha: drawVector('v', n, r), Coef: drawVector('v', n+1, r)} // the last is to stay as it is
			want, wantSlope := slices.Clone(p.Coef), float64(start)
			for i := range n {
				want[i] = float64(sign*triangle[i*stride+i]*p.Alpha[i]) - float64(scale*yr[i])
			}
			with(portable, func() { Forward(want[:n], triangle, stride) })
			for i := range n {
				wantSlope += float64(want[i] * sg[i])
			}
			var slope float64
			with(set, func() { slope = p.FindCoef(triangle, stride, yr, sg, sign, scale, start) })
			if !slices.Equal(p.Coef, want) || slope != wantSlope {
				t.Fatalf("order %d: got %v and %v, want %v and %v", n, p.Coef, slope, want, wantSlope)
			}
		}
	})
}
