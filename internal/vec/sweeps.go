package vec

// The three sweeps of L-BFGS, each with the work of the line search that borders
// on it. Where they can, they are one kernel, and otherwise their parts in turn.

// SweepScratch is the number of temporary vectors that they take.
const SweepScratch = 4

// guessedAt is the binary exponent at which a narrow column stores the guess of its
// largest element. That leaves 20 decades above, beyond which it is clipped, and 56 below.
const guessedAt = 60

// Move is a block of the arguments of Advance, and guesses at ‖s‖∞ and ‖y‖∞.
type Move struct {
	X, D, G, GNext []float64
	Lower, Upper   []float64 // for FirstInBox
	T, YScale      float64
	SizeS, SizeY   float64
}

// Fuses reports whether n rows of the columns and the diagonal have a FirstSweep.
func (c *Columns) Fuses(n int, d *Diagonal) bool {
	return useVector(n) && (c.narrow != nil && d.Narrow != nil || c.wide != nil && d.Wide != nil)
}

// FirstSweep is Advance into the last columns of S, which is c, and of Y. With
// what those then hold, it adds DiagonalNorms to norms, and makes Dots2 with GNext and y.
func (c *Columns) FirstSweep(norms, outG, outY []float64, lo int, m *Move, y *Columns, d *Diagonal, scratch *Scratch) (sy, yy, maxS, maxX, maxG float64) {
	k := c.Len()
	width := k // of the products that the kernel takes
	if active != avx512 || k > group {
		width = 0
	}
	var yBy, sBs float64
	if c.narrow == nil {
		sy, yy, maxS, maxX, maxG, yBy, sBs = firstSweep64Vector(m.X, m.D, m.G, m.GNext, c.wide[k-1][lo:], y.wide[k-1][lo:], d.Wide[lo:],
			outG, outY, c.wide[:width], lo, m.T, m.YScale, 1, 1)
	} else {
		var withG, withY [group]float64
		sy, yy, maxS, maxX, maxG, yBy, sBs = firstSweep32Vector(m.X, m.D, m.G, m.GNext, c.narrow[k-1][lo:], y.narrow[k-1][lo:], d.Narrow[lo:],
			withG[:], withY[:], c.narrow[:width], lo, m.T, m.YScale, c.setFactor(k-1, lo, m.SizeS, guessedAt), y.setFactor(k-1, lo, m.SizeY, guessedAt))
		fs, fy := c.factor(lo, k-1), y.factor(lo, k-1)
		yBy, sBs = yBy*fy*fy, sBs*fs*fs
		for j := range width {
			f := c.factor(lo, j)
			outG[j] += withG[j] * f
			outY[j] += withY[j] * f * fy
		}
	}
	norms[0] += yBy
	norms[1] += sBs
	if width == 0 {
		c.Dots2(outG, outY, lo, m.GNext, y.Block(k-1, lo, scratch.Vectors(1)[0][:len(m.X)]))
	}
	return sy, yy, maxS, maxX, maxG
}

// MiddleSweep is the sweep over Y, which is c, with an update of the diagonal by the
// last columns of S and Y: r = Σ coef[j]·columnⱼ − g, then UpdateAndDivide, then
// Dots with r. The one column of r may be the first of Y, and sizeR is a guess at ‖r‖∞.
func (c *Columns) MiddleSweep(out []float64, lo int, g, coef []float64, r, s *Columns, d *Diagonal, u *DiagonalUpdate, sizeR float64, scratch *Scratch) (gr, yy float64) {
	k, n := c.Len(), len(g)
	switch fused := k <= group && c.Fuses(n, d) && (active == avx512 || n%4 == 0); {
	case fused && c.narrow == nil:
		return middleSweep64Vector(g, r.wide[0][lo:], d.Wide[lo:], s.wide[k-1][lo:], c.wide[k-1][lo:], out, coef, c.wide, lo, u.Scale, u.InvSS, u.InvSY, 1)
	case fused && r.narrow != nil:
		var room, sums, factors [group]float64
		for j := range k { // before r takes a column
			factors[j] = c.factor(lo, j)
			room[j] = coef[j] * factors[j]
		}
		fs, fy := s.factor(lo, k-1), factors[k-1]
		gr, yy = middleSweep32Vector(g, r.narrow[0][lo:], d.Narrow[lo:], s.narrow[k-1][lo:], c.narrow[k-1][lo:], sums[:], room[:], c.narrow, lo,
			u.Scale, u.InvSS*fs*fs, u.InvSY*fy*fy, r.setFactor(0, lo, sizeR, guessedAt))
		for j := range k {
			out[j] += sums[j] * factors[j]
		}
		return gr, yy * fy * fy
	}
	room := scratch.Vectors(SweepScratch)
	temp := room[0][:n]
	c.Combine(temp, lo, g, -1, coef)
	b := d.Block(lo, room[1][:n])
	gr, yy = UpdateAndDivide(temp, b, s.Block(k-1, lo, room[2][:n]), c.Block(k-1, lo, room[3][:n]), g, u.Scale, u.InvSS, u.InvSY)
	d.Keep(lo, b)
	c.Dots(out, lo, temp)
	r.Store(0, lo, temp)
	return gr, yy
}

// LastSweep is Combine over S, which is c, from the one column of r. Unless x is nil it also sets trial = x + d.
func (c *Columns) LastSweep(d, trial, x []float64, lo int, r *Columns, scale float64, coef []float64, scratch *Scratch) {
	switch k := c.Len(); {
	case x == nil || k == 0 || k > group || !useVector(len(d)):
		c.Combine(d, lo, r.Block(0, lo, scratch.Vectors(1)[0][:len(d)]), scale, coef)
		if x != nil {
			Step(trial, x, d, 1)
		}
	case c.narrow == nil:
		lastSweep64Vector(d, trial, x, r.wide[0][lo:], coef, c.wide, lo, scale)
	default:
		var room [group]float64
		lastSweep32Vector(d, trial, x, r.narrow[0][lo:], c.scaled(&room, coef, lo, 0, k), c.narrow, lo, scale*r.factor(lo, 0))
	}
}
