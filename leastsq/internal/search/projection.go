package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
)

// underflow is the size below which a column has too few digits, and its coefficient too many.
const underflow = 1e-280

// column is the weighted effect of a linear parameter, as values of length 1
// times norm. For the base it is the model with those parameters at their origin.
type column struct {
	values []float64
	norm   float64
	finite bool
	// at is the point for which it was taken, and empty if there is none.
	at []float64
}

func (c *column) differs(other *column) bool {
	return math.Abs(c.norm-other.norm) > agreement*c.norm ||
		floats.Distance(c.values, other.values, math.Inf(1)) > agreement*vec.MaxAbs(c.values)
}

// projection solves for the linear parameters at given values of the others.
type projection struct {
	// cache has the last two versions of each column, the later first. A difference
	// or a draw changes few of them, and the next one goes back.
	cache [][2]column

	point, target, scale, residuals []float64
	q, r                            [][]float64 // the QR factors, with the target as the last column
	coefficients                    []float64
	held, dropped                   []bool
}

func (w *worker) forget() {
	for c := range w.cache {
		w.cache[c][0].at, w.cache[c][1].at = nil, nil
	}
}

// atOrigin returns x with the linear parameters at their origin.
func (w *worker) atOrigin(x []float64) []float64 {
	w.point = append(w.point[:0], x...)
	for _, j := range w.s.linear {
		w.point[j] = w.s.origin(j)
	}
	return w.point
}

func (w *worker) fillBase(base *column, x []float64) {
	base.values = slices.Grow(base.values[:0], len(w.s.Y))[:len(w.s.Y)]
	base.finite = w.predict(base.values, w.atOrigin(x))
	base.norm = vec.MaxAbs(base.values)
}

func (w *worker) fillColumn(c, base *column, x []float64, j int) {
	s := w.s
	c.values = slices.Grow(c.values[:0], len(s.Y))[:len(s.Y)]
	point, origin, step := w.atOrigin(x), s.origin(j), far
	if base.norm == 0 && origin == 0 {
		step = 1 // nothing is there to outweigh, and a column may be near overflow
	}
	if s.Upper[j]-origin < origin-s.Lower[j] {
		step = -step
	}
	point[j] = s.clip(j, origin+step)
	c.finite = base.finite && w.predict(c.values, point)
	if !c.finite {
		return
	}
	floats.Sub(c.values, base.values)
	vec.Mul(c.values, c.values, s.roots)
	largest := vec.MaxAbs(c.values)
	c.norm, c.finite = largest/(point[j]-origin), vec.Finite(largest)
	if largest < underflow || math.Abs(c.norm) < underflow {
		c.norm = 0
		clear(c.values)
		return
	}
	floats.Scale(1/largest, c.values)
	length := math.Copysign(math.Sqrt(vec.Dot(c.values, c.values)), c.norm)
	floats.Scale(1/length, c.values)
	c.norm *= length
}

// recall brings to the front of the cache column c as it is at x, and reports
// whether it was there. If not, the front is to be filled.
func (w *worker) recall(c int, x []float64) (*column, bool) {
	pair := &w.cache[c]
	for range pair {
		if at := pair[0].at; len(at) > 0 && !slices.ContainsFunc(w.s.needs[c], func(j int) bool { return at[j] != x[j] }) {
			return &pair[0], true
		}
		pair[0], pair[1] = pair[1], pair[0]
	}
	pair[0], pair[1] = pair[1], pair[0]
	pair[0].at = append(pair[0].at[:0], x...)
	return &pair[0], false
}

// fit returns x with its best linear parameters.
func (w *worker) fit(x []float64) Fit {
	x = slices.Clone(x)
	cost := w.project(x)
	return Fit{X: x, Residuals: slices.Clone(w.residuals), Cost: cost, Deficient: slices.Contains(w.dropped, true)}
}

// project sets the linear parameters of x, and the residuals. It returns their
// cost, which is +Inf where the model is not finite.
func (w *worker) project(x []float64) float64 {
	s, n := w.s, len(w.s.linear)
	if w.cache == nil {
		v := vec.Vectors(3, len(s.Y))
		w.target, w.scale, w.residuals = v[0], v[1], v[2]
		w.cache, w.q, w.r = make([][2]column, n+1), vec.Vectors(n+1, len(s.Y)), vec.Vectors(n+1, n+1)
		w.coefficients, w.held, w.dropped = make([]float64, n), make([]bool, n), make([]bool, n)
	}
	cost := math.Inf(1)
	if w.gather(x) {
		cost = w.regress()
	}
	for c, j := range s.linear {
		x[j] = s.origin(j)
		if norm := w.cache[c][0].norm; norm != 0 && vec.Finite(cost) {
			x[j] = s.clip(j, x[j]+w.coefficients[c]/norm)
		}
	}
	if !vec.Finite(cost) || vec.FirstNonFinite(x) >= 0 {
		w.residuals[0] = math.NaN()
		return math.Inf(1)
	}
	return cost
}

