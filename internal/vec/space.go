// Package vec holds the O(n) arithmetic of the solvers: kernels that work on
// one cache-sized block, and a Space that sweeps them over whole vectors.
//
// Kernels take their length from their first vector; the others must be at
// least as long. Every element is rounded the same way wherever it stands, so
// a problem made of identical parts keeps them identical.
//
// Each kernel has a portable form, and assembly that is chosen at run time
// unless the purego tag is set. A short last block stays in Go, so what the
// two store must agree to the bit: neither fuses a multiply-add there, except
// in Combine, where both do. Their sums differ in order. A kernel that stores
// something else, as Product.Middle may, takes the short block too.
package vec

import (
	"math"
	"math/rand/v2"
	"runtime"
	"unsafe"
)

const (
	// BlockLen is the most elements a Sweep gets at once. A block of every
	// history column stays in the second-level cache between two uses.
	BlockLen = 1024
	// chunkLen elements share one set of partial results. It never depends on
	// the number of workers, so neither does the order of any sum.
	chunkLen = 16 * BlockLen
	// chunksPerWorker is the least work that pays for waking a thread.
	chunksPerWorker = 2
)

// Sweep is one pass over the vectors of a Space.
type Sweep interface {
	// Block handles elements lo to hi-1 and folds its results into acc. Blocks
	// may run concurrently, each with its own acc and scratch.
	Block(lo, hi int, acc []float64, scratch *Scratch)
}

// Reducer combines partial results across the processes that share the variables.
type Reducer interface {
	Reduce(sums, maxes []float64)
}

// Locator is a Reducer that knows the order of the processes. Without it the
// parts of a Random vector are alike, and depend on where the variables are split.
type Locator interface {
	// Before returns the sum of n over the processes before this one.
	Before(n int) int
}

// Space runs sweeps over vectors of one length. It is not safe for concurrent use.
type Space struct {
	n, total int
	offset   int
	reducer  Reducer
	chunks   int
	partial  []float64
	scratch  []Scratch // one for each worker

	sweep         Sweep
	width, stride int
	team          *team // nil until helpers are needed

	basic basicSweep
	pages hugePages
	// spare is what whole huge pages have left over. A few long vectors on small
	// pages would take more faults than all the rest.
	spare []float64
}

// NewSpace returns a space for n local elements. With workers 0 it uses every
// core that pays. The reducer is nil unless other processes hold more elements.
func NewSpace(n, workers int, reducer Reducer) *Space {
	s := &Space{n: n, total: n, reducer: reducer, chunks: max(1, (n+chunkLen-1)/chunkLen)}
	if workers == 0 && s.chunks > 1 {
		workers = runtime.GOMAXPROCS(0)
	}
	s.scratch = make([]Scratch, max(1, min(workers, s.chunks/chunksPerWorker)))
	for i := range s.scratch {
		s.scratch[i] = Scratch{length: min(n, BlockLen), helper: i > 0}
	}
	if s.Sum(1) == 1 { // a lone process holds everything
		s.reducer = nil
	}
	s.total = int(s.Sum(float64(n)))
	if locator, ok := s.reducer.(Locator); ok {
		s.offset = locator.Before(n)
	}
	return s
}

// Len returns the number of elements that this process holds.
func (s *Space) Len() int { return s.n }

// Total returns the number of elements that all processes hold.
func (s *Space) Total() int { return s.total }

// Offset returns the place of this process's first element in the whole vector.
func (s *Space) Offset() int { return s.offset }

// Random returns element i of a vector whose magnitudes are uniform in [½, 1½),
// with random signs. It depends only on the seed and the place in the whole vector.
func (s *Space) Random(seed, i int) float64 {
	const mix = 0x9e3779b97f4a7c15 // the generator needs seeds that differ in many bits
	var source rand.PCG
	source.Seed(uint64(s.offset+i)*mix, uint64(seed)*mix)
	bits := source.Uint64()
	return math.Copysign(0.5+float64(bits>>11)/(1<<53), float64(bits&1)-0.5)
}

