package linesearch

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// Brent finds a local minimum of a function of one variable from its values
// alone. It walks downhill until the function rises, then narrows that bracket
// by parabolas, with golden sections where they fail (Brent, 1973).
//
// It is not a Searcher, as it needs no slope and looks both ways. The function
// returns NaN or +Inf where it is not defined.
type Brent struct {
	// Step is the first step from the start, of either sign. With 0 it is a
	// tenth of the start, or 1 from 0, and at most a quarter of the interval.
	Step float64
	// RelTol and AbsTol locate the minimizer x to 2·(RelTol·|x| + AbsTol). With
	// 0, RelTol is 1.5e-8, about all that values can resolve, and AbsTol is
	// 1e-11 of the first step.
	RelTol, AbsTol float64
	// Rough ends the search as soon as a parabola puts the minimizer within the
	// tolerance. That saves the trials that prove it, but can miss a kink.
	Rough bool
	// MaxTrials caps the calls of the function; 0 means 500.
	MaxTrials int
}

// Minimum is the lowest point that Brent saw.
type Minimum struct {
	X, Value float64
	// Curvature estimates the second derivative nearby. It is 0 if no three
	// points showed a positive one.
	Curvature float64
	// Trials is the number of calls of the function.
	Trials int
}

// Validate reports settings that make no sense, naming the field.
func (b Brent) Validate() error {
	switch {
	case !finite(b.Step):
		return fmt.Errorf("line search: Step is %v; want a finite number", b.Step)
	case !(b.RelTol >= 0 && b.RelTol < 1):
		return fmt.Errorf("line search: RelTol is %v; want 0 or more, and below 1", b.RelTol)
	case !(b.AbsTol >= 0 && finite(b.AbsTol)):
		return fmt.Errorf("line search: AbsTol is %v; want a finite number, 0 or more", b.AbsTol)
	}
	return checkTrials(b.MaxTrials)
}

// Minimize returns a local minimum of f, found downhill from start.
//
// With [ErrUnbounded], or [ErrFailed] when the trials ran out or f was nowhere
// finite, it returns the lowest point seen. Any other error is invalid input.
func (b Brent) Minimize(f func(x float64) float64, start float64) (Minimum, error) {
	return b.MinimizeWithin(f, start, math.Inf(-1), math.Inf(1))
}

// MinimizeWithin is Minimize on the interval from lower to upper, either of
// which may be infinite. The start is moved into the interval, f is never called
// outside it, and a minimum on one of its ends is returned exactly.
func (b Brent) MinimizeWithin(f func(x float64) float64, start, lower, upper float64) (Minimum, error) {
	switch err := b.Validate(); {
	case err != nil:
		return Minimum{}, err
	case f == nil:
		return Minimum{}, errors.New("line search: the function is nil")
	case !finite(start):
		return Minimum{}, fmt.Errorf("line search: the start is %v", start)
	case !(lower <= upper) || lower > math.MaxFloat64 || upper < -math.MaxFloat64:
		return Minimum{}, fmt.Errorf("line search: no number lies between lower %v and upper %v", lower, upper)
	}
	start = min(max(start, lower), upper)
	b.Step = cmp.Or(b.Step, min(cmp.Or(math.Abs(start)/10, 1), upper/4-lower/4))
	b.RelTol = max(cmp.Or(b.RelTol, 1.5e-8), 2*epsilon)
	b.AbsTol = cmp.Or(b.AbsTol, 1e-11*math.Abs(b.Step), math.SmallestNonzeroFloat64)
	b.MaxTrials = cmp.Or(b.MaxTrials, 500)

	s := section{Brent: b, f: f, start: start, size: max(1, math.Abs(start), math.Abs(b.Step)), stride: b.Step, beforeLast: math.Inf(1), last: math.Inf(1)}
	s.ends = [2]sectionEnd{{sample: sample{x: lower}}, {sample: sample{x: upper}}}
	err := s.minimize()
	if err == nil && !finite(s.best[0].f) {
		err = ErrFailed
	}
	return Minimum{X: s.best[0].x, Value: s.best[0].f, Curvature: s.curvature, Trials: s.trials}, err
}

const (
	goldenSection = 0.3819660112501051 // (3 − √5)/2
	// A walk lengthens its stride by a factor between these.
	leastGrowth, mostGrowth = 1.618033988749895, 10
	// In units of the size of the start, a walk crosses level ground as far as
	// levelReach, and calls a function unbounded that still falls at fallReach.
	levelReach, fallReach = 1e3, 1e30
)

type sample struct{ x, f float64 }

// sectionEnd is a limit of the interval until a trial on that side closes it.
type sectionEnd struct {
	sample
	closed bool
}

// section is one search by Brent.
type section struct {
	Brent
	f           func(float64) float64
	start, size float64

	best   [3]sample     // the lowest points, lowest first
	known  int           // how many of them there are
	ends   [2]sectionEnd // left and right of best[0]
	trials int

	stride           float64 // the next step of the walk
	last, beforeLast float64 // lengths of the steps taken
	fitted           bool    // whether the last trial was the vertex of a parabola
	curvature        float64
}

func (s *section) minimize() error {
	s.best[0], s.known = s.try(s.start), 1
	for {
		x := s.best[0].x
		if s.best[0].f < -math.MaxFloat64 || math.Abs(x-s.start)/fallReach > s.size {
			return ErrUnbounded
		}
		tol := s.RelTol*math.Abs(x) + s.AbsTol
		if s.settled(0, tol) && s.settled(1, tol) {
			return nil
		}
		step, convex := s.vertex()
		if s.Rough && convex && (math.Abs(step) <= s.AbsTol || s.fitted && math.Abs(step) <= tol) {
			return nil
		}
		if s.trials >= s.MaxTrials {
			return ErrFailed
		}
		step = s.choose(step, convex, tol)
		to := min(max(x+step, s.ends[0].x, -math.MaxFloat64), s.ends[1].x, math.MaxFloat64)
		if to == x {
			return ErrUnbounded // at the largest number there is
		}
		s.add(s.try(to))
	}
}

