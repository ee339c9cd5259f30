package leastsq

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

const defaultGradTol = 1e-9

// solver is the Levenberg–Marquardt method at work on one problem. It is made
// for a single run, so it is both the methods.Method and its Stepper.
type solver struct {
	objective
	here, next *point

	differ     differ
	factorizer factorizer
	spectrum   spectrum
	planner    planner
	secant     secant

	// The trust region is ‖metric∘p‖ ≤ radius.
	metric []float64
	radius float64
	// reach is the largest size that each parameter has had, and steepest the
	// largest norm of its column.
	reach, steepest []float64
	// noise is the error in the residuals that has been measured, or 0.
	noise float64
	// remedies counts those tried since f last fell by more than rounding, and
	// idle the steps since then that did not beat leastOptimality either.
	remedies, idle  int
	leastOptimality float64
	// lapF is the cost as it was lapSteps ago.
	lapF     float64
	lapSteps int

	begun        bool
	failure      error // of the first linearization, until Step can return it
	jacobianTime time.Duration
}

// Info implements methods.Method. It declares no need of a gradient, which the
// solver derives from the Jacobian itself.
func (*solver) Info() methods.Info {
	return methods.Info{
		Name:       "Levenberg-Marquardt",
		Summary:    "trust-region Gauss-Newton method for sums of squares",
		Supports:   methods.Bounds,
		Optimality: "relative offset",
		GradTol:    defaultGradTol,
	}
}

// TakesDifferences tells package minimize to read the params that set their steps.
func (*solver) TakesDifferences() {}

// Start implements methods.Method.
func (s *solver) Start(run *methods.Run) (methods.Stepper, error) {
	m, n := s.Rows, run.Dim()
	rows, columns := float64(m), float64(n)
	if floats := rows*(2*columns+12) + 16*columns*columns; run.Reserve(floats) != nil {
		const gib = 1 << 30
		return nil, fmt.Errorf("%d rows and %d parameters would take %.3g GiB of memory, and Options.MaxMemory allows %.3g GiB; "+
			"L-BFGS-B on the sum of squares needs no Jacobian", m, n, 8*floats/gib, float64(run.Setup().MaxMemory)/gib)
	}
	s.init(run)
	s.here, s.next = newPoint(m, n), newPoint(m, n)
	s.differ = newDiffer(&s.objective, eval.Of(run).Differences)
	s.factorizer, s.spectrum, s.planner = newFactorizer(m, n), newSpectrum(n), newPlanner(n)
	s.secant = newSecant(n)
	v := vec.Vectors(3, n)
	s.metric, s.reach, s.steepest = v[0], v[1], v[2]
	run.Optimality, run.Confirm, run.Archive = s.optimality, s.confirm, s.archive
	return s, nil
}

// optimality is the first that the loop asks of the solver, so it takes the first Jacobian.
func (s *solver) optimality() float64 {
	if !s.begun && s.failure == nil {
		s.failure = s.begin()
		s.begun = s.failure == nil
	}
	if !s.begun {
		return math.NaN()
	}
	return s.here.optimality()
}

func (s *solver) begin() error {
	p := s.here
	p.set(s.recall(s.run.X()))
	s.best.set(&p.sample)
	p.caution = 1
	err := s.linearize(p)
	if errors.Is(err, errUndefined) {
		return s.blameUndefined(p)
	} else if err != nil {
		return err
	}
	if largest := vec.MaxAbs(p.b); largest > 0 && p.f < 1e-290 {
		return methods.End(methods.NotFinite, "at the start: the squares of residuals up to %.3g underflow; state them in smaller units", largest)
	}
	s.remember()
	s.resetRegion()
	return nil
}

// confirm lets no run succeed on the word of forward differences, or of a
// Jacobian that was left incomplete.
func (s *solver) confirm() (bool, error) {
	if !s.begun {
		return false, nil
	}
	if !s.here.coarse {
		return true, s.checkEmptyColumns()
	}
	before := s.here.optimality()
	s.differ.refine()
	if err := s.relinearize(); err != nil || s.here.optimality() > max(2*before, defaultGradTol) {
		return false, err
	}
	return true, s.checkEmptyColumns()
}

