package history

import "github.com/nadir/nadir/internal/vec"

// shortBelow is the length below which the bookkeeping of three sweeps costs
// more than the arithmetic, and nothing is gained by sparing memory traffic.
const shortBelow = 8

// multiplyShort is multiply by the two-loop recursion (Nocedal, 1980).
func (h *Pairs) multiplyShort(dst, g []float64, sign float64) (product float64) {
	n, k := len(g), h.K
	if h.Pending {
		s, y, u := h.S.Wide(k-1), h.Y.Wide(k-1), &h.product.Update
		if h.Reduced {
			vec.DropUnmoved(y, s)
		}
		var sums [normCount]float64
		if h.Scaling == Diagonal {
			sums[0], sums[1] = vec.DiagonalNorms(h.Diag.Wide, s, y)
		}
		var yy float64
		h.planDiagonal(sums[:])
		if h.updates {
			yy = vec.UpdateDiagonal(h.Diag.Wide, s, y, u.Scale, u.InvSS, u.InvSY)
		}
		h.FinishUpdate(yy)
		h.sy[(k-1)*(h.Memory+1)] = h.newSY
	}

	// Each update of q also takes the product that the next one needs.
	var storage [shortBelow]float64
	q, alpha := storage[:n], h.product.Alpha[:k]
	s, y := h.S.Columns(), h.Y.Columns()
	with := func(columns [][]float64, j int) []float64 {
		if uint(j) < uint(len(columns)) {
			return columns[j]
		}
		return g
	}
	product = addAndDot(q, sign, g, with(s, k-1))
	for j := k - 1; j >= 0; j-- {
		alpha[j] = product * (1 / h.SY(j, j))
		product = addAndDot(q, -alpha[j], y[j], with(s, j-1))
	}
	product = 0
	for i, next := range with(y, 0)[:n] {
		scale := h.Gamma
		if h.Diag.Wide != nil {
			scale /= h.Diag.Wide[i]
		}
		q[i] *= scale
		product += q[i] * next
	}
	for j := range k {
		product = addAndDot(q, alpha[j]-product*(1/h.SY(j, j)), s[j], with(y, j+1))
	}
	copy(dst, q)
	return product
}

// addAndDot adds c·v to q, and returns the new qᵀw.
func addAndDot(q []float64, c float64, v, w []float64) (product float64) {
	v, w = v[:len(q)], w[:len(q)]
	for i := range q {
		qi := q[i] + c*v[i]
		q[i] = qi
		product += qi * w[i]
	}
	return product
}
