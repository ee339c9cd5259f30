package vec

import (
	"math/rand/v2"
	"os"
	"testing"
	"unsafe"

	"golang.org/x/exp/constraints"
	"golang.org/x/sys/unix"
)

// fence hands out pages that are followed by one that faults.
type fence struct {
	pages [][]byte
	used  int
}

func newFence(t *testing.T, count int) *fence {
	size := os.Getpagesize()
	memory, err := unix.Mmap(-1, 0, 2*count*size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(memory) })
	f := new(fence)
	for i := range count {
		f.pages = append(f.pages, memory[2*i*size:][:size])
		if err := unix.Mprotect(memory[(2*i+1)*size:][:size], unix.PROT_NONE); err != nil {
			t.Fatal(err)
		}
	}
	return f
}

// fenced returns a copy of v that ends where its page does.
func fenced[T constraints.Float](f *fence, v []float64) []T {
	page := f.pages[f.used]
	f.used++
	all := unsafe.Slice((*T)(unsafe.Pointer(&page[0])), len(page)/int(unsafe.Sizeof(T(0))))
	placed := all[len(all)-len(v):]
	for i := range v {
		placed[i] = T(v[i])
	}
	return placed
}

func TestNoReadPastTheEnd(t *testing.T) {
	forEachSet(t, func(t *testing.T, set instructionSet) {
		f, r := newFence(t, 48), rand.New(rand.NewPCG(10, 10))
		place := placer{
			func(v []float64) []float64 { return fenced[float64](f, v) },
			func(v []float64) []float32 { return fenced[float32](f, v) },
		}
		for n := 1; n <= 33; n++ {
			for _, c := range kernelCases {
				f.used = 0
				want := c.draw(n, r)
				got := make(vectorList, len(want))
				for j := range want {
					got[j] = place.wide(want[j])
				}
				c.check(t, set, got, want)
			}
			for _, single := range []bool{false, true} {
				f.used = 0
				with(set, func() { checkColumns(t, place, single, 1+n%11, 0, n, r) })
				f.used = 0
				with(set, func() { checkSweeps(t, place, single, 1+n%11, 0, n, r) })
			}
		}
	})
}
