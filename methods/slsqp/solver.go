package slsqp

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/qp"
	"github.com/nadir/nadir/methods"
)

// solver is one run.
type solver struct {
	Method
	run  *methods.Run
	m, n int
	// lower and upper are the limits of the m rows, then of the n variables.
	lower, upper []float64

	// c and the rows of program are the constraints and their Jacobian at the iterate.
	c       []float64
	program *qp.Program
	// direction solves program, if that is consistent, for this version of the iterate.
	direction  qp.Solution
	consistent bool
	version    int
	// resumed says that the program has not been solved since a checkpoint, which lacks its factors.
	resumed bool

	// The Hessian of program is bfgs, or the factor of partitioned. Updates counts
	// the steps that bfgs has learned from, and is −1 before it is set.
	bfgs        *qp.Factor
	updates     int
	partitioned partitioned
	// radius limits the length of a first trial, and credit the rise in the merit function.
	radius, credit float64
	wasFeasible    bool // whether the previous iterate was
	merit
	steepest    float64 // the largest ∞-norm of ∇f so far
	here, best  kktPoint
	stall       stall
	restoration restoration
	bundle      bundle

	trial       point
	corrected   qp.Solution
	correction  []float64 // the second-order term of the path that is searched
	s, y, sizes []float64
	spare       []float64  // for a second set of rows
	jac         *mat.Dense // for a second Jacobian; nil without constraints
}

// point is a candidate for the next iterate.
type point struct {
	x, c []float64
	f    float64
}

// stall counts the signs that the iteration is getting nowhere.
type stall struct {
	// flat counts the steps lost in rounding since the KKT error last fell to leastError.
	flat       int
	leastError float64
	// short counts the successive steps that were cut short at infeasible points.
	short int
	// idle counts the steps since the violation last halved, to leastViolation.
	idle           int
	leastViolation float64
	// feasibleFall is how far f had fallen at the last feasible iterate, or else when it first had.
	feasibleFall float64
	// restarted says that the Hessian was reset after a failed search, and nothing has been gained since.
	restarted bool
	// reportedAt is the version of the last iterate at which Step returned ErrNoProgress.
	reportedAt int
}

const (
	maxFlat, maxShort, maxIdle = 5, 3, 30
	// shortStep is the share of its length below which a step was cut short.
	shortStep = 0.02
	// When the fall has grown by farFall, only a feasible point can show whether f is unbounded.
	farFall = 1e12
)

func newSolver(method Method, run *methods.Run) (*solver, error) {
	lower, upper := run.ConstraintBounds()
	m, n := len(lower), run.Dim()
	functions := nonlinear(run.LinearRows())
	room := qp.Floats(m, n)
	if m > 0 {
		room += qp.Floats(4*m, n+1)
	}
	if !method.Classic {
		room += partitionedFloats(len(functions), n)
	}
	if err := run.Reserve(room); err != nil {
		return nil, err
	}
	for i := range n {
		low, high := run.Interval(i)
		lower, upper = append(lower, low), append(upper, high)
	}
	vector := func(n int) []float64 { return make([]float64, n) }
	s := &solver{
		Method: method, run: run, m: m, n: n, lower: lower, upper: upper,
		c: vector(m), program: qp.New(m, n), updates: -1, radius: math.Inf(1),
		merit: merit{penalties: vector(m), rowScales: vector(m), maxViolation: firstMaxViolation},
		here:  newKKTPoint(m, n), best: newKKTPoint(m, n),
		stall:      stall{leastError: math.Inf(1), leastViolation: math.Inf(1)},
		trial:      point{x: vector(n), c: vector(m)},
		correction: vector(n), s: vector(n), y: vector(n), sizes: vector(n), spare: vector(m),
	}
	s.direction, s.corrected = s.program.NewSolution(), s.program.NewSolution()
	s.bfgs = s.program.B
	if !method.Classic {
		s.partitioned = newPartitioned(functions, n)
	}
	if m > 0 {
		s.jac = mat.NewDense(m, n, nil)
		s.restoration, s.bundle.kinks = newRestoration(m, n), make([]int, m)
	}
	return s, nil
}

