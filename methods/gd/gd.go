// Package gd is gradient descent, with a line search or a fixed step, and
// optional momentum.
//
// It converges linearly, and slowly where the Hessian is badly conditioned, so
// it serves to teach and to compare. L-BFGS needs far fewer evaluations.
package gd

import (
	"errors"
	"fmt"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
)

// Method is gradient descent. Its params are given beside each field.
//
// By default its line search first tries a damped step of Barzilai and Borwein
// (1988), which fits the curvature along the last move.
type Method struct {
	// Step ("step"), if positive, is the fixed multiple of the gradient that each
	// iteration takes, with no search. A run that diverges ends as Stalled.
	Step float64
	// Momentum ("momentum") is β in Polyak's heavy ball, 0 ≤ β < 1: the direction
	// is v ← βv − g. A line search drops v when that does not lead downhill.
	Momentum float64
	// Nesterov ("nesterov") moves along βv − g once v is updated. The iterates are
	// then the look-ahead points of Nesterov's method, where it takes the gradient.
	Nesterov bool
	// LineSearch ("linesearch", "c1", "c2", "maxls") is linesearch.Backtracking if
	// nil, or linesearch.Wolfe with Momentum or with "c2".
	LineSearch linesearch.Searcher
	// Classic ("classic") is plain steepest descent: a Moré–Thuente search whose
	// first trial expects the last decrease again.
	Classic bool
}

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	return methods.Info{
		Name:       "GD",
		Summary:    "gradient descent, with a line search or a fixed step, and optional momentum",
		Needs:      methods.Gradient,
		Supports:   methods.SplitVariables,
		Classic:    m.Classic || m.fixedStep() > 0,
		Rescalable: true,
	}
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Bool("classic", &m.Classic)
	params.Positive("step", &m.Step)
	params.Float("momentum", &m.Momentum)
	params.Bool("nesterov", &m.Nesterov)
	fallback := m.search()
	if _, given := params.Value("c2"); given && m.Step == 0 && !m.Classic {
		fallback = linesearch.Wolfe{}
	}
	params.LineSearch(&m.LineSearch, fallback)
	return m
}

func (m Method) search() linesearch.Searcher {
	switch {
	case m.LineSearch != nil:
		return m.LineSearch
	case m.Step > 0:
		return linesearch.Fixed{}
	case m.Classic:
		return linesearch.MoreThuente{}
	case m.Momentum > 0:
		return linesearch.Wolfe{}
	}
	return linesearch.Backtracking{}
}

// fixedStep returns the step that replaces a search, however it was given, or 0.
func (m Method) fixedStep() float64 {
	if fixed, ok := m.LineSearch.(linesearch.Fixed); ok && m.Step == 0 {
		return fixed.Step
	}
	return m.Step
}

func (m Method) validate() error {
	switch step := m.fixedStep(); {
	case !(step >= 0 && vec.Finite(step)):
		return fmt.Errorf("Step (param step) is %v; want a finite number above 0, or 0 for a line search", step)
	case m.Step > 0 && m.search() != linesearch.Searcher(linesearch.Fixed{}):
		return errors.New("Step (param step) and LineSearch (param linesearch) are both set; want one of them")
	case !(m.Momentum >= 0 && m.Momentum < 1):
		return fmt.Errorf("Method.Momentum (param momentum) is %v; want at least 0 and below 1", m.Momentum)
	case m.Nesterov && m.Momentum == 0:
		return errors.New("Method.Nesterov (param nesterov) needs a Momentum (param momentum) above 0")
	}
	return nil
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	if err := m.validate(); err != nil {
		return nil, err
	}
	if step := m.fixedStep(); step > 0 {
		return newFixed(run, newMomentum(run, m), step), nil
	}
	return methods.Descend(run, newDirection(run, m), m.search())
}
