package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// waveForms are the ways to state a frequency: in radians or in cycles, or as the inverse of either.
var waveForms = [...]struct{ cycle, power float64 }{{2 * math.Pi, 1}, {1, 1}, {1, -1}, {2 * math.Pi, -1}}

// retune is a pattern search for parameter j as a frequency or period on an axis
// far from 0, where differences cannot tell it from the phase. It moves by whole
// cycles between 0 and the middle of the rows, which leaves the phase there as it is.
func (w *worker) retune(fit Fit, j int, a *axis) Fit {
	const remote, finest = 1e3, 1e-4 // spans from 0, and cycles in the span
	middle := math.Abs(stat.Mean(a.x, nil))
	if middle < remote*a.span {
		return fit
	}
	for _, form := range waveForms {
		for cycles := 0.1; cycles > max(finest, a.span/middle); cycles /= 2 {
			for _, side := range [...]float64{1, -1} {
				x, step := slices.Clone(fit.X), side*math.Round(cycles*middle/a.span)*form.cycle/middle
				x[j] = w.s.clip(j, math.Pow(math.Pow(x[j], form.power)+step, form.power))
				if next := w.fit(x); next.Cost < fit.Cost {
					fit = next
				}
			}
		}
	}
	return fit
}

// between is the model, and the line through the data, at a point after each row.
type between struct {
	model func(dst, x []float64) // nil unless there is one axis
	y     []float64
}

func newBetween(p *Problem, axes []axis) between {
	if p.ModelAt == nil || len(axes) != 1 {
		return between{}
	}
	a, x, y := axes[0], make([]float64, len(p.Y)), make([]float64, len(p.Y))
	for k, i := range a.order {
		// The share of the gap varies, or some alias would be the same there too.
		next, share := min(k+1, len(x)-1), math.Mod(golden*float64((k+1)*(k+1)), 1)
		x[i], y[i] = a.x[k]+share*(a.x[next]-a.x[k]), p.Y[i]+share*(p.Y[a.order[next]]-p.Y[i])
	}
	return between{p.ModelAt(x), y}
}

// roughness returns the median distance, between the rows, of a fit from the line
// through the data, or NaN. That tells a frequency from its aliases, which are the
// same at evenly spaced rows, and the median leaves a narrow spike alone.
func (s *Searcher) roughness(fit Fit) float64 {
	if s.between.model == nil {
		return math.NaN()
	}
	f, finite := make([]float64, len(s.Y)), false
	s.alone(func(w *worker) { finite = w.call(s.between.model, f, fit.X) })
	if !finite {
		return math.NaN()
	}
	for i, y := range s.between.y {
		f[i] = s.roots[i] * math.Abs(f[i]-y)
	}
	slices.Sort(f)
	return f[len(f)/2] + math.Sqrt(s.exact)
}

// compareSmoothness returns −1 if a is clearly smoother than b, +1 if rougher, and otherwise 0.
func (s *Searcher) compareSmoothness(a, b Fit) int {
	const clearly = 1.2
	switch ratio := s.roughness(a) / s.roughness(b); {
	case ratio > clearly:
		return 1
	case ratio < 1/clearly:
		return -1
	}
	return 0
}

// unalias tries each nonlinear parameter of the best fit as a frequency folded
// below Nyquist's, with a new phase, if the fit is worse between the rows than at them.
func (s *Searcher) unalias() {
	const draws = 40
	for _, term := range s.terms {
		for _, j := range term {
			best := s.fits[0]
			if !(s.roughness(best) > math.Sqrt(best.Cost/float64(len(s.Y)))) {
				return
			}
			for _, form := range waveForms {
				x, frequency, sampling := slices.Clone(best.X), math.Pow(best.X[j], form.power), form.cycle/s.scales.axes[0].gap
				if math.Abs(frequency) <= sampling/2 {
					continue
				}
				x[j] = s.clip(j, math.Pow(math.Remainder(frequency, sampling), form.power))
				var fit Fit
				s.alone(func(w *worker) {
					others := slices.DeleteFunc(slices.Clone(term), func(k int) bool { return k == j })
					fit = w.fit(drawer{s, s.rng, nil}.tournament(w, x, others, draws, free))
				})
				if fit = s.descend([]Fit{fit}, glance)[0]; fit.Cost < math.Inf(1) && s.compareSmoothness(fit, best) < 0 {
					s.record(s.slide(fit))
				}
			}
		}
	}
}
