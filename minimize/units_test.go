package minimize_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/units"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// constrainAround gives a convex p constraints under which a random point, which
// it returns, is the minimum: the gradient there is a sum of their normals.
func constrainAround(rng *rand.Rand, p *minimize.Problem) point {
	n := len(p.X0)
	want, normal, across := make(point, n), make(point, n), make(point, n)
	for i := range n {
		want[i], across[i] = rng.NormFloat64(), rng.NormFloat64()
	}
	p.Grad(normal, want)
	plane := func(x []float64) float64 { return floats.Dot(across, x) }
	row := minimize.AtMost(plane, plane(want)+1)
	if n > 1 && rng.IntN(2) > 0 {
		row = minimize.Equal(plane, plane(want))
		floats.Sub(normal, across)
	}
	ball := squaredDistance(floats.AddScaledTo(make(point, n), want, 2/floats.Norm(normal, 2), normal))
	p.Constraints = []minimize.Constraint{
		row.WithGrad(func(grad, _ []float64) { copy(grad, across) }),
		minimize.AtMost(ball.Func, ball.Func(want)).WithGrad(ball.Grad),
	}
	return want
}

// problemWithMinimum draws from all that s supports. Half of the starts have zeros,
// which say nothing of a variable's size.
func problemWithMinimum(rng *rand.Rand, s subject) (p minimize.Problem, want point) {
	p = randomProblem(rng, true)
	switch {
	case rng.IntN(8) == 0:
		p, want = chained(-1.2, 1), point{1, 1}
	case s.Supports.Has(methods.Constraints) && rng.IntN(3) > 0:
		want = constrainAround(rng, &p)
	default:
		restrict(rng, &p, s)
		want = proximalGradient(p)
	}
	switch rng.IntN(4) {
	case 0:
		clear(p.X0)
	case 1:
		p.X0[rng.IntN(len(p.X0))] = 0
	}
	return p, want
}

func violation(p minimize.Problem, x point) (most float64) {
	for _, c := range p.Constraints {
		v := c.Func(x)
		most = max(most, c.Lower-v, v-c.Upper)
	}
	return most
}

// The answer is judged in the problem's own units, as the benchmarks judge it.
func TestProblemsAreSolvedInAnyUnits(t *testing.T) {
	forEachMethod(t, func(t *testing.T, s subject) {
		if s.fixedStep {
			return
		}
		opts := minimize.Options{MaxEvals: 20_000}
		if s.name == "GD" { // it crawls along Rosenbrock's valley in any units
			opts.MaxEvals *= 20
		}
		if s.Global { // it spends what it is given
			opts.MaxEvals /= 8
		}
		for seed := range 4 * units.Kinds {
			rng := rand.New(rand.NewPCG(uint64(seed), 8))
			p, want := problemWithMinimum(rng, s)
			change := units.Random(rng, p, seed)
			changed, given := change.Apply(p), "with gradients"
			if seed/units.Kinds%2 == 1 {
				changed, given = valuesOnly(changed), "by differences"
				for j := range changed.Constraints {
					changed.Constraints[j].Grad = nil
				}
			}
			r, err := minimize.Minimize(changed, s.name, opts)
			if r == nil {
				t.Fatal(err)
			}
			x := change.Original(r.X)
			f, least := withPenalty(p, p.Func(x), x), withPenalty(p, p.Func(want), want)
			if !r.Success || !(math.Abs(f-least) <= 1e-4*max(1, math.Abs(least))) || violation(p, x) > 1e-6 {
				t.Errorf("seed %d, from %.3g, %s, %+v: f is %.3g above its least and the violation %.3g after %d calls: %v (%s)",
					seed, p.X0, given, change, f-least, violation(p, x), r.FuncEvals, r.Status, r.Message)
			}
		}
	})
}
