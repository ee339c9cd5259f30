package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/nadir/nadir/minimize"
)

const gibibyte = 1 << 30

// optionFlags are the limits, tolerances and settings of a run.
type optionFlags struct {
	opts      minimize.Options
	gibibytes float64
	params    []string
}

func (f *optionFlags) register(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.opts
	flags.StringArrayVar(&f.params, "param", nil, "a setting of the method, as `name=value`; repeat it for more")
	flags.Var((*tolerance)(&o.GradTol), "gtol", "stop when the gradient, or the method's own measure, is this small")
	flags.Var((*tolerance)(&o.FuncTol), "ftol", "stop when a step changes f by this share or less")
	flags.Var((*tolerance)(&o.StepTol), "xtol", "stop when a step changes x by this share or less")
	flags.Var((*count)(&o.MaxIter), "max-iter", "most iterations (default 100000)")
	flags.Var((*count)(&o.MaxEvals), "max-evals", "most evaluations of f")
	flags.Var((*duration)(&o.MaxTime), "max-time", "most time, as in 30s or 2h")
	flags.Float64Var(&f.gibibytes, "max-memory", 0, "most memory that a method may ask for, in `GiB` (default: 3/4 of what there is, up to 16)")
	flags.Var((*count)(&o.Workers), "workers", "threads for the solver; the result is the same for any number")
}

func (f *optionFlags) options() (opts minimize.Options, err error) {
	opts = f.opts
	if !(f.gibibytes >= 0 && f.gibibytes < 1<<32) {
		return opts, fmt.Errorf("--max-memory is %v; want a number of GiB above 0", f.gibibytes)
	}
	opts.MaxMemory = int64(math.Ceil(f.gibibytes * gibibyte))
	if opts.Params, err = parseParams(splitList(f.params...)); err != nil {
		return opts, fmt.Errorf("--param: %w", err)
	}
	return opts, nil
}

func parseParams(items []string) (map[string]any, error) {
	params := make(map[string]any)
	for _, item := range items {
		name, text, ok := cutAssignment(item)
		if !ok {
			return nil, fmt.Errorf("%q is not name=value", item)
		}
		if _, taken := params[name]; taken {
			return nil, fmt.Errorf("%s is given twice", name)
		}
		params[name] = paramValue(text)
	}
	return params, nil
}

// paramValue reads a number, true or false, a list in brackets, or else a word.
func paramValue(text string) any {
	if v, err := strconv.ParseInt(text, 10, 64); err == nil {
		return v
	}
	if v, err := parseNumber(text); err == nil {
		return v
	}
	var v any
	if json.Unmarshal([]byte(strings.ToLower(text)), &v) != nil {
		return text
	}
	switch v := v.(type) {
	case []any:
		return paramList(v)
	case map[string]any:
		return text
	}
	return v
}

// paramList shows in a message as it was typed, not in Go's syntax.
type paramList []any

func (l paramList) GoString() string {
	text, _ := json.Marshal(l) // it came from JSON
	return string(text)
}

// count is a flag for a whole number above 0, which may be written as 1e6.
type count int

func (c *count) String() string { return strconv.Itoa(int(*c)) }
func (*count) Type() string     { return "count" }
func (c *count) Set(text string) error {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || v < 1 || v != math.Trunc(v) || v >= math.MaxInt {
		return errors.New("want a whole number above 0")
	}
	*c = count(v)
	return nil
}

// tolerance is a flag for a stopping test, which 0 turns off.
type tolerance float64

func (t *tolerance) String() string { return fmt.Sprint(max(float64(*t), 0)) }
func (*tolerance) Type() string     { return "number" }
func (t *tolerance) Set(text string) error {
	v, err := parseFinite(text)
	if err != nil || v < 0 {
		return errors.New("want a number above 0, or 0 to turn the test off")
	}
	if *t = tolerance(v); v == 0 {
		*t = -1 // to the library, 0 is the default
	}
	return nil
}

// duration is a flag for a time above 0, in seconds unless it has a unit.
type duration time.Duration

func (*duration) Type() string { return "time" }
func (d *duration) String() string {
	if *d == 0 {
		return "0"
	}
	return time.Duration(*d).String()
}

func (d *duration) Set(text string) error {
	v, err := time.ParseDuration(text)
	if err != nil && strings.Trim(text, "0123456789.") == "" {
		v, err = time.ParseDuration(text + "s")
	}
	if err != nil || v <= 0 {
		return errors.New("want a time above 0, such as 500ms, 30s or 2h")
	}
	*d = duration(v)
	return nil
}
