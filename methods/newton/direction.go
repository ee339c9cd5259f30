package newton

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/curvature"
)

// direction solves H·d = −g. It keeps nothing from one iterate to the next.
type direction struct {
	Method
	run     *methods.Run
	hessian *curvature.Hessian
	fixed   bool // whether the step is taken whatever f does
}

func newDirection(m Method, run *methods.Run, hessian *curvature.Hessian) *direction {
	_, fixed := m.search().(linesearch.Fixed)
	return &direction{Method: m, run: run, hessian: hessian, fixed: fixed}
}

func (d *direction) Aim(line *methods.Line) error {
	if err := d.hessian.Refresh(); err != nil {
		return err
	}
	vec.Scale(line.Dir, line.Grad, -1)
	var definite bool
	switch d.Modification {
	case Unmodified:
		return d.aimUnmodified(line)
	case SteepestDescent:
		if definite = d.hessian.Factor(0); definite {
			d.hessian.Solve(line.Dir)
		} else if !d.Classic {
			line.Step = 0
			return nil
		}
	default:
		definite = d.hessian.Convexify()
		d.hessian.Solve(line.Dir)
	}
	if !d.Classic {
		d.restrain(line, definite)
	}
	return nil
}

// restrain sets the first trial where there is too little curvature to give the step a length.
func (d *direction) restrain(line *methods.Line, definite bool) {
	rate, last := 0.0, d.run.Progress().StepNorm
	for i, di := range line.Dir {
		rate = max(rate, math.Abs(di)/max(d.run.Size(i, line.X[i]), last))
	}
	reach := 2.0 // times the size of a variable, or of the last step
	if definite {
		reach = 100
	}
	if line.Step = reach / rate; definite || math.Abs(d.hessian.Form(line.Dir)) > -1e-3*vec.Dot(line.Grad, line.Dir) {
		line.Step = min(1, line.Step)
	}
}

func (d *direction) aimUnmodified(line *methods.Line) error {
	if vec.MaxAbs(line.Grad) == 0 {
		return methods.ErrNoProgress
	}
	if !d.hessian.SolveIndefinite(line.Dir) {
		return methods.End(methods.Stalled, `the Hessian is singular, so there is no Newton step; set the param "modification" to "eigenvalues"`)
	}
	slope := vec.Dot(line.Grad, line.Dir)
	switch {
	case d.fixed:
		// Descend turns down a slope that is not negative, and a fixed step never reads it.
		line.Slope = -max(math.Abs(slope), math.SmallestNonzeroFloat64)
	case slope > 0:
		return methods.End(methods.Stalled, `the Hessian is not positive definite, and the Newton step leads uphill; set the param "modification" to "eigenvalues"`)
	}
	return nil
}

func (*direction) Update(*methods.Move) {}

func (*direction) Reset() bool { return false }
