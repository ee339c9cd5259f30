package minimize

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/methods"
)

const (
	// denseUpTo is the size up to which a full matrix is worth its arithmetic.
	denseUpTo = 200
	// With a sparse Hessian the interior-point method is the faster above newtonAbove variables.
	// With no sparsity it takes many more iterations than SLSQP, whose cost matters beyond sqpUpTo.
	newtonAbove, sqpUpTo = 50, 500
	// lastResortUpTo is the size up to which a dense method is worth a try after a sparse one has failed.
	lastResortUpTo = 2000
)

// choice picks the methods of a run whose user has left that open. It is zero for any other.
type choice struct {
	problem *Problem
	wanted  methods.Feature
	opts    *Options // as the user gave them
	// abandoned names the first method, once the run has moved to its second.
	abandoned string
}

// first returns the method that saved the run's checkpoint, as the choice may
// have changed since, or else the one that suits the problem.
func (c *choice) first(p *Problem, wanted methods.Feature, opts *Options, savedBy string) registered {
	c.problem, c.wanted, c.opts = p, wanted, opts
	if r, ok := find(savedBy); ok {
		return r
	}
	names := c.candidates()
	if len(names) > 1 && c.able(names[0]).method == nil && c.able(names[1]).method != nil {
		names = names[1:]
	}
	r, _ := find(names[0])
	return r
}

// candidates lists the methods that suit the problem, the best first.
func (c *choice) candidates() []string {
	p := c.problem
	_, limitedMemory := c.opts.Params["maxcor"]
	switch {
	case c.wanted.Has(methods.Constraints) && p.suitsSparse():
		return []string{"interior-point", "SLSQP"}
	case c.wanted.Has(methods.Constraints):
		return []string{"SLSQP", "interior-point"}
	case c.wanted.Has(methods.L1):
		return []string{"OWL-QN"}
	case c.wanted.Has(methods.Bounds):
		return []string{"L-BFGS-B"}
	case c.wanted.Has(methods.SplitVariables) || len(p.X0) > denseUpTo || limitedMemory:
		return []string{"L-BFGS"}
	case p.Hess != nil:
		return []string{"trust-exact"}
	}
	return []string{"BFGS"}
}

// suitsSparse reports whether sparse factorizations are likely to beat dense quadratic programs.
func (p *Problem) suitsSparse() bool {
	patterned := func(c VectorConstraint) bool { return c.Pattern != nil }
	switch n := len(p.X0); {
	case p.HessPattern != nil:
		return n > newtonAbove
	case slices.ContainsFunc(p.VectorConstraints, patterned):
		return n > denseUpTo
	default:
		return n > sqpUpTo
	}
}

// able returns the named method if it takes the problem and the options, or else none.
func (c *choice) able(name string) registered {
	r, ok := find(name)
	if !ok {
		return registered{}
	}
	opts := *c.opts
	m, err := new(scipyOptions).configure(r.method, &opts, len(c.problem.X0))
	if err != nil || !m.Info().Supports.Has(c.wanted) || opts.validate(m.Info()) != nil {
		return registered{}
	}
	return r
}

// forNoise returns the method that takes over where differences cannot work, or
// none: as when the user has asked for a small gradient, or chosen the differences.
func (c *choice) forNoise() registered {
	p := c.problem
	if p == nil || p.Grad != nil || p.FuncGrad != nil || p.Sum != nil || len(p.X0) > denseUpTo {
		return registered{}
	}
	_, stated := c.opts.Params["gtol"]
	if stated || c.opts.GradTol > 0 || c.opts.Differences.Step > 0 || c.opts.Differences.Central {
		return registered{}
	}
	return c.able("COBYQA")
}

// second returns the method to try after the first has failed, or none.
func (l *loop) second() registered {
	c, e := &l.choice, l.e
	if c.problem == nil || c.abandoned != "" || l.info.Classic {
		return registered{}
	}
	if r := c.forNoise(); r.method != nil && e.Diff.Roundoff(e.F) > diff.AssumedNoise*max(math.Abs(e.F), e.Diff.Fall) {
		return r
	}
	for _, name := range c.candidates() {
		if c.wanted.Has(methods.Constraints) && name != l.info.Name && (name != "SLSQP" || len(e.X) <= lastResortUpTo) {
			return c.able(name)
		}
	}
	return registered{}
}

// fallBack goes on by the second method, if there is one, or else returns the ending of the first.
func (l *loop) fallBack(ending error) error {
	e, r := l.e, l.second()
	if r.method == nil {
		return ending
	}
	first := l.info
	l.opts = *l.choice.opts
	l.method, _ = l.scipy.configure(r.method, &l.opts, len(e.X))
	l.info = l.method.Info()
	l.info.Name, e.GradTol = r.name, l.opts.GradTol
	if err := l.startMethod(); err != nil { // it needs too much memory
		l.info, l.run.Hooks = first, methods.Hooks{}
		if errors.Is(ending, eval.ErrNoisy) {
			return methods.End(Stalled, "%w, and %w", ending, err)
		}
		return ending
	}
	if !l.info.Needs.Has(methods.Gradient) {
		e.DropGradient()
	}
	l.choice.abandoned, l.state.Method, l.flat = first.Name, r.name, 0
	l.judge.Begin()
	return nil
}

// whyChanged explains to the user that the run has moved to its second method.
func (l *loop) whyChanged() string {
	reason := "could go no further"
	if !l.e.UseGradient {
		reason = "needs differences, for which f is too noisy"
	}
	return fmt.Sprintf("the run moved to %s from %s, which %s", l.info.Name, l.choice.abandoned, reason)
}
