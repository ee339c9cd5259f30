package domain

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// Spread tells whether numbers are of very different magnitudes.
type Spread struct{ count, sum, squares, most, least int64 }

// bias makes every binary exponent positive.
const bias = 1024

// Add takes in a number other than 0.
func (s *Spread) Add(v float64) {
	exponent := exponentOf(v)
	s.count, s.sum, s.squares = s.count+1, s.sum+exponent, s.squares+exponent*exponent
	s.most, s.least = max(s.most, bias+exponent), max(s.least, bias-exponent)
}

// Wide reports whether the numbers of all processes are spread as random ones
// are not: the binary exponents of those have a standard deviation of 1.6, and
// the least of n is about 1/n of the others.
func (s *Spread) Wide(space *vec.Space) bool {
	const deviation = 3
	count := space.Sum(float64(s.count))
	mean := space.Sum(float64(s.sum)) / count
	variance := space.Sum(float64(s.squares))/count - mean*mean
	width := space.Max(float64(s.most)) + space.Max(float64(s.least)) - 2*bias
	return variance > deviation*deviation || count > 0 && width > 3*deviation+math.Log2(count)
}

// exponentOf is vec.Exponent as a whole number, whose sums are quicker.
func exponentOf(v float64) int64 { return int64(math.Float64bits(v)>>52&0x7ff) - 1023 }

// Sizes returns the spread of the known sizes at x, and whether any other variable can move.
func (d *Domain) Sizes(x []float64) (sizes Spread, guessed bool) {
	plain := d.typical == nil && d.scale == nil
	for i, xi := range x {
		size := math.Abs(xi)
		switch {
		case plain && xi == d.start[i] && size >= leastStart && (d.Lower == nil || size <= d.Upper[i]-d.Lower[i]):
			sizes.Add(size) // the last case, for most variables at the start, without its calls
		case d.Fixed(i):
		case !d.Known(i):
			guessed = true
		default:
			sizes.Add(d.Size(i, xi))
		}
	}
	return sizes, guessed
}
