package leastsq

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/leastsq/internal/search"
	"github.com/nadir/nadir/minimize"
)

// Curve is a model and the data to fit it to. The input of a row is one number
// or, for a model of several inputs, a slice. Model, X and Y are required,
// and either Start or Names.
type Curve[Input float64 | []float64] struct {
	// Model returns the prediction for the input x. It must not change a slice x.
	Model func(x Input, params []float64) float64
	// Grad stores the derivatives of Model by the parameters in grad, which
	// arrives zeroed. If it is nil, finite differences take its place.
	Grad func(grad []float64, x Input, params []float64)

	// X and Y hold the input and the observation of each row.
	X []Input
	Y []float64
	// Sigma is nil or holds the standard deviation of each observation.
	Sigma []float64
	// Weights, in place of Sigma, holds 1/σ². A row of weight 0 is left out.
	Weights []float64
	// Covariance, in place of Sigma, is that of the observations. It must be
	// positive definite, and does not go with a robust loss.
	Covariance mat.Symmetric
	// AbsoluteSigma says that whichever of the three is set is in the units of Y. Otherwise
	// only its ratios matter, and the errors are scaled to the scatter of the residuals.
	AbsoluteSigma bool

	// Start is the first guess of the parameters. Without it they are all open,
	// and their number is that of Names, Open or the bounds.
	Start []float64
	// Open is nil or marks the parameters that have no first guess, whatever Start holds for them.
	Open []bool
	// Names, Lower, Upper and Scale are as in [Problem].
	Names               []string
	Lower, Upper, Scale []float64
	// Loss, LossScale and CustomLoss are as in [Problem]. The scale is in units of Sigma, or of Y without it.
	Loss       Loss
	LossScale  float64
	CustomLoss LossFunc

	// Search adjusts the search that finds the open parameters, and that follows a poor start.
	Search Search
}

// Fit finds the parameters for which the model comes closest to the data. Its
// residuals are model minus observation, and its errors are those of [Solve].
//
// It searches for parameters that have no start. It does so too if the fit from
// the start stalls, ends on a plateau, explains next to nothing or is not finite;
// see [Result.Searched].
func Fit[Input float64 | []float64](c Curve[Input], opts minimize.Options) (*Result, error) {
	return FitContext(context.Background(), c, opts)
}

// FitContext is Fit with a context, which works as for minimize.Solve.
func FitContext[Input float64 | []float64](ctx context.Context, c Curve[Input], opts minimize.Options) (*Result, error) {
	if err := c.settleStart(); err != nil {
		return nil, invalid(err)
	}
	if err := c.validate(); err != nil {
		return nil, invalid(err)
	}
	p := c.problem()
	if err := p.validate(); err != nil {
		return nil, invalid(err)
	}
	var white *whitener
	if c.Covariance != nil {
		var err error
		if white, err = newWhitener(c.Covariance); err != nil {
			return nil, invalid(err)
		}
		p = white.problem(p)
	}
	f := fitter{Problem: p, ctx: ctx, opts: opts, open: c.Open, observed: c.Y, total: totalSquares(c.Y, p.Weights, white), sample: c.sample}
	if white != nil {
		f.observed = slices.Clone(c.Y)
		white.apply(f.observed)
	}
	r, err := f.run()
	for fit := r; fit != nil; fit = fit.Second {
		if f.total > 0 {
			fit.RSquared = 1 - fit.RSS/f.total
		}
		if white != nil {
			white.restore(fit)
		}
	}
	return r, err
}

// problem returns the residuals of the curve, without regard to its Covariance.
func (c *Curve[Input]) problem() Problem {
	p := Problem{
		X0: c.Start, Names: c.Names, Rows: len(c.Y), Lower: c.Lower, Upper: c.Upper, Scale: c.Scale, Weights: c.Weights,
		AbsoluteWeights: c.AbsoluteSigma, Loss: c.Loss, LossScale: c.LossScale, CustomLoss: c.CustomLoss, Search: c.Search,
	}
	model := c.newModel()
	p.Residuals = func(dst, x []float64) {
		model(dst, x)
		floats.Sub(dst, c.Y)
	}
	if c.Grad != nil {
		params := make([]float64, len(c.Start))
		p.Jacobian = func(jac *mat.Dense, x []float64) {
			for i, input := range c.X {
				copy(params, x)
				c.Grad(jac.RawRowView(i), input, params)
			}
		}
	}
	if c.Sigma != nil {
		p.Weights = make([]float64, len(c.Sigma))
		for i, sigma := range c.Sigma {
			p.Weights[i] = 1 / (sigma * sigma)
		}
	}
	return p
}

// newModel returns a function that stores the prediction of each row.
func (c *Curve[Input]) newModel() func(dst, x []float64) {
	// Each row gets the parameters afresh, in case the model writes to them. The
	// spare capacity keeps those of two goroutines out of one cache line.
	const cacheLine = 16
	params := make([]float64, len(c.Start), len(c.Start)+cacheLine)
	return func(dst, x []float64) {
		for i, input := range c.X {
			copy(params, x)
			dst[i] = c.Model(input, params)
		}
	}
}

