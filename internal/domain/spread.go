package domain

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// Spread tells whether numbers are of very different magnitudes.
type Spread struct{ count, sum, squares, most, least float64 }

// bias makes every binary exponent positive.
const bias = 1024

// Add takes in a number other than 0.
func (s *Spread) Add(v float64) {
	exponent := vec.Exponent(v)
	s.count, s.sum, s.squares = s.count+1, s.sum+exponent, s.squares+exponent*exponent
	s.most, s.least = max(s.most, bias+exponent), max(s.least, bias-exponent)
}

// Wide reports whether the numbers of all processes are spread as random ones
// are not: the binary exponents of those have a standard deviation of 1.6, and
// the least of n is about 1/n of the others.
func (s *Spread) Wide(space *vec.Space) bool {
	const deviation = 3
	count := space.Sum(s.count)
	mean := space.Sum(s.sum) / count
	variance, width := space.Sum(s.squares)/count-mean*mean, space.Max(s.most)+space.Max(s.least)-2*bias
	return variance > deviation*deviation || count > 0 && width > 3*deviation+math.Log2(count)
}
