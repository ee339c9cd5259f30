package leastsq

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/nadir/nadir/converge"
	"github.com/nadir/nadir/internal/suggest"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// resolveParams moves to their fields the Params that this package reads before the loop does.
func resolveParams(opts minimize.Options) (minimize.Options, error) {
	tolerances := map[string]*float64{"ftol": &opts.FuncTol, "xtol": &opts.StepTol}
	budgets := []string{"maxfev", "maxfun", "maxnfev"}
	own := make(map[string]any)
	opts.Params = maps.Clone(opts.Params)
	for name, value := range opts.Params {
		if folded := suggest.Fold(name); tolerances[folded] != nil || slices.Contains(budgets, folded) {
			own[name] = value
			delete(opts.Params, name)
		}
	}
	params := methods.NewParams(own)
	for name, field := range tolerances {
		var tol float64
		if params.Float(name, &tol) {
			if tol == 0 {
				tol = -1 // to SciPy, 0 means that the test never passes
			}
			setOnce(params, name, field, tol)
		}
	}
	for _, name := range budgets {
		var count int
		if value, _ := params.Value(name); isHuge(value) {
			setOnce(params, name, &opts.MaxEvals, math.MaxInt)
		} else if params.Count(name, &count) {
			setOnce(params, name, &opts.MaxEvals, count)
		}
	}
	return opts, params.Err()
}

func isHuge(value any) bool {
	f, ok := value.(float64)
	return ok && f >= math.MaxInt
}

func setOnce[T int | float64](params *methods.Params, name string, field *T, value T) {
	if *field != 0 && *field != value {
		params.Reject(name, fmt.Sprintf("the option that it sets is already %v", *field))
	}
	*field = value
}

// relativeTests is a method whose FuncTol and StepTol are purely relative, as
// SciPy's are in a fit. The loop's own measure changes against at least 1, so
// data in small units would pass them at the first step.
type relativeTests struct {
	*solver
	funcTol, stepTol float64

	ending error // that the last step has earned, or nil
}

// withRelativeTests takes the tolerances out of opts, and returns m with them.
func withRelativeTests(m *solver, opts *minimize.Options) methods.Method {
	// The loop reports a tolerance that is not finite.
	if opts.FuncTol <= 0 && opts.StepTol <= 0 || !vec.Finite(opts.FuncTol+opts.StepTol) {
		return m
	}
	t := &relativeTests{solver: m, funcTol: opts.FuncTol, stepTol: opts.StepTol}
	opts.FuncTol, opts.StepTol = 0, 0
	if opts.Converge == nil {
		opts.Converge = t
	} else {
		opts.Converge = converge.Any(t, opts.Converge)
	}
	return t
}

// Start implements methods.Method.
func (t *relativeTests) Start(run *methods.Run) (methods.Stepper, error) {
	_, err := t.solver.Start(run)
	return t, err
}

// Met implements converge.Criterion, to see the state. It leaves the ending to
// Step, which can give it its own status and have the method confirm it.
func (t *relativeTests) Met(state *methods.State) (string, bool) {
	change, step := math.Abs(state.PrevF-state.F)/max(state.PrevF, state.F), state.StepNorm/state.XNorm(math.Inf(1))
	switch {
	case state.StepNorm > 0 && t.funcTol > 0 && change <= t.funcTol:
		t.ending = methods.End(methods.FuncConverged, "relative change in f %.3g ≤ %.3g", change, t.funcTol)
	case state.StepNorm > 0 && step <= t.stepTol:
		t.ending = methods.End(methods.StepConverged, "relative step %.3g ≤ %.3g", step, t.stepTol)
	default:
		t.ending = nil
	}
	return "", false
}

// Step implements methods.Stepper.
func (t *relativeTests) Step() error {
	if t.ending == nil {
		return t.solver.Step()
	}
	confirmed, err := t.run.Confirm()
	switch {
	case err != nil:
		return err
	case confirmed:
		return t.ending
	}
	return t.solver.Step()
}
