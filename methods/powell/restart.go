package powell

import (
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/linesearch"
)

// exact is the search of a restart, which must not miss a kink.
var exact = linesearch.Brent{RelTol: 1e-6, MaxTrials: 100}

// restart tests whether s.here is a minimum, and moves it if not.
//
// The verdict cannot do that at a kink, where no quadratic model holds.
// One round settles that for a smooth objective. Where several creases meet, the
// way down is a narrow cone that a round can miss, so it is repeated from both
// sides, at every distance at which the next corner may lie.
func (s *search) restart() error {
	for _, offset := range [...]float64{1e-4, -1e-2, 1e-3, -1e-5, 1e-6, -1e-7, 1e-2, -1e-4, 1e-5, -1e-6} {
		before := s.here.f
		creased, err := s.rebuild(offset)
		if err != nil || !creased || before-s.here.f > max(s.Rounding(), 1e-10*s.Fall()) {
			return err
		}
	}
	return nil
}

// rebuild makes a whole set of conjugate directions, and searches along each. It
// reports whether the lines were creased.
//
// Searches from one point all fail on the floor of a narrow valley that no
// direction follows. So this steps off the floor, descends again along the directions
// built so far, and takes the line back through the point. That line joins two
// minima of parallel subspaces, and so follows the floor.
func (s *search) rebuild(offset float64) (creased bool, err error) {
	// Parabolas find a smooth minimum in far fewer trials than this.
	const smoothTrials = 20
	s.conjugate = s.free
	if err := s.prepare(exact); err != nil {
		return false, err
	}
	var searches, trials int
	// The steepest directions come first, as they lead down to the floor.
	for k := range s.free {
		s.move(s.free-1, k)
		d := &s.dirs[k]
		step, err := s.displace(d, offset)
		if err != nil {
			return false, err
		}
		for j := 0; j < k && vec.Finite(s.other.f); j++ {
			earlier := s.dirs[j]
			earlier.step = step
			if _, err := s.line.minimize(&s.other, &earlier, exact); err != nil {
				return false, err
			}
			searches, trials = searches+1, trials+s.line.trials
		}
		if s.Distance(s.here.x, s.other.x) > 0 {
			err = s.searchThrough(&s.other, d, exact)
		} else {
			_, err = s.line.minimize(&s.here, d, exact)
		}
		if err != nil {
			return false, err
		}
	}
	s.conjugate = s.free
	return trials > smoothTrials*searches, nil
}

// displace puts s.other at the given step from s.here along d, or the opposite
// one if that leaves the box or the domain of f.
func (s *search) displace(d *direction, step float64) (taken float64, err error) {
	for _, taken = range [...]float64{step, -step} {
		vec.Step(s.other.x, s.here.x, d.v, taken)
		if s.Project(s.other.x) && taken == step {
			continue
		}
		s.other.f, err = s.Try(s.other.x)
		if err != nil || vec.Finite(s.other.f) {
			break
		}
	}
	return taken, err
}
