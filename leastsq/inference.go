package leastsq

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/minimize"
)

// Correlation returns the correlations of the parameters. They are NaN for a
// parameter whose standard error is 0 or NaN. It returns nil if Covariance is.
func (r *Result) Correlation() *mat.SymDense {
	n := len(r.StdErr)
	if r.Covariance == nil {
		return nil
	}
	c := mat.NewSymDense(n, nil)
	for j := range n {
		for k := range j + 1 {
			c.SetSym(j, k, max(-1, min(r.Covariance.At(j, k)/r.StdErr[j]/r.StdErr[k], 1)))
		}
		if r.StdErr[j] > 0 {
			c.SetSym(j, j, 1)
		}
	}
	return c
}

// Intervals returns the confidence interval of each parameter at a level such
// as 0.95, to first order. It is NaN where the standard error is, and for a
// level that is not between 0 and 1.
func (r *Result) Intervals(level float64) (lower, upper []float64) {
	t := r.quantile(level)
	for j, x := range r.X {
		lower, upper = append(lower, x-t*r.StdErr[j]), append(upper, x+t*r.StdErr[j])
	}
	return lower, upper
}

// quantile returns the half width of a confidence interval, in standard errors.
func (r *Result) quantile(level float64) float64 {
	switch {
	case !(level > 0 && level < 1):
		return math.NaN()
	case r.absolute:
		return distuv.UnitNormal.Quantile((1 + level) / 2)
	case r.DOF > 0:
		return distuv.StudentsT{Sigma: 1, Nu: float64(r.DOF)}.Quantile((1 + level) / 2)
	}
	return math.NaN()
}

// Band returns the curve that r has fitted to c at the inputs x, and the half
// width of its pointwise confidence band at a level such as 0.95, to first
// order. The width is NaN if the fit has no standard errors, and where the
// model has no derivatives.
func (c Curve[Input]) Band(r *Result, x []Input, level float64) (y, halfWidth []float64, err error) {
	switch {
	case c.Model == nil:
		return nil, nil, invalid(errors.New("Curve.Model is nil"))
	case r == nil || len(r.X) == 0:
		return nil, nil, invalid(errors.New("there is no result to take the band from"))
	case !(level > 0 && level < 1):
		return nil, nil, invalid(fmt.Errorf("the level is %v; want one between 0 and 1, such as 0.95", level))
	}
	y, halfWidth = make([]float64, len(x)), slices.Repeat([]float64{math.NaN()}, len(x))
	at := Curve[Input]{Model: c.Model, Grad: c.Grad, X: x, Y: make([]float64, len(x)), Start: r.X, Lower: c.Lower, Upper: c.Upper, Scale: c.Scale}
	p := at.problem()
	p.Residuals(y, r.X)
	if r.response == nil {
		return y, halfWidth, nil
	}
	jac := mat.NewDense(max(1, len(x)), len(r.X), nil)
	p.Weights = make([]float64, len(x))
	for i, v := range y {
		if vec.Finite(v) {
			p.Weights[i] = 1
		}
	}
	switch {
	case p.observations() == 0:
		return y, halfWidth, nil
	case p.Jacobian != nil:
		p.Jacobian(jac, r.X)
	default:
		there, err := descend(context.Background(), p, linearizing(minimize.Options{}))
		if there == nil {
			return nil, nil, err
		}
		if jac = there.Jacobian; jac == nil {
			return y, halfWidth, nil
		}
	}
	t, spread := r.quantile(level), make([]float64, len(r.X))
	for i, weight := range p.Weights {
		clear(spread)
		for j, slope := range jac.RawRowView(i) {
			if r.States[j] == Estimated || r.States[j] == Undetermined {
				floats.AddScaled(spread, slope, r.response.RawRowView(j))
			}
		}
		if weight > 0 {
			halfWidth[i] = t * floats.Norm(spread, 2)
		}
	}
	return y, halfWidth, nil
}

// linearizing returns the options of a run that takes its start for the answer, to learn the Jacobian and the rank there.
func linearizing(opts minimize.Options) minimize.Options {
	opts.GradTol, opts.Differences.Central = math.MaxFloat64, true
	return opts
}

// totalSquares returns the RSS of the constant that best fits y.
func totalSquares(y, weights []float64, white *whitener) float64 {
	// Taking off one observation makes the sum exactly 0 for constant data.
	deviations := slices.Clone(y)
	floats.AddConst(-y[max(0, slices.IndexFunc(weights, func(w float64) bool { return w > 0 }))], deviations)
	if white != nil {
		ones := slices.Repeat([]float64{1}, len(y))
		white.apply(ones)
		white.apply(deviations)
		floats.AddScaled(deviations, -floats.Dot(ones, deviations)/floats.Dot(ones, ones), ones)
		return floats.Dot(deviations, deviations)
	}
	floats.AddConst(-stat.Mean(deviations, weights), deviations)
	floats.Mul(deviations, deviations)
	if weights != nil {
		return floats.Dot(weights, deviations)
	}
	return floats.Sum(deviations)
}
