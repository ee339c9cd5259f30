// Package cg is the nonlinear conjugate gradient method.
//
// It keeps two vectors of its own, so it suits problems too large even for the
// history of L-BFGS, which otherwise needs fewer evaluations.
package cg

import (
	"fmt"

	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
)

// Method is nonlinear conjugate gradients. Its params are given beside each field.
type Method struct {
	// Formula ("formula") gives β in the next direction, βd − g.
	Formula Formula
	// Restart ("restart"), if positive, is the most iterations from one step of
	// steepest descent to the next. A direction that does not lead downhill
	// restarts the method in any case.
	Restart int
	// LineSearch ("linesearch", "c1", "c2", "maxls") is linesearch.Wolfe with C2 0.4 if nil.
	LineSearch linesearch.Searcher
	// Classic ("classic") is each formula as published. Fletcher–Reeves restarts
	// every n + 1 iterations; it and Polak–Ribière+ use a Moré–Thuente search with
	// C2 0.1, and Hager–Zhang its authors' search and constants of 2005.
	Classic bool
}

// Formula is a choice of β, from the gradient g, its last change y and the last direction d.
type Formula int

const (
	// DefaultFormula is HagerZhang, or PolakRibiere when Classic.
	DefaultFormula Formula = iota
	// FletcherReeves ("fletcher-reeves") is ‖g‖²/‖g − y‖². It restarts when
	// successive gradients are far from orthogonal (Powell, 1977).
	FletcherReeves
	// PolakRibiere ("polak-ribiere") is max(0, gᵀy/‖g − y‖²), known as PR+.
	PolakRibiere
	// HagerZhang ("hager-zhang") is (y − θ·d·‖y‖²/dᵀy)ᵀg/dᵀy, bounded below, which
	// leads downhill however rough the search. θ is 1, or 2 when Classic.
	HagerZhang
)

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	return methods.Info{
		Name:       "CG",
		Summary:    "nonlinear conjugate gradients, for smooth problems in the least memory",
		Needs:      methods.Gradient,
		Supports:   methods.SplitVariables,
		Classic:    m.Classic,
		Rescalable: true,
	}
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Bool("classic", &m.Classic)
	params.Choice("formula", (*int)(&m.Formula), "default", "fletcher-reeves", "polak-ribiere", "hager-zhang")
	params.Count("restart", &m.Restart)
	params.LineSearch(&m.LineSearch, m.search())
	return m
}

func (m Method) search() linesearch.Searcher {
	switch {
	case m.LineSearch != nil:
		return m.LineSearch
	case !m.Classic:
		return linesearch.Wolfe{C2: 0.4}
	case m.Formula == HagerZhang:
		return linesearch.HagerZhang{}
	}
	return linesearch.MoreThuente{C2: 0.1}
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	if m.Formula < DefaultFormula || m.Formula > HagerZhang {
		return nil, fmt.Errorf("Formula is %d, which is none of the constants", m.Formula)
	}
	if m.Restart < 0 {
		return nil, fmt.Errorf("Method.Restart (param restart) is %d; want 1 or more", m.Restart)
	}
	return methods.Descend(run, newDirection(run, m), m.search())
}
