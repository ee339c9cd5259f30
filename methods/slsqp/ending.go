package slsqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// ending returns the end that the iterate has earned by the method's own tests, or nil.
func (s *solver) ending() error {
	if !s.consistent || !s.feasible() {
		return nil
	}
	if gain := s.gain(); s.Accuracy > 0 && gain <= s.Accuracy && s.here.kktError <= math.Sqrt(s.Accuracy) && !s.e.Coarse() {
		return methods.End(methods.FuncConverged, "expected change in f %.3g ≤ %.3g, with KKT error %.3g", gain, s.Accuracy, s.here.kktError)
	}
	if s.m == 0 {
		return nil
	}
	// So far out, the constraints hold only to their rounding, which the loop cannot know.
	const far = 1e20
	if e := s.e; e.XNorm > far*max(1, s.firstX) && e.F < e.PrevF && e.F < e.StartF {
		return methods.End(methods.Unbounded, "f fell to %.6g at feasible points, with ‖x‖∞ = %.3g, and was still falling; check its sign, or add bounds", e.F, e.XNorm)
	}
	if s.here.exact && !s.e.Coarse() {
		return methods.End(methods.PrecisionFloor, "the KKT residual, %.3g, is all rounding error", s.here.residual)
	}
	return nil
}

// gain returns by how much the model expects f to change on the way to the solution.
func (s *solver) gain() float64 {
	d := s.plan.Step
	gain := s.program.B.Curvature(d)
	for j := range s.c {
		gain += math.Abs(s.plan.Multipliers[j] * floats.Dot(s.program.Row(j), d))
	}
	for i, step := range d {
		gain += math.Abs(s.plan.Multipliers[s.m+i] * step)
	}
	return gain
}

// unstick follows a failure to lower the merit function. It tries, in turn,
// more accurate gradients, a fresh Hessian and the restoration of feasibility,
// and then says why the run is over.
func (s *solver) unstick() error {
	s.watch.flat = 0
	if s.m == 0 {
		return s.unstickInBox()
	}
	if refined, err := s.refine(); err != nil {
		return err
	} else if refined {
		return errAgain
	}
	if !s.feasible() {
		s.beginRestoration()
		return errAgain
	}
	if math.IsNaN(s.stuckGain) {
		if s.stuckGain = math.Inf(1); s.consistent {
			s.stuckGain = s.gain()
		}
		clear(s.weights)
		s.resetHessian()
		s.solve()
		return errAgain
	}

	return s.verdict()
}

// verdict says why a fresh model, too, has found nothing at a feasible point.
func (s *solver) verdict() error {
	const negligible = 1e-9 // the share of f that is not worth calling a run a failure for
	f, g := s.run.F(), s.run.Grad()
	precision := s.run.Noise()
	for i, x := range s.run.X() {
		precision += 64 * vec.Epsilon * math.Abs(g[i]*x)
	}

	// The residual is small beside the gradient; or beside the rounding of the
	// gradients on the way here; or it cannot change f over a short distance.
	slope := floats.Norm(g, math.Inf(1))
	small := max(1e-4*max(slope, unit(s.steepest)), 1e-12*s.steepest, 1e6*precision/max(s.e.XNorm, unit(s.largestX)))
	tolerable := precision + floats.Dot(s.weights, s.rounding) + negligible*max(math.Abs(f), min(1, math.Abs(s.e.StartF-f)))
	if s.stuckGain <= tolerable && s.here.residual <= small {
		return methods.End(methods.PrecisionFloor, "at most %.2g is left to gain in f, which is within its precision; KKT residual %.3g, violation %.3g",
			s.stuckGain, s.here.residual, s.e.Violation)
	}
	if err := s.blameJacobian(); err != nil {
		return err
	}
	for j, multiplier := range s.here.multipliers[:s.m] {
		if math.Abs(multiplier)*s.reach[j] > 1e6*slope*max(s.e.XNorm, unit(s.largestX)) {
			return methods.End(methods.Stalled, "the multiplier of %s has grown to %.3g: the gradients of the active constraints vanish or "+
				"depend on each other here, so X may be a minimum that no multipliers can prove; restate them", s.e.Oracle.RowName(j), multiplier)
		}
	}
	return methods.ErrNoProgress
}

// unstickInBox leaves the verdict to the loop, which can judge a problem without constraints.
func (s *solver) unstickInBox() error {
	slight := s.consistent && s.gain() <= 1e-8*max(math.Abs(s.e.F), min(1, s.e.StartF-s.e.F))
	if s.updates == 0 || !math.IsNaN(s.stuckGain) || slight || s.e.Coarse() {
		return methods.ErrNoProgress
	}
	s.stuckGain = s.gain()
	s.resetHessian()
	s.solve()
	return errAgain
}

// refine measures the noise in the objective and the constraints, and reports
// whether that, or the better gradient that it allows, is a reason to try again.
func (s *solver) refine() (bool, error) {
	refined, err := s.e.Refine()
	if err != nil {
		return false, err
	}
	noisier, err := s.refineRows()
	return refined || noisier, err
}

func (s *solver) refineRows() (noisier bool, err error) {
	if s.noiseAt == s.e.Moves {
		return false, nil
	}
	s.noiseAt = s.e.Moves
	if err := s.e.Diff.MeasureRowNoise(s.e.X); err != nil {
		return false, err
	}
	copy(s.noise, s.e.Diff.RowNoise())
	for j, noise := range s.noise {
		s.noiseTerms[j] = s.terms(j)
		noisier = noisier || noise > max(s.rounding[j], vec.Epsilon*s.reach[j])
	}
	if !noisier {
		return false, nil
	}
	s.measureScales()
	s.version = 0
	return true, s.linearize()
}

// blameJacobian returns an ending if a given gradient of a constraint is wrong.
func (s *solver) blameJacobian() error {
	wrong, err := s.e.Diff.AuditJacobian(s.e.X)
	if err != nil || wrong == nil {
		return err
	}
	return methods.End(methods.BadGradient, "the gradient of %s does not match its values: component %d is %.6g, but differences give %.6g",
		s.e.Oracle.RowName(wrong.Row), wrong.Column, wrong.Given, wrong.Estimate)
}
