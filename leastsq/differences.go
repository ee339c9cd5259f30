package leastsq

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/vec"
)

// The first steps tried, as shares of a parameter: √ε and ∛ε.
const forwardStep, centralStep = 0x1p-26, 6e-6

// errUndefined says that a point has no finite Jacobian.
var errUndefined = errors.New("the Jacobian is not finite")

// differ takes Jacobians by differences. A step is relative to its parameter,
// unless the residuals show that it is lost in rounding, as for a parameter
// near zero, or that it spans their curvature, as for a narrow peak far from zero.
type differ struct {
	*objective
	diff.Settings
	// learned holds the steps that took the place of the relative ones, or 0.
	learned []float64

	found        []quotient
	x            []float64
	slope, curve []float64
}

// quotient describes one differenced column.
type quotient struct {
	step, norm float64
	// second is the norm of the second difference; 0 for a forward one.
	second float64
}

func newDiffer(o *objective, settings diff.Settings) differ {
	n := o.run.Dim()
	return differ{
		objective: o, Settings: settings,
		learned: make([]float64, n), found: make([]quotient, n), x: make([]float64, n),
		slope: make([]float64, o.Rows), curve: make([]float64, o.Rows),
	}
}

// errors returns the relative errors of a column from noise and from
// truncation. The latter takes the third derivative to be to the second as that is to the first.
func (q quotient) errors(noise float64) (rounding, truncation float64) {
	change := max(q.step*q.norm, noise/1e4, math.SmallestNonzeroFloat64)
	bend := max(q.second-4*noise, 0) / change
	return noise / change, bend * bend / 3
}

func (q quotient) total(noise float64) float64 {
	rounding, truncation := q.errors(noise)
	return rounding + truncation
}

// jacobian fills the Jacobian of p and its accuracy. The noise is what has been measured, or 0.
func (d *differ) jacobian(p *point, noise float64) error {
	for j := range p.x {
		if err := d.column(p, j); err != nil {
			return err
		}
	}
	if d.Step == 0 {
		// Only now is the size of the terms known, and so the noise.
		noise := max(noise, p.rounding())
		blind := vec.MaxAbs(p.norms) == 0
		for j := range p.x {
			if err := d.improve(p, j, noise, blind); err != nil {
				return err
			}
		}
	}
	noise = max(noise, p.rounding())
	for j, q := range d.found {
		if p.accuracy[j] = min(q.total(noise), 1e4); !d.Central {
			p.accuracy[j] += forwardStep
		}
	}
	return nil
}

// refine changes to central differences for good.
func (d *differ) refine() {
	if !d.Central {
		d.Central = true
		clear(d.learned)
	}
}

func (d *differ) relativeStep(x float64) float64 {
	if d.Central {
		return centralStep * math.Abs(x)
	}
	return forwardStep * math.Abs(x)
}

// longestStep is the longest that still says something about the slope at x.
func longestStep(x float64) float64 { return 0.01 * max(math.Abs(x), 1) }

// column takes column j with the step that is most likely to suit it.
func (d *differ) column(p *point, j int) error {
	if d.fixed(j) {
		clear(d.slope)
		d.keep(p, j, quotient{})
		return nil
	}
	size := math.Abs(p.x[j])
	if size < 1e-290 {
		size = 1
	}
	h := d.relativeStep(size)
	switch learned := d.learned[j]; {
	case d.Absolute:
		h = d.StepOf(j)
	case d.Step > 0:
		h = d.StepOf(j) * size
	case learned > 0 && d.Central:
		h = learned
	case learned > 0:
		h = max(learned, d.relativeStep(p.x[j]))
	}
	const maxTries = 4
	for range maxTries {
		if q, ok, err := d.take(p, j, h); ok || err != nil {
			d.keep(p, j, q)
			return err
		}
		h /= 100
	}
	return errUndefined
}

func (d *differ) keep(p *point, j int, q quotient) {
	p.jac.SetCol(j, d.slope)
	d.found[j], p.norms[j] = q, q.norm
}

