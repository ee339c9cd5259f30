package interior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
)

// try evaluates the point at the multiple alpha of d. It leaves f alone, as +Inf, where the rows rule the point out.
func (s *solver) try(d *direction, alpha float64) (err error) {
	t := &s.trial
	t.f = math.Inf(1)
	if err := s.place(d, alpha); err != nil || !(t.theta <= s.filter.most) {
		return err
	}
	t.f, err = s.run.Value(t.v[:s.n])
	return err
}

// place sets the trial point at the multiple alpha of d, and evaluates its rows.
func (s *solver) place(d *direction, alpha float64) error {
	t := &s.trial
	vec.StepInBox(t.v, s.here.v, d.v, s.lower, s.upper, alpha)
	if err := s.evaluateRows(t); err != nil {
		return err
	}
	for j, c := range t.c {
		// A slack gives way to a row that lies further inside: that lowers both θ and φ.
		k := s.n + j
		lower, upper := s.lower[k], s.upper[k]
		if inner := min(t.v[k]-lower, upper-t.v[k]); lower < upper && min(c-lower, upper-c) >= inner && c > lower && c < upper {
			t.v[k] = c
		}
	}
	for b, side := range s.sides {
		// Within the last digits of its limit a gap is known better than its unknown.
		t.gap[b] = side.sign * (t.v[side.at] - side.limit)
		if t.gap[b] <= lastDigits*math.Abs(side.limit) {
			t.gap[b] = s.here.gap[b] + alpha*side.sign*d.v[side.at]
		}
	}
	s.measure(t)
	return nil
}

func (s *solver) evaluateRows(p *point) error {
	if vec.FirstNonFinite(p.v[:s.n]) >= 0 {
		vec.Fill(p.c, math.NaN())
	} else if s.m > 0 {
		return s.run.Constraints(p.c, p.v[:s.n])
	}
	return nil
}

// measure sets what follows from the unknowns, gaps and rows of p.
func (s *solver) measure(p *point) {
	_, rounding := s.run.ConstraintTolerances()
	p.theta = 0
	for j, c := range p.c {
		p.residual[j] = c - p.v[s.n+j]
		p.theta += max(math.Abs(p.residual[j])-rounding[j], 0) / s.size[s.n+j]
	}
	p.logs, p.drift = sumOfLogs(p.gap), vec.Dot(s.barrier.tether, p.gap)
}

// sumOfLogs takes one logarithm for as many numbers as can be multiplied safely.
func sumOfLogs(v []float64) (sum float64) {
	const wide = 1e100
	product := 1.0
	for _, factor := range v {
		if next := product * factor; next > 1/wide && next < wide {
			product = next
		} else {
			sum, product = sum+math.Log(product), factor
		}
	}
	return sum + math.Log(product)
}

// accept moves to the trial point, which lies along d and stands for the step
// alpha. That is the given share of the first trial. With ErrNotFinite nothing has changed.
func (s *solver) accept(l *line, d *direction, took stepLengths, alpha, share float64) error {
	theta, forPhi := s.here.theta, s.promises(l, alpha) && s.meetsArmijo(l, alpha)
	before := s.kkt.force[:s.n]
	copy(before, s.run.Grad())
	if err := s.move(); err != nil {
		return err
	}
	s.run.SetStep(took.primal)
	s.stepped = true

	const maxBlocks = 5
	f := &s.filter
	f.blocks++
	if !l.blocked {
		f.blocks = 0
	}
	if f.blocks >= maxBlocks {
		f.clear()
		f.most = max(f.most/10, 2*s.here.theta)
	} else if !forPhi {
		f.add((1-gammaTheta)*theta, l.phi-gammaPhi*theta*s.barrier.weight)
	}

	k := &s.kkt
	k.damping /= 10
	if k.damping < firstShift*firstShift {
		k.damping = 0
	}

	floats.AddScaled(s.y, share*took.dual, d.y) // a direction that the search has cut is as poor in y
	s.moveMultipliers(d, took.dual)
	s.tieMultipliers()
	if !s.hessian.learns() || slices.Equal(s.here.v[:s.n], s.trial.v[:s.n]) {
		return s.linearize()
	}
	step, change := s.other.v[:s.n], k.rhs[:s.n]
	s.lagrangian(change, before, s.jacobian.Values, s.y)
	if err := s.linearize(); err != nil {
		return err
	}
	floats.SubTo(step, s.here.v[:s.n], s.trial.v[:s.n])
	for i := range change {
		if change[i] = s.gradient[i] - change[i]; s.pinned(i) {
			change[i] = 0
		}
	}
	s.hessian.update(step, change)
	return nil
}

// moveMultipliers moves z, and keeps z/gap within a wide range of the barrier's own curvature.
func (s *solver) moveMultipliers(d *direction, alpha float64) {
	for b, gap := range s.here.gap {
		central := s.barrier.mu / gap
		s.z[b] = vec.Clip(s.z[b]+alpha*d.z[b], central/kappaSigma, central*kappaSigma)
	}
}

// tieMultipliers gives each inequality the multiplier of its slack, whose sign keeps a convex problem convex.
func (s *solver) tieMultipliers() {
	const least = 0.01 // of z, which the pull may not cancel
	rows := s.sides[s.firstRowSide:]
	for _, side := range rows {
		s.y[side.at-s.n] = 0
	}
	for b, side := range rows {
		z := s.z[s.firstRowSide+b]
		s.y[side.at-s.n] += side.sign * max(z-s.pull()*s.barrier.tether[s.firstRowSide+b], least*z)
	}
}
