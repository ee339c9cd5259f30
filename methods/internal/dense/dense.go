// Package dense holds the full inverse-Hessian estimate that BFGS and DFP share.
package dense

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// Change is H ← Scale·H + SS·ssᵀ + SH·(shᵀ + hsᵀ) + HH·hhᵀ, where h = H·y.
type Change struct{ Scale, SS, SH, HH float64 }

// Formula returns the update of scale·H, given sᵀy and yᵀHy.
type Formula func(scale, sy, yHy float64) Change

// Scaling is when H is multiplied by a number before an update.
type Scaling int

// The values are those of bfgs.Scaling.
const (
	// Self is Once, and then scales whenever H has proved too small.
	Self Scaling = iota + 1
	// Once multiplies by sᵀy/yᵀHy before the first update.
	Once
	// Never leaves H as it is.
	Never
)

// ScalingNames are the words for Scaling, from 0.
var ScalingNames = []string{"default", "self", "once", "none"}

// Config describes an estimate.
type Config struct {
	Formula Formula
	Scaling Scaling    // 0: Self, or Never when Classic
	Initial mat.Matrix // nil for the identity
	// Classic tries the step 1 even along the first direction.
	Classic bool
}

// Inverse is the estimate H, as a methods.Direction. It is a packed lower
// triangle, and an iteration makes one pass over it: that pass applies the
// change which the last iteration worked out, and multiplies by y and g.
type Inverse struct {
	Config
	packed []float64

	pending Change // in the vectors s and h
	s, h    []float64

	// The newest pair waits in newS and newY until H·y is known.
	fresh      bool
	newS, newY []float64
	sy, sBs    float64
	updates    int
	hy, hg     []float64
	warm       bool // whether H began as Initial
}

// New returns the estimate for a run, and sets the run's hooks.
func New(run *methods.Run, c Config) (*Inverse, error) {
	n := run.Dim()
	if err := run.Reserve(float64(n) * float64(n+1) / 2); err != nil {
		return nil, err
	}
	if c.Scaling < 0 || c.Scaling > Never {
		return nil, fmt.Errorf("the Scaling %d is none of the constants", c.Scaling)
	}
	scaling := Self
	if c.Classic {
		scaling = Never
	}
	run.Saved("scaling", "%d", &scaling)
	c.Scaling = cmp.Or(c.Scaling, scaling)
	if c.Initial != nil {
		if err := checkInitial(c.Initial, n); err != nil {
			return nil, fmt.Errorf("InverseHessian (param hess_inv0) %w", err)
		}
	}
	v := vec.Vectors(6, n)
	inv := &Inverse{
		Config: c, packed: vec.Vectors(1, n*(n+1)/2)[0], warm: c.Initial != nil,
		s: v[0], h: v[1], newS: v[2], newY: v[3], hy: v[4], hg: v[5],
	}
	inv.restart()
	run.Archive, run.Report = inv.archive, inv.report
	return inv, nil
}

func checkInitial(h mat.Matrix, n int) error {
	if r, c := h.Dims(); r != n || c != n {
		return fmt.Errorf("is %d×%d; want %d×%d", r, c, n, n)
	}
	symmetric := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			a, b := h.At(i, j), h.At(j, i)
			if !vec.Finite(a+b) || (a-b)*(a-b) > 1e-16*max(h.At(i, i)*h.At(j, j), 0) {
				return fmt.Errorf("is not finite and symmetric at (%d, %d)", i, j)
			}
			symmetric.SetSym(i, j, a)
		}
	}
	if !new(mat.Cholesky).Factorize(symmetric) {
		return errors.New("is not positive definite")
	}
	return nil
}

func (inv *Inverse) row(i int) []float64 { return inv.packed[i*(i+1)/2:][:i+1] }

