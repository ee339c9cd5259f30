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
func rows[T constraints.Float](v []T, lo, hi int) *T { return &v[:hi][lo] }

// Arrival is a history whose last columns are to take the pair of a Move.
type Arrival struct {
	// The history is the columns of the rings S and Y from Oldest to Newest.
	S, Y           Columns
	Oldest, Newest int
	Diag           *Diagonal
	// SizeS and SizeY are guesses at the ∞-norms of the pair, for narrow columns.
	SizeS, SizeY float64
}

// Fuses reports whether n rows have a First. The diagonal must be as wide as the columns.
func (a *Arrival) Fuses(n int) bool { return useVector(n) }

// First is Advance into the last columns. With what those then hold, it adds
// DiagonalNorms to the first two sums, and Products with GNext and y to the rest.
func (a *Arrival) First(lo, hi int, m *Move, sums []float64, scratch *Scratch) (sy, yy, maxS, maxX, maxG float64) {
	k := a.Newest + 1 - a.Oldest
	width := k // of the products that the kernel takes
	if active != avx512 || k > group {
		width = 0
	}
	var yBy, sBs float64
	if a.S.narrow == nil {
		sy, yy, maxS, maxX, maxG, yBy, sBs = firstSweep64Vector(hi-lo, rows(m.X, lo, hi), rows(a.Y.wide[a.Newest], lo, hi), rows(a.S.wide[a.Newest], lo, hi),
			rows(a.Diag.Wide, lo, hi), rows(m.GNext, lo, hi), rows(m.D, lo, hi), rows(m.G, lo, hi), rows(sums, 2, 2+2*k),
			a.S.wide[a.Oldest:a.Oldest+width], lo, m.T, m.YScale, 1, 1, far(k, len(m.X)))
	} else {
		sy, yy, maxS, maxX, maxG, yBy, sBs = a.firstNarrow(lo, hi, m, sums[2:], width)
	}
	sums[0] += yBy
	sums[1] += sBs
	if width == 0 {
		a.Products(sums[2:], lo, m.GNext[lo:hi], a.Y.Rows(a.Newest, lo, hi, scratch, 0))
	}
	return sy, yy, maxS, maxX, maxG
}

// Products adds Sᵀg to sums, and Sᵀy after it, for a block of rows.
func (a *Arrival) Products(sums []float64, lo int, g, y []float64) {
	var s Columns
	s.ViewOf(&a.S, a.Oldest, a.Newest+1)
	s.Dots2(sums[:s.Len()], sums[s.Len():], lo, g, y)
}

func (a *Arrival) firstNarrow(lo, hi int, m *Move, products []float64, width int) (sy, yy, maxS, maxX, maxG, yBy, sBs float64) {
	var out [2 * group]float64
	s, y, last := &a.S, &a.Y, a.Newest
	sy, yy, maxS, maxX, maxG, yBy, sBs = firstSweep32Vector(hi-lo, rows(m.X, lo, hi), rows(y.narrow[last], lo, hi), rows(s.narrow[last], lo, hi),
		rows(a.Diag.Narrow, lo, hi), rows(m.GNext, lo, hi), rows(m.D, lo, hi), rows(m.G, lo, hi), &out[0],
		s.narrow[a.Oldest:a.Oldest+width], lo, m.T, m.YScale, s.setFactor(last, lo, a.SizeS, guessedAt), y.setFactor(last, lo, a.SizeY, guessedAt), far(width, len(m.X)))
	fs, fy := s.factor(lo, last), y.factor(lo, last)
	withG, withY := products[:width], products[width:][:width]
	for j, factors := range s.factors[a.Oldest:][:width] {
		f := factors[uint(lo)/BlockLen]
		withG[j] += out[j] * f
		withY[j] += out[width+j] * f * fy
	}
	return sy, yy, maxS, maxX, maxG, yBy * fy * fy, sBs * fs * fs
}

// Product holds the operands of the second and third sweeps.
type Product struct {
	S, Y *Columns
	Diag *Diagonal
	// R has one column, which may be the first of Y. SizeR is a guess at its ∞-norm.
	R      Columns
	SizeR  float64
	Update DiagonalUpdate

	G, Dst      []float64
	Alpha, Coef []float64 // of the columns of Y and of S
	Scale       float64   // of R
}

