// Package search looks for the best fit of a model without a start.
//
// It solves for the parameters that enter linearly (variable projection, Golub
// and Pereyra, 1973), draws the others from the scales of the data, and descends
// from the best draws. Then it draws the parameters of each term again while
// the other terms stay, which finds the peaks of a sum one at a time.
package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/nadir/nadir/internal/vec"
)

// Problem is a model and its data, as the search sees them.
type Problem struct {
	// NewModel returns a function that stores the prediction of each row, and
	// may overwrite x. Each goroutine gets its own.
	NewModel func() func(dst, x []float64)
	// ModelAt is nil or, for a model of one input, returns such a function for other values of it.
	ModelAt func(input []float64) func(dst, x []float64)
	// Y and Weights have an entry for each row, and so has each column of Inputs.
	Y, Weights []float64
	Inputs     [][]float64
	// Thinning is the number of rows of the data for each of these.
	Thinning float64
	// WholeInput and WholeY are nil, or all rows of data with one input of which these are a sample.
	WholeInput, WholeY []float64
	// Loss returns the cost of a weighted residual, and LossSlope ρ′ there. They are nil for squares.
	Loss, LossSlope func(r float64) float64

	// Start is NaN where a parameter has none. It lies within the bounds.
	Start, Lower, Upper []float64

	// Descend runs a local solver on weighted residuals, and returns where it ended.
	Descend func(Descent) []float64

	// Brief ends the search early.
	Brief   bool
	Seed    uint64
	Workers int
	// MaxEvals caps the calls of the model. Interrupted is asked before each.
	MaxEvals    int
	Interrupted func() bool
	// Progress is told of the least cost after each batch of work.
	Progress func(cost float64)
}

// Descent is a task for the local solver. It ends after MaxEvals calls, or when
// less than the share Tolerance of the cost seems left to gain.
type Descent struct {
	Residuals        func(dst, x []float64)
	X0, Lower, Upper []float64
	MaxEvals         int
	Tolerance        float64
}

// Fit is a point with its weighted residuals, and their sum of squares or of losses.
type Fit struct {
	X, Residuals []float64
	Cost         float64
	// Deficient says that rounding hid a linear parameter, or that it had no effect.
	Deficient bool
}

// The effort, chosen on the tuning families of bench/fits.
const (
	// restarts is the number of independent descents that begin a round, and
	// retries that of the descents from new values for one term.
	restarts, retries = 12, 4
	// glance and pursuit are the iterations for every start and for the promising ones.
	glance, pursuit = 8, 60
	// The search ends after patience rounds without gain, or when confirmations of
	// them have found the best fit again. If the residuals look like noise, one round is enough.
	patience, confirmations = 6, 3
	// maxWork caps the rows evaluated, for models that never stop gaining.
	maxWork = 1e8
	// briefEvals is the number of calls for each parameter after which a brief search ends.
	briefEvals = 300
	// farBehind is the ratio of costs that further iterations seldom make up.
	farBehind = 2
	// worthwhile is the least share of the cost that counts as a gain.
	worthwhile = 1e-4
	// kept is the number of distinct fits that are remembered.
	kept = 8
)

// tournaments are the kinds of which a descent starts from the best draw, the
// largest first. Large ones find narrow basins, and small ones those whose slopes
// are high. Not all draw freely, since a term that has degenerated into a
// constant or a tail beats most draws of a proper one.
var tournaments = [...]struct {
	draws int
	style style
}{{120, free}, {40, imitating}, {30, localized}, {6, imitating}, {100, free}, {10, free}, {20, localized}, {50, free}}

// digits is the relative error to which a model can be expected to reproduce data.
const digits = 1e-13

// Searcher holds one search. Its outcome does not depend on the number of workers.
type Searcher struct {
	Problem
	structure
	roots   []float64 // of the weights
	scales  *scales
	between between
	// exact is the cost below which residuals are rounding errors.
	exact float64

	rng     *rand.Rand
	workers []*worker
	evals   int
	spent   time.Duration
	cut     bool
	fits    []Fit // distinct, the best first
	tested  Fit   // the best of the points at which the structure was tested
}

