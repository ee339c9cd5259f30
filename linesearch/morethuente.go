package linesearch

import (
	"cmp"
	"math"
)

// MoreThuente is the search of Moré and Thuente, "Line search algorithms with
// guaranteed sufficient decrease" (ACM TOMS 20, 1994), for the strong Wolfe
// conditions. With Start.Noise = 0 and finite values it makes the published
// trials.
//
// It continues as Wolfe does from a trial that is not finite. With noise it
// also does so from a trial whose value is lost in the noise, and when six
// trials have not found the scale of the step.
type MoreThuente struct {
	// C1 is the constant of sufficient decrease; 0 means 1e-4.
	C1 float64
	// C2 is the constant of curvature, with C1 ≤ C2 < 1; 0 means 0.9.
	C2 float64
	// StepTol, if set, ends the search when the interval is narrower than this
	// fraction of its upper end. The best step is then accepted on sufficient
	// decrease alone. L-BFGS-B as published uses 0.1.
	StepTol float64
	// MaxTrials caps the steps tried; 0 means 100.
	MaxTrials int
}

// Validate implements Searcher.
func (m MoreThuente) Validate() error {
	return cmp.Or(checkWolfe(cmp.Or(m.C1, defaultC1), cmp.Or(m.C2, defaultC2)),
		checkFraction("StepTol", m.StepTol), checkTrials(m.MaxTrials))
}

// Search implements Searcher.
func (m MoreThuente) Search(line Line, start Start) (Point, error) {
	c1, c2 := cmp.Or(m.C1, defaultC1), cmp.Or(m.C2, defaultC2)
	var r ray
	if !r.open(line, start, cmp.Or(m.MaxTrials, 100)) {
		return r.lowest, ErrFailed
	}
	in := interval{best: r.origin(), other: r.origin(), widths: [2]float64{r.MaxStep, 2 * r.MaxStep}}
	auxiliary := true // until a trial shows a minimizer of φ with enough decrease
	step := r.Step
	for trial := 1; ; trial++ { // r caps the trials
		p, err := r.try(step)
		if err != nil {
			return r.lowest, err
		}
		if r.strongWolfe(p, c1, c2) {
			return p, nil
		}
		unscaled := trial >= 6 && (!in.closed || in.best.Step == 0 && p.Value > r.Value)
		if tooLong(p) || r.Noise > 0 && (unscaled || math.Abs(p.Value-r.Value) <= r.Noise) {
			b := bracket{lo: r.origin(), falls: trial / 2} // leap sooner if trials are spent
			if l := in.best; l.Step < p.Step && l.Slope < 0 && r.excess(l, c1) <= 0 {
				b.lo = l
			}
			wolfe := Wolfe{C1: c1, C2: c2}
			return wolfe.refine(&r, b, p)
		}

		enough := r.excess(p, c1) <= 0
		auxiliary = auxiliary && (!enough || p.Slope < 0)
		slope := 0.0
		if auxiliary && !enough && p.Value <= in.best.Value {
			slope = c1 * r.Slope // work on ψ(t) = φ(t) − c1·t·φ′(0)
		}
		step = in.advance(p, slope)

		if !in.closed {
			if step, err = r.extend(p.Step, step); err != nil {
				return r.lowest, err
			}
			continue
		}
		lo, hi := min(in.best.Step, in.other.Step), max(in.best.Step, in.other.Step)
		if hi-lo <= m.StepTol*hi && r.sufficient(in.best, c1) && in.best.Step > 0 {
			return in.best, nil
		}
		step = max(step, r.MinStep)
		if !(step > lo && step < hi) || hi-lo <= max(4*epsilon*hi, r.MinStep) {
			return r.lowest, r.failure()
		}
	}
}

// interval is the paper's interval of uncertainty, whose ends are not ordered.
type interval struct {
	best, other Point
	closed      bool       // it is known to hold a minimizer
	widths      [2]float64 // one and two trials ago
}

// The paper's safeguards: an interval must shrink to this fraction in two
// trials, and an extrapolation goes this many times the last advance further.
const (
	mtShrink             = 0.66
	mtNearest, mtFurther = 1.1, 4
)

// advance takes in the trial p and returns the next step, both chosen for the
// function φ(t) − slope·t.
func (in *interval) advance(p Point, slope float64) float64 {
	l, t := tilt(in.best, slope), tilt(p, slope)
	var step float64
	switch {
	case t.Value > l.Value: // case 1: a higher value
		c, q := cubic(l, t), quadratic(l, t)
		step = c
		if math.Abs(c-l.Step) >= math.Abs(q-l.Step) {
			step = c + (q-c)/2
		}
		in.other, in.closed = p, true
	case t.Slope*math.Copysign(1, l.Slope) < 0: // case 2: the slope has changed sign
		c, s := cubic(t, l), secant(t, l)
		step = s
		if math.Abs(c-t.Step) > math.Abs(s-t.Step) {
			step = c
		}
		in.best, in.other, in.closed = p, in.best, true
	default:
		step = in.onward(l, t, tilt(in.other, slope))
		in.best = p
	}
	if in.closed {
		width := math.Abs(in.other.Step - in.best.Step)
		if width >= mtShrink*in.widths[1] || math.IsNaN(step) {
			step = in.best.Step + (in.other.Step-in.best.Step)/2
		}
		in.widths = [2]float64{width, in.widths[0]}
	}
	return step
}

// onward chooses a step past the trial t, which is lower than l and falls the
// same way. The far end of the interval is u.
func (in *interval) onward(l, t, u Point) float64 {
	far := t.Step + mtFurther*(t.Step-l.Step)
	if in.closed {
		far = u.Step
	}
	if math.Abs(t.Slope) >= math.Abs(l.Slope) { // case 4: no flatter
		if in.closed {
			return cubic(t, u)
		}
		return far
	}
	// Case 3: flatter. The cubic counts only if its minimizer lies ahead.
	c, s := cubic(t, l), secant(t, l)
	if !finite(c) || (c > t.Step) != (t.Step > l.Step) {
		c = far
	}
	near, distant := s, c
	if math.Abs(c-t.Step) < math.Abs(s-t.Step) {
		near, distant = c, s
	}
	if !in.closed {
		least := t.Step + mtNearest*(t.Step-l.Step)
		if l.Step == 0 {
			least = t.Step // the first extrapolation may be as short as it likes
		}
		return clamp(distant, least, far)
	}
	limit := t.Step + mtShrink*(u.Step-t.Step)
	return clamp(near, min(t.Step, limit), max(t.Step, limit))
}
