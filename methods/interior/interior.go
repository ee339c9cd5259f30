// Package interior is a primal–dual interior-point method, for smooth problems
// with equalities, inequalities and bounds, large sparse ones above all.
//
// It follows Wächter and Biegler (2006): Newton steps on a sequence of barrier
// problems, with a filter line search, second-order corrections, inertia
// correction and a restoration phase. The barrier parameter is chosen at each
// iteration by Mehrotra's predictor–corrector rule, under the safeguard of
// Nocedal, Wächter and Waltz (2009). A last step puts the active variables on
// their bounds.
//
// An iteration costs one sparse LDLᵀ factorization of the KKT matrix, or a few
// where the problem is not convex.
package interior

import (
	"fmt"
	"math"

	"github.com/nadir/nadir/methods"
)

// Method is the interior-point method. Its params are given beside each field,
// and 0 leaves a field to the method.
//
// By default a run ends when a final check finds no lower feasible point, in any
// units. Options.GradTol ("gtol") applies to the KKT error instead: the
// largest of the KKT residual, the violation, and each multiplier times the
// distance to its limit.
type Method struct {
	// Barrier ("initial_barrier_parameter") is the first barrier parameter, in the units of f.
	Barrier float64
	// FirstTolerance ("initial_barrier_tolerance") is the KKT residual to which
	// the first barrier problem is solved.
	FirstTolerance float64
	// BarrierTol ("barrier_tol") forbids a success while the barrier parameter is above it.
	BarrierTol float64
	// FirstStep ("initial_tr_radius") limits the 2-norm of the first Newton step.
	FirstStep float64
	// Memory ("maxcor") is the number of pairs in the quasi-Newton model, which
	// serves a problem without Hessian information. By default the model is a
	// full matrix up to 200 variables, and has 10 pairs beyond.
	Memory int
}

// Info implements methods.Method.
func (Method) Info() methods.Info {
	return methods.Info{
		Name:       "interior-point",
		Summary:    "primal-dual interior-point method, for large sparse problems with constraints",
		Needs:      methods.Gradient,
		Supports:   methods.Bounds | methods.L1 | methods.Constraints,
		L1AsBounds: true,
		Optimality: "KKT error",
	}
}

type setting struct {
	field, param string
	value        *float64
}

func (m *Method) settings() []setting {
	return []setting{
		{"Barrier", "initial_barrier_parameter", &m.Barrier},
		{"FirstTolerance", "initial_barrier_tolerance", &m.FirstTolerance},
		{"BarrierTol", "barrier_tol", &m.BarrierTol},
		{"FirstStep", "initial_tr_radius", &m.FirstStep},
	}
}

// Configure implements methods.Configurable. It knows every option of SciPy's trust-constr.
func (m Method) Configure(params *methods.Params) methods.Method {
	for _, s := range m.settings() {
		params.Positive(s.param, s.value)
	}
	params.Count("maxcor", &m.Memory)

	params.Bool("sparse_jacobian", new(bool)) // a matter of storage, which the problem's patterns decide
	params.Choice("factorization_method", new(int), "AugmentedSystem")
	if _, given := params.Value("initial_constr_penalty"); given {
		params.Reject("initial_constr_penalty", "this method has a filter in place of a penalty; leave it out")
	}
	var verbose int
	if params.Int("verbose", &verbose) && verbose != 0 {
		params.Reject("verbose", "put a callbacks.Table in Options.Callbacks instead")
	}
	return m
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	for _, s := range m.settings() {
		if !(*s.value >= 0) || math.IsInf(*s.value, 0) {
			return nil, fmt.Errorf("the %s (param %s) is %v; want a finite number, 0 or more", s.field, s.param, *s.value)
		}
	}
	if m.Memory < 0 {
		return nil, fmt.Errorf("the Memory (param maxcor) is %d; want 0 or more", m.Memory)
	}
	s, err := newSolver(m, run)
	if err != nil {
		return nil, err
	}
	run.Hooks = methods.Hooks{Archive: s.archive, Report: s.report}
	// Without bounds or constraints the loop knows best when to stop.
	if s.m > 0 || len(s.sides) > 0 {
		run.Optimality, run.Multipliers, run.Confirm, run.Definite = s.optimality, s.multipliers, s.confirm, s.definite
	}
	if s.firstRowSide > 0 {
		run.FindStart = s.findStart
	}
	return s, nil
}
