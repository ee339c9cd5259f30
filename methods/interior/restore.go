package interior

import (
	"errors"
	"math"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// restoration is the phase that ignores f and lowers
//
//	ψ = ½ Σ (residual/size)² − μ Σ ln gap
//
// by damped Newton steps. With y = −residual/size² their system is that of the main phase, with δc = size².
type restoration struct {
	active bool
	// everFeasible says that some iterate was.
	everFeasible bool
	// target is the θ at which the phase may end, and mainMu the barrier parameter to go back to.
	target, mainMu float64
	// cut says that the last step was shortened, and slow counts the successive ones that gained next to nothing.
	cut  bool
	slow int
	// remedies counts what has been tried at points where ψ could not be lowered.
	remedies int
	// audited says that the loop has looked for noise and wrong derivatives in this phase.
	audited bool
	// returned says that it has begun anew from the point of least violation.
	returned bool
	// nearly says that only rounding was left at the first remedy.
	nearly bool
}

func (r *restoration) archive(a methods.Archive) {
	a.Bool("restoring", &r.active)
	a.Bool("ever feasible", &r.everFeasible)
	a.Float("restoration target", &r.target)
	a.Float("main mu", &r.mainMu)
	a.Bool("restoration was cut", &r.cut)
	a.Int("restoration slow", &r.slow)
	a.Int("remedies", &r.remedies)
	a.Bool("returned", &r.returned)
	a.Bool("nearly", &r.nearly)
	a.Bool("audited", &r.audited)
}

// easing is the factor by which the phase lowers μ.
const easing = 10

// squares returns the first term of ψ.
func (s *solver) squares(p *point) (sum float64) {
	for j, r := range p.residual {
		r /= s.size[s.n+j]
		sum += r * r / 2
	}
	return sum
}

// beginRestoration sets a lower target each time, so that the two phases cannot cycle.
func (s *solver) beginRestoration() error {
	r := &s.restoration
	r.active, r.audited, r.mainMu = true, false, max(s.barrier.mu, s.complementarity(nil, 0, 0))
	s.measure(&s.here)
	r.target = min(r.target, s.here.theta) / 10
	if s.here.theta <= s.filter.small || s.linear {
		r.target = 0
	}
	s.centreRestoration()
	return errAgain
}

// centreRestoration starts the phase with a damping so low that the first step is Newton's, if there is one.
func (s *solver) centreRestoration() {
	const slight = 0.01
	s.measure(&s.here)
	squares := s.squares(&s.here)
	s.restoration.cut, s.restoration.slow = false, 0
	s.barrier.mu = firstMu * squares / float64(max(len(s.sides), 1))
	s.kkt.damping, s.kkt.lastShift = slight*min(1, squares)/float64(s.n), 0
	for b, gap := range s.here.gap {
		s.z[b] = s.barrier.mu / gap
	}
}

// endRestoration goes back to the main phase, whose multipliers had run wild.
func (s *solver) endRestoration() error {
	r := &s.restoration
	r.active, s.kkt.lastShift = false, 0
	s.updateSizes()
	s.sizeRows()
	s.setUnit(0)
	s.measure(&s.here)
	s.barrier.weight = s.unit
	s.filter.most = max(min(s.filter.most/2, s.mostTheta()), min(s.filter.most, 1), 2*s.here.theta)
	most := firstMu * s.sideUnit()
	if err := s.centre(vec.Clip(r.mainMu, most*min(1, s.here.theta), most)); err != nil {
		return err
	}
	return errAgain
}

// restore takes a step towards feasibility, or ends the phase.
func (s *solver) restore() error {
	r := &s.restoration
	if s.here.theta <= r.target || s.run.Feasible() {
		if s.run.Feasible() {
			s.freeSlacks()
		}
		return s.endRestoration()
	}
	if err := s.lowerSquares(); !errors.Is(err, methods.ErrNoProgress) {
		return err
	}
	return s.remedy()
}

// freeSlacks moves each slack to its row, if that is inside its limits.
func (s *solver) freeSlacks() {
	p := &s.here
	for b := s.firstRowSide; b < len(s.sides); b++ {
		side := s.sides[b]
		if c := p.c[side.at-s.n]; c > s.lower[side.at] && c < s.upper[side.at] {
			p.v[side.at], p.gap[b] = c, side.sign*(c-side.limit)
		}
	}
}

// lowerSquares takes a step that lowers ψ, or returns ErrNoProgress where it is least for μ near 0.
func (s *solver) lowerSquares() error {
	// A step that promises a slight share of ψ is not taken. Then μ, or the damping, is eased if that may help.
	const slight, maxSlow = 1e-9, 10
	r, k, d, b := &s.restoration, &s.kkt, &s.step, &s.barrier
	if r.slow >= maxSlow {
		return methods.ErrNoProgress
	}
	for j, residual := range s.here.residual {
		s.y[j] = -residual / s.size[s.n+j] / s.size[s.n+j]
	}
	s.setGradient()
	exact := !s.hessian.learns()
	if exact {
		if err := s.hessian.evaluate(0, s.y); err != nil {
			return err
		}
	}
	s.updateSizes()
	squares, sides := s.squares(&s.here), float64(len(s.sides))
	s.unit, k.dependent = 1, false
	s.setCurvatures()
	s.assemble(exact)
	if err := s.factorize(1); err != nil {
		return err
	}
	b.mu = min(b.mu, squares/max(sides, 1))
	var slope float64
	for {
		s.aim()
		if err := s.solve(d, nil); err != nil {
			return err
		}
		slope = -vec.Dot(k.force, d.v)
		if !(-slope < b.mu*sides && b.mu*sides > slight*squares) {
			break
		}
		b.mu /= easing
	}
	reach := s.reach(d)
	if !(-slope > slight*squares) {
		if r.cut || k.shift > k.damping || !(k.shift*reach*reach > -slope/100) || k.damping < slight*slight*slight*squares || slope == 0 {
			return methods.ErrNoProgress
		}
		k.damping /= easing * easing // it is what holds the step back
		return errAgain
	}
	return s.searchSquares(squares, slope, reach)
}

// searchSquares backtracks along s.step, which has the given slope and reach. It raises the damping if it has to, as Levenberg and Marquardt do.
func (s *solver) searchSquares(squares, slope, reach float64) error {
	const slow = 1e-5
	r, k, d, b := &s.restoration, &s.kkt, &s.step, &s.barrier
	psi := squares - b.mu*s.here.logs + s.pull()*s.here.drift
	first := min(1, leastTau*d.primal, maxReach/reach)
	for alpha := first; -alpha*slope > 10*vec.Epsilon*squares; alpha /= 2 {
		if err := s.place(d, alpha); err != nil {
			return err
		}
		next := s.squares(&s.trial)
		if !(next-b.mu*s.trial.logs+s.pull()*s.trial.drift-psi <= etaPhi*alpha*slope) {
			continue
		}
		var err error
		if s.trial.f, err = s.run.Value(s.trial.v[:s.n]); err != nil {
			return err
		}
		if err = s.move(); errors.Is(err, methods.ErrNotFinite) {
			continue
		} else if err != nil {
			return err
		}
		s.moveMultipliers(d, min(1, leastTau*d.dual))
		r.cut = alpha < first
		if r.cut {
			k.damping = max(k.shift, min(-slope/reach/reach, 1)/float64(s.n)/100) * min(2*first/alpha, 100)
		} else {
			k.damping /= easing / 2
		}
		r.slow++
		if math.Abs(squares-next) > slow*squares || alpha*reach > 1 && next < squares {
			r.slow = 0
		}
		return s.linearize()
	}
	return methods.ErrNoProgress
}
