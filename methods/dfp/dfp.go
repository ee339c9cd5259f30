// Package dfp is the method of Davidon, Fletcher and Powell, the first
// quasi-Newton method. It is here for textbooks and comparisons: it needs a more
// exact line search than BFGS does, and so more evaluations.
package dfp

import (
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/bfgs"
	"github.com/nadir/nadir/methods/internal/dense"
)

// Method is DFP. Its fields and params are those of [bfgs.Method], but the
// default line search has C2 = 0.1.
type Method struct {
	InverseHessian mat.Matrix
	Scaling        bfgs.Scaling
	LineSearch     linesearch.Searcher
	Classic        bool
}

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	return methods.Info{
		Name:       "DFP",
		Summary:    "the first quasi-Newton method, for textbooks and comparisons",
		Needs:      methods.Gradient,
		Classic:    m.Classic,
		Rescalable: m.InverseHessian == nil && m.Scaling != bfgs.NoScaling,
	}
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Bool("classic", &m.Classic)
	params.Matrix("hess_inv0", &m.InverseHessian)
	params.Choice("scaling", (*int)(&m.Scaling), dense.ScalingNames...)
	params.LineSearch(&m.LineSearch, m.search())
	return m
}

func (m Method) search() linesearch.Searcher {
	const c2 = 0.1
	switch {
	case m.LineSearch != nil:
		return m.LineSearch
	case m.Classic:
		return linesearch.MoreThuente{C2: c2}
	}
	return linesearch.Wolfe{C2: c2}
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	inverse, err := dense.New(run, dense.Config{Formula: update, Scaling: dense.Scaling(m.Scaling), Initial: m.InverseHessian, Classic: m.Classic})
	if err != nil {
		return nil, err
	}
	return methods.Descend(run, inverse, m.search())
}

// update is H ← H + ssᵀ/sᵀy − HyyᵀH/yᵀHy.
func update(scale, sy, yHy float64) dense.Change {
	return dense.Change{Scale: scale, SS: 1 / sy, HH: -scale / yHy}
}