func (s *section) try(x float64) sample {
	s.trials++
	f := s.f(x)
	if math.IsNaN(f) {
		f = math.Inf(1)
	}
	return sample{x, f}
}

// sideOf is the index of the end that a step leads to.
func sideOf(step float64) int {
	if step < 0 {
		return 0
	}
	return 1
}

// room is the signed distance from the lowest point to an end.
func (s *section) room(side int) float64 { return s.ends[side].x - s.best[0].x }

func (s *section) open(side int) bool { return !s.ends[side].closed && s.room(side) != 0 }

// level reports whether f differs from the lowest value by rounding at most.
func (s *section) level(f float64) bool {
	lowest := s.best[0].f
	return f == lowest || finite(lowest) && math.Abs(f-lowest) <= 2*epsilon*math.Abs(lowest)
}

// settled reports whether nothing is left to find on one side of the lowest point.
func (s *section) settled(side int, tol float64) bool {
	near := func(side int) bool { return math.Abs(s.room(side)) <= 2*tol }
	flat := func(side int) bool { return s.ends[side].closed && s.level(s.ends[side].f) }
	// One level end alone may be the far side of a dip, unless a third point is level too.
	return !s.open(side) && (near(side) || flat(side) && (flat(1-side) || s.known == 3 && s.level(s.best[2].f)))
}

// vertex returns the step to the minimum of the parabola through the three
// lowest points, if it has one.
func (s *section) vertex() (step float64, convex bool) {
	p, q, r := s.best[0], s.best[1], s.best[2]
	if s.known < 3 || s.level(r.f) {
		return 0, false
	}
	// f[p,q] and f[p,q,r] are in units of the rise and of the distance to q, so
	// that nothing overflows.
	rise, unit := r.f-p.f, q.x-p.x
	toR := (r.x - p.x) / unit
	first := (q.f - p.f) / rise
	second := (1/toR - first) / (toR - 1)
	step = unit * (1 - first/second) / 2
	if !(second > 0) || !finite(step) || !finite(rise) {
		return 0, false
	}
	if c := 2 * second * (rise / unit) / unit; finite(c) && (s.curvature == 0 || second*rise > 1e4*epsilon*math.Abs(p.f)) {
		s.curvature = c
	}
	return step, true
}

// choose returns the next step: to the vertex if that can be trusted, or else
// onward where the bracket is open, or into its larger part.
func (s *section) choose(toVertex float64, convex bool, tol float64) (step float64) {
	ahead, length := sideOf(toVertex), math.Abs(toVertex)
	s.fitted = false
	switch {
	case convex && s.open(ahead) && length > math.Abs(s.stride):
		longest := mostGrowth * s.last
		step, s.fitted = math.Copysign(min(length, max(longest, math.Abs(s.stride))), toVertex), length <= longest
	case convex && length < s.beforeLast/2 && (s.open(ahead) || length < math.Abs(s.room(ahead))):
		step, s.fitted = toVertex, true
		if s.Rough {
			tol = s.AbsTol // the vertex itself, as no trial has to prove it
		}
		if s.settled(ahead, tol) {
			step = -math.Copysign(tol, step)
		} else if !s.open(ahead) && math.Abs(s.room(ahead))-length < tol {
			step = math.Copysign(tol, step)
		}
	case s.open(sideOf(s.stride)):
		step = s.stride
	case s.open(sideOf(-s.stride)):
		step = -s.stride
	default:
		wide := sideOf(s.room(0) + s.room(1))
		if s.settled(wide, tol) {
			wide = 1 - wide
		}
		step = goldenSection * s.room(wide)
		if s.room(1-wide) == 0 {
			// On a limit, close in fast: only a short step can show that it is the minimum.
			step = s.room(wide) / 1000
		}
		s.last = math.Abs(s.room(wide))
	}
	if math.Abs(step) < tol {
		step = math.Copysign(tol, step)
	}
	s.beforeLast, s.last = s.last, math.Abs(step)
	return step
}

// add takes in a trial.
func (s *section) add(p sample) {
	lowest := s.best[0]
	step := p.x - lowest.x
	side := sideOf(step)
	walking := s.open(side)
	switch {
	case walking && !s.fitted && s.level(p.f) && p.x != s.ends[side].x && math.Abs(p.x-s.start)/levelReach < s.size:
		// The step was too short to tell anything.
		s.stride = step * mostGrowth
		if s.open(1 - side) {
			s.stride = -s.stride
		}
		return
	case p.f < lowest.f:
		s.ends[1-side] = sectionEnd{lowest, true}
		if walking {
			// The longer the walk has gone on, the bolder it gets.
			growth := min(max(leastGrowth, float64(s.trials-2)), mostGrowth)
			s.stride = math.Copysign(max(growth*math.Abs(step), math.Abs(s.stride)), step)
		}
	default:
		s.ends[side] = sectionEnd{p, true}
	}

	i := s.known
	for i > 0 && p.f < s.best[i-1].f {
		i--
	}
	if i < len(s.best) {
		copy(s.best[i+1:], s.best[i:])
		s.best[i], s.known = p, min(s.known+1, len(s.best))
	}
}
