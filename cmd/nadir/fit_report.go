package main

import (
	"fmt"
	"io"
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/cmd/nadir/internal/tabular"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/leastsq"
)

// fitted is the JSON output of fit.
type fitted struct {
	Model string `json:"model"`
	Rows  int    `json:"rows"`
	ending
	Parameters     []parameter   `json:"parameters"`
	Confidence     float64       `json:"confidence"`
	Covariance     [][]jsonFloat `json:"covariance"`
	Correlation    [][]jsonFloat `json:"correlation"`
	Loss           string        `json:"loss"`
	RSS            jsonFloat     `json:"rss"`
	ResidualStdDev jsonFloat     `json:"residual_std_dev"`
	RSquared       jsonFloat     `json:"r_squared"`
	Rank           int           `json:"rank"`
	DOF            int           `json:"dof"`
	Searched       bool          `json:"searched"`
	Second         *secondFit    `json:"second_fit,omitempty"`
	Warnings       []string      `json:"warnings"`
	Notes          []string      `json:"notes"`
	Residuals      []jsonFloat   `json:"residuals,omitempty"`
	Jacobian       [][]jsonFloat `json:"jacobian,omitempty"`
}

type parameter struct {
	Name     string        `json:"name"`
	Value    jsonFloat     `json:"value"`
	StdErr   jsonFloat     `json:"std_err"`
	Interval [2]jsonFloat  `json:"interval"`
	State    leastsq.State `json:"state"`
}

type secondFit struct {
	Parameters []parameter `json:"parameters"`
	RSS        jsonFloat   `json:"rss"`
	RSquared   jsonFloat   `json:"r_squared"`
}

func newFitted(f *fitting, r *leastsq.Result, withJacobian bool) fitted {
	out := fitted{
		Model: f.model, Rows: len(f.Observed), ending: newEnding(&r.Result), Loss: f.loss,
		Parameters: newParameters(r, f.level), Confidence: f.level,
		Covariance: jsonMatrix(r.Covariance), Correlation: jsonMatrix(r.Correlation()),
		RSS: jsonFloat(r.RSS), ResidualStdDev: jsonFloat(r.ResidualStdDev), RSquared: jsonFloat(r.RSquared),
		Rank: r.Rank, DOF: r.DOF, Searched: r.Searched != "",
		Warnings: append([]string{}, r.Warnings...), Notes: append([]string{}, f.notes...),
	}
	if s := r.Second; s != nil {
		out.Second = &secondFit{newParameters(s, f.level), jsonFloat(s.RSS), jsonFloat(s.RSquared)}
	}
	if withJacobian && r.Jacobian != nil {
		out.Residuals, out.Jacobian = jsonFloats(r.Residuals), jsonMatrix(r.Jacobian)
	}
	return out
}

func newParameters(r *leastsq.Result, level float64) []parameter {
	var all []parameter
	lower, upper := r.Intervals(level)
	for i, name := range r.Names {
		interval := [2]jsonFloat{jsonFloat(lower[i]), jsonFloat(upper[i])}
		all = append(all, parameter{name, jsonFloat(r.X[i]), jsonFloat(r.StdErr[i]), interval, r.States[i]})
	}
	return all
}

func jsonMatrix(m mat.Matrix) [][]jsonFloat {
	n, _ := m.Dims()
	rows := make([][]jsonFloat, n)
	for i := range rows {
		rows[i] = jsonFloats(mat.Row(nil, i, m))
	}
	return rows
}

func withDigits(digits int, v float64) string {
	if math.IsNaN(v) {
		return "unknown"
	}
	return strconv.FormatFloat(v, 'g', digits, 64)
}

func percent(share float64) string { return withDigits(10, 100*share) + "%" }

