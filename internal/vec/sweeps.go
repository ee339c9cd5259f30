package vec

import "golang.org/x/exp/constraints"

// The three sweeps of L-BFGS, each with the work of the line search that borders
// on it. Where they can, they are one kernel, and otherwise their parts in turn.

// SweepScratch is the number of temporary vectors that they take in single precision. In double it is one.
const SweepScratch = 4

// guessedAt is the binary exponent at which a narrow column stores the guess of its
// largest element. That leaves 20 decades above, beyond which it is clipped, and 56 below.
const guessedAt = 60

// Move holds the arguments of Advance, or with bounds those of AdvanceInBox.
type Move struct {
	X, D, G, GNext []float64
	Lower, Upper   Pattern
	T, YScale      float64
}

// rows returns the address of rows lo to hi-1, for a kernel. There must be some.
func rows[T constraints.Float](v []T, lo, hi int) *T {
	_ = v[hi-1]
	return &v[lo]
}

// Fuses reports whether n rows of the columns and the diagonal have a FirstSweep.
func (c *Columns) Fuses(n int, d *Diagonal) bool {
	return useVector(n) && (c.narrow != nil && d.Narrow != nil || c.wide != nil && d.Wide != nil)
}

// FirstSweep is Advance into the last columns of S, which is c, and of Y, with guesses at ‖s‖∞
// and ‖y‖∞. With what those then hold, it adds DiagonalNorms to the first two sums, and to the rest Dots2 with GNext and y.
func (c *Columns) FirstSweep(sums []float64, lo, hi int, m *Move, y *Columns, d *Diagonal, sizeS, sizeY float64, scratch *Scratch) (sy, yy, maxS, maxX, maxG float64) {
	k := c.Len()
	width := k // of the products that the kernel takes
	if active != avx512 || k > group {
		width = 0
	}
	var yBy, sBs float64
	x, dir, g, gNext := rows(m.X, lo, hi), rows(m.D, lo, hi), rows(m.G, lo, hi), rows(m.GNext, lo, hi)
	if c.narrow == nil {
		sy, yy, maxS, maxX, maxG, yBy, sBs = firstSweep64Vector(hi-lo, x, rows(y.wide[k-1], lo, hi), rows(c.wide[k-1], lo, hi), rows(d.Wide, lo, hi),
			gNext, dir, g, rows(sums, 2, 2+2*k), c.wide[:width], lo, m.T, m.YScale, 1, 1, far(k, len(m.X)))
	} else {
		var out [2 * group]float64
		sy, yy, maxS, maxX, maxG, yBy, sBs = firstSweep32Vector(hi-lo, x, rows(y.narrow[k-1], lo, hi), rows(c.narrow[k-1], lo, hi), rows(d.Narrow, lo, hi),
			gNext, dir, g, &out[0], c.narrow[:width], lo, m.T, m.YScale,
			c.setFactor(k-1, lo, sizeS, guessedAt), y.setFactor(k-1, lo, sizeY, guessedAt), far(k, len(m.X)))
		fs, fy := c.factor(lo, k-1), y.factor(lo, k-1)
		yBy, sBs = yBy*fy*fy, sBs*fs*fs
		for j := range width {
			f := c.factor(lo, j)
			sums[2+j] += out[j] * f
			sums[2+k+j] += out[k+j] * f * fy
		}
	}
	sums[0] += yBy
	sums[1] += sBs
	if width == 0 {
		c.Dots2(sums[2:2+k], sums[2+k:], lo, m.GNext[lo:hi], y.Rows(k-1, lo, hi, scratch, 0))
	}
	return sy, yy, maxS, maxX, maxG
}

// MiddleSweep is the sweep over Y, which is c, with an update of the diagonal by the
// last columns of S and Y: r = Σ coef[j]·columnⱼ − g, then UpdateAndDivide, then
// Dots with r. The one column of r may be the first of Y, and sizeR is a guess at ‖r‖∞.
func (c *Columns) MiddleSweep(out []float64, lo, hi int, g, coef []float64, r, s *Columns, d *Diagonal, u *DiagonalUpdate, sizeR float64, scratch *Scratch) (gr, yy float64) {
	k, n := c.Len(), hi-lo
	switch fused := k <= group && c.Fuses(n, d) && (active == avx512 || n%4 == 0); {
	case fused && c.narrow == nil:
		return middleSweep64Vector(n, rows(r.wide[0], lo, hi), rows(d.Wide, lo, hi), rows(c.wide[k-1], lo, hi), rows(g, lo, hi), rows(s.wide[k-1], lo, hi),
			rows(coef, 0, k), rows(out, 0, k), c.wide, lo, u.Scale, u.InvSS, u.InvSY, 1, far(k, len(g)))
	case fused && r.narrow != nil:
		var room, sums, factors [group]float64
		for j := range k { // before r takes a column
			factors[j] = c.factor(lo, j)
			room[j] = coef[j] * factors[j]
		}
		fs, fy := s.factor(lo, k-1), factors[k-1]
		gr, yy = middleSweep32Vector(n, rows(r.narrow[0], lo, hi), rows(d.Narrow, lo, hi), rows(c.narrow[k-1], lo, hi), rows(g, lo, hi), rows(s.narrow[k-1], lo, hi),
			&room[0], &sums[0], c.narrow, lo, u.Scale, u.InvSS*fs*fs, u.InvSY*fy*fy, r.setFactor(0, lo, sizeR, guessedAt), far(k, len(g)))
		for j := range k {
			out[j] += sums[j] * factors[j]
		}
		return gr, yy * fy * fy
	}
	temp, g := scratch.Vectors(1)[0][:n], g[lo:hi]
	c.Combine(temp, lo, g, -1, coef)
	b := d.Rows(lo, hi, scratch, 1)
	gr, yy = UpdateAndDivide(temp, b, s.Rows(k-1, lo, hi, scratch, 2), c.Rows(k-1, lo, hi, scratch, 3), g, u.Scale, u.InvSS, u.InvSY)
	d.Keep(lo, b)
	c.Dots(out, lo, temp)
	r.Store(0, lo, temp)
	return gr, yy
}

// LastSweep is Combine over S, which is c, from the one column of r. Unless x is nil it also sets trial = x + d.
func (c *Columns) LastSweep(d, trial, x []float64, lo, hi int, r *Columns, scale float64, coef []float64, scratch *Scratch) {
	switch k, n := c.Len(), hi-lo; {
	case x == nil || k == 0 || k > group || !useVector(n):
		c.Combine(d[lo:hi], lo, r.Rows(0, lo, hi, scratch, 0), scale, coef)
		if x != nil {
			Step(trial[lo:hi], x[lo:hi], d[lo:hi], 1)
		}
	case c.narrow == nil:
		lastSweep64Vector(n, rows(d, lo, hi), rows(trial, lo, hi), rows(x, lo, hi), rows(r.wide[0], lo, hi), rows(coef, 0, k),
			c.wide, lo, scale, far(k, len(d)), scratch.through(&trial[lo]))
	default:
		var room [group]float64
		lastSweep32Vector(n, rows(d, lo, hi), rows(trial, lo, hi), rows(x, lo, hi), rows(r.narrow[0], lo, hi),
			&c.scaled(&room, coef, lo, 0, k)[0], c.narrow, lo, scale*r.factor(lo, 0), far(k, len(d)), scratch.through(&trial[lo]))
	}
}
