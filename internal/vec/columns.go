package vec

import (
	"math"

	"golang.org/x/exp/constraints"
)

// Columns is a tall matrix, stored by columns in double or single precision.
// Its arithmetic is always double. Methods that take lo work on the rows that
// start there, are as many as their first vector has, and lie in one block.
type Columns struct {
	wide   [][]float64
	narrow [][]float32
	// Each block of a narrow column stands for itself times a power of two, so
	// that it has the range of a float64.
	factors [][]float64
}

// Rings returns two matrices of k zeroed columns of the space's length. Each
// lists its columns twice over, so that a view may start at any of them.
func (s *Space) Rings(k int, single bool) (a, b Columns) {
	var c Columns
	if single {
		c.narrow, c.factors = rings[float32](k, s.n, s), rings[float64](k, s.n/BlockLen+1, nil)
	} else {
		c.wide = rings[float64](k, s.n, s)
	}
	a.ViewOf(&c, 0, 2*k)
	b.ViewOf(&c, 2*k, 4*k)
	return a, b
}

func rings[T constraints.Float](k, n int, from *Space) [][]T {
	list := make([][]T, 4*k)
	together(list[k:3*k], n, from)
	copy(list, list[k:2*k])
	copy(list[3*k:], list[2*k:])
	return list
}

// View returns the matrix with the given columns, which it shares.
func View(columns [][]float64) Columns { return Columns{wide: columns} }

// Len returns the number of columns.
func (c *Columns) Len() int { return len(c.wide) + len(c.narrow) }

// ViewOf makes c a view of the columns of all from first to end-1.
func (c *Columns) ViewOf(all *Columns, first, end int) {
	if all.narrow != nil {
		c.narrow, c.factors = all.narrow[first:end], all.factors[first:end]
	} else {
		c.wide = all.wide[first:end]
	}
}

// Grow adds the next column of its ring to a view.
func (c *Columns) Grow() {
	if c.narrow != nil {
		c.narrow = c.narrow[:len(c.narrow)+1]
		c.factors = c.factors[:len(c.narrow)]
	} else {
		c.wide = c.wide[:len(c.wide)+1]
	}
}

// Wide returns column j of a double-precision matrix.
func (c *Columns) Wide(j int) []float64 { return c.wide[j] }

// Columns returns all columns of a double-precision matrix.
func (c *Columns) Columns() [][]float64 { return c.wide }

// factor returns that of row i of column j.
func (c *Columns) factor(i, j int) float64 {
	if c.narrow == nil {
		return 1
	}
	return c.factors[j][uint(i)/BlockLen]
}

// At returns the element in row i of column j.
func (c *Columns) At(i, j int) float64 {
	if c.narrow != nil {
		return float64(c.narrow[j][i]) * c.factor(i, j)
	}
	return c.wide[j][i]
}

// Block returns rows of column j: themselves in double precision, or else a copy in temp.
func (c *Columns) Block(j, lo int, temp []float64) []float64 {
	if c.narrow == nil {
		return c.wide[j][lo : lo+len(temp)]
	}
	widen(temp, c.narrow[j][lo:lo+len(temp)], c.factor(lo, j))
	return temp
}

// Rows is Block with the scratch vector of that number, which double precision does without.
func (c *Columns) Rows(j, lo, hi int, scratch *Scratch, temp int) []float64 {
	if c.narrow == nil {
		return c.wide[j][lo:hi]
	}
	return c.Block(j, lo, scratch.Vectors(temp + 1)[temp][:hi-lo])
}

// Store sets a whole block of column j.
func (c *Columns) Store(j, lo int, src []float64) {
	if c.narrow == nil {
		copy(c.wide[j][lo:lo+len(src)], src)
		return
	}
	// With the largest element at the top of the range, whatever a column held is kept exactly.
	const top = 127
	narrow(c.narrow[j][lo:lo+len(src)], src, c.setFactor(j, lo, MaxAbs(src), top), -math.MaxFloat32, math.MaxFloat32)
}

// setFactor chooses that of a block such that the given size is stored as about 2^exponent, and returns its inverse.
func (c *Columns) setFactor(j, lo int, size, exponent float64) float64 {
	if c.narrow == nil {
		return 1
	}
	exponent = larger(Exponent(size)-exponent, -1022)
	c.factors[j][uint(lo)/BlockLen] = PowerOfTwo(exponent)
	return PowerOfTwo(-exponent)
}

// Gather copies the given rows of column j, which lie in one block, into dst.
func (c *Columns) Gather(dst []float64, j int, rows []int) {
	switch {
	case c.narrow == nil:
		gather(dst, c.wide[j], rows, 1)
	case len(rows) > 0:
		gather(dst, c.narrow[j], rows, c.factor(rows[0], j))
	}
}

// group is the most columns whose addresses fit in registers.
const group = 10

// addScaled adds sums to out, each times the factor of its column from the first on.
func (c *Columns) addScaled(out, sums []float64, lo, first int) {
	for j, sum := range sums {
		out[first+j] += sum * c.factor(lo, first+j)
	}
}

// scaled returns coef from first to end-1, each times the factor of its column.
func (c *Columns) scaled(room *[group]float64, coef []float64, lo, first, end int) []float64 {
	for j := first; j < end; j++ {
		room[j-first] = coef[j] * c.factor(lo, j)
	}
	return room[:end-first]
}

