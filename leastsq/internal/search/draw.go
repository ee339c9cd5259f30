package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/nadir/nadir/internal/vec"
)

// drawer makes up values of parameters. It does not know what a parameter
// means, so it tries the roles that parameters have in models.
type drawer struct {
	s     *Searcher
	rng   *rand.Rand
	hints *hints // may be nil
}

// tournament returns the best of a number of draws for the given parameters of
// x. Later draws change one parameter of the best so far, since the chance of
// drawing many in their right roles at once is small.
func (d drawer) tournament(w *worker, x []float64, params []int, draws int, style style) []float64 {
	redraw := d.inStyle(style, params)
	best, least := slices.Clone(x), math.Inf(1)
	trial := make([]float64, len(x))
	for k := 0; k < draws && len(params) > 0; k++ {
		copy(trial, best)
		changed := params
		if !math.IsInf(least, 1) && d.rng.IntN(draws) < 2*k && d.rng.IntN(4) > 0 {
			changed = params[d.rng.IntN(len(params)):][:1]
		}
		redraw(trial, changed)
		if cost := w.project(trial); cost < least {
			copy(best, trial)
			least = cost
		}
	}
	return best
}

// style is a way to draw the parameters of a term.
type style int

const (
	free      style = iota // each in any role
	imitating              // in the roles that they have in a good fit
	localized              // as a feature among the rows: one is its place, and the others its widths or rates
)

// inStyle returns the function that draws some of the parameters, freely if the style does not apply.
func (d drawer) inStyle(style style, params []int) func(x []float64, changed []int) {
	s, rng := d.s, d.rng
	if style == imitating && len(s.fits) > 0 {
		return d.imitate
	}
	if style != localized || len(s.scales.axes) == 0 || len(s.terms) < 2 {
		return func(x []float64, changed []int) {
			for _, j := range changed {
				x[j] = d.draw(j, x, params)
			}
		}
	}
	k, position, power, sign := rng.IntN(len(s.scales.axes)), rng.Float64(), d.sign(3), d.sign(8)
	return func(x []float64, changed []int) {
		for _, j := range changed {
			x[j] = sign * math.Pow(s.scales.axes[k].span*decades(rng, -2, -0.7), power)
			if slices.ContainsFunc(s.terms, func(term []int) bool { return len(term) > 1 && term[int(position*float64(len(term)))] == j }) {
				x[j] = d.place(k)
			}
			x[j] = s.clip(j, x[j])
		}
	}
}

// imitate draws the parameters in the roles that they, or those of a like term,
// have in a good fit: another place for a place, and a similar size for any other.
func (d drawer) imitate(x []float64, params []int) {
	s, rng := d.s, d.rng
	model, twin := s.fits[rng.IntN(1+rng.IntN(len(s.fits)))].X, pick(rng, s.terms)
	for _, j := range params {
		v := model[j]
		for _, term := range s.terms {
			if k := slices.Index(term, j); k >= 0 && len(term) == len(twin) {
				v = model[twin[k]]
			}
		}
		x[j] = v * decades(rng, -0.7, 0.7)
		for k, a := range s.scales.axes {
			// Near 0 a value among the rows may as well be a width.
			if v > a.x[0] && v < a.x[0]+a.span && rng.Float64()*a.span < 2*math.Abs(v) {
				x[j] = d.place(k)
			}
		}
		x[j] = s.clip(j, x[j])
	}
}

func pick[T any](rng *rand.Rand, list []T) T { return list[rng.IntN(len(list))] }

// draw returns a value for parameter j within its bounds. It may be related to those of its fellows in x.
func (d drawer) draw(j int, x []float64, fellows []int) float64 {
	const maxTries = 20
	lower, upper := d.s.Lower[j], d.s.Upper[j]
	boxed := vec.Finite(upper - lower)
	for range maxTries {
		if boxed && d.rng.IntN(maxTries) == 0 {
			break // the less the roles suit the box, the more often it is drawn from evenly
		}
		v := d.value(j, x, fellows)
		if v < lower || v > upper {
			v = -v
		}
		if v > lower && v < upper {
			return v
		}
	}
	switch {
	case boxed:
		return d.s.clip(j, lower+(upper-lower)*d.rng.Float64())
	case vec.Finite(lower):
		return d.s.clip(j, lower+math.Abs(lower)*decades(d.rng, -3, 1))
	case vec.Finite(upper):
		return d.s.clip(j, upper-math.Abs(upper)*decades(d.rng, -3, 1))
	}
	return d.number()
}

// role is a way in which a parameter may enter a model.
type role int

const (
	place     role = iota // on an axis: the centre of a peak or a step
	length                // along an axis: a width, a time constant
	rate                  // the inverse of a length
	square                // of a length or a rate
	frequency             // or period, from the spectrum of the residuals
	monomial              // a product of powers of x and y: a coefficient
	logarithm             // of one of those
	related               // to another parameter, as b is to a in exp(a − b·x)
	number                // without units: an exponent, a phase, a share
	nearby                // to the value that it has, or to its start
	anySize               // for a model that holds constants in units of its own
)

