// Package converge holds stopping criteria. They read only the state of a run,
// so each means the same for every method.
//
// A criterion in minimize.Options.Converge is tried beside the built-in
// gradient test. To make it the only one, set GradTol to -1.
package converge

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/nadir/nadir/methods"
)

// Criterion decides when a run has succeeded. It is asked at the start and
// after each iteration, perhaps more than once, and should keep no state.
type Criterion interface {
	// Met reports whether the criterion holds and, if so, words why.
	Met(state *methods.State) (reason string, met bool)
}

// Validate reports settings of c that make no sense, or cannot work with the
// method. It calls c's own Validate(methods.Info) error, if it has one.
func Validate(c Criterion, method methods.Info) error {
	if f, isFunc := c.(Func); c == nil || isFunc && f == nil {
		return errors.New("a criterion is nil")
	}
	if v, ok := c.(interface{ Validate(methods.Info) error }); ok {
		return v.Validate(method)
	}
	return nil
}

// Func is a criterion of the user's own.
type Func func(state *methods.State) bool

// Met implements Criterion.
func (f Func) Met(state *methods.State) (string, bool) {
	return "the user's criterion holds", f(state)
}

// Gradient holds when the norm of the gradient, projected under bounds, is at most Tol.
type Gradient struct {
	Tol float64
	// Norm is 1, 2 or any other p ≥ 1; 0 means the ∞-norm. As in SciPy, −Inf
	// takes the least magnitude, which says little about a minimum.
	Norm float64
	// Relative multiplies Tol by max(1, ‖x‖), in the same norm.
	Relative bool
}

// Met implements Criterion.
func (c Gradient) Met(state *methods.State) (string, bool) {
	p, tol := c.Norm, c.Tol
	if p == 0 {
		p = math.Inf(1)
	}
	if c.Relative {
		tol *= max(1, state.XNorm(p))
	}
	return within("gradient norm", state.GradNorm(p), tol)
}

// Validate reports unfit settings, and a method that has no gradient.
func (c Gradient) Validate(method methods.Info) error {
	if !method.Needs.Has(methods.Gradient) {
		return fmt.Errorf("converge.Gradient cannot judge %s, which uses no gradient", method.Name)
	}
	if c.Norm != 0 && !(c.Norm >= 1) && !math.IsInf(c.Norm, -1) {
		return fmt.Errorf("converge.Gradient.Norm is %v; want 1 or more, or -Inf", c.Norm)
	}
	return checkTol("Gradient", c.Tol)
}

// FuncChange holds when an iteration that moved x changed f by at most
// Tol·max(|f before|, |f|, 1). Slow progress far from a minimum also meets it.
type FuncChange struct{ Tol float64 }

// Met implements Criterion.
func (c FuncChange) Met(state *methods.State) (string, bool) {
	if state.StepNorm == 0 {
		return "", false
	}
	change := math.Abs(state.PrevF-state.F) / max(math.Abs(state.PrevF), math.Abs(state.F), 1)
	return within("relative change in f", change, c.Tol)
}

// Validate reports an unfit tolerance.
func (c FuncChange) Validate(methods.Info) error { return checkTol("FuncChange", c.Tol) }

// Step holds when an iteration moved x, but by at most Tol·max(‖x‖∞, 1) in any variable.
type Step struct{ Tol float64 }

// Met implements Criterion.
func (c Step) Met(state *methods.State) (string, bool) {
	if state.StepNorm == 0 {
		return "", false
	}
	return within("relative step", state.StepNorm/max(state.XNorm(math.Inf(1)), 1), c.Tol)
}

// Validate reports an unfit tolerance.
func (c Step) Validate(methods.Info) error { return checkTol("Step", c.Tol) }

// Target holds when the objective is at most F.
type Target struct{ F float64 }

// Met implements Criterion.
func (c Target) Met(state *methods.State) (string, bool) {
	if state.F <= c.F {
		return fmt.Sprintf("f = %.10g ≤ target %.10g", state.F, c.F), true
	}
	return "", false
}

// Validate reports a target that is NaN.
func (c Target) Validate(methods.Info) error {
	if math.IsNaN(c.F) {
		return errors.New("converge.Target.F is NaN")
	}
	return nil
}

// Any returns the criterion that holds when one of criteria does.
func Any(criteria ...Criterion) Criterion { return group{criteria, false} }

// All returns the criterion that holds when all of criteria do at once.
func All(criteria ...Criterion) Criterion { return group{criteria, true} }

type group struct {
	criteria []Criterion
	all      bool
}

func (g group) Met(state *methods.State) (string, bool) {
	var reasons []string
	for _, c := range g.criteria {
		reason, met := c.Met(state)
		if met != g.all {
			return reason, met
		}
		if met {
			reasons = append(reasons, reason)
		}
	}
	return strings.Join(reasons, " and "), g.all
}

func (g group) Validate(method methods.Info) error {
	if len(g.criteria) == 0 {
		return errors.New("converge.Any and converge.All need at least one criterion")
	}
	for _, c := range g.criteria {
		if err := Validate(c, method); err != nil {
			return err
		}
	}
	return nil
}

func within(measure string, value, tol float64) (string, bool) {
	if value <= tol {
		return fmt.Sprintf("%s %.3g ≤ %.3g", measure, value, tol), true
	}
	return "", false
}

func checkTol(criterion string, tol float64) error {
	if !(tol >= 0) {
		return fmt.Errorf("converge.%s.Tol is %v; want 0 or more", criterion, tol)
	}
	return nil
}
