package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/cmd/nadir/internal/tabular"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/minimize"
)

// mostTabulated is the most variables whose iterates are kept for a convergence table.
const mostTabulated = 100

// convergenceFlags ask solve for the convergence table.
type convergenceFlags struct {
	wanted   bool
	format   tabular.Format
	solution []string
}

func (f *convergenceFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.wanted, "table", false, "print the convergence table: x, f, the error, its ratio and its order in each iteration")
	flags.Var(&f.format, "format", "print that table as text or, with nothing else, as markdown, csv or latex")
	flags.StringArrayVar(&f.solution, "solution", nil, "the `values` that the table measures errors from, as in x=1,y=1 (default: computed)")
}

// check returns the values of --solution, or nil. Any of the flags asks for the table.
func (f *convergenceFlags) check(cmd *cobra.Command, t *task) ([]float64, error) {
	f.wanted = f.wanted || f.solution != nil || cmd.Flags().Changed("format")
	n := len(t.Problem.X0)
	switch {
	case f.solution == nil:
		return nil, nil
	case n > mostTabulated:
		return nil, fmt.Errorf("--solution is for up to %d variables, not %d", mostTabulated, n)
	}
	x := slices.Repeat([]float64{math.NaN()}, n)
	if err := assign("--solution", x, t.names(), f.solution); err != nil {
		return nil, err
	}
	if i := vec.FirstNonFinite(x); i >= 0 {
		return nil, errors.New("--solution has no value for " + t.variable(i))
	}
	return x, nil
}

// convergence is the table of a run, and its part of the JSON output.
type convergence struct {
	Rate      callbacks.Rate   `json:"rate"`
	Ratio     jsonFloat        `json:"ratio"`
	Reference string           `json:"reference"`
	Solution  []jsonFloat      `json:"solution,omitempty"`
	Rows      []convergenceRow `json:"rows"`
}

type convergenceRow struct {
	Iteration int         `json:"iteration"`
	X         []jsonFloat `json:"x,omitempty"`
	F         jsonFloat   `json:"f"`
	GradNorm  jsonFloat   `json:"grad_norm"`
	Violation jsonFloat   `json:"violation"`
	FuncEvals int         `json:"func_evals"`
	Error     jsonFloat   `json:"error"`
	Ratio     jsonFloat   `json:"ratio"`
	Order     jsonFloat   `json:"order"`
}

// referenceMeaning explains each value of convergence.Reference.
var referenceMeaning = map[string]string{
	"given":    "the distance from the given solution",
	"known":    "the distance from the known solution",
	"refined":  "the distance from the solution, which further iterations refined",
	"last":     "the distance from the last iterate",
	"gradient": "the norm of the gradient, as there are too many variables to keep",
}

// newConvergence has no rows if the run ended before its first value.
func newConvergence(ctx context.Context, t *task, tr *trail, solution []float64) *convergence {
	c := &convergence{Reference: "given", Ratio: jsonFloat(math.NaN()), Rows: []convergenceRow{}}
	if solution == nil {
		c.Reference, solution = findSolution(ctx, t, tr)
	}
	table, err := tr.history.Convergence(solution)
	if err != nil {
		return c
	}
	c.Rate, c.Ratio, c.Solution = table.Rate, jsonFloat(table.Ratio), jsonFloats(solution)
	for _, r := range table.Rows {
		c.Rows = append(c.Rows, convergenceRow{
			r.Iteration, jsonFloats(r.X), jsonFloat(r.F), jsonFloat(r.GradNorm), jsonFloat(r.Violation), r.FuncEvals,
			jsonFloat(r.Error), jsonFloat(r.Ratio), jsonFloat(r.Order),
		})
	}
	return c
}

