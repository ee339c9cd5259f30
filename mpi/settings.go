//go:build mpi

package mpi

import (
	"fmt"
	"maps"
	"reflect"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// setting is something that all ranks must have in common to take the same branches.
type setting struct {
	name  string
	value digest
}

func settings(split Split, p *minimize.Problem, method string, opts *Options) []setting {
	of := func(values ...any) digest { return digest(0).text(fmt.Sprintln(values...)) }
	// whole is for what must agree only where each rank does all of the method's arithmetic.
	whole := func(d digest) digest {
		if split == SplitData {
			return d
		}
		return 0
	}
	var params digest
	for _, name := range slices.Sorted(maps.Keys(opts.Params)) {
		params = params.text(name).value(reflect.ValueOf(opts.Params[name]), deepest)
	}
	floats := digest(0).floats
	var limits digest
	for _, c := range p.Constraints {
		limits = limits.floats([]float64{c.Lower, c.Upper})
	}
	for _, c := range p.VectorConstraints {
		limits = limits.floats(c.Lower).floats(c.Upper)
	}
	return []setting{
		{"the split", of(split)},
		{"the method", of(method)},
		{"the processor architecture", of(runtime.GOARCH)},
		{"the vector instructions, and so in rounding (GODEBUG=cpu.avx512f=off turns AVX-512 off)", whole(of(vec.InstructionSet()))},
		{"which functions of Problem are set", of(p.Func != nil, p.Grad != nil, p.FuncGrad != nil, p.Hess != nil, p.HessVec != nil, p.LagrangianHess != nil, p.Sum != nil)},
		{"Problem.HessPattern", of(p.HessPattern)},
		{"Problem.X0", whole(floats(p.X0))},
		{"Problem.Scale", whole(floats(p.Scale))},
		{"Problem.Lower", whole(floats(p.Lower))},
		{"Problem.Upper", whole(floats(p.Upper))},
		{"Problem.L1", whole(floats(p.L1))},
		{"the number of constraints", of(len(p.Constraints), len(p.VectorConstraints))},
		{"the limits of the constraints", limits},
		{"Options.GradTol", of(opts.GradTol)},
		{"Options.FuncTol", of(opts.FuncTol)},
		{"Options.StepTol", of(opts.StepTol)},
		{"Options.MaxIter", of(opts.MaxIter)},
		{"Options.MaxEvals", of(opts.MaxEvals)},
		{"Options.Differences", of(opts.Differences)},
		{"Options.Params", params},
		{"whether Options.Checkpoint is set", of(opts.Checkpoint.Dir != "")},
	}
}

// deepest is how far value looks into a param, which may refer to itself.
const deepest = 8

// value adds the type and contents of v, but no address, as those differ between processes.
// A matrix counts by its entries, a struct by its exported fields, and a function by its type.
func (d digest) value(v reflect.Value, depth int) digest {
	if !v.IsValid() || depth == 0 {
		return d
	}
	d = d.text(v.Type().String())
	var m mat.Matrix
	if methods.NewParams(map[string]any{"m": v.Interface()}).Matrix("m", &m) {
		rows, columns := m.Dims()
		for i := range rows {
			d = d.floats(mat.Row(nil, i, m))
		}
		return d.count(columns)
	}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return d.value(v.Elem(), depth-1)
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			d = d.value(v.Index(i), depth-1)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Type().Field(i).IsExported() {
				d = d.value(v.Field(i), depth-1)
			}
		}
	case reflect.Map:
		for key, element := range v.Seq2() {
			d += digest(0).value(key, depth-1).value(element, depth-1) // a sum has no order
		}
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
	default:
		return d.text(fmt.Sprint(v))
	}
	return d
}

// compare returns an error, on every rank, for the first setting in which they differ.
func (w *World) compare(all []setting) error {
	extremes := make([]float64, 0, 2*len(all))
	for _, s := range all {
		extremes = append(extremes, s.value.float(), -s.value.float())
	}
	w.reduce("the comparison of settings", nil, extremes)
	for i, s := range all {
		if extremes[2*i] != -extremes[2*i+1] {
			return fmt.Errorf("the ranks differ in %s", s.name)
		}
	}
	return nil
}
