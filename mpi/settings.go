//go:build mpi

package mpi

import (
	"encoding/json"
	"fmt"
	"maps"
	"runtime"
	"slices"

	"github.com/nadir/nadir/internal/vec"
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
		params = params.text(name).text(describe(opts.Params[name]))
	}
	floats := digest(0).floats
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

// describe words a value without the addresses in it, which differ between
// processes. What JSON cannot show is compared by its type alone.
func describe(v any) string {
	text, _ := json.Marshal(v)
	return fmt.Sprintf("%T %s", v, text)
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
