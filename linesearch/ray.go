package linesearch

import (
	"cmp"
	"math"
)

const (
	epsilon = 0x1p-52

	defaultC1 = 1e-4
	defaultC2 = 0.9

	// A line still falling steeply at horizon·max(1, first step) is unbounded.
	horizon = 1e50
	// So is one that has come this close to overflow when a search fails.
	abyss = -1e290
)

// ray is the state that all searches share. It makes the trials, counts them
// and remembers the lowest. A trial that is too long has the value +Inf.
type ray struct {
	Start
	line   Line
	lowest Point
	left   int // trials
}

// open prepares r, leaving the first step in r.Step and +Inf in r.MaxStep if
// there is no limit. It reports whether there is anything to search.
func (r *ray) open(line Line, s Start, trials int) bool {
	if !(s.MaxStep > 0) {
		s.MaxStep = math.Inf(1)
	}
	if !(s.MinStep > 0) {
		s.MinStep = math.SmallestNonzeroFloat64
	}
	if !(s.Noise > 0) {
		s.Noise = 0
	}
	if !(s.Step > 0 && finite(s.Step)) {
		s.Step = 1
	}
	if s.Step < s.MinStep {
		s.Step = s.MinStep
	}
	if s.Step > s.MaxStep {
		s.Step = s.MaxStep
	}
	// By fields: copying a struct just after it was changed stalls the processor.
	r.Value, r.Slope, r.Step, r.MaxStep, r.MinStep, r.Noise = s.Value, s.Slope, s.Step, s.MaxStep, s.MinStep, s.Noise
	r.line, r.left, r.lowest = line, trials, Point{0, s.Value, s.Slope}
	return s.Slope < 0 && finite(s.Slope) && finite(s.Value) && s.MinStep <= s.MaxStep
}

func (r *ray) origin() Point { return Point{0, r.Value, r.Slope} }

// value spends a trial on the value at step. The caller goes on to call either
// slope or keep.
func (r *ray) value(step float64) (Point, error) {
	if r.left <= 0 {
		return Point{}, r.failure()
	}
	r.left--
	v, err := r.line.Value(step)
	p := Point{step, v, math.NaN()}
	switch {
	case err != nil:
		return p, err
	case math.IsNaN(v):
		p.Value = math.Inf(1)
	case v < -math.MaxFloat64:
		r.lowest = p
		return p, ErrUnbounded
	}
	return p, nil
}

// slope completes the trial p.
func (r *ray) slope(p Point) (Point, error) {
	if tooLong(p) {
		return p, nil
	}
	s, err := r.line.Slope(p.Step)
	switch {
	case err != nil:
		r.keep(p)
	case finite(s):
		p.Slope = s
		r.keep(p)
	default:
		p.Value = math.Inf(1)
	}
	return p, err
}

func (r *ray) keep(p Point) {
	if p.Value < r.lowest.Value {
		r.lowest = p
	}
}

// try makes a trial with both value and slope.
func (r *ray) try(step float64) (Point, error) {
	p, err := r.value(step)
	if err != nil {
		return p, err
	}
	return r.slope(p)
}

// failure is the error of a search that gives up.
func (r *ray) failure() error {
	if r.lowest.Value < abyss && r.Value > abyss/2 {
		return ErrUnbounded
	}
	return ErrFailed
}

// excess is how far p lies above the line of sufficient decrease. Subtracting
// the values first keeps a small required decrease from being rounded away.
func (r *ray) excess(p Point, c1 float64) float64 {
	return (p.Value - r.Value) - c1*p.Step*r.Slope
}

// sufficient is the Armijo condition. Where that is missed by less than the
// noise it is judged by slope, in the form that is equivalent on a quadratic:
// φ′(t) ≤ (2·c1 − 1)·φ′(0).
func (r *ray) sufficient(p Point, c1 float64) bool {
	e := r.excess(p, c1)
	if e <= 0 && p.Value < r.Value {
		return true
	}
	return r.Noise > 0 && e <= r.Noise && p.Slope <= (2*c1-1)*r.Slope
}

// strongWolfe reports whether p meets the strong Wolfe conditions, or is a
// sufficient decrease at the longest step with φ still falling.
func (r *ray) strongWolfe(p Point, c1, c2 float64) bool {
	return (math.Abs(p.Slope) <= -c2*r.Slope || r.blocked(p)) && r.sufficient(p, c1)
}

func (r *ray) blocked(p Point) bool { return p.Step >= r.MaxStep && p.Slope < 0 }

// blur is the least change in value that can steer a search. Even exact values
// are rounded, so an unchanged value does not show that a step is too long.
func (r *ray) blur() float64 { return max(r.Noise, 4*epsilon*math.Abs(r.Value)) }

// farthest is the step beyond which a search does not extrapolate.
func (r *ray) farthest() float64 {
	if finite(r.MaxStep) {
		return r.MaxStep
	}
	return min(horizon*max(1, r.Step), math.MaxFloat64)
}

// extend limits an extrapolation from the step from to the step to.
func (r *ray) extend(from, to float64) (float64, error) {
	switch limit := r.farthest(); {
	case from < limit:
		return min(to, limit), nil
	case from < r.MaxStep && r.lowest.Value < r.Value-r.Noise:
		return 0, ErrUnbounded
	}
	return 0, r.failure()
}

// temper raises a step that falls far below the rejected step long, so that a
// leap towards 0 does not land where φ cannot be told from φ(0).
func (r *ray) temper(step, long float64) float64 {
	floor := max(r.MinStep, r.blur()/-r.Slope)
	if step >= floor {
		return step
	}
	return max(step, min(midpoint(floor, long), long/10), r.MinStep)
}

// leap is the factor by which to shorten the step after n rejections in a row
// when nothing better is known: 1/4, 1/16, 1/256 and so on, so that any scale
// is reached in a few trials.
func leap(n int) float64 { return math.Ldexp(1, -(1 << min(max(n, 1), 8))) }

// midpoint halves the interval between two positive steps on a log scale.
func midpoint(a, b float64) float64 {
	if b < 2*a && a < 2*b {
		return a + (b-a)/2
	}
	return math.Sqrt(a) * math.Sqrt(b)
}

func tooLong(p Point) bool { return p.Value > math.MaxFloat64 }

func finite(v float64) bool { return v*0 == 0 }

// clamp limits v to [lo, hi], taking lo for NaN.
func clamp(v, lo, hi float64) float64 {
	if cmp.Less(v, lo) {
		return lo
	}
	return min(v, hi)
}
