package vec

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSubtractProduct(t *testing.T) {
	forEachSet(t, func(t *testing.T, set instructionSet) {
		r := rand.New(rand.NewPCG(1, 1))
		for trial := range 200 {
			rows, cols, depth, lower := 1+r.IntN(2*stripRows+20), 1+r.IntN(11), 1+r.IntN(6), trial%4 == 0
			if lower {
				cols = rows
			}
			stride := max(rows, cols) + r.IntN(3)
			matrix := func(rows, cols int) []float64 { return drawVector('v', (cols-1)*stride+rows, r) }
			a, b, before := matrix(rows, depth), matrix(cols, depth), matrix(rows, cols)
			c, intact := guarded[float64](before, trial%8)
			with(set, func() {
				if lower {
					SubtractLower(c, a, b, rows, depth, stride)
				} else {
					SubtractProduct(c, a, b, rows, cols, depth, stride)
				}
			})
			for at, want := range slices.Clone(before) {
				i, j := at%stride, at/stride
				for k := 0; k < depth && i < rows; k++ {
					want -= a[k*stride+i] * b[k*stride+j]
				}
				if (i >= j || !lower) && !near(c[at], want, depth) || !intact() {
					t.Fatalf("%d × %d × %d: (%d, %d) is %v, want %v; guards intact: %t", rows, cols, depth, i, j, c[at], want, intact())
				}
			}
		}
	})
}
