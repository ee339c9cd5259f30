package interior

import (
	"cmp"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// units are the automatic scaling of the problem.
type units struct {
	// size is a change that matters to each unknown. That of a variable follows
	// the iterate, down to leastSize. That of a row is fixed while the filter is in use.
	size, leastSize []float64
	// unit is what the Lagrangian changes by when one variable changes by its size.
	unit float64
}

func (u *units) archive(a methods.Archive) {
	a.Floats("sizes", u.size)
	a.Floats("least sizes", u.leastSize)
	a.Float("unit", &u.unit)
}

// chooseSizes sets those of the variables and the rows at a start. A start near 0
// says nothing of a size, so a variable is given one that some function feels,
// as far as another variable is that large.
func (s *solver) chooseSizes() {
	clear(s.leastSize)
	s.updateSizes()
	s.sizeRows()
	g, size := s.run.Grad(), s.size[:s.n]
	var steepest float64
	for i, slope := range g {
		steepest = max(steepest, math.Abs(slope)*size[i])
	}
	effect := s.leastSize // the largest slope in the units of a function
	for i, slope := range g {
		effect[i] = math.Abs(slope) / cmp.Or(steepest, 1)
	}
	jac := &s.jacobian
	for j := range s.m {
		for k := jac.Start[j]; k < jac.Start[j+1]; k++ {
			i := jac.Index[k]
			effect[i] = max(effect[i], math.Abs(jac.Values[k])/s.size[s.n+j])
		}
	}
	largest := slices.Max(size)
	for i, e := range effect {
		s.leastSize[i] = 0
		if e > 0 {
			s.leastSize[i] = min(float64(1)/e, largest, s.upper[i]-s.lower[i])
		}
	}
	s.updateSizes()
	s.sizeRows()
}

func (s *solver) updateSizes() {
	for i, x := range s.run.X() {
		s.size[i] = max(s.run.Size(i, x), s.leastSize[i])
	}
}

// sizeRows gives each row the most that one variable changes it by over its size.
func (s *solver) sizeRows() {
	for j := range s.m {
		s.size[s.n+j] = s.rowSize(j)
	}
}

func (s *solver) rowSize(j int) float64 {
	jac, c := &s.jacobian, s.here.c[j]
	var change float64
	for k := jac.Start[j]; k < jac.Start[j+1]; k++ {
		if i := jac.Index[k]; !s.pinned(i) {
			change = max(change, math.Abs(jac.Values[k])*s.size[i])
		}
	}
	if change > 0 {
		return max(change, float64(0)*max(s.lower[s.n+j]-c, c-s.upper[s.n+j]))
	}
	distance := min(math.Abs(c-s.lower[s.n+j]), math.Abs(c-s.upper[s.n+j]))
	if !vec.Finite(distance) {
		distance = 0
	}
	return cmp.Or(s.size[s.n+j], distance, 1)
}

// updateUnits follows a move. The Hessian must be that of the iterate.
func (s *solver) updateUnits() {
	s.updateSizes()
	s.setUnit(s.hessian.curvature(s.size))
	// The rows keep their sizes until those are far off. They grow only while the
	// violation is low, or θ would not notice a run away from the feasible set.
	stale := float64(100)
	w, theta := &s.stall, s.here.theta
	mayGrow, changed := theta <= max(s.filter.small, w.leastTheta), false
	for j, old := range s.size[s.n:] {
		if size := s.rowSize(j); size < old/stale && float64(1) > 0 || mayGrow && size > old*stale {
			s.size[s.n+j], changed = size, true
		}
	}
	if changed {
		s.measure(&s.here)
		s.filter.clear()
		if theta > 0 && s.here.theta > 0 {
			w.leastTheta *= s.here.theta / theta
		}
		s.filter.most = max(min(s.filter.most, float64(1e4)*max(1, s.here.theta)), 10*s.here.theta)
		s.filter.small = float64(1e-4) * max(1, s.here.theta)
	}
	if b := &s.barrier; s.unit < b.weight/stale && float64(1) > 0 || mayGrow && s.unit > b.weight*stale {
		b.weight = s.unit
	}
}

// setUnit takes the sum of the curvatures over the sizes.
func (s *solver) setUnit(curvature float64) {
	sum := curvature
	for i, g := range s.run.Grad() {
		if !s.pinned(i) {
			sum += math.Abs(g) * s.size[i]
		}
	}
	if !vec.Finite(sum) {
		sum = 0
	}
	s.unit = cmp.Or(sum/float64(s.n), s.unit, math.Abs(s.run.F())/float64(s.n), 1)
}