// sample returns the rows that the search uses. It treats them as independent.
func (c *Curve[Input]) sample() sampled {
	whole := c.problem()
	for i := 0; c.Covariance != nil && i < len(c.Y); i++ {
		whole.Weights = append(whole.Weights, 1/c.Covariance.At(i, i))
	}
	rows, weights := search.Sample(c.Y, whole.Weights, !whole.robust(), c.Search.Seed)
	part := *c
	part.X, part.Y, part.Sigma, part.Weights = nil, nil, nil, weights
	for _, i := range rows {
		part.X, part.Y = append(part.X, c.X[i]), append(part.Y, c.Y[i])
	}
	data := search.Problem{
		NewModel: part.newModel, Y: part.Y, Weights: weights,
		Thinning: max(1, float64(whole.observations())/search.SampleSize),
	}
	data.Inputs = part.columns()
	if len(data.Inputs) == 1 && data.Thinning > 1 {
		data.WholeInput, data.WholeY = c.columns()[0], c.Y
	}
	if len(data.Inputs) == 1 {
		data.ModelAt = func(input []float64) func(dst, x []float64) {
			at, ok := part, false
			if at.X, ok = any(input).([]Input); !ok {
				at.X = any(slices.Collect(slices.Chunk(input, 1))).([]Input)
			}
			return at.newModel()
		}
	}
	return sampled{part.problem(), data, data.Thinning == 1 && c.Covariance == nil}
}

// columns returns the values of each input.
func (c *Curve[Input]) columns() [][]float64 {
	rows, ok := any(c.X).([][]float64)
	if !ok {
		return [][]float64{any(c.X).([]float64)}
	}
	columns := make([][]float64, len(rows[0]))
	for _, row := range rows {
		for k, v := range row {
			columns[k] = append(columns[k], v)
		}
	}
	return columns
}

// settleStart gives Start a value for every parameter, and leaves Open nil if none is open.
func (c *Curve[Input]) settleStart() error {
	n := cmp.Or(len(c.Start), len(c.Names), len(c.Open), len(c.Lower), len(c.Upper))
	switch {
	case n == 0:
		return errors.New("Curve.Start is empty, and so is Names; one of them must give the number of parameters")
	case c.Open != nil && len(c.Open) != n:
		return fmt.Errorf("Curve.Open has %d entries for %d parameters", len(c.Open), n)
	case len(c.Start) == 0 && slices.Contains(c.Open, false):
		return fmt.Errorf("Curve.Start is empty, but Open[%d] is false", slices.Index(c.Open, false))
	case len(c.Start) == 0:
		c.Start, c.Open = make([]float64, n), slices.Repeat([]bool{true}, n)
	case slices.Contains(c.Open, true):
		c.Start = slices.Clone(c.Start)
		for _, j := range marked(c.Open) {
			c.Start[j] = 0
		}
	default:
		c.Open = nil
	}
	return nil
}

func (c *Curve[Input]) validate() error {
	switch {
	case c.Model == nil:
		return errors.New("Curve.Model is nil")
	case len(c.Y) == 0:
		return errors.New("Curve.Y is empty")
	case len(c.X) != len(c.Y):
		return fmt.Errorf("Curve.X has %d rows, but Curve.Y has %d", len(c.X), len(c.Y))
	case c.Sigma != nil && len(c.Sigma) != len(c.Y):
		return fmt.Errorf("Curve.Sigma has %d rows, but Curve.Y has %d", len(c.Sigma), len(c.Y))
	case c.Weights != nil && len(c.Weights) != len(c.Y):
		return fmt.Errorf("Curve.Weights has %d rows, but Curve.Y has %d", len(c.Weights), len(c.Y))
	case c.Sigma != nil && c.Weights != nil, c.Covariance != nil && (c.Sigma != nil || c.Weights != nil):
		return errors.New("more than one of Curve.Sigma, Weights and Covariance is set")
	case c.Covariance != nil && c.Covariance.SymmetricDim() != len(c.Y):
		return fmt.Errorf("Curve.Covariance has %d rows, but Curve.Y has %d", c.Covariance.SymmetricDim(), len(c.Y))
	case c.Covariance != nil && (c.Loss != Linear || c.CustomLoss != nil):
		return errors.New("a robust loss needs independent rows, so it does not go with Curve.Covariance")
	}
	if j := vec.FirstNonFinite(c.Start); j >= 0 {
		return fmt.Errorf("Curve.Start[%d] is %v", j, c.Start[j])
	}
	if i := vec.FirstNonFinite(c.Y); i >= 0 {
		return fmt.Errorf("Curve.Y[%d] is %v; want a finite number in each row", i, c.Y[i])
	}
	for i, sigma := range c.Sigma {
		if weight := 1 / (sigma * sigma); !(sigma > 0) || weight == 0 || math.IsInf(weight, 1) {
			return fmt.Errorf("Curve.Sigma[%d] is %v; want a number above 0, with a finite square, in each row", i, sigma)
		}
	}
	switch inputs := any(c.X).(type) {
	case []float64:
		if i := vec.FirstNonFinite(inputs); i >= 0 {
			return fmt.Errorf("Curve.X[%d] is %v; want a finite number in each row", i, inputs[i])
		}
	case [][]float64:
		for i, row := range inputs {
			if len(row) != len(inputs[0]) {
				return fmt.Errorf("Curve.X[%d] has %d inputs, but the first row has %d", i, len(row), len(inputs[0]))
			}
			if k := vec.FirstNonFinite(row); k >= 0 {
				return fmt.Errorf("Curve.X[%d][%d] is %v; want finite numbers in each row", i, k, row[k])
			}
		}
	}
	return nil
}
