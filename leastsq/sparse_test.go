package leastsq_test

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/autodiff"
	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// sparseWays runs the test with the SparseJacobian of p, and with its Pattern alone.
func sparseWays(t *testing.T, p leastsq.Problem, test func(t *testing.T, p leastsq.Problem)) {
	t.Run("exact", func(t *testing.T) { test(t, p) })
	p.SparseJacobian = nil
	t.Run("differences", func(t *testing.T) { test(t, p) })
}

// constrainedCurves has a robust loss, rows left out, a fixed parameter and some on their bounds.
func constrainedCurves(count int) leastsq.Problem {
	p := robustly(curves(count, true), leastsq.Huber)
	p.Lower, p.Upper, p.Weights = constant(len(p.X0), 0.7), constant(len(p.X0), 2.5), constant(p.Rows, 2)
	p.Lower[len(p.X0)-1], p.Lower[2], p.Weights[3], p.Weights[4] = -inf, 2.5, 0, 9
	residuals := p.Residuals
	p.Residuals = func(dst, x vector) {
		residuals(dst, x)
		dst[3] = math.NaN()
	}
	return p
}

func TestSparseAgreesWithDense(t *testing.T) {
	for name, p := range map[string]leastsq.Problem{
		"few parameters": curves(5, false),
		"curves":         curves(30, false),
		"constrained":    constrainedCurves(30),
		"dense row":      deblurring(60),
		"gauge":          network(6),
	} {
		want := solve(t, densely(p))
		t.Run(name, func(t *testing.T) {
			sparseWays(t, p, func(t *testing.T, p leastsq.Problem) {
				got := solve(t, p)
				near(t, "F", vector{got.F}, vector{want.F}, 1e-10)
				if !slices.Equal(got.States, want.States) || got.Rank != want.Rank || (got.Warnings == nil) != (want.Warnings == nil) {
					t.Fatalf("got\n%v\nwant\n%v", got, want)
				}
				near(t, "StdErr", got.StdErr, want.StdErr, 1e-5)
				if diff := cmp.Diff(want.Correlation().RawSymmetric(), got.Correlation().RawSymmetric(), cmpopts.EquateApprox(0, 1e-5), cmpopts.EquateNaNs()); diff != "" {
					t.Errorf("correlations (-want +got):\n%s", diff)
				}
				if name == "curves" && !mat.EqualApprox(got.SparseJacobian, want.Jacobian, 1e-6) {
					t.Error("the Jacobians differ")
				}
			})
		})
	}
}

func TestLargeFit(t *testing.T) {
	sparseWays(t, curves(600, false), func(t *testing.T, p leastsq.Problem) {
		r, c := solve(t, p), len(p.X0)-1
		if math.Abs(r.X[c]-0.5) > 4*r.StdErr[c] || math.Abs(r.ResidualStdDev/0.02-1) > 0.05 || r.FuncEvals > 150 {
			t.Errorf("c = %g ± %g\n%v", r.X[c], r.StdErr[c], r)
		}
		if report := r.String(); r.Covariance != nil || r.Jacobian != nil || strings.Count(report, "\n") > 40 || !strings.Contains(report, "1181 more") {
			t.Errorf("something is as large as n² or n:\n%s", report)
		}
	})
}

// The normal equations would have a condition of 10¹⁶.
func TestIllConditionedSystem(t *testing.T) {
	const n = 10_000
	sparseWays(t, boundaryValue(n), func(t *testing.T, p leastsq.Problem) {
		r := solve(t, p)
		for i, x := range r.X {
			if at := float64(i+1) / (n + 1); math.Abs(x-(2/(2-at)-at-1)) > 1e-7 || r.Rank != n || r.Iterations > 25 {
				t.Fatalf("x[%d] = %g\n%v", i, x, r)
			}
		}
	})
}

func TestManyBoundsSettleAtOnce(t *testing.T) {
	r := solve(t, deblurring(3000))
	held := 0
	for j, g := range r.Grad {
		if r.X[j] == 0 && g > 0 || r.X[j] == 1 && g < 0 {
			held++
		} else if math.Abs(g) > 1e-9 {
			t.Fatalf("x[%d] = %g has the slope %g", j, r.X[j], g)
		}
	}
	if held < 1000 || r.Iterations > 5 {
		t.Errorf("%d parameters on bounds after %d iterations", held, r.Iterations)
	}
}

// copies returns 60 separate problems of one row and one parameter.
func copies(start float64, f func(x float64) (r, slope float64)) leastsq.Problem {
	return byRows(constant(60, start), 60, func(i int, x vector, slope func(int, float64)) float64 {
		r, d := f(x[i])
		slope(i, d)
		return r
	})
}

func TestLargeFitsEndHonestly(t *testing.T) {
	root := copies(0, func(x float64) (r, slope float64) { return math.Sqrt(x) - 2, 0.5 / math.Sqrt(x) })
	root.Lower = make(vector, 60)
	for name, c := range map[string]struct {
		p    leastsq.Problem
		want float64
		says string
	}{
		"vanishing slope": {p: copies(1, func(x float64) (r, slope float64) { return x*x + 1, 2 * x })},
		"singular root":   {p: copies(1, func(x float64) (r, slope float64) { return x * x, 2 * x })},
		"infinite slope":  {p: root, want: 4},
		"run-off":         {p: copies(1, func(x float64) (r, slope float64) { return math.Exp(-x) + 1, -math.Exp(-x) }), says: "x[9] and 50 others"},
		"undefined":       {p: copies(-1, func(x float64) (r, slope float64) { return math.Sqrt(x), 1 }), says: "row 0"},
	} {
		t.Run(name, func(t *testing.T) {
			sparseWays(t, c.p, func(t *testing.T, p leastsq.Problem) {
				r, err := leastsq.Solve(p, minimize.Options{})
				switch {
				case c.says == "" && (err != nil || floats.Distance(r.X, constant(60, c.want), inf) > 1e-5):
					t.Errorf("%v\n%v", err, r)
				case c.says != "" && (err == nil || !strings.Contains(err.Error(), c.says)):
					t.Errorf("want a failure that says %q, got %v\n%v", c.says, err, r)
				}
			})
		})
	}
}

