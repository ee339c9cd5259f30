// Package cobyla is constrained optimization by linear approximations (Powell, 1994),
// for functions that have no derivatives.
//
// It interpolates the objective and each constraint at the n + 1 vertices of a simplex,
// and minimizes those linear models in a trust region. An iteration calls each
// function once. No call crosses a bound, but the other constraints need only hold at the end.
//
// It suits a minimum that the constraints pin down. Where curvature does that,
// package cobyqa, whose machinery it shares, takes far fewer calls.
package cobyla

import (
	"cmp"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/direct"
	"github.com/nadir/nadir/methods/internal/interp"
)

// Method is COBYLA. Its params are given beside each field. As in SciPy, "maxiter"
// limits the calls, and so sets Options.MaxEvals.
//
// Options.GradTol applies to the last radius at which the models found no
// lower point, relative to the sizes of the variables; by default 1e-6.
type Method struct {
	// InitialRadius ("rhobeg"), if positive, is how far the first points lie from the
	// start, in the units of x. By default each variable moves by a share of its size.
	InitialRadius float64
	// FinalRadius ("rhoend", or "tol" as in SciPy), if positive, replaces the default test:
	// the radius is at most this, in the units of x. Options.GradTol then replaces it.
	FinalRadius float64
	// FeasibilityTol ("catol"), if positive, is the most by which a success may miss a
	// constraint. It can only tighten the library's own test.
	FeasibilityTol float64
	// Target ("f_target"), if not nil, ends the run at a feasible iterate whose value is at most that.
	Target *float64
	// Classic ("classic") has the models and the region of the paper: a ball in the units of x, and no regard
	// to noise. The radii are 1 and 1e-4 unless they are set.
	Classic bool
}

func (m Method) settings() interp.Settings {
	if m.Classic {
		m.InitialRadius = cmp.Or(m.InitialRadius, max(1, m.FinalRadius))
		m.FinalRadius = cmp.Or(m.FinalRadius, min(1e-4, m.InitialRadius))
	}
	return interp.Settings{
		InitialRadius: m.InitialRadius, FinalRadius: m.FinalRadius, Feasibility: m.FeasibilityTol, Target: m.Target, Published: m.Classic,
		Params: [3]string{"rhobeg", "rhoend", "catol"},
	}
}

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	info := m.settings().Info("COBYLA", "linear models without derivatives, for a minimum that constraints pin down")
	info.MaxIterCountsCalls = true
	return info
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Tol("rhoend")
	params.Positive("rhobeg", &m.InitialRadius)
	direct.ReadTolerance(params, "rhoend", &m.FinalRadius)
	direct.ReadTolerance(params, "catol", &m.FeasibilityTol)
	params.Bool("classic", &m.Classic)
	interp.ReadTarget(params, &m.Target)
	return m
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) { return m.settings().Start(run) }
