package search

import (
	"math"
	"math/rand/v2"
	"slices"
)

// SampleSize is about the most rows that a search uses.
const SampleSize = 600

// Sample picks rows of positive weight, evenly through the data, and returns
// them with the weights that make their cost an estimate of the whole.
//
// If uneven, half are picked for standing out from
// the rest, so that a narrow peak is not missed. That suits only a sum of squares.
func Sample(y, weights []float64, uneven bool, seed uint64) (rows []int, sampled []float64) {
	for i := range y {
		if weights == nil || weights[i] > 0 {
			rows = append(rows, i)
		}
	}
	weight := func(i int) float64 {
		if weights == nil {
			return 1
		}
		return weights[i]
	}
	if len(rows) <= SampleSize {
		for _, i := range rows {
			sampled = append(sampled, weight(i))
		}
		return rows, sampled
	}

	var some []float64
	for k := range SampleSize {
		some = append(some, y[rows[k*(len(rows)/SampleSize)]])
	}
	slices.Sort(some)
	// The fourth power lets a few high rows outweigh the noise of many.
	prominence := func(i int) float64 {
		d := y[i] - some[SampleSize/2]
		return weight(i) * d * d * (weight(i) * d * d)
	}
	var total float64
	for _, i := range rows {
		total += prominence(i)
	}
	uneven = uneven && total > 0 && !math.IsInf(total, 1)

	// One row falls at random in each unit of the running sum of the chances. An even spacing would alias.
	rng, even := rand.New(rand.NewPCG(seed, 1)), SampleSize/float64(len(rows))
	all, sum, next := rows, 0.0, rng.Float64()
	rows = nil
	for _, i := range all {
		chance, multiplicity := even, 1.0
		if uneven {
			chance = min(1, (even+SampleSize*prominence(i)/total)/2)
			multiplicity = even / chance
		}
		sum += chance
		if sum > next {
			rows, sampled = append(rows, i), append(sampled, weight(i)*multiplicity)
			next = math.Floor(next) + 1 + rng.Float64()
		}
	}
	return rows, sampled
}
