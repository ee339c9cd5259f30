package interior

import (
	"errors"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// solver is one run. It gives each of the m rows a slack s, and solves
//
//	minimize f(x) − μ Σ ln gap  subject to  c(x) − s = 0
//
// for falling μ. The unknowns v are the n variables and then the slacks, and
// each finite limit of one has a gap. The slack of an equality is pinned, as a
// fixed variable is. At a solution ∇f = Jᵀy + Σ sign·z, and gap·z = μ.
//
// All of it is in the user's units. Newton's step does not depend on those, and
// whatever else would is measured in units.
type solver struct {
	Method
	run    *methods.Run
	n, m   int
	linear bool // whether the rows are known to be

	lower, upper []float64 // of v
	sides        []side
	firstRowSide int // the sides before it are those of variables
	units

	here point
	y, z []float64
	// jacobian is J, and gradient that of the Lagrangian f − yᵀ(c − s) in v, without z.
	jacobian sparse.Matrix
	gradient []float64
	// version is that of the iterate that all these belong to, or 0 before the first.
	version int
	stepped bool // whether the run has taken a Newton step

	hessian     hessian
	kkt         kkt
	barrier     barrier
	filter      filter
	restoration restoration
	landing     landing
	stall       stall

	step, other direction
	trial       point
	now, best   estimate
	spare       []float64 // for a second set of rows
}

// side is a finite limit of v[at]. The sign is 1 for a lower one and −1 for an upper one.
type side struct {
	at          int
	sign, limit float64
}

// point is the primal part of an iterate, or a candidate for one.
type point struct {
	v, gap []float64
	// c holds the rows, and residual is c − s.
	c, residual []float64
	f           float64
	// theta is the 1-norm of the residual in the units of the rows, logs is Σ ln gap, and drift is Σ tether·gap.
	theta, logs, drift float64
}

// phi is the barrier function.
func (s *solver) phi(p *point) float64 { return p.f - s.barrier.mu*p.logs + s.pull()*p.drift }

// lastDigits is the share of a number within which a difference from it is mostly rounding.
const lastDigits = 1e3 * vec.Epsilon

func newSolver(method Method, run *methods.Run) (*solver, error) {
	rowLower, rowUpper := run.ConstraintBounds()
	n, m := run.Dim(), len(rowLower)
	s := &solver{Method: method, run: run, n: n, m: m, linear: !slices.Contains(run.LinearRows(), false)}
	s.lower, s.upper = make([]float64, n, n+m), make([]float64, n, n+m)
	for i := range n {
		s.lower[i], s.upper[i] = run.Interval(i)
	}
	s.lower, s.upper = append(s.lower, rowLower...), append(s.upper, rowUpper...)
	for k, lower := range s.lower {
		if width := s.upper[k] - lower; vec.Finite(width) && width <= lastDigits*math.Abs(lower) { // it has no interior
			lower += width / 2
			if k < n {
				lower = run.X()[k]
			}
			s.lower[k], s.upper[k] = lower, lower
		}
		if !math.IsInf(lower, 0) && !s.pinned(k) {
			s.sides = append(s.sides, side{k, 1, lower})
		}
		if !math.IsInf(s.upper[k], 0) && !s.pinned(k) {
			s.sides = append(s.sides, side{k, -1, s.upper[k]})
		}
		if k < n {
			s.firstRowSide = len(s.sides)
		}
	}
	start, cols := run.JacobianPattern()
	if m == 0 {
		start = []int{0}
	}
	s.jacobian.Pattern = &sparse.Pattern{Cols: n, Start: start, Index: cols}

	model, entries := chooseHessian(s)
	const perUnknown, perSide, perEntry = 24, 12, 5
	floats := float64(perUnknown*(n+m)+perSide*len(s.sides)) + perEntry*(entries+float64(len(cols)))
	if err := run.Reserve(floats); err != nil {
		return nil, err
	}
	s.hessian = model()
	if err := s.analyze(floats); err != nil {
		return nil, err
	}

	s.here, s.trial = s.newPoint(), s.newPoint()
	s.step, s.other = s.newDirection(), s.newDirection()
	s.y, s.z, s.gradient, s.spare = vector(m), vector(len(s.sides)), vector(n+m), vector(m)
	s.barrier.tether = vector(len(s.sides))
	s.jacobian.Values = vector(len(cols))
	s.size, s.leastSize = vector(n+m), vector(n)
	s.now, s.best = newEstimate(n, m), newEstimate(n, m)
	s.restoration.target = math.Inf(1)
	return s, nil
}

func vector(n int) []float64 { return make([]float64, n) }

func (s *solver) newPoint() point {
	return point{v: vector(s.n + s.m), gap: vector(len(s.sides)), c: vector(s.m), residual: vector(s.m)}
}

func (s *solver) pinned(k int) bool { return s.lower[k] == s.upper[k] }

// errAgain means that no step was taken, but there is something else to try.
var errAgain = errors.New("try again")

// Step implements methods.Stepper.
func (s *solver) Step() error {
	// Each pass that takes no step changes what the next one tries.
	const maxPasses = 40
	for range maxPasses {
		if err := s.pass(); !errors.Is(err, errAgain) {
			return err
		}
	}
	return methods.ErrNoProgress
}

func (s *solver) pass() error {
	switch {
	case s.landing.landed && slices.Equal(s.run.X(), s.now.x):
		return s.leaveLanding()
	case !s.inPlace() && s.stall.failures > 0 && s.run.Feasible() && math.Abs(s.run.F()-s.here.f) <= warm*math.Abs(s.here.f):
		return methods.ErrNoProgress // a new start would not get as far as the verdict has, from where the last one gave up
	case !s.inPlace():
		return s.begin()
	case s.version != s.run.Version(): // the loop has refined a derivative, or measured noise
		s.stall.failures = 0
		s.stall.restart()
		s.filter.clear()
		if err := s.linearize(); err != nil {
			return err
		}
		s.measure(&s.here)
	}
	switch {
	case s.restoration.active:
		return s.restore()
	case s.landing.wanted:
		return s.land()
	}
	return s.optimize()
}

// inPlace reports whether the run stands where the iteration does.
func (s *solver) inPlace() bool {
	return s.version == s.run.Version() || s.version > 0 && slices.Equal(s.run.X(), s.here.v[:s.n])
}

// optimize takes a step on the barrier problem, or finds out what to do instead.
func (s *solver) optimize() error {
	if s.stall.stalled() {
		return s.recover()
	}
	if err := s.hessian.evaluate(1, s.y); err != nil {
		return err
	}
	s.updateUnits()
	s.setCurvatures()
	f, theta := s.here.f, s.here.theta
	took, err := s.newtonStep()
	if errors.Is(err, methods.ErrNoProgress) {
		return s.recover()
	} else if err != nil {
		return err
	}
	kktError := s.kktError()
	s.reviewBarrier(took, kktError)
	s.watch(took, f, theta, kktError)
	return nil
}

// move makes the trial point, which has been evaluated, the iterate. With ErrNotFinite nothing has changed.
func (s *solver) move() error {
	x := s.trial.v[:s.n]
	if !slices.Equal(x, s.run.X()) {
		if err := s.run.MoveTo(x, s.trial.f, nil); err != nil {
			return err
		}
	}
	s.here, s.trial = s.trial, s.here
	s.restoration.everFeasible = s.restoration.everFeasible || s.run.Feasible()
	return nil
}

// linearize takes the derivatives of the iterate from the run.
func (s *solver) linearize() error {
	if s.m > 0 {
		values, err := s.run.SparseJacobian(s.run.X())
		if err != nil {
			return err
		}
		copy(s.jacobian.Values, values)
	}
	s.version = s.run.Version()
	s.setGradient()
	return nil
}

// setGradient follows a change of the derivatives or of y.
func (s *solver) setGradient() {
	g := s.run.Grad()
	if s.restoration.active {
		g = nil
	}
	s.lagrangian(s.gradient[:s.n], g, s.jacobian.Values, s.y)
	copy(s.gradient[s.n:], s.y)
	s.now.version = 0
}

// lagrangian stores g − Jᵀy in dst. A nil g is zero.
func (s *solver) lagrangian(dst, g, jacobian, y []float64) {
	clear(dst[copy(dst, g):])
	start, index := s.jacobian.Start, s.jacobian.Index
	for j, multiplier := range y {
		for k := start[j]; k < start[j+1]; k++ {
			dst[index[k]] -= multiplier * jacobian[k]
		}
	}
}

func (p *point) archive(a methods.Archive) {
	a.Floats("unknowns", p.v)
	a.Floats("gaps", p.gap)
	a.Floats("rows", p.c)
	a.Floats("residual", p.residual)
	a.Float("f", &p.f)
	a.Float("theta", &p.theta)
	a.Float("drift", &p.drift)
	a.Float("logs", &p.logs)
}

func (s *solver) archive(a methods.Archive) {
	s.hessian.archive(a)
	s.here.archive(a)
	a.Floats("y", s.y)
	a.Floats("z", s.z)
	a.Floats("Jacobian", s.jacobian.Values)
	a.Floats("gradient", s.gradient)
	a.Int("version", &s.version)
	a.Bool("stepped", &s.stepped)
	s.stall.archive(a)
	s.units.archive(a)
	s.kkt.archive(a)
	s.barrier.archive(a)
	s.filter.archive(a)
	s.restoration.archive(a)
	s.landing.archive(a)
	s.now.archive(a, "iterate ")
	s.best.archive(a, "best ")
}
