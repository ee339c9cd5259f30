// Package region is the trust-region mechanism, and the solvers of its subproblem:
//
//	minimize gᵀp + ½pᵀHp subject to ‖p‖₂ ≤ radius.
package region

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// Model is a quadratic model of the objective around the iterate.
type Model interface {
	// Propose stores a step no longer than radius, and returns the decrease that
	// the model predicts for it. The gradient at the iterate is not zero.
	Propose(step []float64, radius float64) (decrease float64, err error)
}

// Learner is a Model that is built from the steps that were tried.
type Learner interface {
	Model
	// WantsGradient reports whether a rejected step to the value f is worth its gradient.
	WantsGradient(f float64) bool
	// Learn is told that the gradient changed by y over the step s.
	Learn(s, y []float64)
}

// Settings are the user's choices. A zero stands for the default.
type Settings struct {
	InitialRadius, MaxRadius float64
	// Eta is the share of the predicted decrease that a step must exceed.
	Eta float64
	// Rule, if set, is a published rule for the next radius, given the ratio of
	// the actual to the predicted decrease and the length of the step.
	Rule func(radius, ratio, length float64) float64
}

// Read reads the settings by their SciPy names.
func Read(params *methods.Params, initialRadius, maxRadius, eta *float64) {
	params.Positive("initial_trust_radius", initialRadius)
	if params.Float("max_trust_radius", maxRadius) && *maxRadius <= 0 {
		params.Reject("max_trust_radius", "want a number above 0")
	}
	if params.Float("eta", eta) && *eta == 0 {
		*eta = math.SmallestNonzeroFloat64 // any decrease will do
	}
}

// Validate reports a setting that makes no sense.
func (s Settings) Validate() error {
	switch {
	case !(s.InitialRadius >= 0 && vec.Finite(s.InitialRadius)):
		return fmt.Errorf("InitialRadius (param initial_trust_radius) is %v; want a finite number above 0", s.InitialRadius)
	case !(s.MaxRadius >= 0):
		return fmt.Errorf("MaxRadius (param max_trust_radius) is %v; want a number above 0", s.MaxRadius)
	case s.MaxRadius > 0 && s.InitialRadius > s.MaxRadius:
		return fmt.Errorf("InitialRadius (param initial_trust_radius) is %v, above MaxRadius (param max_trust_radius), %v", s.InitialRadius, s.MaxRadius)
	case !(s.Eta >= 0 && s.Eta < 0.25):
		return fmt.Errorf("the threshold Eta (param eta) is %v; want 0 ≤ Eta < 0.25", s.Eta)
	}
	return nil
}

// Stepper tries steps of a Model in ever smaller regions until one is accepted.
type Stepper struct {
	Settings
	run     *methods.Run
	model   Model
	learner Learner // nil unless the model is one

	radius float64 // 0 before the first step
	growth float64 // the factor of the last enlargement, or 2

	step, point, grad []float64
}

// New returns the stepper for valid settings.
func New(run *methods.Run, model Model, settings Settings) *Stepper {
	settings.MaxRadius = min(cmp.Or(settings.MaxRadius, math.Inf(1)), 1e300)
	settings.Eta = cmp.Or(settings.Eta, 1e-4)
	v := vec.Vectors(3, run.Dim())
	s := &Stepper{Settings: settings, run: run, model: model, step: v[0], point: v[1], grad: v[2]}
	s.learner, _ = model.(Learner)
	return s
}

// Archive lists the state for a checkpoint.
func (s *Stepper) Archive(a methods.Archive) {
	a.Match("published rule", fmt.Sprint(s.Rule != nil))
	a.Float("radius", &s.radius)
	a.Float("growth", &s.growth)
}

// trial is a step and what came of it.
type trial struct {
	length, slope, predicted float64
	f                        float64
	// ratio is the actual decrease over the predicted, and -Inf outside the domain.
	ratio float64
	// flat means that f could not tell, and the ratio comes from the slopes.
	flat    bool
	hasGrad bool // whether Stepper.grad is the gradient at the trial
}

// Step implements methods.Stepper.
func (s *Stepper) Step() error {
	if vec.MaxAbs(s.run.Grad()) == 0 {
		return methods.ErrNoProgress
	}
	if s.radius == 0 {
		s.radius = min(cmp.Or(s.InitialRadius, s.run.FirstStep(-Norm(s.run.Grad()), 1)), s.MaxRadius)
		s.growth = 2
	}
	before := s.radius
	err := s.search()
	if err != nil {
		// If the loop repairs the gradient, the rejections say nothing about the new one.
		s.radius = before
	}
	return err
}

