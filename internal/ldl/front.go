package ldl

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

const (
	// blockLen pivots update the rest of a front together.
	blockLen = 32
	// lineLen values fill a line of the cache.
	lineLen = 8
	// innerThreshold is the least ratio of a pivot to its entries in the rows of
	// the other candidates. It can be strict, as a choice among them costs no fill.
	innerThreshold = 0.1
	// noiseFactor times the sum of the updates of an entry bounds its rounding error.
	noiseFactor = 64 * vec.Epsilon
	// spill is the share of a row's noise that reaches its diagonal through later
	// updates. Where those do not cancel they are squares of it, and secondOrder applies.
	spill, secondOrder = 1.0 / 32, 1e-6
	// leastPivot keeps the inverse of a 2×2 pivot finite.
	leastPivot = 1e-140
	// regularization is the size of a replaced pivot relative to its column. At
	// √ε the change equals the rounding error that it causes.
	regularization = 0x1p-26
	// safeMargin times its noise, a pivot is not in doubt whatever the growth before it.
	safeMargin = 1e3
)

// front is the dense matrix being factored. The updates of the latest pivots
// are put off: a candidate's column is brought up to date in w, and the rest
// once for a block of pivots.
type front struct {
	rows       []int32
	candidates int       // the first so many rows have all their entries, and may be pivots
	updated    int       // a has had the updates of so many pivots
	done       int       // the pivots taken
	a          []float64 // the lower triangle by columns, with L in the first done
	w          []float64 // the columns of L·D from updated to done, then up to two candidates
	stride     int       // of a and w
	// The sums of the sizes of the updates to each row: at most to any entry,
	// and to the diagonal.
	toRow, toDiagonal []float64
	place             []int32 // work space of assembly

	// These run on from one front to the next.
	updates            [][2]float64 // toRow and toDiagonal, for each row of the matrix
	diagonal, coupling []float64    // of D⁻¹, as in factors
	inertia            Inertia
	grown              bool // a pivot has failed strictThreshold
	doubtful           bool // growth may be all that decided the sign of a pivot
}

// stride returns an odd number of cache lines, so that the columns of a front
// do not compete for one set of the cache.
func stride(size int) int { return ((size+lineLen-1)/lineLen | 1) * lineLen }

func (f *front) reset(rows []int32, candidates int) {
	size := len(rows)
	f.rows, f.candidates, f.updated, f.done, f.stride = rows, candidates, 0, 0, stride(size)
	if size <= blockLen {
		clear(f.a[:size*f.stride])
		return
	}
	for j := range size {
		clear(f.column(j)[j&^(lineLen-1):])
	}
}

func (f *front) column(j int) []float64 { return f.a[j*f.stride:][:len(f.rows)] }

func (f *front) left() int { return f.candidates - f.done }

// fetch returns the current values of column c, as the first or second candidate.
func (f *front) fetch(c, candidate int) []float64 {
	size, pending := len(f.rows), f.done-f.updated
	v := f.w[(pending+candidate)*f.stride:][:size]
	for i := f.done; i < c; i++ {
		v[i] = f.a[i*f.stride+c]
	}
	copy(v[c:], f.column(c)[c:])
	if pending > 0 {
		vec.SubtractProduct(v[f.done:], f.a[f.updated*f.stride+f.done:], f.w[c:], size-f.done, 1, pending, f.stride)
	}
	return v
}

// update applies the pending pivots to the rest of the front.
func (f *front) update() {
	if pending, rest := f.done-f.updated, len(f.rows)-f.done; pending > 0 && rest > 0 {
		vec.SubtractLower(f.a[f.done*f.stride+f.done:], f.a[f.updated*f.stride+f.done:], f.w[f.done:], rest, pending, f.stride)
	}
	f.updated = f.done
}

// takePivots goes round the candidates until none passes, or only keep are left.
func (f *front) takePivots(threshold float64, keep int) {
	for c, failed := f.done, 0; f.left() > keep && failed < f.left(); c++ {
		if c < f.done || c >= f.candidates {
			c = f.done
		}
		failed++
		if f.try(c, threshold) {
			failed = 0
		}
	}
}

