package vec

// Columns is a tall matrix, stored by columns in double or single precision.
// Its arithmetic is always double. Methods that take lo work on the block of
// rows that starts there and is as long as their first vector.
type Columns struct {
	wide   [][]float64
	narrow [][]float32
}

// Columns returns k zeroed columns of the space's length.
func (s *Space) Columns(k int, single bool) Columns {
	if single {
		return Columns{narrow: vectors[float32](k, s.n, &s.pages)}
	}
	return Columns{wide: s.Vectors(k)}
}

// View returns the matrix with the given columns, which it shares.
func View(columns [][]float64) Columns { return Columns{wide: columns} }

// Len returns the number of columns.
func (c *Columns) Len() int { return len(c.wide) + len(c.narrow) }

// ViewFirst makes c a view of the first k columns of all.
func (c *Columns) ViewFirst(all *Columns, k int) {
	if all.narrow != nil {
		c.narrow = all.narrow[:k]
	} else {
		c.wide = all.wide[:k]
	}
}

// Rotate moves the first of the first k columns behind the others.
func (c *Columns) Rotate(k int) {
	if c.narrow != nil {
		rotate(c.narrow[:k])
	} else {
		rotate(c.wide[:k])
	}
}

func rotate[T any](s []T) {
	first := s[0]
	s[copy(s, s[1:])] = first
}

// Wide returns column j of a double-precision matrix, and nil for a single-precision one.
func (c *Columns) Wide(j int) []float64 {
	if c.narrow != nil {
		return nil
	}
	return c.wide[j]
}

// Columns returns all columns of a double-precision matrix.
func (c *Columns) Columns() [][]float64 { return c.wide }

// At returns the element in row i of column j.
func (c *Columns) At(i, j int) float64 {
	if c.narrow != nil {
		return float64(c.narrow[j][i])
	}
	return c.wide[j][i]
}

// Store sets a block of column j to scale·src.
func (c *Columns) Store(j, lo int, src []float64, scale float64) {
	if c.narrow != nil {
		narrow(c.narrow[j][lo:lo+len(src)], src, scale)
	} else {
		Scale(c.wide[j][lo:lo+len(src)], src, scale)
	}
}

// Gather copies the given rows of column j into dst.
func (c *Columns) Gather(dst []float64, j int, rows []int) {
	if c.narrow != nil {
		gather(dst, c.narrow[j], rows)
	} else {
		gather(dst, c.wide[j], rows)
	}
}

// Dots adds columnⱼᵀu to out[j].
func (c *Columns) Dots(out []float64, lo int, u []float64) {
	switch vector := useSweeps(len(u)); {
	case vector && c.narrow != nil:
		dots32Vector(out, c.narrow, lo, u, streams(c.narrow))
	case vector:
		dots64Vector(out, c.wide, lo, u, streams(c.wide))
	case c.narrow != nil:
		dotsGo(out, c.narrow, lo, u)
	default:
		dotsGo(out, c.wide, lo, u)
	}
}

// Dots2 adds columnⱼᵀu to outU[j] and columnⱼᵀv to outV[j].
func (c *Columns) Dots2(outU, outV []float64, lo int, u, v []float64) {
	switch vector := useSweeps(len(u)); {
	case vector && c.narrow != nil:
		dotPairs32Vector(outU, outV, c.narrow, lo, u, v, streams(c.narrow))
	case vector:
		dotPairs64Vector(outU, outV, c.wide, lo, u, v, streams(c.wide))
	case c.narrow != nil:
		dotPairsGo(outU, outV, c.narrow, lo, u, v)
	default:
		dotPairsGo(outU, outV, c.wide, lo, u, v)
	}
}

// combineGroup is the most columns whose addresses fit in registers.
const combineGroup = 10

// Combine sets dst = scale·base + Σ coef[j]·columnⱼ. The block dst may be base
// or that of the first column.
func (c *Columns) Combine(dst []float64, lo int, base []float64, scale float64, coef []float64) {
	switch vector, fused := useSweeps(len(dst)), hasSweeps && active != portable; {
	case vector && c.narrow != nil:
		for j, k := 0, len(c.narrow); j == 0 || j < k; j, base, scale = j+combineGroup, dst, 1 {
			combine32Vector(dst, c.narrow[j:min(j+combineGroup, k)], lo, base, scale, coef[j:], streams(c.narrow))
		}
	case vector:
		for j, k := 0, len(c.wide); j == 0 || j < k; j, base, scale = j+combineGroup, dst, 1 {
			combine64Vector(dst, c.wide[j:min(j+combineGroup, k)], lo, base, scale, coef[j:], streams(c.wide))
		}
	case fused && c.narrow != nil:
		combineFused(dst, c.narrow, lo, base, scale, coef)
	case fused:
		combineFused(dst, c.wide, lo, base, scale, coef)
	case c.narrow != nil:
		combineGo(dst, c.narrow, lo, base, scale, coef)
	default:
		combineGo(dst, c.wide, lo, base, scale, coef)
	}
}

// MiddleSweep is the second of the three sweeps of L-BFGS, with an update of
// the diagonal: r = Σ coef[j]·columnⱼ − g, then UpdateAndDivide, then Dots with
// r. The block r may be y or that of the first column; temp is work space.
func (c *Columns) MiddleSweep(out []float64, lo int, r, temp, g, coef, b, s, y []float64, scale, invSS, invSY float64) (gr, yy float64) {
	if k := len(c.wide); hasVector && active == avx512 && k > 0 && k <= combineGroup {
		return middleVector(out, c.wide, lo, r, g, coef, b, s, y, scale, invSS, invSY, streams(c.wide))
	}
	temp = temp[:len(r)]
	c.Combine(temp, lo, g, -1, coef)
	gr, yy = UpdateAndDivide(temp, b, s, y, g, scale, invSS, invSY)
	c.Dots(out, lo, temp)
	copy(r, temp)
	return gr, yy
}

// Gram adds Σᵣ w[r]·columnᵢ[r]·columnⱼ[r] to out[i·k+j] for j ≤ i, where k is
// the number of columns. It may leave anything above the diagonal.
func (c *Columns) Gram(out []float64, lo int, w []float64) {
	switch {
	case useVector(len(w)):
		c.gramVector(out, lo, w)
	case c.narrow != nil:
		gramGo(out, c.narrow, lo, w)
	default:
		gramGo(out, c.wide, lo, w)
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
			if c.narrow != nil {
				gramTile32Vector(out[i*k+j:], k, c.narrow[i:end], c.narrow[j:stop], lo, w, streams(c.narrow))
			} else {
				gramTile64Vector(out[i*k+j:], k, c.wide[i:end], c.wide[j:stop], lo, w, streams(c.wide))
			}
		}
	}
}

// AbsSum sets dst[r] = Σⱼ |columnⱼ[r]|.
func (c *Columns) AbsSum(dst []float64, lo int) {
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