// improve takes column j again for as long as a much better step is in sight.
// If blind, no parameter has shown any effect, and the step may grow far beyond its own.
func (d *differ) improve(p *point, j int, noise float64, blind bool) error {
	const maxTries = 12
	if d.fixed(j) {
		return nil
	}
	x := p.x[j]
	lower, upper := d.bounds(j)
	longest := min(longestStep(x), max(upper-x, x-lower))
	if blind || x == 0 && d.learned[j] == 0 {
		longest = max(upper-x, x-lower)
	}
	for range maxTries {
		q := d.found[j]
		h := min(d.betterStep(q, x, noise), max(longest, q.step))
		if h > q.step/4 && h < q.step*4 {
			break
		}
		next, ok, err := d.take(p, j, h)
		if err != nil {
			return err
		}
		// A step that finds no effect at all is worth nothing, however exact.
		if !ok || d.Central && next.total(noise) > q.total(noise) && q.total(noise) < 1 || next.norm == 0 && q.norm > 0 {
			break
		}
		d.keep(p, j, next)
		if h < q.step {
			longest = h
		}
	}
	d.learned[j] = 0
	if q, usual := d.found[j], d.relativeStep(x); q.norm == 0 {
		d.learned[j] = min(q.step, longestStep(x))
	} else if q.step > 2*usual || q.step < usual/2 {
		d.learned[j] = q.step
	}
	return nil
}

// betterStep returns the step to try after q, which is its own if it will do.
func (d *differ) betterStep(q quotient, x, noise float64) float64 {
	const most = 1e4 // by which one try changes the step
	rounding, truncation := q.errors(noise)
	if !d.Central {
		const aim = 1e-6
		if rounding > 100*aim || rounding < aim/100 && q.step > 2*d.relativeStep(x) {
			return max(q.step*vec.Clip(rounding/aim, 1/most, most), d.relativeStep(x))
		}
		return q.step
	}
	// The errors go as 1/h and h², so their sum is least when the first is twice the second.
	const aim = 1e-10
	balance := math.Cbrt(rounding / (2 * truncation))
	switch {
	case rounding+truncation <= 10*aim:
		return q.step
	case balance < 1:
		return max(q.step*max(balance, 1/most), 4*vec.Epsilon*math.Abs(x))
	}
	return q.step * min(balance, rounding/aim, most)
}

// take leaves in slope the derivative along parameter j, from steps of about h
// on whichever sides the bounds and the residuals allow.
func (d *differ) take(p *point, j int, h float64) (q quotient, ok bool, err error) {
	x := p.x[j]
	lower, upper := d.bounds(j)
	h = min(max(h, 2*vec.Epsilon*math.Abs(x)), max(upper-x, x-lower))
	side := math.Copysign(h, x) // away from zero, where domains tend to end
	if x+side < lower || x+side > upper {
		side = math.Copysign(h, (upper-x)-(x-lower))
	}
	a, err := d.secant(d.slope, p, j, vec.Clip(x+side, lower, upper))
	mayTurn := x-side >= lower && x-side <= upper
	if a == 0 && err == nil && mayTurn {
		a, err = d.secant(d.slope, p, j, x-side)
		mayTurn = false
	}
	if a == 0 {
		return q, false, err
	}
	q.step = math.Abs(a)
	if d.Central {
		var b float64
		if mayTurn {
			b, err = d.secant(d.curve, p, j, x-side)
		}
		if middle := x + a/2; b == 0 && err == nil && middle != x+a {
			b, err = d.secant(d.curve, p, j, middle)
		}
		if err != nil {
			return q, false, err
		}
		if b != 0 {
			// The parabola through the three points, in Newton's form.
			for i, slope := range d.slope {
				d.curve[i] = (slope - d.curve[i]) * (a / (a - b))
				d.slope[i] -= d.curve[i]
			}
			q.second = 2 * q.step * weightedNorm(d.curve, d.curve, p.scale)
			if a*b > 0 {
				q.step /= 4 // one-sided points magnify the noise that much more
				q.second /= 4
			}
		}
	}
	q.norm = weightedNorm(d.curve, d.slope, p.scale)
	return q, vec.Finite(q.norm), nil
}

// secant stores the slope from p to where parameter j is to, and returns the
// step: 0 if there is no such point.
func (d *differ) secant(dst []float64, p *point, j int, to float64) (float64, error) {
	h := to - p.x[j]
	if h == 0 {
		return 0, nil
	}
	copy(d.x, p.x)
	d.x[j] = to
	there, err := d.evaluate(d.x)
	if there == nil {
		return 0, err
	}
	for i, r := range there.r {
		dst[i] = (r - p.r[i]) / h
	}
	return h, nil
}

// weightedNorm returns ‖scale∘v‖ over the rows that count. It overwrites work, which may be v.
func weightedNorm(work, v, scale []float64) float64 {
	for i, s := range scale {
		if work[i] = s * v[i]; s == 0 {
			work[i] = 0
		}
	}
	return floats.Norm(work, 2)
}
