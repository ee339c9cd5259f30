package history

import "github.com/nadir/nadir/internal/vec"

// Push leaves the work on a new pair's vectors to the next sweeps, which do it
// block by block while they are in the cache. It takes two sweeps: one sums the
// norms from which the update of the diagonal is planned, and one applies it.

// normCount is the number of sums that addNorms adds to.
const normCount = 2

// diagonalUpdate holds the constants of vec.UpdateDiagonal.
type diagonalUpdate struct {
	scale, invSS, invSY float64
	apply               bool
}

// Sweep is Space.Run for a sweep that reads the matrix. It completes the update
// for a pending pair on the way, each block just before the sweep gets it.
func (h *Pairs) Sweep(sweep vec.Sweep, sums, maxes int) []float64 {
	if !h.Pending {
		return h.Space.Run(sweep, sums, maxes)
	}
	h.planDiagonal(h.Space.Run((*normSweep)(h), normCount, 0))
	h.updating = updateSweep{h, sweep}
	acc := h.Space.Run(&h.updating, 1+sums, maxes)
	h.finishUpdate(acc[0])
	return acc[1:]
}

type normSweep Pairs

func (w *normSweep) Block(lo, hi int, acc []float64, _ *vec.Scratch) {
	(*Pairs)(w).store(lo, hi)
	(*Pairs)(w).addNorms(lo, hi, acc)
}

type updateSweep struct {
	h    *Pairs
	next vec.Sweep
}

func (w *updateSweep) Block(lo, hi int, acc []float64, scratch *vec.Scratch) {
	acc[0] += w.h.updateDiagonal(lo, hi)
	w.next.Block(lo, hi, acc[1:], scratch)
}

// store puts a block of the pending pair in its final form.
func (h *Pairs) store(lo, hi int) {
	s, y := h.NewS[lo:hi], h.NewY[lo:hi]
	if h.Reduced {
		vec.DropUnmoved(y, s)
	}
	if h.Float32 {
		h.S.Store(h.K-1, lo, s, h.newScale)
		h.Y.Store(h.K-1, lo, y, h.newScale)
	}
}

// addNorms adds a block's share of yᵀB⁻¹y and sᵀBs to sums, where B = diag(Diag).
func (h *Pairs) addNorms(lo, hi int, sums []float64) {
	if h.Scaling == Diagonal {
		yy, ss := vec.DiagonalNorms(h.Diag[lo:hi], h.NewS[lo:hi], h.NewY[lo:hi])
		sums[0] += yy
		sums[1] += ss
	}
}

// planDiagonal prepares bᵢ ← (a/sᵀy)·bᵢ·(1 − sᵢ²bᵢ/sᵀBs) + yᵢ²/sᵀy with
// a = yᵀB⁻¹y: the diagonal of the BFGS update of B, after B is scaled to the pair.
func (h *Pairs) planDiagonal(sums []float64) {
	u := &h.update
	u.scale, u.invSS, u.invSY = sums[0]/h.newSY, 1/sums[1], 1/h.newSY
	u.apply = h.Scaling == Diagonal && u.scale > 0 && u.invSS > 0 && vec.Finite(u.scale+u.invSS+u.invSY)
}

// updateDiagonal updates a block of B and returns its share of the new yᵀB⁻¹y.
func (h *Pairs) updateDiagonal(lo, hi int) float64 {
	u := &h.update
	if !u.apply {
		return 0
	}
	return vec.UpdateDiagonal(h.Diag[lo:hi], h.NewS[lo:hi], h.NewY[lo:hi], u.scale, u.invSS, u.invSY)
}

// finishUpdate sets γ = sᵀy/yᵀB⁻¹y, given that denominator.
func (h *Pairs) finishUpdate(yy float64) {
	if gamma := h.newSY / yy; h.update.apply && gamma > 0 && vec.Finite(gamma) {
		h.Gamma = gamma
	}
	h.Pending = false
}

// SetNewestProducts records the last column of SᵀY from Sᵀ·NewY and, unless ys
// is nil, its last row from Yᵀ·NewS.
func (h *Pairs) SetNewestProducts(sy, ys []float64) {
	last := h.K - 1
	for i := range last {
		h.sy[i*h.Memory+last] = sy[i] * h.newScale
		if ys != nil {
			h.sy[last*h.Memory+i] = ys[i] * h.newScale
		}
	}
	h.sy[last*h.Memory+last] = h.newSY * h.newScale * h.newScale
}
