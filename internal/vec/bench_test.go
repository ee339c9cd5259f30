package vec

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func benchmarkSets(b *testing.B, name string, bytes int, run func()) {
	for _, set := range supported() {
		b.Run(fmt.Sprintf("%s/%v", name, set), func(b *testing.B) {
			b.SetBytes(int64(bytes))
			with(set, func() {
				for range b.N {
					run()
				}
			})
		})
	}
}

func BenchmarkKernels(b *testing.B) {
	for _, c := range kernelCases {
		for _, n := range []int{2, 4, 6, 10, 16, 1000} {
			data, v := c.draw(n, rand.New(rand.NewPCG(1, 1))), Vectors(len(c.roles), n)
			for j := range v {
				copy(v[j], data[j])
			}
			// Applied over and over, these would drift into subnormal numbers.
			drifts := c.name == "UpdateDiagonal" || c.name == "DivideDot" || c.name == "UpdateAndDivide"
			benchmarkSets(b, fmt.Sprintf("%s/n=%d", c.name, n), 8*n*len(v), func() {
				if drifts {
					copy(v[0], data[0])
					copy(v[1], data[1])
				}
				c.run(v)
			})
		}
	}
}

// BenchmarkColumns sweeps a matrix block by block, from the cache or from memory.
func BenchmarkColumns(b *testing.B) {
	for _, size := range []struct{ k, n int }{{10, 2}, {10, 4}, {10, 10}, {10, 1e3}, {30, 1e3}, {10, 3e4}, {10, 1e5}, {10, 4e6}} {
		for _, bits := range []int{64, 32} {
			b.Run(fmt.Sprintf("k=%d/n=%d/float%d", size.k, size.n, bits), func(b *testing.B) {
				benchmarkColumns(b, size.k, size.n, bits)
			})
		}
	}
}

func benchmarkColumns(b *testing.B, k, n, bits int) {
	r := rand.New(rand.NewPCG(1, 1))
	c, v, column := zeroColumns(n, k, bits == 32), Vectors(3, min(n, BlockLen)), drawVector('p', n, r)
	for j := range k {
		for lo := 0; lo < n; lo += BlockLen {
			c.Store(j, lo, column[lo:min(lo+BlockLen, n)])
		}
	}
	copy(v[0], column)
	copy(v[1], column)
	coef, out := drawVector('p', k, r), make([]float64, k*k)
	for _, kernel := range []struct {
		name  string
		block func(lo, n int)
	}{
		{"Dots", func(lo, n int) { c.Dots(out, lo, v[0][:n]) }},
		{"Dots2", func(lo, n int) { c.Dots2(out, out[k:], lo, v[0][:n], v[1]) }},
		{"Combine", func(lo, n int) { c.Combine(v[2][:n], lo, v[0], 1, coef) }},
		{"CombineThenDots", func(lo, n int) {
			c.Combine(v[2][:n], lo, v[0], 1, coef)
			c.Dots(out, lo, v[2][:n])
		}},
		{"Gram", func(lo, n int) { c.Gram(out, lo, v[0][:n]) }},
		{"MarkNonzero", func(lo, n int) { c.MarkNonzero(v[2][:n], lo) }},
	} {
		benchmarkSets(b, kernel.name, k*n*bits/8, func() {
			for lo := 0; lo < n; lo += BlockLen {
				kernel.block(lo, min(BlockLen, n-lo))
			}
		})
	}
}

// BenchmarkFirstTouch allocates a history and writes to it once, as a solver's set-up does.
func BenchmarkFirstTouch(b *testing.B) {
	for b.Loop() {
		s := NewSpace(1e6, 1, nil)
		for _, v := range s.Vectors(20) {
			clear(v)
		}
		s.Close()
	}
}
