package interior_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/units"
	"github.com/nadir/nadir/minimize"
)

// The hard cases that every method must pass are in package minimize.

var (
	norm2, norm3 = squares(1, 1), squares(1, 1, 1)
	circle       = norm2.equals(1)
	sum2, sum3   = linear(1, 1), linear(1, 1, 1)
)

func TestDegenerate(t *testing.T) {
	root := minimize.AtLeast(func(x point) float64 { return math.Sqrt(x[0]) + x[1] }, 2).
		WithGrad(func(grad, x point) { grad[0], grad[1] = 0.5/math.Sqrt(x[0]), 1 })
	logarithm := minimize.AtLeast(func(x point) float64 { return math.Log(x[0]) }, -5).
		WithGrad(func(grad, x point) { grad[0] = 1 / x[0] })
	product := minimize.AtMost(func(x point) float64 { return x[0] * x[1] }, 0).
		WithGrad(func(grad, x point) { grad[0], grad[1] = x[1], x[0] })
	towards12 := poly{point{1, 1}, point{-2, -4}}
	for _, c := range []struct {
		name string
		p    minimize.Problem
		want point
	}{
		{"equalities that agree to 9 digits", norm3.from(point{2, 0, 1}, sum3.equals(1), linear(1./3, 1./3, 1./3).equals(0.333333333)), point{1. / 3, 1. / 3, 1. / 3}},
		{"equalities that barely agree", squares(1, 2, 2).from(point{2, 0, 1}, sum3.equals(1), sum3.equals(1+1.5e-8)), point{0.5, 0.25, 0.25}},
		{"three curves through a point", norm2.from(point{3, 0.5}, norm2.equals(2), poly{point{1}, point{0, -1}}.equals(0), linear(1, -1).equals(0)), point{1, 1}},
		{"an equality as two inequalities", linear(3, 4).from(point{3, 1}, norm2.within(1, inf), squares(3, 3).within(-inf, 3)), point{-0.6, -0.8}},
		{"a plane as two inequalities", norm2.from(point{3, 1}, sum2.within(1, inf), sum2.within(-inf, 1)), point{0.5, 0.5}},
		{"rows that leave the box no interior", boxed(poly{point{1, 1, 1}, point{-2, -2, -2}}.from(point{1, 2, 3}, sum2.within(-inf, 0)), point{0, 0, 0}, nil), point{0, 0, 1}},
		{"complementarity", boxed(towards12.from(point{0.1, 1}, product), point{0, 0}, nil), point{0, 2}},
		{"from the centre of a circle", linear(3, 4).from(point{0, 0}, circle), point{-0.6, -0.8}},
		{"from beside the centre", linear(3, 4).from(point{1e-12, 0}, circle), point{-0.6, -0.8}},
		{"from a corner at the centre", boxed(squares(1, 2).from(point{0, 0}, circle), point{0, 0}, nil), point{1, 0}},
		{"a linearization outside the box", boxed(squares(1).from(point{0.1}, squares(1).within(4, inf)), point{0}, point{3}), point{2}},
		// Steps that satisfy the linearized rows cannot pass x = −1 (Wächter and Biegler, 2000).
		{"jammed at the bounds", boxed(linear(1).from(point{-2, 1, 1}, poly{point{1}, point{0, -1}}.equals(1), linear(1, 0, -1).equals(0.5)), point{-inf, 0, 0}, nil), point{1, 0, 0.5}},
		{"a constant row", towards12.from(point{1, 1}, linear().equals(0), linear().within(-1, inf), linear().within(0, inf)), point{1, 2}},
		{"a row without limits", towards12.from(point{5, 5}, sum2.within(-inf, inf)), point{1, 2}},
		{"limits that stand for none", boxed(towards12.from(point{5, 5}, sum2.within(-1e20, 1)), point{-1e30, -1e20}, point{1e20, 1e300}), point{0, 1}},
		{"a narrow box", boxed(towards12.from(point{5, 5}, sum2.within(1, 1+1e-13)), point{0.25, -9}, point{math.Nextafter(0.25, 1), 9}), point{0.25, 0.75}},
		{"the top of a range", poly{point{1, 1}, point{-6, -8}}.from(point{0.1, 0}, norm2.within(1, 4)), point{1.2, 1.6}},
		{"the bottom of a range", poly{point{1, 1}, point{-0.6, -0.8}}.from(point{5, 0}, norm2.within(1, 4)), point{0.6, 0.8}},
		{"a degenerate vertex", boxed(linear(-1, -1).from(point{0, 0}, linear(1, 2).within(-inf, 3), linear(2, 1).within(-inf, 3)), point{0, 0}, point{1, 1}), point{1, 1}},
		{"a multiplier of 0", boxed(poly{point{1, 1}, point{0, -4}}.from(point{1, 1}, sum2.within(-inf, 5)), point{0, 0}, nil), point{0, 2}},
		{"a fixed variable", boxed(sum2.from(point{0, 0}, circle), point{0.6, -inf}, point{0.6, 0}), point{0.6, -0.8}},
		{"all variables fixed", boxed(sum2.from(point{0, 0}, circle), point{1, 0}, point{1, 0}), point{1, 0}},
		{"a variable that starts tiny", poly{point{1, 1}, point{-2, -2}}.from(point{1e-13, 1}, sum2.equals(1)), point{0.5, 0.5}},
		{"far from the start", norm2.from(point{0, 0}, sum2.within(2e12, inf)), point{1e12, 1e12}},
		{"a start far away", linear(3, 4).from(point{1e3, -300}, norm2.within(-inf, 1)), point{-0.6, -0.8}},
		{"an infinite slope on a bound", boxed(linear(1, 2).from(point{0, 0}, root), point{0, -inf}, nil), point{1, 1}},
		{"the edge of a domain", linear(1).from(point{3}, logarithm), point{math.Exp(-5)}},
		{"from the maximum", sum2.from(point{1, 1}, circle), point{-math.Sqrt2 / 2, -math.Sqrt2 / 2}},
	} {
		everyOrder(t, c.name, c.p, func(t *testing.T, p minimize.Problem) {
			r := solve(t, p, 100)
			if !floats.EqualApprox(r.X, c.want, 1e-5) {
				t.Errorf("x = %v, want %v", r.X, c.want)
			}
			// Differences cannot see the slope in a variable without room, which its multiplier is made of.
			if (p.Grad != nil || !strings.Contains(c.name, "fixed")) && c.name != "a narrow box" {
				checkKKT(t, c.p, r)
			}
		})
	}
}

