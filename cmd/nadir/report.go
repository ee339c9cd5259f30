package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/nadir/nadir/cmd/nadir/internal/tabular"
	"github.com/nadir/nadir/minimize"
)

// ending is the part of the JSON output that every kind of run has.
type ending struct {
	Method     string          `json:"method"`
	Success    bool            `json:"success"`
	Status     minimize.Status `json:"status"`
	Message    string          `json:"message"`
	Optimality jsonFloat       `json:"optimality"`
	Iterations int             `json:"iterations"`
	FuncEvals  int             `json:"func_evals"`
	GradEvals  int             `json:"grad_evals"`
	HessEvals  int             `json:"hess_evals"`
	Passes     float64         `json:"passes,omitempty"`
	Seconds    float64         `json:"seconds"`
}

func newEnding(r *minimize.Result) ending {
	return ending{
		Method: r.Method, Success: r.Success, Status: r.Status, Message: r.Message,
		Optimality: jsonFloat(r.Optimality), Iterations: r.Iterations,
		FuncEvals: r.FuncEvals, GradEvals: r.GradEvals, HessEvals: r.HessEvals, Passes: r.Passes,
		Seconds: (r.SolverTime + r.UserTime).Seconds(),
	}
}

// solution is the JSON output of solve.
type solution struct {
	Problem string `json:"problem"`
	N       int    `json:"n"`
	ending
	F            jsonFloat    `json:"f"`
	KnownMinimum *float64     `json:"known_minimum,omitempty"`
	Violation    jsonFloat    `json:"violation"`
	Multipliers  []multiplier `json:"multipliers,omitempty"`
	Variables    []string     `json:"variables,omitempty"`
	X            []jsonFloat  `json:"x"`
	Convergence  *convergence `json:"convergence,omitempty"`
}

type multiplier struct {
	Constraint string    `json:"constraint"`
	Value      jsonFloat `json:"value"`
}

func newSolution(t *task, r *minimize.Result, c *convergence) solution {
	s := solution{
		Problem: t.Name, N: len(t.Problem.X0), ending: newEnding(r),
		F: jsonFloat(r.F), KnownMinimum: t.knownMinimum(), Violation: jsonFloat(r.Violation),
		Variables: t.variables, X: jsonFloats(r.X), Convergence: c,
	}
	for i, value := range r.Multipliers {
		s.Multipliers = append(s.Multipliers, multiplier{t.constraint(i), jsonFloat(value)})
	}
	return s
}

func writeHeading(w io.Writer, title string, r *minimize.Result) {
	fmt.Fprintf(w, "%s\n%s: %v (%s)\n\n", tabular.Text.Escape(title), r.Method, r.Status, r.Message)
}

// writeReport prints the result of solve for people.
func writeReport(w io.Writer, t *task, r *minimize.Result) error {
	writeHeading(w, t.title(), r)

	facts := tabular.Table{Header: []string{"f", fmt.Sprintf("%.10g", r.F)}}
	if !r.Success {
		facts.Header[0] = "best f so far"
	}
	if len(t.Minima) > 0 {
		facts.Add("known minimum", describeMinimum(t.Minima, r.F))
	}
	if t.constrained() {
		facts.Add("violation", fmt.Sprintf("%.3g", r.Violation))
	}
	addEffort(&facts, r)

	tables := []*tabular.Table{&facts, variableTable(t, r.X)}
	if r.Success && len(r.Multipliers) > 0 {
		tables = append(tables, multiplierTable(t, r.Multipliers))
	}
	return writeTables(w, tabular.Text, tables...)
}

// describeMinimum compares f with the lowest of the minima, and names another if f is at that.
func describeMinimum(minima []float64, f float64) string {
	text := fmt.Sprintf("%.10g (difference %.2g)", minima[0], f-minima[0])
	nearest := slices.MinFunc(minima, func(a, b float64) int { return cmp.Compare(math.Abs(a-f), math.Abs(b-f)) })
	if nearest != minima[0] && math.Abs(f-nearest) <= 1e-3*(nearest-minima[0]) {
		text += fmt.Sprintf("; f is at the known local minimum %.10g", nearest)
	}
	return text
}

func addEffort(facts *tabular.Table, r *minimize.Result) {
	evaluations := []string{fmt.Sprintf("%d of f", r.FuncEvals)}
	for _, kind := range []struct {
		count int
		of    string
	}{{r.GradEvals, "the gradient"}, {r.HessEvals, "the Hessian"}, {r.ConstraintEvals, "constraints"}} {
		if kind.count > 0 {
			evaluations = append(evaluations, fmt.Sprintf("%d of %s", kind.count, kind.of))
		}
	}
	if r.Passes > 0 {
		evaluations = append(evaluations, fmt.Sprintf("%.4g passes over the data", r.Passes))
	}
	facts.Add("iterations", fmt.Sprintf("%d in %v", r.Iterations, threeDigits(r.SolverTime+r.UserTime)))
	facts.Add("evaluations", strings.Join(evaluations, ", "))
}

func threeDigits(d time.Duration) time.Duration {
	unit := time.Nanosecond
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}

// mostListed is how many of a problem's own variables, or constraints, a report lists.
const mostListed = 10

func leftOut(table *tabular.Table, count int) {
	if count > 0 {
		table.Add("...", "", fmt.Sprintf("%d more; --json gives all", count))
	}
}

// multiplierTable lists all the constraints that the user typed, and the first few of a problem's.
func multiplierTable(t *task, multipliers []float64) *tabular.Table {
	table := &tabular.Table{Header: []string{"constraint", "multiplier"}}
	for i, value := range multipliers {
		if _, typed := t.constraints[i]; typed || i < mostListed || len(multipliers) == mostListed+1 {
			table.Add(t.constraint(i), fmt.Sprintf("%.8g", value))
		}
	}
	leftOut(table, len(multipliers)-len(table.Rows))
	return table
}

// variableTable lists all the variables that the user named, or the first few of a problem's.
func variableTable(t *task, x []float64) *tabular.Table {
	table := &tabular.Table{Header: []string{"variable", "value"}}
	for i, v := range x {
		if t.variables == nil && i == mostListed && len(x) > mostListed+1 {
			leftOut(table, len(x)-i)
			break
		}
		atLower := t.Problem.Lower != nil && v == t.Problem.Lower[i]
		atUpper := t.Problem.Upper != nil && v == t.Problem.Upper[i]
		remark := ""
		switch {
		case atLower && atUpper:
			remark = "fixed"
		case atLower:
			remark = "at its lower bound"
		case atUpper:
			remark = "at its upper bound"
		}
		table.Add(t.variable(i), fmt.Sprintf("%.10g", v), remark)
	}
	return table
}
