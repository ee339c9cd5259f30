package vec

import (
	"unsafe"

	"golang.org/x/exp/constraints"
)

const (
	cacheLine  = 64
	lineFloats = cacheLine / 8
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
func Vectors(k, n int) [][]float64 { return separate(k, n, nil) }

// Vectors returns k zeroed vectors of the space's length. Long ones lie on huge
// pages, as far as they are first written before Close.
func (s *Space) Vectors(k int) [][]float64 { return separate(k, s.n, s) }

// separate returns vectors of which the result of a run may keep one. The space may be nil.
func separate(k, n int, from *Space) [][]float64 {
	out := make([][]float64, k)
	if n < separateFrom {
		return together(out, n, from)
	}
	for j := range out {
		offset := 3 * j % staggerLines * lineFloats
		out[j] = from.aligned(offset+n, lineFloats)[offset:][:n:n]
	}
	return out
}

// together fills out with vectors that share one allocation, an odd number of cache lines apart.
func together[T constraints.Float](out [][]T, n int, from *Space) [][]T {
	k, perLine := len(out), cacheLine/int(unsafe.Sizeof(T(0)))
	stride := n
	var data []T
	if n < alignFrom {
		data = make([]T, k*stride)
	} else {
		lines := (n+perLine-1)/perLine | 1
		stride, data = lines*perLine, as[T](from.take(k*lines*lineFloats))
	}
	for j := range out {
		out[j] = data[j*stride:][:n:n]
	}
	return out
}

// as returns the same memory with another type of element.
func as[T constraints.Float](v []float64) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(v))), len(v)*8/int(unsafe.Sizeof(T(0))))
}

// take returns n zeroed elements, which fill whole cache lines.
func (s *Space) take(n int) (data []float64) {
	switch {
	case s != nil && n <= len(s.spare):
		data, s.spare = s.spare[:n], s.spare[n:]
	case s != nil && s.n < separateFrom && wantsHugePages(8*n/2):
		// Small pages at the ends of a few huge ones would take most of the faults.
		// Rounding adds up to two of them, which is too much for less than two.
		if data = s.aligned(n, hugePage/8); len(data)-n > len(s.spare) {
			s.spare = data[n:]
		}
	default:
		data = s.aligned(n, lineFloats)
	}
	return data[:n]
}

// aligned returns a whole number of grains, of so many elements each, that hold n.
func (s *Space) aligned(n, grain int) []float64 {
	whole := (n + grain - 1) &^ (grain - 1)
	data := make([]float64, whole+grain)
	if s != nil && wantsHugePages(8*whole) {
		s.pages.advise(unsafe.Pointer(&data[0]), 8*len(data))
	}
	return data[-uintptr(unsafe.Pointer(&data[0]))/8&uintptr(grain-1):][:whole]
}
