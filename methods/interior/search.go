package interior

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// The constants of the filter line search, as Wächter and Biegler give them.
const (
	gammaTheta, gammaPhi, gammaAlpha = 1e-5, 1e-8, 0.05
	sTheta, sPhi, etaPhi             = 1.1, 2.3, 1e-4
	maxCorrections, kappaCorrection  = 4, 0.99
	kappaSigma                       = 1e10
)

// errRejected means that the one trial of a search was not accepted.
var errRejected = errors.New("the step was rejected")

// stepLengths describe a step that was taken.
type stepLengths struct {
	primal, dual float64
	// share is that of the step that was tried first, and blocked says that a bound set that one.
	share            float64
	blocked          bool
	decrement, noise float64
	// negligible says that it moved the unknowns only in their last digits.
	negligible bool
}

// line is what a search knows of the iterate.
type line struct {
	phi, slope float64
	// noise is the change in φ that rounding, or a violation that is tolerated, can explain.
	noise float64
	// blocked says that the filter has refused a point that improved on the iterate.
	blocked bool
}

// search looks along s.step for a point that the filter accepts, and moves there
// (Algorithm A). Unless it is to persist, it tries only the longest step.
func (s *solver) search(persist bool) (stepLengths, error) {
	d, tau := &s.step, s.boundaryShare()
	l := s.newLine(d)
	reach := s.reach(d)
	took := stepLengths{decrement: s.decrement(d, true), negligible: reach <= 10*vec.Epsilon, noise: l.noise}
	if !persist && l.slope > l.noise && s.here.theta == 0 {
		return took, errRejected
	}
	longest := min(1, tau*d.primal)
	first := min(longest, float64(100)/reach)
	if s.FirstStep > 0 && !s.stepped {
		first = min(first, s.FirstStep/floats.Norm(d.v[:s.n], 2))
	}
	for alpha := first; ; {
		if err := s.try(d, alpha); err != nil {
			return took, err
		}
		taken, length := d, alpha
		accepted := s.accepts(&l, alpha) || took.negligible && vec.Finite(s.trial.f)
		excess := s.trial.phi(s.barrier.mu) - l.phi
		if !accepted && alpha == first && s.trial.theta >= s.here.theta && s.trial.theta > 0 && (persist || float64(1) > 0) {
			var err error
			if length, err = s.correct(&l, alpha); err != nil {
				return took, err
			}
			taken, accepted = &s.other, length > 0
		}
		if accepted {
			took.primal, took.dual = length, min(1, tau*taken.dual)
			took.share, took.blocked = alpha/first, first == longest
			if err := s.accept(&l, taken, took, alpha, alpha/first); !errors.Is(err, methods.ErrNotFinite) {
				return took, err
			}
		}
		if !persist {
			return took, errRejected
		}
		alpha = s.shorten(&l, alpha, excess)
		if alpha < s.leastStep(&l)*min(1, first) || alpha*reach <= vec.Epsilon {
			return took, methods.ErrNoProgress
		}
	}
}

func (s *solver) newLine(d *direction) line {
	mu := s.barrier.mu
	l := line{phi: s.here.phi(mu), slope: vec.Dot(s.run.Grad(), d.v[:s.n]) - mu*s.logSlope(d)}
	l.noise = s.run.Noise() + 10*vec.Epsilon*mu*(math.Abs(s.here.logs)+float64(len(s.sides)))
	tolerance, rounding := s.run.ConstraintTolerances()
	for j, r := range s.here.residual {
		l.noise += math.Abs(s.y[j]) * vec.Clip(math.Abs(r), rounding[j], tolerance[j])
	}
	return l
}

// logSlope returns the slope of Σ ln gap along d.
func (s *solver) logSlope(d *direction) (slope float64) {
	for b, side := range s.sides {
		slope += side.sign * d.v[side.at] / s.here.gap[b]
	}
	return slope
}

// reach returns the largest change that d makes in a variable, in its size.
func (s *solver) reach(d *direction) (reach float64) {
	for i, step := range d.v[:s.n] {
		if step = math.Abs(step); step > reach*s.size[i] {
			reach = step / s.size[i]
		}
	}
	return reach
}

// shorten returns the step to try after one at which φ changed by excess.
func (s *solver) shorten(l *line, alpha, excess float64) float64 {
	least := float64(0.2)
	switch {
	case !vec.Finite(excess):
		return least * alpha
	case l.slope < 0 && excess > 0 && s.here.theta <= s.filter.small:
		return alpha * max(least, -alpha*l.slope/(2*(excess-alpha*l.slope)))
	}
	return alpha / 2
}