// Split reports whether other processes hold part of each vector.
func (s *Space) Split() bool { return s.reducer != nil }

// Run makes one pass and returns its sums followed by its maxima, all of which
// start from zero. The result is valid until the next call on s.
func (s *Space) Run(sweep Sweep, sums, maxes int) []float64 {
	s.width = sums + maxes
	s.stride = padded(s.width) // workers do not share a cache line
	if need := s.chunks * s.stride; len(s.partial) < need {
		s.Reserve(s.width)
	}
	acc := s.partial[:s.width]
	if s.n <= BlockLen {
		clear(acc)
		if s.n > 0 {
			sweep.Block(0, s.n, acc, &s.scratch[0])
		}
	} else {
		s.runChunks(sweep, sums)
	}
	if s.reducer != nil && s.width > 0 {
		s.reducer.Reduce(acc[:sums], acc[sums:])
	}
	return acc
}

// Reserve makes room for sweeps with up to width results, so that they do not allocate.
func (s *Space) Reserve(width int) {
	if need := s.chunks * padded(max(width, 1)); len(s.partial) < need {
		s.partial = make([]float64, need)
	}
}

func (s *Space) runChunks(sweep Sweep, sums int) {
	s.sweep = sweep
	if len(s.scratch) > 1 {
		s.runTogether()
	} else {
		for c := range s.chunks {
			s.runChunk(c, &s.scratch[0])
		}
	}

	acc := s.partial[:s.width]
	for c := 1; c < s.chunks; c++ {
		for j, v := range s.partial[c*s.stride:][:s.width] {
			if j < sums {
				acc[j] += v
			} else {
				acc[j] = max(acc[j], v)
			}
		}
	}
}

func (s *Space) runChunk(c int, scratch *Scratch) {
	acc := s.partial[c*s.stride:][:s.width]
	clear(acc)
	end := min(s.n, (c+1)*chunkLen)
	for lo := c * chunkLen; lo < end; lo += BlockLen {
		s.sweep.Block(lo, min(lo+BlockLen, end), acc, scratch)
	}
}

// Close ends the worker threads and the use of huge pages. The space stays usable
// on the calling goroutine alone, and no longer talks to other processes.
func (s *Space) Close() {
	if s.team != nil {
		s.team.stop()
		s.team = nil
	}
	s.scratch = s.scratch[:1]
	s.reducer = nil
	s.pages.withdraw()
	s.spare = nil
}

// Scratch is one worker's temporary storage.
type Scratch struct {
	length  int
	vectors [][]float64
	indices []int
	helper  bool // whether the worker is another than the calling goroutine
}

// through reports whether to store the user's next point past the cache. The calling goroutine
// has read the last, and to take those lines back from its core costs a helper as much as the sweep.
// The atomic operation that ends a chunk also completes such stores.
func (s *Scratch) through(to *float64) bool {
	return s.helper && uintptr(unsafe.Pointer(to))%cacheLine == 0
}

// Vectors returns k temporary vectors as long as the longest block.
func (s *Scratch) Vectors(k int) [][]float64 {
	if len(s.vectors) < k {
		s.vectors = Vectors(k, s.length)
	}
	return s.vectors[:k]
}

// Indices returns an empty list with room for every index of a block.
func (s *Scratch) Indices() []int {
	if s.indices == nil {
		s.indices = make([]int, 0, s.length)
	}
	return s.indices
}

// ReserveScratch gives every worker k temporary vectors now, so that no sweep allocates.
func (s *Space) ReserveScratch(k int, indices bool) {
	for i := range s.scratch {
		if scratch := &s.scratch[i]; len(scratch.vectors) < k {
			scratch.vectors = together(make([][]float64, k), scratch.length, s)
		}
		if indices {
			s.scratch[i].Indices()
		}
	}
}

// Scratch returns the calling goroutine's temporary storage, for use between sweeps.
func (s *Space) Scratch() *Scratch { return &s.scratch[0] }
