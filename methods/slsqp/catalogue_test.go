package slsqp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/methods/methodtest"
	"github.com/nadir/nadir/methods/slsqp"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

func TestContract(t *testing.T) {
	for _, m := range []slsqp.Method{{}, {Classic: true}} {
		if err := methodtest.TestMethod(m); err != nil {
			t.Errorf("%+v: %v", m, err)
		}
	}
}

func build(t testing.TB, name string) *problems.Instance {
	t.Helper()
	in, err := problems.New(name, 0)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

func eachHS(t *testing.T, test func(t *testing.T, in *problems.Instance)) {
	for _, e := range problems.List() {
		if e.Group == "hs" {
			t.Run(e.Name, func(t *testing.T) { test(t, build(t, e.Name)) })
		}
	}
}

func withoutDerivatives(p minimize.Problem) minimize.Problem {
	p.Grad, p.FuncGrad, p.Constraints = nil, nil, slices.Clone(p.Constraints)
	for j := range p.Constraints {
		p.Constraints[j].Grad = nil
	}
	return p
}

func solve(t *testing.T, p minimize.Problem) *minimize.Result {
	t.Helper()
	r, err := minimize.Run(p, "SLSQP")
	if err != nil {
		t.Fatalf("%v\n%+v", err, r)
	}
	return r
}

// lagrangian returns the ∞-norms of the gradients of the Lagrangian and of f at the result.
func lagrangian(p minimize.Problem, r *minimize.Result) (residual, gradient float64) {
	sum, row := make([]float64, len(r.X)), make([]float64, len(r.X))
	p.Grad(sum, r.X)
	gradient = floats.Norm(sum, math.Inf(1))
	for j, c := range p.Constraints {
		c.Grad(row, r.X)
		floats.AddScaled(sum, -r.Multipliers[j], row)
	}
	return floats.Distance(sum, r.BoundMultipliers, math.Inf(1)), gradient
}

// checkKKT verifies the first-order conditions from the problem's exact derivatives.
func checkKKT(t *testing.T, p minimize.Problem, r *minimize.Result) {
	t.Helper()
	residual, gradient := lagrangian(p, r)
	if tol := 2e-6 * max(1, gradient); !(residual <= tol && math.Abs(residual-r.KKTResidual) <= tol) {
		t.Errorf("KKT residual %g, reported as %g (%s)", residual, r.KKTResidual, r.Message)
	}
	var violation float64
	for j, c := range p.Constraints {
		value, multiplier := c.Func(r.X), r.Multipliers[j]
		violation = max(violation, c.Lower-value, value-c.Upper)
		if multiplier > 0 && min(multiplier, value-c.Lower) > 1e-6 || multiplier < 0 && min(-multiplier, c.Upper-value) > 1e-6 {
			t.Errorf("constraint %d is %g in [%g, %g], with multiplier %g", j, value, c.Lower, c.Upper, multiplier)
		}
	}
	if violation > 1e-8 || violation != r.Violation {
		t.Errorf("violation %g, reported as %g", violation, r.Violation)
	}
	for i, multiplier := range r.BoundMultipliers {
		if multiplier > 0 && r.X[i] != p.Lower[i] || multiplier < 0 && r.X[i] != p.Upper[i] {
			t.Errorf("x[%d] = %v is off its bound, with multiplier %g", i, r.X[i], multiplier)
		}
	}
}

func checkMinimum(t *testing.T, in *problems.Instance, f float64) {
	t.Helper()
	if !slices.ContainsFunc(in.Minima, func(want float64) bool { return math.Abs(f-want) <= 1e-7*max(1, math.Abs(want)) }) {
		t.Errorf("f = %.10g, want one of %v", f, in.Minima)
	}
}

func TestHockSchittkowski(t *testing.T) {
	eachHS(t, func(t *testing.T, in *problems.Instance) {
		for _, p := range []minimize.Problem{in.Problem, withoutDerivatives(in.Problem)} {
			r := solve(t, p)
			checkMinimum(t, in, r.F)
			checkKKT(t, in.Problem, r)

			p.X0 = r.X
			checkMinimum(t, in, solve(t, p).F)
		}
	})
}

func TestSparseProblems(t *testing.T) {
	for _, name := range []string{"poisson-control", "sparse-lp", "sparse-qp"} {
		in, err := problems.New(name, 72)
		if err != nil {
			t.Fatal(err)
		}
		checkMinimum(t, in, solve(t, in.Problem).F)
	}
}

// From afar any local minimum will do, but it must be one, and the repeated
// constraints must not make a problem seem infeasible.
func TestFarStartsWithDependentRows(t *testing.T) {
	eachHS(t, func(t *testing.T, in *problems.Instance) {
		rng := rand.New(rand.NewPCG(1, 2))
		p := in.Problem
		p.Constraints = slices.Concat(p.Constraints, rescale(p, 1, 1, 3.3).Constraints)
		for _, distance := range []float64{1, 3} {
			p.X0 = slices.Clone(in.Problem.X0)
			for i, x := range p.X0 {
				p.X0[i] += distance * max(1, math.Abs(x)) * (2*rng.Float64() - 1)
			}
			checkKKT(t, p, solve(t, p))
		}
	})
}

// rescale multiplies the objective and the variables by numbers, and the
// constraints by those of c in turn.
func rescale(p minimize.Problem, f, x float64, c ...float64) minimize.Problem {
	times := func(by float64, v []float64) []float64 {
		v = slices.Clone(v)
		floats.Scale(by, v)
		return v
	}
	wrap := func(by float64, value func([]float64) float64, gradient func(_, _ []float64)) (func([]float64) float64, func(_, _ []float64)) {
		return func(z []float64) float64 { return by * value(times(1/x, z)) },
			func(grad, z []float64) { gradient(grad, times(1/x, z)); floats.Scale(by/x, grad) }
	}
	out := minimize.Problem{X0: times(x, p.X0), Lower: times(x, p.Lower), Upper: times(x, p.Upper)}
	out.Func, out.Grad = wrap(f, p.Func, p.Grad)
	for j, row := range p.Constraints {
		row.Func, row.Grad = wrap(c[j%len(c)], row.Func, row.Grad)
		out.Constraints = append(out.Constraints, row)
	}
	return out
}

func TestScales(t *testing.T) {
	for name, s := range map[string]struct {
		f, x float64
		c    []float64
	}{
		"small f": {1e-12, 1, []float64{1}}, "large f": {1e12, 1, []float64{1}},
		"small x": {1, 1e-6, []float64{1}}, "large x": {1, 1e6, []float64{1}},
		"small c": {1, 1, []float64{1e-12}}, "large c": {1, 1, []float64{1e12}}, "mixed c": {1, 1, []float64{1e-8, 1e8, 1}},
	} {
		t.Run(name, func(t *testing.T) {
			eachHS(t, func(t *testing.T, in *problems.Instance) {
				checkMinimum(t, in, solve(t, rescale(in.Problem, s.f, s.x, s.c...)).F/s.f)
			})
		})
	}
}
