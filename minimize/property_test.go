package minimize_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// randomProblem is smooth and bounded below: a sum of convex functions of random
// directions and, unless convex is set, of waves along them.
func randomProblem(rng *rand.Rand, convex bool) minimize.Problem {
	n := 1 + rng.IntN(5)
	normal := func(scale float64) point {
		v := make(point, n)
		for i := range v {
			v[i] = scale * rng.NormFloat64()
		}
		return v
	}
	type term struct {
		a     point
		shift float64
		kind  int
	}
	kinds := 4
	if convex {
		kinds--
	}
	terms := make([]term, n+2)
	for k := range terms {
		terms[k] = term{normal(1), rng.NormFloat64(), rng.IntN(kinds)}
	}
	both := func(grad, x []float64) float64 {
		f := floats.Dot(x, x) / 4
		floats.ScaleTo(grad, 0.5, x)
		for _, t := range terms {
			u := floats.Dot(t.a, x) - t.shift
			value, slope := u*u, 2*u
			switch t.kind {
			case 1:
				value, slope = u*u*u*u/4, u*u*u
			case 2:
				value, slope = math.Hypot(1, u), u/math.Hypot(1, u)
			case 3:
				value, slope = math.Sin(3*u), 3*math.Cos(3*u)
			}
			f += value
			floats.AddScaled(grad, slope, t.a)
		}
		return f
	}
	return minimize.Problem{
		X0:   normal(2),
		Func: func(x []float64) float64 { return both(make(point, n), x) },
		Grad: func(grad, x []float64) { both(grad, x) },
	}
}

// restrict gives p random bounds and weights, as far as s supports them.
func restrict(rng *rand.Rand, p *minimize.Problem, s subject) {
	if s.Supports.Has(methods.Bounds) && rng.IntN(4) > 0 {
		for _, x := range p.X0 {
			a := x * rng.NormFloat64()
			b := a + math.Abs(x)*rng.ExpFloat64()
			kinds := [][2]float64{{-inf, inf}, {a, inf}, {-inf, b}, {a, b}, {a, b}, {a, a}, {a, math.Nextafter(a, inf)}, {x, x + b - a}}
			box := kinds[rng.IntN(len(kinds))]
			p.Lower, p.Upper = append(p.Lower, box[0]), append(p.Upper, max(box[0], box[1]))
		}
	}
	if s.Supports.Has(methods.L1) && (p.Lower == nil || s.Supports.Has(methods.Bounds)) && rng.IntN(2) > 0 {
		for range p.X0 {
			p.L1 = append(p.L1, max(0, rng.NormFloat64()+0.5))
		}
	}
}

func projected(p minimize.Problem, x point) point {
	x = slices.Clone(x)
	for i := range p.Lower {
		x[i] = min(max(x[i], p.Lower[i]), p.Upper[i])
	}
	return x
}

func withPenalty(p minimize.Problem, f float64, x point) float64 {
	var penalty float64
	for i, w := range p.L1 {
		penalty += w * math.Abs(x[i])
	}
	return f + penalty
}

// hashed returns a number in [0, 1) that looks random, but depends only on x and the salt.
func hashed(x point, salt uint64) float64 {
	for _, xi := range x {
		salt = rand.NewPCG(salt, math.Float64bits(xi+0)).Uint64()
	}
	return float64(salt>>11) / (1 << 53)
}

// spoils picks a share of all points, the same ones each time.
func spoils(x point, share float64, salt uint64) bool { return hashed(x, salt) < share }

func TestEveryRunKeepsItsPromises(t *testing.T) {
	forEachMethod(t, func(t *testing.T, s subject) {
		for seed := range uint64(150) {
			if fault := brokenPromise(s, seed); fault != "" {
				t.Fatalf("seed %d: %s", seed, fault)
			}
		}
	})
}