// New prepares a search, without calling the model.
func New(p Problem) *Searcher {
	s := &Searcher{Problem: p, rng: rand.New(rand.NewPCG(p.Seed, 0))}
	var rounding []float64
	for i, w := range p.Weights {
		s.roots = append(s.roots, math.Sqrt(w))
		rounding = append(rounding, digits*s.roots[i]*p.Y[i])
	}
	s.exact = s.cost(rounding)
	s.scales = newScales(&s.Problem)
	s.between = newBetween(&s.Problem, s.scales.axes)
	return s
}

// Evals returns the number of calls of the model so far.
func (s *Searcher) Evals() int { return s.evals }

// ModelTime returns the time spent waiting for the model so far.
func (s *Searcher) ModelTime() time.Duration { return s.spent }

// Cut reports whether MaxEvals or Interrupted has cut any work short.
func (s *Searcher) Cut() bool { return s.cut }

// Redraw returns x with random values for the given parameters.
func (s *Searcher) Redraw(x []float64, params []int) []float64 {
	x = slices.Clone(x)
	d := drawer{s, s.rng, nil}
	for _, j := range params {
		x[j] = d.draw(j, x, params)
	}
	return x
}

// Probe is Redraw for the kth of a series, and keeps some of the values. In the first
// ones each parameter in turn lies among the rows, where alone a break point has an effect.
func (s *Searcher) Probe(x []float64, params []int, k int) []float64 {
	kept := s.rng.Float64()
	x = s.Redraw(x, slices.DeleteFunc(slices.Clone(params), func(int) bool { return s.rng.Float64() < kept*kept }))
	if axes := s.scales.axes; k < 2*len(params)*len(axes) {
		j, a := params[k%len(params)], axes[k/len(params)%len(axes)]
		x[j] = s.clip(j, a.x[0]+a.span*(1+2*s.rng.Float64())/4)
	}
	return x
}

// Refit returns x with the best values of the parameters that enter linearly.
func (s *Searcher) Refit(x []float64) Fit {
	s.analyze(x)
	return s.batch(1, 1, func(w *worker, _ int) Fit { return w.fit(x) })[0]
}

// Linear reports whether the parameters enter the model linearly. It is finite at x.
func (s *Searcher) Linear(x []float64, params []int) bool {
	s.analyze(x)
	return !slices.ContainsFunc(params, func(j int) bool { return !slices.Contains(s.linear, j) })
}

// Run returns the distinct fits that it finds, the best first. known is nil, or
// a point to include. There are none if the model was never finite.
func (s *Searcher) Run(known []float64) []Fit {
	s.analyze(known)
	if known != nil {
		s.record(s.descend([]Fit{s.Refit(known)}, pursuit)...)
	}
	if len(s.nonlinear) == 0 {
		s.record(s.Refit(s.anywhere()))
		return s.found()
	}
	first := s.scales.hints(s.scales.detrended(s.roots))
	for round, idle, agreed := 0, 0, 0; !s.finished() && idle < patience && agreed < confirmations; round++ {
		before := s.least()
		leader := s.improve(s.restart(first, round == 0))
		if s.gains(before, leader.Cost) && idle%2 == 1 {
			s.improve(s.fits[0])
		}
		if len(s.fits) > 0 {
			s.record(s.slide(s.fits[0]))
		}
		switch {
		case s.gains(s.least(), before):
			idle, agreed = 0, 0
		case len(s.fits) == 0:
			idle++
		case s.scales.hints(s.fits[0].Residuals).noise:
			idle, agreed = idle+1, confirmations
		case s.gains(before, leader.Cost):
			idle++
		default:
			idle, agreed = idle+1, agreed+1
		}
	}
	if len(s.fits) > 0 {
		s.unalias()
	}
	for i, fit := range s.fits {
		// Only those that may be reported are worth the calls.
		if !slices.Equal(fit.X, known) && fit.Cost <= farBehind*s.least() {
			s.fits[i] = s.tidy(fit)
		}
	}
	return s.found()
}

// found returns the fits or, if the search was cut short before it had any, the best point tested.
func (s *Searcher) found() []Fit {
	if len(s.fits) == 0 && s.tested.X != nil {
		return []Fit{s.tested}
	}
	return s.fits
}

