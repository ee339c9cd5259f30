package minimize_test

import (
	"cmp"
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/bfgs"
	"github.com/nadir/nadir/minimize"
)

// A model returns its value at t, and stores its derivatives by the parameters.
type model func(slopes, params point, t float64) float64

func sumOfSquares(m model, ts, ys point, start ...float64) minimize.Problem {
	both := func(grad, params []float64) (f float64) {
		clear(grad)
		slopes := make(point, len(params))
		for i, t := range ts {
			r := m(slopes, params, t) - ys[i]
			f += r * r
			floats.AddScaled(grad, 2*r, slopes)
		}
		return f
	}
	return minimize.Problem{
		X0:   start,
		Func: func(x []float64) float64 { return both(make(point, len(x)), x) },
		Grad: func(grad, x []float64) { both(grad, x) },
	}
}

// readColumns reads a file of testdata that has a header and two columns.
func readColumns(t *testing.T, name string) (xs, ys point) {
	t.Helper()
	file, err := os.Open("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	number := func(text string) float64 {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
	for _, row := range rows[1:] {
		xs, ys = append(xs, number(row[0])), append(ys, number(row[1]))
	}
	return xs, ys
}

// wantSolved runs the cases on every method that they apply to.
func wantSolved(t *testing.T, cases ...hardCase) {
	t.Helper()
	forEachMethod(t, func(t *testing.T, s subject) {
		for _, c := range cases {
			if s.accepts(c.problem) && (c.applies == nil || c.applies(s)) {
				c.check(t, s)
			}
		}
	})
}

// wantSolvedOrHonest allows a success only where right holds, and a failure only
// if its message matches cause or its budget, which is ample, ran out.
func wantSolvedOrHonest(t *testing.T, s subject, name string, p minimize.Problem, right func(*minimize.Result) bool, cause string) {
	t.Helper()
	opts := minimize.Options{MaxEvals: 20_000}
	if s.fixedStep {
		opts.MaxEvals, cause = 2000, ""
	}
	r, err := minimize.Minimize(p, s.name, opts)
	switch {
	case r == nil:
		t.Errorf("%s: %v", name, err)
	case r.Success && !right(r):
		t.Errorf("%s: false success: %v", name, r)
	case !r.Success && r.Status != minimize.EvaluationLimit && !regexp.MustCompile(cause).MatchString(r.Message):
		t.Errorf("%s: want a message that matches %q, got %v", name, cause, r)
	}
}

func never(*minimize.Result) bool { return false }

func TestSmallObjectiveOfMixedVariables(t *testing.T) {
	bell := func(_, p point, t float64) float64 { return p[0] * math.Exp(-(t-p[1])*(t-p[1])/(2*p[2]*p[2])) }
	ts, ys := floats.Span(make(point, 50), 0, 4), make(point, 50)
	for i, t := range ts {
		ys[i] = bell(nil, point{3e-9, 2, 0.4}, t)
	}
	wantSolved(t, hardCase{
		name: "peak", problem: valuesOnly(sumOfSquares(bell, ts, ys, 4e-9, 2.4, 0.6)),
		right: func(r *minimize.Result) bool {
			return distance(point{r.X[0] / 3e-9, r.X[1] / 2, math.Abs(r.X[2]) / 0.4}, point{1, 1, 1}) <= 1e-3
		},
	})
}

func TestVolatilitySmile(t *testing.T) {
	smile := func(slopes, p point, x float64) float64 {
		a, b, m, r, s := p[0], p[1], p[2], p[3], p[4]
		root := math.Hypot(x-m, s)
		copy(slopes, point{1, r*(x-m) + root, -b * (r + (x-m)/root), b * (x - m), b * s / root})
		return a + b*slopes[1]
	}
	xs, ys := readColumns(t, "smile.csv")
	p := sumOfSquares(smile, xs, ys, 0, 0.00116548, 0, 1, 1.28288)
	const least = 2.0938954e-11
	right := attains(1e-3*least, least)
	forEachMethod(t, func(t *testing.T, s subject) {
		if s.name == "GD" || s.name == "CG" { // 100,000 of their iterations are too few for this valley
			wantSolvedOrHonest(t, s, "smile", p, right, illConditioned)
			return
		}
		hardCase{name: "smile", problem: p, right: right}.check(t, s)
	})
}

// illConditioned matches the ways to name a valley too narrow for the method.
const illConditioned = "valley|condition|scal|round|cent(re|er)"

func TestNarrowValley(t *testing.T) {
	line := func(slopes, p point, x float64) float64 {
		slopes[0], slopes[1] = x, 1
		return p[0]*x + p[1]
	}
	xs, ys := readColumns(t, "clock.csv")
	const least = 3.96025e-12
	forEachMethod(t, func(t *testing.T, s subject) {
		wantSolvedOrHonest(t, s, "two points", sumOfSquares(line, point{1e7, 1e7 + 1}, point{0, 1}, 0, 0), attains(1e-6, 0), illConditioned)
		wantSolvedOrHonest(t, s, "clock", sumOfSquares(line, xs, ys, 1, 1), attains(1e-3*least, least), illConditioned)
	})
}

func TestTinyVariableThatStartsAtZero(t *testing.T) {
	squared := func(name string, residual func(float64) float64) hardCase {
		p := valuesOnly(oneVariable(0, func(x float64) float64 { return residual(x) * residual(x) }, nil))
		return hardCase{name: name, problem: inBox(t, p, point{0}, point{1}), right: attains(1e-6, 0)}
	}
	wantSolved(t,
		squared("exponential", func(x float64) float64 { return math.Exp(1e9*x) - 5 }),
		squared("linear", func(x float64) float64 { return 1e10*x - 1 }))
}

func TestKinkUnderAnOffset(t *testing.T) {
	forEachMethod(t, func(t *testing.T, s subject) {
		for name, offset := range map[string]float64{"no offset": 0, "offset": 1e4} {
			p := minimize.Problem{X0: point{-1.2, 1}, Func: func(x []float64) float64 {
				return offset + 10*math.Abs(x[1]-x[0]*x[0]) + 0.01*(1-x[0])*(1-x[0])
			}}
			wantSolvedOrHonest(t, s, name, p, attains(1e-4, offset), "kink")
		}
	})
}

// alsoByDifferences adds a copy of each case without the objective's gradient.
func alsoByDifferences(cases ...hardCase) []hardCase {
	for _, c := range cases {
		c.name, c.problem = c.name+" by differences", valuesOnly(c.problem)
		cases = append(cases, c)
	}
	return cases
}

func TestSymmetricStart(t *testing.T) {
	saddle := minimize.Problem{
		X0:   point{1, 0},
		Func: func(x []float64) float64 { return x[0]*x[0] + math.Pow(x[1], 4) - x[1]*x[1] },
		Grad: func(grad, x []float64) { grad[0], grad[1] = 2*x[0], 4*x[1]*x[1]*x[1]-2*x[1] },
	}
	wantSolved(t, alsoByDifferences(
		hardCase{name: "saddle", problem: saddle, right: attains(1e-6, -0.25)},
		hardCase{name: "maximum", problem: oneVariable(0, math.Cos, func(x float64) float64 { return -math.Sin(x) }), right: attains(1e-6, -1)},
	)...)
}

func TestSymmetricStartUnderConstraints(t *testing.T) {
	ones, norm := func(grad, _ []float64) { grad[0], grad[1] = 1, 1 }, squaredDistance(point{0, 0})
	circle := minimize.Problem{
		X0: point{1, 1}, Func: floats.Sum, Grad: ones,
		Constraints: []minimize.Constraint{minimize.Equal(norm.Func, 1).WithGrad(norm.Grad)},
	}
	segment := minimize.Problem{
		X0: point{0, 0}, Lower: point{0, 0}, Func: floats.Prod,
		Grad:        func(grad, x []float64) { grad[0], grad[1] = x[1], x[0] },
		Constraints: []minimize.Constraint{minimize.Equal(floats.Sum, 5).WithGrad(ones)},
	}
	wantSolved(t, alsoByDifferences(
		hardCase{name: "circle", problem: circle, right: reaches(1e-4, -math.Sqrt2/2, -math.Sqrt2/2)},
		hardCase{name: "segment", problem: segment, right: func(r *minimize.Result) bool {
			return reaches(1e-6, 0, 5)(r) || reaches(1e-6, 5, 0)(r)
		}},
	)...)
}

// noisy multiplies f by 1 + 1e-3·u, where u in [−1, 1] is a hash of x.
func noisy(f func([]float64) float64, salt uint64, start ...float64) minimize.Problem {
	return minimize.Problem{X0: start, Func: func(x []float64) float64 { return f(x) * (1 + 1e-3*(2*hashed(x, salt)-1)) }}
}

func TestNoiseIsNotTakenForAMinimum(t *testing.T) {
	truth := rescaled(squaredDistance(point{3, 4}, 0, 0), 1, 1, 100).Func
	forEachMethod(t, func(t *testing.T, s subject) {
		for salt := range uint64(3) {
			r, _ := minimize.Minimize(noisy(truth, salt, 0, 0), s.name, minimize.Options{MaxEvals: 5000})
			if f := truth(r.X); f >= 101 && (r.Success || !s.fixedStep) {
				t.Errorf("salt %d: the true f is %.6g: %v", salt, f, r)
			}
		}
	})
}

func TestNoiseIsNoticedEarly(t *testing.T) {
	const n = 4
	bowl := squaredDistance(point{3, 3, 3, 3}, 1, 1, 1, 1)
	forEachGradientMethod(t, func(t *testing.T, s subject) {
		calls := 40
		if s.Needs.Has(methods.Hessian) {
			calls += 2 * n * n // one Hessian, from central differences
		}
		for salt := range uint64(3) {
			r, _ := minimize.Minimize(noisy(bowl.Func, salt, bowl.X0...), s.name, minimize.Options{MaxEvals: calls})
			if r.F > bowl.Func(bowl.X0)/2 {
				t.Errorf("salt %d: want f halved within %d calls, got %v", salt, calls, r)
			}
		}
	})
}

func TestDirectSearchAmongNaNsOrNoise(t *testing.T) {
	forEachMethod(t, func(t *testing.T, s subject) {
		if s.usesGradient() {
			return
		}
		p := valuesOnly(chained(-1.2, 1))
		f, calls := p.Func, 0
		p.Func = func(x []float64) float64 {
			calls++
			if calls > 30 {
				return nan
			}
			return f(x)
		}
		wantSolvedOrHonest(t, s, "NaN", p, never, "NaN|not finite|undefined|domain")
		for seed := range uint64(3) {
			rng := rand.New(rand.NewPCG(seed, 9))
			p.Func = func(x []float64) float64 { return f(x) + 0.1*rng.NormFloat64() }
			wantSolvedOrHonest(t, s, "noise", p, never, "nois")
		}
	})
}

func TestLoneMinusInfIsADeclinedPoint(t *testing.T) {
	hole := oneVariable(1, func(x float64) float64 {
		if x == 0 {
			return -inf
		}
		return 2 + (x-0.3)*(x-0.3)
	}, func(x float64) float64 { return 2 * (x - 0.3) })
	// This does not depend on x, until both terms underflow.
	flat := minimize.Problem{X0: point{0, 0}, Func: func(x []float64) float64 {
		return math.Log(math.Exp(x[0])+math.Exp(x[0]+x[1])) - x[0] - 0.3*x[1]
	}}
	wantSolved(t, append(alsoByDifferences(hardCase{name: "hole", problem: hole, right: reaches(1e-3, 0.3)}), hardCase{
		name: "underflow", problem: flat,
		right: func(r *minimize.Result) bool { return attains(1e-6, 0.6108643)(r) && math.Abs(r.X[0]) <= 10 },
	})...)
}

func TestExactGradientAtACuspIsNotBlamed(t *testing.T) {
	root := oneVariable(1, math.Sqrt, func(x float64) float64 { return 0.5 / math.Sqrt(x) })
	forEachGradientMethod(t, func(t *testing.T, s subject) {
		r, _ := minimize.Run(root, s.name)
		if r.Success || r.Status == minimize.BadGradient || !regexp.MustCompile("(cusp|edge).*bound").MatchString(r.Message) {
			t.Errorf("want a cusp or the edge of the domain named, and a bound advised, got %v", r)
		}
	})
}

// holtWinters is the sum of squared one-step errors of additive smoothing on ten
// years of a monthly series. The variables are the three rates of smoothing and
// the first year's seasonal terms.
func holtWinters(seed uint64) minimize.Problem {
	const months = 12
	rng := rand.New(rand.NewPCG(seed, 10))
	series, drift := make(point, 10*months), 0.0
	for i := range series {
		drift += 10 * rng.NormFloat64()
		series[i] = 500 + 2*float64(i) + drift + 80*math.Sin(2*math.Pi*float64(i)/months) + 25*rng.NormFloat64()
	}
	mean := floats.Sum(series[:months]) / months
	p := minimize.Problem{X0: point{0.5, 0.1, 0.1}, Lower: point{0, 0, 0}, Upper: point{1, 1, 1}}
	for _, y := range series[:months] {
		p.X0, p.Lower, p.Upper = append(p.X0, y-mean), append(p.Lower, -500), append(p.Upper, 500)
	}
	p.Func = func(x []float64) (f float64) {
		level, trend, season := mean, 0.0, [months]float64(x[3:])
		for i, y := range series {
			miss := y - (level + trend + season[i%months])
			f += miss * miss
			level += trend + x[0]*miss
			trend += x[0] * x[1] * miss
			season[i%months] += x[2] * miss
		}
		return f
	}
	return p
}

func TestLittleWorkAfterConvergence(t *testing.T) {
	for seed := range uint64(3) {
		p := holtWinters(seed)
		f := p.Func
		var values point
		p.Func = func(x []float64) float64 {
			values = append(values, f(x))
			return values[len(values)-1]
		}
		r := mustSolve(t, p, "L-BFGS-B", minimize.Options{})
		// f has stopped changing once it is within 1e-9 of where it ends.
		settled := 1 + slices.IndexFunc(values, func(v float64) bool { return v <= r.F*(1+1e-9) })
		if after := len(values) - settled; 3*after >= len(values) {
			t.Errorf("seed %d: %d of %d calls came after f had stopped changing: %v", seed, after, len(values), r)
		}
		p.X0 = r.X
		if polished, _ := minimize.Minimize(p, "SLSQP", minimize.Options{GradTol: -1, MaxEvals: 2000}); polished.F < r.F*(1-1e-6) {
			t.Errorf("seed %d: a restart reaches %.12g from %v", seed, polished.F, r)
		}
	}
}

// A long first step takes the peak away from the data, where f is level in every direction.
func TestPlateauIsLeftTowardsTheStart(t *testing.T) {
	peak := func(slopes, p point, t float64) float64 {
		d := t - p[2]
		e := math.Exp(-p[1] * d * d)
		slopes[0], slopes[1], slopes[2] = e, -p[0]*d*d*e, 2*p[0]*p[1]*d*e
		return p[0] * e
	}
	ts := floats.Span(make(point, 15), -3, 3)
	ys := make(point, len(ts))
	for i, t := range ts {
		ys[i] = peak(make(point, 3), point{0.4, 0.5, 0}, t)
	}
	p := sumOfSquares(peak, ts, ys, 4, 1, 0.3)
	for _, byValues := range []bool{false, true} {
		if byValues {
			p.Grad = nil
		}
		r, err := minimize.Solve(t.Context(), p, overshoot{to: point{4, 1, 1e4}}, minimize.Options{})
		if err == nil && r.F > 1e-10 || r.F >= floats.Dot(ys, ys)*(1-1e-9) {
			t.Errorf("by values %v: want to leave the plateau at f = %v, got %v", byValues, floats.Dot(ys, ys), r)
		}
	}
}

// overshoot is BFGS after a first step to the given point.
type overshoot struct {
	bfgs.Method
	to point
}

type stepFunc func() error

func (f stepFunc) Step() error { return f() }

func (o overshoot) Start(run *methods.Run) (methods.Stepper, error) {
	stepper, err := o.Method.Start(run)
	return stepFunc(func() error {
		if !math.IsNaN(run.Progress().PrevF) {
			return stepper.Step()
		}
		f, err := run.Value(o.to)
		return cmp.Or(err, run.MoveTo(o.to, f, nil))
	}), err
}
