package interp

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// The rows of the subproblem are the constraints, the bounded variables, and the edge of the domain.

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
	last := p.rows - 1
	copy(p.Row(last), s.edge.normal)
	p.Upper[last] = s.edge.offset - vec.Dot(s.edge.normal, y)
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

// chooseStep stores the trust-region step in s.step, and returns the gain that the models predict.
//
// It is a composite step (Byrd and Omojokun): one part lowers the linearized
// violation, and the rest lowers the Lagrangian without giving any of that up.
func (s *search) chooseStep() (gain float64) {
	p, origin := s.sub, s.y[0]
	clear(s.step)
	if s.m == 0 {
		s.limitVariables(origin)
		p.minimize(s.step, &s.models[0], s.radius)
		return -s.models[0].change(s.step)
	}
	s.weighRows(false)
	slope := s.balanceSlope(activeShare * s.radius)
	for j, weight := range s.weights {
		s.multipliers[j] = slope * p.solution.Multipliers[j] * weight
	}
	least := slope * max(leastPenalty, norm(p.solution.Multipliers[:s.m]))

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

// normalStep stores in s.step a short step that lowers the linearized violation, and
// leaves the subproblem with limits that it meets.
func (s *search) normalStep() {
	p, radius := s.sub, normalShare*s.radius
	s.linearize(s.y[0])
	if p.shortest() && norm(p.solution.Step) <= radius {
		copy(s.step, p.solution.Step)
		return
	}
	// The sum of the squares of the missed rows falls, while the others stay met.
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
	const damping = 1e-8 // keeps the step from wandering where the rows are flat
	for i, row := range squares.hess {
		row[i] += damping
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
	copy(s.other, s.step)
	for range rounds {
		s.linearize(s.other)
		values := s.predict(s.other)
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
		if !p.shortest() || norm(p.solution.Step) > length {
			return
		}
		vec.Step(s.other, s.other, p.solution.Step, 1)
		gain, violation := s.gain(s.predict(s.other)), s.violation(s.predicted)
		if gain > best || gain > best/2 && violation < s.violation(s.predict(s.step)) {
			best = max(best, gain)
			copy(s.step, s.other)
		}
	}
}

// chooseGeometryStep stores in s.step a good place in the region for point k: where its Lagrange function is large.
func (s *search) chooseGeometryStep(k int) {
	// The two sides of a linear function tie, and then the models choose. A step that
	// has been clipped to the bounds will do if it keeps the given share of its worth.
	const tie, clipped = 1.1, 0.1
	p, q := s.sub, &s.objective
	s.lagrange(q, k)
	var best, ideal float64
	consider := func() {
		size := math.Abs(q.change(s.other))
		if size > best*tie || size > best/tie && s.gain(s.predict(s.other)) > s.gain(s.predict(s.step)) {
			best = size
			copy(s.step, s.other)
		}
	}
	// The line to the point is within the bounds, and serves where the function has no slope to follow.
	vec.Scale(s.step, s.y[k], min(0.5, s.radius/norm(s.y[k])))
	s.limitVariables(s.y[0])
	if p.allows(s.step) {
		best = math.Abs(q.change(s.step))
	}
	for side := 0; side < 2 && !s.edge.known() && p.normalize(q, s.radius); side++ {
		p.unconstrained(s.other, s.radius)
		ideal = max(ideal, math.Abs(q.change(s.other)))
		s.locate(s.other)
		vec.Scale(s.other, s.other, min(1, s.radius/norm(s.other)))
		consider()
		q.negate()
	}
	if !s.edge.known() && best >= clipped*ideal {
		return
	}
	for range 2 {
		clear(s.other)
		s.limitVariables(s.y[0])
		p.minimize(s.other, q, s.radius)
		consider()
		q.negate()
	}
}
