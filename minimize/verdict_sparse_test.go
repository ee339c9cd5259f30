package minimize_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nadir/nadir/internal/units"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// prover is a jumper that has multipliers, true or not.
type prover struct {
	jumper
	multipliers point
}

func (p prover) Start(run *methods.Run) (methods.Stepper, error) {
	run.Multipliers = func() []float64 { return p.multipliers }
	return p.jumper.Start(run)
}

// onCircles minimizes Σ aₖ² + 2bₖ² over pairs (aₖ, bₖ) on the unit circle. A pair
// is best at (1, 0), with a multiplier of 1, and worst at (0, 1), with one of 2.
func onCircles(pairs int) minimize.Problem {
	q, places, ones := &minimize.Triplets{M: 2 * pairs, N: 2 * pairs}, &minimize.Pattern{}, slices.Repeat(point{1}, pairs)
	for i := range 2 * pairs {
		q.Add(i, i, float64(2+2*(i%2)))
		places.Add(i/2, i)
	}
	p := minimize.QuadraticProgram(q, nil, minimize.VectorConstraint{
		Lower: ones, Upper: ones, Pattern: places,
		Func: func(dst, x []float64) {
			for k := range dst {
				dst[k] = x[2*k]*x[2*k] + x[2*k+1]*x[2*k+1]
			}
		},
		SparseJacobian: func(values, x []float64) {
			for i, xi := range x {
				values[i] = 2 * xi
			}
		},
	})
	p.X0 = slices.Repeat(point{2, 3}, pairs)
	return p
}

// corners minimizes Σ aₖ + slope·bₖ with aₖ + bₖ ≥ 2, stated twice, and both between 0 and 3.
func corners(pairs int, slope float64) minimize.Problem {
	a := &minimize.Triplets{M: 2 * pairs, N: 2 * pairs}
	for r := range a.M {
		a.Add(r, r, 1)
		a.Add(r, r^1, 1)
	}
	p := minimize.LinearProgram(slices.Repeat(point{1, slope}, pairs), minimize.LinearConstraint(a, slices.Repeat(point{2}, a.M), nil))
	p.X0, p.Lower, p.Upper = slices.Repeat(point{2.5}, a.N), make(point, a.N), slices.Repeat(point{3}, a.N)
	return p
}

// The method jumps to a point at which every pair but one is at its best, and stays.
func TestGapJudgesAnInteriorMethod(t *testing.T) {
	type pair struct{ x, y point }
	circle, vertex := pair{point{1, 0}, point{1}}, pair{point{2 + 1e-13, 1e-13}, point{0.5, 0.5}}
	turned := func(angle float64) pair { return pair{point{math.Cos(angle), math.Sin(angle)}, point{1}} }
	lp := func(slope float64) func(int) minimize.Problem {
		return func(pairs int) minimize.Problem { return corners(pairs, slope) }
	}
	for name, c := range map[string]struct {
		problem   func(pairs int) minimize.Problem
		most, one pair
		minimum   bool
	}{
		"a minimum":                   {onCircles, circle, circle, true},
		"a hair beside it":            {onCircles, circle, turned(1e-7), true},
		"a slope":                     {onCircles, circle, turned(0.03), false},
		"one maximum among minima":    {onCircles, circle, pair{point{0, 1}, point{2}}, false},
		"a hair inside a vertex":      {lp(2), vertex, vertex, true},
		"short of a bound":            {lp(2), vertex, pair{point{2 - 5e-5, 5e-5 + 1e-13}, vertex.y}, false},
		"short of a row":              {lp(2), vertex, pair{point{2 + 5e-5, 1e-13}, vertex.y}, false},
		"the wrong vertex":            {lp(2), vertex, pair{point{1e-13, 2}, point{1, 1}}, false},
		"multipliers of a wrong sign": {lp(2), vertex, pair{point{1e-13, 2}, point{3, -2}}, false},
		"the middle of a face":        {lp(1), vertex, pair{point{1, 1 + 1e-13}, vertex.y}, true},
		"a face that slopes a little": {lp(1.001), vertex, pair{point{1, 1 + 1e-13}, vertex.y}, false},
	} {
		for _, pairs := range []int{3, 200} {
			for kind := range 6 {
				p := c.problem(pairs)
				x, y := slices.Concat(c.one.x, slices.Repeat(c.most.x, pairs-1)), slices.Concat(c.one.y, slices.Repeat(c.most.y, pairs-1))
				claimed := p.Func(x)
				change := units.Uniform(p, 1, 1, 0)
				if kind%2 == 1 {
					change = units.Random(rand.New(rand.NewPCG(1, uint64(kind))), p, 4*kind)
				}
				for i := range x {
					x[i] *= change.X[i]
				}
				for j := range y {
					y[j] *= change.F / change.Rows[j]
				}
				switch p = change.Apply(p); kind / 2 {
				case 1:
					p.HessPattern, p.LagrangianHess = nil, nil
				case 2:
					y = nil
				}
				m := prover{jumper{to: x, ending: methods.ErrNoProgress, info: methods.Info{Needs: methods.Gradient, Supports: methods.Constraints | methods.Bounds}}, y}
				r, _ := minimize.Solve(t.Context(), p, m, minimize.Options{MaxIter: 3})
				if stands := r.Success && math.Abs(r.F/change.F-claimed) < 1e-8*claimed; stands != c.minimum {
					t.Errorf("%s, %d pairs, kind %d: %v, at f = %v of %v", name, pairs, kind, r.Message, r.F/change.F, claimed)
				}
			}
		}
	}
}

