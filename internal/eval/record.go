package eval

import (
	"slices"

	"github.com/nadir/nadir/internal/vec"
)

const noGrad = -1

// record is a point and what is known there. A point on the current ray is
// kept as its step alone, so a line search copies no vector; step 0 is the
// iterate. Any other point is kept in x.
type record struct {
	x []float64
	facts
}

// facts is all of a record but its storage, and so can be copied to another.
type facts struct {
	onRay bool
	step  float64

	f, smooth float64 // with and without the L1 term
	hasF      bool
	grad      int  // index into Evaluator.grads, or noGrad
	isBest    bool // whether Evaluator.best is this same point
}

// freeSlot returns a gradient buffer that the last point may overwrite.
func (e *Evaluator) freeSlot() int {
	slot := 0
	for slot == e.here.grad || slot == e.best.grad {
		slot++
	}
	return slot
}

// at returns element i of a recorded point.
func (e *Evaluator) at(r *record, i int) float64 {
	if !r.onRay {
		return r.x[i]
	}
	return e.along(r.step, i)
}

// along returns element i of the point at the given step of the ray.
func (e *Evaluator) along(step float64, i int) float64 {
	if step == 0 {
		return e.X[i]
	}
	v := vec.Along(e.X[i], e.ray.sweep.D[i], step)
	if e.L1 != nil {
		v = vec.KeepOrthant(v, e.X[i], e.L1[i])
	}
	if e.Domain.Lower != nil {
		v = vec.Clip(v, e.Domain.Lower[i], e.Domain.Upper[i])
	}
	return v
}

// holds reports whether r is the point x.
func (e *Evaluator) holds(r *record, x []float64) bool {
	i := 0
	for i < len(x) && e.at(r, i) == x[i] {
		i++
	}
	return !e.Space.Any(i < len(x))
}

// reaches reports whether r is the point at the given step of the ray.
func (e *Evaluator) reaches(r *record, step float64) bool {
	if r.onRay && r.step == step {
		return true
	}
	i := 0
	for i < len(e.X) && e.at(r, i) == e.along(step, i) {
		i++
	}
	return !e.Space.Any(i < len(e.X))
}

// focus makes x the last point. It reports false if x cannot be evaluated.
func (e *Evaluator) focus(x []float64) (bool, error) {
	switch {
	case len(x) != len(e.X):
		return e.Oracle.Admissible(x)
	case e.holds(&e.last, x):
	case e.holds(&e.here, x):
		e.focusIterate()
	default:
		if ok, err := e.Oracle.Admissible(x); !ok {
			return false, err
		}
		e.last.facts = facts{grad: noGrad}
		e.Space.Copy(e.storage(&e.last), x)
	}
	return true, nil
}

func (e *Evaluator) focusIterate() {
	e.last.facts = e.here.facts
	e.last.isBest = e.AtBest()
}

func (e *Evaluator) storage(r *record) []float64 {
	if r.x == nil {
		r.x = e.Space.Vectors(1)[0]
	}
	return r.x
}

// detach gives a point on the ray storage of its own, before the ray or the iterate changes.
func (e *Evaluator) detach(r *record) {
	if r.onRay {
		e.write(e.storage(r), r)
		r.onRay = false
	}
}

// considerLast remembers the last point if it is the best so far. Under
// constraints only iterates compete, as only their violation is known.
func (e *Evaluator) considerLast() {
	if e.Oracle.Constraints == nil && (e.last.f < e.best.f || !e.best.hasF) {
		e.promoteLast()
	}
}

// Seen lets a point that has no record compete for the best, given the smooth
// part f there. A tie is settled by the point alone, so that the order of
// parallel calls does not matter.
func (e *Evaluator) Seen(x []float64, f float64) {
	total, best := f+e.penalty(x), &e.best
	tie := total == best.f && !best.onRay && best.grad == noGrad && !e.last.isBest && slices.Compare(x, best.x) < 0
	if e.Oracle.Constraints == nil && vec.Finite(f) && (total < best.f || tie && !e.Space.Split()) {
		best.facts, e.last.isBest = facts{f: total, smooth: f, hasF: true, grad: noGrad}, false
		copy(best.x, x)
	}
}

// penalty returns the L1 term at x.
func (e *Evaluator) penalty(x []float64) float64 {
	if e.L1 == nil {
		return 0
	}
	return e.write(e.Oracle.Arg, &record{x: x})
}

func (e *Evaluator) promoteLast() {
	e.best.facts = e.last.facts
	if !e.last.onRay {
		e.Space.Copy(e.best.x, e.last.x)
	}
	e.last.isBest = true
}

// Point is a point of a finished run. Its slices are the evaluator's own.
type Point struct {
	X, Grad      []float64 // Grad is nil if unknown
	F, Violation float64
}

// Current returns the iterate.
func (e *Evaluator) Current() Point { return Point{e.X, e.G, e.F, e.Violation} }

// AtBest reports whether the iterate is the best point.
func (e *Evaluator) AtBest() bool { return e.best.onRay && e.best.step == 0 }

// BestFeasible reports whether the best point meets the constraints.
func (e *Evaluator) BestFeasible() bool { return e.bestFeasible || e.Oracle.Constraints == nil }

// Best returns the lowest point seen.
func (e *Evaluator) Best() Point {
	if !e.best.hasF || e.AtBest() && e.here.hasF {
		return e.Current()
	}
	e.detach(&e.best)
	p := Point{X: e.best.x, F: e.best.f, Violation: e.bestViolation}
	if e.best.grad != noGrad {
		p.Grad = e.grads[e.best.grad]
	}
	return p
}
