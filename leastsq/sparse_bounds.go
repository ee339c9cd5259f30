package leastsq

import (
	"slices"

	"github.com/nadir/nadir/internal/vec"
)

// keepBounds turns the target, which minimizes the damped model, into a step u
// within the bounds. A search along its projection makes sure of some gain. Then
// all variables that cross a bound are held there at once, and those that are
// pulled off one are freed, until the set settles (Hintermüller, Ito and Kunisch, 2002).
func (s *sparseAlgebra) keepBounds(p *point) error {
	const maxRounds, enough = 20, 0.99
	s.project(s.u, 1)
	if slices.Equal(s.u, s.target) {
		return nil
	}
	limit, best := s.dampedGain(p, s.target), s.searchProjection(p)
	s.project(s.trial, 1)
	for j, held := range s.held {
		s.held[j] = held || s.trial[j] != s.target[j]
	}
	for round, settled := 0, false; round < maxRounds && !settled && best < enough*limit; round++ {
		for j, held := range s.held {
			if !held {
				s.trial[j] = 0
			}
		}
		s.leaves(p, s.trial)
		if err := s.minimizeWith(s.rest); err != nil {
			return err
		}
		vec.Step(s.target, s.target, s.trial, 1)
		s.project(s.trial, 1)
		if gain := s.dampedGain(p, s.trial); gain > best {
			best = gain
			copy(s.u, s.trial)
		}
		settled = s.exchange(p)
	}
	return nil
}

// project stores in dst the point of the bounds that is nearest to t·target.
func (s *sparseAlgebra) project(dst []float64, t float64) {
	for j, u := range s.target {
		dst[j] = vec.Clip(t*u, s.lower[j], s.upper[j])
	}
}

func (s *sparseAlgebra) dampedGain(p *point, u []float64) float64 {
	gain := s.gain(p, u)
	for j, damping := range s.damping {
		gain -= damping * u[j] * u[j] / 2
	}
	return gain
}

// leaves stores the residuals of the model at u in rest.
func (s *sparseAlgebra) leaves(p *point, u []float64) {
	s.a.MulVec(s.rest, u)
	vec.Step(s.rest, s.rest, p.b, 1)
}

// searchProjection stores in u the best of the projected steps 1, ½, ¼, … and returns its gain.
func (s *sparseAlgebra) searchProjection(p *point) (best float64) {
	clear(s.u)
	for t := 1.0; t > vec.Epsilon; t /= 2 {
		s.project(s.trial, t)
		if gain := s.dampedGain(p, s.trial); gain > best {
			best = gain
			copy(s.u, s.trial)
		} else if best > 0 {
			break
		}
	}
	return best
}

// exchange updates the set that is held, given the target and its projection in
// trial. It reports whether that has not changed.
func (s *sparseAlgebra) exchange(p *point) (settled bool) {
	s.leaves(p, s.target)
	slopes := s.work
	vec.Mul(slopes, s.damping, s.target)
	s.a.AddMulTransVec(slopes, 1, s.rest)
	settled = true
	for j, u := range s.trial {
		held := u != s.target[j]
		if s.held[j] {
			held = p.norms[j] < leastNorm || u == s.lower[j] && slopes[j] >= 0 || u == s.upper[j] && slopes[j] <= 0
		}
		settled, s.held[j] = settled && held == s.held[j], held
	}
	return settled
}
