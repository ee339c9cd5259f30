package leastsq

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/nadir/nadir/converge"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/leastsq/internal/search"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// Search adjusts the search for the best fit. It runs when parameters have no
// start, and when the fit from a start ends on a plateau or runs off to infinity.
//
// It calls the model some thousands of times, with values of any size that the
// bounds allow, and now and then at inputs between those of the rows.
// The limits of the options cover it.
type Search struct {
	// Off forbids the search. A fit that would need it then fails as Stalled.
	Off bool
	// Seed chooses the draws. The result is the same for any number of Workers.
	Seed uint64
	// Workers, if above 1, says that the model and CustomLoss are safe for
	// concurrent use, and is the number of goroutines that call them at once.
	Workers int
	// Progress, if set, is called now and then on the caller's goroutine, with the
	// evaluations so far and the least cost. That is an estimate for a large data set.
	Progress func(evals int, cost float64)
}

// sampled is the part of a problem that the search uses.
type sampled struct {
	// problem is for the solver, and data for the search. They have the same rows.
	problem Problem
	data    search.Problem
	// whole says that its sum of squares is that of the problem itself.
	whole bool
}

// blindSample is all of p, for a problem that shows no inputs or observations.
func blindSample(p Problem) sampled {
	weights := p.Weights
	if weights == nil {
		weights = slices.Repeat([]float64{1}, p.Rows)
	}
	model := func(dst, x []float64) {
		clear(dst)
		p.Residuals(dst, x)
		for i, w := range weights {
			if w == 0 {
				dst[i] = 0
			}
		}
	}
	return sampled{p, search.Problem{
		NewModel: func() func(dst, x []float64) { return model },
		Y:        make([]float64, p.Rows), Weights: weights, Thinning: 1, Brief: true,
	}, true}
}

// searching lends the searcher to a task, with most of what is left of the limits.
func (f *fitter) searching(task func(*search.Searcher)) {
	f.prepareSearch()
	s := f.searcher
	before := s.Evals()
	if f.opts.MaxEvals > 0 {
		s.MaxEvals = before + int(searchShare*float64(f.opts.MaxEvals-f.funcEvals))
	}
	s.Progress = func(cost float64) {
		if f.Search.Progress != nil {
			f.Search.Progress(f.funcEvals+s.Evals()-before, cost/2*s.Thinning)
		}
	}
	userTime := s.ModelTime()
	task(s)
	f.funcEvals, f.userTime = f.funcEvals+s.Evals()-before, f.userTime+s.ModelTime()-userTime
	if s.Cut() {
		f.halt()
	}
}

// searchShare is the part of a limit that the search may use. The rest is for the final fit.
const searchShare = 0.9

// prepareSearch takes the sample and makes the searcher, once.
func (f *fitter) prepareSearch() {
	if f.searcher != nil {
		return
	}
	f.small = f.sample()
	p := f.small.data
	p.Seed, p.Workers, p.MaxEvals = f.Search.Seed, f.Search.Workers, math.MaxInt
	for j, x := range f.X0 {
		lower, upper := f.limits(j)
		if f.open != nil && f.open[j] && lower < upper {
			x = math.NaN()
		}
		p.Start, p.Lower, p.Upper = append(p.Start, max(lower, min(x, upper))), append(p.Lower, lower), append(p.Upper, upper)
	}
	p.Interrupted = func() bool { return f.ctx.Err() != nil || f.late(searchShare) }

	local := Problem{Rows: len(p.Y), Loss: f.Loss, LossScale: cmp.Or(f.LossScale, 1), CustomLoss: f.CustomLoss}
	if local.Loss == Arctan {
		local.Loss = Cauchy // which still tells a bad draw from a worse one
	}
	if loss := local.loss(); local.robust() {
		p.Loss = func(r float64) float64 { return loss.value(r, local.LossScale) }
		p.LossSlope = func(r float64) float64 {
			slope, _ := loss.derivatives(r / local.LossScale)
			return slope
		}
	}
	p.Descend = func(d search.Descent) []float64 {
		q := local
		q.Residuals, q.X0, q.Lower, q.Upper = d.Residuals, d.X0, d.Lower, d.Upper
		// A criterion ends the run without the checks of a success, which the final fit will make.
		done := converge.Func(func(s *methods.State) bool {
			return s.Optimality*s.Optimality <= d.Tolerance || s.StepNorm > 0 && s.PrevF-s.F <= d.Tolerance*s.F
		})
		// The searcher keeps the limits, and declines every point beyond them.
		opts := minimize.Options{MaxEvals: d.MaxEvals, GradTol: -1, Converge: done, Differences: f.opts.Differences, Workers: 1}
		r, _ := descend(context.Background(), q, opts)
		if r == nil {
			return d.X0
		}
		return r.X
	}
	f.searcher = search.New(p)
}

