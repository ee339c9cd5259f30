package minimize

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"

	"github.com/nadir/nadir/converge"
	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/suggest"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// scipyOptions holds the params of SciPy's that Options cannot express.
type scipyOptions struct {
	noIterations    bool      // "maxiter" is 0
	relativeStepTol float64   // "xrtol"
	steps           []float64 // "eps" or "finite_diff_rel_step", if it is a list
}

// configure hands Params to the method, then reads the names that SciPy uses
// for what are Options here, unless the method has claimed them.
func (s *scipyOptions) configure(m methods.Method, opts *Options, n int) (methods.Method, error) {
	if len(opts.Params) == 0 {
		return m, nil
	}
	params := methods.NewParams(opts.Params)
	if c, ok := m.(methods.Configurable); ok {
		m = c.Configure(params)
	}
	if claimed(params, opts.Params) {
		return m, params.Err()
	}
	if !params.Asked("tol") {
		params.Tol("gtol")
	}

	tolerance := func(name, field string, dst *float64) {
		alias(params, name, field, dst, func(name string, tol *float64) bool {
			given := params.Float(name, tol)
			*tol = cmp.Or(*tol, -1) // to SciPy, 0 means that the test never passes
			if given && *dst != 0 { // "tol" gives way to an option
				_, given = methods.NewParams(opts.Params).Value(name)
			}
			return given
		})
	}
	tolerance("gtol", "GradTol", &opts.GradTol)
	tolerance("ftol", "FuncTol", &opts.FuncTol)
	tolerance("xtol", "StepTol", &opts.StepTol)
	if !params.Asked("xrtol") && params.Float("xrtol", &s.relativeStepTol) && !vec.Finite(s.relativeStepTol) {
		params.Reject("xrtol", "want a finite number")
	}

	// The least limit is 0 iterations, or 1 evaluation. An unset option is 0, so that is kept as −1.
	limit := func(least int) func(string, *int) bool {
		return func(name string, dst *int) bool {
			value, _ := params.Value(name)
			if f, ok := value.(float64); ok && f >= math.MaxInt {
				*dst = math.MaxInt
			} else if !params.Int(name, dst) {
				return false
			} else if *dst < least {
				params.Reject(name, fmt.Sprintf("want %d or more", least))
			}
			*dst = cmp.Or(*dst, -1)
			return true
		}
	}
	field, dst := "MaxIter", &opts.MaxIter
	if m.Info().MaxIterCountsCalls {
		field, dst = "MaxEvals", &opts.MaxEvals
	}
	if alias(params, "maxiter", field, dst, limit(0)) && *dst < 0 {
		s.noIterations, *dst = true, 0
	}
	alias(params, "maxfun", "MaxEvals", &opts.MaxEvals, limit(1))
	alias(params, "maxfev", "MaxEvals", &opts.MaxEvals, limit(1))

	needsGradient := m.Info().Needs.Has(methods.Gradient)
	if _, fits := m.(diff.Fitter); fits || needsGradient {
		s.readSteps(params, &opts.Differences, n)
	}
	if needsGradient || m.Info().Global {
		alias(params, "workers", "Differences.Workers", &opts.Differences.Workers, func(name string, workers *int) bool {
			if value, given := params.Value(name); given && fmt.Sprint(value) == "-1" {
				*workers = runtime.GOMAXPROCS(0)
				return true
			}
			return params.Count(name, workers)
		})
	}
	if needsGradient && m.Info().Optimality == "" {
		readNorm(params, opts)
	}
	for _, output := range [...][2]string{{"disp", "Table"}, {"iprint", "Table"}, {"return_all", "History"}} {
		if params.Asked(output[0]) {
			continue
		}
		if value, given := params.Value(output[0]); given && !slices.Contains([]string{"false", "0", "-1"}, fmt.Sprint(value)) {
			params.Reject(output[0], fmt.Sprintf("put a callbacks.%s in Options.Callbacks instead", output[1]))
		}
	}
	return m, params.Err()
}

// claimed reports whether the method has read every param, and left nothing for Options.
func claimed(params *methods.Params, given map[string]any) bool {
	for name := range given {
		if !params.Asked(name) || suggest.Same(name, "tol") {
			return false
		}
	}
	return true
}

func alias[T comparable](params *methods.Params, name, field string, dst *T, read func(string, *T) bool) bool {
	var value, unset T
	if params.Asked(name) || !read(name, &value) {
		return false
	}
	if *dst != unset && *dst != value {
		params.Reject(name, fmt.Sprintf("it sets Options.%s, which is already %v", field, *dst))
	}
	*dst = value
	return true
}

// readSteps reads the step of differences: one number, or one for each of n variables.
func (s *scipyOptions) readSteps(params *methods.Params, d *Differences, n int) {
	read := func(name string, step *float64) bool {
		value, _ := params.Value(name)
		if kind := reflect.ValueOf(value).Kind(); kind != reflect.Slice && kind != reflect.Array {
			return params.Positive(name, step)
		}
		if !params.Floats(name, &s.steps) {
			return false
		}
		if len(s.steps) != n || n == 0 || slices.Min(s.steps) <= 0 || !vec.Finite(slices.Max(s.steps)) {
			params.Reject(name, fmt.Sprintf("want a finite number above 0, or one for each of the %d variables", n))
			return false
		}
		*step = s.steps[0]
		return true
	}
	alias(params, "finite_diff_rel_step", "Differences.Step", &d.Step, read)
	if alias(params, "eps", "Differences.Step", &d.Step, read) {
		d.Absolute = true
	}
}

func (s *scipyOptions) differences(d Differences) diff.Settings {
	return diff.Settings{Step: d.Step, Steps: s.steps, Absolute: d.Absolute, Central: d.Central}
}

// stepTest returns the success that "xrtol" grants, or nil. Unlike StepTol it has no floor under ‖x‖.
func (s *scipyOptions) stepTest(state *methods.State) error {
	if s.relativeStepTol <= 0 || state.StepNorm == 0 {
		return nil
	}
	if step := state.StepNorm / state.XNorm(math.Inf(1)); step <= s.relativeStepTol {
		return methods.End(StepConverged, "relative step %.3g ≤ %.3g", step, s.relativeStepTol)
	}
	return nil
}

// readNorm replaces the built-in gradient test by one in another norm.
func readNorm(params *methods.Params, opts *Options) {
	norm := math.Inf(1)
	if params.Asked("norm") || !params.Float("norm", &norm) || math.IsInf(norm, 1) {
		return
	}
	if norm < 1 && !math.IsInf(norm, -1) {
		params.Reject("norm", "want 1 or more, or -Inf")
	}
	if opts.GradTol < 0 {
		return
	}
	test := converge.Criterion(converge.Gradient{Tol: opts.GradTol, Norm: norm})
	if opts.GradTol == 0 {
		test = converge.Gradient{Tol: defaultGradTol, Norm: norm}
	}
	if opts.Converge != nil {
		test = converge.Any(test, opts.Converge)
	}
	opts.GradTol, opts.Converge = -1, test
}
