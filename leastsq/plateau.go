package leastsq

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/leastsq/internal/search"
	"github.com/nadir/nadir/minimize"
)

// diagnosis says why a fit that succeeded leaves parameters undetermined.
type diagnosis int

const (
	// sound: none is undetermined, or no fit could be better.
	sound diagnosis = iota
	// singular: they are undetermined to first order, but the cost seems to rise on every side.
	singular
	// redundant: they are undetermined at any values.
	redundant
	// plateau: the cost is flat here, but they have an effect elsewhere.
	plateau
	// blurred: their effects differ by less than rounding lets the solver see.
	blurred
)

// diagnose marks the parameters of r whose errors have no meaning, and finds
// out why any are undetermined. It costs nothing if all are well determined.
func (f *fitter) diagnose(r *Result) diagnosis {
	if !r.Success || r.response == nil {
		return sound
	}
	meaningless := f.markMeaningless(r)
	suspects := r.inState(Undetermined)
	if math.IsNaN(floats.Sum(r.response.RawMatrix().Data)) { // no errors, so any may be meaningless
		suspects = r.inState(Undetermined, Estimated)
	}
	switch {
	case len(suspects) == 0 || r.Status == minimize.CriterionMet || math.Sqrt(r.RSS) <= f.exact(r):
		return sound
	case f.offCentre(r):
		return blurred
	case !meaningless && r.deficiency() > 0 && !f.rankRises(r):
		if f.refitGains(r) {
			return blurred
		}
		return redundant
	}
	const mostTested = 4
	for _, j := range suspects[:min(len(suspects), mostTested)] {
		if (f.effect(r, j) == 0 || f.ranAway(r, j) || f.flat(r, j)) && (r.States[j] == Undetermined || f.idle(r, j)) {
			r.undetermine(j)
			return plateau
		}
	}
	if r.inState(Undetermined) == nil {
		return sound
	}
	return singular
}

// conclude returns the final result with its diagnosis in words, and fails one that may be no minimum.
func (f *fitter) conclude(r *Result, d diagnosis) *Result {
	names, searched := r.named(Undetermined), r.Searched != ""
	if searched && r.Status == minimize.Stalled && names == "" {
		return cmp.Or(f.atKink(r), r)
	}
	if !r.Success || names == "" {
		return r
	}
	const centre = "if an input lies far from 0, centre it: subtract a value near its mean"
	warnings := r.Warnings
	r.Warnings = nil
	switch {
	case d == plateau && (f.Search.Off || (f.observed == nil || !searched) && f.endless(r)):
		f.failOnPlateau(r)
	case d == plateau:
		r.warn("the data do not determine %s: near this fit they have no effect, or they run off to infinity", names)
	case d == blurred && (!searched || f.unresolved(r)):
		f.fail(r, minimize.Stalled, "rounding hides the separate effects of %s, so a better fit may exist; %s", names, centre)
	case d == blurred:
		r.warn("rounding hides the separate effects of %s, so they have no standard errors; %s", names, centre)
	case r.deficiency() == 0:
		r.warn("the data hardly determine %s: their standard errors would be too large to mean anything", names)
	default:
		r.warn("the fit is rank deficient: the data do not determine %s, and other values fit as well", names)
		if d == redundant {
			r.warn("the model is redundant as far as trials at other values show; fix or remove %d of the undetermined parameters", r.deficiency())
		}
		const remote = 1e4
		if d == redundant && f.remoteness() > remote {
			r.warn("rounding can make a model seem so; %s", centre)
		}
	}
	if r.Success {
		r.Warnings = append(r.Warnings, warnings...)
	}
	return r
}

func (f *fitter) failOnPlateau(r *Result) {
	advice := "try another start"
	if f.Search.Off {
		advice += ", or go without Search.Off"
	}
	f.fail(r, minimize.Stalled, "the fit ended on a plateau: there %s had no effect or ran off to infinity, "+
		"and a better fit may lie elsewhere; %s", r.named(Undetermined), advice)
}

// deficiency is the number of parameters within their bounds less the rank.
func (r *Result) deficiency() int { return len(r.inState(Estimated, Undetermined)) - r.Rank }