// findSolution returns the point that the run was heading for. Distances from the
// last iterate are a poor stand-in: they collapse at the end, whatever the rate.
func findSolution(ctx context.Context, t *task, tr *trail) (reference string, x []float64) {
	const (
		polishSteps = 200 // enough where Newton's method is only linear, as on x⁴
		patience    = 5 * time.Second
		sameShare   = 1e-3 // of the distance from the start, within which two points are one solution
		settled     = 1e-6 // of the first optimality: the run is at a stationary point, if not at a minimum
	)
	p, records := t.Problem, tr.history.Records
	switch last := len(records) - 1; {
	case len(p.X0) > mostTabulated:
		return "gradient", nil
	case tr.result.Success:
		x = tr.result.X
	case last > 0 && records[last].Optimality/records[0].Optimality <= settled && vec.Finite(records[0].Optimality):
		x = records[last].X
	default:
		p.X0 = tr.result.X
		r, _ := minimize.MinimizeContext(ctx, p, "", minimize.Options{MaxTime: patience})
		if r == nil || !r.Success {
			return "last", nil
		}
		x = r.X
	}
	reach := floats.Distance(x, t.Problem.X0, 2)
	if t.Minimizer != nil && floats.Distance(x, t.Minimizer, 2) <= sameShare*reach {
		return "known", t.Minimizer
	}

	// Pure Newton steps go on below the rounding of f, and stay at a saddle if the run went to one.
	// They do not apply under bounds or constraints, and may fail at a kink.
	p.X0 = x
	opts := minimize.Options{GradTol: math.SmallestNonzeroFloat64, MaxIter: polishSteps, MaxTime: patience}
	for _, method := range []string{"Newton", ""} {
		history := &callbacks.History{}
		opts.Callbacks, opts.Params = []callbacks.Callback{history}, map[string]any{"classic": method != ""}
		_, _ = minimize.MinimizeContext(ctx, p, method, opts) // however it ends, its iterates are judged below
		if len(history.Records) == 0 {
			continue
		}
		best := history.Records[0]
		for _, record := range history.Records {
			if record.Optimality < best.Optimality && floats.Distance(record.X, x, 2) <= reach {
				best = record
			}
		}
		if best.Iteration > 0 {
			return "refined", best.X
		}
	}
	return "refined", x
}

// write prints the table and, except in CSV, what it shows. CSV has every digit and every variable.
func (c *convergence) write(w io.Writer, t *task, format tabular.Format) error {
	const mostShown = 6
	shown := len(t.Problem.X0)
	if shown > mostTabulated || shown > mostShown && format != tabular.CSV {
		shown = 0
	}
	cell := func(verb string, v jsonFloat) string {
		switch {
		case math.IsNaN(float64(v)):
			return ""
		case format == tabular.CSV:
			verb = "%v"
		}
		return fmt.Sprintf(verb, float64(v))
	}
	table := &tabular.Table{Header: []string{"k"}}
	for i := range shown {
		table.Header = append(table.Header, t.variable(i))
	}
	measure := "gradient norm"
	if t.constrained() { // the gradient does not vanish then
		measure = "violation"
	}
	table.Header = append(table.Header, "f", measure, "evals", "error", "ratio", "order")
	for _, r := range c.Rows {
		row := []string{strconv.Itoa(r.Iteration)}
		for _, v := range r.X[:shown] {
			row = append(row, cell("%#.10g", v))
		}
		if t.constrained() {
			r.GradNorm = r.Violation
		}
		table.Add(append(row, cell("%.8e", r.F), cell("%.2e", r.GradNorm), strconv.Itoa(r.FuncEvals),
			cell("%.2e", r.Error), cell("%#.3g", r.Ratio), cell("%.2f", r.Order))...)
	}
	if err := table.Write(w, format); err != nil || format == tabular.CSV {
		return err
	}
	rate := c.Rate.String()
	if c.Rate == callbacks.Linear {
		rate += fmt.Sprintf(", with ratio %.4g", c.Ratio)
	}
	_, err := fmt.Fprintf(w, "\nConvergence: %s. The error is %s.\n", rate, referenceMeaning[c.Reference])
	return err
}
