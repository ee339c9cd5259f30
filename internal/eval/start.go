package eval

import "math"

// ForgetStart follows a Begin that has failed, so that other points can compete for the best.
func (e *Evaluator) ForgetStart() {
	e.here.facts = facts{onRay: true, grad: noGrad}
	e.last.facts, e.best.facts = e.here.facts, e.here.facts
	e.best.f = math.Inf(1)
}

// BeginAt is Begin from another start, after ForgetStart.
func (e *Evaluator) BeginAt(x []float64) error {
	if _, err := e.Oracle.Admissible(x); err != nil {
		return err
	}
	e.ForgetStart()
	copy(e.X, x)
	return e.Begin()
}

// Inherit spares Begin its call, if that would repeat the last one of another run of the same problem.
func (e *Evaluator) Inherit(from *Evaluator) {
	last := &from.last
	if !last.hasF || from.Domain.Unit != nil || e.L1 != nil || !from.holds(last, e.X) {
		return
	}
	e.last.f, e.last.smooth, e.last.hasF = last.f, last.smooth, true
	e.considerLast()
}
