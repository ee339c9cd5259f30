package verdict

import (
	"math"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/vec"
)

// finding is what a look has found.
type finding struct {
	// gain is how far the lowest point lies below the iterate, and promise how
	// far the model's minimum does.
	gain, promise float64
	// unseen is what the last steps suggest is left, where the model has too few directions to tell.
	unseen float64
	// finished is the gain of Newton steps after which the model had nothing more
	// worth having. The minimum is then the lowest point, and not the iterate.
	finished float64
	// resolution is the change in f that noise, or rounding of f or x, can cause.
	resolution float64
	// refutes says that the lowest point is worth having, and slight that it is so only for its distance.
	refutes, slight bool
	// singular says that the model has directions in which it cannot vouch for a minimum.
	singular bool
	// uphill says that the user's gradient points towards the lowest point, which is worth having.
	uphill bool
	// walked says that a valley led much further down than the model showed.
	walked bool
	doubt  doubt
}

// doubt is a reason not to believe the model. The later ones take precedence.
type doubt int

const (
	none        doubt = iota
	unverified        // exact gradients promise a gain that f is too coarse to show
	undelivered       // f does not fall as promised
	kink
	edge // the model leads out of the objective's domain
	noisy
	undefined // a variable cannot move either way
)

// roundingOfX is the relative error that x has by the time f is computed from it.
const roundingOfX = 2 * vec.Epsilon

// look is a search for a lower point around the iterate, along the directions
// that a quadratic model suggests. The evaluator keeps the lowest.
type look struct {
	*Judge
	finding
	thorough bool
	share    float64 // of f, that is slight
	whole    bool    // whether the model has every free variable
	products int     // how many the model may take

	grad        []float64 // of the smooth part
	step, point []float64 // to the model's minimum; any trial
	// depth is what the model changes by when each variable doubles.
	depth float64
	// stencil is the change in f over the steps of the differences, or 0.
	stencil float64
	outside bool // whether the last trial was not finite
}

func (j *Judge) look(thorough bool) (finding, error) {
	e := j.e
	v := j.room(2)
	clear(v[0])
	l := &look{Judge: j, thorough: thorough, share: j.slightShare(), products: mostProducts, grad: e.G, step: v[0], point: v[1]}
	j.Survey, j.Looks = nil, j.Looks+1
	if !thorough && !j.freeHessian() {
		l.products = min(int(j.work()/workPerProduct), mostProducts)
	}
	if err := l.search(); err != nil {
		return l.finding, err
	}
	// The user's Hessian may be far too large, and f has not tested a promise of next to nothing.
	if left := j.estimate(); !l.weighBest() && e.Diff.UsesHessian && left > max(e.Noise(), l.slightAt(e.F)) && l.promise < suspectPromise*left {
		e.Diff.UsesHessian = false
		defer func() { e.Diff.UsesHessian = true }()
		return j.look(thorough)
	}
	// After such a fall the steps and a few products may all lie across a valley, unless f has vanished.
	if !thorough && !l.whole && !l.refutes && math.Abs(e.F) <= vanishingGain*(e.StartF-e.F) && !l.vanishes(0, e.F-l.gain) {
		return j.look(true)
	}
	// An offset in f makes the noise that is assumed hide a valley, and the true noise may not.
	if l.hiddenByNoise() {
		if measured, err := e.Diff.MeasureNoise(e.Point()); err != nil {
			return l.finding, err
		} else if measured {
			return j.look(thorough)
		}
	}
	if left := j.estimate(); !l.whole && left > 0 {
		l.unseen = left
	}
	if l.doubt == undelivered && l.Survey != nil && l.Survey.Edge {
		l.doubt = edge
	}
	l.uphill = thorough && l.refutes && !e.ByValues() && e.SlopeAlong(l.point) > agreement*l.gain
	l.finding.slight = max(l.gain, l.promise) <= max(l.resolution, l.share*min(math.Abs(e.F), e.StartF-e.F))
	if l.finding.slight && j.slight >= maxSlight {
		l.refutes = false
	}
	return l.finding, nil
}

// hiddenByNoise reports whether a distant gain was in sight, but too near the noise that is only assumed.
func (l *look) hiddenByNoise() bool {
	e := l.e
	if l.refutes || l.finished > 0 || e.Diff.Resolution(e.F) != diff.AssumedNoise*math.Abs(e.F) {
		return false
	}
	return l.promise > l.resolution*agreement && l.distance(l.step) > slightDistance
}

