package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/plots"
)

// plotFlag is --plot: the file to draw to, or "".
type plotFlag string

func (f *plotFlag) register(cmd *cobra.Command, what string) {
	cmd.Flags().StringVar((*string)(f), "plot", "", "draw "+what+" to this .png or .svg `file`")
}

// check finds a bad name before any work is at stake, and sees to it that a
// reader who leaves early, as head does, will not cost the picture.
func (f plotFlag) check() error {
	if f == "" {
		return nil
	}
	outliveClosedPipes()
	if err := plots.CheckFile(string(f)); err != nil {
		return fmt.Errorf("--%w", err) // it begins with plot and the file's name
	}
	return nil
}

func (f plotFlag) save(cmd *cobra.Command, draw func() plots.Figure) error {
	if f == "" {
		return nil
	}
	figure := draw()
	if err := plots.Save(string(f), figure); err != nil {
		return exitError{exitOutput, fmt.Errorf("--%w", err)}
	}
	if strings.EqualFold(filepath.Ext(string(f)), ".png") {
		if missing := plots.MissingGlyphs(figure); len(missing) > 0 {
			note(cmd, "no font on this system has %q, so %s shows the codes in boxes; install one, or draw to .svg", string(missing), f)
		}
	}
	return nil
}

// trail is a run as the pictures need it.
type trail struct {
	name    string
	history callbacks.History
	result  *minimize.Result
}

// record makes a run with these options leave its iterations in the trail,
// with x if it has at most so many variables.
func (tr *trail) record(opts *minimize.Options, variables int) {
	tr.history.MaxDim = variables
	opts.Callbacks = append(slices.Clip(opts.Callbacks), &tr.history)
}

// coordinate picks one figure of an iteration.
type coordinate func(r callbacks.Record) float64

func iteration(r callbacks.Record) float64 { return float64(r.Iteration) }

func optimality(r callbacks.Record) float64 {
	if math.IsInf(r.Optimality, 1) {
		return math.NaN() // the method has no measure yet
	}
	return r.Optimality
}

func evaluations(r callbacks.Record) float64 {
	return calls(r.FuncEvals, r.GradEvals, r.HessEvals, r.Passes)
}

const callsLabel = "calls of f and its derivatives"

// calls is the work of a run. A pass over the data in minibatches is worth a call of f and one of the gradient.
func calls(funcs, grads, hessians int, passes float64) float64 {
	return max(float64(funcs+grads), 2*passes) + float64(hessians)
}

func (tr *trail) series(name string, x, y coordinate) plots.Series {
	s := plots.Series{Name: name}
	for _, r := range tr.history.Records {
		s.X, s.Y = append(s.X, x(r)), append(s.Y, y(r))
	}
	return s
}

// excess returns the distance of f from the known minimum or, failing that, from the best result.
func excess(t *task, trails []*trail) (label string, y coordinate) {
	label, least := "f − known minimum", math.Inf(1)
	if len(t.Minima) > 0 {
		least = t.Minima[0]
	} else {
		label = "f − best f found"
		// A run that failed may be low only because it is infeasible.
		someSolved := slices.ContainsFunc(trails, func(tr *trail) bool { return tr.result.Success })
		for _, tr := range trails {
			if tr.result.F < least && (tr.result.Success || !someSolved) {
				least = tr.result.F
			}
		}
	}
	if t.constrained() {
		return "|" + label + "|", func(r callbacks.Record) float64 { return math.Abs(r.F - least) }
	}
	return label, func(r callbacks.Record) float64 { return r.F - least }
}

// solveFigure shows how each measure of one run falls.
func solveFigure(t *task, tr *trail) plots.Figure {
	label, y := excess(t, []*trail{tr})
	curves := plots.Convergence{Series: []plots.Series{
		tr.series(label, iteration, y),
		tr.series("optimality", iteration, optimality),
	}}
	violation := tr.series("violation", iteration, func(r callbacks.Record) float64 { return r.Violation })
	if slices.ContainsFunc(violation.Y, func(v float64) bool { return v > 0 }) {
		curves.Series = append(curves.Series, violation)
	}
	title := tr.name + " on " + t.title()
	if len(t.Problem.X0) != 2 {
		curves.Title = title
		return curves
	}
	return plots.Panels{Title: title, Figures: []plots.Figure{curves, pathFigure(t, []*trail{tr})}}
}

// compareFigure sets the error by iteration beside the paths or, beyond two variables, the error by work.
func compareFigure(t *task, trails []*trail) plots.Figure {
	label, y := excess(t, trails)
	curves := func(xLabel string, x coordinate) plots.Figure {
		c := plots.Convergence{XLabel: xLabel, YLabel: label}
		shortest, longest := math.Inf(1), 0.0
		for _, tr := range trails {
			s := tr.series(tr.name, x, y)
			if c.Series = append(c.Series, s); len(s.X) > 0 {
				shortest, longest = min(shortest, s.X[len(s.X)-1]), max(longest, s.X[len(s.X)-1])
			}
		}
		c.LogX = longest > 20*shortest
		return c
	}
	byIteration, byWork := curves("iteration", iteration), curves(callsLabel, evaluations)
	figures := []plots.Figure{byIteration, byWork}
	if len(t.Problem.X0) == 2 {
		figures[1] = pathFigure(t, trails)
		if slices.ContainsFunc(trails, (*trail).isGlobal) {
			figures[0] = byWork
		}
	}
	return plots.Panels{Title: t.title(), Figures: figures}
}

// isGlobal reports whether an iteration of the run is a generation, or even a whole local run.
func (tr *trail) isGlobal() bool {
	m, err := minimize.Lookup(tr.result.Method)
	return err == nil && m.Info().Global
}

func pathFigure(t *task, trails []*trail) plots.Figure {
	p := t.Problem
	paths := plots.Paths{XLabel: t.variable(0), YLabel: t.variable(1), Lower: p.Lower, Upper: p.Upper}
	if p.Func != nil {
		paths.Func = func(x, y float64) float64 {
			f := p.Func([]float64{x, y})
			if p.L1 != nil {
				f += p.L1[0]*math.Abs(x) + p.L1[1]*math.Abs(y)
			}
			return f
		}
	}
	for _, c := range p.Constraints {
		value := func(x, y float64) float64 { return c.Func([]float64{x, y}) }
		paths.Constraints = append(paths.Constraints, plots.Constraint{Func: value, Lower: c.Lower, Upper: c.Upper})
	}
	for _, c := range p.VectorConstraints {
		paths.Constraints = append(paths.Constraints, planeRows(c)...)
	}
	if t.Minimizer != nil {
		paths.Minima = [][2]float64{[2]float64(t.Minimizer)}
	}
	for _, tr := range trails {
		paths.Series = append(paths.Series, tr.series(tr.name,
			func(r callbacks.Record) float64 { return r.X[0] },
			func(r callbacks.Record) float64 { return r.X[1] }))
	}
	return paths
}

// planeRows splits a constraint on two variables into its rows.
func planeRows(c minimize.VectorConstraint) []plots.Constraint {
	rows := make([]plots.Constraint, max(len(c.Lower), len(c.Upper)))
	values := make([]float64, len(rows))
	for j := range rows {
		rows[j] = plots.Constraint{Lower: math.Inf(-1), Upper: math.Inf(1), Func: func(x, y float64) float64 {
			c.Func(values, []float64{x, y})
			return values[j]
		}}
		if c.Lower != nil {
			rows[j].Lower = c.Lower[j]
		}
		if c.Upper != nil {
			rows[j].Upper = c.Upper[j]
		}
	}
	return rows
}
