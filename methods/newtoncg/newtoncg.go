// Package newtoncg is Newton's method with each step found roughly by conjugate
// gradients, so that it needs products with the Hessian but never the matrix.
//
// The products come from Problem.HessVec, else from Problem.Hess, else from one
// more gradient each. Memory is O(n). Where the Hessian is indefinite the step
// goes on down the direction of negative curvature that showed it.
package newtoncg

import (
	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/preset"
	"github.com/nadir/nadir/methods/internal/truncated"
)

// Method is Newton-CG. Its params are given beside each field.
//
// An iteration solves Hp = −g to a relative residual of min(½, √(‖g‖/‖g₀‖)), and to
// at most 0.01 when the products come from a matrix.
type Method struct {
	// MaxProducts ("maxCGit") caps the products in one iteration; 0 means 2n, up to 1000.
	MaxProducts int
	// Memory ("maxcor"), if positive, preconditions the conjugate gradients with
	// the L-BFGS matrix of that many earlier products. About 10 can save most of
	// the products when the variables are badly scaled.
	Memory int
	// LineSearch ("linesearch", "c1", "c2", "maxls") is linesearch.Wolfe if nil.
	LineSearch linesearch.Searcher
	// Classic ("classic") is Algorithm 7.1 of Nocedal and Wright: a residual of
	// min(½, √‖g‖), no use of negative curvature, up to 20n products, and a
	// Moré–Thuente search.
	Classic bool
}

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	return methods.Info{
		Name:       "Newton-CG",
		Summary:    "Newton's method from Hessian-vector products, for smooth problems of any size",
		Needs:      methods.Gradient | methods.Hessian,
		Classic:    m.Classic,
		Rescalable: true,
	}
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Tol("xtol")
	params.Bool("classic", &m.Classic)
	params.Count("maxCGit", &m.MaxProducts)
	params.Count("maxcor", &m.Memory)
	params.LineSearch(&m.LineSearch, m.search())
	return m
}

func (m Method) search() linesearch.Searcher {
	return preset.Search(m.LineSearch, m.Classic, linesearch.MoreThuente{})
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	rule, products := truncated.Relative, 2*min(run.Dim(), 500)
	if m.Classic {
		rule, products = truncated.Absolute, 20*run.Dim()
	}
	direction, err := truncated.New(run, truncated.Config{Rule: rule, MaxProducts: m.MaxProducts, Memory: m.Memory}, products, 0)
	if err != nil {
		return nil, err
	}
	return methods.Descend(run, direction, m.search())
}
