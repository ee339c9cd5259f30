package main

import (
	"math"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/plots"
)

// fitFigure shows the data and the residuals against the one input or, if there are more, against the fitted value.
func fitFigure(f *fitting, r *leastsq.Result) plots.Figure {
	x, residuals := make([]float64, len(f.X)), make([]float64, len(f.X))
	for i, inputs := range f.X {
		x[i] = f.Predict(inputs, r.X)
		residuals[i] = f.Observed[i] - x[i]
	}
	data := plots.Fit{
		XLabel: "fitted " + f.Response, YLabel: f.Response, Errors: f.errorBars,
		Model: func(v float64) float64 { return v },
	}
	if len(f.Inputs) < 2 {
		data.XLabel = "observation"
		for i, inputs := range f.X {
			x[i] = float64(i)
			if len(inputs) == 1 {
				data.XLabel, x[i] = f.Inputs[0], inputs[0]
			}
		}
		inputsAt := func(v float64) []float64 { return []float64{v}[:len(f.Inputs)] }
		data.Model = func(v float64) float64 { return f.Predict(inputsAt(v), r.X) }
		data.BandName = percent(f.level) + " confidence band"
		data.Band = func(v float64) (lower, upper float64) {
			y, half, err := f.curve.Band(r, [][]float64{inputsAt(v)}, f.level)
			if err != nil {
				return math.NaN(), math.NaN()
			}
			return y[0] - half[0], y[0] + half[0]
		}
	}
	data.Data = plots.Series{X: x, Y: f.Observed}

	misfit := data
	misfit.YLabel, misfit.Data.Y = "residual of "+f.Response+", data − fit", residuals
	misfit.Model = func(float64) float64 { return 0 }
	if data.Band != nil {
		misfit.Band = func(v float64) (lower, upper float64) {
			lower, upper = data.Band(v)
			return (lower - upper) / 2, (upper - lower) / 2
		}
	}
	return plots.Panels{Title: f.model, Figures: []plots.Figure{data, misfit}}
}
