// Package owlqn is the orthant-wise limited-memory quasi-Newton method of
// Andrew and Gao (2007), for a smooth function plus the L1 term of Problem.L1.
//
// Within an orthant that term is linear, so L-BFGS applies. A step that would
// change the sign of a variable leaves it at exactly zero, and one that would
// cross a bound leaves it on that. Without the term it is L-BFGS, or L-BFGS-B.
package owlqn

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/history"
	"github.com/nadir/nadir/methods/internal/preset"
	"github.com/nadir/nadir/methods/lbfgsb"
)

// Method is OWL-QN. Its params are given beside each field.
type Method struct {
	// Memory ("maxcor") and Float32 ("float32") are as for L-BFGS.
	Memory  int
	Float32 bool
	// LineSearch ("linesearch", "c1", "c2", "maxls") is a Weak linesearch.Wolfe if nil.
	LineSearch linesearch.Searcher
	// Classic ("classic") is the method of the paper, with scalar scaling and
	// backtracking by halves. It makes every component of the direction oppose
	// the pseudo-gradient, which spoils much of what the matrix has learned. The
	// default asks that only of variables at zero, and keeps those that stay
	// there out of the matrix.
	Classic bool
	// Float64 ("float32": false) is as for L-BFGS.
	Float64 bool
}

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	return methods.Info{
		Name:       "OWL-QN",
		Summary:    "L-BFGS with an L1 term, giving exact zeros",
		Needs:      methods.Gradient,
		Supports:   methods.Bounds | methods.L1 | methods.SplitVariables,
		Classic:    m.Classic,
		Rescalable: true,
	}
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Bool("classic", &m.Classic)
	params.Count("maxcor", &m.Memory)
	history.ReadPrecision(params, &m.Float32, &m.Float64)
	params.LineSearch(&m.LineSearch, m.search())
	return m
}

func (m Method) search() linesearch.Searcher {
	if m.LineSearch == nil && !m.Classic {
		return linesearch.Wolfe{Weak: true} // the path has a kink wherever a variable stops
	}
	return preset.Search(m.LineSearch, m.Classic, linesearch.Backtracking{Shrink: 0.5})
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	weights := run.L1()
	lower, upper := run.Bounds()
	if weights == nil && lower != nil {
		return lbfgsb.Method{Memory: m.Memory, Float32: m.Float32, Float64: m.Float64, LineSearch: m.LineSearch, Classic: m.Classic}.Start(run)
	}
	precision, err := history.PrecisionOf(m.Float32, m.Float64)
	if err != nil {
		return nil, err
	}
	pairs, err := history.New(run, history.Config{
		Memory: m.Memory, Precision: precision, Classic: m.Classic,
		ExtraSlot: m.Classic, Reduced: weights != nil && !m.Classic,
	})
	if err != nil {
		return nil, err
	}
	run.Archive, run.Report = pairs.Archive, pairs.Report
	if weights == nil {
		return methods.Descend(run, pairs, m.search())
	}
	d := &direction{Pairs: pairs, weights: vec.NewPattern(weights), pseudo: pairs.Space.Vectors(1)[0]}
	d.lower, d.upper, pairs.Filter = lower, upper, d
	return methods.Descend(run, d, m.search())
}

// direction is that of L-BFGS against the pseudo-gradient, with its signs aligned.
type direction struct {
	*history.Pairs
	weights vec.Pattern
	pseudo  []float64
	line    *methods.Line

	lower, upper []float64 // nil without bounds
}

func (d *direction) Aim(line *methods.Line) error {
	d.line, line.MaxStep = line, math.Inf(1) // the path bends at a bound
	d.AimAgainst(line, d.pseudo)
	if !(line.Slope < 0) {
		return methods.ErrNoProgress
	}
	return nil
}

func (d *direction) Before(lo int, g []float64) []float64 {
	hi := lo + len(g)
	pseudo, x := d.pseudo[lo:hi], d.line.X[lo:hi]
	vec.PseudoGradient(pseudo, x, g, d.weights.Block(lo, hi))
	if d.lower != nil {
		vec.ClearOutward(pseudo, x, d.lower[lo:hi], d.upper[lo:hi], -1)
	}
	return pseudo
}

func (d *direction) After(lo, hi int) float64 {
	if d.lower != nil { // a variable leaves its bound, as it leaves zero, only against the pseudo-gradient
		for i := lo; i < hi; i++ {
			if x := d.line.X[i]; (x == d.lower[i] || x == d.upper[i]) && d.line.Dir[i]*d.pseudo[i] >= 0 {
				d.line.Dir[i] = 0
			}
		}
	}
	return vec.AlignSigns(d.line.Dir[lo:hi], d.pseudo[lo:hi], d.line.X[lo:hi], d.weights.Block(lo, hi), d.Classic)
}
