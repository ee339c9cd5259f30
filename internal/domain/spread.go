package domain

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/vec"
)

// Spread tells whether numbers are of very different magnitudes.
type Spread struct{ vec.Exponents }

// Wide reports whether the numbers of all processes are spread as random ones
// are not: the binary exponents of those have a standard deviation of 1.6, and
// the least of n is about 1/n of the others.
func (s *Spread) Wide(space *vec.Space) bool {
	const deviation = 3
	count := space.Sum(s.Count)
	mean := space.Sum(s.Sum) / count
	variance := space.Sum(s.Squares)/count - mean*mean
	width := s.Range(space)
	return variance > deviation*deviation || count > 0 && width > 3*deviation+math.Log2(count)
}

// Sizes returns the spread of the known sizes at x, and whether any other variable can move.
func (d *Domain) Sizes(x []float64) (sizes Spread, guessed bool) {
	if d.plain && d.typical == nil && slices.Equal(x, d.start) {
		return d.starts, d.starts.Count < float64(len(x))
	}
	for i, xi := range x {
		switch {
		case d.Fixed(i):
		case !d.Known(i):
			guessed = true
		default:
			sizes.Add(d.Size(i, xi))
		}
	}
	return sizes, guessed
}
