package slsqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/qp"
	"github.com/nadir/nadir/internal/vec"
)

// merit is the ℓ₁ merit function, f + Σ penalties[j]·(violation of row j). Far
// from the feasible set f may fall faster than any penalty grows, so a step may
// violate a row by at most maxViolation times its scale.
type merit struct {
	penalties, rowScales []float64
	maxViolation         float64
}

// maxViolation begins at the first of these, and falls by the factor to the least.
const firstMaxViolation, violationFactor, leastMaxViolation = 10, 30, 1e-4

// penaltyMargin is the least ratio of a penalty to its multiplier.
const penaltyMargin = 1.5

// lowerMaxViolation keeps SQP nearer to the feasible set, after it has strayed.
func (s *solver) lowerMaxViolation() {
	s.maxViolation = max(s.maxViolation/violationFactor, leastMaxViolation)
}

// miss returns by how much the value c of row j is outside its limits.
func (s *solver) miss(j int, c float64) float64 { return max(0, s.lower[j]-c, c-s.upper[j]) }

// variation returns the change in a function with these slopes when the variables change by their sizes.
func (s *solver) variation(slopes []float64) (sum float64) {
	for i, slope := range slopes {
		sum += math.Abs(slope) * s.sizes[i]
	}
	return sum
}

// updateRowScales lets them grow, but after the start only near the feasible set.
func (s *solver) updateRowScales() {
	if s.updates >= 0 && !s.violatesAtMost(0.1) {
		return
	}
	for j, c := range s.c {
		s.rowScales[j] = max(s.rowScales[j], s.variation(s.program.Row(j)), math.Abs(min(c-s.lower[j], s.upper[j]-c)))
	}
}

// violatesAtMost reports whether no row at the iterate is violated by more than a multiple of its scale.
func (s *solver) violatesAtMost(multiple float64) bool {
	for j, c := range s.c {
		if s.rowScales[j] > 0 && s.miss(j, c) > multiple*s.rowScales[j] {
			return false
		}
	}
	return true
}

// admissible reports whether SQP may step to a point with the rows c. A row that is
// inactive in the subproblem gets more room, since the model learns of it by crossing it.
func (s *solver) admissible(c []float64) bool {
	for j, value := range c {
		allowed := s.maxViolation * s.rowScales[j]
		if s.direction.Multipliers[j] == 0 {
			allowed *= 100
		}
		if !vec.Finite(value) || !s.Classic && allowed > 0 && s.miss(j, value) > max(allowed, s.miss(j, s.c[j])) {
			return false
		}
	}
	return true
}

// updatePenalties keeps each above its multiplier, which makes the direction lead
// downhill, and lets it fall by halves when it is far above (Powell's rule).
func (s *solver) updatePenalties() {
	margin := penaltyMargin
	if s.Classic {
		margin = 1
	}
	slope := s.variation(s.run.Grad())
	for j, penalty := range s.penalties {
		needed := margin * math.Abs(s.direction.Multipliers[j])
		if natural := slope / s.variation(s.program.Row(j)); natural > 0 && !s.Classic {
			// Halving is too slow after a start where f was steeper by many powers of ten.
			penalty = min(penalty, 1e3*max(needed, natural))
		}
		s.penalties[j] = max(needed, (penalty+needed)/2)
	}
}

// descends reports whether a solution's step leads downhill with the penalties that its multipliers ask for.
func (s *solver) descends(solution qp.Solution) bool {
	slope := floats.Dot(s.run.Grad(), solution.Step)
	for j, c := range s.c {
		slope -= penaltyMargin * math.Abs(solution.Multipliers[j]) * s.miss(j, c)
	}
	return slope < 0
}

func (s *solver) penalty(c []float64) (sum float64) {
	for j, value := range c {
		sum += s.penalties[j] * s.miss(j, value)
	}
	return sum
}

// penaltyNoise returns the change in the penalty that rounding can explain.
func (s *solver) penaltyNoise() float64 {
	_, noise := s.run.ConstraintTolerances()
	return floats.Dot(s.penalties, noise)
}