// No multipliers exist at these solutions, so any status but Infeasible will do.
func TestNoMultipliers(t *testing.T) {
	cusp := minimize.AtLeast(func(x point) float64 { return (1-x[0])*(1-x[0])*(1-x[0]) - x[1] }, 0).
		WithGrad(func(grad, x point) { grad[0], grad[1] = -3*(1-x[0])*(1-x[0]), -1 })
	for _, c := range []struct {
		name string
		p    minimize.Problem
		want point
	}{
		{"tangent constraints", poly{point{0, 0, 1}, point{1, 0, -2}}.from(point{0, 1, 0}, norm2.within(-inf, 1), linear(0, 1).within(1, inf)), point{0, 1, 1}},
		{"a cusp", boxed(poly{point{1, 1}, point{-4}}.from(point{-2, -2}, cusp), point{0, 0}, nil), point{1, 0}},
		{"a gradient that vanishes", poly{point{1, 1}, point{1, -4}}.from(point{1, 1}, squares(1).equals(0)), point{0, 2}},
	} {
		everyOrder(t, c.name, c.p, func(t *testing.T, p minimize.Problem) {
			r, err := minimize.Minimize(p, name, minimize.Options{MaxIter: 200})
			if errors.Is(err, minimize.Infeasible) || errors.Is(err, minimize.IterationLimit) || !floats.EqualApprox(r.X, c.want, 1e-2) {
				t.Errorf("x = %v: %v", r.X, err)
			}
		})
	}
}

func TestSaddleUnderConstraints(t *testing.T) {
	p := minimize.Problem{
		X0: point{0, 0}, Lower: point{0, 0}, Constraints: []minimize.Constraint{sum2.equals(5)},
		Func: func(x point) float64 { return x[0] * x[1] },
		Grad: func(grad, x point) { grad[0], grad[1] = x[1], x[0] },
	}
	everyOrder(t, "xy", p, func(t *testing.T, p minimize.Problem) {
		if r := solve(t, p, 60); r.F != 0 {
			t.Errorf("f = %v at %v", r.F, r.X)
		}
	})
}

// Full steps converge in a few iterations on Powell's example, but each raises both f and the violation unless it is corrected.
func TestMaratos(t *testing.T) {
	p := withHessian(poly{point{100, 100}, point{-1}}.from(point{math.Cos(0.5), math.Sin(0.5)}, circle))
	if r := solve(t, p, 6); math.Abs(r.X[0]-1) > 1e-8 {
		t.Errorf("x = %v", r.X)
	}
}

