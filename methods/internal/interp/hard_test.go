package interp_test

// The hard cases that suit every method are in package minimize.

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/units"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

type (
	point       = []float64
	problem     = minimize.Problem
	constraints = []minimize.Constraint
	params      = map[string]any
)

var inf = math.Inf(1)

func forBoth(t *testing.T, test func(t *testing.T, method string)) {
	for _, method := range []string{"COBYQA", "COBYLA"} {
		t.Run(method, func(t *testing.T) { test(t, method) })
	}
}

func square(x float64) float64 { return x * x }

func rosenbrock(x point) (f float64) {
	for i := range len(x) - 1 {
		f += 100*square(x[i+1]-x[i]*x[i]) + square(1-x[i])
	}
	return f
}

func distanceFrom(center ...float64) func(point) float64 {
	return func(x point) float64 { return square(floats.Distance(x, center, 2)) }
}

// hashed is in [−1, 1], and has nothing to do with its value at any other point.
func hashed(x point, seed uint64) float64 {
	for _, xi := range x {
		seed = rand.NewPCG(seed, math.Float64bits(xi)).Uint64()
	}
	return 2*rand.New(rand.NewPCG(seed, 0)).Float64() - 1
}

func noisy(f func(point) float64, seed uint64) func(point) float64 {
	return func(x point) float64 { return f(x) * (1 + 1e-3*hashed(x, seed)) }
}

// hangingChain has links of length 2 in all, from (0, 0) to (1, 0).
func hangingChain(links int) problem {
	p := problem{Func: func(x point) float64 { return floats.Sum(x[links-1:]) / float64(links) }, X0: make(point, 2*links-2)}
	node := func(x point, k int) (float64, float64) {
		if k == 0 || k == links {
			return float64(k / links), 0
		}
		return x[k-1], x[links-2+k]
	}
	for k := range links {
		if t := float64(k) / float64(links); k > 0 {
			p.X0[k-1], p.X0[links-2+k] = t, -2*t*(1-t)
		}
		p.Constraints = append(p.Constraints, minimize.Equal(func(x point) float64 {
			u, v := node(x, k)
			nextU, nextV := node(x, k+1)
			return square(nextU-u) + square(nextV-v)
		}, square(2/float64(links))))
	}
	return p
}

func TestHardConstraints(t *testing.T) {
	valley := problem{X0: point{-3, 9, 1}, Func: func(x point) float64 { return x[2] }}
	for _, w := range []float64{1, 2} {
		valley.Constraints = append(valley.Constraints, minimize.AtLeast(func(x point) float64 {
			return x[2] - w*square(x[1]-x[0]*x[0]) - x[0]*x[0]/(1000*w)
		}, 0))
	}
	chain := hangingChain(6)
	hung, err := minimize.Run(chain, "SLSQP")
	if err != nil {
		t.Fatal(err)
	}
	cases := []struct {
		name       string
		p          problem
		least, tol float64
		// mayStall allows an honest failure at the right value.
		mayStall bool
	}{
		{"tangent constraints", problem{
			X0: point{0, 1, 0}, Func: func(x point) float64 { return x[0] + square(x[2]-1) },
			Constraints: constraints{minimize.AtMost(func(x point) float64 { return x[0]*x[0] + x[1]*x[1] }, 1), minimize.AtLeast(func(x point) float64 { return x[1] }, 1)},
		}, 0, 1e-3, true},
		{"curved valley", valley, 0, 1e-6, false},
		{"hanging chain", chain, hung.F, 1e-7, false},
		{"constant objective", problem{X0: point{2, 1}, Func: func(point) float64 { return 0 }, Constraints: constraints{
			minimize.Equal(distanceFrom(0, 0), 25), minimize.Equal(floats.Prod, 9),
		}}, 0, 0, false},
		{"flat constraint at the start", problem{X0: point{0, 0, 0}, Func: distanceFrom(0, 0, 0), Constraints: constraints{
			minimize.AtLeast(floats.Prod, 1),
		}, Lower: point{0, 0, 0}}, 3, 1e-6, false},
		{"constraint that is NaN on one side", problem{X0: point{5, 5}, Func: floats.Sum, Constraints: constraints{
			minimize.AtLeast(func(x point) float64 { return math.Log(x[0]) + math.Log(x[1]) }, -8),
		}}, 2 * math.Exp(-4), 1e-7, false},
	}
	forBoth(t, func(t *testing.T, method string) {
		for _, c := range cases {
			r, err := minimize.Minimize(c.p, method, minimize.Options{MaxEvals: 20_000})
			ended := err == nil || c.mayStall && errors.Is(err, minimize.Stalled)
			if !ended || math.Abs(r.F-c.least) > c.tol || r.Violation > 1e-7 {
				t.Errorf("%s: want f = %v, got %v", c.name, c.least, r)
			}
		}
	})
}

