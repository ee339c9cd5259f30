package slsqp

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/slsqp/internal/qp"
)

// solver is one run.
type solver struct {
	Method
	run  *methods.Run
	e    *eval.Evaluator
	m, n int
	// lower and upper are the limits of the m rows, then of the n variables.
	lower, upper []float64

	// c and the rows of program are the constraints and their Jacobian at the iterate.
	c       []float64
	program *qp.Program
	// plan solves program, if that is consistent, for this version of the iterate.
	plan       qp.Solution
	consistent bool
	version    int
	failure    error // from an evaluation in a hook that cannot return it

	// updates counts the steps that the Hessian has learned from; −1 before it is set.
	updates int
	weights []float64 // of the violations in the merit function
	scales
	here, best  certificate
	watch       watch
	restoration restoration

	trial      point
	correction qp.Solution
	bend       []float64 // the second-order term of the path that is searched
	s, y       []float64
	spare      []float64 // for a second set of rows
}

// point is a candidate for the next iterate.
type point struct {
	x, c []float64
	f    float64
	jac  *mat.Dense // nil without constraints
}

// watch counts the signs that the iteration is getting nowhere.
type watch struct {
	// flat counts the steps lost in rounding since the KKT error last fell to leastError.
	flat       int
	leastError float64
	// short counts the successive steps that were cut short at infeasible points.
	short int
	// idle counts the steps since the violation last halved, to leastViolation.
	idle           int
	leastViolation float64
}

const (
	maxFlat, maxShort, maxIdle = 5, 3, 30
	// shortStep is the share of its first trial below which a step was cut short.
	shortStep = 0.02
)

func newSolver(method Method, run *methods.Run) (*solver, error) {
	lower, upper := run.ConstraintBounds()
	m, n := len(lower), run.Dim()
	memory := qp.Floats(m, n)
	if m > 0 {
		memory += qp.Floats(4*m, n+1)
	}
	if err := run.Reserve(memory); err != nil {
		return nil, err
	}
	e := eval.Of(run)
	for i := range n {
		low, high := run.Interval(i)
		lower, upper = append(lower, low), append(upper, high)
	}
	s := &solver{
		Method: method, run: run, e: e, m: m, n: n, lower: lower, upper: upper,
		c: make([]float64, m), program: qp.New(m, n), updates: -1, weights: make([]float64, m),
		scales: newScales(m), here: newCertificate(m, n), best: newCertificate(m, n),
		watch: watch{leastError: math.Inf(1), leastViolation: math.Inf(1)},
		trial: point{x: make([]float64, n), c: make([]float64, m)},
		bend:  make([]float64, n), s: make([]float64, n), y: make([]float64, n), spare: make([]float64, m),
	}
	s.plan, s.correction = s.program.NewSolution(), s.program.NewSolution()
	if m > 0 {
		s.trial.jac = mat.NewDense(m, n, nil)
		s.restoration = newRestoration(m, n)
	}
	return s, nil
}

// Step implements methods.Stepper.
func (s *solver) Step() error {
	// Each pass that takes no step changes what the next one tries.
	const maxPasses = 8
	for range maxPasses {
		if err := s.prepare(); err != nil {
			return err
		}
		if ending := s.ending(); ending != nil {
			return ending
		}
		step := s.optimize
		if s.restoration.active {
			step = s.restore
		}
		if err := step(); !errors.Is(err, errAgain) {
			return err
		}
	}
	return methods.ErrNoProgress
}

// errAgain means that no step was taken, but there is something else to try.
var errAgain = errors.New("try again")

// prepare solves the subproblem at the iterate, unless that has been done.
func (s *solver) prepare() error {
	if s.failure != nil || s.version == s.run.Version() {
		return s.failure
	}
	if s.updates < 0 {
		if s.failure = s.linearize(); s.failure != nil {
			return s.failure
		}
	}
	s.measureScales()
	if s.updates <= 0 {
		s.resetHessian()
	}
	s.solve()
	if !s.consistent && s.updates > 0 && s.feasible() {
		// The zero step is feasible, so the fault is in the Hessian.
		s.resetHessian()
		s.solve()
	}
	return nil
}

// linearize evaluates the constraints and their Jacobian at the iterate.
func (s *solver) linearize() error {
	if s.m == 0 {
		return nil
	}
	x := s.run.X()
	if err := s.run.Constraints(s.c, x); err != nil {
		return err
	}
	if err := s.run.Jacobian(s.trial.jac, x); err != nil {
		return err
	}
	copy(s.program.A, s.trial.jac.RawMatrix().Data)
	if k := vec.FirstNonFinite(s.program.A); k >= 0 {
		return methods.End(methods.NotFinite, "the gradient of %s is %v in component %d; start where it is defined",
			s.e.Oracle.RowName(k/s.n), s.program.A[k], k%s.n)
	}
	return nil
}

