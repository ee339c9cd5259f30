package search

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
)

// structure is what tests at random points have shown of the model.
type structure struct {
	analyzed bool
	// The model is affine in the linear parameters together. Fixed ones are in neither list.
	linear, nonlinear []int
	// needs lists the nonlinear parameters on which each column depends: that of
	// each linear parameter, and last the model with those at their origin.
	needs [][]int
	// terms are the distinct lists of needs. In a sum of peaks each is one peak.
	terms [][]int
}

const (
	// testPoints is how many points a test uses. A peak has no effect at most of them.
	testPoints = 18
	// far is a step at which a linear term outweighs the rounding of any other.
	far = 0x1p100
	// golden is the share of a line at which it is tested: no simple fraction, which a period could divide.
	golden = 0.381966
	// agreement is the relative difference up to which two predictions count as equal.
	agreement = 1e-10
)

// analyze finds the structure, once. known is nil or a point at which the model is likely to be finite.
func (s *Searcher) analyze(known []float64) {
	if s.analyzed {
		return
	}
	s.analyzed = true
	var free []int
	for j := range s.Start {
		if s.Lower[j] < s.Upper[j] {
			free = append(free, j)
		}
	}
	s.alone(func(w *worker) {
		points := w.finitePoints(known, free)
		linear := slices.DeleteFunc(slices.Clone(free), func(j int) bool { return !w.affine(points, []int{j}) })
		// Of a and b in a·(f + b) only one can be solved for. The amplitude is
		// the better choice, as b then does not depend on the size of the data.
		reach := make(map[int]int)
		for _, j := range linear {
			reach[j] = w.silenced(points, j, free)
		}
		slices.SortStableFunc(linear, func(j, k int) int { return cmp.Compare(reach[k], reach[j]) })
		for _, j := range linear {
			if together := append(slices.Clone(s.linear), j); len(together) == 1 || w.affine(points, together) {
				s.linear = together
			}
		}
		s.nonlinear = slices.DeleteFunc(free, func(j int) bool { return slices.Contains(s.linear, j) })
		s.needs = w.dependence(points)
	})

	// Of columns that are nearly dependent the later are dropped, which should not be the constant ones.
	order := make([]int, len(s.linear))
	floats.ArgsortStable(lengths(s.needs[:len(order)]), order)
	linear, needs := slices.Clone(s.linear), slices.Clone(s.needs)
	for c, from := range order {
		s.linear[c], s.needs[c] = linear[from], needs[from]
	}
	for _, need := range s.needs {
		if len(need) > 0 && !slices.ContainsFunc(s.terms, func(term []int) bool { return slices.Equal(term, need) }) {
			s.terms = append(s.terms, need)
		}
	}
	slices.SortFunc(s.terms, slices.Compare)
}

func lengths(lists [][]int) (n []float64) {
	for _, list := range lists {
		n = append(n, float64(len(list)))
	}
	return n
}

// finitePoints draws points at which the model is finite, with room to spare.
func (w *worker) finitePoints(known []float64, free []int) (points [][]float64) {
	const maxDraws = 100 * testPoints
	s, f := w.s, make([]float64, len(w.s.Y))
	for draws := 0; draws < maxDraws && len(points) < testPoints; draws++ {
		x := s.Redraw(s.anywhere(), free)
		if draws == 0 && known != nil {
			x = known
		} else if len(points) > 0 && draws > 4*testPoints {
			// The domain is narrow, so stay partly at a point within it.
			for j, v := range points[s.rng.IntN(len(points))] {
				if s.rng.IntN(2) == 0 {
					x[j] = v
				}
			}
		}
		if w.predict(f, x) && vec.MaxAbs(f) < far*far {
			points = append(points, x)
			fit := Fit{X: x, Residuals: floats.SubTo(make([]float64, len(f)), f, s.Y)}
			floats.Mul(fit.Residuals, s.roots)
			if fit.Cost = s.cost(fit.Residuals); s.tested.X == nil || fit.Cost < s.tested.Cost {
				s.tested = fit
			}
		}
	}
	return points
}

