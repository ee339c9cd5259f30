// Package lbfgs is the limited-memory BFGS method of Liu and Nocedal (1989).
//
// It is the first choice for a smooth problem without bounds. By default it
// learns a diagonal initial matrix, which makes up for badly scaled variables.
package lbfgs

import (
	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/fused"
	"github.com/nadir/nadir/methods/internal/history"
	"github.com/nadir/nadir/methods/internal/preset"
)

// Method is L-BFGS. Its params are given beside each field.
type Method struct {
	// Memory ("maxcor") is the number of pairs kept. With 0 it is
	// min(30, 2n + 2) up to 10,000 variables, and 10 beyond that or when Classic.
	Memory int
	// Scaling ("scaling") is the initial matrix.
	Scaling Scaling
	// Float32 ("float32") stores the pairs in single precision, for about half
	// the memory. All arithmetic stays double. Unless Classic, it is the default
	// once Memory times the number of variables reaches 65,536.
	Float32 bool
	// LineSearch ("linesearch", "c1", "c2", "maxls") is linesearch.Wolfe if nil.
	LineSearch linesearch.Searcher
	// Classic ("classic") is Nocedal's code: scalar scaling, Moré–Thuente, a
	// first step of length 1, and stopping at ‖g‖₂ ≤ 1e-5·max(1, ‖x‖₂), where
	// GradTol replaces 1e-5.
	Classic bool
	// Float64 ("float32": false) stores the pairs in double precision at any size.
	Float64 bool
}

// Scaling is a choice of the initial inverse Hessian.
type Scaling int

const (
	// DefaultScaling is Diagonal, or Scalar when Classic.
	DefaultScaling Scaling = iota
	// Diagonal ("diagonal") is the update of Gilbert and Lemaréchal (1989).
	Diagonal
	// Scalar ("scalar") is (sᵀy/yᵀy)·I, from the newest pair.
	Scalar
	// Identity ("identity") is I.
	Identity
)

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	info := methods.Info{
		Name:       "L-BFGS",
		Summary:    "limited-memory BFGS, for smooth problems of any size",
		Needs:      methods.Gradient,
		Supports:   methods.SplitVariables,
		Rescalable: m.Scaling != Identity,
	}
	if m.Classic {
		info.Classic, info.GradTol, info.Optimality = true, 1e-5, "‖g‖₂/max(1, ‖x‖₂)"
	}
	return info
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Bool("classic", &m.Classic)
	params.Count("maxcor", &m.Memory)
	history.ReadPrecision(params, &m.Float32, &m.Float64)
	params.Choice("scaling", (*int)(&m.Scaling), history.ScalingNames...)
	params.LineSearch(&m.LineSearch, m.search())
	return m
}

func (m Method) search() linesearch.Searcher {
	return preset.Search(m.LineSearch, m.Classic, linesearch.MoreThuente{})
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	precision, err := history.PrecisionOf(m.Float32, m.Float64)
	if err != nil {
		return nil, err
	}
	pairs, err := history.New(run, history.Config{Memory: m.Memory, Scaling: history.Scaling(m.Scaling), Precision: precision, Classic: m.Classic})
	if err != nil {
		return nil, err
	}
	run.Archive, run.Report = pairs.Archive, pairs.Report
	if m.Classic {
		space := fused.Space(run)
		run.Optimality = func() float64 { return space.Norm(run.Grad()) / max(1, space.Norm(run.X())) }
	}
	return methods.Descend(run, pairs, m.search())
}
