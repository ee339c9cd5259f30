package interior

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// remedy tries the next way out of a point at which ψ cannot be lowered.
func (s *solver) remedy() error {
	const jumps = 4
	r := &s.restoration
	if !r.audited {
		r.audited = true
		return methods.ErrNoProgress // the loop rules out noise and wrong derivatives
	}
	if s.linear && !r.everFeasible && !r.returned {
		// The run may have strayed so far that rounding hides the rows. As they are convex, any start will do.
		r.returned = true
		copy(s.trial.v, s.best.x)
		return s.jump()
	}
	r.remedies++
	if r.remedies == 1 {
		r.nearly = s.nearlyFeasible()
	}
	switch {
	case r.remedies == 1 && s.m > 1:
		// With equal weights the least violation is near that which the user is told. Where
		// only rounding is left, each row gets as much of that as it can bear.
		vec.Fill(s.size[s.n:], s.size[s.n+floats.MaxIdx(floats.MulTo(s.spare, s.here.residual, s.here.residual))])
		if tolerance, _ := s.run.ConstraintTolerances(); r.nearly {
			for j, tol := range tolerance {
				s.size[s.n+j] = cmp.Or(tol/lastDigits, s.size[s.n+j])
			}
		}
		theta := s.here.theta
		s.centreRestoration()
		r.target *= s.here.theta / theta
		return errAgain
	case r.remedies == 1:
		return errAgain
	case r.nearly && !r.everFeasible:
		return methods.End(methods.Stalled, "the constraints are met but for rounding, which leaves a violation of %.3g; "+
			"remove those that depend on others, or state them in smaller numbers", s.best.violation)
	case r.everFeasible && r.remedies <= 1+jumps:
		copy(s.trial.v, s.best.x)
		s.filter.most = min(s.filter.most, s.here.theta)
		return s.jump()
	case r.everFeasible:
		return methods.End(methods.Stalled, "the run left the feasible region and found no way back; start again from X, or add bounds")
	case s.linear:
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
	if err := s.enter(coldPush / 10); err != nil {
		return err
	}
	s.updateSizes()
	s.sizeRows()
	s.centreRestoration()
	return nil
}
