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
	vec.Product
	h      *Pairs
	stage  int
	filter Filter
	grad   []float64 // what the filter makes g from
	trial  bool      // whether the last sweep forms the first trial point
	sums   []float64 // of the second sweep, if that is one block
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
	h.product.R.ViewOf(&h.intake.Y, h.lent(), h.lent()+1)
	slope = h.multiply(s, g, -1, h.Filter)
	if h.K == h.slots {
		h.DropOldest() // it has just been overwritten
	}
	return slope
}

// multiply stores sign·H·g in dst and returns its product with g. The work
// vector product.R may be dst, and either may be the oldest column of Y or S in turn.
func (h *Pairs) multiply(dst, g []float64, sign float64, filter Filter) float64 {
	switch {
	case h.short && filter != nil:
		filter.Before(0, h.product.grad)
		h.multiplyShort(dst, g, sign)
		return filter.After(0, len(g))
	case h.short:
		return h.multiplyShort(dst, g, sign)
	}
	p := &h.product
	p.Dst, p.G, p.filter = dst, g, filter
	if h.K > 0 {
		p.findAlpha()
	}
	return p.finish(p.findCoef(sign))
}

// findAlpha makes the first sweep, unless the move has made it, and keeps its sums in the intake.
func (p *product) findAlpha() {
	h := p.h
	if !h.intake.holds() {
		p.stage = sweepS
		copy(h.intake.sums, h.Space.Run(p, normCount+2*h.K, 0))
	}
	if h.Pending {
		h.planDiagonal(h.intake.sums)
		h.SetNewestProducts(h.intake.sums[normCount+h.K:], nil)
	}
	vec.Backward(p.Alpha[:h.K], h.intake.sums[normCount:], h.sy, h.Memory)
}

// findCoef makes the second sweep, and returns the product of g and the result.
func (p *product) findCoef(sign float64) (slope float64) {
	h := p.h
	var sums []float64
	if p.stage = sweepY; h.Space.Whole() && h.Pending && h.updates {
		sums = p.sums[:h.K+2]
		clear(sums)
		p.Middle(0, len(p.G), sums, h.Space.Scratch())
	} else {
		sums = h.Space.Run(p, h.K+2, 0)
	}
	gamma := h.Gamma
	if h.Pending {
		gamma = h.FinishUpdate(sums[h.K+1])
	}
	scale := -sign * gamma
	p.Scale = scale
	return p.FindCoef(h.sy, h.Memory, sums[:h.K], h.intake.sums[normCount:], sign, scale, scale*sums[h.K])
}

// finish makes the third sweep. A filter may change the slope.
func (p *product) finish(slope float64) float64 {
	var penalty float64
	switch p.stage = sweepResult; {
	case p.filter != nil:
		sums := p.h.Space.Run(p, 2, 0)
		slope, penalty = sums[0], sums[1]
	case p.trial && p.h.Space.Whole():
		trial, x := p.h.Ray.Trial()
		p.Last(0, len(x), trial, x, p.h.Space.Scratch())
	default:
		p.h.Space.Run(p, 0, 0)
	}
	if p.trial {
		p.h.Ray.TrialFormed(penalty)
	}
	return slope
}

func (p *product) Block(lo, hi int, acc []float64, scratch *vec.Scratch) {
	switch p.stage {
	case sweepS:
		p.first(lo, hi, acc, scratch)
	case sweepY:
		p.middle(lo, hi, acc, scratch)
	default:
		p.last(lo, hi, acc, scratch)
	}
}

// first is a block of the first sweep over S.
func (p *product) first(lo, hi int, acc []float64, scratch *vec.Scratch) {
	h, k, g := p.h, p.h.K, p.G[lo:hi]
	if p.filter != nil {
		p.filter.Before(lo, p.grad[lo:hi])
	}
	if !h.Pending {
		h.S.Dots(acc[normCount:][:k], lo, g)
		return
	}
	s, y := h.firstLook(lo, hi, scratch)
	h.S.Dots2(acc[normCount:][:k], acc[normCount+k:], lo, g, y)
	h.addNorms(lo, s, y, acc, scratch) // last, so that Dots2 brings y into the cache
}

// middle is a block of the sweep over Y. It stores −r/γ, as γ is known only after this sweep.
func (p *product) middle(lo, hi int, acc []float64, scratch *vec.Scratch) {
	h, k := p.h, p.h.K
	if h.Pending && h.updates {
		p.Middle(lo, hi, acc, scratch)
		return
	}
	if k == 0 && p.filter != nil { // there was no first sweep
		p.filter.Before(lo, p.grad[lo:hi])
	}
	r, g := scratch.Vectors(1)[0][:hi-lo], p.G[lo:hi]
	h.Y.Combine(r, lo, g, -1, p.Alpha[:k])
	if h.Diag.Wide != nil || h.Diag.Narrow != nil {
		acc[k] += vec.DivideDot(r, h.Diag.Rows(lo, hi, scratch, 1), g)
	} else {
		acc[k] += vec.Dot(r, g)
	}
	h.Y.Dots(acc[:k], lo, r)
	p.R.Store(0, lo, r)
}

// last is a block of the second sweep over S.
func (p *product) last(lo, hi int, acc []float64, scratch *vec.Scratch) {
	h := p.h
	var trial, x []float64
	if p.trial && p.filter == nil {
		trial, x = h.Ray.Trial()
	}
	p.Last(lo, hi, trial, x, scratch)
	if p.filter != nil {
		acc[0] += p.filter.After(lo, hi)
		if p.trial {
			acc[1] += h.Ray.FormTrial(lo, hi)
		}
	}
}
