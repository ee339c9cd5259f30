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
	mu, first float64
	held      bool
	// tolerance, if positive, is the user's for the first barrier problem.
	tolerance float64
	// errors holds the KKT errors of the last iterations at which μ was free.
	errors [4]float64
	// weight is what a unit of θ counts for in them.
	weight float64
	// The barrier alone would drive an unknown with one limit off to infinity wherever f is
	// level. So φ has the term pull·tether·gap, where tether is 1/size, or 0 for two limits.
	tether []float64
}

func (b *barrier) archive(a methods.Archive) {
	a.Float("mu", &b.mu)
	a.Float("first mu", &b.first)
	a.Bool("mu is held", &b.held)
	a.Float("barrier tolerance", &b.tolerance)
	a.Floats("errors", b.errors[:])
	a.Float("weight", &b.weight)
	a.Floats("tether", b.tether)
}

// pull is a share of μ, so that a gap on which nothing else acts settles at ten times its size.
func (s *solver) pull() float64 {
	const share = 0.1
	if s.restoration.active {
		return share * share * s.barrier.mu
	}
	return share * min(s.barrier.mu, s.barrier.first)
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
		s.aim()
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
	const leastCentring, mostCentring = 1e-6, 10
	affine, d := &s.other, &s.step
	mu := s.barrier.mu
	s.barrier.mu = 0
	s.aim()
	if err := s.solve(affine, s.here.residual); err != nil {
		s.barrier.mu = mu
		return stepLengths{}, err
	}
	primal, dual := min(affine.primal, 1), min(affine.dual, 1)
	mean := s.complementarity(nil, 0, 0)
	ratio := s.complementarity(affine, primal, dual) / mean
	centring := vec.Clip(ratio*ratio*ratio, leastCentring, 1)
	// While curvature says that the iterates have far to go, μ keeps them clear of limits along which they would crawl.
	const shareAhead = 0.03
	ahead := shareAhead * s.decrement(affine, false) / float64(len(s.sides))
	mu = max(centring*mean, min(ahead, mostCentring*mean), s.leastMu())
	s.barrier.mu = mu

	// A predictor that cannot go far overstates the error, and a corrector that goes less far is no use.
	const blocked, worthwhile = 0.1, 0.7
	weight := 1.0
	if min(primal, dual) < blocked {
		weight = math.Sqrt(primal * dual)
	}
	for b, side := range s.sides {
		s.kkt.target[b] = (mu - weight*side.sign*affine.v[side.at]*affine.z[b]) / s.here.gap[b]
	}
	if err := s.solve(d, s.here.residual); err != nil {
		return stepLengths{}, err
	}
	if min(d.primal, d.dual) < worthwhile*min(primal, dual) {
		return stepLengths{}, errRejected
	}
	return s.search(false)
}

// leastMu is far below anything that f can show, and keeps the gaps from underflowing.
func (s *solver) leastMu() float64 { return max(1e-30*s.barrier.weight, 1e-250) }

// decrement returns the curvature along the step d that was solved for last, which is about twice
// what that gains. The whole of it has that of the barrier too, and the worth of the residual.
func (s *solver) decrement(d *direction, whole bool) float64 {
	k := &s.kkt
	curvature, worth := vec.Dot(k.force, d.v)-vec.Dot(d.y, s.here.residual), 0.0
	if whole {
		for j, r := range s.here.residual {
			worth += math.Abs((s.y[j] + d.y[j]) * r)
		}
	} else {
		for i, step := range d.v {
			curvature -= k.sigma[i] * step * step
		}
	}
	return math.Abs(curvature) + worth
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
	const progress, fall, long = 0.9999, 0.2, 0.5
	b := &s.barrier
	if len(s.sides) == 0 {
		return
	}
	improved := kktError <= progress*slices.Max(b.errors[:])
	if b.held {
		solved := took.decrement <= b.mu*float64(len(s.sides)) && took.primal >= long || took.negligible
		if b.tolerance > 0 && !took.negligible {
			solved = s.estimate().residual <= b.tolerance
		}
		if !solved {
			return
		}
		b.tolerance = 0
		b.held = !improved
		if b.held {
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
	const share = 0.8
	if b := &s.barrier; !b.held && len(s.sides) > 0 {
		b.held, b.mu = true, max(share*s.complementarity(nil, 0, 0), s.leastMu())
		s.filter.clear()
	}
}

// boundaryShare returns τ, the share of the way to the boundary that a step may go.
func (s *solver) boundaryShare() float64 {
	return 1 - vec.Clip(s.barrier.mu/min(s.unit, s.barrier.weight), 1e-8, 1-leastTau)
}
