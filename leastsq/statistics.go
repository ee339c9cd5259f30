package leastsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/minimize"
)

// rankMargin is how far a singular value must stand above the error in the
// Jacobian for the standard errors that it gives to have a correct digit.
const rankMargin = 10

// maxCovariance is the most parameters for which a large fit forms their covariance.
const maxCovariance = 1000

// result adds the statistics of the fit to the outcome of the run.
func (s *solver) result(outcome *minimize.Result) *Result {
	n := len(outcome.X)
	r := &Result{
		Result: *outcome, Names: make([]string, n), States: make([]State, n),
		StdErr: slices.Repeat([]float64{math.NaN()}, n),
		RSS:    math.NaN(), ResidualStdDev: math.NaN(), RSquared: math.NaN(),
		absolute: s.AbsoluteWeights,
	}
	if !s.large() || n <= maxCovariance {
		r.Covariance = mat.NewSymDense(n, slices.Repeat([]float64{math.NaN()}, n*n))
	}
	for j, x := range r.X {
		r.Names[j] = s.name(j)
		switch lower, upper := s.domain.Bounds(j); {
		case lower == upper:
			r.States[j] = Fixed
		case x == lower:
			r.States[j] = AtLower
		case x == upper:
			r.States[j] = AtUpper
		default:
			r.Rank++
		}
	}
	r.Rank = min(r.Rank, s.observations())

	linearized := s.begun && slices.Equal(r.X, s.here.x)
	if linearized {
		r.Residuals, r.Grad, r.Optimality = s.here.r, slices.Clone(s.here.grad), s.here.optimality()
		r.Jacobian = s.here.jac
		if a := s.here.sparse; a != nil {
			r.SparseJacobian = &minimize.Triplets{M: s.Rows, N: n, Rows: a.RowIndex(), Cols: a.Index, Values: a.Values}
		}
		if r.Status == minimize.PrecisionFloor && s.here.evidence().OnlyNoise() {
			r.Optimality = 0 // the direction of mere rounding errors says nothing
		}
	} else if !math.IsNaN(r.F) {
		if there, err := s.recall(r.X); err == nil {
			r.Residuals = there.r
		}
	}
	if r.Residuals != nil {
		r.RSS = s.total(r.Residuals, Linear)
	}
	if !r.Success || !linearized || !s.estimateErrors(r) {
		r.warn(notConverged)
	}
	if r.DOF = s.observations() - r.Rank; r.DOF > 0 {
		r.ResidualStdDev = math.Sqrt(r.RSS / float64(r.DOF))
	}
	for j, state := range r.States {
		if state == Fixed {
			r.StdErr[j] = 0
			for k := 0; k < n && r.Covariance != nil; k++ {
				r.Covariance.SetSym(j, k, 0)
			}
		}
	}
	return r
}

// estimateErrors sets the rank and the covariance, σ²·(AᵀA)⁺. That is right for
// every parameter that is determined, even if others are not.
func (s *solver) estimateErrors(r *Result) (ok bool) {
	p := s.here
	if s.robust() {
		p.curvatureFloor = 1
		s.weigh(p)
		for i := 0; i < s.Rows && !s.AbsoluteWeights; i++ {
			p.scale[i] = s.root(i)
		}
		if !s.algebra.measure(p) {
			return false
		}
	}
	for j, state := range r.States {
		p.model.active[j] = state != Estimated
	}
	ok = s.algebra.estimateErrors(r, p, s.scatter)
	if names := r.named(AtLower, AtUpper); ok && names != "" {
		r.warn("%s ended on a bound, where a standard error has no meaning; the others take that as given", names)
	}
	return ok
}

// estimateErrors works from the singular values of A.
func (d *denseAlgebra) estimateErrors(r *Result, p *point, scatter func(*Result) float64) bool {
	sp, m, n := &d.spectrum, &p.model, len(r.X)
	m.reduce(p)
	if !sp.decompose(&m.triangle) {
		return false
	}
	kept := 0
	for kept < n && sp.values[kept] > min(rankMargin*m.blur, 0.5) {
		kept++
	}

	// Row j of V·Σ⁻¹ holds how parameter j answers to errors in the data.
	response := mat.NewDense(n, n, nil)
	r.Rank = kept
	for j, active := range m.active {
		var adrift float64 // the length of the parameter's axis within the null space
		row := response.RawRowView(j)
		for k, value := range sp.values {
			if v := sp.right[k*n+j]; k < kept {
				row[k] = v / value
			} else {
				adrift = math.Hypot(adrift, v)
			}
		}
		if active {
			r.Rank--
		}
		// The error in A alone tilts the null space by up to blur times the response.
		if r.States[j] == Estimated && (active || adrift > min(rankMargin*m.blur*floats.Norm(row, 2), 0.01)) {
			r.States[j] = Undetermined
		}
	}

	sigma := scatter(r)
	for j, state := range r.States {
		row := response.RawRowView(j)
		floats.Scale(sigma/m.unit[j], row)
		if m.active[j] {
			clear(row)
		}
		if state != Estimated {
			continue
		}
		r.StdErr[j] = floats.Norm(row, 2)
		for k, other := range r.States[:j+1] {
			if other == Estimated {
				r.Covariance.SetSym(j, k, floats.Dot(row, response.RawRowView(k)))
			}
		}
	}
	r.response = response
	return true
}

// scatter returns the σ by which the covariance is scaled, or NaN with a warning.
func (s *solver) scatter(r *Result) float64 {
	rows, dof := float64(s.observations()), float64(s.observations()-r.Rank)
	switch {
	case s.AbsoluteWeights:
		return 1
	case dof <= 0:
		r.warn("no degrees of freedom are left, so the scatter of the data and the standard errors are unknown")
		return math.NaN()
	case !s.robust():
		return math.Sqrt(r.RSS / dof)
	}
	// Huber's estimate for the influence function ψ: σ² = K²·(Σψ²/dof)/(mean ψ′)²,
	// with K = 1 + (rank/rows)·var ψ′/(mean ψ′)².
	var influence, mean, square float64
	for i, residual := range r.Residuals {
		if root := s.root(i); root > 0 {
			weight, curvature := s.loss().derivatives(root * residual / s.LossScale)
			psi := weight * root * residual
			influence, mean, square = influence+psi*psi, mean+curvature/rows, square+curvature*curvature/rows
		}
	}
	if !(mean > 0) {
		r.warn("the loss treats most rows as outliers, so the standard errors are unknown; raise its scale")
		return math.NaN()
	}
	correction := 1 + float64(r.Rank)/rows*(square/(mean*mean)-1)
	return correction * math.Sqrt(influence/dof) / mean
}
