package slsqp

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/qp"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// bundle serves rows that have kinks, such as a limit on a norm or a maximum. One
// linearization sees only one of the pieces that meet there, so the steps zigzag between
// them. The subproblem then holds every piece that a trial has run into (Kelley's cutting planes).
type bundle struct {
	// kinks counts the steps that have crossed a convex kink of each row, or, below 0, a concave one.
	kinks []int
	cuts  []cut // oldest first
	// rejected is the last trial that this search has rejected, and is empty before any.
	rejected point
	// program has the rows of the problem and then room for the cuts. It is nil until there is a kink.
	program  *qp.Program
	solution qp.Solution
}

// cut is the piece offset + slopes·x of a row.
type cut struct {
	row    int
	offset float64
	slopes []float64
	active bool
}

// enoughKinks is the count from which a row is taken to have them.
const enoughKinks = 2

// side returns +1 for a row whose pieces must keep to its upper limit, −1 for the lower one, and 0 for a smooth row.
func (b *bundle) side(j int) float64 { return float64(b.kinks[j] / enoughKinks) }

func (b *bundle) inUse() bool {
	return slices.ContainsFunc(b.kinks, func(count int) bool { return count/enoughKinks != 0 })
}

func (b *bundle) reset() {
	clear(b.kinks)
	b.cuts = nil
}

func (b *bundle) reject(trial point) {
	b.rejected.x, b.rejected.c = append(b.rejected.x[:0], trial.x...), append(b.rejected.c[:0], trial.c...)
}

// mostCuts leaves room for a full active set, and as many again.
func (s *solver) mostCuts() int { return 2*s.n + 10 }

// watchKinks follows the step s.s, before linearize. It counts those that show a kink at the limit that holds a row.
func (s *solver) watchKinks() {
	for j, multiplier := range s.direction.Multipliers[:s.m] {
		if multiplier != 0 && s.bundle.side(j) == 0 && (s.jumped(j)*multiplier < 0 || s.straightened(j)*multiplier < 0) {
			s.bundle.kinks[j] -= int(math.Copysign(1, multiplier))
		}
	}
}

// jumped returns how far row j has bent within the step if that is no parabola, and otherwise 0. Over a short
// step the slopes of a smooth row change little, and it lies as far above its tangent at one end as at the other.
func (s *solver) jumped(j int) float64 {
	const leastJump, sharpness, lopsided = 0.01, 100, 0.5
	before, after := s.program.Row(j), s.jac.RawRowView(j)
	var jump float64
	for i, size := range s.sizes {
		jump += math.Abs(after[i]-before[i]) * size
	}
	rise := s.trial.c[j] - s.c[j]
	ahead, behind := rise-floats.Dot(before, s.s), floats.Dot(after, s.s)-rise
	if jump > max(leastJump, sharpness*s.length(s.s))*s.variation(before) && math.Abs(ahead-behind) > lopsided*math.Abs(ahead+behind) {
		return ahead + behind
	}
	return 0
}

// straightened returns how far row j had bent at the trial that the search last rejected, if it is exactly
// linear on one side of the new iterate, and otherwise 0.
func (s *solver) straightened(j int) float64 {
	const clearly = 1e5
	r := &s.bundle.rejected
	if len(r.x) == 0 {
		return 0
	}
	// missed is by how much these slopes miss the rise from the new iterate to that trial.
	missed := func(slopes []float64) float64 {
		rise := r.c[j] - s.trial.c[j]
		for i, slope := range slopes {
			rise -= slope * (r.x[i] - s.trial.x[i])
		}
		return rise
	}
	_, noise := s.run.ConstraintTolerances()
	after := s.jac.RawRowView(j)
	short := s.trial.c[j] - s.c[j] - floats.Dot(s.program.Row(j), s.s)
	whole, beyond := short+missed(s.program.Row(j)), missed(after)
	exact := noise[j] + slopeError*s.variation(after)*s.length(s.s)
	if math.Abs(whole) > clearly*exact && min(math.Abs(short), math.Abs(beyond)) <= exact {
		return whole
	}
	return 0
}

// solveBundle solves the subproblem with the cuts in place of their rows, and reports whether it could.
// Each such row is then the mean of its pieces, weighted by their multipliers.
func (s *solver) solveBundle() bool {
	b, rows := &s.bundle, s.m+s.mostCuts()
	if b.program == nil {
		if s.run.Reserve(qp.Floats(2*rows, s.n)) != nil {
			return false
		}
		b.program = qp.New(rows, s.n)
		b.program.B, b.solution = s.bfgs, b.program.NewSolution()
	}
	p := b.program
	s.dropFalseCuts(s.run.X(), s.c)
	copy(p.A, s.program.A)
	vec.Fill(p.Lower, math.Inf(-1))
	vec.Fill(p.Upper, math.Inf(1))
	tolerance, _ := s.run.ConstraintTolerances()
	for j := range s.c {
		// A row with a kink keeps its linearization only to come back to its other limit.
		lower, upper, side := s.program.Lower[j], s.program.Upper[j], b.side(j)
		if side == 0 || side > 0 && lower > tolerance[j] {
			p.Lower[j] = lower
		}
		if side == 0 || side < 0 && upper < -tolerance[j] {
			p.Upper[j] = upper
		}
		p.Slack[j] = s.program.Slack[j]
	}
	for k, c := range b.cuts {
		copy(p.Row(s.m+k), c.slopes)
		p.Slack[s.m+k] = p.Slack[c.row]
		if b.side(c.row) > 0 {
			p.Upper[s.m+k] = s.upper[c.row] - c.at(s.run.X())
		} else {
			p.Lower[s.m+k] = s.lower[c.row] - c.at(s.run.X())
		}
	}
	s.setBox(p, rows)
	if !p.Solve(b.solution, s.run.Grad()) {
		return false
	}

	multipliers := s.direction.Multipliers
	copy(s.direction.Step, b.solution.Step)
	copy(multipliers[:s.m], b.solution.Multipliers)
	copy(multipliers[s.m:], b.solution.Multipliers[rows:])
	for k, multiplier := range b.solution.Multipliers[s.m:][:len(b.cuts)] {
		c := &b.cuts[k]
		c.active = multiplier != 0
		if sum := multipliers[c.row] + multiplier; c.active && sum != 0 {
			row := s.program.Row(c.row)
			floats.Scale(multipliers[c.row]/sum, row)
			floats.AddScaled(row, multiplier/sum, c.slopes)
			multipliers[c.row] = sum
		}
	}
	return true
}

