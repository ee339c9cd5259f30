package diff

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/vec"
)

// AssumedNoise is the relative error of a function until it is measured: that
// of a long sum in double precision.
const AssumedNoise = 1e-13

const noiseSamples = 7

// Noise stores in dst the standard deviation of the error in each row at x,
// where they have the given values, or 0 for a row in which it finds none.
//
// It samples the function at evenly spaced points beside x. High differences of
// the samples cancel the function and leave its noise (Hamming; Moré and Wild, 2011).
func Noise(dst []float64, f Func, d *domain.Domain, x, values []float64) error {
	// The relative spacing begins a little above the resolution of single
	// precision, and is sought between that of double precision and the
	// distance over which no function is a cubic.
	const first, closest, widest = 1.3e-7, 1e-14, 1e-2
	point, samples := make([]float64, len(x)), vec.Vectors(noiseSamples, len(dst))
	suspect := make([]bool, len(dst))
	clear(dst)
	stride, previous := 100.0, 0.0
	for spacing := first; spacing > closest && spacing < widest && stride > 2; {
		for k, sample := range samples {
			for i, xi := range x {
				lower, upper := d.Bounds(i)
				reach := noiseSamples * spacing * d.Size(i, xi) * (1 + unevenly(d.Offset+i))
				far := neighbour(xi, reach, lower, upper)
				point[i] = vec.Clip(xi+(far-xi)*float64(k+1)/noiseSamples, lower, upper)
			}
			if err := f(0, sample, point); err != nil {
				return err
			}
		}
		way := readNoise(dst, suspect, samples, values)
		if way == 0 {
			break
		}
		if way == -previous { // the right spacing lies between the last two
			stride = math.Sqrt(stride)
		}
		spacing, previous = spacing*math.Pow(stride, way), way
	}
	return nil
}

// unevenly returns a weight in [0, 1) for variable i, which keeps a line off the symmetries of the problem.
func unevenly(i int) float64 { return float64(i%7) / 7 }

// readNoise stores in dst what the samples show of the rows whose level is unknown
// or suspect. It returns 1 if they should be further apart, −1 if closer, or else 0.
func readNoise(dst []float64, suspect []bool, samples [][]float64, values []float64) (way float64) {
	// A feature narrower than the spacing looks like noise, but unlike noise it fades
	// as they close in. That is tried for a level above the first share of the
	// values, and above the second if other rows show no noise.
	const large, notable = 1e-2, 1e-4
	var tooClose, tooFar int
	anyLarge := false
	for r, before := range dst {
		if before > 0 && !suspect[r] {
			continue
		}
		var row [noiseSamples]float64
		repeats := 0
		for k, sample := range samples {
			row[k] = sample[r]
			if k > 0 && row[k] == row[k-1] {
				repeats++
			}
		}
		top := vec.MaxAbs(row[:])
		level := noiseLevel(row[:])
		here := level * attenuation(level, top, math.Abs(values[r]))
		suspect[r] = false
		switch coarse := repeats > noiseSamples/3; {
		case before > 0 && (coarse || here > before/resolved): // confirmed
		case coarse:
			tooClose++
		case level > 0:
			dst[r], suspect[r] = here, level > notable*top
			anyLarge = anyLarge || level > large*top
		default:
			dst[r] = 0
			tooFar++
		}
	}
	if tooFar == 0 && !anyLarge {
		clear(suspect)
	}
	switch {
	case 2*tooFar > len(dst) || slices.Contains(suspect, true):
		return -1
	case tooClose > 0:
		return 1
	}
	return 0
}

// neighbour returns a point at distance h from x, or as far as the bounds allow.
func neighbour(x, h, lower, upper float64) float64 {
	if x+h <= upper || upper-x >= x-lower {
		return min(x+h, upper)
	}
	return max(x-h, lower)
}

// attenuation carries a noise level from samples as large as top to the value f.
// Rounding of the result is proportional to it, and that of x to its root.
func attenuation(level, top, f float64) float64 {
	switch {
	case top <= f+resolved*resolved*level:
		return 1
	case level <= AssumedNoise*top:
		return f / top
	}
	return math.Sqrt(f / top)
}

// noiseLevel estimates the standard deviation from the k-th differences of v,
// whose variance is (2k choose k) times that of independent errors. It returns
// 0 unless they change sign, as those of noise do. It overwrites v.
func noiseLevel(v []float64) float64 {
	const order = 4
	var levels [order + 1]float64
	variance := 1.0
	for k := 1; k <= order; k++ {
		var norm float64
		for i := range len(v) - 1 {
			v[i] = v[i+1] - v[i]
			norm = math.Hypot(norm, v[i])
		}
		v = v[:len(v)-1]
		variance *= float64(4*k-2) / float64(k)
		levels[k] = norm / math.Sqrt(variance*float64(len(v)))
	}
	if !vec.Finite(levels[order]) || slices.Min(v) > 0 || slices.Max(v) < 0 {
		return 0
	}
	return min(levels[order-1], order*levels[order])
}
