// Package verdict decides how a run has ended, and is the only place that says success.
//
// A test only nominates an iterate. The verdict then looks for a lower point, by
// means that owe nothing to the method, and the run goes on from one that it finds.
// docs/stopping.md explains it.
package verdict

import (
	"errors"
	"math"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/methods"
)

// Judge serves one run.
type Judge struct {
	// Standing words how far the iterate is from the method's own test, for messages.
	Standing func() string
	// Confirms says that the method tests a minimum by means of its own before it gives up.
	Confirms bool
	// Multipliers and Definite are the method's hooks, or nil.
	Multipliers func() []float64
	Definite    func() bool
	// MaxStep is that of the method's Info.
	MaxStep float64
	// Survey is the curvature that the last look measured, or nil.
	Survey *diff.Curvature
	// Looks counts them.
	Looks int

	e *eval.Evaluator
	// vectors serve every look: two for any, and up to four more for its model.
	vectors [][]float64
	path
	// lookedAt is the move at which a nomination last failed.
	lookedAt  int
	symmetric bool // whether the start was
	// refutations counts the lower points that the run went on from, and slight
	// those in a row that gained next to nothing.
	refutations, slight int
	// A success stands at move settledAt, with this much left to gain.
	settledAt int
	recheckAt int // the move at which to look again whatever the gradient
	left      float64

	// Under constraints, lower is the point that the last look found, and runaway
	// names a row whose multiplier had no bound.
	lower   eval.Point
	runaway string
	duality duality
	gapLeft float64 // what the gap suggested at the last nomination
	stuckAt int     // the version of the last infeasible iterate at which the method was stuck
}

// Init prepares the judge of a run.
func (j *Judge) Init(e *eval.Evaluator) { j.e, j.lookedAt, j.settledAt, j.recheckAt = e, -1, -1, -1 }

// HasSettled reports whether the last look has moved to the iterate, and found it a success.
func (j *Judge) HasSettled() bool { return j.settledAt == j.e.Moves && j.e.Feasible }

// Settled words that success.
func (j *Judge) Settled() error { return j.converged(j.left) }

func (j *Judge) converged(left float64) error {
	return methods.End(methods.Converged, "no lower point is worth having: about %.2g is left to gain, with %s", left, j.Standing())
}

// Admits reports whether a success may be claimed at the iterate at all: it is
// feasible, its gradient has been set, and its patterns are whole. An error ends the run.
func (j *Judge) Admits() (bool, error) {
	if err := j.e.Linearize(); err != nil || !j.e.Feasible {
		return false, err
	}
	if err := j.auditRows(diff.Patterns); err != nil { // a run converges as well on the Jacobian of a pattern with a hole
		return false, err
	}
	if !j.e.Oracle.Zeroed {
		return true, nil
	}
	err := j.Blame() // a component that is never set looks converged
	return err == nil, err
}

// Examine tries to refute that an admitted iterate is a minimum. The claim is the
// method's, or nil for the judge's own nomination. It returns the ending, or nil
// if the run is to go on: from a lower point, if there is one and it may move.
func (j *Judge) Examine(claim error, mayMove bool) error {
	e := j.e
	if !e.UseGradient {
		if _, err := e.Refine(); err != nil {
			return err
		}
	}
	found, err := j.lookWithin(false)
	if err != nil {
		return err
	}
	// A direct search with a test of its own claims nothing from a model, so only a failure of f itself counts against it.
	if j.Confirms && !e.UseGradient && found.doubt < noisy {
		found.doubt = none
	}
	if found.refutes && found.gain <= looseGain*math.Abs(e.StartF-e.F) || !found.refutes && found.doubt > unverified {
		if ending := j.atKink(found); ending != nil {
			return ending
		}
	}
	switch {
	case found.refutes:
		j.postpone(found.gain)
		if moved, err := j.follow(&found, mayMove); moved || err != nil || !mayMove {
			return err
		}
		return j.stalled(found)
	case found.doubt != none && !e.UseGradient, found.doubt == edge && j.nearOrigin() && math.Abs(e.F) <= lastGain*(e.StartF-e.F):
		return j.stalled(found)
	case found.doubt == unverified && j.crawls() && j.slight >= maxSlight:
		return j.floor(found)
	case found.doubt != none:
		if found.doubt == unverified && j.crawls() {
			j.slight++
		}
		j.postpone(found.gain)
		return nil
	case found.finished > 0 && !mayMove:
		return nil
	case found.finished == 0 && claim != nil:
		return claim
	case mayMove && found.gain > found.resolution && (!e.ByValues() || found.finished > 0 || found.gain > agreement*math.Abs(e.F)): // not worth a longer run, but paid for
		if moved, err := j.moveToBest(); moved || err != nil {
			// A step that removes most of f may uncover a valley that its noise had hidden.
			if found.singular && found.gain > math.Abs(e.F) && j.recheckAt != e.Moves-1 {
				j.recheckAt = e.Moves
			} else {
				j.settledAt, j.left = e.Moves, max(math.Abs(found.promise-found.gain), found.unseen-found.gain)
			}
			return err
		}
	}
	return j.converged(max(found.promise, found.gain, found.unseen))
}