// linearize completes a point of which the sample and the caution are set.
func (s *solver) linearize(p *point) error {
	s.weigh(p)
	p.coarse = s.Jacobian == nil && !s.differ.Central
	var err error
	if s.Jacobian == nil {
		err = s.differ.jacobian(p, s.noise)
	} else {
		err = s.callJacobian(p)
	}
	if err != nil {
		return err
	}
	// No column is better than the rounding of its factorization.
	least := vec.Epsilon * (4 + math.Sqrt(float64(s.Rows+len(p.x))))
	for j, accuracy := range p.accuracy {
		p.accuracy[j] = max(accuracy, least)
	}
	return s.derive(p)
}

// relinearize takes the Jacobian at the iterate again, and keeps the old one if that fails.
func (s *solver) relinearize() error {
	s.next.set(&s.here.sample)
	s.next.caution, s.here.coarse = s.here.caution, false
	err := s.linearize(s.next)
	if err == nil {
		s.here, s.next = s.next, s.here
		s.remember()
	}
	return ignoreUndefined(err)
}

func ignoreUndefined(err error) error {
	if errors.Is(err, errUndefined) {
		return nil
	}
	return err
}

func (s *solver) callJacobian(p *point) error {
	e := &eval.Of(s.run).Oracle
	e.Counts.Grad++
	p.jac.Zero()
	copy(s.shield, p.x)
	began := time.Now()
	s.Jacobian(p.jac, s.shield)
	s.jacobianTime += time.Since(began)
	if err := e.Interrupted(); err != nil {
		return err
	}
	clear(p.accuracy)
	// On a bound the slope may be infinite, as that of √x at 0 is. A secant stands in for it.
	for j, x := range p.x {
		if lower, upper := s.bounds(j); (x == lower || x == upper) && p.undefinedRow(j) >= 0 {
			if err := s.differ.column(p, j); err != nil {
				return err
			}
		}
	}
	return nil
}

// derive builds the model of a point from its weights and Jacobian.
func (s *solver) derive(p *point) error {
	if !s.factorizer.factorize(p) {
		return errUndefined
	}
	p.noise = max(s.noise, p.rounding())
	for j, x := range p.x {
		lower, upper := s.bounds(j)
		p.model.held[j] = lower == upper || vec.Binding(x, p.grad[j], lower, upper)
	}
	p.model.reduce(p)
	if !s.spectrum.regularize(&p.model) {
		return errUndefined
	}
	return nil
}

// remember notes the sizes seen at the iterate.
func (s *solver) remember() {
	p := s.here
	for j, norm := range p.norms {
		s.metric[j] = max(s.metric[j], norm)
		s.steepest[j] = max(s.steepest[j], norm)
		s.reach[j] = max(s.reach[j], math.Abs(p.x[j]))
	}
}

func (s *solver) archive(a methods.Archive) {
	a.Match("rows", strconv.Itoa(s.Rows))
	a.Match("loss", fmt.Sprintf("%s %v", s.lossName(), s.LossScale))
	a.Match("Jacobian given", strconv.FormatBool(s.Jacobian != nil))
	a.Bool("begun", &s.begun)
	a.Floats("metric", s.metric)
	a.Float("radius", &s.radius)
	a.Floats("reach", s.reach)
	a.Floats("steepest", s.steepest)
	a.Float("noise", &s.noise)
	a.Int("remedies", &s.remedies)
	a.Int("idle", &s.idle)
	a.Float("least optimality", &s.leastOptimality)
	a.Floats("secant", s.secant.matrix)
	a.Bool("secant trusted", &s.secant.trusted)
	a.Float("lap f", &s.lapF)
	a.Int("lap steps", &s.lapSteps)
	a.Bool("central", &s.differ.Central)
	a.Floats("steps", s.differ.learned)
	if !s.begun {
		return
	}
	p := s.here
	a.Floats("best x", s.best.x)
	a.Floats("best residuals", s.best.r)
	a.Float("best f", &s.best.f)
	a.Floats("residuals", p.r)
	a.Floats("Jacobian", p.jac.RawMatrix().Data)
	a.Floats("accuracy", p.accuracy)
	a.Bool("coarse", &p.coarse)
	a.Float("caution", &p.caution)
	if a.Loading() && !slices.Contains(p.accuracy, 0) {
		copy(p.x, s.run.X())
		p.f = s.run.F()
		s.weigh(p)
		s.begun = s.derive(p) == nil
	}
}
