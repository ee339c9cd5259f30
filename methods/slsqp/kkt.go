package slsqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// kktPoint is a point with the multipliers that come nearest to proving it a solution.
type kktPoint struct {
	x           []float64
	multipliers []float64 // of the rows, then of the variables
	// residual is the ∞-norm of the gradient of the Lagrangian, and kktError
	// the measure of optimality. Both are NaN before the first point.
	residual, kktError float64
	violation          float64
	// exact is whether all of the residual is rounding error.
	exact bool
}

func newKKTPoint(m, n int) kktPoint {
	return kktPoint{x: make([]float64, n), multipliers: make([]float64, m+n), residual: math.NaN(), kktError: math.NaN()}
}

func (c *kktPoint) set(from *kktPoint) {
	copy(c.x, from.x)
	copy(c.multipliers, from.multipliers)
	c.residual, c.kktError, c.violation, c.exact = from.residual, from.kktError, from.violation, from.exact
}

func (c *kktPoint) archive(a methods.Archive, prefix string) {
	a.Floats(prefix+"x", c.x)
	a.Floats(prefix+"multipliers", c.multipliers)
	a.Float(prefix+"residual", &c.residual)
	a.Float(prefix+"error", &c.kktError)
	a.Bool(prefix+"exact", &c.exact)
}

// measureKKT measures the KKT conditions at the iterate, with the subproblem's
// multipliers for the rows. Those of the bounds take up what they can of the rest.
func (s *solver) measureKKT() {
	here := &s.here
	copy(here.x, s.run.X())
	copy(here.multipliers, s.direction.Multipliers)
	here.residual, here.violation, here.exact = 0, s.run.Violation(), true
	var gain float64
	for i, g := range s.run.Grad() {
		x, terms := here.x[i], math.Abs(g)
		for j, multiplier := range here.multipliers[:s.m] {
			term := multiplier * s.program.A[j*s.n+i]
			g, terms = g-term, terms+math.Abs(term)
		}
		here.multipliers[s.m+i] = 0
		if vec.Binding(x, g, s.lower[s.m+i], s.upper[s.m+i]) {
			here.multipliers[s.m+i], g = g, 0
		}
		here.residual = max(here.residual, math.Abs(g))
		here.exact = here.exact && math.Abs(g) <= 100*vec.Epsilon*terms
		gain = max(gain, math.Abs(g*x))
	}
	rows := s.rowError()
	here.exact = here.exact && rows <= statedTolerance
	// A gradient is small wherever the variables are large, so what f could
	// gain from changing one by a tenth must be small too.
	change := belowOne(math.Abs(s.run.Progress().StartF - s.run.F()))
	here.kktError = max(here.residual/belowOne(s.steepest), rows, 0.1*gain/max(math.Abs(s.run.F()), change*max(change, 1e-3)))
	if s.m > 0 && s.run.Progress().AtBest {
		s.best.set(here)
	}
}

// belowOne returns a scale if it is below 1, and otherwise 1. The KKT error is
// in the user's units, as gtol is, except where that would be too lax.
func belowOne(scale float64) float64 {
	if scale > 0 && scale < 1 {
		return scale
	}
	return 1
}

// rowError returns the violation and the lack of complementarity, in units in
// which statedTolerance is just met by a row that is just feasible.
func (s *solver) rowError() (worst float64) {
	tolerance, noise := s.run.ConstraintTolerances()
	relative := func(j int, distance float64) float64 {
		if distance <= noise[j] {
			return 0
		}
		return statedTolerance * distance / tolerance[j]
	}
	for j, c := range s.c {
		worst = max(worst, relative(j, s.miss(j, c)))
		multiplier := s.here.multipliers[j]
		if multiplier == 0 {
			continue
		}
		gap := c - s.lower[j]
		if multiplier < 0 {
			gap = s.upper[j] - c
		}
		force := math.Abs(multiplier) * floats.Norm(s.program.Row(j), math.Inf(1))
		worst = max(worst, min(relative(j, gap), force/belowOne(s.steepest)))
	}
	return worst
}

// optimality uses the last multipliers at an iterate that Step has not seen.
func (s *solver) optimality() float64 {
	if s.version != s.run.Version() {
		s.linearize()
		s.measureKKT()
	}
	return s.here.kktError
}

// claim returns the success that the iterate has earned by the method's own tests, or nil.
func (s *solver) claim() error {
	if !s.consistent || !s.run.Feasible() {
		return nil
	}
	if s.Accuracy > 0 && s.here.kktError <= math.Sqrt(s.Accuracy) && s.predictedChange() <= s.Accuracy {
		return methods.End(methods.FuncConverged, "expected change in f %.3g ≤ %.3g, with KKT error %.3g", s.predictedChange(), s.Accuracy, s.here.kktError)
	}
	if s.m > 0 && s.here.exact {
		return methods.End(methods.PrecisionFloor, "the KKT residual, %.3g, is all rounding error", s.here.residual)
	}
	return nil
}

// predictedChange returns by how much the model expects f to change on the way to the solution.
func (s *solver) predictedChange() float64 {
	d := s.direction.Step
	change := s.program.B.Curvature(d)
	for j := range s.c {
		change += math.Abs(s.direction.Multipliers[j] * floats.Dot(s.program.Row(j), d))
	}
	for i, step := range d {
		change += math.Abs(s.direction.Multipliers[s.m+i] * step)
	}
	return change
}

// report gives the multipliers of the point that the run returns, if it got as far as having any.
func (s *solver) report(details *methods.Details) {
	details.KKTResidual = math.NaN()
	answer := s.run.Answer()
	if s.run.Grad() != nil {
		s.prepare() // the loop may have taken the last step
	}
	for _, c := range [...]*kktPoint{&s.here, &s.best} {
		if !math.IsNaN(c.residual) && slices.Equal(c.x, answer) {
			details.Multipliers, details.BoundMultipliers = c.multipliers[:s.m:s.m], c.multipliers[s.m:]
			details.KKTResidual = c.residual
			return
		}
	}
}
