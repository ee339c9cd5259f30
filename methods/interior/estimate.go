package interior

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// estimate is a point with the multipliers that come nearest to proving it a solution.
type estimate struct {
	// version is that of the iterate, or 0 once the multipliers have changed.
	version         int
	x, rows, bounds []float64
	// residual is the ∞-norm of the gradient of the Lagrangian, and NaN before the first point.
	residual, violation, kktError float64
}

func newEstimate(n, m int) estimate {
	return estimate{x: vector(n), rows: vector(m), bounds: vector(n), residual: math.NaN()}
}

func (e *estimate) archive(a methods.Archive, prefix string) {
	a.Int(prefix+"version", &e.version)
	a.Floats(prefix+"x", e.x)
	a.Floats(prefix+"multipliers", e.rows)
	a.Floats(prefix+"bound multipliers", e.bounds)
	a.Float(prefix+"residual", &e.residual)
	a.Float(prefix+"violation", &e.violation)
	a.Float(prefix+"error", &e.kktError)
}

// estimate returns that of the iterate. One that the loop has moved keeps the last multipliers of the rows.
func (s *solver) estimate() *estimate {
	switch version := s.run.Version(); {
	case s.now.version == version:
	case s.restoration.active:
		clear(s.now.rows)
		s.estimateWith(s.now.rows, false)
	case s.inPlace():
		s.estimateWith(s.y, true)
	default:
		s.estimateWith(s.now.rows, false)
	}
	return &s.now
}

// estimateWith takes y for the rows. A bound that a variable is on takes up what it can
// of the rest of the gradient. At the interior point the others have z. It returns the residual in the units of f.
func (s *solver) estimateWith(y []float64, interior bool) (miss float64) {
	e, x := &s.now, s.run.X()
	e.version, e.violation = s.run.Version(), s.run.Violation()
	copy(e.x, x)
	copy(e.rows, y)
	rest := s.gradient[:s.n]
	if !interior || s.version != e.version {
		var jacobian []float64
		if s.m > 0 {
			jacobian, _ = s.run.SparseJacobian(x) // at the iterate it calls no user code
		}
		rest = s.kkt.rhs[:s.n]
		s.lagrangian(rest, s.run.Grad(), jacobian, y)
	}
	clear(e.bounds)
	e.residual, e.kktError = 0, e.violation
	if interior {
		for b, side := range s.sides[:s.firstRowSide] {
			e.bounds[side.at] += side.sign * s.z[b]
			e.kktError = max(e.kktError, s.z[b]*s.here.gap[b])
		}
	}
	for i, g := range rest {
		if vec.Binding(x[i], g, s.lower[i], s.upper[i]) {
			e.bounds[i] = g
		}
		residual := math.Abs(g - e.bounds[i])
		e.residual, miss = max(e.residual, residual), miss+residual*s.size[i]
	}
	if rows := s.sides[s.firstRowSide:]; len(rows) > 0 {
		c := s.spare
		_ = s.run.Constraints(c, x) // likewise
		for _, side := range rows {
			j := side.at - s.n
			e.kktError = max(e.kktError, max(side.sign*y[j], 0)*side.sign*(c[j]-side.limit))
		}
	}
	e.kktError = max(e.kktError, e.residual)
	if b := &s.best; s.m > 0 && (s.run.Progress().AtBest || math.IsNaN(b.residual)) { // another method may have left a better point
		copy(b.x, e.x)
		copy(b.rows, e.rows)
		copy(b.bounds, e.bounds)
		b.residual, b.violation = e.residual, e.violation
	}
	return miss
}

func (s *solver) optimality() float64 { return s.estimate().kktError }

func (s *solver) multipliers() []float64 {
	if s.restoration.active {
		return nil
	}
	return s.estimate().rows
}

// definite reports whether the last matrix had the problem's own Hessian, and the inertia of a minimum without a shift.
func (s *solver) definite() bool {
	return s.stepped && !s.hessian.learns() && !s.restoration.active && s.kkt.shift == 0
}

// report gives the multipliers of the point that the run returns, if it got as far as having any.
func (s *solver) report(details *methods.Details) {
	details.KKTResidual = math.NaN()
	if s.run.Grad() != nil {
		s.estimate()
		details.Multipliers, details.BoundMultipliers = vector(s.m), vector(s.n) // for a point that another method has left
	}
	for _, e := range [...]*estimate{&s.now, &s.best} {
		if !math.IsNaN(e.residual) && slices.Equal(e.x, s.run.Answer()) {
			details.Multipliers, details.BoundMultipliers, details.KKTResidual = e.rows, e.bounds, e.residual
			return
		}
	}
}
