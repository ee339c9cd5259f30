package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/nadir/nadir/cmd/nadir/internal/formula"
	"github.com/nadir/nadir/internal/suggest"
	"github.com/nadir/nadir/internal/vec"
)

// splitList splits each text at its commas, and drops the empty items.
func splitList(texts ...string) []string {
	var items []string
	for _, text := range texts {
		items = append(items, splitAtCommas(text)...)
	}
	return slices.DeleteFunc(items, func(item string) bool { return item == "" })
}

// splitAtCommas returns the trimmed items between the commas outside brackets and backquotes.
func splitAtCommas(text string) []string {
	var items []string
	from, depth, quoted := 0, 0, false
	for i, r := range text {
		switch {
		case r == '`':
			quoted = !quoted
		case quoted:
		case r == '(' || r == '[':
			depth++
		case r == ')' || r == ']':
			depth--
		case r == ',' && depth == 0:
			items = append(items, strings.TrimSpace(text[from:i]))
			from = i + 1
		}
	}
	return append(items, strings.TrimSpace(text[from:]))
}

// cutAssignment splits name=value. The name may be in backquotes.
func cutAssignment(item string) (name, value string, ok bool) {
	i := strings.LastIndex(item, "=")
	if i < 0 {
		return "", "", false
	}
	name = norm.NFC.String(strings.Trim(strings.TrimSpace(item[:i]), "`"))
	return name, strings.TrimSpace(item[i+1:]), name != ""
}

// parseNumber reads a number, inf, or arithmetic on constants such as pi/2.
func parseNumber(text string) (float64, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		if e, fault := formula.ParseObjective(text, nil); fault == nil {
			v, err = e.Eval(nil).Value(), nil
		}
	}
	if err != nil || math.IsNaN(v) {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return v, nil
}

func parseFinite(text string) (float64, error) {
	v, err := parseNumber(text)
	if err == nil && !vec.Finite(v) {
		err = fmt.Errorf("%q is not finite", text)
	}
	return v, err
}

// parseValues reads the values of a flag such as --start x=-1.2,y=1.
func parseValues(flag string, flags []string) (names []string, values []float64, err error) {
	seen := make(map[string]bool)
	for _, item := range splitList(flags...) {
		name, text, ok := cutAssignment(item)
		if !ok {
			return nil, nil, fmt.Errorf("%s: %q is not name=value; write it as in x=-1.2,y=1, with a point for decimals", flag, item)
		}
		if seen[name] {
			return nil, nil, fmt.Errorf("%s: %s is given twice", flag, name)
		}
		if strings.Contains(name, "=") {
			return nil, nil, fmt.Errorf("%s %s: put commas between the variables, as in x=-1.2,y=1", flag, item)
		}
		value, err := parseFinite(text)
		if err != nil {
			return nil, nil, fmt.Errorf("%s %s: %w", flag, item, err)
		}
		names, values, seen[name] = append(names, name), append(values, value), true
	}
	return names, values, nil
}

// startValues are the parameters in the --start of a fit.
type startValues struct {
	names  []string
	values []float64
	open   []bool // for a name without a value
}

// parseOpenStart is parseValues for a list such as a=1,b, in which b has no value.
func parseOpenStart(flags []string) (s startValues, err error) {
	items := splitList(flags...)
	for i, item := range items {
		s.open = append(s.open, formula.IsName(item))
		if s.open[i] {
			items[i] += "=0"
		}
	}
	s.names, s.values, err = parseValues("--start", items)
	return s, err
}

// parseBounds applies the values of --bound, such as x=0:1,y=:5, to the bounds
// there are already, which may be nil.
func parseBounds(flags, names []string, lower, upper []float64) (_, _ []float64, err error) {
	seen := make(map[string]bool)
	for _, item := range splitList(flags...) {
		if lower == nil {
			lower = slices.Repeat([]float64{math.Inf(-1)}, len(names))
		}
		if upper == nil {
			upper = slices.Repeat([]float64{math.Inf(1)}, len(names))
		}
		name, text, ok := cutAssignment(item)
		low, high, isRange := strings.Cut(text, ":")
		if !ok || !isRange {
			return nil, nil, fmt.Errorf("--bound: %q is not name=lower:upper; write x=0:1, x=0: or x=:1, or x=2:2 to fix x", item)
		}
		if seen[name] {
			return nil, nil, fmt.Errorf("--bound: %s is given twice; write both sides as %s=lower:upper", name, name)
		}
		seen[name] = true
		i, err := findVariable(name, names)
		if err == nil {
			err = parseRange(low, high, &lower[i], &upper[i])
		}
		if err != nil {
			return nil, nil, fmt.Errorf("--bound %s: %w", item, err)
		}
	}
	return lower, upper, nil
}

// parseRange leaves a side that is not given as it is.
func parseRange(low, high string, lower, upper *float64) (err error) {
	if low = strings.TrimSpace(low); low != "" {
		if *lower, err = parseNumber(low); err != nil {
			return err
		}
	}
	if high = strings.TrimSpace(high); high != "" {
		if *upper, err = parseNumber(high); err != nil {
			return err
		}
	}
	if *lower > *upper || math.IsInf(*lower, 1) || math.IsInf(*upper, -1) {
		return fmt.Errorf("no number is both at least %v and at most %v", *lower, *upper)
	}
	return nil
}

func findVariable(name string, names []string) (int, error) {
	if i := slices.Index(names, name); i >= 0 {
		return i, nil
	}
	advice := fmt.Sprintf("they are %s to %s", names[0], names[len(names)-1])
	if len(names) <= mostListed {
		advice = suggest.Hint(name, names)
	}
	return 0, errors.New("there is no variable " + name + "; " + advice)
}