// roles has each role in proportion to how often it is tried.
var roles = func() (list []role) {
	for r, share := range [...]int{
		place: 7, length: 5, rate: 5, square: 2, frequency: 3, monomial: 3, logarithm: 1, related: 3, number: 5, nearby: 3, anySize: 2,
	} {
		list = append(list, slices.Repeat([]role{role(r)}, share)...)
	}
	return list
}()

func (d drawer) value(j int, x []float64, fellows []int) float64 {
	r := pick(d.rng, roles)
	if len(d.s.scales.axes) == 0 { // only the roles from number on need no axis
		return d.valueIn(max(r, number+role(d.rng.IntN(3))), -1, j, x, fellows)
	}
	return d.valueIn(r, d.rng.IntN(len(d.s.scales.axes)), j, x, fellows)
}

// valueIn returns a value for parameter j in a role on axis k.
func (d drawer) valueIn(r role, k, j int, x []float64, fellows []int) float64 {
	rng := d.rng
	switch r {
	case place:
		return d.sign(8) * d.place(k)
	case length:
		return d.sign(5) * d.length(k)
	case rate:
		return d.sign(3) / d.length(k)
	case square:
		return d.sign(5) * math.Pow(d.length(k), pick(rng, []float64{2, -2}))
	case frequency:
		f := rng.Float64() * d.s.scales.axes[k].cycles / d.s.scales.axes[k].span
		if d.hints != nil && len(d.hints.frequencies[k]) > 0 && rng.IntN(8) > 0 {
			strongest := d.hints.frequencies[k]
			f = strongest[rng.IntN(1+rng.IntN(len(strongest)))]
		}
		// Radians or cycles, or half of either as in sin², or degrees.
		return math.Pow(f*pick(rng, []float64{2 * math.Pi, 2 * math.Pi, 1, 1, 1, math.Pi, 0.5, 360}), pick(rng, []float64{1, 1, -1}))
	case monomial:
		y := math.Pow(pick(rng, d.s.scales.heights[:]), pick(rng, []float64{1, 1, 0, 0, -1, 0.5}))
		size := math.Abs(pick(rng, d.s.scales.axes[k].x))
		return d.sign(4) * y * math.Pow(size, pick(rng, []float64{0, 0, 0, 1, -1, -1, 2, -2, -3})) * decades(rng, -1, 1)
	case logarithm:
		v := math.Log(math.Abs(d.valueIn(pick(rng, []role{place, place, monomial}), k, j, x, fellows)))
		return d.sign(4) * v / pick(rng, []float64{1, 1, math.Ln10})
	case related:
		other := x[pick(rng, fellows)]
		if len(d.s.nonlinear) > 0 && rng.IntN(2) == 0 {
			other = x[pick(rng, d.s.nonlinear)]
		}
		at := d.place(k)
		return pick(rng, []float64{
			other * at, -other * at, d.sign(2) * other / at, math.Exp(d.sign(3) * other * at),
			other * decades(rng, -1, 1), x[j] + other*rng.NormFloat64(),
		})
	case number:
		return d.number()
	case nearby:
		if start := d.s.Start[j]; !math.IsNaN(start) && rng.IntN(2) == 0 {
			return start * decades(rng, -1, 1)
		}
		return d.sign(8) * x[j] * math.Exp(rng.NormFloat64()*decades(rng, -1.5, 0.5))
	}
	return d.sign(4) * decades(rng, -1, 1) * math.Pow(decades(rng, -25, 25), rng.Float64())
}

// sign is −1 once in the given number of times.
func (d drawer) sign(odds int) float64 {
	if d.rng.IntN(odds) == 0 {
		return -1
	}
	return 1
}

func (d drawer) number() float64 {
	if d.rng.IntN(2) == 0 {
		return math.Pi * (2*d.rng.Float64() - 1)
	}
	return d.sign(5) * decades(d.rng, -1.5, 1.5)
}

// place returns a point on axis k: where the misfit is, anywhere among the rows, or beyond their ends.
func (d drawer) place(k int) float64 {
	a, rng := &d.s.scales.axes[k], d.rng
	last, choice := len(a.x)-1, rng.IntN(10)
	row := rng.IntN(last + 1)
	switch {
	case choice == 0:
		return a.x[0] - a.span*decades(rng, -3, 1)
	case choice == 1:
		return a.x[last] + a.span*decades(rng, -3, 1)
	case choice < 7 && d.hints != nil:
		misfit := d.hints.misfit[k]
		row = min(sort.SearchFloat64s(misfit, rng.Float64()*misfit[last]), last)
	}
	before, after := a.x[max(row-1, 0)], a.x[min(row+1, last)]
	return before + (after-before)*rng.Float64()
}

// length returns a distance along axis k, from the spacing of its rows to beyond its span.
func (d drawer) length(k int) float64 {
	a := &d.s.scales.axes[k]
	rows := int(math.Pow(float64(len(a.x)), d.rng.Float64()))
	first := d.rng.IntN(len(a.x) - min(rows, len(a.x)-1))
	if gap := a.x[min(first+rows, len(a.x)-1)] - a.x[first]; gap > 0 && d.rng.IntN(3) > 0 {
		return gap * decades(d.rng, -0.3, 0.3)
	}
	return a.span * decades(d.rng, -1.5, 1)
}
