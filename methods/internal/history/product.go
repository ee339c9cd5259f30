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
	dst, g          []float64
	r               vec.Columns // one column
	grad            []float64   // what the filter makes g from
	trial           bool        // whether the last sweep forms the first trial point
	scale           float64     // of r in the last sweep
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
	s, _ := h.Lend()
	h.product.r.ViewOf(&h.slotsY, h.lent(), h.lent()+1)
	slope = h.multiply(s, g, -1, h.Filter)
	if h.K == h.slotsS.Len() {
		h.DropOldest() // it has just been overwritten
	}
	return slope
}

// multiply stores sign·H·g in dst and returns its product with g. The work
// vector product.r may be dst, and either may be the oldest column of Y or S in turn.
func (h *Pairs) multiply(dst, g []float64, sign float64, filter Filter) float64 {
	switch {
	case h.short && filter != nil:
		filter.Before(0, h.product.grad)
		h.multiplyShort(dst, g, sign)
		return filter.After(0, len(g))
	case h.short:
		return h.multiplyShort(dst, g, sign)
	}
	p, k := &h.product, h.K
	p.dst, p.g, p.filter = dst, g, filter
	sg, alpha, coef := p.sg[:k], p.alpha[:k], p.coef[:k]
	if k > 0 {
		sums := h.intake.sums
		if !h.intake.holds() {
			p.stage = sweepS
			sums = h.Space.Run(p, normCount+2*k, 0)
		}
		if h.Pending {
			h.SetNewestProducts(sums[normCount+k:], nil)
			h.planDiagonal(sums)
		}
		for j, sum := range sums[normCount:][:k] {
			sg[j], alpha[j] = sum, sum
		}
		h.R().Solve(alpha)
	}

	p.stage = sweepY
	sums := h.Space.Run(p, k+2, 0)
	if h.Pending {
		h.FinishUpdate(sums[k+1])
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
	width := 0
	if filter != nil { // the slope and the L1 term
		width = 2
	}
	sums = h.Space.Run(p, width, 0)
	var penalty float64
	if filter != nil {
		slope, penalty = sums[0], sums[1]
	}
	if p.trial {
		h.Ray.TrialFormed(penalty)
	}
	return slope
}

func (p *product) Block(lo, hi int, acc []float64, scratch *vec.Scratch) {
	h, k, g := p.h, p.h.K, p.g[lo:hi]
	if first := p.stage == sweepS || p.stage == sweepY && k == 0; first && p.filter != nil {
		p.filter.Before(lo, p.grad[lo:hi])
	}
	switch {
	case p.stage == sweepS && h.Pending:
		s, y := h.firstLook(lo, hi, scratch)
		h.S.Dots2(acc[normCount:][:k], acc[normCount+k:], lo, g, y)
		h.addNorms(lo, s, y, acc, scratch) // last, so that Dots2 brings y into the cache
	case p.stage == sweepS:
		h.S.Dots(acc[normCount:][:k], lo, g)
	case p.stage == sweepY:
		p.middle(lo, hi, acc, scratch)
	default:
		p.last(lo, hi, acc, scratch)
	}
}

// middle is a block of the sweep over Y. It stores −r/γ, as γ is known only after this sweep.
func (p *product) middle(lo, hi int, acc []float64, scratch *vec.Scratch) {
	h, k, g := p.h, p.h.K, p.g[lo:hi]
	if u := &h.update; h.Pending && u.apply {
		gr, yy := h.Y.MiddleSweep(acc[:k], lo, g, p.alpha[:k], &p.r, &h.S, &h.Diag, &u.DiagonalUpdate, u.sizeR, scratch)
		acc[k] += gr
		acc[k+1] += yy
		return
	}
	room := scratch.Vectors(2)
	r := room[0][:hi-lo]
	h.Y.Combine(r, lo, g, -1, p.alpha[:k])
	if h.Diag.Wide != nil || h.Diag.Narrow != nil {
		acc[k] += vec.DivideDot(r, h.Diag.Block(lo, room[1][:hi-lo]), g)
	} else {
		acc[k] += vec.Dot(r, g)
	}
	h.Y.Dots(acc[:k], lo, r)
	p.r.Store(0, lo, r)
}

// last is a block of the second sweep over S.
func (p *product) last(lo, hi int, acc []float64, scratch *vec.Scratch) {
	h := p.h
	var trial, x []float64
	if p.trial && p.filter == nil {
		trial, x = h.Ray.Trial(lo, hi)
	}
	h.S.LastSweep(p.dst[lo:hi], trial, x, lo, &p.r, p.scale, p.coef[:h.K], scratch)
	if p.filter != nil {
		acc[0] += p.filter.After(lo, hi)
		if p.trial {
			acc[1] += h.Ray.FormTrial(lo, hi)
		}
	}
}