func TestCurvedValley(t *testing.T) {
	row := func(w float64) minimize.Constraint {
		return minimize.AtLeast(func(x point) float64 {
			return x[2] - w*(x[1]-x[0]*x[0])*(x[1]-x[0]*x[0]) - x[0]*x[0]/(1000*w)
		}, 0).WithGrad(func(grad, x point) {
			wall := 2 * w * (x[1] - x[0]*x[0])
			grad[0], grad[1], grad[2] = 2*x[0]*wall-x[0]/(500*w), -wall, 1
		})
	}
	everyOrder(t, "valley", linear(0, 0, 1).from(point{-3, 9, 1}, row(1), row(2)), func(t *testing.T, p minimize.Problem) {
		if r := solve(t, p, 400); r.F > 1e-8 {
			t.Errorf("f = %v", r.F)
		}
	})
}

// The method is for smooth rows. It gets to a minimum on a kink, but cannot always prove it one.
func TestKinkedConstraint(t *testing.T) {
	for n := 5; n <= 10; n++ {
		rng := rand.New(rand.NewPCG(uint64(n), 0))
		factors := make([]point, n)
		for k := range factors {
			for range n {
				factors[k] = append(factors[k], rng.NormFloat64())
			}
		}
		even, ones := make(point, n), make(point, n)
		floats.AddConst(1/float64(n), even)
		floats.AddConst(1, ones)
		p := minimize.Problem{
			X0: even, Lower: make(point, n), Upper: ones,
			Func: func(w point) (risk float64) {
				for _, f := range factors {
					risk += floats.Dot(f, w) * floats.Dot(f, w)
				}
				return risk
			},
			Constraints: []minimize.Constraint{
				minimize.Equal(floats.Sum, 1),
				minimize.AtMost(func(w point) float64 { return floats.Distance(w, even, 1) }, 0.2),
			},
		}
		// The same, made smooth by stating w − even as a difference of two vectors that are not negative.
		weights := func(v point) point {
			w := floats.SubTo(make(point, n), v[:n], v[n:])
			floats.Add(w, even)
			return w
		}
		want := solve(t, minimize.Problem{
			X0: make(point, 2*n), Lower: make(point, 2*n), Upper: append(ones[:n:n], even...),
			Func: func(v point) float64 { return p.Func(weights(v)) },
			Constraints: []minimize.Constraint{
				minimize.Equal(func(v point) float64 { return floats.Sum(weights(v)) }, 1), minimize.AtMost(floats.Sum, 0.2),
			},
		}, 200).F
		r, err := minimize.Minimize(p, name, minimize.Options{MaxEvals: 20_000})
		if math.Abs(r.F-want) > 1e-5*want || r.Violation > 1e-8 {
			t.Errorf("n = %d: f = %v after %d calls, want %v; %v", n, r.F, r.FuncEvals, want, err)
		}
	}
}

func TestInfeasible(t *testing.T) {
	for _, c := range []struct {
		name  string
		p     minimize.Problem
		least float64 // violation
	}{
		{"planes", norm2.from(point{1, 2}, sum2.equals(1), linear(1).within(2, inf), linear(0, 1).within(0, inf)), 1. / 3},
		{"a plane and bounds", boxed(norm2.from(point{1, 2}, sum2.equals(1)), point{2, 0}, nil), 1},
		{"parallel equalities", norm2.from(point{1, 2}, sum2.equals(1), linear(2, 2).equals(3)), 1. / 3},
		{"narrowly", squares(1).from(point{5}, linear(1).within(1, inf), linear(1).within(-inf, 1-1e-6)), 5e-7},
		{"a negative square", sum2.from(point{1, 2}, norm2.equals(-1)), 1},
		{"two discs", sum2.from(point{1, 2}, norm2.within(-inf, 1), poly{point{1, 1}, point{-6}}.within(-inf, -8)), 1.25},
		{"a constant row", norm2.from(point{1, 2}, linear().within(2, inf)), 2},
		{"all variables fixed", boxed(sum2.from(point{0, 0}, circle), point{2, 0}, point{2, 0}), 3},
		{"an unbounded objective", linear(0, 1).from(point{1, 2}, squares(1).within(-inf, -2)), 2},
	} {
		for _, scale := range []float64{1, 1e-12, 1e12} {
			change := units.Uniform(c.p, 1, 1, 0)
			floats.Scale(scale, change.Rows)
			everyOrder(t, fmt.Sprint(c.name, " ", scale), change.Apply(c.p), func(t *testing.T, p minimize.Problem) {
				r, err := minimize.Minimize(p, name, minimize.Options{MaxIter: 300})
				if ratio := r.Violation / scale / c.least; !errors.Is(err, minimize.Infeasible) || ratio < 0.999 || ratio > 1.21 {
					t.Errorf("violation %v, want about %v; %v", r.Violation/scale, c.least, err)
				}
			})
		}
	}
}

