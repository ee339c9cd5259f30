package leastsq_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

func fails(t *testing.T, err, kind error, text string) {
	t.Helper()
	if !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want %q with %q", err, kind, text)
	}
}

func each(f callbacks.Func) minimize.Options {
	return minimize.Options{Callbacks: []callbacks.Callback{f}}
}

func TestEveryBudgetIsKept(t *testing.T) {
	bothWays(t, decay(), func(t *testing.T, p leastsq.Problem) {
		residuals, jacobian, whole := p.Residuals, p.Jacobian, solve(t, p)
		for budget := 1; budget < whole.FuncEvals; budget++ {
			calls, jacobians, least := 0, 0, inf
			p.Residuals = func(dst, x vector) {
				residuals(dst, x)
				calls, least = calls+1, min(least, floats.Dot(dst, dst))
			}
			if jacobian != nil {
				p.Jacobian = func(jac *mat.Dense, x vector) { jacobians++; jacobian(jac, x) }
			}
			r, err := leastsq.Solve(p, minimize.Options{MaxEvals: budget})
			fails(t, err, minimize.EvaluationLimit, "MaxEvals")
			if calls != budget || r.FuncEvals != calls || r.GradEvals != jacobians {
				t.Errorf("budget %d: %d and %d calls, reported as %d and %d", budget, calls, jacobians, r.FuncEvals, r.GradEvals)
			}
			want := make(vector, p.Rows)
			residuals(want, r.X)
			near(t, "residuals", r.Residuals, want, 0)
			near(t, "RSS", vector{r.RSS}, vector{least}, 1e-14)
			near(t, "errors", r.StdErr, vector{nan, nan, nan}, 0)
			warns(t, r, "did not converge")
		}
	})
}

func TestCancelAtEveryCall(t *testing.T) {
	cause := errors.New("the simulator broke")
	bothWays(t, decay(), func(t *testing.T, p leastsq.Problem) {
		residuals, jacobian, whole := p.Residuals, p.Jacobian, solve(t, p)
		for last := range whole.FuncEvals + whole.GradEvals + 1 {
			ctx, cancel := context.WithCancelCause(t.Context())
			calls := -1
			broken := func() bool {
				if calls++; calls == last {
					cancel(cause)
				}
				return calls >= last
			}
			broken()
			// The call that cancels leaves zeros, which must not pass for a perfect fit.
			p.Residuals = func(dst, x vector) {
				if !broken() {
					residuals(dst, x)
				}
			}
			if jacobian != nil {
				p.Jacobian = func(jac *mat.Dense, x vector) {
					if !broken() {
						jacobian(jac, x)
					}
				}
			}
			r, err := leastsq.SolveContext(ctx, p, minimize.Options{})
			fails(t, err, cause, "canceled")
			if calls != last || r.RSS == 0 {
				t.Errorf("canceled at call %d: %d calls, RSS %v", last, calls, r.RSS)
			}
			near(t, "RSS", vector{r.RSS}, vector{2 * r.F}, 0)
			cancel(nil)
		}
	})
}

func TestFunctionsMayWriteToX(t *testing.T) {
	bothWays(t, decay(), func(t *testing.T, p leastsq.Problem) {
		want, residuals, jacobian, start := solve(t, p), p.Residuals, p.Jacobian, slices.Clone(p.X0)
		p.Residuals = func(dst, x vector) { residuals(dst, x); clear(x) }
		if jacobian != nil {
			p.Jacobian = func(jac *mat.Dense, x vector) { jacobian(jac, x); clear(x) }
		}
		near(t, "parameters", solve(t, p).X, want.X, 0)
		near(t, "start", p.X0, start, 0)
	})
	r := fit(t, leastsq.Curve[float64]{
		Model: func(x float64, p vector) float64 { p[0] *= x; return p[0] },
		X:     vector{1, 2, 3}, Y: vector{2, 4, 6}, Start: vector{1},
	})
	near(t, "slope", r.X, vector{2}, 1e-12)
}

func TestPanicReachesTheCaller(t *testing.T) {
	p := decay()
	p.Jacobian = func(*mat.Dense, vector) { panic("mine") }
	defer func() {
		if got := recover(); got != "mine" {
			t.Errorf("recovered %v", got)
		}
	}()
	solve(t, p)
}

