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
	s.askSizes()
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
		s.leastSize[i] = size[i]
		if e > 0 {
			s.leastSize[i] = max(size[i], min(1/e, largest, s.upper[i]-s.lower[i]))
		}
	}
	s.updateSizes()
	s.sizeRows()
}

// askSizes takes those of the variables from the run.
func (s *solver) askSizes() {
	for i, x := range s.run.X() {
		s.size[i] = s.run.Size(i, x)
	}
}

// updateSizes lets each grow with its own variable. The run's guess for a start of 0 would follow the largest of all.
func (s *solver) updateSizes() {
	for i, x := range s.run.X() {
		s.size[i] = s.leastSize[i]
		if math.Abs(x) > s.size[i] {
			s.size[i] = max(s.size[i], min(math.Abs(x), s.run.Size(i, x)))
		}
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
		return change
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
	if s.here.theta >= endgame || s.kkt.leverage == 0 {
		s.kkt.leverage = max(1, s.leverage(s.y))
	}
	// The rows keep their sizes until those are far off. They grow only while the
	// violation is low, or θ would not notice a run away from the feasible set.
	const stale = 100
	w, theta := &s.stall, s.here.theta
	mayGrow, changed := theta <= max(s.filter.small, w.leastTheta), false
	for j, old := range s.size[s.n:] {
		if size := s.rowSize(j); size < old/stale || mayGrow && size > old*stale {
			s.size[s.n+j], changed = size, true
		}
	}
	if changed {
		for b := s.firstRowSide; b < len(s.sides); b++ {
			s.barrier.tether[b] = min(s.barrier.tether[b], 1/s.size[s.sides[b].at])
		}
		s.measure(&s.here)
		s.filter.clear()
		if theta > 0 && s.here.theta > 0 {
			w.leastTheta *= s.here.theta / theta
		}
		s.filter.most = max(min(s.filter.most, s.mostTheta()), 2*s.here.theta)
		s.filter.small = smallTheta * max(1, s.here.theta)
	}
	if b := &s.barrier; s.unit < b.weight/stale || mayGrow && s.unit > b.weight*stale {
		b.weight = s.unit
	}
}

// mostTheta is the violation that a run which starts here may not exceed. Linear models of the
// rows say little beyond a few sizes, and f may fall without limit out there.
func (s *solver) mostTheta() float64 { return 3 * max(s.here.theta, 1+float64(s.m)/10) }

// leverage returns the largest of the multipliers y, in units.
func (s *solver) leverage(y []float64) (largest float64) {
	for j, multiplier := range y {
		largest = max(largest, math.Abs(multiplier)*s.size[s.n+j])
	}
	return largest / s.unit
}

// sideUnit is the unit of f for each side, so that all of them together count as much as the variables.
func (s *solver) sideUnit() float64 { return s.unit * float64(s.n) / float64(max(s.n, len(s.sides))) }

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
