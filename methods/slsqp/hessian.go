package slsqp

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/qp"
	"github.com/nadir/nadir/internal/vec"
)

// updateSizes sets those that the model goes by. Variables of similar sizes
// probably share a unit, and then their mean says more than a start does.
func (s *solver) updateSizes() {
	const similar, pull = 1e3, 10
	x := s.run.X()
	for i := range x {
		s.sizes[i] = s.run.Size(i, x[i])
		if s.Classic { // as B₀ = I has it
			s.sizes[i] = max(math.Abs(x[i]), 1)
		}
	}
	if s.Classic || slices.Max(s.sizes) > similar*slices.Min(s.sizes) {
		return
	}
	var logs float64
	for _, size := range s.sizes {
		logs += math.Log(size / s.sizes[0])
	}
	mean := s.sizes[0] * math.Exp(logs/float64(s.n))
	for i, size := range s.sizes {
		s.sizes[i] = max(min(math.Abs(x[i]), size), vec.Clip(mean, size/pull, size*pull))
	}
}

// resetHessian makes B the diagonal matrix with which an unconstrained step
// changes the variables by about their own sizes.
func (s *solver) resetHessian() {
	b := s.bfgs
	clear(b.R)
	s.updates, s.radius, s.credit = 0, math.Inf(1), 0
	f := math.Abs(s.run.F())
	var curvature float64
	for i, g := range s.run.Grad() {
		if s.m > 0 || !vec.Binding(s.run.X()[i], g, s.lower[i], s.upper[i]) {
			curvature = math.Hypot(curvature, g*s.sizes[i])
		}
	}
	switch {
	case curvature == 0:
		curvature = cmp.Or(f, 1) // with neither value nor slope, any gives the same step
	case s.m == 0 && 2*f < curvature && f > 1e-8*curvature:
		// Many objectives cannot fall below 0, so the step promises no more than |f|.
		curvature *= curvature / (2 * f)
	}
	for i := range s.n {
		if s.Classic {
			b.SetRoot(i, 1)
		} else {
			b.SetRoot(i, math.Sqrt(curvature)/s.sizes[i])
		}
	}
}

// stiffen corrects a fresh B that the trial at the step t has shown to be far too small,
// and reports whether it has. B starts from the slope of f, which says nothing where the
// step is only for the constraints. The multipliers, and so the penalties, are then too
// small as well, and no shorter step would do better.
func (s *solver) stiffen(t float64) bool {
	const farTooSmall = 20
	d := s.direction.Step
	assumed := s.bfgs.Curvature(d)
	ratio := 2 * (s.trial.f - s.run.F()) / (t * t * assumed)
	if s.updates > 0 || s.Classic || s.run.Feasible() || assumed <= 2*math.Abs(floats.Dot(s.run.Grad(), d)) ||
		!(ratio > farTooSmall && vec.Finite(ratio) && s.penalty(s.trial.c) < s.penalty(s.c)) {
		return false
	}
	s.bfgs.Scale(ratio)
	s.solve()
	return true
}

// excess returns by how much the Lagrangian at the trial point lies above its tangent at the iterate.
func (s *solver) excess() float64 {
	floats.SubTo(s.s, s.trial.x, s.run.X())
	excess := s.trial.f - s.run.F() - floats.Dot(s.run.Grad(), s.s)
	for j, c := range s.trial.c {
		if s.bundle.side(j) == 0 {
			excess -= s.direction.Multipliers[j] * (c - s.c[j] - floats.Dot(s.program.Row(j), s.s))
		}
	}
	return excess
}

// learn updates B with the step that was taken, whose excess has the given noise.
func (s *solver) learn(excess, noise float64) {
	if !s.Classic {
		s.compareModels()
		if sy := floats.Dot(s.s, s.y); sy > 1e6*noise {
			// The cubic through both values and slopes gives the curvature at the
			// end of the step, instead of its mean (Biggs, 1973).
			floats.Scale(vec.Clip(4-6*excess/sy, 0.2, 5), s.y)
		}
		shrink(s.bfgs, s.s, s.y, 0.5)
	}
	s.bfgs.Update(s.s, s.y)
	s.updates++
}

// shrink scales b down towards the curvature along the step s, to no less than the share least.
// BFGS is quick to correct a curvature that is too low, and slow with one that is too high.
func shrink(b *qp.Factor, s, y []float64, least float64) {
	if ratio := floats.Dot(s, y) / b.Curvature(s); ratio > 0 && ratio < 1 {
		b.Scale(max(ratio, least))
	}
}
