package neldermead

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/direct"
)

// leastVolume is the share of its volume below which a simplex that the bounds
// have squeezed is built anew. A flat one can only creep along the face.
const leastVolume = 0.01

// search is one run: it moves the simplex, and decides when to make a new one.
type search struct {
	simplex
	method Method

	begun bool
	steps []float64 // for the next simplex
	// volume is about the share that the bounds have left the simplex since it was
	// built. Each clipped vertex counts as half, which does as well as measuring it.
	volume float64
	// builtOn is the best value then, and widest caps the next one that the bounds call for.
	builtOn, widest float64
	backward        bool // which way that one faces
	// releasedAt is the width at which the active variables were last tried.
	releasedAt float64
	// anchor is where the search stood when it last tried to extrapolate.
	anchor []float64

	// A minimum is tested by a restart, which must not get below claim. At a kink
	// or a step no quadratic model, and so no look by the verdict, can do that.
	restartDue bool
	restarts   int
	claim      float64
}

func newSearch(m Method, run *methods.Run) *search {
	v := vec.Vectors(2, run.Dim())
	inf := math.Inf(1)
	return &search{
		simplex: newSimplex(direct.Frame{Run: run, Classic: m.Classic}, m.Coefficients == Adaptive), method: m, steps: v[0], anchor: v[1],
		volume: 1, builtOn: inf, widest: inf, claim: inf,
	}
}

// Step implements methods.Stepper.
func (s *search) Step() error {
	var err error
	if s.begun {
		err = s.advance()
	} else {
		s.begun = true
		err = s.leaveStart()
	}
	if err == nil && s.values[0] <= s.F() && !slices.Equal(s.vertices[0], s.X()) {
		return s.MoveTo(s.vertices[0], s.values[0], nil)
	}
	return err
}

// leaveStart is the first iteration. It lasts until a vertex is below the start,
// so that a start that is the minimum takes none.
func (s *search) leaveStart() error {
	err := s.begin()
	for try := 0; err == nil && !s.Classic && s.values[0] >= s.F() && try < 500*s.Dim(); try++ {
		err = s.advance()
	}
	return err
}

func (s *search) advance() error {
	if !s.restartDue && s.exhausted() {
		if s.Classic && s.values[0] > s.F() {
			return methods.End(methods.Stalled, "the given simplex has shrunk onto f = %.6g, above the start; put the start among its vertices", s.values[0])
		}
		if confirmed, _ := s.confirm(); confirmed || s.Classic {
			return s.Stuck()
		}
	}
	if s.restartDue {
		return s.restart()
	}
	clipped, err := s.transform()
	if clipped {
		s.volume /= 2
	}
	switch {
	case err != nil || s.Classic:
		return err
	case s.volume <= leastVolume && s.widest > vec.Epsilon:
		return s.reshape()
	case s.travelled():
		return s.extrapolate()
	}
	if s.dim < s.Dim() && (s.width() < s.releasedAt/10 || s.width() > s.releasedAt*10) {
		s.setSteps(s.width())
		return s.release()
	}
	return nil
}

// exhausted reports whether rounding, of f or of x, keeps the simplex from telling more.
func (s *search) exhausted() bool {
	// At a start that is the minimum, f has not fallen and may have no resolution.
	if s.spread() <= s.Resolution() && s.width() <= math.Sqrt(vec.Epsilon) || s.Fall() == 0 && s.width() <= vec.Epsilon {
		return true
	}
	// A shrink by 1 − 1/n cannot move a vertex that is within n/2 roundings.
	for i, x := range s.vertices[0] {
		if s.extent(i) > float64(4+s.dim)*s.Spacing(i, x) {
			return false
		}
	}
	return true
}

// confirm reports whether a restart has borne out the minimum, and asks for one if not.
func (s *search) confirm() (bool, error) {
	s.restartDue = s.values[0] < s.claim
	return !s.restartDue, nil
}

