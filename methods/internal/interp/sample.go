package interp

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// sample is the interpolation points, and the models through them. Function 0 is
// the objective, and the others are the rows of the constraints.
type sample struct {
	// The first count points are in use, and point 0 is the iterate. Each has its
	// coordinates y, in which the trust region is a ball about 0.
	y, values    [][]float64
	count, least int
	// The models are of the change from the values at the iterate.
	models []quadratic
	// unsized says that each keeps all of its old Hessian.
	unsized bool
	system  *system

	changes, bends, along, oldAlong []float64
}

// newSample returns one for the objective and the constraints, of which some are known to be linear.
func newSample(n, least, most int, linear []bool) sample {
	v := vec.Vectors(4, most)
	s := sample{
		y: vec.Vectors(most, n), values: vec.Vectors(most, 1+len(linear)), least: least, system: newSystem(n, most),
		changes: v[0], bends: v[1], along: v[2], oldAlong: v[3],
	}
	for j := range 1 + len(linear) {
		s.models = append(s.models, newQuadratic(n, most > n+1 && (j == 0 || !linear[j-1])))
	}
	return s
}

// fit brings the models up to date, and reports whether the points determine them.
func (s *sample) fit(radius, ridge float64) bool {
	if !s.system.factor(s.y[:s.count], radius, ridge) {
		return false
	}
	for j := range s.models {
		q, changes, bends := &s.models[j], s.changes[:s.count], s.bends[:s.count]
		for k := range changes {
			changes[k] = s.values[k][j] - s.values[0][j]
		}
		if q.hess != nil {
			s.system.bends(bends, q)
			share := s.sizing(changes, bends)
			q.scaleHessian(share)
			if share > 0 {
				vec.Step(changes, changes, bends, -share)
			}
		}
		s.system.fit(q, changes)
		if vec.FirstNonFinite(q.grad) >= 0 {
			return false
		}
	}
	return true
}

// sizing returns the share of the old Hessian from which the least change is needed.
// Curvature that a steep region has left behind is so forgotten at once.
func (s *sample) sizing(changes, bends []float64) float64 {
	needed, old := s.system.curvature(s.along, changes), s.system.curvature(s.oldAlong, bends)
	size := norm(old)
	if !(size > leastSlope && vec.Finite(size)) {
		return 0
	}
	vec.Scale(old, old, 1/size)
	if s.unsized {
		return 1
	}
	return vec.Clip(vec.Dot(needed, old)/size, 0, 1)
}

// farthest returns the point that is farthest from the iterate, and its distance.
func (s *sample) farthest() (which int, distance float64) {
	for k, y := range s.y[:s.count] {
		if d := norm(y); d > distance {
			which, distance = k, d
		}
	}
	return which, distance
}

// nearest returns the point that is nearest to the iterate.
func (s *sample) nearest() int {
	which := 1
	for k := 2; k < s.count; k++ {
		if norm(s.y[k]) < norm(s.y[which]) {
			which = k
		}
	}
	return which
}

// place returns the point that y should replace, or count if it should be added, or
// −1 if it would spoil the others. The iterate gives way only to a better point.
func (s *sample) place(y []float64, better bool, radius float64) int {
	ratios, gap := s.along[:s.count], s.bends[:len(y)]
	added := s.system.ratios(ratios, y)
	if s.count < len(s.y) && added > addedShare && norm(y) > addedLength*radius {
		return s.count
	}
	which, best := -1, 0.0
	for k, ratio := range ratios {
		copy(gap, s.y[k])
		if better {
			vec.Step(gap, gap, y, -1)
		}
		far := max(1, vec.Dot(gap, gap)/radius/radius) // the ratio is a square, and the error of a point grows with its cube
		score := ratio * far * far * far
		if score > best && (k > 0 || better) {
			which, best = k, score
		}
	}
	if !better && best < leastRatio {
		return -1
	}
	return max(which, 0)
}

// put stores a point at the place k.
func (s *sample) put(k int, y, values []float64) {
	s.count = max(s.count, k+1)
	copy(s.y[k], y)
	copy(s.values[k], values)
}

func (s *sample) swap(k, l int) {
	s.y[k], s.y[l] = s.y[l], s.y[k]
	s.values[k], s.values[l] = s.values[l], s.values[k]
}

// drop removes point k.
func (s *sample) drop(k int) {
	s.count--
	s.swap(k, s.count)
}

// recenter makes point k the iterate.
func (s *sample) recenter(k int) {
	s.swap(0, k)
	for j := range s.models {
		s.models[j].slope(s.models[j].grad, s.y[0])
	}
	for _, y := range s.y[1:s.count] {
		vec.Step(y, y, s.y[0], -1)
	}
	clear(s.y[0])
}

// lagrange makes q the model that is 1 at point k and 0 at the others.
func (s *sample) lagrange(q *quadratic, k int) {
	clear(s.changes)
	s.changes[k] = 1
	q.scaleHessian(0)
	s.system.fit(q, s.changes)
}

// spread returns the most by which the objective differs from its value at the iterate.
func (s *sample) spread() (most float64) {
	for _, values := range s.values[:s.count] {
		most = max(most, math.Abs(values[0]-s.values[0][0]))
	}
	return most
}
