package interior

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// A start is pushed a share of each size inside its bounds, and μ begins at a share of the unit. Both are warm near a solution.
const coldPush, firstMu, warm = 0.1, 0.1, 1e-6

// begin sets the iteration up at a point that it has not chosen: the start, or one that
// the verdict or another method has left. If that is feasible it is probably near a solution.
func (s *solver) begin() error {
	first := math.IsNaN(s.run.Progress().PrevF)
	cold, push, mu := true, coldPush, firstMu
	if first {
		// Newton's method under linear rows has no use for the sizes that f shows.
		balanced, err := s.run.BalanceSizes()
		if err != nil {
			return err
		}
		if !balanced && (s.hessian.learns() || !s.linear) {
			if err := s.run.MeasureSizes(); err != nil {
				return err
			}
		}
	} else if s.run.Feasible() {
		cold, push, mu = false, warm, warm
	}
	s.estimate() // the start may remain the best point
	s.landing, s.restoration.active, s.stepped = landing{}, false, !cold
	s.restoration.everFeasible = s.restoration.everFeasible || s.run.Feasible()
	copy(s.here.v, s.run.X())
	if err := cmp.Or(s.evaluateRows(&s.here), s.linearize()); err != nil {
		return err
	}
	s.chooseSizes()
	s.setUnit(0)
	version := s.version
	copy(s.trial.v, s.run.X())
	if cold && s.m > 0 && len(s.sides) > 0 {
		var err error
		if push, err = s.project(push); err != nil {
			return err
		}
	}
	if err := s.enter(push); err != nil {
		return err
	}
	s.updateSizes()
	s.sizeRows()
	s.setUnit(0)
	for b, side := range s.sides {
		s.barrier.tether[b] = 0
		if !vec.Finite(s.upper[side.at] - s.lower[side.at]) {
			s.barrier.tether[b] = 1 / max(s.size[side.at], s.here.gap[b])
		}
	}
	s.measure(&s.here)
	s.filter.most, s.filter.small = s.mostTheta(), smallTheta*max(1, s.here.theta)
	if !cold {
		s.filter.most = s.filter.most/100 + s.here.theta
	}
	s.barrier.weight, s.barrier.tolerance = s.unit, 0
	mu *= s.sideUnit()
	if cold && s.Barrier > 0 {
		mu = s.Barrier
	}
	s.barrier.first = mu
	if err := s.centre(mu); err != nil {
		return err
	}
	if cold && (s.Barrier > 0 || s.FirstTolerance > 0) {
		s.barrier.held, s.barrier.tolerance = true, s.FirstTolerance
	}
	if s.version == version {
		return errAgain
	}
	return nil
}

// findStart replaces a start at which the problem is not defined, as on the bound of a logarithm, by one inside the bounds.
func (s *solver) findStart() ([]float64, error) {
	s.askSizes()
	x := slices.Clone(s.run.X())
	s.pushInside(x, 0, coldPush)
	if slices.Equal(x, s.run.X()) {
		return nil, nil
	}
	f := []float64{0}
	if err := s.run.Values(f, [][]float64{x}); err != nil || !vec.Finite(f[0]) {
		return nil, err
	}
	return x, nil
}

// project is the start of Mehrotra, for linear rows. It puts in the trial point the
// nearest one that meets the equalities, and returns how far inside its bounds
// to push that: about as far as it lies outside. Rows that bend leave the start as it is.
func (s *solver) project(push float64) (float64, error) {
	t, d := &s.trial, &s.step
	for j, c := range s.here.c {
		s.here.v[s.n+j] = vec.Clip(c, s.lower[s.n+j], s.upper[s.n+j])
		s.here.residual[j] = c - s.here.v[s.n+j]
	}
	clear(s.gradient)
	if err := s.solveLeastSquares(s.here.residual, 1); err != nil {
		return push, ignoreStall(err)
	}
	var outside float64
	for k, v := range s.here.v {
		t.v[k] = v + d.v[k]
		by := max(0, s.lower[k]-t.v[k], t.v[k]-s.upper[k]) / s.size[k]
		outside += by * by * by * by
	}
	// The mean of fourth powers heeds the worst, but not one alone among thousands.
	const margin = 1.5
	wider := max(push, margin*math.Sqrt(math.Sqrt(outside/float64(len(s.sides)))))
	s.pushInside(t.v[:s.n], 0, wider)
	if err := s.evaluateRows(t); err != nil {
		return push, err
	}
	const straight = 1e-6 // above the error of differences
	jac := &s.jacobian
	for j, c := range t.c {
		linear, terms := s.here.c[j], math.Abs(s.here.c[j])
		for k := jac.Start[j]; k < jac.Start[j+1]; k++ {
			term := jac.Values[k] * (t.v[jac.Index[k]] - s.here.v[jac.Index[k]])
			linear, terms = linear+term, terms+math.Abs(term)
		}
		if !(math.Abs(c-linear) <= straight*terms) {
			copy(t.v, s.run.X())
			return push, nil
		}
	}
	return wider, nil
}