// largest returns the largest entries of v among the candidates and in the border.
func (f *front) largest(v []float64) (inner, outer float64) {
	return vec.MaxAbs(v[f.done:f.candidates]), vec.MaxAbs(v[f.candidates:])
}

// noise returns the sizes up to which the diagonal of row k, which is pivot, and
// its other entries may be all rounding.
func (f *front) noise(k int, pivot float64) (diagonal, other float64) {
	other = noiseFactor*f.toRow[k] + leastPivot
	if math.Abs(pivot) > f.toDiagonal[k]/2 {
		return secondOrder * other, other
	}
	return noiseFactor*f.toDiagonal[k] + spill*other, other
}

// cancelled reports whether the diagonal of row k, which is pivot, has lost nearly all its digits.
func (f *front) cancelled(k int, pivot float64) bool {
	return math.Abs(pivot) <= safeMargin*noiseFactor*f.toDiagonal[k]
}

// doubt notes a pivot near its noise, which after growth may have the wrong sign.
func (f *front) doubt(nearNoise bool) { f.doubtful = f.doubtful || nearNoise && f.grown }

// try takes column c as a pivot, or else the candidate r most strongly coupled
// to it, or else the two together. No entry of L may exceed 1/threshold in the
// border, nor 1/innerThreshold among the candidates.
func (f *front) try(c int, threshold float64) bool {
	least := func(inner, outer float64, nearNoise bool) float64 {
		if nearNoise && threshold >= looseThreshold { // it is better delayed than doubted, unless nothing can be
			return larger(innerThreshold*inner, strictThreshold*outer)
		}
		return larger(innerThreshold*inner, threshold*outer)
	}
	u := f.fetch(c, 0)
	cc := u[c]
	noiseCC, noiseC := f.noise(c, cc)
	u[c] = 0
	inner, outer := f.largest(u)
	switch size, near := math.Abs(cc), f.cancelled(c, cc); {
	case size <= larger(noiseCC, spill*noiseC) && larger(inner, outer) <= noiseC:
		f.takeNull(c)
		return true
	case size > noiseCC && size >= least(inner, outer, near):
		f.doubt(near)
		f.takeOne(c, cc, larger(size, larger(inner, outer)))
		return true
	case inner == 0:
		return false
	}

	r := f.done
	for r+1 < f.candidates && math.Abs(u[r]) != inner {
		r++
	}
	v := f.fetch(r, 1)
	cr, rr := u[r], v[r]
	noiseRR, noiseR := f.noise(r, rr)
	u[r], v[r], v[c] = 0, 0, 0
	innerR, outerR := f.largest(v)
	if size, near := math.Abs(rr), f.cancelled(r, rr); size > noiseRR && size >= least(larger(inner, innerR), outerR, near) {
		f.doubt(near)
		copy(u[f.done:], v[f.done:])
		u[c] = cr
		f.takeOne(r, rr, max(size, inner, innerR, outerR))
		return true
	}
	innerC := vec.MaxAbs(u[f.done:f.candidates])
	near := inner <= safeMargin*min(noiseC, noiseR)
	leastC, leastR := least(innerC, outer, near), least(innerR, outerR, near)
	// The determinant must not be the result of cancellation.
	det := math.Abs(cc*rr - cr*cr)
	stable := inner > min(noiseC, noiseR) && det > cr*cr/2 &&
		math.Abs(rr)*leastC+inner*leastR <= det && inner*leastC+math.Abs(cc)*leastR <= det
	if stable {
		f.doubt(near)
		f.takeTwo(c, r, cc, cr, rr, max(math.Abs(cc), inner, outer), max(math.Abs(rr), inner, innerR, outerR))
	}
	return stable
}

