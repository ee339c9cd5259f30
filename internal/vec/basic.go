package vec

import (
	"math"

	"golang.org/x/exp/constraints"
)

// basicSweep is the whole-vector form of the simplest kernels.
type basicSweep struct {
	op   basicOp
	a, b []float64
}

type basicOp int

const (
	opDot basicOp = iota
	opMaxAbs
	opCopy
)

func (w *basicSweep) Block(lo, hi int, acc []float64, _ *Scratch) {
	switch w.op {
	case opDot:
		acc[0] += Dot(w.a[lo:hi], w.b[lo:hi])
	case opMaxAbs:
		acc[0] = max(acc[0], MaxAbs(w.a[lo:hi]))
	case opCopy:
		copy(w.a[lo:hi], w.b[lo:hi])
	}
}

// Whole reports whether a vector is a single block, and so needs no sweep.
func (s *Space) Whole() bool { return s.n <= BlockLen && s.reducer == nil }

// Dot returns aᵀb.
func (s *Space) Dot(a, b []float64) float64 {
	if s.Whole() {
		return Dot(a, b)
	}
	s.basic = basicSweep{opDot, a, b}
	return s.Run(&s.basic, 1, 0)[0]
}

// Norm returns ‖a‖₂, without overflow or underflow in the squares.
func (s *Space) Norm(a []float64) float64 {
	squares := s.Dot(a, a)
	if squares > 0x1p-900 && squares <= math.MaxFloat64 || math.IsNaN(squares) {
		return math.Sqrt(squares)
	}
	largest := s.MaxAbs(a)
	if largest == 0 || math.IsInf(largest, 0) {
		return largest
	}
	squares = 0
	for _, v := range a {
		squares += (v / largest) * (v / largest)
	}
	return largest * math.Sqrt(s.Sum(squares))
}

// MaxAbs returns ‖a‖∞ for a vector without NaNs.
func (s *Space) MaxAbs(a []float64) float64 {
	if s.Whole() {
		return MaxAbs(a)
	}
	s.basic = basicSweep{opMaxAbs, a, nil}
	return s.Run(&s.basic, 0, 1)[0]
}

// Copy copies src to dst.
func (s *Space) Copy(dst, src []float64) {
	if len(s.scratch) == 1 {
		copy(dst, src)
		return
	}
	s.basic = basicSweep{opCopy, dst, src}
	s.Run(&s.basic, 0, 0)
}

// Sum adds v over the processes that share the variables.
func (s *Space) Sum(v float64) float64 { return s.reduce(v, 1) }

// SumEach is Sum for each element of v, in place.
func (s *Space) SumEach(v []float64) {
	if s.reducer != nil {
		s.Reserve(len(v))
		s.reducer.Reduce(s.partial[:copy(s.partial, v)], nil)
		copy(v, s.partial) // v does not escape to the heap
	}
}

// Max returns the largest v of the processes that share the variables.
func (s *Space) Max(v float64) float64 { return s.reduce(v, 0) }

// Any reports whether v holds in any process that shares the variables.
func (s *Space) Any(v bool) bool {
	if s.reducer == nil {
		return v
	}
	return s.vote(v)
}

func (s *Space) vote(v bool) bool {
	if v {
		return s.Max(1) > 0
	}
	return s.Max(0) > 0
}

func (s *Space) reduce(v float64, sums int) float64 {
	if s.reducer == nil {
		return v
	}
	s.Reserve(1)
	s.partial[0] = v
	s.reducer.Reduce(s.partial[:sums], s.partial[sums:1])
	return s.partial[0]
}

// Finite reports whether v is neither NaN nor infinite, for which alone v·0 is NaN.
func Finite(v float64) bool { return v*0 == 0 }

// FirstNonFinite returns the index of the first NaN or infinity in v, or -1.
func FirstNonFinite(v []float64) int {
	if Finite(Dot(v, v)) {
		return -1
	}
	for i, vi := range v {
		if !Finite(vi) {
			return i
		}
	}
	return -1
}

// Epsilon is the spacing of float64 numbers at 1.
const Epsilon = 0x1p-52

// Exponent returns ⌊log₂|v|⌋ for a normal number, far faster than a logarithm.
func Exponent(v float64) float64 { return float64(int(math.Float64bits(v)>>52&0x7ff) - 1023) }

// PowerOfTwo returns 2^exponent for a whole exponent from −1022 to 1023.
func PowerOfTwo(exponent float64) float64 {
	return math.Float64frombits(uint64(int(exponent)+1023) << 52)
}

// Fill sets every element of v.
func Fill[T constraints.Float](v []T, with T) {
	const short = 64
	for i := range v[:min(len(v), short)] {
		v[i] = with
	}
	for i := short; i < len(v); { // a copy stores whole registers
		i += copy(v[i:], v[:min(i, BlockLen)])
	}
}
