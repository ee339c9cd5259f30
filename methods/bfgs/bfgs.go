// Package bfgs is the BFGS method, with a full estimate of the inverse Hessian.
//
// It takes O(n²) memory and time for each iteration, so it suits up to a few
// thousand variables. The estimate is in Result.InverseHessian.
package bfgs

import (
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/dense"
	"github.com/nadir/nadir/methods/internal/preset"
)

// Method is BFGS. Its params are given beside each field.
type Method struct {
	// InverseHessian ("hess_inv0") is a warm start, such as the
	// InverseHessian.Dense() of an earlier result. It must be symmetric and
	// positive definite.
	InverseHessian mat.Matrix
	// Scaling ("scaling") is how the estimate is kept in scale with the problem.
	Scaling Scaling
	// LineSearch ("linesearch", "c1", "c2", "maxls") is linesearch.Wolfe if nil.
	LineSearch linesearch.Searcher
	// Classic ("classic") is the textbook method: H₀ = I, no scaling, and a
	// Moré–Thuente search that always tries the step 1 first.
	Classic bool
}

// Scaling says when the estimate H is multiplied by a number before an update.
type Scaling int

const (
	// DefaultScaling is SelfScaling, or NoScaling when Classic.
	DefaultScaling Scaling = iota
	// SelfScaling ("self") is ScaleOnce, and before each later update multiplies H by max(1, sᵀH⁻¹s/sᵀy).
	SelfScaling
	// ScaleOnce ("once") multiplies H₀ by sᵀy/yᵀy before the first update.
	ScaleOnce
	// NoScaling ("none") never does.
	NoScaling
)

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	return methods.Info{
		Name:       "BFGS",
		Summary:    "quasi-Newton with a full inverse Hessian, for up to a few thousand variables",
		Needs:      methods.Gradient,
		Classic:    m.Classic,
		Rescalable: m.InverseHessian == nil && m.Scaling != NoScaling,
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
	return preset.Search(m.LineSearch, m.Classic, linesearch.MoreThuente{})
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	inverse, err := dense.New(run, dense.Config{Formula: update, Scaling: dense.Scaling(m.Scaling), Initial: m.InverseHessian, Classic: m.Classic})
	if err != nil {
		return nil, err
	}
	return methods.Descend(run, inverse, m.search())
}

// update is H ← (I − ρsyᵀ)·H·(I − ρysᵀ) + ρssᵀ with ρ = 1/sᵀy, multiplied out.
func update(scale, sy, yHy float64) dense.Change {
	return dense.Change{Scale: scale, SS: (1 + scale*yHy/sy) / sy, SH: -scale / sy}
}
