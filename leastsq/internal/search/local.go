package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
)

// descend takes about the given number of iterations from each start.
func (s *Searcher) descend(starts []Fit, iterations int) []Fit {
	budget := iterations * (len(s.nonlinear) + 2)
	return s.batch(len(starts), budget+2, func(w *worker, i int) Fit {
		start := starts[i]
		if math.IsInf(start.Cost, 1) || len(s.nonlinear) == 0 {
			return start
		}
		x := slices.Clone(start.X)
		d := Descent{MaxEvals: budget, Tolerance: worthwhile / float64(iterations)}
		shift := make([]float64, len(s.nonlinear))
		for k, j := range s.nonlinear {
			shift[k] = s.scales.centre(x[j])
			d.X0, d.Lower, d.Upper = append(d.X0, x[j]-shift[k]), append(d.Lower, s.Lower[j]-shift[k]), append(d.Upper, s.Upper[j]-shift[k])
		}
		place := func(u []float64) []float64 {
			for k, j := range s.nonlinear {
				x[j] = s.clip(j, u[k]+shift[k])
			}
			return x
		}
		d.Residuals = func(dst, u []float64) {
			w.project(place(u))
			copy(dst, w.residuals)
		}
		end := w.fit(place(s.Descend(d)))
		if !(end.Cost < start.Cost) {
			end = start
		}
		if w.accidental(end) {
			end.Cost = math.Inf(1)
		}
		return end
	})
}

// accidental reports whether a fit depends on the last bits of its nonlinear
// parameters. A huge frequency fits noise with its own rounding errors.
func (w *worker) accidental(fit Fit) bool {
	const visible = 1e-6 // of the data, and as a share of the cost
	s, x := w.s, slices.Clone(fit.X)
	for _, j := range s.nonlinear {
		x[j] = s.clip(j, x[j]*(1-vec.Epsilon))
	}
	if math.IsInf(w.project(x), 1) {
		return false
	}
	floats.Sub(w.residuals, fit.Residuals)
	return s.cost(w.residuals) > visible*fit.Cost+s.exact*(visible/digits)*(visible/digits)
}

// slide moves a fit in the ways that a descent cannot, while that gains anything.
func (s *Searcher) slide(fit Fit) Fit {
	for {
		next := fit
		s.alone(func(w *worker) {
			for _, j := range s.nonlinear {
				for _, a := range s.scales.axes {
					next = w.retune(w.slide(next, j, a.x), j, &a)
				}
			}
		})
		if s.gains(next.Cost, fit.Cost) {
			next = s.descend([]Fit{next}, pursuit)[0]
		}
		if !s.gains(next.Cost, fit.Cost) {
			return fit
		}
		fit = next
	}
}

// slide is a pattern search for parameter j over the gaps between the places,
// which finds the place of a jump or a kink.
func (w *worker) slide(fit Fit, j int, places []float64) Fit {
	const reach = 3 // the number of gaps to each side that are all tried
	for stride := len(places) / 16; ; {
		gap, _ := slices.BinarySearch(places, fit.X[j])
		if gap == 0 || gap == len(places) {
			return fit
		}
		before, x := fit.Cost, slices.Clone(fit.X)
		strides := []int{stride}
		if stride <= reach {
			strides = []int{1, 2, reach}
		}
		for _, step := range strides {
			for _, to := range [...]int{max(gap-step, 1), min(gap+step, len(places)-1)} {
				x[j] = w.s.clip(j, places[to-1]/2+places[to]/2)
				if next := w.fit(x); w.s.gains(next.Cost, fit.Cost) {
					fit = next
				}
			}
		}
		if fit.Cost < before {
			continue
		}
		if stride <= reach {
			return fit
		}
		stride /= 2
	}
}
