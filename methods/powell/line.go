package powell

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/linesearch"
	"github.com/nadir/nadir/methods/internal/direct"
)

type point struct {
	x []float64
	f float64
}

func (p *point) set(from *point) {
	copy(p.x, from.x)
	p.f = from.f
}

// line is the objective along a direction, projected onto the box.
type line struct {
	direct.Frame
	from  *point
	dir   []float64
	trial []float64
	unit  float64 // the step that Brent sees as 1
	level bool    // whether no trial has shown more than rounding
	// known is a step, other than 0, whose value needs no evaluation.
	known, knownValue float64
	err               error
	trials            int                     // of the last search
	valueFunc         func(t float64) float64 // l.value, bound once
}

// minimize moves p to a minimum along d, and updates what d knows.
func (l *line) minimize(p *point, d *direction, brent linesearch.Brent) (gain float64, err error) {
	l.from, l.dir, l.level = p, d.v, !l.Classic
	spacing := l.spacing()
	if l.known == 0 {
		// A step must be long enough for its second difference to show above rounding.
		least := 100 * spacing
		if d.curvature > 0 {
			least = max(least, min(1e-2, math.Sqrt(1e3*l.Resolution()/d.curvature)))
		}
		d.step = math.Copysign(max(math.Abs(d.step), least), d.step)
	}
	length := math.Abs(d.step)
	l.unit = l.unitStep()
	brent.Step, brent.AbsTol = d.step/l.unit, max(spacing, 1e-2*brent.RelTol*length)/l.unit
	// A search that fails still returns its lowest point, and the loop tells an unbounded run.
	found, _ := brent.MinimizeWithin(l.valueFunc, 0, -l.room(-1, length)/l.unit, l.room(1, length)/l.unit)
	found.X, found.Curvature, l.known = found.X*l.unit, found.Curvature/l.unit/l.unit, 0
	l.trials = found.Trials
	if l.err != nil {
		return 0, l.err
	}
	if found.Curvature > 0 {
		d.curvature = found.Curvature
	}
	if found.Trials == 0 || found.Value >= p.f {
		d.step /= 10
		return 0, nil
	}
	d.step = math.Copysign(max(math.Abs(found.X), length/10), found.X)
	l.place(p.x, found.X)
	gain, p.f = p.f-found.Value, found.Value
	return gain, nil
}

// value ends the search after an error by answering -Inf.
func (l *line) value(t float64) (f float64) {
	t *= l.unit
	switch {
	case t == 0, l.level && math.Abs(t) > direct.LevelReach && t != l.known:
		return l.from.f
	case t == l.known:
		return l.knownValue
	}
	l.place(l.trial, t)
	f, l.err = l.Try(l.trial)
	if l.err != nil {
		return math.Inf(-1)
	}
	l.level = l.level && math.Abs(f-l.from.f) <= l.Noise()
	if l.level && math.Abs(t) >= firstStep {
		return l.from.f // no long step is taken for what rounding gains
	}
	return f
}

// place stores the point at step t in dst, exactly on each bound that it reaches
// to within rounding.
func (l *line) place(dst []float64, t float64) {
	for i, x := range l.from.x {
		move := t * l.dir[i]
		lower, upper := l.Interval(i)
		to, rounding := x+move, 4*vec.Epsilon*max(math.Abs(x), math.Abs(move))
		switch below, above := to-lower, upper-to; {
		case move == 0 || !(min(below, above) <= rounding):
		case below < above:
			to = lower
		default:
			to = upper
		}
		dst[i] = vec.Clip(to, lower, upper)
	}
}

// room returns how far a search may go with the given sign: to the first bound,
// where the path bends. It slides along bounds that are much nearer than its first
// step, which would otherwise block the direction for every other variable.
func (l *line) room(sign, step float64) float64 {
	first, last := math.Inf(1), 0.0
	for i, d := range l.dir {
		if d != 0 {
			lower, upper := l.Interval(i)
			at := max((lower-l.from.x[i])/(sign*d), (upper-l.from.x[i])/(sign*d))
			last = max(last, at)
			if at > step/100 {
				first = min(first, at)
			}
		}
	}
	return min(first, last)
}

// unitStep returns the step of which Brent takes a thousand to cross level ground.
// It is a power of two, so that steps to a bound stay exact.
func (l *line) unitStep() float64 {
	if !l.Classic {
		return 1 // directions are as long as the sizes of the variables
	}
	var rate float64 // without measured sizes, a start may be far below its own
	for i, d := range l.dir {
		rate = max(rate, math.Abs(d)/max(1, math.Abs(l.from.x[i])))
	}
	_, exponent := math.Frexp(rate)
	return math.Ldexp(1, min(-exponent, 1000))
}

// spacing returns a step so short that it moves no variable by more than rounding.
func (l *line) spacing() float64 {
	least := 1.0
	for i, d := range l.dir {
		if d != 0 {
			least = min(least, l.Spacing(i, l.from.x[i])/math.Abs(d))
		}
	}
	return max(least, 1e-300)
}
