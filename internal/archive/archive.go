// Package archive saves and restores the state of a run as named fields.
//
// One function lists a value's fields for both directions, so saving and
// loading cannot drift apart. docs/checkpoints.md describes the format.
package archive

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// ErrMismatch means that an intact checkpoint belongs to some other run.
var ErrMismatch = errors.New("the checkpoint belongs to another problem, method or settings")

// Archive is a checkpoint on its way out or in. After its first error it does nothing.
type Archive struct {
	*stream
	prefix string
}

type stream struct {
	out     *encoder         // when saving
	fields  map[string]field // when loading: those not yet taken
	version uint32
	err     error
}

// Section returns a view of a whose field names begin with name and a dot.
func (a Archive) Section(name string) Archive {
	return Archive{a.stream, a.prefix + name + "."}
}

// Loading reports whether the fields are being restored rather than saved.
func (a Archive) Loading() bool { return a.out == nil }

// Version returns that of the format, which is old only while loading.
func (a Archive) Version() int { return int(a.version) }

// Retire drops fields that an older format has, and for which there is no more use.
func (a Archive) Retire(names ...string) {
	for _, name := range names {
		delete(a.fields, a.prefix+name)
	}
}

// Fail makes err, unless it is nil, the first error if there is none yet.
func (a Archive) Fail(err error) { a.err = cmp.Or(a.err, err) }

// Err returns the first error.
func (a Archive) Err() error { return a.err }

// Floats saves or restores the elements of v.
func (a Archive) Floats(name string, v []float64) {
	exchange(a, name, kindFloat, v, math.Float64bits, math.Float64frombits)
}

// Ints saves or restores the elements of v.
func (a Archive) Ints(name string, v []int) {
	exchange(a, name, kindInt, v,
		func(i int) uint64 { return uint64(i) },
		func(w uint64) int { return int(w) })
}

// Float saves or restores *v.
func (a Archive) Float(name string, v *float64) {
	one := []float64{*v}
	a.Floats(name, one)
	*v = one[0]
}

// Int saves or restores *v.
func (a Archive) Int(name string, v *int) {
	one := []int{*v}
	a.Ints(name, one)
	*v = one[0]
}

// Bool saves or restores *v.
func (a Archive) Bool(name string, v *bool) {
	var i int
	if *v {
		i = 1
	}
	a.Int(name, &i)
	*v = i != 0
}

// Match saves value, or fails to load unless the same value was saved.
func (a Archive) Match(name, value string) {
	if a.err != nil {
		return
	}
	if !a.Loading() {
		a.out.bytes(a.prefix+name, kindText, []byte(value))
		return
	}
	if f, ok := a.take(name, kindText); ok && string(f.data) != value {
		a.err = fmt.Errorf("%w: its %s is %q, but this run's is %q", ErrMismatch, a.prefix+name, f.data, value)
	}
}

// Binary saves the bytes that marshal returns, or passes the saved ones to unmarshal.
func (a Archive) Binary(name string, marshal func() ([]byte, error), unmarshal func([]byte) error) {
	if a.err != nil {
		return
	}
	if !a.Loading() {
		data, err := marshal()
		if err != nil {
			a.err = fmt.Errorf("saving %s: %w", a.prefix+name, err)
		}
		a.out.bytes(a.prefix+name, kindBytes, data)
		return
	}
	if f, ok := a.take(name, kindBytes); ok {
		if err := unmarshal(f.data); err != nil {
			a.err = fmt.Errorf("%w: its %s: %w", ErrMismatch, a.prefix+name, err)
		}
	}
}

func exchange[T any](a Archive, name string, k kind, v []T, encode func(T) uint64, decode func(uint64) T) {
	if a.err != nil {
		return
	}
	if !a.Loading() {
		a.out.header(a.prefix+name, k, len(v)*wordSize)
		for _, vi := range v {
			a.out.word(encode(vi))
		}
		return
	}
	f, ok := a.take(name, k)
	if !ok {
		return
	}
	if len(f.data) != len(v)*wordSize {
		a.err = fmt.Errorf("%w: its %s has %d values, but this run's has %d", ErrMismatch, a.prefix+name, len(f.data)/wordSize, len(v))
		return
	}
	for i := range v {
		v[i] = decode(order.Uint64(f.data[i*wordSize:]))
	}
}

func (a Archive) take(name string, k kind) (field, bool) {
	name = a.prefix + name
	f, ok := a.fields[name]
	if !ok || f.kind != k {
		a.err = fmt.Errorf("%w: it has no %s", ErrMismatch, name)
		return field{}, false
	}
	delete(a.fields, name)
	return f, true
}

// leftover fails if a field was saved that nothing asked for.
func (a Archive) leftover() error {
	if a.err != nil || len(a.fields) == 0 {
		return a.err
	}
	return fmt.Errorf("%w: this run has no use for its %s", ErrMismatch, slices.Sorted(maps.Keys(a.fields))[0])
}
