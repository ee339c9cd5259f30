// Package cobyqa is constrained optimization by quadratic approximations
// (Ragonneau and Zhang, 2023), for functions that have no derivatives and are costly or noisy.
//
// It interpolates the objective and each constraint by a quadratic whose Hessian
// changes least in the Frobenius norm, and takes SQP steps on those models in a trust
// region. An iteration calls each function once. No call crosses a bound, but the
// other constraints, linear ones too, need only hold at the end.
//
// It departs from the paper where that saves calls. The 2n + 1 first points may grow to
// 5n, within 100. The region begins with the sizes of
// the variables, and takes the shape of the curvature. Where noise is all that the
// models miss, it widens instead of shrinking.
//
// With m constraints it takes O((m + 1)·n²) memory, and O((m + 1)·n³) time for each call.
package cobyqa

import (
	"cmp"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/direct"
	"github.com/nadir/nadir/methods/internal/interp"
)

// Method is COBYQA. Its params are given beside each field.
//
// Options.GradTol applies to the last radius at which the models found no
// lower point, relative to the sizes of the variables; by default 1e-6.
type Method struct {
	// InitialRadius ("initial_tr_radius"), if positive, is how far the first points lie from
	// the start, in the units of x. By default each variable moves by a share of its size.
	InitialRadius float64
	// FinalRadius ("final_tr_radius"), if positive, replaces the default test by SciPy's:
	// the radius is at most this, in the units of x. Options.GradTol then replaces it.
	FinalRadius float64
	// Scale ("scale") measures those two in half the distance between a variable's bounds, if it has both.
	Scale bool
	// FeasibilityTol ("feasibility_tol"), if positive, is the most by which a success may miss
	// a constraint. It can only tighten the library's own test.
	FeasibilityTol float64
	// Target ("f_target"), if not nil, ends the run at a feasible iterate whose value is at most that.
	Target *float64
	// Classic ("classic") has the models and the region of the paper: 2n + 1 points, least changes of the Hessians, a ball in
	// the units of x, and no regard to noise. The radii are 1 and 1e-6 unless they are set.
	Classic bool
}

func (m Method) settings() interp.Settings {
	if m.Classic {
		m.InitialRadius = cmp.Or(m.InitialRadius, max(1, m.FinalRadius))
		m.FinalRadius = cmp.Or(m.FinalRadius, min(1e-6, m.InitialRadius))
	}
	return interp.Settings{
		Quadratic: true, InitialRadius: m.InitialRadius, FinalRadius: m.FinalRadius, Box: m.Scale,
		Feasibility: m.FeasibilityTol, Target: m.Target, Published: m.Classic,
		Params: [3]string{"initial_tr_radius", "final_tr_radius", "feasibility_tol"},
	}
}

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	return m.settings().Info("COBYQA", "quadratic models without derivatives, for costly or noisy functions, with constraints")
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Tol("final_tr_radius")
	params.Positive("initial_tr_radius", &m.InitialRadius)
	direct.ReadTolerance(params, "final_tr_radius", &m.FinalRadius)
	params.Bool("scale", &m.Scale)
	direct.ReadTolerance(params, "feasibility_tol", &m.FeasibilityTol)
	params.Bool("classic", &m.Classic)
	interp.ReadTarget(params, &m.Target)
	return m
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) { return m.settings().Start(run) }
