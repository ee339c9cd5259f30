package slsqp

import (
	"math"
	"math/rand/v2"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// returnToBest goes back to the point of least violation.
func (s *solver) returnToBest() error {
	s.restoration.returns++
	s.lowerMaxViolation()
	copy(s.trial.x, s.best.x)
	return s.jump()
}

// jump moves to the trial point, and begins the phase anew there.
func (s *solver) jump() error {
	if err := s.evaluateRows(); err != nil {
		return err
	}
	if err := s.moveRestoring(); err != nil {
		return err
	}
	s.updateRowScales()
	s.chooseUnits(false)
	return nil
}

// escape jumps away from a stationary point of the violation. First derivatives
// cannot tell it from a maximum or a saddle, such as the centre of a circle
// that x must lie on. The first jump is short and downhill in f; later ones are
// longer and follow fixed random directions, both ways.
func (s *solver) escape() error {
	r := &s.restoration
	length := [maxEscapes]float64{0.1, 1, 1, 3}[r.escapes]
	var random rand.PCG
	random.Seed(uint64(r.escapes+1)/2, 1)
	d := r.direction.Step[:s.n]
	for i, g := range s.run.Grad() {
		bits := random.Uint64()
		d[i] = length * s.sizes[i] * (0.5 + float64(bits>>11)/(1<<54))
		downhill := r.escapes == 0 && g != 0
		if downhill && g > 0 || !downhill && (bits+uint64(r.escapes))&1 == 0 {
			d[i] = -d[i]
		}
		if vec.Binding(s.run.X()[i], -d[i], s.lower[s.m+i], s.upper[s.m+i]) {
			d[i] = -d[i]
		}
	}
	r.escapes++
	clear(s.correction)
	// Where the rows are flat, the sizes say nothing of how far it is to a slope.
	const leap, longest, felt = 1e3, 1e15, 1e-6
	level := s.levelOf(s.c)
	for t := 1.0; t <= longest; t *= leap {
		s.place(d, t)
		if err := s.evaluateRows(); err != nil {
			return err
		}
		if !s.atIterate() && !(math.Abs(s.levelOf(s.trial.c)-level) <= felt*level) {
			return s.jump()
		}
	}
	s.place(d, 1)
	if s.atIterate() {
		return methods.ErrNotFinite
	}
	return s.jump()
}
