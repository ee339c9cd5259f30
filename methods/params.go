package methods

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/suggest"
)

// Params reads a method's settings by name. Each reader leaves its destination
// alone unless the name is present with a fit value, and reports whether it
// was. Case, hyphens and underscores in names do not matter, nor does the Go
// type of a number. Errors are collected for Err.
type Params struct {
	given    []givenParam // in the order of their names
	known    []string     // the names asked for, some more than once
	errs     []error
	setByTol []string
}

type givenParam struct {
	name  string
	value any
	asked bool
}

// NewParams returns a reader of values, which it does not change.
func NewParams(values map[string]any) *Params {
	p := &Params{given: make([]givenParam, 0, len(values))}
	for name, value := range values {
		p.given = append(p.given, givenParam{name: name, value: value})
	}
	slices.SortFunc(p.given, func(a, b givenParam) int { return strings.Compare(a.name, b.name) })
	const usual = 16
	p.known = make([]string, 0, usual)
	return p
}

// Err reports every unfit value, and every name that nothing has asked for.
func (p *Params) Err() error {
	errs := slices.Clone(p.errs)
	for _, given := range p.given {
		if !given.asked {
			known := slices.CompactFunc(slices.Sorted(slices.Values(p.known)), suggest.Same)
			errs = append(errs, fmt.Errorf("unknown parameter %q; %s", given.name, suggest.Hint(given.name, known)))
		}
	}
	return errors.Join(errs...)
}

// Asked reports whether a reader has been called with the name.
func (p *Params) Asked(name string) bool {
	return slices.ContainsFunc(p.known, func(known string) bool { return suggest.Same(known, name) })
}

// Tol names the params that SciPy's "tol" stands for in this method; if no call
// does, that is "gtol". From now on each reads as "tol" unless it is given itself.
// A negative "tol" always stands for "gtol", and so turns that test off.
func (p *Params) Tol(names ...string) {
	var tol float64
	switch {
	case !p.Float("tol", &tol):
	case tol < 0:
		p.setByTol = []string{"gtol"}
	default:
		p.setByTol = names
	}
}

// Reject records that the value of name is unfit, for a reason such as "must be below 1".
func (p *Params) Reject(name, reason string) {
	value, _ := p.Value(name)
	p.errs = append(p.errs, fmt.Errorf("parameter %q is %.60s: %s", name, fmt.Sprintf("%#v", value), reason))
}

// Value returns the value of name as the user gave it. A nil value, like
// Python's None, counts as absent.
func (p *Params) Value(name string) (value any, ok bool) {
	spellings := 0
	p.known = append(p.known, name)
	for i := range p.given {
		if given := &p.given[i]; suggest.Same(given.name, name) {
			value, spellings, given.asked = given.value, spellings+1, true
		}
	}
	if spellings > 1 {
		p.errs = append(p.errs, fmt.Errorf("parameter %q is given in %d spellings", name, spellings))
	}
	if value == nil && name != "tol" && slices.Contains(p.setByTol, name) {
		return p.Value("tol")
	}
	return value, spellings == 1 && value != nil
}

func read[T any](p *Params, name string, dst *T, want string, convert func(any) (T, bool)) bool {
	value, ok := p.Value(name)
	if !ok {
		return false
	}
	converted, ok := convert(value)
	if ok {
		*dst = converted
	} else {
		p.Reject(name, "want "+want)
	}
	return ok
}

// Bool reads true or false.
func (p *Params) Bool(name string, dst *bool) bool {
	return read(p, name, dst, "true or false", func(v any) (bool, bool) {
		b, ok := v.(bool)
		return b, ok
	})
}

// Float reads any number but NaN.
func (p *Params) Float(name string, dst *float64) bool {
	return read(p, name, dst, "a number", number)
}

// Positive reads a finite number above zero.
func (p *Params) Positive(name string, dst *float64) bool {
	return read(p, name, dst, "a finite number above 0", func(v any) (float64, bool) {
		f, ok := number(v)
		return f, ok && f > 0 && !math.IsInf(f, 1)
	})
}

// Int reads a whole number.
func (p *Params) Int(name string, dst *int) bool {
	return read(p, name, dst, "a whole number", whole)
}

// Count reads a whole number above zero.
func (p *Params) Count(name string, dst *int) bool {
	return read(p, name, dst, "a whole number above 0", func(v any) (int, bool) {
		i, ok := whole(v)
		return i, ok && i > 0
	})
}

// Choice reads one of the given words, and stores its index.
func (p *Params) Choice(name string, dst *int, words ...string) bool {
	value, given := p.Value(name)
	if !given {
		return false
	}
	word, ok := value.(string)
	i := slices.IndexFunc(words, func(w string) bool { return suggest.Same(w, word) })
	if !ok || i < 0 {
		p.Reject(name, "want one of "+strings.Join(words, ", "))
		return false
	}
	*dst = i
	return true
}

// Floats reads a copy of a list of numbers.
func (p *Params) Floats(name string, dst *[]float64) bool {
	return read(p, name, dst, "a list of numbers", func(v any) ([]float64, bool) { return list(v, number) })
}

// Matrix reads a mat.Matrix, an [Operator], or a list of equally long lists of numbers.
func (p *Params) Matrix(name string, dst *mat.Matrix) bool {
	return read(p, name, dst, "a mat.Matrix or a [][]float64 with rows of one length", matrix)
}

func number(v any) (float64, bool) {
	switch r := reflect.ValueOf(v); {
	case r.CanFloat():
		return r.Float(), !math.IsNaN(r.Float())
	case r.CanInt():
		return float64(r.Int()), true
	case r.CanUint():
		return float64(r.Uint()), true
	}
	return 0, false
}

func whole(v any) (int, bool) {
	if r := reflect.ValueOf(v); r.CanInt() {
		return int(r.Int()), int64(int(r.Int())) == r.Int()
	}
	f, ok := number(v)
	return int(f), ok && f == math.Trunc(f) && math.Abs(f) < math.MaxInt
}

func list[T any](v any, convert func(any) (T, bool)) ([]T, bool) {
	r := reflect.ValueOf(v)
	if r.Kind() != reflect.Slice && r.Kind() != reflect.Array {
		return nil, false
	}
	out := make([]T, r.Len())
	for i := range out {
		var ok bool
		if out[i], ok = convert(r.Index(i).Interface()); !ok {
			return nil, false
		}
	}
	return out, true
}

func matrix(v any) (mat.Matrix, bool) {
	if r := reflect.ValueOf(v); r.Kind() == reflect.Pointer && r.IsNil() {
		return nil, false
	}
	switch m := v.(type) {
	case mat.Matrix:
		return m, true
	case *Operator:
		return m.Dense(), true
	}
	rows, ok := list(v, func(row any) ([]float64, bool) { return list(row, number) })
	if !ok || len(rows) == 0 || len(rows[0]) == 0 {
		return nil, false
	}
	dense := mat.NewDense(len(rows), len(rows[0]), nil)
	for i, row := range rows {
		if len(row) != len(rows[0]) {
			return nil, false
		}
		dense.SetRow(i, row)
	}
	return dense, true
}
