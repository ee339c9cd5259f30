package history

import "github.com/nadir/nadir/internal/vec"

// Push leaves the work on a new pair's vectors to the next sweeps, which do it
// block by block while they are in the cache. It takes two sweeps: one sums the
// norms from which the update of the diagonal is planned, and one applies it.

// normCount is the number of sums that addNorms adds to.
const normCount = 2

// PlanUpdate returns the update of the diagonal for a pending pair, or nil if there is
// none to make. The caller makes it in its next sweep, and then calls FinishUpdate.
func (h *Pairs) PlanUpdate() *vec.DiagonalUpdate {
	switch {
	case !h.Pending:
		return nil
	case h.intake.holds():
		h.planDiagonal(h.intake.sums)
	default:
		h.planDiagonal(h.Space.Run((*normSweep)(h), normCount, 0))
	}
	if !h.updates {
		return nil
	}
	return &h.product.Update
}

type normSweep Pairs

func (w *normSweep) Block(lo, hi int, acc []float64, scratch *vec.Scratch) {
	s, y := (*Pairs)(w).firstLook(lo, hi, scratch)
	(*Pairs)(w).addNorms(lo, s, y, acc, scratch)
}

// Newest returns a block of the newest pair, which may be in the scratch vector temp and the next.
func (h *Pairs) Newest(lo, hi int, scratch *vec.Scratch, temp int) (s, y []float64) {
	return h.S.Rows(h.K-1, lo, hi, scratch, temp), h.Y.Rows(h.K-1, lo, hi, scratch, temp+1)
}

// firstLook is Newest for a pair that may not yet be in its final form.
func (h *Pairs) firstLook(lo, hi int, scratch *vec.Scratch) (s, y []float64) {
	s, y = h.Newest(lo, hi, scratch, 1)
	if h.Reduced {
		vec.DropUnmoved(y, s)
	}
	return s, y
}

// addNorms adds a block's share of yᵀB⁻¹y and sᵀBs to sums, where B is the
// diagonal. It may use the first vector of scratch.
func (h *Pairs) addNorms(lo int, s, y, sums []float64, scratch *vec.Scratch) {
	if h.Scaling == Diagonal {
		yy, ss := vec.DiagonalNorms(h.Diag.Rows(lo, lo+len(s), scratch, 0), s, y)
		sums[0] += yy
		sums[1] += ss
	}
}

// planDiagonal prepares bᵢ ← (a/sᵀy)·bᵢ·(1 − sᵢ²bᵢ/sᵀBs) + yᵢ²/sᵀy with
// a = yᵀB⁻¹y: the diagonal of the BFGS update of B, after B is scaled to the pair.
func (h *Pairs) planDiagonal(sums []float64) {
	u := &h.product.Update
	u.Scale, u.InvSS, u.InvSY = sums[0]/h.newSY, 1/sums[1], 1/h.newSY
	if h.Diag.Narrow != nil {
		// γ makes up for any factor in B. This one brings the pair's curvature to about 1.
		factor := vec.PowerOfTwo(-vec.Exponent(h.intake.SizeY / h.newSY * h.intake.SizeY))
		u.Scale, u.InvSY, h.product.SizeR = factor*u.Scale, factor*u.InvSY, h.intake.SizeS/factor
	}
	h.updates = h.Scaling == Diagonal && u.Scale > 0 && u.InvSS > 0 && vec.Finite(u.Scale+u.InvSS+u.InvSY)
}

// FinishUpdate sets γ = sᵀy/yᵀB⁻¹y, given that denominator, and returns γ.
func (h *Pairs) FinishUpdate(yy float64) float64 {
	h.Pending = false
	if gamma := h.newSY / yy; h.updates && gamma > 0 && vec.Finite(gamma) {
		h.Gamma = gamma
		return gamma
	}
	return h.Gamma
}

// SetNewestProducts records the last column of SᵀY from Sᵀy and, unless ys
// is nil, its last row from Yᵀs, for the newest pair.
func (h *Pairs) SetNewestProducts(sy, ys []float64) {
	last, stride := h.K-1, h.Memory
	column := h.sy[last:]
	for i, v := range sy[:last] {
		column[i*stride] = v
	}
	if ys != nil {
		copy(h.sy[last*stride:], ys[:last])
	}
	column[last*stride] = h.newSY
}
