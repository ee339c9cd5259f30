package eval

import "github.com/nadir/nadir/internal/vec"

// fusion lets the passes of a ray share their blocks with a method's own sweeps,
// while those are in the cache. Neither changes a result.
type fusion struct {
	intake Intake
	sums   []float64
	// formed says that the oracle's Arg holds the point at step 1, whose L1 term is penalty.
	formed  bool
	penalty float64
}

// Intake is the part of a method that learns from a step.
type Intake interface {
	// Take gets a block of the changes s and y, and of the new gradient, once X has
	// moved there. Blocks may run concurrently. Of scratch, s and y may be vectors 1 and 2.
	Take(lo int, s, y, g, sums []float64, scratch *vec.Scratch)
	// Advance is vec.Advance, or vec.AdvanceInBox, and Take in one, unless it declines
	// the block. Under an L1 term it is not asked.
	Advance(lo, hi int, m *vec.Move, sums []float64, scratch *vec.Scratch) (sy, yy, maxS, maxX, maxG float64, done bool)
}

// Ray returns the next ray, for a method to Fuse with.
func (e *Evaluator) Ray() *Ray { return &e.ray }

// Unfuse forgets what a method arranged for an earlier ray.
func (r *Ray) Unfuse() { r.intake, r.sums, r.formed = nil, nil, false }

// Fuse announces the direction of the next Search. Its Accept passes each block
// to intake, and leaves the totals in sums.
func (r *Ray) Fuse(dir []float64, intake Intake, sums []float64) {
	r.sweep.D, r.intake, r.sums, r.sweep.T = dir, intake, sums, 1
}

// FormTrial forms a block of the point at step 1, once that of the announced
// direction is known. It returns the block's L1 term.
func (r *Ray) FormTrial(lo, hi int) (penalty float64) {
	return r.sweep.form(r.e.Oracle.Arg[lo:hi], lo, hi)
}

// Trial returns the room for the point at step 1, and X, for a method that forms that point itself.
func (r *Ray) Trial() (trial, x []float64) { return r.e.Oracle.Arg, r.e.X }

// TrialFormed follows a sweep of FormTrial. No user code may be called before the Search.
func (r *Ray) TrialFormed(penalty float64) { r.formed, r.penalty = true, penalty }

// loadLast makes the last point the oracle's Arg, and returns its L1 term.
func (e *Evaluator) loadLast() (penalty float64) {
	r := &e.ray
	formed := r.formed && e.last.onRay && e.last.step == 1
	r.formed = false
	if formed {
		return r.penalty
	}
	return e.write(e.Oracle.Arg, &e.last)
}