// affine reports whether the model is affine in the parameters together, and depends on them.
// Short lines come first, to spare a nonlinear parameter the values of the long ones.
func (w *worker) affine(points [][]float64, params []int) bool {
	const excused = 1 // failure, as terms may cancel or overflow at a random point
	s, f := w.s, vec.Vectors(3, len(w.s.Y))
	var passed, failed int
	for _, long := range []bool{false, true} {
		for _, x := range points {
			a, b, between := slices.Clone(x), s.Redraw(x, params), slices.Clone(x)
			for _, j := range params {
				b[j] = s.clip(j, max(-far, min(b[j], far)))
				if long {
					a[j], b[j] = s.clip(j, -far*(1+s.rng.Float64())), s.clip(j, far*(1+s.rng.Float64()))
				}
				between[j] = s.clip(j, a[j]+golden*(b[j]-a[j]))
			}
			finite := w.predict(f[0], a) && w.predict(f[1], b) && w.predict(f[2], between)
			size := max(vec.MaxAbs(f[0]), vec.MaxAbs(f[1]))
			floats.Sub(f[1], f[0])
			floats.Sub(f[2], f[0])
			floats.AddScaled(f[2], -golden, f[1])
			switch {
			case !finite || vec.MaxAbs(f[2]) > agreement*size+underflow:
				failed++
			case long && vec.MaxAbs(f[1]) > math.Sqrt(agreement)*size: // any smooth function passes on a short enough line
				passed++
			}
			if failed > excused {
				return false
			}
		}
	}
	return passed > failed
}

// silenced counts the parameters that have no effect when parameter j is at its origin.
func (w *worker) silenced(points [][]float64, j int, free []int) (count int) {
	f := vec.Vectors(2, len(w.s.Y))
	for _, x := range points[:min(len(points), 2)] {
		x = slices.Clone(x)
		x[j] = w.s.origin(j)
		if !w.predict(f[0], x) {
			continue
		}
		for _, k := range free {
			if k != j && w.predict(f[1], w.s.Redraw(x, []int{k})) && slices.Equal(f[0], f[1]) {
				count++
			}
		}
	}
	return count
}

// dependence returns the needs of the columns.
func (w *worker) dependence(points [][]float64) [][]int {
	s := w.s
	needs := make([][]int, len(s.linear)+1)
	columns := func(x []float64) []column {
		all := make([]column, len(needs))
		base := &all[len(s.linear)]
		w.fillBase(base, x)
		for c, j := range s.linear {
			w.fillColumn(&all[c], base, x, j)
		}
		return all
	}
	for _, x := range points {
		before := columns(x)
		for _, j := range s.nonlinear {
			after := columns(s.Redraw(x, []int{j}))
			for c := range needs {
				if before[c].finite && after[c].finite && !slices.Contains(needs[c], j) && before[c].differs(&after[c]) {
					needs[c] = append(needs[c], j)
				}
			}
		}
	}
	// A parameter that has shown no effect may have one anywhere.
	for _, j := range s.nonlinear {
		if !slices.ContainsFunc(needs, func(need []int) bool { return slices.Contains(need, j) }) {
			for c := range needs {
				needs[c] = append(needs[c], j)
			}
		}
	}
	for _, need := range needs {
		slices.Sort(need)
	}
	return needs
}

// Affects reports whether any of many random values of the parameters changes the model from what it is at x.
func (s *Searcher) Affects(x []float64, params []int) (affects bool) {
	const draws = 200
	s.alone(func(w *worker) {
		f := vec.Vectors(2, len(s.Y))
		w.predict(f[0], x)
		for k := 0; k < draws && !affects; k++ {
			affects = w.predict(f[1], s.Redraw(x, params)) && floats.Distance(f[0], f[1], math.Inf(1)) > agreement*vec.MaxAbs(f[0])
		}
	})
	return affects
}
