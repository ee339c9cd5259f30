package interp

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// The rows of the subproblem are the constraints, the bounded variables, and the declined points.

// limitVariables frees the constraints, and sets the other rows for a step from y.
func (s *search) limitVariables(y []float64) {
	p := s.sub
	p.freeAll()
	for k, i := range s.bounded {
		j, v := s.m+k, s.free[i]
		lower, upper := s.Interval(v)
		length := norm(s.basis[i])
		vec.Scale(p.Row(j), s.basis[i], 1/length)
		at := vec.Dot(p.Row(j), y)
		p.Lower[j], p.Upper[j] = (lower-s.X()[v])/length-at, (upper-s.X()[v])/length-at
	}
	for k, x := range s.declined {
		j := s.m + len(s.bounded) + k
		if clear(p.Row(j)); k >= s.declines {
			continue
		}
		s.coordinates(p.Row(j), x)
		distance := norm(p.Row(j))
		vec.Scale(p.Row(j), p.Row(j), 1/distance)
		p.Upper[j] = float64(0.25)*distance - vec.Dot(p.Row(j), y)
	}
}

// linearize sets all rows for a step from y.
func (s *search) linearize(y []float64) {
	s.limitVariables(y)
	p := s.sub
	for j, weight := range s.weights {
		q := &s.models[1+j]
		q.slope(p.Row(j), y)
		vec.Scale(p.Row(j), p.Row(j), weight)
		value := s.values[0][1+j] + q.change(y)
		p.Lower[j], p.Upper[j] = weight*(s.lower[j]-value), weight*(s.upper[j]-value)
		p.Slack[j] = weight * s.rowNoise(j)
	}
}

// weighRows gives each constraint the weight that turns its violation into about
// a distance. Unless afresh a weight is kept while it is roughly right, so that the merit function stays the same.
func (s *search) weighRows(afresh bool) {
	const roughly = 10
	for j, old := range s.weights {
		q := &s.models[1+j]
		slope := norm(q.grad)
		for _, row := range q.hess {
			slope = max(slope, norm(row)*s.radius)
		}
		weight := 1 / slope
		if slope*s.radius <= s.rowNoise(j) || !vec.Finite(weight) { // the row is flat
			weight = old
		}
		if afresh || weight > roughly*old || old > roughly*weight {
			s.weights[j] = weight
		}
	}
}

// violation returns the 2-norm of the weighted violations, given the values of all functions.
func (s *search) violation(values []float64) float64 {
	for j, weight := range s.weights {
		s.misses[j] = weight * max(0, s.lower[j]-values[1+j], values[1+j]-s.upper[j])
	}
	return norm(s.misses)
}

// gain returns by how much the merit function is lower for the values than at the iterate.
func (s *search) gain(values []float64) float64 {
	return s.values[0][0] - values[0] + s.penalty*(s.violation(s.values[0])-s.violation(values))
}

// predict stores the values of the models at y in s.predicted.
func (s *search) predict(y []float64) []float64 {
	for j := range s.models {
		s.predicted[j] = s.values[0][j] + s.models[j].change(y)
	}
	return s.predicted
}

// estimateMultipliers balances the gradient at y, in the least-squares sense,
// by the rows within the given distance. The multipliers of the weighted rows are the solution's.
func (s *search) estimateMultipliers(y []float64, near float64) (scale float64) {
	p := s.sub
	s.linearize(y)
	for j := range p.rows {
		lower, upper, reach := p.Lower[j], p.Upper[j], near*norm(p.Row(j))+p.Slack[j]
		p.free(j)
		if j >= s.m+len(s.bounded) {
			continue
		}
		if lower >= -reach || lower == upper {
			p.Lower[j] = 0
		}
		if upper <= reach || lower == upper {
			p.Upper[j] = 0
		}
	}
	s.models[0].slope(s.work, y)
	scale = max(norm(s.work), 0x1p-1000)
	vec.Scale(s.work, s.work, 1/scale)
	p.project(s.work)
	for j, weight := range s.weights {
		s.multipliers[j] = scale * p.solution.Multipliers[j] * weight
	}
	return scale
}

// chooseStep stores the trust-region step in s.step, and returns the gain that the models predict.
//
// It is a composite step (Byrd and Omojokun): one part lowers the linearized
// violation, and the rest lowers the Lagrangian without giving any of that up.
func (s *search) chooseStep() (gain float64) {
	p, origin := s.sub, s.y[0]
	if clear(s.step); s.m == 0 {
		s.limitVariables(origin)
		p.minimize(s.step, &s.models[0], s.radius)
		return -s.models[0].change(s.step)
	}
	s.weighRows(s.penalty == 0)
	slope := s.estimateMultipliers(origin, float64(0.2)*s.radius)
	least := slope * max(float64(0.1), norm(p.solution.Multipliers[:s.m]))

	s.normalStep()
	s.objective.set(1, &s.models[0])
	for j, multiplier := range s.multipliers {
		s.objective.addHessian(-multiplier, &s.models[1+j])
	}
	p.minimize(s.step, &s.objective, s.radius)

	s.raisePenalty(least)
	if s.objective.hess != nil {
		s.correct()
		s.raisePenalty(least)
	}
	return s.gain(s.predict(s.step))
}