// gather takes the columns and the target at x, and reports whether they are finite.
func (w *worker) gather(x []float64) bool {
	s := w.s
	base, known := w.recall(len(s.linear), x)
	if !known || !base.finite {
		w.fillBase(base, x)
	}
	if !base.finite {
		return false
	}
	for c, j := range s.linear {
		// Another term may have been the one that was not finite.
		column, known := w.recall(c, x)
		if !known || !column.finite {
			w.fillColumn(column, base, x, j)
		}
		if !column.finite {
			return false
		}
	}
	floats.SubTo(w.target, s.Y, base.values)
	vec.Mul(w.target, w.target, s.roots)
	return true
}

// regress fits the columns to the target and returns the cost. Under a robust
// loss it reweights the rows a fixed number of times, which keeps the cost smooth.
func (w *worker) regress() float64 {
	const reweightings = 4
	w.solveBounded(nil)
	for pass := 0; pass < reweightings && w.s.Loss != nil && len(w.coefficients) > 0; pass++ {
		if vec.FirstNonFinite(w.residuals) >= 0 {
			break
		}
		for i, r := range w.residuals {
			w.scale[i] = math.Sqrt(w.s.LossSlope(r))
		}
		w.solveBounded(w.scale)
	}
	return w.s.cost(w.residuals)
}

// solveBounded sets the coefficients and residuals. It holds the coefficient
// that is furthest beyond its bound there, until none is, and releases none.
func (w *worker) solveBounded(scale []float64) {
	s := w.s
	clear(w.held)
	for {
		w.solve(scale)
		worst, excess, bound := -1, 0.0, 0.0
		for c, j := range s.linear {
			v, norm := w.coefficients[c], w.cache[c][0].norm
			inside := max((s.Lower[j]-s.origin(j))*norm, min(v, (s.Upper[j]-s.origin(j))*norm))
			if !w.held[c] && math.Abs(v-inside) > excess {
				worst, excess, bound = c, math.Abs(v-inside), inside
			}
		}
		if worst < 0 {
			break
		}
		w.held[worst], w.coefficients[worst] = true, bound
	}
	vec.Scale(w.residuals, w.target, -1)
	for c, v := range w.coefficients {
		floats.AddScaled(w.residuals, v, w.cache[c][0].values)
	}
}

// solve sets the coefficients that are not held, by modified Gram–Schmidt on the
// rows times scale. Unlike LAPACK's QR it can pass over a dependent column, and
// costs next to nothing at these sizes.
func (w *worker) solve(scale []float64) {
	n := len(w.coefficients)
	copy(w.q[n], w.target)
	for c := range n {
		copy(w.q[c], w.cache[c][0].values)
		if w.held[c] {
			floats.AddScaled(w.q[n], -w.coefficients[c], w.q[c])
		}
	}
	for c, q := range w.q {
		w.r[c][c] = 1
		if scale != nil {
			vec.Mul(q, q, scale)
			w.r[c][c] = vec.Dot(q, q)
		}
	}
	for c, q := range w.q[:n] {
		// A column that moves with the search must stand well clear of rounding, or the search would fit that.
		least := 1e-10
		if len(w.s.needs[c]) == 0 {
			least = 16 * vec.Epsilon
		}
		square := vec.Dot(q, q)
		w.dropped[c] = !w.held[c] && !(square > least*least*w.r[c][c])
		for k := c + 1; k <= n && !w.held[c] && !w.dropped[c]; k++ {
			w.r[c][k] = vec.Dot(q, w.q[k]) / square
			floats.AddScaled(w.q[k], -w.r[c][k], q)
		}
	}
	for c := n - 1; c >= 0; c-- {
		switch {
		case w.dropped[c]:
			w.coefficients[c] = 0
		case !w.held[c]:
			w.coefficients[c] = w.r[c][n]
			for k := c + 1; k < n; k++ {
				if !w.held[k] {
					w.coefficients[c] -= w.r[c][k] * w.coefficients[k]
				}
			}
		}
	}
}
