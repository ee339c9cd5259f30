package leastsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// estimateErrors inverts AᵀA + Λ, with a damping at the level of the error in A.
// That hardly changes the variance of a determined parameter, but is all that
// bounds the variance of any other: so a second, stronger damping tells them apart.
func (s *sparseAlgebra) estimateErrors(r *Result, p *point, scatter func(*Result) float64) bool {
	const stronger, tolerated = 4, 1.1
	s.load(p)
	variances, damped := s.u, s.trial
	if !s.dampLeast(p) {
		return false
	}
	s.variances(variances)
	// The trace of Λ·(AᵀA + Λ)⁻¹ counts the flat directions.
	var rank, flat float64
	for j, held := range s.held {
		if !held {
			rank, flat = rank+1, flat+s.damping[j]*math.Abs(variances[j])
		}
	}
	r.Rank = min(r.Rank, max(0, int(math.Round(rank-flat))))
	columns, ok := s.covariance(r)
	if !ok {
		return false
	}
	copy(damped, variances)
	if !(flat < (tolerated-1)/stronger) { // the change in any variance is less than that
		floats.Scale(stronger, s.damping)
		if s.factor() != nil {
			return false
		}
		s.variances(damped)
	}
	sigma := scatter(r)
	for j, state := range r.States {
		switch {
		case state != Estimated:
		case s.held[j] || !(variances[j] > 0 && variances[j] < tolerated*damped[j]):
			r.States[j] = Undetermined
		default:
			r.StdErr[j] = sigma * math.Sqrt(variances[j]) / p.model.unit[j]
		}
	}
	for j, column := range columns {
		for k, other := range r.States[:j+1] {
			if other == Estimated && r.States[j] == Estimated {
				r.Covariance.SetSym(j, k, sigma/p.model.unit[j]*column[k]*sigma/p.model.unit[k])
			}
		}
	}
	return true
}

// dampLeast factors with the damping of the error in A, or with more if the factors cannot resolve that.
func (s *sparseAlgebra) dampLeast(p *point) (ok bool) {
	const first, growth = 1e-14, 100 // from about the rounding of AᵀA
	for least := s.leastDamping; least < 1; least = max(first, growth*least) {
		for j, accuracy := range p.accuracy {
			blur := min(rankMargin*accuracy, 0.5)
			s.damping[j] = max(least, blur*blur)
		}
		if s.factor() != nil {
			return false
		}
		if s.resolves(s.target) {
			return true
		}
	}
	return false
}

// covariance returns the columns of (AᵀA + Λ)⁻¹, if r has room for them.
func (s *sparseAlgebra) covariance(r *Result) (columns [][]float64, ok bool) {
	for j := 0; j < len(r.X) && r.Covariance != nil; j++ {
		clear(s.work)
		s.work[j] = 1
		if s.divide(s.target, s.work) != nil {
			return nil, false
		}
		columns = append(columns, slices.Clone(s.target))
	}
	return columns, true
}