// search returns the best fit that the search leads to. first is nil, or the fit
// from the start, and why is the reason for the search.
func (f *fitter) search(first *Result, why string) *Result {
	var known []float64
	if first != nil && vec.Finite(first.F) {
		known = first.X
	}
	var fits []search.Fit
	f.searching(func(s *search.Searcher) { fits = s.Run(known) })
	if len(fits) == 0 {
		const nowhere = "the search found no values at which the model is finite in every row"
		if first == nil {
			first = f.unevaluated(f.X0)
			f.fail(first, minimize.NotFinite, "%s; check the rows against its domain, or give a start", nowhere)
		} else if known == nil {
			f.fail(first, first.Status, "%s; %s", first.Message, nowhere)
		}
		first.Searched = why + ", so the fit was searched for, in vain"
		return first
	}

	best := f.watched(fits[0].X)
	if math.IsNaN(best.F) && f.small.whole && !f.robust() { // canceled, but the search has the value
		best.F, best.RSS = fits[0].Cost/2, fits[0].Cost
	}
	rivals := f.rivals(best, fits)
	if len(rivals) > 0 && gains(rivals[0], best) {
		rivals, best = append(rivals[1:], best), f.watched(rivals[0].X)
	}
	switch {
	case known == nil:
		best.Searched = why + ", so the fit was searched for"
	case gains(best, first):
		best.Searched = fmt.Sprintf("%s, so a search went on, and lowered the cost from %.6g", why, first.F)
	case best.Status == minimize.Stopped || best.Status == minimize.Aborted || best.Status == minimize.BadGradient:
		best.Searched = why + ", so a search went on"
	default:
		if gains(first, best) || !best.Success && first.Success || !vec.Finite(best.F) {
			best = first
		}
		best.Searched = why + "; a search found no better fit"
	}
	if best.Success {
		f.addSecond(best, rivals)
	}
	return best
}

// tie is the share of the cost within which two fits are equally good, and slack
// that within which they are if one has not been run to the end.
const tie, slack = 1e-6, 1e-4

func gains(r, over *Result) bool { return r.F < over.F*(1-tie) }

// rivals returns the minima of the whole problem near those of the other fits that
// could match the best one, the lowest first.
func (f *fitter) rivals(best *Result, fits []search.Fit) (rivals []*Result) {
	const most, maxIter = 3, 100
	// The search's costs are those of a sample, and may be of a simpler loss or weighting.
	margin := 2 * nearlyAsGood(best.Rank, len(fits[0].Residuals)-best.Rank)
	for _, fit := range fits[1:min(len(fits), 1+most)] {
		if fit.Cost > fits[0].Cost*(1+margin) || !best.Success && best.Status != minimize.Stalled {
			break
		}
		opts := f.quiet()
		opts.MaxIter = maxIter
		if r := f.descend(f.Problem, fit.X, opts); r.Success {
			rivals = append(rivals, r)
		}
	}
	slices.SortStableFunc(rivals, func(a, b *Result) int { return cmp.Compare(a.F, b.F) })
	return rivals
}

// nearlyAsGood returns the share by which a cost may exceed the least and lie
// within the joint 95% confidence region, but at most 1.
func nearlyAsGood(rank, dof int) float64 {
	if rank < 1 || dof < 1 {
		return 1
	}
	// The share of the larger cost that the excess makes up has a beta distribution.
	share := distuv.Beta{Alpha: float64(rank) / 2, Beta: float64(dof) / 2}.Quantile(reportedLevel)
	return min(share/(1-share), 1)
}

// addSecond reports the best rival that is nearly as good, a proper minimum, and
// another curve. Exchanging two peaks, or a sign, gives the same one.
func (f *fitter) addSecond(best *Result, rivals []*Result) {
	const different = 0.01 // of the norm of the residuals
	for _, r := range rivals {
		if !r.Success || r.F > best.F*(1+nearlyAsGood(best.Rank, best.DOF)) || r.Rank < best.Rank {
			continue
		}
		gap := f.norm(floats.SubTo(make([]float64, f.Rows), r.Residuals, best.Residuals))
		if gap > different*math.Sqrt(best.RSS)+f.rounding(best) && !f.markMeaningless(r) {
			best.Second = r
			best.warn("a different fit is nearly as good, with a residual sum of squares of %.8g; the errors do not allow for it", r.RSS)
			return
		}
	}
}