// Step implements methods.Stepper.
func (s *solver) Step() error {
	if s.updates < 0 && s.m > 0 && !s.Classic { // without constraints the verdict corrects sizes, when it must
		if err := s.run.MeasureSizes(); err != nil {
			return err
		}
	}
	// Each pass that takes no step changes what the next one tries.
	const maxPasses = 8
	for range maxPasses {
		s.prepare()
		if claim := s.claim(); claim != nil {
			return claim
		}
		step := s.optimize
		if s.restoration.active {
			step = s.restore
		}
		if err := step(); !errors.Is(err, errAgain) {
			s.prepare() // so that the loop tests the new iterate with its own multipliers
			return err
		}
	}
	return methods.ErrNoProgress
}

// errAgain means that no step was taken, but there is something else to try.
var errAgain = errors.New("try again")

// prepare solves the subproblem at the iterate, unless that has been done.
func (s *solver) prepare() {
	if s.version == s.run.Version() && !s.resumed {
		return
	}
	s.resumed = false
	s.linearize()
	s.updateRowScales()
	s.restoration.everFeasible = s.restoration.everFeasible || s.run.Feasible()
	if s.updates <= 0 {
		s.resetHessian()
	}
	s.solve()
	if !s.consistent && s.updates > 0 && s.run.Feasible() {
		// The zero step is feasible, so the fault is in the Hessian.
		s.resetHessian()
		s.solve()
	}
}

// linearize copies what the run knows of the iterate. That calls no user code, and so cannot fail.
func (s *solver) linearize() {
	x := s.run.X()
	s.updateSizes()
	s.steepest = max(s.steepest, floats.Norm(s.run.Grad(), math.Inf(1)))
	if s.m > 0 {
		_, _ = s.run.Constraints(s.c, x), s.run.Jacobian(s.jac, x)
		copy(s.program.A, s.jac.RawMatrix().Data)
	}
}

// solve finds the direction, and how near the iterate is to a solution.
func (s *solver) solve() {
	s.setLimits(s.c)
	p := s.program
	p.B = s.bfgs
	clear(s.correction)
	s.version = s.run.Version()
	defer s.measureKKT()
	if s.bundle.inUse() && !s.restoration.active {
		s.consistent = s.solveBundle()
		if s.consistent {
			return
		}
		s.bundle.reset()
	}
	s.consistent = p.Solve(s.direction, s.run.Grad())
	// Where constraints touch, each step gives up some f for a violation that is already tolerated.
	uphill := !s.Classic && s.wasFeasible && floats.Dot(s.run.Grad(), s.direction.Step) > s.run.Noise()
	relaxed := s.run.Feasible() && (!s.consistent || uphill)
	if relaxed {
		// Then, or if the rows contradict each other by less than is tolerated, it is enough not to get worse.
		for j := range s.c {
			p.Lower[j], p.Upper[j] = min(p.Lower[j], 0), max(p.Upper[j], 0)
		}
		s.consistent = p.Solve(s.direction, s.run.Grad())
	}
	if s.consistent && s.updates > 0 && s.partitioned.count > 0 && !s.restoration.active {
		s.solveBlended()
		if !relaxed {
			s.predictCorrection()
		}
	}
}