// Stuck finds out why the method can go no further. It returns the ending, or
// nil after it has repaired the cause: a gradient or a noise level that was not
// accurate enough, or a method that had lost its way.
func (j *Judge) Stuck(mayMove bool) error {
	e := j.e
	if _, err := j.Admits(); err != nil {
		return err
	}
	if refined, err := e.RefineRows(); refined || err != nil {
		return err
	}
	if !e.Feasible {
		return j.stuckOutside()
	}
	if e.Classic && e.GradNorm == 0 && !e.ByValues() {
		return methods.End(methods.PrecisionFloor, "the gradient is exactly zero")
	}
	if refined, err := e.Refine(); refined && e.UseGradient || err != nil {
		return err
	}
	found, err := j.lookWithin(true)
	if err != nil {
		return err
	}
	if j.Confirms && !e.UseGradient && found.doubt < noisy { // as in Examine
		found.doubt = none
	}
	found.refutes = found.refutes || found.finished > 0
	if found.uphill { // to go on from there would hide a wrong gradient behind a crawl
		if e.Space.Split() { // which no audit can clear
			return j.stalled(finding{})
		}
		if ending := j.Blame(); ending != nil {
			return ending
		}
	}
	if found.refutes || found.gain > max(found.resolution, agreement*math.Abs(e.F)) {
		if moved, err := j.follow(&found, mayMove); moved || err != nil {
			return err
		}
	}
	if found.doubt > unverified || found.refutes && !found.slight {
		if ending := j.atKink(found); ending != nil {
			return ending
		}
		return j.stalled(found)
	}
	return j.floor(found)
}

func (j *Judge) floor(found finding) error {
	return methods.End(methods.PrecisionFloor, "at most %.2g is left to gain, and rounding changes f by %.2g; %s",
		max(found.promise, found.gain), found.resolution, j.Standing())
}

// follow moves to the lower point that a look has found, and reports whether it has.
func (j *Judge) follow(found *finding, mayMove bool) (bool, error) {
	if !mayMove || j.refutations >= maxRefutations {
		return false, nil
	}
	j.refutations++
	j.slight++
	if !found.slight {
		j.slight = 0
	}
	moved, err := j.moveToBest()
	if moved && found.walked { // the look does better there than the method has
		j.recheckAt = j.e.Moves
	}
	if !moved && found.refutes { // it has no gradient
		found.doubt = max(found.doubt, edge)
	}
	return moved, err
}

func (j *Judge) moveToBest() (bool, error) {
	best := j.e.Best()
	if j.e.Oracle.Constraints != nil {
		best = j.lower
	}
	if !j.e.UseGradient {
		best.Grad = nil
	}
	x := j.room(2)[0] // differences there may find a new best point
	copy(x, best.X)
	err := j.e.MoveTo(x, best.F, best.Grad)
	if errors.Is(err, eval.ErrNotFinite) {
		return false, nil
	}
	return err == nil, err
}

