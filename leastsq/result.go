package leastsq

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/minimize"
)

// Result is the outcome of a fit. A figure that would have no meaning is NaN,
// and Warnings says why.
type Result struct {
	// Result has the parameters in X, and the cost in F: half of RSS, unless
	// the loss is robust. FuncEvals counts the calls of the residuals,
	// differences included, and GradEvals those of the Jacobian.
	minimize.Result

	// Names and States have one entry for each parameter.
	Names  []string
	States []State
	// Covariance is that of the parameters, to first order, and StdErr the
	// square root of its diagonal. They are 0 for a Fixed parameter, and NaN
	// for any other that is not Estimated. With a Pattern and more than 1000
	// parameters there is only StdErr, and Covariance is nil.
	Covariance *mat.SymDense
	StdErr     []float64

	// Residuals are those at X, without their weights. They are nil if the run had no value.
	Residuals []float64
	// Jacobian is that of Residuals. It is nil if the run ended before it had one at X.
	// A problem with a Pattern gets it as SparseJacobian, and unless it is small, only so.
	Jacobian       *mat.Dense
	SparseJacobian *minimize.Triplets
	// RSS is the residual sum of squares Σ wᵢ·rᵢ², which is χ² under absolute weights.
	RSS float64
	// Rank is the number of independent parameters that were fitted: those
	// neither fixed nor on a bound, less any dependence between them.
	Rank int
	// DOF, the degrees of freedom, is the number of rows of positive weight less Rank.
	DOF int
	// ResidualStdDev is √(RSS/DOF).
	ResidualStdDev float64
	// RSquared is 1 − RSS/TSS, where TSS is the RSS of the best constant. It is
	// NaN if TSS is 0, and from [Solve], which does not see the observations.
	RSquared float64

	// Searched is empty, or a sentence on why there was a [Search] and what came of it.
	Searched string
	// Second is a different curve that the search found to fit nearly as well, or nil.
	Second *Result

	// Warnings are sentences on what limits the meaning of the figures. A sound fit has none.
	Warnings []string

	// response is a factor R of the covariance RRᵀ that includes the
	// undetermined parameters, as far as they act on the predictions.
	response *mat.Dense
	// absolute says that the scatter of the data was given, not estimated.
	absolute bool
}

// State says what a fit has found out about a parameter.
type State int

const (
	// Estimated is the state of a free parameter about which there is nothing to add.
	Estimated State = iota
	// Fixed means that the bounds are equal.
	Fixed
	// AtLower means that the parameter ended on its lower bound. The errors of
	// the others are those with it held there.
	AtLower
	// AtUpper is the same for the upper bound.
	AtUpper
	// Undetermined means that the parameter has no effect, that others can make
	// up for it, or that its standard error would be too large to mean anything.
	Undetermined
)

var stateNames = [...]string{"estimated", "fixed", "at lower bound", "at upper bound", "not determined"}

// String returns the state in words.
func (s State) String() string {
	if s < 0 || int(s) >= len(stateNames) {
		return fmt.Sprintf("State(%d)", int(s))
	}
	return stateNames[s]
}

// MarshalText encodes the state as its words.
func (s State) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText decodes what MarshalText wrote.
func (s *State) UnmarshalText(text []byte) error {
	i := slices.Index(stateNames[:], string(text))
	if i < 0 {
		return fmt.Errorf("unknown state %q", text)
	}
	*s = State(i)
	return nil
}

const notConverged = "the fit did not converge, so it has no standard errors"

func (r *Result) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// inState returns the parameters that are in one of the states.
func (r *Result) inState(states ...State) (params []int) {
	for j, state := range r.States {
		if slices.Contains(states, state) {
			params = append(params, j)
		}
	}
	return params
}

// named lists in words the parameters that are in one of the states.
func (r *Result) named(states ...State) string {
	return list(Problem{Names: r.Names}, r.inState(states...))
}

func (r *Result) undetermine(j int) {
	r.States[j] = Undetermined
	r.forgetError(j)
}

// forgetError makes the standard error and the covariances of parameter j unknown, unless it is fixed.
func (r *Result) forgetError(j int) {
	if r.States[j] == Fixed {
		return
	}
	r.StdErr[j] = math.NaN()
	for k := 0; k < len(r.States) && r.Covariance != nil; k++ {
		if r.States[k] != Fixed {
			r.Covariance.SetSym(j, k, math.NaN())
		}
	}
}