func brokenPromise(s subject, seed uint64) string {
	rng := rand.New(rand.NewPCG(seed, 3))
	pick := func(options ...float64) float64 { return options[rng.IntN(len(options))] }
	raw := rescaled(randomProblem(rng, false), pick(1, 1, 1e-9, 1e9, 1e-200, 1e200), pick(1, 1, 1e-5, 1e5), pick(0, 0, 0, 1e6))
	restrict(rng, &raw, s)
	opts := minimize.Options{MaxIter: int(pick(3, 60, 60)), MaxEvals: rng.IntN(2) * rng.IntN(80), GradTol: pick(0, 0, -1)}
	start, given := projected(raw, raw.X0), slices.Clone(raw.X0)
	badValues, badGradients, bad := pick(0, 0, 0.05, 0.5), pick(0, 0, 0.2), pick(nan, inf)

	var funcCalls, gradCalls int
	var outside point
	lowest := inf
	visit := func(x point) {
		if !slices.Equal(projected(raw, x), x) || math.IsInf(floats.Norm(x, inf), 0) {
			outside = slices.Clone(x)
		}
	}
	p := raw
	p.Func = func(x []float64) float64 {
		funcCalls++
		defer clear(x)
		if visit(x); spoils(x, badValues, seed) && !slices.Equal(x, start) {
			return bad
		}
		f := raw.Func(x)
		if total := withPenalty(raw, f, x); total < lowest && total > -inf {
			lowest = total
		}
		return f
	}
	p.Grad = func(grad, x []float64) {
		gradCalls++
		visit(x)
		if raw.Grad(grad, x); spoils(x, badGradients, ^seed) {
			grad[0] = nan
		}
	}
	switch f, gradient := p.Func, p.Grad; rng.IntN(3) {
	case 0:
		p.Grad = nil
	case 1:
		p.Func, p.Grad, p.FuncGrad = nil, nil, func(grad, x []float64) float64 { gradient(grad, x); return f(x) }
	}

	r, err := minimize.Minimize(p, s.name, opts)
	if r == nil {
		return err.Error()
	}
	above := func(a, b float64) bool {
		return !(a <= b || raw.L1 != nil && a-b <= 1e-14*(math.Abs(b)+withPenalty(raw, 0, r.X)))
	}
	f, grad := withPenalty(raw, raw.Func(r.X), r.X), make(point, len(r.X))
	raw.Grad(grad, r.X)
	restated := raw.L1 != nil && s.L1AsBounds
	for i := 0; restated && i < len(r.Grad); i++ {
		if math.Abs(r.Grad[i]-grad[i]) <= 1e-15*(math.Abs(grad[i])+raw.L1[i]) { // the weight was added and taken off
			grad[i] = r.Grad[i]
		}
	}
	for _, promise := range []struct {
		what   string
		broken bool
	}{
		{"the error matches the status", r.Success != (err == nil) || err != nil && !errors.Is(err, r.Status)},
		{"the method does not fail", r.Status == minimize.Failed},
		{"a correct gradient is not blamed", r.Status == minimize.BadGradient},
		{"a function that is bounded below is not called unbounded", r.Status == minimize.Unbounded},
		{fmt.Sprintf("no call is outside the bounds, as %v is", outside), outside != nil},
		{"X0 is unchanged", !slices.Equal(raw.X0, given)},
		{"X is feasible", !slices.Equal(projected(raw, r.X), r.X)},
		{fmt.Sprintf("F is the objective at X, %v", f), above(r.F, f) || above(f, r.F)},
		{"F is no worse than at the start", above(r.F, withPenalty(raw, raw.Func(start), start))},
		{fmt.Sprintf("a failure returns the best value, %v", lowest), !r.Success && !restated && above(r.F, lowest)},
		{"Grad is the gradient at X", r.Grad != nil && gradCalls > 0 && badGradients == 0 && s.usesGradient() && !slices.Equal(r.Grad, grad)},
		{fmt.Sprintf("the counts are %d and %d", funcCalls, gradCalls), r.FuncEvals != funcCalls || r.GradEvals != gradCalls},
		{"the limits hold", opts.MaxEvals > 0 && funcCalls > opts.MaxEvals || r.Iterations > opts.MaxIter},
	} {
		if promise.broken {
			return fmt.Sprintf("want that %s: %v", promise.what, r)
		}
	}
	return ""
}

// proximalGradient is a slow, sure solver for convex problems with bounds and an L1 term.
func proximalGradient(p minimize.Problem) point {
	x := projected(p, p.X0)
	grad, next, nextGrad := make(point, len(x)), make(point, len(x)), make(point, len(x))
	p.Grad(grad, x)
	for step, k := 1.0, 0; k < 20_000; k++ {
		floats.AddScaledTo(next, x, -step, grad)
		for i, w := range p.L1 {
			next[i] = math.Copysign(max(0, math.Abs(next[i])-step*w), next[i])
		}
		next = projected(p, next)
		p.Grad(nextGrad, next)
		moved := floats.Distance(next, x, 2)
		if moved <= 1e-9*step {
			break
		}
		if step*floats.Distance(nextGrad, grad, 2) > moved {
			step /= 2
			continue
		}
		copy(x, next)
		copy(grad, nextGrad)
		step *= 1.1
	}
	return x
}

func TestConvexProblemsAreSolved(t *testing.T) {
	forEachMethod(t, func(t *testing.T, s subject) {
		for seed := range uint64(30) {
			rng := rand.New(rand.NewPCG(seed, 4))
			p := randomProblem(rng, true)
			restrict(rng, &p, s)
			want := proximalGradient(p)
			var opts minimize.Options
			if s.fixedStep {
				opts.MaxIter = 300
			}
			if seed%2 == 1 {
				p = valuesOnly(p)
			}
			r, err := minimize.Minimize(p, s.name, opts)
			if r == nil {
				t.Fatal(err)
			}
			if r.Success && distance(r.X, want) > 1e-3 || !r.Success && !s.fixedStep {
				t.Errorf("seed %d: want success at %.8g in [%v, %v], got %v", seed, want, p.Lower, p.Upper, r)
			}
		}
	})
}
