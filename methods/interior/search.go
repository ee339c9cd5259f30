package interior

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// The constants of the filter line search, as Wächter and Biegler give them.
const (
	gammaTheta, gammaPhi, gammaAlpha = 1e-5, 1e-8, 0.05
	sTheta, sPhi, etaPhi             = 1.1, 2.3, 1e-4
	maxCorrections, kappaCorrection  = 4, 0.99
	kappaSigma, leastTau             = 1e10, 0.99
	smallTheta, explosion            = 1e-4, 1e5
)

// No step changes a variable by more than maxReach times its size, and no correction makes one maxCorrected times as long.
const maxReach, maxCorrected = 100, 3

// A step that raises θ above freeTheta must gain what that is going to cost.
const freeTheta = 0.01

// errRejected means that the one trial of a search was not accepted.
var errRejected = errors.New("the step was rejected")

// stepLengths describe a step that was taken.
type stepLengths struct {
	primal, dual float64
	// These are those of the direction and its line.
	decrement, reach, noise float64
	// negligible says that it moved the variables only in their last digits, and capped that only its reach limited it.
	negligible, capped bool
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
	took := stepLengths{decrement: s.decrement(d, true), negligible: reach <= 10*vec.Epsilon, noise: l.noise, reach: reach}
	if !persist && l.slope > l.noise && s.here.theta == 0 {
		return took, errRejected
	}
	longest := min(1, tau*d.primal)
	first := min(longest, maxReach/reach)
	if s.FirstStep > 0 && !s.stepped {
		first = min(first, s.FirstStep/floats.Norm(d.v[:s.n], 2))
	}
	for alpha := first; ; {
		if err := s.try(d, alpha); err != nil {
			return took, err
		}
		taken, length := d, alpha
		accepted := s.accepts(&l, alpha) || took.negligible && vec.Finite(s.trial.f)
		excess := s.phi(&s.trial) - l.phi
		if !accepted && alpha == first && s.trial.theta >= s.here.theta && s.trial.theta > 0 {
			var err error
			if length, err = s.correct(&l, alpha); err != nil {
				return took, err
			}
			taken, accepted = &s.other, length > 0
		}
		if accepted {
			took.primal, took.dual = length, min(1, tau*taken.dual)
			took.capped = alpha == first && first < longest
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
	l := line{phi: s.phi(&s.here), slope: vec.Dot(s.run.Grad(), d.v[:s.n]) + s.barrierSlope(d)}
	l.noise = s.run.Noise() + 10*vec.Epsilon*(mu*(math.Abs(s.here.logs)+float64(len(s.sides)))+s.pull()*s.here.drift)
	tolerance, rounding := s.run.ConstraintTolerances()
	for j, r := range s.here.residual {
		l.noise += math.Abs(s.y[j]) * vec.Clip(math.Abs(r), rounding[j], tolerance[j])
	}
	return l
}

// barrierSlope returns that of φ − f along d.
func (s *solver) barrierSlope(d *direction) (slope float64) {
	mu, pull := s.barrier.mu, s.pull()
	for b, side := range s.sides {
		slope += side.sign * d.v[side.at] * (pull*s.barrier.tether[b] - mu/s.here.gap[b])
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
	const least = 0.2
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
	return s.phi(&s.trial)-l.phi <= etaPhi*alpha*l.slope+l.noise
}

// accepts judges the trial point, which stands for the step alpha.
func (s *solver) accepts(l *line, alpha float64) bool {
	theta, phi := s.trial.theta, s.phi(&s.trial)
	if !(theta <= s.filter.most) || !vec.Finite(phi) {
		return false
	}
	var better bool
	if s.here.theta <= s.filter.small && s.promises(l, alpha) {
		better = s.meetsArmijo(l, alpha)
	} else {
		// No gain in θ is worth an explosion of f.
		exploded := phi-l.phi > explosion*max(math.Abs(l.phi), math.Abs(l.slope), s.unit)
		better = theta < (1-gammaTheta)*s.here.theta && !exploded || phi-l.phi <= l.noise-gammaPhi*s.here.theta*s.barrier.weight
	}
	if better && theta > max(s.here.theta, freeTheta) {
		better = phi+s.price() <= l.phi
	}
	if better && !s.filter.accepts(theta, phi-l.noise) {
		l.blocked, better = true, false
	}
	return better
}

// price returns what the trial point's added violation will cost f to remove. The filter
// alone would trade any violation for the least gain, and wander.
func (s *solver) price() (sum float64) {
	for j, r := range s.trial.residual {
		sum += max(math.Abs(s.y[j]), math.Abs(s.y[j]+s.step.y[j])) * (math.Abs(r) - math.Abs(s.here.residual[j]))
	}
	return sum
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
		if length*s.reach(d) > maxCorrected*alpha*s.reach(&s.step) {
			break
		}
		if err := s.try(d, length); err != nil || s.accepts(l, alpha) {
			return length, err
		}
	}
	return 0, nil
}
