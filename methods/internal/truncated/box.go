package truncated

import (
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/history"
)

// box keeps the step p within the bounds. Each direction is projected before
// its product is taken, so r stays exact however many bounds a step reaches.
type box struct {
	// lower and upper are measured from the iterate, so that a short step loses no digits.
	lower, upper []float64
	free         []float64 // what release returned
}

func newBox(n int) *box {
	v := vec.Vectors(3, n)
	return &box{lower: v[0], upper: v[1], free: v[2]}
}

func (b *box) center(run *methods.Run) {
	lower, upper := run.Bounds()
	vec.Step(b.lower, lower, run.X(), -1)
	vec.Step(b.upper, upper, run.X(), -1)
}

// release returns r without the variables that a bound holds at p.
func (b *box) release(p, r []float64) []float64 {
	for i, ri := range r {
		if vec.Binding(p[i], ri, b.lower[i], b.upper[i]) {
			ri = 0
		}
		b.free[i] = ri
	}
	return b.free
}

// steer stores a direction in the s that pairs lends, and returns what project does.
func (b *box) steer(pairs *history.Pairs, p, r []float64) (slope, limit float64) {
	d, _ := pairs.Lend()
	unprojected := pairs.Descent(b.free)
	// Projection can turn any direction uphill but a scaled gradient.
	const leastShare = 0.01
	if slope, limit = b.project(d, p, r); slope < leastShare*unprojected {
		return slope, limit
	}
	for i, ri := range r {
		d[i] = -pairs.Gamma * ri / pairs.Diag.Wide[i]
	}
	return b.project(d, p, r)
}

// project drops the held variables from d, and shortens the others to keep p + d
// in the box. It returns rᵀd, and the step, 1 or more, that lands on the first bound.
func (b *box) project(d, p, r []float64) (slope, limit float64) {
	var rate float64
	for i, di := range d {
		room := b.upper[i] - p[i]
		if di < 0 {
			room = b.lower[i] - p[i]
		}
		switch share := di / room; {
		case room == 0 || vec.Binding(p[i], r[i], b.lower[i], b.upper[i]):
			d[i] = 0
		case share >= 1:
			d[i], rate = room, 1
		case share > rate:
			rate = share
		}
	}
	return vec.Dot(r, d), vec.Overshoot / rate
}

// overshoot makes the variables that p takes to a bound land on it exactly.
func (b *box) overshoot(p []float64) {
	for i, pi := range p {
		if pi == b.lower[i] || pi == b.upper[i] {
			p[i] *= vec.Overshoot
		}
	}
}
