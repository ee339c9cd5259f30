package leastsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// auditSuccess returns the ending that a success is owed instead, or nil. Most
// mistakes in a Jacobian make steps fail, but a column of zeros only keeps its
// parameter where it started, and so does an element that the pattern lacks.
func (s *solver) auditSuccess() error {
	for j, norm := range s.here.norms {
		if norm != 0 || s.domain.Fixed(j) || s.here.residualNorm == 0 {
			continue
		}
		if ending := s.auditJacobian(); ending != nil {
			return ending
		}
		if vec.MaxAbs(s.largestNorms) == 0 {
			return methods.End(methods.Stalled, "no parameter has any effect on the residuals at the start; try another start")
		}
		return s.auditPlateau()
	}
	if ending := s.auditPattern(); ending != nil {
		return ending
	}
	return s.auditPlateau()
}

// auditJacobian returns an ending that names the worst wrong element of a given Jacobian or pattern, or nil.
func (s *solver) auditJacobian() error { return s.audit(!s.differenced()) }

// auditPattern is auditJacobian for the pattern alone. It takes two calls if that is right.
func (s *solver) auditPattern() error { return s.audit(false) }

func (s *solver) audit(values bool) (err error) {
	p, noise := s.here, s.next.b
	var wrong *diff.Mismatch
	switch {
	case p.sparse != nil:
		// Each row's rounding is known from its terms. More noise than that is shared out evenly.
		vec.Fill(noise, (p.noise-p.rounding)/math.Sqrt(float64(s.Rows)))
		wrong, err = diff.AuditSparse(s.weighted, s.domain, p.x, s.weightedResiduals(), noise, p.weightedJacobian(s.next.sparse), 0)
	case values:
		given := s.next.jac
		p.applyWeights(given.RawMatrix().Data, p.jac.RawMatrix().Data, len(p.x))
		vec.Fill(noise, p.noise)
		wrong, err = diff.Audit(s.weighted, s.domain, p.x, s.weightedResiduals(), noise, given, 0)
	}
	if wrong == nil || !wrong.Unlisted && !values {
		return err
	}
	i, j := wrong.Row, wrong.Column
	if wrong.Unlisted {
		return methods.End(methods.BadGradient, "the Pattern lacks row %d and column %d (%s), where differences give a slope of %.6g",
			i, j, s.name(j), wrong.Estimate/p.scale[i])
	}
	return methods.End(methods.BadGradient, "the Jacobian does not match the residuals: in row %d and column %d (%s) it is %.6g, "+
		"but differences give %.6g", i, j, s.name(j), p.slope(i, j), wrong.Estimate/p.scale[i])
}

// auditPlateau fails a large fit, which no search follows, if parameters have
// lost their effect on rows that do not fit. It tells that from a minimum at which
// their slopes vanish by moving them, all at once, to either side.
func (s *solver) auditPlateau() error {
	p := s.here
	if !s.large() || p.evidence().Exact() {
		return nil
	}
	squares := p.squaresByColumn(s.weightedResiduals())
	idle := s.idleParameters(squares)
	if idle == nil {
		return nil
	}
	var flat []int
	for _, side := range [...]float64{1, -1} {
		x := slices.Clone(p.x)
		for _, j := range idle {
			x[j] += side * s.extent(j) / 2
		}
		s.domain.Project(x)
		if err := s.weighted(0, s.next.r, x); err != nil {
			return err
		}
		moved := p.squaresByColumn(s.next.r)
		for _, j := range idle {
			if x[j] != p.x[j] && moved[j] <= squares[j]*(1+idleEffect) {
				flat = append(flat, j)
			}
		}
	}
	if flat == nil {
		return nil
	}
	slices.Sort(flat)
	return methods.End(methods.Stalled, "the fit ended on a plateau: there %s had no effect or ran off to infinity, "+
		"and a better fit may lie elsewhere; try another start, or bounds", list(s.Problem, slices.Compact(flat)))
}

// auditRunaway fails a large fit that is stuck with a parameter far beyond the whole start.
func (s *solver) auditRunaway() error {
	start, j := vec.MaxAbs(s.X0), floats.MaxIdx(s.largestX)
	if x := s.here.x[j]; s.large() && start > 0 && math.Abs(x) > runaway*start {
		return methods.End(methods.Stalled, "no step lowers f, and %s has run off to %.3g; try another start, or bounds", s.name(j), x)
	}
	return nil
}

// idleEffect is the share of the residuals in its rows by which an idle parameter changes them, at most.
const idleEffect = 1e-6

// extent returns the largest size that parameter j has had.
func (s *solver) extent(j int) float64 { return max(s.largestX[j], s.domain.Size(j, s.here.x[j])) }

// idleParameters returns those with next to no effect on their rows, whose squares
// are given. One that shares a row with an amplitude on its bound may rightly have none.
func (s *solver) idleParameters(squares []float64) (idle []int) {
	p, excused := s.here, make([]bool, len(squares))
	for i := range s.Rows {
		if cols := p.sparse.Columns(i); slices.ContainsFunc(cols, func(j int) bool { return s.onBound(p, j) }) {
			for _, j := range cols {
				excused[j] = true
			}
		}
	}
	for j, norm := range p.norms {
		if misfit := math.Sqrt(squares[j]); !excused[j] && misfit > p.noise && norm*s.extent(j) < idleEffect*misfit {
			idle = append(idle, j)
		}
	}
	return idle
}

// squaresByColumn sums, for each parameter, the squares of v over its rows.
func (p *point) squaresByColumn(v []float64) []float64 {
	squares := make([]float64, len(p.x))
	for i, vi := range v {
		for _, j := range p.sparse.Columns(i) {
			squares[j] += vi * vi
		}
	}
	return squares
}
