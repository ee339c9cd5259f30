package minimize

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/converge"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// validate checks all of p but its constraints. One process's part of split variables may be empty.
func (p *Problem) validate(split bool) error {
	n := len(p.X0)
	if p.program.fault != nil {
		return p.program.fault
	}
	if want := p.program.variables; want != n && want > 0 {
		return fmt.Errorf("Problem.X0 has length %d, but the program has %d variables", n, want)
	}
	if n == 0 && !split {
		return errors.New("Problem.X0 is empty")
	}
	if i := vec.FirstNonFinite(p.X0); i >= 0 {
		return fmt.Errorf("Problem.X0[%d] is %v", i, p.X0[i])
	}
	switch {
	case p.Sum == nil && p.Func == nil && p.FuncGrad == nil:
		return errors.New("Problem.Func is nil, and so are FuncGrad and Sum")
	case p.Sum == nil:
	case p.Func != nil || p.Grad != nil || p.FuncGrad != nil:
		return errors.New("Problem.Sum takes the place of Func, Grad and FuncGrad; leave them nil")
	case p.Sum.FuncGrad == nil:
		return errors.New("Problem.Sum.FuncGrad is nil")
	case p.Sum.Len < 1:
		return fmt.Errorf("Problem.Sum.Len is %d; want at least 1", p.Sum.Len)
	}
	for _, field := range [...]struct {
		name, noun string
		values     []float64
	}{{"Problem.L1", "weight", p.L1}, {"Problem.Scale", "size", p.Scale}} {
		if field.values != nil && len(field.values) != n {
			return fmt.Errorf("%s has length %d; want %d, as X0 has", field.name, len(field.values), n)
		}
		for i, v := range field.values {
			if !(v >= 0) || math.IsInf(v, 1) {
				return fmt.Errorf("%s[%d] is %v; want a finite %s of 0 or more", field.name, i, v, field.noun)
			}
		}
	}
	return checkLimits("Problem", p.Lower, p.Upper, n)
}

// checkLimits checks the fields Lower and Upper of owner, each nil or of length n.
func checkLimits(owner string, lower, upper []float64, n int) error {
	if lower != nil && len(lower) != n {
		return fmt.Errorf("%s.Lower has length %d; want %d", owner, len(lower), n)
	}
	if upper != nil && len(upper) != n {
		return fmt.Errorf("%s.Upper has length %d; want %d", owner, len(upper), n)
	}
	for i := range max(len(lower), len(upper)) {
		lo, hi := math.Inf(-1), math.Inf(1)
		if lower != nil {
			lo = lower[i]
		}
		if upper != nil {
			hi = upper[i]
		}
		if fault := intervalFault(lo, hi); fault != "" {
			return fmt.Errorf("%s.Lower[%d] is %v and %s.Upper[%d] is %v: %s", owner, i, lo, owner, i, hi, fault)
		}
	}
	return nil
}

func intervalFault(lower, upper float64) string {
	switch {
	case math.IsNaN(lower) || math.IsNaN(upper):
		return "a limit is NaN; use ±Inf for none"
	case lower > upper || lower > math.MaxFloat64 || upper < -math.MaxFloat64:
		return "no number lies between them"
	}
	return ""
}

// bothLimits replaces a nil side by infinities.
func bothLimits(lower, upper []float64, n int) (lo, hi []float64) {
	if lower == nil {
		lower = slices.Repeat([]float64{math.Inf(-1)}, n)
	}
	if upper == nil {
		upper = slices.Repeat([]float64{math.Inf(1)}, n)
	}
	return lower, upper
}

// features returns what p asks a method to support. Infinite bounds and zero
// weights ask nothing. Processes that split the variables get the same answer.
func (p *Problem) features(group Group) methods.Feature {
	var has [2]float64
	if slices.ContainsFunc(p.Lower, vec.Finite) || slices.ContainsFunc(p.Upper, vec.Finite) {
		has[0] = 1
	}
	if slices.ContainsFunc(p.L1, func(w float64) bool { return w != 0 }) {
		has[1] = 1
	}
	var f methods.Feature
	if group != nil && group.SplitsVariables() {
		shared := has
		group.Reduce(nil, shared[:])
		f, has = methods.SplitVariables, shared
	}
	if has[0] > 0 {
		f |= methods.Bounds
	}
	if has[1] > 0 {
		f |= methods.L1
	}
	if len(p.Constraints)+len(p.VectorConstraints) > 0 {
		f |= methods.Constraints
	}
	return f
}

// checkSupport refuses a method that would have to ignore part of the problem.
func checkSupport(info methods.Info, wanted methods.Feature) error {
	if wanted.Has(methods.Bounds | methods.SplitVariables) {
		return errors.New("no registered method supports bounds together with split variables")
	}
	if info.Supports.Has(wanted) {
		return nil
	}
	var able []string
	for _, name := range Methods() {
		if m, err := Lookup(name); err == nil && m.Info().Supports.Has(wanted) {
			able = append(able, name)
		}
	}
	if able == nil {
		return fmt.Errorf("it does not support %v, and no registered method supports all of %v", wanted&^info.Supports, wanted)
	}
	return fmt.Errorf("it does not support %v; use %s", wanted&^info.Supports, strings.Join(able, ", "))
}

// isNil also finds a nil function or pointer inside an interface.
func isNil(v reflect.Value) bool {
	return !v.IsValid() || (v.Kind() == reflect.Func || v.Kind() == reflect.Pointer) && v.IsNil()
}

func (o *Options) validate(info methods.Info) error {
	for _, field := range [...]struct {
		name   string
		value  float64
		signed bool
	}{
		{"Options.GradTol", o.GradTol, true},
		{"Options.FuncTol", o.FuncTol, true},
		{"Options.StepTol", o.StepTol, true},
		{"Options.MaxIter", float64(o.MaxIter), false},
		{"Options.MaxEvals", float64(o.MaxEvals), false},
		{"Options.MaxTime", o.MaxTime.Seconds(), false},
		{"Options.MaxMemory", float64(o.MaxMemory), false},
		{"Options.Workers", float64(o.Workers), false},
		{"Options.Differences.Step", o.Differences.Step, false},
		{"Options.Differences.Workers", float64(o.Differences.Workers), false},
	} {
		if !vec.Finite(field.value) {
			return fmt.Errorf("%s is %v", field.name, field.value)
		}
		if field.value < 0 && !field.signed {
			return fmt.Errorf("%s is %v; want 0 or more", field.name, field.value)
		}
	}
	if o.Differences.Absolute && o.Differences.Step == 0 {
		return errors.New("Options.Differences.Absolute needs a Step")
	}
	if o.Differences.Workers > 1 && o.Group != nil {
		return errors.New("Options.Differences.Workers cannot be above 1 in a Group, whose calls must stay in step")
	}
	if i := slices.IndexFunc(o.Callbacks, func(c callbacks.Callback) bool { return isNil(reflect.ValueOf(c)) }); i >= 0 {
		return fmt.Errorf("Options.Callbacks[%d] is nil", i)
	}
	if o.Converge != nil {
		if err := converge.Validate(o.Converge, info); err != nil {
			return fmt.Errorf("Options.Converge: %w", err)
		}
	}
	return nil
}