// stalled names the cause of a failure.
func (j *Judge) stalled(found finding) error {
	if found.doubt != edge && found.doubt != undefined {
		if ending := j.Blame(); ending != nil {
			return ending
		}
	}
	if ending := j.blameJacobian(); ending != nil {
		return ending
	}
	if ending := j.blameHessian(); ending != nil {
		return ending
	}
	cause := "the objective may have a kink or noise here: run minimize.CheckGradient, or try Nelder-Mead"
	switch {
	case j.runaway != "":
		cause = "the multiplier of " + j.runaway + " grows without bound: the gradients of the active constraints vanish or " +
			"depend on each other here, so X may be a minimum that no multipliers can prove; restate them"
	case j.Multipliers != nil && j.quadratic() && !found.refutes:
		cause = "no multipliers were found that prove X a minimum: the constraints may depend on each other or leave no interior; remove redundant ones"
	case j.e.Oracle.Constraints != nil && found.doubt != noisy && !found.refutes:
		cause = "the objective or a constraint may have a kink, a cusp or noise here: restate it, or try another start"
	case found.doubt == undefined:
		cause = "the objective is not finite (NaN or Inf) on either side of X"
	case found.doubt == noisy:
		return methods.End(methods.Stalled, "noise of about %.2g in f hides whether X is a minimum; make f more accurate, or average several calls", j.e.Diff.Roundoff(j.e.F))
	case found.doubt == edge:
		cause = "X is at a cusp or the edge of the objective's domain: add a bound there"
	case found.doubt == kink:
		cause = "the objective has a kink here: state it as an L1 term or a constraint, or try Nelder-Mead"
	case found.refutes:
		cause = "there are lower points nearby, which it does not reach: set Problem.Scale, or try another method"
	}
	return methods.End(methods.Stalled, "the method can go no further, with %s; %s", j.Standing(), cause)
}

// Blame returns an ending that names the worst wrong component of the user's
// gradient at the iterate, or nil if it finds none.
func (j *Judge) Blame() error {
	return j.blame(j.Multipliers != nil && j.entries() > affordableEntries)
}

func (j *Judge) blame(quick bool) error {
	if j.e.ByValues() || j.e.Space.Split() {
		return nil
	}
	wrong, err := j.e.Diff.AuditGradient(j.e.Point(), quick)
	if wrong == nil {
		return err
	}
	return methods.End(methods.BadGradient, "the gradient does not match the objective: component %d is %.6g, "+
		"but differences give %.6g; minimize.CheckGradient compares them all", wrong.Column, wrong.Given, wrong.Estimate)
}

// Unbounded returns the ending of a run whose iterate has gone so far down that
// nothing is likely to stop it, or nil. One whose f is still positive gets much
// longer, and one whose f has vanished has found its bound.
func (j *Judge) Unbounded() error {
	e := j.e
	grown := e.XNorm / j.firstX
	far := grown > farF && e.F > vanishingGain*(e.StartF-e.F) || grown > farX && e.F < 0 || e.F < -farF*j.firstF
	if !far || e.F >= e.StartF || !e.Feasible || e.GradNorm == 0 {
		return nil
	}
	// A barrier pushes x out along a flat face of a program, whose f otherwise falls in proportion.
	if j.Multipliers != nil && j.quadratic() && e.PrevF-e.F < agreement*(e.StartF-e.F) {
		return nil
	}
	open := false
	for i, x := range e.X {
		lower, upper := e.Domain.Bounds(i)
		open = open || x > 0 && math.IsInf(upper, 1) || x < 0 && math.IsInf(lower, -1)
	}
	if !e.Space.Any(open) {
		return nil
	}
	return methods.End(methods.Unbounded, "f fell to %.6g, with x %.3g times its first size, and was still falling; check its sign, or add bounds", e.F, grown)
}

// Archive saves or restores the state between two iterations.
func (j *Judge) Archive(a archive.Archive) {
	j.archive(a)
	a.Bool("symmetric", &j.symmetric)
	a.Int("looked at", &j.lookedAt)
	a.Int("refutations", &j.refutations)
	a.Int("slight", &j.slight)
	a.Int("settled at", &j.settledAt)
	a.Int("recheck at", &j.recheckAt)
	a.Int("stuck at", &j.stuckAt)
	a.Float("left", &j.left)
}
