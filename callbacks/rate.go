package callbacks

import (
	"fmt"
	"math"
)

// Rate is how fast the error of a run falls.
type Rate int

// The rates, from slow to fast.
const (
	// Undetermined: the run was too short, or gained too few digits, to tell.
	Undetermined Rate = iota
	// Sublinear: the ratio of successive errors rises towards 1.
	Sublinear
	// Linear: the ratio settles below 1.
	Linear
	// Superlinear: the ratio falls towards 0.
	Superlinear
	// Quadratic: each iteration gains about twice the digits of the one before, or more.
	Quadratic
)

var rateNames = [...]string{"undetermined", "sublinear", "linear", "superlinear", "quadratic"}

// String returns the rate as a word.
func (r Rate) String() string {
	if r < 0 || int(r) >= len(rateNames) {
		return fmt.Sprintf("Rate(%d)", int(r))
	}
	return rateNames[r]
}

// MarshalText encodes the rate as its word.
func (r Rate) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// sample is the error at an iteration, or something in proportion to it.
type sample struct {
	iteration int
	size      float64
}

const leastSamples = 4

// judge returns the rate at which sizes fall, and their mean ratio at the end.
// Sizes up to floor are rounding.
//
// Single ratios are too erratic to go by: steepest descent zigzags, and BFGS
// gains its digits in bursts. So the digits gained are cut into thirds, and the
// iterations spent on the last third are compared with those on the middle one.
func judge(trend []sample, floor float64) (Rate, float64) {
	const (
		leastFall = 100
		// A rate is not linear if one third takes this many times as long as the other.
		slowdown, speedup = 2, 1.1
		// A run that ends with a ratio above this may just have found a better linear rate.
		superlinearRatio = 0.5
		// Over fewer iterations than this, two thirds can be alike by chance.
		few = 5
	)
	lows := recordLows(trend, floor)
	if len(lows) < leastSamples || lows[0].size < leastFall*lows[len(lows)-1].size {
		return steadyRate(trend, floor)
	}
	end := lows[len(lows)-1]
	third := (math.Log(lows[0].size) - math.Log(end.size)) / 3
	middleBegins, lastBegins := crossing(lows, math.Log(end.size)+2*third), crossing(lows, math.Log(end.size)+third)
	first, middle, last := middleBegins-float64(lows[0].iteration), lastBegins-middleBegins, float64(end.iteration)-lastBegins
	ratio := math.Exp(-third / last)
	switch {
	case doubling(lows):
		return Quadratic, ratio
	case ratio < superlinearRatio && (middle > speedup*last || last < few && first > slowdown*last):
		return Superlinear, ratio
	case last > slowdown*middle:
		return Sublinear, ratio
	}
	return Linear, ratio
}

// steadyRate judges a run that has gained few digits. It is linear if every ratio is the same.
func steadyRate(trend []sample, floor float64) (Rate, float64) {
	const spread = 1e-3 // of the digits gained in an iteration
	n := len(trend)
	if n <= leastSamples || !(trend[n-1].size > floor) {
		return Undetermined, math.NaN()
	}
	gain := func(from, to sample) float64 {
		return math.Log(from.size/to.size) / float64(to.iteration-from.iteration)
	}
	mean := gain(trend[0], trend[n-1])
	for k := range n - 1 {
		if !(math.Abs(gain(trend[k], trend[k+1])-mean) < spread*mean) {
			return Undetermined, math.NaN()
		}
	}
	return Linear, math.Exp(-mean)
}

// recordLows returns the samples after the largest that are below all before them.
func recordLows(trend []sample, floor float64) []sample {
	var lows []sample
	for _, s := range trend {
		switch {
		case !(s.size > floor) || math.IsInf(s.size, 1):
		case len(lows) == 0 || s.size > lows[0].size:
			lows = append(lows[:0], s)
		case s.size < lows[len(lows)-1].size:
			lows = append(lows, s)
		}
	}
	// Errors level off at the accuracy of the solution given, or of the
	// gradient. Several samples within a factor of 2 of the end may be that.
	n := len(lows)
	if n < 2 || lows[n-2].size > 2*lows[n-1].size {
		return lows
	}
	for n > 0 && lows[n-1].size <= 4*lows[len(lows)-1].size {
		n--
	}
	return lows[:n]
}

// crossing returns the iteration, interpolated, at which log(size) falls to level.
func crossing(lows []sample, level float64) float64 {
	k := 1
	for k < len(lows)-1 && math.Log(lows[k].size) > level {
		k++
	}
	from, to := math.Log(lows[k-1].size), math.Log(lows[k].size)
	return float64(lows[k-1].iteration) + float64(lows[k].iteration-lows[k-1].iteration)*(from-level)/(from-to)
}

// doubling reports whether the last of at least four samples show an order of
// about 2. In eₖ₊₁ = C·eₖ² the constant is unknown: either it cancels between
// successive ratios, or, where those are erratic, 1/e₀ stands in for it.
func doubling(lows []sample) bool {
	// The mean order lies between 2 and the secant method's 1.62.
	const leastOrder, leastMeanOrder, lastRatio = 1.5, 1.75, 1e-2
	s := lows[len(lows)-4:]
	if s[3].iteration-s[1].iteration != 2 || s[3].size > lastRatio*s[2].size {
		return false
	}
	gain := func(from, to sample) float64 { return math.Log(from.size / to.size) }
	a, b, c := gain(s[0], s[1]), gain(s[1], s[2]), gain(s[2], s[3])
	if b >= leastOrder*a && c >= leastOrder*b && c >= leastMeanOrder*leastMeanOrder*a {
		return true
	}
	a, b, c = gain(lows[0], s[1]), gain(lows[0], s[2]), gain(lows[0], s[3])
	return b >= leastOrder*a && c >= leastMeanOrder*b
}
