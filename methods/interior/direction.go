package interior

import (
	"errors"
	"math"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// direction is a step in v, y and z.
type direction struct {
	v, y, z []float64
	// primal and dual are the multiples at which the first gap, or z, reaches 0.
	primal, dual float64
}

func (s *solver) newDirection() direction {
	return direction{v: vector(s.n + s.m), y: vector(s.m), z: vector(len(s.sides))}
}

// errDependent means that dy is out of all proportion: the rows are dependent, but for the error of their slopes.
var errDependent = errors.New("the rows are dependent")

// regularly factors the matrix and uses it, and does both again with δc if that finds the rows dependent.
func (s *solver) regularly(use func() error) (err error) {
	for _, s.kkt.dependent = range [...]bool{false, true} {
		if err = s.factorize(0); err == nil {
			err = use()
		}
		if !errors.Is(err, errDependent) {
			break
		}
	}
	return err
}

func (k *kkt) solve() error {
	switch backward := k.factor.Solve(k.solution, k.rhs); {
	case backward <= poorSolve:
	case k.factor.Tighten():
		return errAgain
	case !(backward <= math.Sqrt(poorSolve)):
		return methods.ErrNoProgress
	}
	return nil
}

// aim sets the target of each side for the barrier parameter.
func (s *solver) aim() {
	for b, gap := range s.here.gap {
		s.kkt.target[b] = s.barrier.mu / gap
	}
}

// solve finds the step d that removes the given residual of the rows, which may
// be nil, and takes the sides to their targets. It returns ErrNoProgress if that is not accurate.
func (s *solver) solve(d *direction, residual []float64) error {
	k := &s.kkt
	vec.Scale(k.force, s.gradient, -1)
	pull := s.pull()
	for b, side := range s.sides {
		k.force[side.at] += side.sign * (k.target[b] - pull*s.barrier.tether[b])
	}
	return s.solveFor(d, residual)
}

// solveFor is solve for the forces that are set.
func (s *solver) solveFor(d *direction, residual []float64) error {
	k, n := &s.kkt, s.n
	clear(k.rhs[copy(k.rhs, k.force[:n]):])
	_, rounding := s.run.ConstraintTolerances()
	for j, r := range residual {
		if math.Abs(r) > rounding[j]/4 { // to chase the last digit would only disturb y
			k.rhs[n+j] = -r
		}
	}
	for i := range k.force {
		if i >= n && k.sigma[i] > 0 {
			k.rhs[i] += k.force[i] / k.sigma[i]
		} else if s.absent(i) {
			k.rhs[i] = 0
		}
	}
	vec.Mul(k.rhs[:len(k.scale)], k.rhs, k.scale)
	if err := k.solve(); err != nil {
		return err
	}
	if k.dependent {
		// What dependent rows cannot remove of the residual goes into dy, divided by δc. So leave it out.
		for j, slip := range k.slip {
			k.rhs[n+j] += slip * k.solution[n+j]
		}
		if err := k.solve(); err != nil {
			return err
		}
	}
	largest := vec.MaxAbs(k.solution[n:n+s.m]) / math.Sqrt(s.unit)
	if largest > runaway*float64(n) && !k.dependent && !s.restoration.active {
		return errDependent
	}
	vec.Mul(k.solution[:len(k.scale)], k.solution, k.scale)
	copy(d.v, k.solution[:n])
	for j := range d.y {
		i := n + j
		d.y[j], d.v[i] = -k.solution[i], 0
		if k.sigma[i] > 0 {
			d.v[i] = (k.force[i] + k.solution[i]) / k.sigma[i]
		}
	}
	var primal, dual float64
	for b, side := range s.sides {
		change := side.sign * d.v[side.at]
		d.z[b] = k.target[b] - s.z[b] - k.curvature[b]*change
		if -change > primal*s.here.gap[b] {
			primal = -change / s.here.gap[b]
		}
		if -d.z[b] > dual*s.z[b] {
			dual = -d.z[b] / s.z[b]
		}
	}
	d.primal, d.dual = 1/primal, 1/dual
	return nil
}
