// Package methods is the contract between minimize and the algorithms it runs.
//
// A [Method] is immutable configuration. Its Start returns a [Stepper], which
// holds the state of one run and knows how to take a step, and nothing else:
// the loop in package minimize owns counting, budgets, stopping tests,
// callbacks and the best point. The Stepper reaches the objective through a [Run].
//
// Most methods need not be written at that level. [Descent] makes a method of a
// search direction, and [QuasiNewton] makes one of an update formula.
// Package methodtest checks any of them.
package methods

import "strings"

// Method is an algorithm with its settings. It must be safe to share between
// goroutines, so all that changes during a run belongs to the Stepper.
type Method interface {
	// Info declares what the method needs and supports.
	Info() Info
	// Start checks the settings, allocates the state of a run, and sets the
	// hooks of run that the method uses. The start is not evaluated yet: Start
	// may read run.X, but must leave the objective to the first Step.
	//
	// It is called again, after Close, to go on from a new iterate when the
	// method's own claim of a minimum has been refuted, unless the method is Global.
	Start(run *Run) (Stepper, error)
}

// Configurable is a Method that takes settings by name.
type Configurable interface {
	Method
	// Configure returns a copy of the method with the settings in params. It
	// must ask for every name it knows; any other is reported to the user.
	Configure(params *Params) Method
}

// Stepper is a method at work on one problem.
type Stepper interface {
	// Step takes one iteration, which normally moves the iterate. It returns
	// any error from the Run unchanged, [ErrNoProgress] if it cannot improve on
	// the iterate, or the result of [End] to finish the run.
	//
	// Between steps the loop may refine the gradient or, after ErrNoProgress,
	// move the iterate; see [Run.Version].
	Step() error
}

// Info describes a method.
type Info struct {
	Name    string
	Summary string // one line for lists
	// Needs holds Gradient, and Hessian, if the method uses them. What the
	// problem lacks is supplied by finite differences.
	Needs Feature
	// Supports holds those of Bounds, L1, Constraints and SplitVariables that
	// the method honours. A problem with any other is refused.
	Supports Feature

	// Optimality names the measure of [Run.Optimality], for messages.
	Optimality string
	// GradTol and FuncTol, if positive, replace the library's default tests,
	// as a published method's own stopping rule must.
	GradTol, FuncTol float64
	// Classic marks a method whose iterates must be its own alone, so the loop
	// never steps in when it is stuck.
	Classic bool
	// Rescalable lets the loop divide the variables by their sizes where those
	// differ widely. The Run then shows the problem in these units, and the loop
	// converts the result. It calls Start again whenever it changes them. A method
	// leaves this false if a setting of its own is in the user's units. Classic overrides it.
	Rescalable bool
	// L1AsBounds lets a method that supports Bounds declare L1 too. The Run then shows a
	// smooth problem, in which each penalized variable that may change its sign is the
	// difference of two that are at least 0, and the loop converts the result. Zeros are
	// exact if the method lands exactly on bounds. Such a method cannot call Run.Polish.
	L1AsBounds bool
	// MaxIterCountsCalls makes the param "maxiter" set Options.MaxEvals, as it does for SciPy's COBYLA.
	MaxIterCountsCalls bool
	// MaxStep, if positive, is the user's limit on the 2-norm of a step. The
	// verdict's look for a lower point keeps to it too.
	MaxStep float64
	// Global marks a method that searches on after it has found a local minimum.
	// Unless the user states a test, only the method ends the run. If its claim is
	// refuted it keeps its Stepper, and a success says no more than that the answer
	// is a local minimum and the lowest point found.
	Global bool
}

// Feature is a set of things that a problem can have and a method can use.
type Feature uint

// The features.
const (
	Gradient Feature = 1 << iota
	Hessian
	Bounds
	L1
	Constraints
	// SplitVariables means that each of several processes holds part of x.
	SplitVariables
)

// Has reports whether f includes all of other.
func (f Feature) Has(other Feature) bool { return f&other == other }

// String lists the features in words.
func (f Feature) String() string {
	var names []string
	for i, name := range [...]string{"gradient", "Hessian", "bounds", "L1", "constraints", "split variables"} {
		if f.Has(1 << i) {
			names = append(names, name)
		}
	}
	if names == nil {
		return "none"
	}
	return strings.Join(names, ", ")
}
