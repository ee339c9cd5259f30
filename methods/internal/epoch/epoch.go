// Package epoch runs a minibatch update rule as a method: it cuts a sum into
// batches, sets the rate, and judges each epoch by the whole objective.
package epoch

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// Rule turns gradients into steps.
type Rule interface {
	// Direction takes in the mean gradient of a batch, and returns the step for a rate of 1.
	Direction(g []float64) []float64
	// Keep accepts the steps so far. Undo rejects those since, and drops the momentum.
	Keep()
	Undo()
	Archive(methods.Archive)
}

// Learner is a Rule that learns the curvature, and so the right length of a step.
type Learner interface {
	Rule
	// Learn takes in the last step, and the gradient of its batch before and after it.
	Learn(step, before, after []float64)
}

// Defaults are what a rule suggests.
type Defaults struct {
	// Rate is the published one.
	Rate      float64
	BatchSize int
	// FirstStep is the share of the size of x by which an automatic rate first moves it.
	FirstStep float64
}

const defaultEpochs = 100

type stepper struct {
	Settings
	run      *methods.Run
	rule     Rule
	learner  Learner // nil unless rule is one
	defaults Defaults

	rows    []int // nil if every step takes the whole gradient
	source  *rand.PCG
	shuffle *rand.Rand

	x, step, grad, after []float64

	firstStep float64 // the length of the latest epoch's first step, by which a far too high rate is cut

	epoch int // how many are done
	rateControl
	startF, lowestF float64
}

// BatchSize returns the size that was chosen, or else saved, or else the usual one.
func BatchSize(run *methods.Run, chosen, usual int) int {
	run.Saved("minibatch settings", "%d samples, batch size %d", new(int), &usual)
	return cmp.Or(chosen, max(usual, 1))
}

// Start returns the stepper of a rule, and sets the hooks of the run.
func Start(run *methods.Run, settings Settings, rule Rule, defaults Defaults) (methods.Stepper, error) {
	if err := settings.validate(); err != nil {
		return nil, err
	}
	v := vec.Vectors(4, run.Dim())
	s := &stepper{Settings: settings, run: run, rule: rule, defaults: defaults, x: v[0], step: v[1], grad: v[2], after: v[3]}
	s.learner, _ = rule.(Learner)
	s.BatchSize = BatchSize(run, s.BatchSize, defaults.BatchSize)
	if s.BatchSize < run.Samples() {
		s.rows, s.source = make([]int, run.Samples()), rand.NewPCG(0, 0)
		s.shuffle = rand.New(s.source)
		if s.Epochs == 0 && run.Setup().MaxIter == 0 {
			s.Epochs = defaultEpochs
		}
	}
	s.resetRate()
	run.Archive = s.archive
	return s, nil
}

// Step implements methods.Stepper. An epoch of batches is an iteration even if it
// is undone, so that iterations count the work. A single step is tried until it is accepted.
func (s *stepper) Step() error {
	const maxTries = 100
	if s.Epochs > 0 && s.epoch >= s.Epochs {
		return methods.End(methods.IterationLimit, "used all %d epochs without meeting a test of convergence; the gradient norm is %.3g; "+
			"X is the best epoch's: raise Epochs (param epochs), or go on from X with L-BFGS", s.Epochs, vec.MaxAbs(s.run.Grad()))
	}
	if s.epoch == 0 {
		s.startF, s.lowestF = s.run.F(), s.run.F()
	}
	for range maxTries {
		moved, err := s.attempt()
		if errors.Is(err, methods.ErrNoProgress) {
			break
		}
		if err != nil {
			return err
		}
		if moved || s.rows != nil || s.paused() {
			s.epoch++
			return nil
		}
	}
	if !s.Classic {
		s.rule.Undo()
		s.resetRate() // the loop may go on, from a better point or gradient
	}
	return methods.ErrNoProgress
}

// attempt runs one epoch from the iterate, and moves to its end if that is accepted.
func (s *stepper) attempt() (moved bool, err error) {
	run := s.run
	copy(s.x, run.X())
	f := math.NaN()
	finite, err := s.sweep()
	if err != nil {
		return false, err
	}
	if finite && slices.Equal(s.x, run.X()) {
		return false, s.afterNoMove()
	}
	if finite {
		if f, err = run.Value(s.x); err != nil {
			return false, err
		}
	}

	floats.SubTo(s.step, s.x, run.X())
	slope := floats.Dot(run.Grad(), s.step)
	change, accepted, err := s.assess(f, slope)
	if err == nil && accepted {
		err = run.MoveTo(s.x, f, nil)
	}
	switch {
	case err != nil && !errors.Is(err, methods.ErrNotFinite):
		return false, err
	case err == nil && accepted:
		if s.learner != nil && s.rows == nil {
			s.meanGradient(s.after)
			s.learner.Learn(s.step, s.grad, s.after)
		}
		s.lowestF = min(s.lowestF, f)
		s.rule.Keep()
		s.adjust(change, slope)
		return true, nil
	case s.Classic:
		return false, s.diverged(f)
	}
	s.rule.Undo()
	s.reduceRate(f, slope)
	return false, nil
}

