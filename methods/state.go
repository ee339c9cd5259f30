package methods

import (
	"errors"
	"io"
	"math"
	"time"

	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/vec"
)

// State is a run between two iterations, as callbacks and stopping criteria see
// it. Its slices are the run's own: do not change them, and copy what you keep.
type State struct {
	Method    string
	Iteration int // 0 at the start

	X []float64
	// Grad is the gradient of the smooth part; nil for a derivative-free method.
	Grad []float64
	// F is the objective at X, and PrevF that of the iteration before (NaN at the start).
	F, PrevF float64
	// Optimality is the method's measure of the distance from a solution; for
	// most, GradNorm(math.Inf(1)).
	Optimality float64
	// Violation is the most by which X misses a constraint.
	Violation float64
	// Step is the multiple of the direction that the line search took, or 0 if
	// there was none. StepNorm is the ∞-norm of the change in X.
	Step, StepNorm float64

	Lower, Upper, L1 []float64 // nil where the problem has none
	Constrained      bool      // whether the problem has constraints

	FuncEvals, GradEvals, HessEvals int
	// Passes is the number of passes over the terms of a sum.
	Passes  float64
	Started time.Time

	// Save writes a checkpoint from which the run can resume. It is for callbacks,
	// and fails with ErrMidStep if the run ended in the middle of an iteration.
	Save func(w io.Writer) error

	handle //nolint:unused // eval.Of uses it
}

// ErrMidStep is the error of State.Save when the run does not stand between two iterations.
var ErrMidStep = errors.New("the run is in the middle of an iteration")

// GradNorm returns the p-norm (p ≥ 1, or ±Inf) of the gradient: projected under
// bounds, and the least subgradient under an L1 term. It is NaN without a gradient.
// With split variables every process must call it, and XNorm likewise.
func (s *State) GradNorm(p float64) float64 {
	if s.Grad == nil {
		return math.NaN()
	}
	return s.norm(p, func(i int) float64 {
		g := s.Grad[i]
		if s.L1 != nil {
			g = vec.Pseudo(s.X[i], g, s.L1[i])
		}
		if s.Lower != nil {
			g = vec.Clip(g, s.X[i]-s.Upper[i], s.X[i]-s.Lower[i])
		}
		return g
	})
}

// XNorm returns the p-norm (p ≥ 1, or ±Inf) of X. That of −Inf is the least magnitude.
func (s *State) XNorm(p float64) float64 {
	return s.norm(p, func(i int) float64 { return s.X[i] })
}

func (s *State) norm(p float64, element func(int) float64) float64 {
	e := eval.Of(s) // nil in a State made by hand
	largest, sum, sign := 0.0, 0.0, 1.0
	if math.IsInf(p, -1) {
		largest, sign = p, -1
	}
	for i := range s.X {
		largest = max(largest, sign*math.Abs(element(i)))
	}
	if e != nil {
		largest = e.Space.Max(largest)
	}
	if math.IsInf(p, 0) || largest == 0 || !vec.Finite(largest) {
		return sign * largest
	}
	// Scaling by a power of two prevents overflow and changes no digit.
	_, exponent := math.Frexp(largest)
	scale := math.Ldexp(1, max(exponent-1, -1000))
	for i := range s.X {
		if v := math.Abs(element(i)) / scale; p == 2 {
			sum += v * v
		} else {
			sum += math.Pow(v, p)
		}
	}
	if e != nil {
		sum = e.Space.Sum(sum)
	}
	return scale * math.Pow(sum, 1/p)
}
