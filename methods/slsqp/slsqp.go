// Package slsqp is sequential quadratic programming, for smooth problems with
// equalities, inequalities and bounds.
//
// Each iteration minimizes a quadratic model of the Lagrangian subject to the
// linearized constraints, and searches along that step for a lower value of the
// objective plus a weighted sum of the violations. The model's Hessian is a
// blend of damped BFGS updates and of an estimate for each function by itself. Where the linearized constraints contradict each
// other, the method minimizes the violation alone until they no longer do.
// A constraint that shows kinks is replaced by cutting planes.
//
// It takes O(n² + mn) memory for n variables and m constraints, and O(n²) time
// for each active constraint in each iteration, so it suits up to several
// hundred of either.
package slsqp

import (
	"cmp"
	"fmt"
	"math"

	"github.com/nadir/nadir/methods"
)

// Method is SLSQP. Its params are given beside each field.
//
// By default a run ends when a final check finds no lower feasible point, in any
// units. Options.GradTol ("gtol") applies to the KKT error instead: the
// largest of the KKT residual, 100 times the violation and the lack of
// complementarity. Each is magnified where the problem's own scale is below 1.
// Whatever the tolerances, success needs every constraint met to 1e-8, or to its
// rounding error if that is larger.
type Method struct {
	// Accuracy ("ftol"), if positive, also ends the run at a feasible point
	// where the model expects f to change by no more than Accuracy, and the KKT
	// error is at most its square root. GradTol is then 1e-6 unless it is set,
	// or that root if it is less.
	Accuracy float64
	// Classic ("classic") is the iteration of Han and Powell: B₀ = I, no
	// scaling, no limit on the step and no second-order correction. GradTol is 1e-6 unless it is set.
	Classic bool
}

// statedTolerance is the GradTol that goes with Accuracy and Classic.
const statedTolerance = 1e-6

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	var tolerance float64
	if m.Accuracy > 0 {
		tolerance = min(statedTolerance, math.Sqrt(m.Accuracy))
	} else if m.Classic {
		tolerance = statedTolerance
	}
	return methods.Info{
		Name:       "SLSQP",
		Summary:    "sequential quadratic programming, for constraints and up to several hundred variables",
		Needs:      methods.Gradient,
		Supports:   methods.Bounds | methods.L1 | methods.Constraints,
		L1AsBounds: true,
		Optimality: "KKT error",
		GradTol:    tolerance,
		Classic:    m.Classic,
	}
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Tol("ftol")
	params.Bool("classic", &m.Classic)
	if params.Float("ftol", &m.Accuracy) {
		m.Accuracy = cmp.Or(m.Accuracy, math.SmallestNonzeroFloat64) // to SciPy, 0 is never reached
	}
	return m
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	if !(m.Accuracy >= 0) || math.IsInf(m.Accuracy, 0) {
		return nil, fmt.Errorf("the Accuracy (param ftol) is %v; want a finite number, 0 or more", m.Accuracy)
	}
	s, err := newSolver(m, run)
	if err != nil {
		return nil, err
	}
	run.Hooks = methods.Hooks{Archive: s.archive, Report: s.report}
	// Without constraints the loop knows best when to stop.
	if s.m > 0 || m.Info().GradTol > 0 || run.Setup().GradTol > 0 {
		run.Optimality = s.optimality
	}
	return s, nil
}