// solve finds the plan, and how near the iterate is to a solution.
func (s *solver) solve() {
	s.setLimits(s.c)
	s.consistent = s.program.Solve(s.plan, s.run.Grad())
	if p := s.program; !s.consistent && s.feasible() {
		// The rows contradict each other by less than is tolerated, so it is enough not to get worse.
		for j := range s.c {
			p.Lower[j], p.Upper[j] = min(p.Lower[j], 0), max(p.Upper[j], 0)
		}
		s.consistent = p.Solve(s.plan, s.run.Grad())
	}
	s.version = s.run.Version()
	s.certify()
}

// setLimits makes the limits of the program those of a step from the iterate,
// if the rows have the values c there.
func (s *solver) setLimits(c []float64) {
	p := s.program
	for j, value := range c {
		p.Lower[j], p.Upper[j], p.Slack[j] = s.lower[j]-value, s.upper[j]-value, max(s.rounding[j], s.tolerance(j)/4)
	}
	s.setBox(p, s.m)
}

// setBox sets the limits of the variables of p, which has the given number of rows.
func (s *solver) setBox(p *qp.Program, rows int) {
	for i, x := range s.run.X() {
		p.Lower[rows+i], p.Upper[rows+i] = s.lower[s.m+i]-x, s.upper[s.m+i]-x
	}
}

// optimize takes a step of SQP, or finds out what to do instead.
func (s *solver) optimize() error {
	w := &s.watch
	feasible := s.feasible()
	if !feasible && (!s.consistent || w.short >= maxShort || w.idle >= maxIdle) {
		s.beginRestoration()
		return errAgain
	}
	if s.here.kktError < 0.99*w.leastError {
		w.flat, w.leastError = 0, s.here.kktError
	}
	if !s.consistent || w.flat >= maxFlat {
		return s.unstick()
	}
	taken, err := s.search()
	if errors.Is(err, methods.ErrNoProgress) {
		return s.unstick()
	} else if err != nil {
		return err
	}

	if w.flat++; !taken.flat {
		w.flat, w.leastError = 0, math.Inf(1)
		s.stuckGain = math.NaN()
	}
	if w.short++; feasible || taken.share >= shortStep {
		w.short = 0
	}
	if w.idle++; s.everFeasible || s.e.Violation < w.leastViolation/2 {
		w.idle, w.leastViolation = 0, s.e.Violation
	}
	return nil
}

// move makes the trial point, whose f and c are known, the iterate. It leaves
// the step in s.s, and in s.y the change in the gradient of
// objective·f − Σ multipliers[j]·cⱼ. With ErrNotFinite nothing has moved.
func (s *solver) move(objective float64, multipliers []float64) error {
	t := &s.trial
	var jac []float64
	if s.m > 0 {
		if err := s.run.Jacobian(t.jac, t.x); err != nil {
			return err
		}
		if jac = t.jac.RawMatrix().Data; vec.FirstNonFinite(jac) >= 0 {
			return methods.ErrNotFinite
		}
	}
	floats.SubTo(s.s, t.x, s.run.X())
	copy(s.y, s.run.Grad())
	if err := s.run.MoveTo(t.x, t.f, nil); err != nil {
		return err
	}
	for i, g := range s.run.Grad() {
		s.y[i] = objective * (g - s.y[i])
	}
	for j, multiplier := range multipliers[:s.m] {
		for i, before := range s.program.Row(j) {
			s.y[i] -= multiplier * (jac[j*s.n+i] - before)
		}
	}
	copy(s.program.A, jac)
	copy(s.c, t.c)
	return nil
}

func (s *solver) archive(a methods.Archive) {
	if s.Classic {
		a.Match("variant", "classic")
	} else {
		a.Match("variant", "default")
	}
	a.Floats("constraints", s.c)
	a.Floats("jacobian", s.program.A)
	a.Floats("hessian", s.program.B.R)
	a.Int("updates", &s.updates)
	a.Floats("plan", s.plan.Step)
	a.Floats("plan multipliers", s.plan.Multipliers)
	a.Bool("consistent", &s.consistent)
	a.Int("version", &s.version)
	a.Floats("weights", s.weights)
	a.Int("flat", &s.watch.flat)
	a.Float("least error", &s.watch.leastError)
	a.Int("short", &s.watch.short)
	a.Int("idle", &s.watch.idle)
	a.Float("least violation", &s.watch.leastViolation)
	s.scales.archive(a)
	s.e.Tolerated = s.leastTolerance
	s.here.archive(a, "iterate ")
	s.best.archive(a, "best ")
	if s.m > 0 {
		s.restoration.archive(a)
	}
}