func ignoreStall(err error) error {
	if errors.Is(err, methods.ErrNoProgress) || errors.Is(err, errAgain) || errors.Is(err, errDependent) {
		return nil
	}
	return err
}

// solveLeastSquares finds s.step with the identity, in units, for the Hessian. An unknown
// that is within the given share of its size from a limit moves that much less.
func (s *solver) solveLeastSquares(residual []float64, near float64) error {
	k := &s.kkt
	for b, side := range s.sides {
		size := s.size[side.at]
		k.curvature[b], k.target[b] = 0, 0
		if near < 1 {
			k.target[b] = s.barrier.mu / max(s.here.gap[b], size)
			k.curvature[b] = s.unit / (size * max(s.here.gap[b], near*size))
		} else if side.at >= s.n {
			k.curvature[b] = s.unit / size / size
		}
	}
	s.assemble(false)
	k.damping, k.leverage = 1, 0
	err := s.regularly(func() error { return s.solve(&s.step, residual) })
	k.damping = 0
	return err
}

// pushInside moves the unknowns in v, which begin with number first, the given share of their sizes inside their limits.
func (s *solver) pushInside(v []float64, first int, push float64) {
	const middle = 0.25
	for i := range v {
		k := first + i
		lower, upper := s.lower[k], s.upper[k]
		by := min(push*s.size[k], min(push, middle)*(upper-lower))
		v[i] = vec.Clip(v[i], lower+by, upper-by)
	}
}

// enter moves to the variables of the trial point, pushed inside their bounds, and gives the rows their slacks.
// Where the functions are not finite it goes back towards the iterate.
func (s *solver) enter(push float64) error {
	const retreat, tries = 0.1, 10
	t := &s.trial
	x := t.v[:s.n]
	s.pushInside(x, 0, push)
	for range tries {
		err := s.evaluateRows(t)
		if err != nil {
			return err
		}
		if t.f, err = s.run.Value(x); err != nil {
			return err
		}
		copy(t.v[s.n:], t.c)
		s.pushInside(t.v[s.n:], s.n, push)
		for b, side := range s.sides {
			t.gap[b] = max(side.sign*(t.v[side.at]-side.limit), vec.Epsilon*min(s.size[side.at], s.upper[side.at]-s.lower[side.at]))
		}
		if err = s.move(); !errors.Is(err, methods.ErrNotFinite) {
			return cmp.Or(err, s.linearize())
		}
		for i, from := range s.run.X() {
			x[i] = from + retreat*(x[i]-from)
		}
	}
	s.version = 0
	return methods.ErrNoProgress
}

// centre starts the multipliers afresh for a barrier parameter, with z on the central path.
func (s *solver) centre(mu float64) error {
	s.barrier.mu, s.barrier.held = mu, false
	vec.Fill(s.barrier.errors[:], math.MaxFloat64)
	s.stall.restart()
	s.filter.clear()
	s.hessian.reset()
	for b, gap := range s.here.gap {
		s.z[b] = mu / gap
	}
	return s.fitMultipliers()
}

// fitMultipliers sets those of the equalities by least squares, or to 0 if that makes them huge.
func (s *solver) fitMultipliers() error {
	const near, most = 1e-6, 1e3
	clear(s.y)
	s.setGradient()
	if s.m > 0 {
		err := s.solveLeastSquares(nil, near)
		if ignoreStall(err) != nil {
			return err
		}
		if err == nil && s.leverage(s.step.y) <= most*float64(s.n) {
			copy(s.y, s.step.y)
		}
	}
	s.kkt.damping = 0
	s.tieMultipliers()
	s.setGradient()
	return nil
}
