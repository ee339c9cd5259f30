package methodtest

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/minimize"
)

type point = []float64

func (k *kit) smoothTasks() []task {
	noRepeat := func(t *trial) string {
		if t.repeated && k.usesGradient() {
			return "a point was evaluated twice in a row; want its value kept"
		}
		return ""
	}
	noIterations := func(t *trial) string {
		if t.iterations > 0 {
			return fmt.Sprintf("%d iterations; want none", t.iterations)
		}
		return ""
	}
	uphill := sphere(point{0, 0}, 1, 1)
	uphill.Grad = func(grad, x []float64) { floats.ScaleTo(grad, -1, x) }
	cosine := curve(0.1, math.Cos, func(x float64) float64 { return -math.Sin(x) })
	return []task{
		{name: "convex bowl", problem: bowl(), level: easy, want: bowlCenter, also: noRepeat},
		{name: "convex bowl by FuncGrad", problem: combined(bowl()), level: easy, want: bowlCenter, also: noRepeat},
		{name: "convex bowl by differences", problem: differenced(bowl()), level: easy, want: bowlCenter},
		{name: "objective that writes to x", problem: scribbling(bowl()), level: easy, want: bowlCenter},
		{name: "sum of squares", problem: fit(), want: bowlCenter},
		{name: "curved valley", problem: valley(), want: point{1, 1}},
		{name: "start at the minimum", problem: sphere(point{0}, 0), want: point{0}},
		{name: "zero gradient at the start", problem: sphere(point{0}, 0), level: always, gradientOnly: true, want: point{0}, also: noIterations},
		{name: "cos x with the tolerances off", problem: cosine, opts: minimize.Options{GradTol: -1, FuncTol: -1}, want: point{math.Pi}, period: 2 * math.Pi},
		{name: "gradient with the wrong sign", problem: uphill, level: scaleFree, gradientOnly: true, status: minimize.BadGradient},
	}
}

func scaledTasks() []task {
	return []task{
		{name: "1e-12·f", problem: scaled(valley(), 1e-12, 1, 0), level: scaleFree, want: point{1, 1}},
		{name: "1e12·f", problem: scaled(valley(), 1e12, 1, 0), level: scaleFree, want: point{1, 1}},
		{name: "f(x/1e6)", problem: scaled(valley(), 1, 1e6, 0), level: scaleFree, want: point{1e6, 1e6}, tol: 1e3},
		// Values alone place this minimum to about √(ulp of 1e9).
		{name: "f + 1e9", problem: scaled(valley(), 1, 1, 1e9), level: scaleFree, want: point{1, 1}, tol: 1e-2},
	}
}

func notFiniteTasks() []task {
	constant := func(c float64) func(float64) float64 { return func(float64) float64 { return c } }
	atOnce := func(t *trial) string {
		if t.funcCalls > 1 && !t.findsStart {
			return fmt.Sprintf("%d evaluations; want 1", t.funcCalls)
		}
		return exactly(t.problem.X0...)(t)
	}
	logarithm := curve(0.5, func(x float64) float64 { return 10*x - math.Log(x) }, func(x float64) float64 { return 10 - 1/x })
	steep := curve(0, func(x float64) float64 { return math.Exp(3000*x) - 6000*x }, func(x float64) float64 { return 3000*math.Exp(3000*x) - 6000 })
	walled := func(outside float64) minimize.Problem {
		p := sphere(point{0, 0}, 0.2, 0.1)
		inner := p.Func
		p.Func = func(x []float64) float64 {
			if min(x[0], x[1]) < -0.05 {
				return outside
			}
			return inner(x)
		}
		return p
	}
	return []task{
		{name: "NaN at the start", problem: curve(1, constant(math.NaN()), constant(1)), level: always, status: minimize.NotFinite, also: atOnce},
		{name: "+Inf at the start", problem: curve(0, constant(inf), constant(0)), level: always, status: minimize.NotFinite, also: atOnce},
		{name: "10x − ln x", problem: logarithm, want: point{0.1}},
		{name: "NaN just past the minimum", problem: walled(math.NaN()), want: point{0, 0}},
		{name: "+Inf just past the minimum", problem: walled(inf), want: point{0, 0}},
		{name: "exp(3000x) − 6000x", problem: steep, level: scaleFree, want: point{math.Ln2 / 3000}, tol: 1e-6},
	}
}

func (k *kit) unboundedTasks() []task {
	promptly := func(t *trial) string {
		if t.funcCalls > 1000 && (k.usesGradient() || t.iterations > 1000) {
			return fmt.Sprintf("%d evaluations in %d iterations; want a few hundred at most", t.funcCalls, t.iterations)
		}
		return ""
	}
	line := curve(0, func(x float64) float64 { return x }, func(float64) float64 { return 1 })
	cliff := curve(0, func(x float64) float64 { return -math.Exp(-x) }, func(x float64) float64 { return math.Exp(-x) })
	return []task{
		{name: "f = x", problem: line, level: scaleFree, status: minimize.Unbounded, also: promptly},
		{name: "f = −exp(−x)", problem: cliff, level: scaleFree, status: minimize.Unbounded, also: promptly},
	}
}