// leastStep returns that below which the linear models promise too little for any to be accepted.
func (s *solver) leastStep(l *line) float64 {
	theta, fall := s.here.theta, -l.slope/s.barrier.weight
	least := gammaTheta
	if fall > 0 {
		least = min(least, gammaPhi*theta/fall)
	}
	if fall > 0 && theta <= s.filter.small {
		least = min(least, math.Pow(theta, sTheta)/math.Pow(fall, sPhi))
		return max(gammaAlpha*least, l.noise/-l.slope)
	}
	return gammaAlpha * least
}

// promises is the switching condition: the step promises more for φ than for θ.
func (s *solver) promises(l *line, alpha float64) bool {
	return l.slope < 0 && alpha*math.Pow(-l.slope/s.barrier.weight, sPhi) >= math.Pow(s.here.theta, sTheta)
}

func (s *solver) meetsArmijo(l *line, alpha float64) bool {
	return s.trial.phi(s.barrier.mu)-l.phi <= etaPhi*alpha*l.slope+l.noise
}

// accepts judges the trial point, which stands for the step alpha.
func (s *solver) accepts(l *line, alpha float64) bool {
	theta, phi := s.trial.theta, s.trial.phi(s.barrier.mu)
	if !(theta <= s.filter.most) || !vec.Finite(phi) {
		return false
	}
	var better bool
	if s.here.theta <= s.filter.small && s.promises(l, alpha) {
		better = s.meetsArmijo(l, alpha)
	} else {
		// No gain in θ is worth an explosion of f.
		exploded := phi-l.phi > float64(1e5)*max(math.Abs(l.phi), math.Abs(l.slope), s.unit)
		better = theta < (1-gammaTheta)*s.here.theta && !exploded || phi-l.phi <= l.noise-gammaPhi*s.here.theta*s.barrier.weight
	}
	if better && !s.filter.accepts(theta, phi-l.noise) {
		l.blocked, better = true, false
	}
	return better
}

// correct tries second-order corrections of the rejected step alpha, which make up
// for the curvature of the rows. It returns the multiple of s.other that is accepted, or 0.
func (s *solver) correct(l *line, alpha float64) (float64, error) {
	d, residual := &s.other, s.spare
	copy(residual, s.here.residual)
	length, theta := alpha, math.Inf(1)
	for range maxCorrections {
		if !(s.trial.theta < kappaCorrection*theta) {
			break
		}
		theta = s.trial.theta
		floats.AddScaledTo(residual, s.trial.residual, length, residual)
		if s.solve(d, residual) != nil {
			break
		}
		length = min(1, s.boundaryShare()*d.primal)
		if length*s.reach(d) > float64(3)*alpha*s.reach(&s.step) {
			break
		}
		if err := s.try(d, length); err != nil || s.accepts(l, alpha) {
			return length, err
		}
	}
	return 0, nil
}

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
		if inner := min(t.v[k]-lower, upper-t.v[k]); lower < upper && min(c-lower, upper-c) >= float64(1)*inner && c > lower && c < upper {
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
	p.logs = sumOfLogs(p.gap)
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
// alpha. That is the given share of the longest. With ErrNotFinite nothing has changed.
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
	if f.blocks++; !l.blocked {
		f.blocks = 0
	}
	if f.blocks >= maxBlocks {
		f.clear()
		f.most = max(f.most/10, 2*s.here.theta)
	} else if !forPhi {
		f.add((1-gammaTheta)*theta, l.phi-gammaPhi*theta*s.barrier.weight)
	}

	k := &s.kkt
	if k.damping /= float64(10); share < float64(0.1) {
		k.damping = float64(0) * max(k.shift, firstShift)
	} else if k.damping < firstShift*firstShift {
		k.damping = 0
	}

	alphaY := took.dual * share
	switch float64(0) {
	case 1:
		alphaY = took.primal
	case 2:
		alphaY = took.dual
	case 3:
		alphaY = min(took.dual, took.primal)
	}
	floats.AddScaled(s.y, alphaY, d.y)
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
	rows := s.sides[s.firstRowSide:]
	for _, side := range rows {
		s.y[side.at-s.n] = 0
	}
	for b, side := range rows {
		s.y[side.at-s.n] += side.sign * s.z[s.firstRowSide+b]
	}
}
