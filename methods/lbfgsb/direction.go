package lbfgsb

import (
	"fmt"
	"math"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/history"
)

// direction is one run with bounds. The model's matrix is
//
//	θ·B₀ − W·M·Wᵀ,  W = [Y, θ·B₀·S],
//
// which is the paper's when B₀ = I. Its symbols are, in the code:
//
//	θ, B₀             1/Gamma, diag(Diag)
//	m, S, Y           K, S, Y
//	D, L              E and L in cauchy.go, from SY(i, j)
//	F, the free set   the i with invFree[i] > 0; the others are the active set A
//	tᵢ, a breakpoint  1/rate[i]
//	p, c, f′, f″      cauchy.p, cauchy.c, f1, f2
//	α*                alpha in subspace.step
type direction struct {
	*history.Pairs
	run                      *methods.Run
	lowerBlocks, upperBlocks vec.Pattern
	truncate                 bool

	x, g, lower, upper []float64
	// invFree is the diagonal of B₀⁻¹ on the free variables, and 0 on the active ones.
	invFree []float64

	compact  compact
	cauchy   cauchy
	subspace subspace
}

func newDirection(run *methods.Run, pairs *history.Pairs, truncate bool) (*direction, error) {
	m := float64(pairs.Memory)
	if err := run.Reserve(m * m * (8 + float64(run.Dim())/(4*vec.BlockLen))); err != nil {
		return nil, fmt.Errorf("with Memory (param maxcor) %d, %w", pairs.Memory, err)
	}
	d := &direction{Pairs: pairs, run: run, truncate: truncate, invFree: pairs.Space.Vectors(1)[0]}
	d.lower, d.upper = run.Bounds()
	d.lowerBlocks, d.upperBlocks = vec.NewPattern(d.lower), vec.NewPattern(d.upper)
	d.compact.init(d)
	d.cauchy.init(d)
	d.subspace.init(d)
	return d, nil
}

// Aim implements methods.Direction.
func (d *direction) Aim(line *methods.Line) error {
	d.x, d.g, line.LocalCurvature = line.X, line.Grad, !d.Classic
	for {
		d.compact.update()
		if d.K == 0 {
			d.Expect(line)
			d.steepest(line)
			return nil
		}
		if d.unbent(line) {
			return nil
		}
		if d.cauchy.find() && d.subspace.solve() {
			d.subspace.step(line)
			return nil
		}
		// The pairs are dependent to working precision.
		for range (d.K + 1) / 2 {
			d.DropOldest()
		}
	}
}

// unbent aims the line without finding the Cauchy point, if that surely lies before the first
// breakpoint, and so leaves the active set as it is. With H the model's inverse over the free
// variables, it is at t = gᵀv/vᵀBv ≤ gᵀHg/gᵀv, by Cauchy–Schwarz. For a single block the try does not pay.
func (d *direction) unbent(line *methods.Line) bool {
	const margin = 1.25 // for the rounding of both sides
	if d.truncate || d.Space.Whole() {
		return false
	}
	d.cauchy.reset()
	if !d.subspace.solve() {
		return false
	}
	if gHg := d.subspace.gain(); !(gHg > 0 && margin*gHg*d.compact.maxRate < d.compact.gv) {
		return false
	}
	return d.subspace.descends(line)
}

// steepest is the step without pairs. The model is then separable, and the
// Cauchy point is the projection of its minimum.
func (d *direction) steepest(line *methods.Line) {
	gamma, past := d.Gamma, d.run.Progress()
	if !d.Classic {
		gv := d.compact.gv
		gamma = d.run.FirstStep(-gv, math.Sqrt(gv))
		if last := past.Step * -past.Slope; last > 0 {
			// The last step found no curvature, so this one may go much further.
			gamma = max(gamma, 10*last/gv)
		}
	}
	d.subspace.project(line, gamma)
	if d.Classic && math.IsNaN(past.PrevF) {
		line.MaxStep = 1
		if vec.FirstNonFinite(d.lower) >= 0 || vec.FirstNonFinite(d.upper) >= 0 {
			line.Step = 1 / d.Space.Norm(line.Dir)
		}
	}
}
