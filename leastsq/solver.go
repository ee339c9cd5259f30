package leastsq

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

const defaultGradTol = 1e-9

// errUndefined says that a point has no finite Jacobian.
var errUndefined = errors.New("the Jacobian is not finite")

// solver is the Levenberg–Marquardt method at work on one problem. It is made
// for a single run, so it is both the methods.Method and its Stepper.
type solver struct {
	objective
	here, next *point

	differ  diff.Differencer
	algebra algebra
	planned plan
	// slots place the values of a SparseJacobian, which it stores in listed.
	slots  sparse.Slots
	listed []float64

	// The trust region is ‖metric∘p‖ ≤ radius.
	metric []float64
	radius float64
	// largestX is the largest size that each parameter has had, and largestNorms the
	// largest norm of its column.
	largestX, largestNorms []float64
	// remedies counts those tried since f last fell by more than rounding, and
	// flatSteps the steps since then that did not beat leastOptimality either.
	remedies, flatSteps int
	leastOptimality     float64
	// windowF is the cost as it was windowSteps ago.
	windowF     float64
	windowSteps int

	begun bool // whether here has a Jacobian
}

// algebra is the part of the solver that depends on how the Jacobian is stored.
type algebra interface {
	// measure sets the norms, gradient and rounding of p, and reports whether they are finite.
	measure(p *point) bool
	// reduce completes the model of p, whose active set is known, with its offset.
	reduce(p *point) error
	// solve plans a step from p within the bounds and the trust region.
	solve(step *plan, p *point, metric []float64, radius float64) error
	// correct adds a second-order correction for the curvature that the trial has
	// shown: the damped step that cancels r(x+p) − r − Jp. This is geodesic
	// acceleration (Transtrum and Sethna, 2012) with the trial as its probe. It
	// reports false if the correction is too large to trust or too small to matter.
	correct(step *plan, p *point, trial *sample) bool
	// learn notes the curvature along an accepted step, and forget drops all of that.
	learn(from, to *point)
	forget()
	// estimateErrors sets the rank, the undetermined parameters and the errors of
	// r from the measured point p, whose active set is all but the Estimated ones.
	estimateErrors(r *Result, p *point, scatter func(*Result) float64) bool
	archive(a methods.Archive)
}

// plan is a step p. It ends at x, its length is ‖metric∘p‖, and gain is what the model predicts.
type plan struct {
	x            []float64
	length, gain float64
}

// worthCorrecting reports whether a correction of the given length, which the
// model expects to recover so much of the shortfall in gain, should be tried.
func (step *plan) worthCorrecting(length, recovered, gained float64) bool {
	return length <= 0.5*step.length && recovered >= 0.25*(step.gain-gained)
}

// Info implements methods.Method. It declares no need of a gradient, which the
// solver derives from the Jacobian itself.
func (*solver) Info() methods.Info {
	return methods.Info{
		Name:       "Levenberg-Marquardt",
		Summary:    "trust-region Gauss-Newton method for sums of squares",
		Supports:   methods.Bounds,
		Optimality: "relative offset",
		GradTol:    defaultGradTol,
	}
}

// Connect implements diff.Fitter.
func (s *solver) Connect(o *oracle.Oracle, d *domain.Domain, settings diff.Settings) {
	s.oracle, s.domain = o, d
	// The parameters have about as many digits as the last Jacobian. Far fewer serve on the way there.
	const forwardAccuracy = 1e-4
	s.differ = diff.Differencer{Settings: settings, Func: s.residuals, Domain: d, Accuracy: defaultGradTol, ForwardAccuracy: forwardAccuracy}
}

// Start implements methods.Method.
func (s *solver) Start(run *methods.Run) (methods.Stepper, error) {
	m, n := s.Rows, run.Dim()
	if s.Pattern != nil {
		s.differ.Pattern, s.slots, _ = sparse.Compile(s.Pattern.Rows, s.Pattern.Cols, m, n) // it has been checked
	}
	var err error
	if s.large() {
		s.algebra, err = newSparseAlgebra(s, run)
	} else {
		s.algebra, err = newDenseAlgebra(s, run)
	}
	if err != nil {
		return nil, err
	}
	s.init(run)
	s.here, s.next = s.newPoint(m, n), s.newPoint(m, n)
	s.differ.Weights = s.here.scale
	s.differ.Init(m, n)
	v := vec.Vectors(4, n)
	s.metric, s.largestX, s.largestNorms, s.planned.x = v[0], v[1], v[2], v[3]
	run.Optimality, run.Confirm, run.Archive = s.optimality, s.confirm, s.archive
	return s, nil
}

func (s *solver) optimality() float64 { return s.here.optimality() }

// Begin implements diff.Fitter.
func (s *solver) Begin() error {
	if s.begun {
		return nil
	}
	start, err := s.recall(s.run.X())
	if err != nil {
		return err
	}
	p := s.here
	p.set(start)
	s.best.set(start)
	p.curvatureFloor = 1
	err = s.linearize(p)
	if errors.Is(err, errUndefined) {
		return s.explainUndefined(p)
	} else if err != nil {
		return err
	}
	if largest := vec.MaxAbs(p.b); largest > 0 && p.f < 1e-290 {
		return methods.End(methods.NotFinite, "at the start: the squares of residuals up to %.3g underflow; state them in smaller units", largest)
	}
	s.updateScaling()
	s.begun = true
	if err := s.auditPattern(); err != nil {
		return err
	}
	if p.forward && s.differ.Quantized() {
		err = s.measureNoise()
	}
	s.resetRegion()
	return err
}

