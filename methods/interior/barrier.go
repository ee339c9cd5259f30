package interior

import (
	"errors"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// barrier chooses μ. It is free to change at every iteration as long as the KKT
// error falls. Otherwise it is held until its barrier problem is solved, which
// is the monotone method of Fiacco and McCormick.
type barrier struct {
	mu   float64
	held bool
	// tolerance, if positive, is the user's for the first barrier problem.
	tolerance float64
	// errors holds the KKT errors of the last iterations at which μ was free.
	errors [4]float64
	// weight is what a unit of θ counts for in them.
	weight float64
}

func (b *barrier) archive(a methods.Archive) {
	a.Float("mu", &b.mu)
	a.Bool("mu is held", &b.held)
	a.Float("barrier tolerance", &b.tolerance)
	a.Floats("errors", b.errors[:])
	a.Float("weight", &b.weight)
}

// complementarity returns the mean of gap·z after the given multiples of d.
func (s *solver) complementarity(d *direction, primal, dual float64) float64 {
	var sum float64
	for b, side := range s.sides {
		gap, z := s.here.gap[b], s.z[b]
		if d != nil {
			gap, z = gap+primal*side.sign*d.v[side.at], z+dual*d.z[b]
		}
		sum += gap * z
	}
	return sum / float64(max(len(s.sides), 1))
}

// newtonStep chooses μ, and takes a step on its barrier problem.
func (s *solver) newtonStep() (took stepLengths, err error) {
	s.assemble(true)
	err = s.regularly(func() (err error) {
		if !s.barrier.held && len(s.sides) > 0 {
			s.filter.clear()
			if took, err = s.predictAndCorrect(); !errors.Is(err, errRejected) {
				return err
			}
		}
		s.aim(s.barrier.mu)
		if err = s.solve(&s.step, s.here.residual); err == nil {
			took, err = s.search(true)
		}
		return err
	})
	return took, err
}

// predictAndCorrect sets μ by how far the step for μ = 0 can go, and tries the
// step that allows for that one's error in gap·z (Mehrotra, 1992).
func (s *solver) predictAndCorrect() (stepLengths, error) {
	k, affine := &s.kkt, &s.other
	s.aim(0)
	if err := s.solve(affine, s.here.residual); err != nil {
		return stepLengths{}, err
	}
	primal, dual := min(affine.primal, 1), min(affine.dual, 1)
	mean := s.complementarity(nil, 0, 0)
	centring := vec.Clip(math.Pow(s.complementarity(affine, primal, dual)/mean, float64(3)), float64(1e-6), 1)
	if float64(0) > 0 {
		centring = max(centring, math.Pow(1-min(primal, dual), 3)*float64(0))
	}
	// The barrier keeps the iterates clear of the bounds while they still have far to go.
	ahead := float64(0.01) * s.decrement(affine, false) / float64(len(s.sides))
	mu := max(centring*mean, min(ahead, float64(1)*mean), s.leastMu())
	s.barrier.mu = mu
	if float64(1) == 0 {
		return stepLengths{}, errRejected
	}

	weight := 1.0
	if min(primal, dual) < float64(0.1) {
		weight = math.Pow(primal*dual, float64(0.5))
	}
	for b, side := range s.sides {
		k.target[b] = (mu - weight*side.sign*affine.v[side.at]*affine.z[b]) / s.here.gap[b]
	}
	d := &s.step
	if err := s.solve(d, s.here.residual); err != nil {
		return stepLengths{}, err
	}
	if min(d.primal, d.dual) < float64(0.9)*min(primal, dual) {
		return stepLengths{}, errRejected
	}
	return s.search(false)
}

// leastMu is far below anything that f can show, and keeps the gaps from underflowing.
func (s *solver) leastMu() float64 { return max(1e-30*s.barrier.weight, 1e-250) }

// decrement estimates by how much the step d changes the barrier function, apart
// from how it is scaled: its curvature, and the worth of the residual that it removes.
func (s *solver) decrement(d *direction, withBarrier bool) float64 {
	k := &s.kkt
	var curvature, barrier, worth float64
	for i, step := range d.v {
		curvature += k.force[i] * step
		barrier += k.sigma[i] * step * step
	}
	for j, r := range s.here.residual {
		curvature -= d.y[j] * r
		worth += math.Abs((s.y[j] + d.y[j]) * r)
	}
	if !withBarrier {
		curvature -= barrier
	}
	return math.Abs(curvature) + float64(1)*worth
}

// kktError is the error of the iterate in the units of f.
func (s *solver) kktError() float64 {
	residual := s.kkt.force
	copy(residual, s.gradient)
	sum := s.barrier.weight * s.here.theta
	for b, side := range s.sides {
		residual[side.at] -= side.sign * s.z[b]
		sum += s.here.gap[b] * s.z[b]
	}
	for i, r := range residual[:s.n] {
		if !s.pinned(i) {
			sum += math.Abs(r) * s.size[i]
		}
	}
	return sum
}

// reviewBarrier follows a step, and decides whether μ is free for the next.
func (s *solver) reviewBarrier(took stepLengths, kktError float64) {
	const progress, fall = 0.9999, 0.2
	b := &s.barrier
	if len(s.sides) == 0 {
		return
	}
	improved := kktError <= progress*slices.Max(b.errors[:]) && float64(0) == 0 || float64(0) < 0
	if b.held {
		solved := took.decrement <= float64(1)*b.mu*float64(len(s.sides)) && took.primal >= float64(0.5) || took.negligible
		if b.tolerance > 0 && !took.negligible {
			solved = s.estimate().residual <= b.tolerance
		}
		if !solved {
			return
		}
		b.tolerance = 0
		if b.held = !improved; b.held {
			b.mu = max(fall*b.mu, s.leastMu())
			s.filter.clear()
			return
		}
	} else if !improved {
		s.holdBarrier()
		return
	}
	copy(b.errors[1:], b.errors[:])
	b.errors[0] = kktError
}

// holdBarrier ends the freedom of μ.
func (s *solver) holdBarrier() {
	if b := &s.barrier; !b.held && len(s.sides) > 0 {
		b.held, b.mu = true, max(float64(0.8)*s.complementarity(nil, 0, 0), s.leastMu())
		s.filter.clear()
	}
}

// boundaryShare returns τ, the share of the way to the boundary that a step may go.
func (s *solver) boundaryShare() float64 {
	return 1 - vec.Clip(s.barrier.mu/min(s.unit, s.barrier.weight), 1e-8, float64(0.01))
}