// Middle is the sweep over Y, with an Update of the diagonal by the last columns: r = Y·Alpha − G,
// then UpdateAndDivide, then Y.Dots with r. It adds those products to sums, and after them the two other results.
// With AVX-512, narrow columns are added in another order than Combine's, and so even a short block is fused.
func (p *Product) Middle(lo, hi int, sums []float64, scratch *Scratch) {
	switch k, y, u := p.Y.Len(), p.Y.wide, &p.Update; {
	case k > group || !useVector(len(p.G)) || active != avx512 && (hi-lo)%4 != 0:
		p.middleInParts(lo, hi, sums, scratch)
	case y != nil:
		middleSweep64Vector(hi-lo, rows(p.R.wide[0], lo, hi), rows(p.Diag.Wide, lo, hi), rows(y[k-1], lo, hi), rows(p.G, lo, hi),
			rows(p.S.wide[k-1], lo, hi), rows(p.Alpha, 0, k), rows(sums, 0, k+2), y, lo, u.Scale, u.InvSS, u.InvSY, 1, far(k, len(p.G)))
	case p.Diag.Narrow != nil && p.R.narrow != nil:
		p.middleNarrow(lo, hi, sums)
	default:
		p.middleInParts(lo, hi, sums, scratch)
	}
}

func (p *Product) middleNarrow(lo, hi int, sums []float64) {
	var alpha, factors [group]float64
	var out [group + 2]float64
	y, u, k := p.Y, &p.Update, p.Y.Len()
	for j, coef := range p.Alpha[:len(factors[:k])] { // before r takes a column
		f := y.factors[j][uint(lo)/BlockLen]
		factors[j], alpha[j] = f, coef*f
	}
	fs, fy := p.S.factor(lo, k-1), factors[k-1]
	middleSweep32Vector(hi-lo, rows(p.R.narrow[0], lo, hi), rows(p.Diag.Narrow, lo, hi), rows(y.narrow[k-1], lo, hi), rows(p.G, lo, hi),
		rows(p.S.narrow[k-1], lo, hi), &alpha[0], &out[0], y.narrow, lo,
		u.Scale, u.InvSS*fs*fs, u.InvSY*fy*fy, p.R.setFactor(0, lo, p.SizeR, guessedAt), far(k, len(p.G)))
	for j := range k {
		sums[j] += out[j] * factors[j]
	}
	sums[k] += out[k]
	sums[k+1] += out[k+1] * fy * fy
}

func (p *Product) middleInParts(lo, hi int, sums []float64, scratch *Scratch) {
	r, g, u, last := scratch.Vectors(1)[0][:hi-lo], p.G[lo:hi], &p.Update, p.Y.Len()-1
	p.Y.Combine(r, lo, g, -1, p.Alpha)
	b := p.Diag.Rows(lo, hi, scratch, 1)
	gr, yy := UpdateAndDivide(r, b, p.S.Rows(last, lo, hi, scratch, 2), p.Y.Rows(last, lo, hi, scratch, 3), g, u.Scale, u.InvSS, u.InvSY)
	p.Diag.Keep(lo, b)
	p.Y.Dots(sums, lo, r)
	p.R.Store(0, lo, r)
	sums[last+1] += gr
	sums[last+2] += yy
}

// Last sets Dst = Scale·R + S·Coef, and unless x is nil, trial = x + Dst.
func (p *Product) Last(lo, hi int, trial, x []float64, scratch *Scratch) {
	s, d := p.S.wide, p.Dst
	switch k := p.S.Len(); {
	case x == nil || k == 0 || k > group || !useVector(hi-lo):
		p.lastInParts(lo, hi, trial, x, scratch)
	case s != nil:
		lastSweep64Vector(hi-lo, rows(d, lo, hi), rows(trial, lo, hi), rows(x, lo, hi), rows(p.R.wide[0], lo, hi),
			rows(p.Coef, 0, k), s, lo, p.Scale, far(k, len(d)), scratch.through(&trial[lo]))
	default:
		p.lastNarrow(lo, hi, trial, x, scratch)
	}
}

func (p *Product) lastNarrow(lo, hi int, trial, x []float64, scratch *Scratch) {
	var room [group]float64
	s, k := p.S, p.S.Len()
	lastSweep32Vector(hi-lo, rows(p.Dst, lo, hi), rows(trial, lo, hi), rows(x, lo, hi), rows(p.R.narrow[0], lo, hi),
		&s.scaled(&room, p.Coef, lo, 0, k)[0], s.narrow, lo, p.Scale*p.R.factor(lo, 0), far(k, len(p.Dst)), scratch.through(&trial[lo]))
}

func (p *Product) lastInParts(lo, hi int, trial, x []float64, scratch *Scratch) {
	d := p.Dst[lo:hi]
	p.S.Combine(d, lo, p.R.Rows(0, lo, hi, scratch, 0), p.Scale, p.Coef)
	if x != nil {
		Step(trial[lo:hi], x[lo:hi], d, 1)
	}
}
