package verdict

import (
	"cmp"
	"math"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/vec"
)

// fall returns by how much f falls at t times the step, as far as the bounds and
// MaxStep let that go, and whether they have bent it. A point that is not finite falls by −Inf.
func (l *look) fall(step []float64, t float64) (fall float64, bent bool, err error) {
	e := l.e
	if l.MaxStep > 0 {
		most := l.MaxStep / e.Space.Norm(step)
		t, bent = vec.Clip(t, -most, most), math.Abs(t) > most
	}
	for i, x := range e.X {
		l.point[i] = x + t*step[i]
		if step[i] != 0 && (e.Domain.Lower != nil || e.L1 != nil) {
			lower, upper, _ := e.BoxFor(i, l.grad[i])
			to := vec.Clip(l.point[i], lower, upper)
			l.point[i], bent = to, bent || to != l.point[i]
		}
	}
	bent = e.Space.Any(bent)
	f, err := e.Value(l.point)
	l.outside = !vec.Finite(f)
	if l.outside {
		return math.Inf(-1), bent, err
	}
	return e.F - f, bent, nil
}

// extend lengthens a step, which has gained so much at t, while f keeps falling.
func (l *look) extend(step []float64, t, gain, factor float64) error {
	const maxTrials = 60
	for range maxTrials {
		t *= factor
		next, _, err := l.fall(step, t)
		if err != nil || !(next > gain+l.resolution) {
			return err
		}
		gain = next
	}
	return nil
}

// followStep tries the model's step, and reports whether f confirms the model there.
func (l *look) followStep() (confirmed bool, err error) {
	const shortening, maxTrials = 4, 12
	distance := l.distance(l.step)
	if l.promise <= l.resolution {
		if !l.e.ByValues() && distance > fineDistance && l.wanted(l.promise, l.e.F, distance) {
			l.doubt = max(l.doubt, unverified)
		}
		return false, nil
	}
	worth := l.wanted(l.promise, l.e.F, distance)
	// A step that is not wanted is still taken for the digits that it adds to x, if a whole model makes that cheap.
	if !worth && !l.mayHideKink() && (l.promise <= finalGain*math.Abs(l.e.F) || !l.whole && !l.vanishes(l.promise, l.e.F)) {
		return false, nil
	}
	for trial, t := 0, 1.0; trial < maxTrials && t*l.promise > l.resolution; trial, t = trial+1, t/shortening {
		gain, _, err := l.fall(l.step, t)
		switch {
		case err != nil:
			return false, err
		case t == 1 && gain > (1+agreement)*l.promise: // f is flatter than a parabola, or the model too steep
			l.refutes = l.refutes || worth
			return false, l.extend(l.step, t, gain, 3) // the minimum of a quartic
		case gain > l.resolution:
			l.refutes = l.refutes || worth
			return t == 1 && gain > (1-agreement)*l.promise, nil
		case !worth || distance <= noDistance || l.promise <= stencilShare*l.stencil:
			return false, nil
		}
	}
	// A slight promise is not worth a failure. Where the terms of f cancel, its noise is that of what it varies by.
	if fall := l.e.StartF - l.e.F; l.promise > max(slightGain*min(math.Abs(l.e.F), fall), diff.AssumedNoise*min(fall, l.depth)) {
		l.doubt = max(l.doubt, undelivered)
		if l.outside {
			l.doubt = max(l.doubt, edge)
		}
	}
	return false, nil
}

// followFlat searches along a direction in which the model has no minimum that
// it can vouch for, given the slope along it and a curvature of 0 or less.
func (l *look) followFlat(dir []float64, slope, curvature float64) error {
	// The first trial is to gain clearly more than is slight.
	aim, longest := extension*l.slightGain(), l.far(dir)
	t := 2 * aim / (math.Abs(slope) + math.Sqrt(slope*slope-2*aim*curvature))
	if !vec.Finite(longest) {
		return nil
	}
	if !(t > 0 && t < longest) {
		if l.whole && curvature == 0 {
			return nil // it tries such directions together
		}
		vec.Scale(dir, dir, longest)
		return l.bothWays(dir)
	}
	t = math.Copysign(max(t, vanishingDistance*longest), -slope)
	gain, bent, err := l.fall(dir, t)
	if err == nil && bent && gain <= l.resolution {
		t = -t
		gain, _, err = l.fall(dir, t)
	}
	if err != nil || gain <= l.resolution {
		return err
	}
	return l.extend(dir, t, gain, extension)
}

