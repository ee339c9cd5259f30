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
