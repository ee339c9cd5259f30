package linesearch

import (
	"cmp"
	"math"
)

// Wolfe is the default search. It finds a step that meets the strong Wolfe
// conditions,
//
//	φ(t) ≤ φ(0) + C1·t·φ′(0)  and  |φ′(t)| ≤ C2·|φ′(0)|,
//
// in few trials, even from a first step that is wrong by many orders of
// magnitude. Where the first condition is missed by less than Start.Noise it
// is judged by slope, as Hager and Zhang do, so an accepted value is never above
// Start.Value + Start.Noise. At a kink or at the edge of the domain, where no
// such step exists, it returns ErrFailed with the lowest point, which is often
// worth taking.
type Wolfe struct {
	// C1 is the constant of sufficient decrease; 0 means 1e-4.
	C1 float64
	// C2 is the constant of curvature, with C1 ≤ C2 < 1; 0 means 0.9.
	C2 float64
	// MaxTrials caps the steps tried; 0 means 60.
	MaxTrials int
	// Weak also accepts a step with sufficient decrease at which φ is rising,
	// however steeply. That suits a line with kinks, where the slope may jump
	// over the values that the strong condition allows.
	Weak bool
}

// Validate implements Searcher.
func (w Wolfe) Validate() error {
	return cmp.Or(checkWolfe(cmp.Or(w.C1, defaultC1), cmp.Or(w.C2, defaultC2)), checkTrials(w.MaxTrials))
}

// Search implements Searcher.
func (w Wolfe) Search(line Line, start Start) (Point, error) {
	w.C1, w.C2 = cmp.Or(w.C1, defaultC1), cmp.Or(w.C2, defaultC2)
	var r ray
	if !r.open(line, start, cmp.Or(w.MaxTrials, 60)) {
		return r.lowest, ErrFailed
	}
	p, err := w.try(&r, r.Step)
	if err != nil {
		return r.lowest, err
	}
	if w.accepts(&r, p) {
		return p, nil
	}
	return w.refine(&r, bracket{lo: r.origin()}, p)
}

func (w *Wolfe) accepts(r *ray, p Point) bool {
	return r.strongWolfe(p, w.C1, w.C2) || w.Weak && p.Slope > 0 && r.excess(p, w.C1) < -r.Noise
}

// try makes a trial, leaving out a costly slope if the value rules it out.
func (w *Wolfe) try(r *ray, step float64) (Point, error) {
	p, err := r.value(step)
	if err != nil {
		return p, err
	}
	if r.excess(p, w.C1) > r.Noise && p.Value > r.Value+r.blur() {
		if c, ok := r.line.(SlopeCoster); ok && c.CostlySlope() {
			return p, nil
		}
	}
	return r.slope(p)
}

// refine goes on from the rejected trial p, to the right of b.lo.
func (w *Wolfe) refine(r *ray, b bracket, p Point) (Point, error) {
	blur := r.blur()
	for { // r caps the trials
		falling := p.Slope < 0 && r.excess(p, w.C1) <= blur &&
			p.Value <= b.lo.Value+max(blur, 4*epsilon*math.Abs(p.Value))
		b.add(r, p, !falling)

		var step float64
		var err error
		switch {
		case !b.closed():
			step, err = b.extrapolate(r, guessBeyond(b.replaced, b.lo, blur))
		case b.exhausted(r) || b.rough():
			err = r.failure()
		default:
			step = b.interpolate(r, w.guess(r, &b))
		}
		if err == nil {
			p, err = w.try(r, step)
		}
		if err != nil {
			return r.lowest, err
		}
		if w.accepts(r, p) {
			return p, nil
		}
	}
}

// guess estimates where in the bracket an acceptable step lies.
func (w *Wolfe) guess(r *ray, b *bracket) float64 {
	if b.hi.Value < r.Value && r.excess(b.hi, w.C1) > r.blur() {
		// The minimizer may itself fall short of sufficient decrease. Aim for
		// a slope a little flatter than C1·φ′(0) instead of 0.
		aim := w.C1 * math.Sqrt(w.C1) * r.Slope
		tilted := *b
		tilted.lo, tilted.hi, tilted.replaced = tilt(b.lo, aim), tilt(b.hi, aim), tilt(b.replaced, aim)
		return guessWithin(&tilted, r.blur())
	}
	return guessWithin(b, r.blur())
}

// guessBeyond estimates the minimizer beyond two falling points, or gives NaN.
func guessBeyond(a, b Point, blur float64) float64 {
	if b.Slope <= a.Slope {
		return math.NaN()
	}
	if (b.Slope-a.Slope)*(b.Step-a.Step) > 1e3*blur { // the values show the curvature
		if t := cubic(a, b); t > b.Step && finite(t) {
			return t
		}
	}
	return secant(a, b)
}

// guessWithin estimates the minimizer in a closed bracket, or gives NaN.
func guessWithin(b *bracket, blur float64) float64 {
	lo, hi, w := b.lo, b.hi, b.width()
	if tooLong(hi) {
		return math.NaN()
	}
	blur = max(blur, 4*epsilon*math.Abs(lo.Value))
	if hi.Slope > 0 && (math.Abs(hi.Value-lo.Value) <= blur || (hi.Slope-lo.Slope)*w <= 10*blur) {
		return secant(lo, hi)
	}
	p := order(lo, hi)
	if hi.Slope > 0 && p > 1+1e-12 {
		if lo.Step > 0 && b.straight() {
			// Try where the tangents cross, a little towards the end that did
			// not move, so that a kink there is enclosed tightly.
			cross := lo.Step + (1-1/p)*w
			share := 0.001
			if b.streak > 1 || b.streak < -1 {
				share = 0.05
			}
			if b.streak > 0 {
				return cross + share*(hi.Step-cross)
			}
			return cross - share*(cross-lo.Step)
		}
		// Two trials on one side, much the nearer to the root, are a better
		// guide than the far end.
		if moved := b.moved(); math.Abs(moved.Step-b.replaced.Step) < w/2 && math.Abs(moved.Slope) < math.Abs(b.replaced.Slope)/2 {
			if t := cubic(moved, b.replaced); t > lo.Step && t < hi.Step {
				return t
			}
		}
		if p <= 3 && hi.Step < 10*lo.Step { // the scale is known
			return cubic(lo, hi)
		}
		return convex(lo, hi, p)
	}
	// φ is not convex here, or the slope at hi is unknown. A model may then be
	// far too short, as it is before a wall.
	t := cubic(lo, hi)
	if math.IsNaN(hi.Slope) {
		t = quadratic(lo, hi)
	}
	if lo.Step == 0 {
		return clamp(t, w*leap(b.falls+1), 0.9*w)
	}
	if !(t > lo.Step+w/10) && (hi.Step > 100*lo.Step || b.rises > 1) {
		return math.NaN()
	}
	return clamp(t, lo.Step+w/10, hi.Step-w/10)
}

// straight reports whether the last trial found much the same slope as the
// end it replaced, as it does on either side of a kink.
func (b *bracket) straight() bool {
	moved := b.moved()
	expected := (b.hi.Slope - b.lo.Slope) / b.width() * math.Abs(moved.Step-b.replaced.Step)
	change := math.Abs(moved.Slope - b.replaced.Slope)
	return change < expected/4 && change < math.Abs(moved.Slope)/4 && b.hi.Slope < -1e3*b.lo.Slope
}