func (s *Stepper) search() error {
	const maxTrials, maxFlat = 200, 5
	rejected, flat := 0, 0
	for range maxTrials {
		t, moves, err := s.propose()
		if err != nil {
			return err
		}
		if !moves {
			if rejected > 0 || t.length < s.radius/2 || s.radius >= s.MaxRadius {
				break
			}
			s.radius = min(1e3*s.radius, s.MaxRadius) // it was too small to change x
			continue
		}
		if err := s.evaluate(&t, rejected > flat); err != nil {
			return err
		}
		if err := s.teach(&t); err != nil {
			return err
		}
		if t.ratio > s.Eta {
			// The evaluator remembers the gradient, if that has been asked for.
			if err := s.run.MoveTo(s.point, t.f, nil); err == nil {
				s.resize(&t, rejected)
				return nil
			} else if !errors.Is(err, methods.ErrNotFinite) {
				return err
			}
			t.ratio = math.Inf(-1)
		}
		s.resize(&t, rejected)
		rejected++
		if t.flat {
			flat++
		}
		if flat == maxFlat || s.radius == 0 {
			break
		}
	}
	return methods.ErrNoProgress
}

// propose asks the model for a step, and reports whether it is one worth trying.
func (s *Stepper) propose() (t trial, moves bool, err error) {
	if t.predicted, err = s.model.Propose(s.step, s.radius); err != nil {
		return t, false, err
	}
	t.length, t.slope = Norm(s.step), vec.Dot(s.run.Grad(), s.step)
	vec.Step(s.point, s.run.X(), s.step, 1)
	return t, t.predicted > 0 && !floats.Equal(s.point, s.run.X()), nil
}

// evaluate finds the ratio. If doubted, f has already contradicted the model here.
func (s *Stepper) evaluate(t *trial, doubted bool) (err error) {
	if t.f, err = s.run.Value(s.point); err != nil {
		return err
	}
	actual, noise := s.run.F()-t.f, s.run.Noise()
	t.ratio = actual / t.predicted
	if !vec.Finite(t.f) || math.IsNaN(t.ratio) {
		t.ratio = math.Inf(-1)
		return nil
	}
	t.flat = math.Abs(actual) <= noise && t.predicted <= noise
	if !t.flat {
		return nil
	}
	if t.f > s.run.Progress().StartF { // noise never excuses a value above the first
		return nil
	}
	if err := s.gradient(t); err != nil || !t.hasGrad {
		return err
	}
	slope := vec.Dot(s.grad, s.step)
	if doubted && math.Abs(slope-t.slope) <= 1e-3*math.Abs(t.slope) {
		// A wrong gradient promises the same at any step that is short enough.
		return methods.ErrNoProgress
	}
	t.ratio = -(t.slope + slope) / 2 / t.predicted // the trapezoid rule, exact on a quadratic
	return nil
}

// gradient evaluates the gradient at the trial, which fails if that is not finite.
func (s *Stepper) gradient(t *trial) error {
	if t.hasGrad {
		return nil
	}
	if err := s.run.Gradient(s.grad, s.point); err != nil {
		return err
	}
	t.hasGrad = vec.FirstNonFinite(s.grad) < 0
	if !t.hasGrad {
		t.ratio = math.Inf(-1)
	}
	return nil
}

// teach tells a Learner of the trial. It uses up s.step and s.grad.
func (s *Stepper) teach(t *trial) error {
	if s.learner == nil || math.IsInf(t.ratio, -1) || t.ratio <= s.Eta && !s.learner.WantsGradient(t.f) {
		return nil
	}
	if err := s.gradient(t); err != nil || !t.hasGrad {
		return err
	}
	floats.SubTo(s.step, s.point, s.run.X())
	floats.Sub(s.grad, s.run.Grad())
	s.learner.Learn(s.step, s.grad)
	return nil
}

// resize sets the radius after a trial that followed the given number of rejections.
func (s *Stepper) resize(t *trial, rejected int) {
	growth := s.growth
	s.growth = 2
	switch {
	case s.Rule != nil && t.ratio <= s.Eta:
		s.radius = min(s.Rule(s.radius, t.ratio, t.length), s.radius/2) // whatever Eta is
	case s.Rule != nil:
		s.radius = s.Rule(s.radius, t.ratio, t.length)
	case t.ratio <= s.Eta:
		s.radius = t.length * t.shrinkage(rejected)
	case t.ratio < 0.25:
		s.radius = t.length / 2
	case t.ratio > 0.75 && rejected == 0 && math.Abs(t.ratio-1) < 0.01 && t.length > 0.8*s.radius:
		// While the model is all but exact, the scale of x is still to be found.
		s.growth = min(2*growth, 1024)
		s.radius *= s.growth
	case t.ratio > 0.75:
		s.radius = max(s.radius, 2*t.length)
	}
	s.radius = min(s.radius, s.MaxRadius)
}

// shrinkage returns the share of a rejected step at which the parabola through
// its values is least, within limits that widen as the rejections mount.
func (t *trial) shrinkage(rejected int) float64 {
	least := math.Pow(0.25, float64(min(max(rejected, 1), 10)))
	share := t.slope / (2 * (t.slope + t.ratio*t.predicted))
	if !(share > least) {
		return least
	}
	return min(share, 0.5)
}
