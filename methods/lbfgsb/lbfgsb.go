// Package lbfgsb is L-BFGS-B, the limited-memory method for bounds of Byrd, Lu,
// Nocedal and Zhu (1995), with the projection step of Morales and Nocedal (2011).
//
// Each iteration follows the projected gradient path to the first minimum of
// the quadratic model (cauchy.go), minimizes the model over the variables that
// are still free (subspace.go), and searches towards that point. Both steps work
// on the compact form of the matrix (compact.go).
//
// By default the initial matrix is the diagonal one of L-BFGS, and the path
// follows the gradient scaled by it: the published method, in variables that
// are rescaled at each iteration.
package lbfgsb

import (
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/history"
	"github.com/nadir/nadir/methods/internal/preset"
	"github.com/nadir/nadir/methods/lbfgs"
)

// Method is L-BFGS-B. Its params are given beside each field.
type Method struct {
	// Memory ("maxcor"), Scaling ("scaling") and Float32 ("float32") are as for L-BFGS.
	Memory  int
	Scaling lbfgs.Scaling
	Float32 bool
	// LineSearch ("linesearch", "c1", "c2", "maxls") is linesearch.Wolfe if nil.
	LineSearch linesearch.Searcher
	// Truncate ("truncate") shortens the subspace step at the first bound that
	// it meets, as versions before 3.0 did, instead of projecting it.
	Truncate bool
	// Classic ("classic") is version 3.0 of the Fortran code, which SciPy runs:
	// scalar scaling, memory 10, its line search, and its stopping tests, which
	// are GradTol 1e-5 and FuncTol 2.2e-9.
	Classic bool
	// Float64 ("float32": false) is as for L-BFGS.
	Float64 bool
}

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	info := methods.Info{
		Name:       "L-BFGS-B",
		Summary:    "limited-memory BFGS with bounds, for smooth problems of any size",
		Needs:      methods.Gradient,
		Supports:   methods.Bounds,
		Rescalable: m.Scaling != lbfgs.Identity,
	}
	if m.Classic {
		info.Classic, info.GradTol, info.FuncTol = true, 1e-5, 1e7*vec.Epsilon
	}
	return info
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Tol("ftol", "gtol")
	params.Bool("classic", &m.Classic)
	params.Count("maxcor", &m.Memory)
	history.ReadPrecision(params, &m.Float32, &m.Float64)
	params.Bool("truncate", &m.Truncate)
	params.Choice("scaling", (*int)(&m.Scaling), history.ScalingNames...)
	params.LineSearch(&m.LineSearch, m.search())
	return m
}

func (m Method) search() linesearch.Searcher {
	return preset.Search(m.LineSearch, m.Classic, linesearch.MoreThuente{C1: 1e-3, StepTol: 0.1, MaxTrials: 20})
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	lower, _ := run.Bounds()
	precision, err := history.PrecisionOf(m.Float32, m.Float64)
	if err != nil {
		return nil, err
	}
	pairs, err := history.New(run, history.Config{
		Memory: m.Memory, Scaling: history.Scaling(m.Scaling), Precision: precision,
		Classic: m.Classic, ExtraSlot: lower != nil, Compact: lower != nil,
	})
	if err != nil {
		return nil, err
	}
	run.Archive, run.Report = pairs.Archive, pairs.Report
	if lower == nil {
		return methods.Descend(run, pairs, m.search())
	}
	d, err := newDirection(run, pairs, m.Truncate)
	if err != nil {
		return nil, err
	}
	return methods.Descend(run, d, m.search())
}
