// Package trust holds Newton's method in a trust region, with four ways to find
// the step: SciPy's dogleg, trust-ncg, trust-exact and trust-krylov.
//
// An iteration minimizes a quadratic model of the objective within a radius of
// x, and shrinks the radius until f falls by a fair share of what the model
// predicts. Rejected steps do not count as iterations.
//
// Any of them takes Problem.Hess or Problem.HessVec, and differences the
// gradient if there is neither.
package trust

import (
	"cmp"
	"fmt"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/region"
)

// Method is a trust-region Newton method. Its params are given beside each field.
type Method struct {
	// Solver finds the step, and gives the method its name.
	Solver Solver
	// InitialRadius ("initial_trust_radius") bounds the 2-norm of the first step.
	// With 0 it is about the size of x, or less if f would fall by 2|f| before that.
	// Setting either radius keeps the run in the user's units.
	InitialRadius float64
	// MaxRadius ("max_trust_radius") bounds every step; 0 means no limit.
	MaxRadius float64
	// Eta ("eta") is the share of the predicted decrease that a step must exceed
	// to be accepted. It is below 0.25, and 0 means 1e-4.
	Eta float64
	// SubproblemMaxIter ("subproblem_maxiter") caps the work for one step. For
	// Exact it counts factorizations, and 0 means 100. For NCG it counts products,
	// and 0 means 5n + 10. For Krylov it counts Lanczos vectors, and 0 means as
	// many as fit in 512 MiB, but 20 to 500. Dogleg has no iterations to cap.
	SubproblemMaxIter int
	// Accurate ("inexact", its opposite) makes NCG and Krylov solve each
	// subproblem to a relative residual of 1e-8, for fewer iterations but more
	// products. Otherwise the tolerance tightens as the gradient falls.
	Accurate bool
	// Classic ("classic") is Algorithm 4.1 of Nocedal and Wright with SciPy's
	// defaults: the radius starts at 1, is quartered or doubled, and stays below
	// 1000; Eta is 0.15; and the relative residual is min(½, √‖g‖). Dogleg ends at
	// a Hessian that is not positive definite, and any point with a small enough
	// gradient is taken for a minimum.
	Classic bool
}

// Solver is a way to minimize the model within the region.
type Solver int

const (
	// Exact ("trust-exact") finds the model's global minimum, hard case included,
	// from a few Cholesky factorizations (Moré and Sorensen). Whatever the
	// tolerance, it does not end where the Hessian shows a saddle or a maximum.
	Exact Solver = iota
	// Dogleg ("dogleg") follows Powell's path from the steepest-descent point to
	// the Newton point, for one factorization. Where the Hessian is not positive
	// definite it makes the eigenvalues positive. Like Exact, it does not end at a saddle.
	Dogleg
	// NCG ("trust-ncg") runs conjugate gradients as far as the boundary
	// (Steihaug). It needs only products with the Hessian, and O(n) memory.
	NCG
	// Krylov ("trust-krylov") finds the model's minimum in a Krylov space (GLTR).
	// It needs only products with the Hessian, and n floats for each of a step's
	// products.
	Krylov
)

var solvers = [...]struct{ name, summary string }{
	Exact:  {"trust-exact", "trust-region Newton with nearly exact steps, for a full Hessian"},
	Dogleg: {"dogleg", "trust-region Newton along Powell's dogleg path, for a full Hessian"},
	NCG:    {"trust-ncg", "trust-region Newton by conjugate gradients, for Hessian products"},
	Krylov: {"trust-krylov", "trust-region Newton by the Lanczos method, for Hessian products"},
}

func (s Solver) valid() bool { return s >= 0 && int(s) < len(solvers) }

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	info := methods.Info{Name: "trust region", Needs: methods.Gradient | methods.Hessian, Classic: m.Classic}
	info.Rescalable, info.MaxStep = m.InitialRadius == 0 && m.MaxRadius == 0, m.MaxRadius
	if m.Solver.valid() {
		info.Name, info.Summary = solvers[m.Solver].name, solvers[m.Solver].summary
	}
	return info
}

// Configure implements methods.Configurable. As in SciPy, all four solvers take the same params.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Bool("classic", &m.Classic)
	region.Read(params, &m.InitialRadius, &m.MaxRadius, &m.Eta)
	params.Count("subproblem_maxiter", &m.SubproblemMaxIter)
	if inexact := false; params.Bool("inexact", &inexact) {
		m.Accurate = !inexact
	}
	return m
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	settings := region.Settings{InitialRadius: m.InitialRadius, MaxRadius: m.MaxRadius, Eta: m.Eta}
	switch err := settings.Validate(); {
	case err != nil:
		return nil, err
	case !m.Solver.valid():
		return nil, fmt.Errorf("Solver is %d, which is none of the constants", m.Solver)
	case m.SubproblemMaxIter < 0:
		return nil, fmt.Errorf("SubproblemMaxIter (param subproblem_maxiter) is %d; want a number above 0", m.SubproblemMaxIter)
	}
	if m.Classic {
		settings = region.Settings{
			InitialRadius: cmp.Or(m.InitialRadius, 1), MaxRadius: cmp.Or(m.MaxRadius, max(1000, m.InitialRadius)),
			Eta: cmp.Or(m.Eta, 0.15), Rule: quarterOrDouble,
		}
	}
	if m.Solver == Exact || m.Solver == Dogleg {
		return m.startDense(run, settings)
	}
	return m.startMatrixFree(run, settings)
}

func quarterOrDouble(radius, ratio, length float64) float64 {
	switch {
	case ratio < 0.25:
		return radius / 4
	case ratio > 0.75 && length > 0.98*radius:
		return 2 * radius
	}
	return radius
}