// setLimits makes the limits of the program those of a step from the iterate,
// if the rows have the values c there.
func (s *solver) setLimits(c []float64) {
	p := s.program
	tolerance, noise := s.run.ConstraintTolerances()
	for j, value := range c {
		p.Lower[j], p.Upper[j], p.Slack[j] = s.lower[j]-value, s.upper[j]-value, max(noise[j], tolerance[j]/4)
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
	w := &s.stall
	feasible := s.run.Feasible()
	fall := s.run.Progress().StartF - s.run.F()
	if feasible || w.feasibleFall <= 0 {
		w.feasibleFall = fall
	}
	strayed := !s.Classic && w.feasibleFall > 0 && fall > farFall*w.feasibleFall
	if !feasible && (!s.consistent || strayed || w.short >= maxShort || w.idle >= maxIdle || w.reportedAt == s.version) {
		s.beginRestoration()
		return errAgain
	}
	if s.bundle.inUse() {
		if err := s.refineBundle(); err != nil {
			return err
		}
	}
	if s.here.kktError < 0.99*w.leastError {
		w.flat, w.leastError = 0, s.here.kktError
	}
	if !s.consistent || w.flat >= maxFlat {
		return s.restart()
	}
	share, flat, err := s.search()
	if errors.Is(err, methods.ErrNoProgress) {
		return s.restart()
	} else if err != nil {
		return err
	}

	w.flat, w.short, w.idle = w.flat+1, w.short+1, w.idle+1
	if !flat {
		w.flat, w.leastError, w.restarted = 0, math.Inf(1), false
	}
	if feasible || share >= shortStep {
		w.short = 0
	}
	if violation := s.run.Violation(); s.restoration.everFeasible || violation < w.leastViolation/2 {
		w.idle, w.leastViolation = 0, violation
	}
	return nil
}

// restart follows a failure to lower the merit function. It tries a fresh Hessian
// once, if the old one promised a gain, and otherwise leaves the cause to the loop.
func (s *solver) restart() error {
	const slight = 1e-8 // of f, or of a slight share of its fall
	s.stall.flat = 0
	f, fall := math.Abs(s.run.F()), math.Abs(s.run.Progress().StartF-s.run.F())
	if s.stall.restarted || !s.run.Feasible() || s.updates == 0 || s.consistent && !s.bundle.inUse() && s.predictedChange() <= slight*max(f, slight*fall) {
		s.stall.reportedAt = s.version
		return methods.ErrNoProgress
	}
	s.stall.restarted, s.partitioned.count, s.bundle.cuts = true, 0, nil
	clear(s.penalties)
	s.resetHessian()
	s.solve()
	return errAgain
}

// move makes the trial point, whose f and c are known, the iterate. It leaves
// the step in s.s, and in s.y the change in the gradient of
// objective·f − Σ multipliers[j]·cⱼ. With ErrNotFinite nothing has moved.
func (s *solver) move(objective float64, multipliers []float64) error {
	floats.SubTo(s.s, s.trial.x, s.run.X())
	copy(s.y, s.run.Grad())
	feasible := s.run.Feasible()
	if err := s.run.MoveTo(s.trial.x, s.trial.f, nil); err != nil {
		return err
	}
	s.wasFeasible = feasible
	if s.m > 0 {
		if err := s.run.Jacobian(s.jac, s.trial.x); err != nil {
			return err
		}
	}
	if !s.Classic {
		s.remember()
		if objective != 0 {
			s.watchKinks()
		}
	}
	for i, g := range s.run.Grad() {
		s.y[i] = objective * (g - s.y[i])
	}
	for j, multiplier := range multipliers[:s.m] {
		if s.bundle.side(j) != 0 {
			continue // its cuts stand for its curvature
		}
		for i, before := range s.program.Row(j) {
			s.y[i] -= multiplier * (s.jac.At(j, i) - before)
		}
	}
	s.linearize()
	return nil
}

// remember adds the step s.s to the history, while s.y and program hold the gradients from before it.
func (s *solver) remember() {
	h := &s.partitioned.history
	h.push(s.s)
	for k, j := range h.functions {
		if j < s.m {
			h.setChange(k, s.program.Row(j), s.jac.RawRowView(j))
		} else {
			h.setChange(k, s.y, s.run.Grad())
		}
	}
}