// afterNoMove answers an epoch that left x as it was.
func (s *stepper) afterNoMove() error {
	if s.Automatic() && s.Rate == 0 && s.failures == 0 && s.rate < 1e300 {
		s.rate *= 1000 // the step is lost in rounding, and none has been too long yet
		return nil
	}
	if s.paused() {
		return nil
	}
	return methods.ErrNoProgress
}

// paused reports whether the schedule sets the rate to 0, as a warm-up may at first.
func (s *stepper) paused() bool {
	factor, _ := s.factor(float64(s.epoch))
	return factor == 0
}

func (s *stepper) diverged(f float64) error {
	status := methods.NotFinite
	if vec.Finite(f) && f > s.ceiling() {
		status = methods.Stalled
	}
	return methods.End(status, "diverged in epoch %d, where f went from %.6g to %.6g, or the gradient was not finite; "+
		"lower the learning rate from %g, or leave out classic to have it adjusted", s.epoch+1, s.run.F(), f, s.rate)
}

// sweep moves s.x through one epoch. It stops at the first batch that is not finite.
func (s *stepper) sweep() (finite bool, err error) {
	if s.rows == nil {
		s.meanGradient(s.grad)
		return true, s.advance(0)
	}
	for i := range s.rows {
		s.rows[i] = i
	}
	if !s.InOrder {
		// The order depends on the seed and the epoch alone, so a checkpoint needs no more.
		s.source.Seed(uint64(s.Seed), uint64(s.epoch))
		s.shuffle.Shuffle(len(s.rows), func(i, j int) { s.rows[i], s.rows[j] = s.rows[j], s.rows[i] })
	}
	for done := 0; done < len(s.rows); done += s.BatchSize {
		batch := s.rows[done:][:min(s.BatchSize, len(s.rows)-done)]
		if finite, err := s.batchGradient(s.grad, batch); !finite {
			return false, err
		}
		if err := s.advance(float64(done) / float64(len(s.rows))); err != nil {
			return false, err
		}
		if s.learner == nil || len(batch) < s.BatchSize && s.Automatic() {
			continue
		}
		if finite, err := s.batchGradient(s.after, batch); !finite {
			return false, err
		}
		s.learner.Learn(s.step, s.grad, s.after)
	}
	return true, nil
}

// meanGradient stores the gradient at the iterate for one sample.
func (s *stepper) meanGradient(dst []float64) {
	vec.Scale(dst, s.run.Grad(), 1/float64(max(1, s.run.Samples())))
}

// batchGradient stores the mean gradient of a batch at s.x.
func (s *stepper) batchGradient(dst []float64, batch []int) (finite bool, err error) {
	f, err := s.run.Batch(dst, s.x, batch)
	size := len(batch)
	if s.Automatic() {
		// A short last batch must not weigh its rows more, or no rate would be
		// small enough to make an epoch go downhill.
		size = s.BatchSize
	}
	vec.Scale(dst, dst, 1/float64(size))
	return err == nil && vec.Finite(f) && vec.FirstNonFinite(dst) < 0, err
}

// advance takes the step for s.grad, the given share of the way through the epoch.
func (s *stepper) advance(share float64) error {
	factor, err := s.factor(float64(s.epoch) + share)
	if err != nil {
		return err
	}
	direction := s.rule.Direction(s.grad)
	if s.rate == 0 {
		s.calibrate(direction)
	}
	vec.Scale(s.step, direction, s.rate*factor)
	floats.Add(s.x, s.step)
	if share == 0 {
		s.firstStep = vec.MaxAbs(s.step)
	}
	return nil
}

func (s *stepper) archive(a methods.Archive) {
	a.Match("minibatch settings", fmt.Sprintf("%d samples, batch size %d, seed %d, in order %t, rate %v, automatic %t",
		s.run.Samples(), s.BatchSize, s.Seed, s.InOrder, s.Rate, s.Automatic()))
	a.Int("epoch", &s.epoch)
	a.Float("rate", &s.rate)
	a.Float("swing", &s.fluctuation)
	a.Int("failures", &s.failures)
	a.Int("streak", &s.streak)
	a.Float("first f", &s.startF)
	a.Float("lowest f", &s.lowestF)
	s.rule.Archive(a)
}