func boundedTasks() []task {
	// No bound is a binary fraction, so a step computed to reach one tends to miss it by an ulp.
	mixed := boxed(sphere(point{1, -1, 0.25}, 0.2, 0.1, 0.6), point{-0.1, -0.3, -inf}, point{0.7, inf, 0.9})
	fixed := boxed(sphere(point{1, -1, 0.25}, 0.5, 0.1, 0.6), point{-inf, 0.1, -1}, point{inf, 0.1, 1})
	allFixed := boxed(sphere(point{0, 0}, 0.3, 0.7), point{0.3, 0.7}, point{0.3, 0.7})
	root := func(start float64) minimize.Problem {
		return boxed(curve(start, math.Sqrt, func(x float64) float64 { return 0.5 / math.Sqrt(x) }), point{0}, point{inf})
	}
	ramp := boxed(curve(0.5, func(x float64) float64 { return -x }, func(float64) float64 { return -1 }), point{0}, point{1})
	return []task{
		{name: "active and free variables", problem: mixed, level: easy, want: point{0.7, -0.3, 0.25}},
		{name: "active and free variables by differences", problem: differenced(mixed), level: easy, want: point{0.7, -0.3, 0.25}},
		{name: "curved valley in a box", problem: boxed(valley(), point{-2, -2}, point{0.7, 2}), want: point{0.7, 0.49}},
		{name: "a fixed variable", problem: fixed, level: easy, want: point{1, 0.1, 0.25}},
		{name: "a fixed variable by differences", problem: differenced(fixed), level: easy, want: point{1, 0.1, 0.25}},
		{name: "all variables fixed", problem: allFixed, want: allFixed.X0},
		{name: "all variables fixed by differences", problem: differenced(allFixed), want: allFixed.X0},
		{name: "start outside the box", problem: boxed(sphere(point{1}, 10), point{-inf}, point{0}), want: point{0}},
		{name: "start on the wrong bound", problem: differenced(boxed(sphere(point{0.4}, 1), point{0}, point{1})), level: easy, want: point{0.4}},
		{name: "all bounds active", problem: boxed(sphere(point{0, 0}, 1.5, 1.5), point{1, 1}, point{2, 2}), level: easy, want: point{1, 1}},
		{name: "no curvature", problem: ramp, level: easy, want: point{1}},
		{name: "√x from 0", problem: root(0), want: point{0}},
		{name: "√x from 1", problem: root(1), want: point{0}},
	}
}

func l1Tasks() []task {
	center := point{0.5, -0.3}
	partly := penalized(sphere(point{1, -0.3, -0.8, 0.4}, -0.2, 0.5, 0, 0), 0.5, 0.5, 0.5, 0)
	zeroSecond := func(t *trial) string {
		if x := t.result.X; x[1] != 0 {
			return fmt.Sprintf("X = %v; want X[1] exactly 0", x)
		}
		return ""
	}
	return []task{
		{name: "all zero from zero", problem: penalized(sphere(center, 0, 0), 1, 1), want: point{0, 0}, also: exactly(0, 0)},
		{name: "all zero", problem: penalized(sphere(center, 1, 1), 1, 1), level: easy, want: point{0, 0}, also: exactly(0, 0)},
		{name: "partly zero", problem: partly, level: easy, want: point{0.5, 0, -0.3, 0.4}, also: zeroSecond},
		{name: "partly zero by differences", problem: differenced(partly), level: easy, want: point{0.5, 0, -0.3, 0.4}, also: zeroSecond},
		{name: "in a box", problem: boxed(partly, point{-1, -1, -1, -1}, point{0.3, 1, 1, 1}), level: easy, want: point{0.3, 0, -0.3, 0.4}, also: zeroSecond},
		{name: "on a plane", problem: constrained(partly, linear(1, 1, 1, 1, 1, 1)), want: point{0.5 + 0.4/3, 0, -0.3 + 0.4/3, 0.4 + 0.4/3}, also: zeroSecond},
	}
}

func constrainedTasks() []task {
	squaredNorm := func(x []float64) float64 { return floats.Dot(x, x) }
	disk := constrained(sphere(point{3, 4}, 0.1, -0.2), minimize.AtMost(squaredNorm, 1))
	sum := linear(1, 1, 1, 1, 1)
	origin := sphere(point{0, 0}, 1, 2)
	third := point{1. / 3, 1. / 3, 1. / 3}
	return []task{
		{name: "an equality", problem: constrained(sphere(point{0, 0, 0}, 2, 0, 1), sum), want: third},
		{name: "an equality given twice", problem: constrained(sphere(point{0, 0, 0}, 2, 0, 1), sum, sum), want: third},
		{name: "more equalities than variables", problem: constrained(sphere(point{0, 0}, 0, 0), linear(1, 1, 1, 0), linear(1, 1, 0, 1), linear(2, 2, 1, 1)), want: point{1, 1}},
		{name: "an inactive inequality", problem: constrained(bowl(), linear(-5, 5, 1, 1, 1)), want: bowlCenter},
		{name: "a disk", problem: disk, want: point{0.6, 0.8}},
		{name: "a disk by differences", problem: differenced(disk), want: point{0.6, 0.8}},
		{name: "a disk in a box", problem: boxed(disk, point{-1, -1}, point{1, 0.6}), want: point{0.8, 0.6}},
		{name: "infeasible", problem: constrained(origin, linear(1, 1, 1, 1), linear(2, inf, 1, 0), linear(0, inf, 0, 1)), status: minimize.Infeasible},
	}
}