// raisePenalty makes the penalty large enough for the step to be a gain.
func (s *search) raisePenalty(least float64) {
	values := s.predict(s.step)
	violation := s.violation(s.values[0])
	if fall := violation - s.violation(values); fall > float64(0.01)*min(violation, s.radius) && fall > s.violationNoise() {
		least = max(least, (values[0]-s.values[0][0])/fall)
	}
	if s.penalty < float64(1.5)*least {
		s.penalty = float64(2) * least
	}
}

// normalStep stores in s.step a short step that lowers the linearized violation, and
// leaves the subproblem with limits that it meets.
func (s *search) normalStep() {
	p, radius := s.sub, float64(0.8)*s.radius
	s.linearize(s.y[0])
	if p.shortest() && norm(p.solution.Step) <= radius {
		copy(s.step, p.solution.Step)
		return
	}
	// The sum of the squares of the missed rows falls, while the others stay met.
	clear(s.objective.grad)
	squares := &s.squares
	clear(squares.grad)
	squares.scaleHessian(0)
	for j := range s.m {
		if miss := vec.Clip(0, p.Lower[j], p.Upper[j]); miss != 0 || p.Lower[j] == p.Upper[j] {
			vec.Step(squares.grad, squares.grad, p.Row(j), -miss)
			for i, row := range squares.hess {
				vec.Step(row, row, p.Row(j), p.Row(j)[i])
			}
			p.free(j)
		}
	}
	for i, row := range squares.hess { // so that it does not wander where the rows are flat
		row[i] += 1e-8
	}
	p.minimize(s.step, squares, radius)
	s.linearize(s.y[0])
	for j := range s.m {
		value := vec.Dot(p.Row(j), s.step)
		if p.Lower[j] == p.Upper[j] {
			p.Lower[j], p.Upper[j] = value, value
		}
		p.Lower[j], p.Upper[j] = min(p.Lower[j], value), max(p.Upper[j], value)
	}
}

// correct bends the step until the quadratic models of the constraints have the
// values that their linearizations gave it. This second-order correction costs no call.
func (s *search) correct() {
	const rounds = 3
	p := s.sub
	for j := range s.m {
		s.targets[j] = s.values[0][1+j] + vec.Dot(s.models[1+j].grad, s.step)
	}
	length, best := norm(s.step), s.gain(s.predict(s.step))
	copy(s.corrected, s.step)
	for range rounds {
		s.linearize(s.corrected)
		values := s.predict(s.corrected)
		for j, weight := range s.weights {
			shift := weight * (s.targets[j] - values[1+j])
			p.Lower[j], p.Upper[j] = min(p.Lower[j], shift), max(p.Upper[j], shift)
			if p.active[j] {
				p.Lower[j], p.Upper[j] = shift, shift
			}
		}
		for k := range s.bounded {
			if j := s.m + k; p.active[j] {
				p.Lower[j], p.Upper[j] = 0, 0
			}
		}
		if !p.shortest() || norm(p.solution.Step) > float64(0.5)*length {
			return
		}
		vec.Step(s.corrected, s.corrected, p.solution.Step, 1)
		if gain := s.gain(s.predict(s.corrected)); gain > best || s.violation(s.predicted) < s.violation(s.predict(s.step)) && gain > float64(0.5)*best {
			best = max(best, gain)
			copy(s.step, s.corrected)
		}
	}
}

// chooseGeometryStep stores in s.step the best place for point k within the radius: where its Lagrange function is largest.
func (s *search) chooseGeometryStep(k int, radius float64) {
	q := &s.objective
	s.lagrange(q, k)
	// The line to the point is within the bounds.
	vec.Scale(s.step, s.y[k], min(0.5, radius/norm(s.y[k])))
	s.limitVariables(s.y[0])
	best := 0.0
	if s.sub.allows(s.step) {
		best = math.Abs(q.change(s.step))
	}
	for range 2 {
		clear(s.corrected)
		s.limitVariables(s.y[0])
		s.sub.minimize(s.corrected, q, radius)
		size := math.Abs(q.change(s.corrected))
		if tie := float64(1.0); size > best*tie || size > best/tie && s.gain(s.predict(s.corrected)) > s.gain(s.predict(s.step)) {
			best = size
			copy(s.step, s.corrected)
		}
		vec.Scale(q.grad, q.grad, -1)
		q.scaleHessian(-1)
	}
}
