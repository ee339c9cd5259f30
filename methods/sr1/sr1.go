// Package sr1 is the symmetric rank-one quasi-Newton method.
//
// Its estimate of the Hessian may be indefinite, as the Hessian may, so by
// default it works in a trust region. It takes O(n²) memory, and suits up to a
// few thousand variables. The inverse of the estimate is in Result.InverseHessian;
// that of the trust-region form has its eigenvalues made positive.
package sr1

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/region"
)

// Method is SR1. Its params are given beside each field.
type Method struct {
	// InitialRadius ("initial_trust_radius") bounds the 2-norm of the first step.
	// With 0 it is about the size of x, or less if f would fall by 2|f| before that.
	// Setting either radius keeps the run in the user's units.
	InitialRadius float64
	// MaxRadius ("max_trust_radius") bounds every step; 0 means no limit.
	MaxRadius float64
	// Eta ("eta") is the share of the predicted decrease that a step must exceed
	// to be accepted. It is below 0.25, and 0 means 1e-4.
	Eta float64
	// MinDenominator ("min_denominator") is r in the rule that skips the update
	// B ← B + vvᵀ/vᵀs, v = y − Bs, when |vᵀs| ≤ r·‖v‖·‖s‖. 0 means 1e-8.
	MinDenominator float64
	// LineSearch ("linesearch", "c1", "c2", "maxls"), if set, takes the place of
	// the trust region. The method then estimates the inverse Hessian H and
	// searches along −H·g, or along −g where that leads uphill.
	LineSearch linesearch.Searcher
	// Classic ("classic") starts from the identity, unscaled. In a trust region
	// it is Algorithm 6.2 of Nocedal and Wright: the radius starts at 1 and is
	// halved or doubled, and every rejected step updates the estimate.
	Classic bool
}

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	return methods.Info{
		Name:       "SR1",
		Summary:    "symmetric rank-one quasi-Newton in a trust region, for up to a few thousand variables",
		Needs:      methods.Gradient,
		Classic:    m.Classic,
		Rescalable: m.InitialRadius == 0 && m.MaxRadius == 0,
		MaxStep:    m.MaxRadius,
	}
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Bool("classic", &m.Classic)
	region.Read(params, &m.InitialRadius, &m.MaxRadius, &m.Eta)
	params.Positive("min_denominator", &m.MinDenominator)
	params.LineSearch(&m.LineSearch, linesearch.Wolfe{})
	return m
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	settings := region.Settings{InitialRadius: m.InitialRadius, MaxRadius: m.MaxRadius, Eta: m.Eta}
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	if !(m.MinDenominator >= 0 && m.MinDenominator < 1) {
		return nil, fmt.Errorf("MinDenominator (param min_denominator) is %v; want 0 < MinDenominator < 1", m.MinDenominator)
	}
	m.MinDenominator = cmp.Or(m.MinDenominator, 1e-8)
	if m.LineSearch == nil {
		return m.startRegion(run, settings)
	}
	if m.InitialRadius != 0 || m.MaxRadius != 0 || m.Eta != 0 {
		return nil, errors.New("LineSearch replaces the trust region, so InitialRadius, MaxRadius and Eta " +
			"(params initial_trust_radius, max_trust_radius, eta) cannot be set with it")
	}
	return m.startSearch(run)
}

// estimate is a matrix A that is made to map given vectors to others.
type estimate struct {
	a              *mat.SymDense
	miss           []float64
	minDenominator float64
}

func (e *estimate) reset(diagonal float64) {
	e.a.Zero()
	for i := range e.miss {
		e.a.SetSym(i, i, diagonal)
	}
}

func (e *estimate) mul(dst, v []float64) {
	blas64.Symv(1, e.a.RawSymmetric(), vector(v), 0, vector(dst))
}

// update adds the matrix of rank one that makes A·from = to, unless that is ill-determined.
func (e *estimate) update(from, to []float64) {
	e.mul(e.miss, from)
	floats.SubTo(e.miss, to, e.miss)
	size := floats.Norm(e.miss, 2)
	if !(size > 4*vec.Epsilon*floats.Norm(to, 2)) {
		return // A does so already, and the update is 0/0
	}
	vec.Scale(e.miss, e.miss, 1/size)
	along := vec.Dot(e.miss, from)
	if weight := size / along; math.Abs(along) > e.minDenominator*floats.Norm(from, 2) && math.Abs(weight) < 1e300 {
		blas64.Syr(weight, vector(e.miss), e.a.RawSymmetric())
	}
}

func vector(v []float64) blas64.Vector { return blas64.Vector{N: len(v), Data: v, Inc: 1} }
