package leastsq_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

// inUnits multiplies the residuals of p by unit, and each parameter by its own.
func inUnits(p leastsq.Problem, unit float64, units vector) leastsq.Problem {
	times := func(v vector) vector {
		if v == nil {
			return nil
		}
		return floats.MulTo(make(vector, len(v)), v, units)
	}
	plain := func(x vector) vector { return floats.DivTo(make(vector, len(x)), x, units) }
	q := p
	q.X0, q.Lower, q.Upper, q.LossScale = times(p.X0), times(p.Lower), times(p.Upper), unit*p.LossScale
	q.Residuals = func(dst, x vector) {
		p.Residuals(dst, plain(x))
		floats.Scale(unit, dst)
	}
	if p.Jacobian != nil {
		q.Jacobian = func(jac *mat.Dense, x vector) {
			p.Jacobian(jac, plain(x))
			jac.Apply(func(_, j int, v float64) float64 { return v * unit / units[j] }, jac)
		}
	}
	return q
}

func TestStatusAndAnswerHoldInAnyUnits(t *testing.T) {
	bounded, robust, coarse, wrong := decay(), decay(), decay(), decay()
	bounded.Lower, bounded.Upper = vector{0, 0, 0}, vector{4.5, inf, inf}
	robust.Loss, robust.LossScale = leastsq.SoftL1, 0.05
	coarse.Residuals = func(dst, x vector) {
		bounded.Residuals(dst, x)
		for i, r := range dst {
			dst[i] = (r + 1e7) - 1e7
		}
	}
	wrong.Jacobian = func(jac *mat.Dense, x vector) {
		bounded.Jacobian(jac, x)
		jac.Scale(-1, jac)
	}
	cases := map[string]leastsq.Problem{
		"decay": decay(), "bounded": bounded, "robust": robust, "coarse": coarse, "wrong Jacobian": wrong,
		"edge of the domain": scalarProblem(3, func(x float64) float64 { return x + 0*math.Sqrt(x-1) }, func(float64) float64 { return 1 }),
	}
	// Zero and large residuals, starts at 0, and poor scaling.
	for _, name := range []string{"rosenbrock", "helical-valley", "bard", "gaussian", "meyer", "box-3d", "brown-badly-scaled", "kowalik-osborne", "osborne-1", "watson"} {
		instance, err := problems.New(name, 0)
		if err != nil {
			t.Fatal(err)
		}
		residuals := instance.Residuals
		cases[name] = leastsq.Problem{X0: instance.Problem.X0, Rows: residuals.Rows, Residuals: residuals.Func, Jacobian: residuals.Jacobian}
	}
	for name, p := range cases {
		p.Search.Off = true
		t.Run(name, func(t *testing.T) {
			bothWays(t, p, func(t *testing.T, p leastsq.Problem) {
				want, _ := leastsq.Solve(p, minimize.Options{})
				rng := rand.New(rand.NewPCG(12, 1))
				power := func(most int) float64 { return math.Pow10(rng.IntN(2*most+1) - most) }
				for range 8 {
					unit, units := power(14), make(vector, len(p.X0))
					for j := range units {
						units[j] = power(8)
					}
					r, _ := leastsq.Solve(inUnits(p, unit, units), minimize.Options{})
					// Rounding decides which of the two successes comes first.
					same := r.Status == want.Status || r.Success && want.Success
					x := floats.DivTo(make(vector, len(units)), r.X, units)
					if !same || r.Success && !floats.EqualApprox(x, want.X, 1e-5) {
						t.Errorf("residuals times %g and parameters times %g: %v at %v, want %v at %v", unit, units, r.Message, x, want.Message, want.X)
					}
				}
			})
		})
	}
}

func TestScaleSetsTheFirstSteps(t *testing.T) {
	var seen vector
	r := fit(t, leastsq.Curve[float64]{
		Model: func(x float64, p vector) float64 {
			seen = append(seen, p[0])
			return math.Exp(1e12 * p[0] * x)
		},
		X: vector{1, 2}, Y: vector{math.E, math.E * math.E}, Start: vector{0}, Scale: vector{1e-12},
	})
	near(t, "rate", r.X, vector{1e-12}, 1e-9)
	if first := seen[slices.IndexFunc(seen, func(v float64) bool { return v != 0 })]; first > 1e-16 {
		t.Errorf("the first step is %g, want a small share of the scale", first)
	}

	p := decay()
	for _, p.Scale = range []vector{{1}, {1, -1, 1}} {
		_, err := leastsq.Solve(p, minimize.Options{})
		fails(t, err, minimize.ErrInvalid, "Scale")
	}
}
