package eval

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// Differences configures finite-difference gradients.
type Differences struct {
	Step     float64 // 0: chosen for each variable
	Absolute bool    // Step is not multiplied by the size of the variable
	Central  bool    // never use forward differences
	Workers  int     // goroutines that may call the objective at once
	// Steps, unless nil, has a Step for each variable. Step is then the first of them.
	Steps []float64
}

// StepOf returns the Step of variable i.
func (d *Differences) StepOf(i int) float64 {
	if d.Steps != nil {
		return d.Steps[i]
	}
	return d.Step
}

// Relative steps that balance rounding against truncation for an objective
// that is accurate to the last bit: ε^(1/2) and ε^(1/3).
const (
	forwardStep = 0x1p-26
	centralStep = 6e-6
)

// differ takes the gradient by differences: forward ones while they are
// accurate enough, then central ones with a step fitted to each variable.
type differ struct {
	e       *Evaluator
	central bool
	typical []float64 // the size of a variable that is passing through zero
	steps   []float64 // the central step that suited each variable last time

	base    []float64 // the point being differenced
	f       float64   // the smooth part there
	probers []prober
}

func (d *differ) init(e *Evaluator) {
	n := len(e.X)
	v := vec.Vectors(3, n)
	*d = differ{e: e, central: e.Differences.Central, typical: v[0], steps: v[1], base: v[2]}
	for i, x := range e.X {
		d.typical[i] = 1
		if math.Abs(x) > 1e-200 {
			d.typical[i] = min(1, math.Abs(x))
		}
	}
	d.probers = make([]prober, max(1, min(e.Differences.Workers, n)))
	for w := range d.probers {
		d.probers[w] = prober{differ: d, x: e.shield}
		if w > 0 {
			d.probers[w].x = make([]float64, n)
		}
	}
}

// Coarse reports whether the gradient comes from forward differences, which
// are too inaccurate to end a run on.
func (e *Evaluator) Coarse() bool { return e.Differenced() && !e.diff.central }

// Outgrown reports whether the run has come close to the error of forward
// differences: its steps are hardly longer than theirs, or what they measure
// is mostly rounding.
func (e *Evaluator) Outgrown() bool {
	if !e.Coarse() || e.Moves == 0 {
		return false
	}
	const margin = 100
	var signal float64
	shortest := math.Inf(1)
	for i := range e.X {
		h := e.diff.stepFor(i, e.X[i], forwardStep)
		_, _, slope := e.Box(i)
		signal = max(signal, math.Abs(slope)*h)
		shortest = min(shortest, h)
	}
	return e.StepNorm < margin*shortest || signal < margin*e.roundoff(e.F)
}

func (d *differ) stepFor(i int, x, relative float64) float64 {
	c := &d.e.Differences
	if c.Absolute {
		return max(c.StepOf(i), 2*vec.Epsilon*math.Abs(x))
	}
	if c.Step > 0 {
		relative = max(c.StepOf(i), 2*vec.Epsilon)
	}
	return relative * max(math.Abs(x), d.typical[i])
}

func (p *prober) partial(i int) (float64, error) {
	lower, upper := p.e.Bounds(i)
	switch {
	case lower == upper:
		return 0, nil
	case p.central:
		return p.centralPartial(i, lower, upper)
	}
	return p.forwardPartial(i, lower, upper)
}

func (p *prober) forwardPartial(i int, lower, upper float64) (float64, error) {
	x := p.base[i]
	slope := math.NaN()
	for range 3 {
		to := neighbour(x, p.stepFor(i, x, forwardStep), lower, upper)
		if to == x {
			break
		}
		f, err := p.probe(i, to)
		if err != nil {
			return 0, err
		}
		slope = (f - p.f) / (to - x)
		switch {
		case !vec.Finite(f):
			lower, upper = exclude(x, to, lower, upper)
		case math.Abs(f-p.f) <= 4*p.e.roundoff(p.f) && max(math.Abs(x), p.typical[i]) < 1e-2:
			// The start was small by accident, not by the scale of the problem.
			p.typical[i] = 1
		default:
			return slope, nil
		}
	}
	return slope, nil
}

