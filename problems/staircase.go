package problems

import (
	"math"
	"math/rand/v2"
)

// entries is a constant sparse matrix.
type entries []struct {
	row, col int
	value    float64
}

func (e *entries) add(row, col int, value float64) { *e = append(*e, entries{{row, col, value}}...) }

func (e entries) times(factor float64) sparseMatrix {
	return func(entry func(int, int, float64)) {
		for _, a := range e {
			entry(a.row, a.col, factor*a.value)
		}
	}
}

// staircase is a seeded linear or convex quadratic program with the structure of a plan
// over many periods. Each row has about five entries, in the variables of its own period
// and the one before, and one more row is a budget on all of them. Half of the rows are
// equalities. All variables are at least 0, and a third have an upper bound.
//
// It is built around a solution and its multipliers, which are strictly complementary.
// Each active row has a variable of its own off the bounds. The linear program has no
// others, so its solution is a vertex.
func staircase(n int, quadratic bool) Instance {
	const period = 50 // variables
	rng := rand.New(rand.NewPCG(uint64(n), 1))
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }
	signed := func(lo, hi float64) float64 { return between(lo, hi) * float64(1-2*rng.IntN(2)) }
	within := func(i, back int) int { // a variable that many periods before variable i
		first := max(i/period-back, 0) * period
		return first + rng.IntN(min(period, n-first))
	}
	m := n / 2
	const budget = 0
	active := func(j int) bool { return j%4 != 3 }

	// At the solution the gradient is the multipliers of the bounds, plus Aᵀ times those of the rows.
	solution, cost, upper := make([]float64, n), make([]float64, n), repeat(n, 10, math.Inf(1), math.Inf(1))
	for i := range solution {
		switch {
		case i%2 == 0 && i/2 < m && active(i/2), quadratic && rng.IntN(2) == 0:
			solution[i] = between(1, 9)
		case i%3 == 0 && rng.IntN(2) == 0:
			solution[i], cost[i] = upper[i], -between(0.1, 2)
		default:
			cost[i] = between(0.1, 2)
		}
	}
	var a, q entries
	for i := range n {
		a.add(budget, i, between(0.5, 1.5))
	}
	for j := budget + 1; j < m; j++ {
		a.add(j, 2*j, signed(2, 4))
		for _, back := range [...]int{0, 0, 1, 1} {
			a.add(j, within(2*j, back), signed(0.1, 2))
		}
	}
	rows := func(dst, x []float64) {
		clear(dst)
		for _, e := range a {
			dst[e.row] += e.value * x[e.col]
		}
	}
	low, high, multipliers := make([]float64, m), make([]float64, m), make([]float64, m)
	rows(high, solution)
	for j, value := range high {
		switch {
		case j%4 == 1 || j%4 == 2:
			low[j], multipliers[j] = value, signed(0.1, 2)
		case active(j):
			low[j], multipliers[j] = math.Inf(-1), -between(0.1, 2)
		default:
			low[j], high[j] = math.Inf(-1), value+between(1, 5)
		}
	}
	for _, e := range a {
		cost[e.col] += e.value * multipliers[e.row]
	}

	// q is the lower triangle of a diagonal plus a square (xᵢ + r·xₖ)² for each variable.
	for i := 0; quadratic && i < n; i++ {
		q.add(i, i, between(0.01, 0.2))
		if k := within(i, rng.IntN(2)); k != i {
			weight, r := between(0.1, 1), signed(0.1, 1)
			q.add(i, i, weight)
			q.add(k, k, weight*r*r)
			q.add(max(i, k), min(i, k), weight*r)
		}
	}
	addHalfSquare := func(grad, x []float64, sign float64) (f float64) {
		for _, e := range q {
			value := sign * e.value
			if e.row == e.col {
				value /= 2
			}
			f += value * x[e.row] * x[e.col]
			if grad != nil {
				grad[e.row] += value * x[e.col]
				grad[e.col] += value * x[e.row]
			}
		}
		return f
	}
	addHalfSquare(cost, solution, -1)

	in := sparseProblem{
		start: repeat(n, 1),
		objective: func(grad, x []float64) (f float64) {
			copy(grad, cost)
			for i, c := range cost {
				f += c * x[i]
			}
			return f + addHalfSquare(grad, x, 1)
		},
		rows: rows, lower: low, upper: high,
		jacobian: func([]float64) sparseMatrix { return a.times(1) },
		hessian:  func(_ []float64, objective float64, _ []float64) sparseMatrix { return q.times(objective) },
	}.instance()
	in.Problem.Lower, in.Problem.Upper = make([]float64, n), upper
	return in.known(solution, in.Problem.Func(solution))
}
