package slsqp

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/qp"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// restoration is the phase that ignores the objective and lowers the level
//
//	max over j of (violation of row j)/units[j].
//
// It is SQP too: the change of level is one more variable, which relaxes both
// sides of every row, so the subproblem is always consistent.
type restoration struct {
	active bool
	// everFeasible says that some iterate was.
	everFeasible bool
	// target is the violation at which the phase may end.
	target float64
	// units make the rows comparable. If plain they are all 1, so that the
	// level is the violation that the user is told.
	units []float64
	plain bool
	// updates counts the steps that the Hessian of program has learned from.
	updates int
	// escapes counts the jumps from points where the level could not be lowered,
	// and returns those back to the best point.
	escapes, returns int
	// slow counts the successive steps that hardly lowered the level.
	slow int
	// idle counts the steps since the level last fell by a fifth, to idleLevel.
	idle      int
	idleLevel float64

	program              *qp.Program
	direction, corrected qp.Solution
	gradient             []float64
	multipliers          []float64 // of the original rows
	s, y                 []float64
}

const maxEscapes, maxReturns, maxSlow = 4, 3, 8

func newRestoration(m, n int) restoration {
	r := restoration{
		target: math.Inf(1), units: make([]float64, m), program: qp.New(2*m, n+1), multipliers: make([]float64, m),
		gradient: make([]float64, n+1), s: make([]float64, n+1), y: make([]float64, n+1),
	}
	r.direction, r.corrected, r.gradient[n] = r.program.NewSolution(), r.program.NewSolution(), 1
	return r
}

func (r *restoration) archive(a methods.Archive) {
	a.Bool("restoring", &r.active)
	a.Float("restoration target", &r.target)
	a.Floats("restoration units", r.units)
	a.Bool("restoration is plain", &r.plain)
	a.Int("restoration updates", &r.updates)
	a.Int("restoration escapes", &r.escapes)
	a.Int("restoration returns", &r.returns)
	a.Int("restoration slow", &r.slow)
	a.Int("restoration crawl", &r.idle)
	a.Float("restoration mark", &r.idleLevel)
	a.Floats("restoration hessian", r.program.B.R)
}

// beginRestoration sets a lower target each time, so that the two phases cannot cycle.
func (s *solver) beginRestoration() {
	r := &s.restoration
	s.linearize()
	r.active, r.target = true, min(r.target, s.run.Violation())/2
	if !s.violatesAtMost(0.1 * s.maxViolation) {
		s.lowerMaxViolation()
	}
	s.chooseUnits(false)
}

func (s *solver) chooseUnits(plain bool) {
	r := &s.restoration
	r.plain, r.updates, r.slow, r.idle, r.idleLevel = plain, 0, 0, 0, math.Inf(1)
	for j, c := range s.c {
		r.units[j] = max(s.variation(s.program.Row(j)), s.miss(j, c))
		if plain || r.units[j] == 0 {
			r.units[j] = 1
		}
	}
}

// level returns the level for the rows c, and the row that sets it.
func (s *solver) level(c []float64) (level float64, row int) {
	if vec.FirstNonFinite(c) >= 0 {
		return math.NaN(), 0
	}
	for j, value := range c {
		if miss := s.miss(j, value) / s.restoration.units[j]; miss > level {
			level, row = miss, j
		}
	}
	return level, row
}

// restore takes a step towards feasibility, or ends the phase.
func (s *solver) restore() error {
	r := &s.restoration
	if s.run.Feasible() || s.consistent && s.run.Violation() <= r.target {
		// The Hessian and the penalties were fitted to multipliers that had run wild.
		r.active = false
		s.stall = stall{leastError: math.Inf(1), leastViolation: math.Inf(1)}
		clear(s.penalties)
		s.resetHessian()
		s.solve()
		return errAgain
	}
	if err := s.lowerLevel(); !errors.Is(err, methods.ErrNoProgress) {
		return err
	}
	if !r.plain && s.stall.reportedAt != s.version {
		s.stall.reportedAt = s.version
		return methods.ErrNoProgress // the loop rules out noise and wrong derivatives
	}
	if !r.plain {
		s.chooseUnits(true)
		return errAgain
	}
	if least := s.best.violation; r.returns < maxReturns &&
		(least < s.run.Violation()/2 && r.escapes == 0 || least < 0.999*s.run.Violation() && r.escapes == maxEscapes) {
		return s.returnToBest()
	}
	for r.escapes < maxEscapes {
		if err := s.escape(); !errors.Is(err, methods.ErrNotFinite) {
			return err
		}
	}
	if r.everFeasible {
		return methods.End(methods.Stalled, "the run left the feasible region and found no way back; start again from X, or add bounds")
	}
	return methods.End(methods.Infeasible, "no step lowers the violation below %.6g, here or from %d starts nearby; "+
		"check the constraints, or if they are not convex try another start", s.best.violation, maxEscapes)
}