// Smooth models may stop just short of a minimum on several creases, and must then say so.
func TestConstraintWithAKink(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		for n := 5; n <= 7; n++ {
			rng, rows, even := rand.New(rand.NewPCG(uint64(n), 1)), make(point, 2*n*n), slices.Repeat(point{1 / float64(n)}, n)
			for i := range rows {
				rows[i] = rng.NormFloat64()
			}
			variance := func(w point) (f float64) {
				for row := range slices.Chunk(rows, n) {
					f += square(floats.Dot(row, w[:n]))
				}
				return f
			}
			p := problem{X0: even, Func: variance, Lower: make(point, n), Upper: slices.Repeat(point{1}, n), Constraints: constraints{
				minimize.Equal(floats.Sum, 1), minimize.AtMost(func(w point) float64 { return floats.Distance(w, even, 1) }, 0.2),
			}}
			// The same set, by one linear constraint for each pattern of signs.
			smooth := p
			smooth.Constraints = slices.Clone(p.Constraints[:1])
			for signs := range 1 << n {
				smooth.Constraints = append(smooth.Constraints, minimize.AtMost(func(w point) (sum float64) {
					for i := range w {
						sum += float64(signs>>i&1*2-1) * (w[i] - even[i])
					}
					return sum
				}, 0.2))
			}
			want, err := minimize.Run(smooth, "SLSQP")
			if err != nil {
				t.Fatal(err)
			}
			r, err := minimize.Minimize(p, method, minimize.Options{MaxEvals: 20_000})
			if gap := r.F/want.F - 1; err == nil && gap > 1e-6 || err != nil && !errors.Is(err, minimize.Stalled) || gap > 1e-3 {
				t.Errorf("n = %d: want f = %v, got %v", n, want.F, r)
			}
		}
	})
}

func TestInfeasible(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		for name, rows := range map[string]constraints{
			"two disks":       {minimize.AtMost(distanceFrom(0, 0), 1), minimize.AtMost(distanceFrom(3, 0), 1)},
			"negative square": {minimize.Equal(distanceFrom(1, 1), -1)},
			"constant":        {minimize.AtLeast(func(point) float64 { return 0 }, 1)},
		} {
			r, err := minimize.Run(problem{X0: point{1, 2}, Func: distanceFrom(5, 5), Constraints: rows}, method)
			if !errors.Is(err, minimize.Infeasible) || r.Violation > 2 || r.FuncEvals > 2000 {
				t.Errorf("%s: got %v", name, r)
			}
		}
	})
}

// The straight way to the minimum leads through a disk in which the objective fails.
func TestRegionWithoutValuesIsPassed(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		for _, failure := range []float64{math.NaN(), inf, 1e30, math.MaxFloat64} {
			p := problem{X0: point{-4, 0.3}, Func: func(x point) float64 {
				if math.Hypot(x[0], x[1]) < 1.5 {
					return failure
				}
				return distanceFrom(3, 0)(x)
			}}
			if r, err := minimize.Run(p, method); err != nil || r.F > 1e-10 || r.FuncEvals > 1000 {
				t.Errorf("where f is %v: got %v", failure, r)
			}
		}
	})
}

func TestMinimumOnTheEdgeOfTheDomainIsNoSuccess(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		r, err := minimize.Run(problem{X0: point{1, 1}, Func: func(x point) float64 {
			if x[0]+x[1] < 1 {
				return math.NaN()
			}
			return distanceFrom(-1, 0)(x)
		}}, method)
		if !errors.Is(err, minimize.Stalled) || !strings.Contains(r.Message, "domain") || r.F > 2.1 {
			t.Errorf("want f = 2 and the domain named, got %v", r)
		}
	})
}

// Interpolation alone shrinks into the noise, and stops far up the valley.
func TestNoisyValleyIsFollowedAndTheRunEnds(t *testing.T) {
	truth := func(x point) float64 { return 10 + rosenbrock(x) }
	for seed := range uint64(5) {
		r, err := minimize.Minimize(problem{X0: point{-1.2, 1}, Func: noisy(truth, seed)}, "COBYQA", minimize.Options{MaxEvals: 3000})
		if truth(r.X) > 10.1 || err != nil && !strings.Contains(r.Message, "nois") {
			t.Errorf("seed %d: the true f is %v: %v", seed, truth(r.X), r)
		}
	}
}

func TestNoisyObjectiveAndConstraint(t *testing.T) {
	truth := distanceFrom(3, 4)
	forBoth(t, func(t *testing.T, method string) {
		for seed := range uint64(8) {
			disk := minimize.AtMost(noisy(distanceFrom(0, 0), 9+seed), 1)
			if seed%2 == 1 {
				disk.Lower = 1
			}
			r, err := minimize.Minimize(problem{X0: point{0.1, -0.2}, Func: noisy(truth, seed), Constraints: constraints{disk}}, method, minimize.Options{MaxEvals: 3000})
			if math.Abs(truth(r.X)-16) > 0.1 || r.Violation > 0.01 || err != nil && !errors.Is(err, minimize.Stalled) {
				t.Errorf("seed %d: the true f is %v: %v", seed, truth(r.X), r)
			}
		}
	})
}