func (c cut) at(x []float64) float64 { return c.offset + floats.Dot(c.slopes, x) }

// isFalse reports whether a cut lies beyond its row at x. Differences across a kink give such cuts, and so does a row that is not convex.
func (s *solver) isFalse(c cut, x, rows []float64) bool {
	tolerance, _ := s.run.ConstraintTolerances()
	return s.bundle.side(c.row)*(c.at(x)-rows[c.row]) > max(tolerance[c.row], slopeError*s.variation(c.slopes))
}

// dropFalseCuts removes those that are false at x, and reports whether one was active.
func (s *solver) dropFalseCuts(x, rows []float64) (active bool) {
	s.bundle.cuts = slices.DeleteFunc(s.bundle.cuts, func(c cut) bool {
		drop := s.isFalse(c, x, rows)
		active = active || drop && c.active
		return drop
	})
	return active
}

// refineBundle solves the subproblem until its step runs into no piece that matters.
func (s *solver) refineBundle() error {
	d := s.direction.Step
	for range 2 * s.mostCuts() {
		s.place(d, s.firstTrial(d))
		if err := s.evaluateRows(); err != nil || vec.FirstNonFinite(s.trial.c) >= 0 {
			return err
		}
		dropped := s.dropFalseCuts(s.trial.x, s.trial.c)
		added, err := s.cutOffTrial()
		if err != nil || !dropped && !added {
			return err
		}
		s.linearize()
		s.solve()
		if !s.bundle.inUse() {
			break
		}
	}
	return nil
}

// cutOffTrial adds the pieces that the trial point violates by enough to matter, and reports whether it has.
func (s *solver) cutOffTrial() (added bool, err error) {
	const negligible = 0.1 // of the predicted change
	b := &s.bundle
	tolerance, _ := s.run.ConstraintTolerances()
	var rows []int
	for j, c := range s.trial.c {
		miss, price := s.miss(j, c), math.Abs(s.direction.Multipliers[j])
		if b.side(j)*(c-vec.Clip(c, s.lower[j], s.upper[j])) > tolerance[j]/4 && (price == 0 || price*miss > negligible*s.predictedChange()) {
			rows = append(rows, j)
		}
	}
	// Differences across a kink mix its pieces, so after a false cut the point is moved off it.
	const attempts, scatter = 3, 1e-4
	for attempt := 0; attempt < attempts && len(rows) > 0 && !added; attempt++ {
		if attempt > 0 {
			random := rand.New(rand.NewPCG(uint64(attempt), uint64(len(b.cuts))))
			for i, size := range s.sizes {
				s.trial.x[i] += scatter * size * random.NormFloat64()
			}
			s.run.Project(s.trial.x)
		}
		if err := s.evaluateRows(); err != nil {
			return false, err
		}
		if err := s.run.Jacobian(s.jac, s.trial.x); err != nil {
			return false, err
		}
		for _, j := range rows {
			added = s.addCut(j) || added
		}
	}
	return added, nil
}

// addCut adds the piece of row j at the trial point, in place of the oldest idle one if need be, unless it is false.
func (s *solver) addCut(j int) bool {
	b, slopes := &s.bundle, s.jac.RawRowView(j)
	c := cut{row: j, offset: s.trial.c[j] - floats.Dot(slopes, s.trial.x), slopes: slices.Clone(slopes)}
	if !vec.Finite(c.offset) || s.isFalse(c, s.run.X(), s.c) {
		return false
	}
	if len(b.cuts) == s.mostCuts() { // at most n are active
		k := slices.IndexFunc(b.cuts, func(c cut) bool { return !c.active })
		b.cuts = slices.Delete(b.cuts, k, k+1)
	}
	b.cuts = append(b.cuts, c)
	return true
}

func (s *solver) archiveBundle(a methods.Archive) {
	b := &s.bundle
	count := len(b.cuts)
	a.Ints("kinks", b.kinks)
	a.Int("cuts", &count)
	for k := range min(count, s.mostCuts()) {
		if a.Loading() {
			b.cuts = append(b.cuts, cut{slopes: make([]float64, s.n)})
		}
		c, name := &b.cuts[k], fmt.Sprint("cut ", k)
		a.Int(name+" row", &c.row)
		a.Float(name+" offset", &c.offset)
		a.Floats(name+" slopes", c.slopes)
		c.row = min(max(c.row, 0), s.m-1)
	}
}
