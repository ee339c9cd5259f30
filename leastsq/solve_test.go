package leastsq_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

// asScalar states the objective of p from the definitions of the losses.
func asScalar(p leastsq.Problem) minimize.Problem {
	rho := map[leastsq.Loss]func(z float64) float64{
		leastsq.Linear: func(z float64) float64 { return z },
		leastsq.SoftL1: func(z float64) float64 { return 2 * (math.Sqrt(1+z) - 1) },
		leastsq.Huber:  func(z float64) float64 { return min(z, 1) + 2*max(math.Sqrt(z)-1, 0) },
		leastsq.Cauchy: math.Log1p,
		leastsq.Arctan: math.Atan,
	}[p.Loss]
	r, c2 := make(vector, p.Rows), 1.0
	if p.LossScale > 0 {
		c2 = p.LossScale * p.LossScale
	}
	return minimize.Problem{X0: p.X0, Lower: p.Lower, Upper: p.Upper, Func: func(x vector) (f float64) {
		p.Residuals(r, x)
		for i, ri := range r {
			z := ri * ri / c2
			if p.Weights != nil {
				z *= p.Weights[i]
			}
			f += c2 * rho(z) / 2
		}
		return f
	}}
}

func TestLossesAndBoundsAgreeWithMinimize(t *testing.T) {
	x, y := decayData(40)
	y[3], y[17], y[30] = y[3]+4, y[17]-3, y[30]+50
	p := decayOf(x, y)
	p.X0, p.LossScale = vector{4, 1, 1.2}, 0.2
	for i := range y {
		p.Weights = append(p.Weights, 1+float64(i%3))
	}
	for p.Loss = leastsq.Linear; p.Loss <= leastsq.Arctan; p.Loss++ {
		for name, box := range map[string][2]vector{"free": {}, "bounded": {{0, 0, 1.1}, {4.5, 9, 9}}} {
			p.Lower, p.Upper = box[0], box[1]
			t.Run(fmt.Sprint(p.Loss, " ", name), func(t *testing.T) {
				scalar := asScalar(p)
				want, err := minimize.Run(scalar, "L-BFGS-B")
				if err != nil {
					t.Fatal(err)
				}
				bothWays(t, p, func(t *testing.T, p leastsq.Problem) {
					r := solve(t, p)
					near(t, "parameters", r.X, want.X, 1e-4)
					near(t, "cost", vector{r.F, r.F}, vector{want.F, scalar.Func(r.X)}, 1e-10)
					if r.Iterations > 25 {
						t.Errorf("took %d iterations", r.Iterations)
					}
				})
			})
		}
	}
}

// With a scale far below the scatter, the convex losses approach least absolute deviations.
func TestTinyLossScaleGivesTheMedian(t *testing.T) {
	y := noise(101, 1, 3)
	y[0] = 1e6
	for _, loss := range []leastsq.Loss{leastsq.SoftL1, leastsq.Huber} {
		r := fit(t, leastsq.Curve[float64]{
			Model: func(_ float64, p vector) float64 { return p[0] },
			X:     y, Y: y, Start: vector{7}, Loss: loss, LossScale: 1e-6,
		})
		near(t, loss.String(), r.X, slices.Sorted(slices.Values(y))[50:51], 1e-4)
	}
}