func TestCallbackStops(t *testing.T) {
	r, err := leastsq.Solve(decay(), each(func(*methods.State) error { return callbacks.ErrStop }))
	if err != nil || r.Status != minimize.Stopped || r.Iterations != 1 {
		t.Errorf("%v\n%v", err, r)
	}
}

func TestTolerances(t *testing.T) {
	bothWays(t, decay(), func(t *testing.T, p leastsq.Problem) {
		whole := solve(t, p)
		for status, opts := range map[minimize.Status]minimize.Options{
			minimize.Converged:      {GradTol: 1e-2},
			minimize.FuncConverged:  {Params: map[string]any{"ftol": 1e-3}},
			minimize.StepConverged:  {StepTol: 1e-3},
			minimize.PrecisionFloor: {GradTol: -1},
		} {
			r, err := leastsq.Solve(p, opts)
			if err != nil || r.Status != status || (r.Iterations < whole.Iterations) == (opts.GradTol < 0) {
				t.Fatalf("want %v; the default takes %d iterations: %v\n%v", status, whole.Iterations, err, r)
			}
			near(t, "errors", r.StdErr, whole.StdErr, 1e-2)
		}
	})
}

func TestDifferenceSettings(t *testing.T) {
	p := decay()
	residuals := p.Residuals
	p.Jacobian, p.X0 = nil, vector{4, 1, 1}
	for settings, want := range map[minimize.Differences]vector{
		{Step: 0.125}:                 {4, 4.5, 4},
		{Step: 0.125, Absolute: true}: {4, 4.125, 4},
		{Step: 0.125, Central: true}:  {4, 4.5, 3.5},
	} {
		var got vector
		p.Residuals = func(dst, x vector) { got = append(got, x[0]); residuals(dst, x) }
		_, err := leastsq.Solve(p, minimize.Options{Differences: settings, MaxEvals: 3})
		fails(t, err, minimize.EvaluationLimit, "")
		near(t, fmt.Sprint(settings), got, want, 0)
	}
}

func TestResumeIsBitIdentical(t *testing.T) {
	robust := decay()
	robust.Loss, robust.LossScale, robust.Upper = leastsq.SoftL1, 0.05, vector{4.5, inf, inf}
	for _, p := range []leastsq.Problem{decay(), robust} {
		bothWays(t, p, func(t *testing.T, p leastsq.Problem) {
			var saved [][]byte
			want, err := leastsq.Solve(p, each(func(s *methods.State) error {
				var b bytes.Buffer
				err := s.Save(&b)
				saved = append(saved, b.Bytes())
				return err
			}))
			if err != nil || len(saved) < 5 {
				t.Fatalf("%d checkpoints: %v", len(saved), err)
			}
			for i, checkpoint := range saved {
				got, err := leastsq.Solve(p, minimize.Options{Resume: bytes.NewReader(checkpoint)})
				if err != nil {
					t.Fatal(err)
				}
				if diff := cmp.Diff(want, got, cmpopts.EquateNaNs(), everyField, cmpopts.IgnoreFields(leastsq.Result{}, "SolverTime", "UserTime")); diff != "" {
					t.Errorf("from iteration %d:\n%s", i+1, diff)
				}
			}
			p.Loss = leastsq.Huber
			_, err = leastsq.Solve(p, minimize.Options{Resume: bytes.NewReader(saved[0])})
			fails(t, err, minimize.ErrInvalid, "loss")
		})
	}
}

func TestIterationsDoNotAllocate(t *testing.T) {
	bothWays(t, decay(), func(t *testing.T, p leastsq.Problem) {
		allocations := func(iterations int) float64 {
			return testing.AllocsPerRun(20, func() {
				_, _ = leastsq.Solve(p, minimize.Options{MaxIter: iterations})
			})
		}
		// The race detector drops pooled printers at random, which is worth an allocation or two.
		if few, many := allocations(1), allocations(6); many >= few+5 {
			t.Errorf("%v allocations in 1 iteration, and %v in 6", few, many)
		}
	})
}

