package global

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/nadir/nadir/methods"
)

// When a search has converged. The spread of its values is that of the better three
// quarters of the population.
const (
	// The values are level when their spread is levelShare of both |f| and the first
	// spread, as an offset or a wide box inflates one. Where f tends to 0, the square of that share suffices.
	levelShare = 1e-9
	// A search is beaten when the spread is this share of the way down to an earlier one's minimum.
	beatenShare = 1e-2
	// leastWidth, in radii of the box, is near the resolution of its coordinates.
	leastWidth = 1e-14
	// A small population may show either by chance, so it must for this many generations.
	levelFor = 3
	// A search is given up after this many generations without progress, and some more for each variable.
	patience, patiencePerVariable = 50, 5
)

// settings are what the two methods ask of a run.
type settings struct {
	seed int
	// searches caps their number, unless it is 0.
	searches        int
	polish, classic bool
	// The user may have set the size of the first population, or of all.
	firstSizeGiven, fixedSize bool
	// tol and absTol, if either is positive, are SciPy's test of a population.
	tol, absTol float64
}

// The phases of a run. Each step is one generation, or one polish.
const (
	atStart = iota
	evolving
	converged // and due for its polish
	between
)

// stepper is one run.
type stepper struct {
	settings
	run    *methods.Run
	source *rand.PCG
	random *rand.Rand
	box    *box
	scorer *scorer
	pop    population
	x      []float64

	phase int
	search
	schedule
	polishing
}

// search is the state of the present one.
type search struct {
	// width is that of the population, and firstSpread the spread of its first values.
	width, firstSpread, spread float64
	// before is the objective at the iterate when the search began.
	before float64
	// record is the best that the member at three quarters has scored, idle generations ago.
	record      score
	idle, level int
	// began counts the calls before it.
	began  int
	tolMet bool
}

// start begins a run. The population is made for its box and generator.
func start(run *methods.Run, c settings, newPopulation func(*box, *rand.Rand) population) (methods.Stepper, error) {
	s := &stepper{settings: c, run: run, source: rand.NewPCG(uint64(c.seed), 0), box: newBox(run)}
	s.random, s.scorer = rand.New(s.source), newScorer(run, s.box)
	s.pop = newPopulation(s.box, s.random)
	if err := run.Reserve(s.floats(s.pop.firstSize())); err != nil {
		return nil, err
	}
	if c.classic {
		s.box.stray = classicStray
	}
	s.box.place(1)
	s.x, s.width, s.widening = make([]float64, run.Dim()), 1, 1
	run.Optimality, run.Archive = func() float64 { return s.width }, s.archive
	// A population that has gathered at a kink shows a minimum that no model can.
	run.Confirm = func() (bool, error) { return true, nil }
	if s.box.dim() > 0 {
		run.FindStart = func() ([]float64, error) { return s.scorer.findStart(s.random, s.pop.firstSize()) }
	}
	return s, nil
}

// floats returns the memory for a search of the given size.
func (s *stepper) floats(size int) float64 {
	return s.pop.floats(size) + float64(size)*float64(s.run.Dim()+len(s.scorer.lower)+10)
}

// Step implements methods.Stepper.
func (s *stepper) Step() error {
	if s.phase == atStart {
		s.phase = between
		if s.box.open && s.polish {
			return s.polishStart()
		}
		if s.box.open {
			if err := s.run.MeasureSizes(); err != nil {
				return err
			}
		}
	}
	if s.phase == converged || s.phase != between && s.left() < len(s.pop.ranking()) {
		u, leader := s.pop.leader()
		s.box.point(s.x, u)
		if s.worthPolishing(leader) {
			return s.polishLeader()
		}
		s.conclude(leader)
	}
	if s.phase == between && !s.beginSearch() {
		return s.finish()
	}
	return s.evolve()
}

// evolve takes one generation.
func (s *stepper) evolve() error {
	if err := s.scorer.evaluate(s.pop.sample(s.left())); err != nil {
		return err
	}
	s.pop.update(s.scorer.scores)
	if s.hasConverged() {
		s.phase = converged
	}
	margin := 0.0
	if s.settled() {
		margin = s.slight()
	}
	return s.scorer.offer(margin)
}

// slight returns the gain for which a minimum is not given up for another.
func (s *stepper) slight() float64 {
	const share = 1e-10 // of both |f| and its fall, as an offset or a poor start inflates one
	return s.run.Noise() + share*min(math.Abs(s.run.F()), math.Abs(s.run.Progress().StartF-s.run.F()))
}

// hasConverged judges the population after a generation.
func (s *stepper) hasConverged() bool {
	ranking := s.pop.ranking()
	best, most := ranking[0], ranking[len(ranking)*3/4]
	s.width, s.spread = s.pop.width(), math.Inf(1)
	if best.defined() && math.Abs(most.violation-best.violation) <= levelShare {
		s.spread = math.Abs(most.f - best.f)
	}
	if s.firstSpread == 0 && most.defined() {
		s.firstSpread = math.Abs(ranking[len(ranking)/4].f - best.f)
	}
	s.idle++
	if compare(most, s.record, 0) < 0 {
		s.record, s.idle = most, 0
	}
	s.level++
	if s.spread > s.levelSpread(best.f) && !s.beaten(best) {
		s.level = 0
	}
	s.tolMet = s.tolMet || s.meetsTol(ranking)
	return s.tolMet || !(s.width > leastWidth) || s.level >= levelFor || s.stagnant()
}

func (s *stepper) stagnant() bool { return s.idle >= patience+patiencePerVariable*s.box.dim() }

// levelSpread returns the spread at which values near f are level.
func (s *stepper) levelSpread(f float64) float64 {
	vanished := levelShare * levelShare * s.firstSpread
	if s.settled() && math.Abs(s.run.F()) <= vanished { // there is no need to follow f down to 0 again
		return levelShare * s.firstSpread
	}
	return max(s.run.Noise(), levelShare*min(math.Abs(f), s.firstSpread), vanished)
}

// beaten reports whether a population whose best is given has no hope of an earlier search's minimum.
func (s *stepper) beaten(best score) bool {
	return s.searched > 1 && s.run.Feasible() && s.spread <= beatenShare*(best.f-s.run.F())
}

func (s *stepper) meetsTol(ranking []score) bool {
	if s.tol == 0 && s.absTol == 0 {
		return false
	}
	values := make([]float64, len(ranking))
	for k, member := range ranking {
		if member.violation > 0 {
			return false
		}
		values[k] = member.f
	}
	mean, deviation := stat.PopMeanStdDev(values, nil)
	return deviation <= s.absTol+s.tol*math.Abs(mean)
}

func (s *stepper) archive(a methods.Archive) {
	methods.ArchiveBinary(a, "random", s.source)
	s.box.archive(a)
	a.Floats("row units", s.scorer.rowUnits)
	a.Int("phase", &s.phase)
	a.Float("width", &s.width)
	a.Float("first spread", &s.firstSpread)
	a.Float("spread", &s.spread)
	a.Float("f before", &s.before)
	s.record.archive(a, "record")
	a.Int("idle", &s.idle)
	a.Int("level", &s.level)
	a.Int("began", &s.began)
	a.Bool("tol met", &s.tolMet)
	s.schedule.archive(a)
	s.polishing.archive(a)
	if s.phase != atStart && s.phase != between {
		s.pop.archive(a)
	}
}