// With these derivatives the point meets the conditions of a minimum, but it is none.
func TestGapIsNotBelievedWithWrongDerivatives(t *testing.T) {
	const pairs = 500
	for want, spoil := range map[string]func(p *minimize.Problem){
		"row 7 of Problem.VectorConstraints[0] has a slope of 0.5 in variable 301, which its Pattern lacks": func(p *minimize.Problem) {
			rows := p.VectorConstraints[0].Func
			p.VectorConstraints[0].Func = func(dst, x []float64) { rows(dst, x); dst[7] += x[301] / 2 }
		},
		"the gradient of row 7 of Problem.VectorConstraints[0] does not match its values: component 15 is 0, but differences give 0.5": func(p *minimize.Problem) {
			rows := p.VectorConstraints[0].Func
			p.VectorConstraints[0].Func = func(dst, x []float64) { rows(dst, x); dst[7] += x[15] / 2 }
		},
		"the gradient does not match the objective: component 301 is 0, but differences give 0.5": func(p *minimize.Problem) {
			f := p.Func
			p.Func = func(x []float64) float64 { return f(x) + x[301]/2 }
		},
	} {
		info := methods.Info{Needs: methods.Gradient, Supports: methods.Constraints}
		m := prover{jumper{to: slices.Repeat(point{1, 0}, pairs), ending: methods.ErrNoProgress, info: info}, slices.Repeat(point{1}, pairs)}
		r, _ := minimize.Solve(t.Context(), with(onCircles(pairs), spoil), m, minimize.Options{})
		wantPhrases(t, fmt.Sprint(r.Status, r.Message), minimize.BadGradient.String(), want)
		if calls := r.FuncEvals + r.ConstraintEvals; calls > 500 {
			t.Errorf("%s: it took %d calls", want, calls)
		}
	}
}

// The row x ≥ 1 and the bound x ≤ 1 admit any multiplier, and with it any rounding.
func TestHugeMultipliersExcuseNothing(t *testing.T) {
	for _, n := range []int{2, 100} {
		a := &minimize.Triplets{M: 1, N: n, Rows: []int{0}, Cols: []int{0}, Values: point{1}}
		p := minimize.LinearProgram(slices.Repeat(point{1}, n), minimize.LinearConstraint(a, point{1}, nil))
		p.X0, p.Lower, p.Upper = slices.Repeat(point{0.5}, n), make(point, n), slices.Repeat(point{1}, n)
		for _, last := range []float64{0, 1e-5} {
			x := make(point, n)
			x[0], x[n-1] = 1, last
			m := prover{jumper{to: x, ending: methods.ErrNoProgress, info: methods.Info{Needs: methods.Gradient, Supports: methods.Constraints | methods.Bounds}}, point{1e12}}
			if r, _ := minimize.Solve(t.Context(), p, m, minimize.Options{MaxIter: 3}); (r.Success && r.F == 1+last) != (last == 0) {
				t.Errorf("%d variables, the last at %v: %s", n, last, r.Message)
			}
		}
	}
}

// Symmetry keeps the method on the maximum of one pair until the verdict moves it off.
func TestInteriorPointLeavesASaddleOfALargeProblem(t *testing.T) {
	const pairs = 3000
	p := onCircles(pairs)
	p.X0 = slices.Repeat(point{1.1, 0.1}, pairs)
	p.X0[0], p.X0[1] = 0, 1
	if r := mustSolve(t, p, "interior-point", minimize.Options{}); math.Abs(r.F-pairs) > 1e-5 {
		t.Errorf("got f = %v: %s", r.F, r.Message)
	}
}

// The core's share of a sparse run: the input, one move, and the verdict with its factorization.
func BenchmarkSparseVerdict(b *testing.B) {
	for _, pairs := range []int{5_000, 50_000, 500_000} {
		b.Run(fmt.Sprint(2*pairs), func(b *testing.B) {
			p, info := onCircles(pairs), methods.Info{Needs: methods.Gradient, Supports: methods.Constraints}
			x := slices.Repeat(point{1, 1e-7}, pairs)
			m := prover{jumper{to: x, ending: methods.ErrNoProgress, info: info}, slices.Repeat(point{1}, pairs)}
			b.ReportAllocs()
			for b.Loop() {
				if _, err := minimize.Solve(b.Context(), p, m, minimize.Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
