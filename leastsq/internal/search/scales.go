package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nadir/nadir/internal/vec"
)

// scales are the sizes in the data from which parameters are drawn.
type scales struct {
	axes []axis
	y    []float64
	// heights are the largest |y| and the range of y.
	heights [2]float64
	// fast are the frequencies of the whole data that are too high for a sample to show.
	fast []float64
}

// seenCycles is the most cycles in the span, for each row, that are looked for.
const seenCycles = 4

// axis is an input that varies.
type axis struct {
	x     []float64 // ascending
	order []int     // the row of each
	// gap is the median distance between neighbours that differ.
	span, gap float64
	// cycles is the number of periods in the span at Nyquist's frequency.
	cycles float64
}

func newScales(p *Problem) *scales {
	s := &scales{y: p.Y, heights: [2]float64{cmp.Or(vec.MaxAbs(p.Y), 1), cmp.Or(floats.Max(p.Y)-floats.Min(p.Y), 1)}}
	for _, input := range p.Inputs {
		a := axis{x: slices.Clone(input), order: make([]int, len(input))}
		floats.ArgsortStable(a.x, a.order)
		a.span = a.x[len(a.x)-1] - a.x[0]
		if a.span == 0 || !vec.Finite(a.span) {
			continue
		}
		gaps := slices.DeleteFunc(floats.SubTo(make([]float64, len(a.x)-1), a.x[1:], a.x[:len(a.x)-1]), func(gap float64) bool { return gap == 0 })
		slices.Sort(gaps)
		a.gap = gaps[len(gaps)/2]
		// The span holds a whole number of even gaps, which undoes their rounding.
		a.gap = a.span / max(1, math.Round(a.span/a.gap))
		a.cycles = p.Thinning * a.span / (2 * a.gap)
		s.axes = append(s.axes, a)
	}
	if p.WholeInput != nil && len(s.axes) == 1 {
		y := slices.Clone(p.WholeY)
		floats.AddConst(-stat.Mean(y, nil), y)
		if fast, prominent := periodogram(p.WholeInput, y, seenCycles*float64(len(p.Y))/2, float64(len(y))/2); prominent {
			s.fast = fast
		}
	}
	return s
}

// centre returns 0 or, for a value that looks like a place on an axis far from
// 0, a point just below it. A solver judges its steps by the distance from there.
func (s *scales) centre(v float64) float64 {
	const remote = 10 // spans
	for _, a := range s.axes {
		for _, low := range [...]float64{a.x[0], -a.x[0] - a.span} {
			if math.Abs(low) > remote*a.span && math.Abs(v-low-a.span/2) < 2*a.span {
				return v - a.span
			}
		}
	}
	return 0
}

// detrended returns the weighted residuals of a straight line along the first axis.
func (s *scales) detrended(roots []float64) []float64 {
	r := slices.Clone(s.y)
	if len(s.axes) > 0 {
		a, t := s.axes[0], make([]float64, len(r))
		for k, i := range a.order {
			t[i] = (a.x[k] - a.x[0]) / a.span
		}
		level, slope := stat.LinearRegression(t, r, nil, false)
		floats.AddConst(-level, r)
		floats.AddScaled(r, -slope, t)
	}
	floats.Mul(r, roots)
	return r
}

// hints say where the residuals of a fit have something left, for each axis.
type hints struct {
	// misfit is the running sum of the squares of the smoothed residuals.
	misfit [][]float64
	// frequencies are the strongest, in cycles for each unit of the axis.
	frequencies [][]float64
	// noise says that no axis shows any pattern.
	noise bool
}

func (s *scales) hints(residuals []float64) *hints {
	h, m := &hints{noise: len(s.axes) > 0}, len(residuals)
	// Outliers would hide the pattern, so the largest residuals are cut down.
	sizes := make([]float64, m)
	for i, r := range residuals {
		sizes[i] = math.Abs(r)
	}
	slices.Sort(sizes)
	limit := cmp.Or(sizes[m*19/20], sizes[m-1], 1)
	for _, a := range s.axes {
		r, misfit := make([]float64, m), make([]float64, m)
		for k, i := range a.order {
			r[k] = max(-1, min(residuals[i]/limit, 1))
			for near := max(k-1, 0); near <= min(k+1, m-1); near++ {
				misfit[near] += residuals[i] / cmp.Or(sizes[m-1], 1)
			}
		}
		floats.Mul(misfit, misfit)
		// Far beyond the number of rows, the spacing is that of clusters, of a logarithmic axis or of a sample.
		frequencies, prominent := periodogram(a.x, r, 0, min(a.cycles, seenCycles*float64(m)))
		frequencies = slices.Concat(s.fast[:min(len(s.fast), 2)], frequencies)
		h.misfit, h.frequencies = append(h.misfit, floats.CumSum(misfit, misfit)), append(h.frequencies, frequencies)
		// Under noise the serial correlation has the standard deviation 1/√m.
		serial := vec.Dot(r[1:], r[:m-1]) / vec.Dot(r, r)
		h.noise = h.noise && !prominent && serial*math.Sqrt(float64(m)) < 2
	}
	return h
}
