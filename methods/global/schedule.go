package global

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/methods"
)

const (
	// callsPerVariable stands in for a budget that the user has not given.
	callsPerVariable = 20_000
	// A run ends when this many searches have found its minimum, and more for every
	// missesPerHit that have not. A budget is meant to be spent, unless it is vast.
	hitsWithoutBudget, hitsWithBudget, missesPerHit = 3, 200, 2
	// A search needs calls for this many generations, and a population this many members.
	leastGenerations, leastSize = 20, 5
	// Each large search has growth times the members of the last, up to mostGrowth times the first's.
	growth, mostGrowth = 3, 729
	// The other searches get a third of the calls. Once two minima are known, this share of
	// them stays near the iterate, within a radius from leastRadius to 1.
	nearbyShare, leastRadius = 2.0 / 3, 0.01
	// A search that the budget cuts short has still gathered, if it is this narrow.
	gatheredWidth = 1e-5
	// Two searches have found one minimum if they end within this share of the box's radius.
	samePlace = 1e-3
	// Where bounds are missing, the box grows by this factor when a search finds nothing new.
	widenBy, mostWidening = 4, 1024
)

// schedule is the state of the series of searches.
type schedule struct {
	searched int
	// hits counts the searches that have ended at the value of the iterate, and misses those that have not.
	hits, misses int
	// gathered says that one of the hits had converged, or nearly so.
	gathered bool
	// largest is the size of the last large search, and lasted its generations.
	largest, lasted int
	// spent has the calls of the large searches and of the small ones, and kind says which this one is.
	spent    [2]int
	kind     int
	widening float64
}

// The kinds of search.
const (
	large = iota
	small
	nearby // a small one around the iterate
)

func (s *stepper) calls() int { return s.run.Progress().Evals }

// budget returns the user's, or else what stands in for it.
func (s *stepper) budget() (calls int, given bool) {
	if calls = s.run.Setup().MaxEvals; calls > 0 && calls < math.MaxInt {
		return calls, true
	}
	return int(min(callsPerVariable*float64(s.box.dim()), math.MaxInt32)), false
}

// left returns the calls that searches may still make.
func (s *stepper) left() int {
	budget, _ := s.budget()
	return budget - s.calls() - min(s.reserve(), budget/2)
}

// beginSearch reports whether there is another search, and begins it.
func (s *stepper) beginSearch() bool {
	wanted, first := hitsWithoutBudget, s.pop.firstSize()
	if _, given := s.budget(); given {
		wanted = hitsWithBudget
	}
	over := s.tolMet || s.searched == s.searches || s.hits*missesPerHit >= wanted*(missesPerHit+s.misses) || s.left() < leastGenerations*s.fit(first)/2
	if s.box.dim() == 0 || s.searched > 0 && over {
		return false
	}

	s.box.place(s.widening)
	p := plan{size: first, center: s.box.coordinates(s.run.X()), radius: 1, first: s.searched == 0}
	switch {
	case p.first:
	case 2*s.spent[small] >= s.spent[large] && s.largerSize() > 0:
		s.kind, p.size = large, s.largerSize()
	case s.misses > 0 && s.random.Float64() < nearbyShare:
		s.kind, p.radius = nearby, math.Pow(leastRadius, s.random.Float64())
	default:
		s.kind = small
		if u := s.random.Float64(); !s.fixedSize {
			p.size = int(float64(first) * math.Pow(max(1, float64(s.largest)/float64(growth*first)), u*u))
		}
	}
	if !p.first || !s.firstSizeGiven {
		p.size = s.fit(p.size)
	}
	if s.kind == large {
		s.largest = p.size
	}
	if !p.first && s.kind != nearby {
		for k := range p.center {
			p.center[k] = 2*s.random.Float64() - 1
		}
	}
	s.pop.begin(p)
	s.searched++
	s.phase, s.search = evolving, search{width: s.width, before: s.run.F(), record: worst, began: s.calls()}
	return true
}

// fit cuts the size of a population down to what the budget can evolve.
func (s *stepper) fit(size int) int {
	if s.fixedSize {
		return size
	}
	return min(size, max(leastSize, s.left()/leastGenerations))
}

// largerSize returns the size of the next large search, or 0 if the budget cannot see one through.
func (s *stepper) largerSize() int {
	first := s.pop.firstSize()
	size := min(growth*s.largest, mostGrowth*first)
	if s.fixedSize || 8*s.floats(size) > float64(s.run.Setup().MaxMemory) {
		size = s.largest
	}
	if affordable := s.left() / max(s.lasted, leastGenerations); affordable < size && !s.fixedSize {
		size = affordable
	}
	if size < first {
		return 0
	}
	return size
}

// conclude ends a search whose best point, s.x, has the given score.
func (s *stepper) conclude(found score) {
	// The best point of a search may be a lucky sample, far from where its population ends.
	_, leader := s.pop.leader()
	complete := (s.phase == converged || s.width <= gatheredWidth) && s.pop.ranking()[0].f-leader.f <= s.sameWithin()
	s.phase = between
	cost := s.calls() - s.began
	s.spent[min(s.kind, small)] += cost
	if s.kind == large {
		s.lasted = cost / s.largest
	}
	tolerance := s.sameWithin()
	switch {
	case s.run.F() < s.before-tolerance && s.searched > 1:
		s.hits, s.misses, s.gathered = 1, s.hits+s.misses, complete
	case !found.defined() || math.Abs(found.f-s.run.F()) > tolerance && s.run.Feasible():
		s.misses++
	case s.kind == nearby:
		s.gathered = s.gathered || complete
	default:
		s.hits, s.gathered = s.hits+1, s.gathered || complete
		if floats.Distance(s.box.coordinates(s.x), s.box.coordinates(s.run.X()), math.Inf(1)) > samePlace {
			s.misses = max(s.misses, 1) // minima that are equal by symmetry may surround a lower one
		}
		s.widening = min(widenBy*s.widening, mostWidening)
	}
}

// sameWithin returns the difference up to which the search has found the value of the iterate.
func (s *stepper) sameWithin() float64 {
	const spreads, share = 10, 1e-9
	if !finite(s.spread) {
		return s.slight() + share*math.Abs(s.run.F())
	}
	return s.slight() + spreads*s.spread
}

func (s *schedule) archive(a methods.Archive) {
	a.Int("searches", &s.searched)
	a.Int("hits", &s.hits)
	a.Int("misses", &s.misses)
	a.Bool("gathered", &s.gathered)
	a.Int("largest", &s.largest)
	a.Int("lasted", &s.lasted)
	a.Ints("spent", s.spent[:])
	a.Int("kind", &s.kind)
	a.Float("widening", &s.widening)
}
