package powell

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/direct"
)

// search is one run.
type search struct {
	basis
	method Method
	line   line
	brent  linesearch.Brent

	here, origin, other point
	// conjugate is how many of the last free directions are conjugate to each other.
	conjugate int

	begun    bool
	progress float64 // of the last iteration
	// A restart tests a minimum. The search has stalled if that gained nothing.
	restartDue, restarted, stalled bool
}

func newSearch(m Method, run *methods.Run) *search {
	const loosest = 0.5 // an accuracy of 1 or more would let a search stay where it began
	v := vec.Vectors(4, run.Dim())
	s := &search{
		basis: newBasis(direct.Frame{Run: run, Classic: m.Classic}), method: m, progress: math.Inf(1),
		here: point{x: v[0]}, origin: point{x: v[1]}, other: point{x: v[2]},
		brent: linesearch.Brent{RelTol: min(cmp.Or(m.XTol, 1e-2), loosest), Rough: m.XTol == 0 && !m.Classic, MaxTrials: 100},
	}
	s.line = line{Frame: s.Frame, trial: v[3]}
	s.line.valueFunc = s.line.value
	return s
}

// Step implements methods.Stepper.
func (s *search) Step() error {
	if s.stalled {
		return s.Stuck()
	}
	first := !s.begun
	if first && !s.Classic && s.method.Directions == nil {
		if err := s.MeasureSizes(); err != nil {
			return err
		}
		s.setAxes()
	}
	s.begun = true
	s.here.set(&point{s.X(), s.F()})

	var err error
	s.restarted, s.restartDue = s.restartDue, false
	if !s.restarted {
		err = s.iterate()
		s.restarted = !s.Classic && s.F()-s.here.f <= s.Resolution()
	}
	if err == nil && s.restarted {
		err = s.restart()
	}
	if err != nil {
		return err
	}

	before, gain, distance := s.F(), s.F()-s.here.f, s.Distance(s.here.x, s.X())
	if gain > 0 {
		if err := s.MoveTo(s.here.x, s.here.f, nil); err != nil {
			return err
		}
	} else if first {
		return s.Stuck()
	}
	// After a start far up a wall, a gain that is nothing beside the fall may still move x.
	s.stalled = gain <= s.Rounding() || gain <= s.Resolution() && (distance <= 1e-4 || s.Classic)
	s.progress = s.Measure(distance, gain)
	if s.method.byDecrease() && gain > 0 {
		s.progress = gain / (math.Abs(before)/2 + math.Abs(s.F())/2)
		if s.Classic { // the published test has a floor for an f that falls to 0
			s.progress = gain / (math.Abs(before)/2 + math.Abs(s.F())/2 + 1e-20*s.Fall())
		}
	}
	return nil
}

// confirm reports whether the iteration that passed the test was a restart, and
// asks for one if not.
func (s *search) confirm() (bool, error) {
	s.restartDue = !s.restarted
	return s.restarted, nil
}

// iterate searches along every direction, and then along the move they made.
func (s *search) iterate() error {
	if !s.Classic {
		if err := s.prepare(s.brent); err != nil {
			return err
		}
	}
	s.origin.set(&s.here)
	// The direction that gains most has the largest part in the move, so the
	// set loses least by giving it up.
	replaceable := s.free - s.conjugate
	if s.Classic {
		replaceable = s.free
	}
	drop, most := -1, 0.0
	for k := range s.free {
		gain, err := s.line.minimize(&s.here, &s.dirs[k], s.brent)
		if err != nil {
			return err
		}
		if k < replaceable && gain > most {
			drop, most = k, gain
		}
	}
	if drop < 0 {
		s.conjugate = s.free
		return nil
	}
	if s.Classic {
		if worth, err := s.worthReplacing(most); !worth {
			return err
		}
	} else {
		s.conjugate++
	}
	s.move(drop, s.free-1)
	return s.searchThrough(&s.origin, &s.dirs[s.free-1], s.brent)
}

// searchThrough makes d the line from s.here through other, and searches along it.
func (s *search) searchThrough(other *point, d *direction, brent linesearch.Brent) error {
	floats.SubTo(d.v, other.x, s.here.x)
	d.step, d.curvature = s.normalize(d.v), 0
	s.line.known, s.line.knownValue = d.step, other.f
	_, err := s.line.minimize(&s.here, d, brent)
	return err
}

// worthReplacing is Powell's test of whether the move, in place of the direction
// that gained most, raises the determinant of the set scaled to curvature 1.
func (s *search) worthReplacing(most float64) (bool, error) {
	for i, x := range s.here.x {
		s.other.x[i] = 2*x - s.origin.x[i]
	}
	s.Project(s.other.x)
	beyond, err := s.Try(s.other.x)
	// In units of the gain, nothing overflows.
	gain := s.origin.f - s.here.f
	far, share := (s.origin.f-beyond)/gain, most/gain
	return err == nil && far > 0 && (2-far)*(1-share)*(1-share) < share*far*far/2, err
}

// prepare fits the directions to the face of the box that s.here lies on, frees
// the variables that gain by leaving their bound, and begins a new cycle if the
// last is complete.
func (s *search) prepare(brent linesearch.Brent) error {
	stale := s.conjugate >= s.free
	for i, x := range s.here.x {
		stale = stale || !s.active[i] && s.OnBound(i, x)
	}
	if !stale {
		return nil
	}
	s.realign(s.here.x)
	s.conjugate = 1
	for i, active := range s.active {
		if !active || s.Fixed(i) {
			continue
		}
		d := &s.dirs[s.free]
		clear(d.v)
		d.v[i], d.step, d.curvature = s.scale[i], min(firstStep, max(s.progress, 1e-6)), 0
		gain, err := s.line.minimize(&s.here, d, brent)
		if err != nil {
			return err
		}
		if gain > 0 {
			s.active[i] = false
			s.free++
		}
	}
	if s.free < 2 {
		return nil
	}
	// A move is conjugate to a direction only if it begins at a minimum along it.
	_, err := s.line.minimize(&s.here, &s.dirs[s.free-1], brent)
	return err
}

func (s *search) archive(a methods.Archive) {
	accuracy := s.method.XTol
	s.Saved("line accuracy", "%g", &accuracy) // a tolerance may change, so any that was saved matches
	a.Match("line accuracy", fmt.Sprint(accuracy))
	direct.Migrate(a)
	a.Floats("scale", s.scale)
	s.free = 0
	for k := range s.dirs {
		d, name := &s.dirs[k], strconv.Itoa(k)
		a.Floats("direction "+name, d.v)
		a.Float("step "+name, &d.step)
		a.Float("curvature "+name, &d.curvature)
		a.Bool("held "+name, &s.active[k])
		if !s.active[k] {
			s.free++
		}
	}
	a.Int("conjugate", &s.conjugate)
	a.Bool("begun", &s.begun)
	a.Float("progress", &s.progress)
	a.Bool("audit due", &s.restartDue)
	a.Bool("audited", &s.restarted)
	a.Bool("spent", &s.stalled)
}
