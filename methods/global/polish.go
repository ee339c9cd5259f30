package global

import (
	"math"

	"github.com/nadir/nadir/methods"
)

// polishing is what the local runs have shown.
type polishing struct {
	// settledAt is the version of the last iterate that has had all the polish that it
	// can get, and provenAt that of the last one at which a local run has succeeded.
	settledAt, provenAt int
	// failedAt is the version after the last local run, if that has failed although it had
	// calls left or a converged population before it, or else 0. The objective is then likely to be rough.
	failedAt int
	// costliest is the most calls that a success has taken.
	costliest  int
	infeasible bool // whether the iterate has been found so
}

func (s *stepper) settled() bool { return s.settledAt == s.run.Version() }

// roughLooks is how often the verdict may have to look at a point that no local run has vouched for.
const roughLooks = 4

// lookCost returns the calls that the verdict is likely to take: a Hessian, and a few gradients.
func (s *stepper) lookCost() int {
	n := s.box.dim()
	return n*min(n, 100) + 10*n + 20
}

// polishCost returns the calls that a local run should be allowed.
func (s *stepper) polishCost() int {
	const gradients, fewest = 60, 15
	if s.costliest == 0 {
		return gradients*(s.box.dim()+1) + s.lookCost()
	}
	return max(2*s.costliest, fewest*(s.box.dim()+1)+s.lookCost())
}

// reserve returns the calls that are kept for the end.
func (s *stepper) reserve() int {
	// These parts of the budget are for a simplex, which is slow, and for a polish that is harder than any before.
	const simplexShare, spareShare = 10, 50
	budget, _ := s.budget()
	switch {
	case !s.polish:
		return roughLooks * s.lookCost()
	case s.failedAt > 0 || s.costliest == 0:
		return s.polishCost() + roughLooks*s.lookCost() + min(s.box.dim()*s.polishCost(), budget/simplexShare)
	}
	return s.polishCost() + budget/spareShare
}

// polishFrom runs a local method from s.x, notes how that went, and returns the value that it reached.
func (s *stepper) polishFrom(method string, calls int) (float64, error) {
	version, before := s.run.Version(), s.calls()
	f, status, err := s.run.Polish(method, s.x, calls)
	if s.run.Version() != version {
		s.infeasible = status == methods.Infeasible
		if status.Success() {
			s.settledAt, s.provenAt = s.run.Version(), s.run.Version()
		}
	}
	switch {
	case method != "":
	case status.Success():
		s.failedAt, s.costliest = 0, max(s.costliest, s.calls()-before)
	case status != methods.Infeasible && (status != methods.EvaluationLimit || s.phase == converged):
		s.failedAt = s.run.Version()
	}
	return f, err
}

// polishStart finds the minimum next to the start. Where bounds are missing, nothing
// else tells where to search, or that the objective is unbounded.
func (s *stepper) polishStart() error {
	copy(s.x, s.run.X())
	_, err := s.polishFrom("", max(1, s.left()/2))
	return err
}

// worthPolishing reports whether a local run may improve on what the search has found.
func (s *stepper) worthPolishing(leader score) bool {
	known := s.settled() && s.run.Feasible() && math.Abs(leader.f-s.run.F()) <= s.sameWithin()
	hopeless := s.failedAt > 0 && s.beaten(leader)
	return s.polish && leader.defined() && s.left() > 0 && !known && !hopeless
}

func (s *stepper) polishLeader() error {
	calls := max(s.polishCost(), (s.calls()-s.began)/2)
	f, err := s.polishFrom("", min(calls, s.left()+s.polishCost()))
	s.conclude(score{f: f})
	return err
}

// finish polishes the iterate unless that has been done, and then claims a minimum.
func (s *stepper) finish() error {
	if s.polish && !s.settled() {
		return s.settle()
	}
	proven, tolerant := s.provenAt == s.run.Version(), s.run.Setup().GradTol > 0
	switch {
	case !s.run.Feasible() && s.infeasible:
		return methods.End(methods.Infeasible, "none of %d searches met the constraints, and X misses one by %.3g; check them and the bounds", s.searched, s.run.Violation())
	case !s.run.Feasible():
		return methods.End(methods.Stalled, "no point found meets the constraints, and X misses one by %.3g; an equality needs the polish, and a smooth function", s.run.Violation())
	case s.tolMet && !proven:
		return methods.End(methods.FuncConverged, "the values of the population agree to within tol and atol; there may be lower ones elsewhere")
	case !proven && s.box.dim() > 0 && (!s.gathered || s.classic && s.stagnant()):
		return s.unconfirmed()
	case !proven && s.classic:
		return methods.End(methods.FuncConverged, "the population has converged; there may be lower values elsewhere")
	case !proven && tolerant: // the verdict would take a claim at its word
		return methods.ErrNoProgress
	}
	return methods.End(methods.Converged, "a local minimum, and the lowest point found; there may be lower ones elsewhere")
}

func (s *stepper) unconfirmed() error {
	if budget, given := s.budget(); given && !s.polish {
		return methods.End(methods.EvaluationLimit, "no search could converge to the best point within %d evaluations; raise Options.MaxEvals", budget)
	}
	return methods.End(methods.Stalled, "X is the lowest point found, but no search has converged to it; the objective may be noisy, or not finite beside X")
}

// settle polishes the iterate with all that is left. Where a method for smooth
// functions fails, a simplex has the last word.
func (s *stepper) settle() error {
	simplex := len(s.scorer.lower) == 0 && !s.tolMet
	if s.failedAt != s.run.Version() || !simplex {
		if err := s.polishIterate(""); err != nil || s.settled() {
			return err
		}
	}
	if simplex {
		if err := s.polishIterate("Nelder-Mead"); err != nil {
			return err
		}
	}
	s.settledAt = s.run.Version()
	return nil
}

func (s *stepper) polishIterate(method string) error {
	calls, given := s.budget()
	if given {
		calls -= s.calls()
	}
	if s.gathered && (method != "" || s.failedAt > 0) { // the verdict can judge what is left unfinished
		calls -= roughLooks * s.lookCost()
	}
	if calls <= 0 && s.gathered {
		return nil
	}
	copy(s.x, s.run.X())
	_, err := s.polishFrom(method, calls)
	return err
}

func (p *polishing) archive(a methods.Archive) {
	a.Int("settled at", &p.settledAt)
	a.Int("proven at", &p.provenAt)
	a.Int("failed at", &p.failedAt)
	a.Int("costliest", &p.costliest)
	a.Bool("infeasible", &p.infeasible)
}
