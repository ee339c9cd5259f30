package leastsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
)

// dwarfs is the ratio of a standard error to its parameter from which it is put to the test.
const dwarfs = 30

// markMeaningless makes a parameter Undetermined if its error dwarfs its value,
// and the linear model behind that error fails within a small part of it. The
// error of a parameter that is merely near 0 stands. It reports whether it marked any.
func (f *fitter) markMeaningless(r *Result) bool {
	var found []int
	estimated := r.inState(Estimated)
	for _, j := range estimated {
		if r.StdErr[j] > dwarfs*math.Abs(r.X[j]) && (f.bendsAlone(r, j, r.StdErr[j]/dwarfs) || f.bendsAlongValley(r, j)) {
			found = append(found, j)
		}
	}
	if found == nil {
		return false
	}
	// The size of a parameter that is a place on an axis says nothing about its error.
	for _, j := range estimated {
		if slices.Contains(found, j) || f.bendsAlone(r, j, r.StdErr[j]/dwarfs) {
			r.undetermine(j)
		}
	}
	return true
}

func (f *fitter) bendsAlone(r *Result, j int, change float64) bool {
	step := make([]float64, len(r.X))
	step[j] = change
	return f.bends(r, step, func(predicted float64) float64 { return predicted / 2 })
}

// bendsAlongValley lets the other parameters follow j, as the covariance says they do.
func (f *fitter) bendsAlongValley(r *Result, j int) bool {
	var step mat.VecDense
	step.MulVec(r.response, r.response.RowView(j))
	step.ScaleVec(1/r.StdErr[j]/dwarfs, &step)
	// The step is predicted to change the residuals by the scatter of one row, over dwarfs.
	return f.bends(r, step.RawVector().Data, func(predicted float64) float64 { return dwarfs * predicted })
}

// bends reports whether, a step to either side of r, the residuals miss their linear prediction by more than is tolerable.
func (f *fitter) bends(r *Result, step []float64, tolerable func(predicted float64) float64) bool {
	for _, side := range [...]float64{1, -1} {
		x := floats.AddScaledTo(make([]float64, len(step)), r.X, side, step)
		if vec.FirstNonFinite(x) >= 0 {
			return true
		}
		there := f.valueAt(x)
		if !vec.Finite(there.F) {
			return f.halted == 0
		}
		var change mat.VecDense
		change.MulVec(r.Jacobian, mat.NewVecDense(len(x), floats.SubTo(x, there.X, r.X)))
		miss := change.RawVector().Data
		predicted := f.norm(miss)
		floats.Add(miss, r.Residuals)
		floats.Sub(miss, there.Residuals)
		if f.norm(miss) > tolerable(predicted)+f.rounding(r) {
			return true
		}
	}
	return false
}

// valueAt evaluates the residuals once, at the point within the bounds that is nearest to x.
func (f *fitter) valueAt(x []float64) *Result {
	p := f.Problem
	p.Lower = make([]float64, len(x))
	for j, v := range x {
		lower, upper := f.limits(j)
		p.Lower[j] = vec.Clip(v, lower, upper)
	}
	p.Upper, p.Jacobian, p.Pattern, p.SparseJacobian = p.Lower, nil, nil, nil
	return f.descend(p, p.Lower, f.quiet())
}

// rounding returns the norm of the error in the residuals of r that the size of their terms explains.
func (p *Problem) rounding(r *Result) float64 {
	const roundings = 16
	terms := math.Sqrt(r.RSS)
	for j, x := range r.X {
		terms += math.Abs(x) * p.effect(r, j)
	}
	return roundings * vec.Epsilon * terms
}

// exact returns the norm of residuals that no other fit could improve on.
func (f *fitter) exact(r *Result) float64 {
	const digits = 1e-12 // that a model can be expected to reproduce
	if f.observed != nil {
		return digits * f.norm(f.observed)
	}
	// At a root at 0 the terms vanish with the residuals, so the start gives their size.
	exact := f.rounding(r)
	for j, x := range f.X0 {
		exact += vec.Epsilon * math.Abs(x) * f.effect(r, j)
	}
	return exact
}

// effect returns the weighted norm of column j of the Jacobian of r.
func (p *Problem) effect(r *Result, j int) float64 { return p.norm(mat.Col(nil, j, r.Jacobian)) }

// norm returns the weighted norm of one value for each row.
func (p *Problem) norm(v []float64) float64 {
	if p.Weights == nil {
		return floats.Norm(v, 2)
	}
	weighted := make([]float64, len(v))
	for i, w := range p.Weights {
		if w > 0 {
			weighted[i] = math.Sqrt(w) * v[i]
		}
	}
	return floats.Norm(weighted, 2)
}