// rankRises reports whether the undetermined parameters of r are less so at other values.
func (f *fitter) rankRises(r *Result) (rises bool) {
	// A plateau is believed from one point, and redundancy from many.
	const maxProbes, enough = 100, 20
	idle := slices.DeleteFunc(r.inState(Undetermined), func(j int) bool { return !f.idle(r, j) })
	if len(idle) > 0 {
		f.searching(func(s *search.Searcher) { rises = s.Affects(r.X, idle) })
	}
	// An amplitude on its bound may be what silences the others.
	moved, same := r.inState(Undetermined, AtLower, AtUpper), 0
	for probe := 0; probe < maxProbes && same < enough+len(moved) && !rises && f.halted == 0; probe++ {
		var x []float64
		f.searching(func(s *search.Searcher) { x = s.Probe(r.X, moved, probe) })
		if probe == 0 && f.open == nil {
			x = f.X0
		}
		there := f.descend(f.small.problem, x, linearizing(f.quiet()))
		if there.Success && there.deficiency() <= r.deficiency() {
			rises = there.deficiency() < r.deficiency() && f.repeatable(there)
			same++
		}
	}
	return rises || same == 0
}

// repeatable reports whether the Jacobian of a probe is about the same next to
// it, along each direction that counts in its rank. Differences of noise have full rank, too.
func (f *fitter) repeatable(probe *Result) bool {
	const nudge = 1e-6
	if probe.response == nil {
		return false
	}
	p, x := &f.small.problem, slices.Clone(probe.X)
	for j, v := range x {
		x[j] += nudge * min(math.Abs(v), (math.Sqrt(probe.RSS)+p.rounding(probe))/(p.effect(probe, j)+math.SmallestNonzeroFloat64))
	}
	next := f.descend(*p, x, linearizing(f.quiet()))
	if next.Jacobian == nil {
		return false
	}
	var seen, change mat.Dense
	seen.Mul(probe.Jacobian, probe.response)
	change.Mul(next.Jacobian, probe.response)
	change.Sub(&change, &seen)
	for k := range x {
		if p.norm(mat.Col(nil, k, &change)) > p.norm(mat.Col(nil, k, &seen))/2 {
			return false
		}
	}
	return true
}

// idle reports whether parameter j has next to no effect at r, and not merely a value near 0.
func (f *fitter) idle(r *Result, j int) bool {
	effect, least := f.effect(r, j), slack*math.Sqrt(r.RSS)
	return effect == 0 || effect*math.Abs(r.X[j]) < least && f.bendsAlone(r, j, least/effect)
}

// refitGains reports whether solving exactly for the linear parameters lowers the cost.
func (f *fitter) refitGains(r *Result) bool {
	var fit search.Fit
	if len(f.X0) <= maxSearched {
		f.searching(func(s *search.Searcher) { fit = s.Refit(r.X) })
	}
	return fit.X != nil && vec.Finite(fit.Cost) && f.valueAt(fit.X).F < r.F*(1-slack)
}

// unresolved reports whether even the exact solution for the linear parameters loses one to rounding.
func (f *fitter) unresolved(r *Result) (deficient bool) {
	f.searching(func(s *search.Searcher) { deficient = s.Refit(r.X).Deficient })
	return deficient
}

// offCentre reports whether the undetermined parameters of r are linear, and an
// input is far enough from 0 to explain them. The powers of an input that lies ρ
// spans from 0 lose a factor of ρ with each degree, and differences have half the digits to lose.
func (f *fitter) offCentre(r *Result) (explains bool) {
	params := r.inState(Undetermined)
	degree := float64(len(params) - 1)
	if degree < 2 || f.observed == nil {
		return false
	}
	if math.Pow(f.remoteness(), degree) > 1/math.Sqrt(vec.Epsilon) {
		f.searching(func(s *search.Searcher) { explains = s.Linear(r.X, params) })
	}
	return explains
}

// remoteness returns the most spans by which an input lies from 0.
func (f *fitter) remoteness() (most float64) {
	f.prepareSearch()
	for _, x := range f.small.data.Inputs {
		if span := floats.Max(x) - floats.Min(x); span > 0 {
			most = max(most, vec.MaxAbs(x)/span)
		}
	}
	return most
}