// Only the constraints show the sizes of the first two variables.
func TestZeroStartInOtherUnits(t *testing.T) {
	p := problem{X0: point{0, 0, 10}, Func: func(x point) float64 { return x[2] }}
	for _, center := range []point{{1, 2}, {3, 2}} {
		p.Constraints = append(p.Constraints, minimize.AtLeast(func(x point) float64 { return x[2] - distanceFrom(center...)(x[:2]) }, 0))
	}
	forBoth(t, func(t *testing.T, method string) {
		rng := rand.New(rand.NewPCG(1, 2))
		for kind := range units.Kinds {
			change := units.Random(rng, p, kind)
			r, err := minimize.Minimize(change.Apply(p), method, minimize.Options{MaxEvals: 5000})
			if x := change.Original(r.X); err != nil || floats.Distance(x, point{2, 2, 1}, inf) > 1e-3 {
				t.Errorf("%+v: x = %v: %v", change, x, r)
			}
		}
	})
}

func TestBoundsAreMetExactlyAndNeverCrossed(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		rng := rand.New(rand.NewPCG(3, 4))
		for trial := range 24 {
			n := 1 + trial%6
			p := problem{X0: make(point, n), Lower: make(point, n), Upper: make(point, n)}
			want, slope := make(point, n), make(point, n)
			for i := range want {
				want[i], p.X0[i] = rng.NormFloat64(), rng.NormFloat64()
				width := math.Pow10(-rng.IntN(4))
				p.Lower[i], p.Upper[i] = want[i]-width*rng.Float64(), want[i]+width*rng.Float64()
				switch rng.IntN(4) {
				case 0:
					p.Lower[i], slope[i] = want[i], 1
				case 1:
					p.Upper[i], slope[i] = want[i], -1
				}
			}
			p.Func = func(x point) float64 {
				for i := range x {
					if x[i] < p.Lower[i] || x[i] > p.Upper[i] {
						t.Errorf("trial %d: a call at %v", trial, x)
					}
				}
				floats.Sub(x, want)
				return floats.Dot(slope, x) + floats.Dot(x, x) + 3*square(floats.Sum(x))
			}
			r, err := minimize.Run(p, method)
			for i, g := range slope {
				if err != nil || math.Abs(r.X[i]-want[i]) > 1e-5 || g != 0 && r.X[i] != want[i] {
					t.Errorf("trial %d: want %v, got %v", trial, want, r)
					break
				}
			}
		}
	})
}

func TestMultipliersMatchThoseFromGradients(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		for _, name := range []string{"hs14", "hs35", "hs43", "hs63", "hs71", "hs76", "hs78"} {
			in, err := problems.New(name, 0)
			if err != nil {
				t.Fatal(err)
			}
			want, err := minimize.Run(in.Problem, "SLSQP")
			if err != nil {
				t.Fatal(err)
			}
			// With the test off, the last models are made of rounding errors.
			for _, tol := range []float64{0, -1} {
				r, err := minimize.Minimize(in.Problem, method, minimize.Options{GradTol: tol})
				got := slices.Concat(r.Multipliers, r.BoundMultipliers)
				if err != nil || math.Abs(r.F-want.F) > 1e-7*math.Abs(want.F) || r.KKTResidual > 1e-2 ||
					!floats.EqualApprox(got, slices.Concat(want.Multipliers, want.BoundMultipliers), 1e-2) {
					t.Errorf("%s, GradTol %v: got %v with %v on the bounds and a residual of %v; want %v with %v", name, tol, r, r.BoundMultipliers, r.KKTResidual, want, want.BoundMultipliers)
				}
			}
		}
	})
}

func TestLinearProgramTakesFewCalls(t *testing.T) {
	forBoth(t, func(t *testing.T, method string) {
		r, err := minimize.Run(problem{
			X0: point{1, 1}, Lower: point{0, 0}, Func: func(x point) float64 { return -3*x[0] - 5*x[1] },
			VectorConstraints: []minimize.VectorConstraint{minimize.LinearConstraint(mat.NewDense(3, 2, point{1, 0, 0, 2, 3, 2}), nil, point{4, 12, 18})},
		}, method)
		if err != nil || !floats.EqualApprox(slices.Concat(r.X, r.Multipliers), point{2, 6, 0, -1.5, -1}, 1e-7) || r.FuncEvals > 50 {
			t.Errorf("got %v", r)
		}
	})
}
