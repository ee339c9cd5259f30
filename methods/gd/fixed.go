package gd

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/fused"
)

// maxRises is how often f may rise, without momentum, before it must reach a new low.
const maxRises = 50

// fixed takes the same multiple of every direction, even uphill.
type fixed struct {
	momentum
	run    *methods.Run
	step   float64
	dir, x []float64

	lowest float64
	rises  int // since f was lowest
}

func newFixed(run *methods.Run, p momentum, step float64) *fixed {
	v := vec.Vectors(2, run.Dim())
	s := &fixed{momentum: p, run: run, step: step, dir: v[0], x: v[1], lowest: math.Inf(1)}
	run.Archive = func(a methods.Archive) {
		a.Match("fixed step", fmt.Sprint(step))
		s.archive(a)
		a.Float("lowest", &s.lowest)
		a.Int("rises", &s.rises)
	}
	return s
}

func (s *fixed) Step() error {
	run, before := s.run, s.run.F()
	s.lowest = min(s.lowest, before)
	s.aim(s.dir, run.Grad())
	vec.Step(s.x, run.X(), s.dir, s.step)
	if !fused.Space(run).Any(!slices.Equal(s.x, run.X())) {
		return methods.ErrNoProgress
	}
	f, err := run.Value(s.x)
	if err == nil {
		err = run.MoveTo(s.x, f, nil)
	}
	if errors.Is(err, methods.ErrNotFinite) {
		return s.diverged("it led to a point where the objective or its gradient is not finite")
	} else if err != nil {
		return err
	}
	run.SetStep(s.step)
	s.advance()

	if f < s.lowest {
		s.rises = 0
	} else if f > before+run.Noise() {
		s.rises++
	}
	// Momentum makes even a converging run swing for about 1/(1 − β) iterations.
	if float64(s.rises)*(1-s.beta) >= maxRises {
		return s.diverged(fmt.Sprintf("f rose %d times, from %.6g to %.6g", s.rises, s.lowest, f))
	}
	return nil
}

func (s *fixed) diverged(evidence string) error {
	return methods.End(methods.Stalled, "the fixed step %g diverges: %s; shorten it, or leave it out for a line search", s.step, evidence)
}
