package leastsq

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// sparseAlgebra works on the augmented system of the Jacobian, in the variables
// uⱼ = unit[j]·pⱼ that give its columns a length of 1.
type sparseAlgebra struct {
	*augmented
	domain *domain.Domain
	run    *methods.Run
	start  []float64
	// leastDamping is safeDamping until that holds back a step, and then 0.
	leastDamping float64

	// For each column: the damping at λ = 0, the metric, and the bounds on u.
	floor, metric, lower, upper []float64
	u, target, trial, work      []float64
	change, rest                []float64 // for each row
}

func newSparseAlgebra(s *solver, run *methods.Run) (*sparseAlgebra, error) {
	const perPlace, perRow, perColumn = 14, 20, 48 // values that the solver and the differences keep
	pattern := s.differ.Pattern
	m, n, places := s.Rows, run.Dim(), len(pattern.Index)
	own := perPlace*float64(places) + perRow*float64(m) + perColumn*float64(n)
	system, err := newAugmented(pattern, func(floats float64) error {
		if run.Reserve(own+floats) == nil {
			return nil
		}
		return fmt.Errorf("%d rows and %d parameters with %d places in the Pattern would take %.3g GiB of memory, "+
			"and Options.MaxMemory allows %.3g GiB; L-BFGS-B on the sum of squares needs no factorization",
			m, n, places, 8*(own+floats)/gib, float64(run.Setup().MaxMemory)/gib)
	})
	if err != nil {
		return nil, err
	}
	v, w := vec.Vectors(8, n), vec.Vectors(2, m)
	return &sparseAlgebra{
		augmented: system, domain: s.domain, run: run, start: s.X0, leastDamping: safeDamping,
		floor: v[0], metric: v[1], lower: v[2], upper: v[3],
		u: v[4], target: v[5], trial: v[6], work: v[7], change: w[0], rest: w[1],
	}, nil
}

func (s *sparseAlgebra) measure(p *point) bool {
	a := p.weightedJacobian(s.a)
	clear(p.norms)
	for k, j := range a.Index {
		p.norms[j] = math.Hypot(p.norms[j], a.Values[k])
	}
	clear(p.grad)
	a.AddMulTransVec(p.grad, 1, p.b)
	p.rounding = diff.WeightedRounding(p.scale, p.r, p.sparse, p.x)
	return vec.FirstNonFinite(p.norms) < 0 && vec.FirstNonFinite(p.grad) < 0
}

// load makes the system that of p, and adds the parameters without effect to its active set.
func (s *sparseAlgebra) load(p *point) {
	m := &p.model
	for j, norm := range p.norms {
		m.active[j], m.unit[j] = m.active[j] || norm < leastNorm, 1
		if norm >= leastNorm {
			m.unit[j] = norm
		}
		s.work[j] = 1 / m.unit[j]
	}
	p.weightedJacobian(s.a).Scale(nil, s.work)
	copy(s.held, m.active)
}

// setFloor keeps steps off the directions that the error in the Jacobian could
// account for. An error e in the columns puts a slope of about e times a typical
// residual on a flat direction, and the floor lets that move x by a small share
// of itself. It falls with the residuals, so it does not slow an exact fit.
func (s *sparseAlgebra) setFloor(p *point) {
	const drift = 1e-2
	residual := floats.Norm(p.b, 2)
	for j, x := range p.x {
		s.work[j] = 0
		if !s.held[j] {
			s.work[j] = x * p.model.unit[j]
		}
	}
	size := max(floats.Norm(s.work, 2), residual, leastNorm)
	share := residual / size / min(1, drift*math.Sqrt(float64(len(p.x))))
	for j, accuracy := range p.accuracy {
		s.floor[j] = max(accuracy*max(accuracy, share), s.leastDamping)
	}
}

// gaussNewton stores the undamped step from p in target.
func (s *sparseAlgebra) gaussNewton(p *point) error {
	s.load(p)
	s.setFloor(p)
	copy(s.damping, s.floor)
	return s.minimizeWith(p.b)
}

func (s *sparseAlgebra) minimizeWith(c []float64) error {
	if err := s.factor(); err != nil {
		return err
	}
	return s.minimize(s.target, c)
}

