package vec

import (
	"unsafe"

	"golang.org/x/exp/constraints"
)

const (
	cacheLine = 64
	// Below alignFrom elements, alignment costs more memory than it saves time.
	alignFrom = 64
	// From separateFrom elements each vector is an allocation of its own, so
	// that keeping one does not keep the rest.
	separateFrom = 1 << 18
	// staggerLines is the number of cache lines in a page. Vectors that start
	// on different lines of it do not compete for one set of the cache.
	staggerLines = 64
)

func padded(n int) int { return (n + 7) &^ 7 }

// Vectors returns k zeroed vectors of length n, laid out for the kernels.
func Vectors(k, n int) [][]float64 { return vectors[float64](k, n, nil) }

// Vectors returns k zeroed vectors of the space's length. Long ones lie on huge
// pages, as far as they are first written before Close.
func (s *Space) Vectors(k int) [][]float64 { return vectors[float64](k, s.n, &s.pages) }

func vectors[T constraints.Float](k, n int, pages *hugePages) [][]T {
	out := make([][]T, k)
	perLine := cacheLine / int(unsafe.Sizeof(T(0)))
	if n >= separateFrom {
		for j := range out {
			offset := (3 * j % staggerLines) * perLine
			out[j] = aligned[T](offset+n, pages)[offset:][:n:n]
		}
		return out
	}
	stride := n
	var data []T
	if n < alignFrom {
		data = make([]T, k*stride)
	} else {
		stride = ((n+perLine-1)/perLine | 1) * perLine
		data = aligned[T](k*stride, pages)
	}
	for j := range out {
		out[j] = data[j*stride:][:n:n]
	}
	return out
}

// aligned returns n zeroed elements that start on a cache line.
func aligned[T constraints.Float](n int, pages *hugePages) []T {
	size := int(unsafe.Sizeof(T(0)))
	data := make([]T, n+cacheLine/size)
	if pages != nil {
		pages.advise(unsafe.Pointer(&data[0]), len(data)*size)
	}
	skip := int(-uintptr(unsafe.Pointer(&data[0]))%cacheLine) / size
	return data[skip : skip+n]
}