// takeOne takes the first candidate, column c, with the given pivot and largest entry.
func (f *front) takeOne(c int, pivot, largest float64) {
	f.swap(f.done, c, 1)
	k, inverse := f.done, 1/pivot
	vec.ScaleAndTally(f.column(k)[k+1:], f.w[(k-f.updated)*f.stride+k+1:], f.toRow[k+1:], f.toDiagonal[k+1:], inverse, largest)
	f.grown = f.grown || math.Abs(pivot) < strictThreshold*largest
	f.count(pivot)
	f.advance(inverse, 0)
	f.endBlock()
}

// takeNull takes a column that is all rounding. Its unknown is set to zero.
func (f *front) takeNull(c int) {
	f.swap(f.done, c, 1)
	clear(f.column(f.done)[f.done:])
	f.countZero()
	f.advance(0, 0)
	f.endBlock()
}

// regularize takes the next candidate, whose pivot is zero, with a small one in its place.
func (f *front) regularize(positive bool) {
	c := f.done
	largest := vec.MaxAbs(f.fetch(c, 0)[c:])
	pivot := max(regularization*largest, leastPivot)
	if !positive {
		pivot = -pivot
	}
	f.countZero()
	inertia := f.inertia
	f.takeOne(c, pivot, largest)
	f.inertia = inertia
}

// takeTwo takes both candidates, columns c and r, with the pivot [cc cr; cr rr].
func (f *front) takeTwo(c, r int, cc, cr, rr, largestC, largestR float64) {
	k := f.done
	f.swap(k, c, 2)
	if r == k {
		r = c
	}
	f.swap(k+1, r, 2)
	det := cc*rr - cr*cr
	p, q, s := rr/det, -cr/det, cc/det
	first, second := f.column(k), f.column(k+1)
	u, v := f.w[(k-f.updated)*f.stride:], f.w[(k+1-f.updated)*f.stride:]
	first[k+1] = 0
	for i := k + 2; i < len(first); i++ {
		x, y := p*u[i]+q*v[i], q*u[i]+s*v[i]
		first[i], second[i] = x, y
		f.toRow[i] += math.Abs(x)*largestC + math.Abs(y)*largestR
		f.toDiagonal[i] += math.Abs(x*u[i]) + math.Abs(y*v[i])
	}
	f.grown = f.grown || strictThreshold*max(math.Abs(p)*largestC, math.Abs(q)*max(largestC, largestR), math.Abs(s)*largestR) > 1
	if det < 0 {
		cc, rr = 1, -1
	}
	f.count(cc)
	f.count(rr)
	f.advance(p, q)
	f.advance(s, 0)
	f.endBlock()
}

func (f *front) count(pivot float64) {
	if pivot > 0 {
		f.inertia.Positive++
	} else {
		f.inertia.Negative++
	}
}

func (f *front) countZero() {
	f.inertia.Zero++
	f.doubt(true)
}

func (f *front) advance(diagonal, coupling float64) {
	f.diagonal, f.coupling = append(f.diagonal, diagonal), append(f.coupling, coupling)
	f.done++
}

func (f *front) endBlock() {
	if f.done-f.updated >= blockLen {
		f.update()
	}
}

// swap exchanges rows and columns i ≤ j, also in so many fetched candidates.
func (f *front) swap(i, j, fetched int) {
	if i == j {
		return
	}
	a, w, stride := f.a, f.w, f.stride
	for k := 0; k < i*stride; k += stride {
		a[k+i], a[k+j] = a[k+j], a[k+i]
	}
	for k := 0; k < (f.done-f.updated+fetched)*stride; k += stride {
		w[k+i], w[k+j] = w[k+j], w[k+i]
	}
	// Column j has been fetched, so it is enough to move column i to its place.
	from, to := f.column(i), f.column(j)
	for k := i + 1; k < j; k++ {
		a[k*stride+j] = from[k]
	}
	to[j] = from[i]
	copy(to[j+1:], from[j+1:])
	f.rows[i], f.rows[j] = f.rows[j], f.rows[i]
	f.toRow[i], f.toRow[j] = f.toRow[j], f.toRow[i]
	f.toDiagonal[i], f.toDiagonal[j] = f.toDiagonal[j], f.toDiagonal[i]
}
