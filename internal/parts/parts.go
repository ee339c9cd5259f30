// Package parts restates a problem with an L1 term as a smooth one with bounds.
//
// A penalized variable that may have either sign becomes the difference x = p − q of two
// parts that are at least 0, and its term w·|x| becomes w·(p + q). At a minimum one of the two
// is 0, and both are where x is. So a method that lands exactly on bounds gives exact zeros.
package parts

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/vec"
)

// Map relates the n variables of a problem to those of its restatement. Those are the
// same n, with p in the place of x, and then the q of each variable that is split.
type Map struct {
	n      int
	split  []int     // the variable of each q, ascending
	q      []int     // the index of each variable's q, or −1
	slopes []float64 // of the L1 term, in the new variables
}

// Restate moves the L1 term of p into its functions.
func Restate(p *eval.Problem) *Map {
	n := len(p.X0)
	m := &Map{n: n, q: slices.Repeat([]int{-1}, n), slopes: slices.Clone(p.L1)}
	own := func(v []float64, otherwise float64) []float64 {
		if v == nil {
			return slices.Repeat([]float64{otherwise}, n)
		}
		return slices.Clone(v)
	}
	start, lower, upper, scale := own(p.X0, 0), own(p.Lower, math.Inf(-1)), own(p.Upper, math.Inf(1)), own(p.Scale, 0)
	for i, weight := range p.L1 {
		if upper[i] <= 0 {
			m.slopes[i] = -weight
		}
		if weight == 0 || lower[i] >= 0 || upper[i] <= 0 {
			continue
		}
		x, q := vec.Clip(start[i], lower[i], upper[i]), len(start)
		m.q[i], m.split, m.slopes = q, append(m.split, i), append(m.slopes, weight)
		start, lower, upper, scale = append(start, max(-x, 0)), append(lower, 0), append(upper, -lower[i]), append(scale, scale[i])
		start[i], lower[i] = max(x, 0), 0
		// The part that begins at 0 has the size of the other.
		if scale[i] == 0 && x > 0 {
			scale[q] = x
		} else if scale[i] == 0 {
			scale[i] = math.Abs(x)
		}
	}
	p.X0, p.Lower, p.Upper, p.Scale, p.L1 = start, lower, upper, scale, nil
	m.restateObjective(&p.Config)
	m.restateHessians(&p.Config)
	for k := range p.Constraints {
		m.restateConstraint(&p.Constraints[k])
	}
	return m
}

// Join turns z into the point that it stands for, which it returns.
func (m *Map) Join(z []float64) []float64 {
	for k, i := range m.split {
		z[i] -= z[m.n+k]
	}
	return z[:m.n:m.n]
}

// Excess returns by how much the objective at z is above that of the point it stands for.
func (m *Map) Excess(z []float64) (sum float64) {
	for k, i := range m.split {
		sum += 2 * m.slopes[i] * min(z[i], z[m.n+k])
	}
	return sum
}

// Smooth turns a gradient of the restated objective into that of the smooth part, which it returns.
func (m *Map) Smooth(grad []float64) []float64 {
	grad = grad[:m.n:m.n]
	vec.Step(grad, grad, m.slopes, -1)
	return grad
}

// BoundMultipliers turns those of the restatement into those of the problem's own bounds, which it returns.
// A part that is held at 0 is held by the L1 term.
func (m *Map) BoundMultipliers(multipliers []float64) []float64 {
	for k, i := range m.split {
		multipliers[i] = min(multipliers[i], 0) - min(multipliers[m.n+k], 0)
	}
	return multipliers[:m.n:m.n]
}

// mirror completes derivatives by the new variables from those by x.
func (m *Map) mirror(slopes []float64) {
	for k, i := range m.split {
		slopes[m.n+k] = -slopes[i]
	}
}
