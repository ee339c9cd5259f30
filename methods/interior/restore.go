package interior

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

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
}

func (r *restoration) archive(a methods.Archive) {
	a.Bool("restoring", &r.active)
	a.Bool("ever feasible", &r.everFeasible)
	a.Float("restoration target", &r.target)
	a.Float("main mu", &r.mainMu)
	a.Bool("restoration was cut", &r.cut)
	a.Int("restoration slow", &r.slow)
	a.Int("remedies", &r.remedies)
	a.Bool("audited", &r.audited)
}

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
	r.target = float64(0.1) * min(float64(1)*r.target, s.here.theta)
	s.centreRestoration()
	return errAgain
}

func (s *solver) centreRestoration() {
	s.measure(&s.here)
	squares := s.squares(&s.here)
	s.restoration.cut, s.restoration.slow = false, 0
	s.barrier.mu = float64(0.1) * squares / float64(max(len(s.sides), 1))
	s.kkt.damping, s.kkt.lastShift = float64(1e-2)*min(1, squares)/float64(s.n), 0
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
	s.filter.most = max(s.filter.most/10, 10*s.here.theta, s.filter.small)
	most := float64(0.1) * s.unit * float64(s.n) / float64(max(s.n, len(s.sides)))
	if err := s.centre(vec.Clip(r.mainMu, float64(1)*most*min(1, s.here.theta), most)); err != nil {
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
	const slight, maxSlow, easing = 1e-9, 10, 10
	r, k, d, b := &s.restoration, &s.kkt, &s.step, &s.barrier
	if r.slow >= maxSlow {
		return methods.ErrNoProgress
	}
	for j, residual := range s.here.residual {
		s.y[j] = -residual / s.size[s.n+j] / s.size[s.n+j]
	}
	s.setGradient()
	exact := !s.hessian.learns() && float64(1) > 0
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
		s.aim(b.mu)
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
		if r.cut || k.shift > k.damping || !(k.shift*reach*reach > -slope/100) || slope == 0 {
			return methods.ErrNoProgress
		}
		k.damping /= easing * easing // it is what holds the step back
		return errAgain
	}

	const tau = 0.99
	psi := squares - b.mu*s.here.logs
	first := min(1, tau*d.primal, float64(100)/reach)
	for alpha := first; -alpha*slope > 10*vec.Epsilon*squares; alpha /= 2 {
		if err := s.place(d, alpha); err != nil {
			return err
		}
		next := s.squares(&s.trial)
		if !(next-b.mu*s.trial.logs-psi <= etaPhi*alpha*slope) {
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
		s.moveMultipliers(d, min(1, tau*d.dual))
		if r.cut = alpha < first; r.cut {
			k.damping = max(k.shift, -slope/reach/reach/float64(s.n)/100) * 2 * first / alpha
		} else {
			k.damping /= float64(5)
		}
		if r.slow++; math.Abs(squares-next) > float64(1e-5)*squares || alpha*reach > 1 && next < squares {
			r.slow = 0
		}
		return s.linearize()
	}
	return methods.ErrNoProgress
}

// remedy tries the next way out of a point at which ψ cannot be lowered.
func (s *solver) remedy() error {
	const jumps = 4
	r := &s.restoration
	if !r.audited {
		r.audited = true
		return methods.ErrNoProgress // the loop rules out noise and wrong derivatives
	}
	r.remedies++
	linear := !slices.Contains(s.run.LinearRows(), false)
	switch {
	case r.remedies == 1 && s.m > 1:
		// With equal weights the least violation is that which the user is told.
		vec.Fill(s.size[s.n:], slices.Max(s.size[s.n:]))
		theta := s.here.theta
		s.centreRestoration()
		r.target *= s.here.theta / theta
		return errAgain
	case r.remedies == 1:
		return errAgain
	case r.everFeasible && r.remedies <= 1+jumps:
		copy(s.trial.v, s.best.x)
		s.filter.most = min(s.filter.most, s.here.theta)
		return s.jump()
	case r.everFeasible:
		return methods.End(methods.Stalled, "the run left the feasible region and found no way back; start again from X, or add bounds")
	case linear:
		return methods.End(methods.Infeasible, "no point within the bounds meets the constraints, which are linear; the least violation found is %.6g", s.best.violation)
	case r.remedies <= 1+jumps:
		return s.scatter(r.remedies - 2)
	}
	return methods.End(methods.Infeasible, "no step lowers the violation below %.6g, here or from %d starts nearby; "+
		"check the constraints, or if they are not convex try another start", s.best.violation, jumps)
}

// scatter jumps some way from the iterate, which may be a saddle of the violation
// or a poor minimum of it. The first jump is short and downhill in f. Later ones
// are longer, and follow fixed random directions both ways.
func (s *solver) scatter(jump int) error {
	d := &s.step
	clear(d.v)
	length := [...]float64{0.1, 1, -1, 3}[jump]
	random := rand.New(rand.NewPCG(uint64(jump+1)/2, 1))
	for i, g := range s.run.Grad() {
		step := length * s.size[i] * (1 + random.Float64()) / 2
		if jump == 0 && g > 0 || (jump > 0 || g == 0) && random.IntN(2) == 0 {
			step = -step
		}
		if x := s.here.v[i]; x+step < s.lower[i] || x+step > s.upper[i] {
			step = -step
		}
		d.v[i] = step
	}
	// Where the rows are flat, the sizes say nothing of how far it is to a slope.
	const leap, longest, felt = 1e3, 1e15, 1e-6
	for t := 1.0; t <= longest; t *= leap {
		if err := s.place(d, t); err != nil {
			return err
		}
		if !(math.Abs(s.trial.theta-s.here.theta) <= felt*s.here.theta) {
			return s.jump()
		}
	}
	floats.AddTo(s.trial.v, s.here.v, d.v)
	return s.jump()
}

// jump moves to the variables of the trial point, and begins the phase anew there.
func (s *solver) jump() error {
	if err := s.enter(float64(1e-2)); err != nil {
		return err
	}
	s.updateSizes()
	s.sizeRows()
	s.centreRestoration()
	return nil
}
