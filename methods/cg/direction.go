package cg

import (
	"cmp"
	"fmt"
	"math"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/fused"
)

// direction is weight·s − g, where s is the last move. That is a multiple of
// the last direction, which therefore needs no vector of its own.
type direction struct {
	run     *methods.Run
	space   *vec.Space
	formula Formula
	classic bool
	restart int

	s, y   []float64
	weight float64
	gg     float64 // ‖g‖² where the last direction began
	// curvature is sᵀy/sᵀs, or 0 to have the first step of the next search guessed.
	curvature float64
	streak    int // directions since the last restart, that one included
}

func newDirection(run *methods.Run, m Method) *direction {
	v := fused.Space(run).Vectors(2)
	d := &direction{run: run, space: fused.Space(run), classic: m.Classic, s: v[0], y: v[1]}
	formula, restart := HagerZhang, 0
	if m.Classic {
		formula = PolakRibiere
	}
	if m.Classic && m.Formula == FletcherReeves {
		restart = d.space.Total() + 1
	}
	run.Saved("conjugate gradients", "formula %d, restart %d", &formula, &restart)
	d.formula, d.restart = cmp.Or(m.Formula, formula), cmp.Or(m.Restart, restart)
	d.space.Reserve(productCount)
	run.Archive = d.archive
	return d
}

func (d *direction) Lend() (s, y []float64) { return d.s, d.y }

func (d *direction) Aim(line *methods.Line) error {
	if d.weight == 0 {
		d.streak = 0
	}
	d.streak++
	sums := d.space.Run((*aimSweep)(d), 3, 0)
	line.Slope, d.gg, line.Step = sums[0], sums[1], 0
	if step := -line.Slope / sums[2] / d.curvature; step > 0 && vec.Finite(step) {
		line.Step = step // exact if the new direction curves as the last one did
	}
	d.weight = 0 // s is overwritten
	return nil
}

func (d *direction) Update(move *methods.Move) {
	sums := d.space.Run((*productSweep)(d), productCount, 0)
	p := products{gg: sums[0], gy: sums[1], gs: sums[2], ss: sums[3]}
	if d.curvature = 0; !d.classic && move.Curved() {
		d.curvature = move.SY / p.ss
	}
	weight := d.weigh(move, p)
	// The new direction must keep this share of the gradient's own descent.
	const share = 1e-3
	if vec.Finite(weight) && weight*p.gs-p.gg < -share*p.gg && d.streak != d.restart {
		d.weight = weight
	}
}

// weigh returns β divided by the last step, or 0 to restart.
func (d *direction) weigh(move *methods.Move, p products) float64 {
	switch d.formula {
	case FletcherReeves:
		if !d.classic && math.Abs(p.gg-p.gy) >= 0.2*p.gg {
			return 0
		}
		return p.gg / d.gg / move.Step
	case PolakRibiere:
		return max(0, p.gy/d.gg/move.Step)
	}
	if !move.Curved() {
		return 0
	}
	// The floor of 2005 depends on the scale of f, and that of 2013 does not.
	theta, floor := 1.0, 0.4*move.Step*move.Slope/p.ss
	if d.classic {
		theta, floor = 2, -1/(math.Sqrt(p.ss)*min(0.01, math.Sqrt(d.gg)))
	}
	return max((p.gy-theta*move.YY*(p.gs/move.SY))/move.SY, floor)
}

func (d *direction) Reset() bool {
	learned := d.streak > 1 || d.curvature != 0
	d.weight, d.curvature, d.streak = 0, 0, 0
	return learned
}

func (d *direction) archive(a methods.Archive) {
	a.Match("conjugate gradients", fmt.Sprintf("formula %d, restart %d", d.formula, d.restart))
	a.Floats("move", d.s)
	a.Float("weight", &d.weight)
	a.Float("curvature", &d.curvature)
	a.Int("streak", &d.streak)
}

// aimSweep turns s into the next direction d, and sums gᵀd, gᵀg and dᵀd.
type aimSweep direction

func (d *aimSweep) Block(lo, hi int, sums []float64, _ *vec.Scratch) {
	s, g := d.s[lo:hi], d.run.Grad()[lo:hi]
	if d.weight == 0 {
		vec.Scale(s, g, -1)
	} else {
		vec.Scale(s, s, d.weight)
		vec.Step(s, s, g, -1)
	}
	sums[0] += vec.Dot(g, s)
	sums[1] += vec.Dot(g, g)
	sums[2] += vec.Dot(s, s)
}

// products are those of the new gradient and the move that led to it.
type products struct{ gg, gy, gs, ss float64 }

const productCount = 4

// productSweep sums the products.
type productSweep direction

func (d *productSweep) Block(lo, hi int, sums []float64, _ *vec.Scratch) {
	s, y, g := d.s[lo:hi], d.y[lo:hi], d.run.Grad()[lo:hi]
	sums[0] += vec.Dot(g, g)
	sums[1] += vec.Dot(g, y)
	sums[2] += vec.Dot(g, s)
	sums[3] += vec.Dot(s, s)
}
