package minimize

import (
	"fmt"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/parts"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// joined shows the user a run whose L1 term has been restated with bounds, in the user's own variables.
type joined struct {
	*parts.Map
	// The iterate of move number moves, and how it differs from the one before.
	x, grad            []float64
	f, prevF, stepNorm float64
	moves              int
	next               []float64 // room for another
}

// restate takes the L1 term out of the problem if the method asks for that, and otherwise returns nil.
func restate(p *eval.Problem, info methods.Info) *joined {
	if p.L1 == nil || !info.L1AsBounds {
		return nil
	}
	n := len(p.X0)
	return &joined{Map: parts.Restate(p), x: make([]float64, n), prevF: math.NaN()}
}

// show converts a state, whose iterate is that of the given move.
func (j *joined) show(s *methods.State, moves int) {
	f := s.F - j.Excess(s.X)
	j.next = append(j.next[:0], s.X...)
	x := j.Join(j.next)
	if moves != j.moves {
		vec.Step(j.x, j.x, x, -1)
		j.moves, j.prevF, j.stepNorm = moves, j.f, vec.MaxAbs(j.x)
	}
	copy(j.x, x)
	j.f = f
	s.X, s.F, s.PrevF, s.StepNorm = j.x, f, j.prevF, j.stepNorm
	if s.Grad != nil {
		j.grad = append(j.grad[:0], s.Grad...)
		s.Grad = j.Smooth(j.grad)
	}
}

// explain adds to an ending that may name a variable or a slope of the restatement.
func (j *joined) explain(ending error) error {
	if methods.StatusOf(ending) != BadGradient {
		return ending
	}
	return fmt.Errorf("%w; slopes of the objective include the L1 weight, and variables from %d on are the negative parts of the penalized ones", ending, len(j.x))
}

func (j *joined) convert(r *Result) {
	r.F -= j.Excess(r.X)
	r.X, r.InverseHessian = j.Join(slices.Clone(r.X)), nil
	if r.Grad != nil {
		r.Grad = j.Smooth(slices.Clone(r.Grad))
	}
	if r.BoundMultipliers != nil {
		r.BoundMultipliers = j.BoundMultipliers(slices.Clone(r.BoundMultipliers))
	}
}

func (j *joined) archive(a archive.Archive) {
	a.Floats("x", j.x)
	a.Float("f", &j.f)
	a.Float("previous f", &j.prevF)
	a.Float("step norm", &j.stepNorm)
	a.Int("moves", &j.moves)
}
