package vec

import "math"

// exponentBias makes every binary exponent, and its negative, positive.
const exponentBias = 1025

// Exponents gathers statistics of binary exponents. Its sums are of whole numbers, and so exact.
type Exponents struct {
	Count, Sum, Squares float64
	most, least         float64 // from exponentBias, up and down
}

// Add takes in that of a number other than 0.
func (x *Exponents) Add(v float64) { x.add(Exponent(v)) }

func (x *Exponents) add(exponent float64) {
	x.Count, x.Sum, x.Squares = x.Count+1, x.Sum+exponent, x.Squares+exponent*exponent
	x.most, x.least = larger(x.most, exponentBias+exponent), larger(x.least, exponentBias-exponent)
}

// AddAll takes in that of |a[i]|^power, for a power of 1 or ½, wherever |a[i]| ≥ floor > 0.
func (x *Exponents) AddAll(a []float64, floor, power float64) {
	if useVector(len(a)) {
		count, sum, squares, most, least := exponentsVector(a, floor, power)
		*x = Exponents{x.Count + count, x.Sum + sum, x.Squares + squares, larger(x.most, most), larger(x.least, least)}
		return
	}
	for _, v := range a {
		if math.Abs(v) >= floor {
			x.add(math.Floor(Exponent(v) * power))
		}
	}
}

// Range returns the largest less the least of all processes.
func (x *Exponents) Range(s *Space) float64 { return s.Max(x.most) + s.Max(x.least) - 2*exponentBias }
