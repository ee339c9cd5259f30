package interp

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// weighRows gives each constraint the weight that turns its violation into about a distance.
// Unless afresh a weight is kept while it is roughly right, so that the merit function stays the same.
func (s *search) weighRows(afresh bool) {
	const roughly = 10
	for j, old := range s.weights {
		q := &s.models[1+j]
		slope := norm(q.grad)
		for _, row := range q.hess {
			slope = max(slope, norm(row)*s.radius)
		}
		weight := 1 / slope
		flat := slope*s.radius <= s.rowNoise(j) || !vec.Finite(weight)
		if !flat && (afresh || weight > roughly*old || old > roughly*weight) {
			s.weights[j] = weight
			if s.miss(j, s.values[0][1+j]) > 0 { // a violation must not become cheaper as it grows
				s.penalty *= max(1, old/weight)
			}
		}
	}
}

// miss returns by how much a value of constraint j is outside its limits.
func (s *search) miss(j int, value float64) float64 {
	return max(0, s.lower[j]-value, value-s.upper[j])
}

// violation returns the 2-norm of the weighted violations, given the values of all functions.
func (s *search) violation(values []float64) float64 {
	for j, weight := range s.weights {
		s.misses[j] = weight * s.miss(j, values[1+j])
	}
	return norm(s.misses)
}

// rowNoise returns the error of constraint j.
func (s *search) rowNoise(j int) float64 {
	_, noise := s.ConstraintTolerances()
	return noise[j]
}

// gain returns by how much the merit function is lower for the values than at the iterate.
func (s *search) gain(values []float64) float64 {
	return s.values[0][0] - values[0] + s.penalty*(s.violation(s.values[0])-s.violation(values))
}

// discrepancy returns the most by which the merit function can differ between two sets of values.
func (s *search) discrepancy(a, b []float64) float64 {
	for j, weight := range s.weights {
		s.misses[j] = 0
		if s.multipliers[j] != 0 || s.miss(j, a[1+j]) > 0 || s.miss(j, b[1+j]) > 0 {
			s.misses[j] = weight * (a[1+j] - b[1+j])
		}
	}
	return math.Abs(a[0]-b[0]) + s.penalty*norm(s.misses)
}

// predict stores the values of the models at y in s.predicted.
func (s *search) predict(y []float64) []float64 {
	for j := range s.models {
		s.predicted[j] = s.values[0][j] + s.models[j].change(y)
	}
	return s.predicted
}

// raisePenalty makes the penalty exceed the given one, and enough for s.step to be a gain.
func (s *search) raisePenalty(least float64) {
	const genuine = 0.01 // the share of what a step can remove that is more than an error of the models
	values, violation := s.predict(s.step), s.violation(s.values[0])
	fall := violation - s.violation(values)
	for j, weight := range s.weights {
		s.misses[j] = weight * s.rowNoise(j)
	}
	if fall > genuine*min(violation, s.radius) && fall > norm(s.misses) {
		rise := values[0] - s.values[0][0]
		if !s.met() { // the errors of f must not hide the way to feasibility
			rise += s.resolution()
		}
		least = max(least, rise/fall)
	}
	if s.penalty < penaltyMargin*least {
		s.penalty = penaltyRaise * least
	}
}

// strays reports whether the trial point is further from feasible than the iterate, and than a
// good model would leave it. A penalty that makes such a point a gain is too low.
func (s *search) strays() bool {
	return s.violation(s.trial) > max(s.violation(s.values[0]), strayShare*norm(s.step))
}

// lagrangianSlope stores the gradient of the model of the Lagrangian in dst.
func (s *search) lagrangianSlope(dst []float64) {
	copy(dst, s.models[0].grad)
	for j, multiplier := range s.multipliers {
		vec.Step(dst, dst, s.models[1+j].grad, -multiplier)
	}
}

// balanceSlope balances the gradient, in the least-squares sense, by the rows within the given
// distance. The solution of the subproblem has their multipliers, divided by the slope that it returns.
func (s *search) balanceSlope(near float64) (slope float64) {
	p := s.sub
	s.linearize(s.y[0])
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
	slope = max(norm(s.models[0].grad), leastSlope)
	vec.Scale(s.work, s.models[0].grad, 1/slope)
	p.project(s.work)
	return slope
}

// noteBalance keeps the multipliers for the result, unless it has better ones: far points, rounding and noise spoil the slopes of the models.
func (s *search) noteBalance() {
	const clearly = 1e4
	_, distance := s.farthest()
	blurred := s.spread() < clearly*s.resolution() || s.lost(s.rho/clearly)
	if s.m == 0 || s.balanced && blurred || s.sharp && s.tooFar(distance) {
		return
	}
	s.sharp = s.lastResolution()
	slope, solution := s.balanceSlope(s.rho), s.sub.solution
	s.balanced = true
	clear(s.balance)
	for j, weight := range s.weights {
		s.balance[j] = slope * solution.Multipliers[j] * weight
	}
	for k, i := range s.bounded {
		s.balance[s.m+s.free[i]] = slope * solution.Multipliers[s.m+k] / norm(s.basis[i])
	}
	times(s.work, s.dual, solution.Step)
	s.balance[s.m+s.Dim()] = slope * vec.MaxAbs(s.work)
}