// room returns at least count vectors, as the last look left them.
func (j *Judge) room(count int) [][]float64 {
	if len(j.vectors) < count {
		j.vectors = append(j.vectors, j.e.Space.Vectors(count-len(j.vectors))...)
	}
	return j.vectors
}

// weighBest judges the lowest point so far, and reports whether it refutes.
func (l *look) weighBest() bool {
	best := l.e.Best()
	l.gain = l.e.F - best.F
	vec.Step(l.point, best.X, l.e.X, -1)
	if l.gain <= l.e.Noise() && l.distance(l.point) > 1 { // the rounding measured here does not hold that far away
		l.gain, l.finished = 0, 0
	}
	l.refutes = l.gain > l.resolution && (l.refutes || l.gain > l.finished+l.resolution && l.wanted(l.gain-l.finished, best.F, l.distance(l.point)))
	return l.refutes
}

// search builds the model that the look can afford, and searches by it.
func (l *look) search() (err error) {
	e, most := l.e, l.wholeUpTo()
	if l.thorough {
		most = max(most, mostProducts)
	}
	if e.ByValues() {
		if l.Survey, err = e.Survey(); err != nil || l.Survey.Undefined {
			l.doubt = undefined
			return err
		}
		l.grad = make([]float64, len(e.X))
		for k, i := range l.Survey.Variables {
			// At an inflection on a bound, a one-sided slope is all truncation error.
			if slope := l.Survey.Slope[k]; math.Abs(slope) > -l.Survey.Diagonal[k]*math.Abs(l.Survey.Step[k]) {
				l.grad[i] = slope
			}
		}
	}
	free := make([]int, 0, min(len(e.X), most+1))
	for i, x := range e.X {
		if slope, ok := l.free(i); ok {
			l.resolution += roundingOfX * math.Abs(slope*x)
			if len(free) <= most {
				free = append(free, i)
			}
		}
	}
	l.resolution = e.Diff.Resolution(e.F) + e.Space.Sum(l.resolution)
	switch {
	case len(free) > most || e.Space.Split():
		return l.conjugateGradients()
	case len(free) == 0:
		return nil
	}
	l.whole = true
	return l.dense(free)
}

// slightAt returns the gain from the value f that is not worth having nearby.
func (l *look) slightAt(f float64) float64 {
	share := l.share
	if l.whole {
		share *= wholeShare
	}
	scale := min(math.Abs(f), l.e.StartF-f)
	return min(share*scale, max(share*depthRatio*l.depth, finalGain*scale))
}

// slightGain is slightAt the iterate, or what cannot be told there if that is more.
func (l *look) slightGain() float64 { return max(l.resolution, l.slightAt(l.e.F)) }

// wanted reports whether a gain from the value f, at the given distance, is worth having.
func (l *look) wanted(gain, f, distance float64) bool {
	slight := distance <= slightDistance && gain <= l.slightAt(f)
	return !slight && !(distance <= vanishingDistance && l.vanishes(gain, f))
}

// vanishes reports whether the value f, and a gain from it, are as good as 0.
func (l *look) vanishes(gain, f float64) bool {
	fall := l.e.StartF - f
	limit := min(vanishingGain*fall, localGain*l.depth)
	if l.nearOrigin() {
		limit = max(limit, lastGain*fall)
	}
	return max(gain, math.Abs(f)) <= limit
}

// distance returns the most that a step moves a variable, as a share of its size.
func (l *look) distance(step []float64) (most float64) {
	for i, s := range step {
		if s != 0 {
			most = max(most, math.Abs(s)/l.e.Size(i))
		}
	}
	return l.e.Space.Max(most)
}

// far returns the multiple of a direction for a trial well away from the iterate.
func (l *look) far(dir []float64) float64 {
	var most float64
	for i, d := range dir {
		if d != 0 {
			most = max(most, math.Abs(d)/max(l.e.Size(i), math.Abs(l.e.X[i])))
		}
	}
	return farTrial / l.e.Space.Max(most)
}

// free returns the slope of the objective along variable i, and whether the
// look may move it: whether it has room to gain more than noise, or no slope to hold it.
func (l *look) free(i int) (slope float64, free bool) {
	e := l.e
	lower, upper, slope := e.BoxFor(i, l.grad[i])
	room := upper - e.X[i]
	if slope > 0 {
		room = e.X[i] - lower
	}
	switch {
	case lower == upper:
		return slope, false
	case math.Abs(slope)*room > e.Noise():
		return slope, true
	case math.Abs(slope)*e.Size(i) <= e.Noise():
		return 0, true
	}
	return slope, false
}