// confirm repeats the test for success with central differences, and checks what
// could make it pass wrongly.
func (s *solver) confirm() (bool, error) {
	if !s.here.forward {
		return true, s.auditSuccess()
	}
	before := s.here.optimality()
	s.differ.Central = true
	if err := s.relinearize(); err != nil || s.here.optimality() > max(2*before, defaultGradTol) {
		return false, err
	}
	return true, s.auditSuccess()
}

// linearize completes a point of which the sample and the curvatureFloor are set.
func (s *solver) linearize(p *point) error {
	s.weigh(p)
	p.forward = s.differenced() && !s.differ.Central
	s.differ.Weights = p.scale
	var err error
	if s.differenced() {
		err = s.difference(p)
	} else {
		err = s.callJacobian(p)
	}
	if err != nil {
		return err
	}
	// No column is better than the rounding of its factorization.
	least := vec.Epsilon * (4 + math.Sqrt(float64(s.Rows+len(p.x))))
	for j, accuracy := range p.accuracy {
		p.accuracy[j] = max(accuracy, least)
	}
	return s.buildModel(p)
}

// relinearize takes the Jacobian at the iterate again, and keeps the old one if that fails.
func (s *solver) relinearize() error {
	s.next.set(&s.here.sample)
	s.next.curvatureFloor, s.here.forward = s.here.curvatureFloor, false
	err := s.linearize(s.next)
	if err == nil {
		s.here, s.next = s.next, s.here
		s.updateScaling()
	}
	if errors.Is(err, errUndefined) {
		return nil
	}
	return err
}

// buildModel builds the model of a point from its weights and Jacobian.
func (s *solver) buildModel(p *point) error {
	if ok := s.algebra.measure(p); !ok {
		return errUndefined
	}
	p.noise = p.rounding * max(1, s.differ.Precision/vec.Epsilon)
	for j, x := range p.x {
		lower, upper := s.domain.Bounds(j)
		p.model.active[j] = lower == upper || vec.Binding(x, p.grad[j], lower, upper)
	}
	return s.algebra.reduce(p)
}

// updateScaling raises the metric to the column norms of the iterate (Moré, 1978),
// and brings the sizes of the parameters up to date.
func (s *solver) updateScaling() {
	p := s.here
	for j, norm := range p.norms {
		s.metric[j] = max(s.metric[j], norm)
		s.largestNorms[j] = max(s.largestNorms[j], norm)
		s.largestX[j] = max(s.largestX[j], math.Abs(p.x[j]))
		if norm > 0 {
			// The size follows the value down from a poor start, but not so far that
			// the parameter would make up less than this share of the residuals' terms.
			const leastShare = 1e-2
			visible := leastShare * p.rounding / vec.Epsilon / norm
			s.domain.Learn(j, p.x[j], max(math.Abs(p.x[j]), min(visible, s.domain.Size(j, p.x[j]))))
		}
	}
}

func (s *solver) archive(a methods.Archive) {
	a.Match("rows", strconv.Itoa(s.Rows))
	a.Match("loss", fmt.Sprintf("%s %v", s.lossName(), s.LossScale))
	a.Match("Jacobian given", strconv.FormatBool(!s.differenced()))
	if s.Pattern != nil {
		a.Match("pattern", fingerprint(s.differ.Pattern))
	}
	a.Bool("begun", &s.begun)
	a.Floats("metric", s.metric)
	a.Float("radius", &s.radius)
	a.Floats("reach", s.largestX)
	a.Floats("steepest", s.largestNorms)
	a.Float("noise", &s.differ.Precision)
	a.Int("remedies", &s.remedies)
	a.Int("idle", &s.flatSteps)
	a.Float("least optimality", &s.leastOptimality)
	s.algebra.archive(a)
	a.Float("lap f", &s.windowF)
	a.Int("lap steps", &s.windowSteps)
	a.Bool("central", &s.differ.Central)
	a.Floats("steps", s.differ.Learned)
	if saved, ok := a.(archive.Archive); ok && saved.Version() == 1 {
		// Its noise is absolute, and its steps may be forward ones. Both are found again.
		s.differ.Precision, s.remedies = 0, 0
		clear(s.differ.Learned)
	}
	if !s.begun {
		return
	}
	p := s.here
	a.Floats("best x", s.best.x)
	a.Floats("best residuals", s.best.r)
	a.Float("best f", &s.best.f)
	a.Floats("residuals", p.r)
	if p.sparse != nil {
		a.Floats("sparse Jacobian", p.sparse.Values)
		p.expand()
	} else {
		a.Floats("Jacobian", p.jac.RawMatrix().Data)
	}
	a.Floats("accuracy", p.accuracy)
	a.Bool("coarse", &p.forward)
	a.Float("caution", &p.curvatureFloor)
	if a.Loading() && !slices.Contains(p.accuracy, 0) {
		copy(p.x, s.run.X())
		p.f = s.run.F()
		s.weigh(p)
		s.begun = s.buildModel(p) == nil
	}
}
