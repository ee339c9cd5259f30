package gd

import (
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/fused"
)

// direction is gradient descent under a line search.
type direction struct {
	momentum
	space    *vec.Space
	spectral bool
	// trial is the first step of the next search, or 0 to have it guessed.
	trial float64
}

func newDirection(run *methods.Run, m Method) *direction {
	d := &direction{momentum: newMomentum(run, m), space: fused.Space(run), spectral: !m.Classic && m.Momentum == 0}
	run.Archive = func(a methods.Archive) {
		d.archive(a)
		a.Float("trial", &d.trial)
	}
	return d
}

func (d *direction) Aim(line *methods.Line) error {
	d.aim(line.Dir, line.Grad)
	if d.moving {
		// Less than this share of the gradient's own descent is not worth a search.
		const share = 0.01
		line.Slope = d.space.Dot(line.Dir, line.Grad)
		if !(line.Slope < -share*d.space.Dot(line.Grad, line.Grad)) {
			d.halt()
			d.aim(line.Dir, line.Grad)
			line.Slope = 0
		}
	}
	line.Step = d.trial
	return nil
}

func (d *direction) Update(move *methods.Move) {
	d.advance()
	d.trial = 0
	if d.spectral && move.Curved() {
		// Of their two steps the shorter, as the longer often raises f. One that
		// would lengthen the step is halved: the curvature was measured over a
		// shorter move, and the full step makes progress come in erratic bursts.
		fitted := move.SY / move.YY
		d.trial = min(fitted, max(move.Step, fitted/2))
	}
}

func (d *direction) Reset() bool {
	had := d.halt() || d.trial != 0
	d.trial = 0
	return had
}