func TestBoundedLinearProblemsMeetTheKKTConditions(t *testing.T) {
	for seed := range uint64(400) {
		m, n := 1+int(seed%11), 1+int(seed%7)
		a, b := mat.NewDense(m, n, noise(m*n, 1, seed)), noise(m, 3, seed+1000)
		p := leastsq.Problem{
			X0: noise(n, 1, seed+2000), Rows: m, Lower: slices.Repeat(vector{-0.3}, n), Upper: slices.Repeat(vector{0.7}, n),
			Residuals: func(dst, x vector) {
				for i := range dst {
					dst[i] = floats.Dot(a.RawRowView(i), x) - b[i]
				}
			},
		}
		if seed%2 == 0 {
			p.Jacobian = func(jac *mat.Dense, _ vector) { jac.Copy(a) }
		}
		r := solve(t, p)
		for j, x := range r.X {
			g := mat.Dot(a.ColView(j), mat.NewVecDense(m, r.Residuals))
			if x != -0.3 && g > 1e-7 || x != 0.7 && g < -1e-7 {
				t.Errorf("seed %d: slope %g along x[%d] = %v", seed, g, j, x)
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	bothWays(t, decay(), func(t *testing.T, p leastsq.Problem) {
		p.X0 = vector{1, 0.3, 0.5}
		want := solve(t, p)
		for _, c := range []struct {
			data  float64
			units vector
		}{{1e-100, vector{1, 1, 1}}, {1e100, vector{1, 1, 1}}, {1, vector{1e-30, 1e12, 1e40}}, {1e-9, vector{1e-60, 1e-60, 1e-60}}} {
			plain := func(x vector) vector { return floats.DivTo(make(vector, 3), x, c.units) }
			r := solve(t, inUnits(p, c.data, c.units))
			near(t, "parameters", plain(r.X), want.X, 1e-8)
			near(t, "errors", plain(r.StdErr), want.StdErr, 1e-7)
			if d := r.Iterations - want.Iterations; d < -1 || d > 1 {
				t.Errorf("%v: %d iterations, against %d in plain units", c, r.Iterations, want.Iterations)
			}
		}
	})
}

func TestStartOfTheWrongSize(t *testing.T) {
	x, y := decayData(40)
	want := solve(t, decayOf(x, y))
	for _, size := range (vector{1e-15, 1e-6, 1e6, 1e15, 1e23}) {
		t.Run(fmt.Sprint(size), func(t *testing.T) {
			bothWays(t, decayOf(x, floats.ScaleTo(make(vector, 40), size, y)), func(t *testing.T, p leastsq.Problem) {
				for _, p.X0 = range []vector{{1, 1, 1}, {0, 1, 0}} {
					near(t, "parameters", solve(t, p).X, vector{size * want.X[0], want.X[1], size * want.X[2]}, 1e-7)
				}
			})
		})
	}
}

func TestDifferencesFindTheirStep(t *testing.T) {
	// A peak of width 1 on a baseline of about 0, wherever the axis has its origin.
	peak := func(origin float64) *leastsq.Result {
		c := leastsq.Curve[float64]{
			Model: func(x float64, p vector) float64 {
				z := (x - p[1]) / p[2]
				return p[0]*math.Exp(-z*z) + p[3]
			},
			Y: noise(64, 0.01, 2), Start: vector{1, origin + 0.5, 1.5, 1e-14},
		}
		for i := range c.Y {
			c.X = append(c.X, origin+float64(i-32)/8)
			c.Y[i] += c.Model(c.X[i], vector{2, origin, 1, 0})
		}
		return fit(t, c)
	}
	want := peak(0)
	for _, origin := range (vector{1e3, 1e6, 1.7e9}) {
		r := peak(origin)
		r.X[1] -= origin
		if !floats.EqualApprox(r.X, want.X, 1e-6) {
			t.Errorf("origin %g: parameters %v, want %v", origin, r.X, want.X)
		}
		near(t, "errors", r.StdErr, want.StdErr, 1e-4)
	}
}

func TestNoisyResiduals(t *testing.T) {
	x, y := decayData(40)
	want := solve(t, decayOf(x, y))
	for name, blur := range map[string]func(float64) float64{
		"single precision": func(v float64) float64 { return float64(float32(v)) },
		"hidden offset":    func(v float64) float64 { return (v + 1e9) - 1e9 },
		"rough":            func(v float64) float64 { return v + 1e-7*math.Sin(1e15*v) },
	} {
		t.Run(name, func(t *testing.T) {
			p := decayOf(x, y)
			p.Residuals = func(dst, p vector) {
				for i := range dst {
					dst[i] = blur(p[0]*math.Exp(-p[1]*x[i])+p[2]) - y[i]
				}
			}
			bothWays(t, p, func(t *testing.T, p leastsq.Problem) {
				r := solve(t, p)
				near(t, "parameters", r.X, want.X, 1e-4)
				near(t, "errors", r.StdErr, want.StdErr, 1e-2)
			})
			warns(t, fit(t, leastsq.Curve[float64]{
				Model: func(x float64, p vector) float64 { return blur(p[0]*p[3]*math.Exp(-p[1]*x) + p[2]) },
				X:     x, Y: y, Start: vector{1, 1, 1, 3},
			}), "determine x[0] and x[3],")
		})
	}
}

func scalarProblem(start float64, r, slope func(float64) float64) leastsq.Problem {
	return leastsq.Problem{
		X0: vector{start}, Rows: 1,
		Residuals: func(dst, x vector) { dst[0] = r(x[0]) },
		Jacobian:  func(jac *mat.Dense, x vector) { jac.Set(0, 0, slope(x[0])) },
	}
}

func TestAwkwardResiduals(t *testing.T) {
	root := func(start, shift float64) leastsq.Problem {
		p := scalarProblem(start, func(x float64) float64 { return math.Sqrt(x) + shift }, func(x float64) float64 { return 0.5 / math.Sqrt(x) })
		p.Lower = vector{0}
		return p
	}
	for name, c := range map[string]struct {
		problem   leastsq.Problem
		want, tol float64
	}{
		"NaN at a trial": {scalarProblem(10, func(x float64) float64 { return math.Log(x-9) + 5 },
			func(x float64) float64 { return 1 / (x - 9) }), 9 + math.Exp(-5), 1e-12},
		"overflow at a trial": {scalarProblem(0, func(x float64) float64 { return math.Exp(3000*x) - 1e6 },
			func(x float64) float64 { return 3000 * math.Exp(3000*x) }), math.Log(1e6) / 3000, 1e-15},
		"singular minimum": {scalarProblem(3, func(x float64) float64 { return x*x + 1 },
			func(x float64) float64 { return 2 * x }), 0, 1e-6},
		"double root": {scalarProblem(3, func(x float64) float64 { return (x - 1) * (x - 1) },
			func(x float64) float64 { return 2 * (x - 1) }), 1, 1e-7},
		"start is the minimum":         {scalarProblem(0, math.Sin, math.Cos), 0, 0},
		"infinite slope at the start":  {root(0, -2), 4, 1e-12},
		"infinite slope at the answer": {root(1, 1), 0, 0},
		"start outside the bounds":     {root(-5, 1), 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			bothWays(t, c.problem, func(t *testing.T, p leastsq.Problem) {
				if r := solve(t, p); !(math.Abs(r.X[0]-c.want) <= c.tol) {
					t.Errorf("x = %v, want %v", r.X[0], c.want)
				}
			})
		})
	}
}

// From the standard start every problem must reach a known minimum. From
// further out a run may end elsewhere, but may claim success only where
// another method finds nothing lower.
func TestMoreGarbowHillstrom(t *testing.T) {
	for _, exact := range []bool{true, false} {
		runs, solved := 0, 0
		for _, entry := range problems.List() {
			if entry.Group != "mgh" {
				continue
			}
			instance, err := problems.New(entry.Name, 0)
			if err != nil {
				t.Fatal(err)
			}
			for _, factor := range (vector{1, 10, 100}) {
				p := leastsq.Problem{X0: slices.Clone(instance.Problem.X0), Rows: instance.Residuals.Rows, Residuals: instance.Residuals.Func}
				if floats.Scale(factor, p.X0); factor > 1 && floats.Norm(p.X0, 1) == 0 {
					floats.AddConst(factor, p.X0)
				}
				if exact {
					p.Jacobian = instance.Residuals.Jacobian
				}
				r, err := leastsq.Solve(p, minimize.Options{MaxIter: 500})
				runs++
				if factor == 1 && r.Searched != "" {
					t.Errorf("%s, exact %v: a search from the standard start\n%v", entry.Name, exact, r)
				}
				if err == nil && slices.ContainsFunc(instance.Minima, func(f float64) bool { return r.RSS <= f*(1+1e-5)+1e-20 }) {
					solved++
					continue
				}
				if factor == 1 {
					t.Errorf("%s, exact %v: want one of %v\n%v", entry.Name, exact, instance.Minima, r)
				} else if err == nil {
					// The box keeps the check local.
					check := instance.Problem
					check.X0, check.Lower, check.Upper = r.X, nil, nil
					for _, x := range r.X {
						check.Lower, check.Upper = append(check.Lower, x-0.01*math.Abs(x)), append(check.Upper, x+0.01*math.Abs(x))
					}
					if lower, _ := minimize.Run(check, "L-BFGS-B"); lower.F < r.RSS*(1-1e-6) {
						t.Errorf("%s from %g·x₀, exact %v: success at %g, but %g is nearby", entry.Name, factor, exact, r.RSS, lower.F)
					}
				}
			}
		}
		t.Logf("exact %v: %d of %d runs reach a known minimum", exact, solved, runs)
		if solved < 92 {
			t.Errorf("exact %v: only %d of %d runs reach a known minimum", exact, solved, runs)
		}
	}
}

func TestLargeResidualsConvergeFast(t *testing.T) {
	instance, err := problems.New("brown-dennis", 0)
	if err != nil {
		t.Fatal(err)
	}
	residuals := instance.Residuals
	r := solve(t, leastsq.Problem{X0: instance.Problem.X0, Rows: residuals.Rows, Residuals: residuals.Func, Jacobian: residuals.Jacobian})
	if r.Iterations > 40 { // the Gauss–Newton model alone needs over 200
		t.Errorf("took %d iterations", r.Iterations)
	}
}

func BenchmarkRows(b *testing.B) {
	for _, rows := range []int{100, 10_000, 1_000_000} {
		p := decayOf(decayData(rows))
		for _, name := range []string{"exact", "differences"} {
			b.Run(fmt.Sprint(name, "/", rows), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if _, err := leastsq.Solve(p, minimize.Options{}); err != nil {
						b.Fatal(err)
					}
				}
			})
			p.Jacobian = nil
		}
	}
}