// flat reports whether parameter j can change by a good part of itself, the others following, at no cost.
func (f *fitter) flat(r *Result, j int) bool {
	const factor = 1.25
	return slices.ContainsFunc([]float64{r.X[j] * factor, r.X[j] / factor}, func(v float64) bool {
		return f.profile(r, j, v).F <= r.F*(1+tie)+math.Sqrt(r.RSS)*f.rounding(r)
	})
}

// profile fits again from r, with parameter j held as near to v as its bounds allow.
func (f *fitter) profile(r *Result, j int, v float64) *Result {
	const maxIter = 30
	p, x, opts := f.Problem, slices.Clone(r.X), f.quiet()
	p.Lower, p.Upper, opts.MaxIter = make([]float64, len(x)), make([]float64, len(x)), maxIter
	for k := range x {
		p.Lower[k], p.Upper[k] = f.limits(k)
	}
	x[j] = vec.Clip(v, p.Lower[j], p.Upper[j])
	p.Lower[j], p.Upper[j] = x[j], x[j]
	return f.descend(p, x, opts)
}

// atKink returns the success that a stalled fit has earned if it lies on a kink in
// one parameter, or nil. The best break point of a piecewise model is often on a row.
func (f *fitter) atKink(r *Result) *Result {
	const share = 0.1 // of the scatter of a row, by which the test changes the residuals
	linear := f.descend(f.Problem, r.X, linearizing(f.quiet()))
	if linear.Jacobian == nil {
		return nil
	}
	for _, j := range r.inState(Estimated) {
		held := f.profile(r, j, r.X[j])
		rises := func(side float64) bool {
			step := side * share * math.Sqrt(r.RSS/float64(f.Rows)) / f.effect(linear, j)
			there := f.profile(held, j, r.X[j]+step)
			return there.Success && there.F-held.F > math.Sqrt(r.RSS)*f.rounding(linear)
		}
		if !held.Success || held.inState(Undetermined) != nil || !rises(1) || !rises(-1) {
			continue
		}
		held.Iterations, held.Searched = held.Iterations+r.Iterations, r.Searched
		held.undetermine(j)
		held.Jacobian.SetCol(j, mat.Col(nil, j, linear.Jacobian))
		held.warn("%s lies on a kink of the model, where a standard error has no meaning; the others take it as given", r.Names[j])
		return held
	}
	return nil
}

// runaway is the factor by which a parameter has grown if it is on its way to infinity.
const runaway = 1e3

// ranAway reports whether parameter j has grown by orders of magnitude from its start.
func (f *fitter) ranAway(r *Result, j int) bool {
	return f.X0[j] != 0 && math.Abs(r.X[j]/f.X0[j]) > runaway
}

// missesPattern reports whether r explains next to nothing of the data, and
// leaves a pattern. So ends a wave of the wrong frequency.
func (f *fitter) missesPattern(r *Result) bool {
	const explained = 0.2
	return r.Success && r.Status != minimize.CriterionMet && f.total > 0 && r.RSS >= (1-explained)*f.total && patterned(r.Residuals)
}

// patterned reports whether residuals follow each other more closely than noise would.
func patterned(e []float64) bool {
	const fewestRows, correlation = 20, 0.5
	return len(e) >= fewestRows && floats.Dot(e[1:], e[:len(e)-1]) > correlation*floats.Dot(e, e)
}

// endless reports whether an undetermined parameter of r has run far from its
// start, or has no effect from there to infinity. A parameter on a bound excuses that.
func (f *fitter) endless(r *Result) bool {
	const infinity = 1e100
	return r.inState(AtLower, AtUpper) == nil && slices.ContainsFunc(r.inState(Undetermined), func(j int) bool {
		level := func(v float64) bool {
			x := slices.Clone(r.X)
			x[j] = v
			return f.valueAt(x).F <= r.F*(1+tie)
		}
		return f.ranAway(r, j) || level(infinity) || level(-infinity)
	})
}
