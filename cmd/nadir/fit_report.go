package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/nadir/nadir/cmd/nadir/internal/tabular"
	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/plots"
)

// fitted is the JSON output of fit.
type fitted struct {
	Model string `json:"model"`
	Rows  int    `json:"rows"`
	ending
	Parameters     []parameter   `json:"parameters"`
	Covariance     [][]jsonFloat `json:"covariance"`
	Loss           leastsq.Loss  `json:"loss"`
	RSS            jsonFloat     `json:"rss"`
	ResidualStdDev jsonFloat     `json:"residual_std_dev"`
	Rank           int           `json:"rank"`
	DOF            int           `json:"dof"`
	Warnings       []string      `json:"warnings"`
	Notes          []string      `json:"notes"`
}

type parameter struct {
	Name   string        `json:"name"`
	Value  jsonFloat     `json:"value"`
	StdErr jsonFloat     `json:"std_err"`
	State  leastsq.State `json:"state"`
}

func newFitted(f *fitting, r *leastsq.Result) fitted {
	out := fitted{
		Model: f.model, Rows: f.problem.Rows, ending: newEnding(&r.Result), Loss: f.problem.Loss,
		RSS: jsonFloat(r.RSS), ResidualStdDev: jsonFloat(r.ResidualStdDev), Rank: r.Rank, DOF: r.DOF,
		Warnings: []string{}, Notes: append([]string{}, f.notes...),
	}
	for _, warning := range r.Warnings {
		out.Warnings = append(out.Warnings, inFlagTerms(warning))
	}
	for i, name := range r.Names {
		out.Parameters = append(out.Parameters, parameter{name, jsonFloat(r.X[i]), jsonFloat(r.StdErr[i]), r.States[i]})
		row := make([]jsonFloat, len(r.Names))
		for j := range row {
			row[j] = jsonFloat(r.Covariance.At(i, j))
		}
		out.Covariance = append(out.Covariance, row)
	}
	return out
}

func writeFitReport(w io.Writer, f *fitting, r *leastsq.Result) error {
	writeHeading(w, f.model, &r.Result)
	figure := func(digits int, v float64) string {
		if math.IsNaN(v) {
			return "unknown"
		}
		return strconv.FormatFloat(v, 'g', digits, 64)
	}

	parameters := &tabular.Table{Header: []string{"parameter", "value", "standard error"}}
	for i, name := range r.Names {
		uncertainty := figure(5, r.StdErr[i])
		if r.States[i] != leastsq.Estimated {
			uncertainty = r.States[i].String()
		}
		parameters.Add(name, figure(10, r.X[i]), uncertainty)
	}

	p := &f.problem
	facts := &tabular.Table{Header: []string{"rows", fmt.Sprintf("%d, leaving %d degrees of freedom", p.Rows, r.DOF)}}
	switch {
	case p.AbsoluteWeights:
		facts.Add("chi-square", figure(10, r.RSS)+", or "+figure(4, r.ResidualStdDev*r.ResidualStdDev)+" per degree of freedom")
	case p.Weights != nil:
		facts.Add("weighted sum of squares", figure(10, r.RSS))
		facts.Add("scale of sigma", figure(7, r.ResidualStdDev)+", which is in the errors; --absolute-sigma makes it 1")
	default:
		facts.Add("residual sum of squares", figure(10, r.RSS))
		facts.Add("residual standard deviation", figure(7, r.ResidualStdDev))
	}
	if p.Loss != leastsq.Linear {
		facts.Add("loss", fmt.Sprintf("%v with scale %v", p.Loss, p.LossScale))
	}
	addEffort(facts, &r.Result)

	err := writeTables(w, tabular.Text, parameters, facts)
	for _, warning := range r.Warnings {
		fmt.Fprintf(w, "\nWarning: %s\n", inFlagTerms(warning))
	}
	return err
}

// fitFigure shows the data and the residuals against the one input or, if there are more, against the fitted value.
func fitFigure(f *fitting, parameters []float64) plots.Figure {
	predicted := make([]float64, len(f.Observed))
	f.Predict(predicted, parameters, f.Data)
	residuals := slices.Clone(f.Observed)
	for i := range residuals {
		residuals[i] -= predicted[i]
	}

	x, label, model := predicted, "fitted "+f.Response, func(v float64) float64 { return v }
	switch len(f.Inputs) {
	case 0:
		x, label, model = nil, "observation", func(float64) float64 { return predicted[0] }
	case 1:
		x, label = f.Data[0], f.Inputs[0]
		model = func(v float64) float64 {
			var y [1]float64
			f.Predict(y[:], parameters, [][]float64{{v}})
			return y[0]
		}
	}
	return plots.Panels{Title: f.model, Figures: []plots.Figure{
		plots.Fit{XLabel: label, YLabel: f.Response, Data: plots.Series{X: x, Y: f.Observed}, Model: model},
		plots.Fit{XLabel: label, YLabel: "residual (data − fit)", Data: plots.Series{X: x, Y: residuals}, Model: func(float64) float64 { return 0 }},
	}}
}