// Dots adds columnⱼᵀu to out[j].
func (c *Columns) Dots(out []float64, lo int, u []float64) {
	vector := useSweeps(len(u))
	switch {
	case c.narrow != nil:
	case vector:
		dots64Vector(out, c.wide, lo, u, streams(c.wide))
	default:
		dotsGo(out, c.wide, lo, u)
	}
	for j := 0; j < len(c.narrow); j += group {
		var sums [group]float64
		columns := c.narrow[j:min(j+group, len(c.narrow))]
		if vector {
			dots32Vector(sums[:], columns, lo, u, streams(c.narrow))
		} else {
			dotsGo(sums[:], columns, lo, u)
		}
		c.addScaled(out, sums[:len(columns)], lo, j)
	}
}

// Dots2 adds columnⱼᵀu to outU[j] and columnⱼᵀv to outV[j].
func (c *Columns) Dots2(outU, outV []float64, lo int, u, v []float64) {
	vector := useSweeps(len(u))
	switch {
	case c.narrow != nil:
	case vector:
		dotPairs64Vector(outU, outV, c.wide, lo, u, v, streams(c.wide))
	default:
		dotPairsGo(outU, outV, c.wide, lo, u, v)
	}
	for j := 0; j < len(c.narrow); j += group {
		var sumsU, sumsV [group]float64
		columns := c.narrow[j:min(j+group, len(c.narrow))]
		if vector {
			dotPairs32Vector(sumsU[:], sumsV[:], columns, lo, u, v, streams(c.narrow))
		} else {
			dotPairsGo(sumsU[:], sumsV[:], columns, lo, u, v)
		}
		c.addScaled(outU, sumsU[:len(columns)], lo, j)
		c.addScaled(outV, sumsV[:len(columns)], lo, j)
	}
}

// Combine sets dst = scale·base + Σ coef[j]·columnⱼ. The block dst may be base
// or that of the first column.
func (c *Columns) Combine(dst []float64, lo int, base []float64, scale float64, coef []float64) {
	vector, fused := useSweeps(len(dst)), hasSweeps && active != portable
	for j, k := 0, c.Len(); j == 0 || j < k; j, base, scale = j+group, dst, 1 {
		end := min(j+group, k)
		if c.narrow != nil {
			var room [group]float64
			switch coef := c.scaled(&room, coef, lo, j, end); {
			case vector:
				combine32Vector(dst, c.narrow[j:end], lo, base, scale, coef, streams(c.narrow))
			case fused:
				combineFused(dst, c.narrow[j:end], lo, base, scale, coef)
			default:
				combineGo(dst, c.narrow[j:end], lo, base, scale, coef)
			}
			continue
		}
		switch {
		case vector:
			combine64Vector(dst, c.wide[j:end], lo, base, scale, coef[j:], streams(c.wide))
		case fused:
			combineFused(dst, c.wide[j:end], lo, base, scale, coef[j:])
		default:
			combineGo(dst, c.wide[j:end], lo, base, scale, coef[j:])
		}
	}
}

// Gram adds Σᵣ w[r]·columnᵢ[r]·columnⱼ[r] to out[i·k+j] for j ≤ i, where k is
// the number of columns. It may leave anything above the diagonal.
func (c *Columns) Gram(out []float64, lo int, w []float64) {
	switch {
	case useVector(len(w)):
		c.gramVector(out, lo, w)
	case c.narrow != nil:
		gramGo(out, c, c.narrow, lo, w)
	default:
		gramGo(out, c, c.wide, lo, w)
	}
}

// gramVector covers the lower triangle with tiles whose sums fit in registers.
func (c *Columns) gramVector(out []float64, lo int, w []float64) {
	k, side := c.Len(), gramSide()
	out = out[:k*k]
	checkRows(c.wide, lo, len(w))
	checkRows(c.narrow, lo, len(w))
	for i := 0; i < k; i += side {
		end := min(i+side, k)
		for j := i; j >= 0; j -= side {
			stop := min(j+side, i) // no second list on the diagonal
			if c.narrow == nil {
				gramTile64Vector(out[i*k+j:], k, c.wide[i:end], c.wide[j:stop], lo, w, streams(c.wide))
				continue
			}
			var tile [mostSide * mostSide]float64
			gramTile32Vector(tile[:], side, c.narrow[i:end], c.narrow[j:stop], lo, w, streams(c.narrow))
			var factors [mostSide]float64
			for b := range min(side, k-j) {
				factors[b] = c.factor(lo, j+b)
			}
			for a := i; a < end; a++ {
				sums, factor := tile[(a-i)*side:][:min(side, a+1-j)], c.factor(lo, a)
				row := out[a*k+j:][:len(sums)]
				for b, sum := range sums {
					row[b] += sum * factor * factors[b]
				}
			}
		}
	}
}

// MarkNonzero sets dst[r] to 0 if row r is all zeros, and otherwise to a positive number.
func (c *Columns) MarkNonzero(dst []float64, lo int) {
	switch vector := useVector(len(dst)); {
	case vector && c.narrow != nil:
		absSum32Vector(dst, c.narrow, lo, streams(c.narrow))
	case vector:
		absSum64Vector(dst, c.wide, lo, streams(c.wide))
	case c.narrow != nil:
		absSumGo(dst, c.narrow, lo)
	default:
		absSumGo(dst, c.wide, lo)
	}
}
