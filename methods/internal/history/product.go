package history

import (
	"github.com/nadir/nadir/internal/triangular"
	"github.com/nadir/nadir/internal/vec"
)

// product multiplies by the inverse matrix in three sweeps. With R the upper
// triangle of SᵀY and D = H₀ (the compact form of Byrd, Nocedal and Schnabel, 1994):
//
//	α = R⁻¹Sᵀg,  r = D(g − Yα),  c = R⁻ᵀ(diag(R)·α − Yᵀr),  Hg = r + Sc.
//
// That streams 3m vectors through memory, where the two-loop recursion streams
// about 10m, and each sweep ends in one short reduction.
type product struct {
	h               *Pairs
	stage           int
	filter          Filter
	dst, r, g       []float64
	scale           float64 // of r in the last sweep
	sg, alpha, coef []float64
}

const (
	sweepS = iota
	sweepY
	sweepResult
)

// R returns the upper triangle of SᵀY.
func (h *Pairs) R() *triangular.Upper { return &triangular.Upper{Data: h.sy, Stride: h.Memory} }

// Descent stores −H·g in the lent s, using the lent y, and returns its slope −gᵀHg.
func (h *Pairs) Descent(g []float64) (slope float64) {
	s, y := h.Lend()
	slope = h.multiply(s, y, g, -1, h.Filter)
	if !h.Float32 && h.K == h.slotsS.Len() {
		h.DropOldest() // it has just been overwritten
	}
	return slope
}

// multiply stores sign·H·g in dst and returns its product with g. The work
// vector r may be dst, and either may be the oldest column of Y or S in turn.
func (h *Pairs) multiply(dst, r, g []float64, sign float64, filter Filter) float64 {
	switch {
	case h.short && filter != nil:
		filter.Before(0, len(g))
		h.multiplyShort(dst, g, sign)
		return filter.After(0, len(g))
	case h.short:
		return h.multiplyShort(dst, g, sign)
	}
	p, k := &h.product, h.K
	p.dst, p.r, p.g, p.filter = dst, r, g, filter
	sg, alpha, coef := p.sg[:k], p.alpha[:k], p.coef[:k]
	if k > 0 {
		p.stage = sweepS
		sums := h.Space.Run(p, 2*k+normCount, 0)
		if h.Pending {
			h.SetNewestProducts(sums[k:], nil)
			h.planDiagonal(sums[2*k:])
		}
		copy(sg, sums)
		copy(alpha, sums)
		h.R().Solve(alpha)
	}

	p.stage = sweepY
	sums := h.Space.Run(p, k+2, 0)
	if h.Pending {
		h.finishUpdate(sums[k+1])
	}
	for i := range coef {
		coef[i] = sign * (h.SY(i, i)*alpha[i] + h.Gamma*sums[i])
	}
	h.R().SolveT(coef)
	p.scale = -sign * h.Gamma
	slope := p.scale * sums[k]
	for i, c := range coef {
		slope += c * sg[i]
	}

	p.stage = sweepResult
	if filter != nil {
		return h.Space.Run(p, 1, 0)[0]
	}
	h.Space.Run(p, 0, 0)
	return slope
}

func (p *product) Block(lo, hi int, acc []float64, scratch *vec.Scratch) {
	h, k, g := p.h, p.h.K, p.g[lo:hi]
	if first := p.stage == sweepS || p.stage == sweepY && k == 0; first && p.filter != nil {
		p.filter.Before(lo, hi)
	}
	switch {
	case p.stage == sweepS && h.Pending:
		h.store(lo, hi)
		h.S.Dots2(acc[:k], acc[k:2*k], lo, g, h.NewY[lo:hi])
		h.addNorms(lo, hi, acc[2*k:]) // last, so that Dots2 brings y into the cache
	case p.stage == sweepS:
		h.S.Dots(acc[:k], lo, g)
	case p.stage == sweepY:
		p.middle(lo, hi, acc, scratch.Vectors(1)[0][:hi-lo])
	default:
		h.S.Combine(p.dst[lo:hi], lo, p.r[lo:hi], p.scale, p.coef[:k])
		if p.filter != nil {
			acc[0] += p.filter.After(lo, hi)
		}
	}
}

// middle is a block of the sweep over Y. It stores −r/γ, as γ is known only after this sweep.
func (p *product) middle(lo, hi int, acc, temp []float64) {
	h, k, g := p.h, p.h.K, p.g[lo:hi]
	if len(temp) == len(p.r) {
		p.r = temp // a single block can stay in the cache
	}
	if u := &h.update; h.Pending && u.apply {
		gr, yy := h.Y.MiddleSweep(acc[:k], lo, p.r[lo:hi], temp, g, p.alpha[:k],
			h.Diag[lo:hi], h.NewS[lo:hi], h.NewY[lo:hi], u.scale, u.invSS, u.invSY)
		acc[k] += gr
		acc[k+1] += yy
		return
	}
	h.Y.Combine(temp, lo, g, -1, p.alpha[:k])
	if h.Diag != nil {
		acc[k] += vec.DivideDot(temp, h.Diag[lo:hi], g)
	} else {
		acc[k] += vec.Dot(temp, g)
	}
	h.Y.Dots(acc[:k], lo, temp)
	copy(p.r[lo:hi], temp)
}