func (s *Searcher) finished() bool {
	const fewestRows, mostRows = 200, 2000 // that a call is counted as
	if s.Brief && s.evals > briefEvals*len(s.Start) {
		return true
	}
	return s.cut || s.least() <= s.exact || s.evals*max(fewestRows, min(len(s.Y), mostRows)) > maxWork
}

func (s *Searcher) least() float64 {
	if len(s.fits) == 0 {
		return math.Inf(1)
	}
	return s.fits[0].Cost
}

func (s *Searcher) gains(cost, before float64) bool { return cost < before*(1-worthwhile)-s.exact }

// anywhere returns the start, with the value nearest to 0 for each open parameter.
func (s *Searcher) anywhere() []float64 {
	x := slices.Clone(s.Start)
	for j, v := range x {
		if math.IsNaN(v) {
			x[j] = s.origin(j)
		}
	}
	return x
}

// restart descends from independent draws, and returns the best fit that they
// reach. If faithful, it draws only the open parameters, provided there are any.
func (s *Searcher) restart(h *hints, faithful bool) Fit {
	params := slices.DeleteFunc(slices.Clone(s.nonlinear), func(j int) bool { return !math.IsNaN(s.Start[j]) })
	if !faithful || !slices.ContainsFunc(s.Start, math.IsNaN) {
		params = s.nonlinear
	}
	return s.contest(restarts, s.anywhere(), math.Inf(1), h, func(*rand.Rand) []int { return params })
}

// improve draws each term of the fit again, for as long as that gains anything.
func (s *Searcher) improve(fit Fit) Fit {
	if len(s.nonlinear) < 2 || fit.X == nil {
		return fit
	}
	h := s.scales.hints(fit.Residuals)
	for k, idle := 0, 0; idle < len(s.terms) && !s.finished(); k++ {
		term := s.terms[k%len(s.terms)]
		next := s.contest(retries, fit.X, fit.Cost, h, func(rng *rand.Rand) []int {
			// A large term may be a sum whose parts the linear parameters did not reveal.
			const most = 3
			size := min(len(term), most)
			if len(s.terms) == 1 {
				size = 1 + rng.IntN(min(len(term)-1, most))
			}
			return term[rng.IntN(len(term)-size+1):][:size]
		})
		idle++
		if s.gains(next.Cost, fit.Cost) {
			fit, h, idle = next, s.scales.hints(next.Residuals), 0
		}
	}
	return fit
}

// contest holds tournaments of draws for the chosen parameters of x, descends
// from their winners, and returns the best fit reached. rival is the cost to beat.
func (s *Searcher) contest(count int, x []float64, rival float64, h *hints, choose func(*rand.Rand) []int) Fit {
	seed := s.rng.Uint64()
	winners := s.batch(count, tournaments[0].draws+1, func(w *worker, i int) Fit {
		d := drawer{s, rand.New(rand.NewPCG(seed, uint64(i))), h}
		kind := tournaments[i%len(tournaments)]
		return w.fit(d.tournament(w, x, choose(d.rng), kind.draws, kind.style))
	})
	fits := s.merge(nil, s.descend(winners, glance))
	// The best third go on, unless they are known already or far behind.
	var promising, others []Fit
	for i, fit := range fits {
		known := slices.ContainsFunc(s.fits, func(old Fit) bool { return s.sameCurve(fit, old) && !s.gains(fit.Cost, old.Cost) })
		if 3*i < count && !known && fit.Cost < farBehind*rival {
			promising = append(promising, fit)
		} else {
			others = append(others, fit)
		}
	}
	fits = append(s.descend(promising, pursuit), others...)
	s.record(fits...)
	s.Progress(s.least())
	if len(fits) == 0 {
		return Fit{Cost: math.Inf(1)}
	}
	return slices.MinFunc(fits, byCost)
}

// cost returns that of weighted residuals.
func (s *Searcher) cost(residuals []float64) (sum float64) {
	if s.Loss == nil {
		return vec.Dot(residuals, residuals)
	}
	for _, r := range residuals {
		sum += s.Loss(r)
	}
	return sum
}

func (s *Searcher) clip(j int, v float64) float64 { return max(s.Lower[j], min(v, s.Upper[j])) }

func (s *Searcher) origin(j int) float64 { return s.clip(j, 0) }
