// Package tnc is a truncated Newton method for bounds, after Nash (1984).
//
// Each iteration lowers the quadratic model within the box by conjugate
// gradients on the free variables, preconditioned by the L-BFGS matrix of the
// latest products, and then searches towards that point. The directions are
// projected, so any number of bounds can change in one iteration.
//
// Unless the problem has HessVec or Hess, each product with the Hessian takes a
// gradient. With FuncGrad alone that counts as an evaluation.
package tnc

import (
	"fmt"

	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/truncated"
)

// Method is TNC. Its params are given beside each field.
//
// SciPy's "scale", "offset", "rescale", "accuracy", "minfev" and "mesg_num" have
// no meaning here, and are refused unless they hold SciPy's default.
type Method struct {
	// MaxProducts ("maxCGit") caps the products in one iteration; 0 means 2n, up to 50.
	// A "maxCGit" of 0 takes none and follows the gradient, as in SciPy.
	MaxProducts int
	// Memory ("maxcor") is the number of pairs in the preconditioner; 0 means 10.
	Memory int
	// MaxMove ("stepmx"), if positive, caps the 2-norm of every step.
	MaxMove float64
	// LineSearch ("linesearch", "c1", "c2", "maxls") is linesearch.Wolfe with C2
	// 0.25 if nil. SciPy's "eta" is C2.
	LineSearch linesearch.Searcher
	// Classic ("classic") takes Nash's settings: two pairs, at most n/2 products,
	// the test on the model's gain of Nash and Sofer (1990), and no use of negative
	// curvature. It does not repeat the iterates of his code, which SciPy runs.
	Classic bool
}

// An iteration takes several products, so a closer search than usual pays.
const defaultC2 = 0.25

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	needs := methods.Gradient | methods.Hessian
	if m.MaxProducts == truncated.NoProducts {
		needs = methods.Gradient
	}
	return methods.Info{
		Name:       "TNC",
		Summary:    "truncated Newton with bounds, for smooth problems of any size",
		Needs:      needs,
		Supports:   methods.Bounds,
		Classic:    m.Classic,
		Rescalable: m.MaxMove == 0,
		MaxStep:    m.MaxMove,
	}
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Tol("xtol", "ftol", "gtol")
	params.Bool("classic", &m.Classic)
	params.Count("maxcor", &m.Memory)
	params.LineSearch(&m.LineSearch, m.search())

	// SciPy asks for a default by a value out of range.
	if products := 0; params.Int("maxCGit", &products) {
		m.MaxProducts = max(products, 0)
		if products == 0 {
			m.MaxProducts = truncated.NoProducts
		}
	}
	if params.Float("stepmx", &m.MaxMove) {
		m.MaxMove = max(m.MaxMove, 0)
	}
	if eta := 0.0; params.Float("eta", &eta) && eta >= 0 && eta <= 1 {
		m.LineSearch = withEta(params, m.search(), eta)
	}
	for _, o := range absentOptions {
		if _, given := params.Value(o.name); given && !o.isDefault(params) {
			params.Reject(o.name, "it has no meaning here: "+o.reason)
		}
	}
	return m
}

// withEta returns the search with the curvature constant eta.
func withEta(params *methods.Params, search linesearch.Searcher, eta float64) linesearch.Searcher {
	if _, given := params.Value("c2"); given {
		params.Reject("eta", `it is another name for "c2", which is given too`)
	}
	as := methods.NewParams(map[string]any{"c2": eta})
	as.LineSearch(&search, nil)
	if as.Err() != nil || search.Validate() != nil {
		params.Reject("eta", "want a number from c1 to below 1, and a line search with a curvature condition")
	}
	return search
}

// absentOption is an option of SciPy's TNC that this one does not need.
type absentOption struct {
	name   string
	unset  float64 // SciPy's default, if that is a number
	reason string
}

var absentOptions = [...]absentOption{
	{name: "scale", reason: "the preconditioner learns the scale of each variable"},
	{name: "offset", reason: "the variables are not shifted"},
	{name: "rescale", unset: -1, reason: "the method does not depend on the scale of f"},
	{name: "accuracy", reason: `the precision of f is measured; "eps" sets the step of a differenced gradient`},
	{name: "minfev", reason: "no estimate of the minimum is needed; to stop at a value use Options.Converge"},
	{name: "mesg_num", reason: "put a callbacks.Table in Options.Callbacks instead"},
}

func (o absentOption) isDefault(params *methods.Params) bool {
	value, _ := params.Value(o.name)
	var number float64
	return methods.NewParams(map[string]any{o.name: value}).Float(o.name, &number) && number == o.unset
}

func (m Method) search() linesearch.Searcher {
	if m.LineSearch != nil {
		return m.LineSearch
	}
	return linesearch.Wolfe{C2: defaultC2}
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	if !(m.MaxMove >= 0) {
		return nil, fmt.Errorf("MaxMove (param stepmx) is %v; want a number above 0, or 0 for no limit", m.MaxMove)
	}
	rule, products, memory := truncated.Relative, 2*run.Dim(), 10
	if m.Classic {
		rule, products, memory = truncated.Gain, max(1, run.Dim()/2), 2
	}
	direction, err := truncated.New(run, truncated.Config{Rule: rule, MaxProducts: m.MaxProducts, Memory: m.Memory, MaxMove: m.MaxMove}, min(products, 50), memory)
	if err != nil {
		return nil, err
	}
	return methods.Descend(run, direction, m.search())
}
