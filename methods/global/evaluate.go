package global

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/methods"
)

// scorer evaluates generations.
type scorer struct {
	run *methods.Run
	box *box
	// rowUnits has the largest miss of each constraint in the first generation that
	// missed it, or 0. A violation is the sum of the misses in these units.
	rowUnits     []float64
	lower, upper []float64

	// These describe the last generation. A miss is the largest in the user's units.
	points, misses [][]float64
	values         []float64
	scores         []score
}

func newScorer(run *methods.Run, b *box) *scorer {
	s := &scorer{run: run, box: b}
	s.lower, s.upper = run.ConstraintBounds()
	s.rowUnits = make([]float64, len(s.lower))
	return s
}

func finite(v float64) bool { return math.Abs(v) < math.Inf(1) }

// evaluate scores the points with the given coordinates.
func (s *scorer) evaluate(generation [][]float64) error {
	count := len(generation)
	if count > cap(s.values) {
		s.points, s.values, s.scores = rows(count, s.run.Dim()), make([]float64, count), make([]score, count)
		s.misses = make([][]float64, count)
		for k := range s.misses {
			s.misses[k] = make([]float64, len(s.lower))
		}
	}
	s.points, s.values, s.scores, s.misses = s.points[:count], s.values[:count], s.scores[:count], s.misses[:count]
	for k, u := range generation {
		s.box.point(s.points[k], u)
	}
	if err := s.run.Values(s.values, s.points); err != nil {
		return err
	}
	if err := s.measureMisses(); err != nil {
		return err
	}
	for k, f := range s.values {
		s.scores[k] = score{f: f}
		for j, miss := range s.misses[k] {
			if miss != 0 {
				s.scores[k].violation += miss / s.rowUnits[j]
			}
		}
		if !finite(f) || !finite(s.scores[k].violation) {
			s.scores[k] = score{floats.Distance(generation[k], s.box.coordinates(s.run.X()), 2), math.Inf(1)}
		}
	}
	return nil
}

// measureMisses finds by how much each point misses each constraint. That is NaN where one is not finite.
func (s *scorer) measureMisses() error {
	if len(s.lower) == 0 {
		return nil
	}
	known := slices.Clone(s.rowUnits)
	for k, misses := range s.misses {
		if !finite(s.values[k]) {
			continue
		}
		if err := s.run.Constraints(misses, s.points[k]); err != nil {
			return err
		}
		for j, value := range misses {
			misses[j] = math.NaN()
			if finite(value) {
				misses[j] = max(0, s.lower[j]-value, value-s.upper[j])
			}
			if known[j] == 0 && misses[j] > s.rowUnits[j] {
				s.rowUnits[j] = misses[j]
			}
		}
	}
	return nil
}

// best returns the index of the best point of the generation, or −1 if none is defined.
func (s *scorer) best() int {
	best, least := -1, worst
	for k, candidate := range s.scores {
		if candidate.defined() && compare(candidate, least, 0) < 0 {
			best, least = k, candidate
		}
	}
	return best
}

// offer moves the iterate to the best point of the generation, if that is feasible
// and lower by more than margin, or nearer to being feasible.
func (s *scorer) offer(margin float64) error {
	k := s.best()
	if k < 0 {
		return nil
	}
	better := !s.run.Feasible() || s.values[k] < s.run.F()-margin
	if s.scores[k].violation > 0 {
		better = !s.run.Feasible() && slices.Max(s.misses[k]) < s.run.Violation()
	}
	if !better {
		return nil
	}
	return s.run.MoveTo(s.points[k], s.values[k], nil)
}

// findStart samples for a point at which the problem is defined. Where bounds are
// missing, every other round tries a wider box.
func (s *scorer) findStart(random *rand.Rand, size int) ([]float64, error) {
	const rounds, widest = 200, 1e4
	generation := rows(size, s.box.dim())
	defer s.box.place(1)
	for round := range rounds {
		s.box.place(math.Pow(widest, float64(round%2*round)/rounds))
		for _, u := range generation {
			for k := range u {
				u[k] = 2*random.Float64() - 1
			}
		}
		if err := s.evaluate(generation); err != nil {
			return nil, err
		}
		if k := s.best(); k >= 0 {
			return s.points[k], nil
		}
	}
	return nil, nil
}
