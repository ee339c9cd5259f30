package vec

import (
	"unsafe"

	"golang.org/x/exp/constraints"
)

const (
	cacheLine = 64
	// hugePage is the usual size of a transparent huge page.
	hugePage = 2 << 20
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
			out[j] = aligned[T](offset+n, cacheLine, pages)[offset:][:n:n]
		}
		return out
	}
	stride := n
	var data []T
	if n < alignFrom {
		data = make([]T, k*stride)
	} else {
		stride = ((n+perLine-1)/perLine | 1) * perLine
		// Small pages at the ends of a few huge ones would take most of the faults.
		// Rounding adds up to two of them, which is too much for less than two.
		grain := cacheLine
		if pages != nil && wantsHugePages(k*stride*int(unsafe.Sizeof(T(0)))/2) {
			grain = hugePage
		}
		data = aligned[T](k*stride, grain, pages)
	}
	for j := range out {
		out[j] = data[j*stride:][:n:n]
	}
	return out
}

// aligned returns n zeroed elements at the start of a whole number of grains, of so many bytes each.
func aligned[T constraints.Float](n, grain int, pages *hugePages) []T {
	size := int(unsafe.Sizeof(T(0)))
	each := grain / size
	whole := (n + each - 1) &^ (each - 1)
	data := make([]T, whole+each)
	if pages != nil && wantsHugePages(whole*size) {
		pages.advise(unsafe.Pointer(&data[0]), len(data)*size)
	}
	return data[int(-uintptr(unsafe.Pointer(&data[0]))&uintptr(grain-1))/size:][:n]
}