func TestUnbounded(t *testing.T) {
	for label, p := range map[string]minimize.Problem{
		"along a line":     sum2.from(point{0, 0}, linear(0.3, -0.7).equals(0.1)),
		"in a half-plane":  squares(-1).from(point{1, 2}, sum2.within(0, inf)),
		"along a parabola": linear(0, -1).from(point{1, 1}, poly{point{1}, point{0, -1}}.equals(0)),
		"above a parabola": linear(-1).from(point{1, 1}, poly{point{1}, point{0, -1}}.within(-inf, 0)),
		"in a cone":        boxed(linear(-1, -1).from(point{0, 0}, linear(1, -2).within(-inf, 1), linear(-2, 1).within(-inf, 1)), point{0, 0}, nil),
		"in a strip":       boxed(linear(-1, 0, 1).from(point{0, 0, 0}, linear(1, -1, 1).equals(1), linear(1, -1).within(-1, 1)), point{0, 0, 0}, nil),
	} {
		everyOrder(t, label, p, func(t *testing.T, p minimize.Problem) {
			r, err := minimize.Minimize(p, name, minimize.Options{MaxIter: 300})
			// Far out, the error of differences is wider than the strip, and the run need only fail.
			if blind := label == "in a strip" && p.Grad == nil; err == nil || !blind && !errors.Is(err, minimize.Unbounded) {
				t.Errorf("%v after %d iterations", err, r.Iterations)
			}
		})
	}
}

func TestRoundedRows(t *testing.T) {
	for label, round := range map[string]func(float64) float64{
		"single precision": func(v float64) float64 { return float64(float32(v)) },
		"cancellation":     func(v float64) float64 { return (v + 1e9) - 1e9 },
	} {
		p := linear(3, 4).from(point{2, 1}, circle)
		p.Constraints[0].Func = func(x point) float64 { return round(circle.Func(x)+0.1) - 0.1 }
		everyOrder(t, label, p, func(t *testing.T, p minimize.Problem) {
			if r := solve(t, p, 100); !floats.EqualApprox(r.X, point{-0.6, -0.8}, 1e-3) || r.Violation > 1e-6 {
				t.Errorf("x = %v, with violation %g", r.X, r.Violation)
			}
		})
	}
}

func TestWrongDerivativesAreBlamed(t *testing.T) {
	objective := norm2.from(point{1, 1}, sum2.within(1, inf))
	objective.Grad = squares(-1, -1).gradient
	row := poly{point{1, 1}, point{-1}}.from(point{2, 1}, sum2.within(-9, inf), circle.WithGrad(squares(-1, -1).gradient))
	component := poly{point{1, 1}, point{-2, -6}}.from(point{0, 0}, sum2.within(-9, inf))
	component.Grad = poly{point{1, -1}, point{-2, 6}}.gradient
	for want, p := range map[string]minimize.Problem{"the objective": objective, "Problem.Constraints[1]": row, "component 1": component} {
		t.Run(want, func(t *testing.T) {
			if _, err := minimize.Minimize(p, name, minimize.Options{MaxIter: 100}); !errors.Is(err, minimize.BadGradient) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want a bad gradient", err)
			}
		})
	}
}

func TestAnyUnits(t *testing.T) {
	for k, problem := range []string{"hs6", "hs21", "hs35", "hs43", "hs71", "hs76", "hs106", "hs113"} {
		in := build(t, problem, 0)
		rng := rand.New(rand.NewPCG(uint64(k), 0))
		for kind := range units.Kinds {
			change := units.Random(rng, in.Problem, kind)
			p := change.Apply(in.Problem)
			if kind%4 == 0 {
				p = withHessian(p)
			}
			t.Run(fmt.Sprint(problem, "/", kind), func(t *testing.T) {
				f, want := in.Problem.Func(change.Original(solve(t, p, 100).X)), in.Minima[0]
				if math.Abs(f-want) > 1e-6*max(1, math.Abs(want)) {
					t.Errorf("f = %v, want %v, after the change %+v", f, want, change)
				}
			})
		}
	}
}
