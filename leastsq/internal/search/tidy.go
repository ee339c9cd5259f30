package search

import (
	"math"
	"slices"
)

// tidy returns the form of a fit that a person would expect, among those that
// the symmetries of the model allow: near the start if there is one, and otherwise
// with positive widths and amplitudes, small phases, and its terms in ascending order.
func (s *Searcher) tidy(fit Fit) Fit {
	s.alone(func(w *worker) {
		// Rounding can make a form look a little better for ever, so the moves are counted.
		for range 4 * len(s.nonlinear) * len(s.terms) {
			images := s.images(fit.X)
			i := slices.IndexFunc(images, func(x []float64) bool {
				image := w.fit(x)
				return !s.gains(fit.Cost, image.Cost) && s.sameCurve(image, fit) && slices.Compare(s.oddness(image.X), s.oddness(fit.X)) < 0
			})
			if i < 0 {
				return
			}
			fit = w.fit(images[i])
		}
	})
	return fit
}

// oddness ranks the forms of a fit: by the distance from the start, the number of
// negative open parameters, and then the sizes of the nonlinear ones in their order.
func (s *Searcher) oddness(x []float64) []float64 {
	const resolution = 1e12 // below which a sum depends on its order
	var distance, negatives, negativeAmplitudes float64
	for j, start := range s.Start {
		switch {
		case !math.IsNaN(start) && start != x[j]:
			distance += math.Round(resolution * math.Abs(x[j]-start) / (math.Abs(x[j]) + math.Abs(start)))
		case math.IsNaN(start) && x[j] < 0 && slices.Contains(s.linear, j):
			negativeAmplitudes++
		case math.IsNaN(start) && x[j] < 0:
			negatives++
		}
	}
	key := []float64{distance, negatives, negativeAmplitudes}
	for _, j := range s.nonlinear {
		key = append(key, math.Abs(x[j]))
	}
	return key
}

// images returns the points to which the common symmetries would take x.
func (s *Searcher) images(x []float64) (images [][]float64) {
	add := func(change func(y []float64)) {
		y := slices.Clone(x)
		change(y)
		for j, v := range y {
			if s.clip(j, v) != v {
				return
			}
		}
		if !slices.Equal(x, y) {
			images = append(images, y)
		}
	}
	turned := func(phase float64) float64 { return phase - 2*math.Pi*math.Floor(phase/(2*math.Pi)) }
	for _, j := range s.nonlinear {
		add(func(y []float64) { y[j] = -y[j] })
		add(func(y []float64) { y[j] = turned(y[j]) })
		add(func(y []float64) { y[j] = turned(y[j] + math.Pi) })
	}
	for t, term := range s.terms {
		for i, j := range term {
			for _, k := range term[:i] {
				add(func(y []float64) { y[j], y[k] = -y[j], -y[k] })
				add(func(y []float64) { y[j], y[k] = turned(-y[j]), -y[k] })
				add(func(y []float64) { y[j], y[k] = -y[j], turned(-y[k]) })
			}
		}
		for _, twin := range s.terms[:t] {
			add(func(y []float64) {
				for k := 0; k < len(term) && len(twin) == len(term); k++ {
					y[term[k]], y[twin[k]] = x[twin[k]], x[term[k]]
				}
			})
		}
	}
	return images
}
