package interior_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/units"
	"github.com/nadir/nadir/minimize"
)

// degenerate returns a linear or convex quadratic program that starts at 0, and its minimum.
// It is built around a solution with more active limits than variables, some without
// multipliers. Its rows leave no interior, and its optimal face is unbounded.
func degenerate(rng *rand.Rand, n int, quadratic bool) (minimize.Problem, float64) {
	x, cost, lower, upper := make(point, n), make(point, n), make(point, n), make(point, n)
	for i := range x {
		upper[i] = inf
		switch rng.IntN(5) {
		case 0:
			cost[i] = rng.Float64()
		case 1:
			x[i] = 3 * rng.Float64()
			upper[i], cost[i] = x[i], -rng.Float64()
		case 2:
			x[i], lower[i] = rng.NormFloat64(), -inf
		case 3:
			x[i] = 3 * rng.Float64()
		}
	}
	m := n * 3 / 4
	a, q := &minimize.Triplets{M: m, N: n}, &minimize.Triplets{M: n, N: n}
	low, high := make(point, m), make(point, m)
	for j := range m {
		multiplier := []float64{rng.NormFloat64(), rng.Float64(), 0}[j%3]
		for range 4 {
			i, slope := (j*n/m+rng.IntN(8))%n, rng.NormFloat64()
			a.Add(j, i, slope)
			low[j] += slope * x[i]
			cost[i] += multiplier * slope
		}
		high[j] = []float64{low[j], inf, inf}[j%3]
	}
	for i := 0; quadratic && i < n; i += 2 {
		q.Add(i, i, 1)
		cost[i] -= x[i]
	}
	p := minimize.QuadraticProgram(q, cost, minimize.LinearConstraint(a, low, high))
	p.Lower, p.Upper = lower, upper
	return p, p.Func(x)
}

func TestDegeneratePrograms(t *testing.T) {
	for seed := range 12 {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		p, want := degenerate(rng, 80, seed%2 == 1)
		change := units.Uniform(p, 1, 1, 0)
		for i := 0; seed >= 6 && i < len(change.X); i++ {
			change.X[i] = math.Pow10(rng.IntN(13) - 6)
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			if f := solve(t, change.Apply(p), 30+30*(seed/6)).F; math.Abs(f-want) > 1e-7*math.Abs(want) {
				t.Errorf("f = %v, want %v", f, want)
			}
		})
	}
}

func TestProgramsWithoutASolution(t *testing.T) {
	for seed := range 6 {
		p, least := degenerate(rand.New(rand.NewPCG(uint64(seed), 0)), 40, false)
		// Nothing feasible costs less than the minimum.
		infeasible := p
		infeasible.Constraints = []minimize.Constraint{minimize.AtMost(p.Func, least-1).WithGrad(p.Grad)}
		if _, err := minimize.Minimize(infeasible, name, minimize.Options{MaxIter: 500}); !errors.Is(err, minimize.Infeasible) {
			t.Errorf("seed %d: got %v, want it infeasible", seed, err)
		}
		unbounded := p
		unbounded.Lower = nil
		if _, err := minimize.Minimize(unbounded, name, minimize.Options{MaxIter: 500}); !errors.Is(err, minimize.Unbounded) {
			t.Errorf("seed %d: got %v, want it unbounded", seed, err)
		}
	}
}

// The error of a minimax fit is tiny against the terms of its rows, of which thousands are all but active.
func TestMinimaxFitOnAFineGrid(t *testing.T) {
	const points, terms = 1000, 5
	rows, upper := mat.NewDense(2*points, terms+1, nil), make(point, 2*points)
	for r := range upper {
		at, sign := float64(r/2)/(points-1), float64(1-2*(r%2))
		for j := range terms {
			rows.Set(r, j, sign*math.Pow(at, float64(j)))
		}
		rows.Set(r, terms, -1)
		upper[r] = sign * math.Exp(at)
	}
	p := minimize.Problem{
		X0:                make(point, terms+1),
		FuncGrad:          func(grad, x []float64) float64 { clear(grad); grad[terms] = 1; return x[terms] },
		VectorConstraints: []minimize.VectorConstraint{minimize.LinearConstraint(rows, nil, upper)},
	}
	want, err := minimize.Run(p, "SLSQP")
	if err != nil {
		t.Fatal(err)
	}
	if got, err := minimize.Run(p, "interior-point"); err != nil || math.Abs(got.F-want.F) > 1e-8 {
		t.Errorf("got %v; want f = %v", got, want.F)
	}
}
