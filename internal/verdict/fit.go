package verdict

import (
	"math"

	"github.com/nadir/nadir/methods"
)

const (
	// negligibleShare of the cost of a fit is not worth calling it a failure for.
	negligibleShare = 1e-10
	// Residuals, or a part of them, are zero up to zeroResiduals times their error.
	zeroResiduals = 4
	// A slope vanishes below slopeMargin times the least that f is precise enough to show.
	slopeMargin = 100
)

// Fit is the evidence of a least-squares solver that can go no further.
type Fit struct {
	// Residuals is their weighted norm, Offset that of the part which the
	// Gauss–Newton step would remove, and Noise that of their error.
	Residuals, Offset, Noise float64
	// Resolution is the change in f that this error explains.
	Resolution float64
}

func (f Fit) cost() float64 { return f.Residuals * f.Residuals / 2 }

// Exhausted reports whether the model promises nothing that is worth having.
func (f Fit) Exhausted() bool { return f.Offset*f.Offset/2 <= f.precision() }

func (f Fit) precision() float64 { return f.Resolution + negligibleShare*f.cost() }

// OnlyNoise reports whether all that the model would remove is the error of the residuals.
func (f Fit) OnlyNoise() bool { return f.Offset <= zeroResiduals*f.Noise }

// Exact reports whether the residuals are no more than their error.
func (f Fit) Exact() bool { return f.Residuals <= zeroResiduals*f.Noise }

// Floor returns the success of a fit that has nothing left to gain, or nil.
func (f Fit) Floor() error {
	switch {
	case f.Exact():
		return methods.End(methods.PrecisionFloor, "the residuals, of norm %.2g, are zero to their precision of %.2g", f.Residuals, zeroResiduals*f.Noise)
	case f.Exhausted():
		return methods.End(methods.PrecisionFloor, "at most %.2g is left to gain, against a precision of %.2g in f; relative offset %.3g",
			f.Offset*f.Offset/2, f.precision(), f.Offset/f.Residuals)
	}
	return nil
}

// Stuck judges a fit whose model promises a gain that no step delivers. At a
// minimum where the Jacobian is singular the model lacks the curvature that makes
// it one, but the gradient still vanishes. For each parameter it takes the slope
// of f, and the largest magnitude and column norm that the run has seen.
func (f Fit) Stuck(slopes, sizes, norms []float64, name func(j int) string) error {
	level := slopeMargin * math.Sqrt(f.Resolution/f.cost())
	for j, slope := range slopes {
		g := math.Abs(slope)
		if g > level*norms[j]*f.Residuals && (g*sizes[j] > level*f.cost() || sizes[j] == 0) {
			return methods.End(methods.Stalled, "no step lowers f, yet its slope along %s is %.3g; the residuals may have a kink, "+
				"noise or the edge of their domain here: state that edge as bounds, or try another start", name(j), slope)
		}
	}
	return methods.End(methods.PrecisionFloor, "the gradient vanishes and no step lowers f by more than its precision of %.2g", f.Resolution)
}
