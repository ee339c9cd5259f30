package global

import (
	"math"

	"github.com/nadir/nadir/methods"
)

const (
	// On a side without a bound, the box reaches this many sizes of the variable.
	openReach = 2
	// A population may stray over such a side to this many radii from the middle.
	// Without a limit, a variable that has no effect would drift until rounding gave it one.
	strayLimit = 10
	// classicStray is as good as no limit, for a search that no other follows.
	classicStray = 1e100
)

// box is the region in which searches begin. In its coordinates, which leave the
// fixed variables out, it is [−1, 1] in each; so no population sees the user's units.
type box struct {
	run  *methods.Run
	free []int
	// Coordinate k stands for middle[k] + u·radius[k], with u from low[k] to high[k].
	middle, radius, low, high []float64
	// firstSize has the sizes of the variables at the user's start.
	firstSize []float64
	stray     float64
	open      bool // whether some bound is missing
}

// newBox returns one that is yet to be placed.
func newBox(run *methods.Run) *box {
	b := &box{run: run, stray: strayLimit, free: make([]int, 0, run.Dim()), firstSize: make([]float64, 0, run.Dim())}
	for i, x := range run.X() {
		if lower, upper := run.Interval(i); lower < upper {
			b.free, b.firstSize = append(b.free, i), append(b.firstSize, run.Size(i, x))
			b.open = b.open || b.isOpen(b.dim()-1)
		}
	}
	return b
}

func (b *box) dim() int { return len(b.free) }

// isOpen reports whether coordinate k lacks a bound. One such as 1e20 or math.MaxFloat64
// stands for none, unless the variable itself is of that order.
func (b *box) isOpen(k int) bool {
	const customary, sizes = 1e19, 1e12
	lower, upper := b.run.Interval(b.free[k])
	return upper-lower >= max(customary, sizes*b.firstSize[k])
}

// place puts the box on the bounds. Where one is missing, it surrounds the iterate by
// a multiple of the usual reach.
func (b *box) place(multiple float64) {
	const huge = math.MaxFloat64 / (4 * strayLimit)
	if b.middle == nil {
		vector := func() []float64 { return make([]float64, b.dim()) }
		b.middle, b.radius, b.low, b.high = vector(), vector(), vector(), vector()
	}
	for k, i := range b.free {
		x := b.run.X()[i]
		lower, upper := b.run.Interval(i)
		from, to := lower, upper
		if b.isOpen(k) {
			reach := min(multiple*openReach*max(b.firstSize[k], b.run.Size(i, x)), huge)
			from, to = max(lower, x-reach, -math.MaxFloat64), min(upper, x+reach, math.MaxFloat64)
		}
		b.middle[k], b.radius[k] = from/2+to/2, max(to/2-from/2, math.SmallestNonzeroFloat64)
		b.low[k] = max(-b.stray, min(b.coordinate(k, lower), -1))
		b.high[k] = min(b.stray, max(b.coordinate(k, upper), 1))
	}
}

func (b *box) coordinate(k int, x float64) float64 { return (x - b.middle[k]) / b.radius[k] }

// coordinates returns those of the point x, or of the nearest that has some.
func (b *box) coordinates(x []float64) []float64 {
	u := make([]float64, b.dim())
	for k, i := range b.free {
		u[k] = max(b.low[k], min(b.coordinate(k, x[i]), b.high[k]))
	}
	return u
}

// point stores the point with the coordinates u in x.
func (b *box) point(x, u []float64) {
	copy(x, b.run.X())
	for k, i := range b.free {
		x[i] = b.middle[k] + u[k]*b.radius[k]
	}
	b.run.Project(x)
}

// fold mirrors coordinate k at its limits until it lies between them.
func (b *box) fold(k int, u float64) float64 {
	low, high := b.low[k], b.high[k]
	switch {
	case u < low:
		return low + math.Abs(math.Remainder(u-low, 2*(high-low)))
	case u > high:
		return high - math.Abs(math.Remainder(u-high, 2*(high-low)))
	}
	return u
}

func (b *box) archive(a methods.Archive) {
	archiveRows(a, "box", [][]float64{b.middle, b.radius, b.low, b.high})
}