func (s *sparseAlgebra) reduce(p *point) error {
	if err := s.gaussNewton(p); err != nil {
		return err
	}
	s.a.MulVec(s.change, s.target)
	p.model.offset = floats.Norm(s.change, 2)
	if !vec.Finite(p.model.offset) {
		return errUndefined
	}
	// The floor matters if it takes a share of the gain, and opposes a slope that is more than error.
	const notable = 1e-2
	vec.Mul(s.work, s.floor, s.target)
	share := floats.Dot(s.work, s.target) / p.model.offset / p.model.offset
	p.model.blurred = share > 1
	floats.Div(s.work, p.accuracy)
	if s.leastDamping > 0 && share > notable && floats.Norm(s.work, 2) > p.residualNorm {
		s.leastDamping = 0
		return s.reduce(p)
	}
	// At a singular root at 0 the terms vanish with the residuals, and damped steps
	// would creep on for ever. There the start gives the size of the terms.
	const creeping = 0.1
	vec.Mul(s.work, s.start, p.norms)
	rounding := vec.Epsilon * min(floats.Norm(s.work, 2), math.Sqrt(2*s.run.Progress().StartF))
	if p.residualNorm < rounding && p.optimality() < creeping {
		p.noise = max(p.noise, rounding)
	}
	return nil
}

// length returns ‖D·p‖, and leaves D·p in work.
func (s *sparseAlgebra) length(u []float64) float64 {
	vec.Mul(s.work, s.metric, u)
	return floats.Norm(s.work, 2)
}

// gain returns ½‖b‖² − ½‖Au + b‖², and leaves Au in change.
func (s *sparseAlgebra) gain(p *point, u []float64) (gain float64) {
	s.a.MulVec(s.change, u)
	for i, change := range s.change {
		gain -= change * (p.b[i] + change/2)
	}
	return gain
}

func (s *sparseAlgebra) solve(step *plan, p *point, metric []float64, radius float64) error {
	if err := s.gaussNewton(p); err != nil {
		return err
	}
	unit := p.model.unit
	for j, x := range p.x {
		lower, upper := s.domain.Bounds(j)
		s.lower[j], s.upper[j] = (lower-x)*unit[j], (upper-x)*unit[j]
		s.metric[j] = vec.Clip(metric[j]/unit[j], 1e-50, 1e50)
	}
	if err := s.damp(p, radius); err != nil {
		return err
	}
	if err := s.keepBounds(p); err != nil {
		return err
	}
	for j, x := range p.x {
		lower, upper := s.domain.Bounds(j)
		switch u := s.u[j]; u {
		case 0:
			step.x[j] = x
		case s.lower[j]:
			step.x[j] = lower
		case s.upper[j]:
			step.x[j] = upper
		default:
			step.x[j] = vec.Clip(x+u/unit[j], lower, upper)
		}
		s.u[j] = (step.x[j] - x) * unit[j]
	}
	step.length, step.gain = s.length(s.u), s.gain(p, s.u)
	return nil
}

// damp raises λ until the target is about within the radius, as subproblem.solveDamped
// does. Each round is a factorization, so it aims a little short.
func (s *sparseAlgebra) damp(p *point, radius float64) error {
	const maxRounds, aim, tolerated, maxDamping = 50, 0.9, 1.25, 1e200
	var lambda float64
	for range maxRounds {
		length := s.length(s.target)
		if !(length > tolerated*radius) {
			return nil
		}
		for j, d := range s.metric {
			s.work[j] *= d / length
		}
		if err := s.divide(s.trial, s.work); err != nil {
			return err
		}
		lambda += (length/(aim*radius) - 1) / math.Abs(floats.Dot(s.trial, s.work))
		for j, d := range s.metric {
			s.damping[j] = vec.Clip(s.floor[j]+lambda*d*d, 0, maxDamping)
		}
		if math.IsNaN(lambda) {
			return methods.ErrNoProgress
		}
		if err := s.minimizeWith(p.b); err != nil {
			return err
		}
	}
	return nil
}

func (s *sparseAlgebra) correct(step *plan, p *point, trial *sample) bool {
	s.a.MulVec(s.change, s.u)
	for i, scale := range p.scale {
		s.rest[i] = 0
		if scale != 0 {
			s.rest[i] = scale*(trial.r[i]-p.r[i]) - s.change[i]
		}
	}
	if s.minimize(s.target, s.rest) != nil {
		return false
	}
	s.a.MulVec(s.change, s.target)
	if !step.worthCorrecting(s.length(s.target), -floats.Dot(s.change, s.rest)/2, p.f-trial.f) {
		return false
	}
	for j, u := range s.target {
		lower, upper := s.domain.Bounds(j)
		step.x[j] = vec.Clip(step.x[j]+u/p.model.unit[j], lower, upper)
	}
	return true
}

// The secant estimate of the residuals' curvature is dense, so there is none.
func (*sparseAlgebra) learn(_, _ *point) {}
func (*sparseAlgebra) forget()           {}

func (s *sparseAlgebra) archive(a methods.Archive) {
	a.Float("least damping", &s.leastDamping)
	a.Float("pivot threshold", &s.factors.Threshold)
}