func writeFitReport(w io.Writer, f *fitting, r *leastsq.Result, withJacobian bool) error {
	writeHeading(w, f.model, &r.Result)
	tables := []*tabular.Table{parameterTable("parameter", r, f.level), fitFacts(f, r)}
	if t := correlationTable(r); t != nil {
		tables = append(tables, t)
	}
	if r.Second != nil {
		second := parameterTable("second fit", r.Second, f.level)
		second.Add("sum of squares", withDigits(10, r.Second.RSS))
		tables = append(tables, second)
	}
	if withJacobian && r.Jacobian != nil {
		tables = append(tables, jacobianTable(f, r))
	}
	err := writeTables(w, tabular.Text, tables...)
	for _, warning := range r.Warnings {
		fmt.Fprintf(w, "\nWarning: %s\n", warning)
	}
	return err
}

func parameterTable(title string, r *leastsq.Result, level float64) *tabular.Table {
	table := &tabular.Table{Header: []string{title, "value", "standard error", percent(level) + " confidence interval"}}
	lower, upper := r.Intervals(level)
	for i, name := range r.Names {
		uncertainty, interval := withDigits(5, r.StdErr[i]), ""
		if r.States[i] != leastsq.Estimated {
			uncertainty = r.States[i].String()
		} else if vec.Finite(r.StdErr[i]) {
			digits := 10
			if lead := math.Log10(math.Abs(r.X[i]) / r.StdErr[i]); vec.Finite(lead) {
				digits = min(4+max(0, int(lead)), 17) // enough to show the width
			}
			interval = withDigits(digits, lower[i]) + " to " + withDigits(digits, upper[i])
		}
		table.Add(name, withDigits(10, r.X[i]), uncertainty, interval)
	}
	return table
}

func fitFacts(f *fitting, r *leastsq.Result) *tabular.Table {
	c := &f.curve
	facts := &tabular.Table{Header: []string{"rows", fmt.Sprintf("%d, leaving %d degrees of freedom", len(c.Y), r.DOF)}}
	switch {
	case c.AbsoluteSigma:
		facts.Add("chi-square", withDigits(10, r.RSS)+", or "+withDigits(4, r.ResidualStdDev*r.ResidualStdDev)+" per degree of freedom")
	case f.Weighting != nil || c.Covariance != nil:
		facts.Add("weighted sum of squares", withDigits(10, r.RSS))
		facts.Add("scale of sigma", withDigits(7, r.ResidualStdDev)+", which is in the errors; --absolute-sigma makes it 1")
	default:
		facts.Add("residual sum of squares", withDigits(10, r.RSS))
		facts.Add("residual standard deviation", withDigits(7, r.ResidualStdDev))
	}
	facts.Add("R²", withDigits(8, r.RSquared)+", the share of the variance explained")
	if c.Loss != leastsq.Linear || c.CustomLoss != nil {
		facts.Add("loss", fmt.Sprintf("%s with scale %v", f.loss, c.LossScale))
	}
	addEffort(facts, &r.Result)
	return facts
}

// correlationTable returns the lower triangle for the parameters that have an
// error, or nil if fewer than two do.
func correlationTable(r *leastsq.Result) *tabular.Table {
	correlation := r.Correlation()
	table := &tabular.Table{Header: []string{"correlation"}}
	var known []int
	for i, name := range r.Names {
		if math.IsNaN(correlation.At(i, i)) {
			continue
		}
		if known != nil {
			row := []string{name}
			for _, j := range known {
				row = append(row, fmt.Sprintf("%+.4f", correlation.At(i, j)))
			}
			table.Header = append(table.Header, r.Names[known[len(known)-1]])
			table.Add(row...)
		}
		known = append(known, i)
	}
	if len(known) < 2 {
		return nil
	}
	return table
}

func jacobianTable(f *fitting, r *leastsq.Result) *tabular.Table {
	table := &tabular.Table{Header: []string{"row", "fit − data"}}
	for _, name := range r.Names {
		table.Header = append(table.Header, "∂/∂"+name)
	}
	for i, number := range f.Rows {
		row := []string{strconv.Itoa(number), withDigits(10, r.Residuals[i])}
		for _, slope := range r.Jacobian.RawRowView(i) {
			row = append(row, withDigits(10, slope))
		}
		table.Add(row...)
	}
	return table
}
