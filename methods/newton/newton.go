// Package newton is Newton's method with a line search.
//
// It factors the full Hessian at each iteration, which takes O(n²) memory and
// O(n³) time, so it suits up to about a thousand variables. A problem without
// Hess gets one from n calls of HessVec, or n differences of the gradient.
package newton

import (
	"cmp"
	"fmt"

	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/curvature"
	"github.com/nadir/nadir/methods/internal/preset"
)

// Method is Newton's method. Its params are given beside each field.
//
// Unless it is Classic, it does not end on a saddle point or a maximum at which
// the Hessian shows negative curvature, even if the gradient there is zero.
type Method struct {
	// Modification ("modification") is what to do about a Hessian that is not
	// positive definite.
	Modification Modification
	// LineSearch ("linesearch", "c1", "c2", "maxls") is linesearch.Wolfe if nil,
	// or linesearch.Fixed when Classic.
	LineSearch linesearch.Searcher
	// Classic ("classic") is the pure method, x ← x − H⁻¹g: an Unmodified
	// Hessian and unit steps, even uphill. It converges only from near a
	// stationary point, and to one of any kind. With a LineSearch it is the
	// damped method of the textbooks, and with SteepestDescent too, Beck's hybrid.
	Classic bool
}

// Modification says which direction is taken where the Hessian is not positive definite.
type Modification int

const (
	// DefaultModification is RaiseEigenvalues, or Unmodified when Classic.
	DefaultModification Modification = iota
	// RaiseEigenvalues ("eigenvalues") scales the Hessian to a unit diagonal, and
	// raises every eigenvalue to at least the magnitude of the lowest, and above 0.
	// As long as no diagonal element is 0, the direction does not depend on the
	// units of the variables. It costs an eigen-decomposition.
	RaiseEigenvalues
	// SteepestDescent ("gradient") goes along −g.
	SteepestDescent
	// Unmodified ("none") solves with the Hessian as it is. The run ends if that
	// is singular, or if the direction leads uphill and the step is not linesearch.Fixed.
	Unmodified
)

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	return methods.Info{
		Name:       "Newton",
		Summary:    "Newton's method with a line search, modified for indefinite Hessians",
		Needs:      methods.Gradient | methods.Hessian,
		Classic:    m.Classic,
		Rescalable: true,
	}
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Bool("classic", &m.Classic)
	params.Choice("modification", (*int)(&m.Modification), "default", "eigenvalues", "gradient", "none")
	params.LineSearch(&m.LineSearch, m.search())
	return m
}

func (m Method) search() linesearch.Searcher {
	return preset.Search(m.LineSearch, m.Classic, linesearch.Fixed{})
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	if m.Modification < 0 || m.Modification > Unmodified {
		return nil, fmt.Errorf("Modification is %d, which is none of the constants", m.Modification)
	}
	modification := RaiseEigenvalues
	if m.Classic {
		modification = Unmodified
	}
	run.Saved("modification", "%d", &modification)
	m.Modification = cmp.Or(m.Modification, modification)
	hessian, err := curvature.NewHessian(run)
	if err != nil {
		return nil, err
	}
	run.Archive = func(a methods.Archive) { a.Match("modification", fmt.Sprint(int(m.Modification))) }
	if !m.Classic && run.Setup().GradTol > 0 { // the verdict then does not look
		run.Confirm = hessian.Convex
	}
	return methods.Descend(run, newDirection(m, run, hessian), m.search())
}
