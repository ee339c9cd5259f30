package diff

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

const (
	// TestReach is the multiple of the steps of its differences at which a model is
	// tested. There a kink makes f rise that many times less than a parabola.
	TestReach = 30
	// KinkShare is the share of the parabola's rise below which the model fails.
	KinkShare = 0.1
)

// Quadratic is the Hessian of some of the variables.
type Quadratic struct {
	Hessian []float64 // by rows
	// Accuracy is its error relative to its diagonal.
	Accuracy float64
	// Steps are those of the differences, and nil for the user's Hessian.
	Steps []float64
	// Kink says that some variable has one, and Crease that two share it, so that
	// they could move together along it.
	Kink, Crease bool
}

// valueModel finds how far f lies above its tangent at points beside p.
type valueModel struct {
	*Source
	p     Point
	slope []float64
	err   error
}

// rise moves variables i and j by a and b. It is NaN after an error.
func (m *valueModel) rise(i, j int, a, b float64) float64 {
	if m.err != nil {
		return math.NaN()
	}
	x := m.second.point
	x[i] += a
	x[j] += b
	m.domain.Project(x)
	f, err := m.records.Smooth(x)
	x[i], x[j], m.err = m.p.X[i], m.p.X[j], err
	return f - m.p.F - a*m.slope[i] - b*m.slope[j]
}

// HessianByValues takes the Hessian of the listed variables with one call for
// each pair of them, at steps well beyond those of the central differences.
func (s *Source) HessianByValues(p Point, variables []int) (*Quadratic, error) {
	slope, err := s.centralGradient(p)
	if err != nil {
		return nil, err
	}
	n, d, m := len(variables), s.objective, &valueModel{Source: s, p: p, slope: slope}
	v := vec.Vectors(3, n)
	q := &Quadratic{Hessian: make([]float64, n*n), Steps: v[0], Accuracy: centralStep}
	steps, rises, kinked := v[1], v[2], make([]bool, n)
	copy(s.work().point, p.X)
	rounding := 4 * s.Roundoff(p.F)
	for k, i := range variables {
		h, near := d.Columns[i].Step, d.Seconds[i]
		if near == 0 { // the differences may have gone far in search of an effect
			h = min(h, s.domain.Size(i, p.X[i])/TestReach)
		}
		lower, upper := s.domain.Bounds(i)
		q.Steps[k] = h
		for _, step := range [...]float64{TestReach * h, -TestReach * h, h, -h} {
			a := vec.Clip(p.X[i]+step, lower, upper) - p.X[i]
			if steps[k] == 0 && math.Abs(a) > math.Abs(step)/2 {
				if rise := m.rise(i, i, a, 0); vec.Finite(rise) {
					steps[k], rises[k] = a, rise
				}
			}
		}
		blur := rounding * (1 + math.Abs(steps[k])/h)               // the error of the slope grows with the step
		if near == 0 && math.Abs(rises[k]) > math.Abs(p.F)+s.Fall { // a wall beyond a plateau says nothing of p
			steps[k], rises[k] = 0, 0
		}
		if !(math.Abs(rises[k]) > blur) {
			continue
		}
		far := 2 * rises[k] / steps[k] / steps[k]
		q.Hessian[k*n+k], kinked[k] = far, near > 0 && far < KinkShare*near
		if kinked[k] {
			q.Kink = true
			continue
		}
		// Truncation grows with the step, and rounding falls with its square. The better step serves.
		truncation := max(math.Abs(far-near)-resolved*rounding/h/h, 0)
		wide, narrow := (truncation+blur/steps[k]/steps[k])/math.Abs(far), (truncation/TestReach+rounding/h/h)/math.Abs(near)
		if narrow < min(wide, KinkShare/resolved) && math.Abs(steps[k]) > h {
			wide = narrow
			steps[k] = math.Copysign(h, steps[k])
			q.Hessian[k*n+k], rises[k] = near, near*h*h/2
		}
		q.Accuracy = max(q.Accuracy, min(wide, KinkShare))
	}
	for k, i := range variables {
		for l, j := range variables[:k] {
			if steps[k] == 0 || steps[l] == 0 {
				continue
			}
			joint := m.rise(i, j, steps[k], steps[l]) - rises[k] - rises[l]
			if math.Abs(joint) > resolved*rounding && vec.Finite(joint) {
				q.Hessian[k*n+l] = joint / steps[k] / steps[l]
				q.Hessian[l*n+k] = q.Hessian[k*n+l]
			}
			if kinked[k] && kinked[l] && !q.Crease { // one of the two diagonals runs along a crease
				across := m.rise(i, j, steps[k], -steps[l]) - rises[k] - m.rise(j, j, -steps[l], 0)
				q.Crease = min(joint, across) < -KinkShare*min(rises[k], rises[l])
			}
		}
	}
	return q, m.err
}
