package search

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
)

// periodogram returns the frequencies of the highest peaks in the spectrum of r
// over x, the highest first, and whether that is more than noise would give. It
// looks between the given numbers of cycles in the span of x.
func periodogram(x, r []float64, fewest, most float64) (frequencies []float64, prominent bool) {
	// The rows go to the nearest point of a grid that is finer than the fastest
	// cycle, and is padded so that no peak falls between two frequencies.
	const pointsInCycle, padding, maxPoints, peaks = 4, 4, 1 << 20, 4
	most = min(most, maxPoints/padding/pointsInCycle)
	if !(most > fewest) {
		return nil, false
	}
	grid := make([]float64, 1<<bits.Len(uint(padding*pointsInCycle*max(most, 1))-1))
	low, span := floats.Min(x), floats.Max(x)-floats.Min(x)
	if !vec.Finite(span) {
		return nil, false
	}
	for i, v := range r {
		grid[int(math.Round((x[i]-low)/span*float64(len(grid)/padding)))] += v
	}
	sums := fourier.NewFFT(len(grid)).Coefficients(nil, grid)
	power := func(f int) float64 { return real(sums[f])*real(sums[f]) + imag(sums[f])*imag(sums[f]) }
	var tops []int
	for f := 1 + int(padding*fewest); f <= int(padding*most); f++ {
		if power(f) > power(f-1) && power(f) >= power(f+1) {
			tops = append(tops, f)
		}
	}
	slices.SortStableFunc(tops, func(f, g int) int { return cmp.Compare(power(g), power(f)) })
	for _, f := range tops[:min(len(tops), peaks)] {
		frequencies = append(frequencies, float64(f)/padding/span)
	}
	// Under noise each power is exponential about ‖r‖², so the highest exceeds this in about 1 case of 100.
	return frequencies, len(tops) > 0 && power(tops[0]) > math.Log(100*padding*most)*vec.Dot(r, r)
}