func (inv *Inverse) restart() {
	inv.pending, inv.fresh, inv.updates = Change{Scale: 1}, false, 0
	clear(inv.s)
	clear(inv.h)
	for i := range inv.s {
		row := inv.row(i)
		if !inv.warm {
			clear(row)
			row[i] = 1
			continue
		}
		for j := range row {
			row[j] = inv.Initial.At(i, j)
		}
	}
}

// multiply stores H·v in dst, with every pair so far in H.
func (inv *Inverse) multiply(dst, v []float64) {
	c, s, h, y, hy, hv := inv.pending, inv.s, inv.h, inv.newY, inv.hy, inv.hg
	for i := range s {
		// Later rows add the part above the diagonal.
		hy[i], hv[i] = vec.RankTwoRow(inv.row(i), s, h, y, v, hy, hv,
			c.Scale, c.SS*s[i]+c.SH*h[i], c.SH*s[i]+c.HH*h[i], y[i], v[i])
	}
	if inv.pending = (Change{Scale: 1}); !inv.fresh {
		copy(dst, hv)
		return
	}

	s, h = inv.newS, hy
	inv.s, inv.newS, inv.h, inv.hy = s, inv.s, h, inv.h
	yHy := vec.Dot(y, h)
	c = inv.Formula(inv.scale(yHy), inv.sy, yHy)
	inv.pending, inv.fresh = c, false
	inv.updates++
	sv, hTv := vec.Dot(s, v), vec.Dot(h, v)
	alongS, alongH := c.SS*sv+c.SH*hTv, c.SH*sv+c.HH*hTv
	for i := range dst {
		dst[i] = c.Scale*hv[i] + alongS*s[i] + alongH*h[i]
	}
}

// scale returns the factor for H before the newest pair goes in.
func (inv *Inverse) scale(yHy float64) float64 {
	first := inv.updates == 0 && !inv.warm
	switch {
	case inv.Scaling != Never && first:
		return inv.sy / yHy
	case inv.Scaling == Self:
		// BFGS soon corrects an H that is too large, but not one too small (Al-Baali, 1998).
		return max(1, inv.sBs/inv.sy)
	}
	return 1
}

// Aim implements methods.Direction.
func (inv *Inverse) Aim(line *methods.Line) error {
	inv.multiply(line.Dir, line.Grad)
	vec.Scale(line.Dir, line.Dir, -1)
	line.LocalCurvature = !inv.Classic
	if inv.updates == 0 && !inv.warm && !inv.Classic {
		line.Step = 0
	}
	return nil
}

// Update implements methods.Direction.
func (inv *Inverse) Update(move *methods.Move) {
	if !move.Curved() {
		return
	}
	copy(inv.newS, move.S)
	copy(inv.newY, move.Y)
	// As s = −t·H·g, sᵀH⁻¹s = −t·sᵀg.
	inv.fresh, inv.sy, inv.sBs = true, move.SY, -move.Step*move.Step*move.Slope
}

// Reset implements methods.Direction.
func (inv *Inverse) Reset() bool {
	if inv.updates == 0 && !inv.warm {
		return false
	}
	inv.warm = false
	inv.restart()
	return true
}

func (inv *Inverse) report(details *methods.Details) {
	details.InverseHessian = methods.NewOperator(len(inv.s), inv.multiply)
}

func (inv *Inverse) archive(a methods.Archive) {
	a.Match("scaling", fmt.Sprint(int(inv.Scaling)))
	a.Floats("inverse Hessian", inv.packed)
	a.Float("pending scale", &inv.pending.Scale)
	a.Float("pending ss", &inv.pending.SS)
	a.Float("pending sh", &inv.pending.SH)
	a.Float("pending hh", &inv.pending.HH)
	a.Floats("pending s", inv.s)
	a.Floats("pending h", inv.h)
	a.Bool("fresh", &inv.fresh)
	a.Floats("newest s", inv.newS)
	a.Floats("newest y", inv.newY)
	a.Float("newest sy", &inv.sy)
	a.Float("newest sBs", &inv.sBs)
	a.Int("updates", &inv.updates)
	a.Bool("warm", &inv.warm)
}
