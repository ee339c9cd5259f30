package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

func byCost(a, b Fit) int { return cmp.Compare(a.Cost, b.Cost) }

// merge adds the finite fits to a list that has one for each curve, the best first.
// Of two for one curve the smoother stays, or else the earlier unless the later is better.
func (s *Searcher) merge(list, fits []Fit) []Fit {
	for _, fit := range fits {
		if math.IsInf(fit.Cost, 1) {
			continue
		}
		i := slices.IndexFunc(list, func(old Fit) bool { return s.sameCurve(fit, old) })
		if i < 0 {
			list = append(list, fit)
		} else if c := s.compareSmoothness(fit, list[i]); c < 0 || c == 0 && s.gains(fit.Cost, list[i].Cost) {
			list[i] = fit
		}
	}
	slices.SortStableFunc(list, byCost)
	return list[:min(len(list), kept)]
}

func (s *Searcher) record(fits ...Fit) { s.fits = s.merge(s.fits, fits) }

// sameCurve reports whether the predictions differ by no more than an unfinished descent explains.
func (s *Searcher) sameCurve(a, b Fit) bool {
	distance := s.cost(floats.SubTo(make([]float64, len(s.Y)), a.Residuals, b.Residuals))
	return distance <= 10*worthwhile*min(a.Cost, b.Cost)+4*s.exact
}
