package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"
)

// historySweep does what a solver's sweep does: it writes a vector, and returns sums and a maximum.
type historySweep struct {
	columns      Columns
	coef, g, dst []float64
}

func (w *historySweep) Block(lo, hi int, acc []float64, scratch *Scratch) {
	k, r := w.columns.Len(), scratch.Vectors(1)[0][:hi-lo]
	w.columns.Combine(r, lo, w.g[lo:hi], -1, w.coef)
	w.columns.Dots(acc, lo, r)
	acc[k] = max(acc[k], MaxAbs(r))
	copy(w.dst[lo:hi], r)
}

func TestResultsDoNotDependOnWorkers(t *testing.T) {
	const k = 3
	r := rand.New(rand.NewPCG(11, 11))
	for _, n := range []int{0, 5, BlockLen + 1, 2 * chunksPerWorker * chunkLen, (5*chunksPerWorker+1)*chunkLen + 3} {
		sweep := &historySweep{columns: zeroColumns(n, k, false), coef: drawVector('p', k, r), g: drawVector('v', n, r)}
		for j := range k {
			sweep.columns.Store(j, 0, drawVector('v', n, r))
		}
		var first []float64
		for _, workers := range []int{1, 2, 3, 5, 0} {
			s := NewSpace(n, workers, nil)
			sweep.dst = make([]float64, n)
			got := slices.Clone(s.Run(sweep, k, 1))
			got = append(got, s.Dot(sweep.g, sweep.dst), s.Norm(sweep.dst), s.MaxAbs(sweep.dst))
			got = append(got, make([]float64, n)...)
			s.Copy(got[len(got)-n:], sweep.dst)
			s.Close()
			if workers == 1 {
				first = got
			} else if i := firstDifference(got, first); i >= 0 {
				t.Errorf("n = %d: result %d is %v with %d workers and %v with one", n, i, got[i], workers, first[i])
			}
		}
		whole := make([]float64, k+1)
		sweep.Block(0, n, whole, &Scratch{length: n})
		for j, want := range whole {
			if math.Abs(first[j]-want) > 1e-11*math.Abs(want) {
				t.Errorf("n = %d: result %d is %v in blocks and %v at once", n, j, first[j], want)
			}
		}
	}
}

func TestSweepsDoNotAllocate(t *testing.T) {
	const n = 2 * chunksPerWorker * chunkLen
	s, v := NewSpace(n, 2, nil), Vectors(2, n)
	defer s.Close()
	sweep := &historySweep{zeroColumns(n, 2, true), []float64{1, 2}, v[0], v[1]}
	s.ReserveScratch(1, false)
	if allocs := testing.AllocsPerRun(20, func() { s.Run(sweep, 2, 1) }); allocs > 0 {
		t.Errorf("a sweep allocates %v times", allocs)
	}
}

func TestNormAtExtremeScales(t *testing.T) {
	for _, scale := range []float64{0, 0x1p-1000, 1, 0x1p1000} {
		if got := NewSpace(2, 1, nil).Norm([]float64{3 * scale, -4 * scale}); got != 5*scale {
			t.Errorf("got %v, want %v", got, 5*scale)
		}
	}
}

func TestFirstNonFinite(t *testing.T) {
	v := slices.Repeat([]float64{1e300}, 37)
	if got := FirstNonFinite(v); got != -1 {
		t.Errorf("got %d for a finite vector whose squares overflow", got)
	}
	for i := len(v) - 1; i >= 0; i-- {
		v[i] = []float64{math.NaN(), math.Inf(-1)}[i%2]
		if got := FirstNonFinite(v); got != i {
			t.Errorf("got %d, want %d", got, i)
		}
	}
}

func TestVectorsAreZeroedAlignedAndApart(t *testing.T) {
	for _, n := range []int{1, alignFrom - 1, alignFrom, 1001, separateFrom, separateFrom + 1} {
		vectors := Vectors(3, n)
		for j, v := range vectors {
			if len(v) != n || cap(v) != n || MaxAbs(v) != 0 {
				t.Errorf("n = %d: vector %d has length %d, capacity %d and norm %v", n, j, len(v), cap(v), MaxAbs(v))
			}
			if n >= alignFrom && uintptr(unsafe.Pointer(&v[0]))%cacheLine != 0 {
				t.Errorf("n = %d: vector %d does not start on a cache line", n, j)
			}
			v[0], v[n-1] = 1, 1
		}
	}
}

// Later vectors take what the huge pages of earlier ones leave over.
func TestVectorsOfASpaceDoNotOverlap(t *testing.T) {
	const n = 100_001
	space := NewSpace(n, 1, nil)
	defer space.Close()
	for _, k := range []int{6, 1, 1, 7, 1, 1} {
		for _, v := range space.Vectors(k) {
			if MaxAbs(v) != 0 || uintptr(unsafe.Pointer(&v[0]))%cacheLine != 0 {
				t.Fatalf("one of %d vectors is not zero, or not on a cache line", k)
			}
			Fill(v, 1)
		}
		narrow := space.Diagonal(true).Narrow
		if slices.Max(narrow) != 0 {
			t.Fatalf("a diagonal after %d vectors is not zero", k)
		}
		Fill(narrow, 1)
	}
}