// solveRestoration solves the subproblem at the given level.
func (s *solver) solveRestoration(level float64, worst int) bool {
	r, p := &s.restoration, s.restoration.program
	// The curvatures start so low that the first step is Newton's, if there is one.
	const slight = 0.01
	if r.updates == 0 {
		stretch := vec.Clip(level*r.units[worst]/s.variation(s.program.Row(worst)), 1, 1e8)
		clear(p.B.R)
		for i := range s.n {
			p.B.SetRoot(i, math.Sqrt(slight*level)/(stretch*s.sizes[i]))
		}
	}
	p.B.SetRoot(s.n, math.Sqrt(slight/level))

	_, noise := s.run.ConstraintTolerances()
	for j := range s.c {
		// Row 2j keeps row j above its lower limit, and row 2j+1 below its upper one.
		for side := range 2 {
			k := 2*j + side
			floats.ScaleTo(p.Row(k)[:s.n], float64(1-2*side)/r.units[j], s.program.Row(j))
			p.Row(k)[s.n] = 1
			p.Upper[k], p.Slack[k] = math.Inf(1), noise[j]/r.units[j]
		}
	}
	s.setRestorationLimits(s.c, level)
	s.setBox(p, 2*s.m)
	p.Lower[2*s.m+s.n], p.Upper[2*s.m+s.n] = -level, math.Inf(1)
	solved := p.Solve(r.direction, r.gradient)
	for j, unit := range r.units {
		r.multipliers[j] = (r.direction.Multipliers[2*j] - r.direction.Multipliers[2*j+1]) / unit
	}
	return solved
}

func (s *solver) setRestorationLimits(c []float64, level float64) {
	r := &s.restoration
	for j, value := range c {
		r.program.Lower[2*j] = (s.lower[j]-value)/r.units[j] - level
		r.program.Lower[2*j+1] = (value-s.upper[j])/r.units[j] - level
	}
}

func (s *solver) levelOf(c []float64) float64 {
	level, _ := s.level(c)
	return level
}

// lowerLevel takes a step that lowers the level, or returns ErrNoProgress.
func (s *solver) lowerLevel() error {
	r := &s.restoration
	level, worst := s.level(s.c)
	// Slow progress is abandoned only while another remedy is left, so it never ends a run as infeasible.
	abandon := r.idle > 20+2*s.n && (!r.plain || r.escapes < maxEscapes || 0.999*level > s.best.violation && r.returns < maxReturns)
	if abandon || r.slow >= maxSlow {
		return methods.ErrNoProgress
	}
	solved := s.solveRestoration(level, worst)
	if !solved {
		return methods.ErrNoProgress
	}
	d, slope := r.direction.Step[:s.n], r.direction.Step[s.n]
	_, noise := s.run.ConstraintTolerances()
	negligible := max(1e-10*level, noise[worst]/r.units[worst])
	clear(s.correction)
	first := s.firstTrial(d)
	t := first
	for range maxTrials {
		s.place(d, t)
		if -t*slope <= negligible || s.atIterate() {
			break
		}
		if err := s.evaluateRows(); err != nil {
			return err
		}
		if t == 1 && s.levelOf(s.trial.c)-level > slope/2 {
			s.setRestorationLimits(s.shiftedRows(), level)
			solved := r.program.Solve(r.corrected, r.gradient)
			if solved {
				if err := s.tryCorrection(d, r.corrected.Step[:s.n], s.levelOf); err != nil {
					return err
				}
			}
		}
		next := s.levelOf(s.trial.c)
		if next < level && next-level <= armijo*t*slope {
			if err := s.moveRestoring(); !errors.Is(err, methods.ErrNotFinite) {
				if err == nil {
					s.learnRestoring(level, next, t < shortStep*first)
				}
				return err
			}
		}
		t = shorten(t, slope, next-level)
	}
	return methods.ErrNoProgress
}

// learnRestoring updates the Hessian after a step from one level to the next.
// A step that was cut short shows a curvature far too low in some direction,
// which damping would only lower further. The Hessian then starts again, as
// the diagonal that gives steps of the length that worked.
func (s *solver) learnRestoring(level, next float64, cutShort bool) {
	r, b := &s.restoration, s.restoration.program.B
	copy(r.s, s.s)
	copy(r.y, s.y)
	if cutShort && r.updates > 0 {
		length := s.length(s.s)
		clear(b.R)
		for i := range s.n {
			b.SetRoot(i, math.Sqrt(level-next)/(length*s.sizes[i]))
		}
	}
	shrink(b, r.s, r.y, 0.1)
	b.Update(r.s, r.y)
	r.updates++
	r.slow, r.idle = r.slow+1, r.idle+1
	if level-next > 1e-6*level {
		r.slow = 0
	}
	if next < 0.8*r.idleLevel {
		r.idle, r.idleLevel = 0, next
	}
}

// moveRestoring moves to the trial point, whose rows are known.
func (s *solver) moveRestoring() (err error) {
	if vec.FirstNonFinite(s.trial.c) >= 0 {
		return methods.ErrNotFinite
	}
	if s.trial.f, err = s.run.Value(s.trial.x); err != nil {
		return err
	}
	return s.move(0, s.restoration.multipliers)
}
