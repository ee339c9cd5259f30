package vec

import (
	"math"
	"math/rand/v2"
	"testing"

	"golang.org/x/exp/constraints"
)

// with runs f on one set of kernels, whatever the length of the vectors.
func with(set instructionSet, f func()) {
	defer func(s instructionSet, v, w int) { active, vectorFrom, sweepsFrom = s, v, w }(active, vectorFrom, sweepsFrom)
	active, vectorFrom, sweepsFrom = set, 0, 0
	f()
}

func forEachSet(t *testing.T, test func(*testing.T, instructionSet)) {
	for _, set := range supported() {
		t.Run(set.String(), func(t *testing.T) { test(t, set) })
	}
}

// lengths reaches every mix of unrolled, single and partial registers.
func lengths() []int {
	all := []int{BlockLen - 7, BlockLen - 1, BlockLen, BlockLen + 1}
	for n := range 137 {
		all = append(all, n)
	}
	return all
}

// draw returns an element for a role in a kernel. Zeros, ties and infinite bounds are common.
func draw(role byte, r *rand.Rand) float64 {
	v, rare := 2*r.Float64()-1, r.IntN(8)
	switch role {
	case 'x': // a point of the box [-1, 1]
		return [8]float64{0, math.Copysign(0, -1), -1, 1, v, v, v, v}[rare]
	case 'l':
		return [8]float64{math.Inf(-1), math.Inf(-1), -1, -1, -1, -1, v - 2, v - 2}[rare]
	case 'u':
		return -draw('l', r)
	case 'p': // positive
		return v + 1.5
	case 'w': // positive or zero
		return float64(min(rare/2, 1)) * (v + 1.5)
	}
	return [8]float64{0, math.Copysign(0, -1), v, v, v, v, v, 3 * v}[rare]
}

func drawVector(role byte, n int, r *rand.Rand) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = draw(role, r)
	}
	return v
}

const guardLen = 16

// guarded returns a copy of v that starts offset elements into a cache line,
// and a test that the elements around it are untouched. They are large, so a
// sum or maximum that takes one in is plainly wrong.
func guarded[T constraints.Float](v []float64, offset int) (inner []T, intact func() bool) {
	const guard = 0x1p100
	start := guardLen + offset
	all := together(make([][]T, 1), max(alignFrom, start+len(v)+guardLen), nil)[0]
	for i := range all {
		all[i] = guard
	}
	inner = all[start : start+len(v) : start+len(v)]
	for i := range v {
		inner[i] = T(v[i])
	}
	return inner, func() bool {
		for i := range guardLen {
			if all[start-1-i] != guard || all[start+len(v)+i] != guard {
				return false
			}
		}
		return true
	}
}

func same(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

// near allows for the order of a sum of n terms of moderate size, and for
// the rounding of a total that one large term dominates.
func near(a, b float64, n int) bool {
	return same(a, b) || math.Abs(a-b) <= 64*Epsilon*float64(n+1)+8*Epsilon*min(math.Abs(a), math.Abs(b))
}

func firstDifference(a, b []float64) int {
	for i := range a {
		if !same(a[i], b[i]) {
			return i
		}
	}
	return -1
}

func panics(f func()) (did bool) {
	defer func() { did = recover() != nil }()
	f()
	return false
}

func zeroColumns(n, k int, single bool) (c Columns) {
	ring, _ := NewSpace(n, 1, nil).Rings(k, single)
	c.ViewOf(&ring, 0, k)
	return c
}
