package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

func byCost(a, b Fit) int { return cmp.Compare(a.Cost, b.Cost) }

// merge adds the finite fits to a list that has one for each curve, the best first.
// Of two for one curve the earlier stays unless the later is better. An alias gives
// way to the smoother fit, even if that has not converged as far.
func (s *Searcher) merge(list, fits []Fit) []Fit {
	const unconverged = 0.2 // of the cost
	for _, fit := range fits {
		wanted := !math.IsInf(fit.Cost, 1)
		list = slices.DeleteFunc(list, func(old Fit) bool {
			if !wanted || !s.within(unconverged, fit, old) {
				return false
			}
			order := s.compareSmoothness(fit, old)
			if order == 0 && !s.sameCurve(fit, old) {
				return false
			}
			wanted = order < 0 || order == 0 && s.gains(fit.Cost, old.Cost)
			return wanted
		})
		if wanted {
			list = append(list, fit)
		}
	}
	slices.SortStableFunc(list, byCost)
	return list[:min(len(list), kept)]
}

func (s *Searcher) record(fits ...Fit) { s.fits = s.merge(s.fits, fits) }

// sameCurve reports whether the predictions differ by no more than an unfinished descent explains.
func (s *Searcher) sameCurve(a, b Fit) bool { return s.within(10*worthwhile, a, b) }

// within reports whether the difference of the predictions costs at most a share of what either fit does.
func (s *Searcher) within(share float64, a, b Fit) bool {
	distance := s.cost(floats.SubTo(make([]float64, len(s.Y)), a.Residuals, b.Residuals))
	return distance <= share*min(a.Cost, b.Cost)+4*s.exact
}