func TestWrongJacobianIsBlamed(t *testing.T) {
	for name, spoil := range map[string]func(i int, v float64) float64{
		"sign":     func(_ int, v float64) float64 { return -v },
		"factor":   func(i int, v float64) float64 { return v * float64(1+i) },
		"left out": func(int, float64) float64 { return 0 },
	} {
		t.Run(name, func(t *testing.T) {
			p := decay()
			jacobian := p.Jacobian
			p.Jacobian = func(jac *mat.Dense, x vector) {
				jacobian(jac, x)
				for i := range p.Rows {
					jac.Set(i, 1, spoil(i, jac.At(i, 1)))
				}
			}
			_, err := leastsq.Solve(p, minimize.Options{})
			fails(t, err, minimize.BadGradient, "column 1 (b)")
		})
	}
}

func TestEdgeOfTheDomainIsNoSuccess(t *testing.T) {
	p := scalarProblem(3, func(x float64) float64 { return x + 0*math.Sqrt(x-1) }, func(float64) float64 { return 1 })
	bothWays(t, p, func(t *testing.T, p leastsq.Problem) {
		r, err := leastsq.Solve(p, minimize.Options{})
		fails(t, err, minimize.Stalled, "bounds")
		near(t, "x", r.X, vector{1}, 1e-9)
	})
}

func TestDriftToInfinityEnds(t *testing.T) {
	// Powell's badly scaled problem, beyond the ridge that hides its root.
	r, err := leastsq.Solve(leastsq.Problem{
		X0: vector{0, 100}, Rows: 2,
		Residuals: func(dst, x vector) { dst[0], dst[1] = 1e4*x[0]*x[1]-1, math.Exp(-x[0])+math.Exp(-x[1])-1.0001 },
		Jacobian: func(jac *mat.Dense, x vector) {
			jac.SetRow(0, vector{1e4 * x[1], 1e4 * x[0]})
			jac.SetRow(1, vector{-math.Exp(-x[0]), -math.Exp(-x[1])})
		},
	}, minimize.Options{})
	if fails(t, err, minimize.Stalled, "infinity"); r.Iterations > 5000 {
		t.Errorf("took %d iterations", r.Iterations)
	}
}

func TestStartWithoutEffectIsNoSuccess(t *testing.T) {
	p := scalarProblem(50, func(x float64) float64 { return math.Exp(-x*x) - 0.5 }, func(x float64) float64 { return -2 * x * math.Exp(-x*x) })
	bothWays(t, p, func(t *testing.T, p leastsq.Problem) {
		_, err := leastsq.Solve(p, minimize.Options{})
		fails(t, err, minimize.Stalled, "another start")
	})
}

func TestNotFiniteAtTheStart(t *testing.T) {
	for text, y := range map[string]float64{"row 7, counting from 0, is NaN": nan, "overflows: the residual of row 7": 1e200} {
		x, data := decayData(40)
		data[7] = y
		r, err := leastsq.Solve(decayOf(x, data), minimize.Options{})
		fails(t, err, minimize.NotFinite, text)
		near(t, "x", r.X, decay().X0, 0)
	}
	p := decay()
	p.Jacobian = func(jac *mat.Dense, _ vector) { jac.Set(5, 2, nan) }
	_, err := leastsq.Solve(p, minimize.Options{})
	fails(t, err, minimize.NotFinite, "row 5 and column 2 (c)")

	_, err = leastsq.Solve(scalarProblem(1e-200, math.Sin, math.Cos), minimize.Options{})
	fails(t, err, minimize.NotFinite, "underflow")
}

// Whatever the functions return, a run ends, with a status that explains it.
func TestErraticFunctions(t *testing.T) {
	odd := vector{nan, inf, -inf, 0, 1e308, -1e150, 1e-320, 1}
	for seed := range uint64(600) {
		rng, p := rand.New(rand.NewPCG(seed, 2)), decayOf(decayData(1+int(seed%5)))
		spoil := func(v vector) {
			if rng.IntN(4) == 0 {
				v[rng.IntN(len(v))] = odd[rng.IntN(len(odd))]
			}
		}
		residuals, jacobian := p.Residuals, p.Jacobian
		p.Residuals = func(dst, x vector) { residuals(dst, x); spoil(dst) }
		p.Jacobian = func(jac *mat.Dense, x vector) { jacobian(jac, x); spoil(jac.RawMatrix().Data) }
		if p.Loss = leastsq.Loss(rng.IntN(5)); seed%2 == 0 {
			p.Jacobian = nil
		}
		if seed%3 == 0 {
			p.Lower, p.Upper = vector{0, 0.3, -inf}, vector{2, inf, 0}
		}
		r, err := leastsq.Solve(p, minimize.Options{MaxIter: 50})
		if r.Status == minimize.Failed || floats.HasNaN(r.X) || (err == nil) != r.Success {
			t.Errorf("seed %d: %v\n%v", seed, err, r)
		}
	}
}