// restart surrounds the best vertex with a new simplex, much wider than the old.
func (s *search) restart() error {
	// The values of a simplex around a minimum spread by about as much as is left to gain.
	margin := s.Resolution()
	if spread := s.spread(); vec.Finite(spread) {
		margin += 10 * spread
	}
	s.claim, s.restartDue = s.values[0]-margin, false
	s.restarts, s.widest = s.restarts+1, math.Inf(1)
	s.setSteps(vec.Clip(100*s.width(), leastRestart, firstShare))
	err := s.rebuild()
	// At a singular minimum every restart gains a little. That counts for nothing
	// beside both the rise of f across the new simplex and its fall.
	s.claim -= min(1e-6*s.spread(), 1e-12*s.Fall())
	return err
}

// setSteps aims the next simplex, each restart into another orthant.
func (s *search) setSteps(width float64) {
	for i, x := range s.vertices[0] {
		s.steps[i] = width * s.Size(i, x)
		if (s.restarts>>(i%3))&1 == 1 {
			s.steps[i] = -s.steps[i]
		}
	}
}

// tryBounds moves the best vertex onto each bound within s.steps of it that is no higher.
func (s *search) tryBounds() error {
	best := s.vertices[0]
	for i, x := range best {
		lower, upper := s.Interval(i)
		for _, bound := range [...]float64{lower, upper} {
			if bound == x || math.Abs(bound-x) > math.Abs(s.steps[i]) {
				continue
			}
			copy(s.trial, best)
			s.trial[i] = bound
			value, err := s.Try(s.trial)
			if err != nil {
				return err
			}
			// A tie from afar means only that f ignores the variable.
			if value < s.values[0] || value == s.values[0] && math.Abs(bound-x) < 1e-12*s.Size(i, x) {
				best[i], s.values[0] = bound, value
			}
		}
	}
	return nil
}

// travelled reports whether a variable has grown tenfold since the anchor, to about its size or more.
func (s *search) travelled() bool {
	for i, x := range s.vertices[0] {
		if math.Abs(x) > 10*math.Abs(s.anchor[i]) && math.Abs(x-s.anchor[i]) > 0.9*s.Size(i, s.anchor[i]) {
			return true
		}
	}
	return false
}

// extrapolate follows the line from the anchor in ever longer leaps while f falls. A
// simplex in many variables grows too slowly to cover such distances.
func (s *search) extrapolate() error {
	const maxLeaps = 30
	best, leaps := s.vertices[0], 0
	for ; leaps < maxLeaps; leaps++ {
		for i, x := range best {
			s.trial[i] = x + math.Ldexp(x-s.anchor[i], min(leaps, 3))
		}
		s.Project(s.trial)
		value, err := s.Try(s.trial)
		if err != nil {
			return err
		}
		if value >= s.values[0] {
			break
		}
		copy(best, s.trial)
		s.values[0] = value
	}
	copy(s.anchor, best)
	if leaps == 0 {
		return nil
	}
	s.setSteps(firstShare)
	return s.rebuild()
}

func (s *search) optimality() float64 {
	switch {
	case !s.begun || s.values[0] > s.F():
		return math.Inf(1)
	case !s.method.absolute():
		return s.Measure(s.width(), s.spread())
	}
	xTol, fTol := s.method.tolerances()
	size := xTol * (s.spread() / fTol)
	for i := range s.active {
		size = max(size, s.extent(i))
	}
	return size
}

func (s *search) archive(a methods.Archive) {
	a.Match("coefficients", fmt.Sprint("adaptive ", s.adaptive))
	direct.Migrate(a)
	a.Bool("begun", &s.begun)
	a.Floats("values", s.values)
	for k, v := range s.vertices {
		a.Floats("vertex "+strconv.Itoa(k), v)
	}
	s.dim = 0
	for i := range s.active {
		a.Bool("held "+strconv.Itoa(i), &s.active[i])
		if !s.active[i] {
			s.dim++
		}
	}
	a.Float("volume", &s.volume)
	a.Float("built on", &s.builtOn)
	a.Float("widest", &s.widest)
	a.Bool("backward", &s.backward)
	a.Float("released at", &s.releasedAt)
	a.Floats("anchor", s.anchor)
	a.Bool("restart due", &s.restartDue)
	a.Int("restarts", &s.restarts)
	a.Float("claim", &s.claim)
}
