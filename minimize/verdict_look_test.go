package minimize_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

// factorization fits two pairs of vectors, all alike at the start, to a matrix of rank 2.
func factorization(seed uint64) minimize.Problem {
	rng, n := rand.New(rand.NewPCG(seed, 2)), 3+int(seed)
	matrix := make(point, n*n)
	for k := range 2 {
		u := make(point, 2*n)
		for i := range u {
			u[i] = rng.NormFloat64() + float64(1-k)
		}
		for i := range matrix {
			matrix[i] += u[i/n] * u[n+i%n] / float64(1+k)
		}
	}
	return minimize.Problem{X0: slices.Repeat(point{0.5}, 4*n), FuncGrad: func(grad, x []float64) (f float64) {
		clear(grad)
		for k, want := range matrix {
			i, j := k/n, 2*n+k%n
			miss := x[i]*x[j] + x[n+i]*x[n+j] - want
			f += miss * miss
			for _, pair := range [...]int{0, n} {
				grad[pair+i] += 2 * miss * x[pair+j]
				grad[pair+j] += 2 * miss * x[pair+i]
			}
		}
		return f
	}}
}

// The pairs stay alike up to the best fit of rank 1, a saddle with too many variables for a whole model.
func TestSymmetricStartOfManyVariables(t *testing.T) {
	for seed := range uint64(10) {
		for _, method := range []string{"L-BFGS-B", "BFGS", "TNC", "SLSQP"} {
			if r := mustSolve(t, factorization(seed), method, minimize.Options{}); r.F > 1e-6 {
				t.Errorf("seed %d: %v", seed, r)
			}
		}
	}
}

// Across its one steep direction f falls from 1e25 or more to some thousands. In
// mixed units all of that is then left, along a floor that takes many evaluations.
func TestHugeFallIntoAValley(t *testing.T) {
	for _, n := range []int{2400, 7200} {
		instance, err := problems.New("variably-dimensioned", n)
		if err != nil {
			t.Fatal(err)
		}
		for _, decades := range []float64{0, 2, 4} {
			rng, units, y := rand.New(rand.NewPCG(1, 2)), make(point, n), make(point, n)
			for i := range units {
				units[i] = math.Pow(10, decades*rng.Float64()-decades/2)
			}
			p := minimize.Problem{X0: floats.DivTo(make(point, n), instance.Problem.X0, units), FuncGrad: func(grad, x []float64) float64 {
				f := instance.Problem.FuncGrad(grad, floats.MulTo(y, x, units))
				floats.Mul(grad, units)
				return f
			}}
			r, err := minimize.Minimize(p, "L-BFGS", minimize.Options{MaxEvals: 200, Params: map[string]any{"maxcor": 10}})
			if r == nil || r.Success != (r.F < 1e-6) || decades == 0 && !r.Success {
				t.Errorf("n = %d, units over %v decades: %v, %v", n, decades, r, err)
			}
		}
	}
}

func TestInflectionOnABound(t *testing.T) {
	p := minimize.Problem{
		X0: point{2, 0}, Lower: point{0, 0}, Upper: point{5, 1},
		Func: func(x []float64) float64 { return x[0] * (x[0] - 6) * x[1] * x[1] * x[1] },
		Grad: func(grad, x []float64) {
			grad[0], grad[1] = (2*x[0]-6)*x[1]*x[1]*x[1], 3*x[0]*(x[0]-6)*x[1]*x[1]
		},
	}
	wantSolved(t, alsoByDifferences(hardCase{name: "cubic", problem: p, right: attains(1e-6, -9)})...)
}

// The floor of (xy − 1)² + 1e-8·(y − 30)² bends through a large factor in each variable.
func TestBendingValleyIsFollowed(t *testing.T) {
	const slope = 1e-8
	p := minimize.Problem{X0: point{1, 0.3}, FuncGrad: func(grad, x []float64) float64 {
		wall, floor := x[0]*x[1]-1, x[1]-30
		grad[0], grad[1] = 2*wall*x[1], 2*wall*x[0]+2*slope*floor
		return wall*wall + slope*floor*floor
	}}
	for _, method := range []string{"L-BFGS-B", "CG", "TNC", "trust-exact", "dogleg"} {
		if r := mustSolve(t, p, method, minimize.Options{MaxEvals: 3000}); r.F > 1e-6*slope {
			t.Error(r)
		}
	}
}

// Either alone leaves f a scale. Together they make a billionth of both |f| and the fall a lot.
func TestOffsetWithAPoorStart(t *testing.T) {
	const n, offset = 12, 1e7
	p := minimize.Problem{X0: make(point, n), FuncGrad: func(grad, x []float64) (f float64) {
		for i, xi := range x {
			miss := xi*xi*xi + float64(i+1)*xi - float64(i+2)
			f, grad[i] = f+miss*miss, 2*miss*(3*xi*xi+float64(i+1))
		}
		return offset + f
	}}
	for i := range p.X0 {
		p.X0[i] = 20 + float64(i)
	}
	for _, method := range []string{"L-BFGS-B", "BFGS", "CG"} {
		if r := mustSolve(t, p, method, minimize.Options{}); r.F > offset+1e-4 {
			t.Errorf("%.3g above the minimum: %v", r.F-offset, r)
		}
	}
}