func TestInvalidProblem(t *testing.T) {
	for text, spoil := range map[string]func(*leastsq.Problem){
		"Residuals is nil":     func(p *leastsq.Problem) { p.Residuals = nil },
		"Rows is 0":            func(p *leastsq.Problem) { p.Rows = 0 },
		"GiB":                  func(p *leastsq.Problem) { p.Rows = math.MaxInt },
		"X0 is empty":          func(p *leastsq.Problem) { p.X0, p.Names = nil, nil },
		"X0[1] is NaN":         func(p *leastsq.Problem) { p.X0[1] = nan },
		"2 Names for 3":        func(p *leastsq.Problem) { p.Names = p.Names[:2] },
		"Lower has length 1":   func(p *leastsq.Problem) { p.Lower = vector{0} },
		"Weights has length 1": func(p *leastsq.Problem) { p.Weights = vector{1} },
		"Weights[1] is -1":     func(p *leastsq.Problem) { p.Rows, p.Weights = 2, vector{1, -1} },
		"Weights[0] is NaN":    func(p *leastsq.Problem) { p.Rows, p.Weights = 2, vector{nan, 1} },
		"all 0":                func(p *leastsq.Problem) { p.Weights = make(vector, p.Rows) },
		"Loss(9)":              func(p *leastsq.Problem) { p.Loss = 9 },
		"LossScale is -1":      func(p *leastsq.Problem) { p.LossScale = -1 },
	} {
		p := decay()
		spoil(&p)
		r, err := leastsq.Solve(p, minimize.Options{})
		if fails(t, err, minimize.ErrInvalid, text); r != nil {
			t.Errorf("%s: got a result", text)
		}
	}
}

func TestInvalidCurve(t *testing.T) {
	type curve = leastsq.Curve[vector]
	for text, spoil := range map[string]func(*curve){
		"Model is nil":      func(c *curve) { c.Model = nil },
		"Start is empty":    func(c *curve) { c.Start = nil },
		"Start[0] is NaN":   func(c *curve) { c.Start[0] = nan },
		"Y is empty":        func(c *curve) { c.Y = nil },
		"X has 1 rows":      func(c *curve) { c.X = c.X[:1] },
		"Y[1] is NaN":       func(c *curve) { c.Y[1] = nan },
		"X[1][0] is +Inf":   func(c *curve) { c.X[1][0] = inf },
		"X[1] has 0 inputs": func(c *curve) { c.X[1] = nil },
		"Sigma has 1 rows":  func(c *curve) { c.Sigma = vector{1} },
		"Sigma[1] is 0":     func(c *curve) { c.Sigma = vector{1, 0} },
		"Sigma[0] is -1":    func(c *curve) { c.Sigma = vector{-1, 1} },
	} {
		c := curve{Model: floats.Dot, X: []vector{{1}, {2}}, Y: vector{1, 2}, Start: vector{0}}
		spoil(&c)
		_, err := leastsq.Fit(c, minimize.Options{})
		fails(t, err, minimize.ErrInvalid, text)
	}
	_, err := leastsq.Fit(leastsq.Curve[float64]{Model: line, X: vector{1, nan}, Y: vector{1, 2}, Start: vector{0, 0}}, minimize.Options{})
	fails(t, err, minimize.ErrInvalid, "X[1] is NaN")
}

func TestNamesAsText(t *testing.T) {
	var loss leastsq.Loss
	if err := loss.UnmarshalText([]byte("Soft-L1")); err != nil || loss != leastsq.SoftL1 {
		t.Errorf("got %v, %v", loss, err)
	}
	if err := loss.UnmarshalText([]byte("hubert")); err == nil || !strings.Contains(err.Error(), `"huber"`) {
		t.Errorf("got %v, want a suggestion", err)
	}
	var state leastsq.State
	text, _ := leastsq.AtUpper.MarshalText()
	if err := state.UnmarshalText(text); err != nil || state != leastsq.AtUpper {
		t.Errorf("got %v, %v", state, err)
	}
}
