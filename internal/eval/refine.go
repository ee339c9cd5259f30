package eval

import (
	"math"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/vec"
)

// Coarse reports whether the gradient comes from forward differences, which
// are too inaccurate to end a run on.
func (e *Evaluator) Coarse() bool { return e.Differenced() && !e.Diff.Central }

// Outgrown reports whether a Coarse run has come close to the error of its
// differences: its steps are hardly longer than theirs, or what they measure
// is mostly rounding.
func (e *Evaluator) Outgrown() bool {
	if e.StepNorm == 0 {
		return false
	}
	const margin = 100
	var signal float64
	shortest := math.Inf(1)
	for i, x := range e.X {
		h := e.Diff.ForwardStep(i, x)
		_, _, slope := e.Box(i)
		signal, shortest = max(signal, math.Abs(slope)*h), min(shortest, h)
	}
	return e.StepNorm < margin*shortest || signal < margin*e.Diff.Roundoff(e.F)
}

// Refine measures the noise of the objective at the iterate, and takes a
// differenced gradient again as accurately as that allows. It reports whether
// it learned anything that could let a stuck method go on.
func (e *Evaluator) Refine() (bool, error) {
	const clearly = 3 // estimates of noise scatter by less than this factor
	roundoff, noise := e.Diff.Roundoff(e.F), e.Noise()
	if measured, err := e.Diff.MeasureNoise(e.Point()); !measured && (err != nil || !e.Coarse()) {
		return false, err
	}
	switch {
	case !e.Differenced():
		return e.Noise() > clearly*noise || e.Classic && e.Diff.Measurements() == 1, nil
	case e.Diff.Central && e.Diff.Roundoff(e.F) <= clearly*roundoff:
		return false, nil
	}
	e.Diff.Central = true
	return e.retakeGradient()
}

// checkFirstDifferences takes the first gradient again if it is to be central, f
// is noisy, or the steps were far too long. That last is no reason to stay central.
func (e *Evaluator) checkFirstDifferences(central bool) error {
	if !e.Coarse() {
		return nil
	}
	steep, noise := e.Diff.Steep(e.F), e.Noise()
	smooth, err := !steep, error(nil)
	if !e.Classic {
		smooth, err = e.Diff.Predictive(e.Point())
	}
	if err != nil || smooth && !steep && !central {
		return err
	}
	if !smooth && e.F != 0 {
		if _, err := e.Diff.MeasureNoise(e.Point()); err != nil {
			return err
		}
	}
	if e.YieldsToNoise && e.Diff.Swamped(e.F) {
		return ErrNoisy
	}
	e.Diff.Central = true
	_, err = e.retakeGradient()
	e.Diff.Central = central || e.Diff.Roundoff(e.F) > noise
	return err
}

// DropGradient makes the rest of the run one without gradients.
func (e *Evaluator) DropGradient() {
	e.UseGradient, e.Diff.Central = false, true
	e.G, e.GradNorm = nil, math.NaN()
	e.here.grad, e.last.grad, e.best.grad = noGrad, noGrad, noGrad
	e.Revisions++
}

// retakeGradient keeps the old gradient if the wider stencil leaves the domain.
func (e *Evaluator) retakeGradient() (bool, error) {
	e.focusIterate()
	e.last.grad = noGrad
	if err := e.finiteGradient(); err != nil {
		if e.last.grad == noGrad {
			return false, err
		}
		if e.last.isBest {
			e.best.grad = e.here.grad
		}
		e.focusIterate()
		return false, nil
	}
	e.adoptGradient()
	e.Revisions++
	return true, nil
}

// Uneven reports whether the variables look as if they had very different units:
// their sizes, or the slopes of those without one, are spread over several decades.
func (e *Evaluator) Uneven() bool {
	sizes, guessed := e.Domain.Sizes(e.X)
	if sizes.Wide(e.Space) {
		return true
	}
	if !e.Space.Any(guessed) {
		return false
	}
	var slopes domain.Spread
	rounding := diff.AssumedNoise * e.Space.Max(vec.MaxAbs(e.G)) // what symmetry leaves of a slope of 0
	for lo := 0; lo < len(e.G); lo += vec.BlockLen {
		block, counted := e.openSlopes(lo, min(lo+vec.BlockLen, len(e.G))), slopes.Count
		slopes.AddAll(block, math.Nextafter(rounding, math.Inf(1)), 0.5) // slopes scatter about twice as widely as sizes
		for i := 0; i < len(block) && slopes.Count < counted+float64(len(block)); i++ {
			if g := math.Abs(block[i]); g <= rounding && g != 0 && e.Domain.Known(lo+i) {
				slopes.Add(math.Sqrt(g))
			}
		}
	}
	return slopes.Wide(e.Space)
}

// openSlopes returns a block of the gradient, with 0 for the variables that cannot move.
func (e *Evaluator) openSlopes(lo, hi int) []float64 {
	if e.Domain.Lower == nil && e.L1 == nil {
		return e.G[lo:hi]
	}
	block := e.Space.Scratch().Vectors(1)[0][:hi-lo]
	for i, g := range e.G[lo:hi] {
		if e.Moves > 0 { // the slopes that bounds hold stay large while the others vanish
			_, _, g = e.Box(lo + i)
		}
		if block[i] = g; e.Domain.Fixed(lo + i) {
			block[i] = 0
		}
	}
	return block
}

// Survey measures the curvature along every variable that is not fixed.
func (e *Evaluator) Survey() (*diff.Curvature, error) {
	return e.Diff.Survey(e.Point(), e.Domain.Movable(), e.ByValues(), diff.Groups)
}

// Misjudged reports whether the size of some variable looks far off. Either it is
// a guess while the units clearly differ, or it is too small to have any effect.
func (e *Evaluator) Misjudged() bool {
	const clearly, negligible = 1e4, 1e-7
	var steepest, largest float64
	for i, g := range e.G {
		steepest, largest = max(steepest, math.Abs(g)*e.Size(i)), max(largest, e.Size(i))
	}
	guessed, uneven := false, false
	for i, g := range e.G {
		if e.Domain.Fixed(i) {
			continue
		}
		change := math.Abs(g) * e.Size(i)
		guessed = guessed || !e.Domain.Known(i) || change <= negligible*steepest && e.Size(i) < negligible*largest
		uneven = uneven || clearly*e.Size(i) < largest || change > 0 && clearly*change < steepest
	}
	return guessed && uneven
}