// centralPartial fits a parabola through three points. Its curvature c shows
// what step balances the errors noise/h and c·h²/length, and the fit is
// repeated if that is far from the step taken.
func (p *prober) centralPartial(i int, lower, upper float64) (float64, error) {
	x := p.base[i]
	noise := p.e.roundoff(p.f)
	size := max(math.Abs(x), p.typical[i])
	shortest, longest := 1e3*vec.Epsilon*max(math.Abs(x), 1e-20*size), 0.1*max(size, 1)
	fixed := p.e.Differences.Step > 0
	h := p.stepFor(i, x, centralStep)
	if p.steps[i] > 0 && !fixed {
		h = vec.Clip(p.steps[i], shortest, longest)
	}

	best, leastError := math.NaN(), math.Inf(1)
	var unfelt float64 // the longest step that left f exactly as it was
	for range 6 {
		a, b := neighbours(x, h, lower, upper)
		if a == x || b == x || a == b {
			if math.IsNaN(best) {
				return p.forwardPartial(i, lower, upper)
			}
			break
		}
		fa, err := p.probe(i, a)
		if err != nil {
			return 0, err
		}
		fb, err := p.probe(i, b)
		if err != nil {
			return 0, err
		}
		if okA, okB := vec.Finite(fa), vec.Finite(fb); !okA || !okB {
			switch {
			case okA == okB || (a < x) == (b < x):
				h = max(h/100, shortest)
			case okA:
				lower, upper = exclude(x, b, lower, upper)
			default:
				lower, upper = exclude(x, a, lower, upper)
			}
			continue
		}
		slope, curvature := parabola(a-x, fa-p.f, b-x, fb-p.f)
		if fixed {
			return slope, nil
		}

		taken, c := math.Abs(a-x), math.Abs(curvature)
		if fa == p.f && fb == p.f {
			unfelt = max(unfelt, taken)
		} else if lost := math.Abs(slope) * unfelt; lost > noise && math.Abs(slope) > c*taken {
			// The shorter step should have changed f by this much, so f is coarser
			// than was thought, as in single precision, and its slope of 0 was false.
			noise, leastError = lost, math.Inf(1)
		}
		ideal, estimate := h, noise/taken
		if c*taken*taken > 10*noise {
			// The curvature cannot hold for much further than it takes to change f by its size.
			length := min(size, 100*math.Sqrt(max(math.Abs(p.f), math.Abs(p.e.StartF))/c))
			length = max(length, shortest)
			if p.e.Moves == 0 && x == 0 && taken < length {
				p.typical[i] = length // a start at zero said nothing about the scale
			}
			ideal = max(math.Cbrt(3*noise*length/c), math.Sqrt(30*noise/c), 1e-6*length)
			estimate += c * taken * taken / (6 * length)
		} else if math.Abs(slope)*taken <= 1e5*noise && taken > h/2 {
			if size < 1e-2 && max(math.Abs(fa-p.f), math.Abs(fb-p.f)) <= 4*noise && h >= centralStep*size {
				p.typical[i], size = 1, 1 // the start was small by accident
			}
			ideal = max(100*h, centralStep*size)
		}
		if estimate <= leastError || math.IsNaN(best) {
			best, leastError = slope, estimate
		}
		ideal = vec.Clip(ideal, shortest, longest)
		p.steps[i] = ideal
		if ideal > h/30 && ideal < 30*h {
			break
		}
		h = ideal
	}
	return best, nil
}

// parabola returns the first two derivatives at 0 of the parabola through the
// origin, (a, fa) and (b, fb).
func parabola(a, fa, b, fb float64) (slope, curvature float64) {
	sa, sb := fa/a, fb/b
	return sa + (sa-sb)*(a/(b-a)), 2 * (sb - sa) / (b - a)
}

// neighbour returns a point at distance h from x, or as far as the bounds allow.
func neighbour(x, h, lower, upper float64) float64 {
	if x+h <= upper || upper-x >= x-lower {
		return min(x+h, upper)
	}
	return max(x-h, lower)
}

// neighbours returns two points about h apart: on either side of x if the
// bounds allow, and otherwise on the side with more room.
func neighbours(x, h, lower, upper float64) (a, b float64) {
	if x-h >= lower && x+h <= upper {
		return x + h, x - h
	}
	b = neighbour(x, 2*h, lower, upper)
	return x + (b-x)/2, b
}

// exclude closes the side of x on which the point bad lies.
func exclude(x, bad, lower, upper float64) (newLower, newUpper float64) {
	if bad > x {
		return lower, x
	}
	return x, upper
}