func TestWrongPatternsAndValues(t *testing.T) {
	for _, count := range []int{5, 40} {
		p := curves(count, false)
		p.SparseJacobian = nil
		p.Pattern.Rows, p.Pattern.Cols = slices.Delete(p.Pattern.Rows, 30, 31), slices.Delete(p.Pattern.Cols, 30, 31)
		_, err := leastsq.Solve(p, minimize.Options{})
		fails(t, err, minimize.BadGradient, "lacks row 10 and column 2")

		p = curves(count, false)
		right := p.SparseJacobian
		p.SparseJacobian = func(values, x vector) {
			right(values, x)
			values[30] *= -20
		}
		_, err = leastsq.Solve(p, minimize.Options{})
		fails(t, err, minimize.BadGradient, "row 10 and column 2")
	}
	for says, spoil := range map[string]func(*leastsq.Problem, *minimize.Options){
		"entry 7 is (2, 81)": func(p *leastsq.Problem, _ *minimize.Options) { p.Pattern.Cols[7] = 81 },
		"needs a Pattern":    func(p *leastsq.Problem, _ *minimize.Options) { p.Pattern = nil },
		"dense Jacobian":     func(p *leastsq.Problem, _ *minimize.Options) { p.Jacobian = densely(*p).Jacobian },
		"960 places":         func(_ *leastsq.Problem, o *minimize.Options) { o.MaxMemory = 100_000 },
	} {
		p, opts := curves(40, false), minimize.Options{}
		spoil(&p, &opts)
		_, err := leastsq.Solve(p, opts)
		fails(t, err, minimize.ErrInvalid, says)
	}
}

func TestSparseResumeIsBitIdentical(t *testing.T) {
	for _, p := range []leastsq.Problem{curves(5, false), constrainedCurves(30)} {
		sparseWays(t, p, func(t *testing.T, p leastsq.Problem) {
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
			for i := 0; i < len(saved); i += 3 {
				got, err := leastsq.Solve(p, minimize.Options{Resume: bytes.NewReader(saved[i])})
				if err != nil || !slices.Equal(got.X, want.X) || got.FuncEvals != want.FuncEvals {
					t.Fatalf("from iteration %d: %v\n%v\nwant\n%v", i+1, err, got, want)
				}
				near(t, "StdErr", got.StdErr, want.StdErr, 0)
			}
			p.Pattern = &minimize.Pattern{Rows: p.Pattern.Rows, Cols: slices.Clone(p.Pattern.Cols)}
			p.Pattern.Cols[0] = 5
			_, err = leastsq.Solve(p, minimize.Options{Resume: bytes.NewReader(saved[0])})
			fails(t, err, minimize.ErrInvalid, "pattern")
		})
	}
}

func TestLargeFitKeepsItsBudget(t *testing.T) {
	sparseWays(t, curves(40, false), func(t *testing.T, p leastsq.Problem) {
		for budget := 1; budget < 12; budget++ {
			r, err := leastsq.Solve(p, minimize.Options{MaxEvals: budget})
			if !errors.Is(err, minimize.EvaluationLimit) || r.FuncEvals > budget || !math.IsNaN(r.StdErr[0]) {
				t.Errorf("with %d evaluations: %v\n%v", budget, err, r)
			}
		}
	})
}

func TestPatternsThatLeaveThingsOut(t *testing.T) {
	p := curves(40, false)
	p.X0, p.Rows = append(p.X0, 7), p.Rows+1
	residuals, jacobian := p.Residuals, p.SparseJacobian
	p.Residuals = func(dst, x vector) { residuals(dst[:len(dst)-1], x) }
	// The first place is listed twice, with half of its value each time.
	p.Pattern.Add(0, 0)
	p.SparseJacobian = func(values, x vector) {
		jacobian(values, x)
		values[0] /= 2
		values[len(values)-1] = values[0]
	}
	want := solve(t, curves(40, false))
	sparseWays(t, p, func(t *testing.T, p leastsq.Problem) {
		r := solve(t, p)
		near(t, "X", r.X, append(slices.Clone(want.X), 7), 1e-7)
		if r.States[81] != leastsq.Undetermined || r.Rank != 81 {
			t.Errorf("the unused parameter is %v, and the rank is %d", r.States[81], r.Rank)
		}
		p.Lower, p.Upper = p.X0, p.X0
		if r := solve(t, p); r.Rank != 0 {
			t.Errorf("with all fixed the rank is %d", r.Rank)
		}
	})
	p.Pattern, p.SparseJacobian = new(minimize.Pattern), nil
	_, err := leastsq.Solve(p, minimize.Options{})
	fails(t, err, minimize.BadGradient, "Pattern lacks")
}

func TestSparseResidualsOfAutodiff(t *testing.T) {
	const n = 2000
	p := leastsq.Problem{X0: slices.Repeat(vector{-1.2, 1}, n/2), Rows: n}
	var err error
	p.Residuals, p.Pattern, p.SparseJacobian, err = autodiff.SparseResiduals(p.X0, n, func(dst, x []autodiff.Var) {
		for i := 0; i < n; i += 2 {
			dst[i], dst[i+1] = x[i+1].Sub(x[i].Square()).MulConst(10), x[i].AddConst(-1)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "X", solve(t, p).X, constant(n, 1), 1e-12)
}
