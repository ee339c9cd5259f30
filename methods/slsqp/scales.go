package slsqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// scales are the sizes against which the run judges what is small.
type scales struct {
	// largestX and steepest are the largest ∞-norms of x and ∇f so far.
	largestX, steepest float64
	firstX             float64 // the ∞-norm of the start
	// reach is the most that each row has changed, to first order, when the
	// variables change by their own sizes.
	reach []float64
	// A step of SQP may violate a row by headroom times its ceiling; see admissible.
	ceiling  []float64
	headroom float64
	// rounding is the error of each row at the iterate, and noise that which
	// was measured in it at move noiseAt, when its terms were noiseTerms.
	rounding, noise, noiseTerms []float64
	noiseAt                     int
	// relativeNoise and leastTolerance sum up the rows for the evaluator.
	relativeNoise, leastTolerance float64
	everFeasible                  bool
	// stuckGain is what the model expected to gain when the run first got
	// stuck, or NaN if it has made progress since.
	stuckGain float64
}

func newScales(m int) scales {
	return scales{
		reach: make([]float64, m), ceiling: make([]float64, m), rounding: make([]float64, m),
		noise: make([]float64, m), noiseTerms: make([]float64, m),
		headroom: 10, noiseAt: -1, stuckGain: math.NaN(),
	}
}

func (s *scales) archive(a methods.Archive) {
	a.Float("largest x", &s.largestX)
	a.Float("steepest", &s.steepest)
	a.Float("first x", &s.firstX)
	a.Floats("reach", s.reach)
	a.Float("headroom", &s.headroom)
	a.Floats("ceiling", s.ceiling)
	a.Floats("rounding", s.rounding)
	a.Floats("noise", s.noise)
	a.Floats("noise terms", s.noiseTerms)
	a.Float("relative noise", &s.relativeNoise)
	a.Float("least tolerance", &s.leastTolerance)
	a.Int("noise at", &s.noiseAt)
	a.Bool("ever feasible", &s.everFeasible)
	a.Float("stuck gain", &s.stuckGain)
}

// unit returns a scale if it is below 1, and otherwise 1: tolerances are
// absolute, except where that would be too lax.
func unit(scale float64) float64 {
	if scale > 0 && scale < 1 {
		return scale
	}
	return 1
}

// size returns the size of variable i.
func (s *solver) size(i int) float64 { return max(math.Abs(s.e.X[i]), unit(s.largestX)) }

func (s *solver) measureScales() {
	if s.e.Moves == 0 {
		s.firstX = s.e.XNorm
	}
	s.largestX = max(s.largestX, s.e.XNorm)
	s.steepest = max(s.steepest, s.e.GradNorm)
	if s.m > 0 {
		s.steepest = max(s.steepest, floats.Norm(s.run.Grad(), math.Inf(1)))
	}
	near := s.e.Moves == 0 || s.violatesAtMost(0.1)
	s.relativeNoise, s.leastTolerance = 0, math.MaxFloat64
	for j, c := range s.c {
		reach := s.reachHere(j)
		s.reach[j] = max(s.reach[j], reach)
		if near {
			s.ceiling[j] = max(s.ceiling[j], reach, math.Abs(min(c-s.lower[j], s.upper[j]-c)))
		}

		noise, terms := s.noise[j], s.terms(j)
		if terms < s.noiseTerms[j] {
			noise *= terms / s.noiseTerms[j]
		}
		s.rounding[j] = 4 * max(vec.Epsilon*terms, noise)
		if s.reach[j] > 0 {
			s.relativeNoise = max(s.relativeNoise, min(noise/max(s.reach[j], terms), 1e-5))
		}
		s.leastTolerance = min(s.leastTolerance, max(s.rounding[j], s.tolerance(j)))
	}
	s.e.Tolerated = s.leastTolerance
	s.everFeasible = s.everFeasible || s.feasible()
}

// reachHere returns the reach of row j at the iterate alone.
func (s *solver) reachHere(j int) (reach float64) {
	for i, a := range s.program.Row(j) {
		reach += math.Abs(a) * s.size(i)
	}
	return reach
}

// terms estimates the size of the numbers that row j is computed from.
func (s *solver) terms(j int) float64 {
	sum := math.Abs(s.c[j])
	for i, a := range s.program.Row(j) {
		sum += math.Abs(a * s.e.X[i])
	}
	return sum
}

// violatesAtMost reports whether no row at the iterate is violated by more than a multiple of its ceiling.
func (s *solver) violatesAtMost(multiple float64) bool {
	for j, c := range s.c {
		if s.ceiling[j] > 0 && s.miss(j, c) > multiple*s.ceiling[j] {
			return false
		}
	}
	return true
}

// admissible reports whether SQP may step to a point with the rows c. Far from
// the feasible set the objective may fall faster than any penalty grows, so no
// violation may rise far above its ceiling, and the ceilings rise only near
// that set. A row that the plan has not yet felt gets more room, since crossing
// it is how the model learns of it.
func (s *solver) admissible(c []float64) bool {
	for j, value := range c {
		allowed := s.headroom * s.ceiling[j]
		if s.plan.Multipliers[j] == 0 {
			allowed *= 100
		}
		if !vec.Finite(value) || !s.Classic && allowed > 0 && s.miss(j, value) > max(allowed, s.miss(j, s.c[j])) {
			return false
		}
	}
	return true
}

// objectiveSize returns |f|, but at least 1. Where all of the change in f has
// been far below 1, the least size is a thousandth of that change instead.
func (s *solver) objectiveSize() float64 {
	change := unit(math.Abs(s.e.StartF - s.e.F))
	return max(math.Abs(s.e.F), change*max(change, 1e-3))
}

// miss returns by how much the value c of row j is outside its limits.
func (s *solver) miss(j int, c float64) float64 { return max(0, s.lower[j]-c, c-s.upper[j]) }

// tolerance returns the violation that row j is allowed, rounding aside.
func (s *solver) tolerance(j int) float64 {
	scale := s.reach[j]
	if scale == 0 {
		scale = min(math.Abs(s.lower[j]), math.Abs(s.upper[j]))
	}
	return eval.Feasible * unit(scale)
}

// relative returns a distance in row j as a multiple of what is tolerated.
func (s *solver) relative(j int, distance float64) float64 {
	if distance <= s.rounding[j] {
		return 0
	}
	return distance / s.tolerance(j)
}

// feasible reports whether the iterate meets the constraints.
func (s *solver) feasible() bool {
	for j, c := range s.c {
		if s.relative(j, s.miss(j, c)) > 1 {
			return false
		}
	}
	return true
}