// bothWays tries a far step forwards and backwards, and the least of the parabola
// between. On a plateau it goes on until a variable has all but vanished.
func (l *look) bothWays(step []float64) error {
	var falls [2]float64
	for _, longer := range [...]float64{1, (1 - farTrial) / farTrial, 1 + farTrial} {
		vec.Scale(step, step, longer)
		for k, t := range [...]float64{1, -1} {
			var err error
			if falls[k], _, err = l.fall(step, t); err != nil {
				return err
			}
			if falls[k] > l.resolution {
				return l.extend(step, t, falls[k], extension)
			}
		}
		if max(falls[0], falls[1]) < -l.slightGain() {
			break
		}
	}
	slope, curvature := (falls[1]-falls[0])/2, -falls[0]-falls[1]
	if !(slope*(slope/curvature)/2 > l.slightGain()) || !vec.Finite(curvature) {
		return nil
	}
	_, _, err := l.fall(step, -slope/curvature)
	return err
}

// findEdge bisects a step across a plateau for the place where f begins to change, and refutes if it falls there.
func (l *look) findEdge(step []float64) error {
	var length float64 // in the sizes at the start, as a plateau may have taken x far away
	for i, s := range step {
		length = max(length, math.Abs(s)/l.e.Domain.Size(i, l.e.Domain.Start(i)))
	}
	flat, high := 0.0, 1.0
	for t := 1.0; high-flat > max(slightDistance/length, vec.Epsilon); t = (flat + high) / 2 {
		gain, _, err := l.fall(step, t)
		switch {
		case err != nil:
			return err
		case gain > l.slightGain():
			l.refutes = true
			return nil
		case gain >= -l.slightGain():
			flat = t
		default:
			high = t
		}
	}
	return nil
}

// mayHideKink reports whether f bends within the differences by enough to matter, if that is a kink.
func (l *look) mayHideKink() bool {
	return l.thorough || !l.vanishes(0, l.e.F) && l.stencil > finalGain*min(math.Abs(l.e.F), l.e.StartF-l.e.F)
}

// testSmooth doubts a model that does not hold well beyond its differences. The
// direction is as long as those, with the given slope and curvature.
func (l *look) testSmooth(dir []float64, slope, curvature float64) error {
	if !(curvature > 0) || slope*(slope/curvature) <= stencilShare*l.stencil || !l.mayHideKink() {
		return nil // no kink hides in a gradient that is all but zero
	}
	t := diff.TestReach * max(3, math.Sqrt(l.resolution/curvature))
	for _, t := range [...]float64{t, -t} {
		fall, bent, err := l.fall(dir, t)
		if err != nil {
			return err
		}
		if !bent && vec.Finite(fall) {
			if -fall-t*slope < diff.KinkShare*curvature*t*t/2 {
				l.doubt = max(l.doubt, kink)
			}
			break
		}
	}
	return nil
}

// doubtIfNoisy follows a model that is not a clear bowl. That is as it should
// be at a singular minimum, unless there is more noise than rounding.
// Near a zero of f, rounding is large against it.
func (l *look) doubtIfNoisy() {
	e, fall := l.e, l.e.StartF-l.e.F
	noise, term := e.Diff.Roundoff(e.F), diff.AssumedNoise*math.Sqrt(l.depth) // the rounding of a term in a sum of squares
	if !e.Diff.Noisy(e.F) || noise <= term*(term+math.Sqrt(math.Abs(e.F))) {
		return
	}
	if noise > harmlessNoise*fall || math.Abs(e.F) > localGain*min(fall, cmp.Or(l.depth, fall)) {
		l.doubt = max(l.doubt, noisy)
	}
}
