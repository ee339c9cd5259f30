package vec

// The sweeps of L-BFGS-B, as far as they are more than products of columns. Only
// those over narrow columns are fused, as these come from beyond the cache.

// Box is a block of an iterate within bounds.
type Box struct{ X, G, Lower, Upper []float64 }

// FusesInBox reports whether n rows of the columns have a FirstInBox.
func (c *Columns) FusesInBox(n int) bool { return useVector(n) && c.narrow != nil }

// FirstInBox is AdvanceInBox as First is Advance, but takes only the norms. The diagonal is wide.
func (a *Arrival) FirstInBox(lo, hi int, m *Move, norms []float64) (sy, yy, maxS, maxX, maxG float64) {
	s, y, last := &a.S, &a.Y, a.Newest
	sy, yy, maxS, maxX, maxG, yBy, sBs := firstInBoxVector(hi-lo, rows(m.X, lo, hi), rows(s.narrow[last], lo, hi), rows(y.narrow[last], lo, hi),
		rows(m.D, lo, hi), rows(m.G, lo, hi), rows(m.GNext, lo, hi), &m.Lower.Block(lo, hi)[0], &m.Upper.Block(lo, hi)[0], rows(a.Diag.Wide, lo, hi), nil, lo,
		m.T, m.YScale, s.setFactor(last, lo, a.SizeS, guessedAt), y.setFactor(last, lo, a.SizeY, guessedAt))
	fs, fy := s.factor(lo, last), y.factor(lo, last)
	norms[0] += yBy * fy * fy
	norms[1] += sBs * fs * fs
	return sy, yy, maxS, maxX, maxG
}

// MiddleInBox is UpdateDiagonal by the last columns of S, which is c, and of Y, then
// FreeWeights and Breakpoints. Room is for rate, which it may leave unset, v, gFree,
// and the Block of each of those columns.
func (c *Columns) MiddleInBox(room [][]float64, lo int, w, b []float64, y *Columns, u *DiagonalUpdate, at *Box) (newS, newY []float64, yy, gv, maxRate float64) {
	last, n := c.Len()-1, len(w)
	newS, newY = room[3][:n], room[4][:n]
	if c.FusesInBox(n) {
		yy, gv, maxRate = middleInBoxVector(n, rows(b, 0, n), &w[0], rows(room[1], 0, n), rows(room[2], 0, n), &newS[0], &newY[0],
			rows(at.X, 0, n), rows(at.G, 0, n), rows(at.Lower, 0, n), rows(at.Upper, 0, n), rows(c.narrow[last], lo, lo+n), rows(y.narrow[last], lo, lo+n), nil, lo,
			u.Scale, u.InvSS, u.InvSY, c.factor(lo, last), y.factor(lo, last))
		return newS, newY, yy, gv, maxRate
	}
	newS, newY = c.Block(last, lo, newS), y.Block(last, lo, newY)
	yy = UpdateDiagonal(b[:n], newS, newY, u.Scale, u.InvSS, u.InvSY)
	FreeWeights(w, b, at.X, at.G, at.Lower, at.Upper)
	gv, maxRate = Breakpoints(room[0][:n], room[1], room[2], w, at.X, at.G, at.Lower, at.Upper)
	return newS, newY, yy, gv, maxRate
}

// LastInBox is ProjectStep for the step scale·w·r + Σ coef[j]·columnⱼ, and then sets
// trial to x + d, projected. It may overwrite r.
func (c *Columns) LastInBox(d, trial []float64, lo int, r, w []float64, scale float64, coef []float64, at *Box, scratch *Scratch) (gd, maxRate float64) {
	if k, n := c.Len(), len(d); c.FusesInBox(n) && k <= group {
		var room [group]float64
		checkRows(c.narrow, lo, n)
		c.scaled(&room, coef, lo, 0, k)
		return lastInBoxVector(n, &d[0], rows(trial, 0, n), rows(at.X, 0, n), rows(r, 0, n), rows(w, 0, n), rows(at.G, 0, n), rows(at.Lower, 0, n), rows(at.Upper, 0, n),
			&room[0], c.narrow, lo, scale, scratch.through(&trial[0]))
	}
	r = r[:len(d)]
	Mul(r, r, w)
	c.Combine(r, lo, r, scale, coef)
	gd, maxRate = ProjectStep(d, r, w, at.X, at.G, at.Lower, at.Upper)
	StepInBox(trial, at.X, d, at.Lower, at.Upper, 1)
	return gd, maxRate
}
