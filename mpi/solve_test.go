//go:build mpi

package mpi_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/methods/lbfgs"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/mpi"
	"github.com/nadir/nadir/problems"
)

// fit solves a share of a problem, and holds the result against that of a single process.
func fit(t *testing.T, split mpi.Split, share, whole minimize.Problem, method string, opts minimize.Options, xTol float64) *minimize.Result {
	t.Helper()
	got, err := world.Minimize(t.Context(), split, share, method, mpi.Options{Options: opts})
	if got == nil {
		t.Fatal(err)
	}
	sameEnding(t, got)
	if split == mpi.SplitVariables {
		got.X = world.Gather(nil, got.X)
	}
	sameEverywhere(t, "x", got.X...)
	if world.Rank() != 0 {
		return got
	}
	want, _ := minimize.Minimize(whole, method, opts)
	distance := floats.Distance(got.X, want.X, math.Inf(1))
	if got.Success != want.Success || !(math.Abs(got.F-want.F) <= 1e-8*max(1, math.Abs(want.F))) || !(distance <= xTol) {
		t.Errorf("%s: got %v with f = %v, and a single process %v with f = %v; x differs by %g", method, got.Status, got.F, want.Status, want.F, distance)
	}
	if world.Size() == 1 && (distance != 0 || got.FuncEvals != want.FuncEvals) {
		t.Errorf("%s: one rank is not a single process to the bit", method)
	}
	return got
}

func wantMinimum(t *testing.T, r *minimize.Result, f float64) {
	t.Helper()
	if !r.Success || !(math.Abs(r.F-f) <= 1e-8*max(1, f)) {
		t.Errorf("%s ended with %v at f = %v; want %v", r.Method, r.Status, r.F, f)
	}
}

// ownRows keeps the rows of a sum that are this rank's.
func ownRows(p minimize.Problem) minimize.Problem {
	whole, mine := p.Sum, unevenly(p.Sum.Len)
	p.Sum = &minimize.Sum{Len: mine.hi - mine.lo, FuncGrad: func(grad, x []float64, rows []int) float64 {
		rows = slices.Clone(rows)
		for i := range rows {
			rows[i] += mine.lo
		}
		return whole.FuncGrad(grad, x, rows)
	}}
	return p
}

func logistic(t *testing.T, d problems.Dataset, rows part, features int, penalty problems.Penalty) *problems.Logistic {
	t.Helper()
	model, err := problems.NewLogistic(d.X.Slice(rows.lo, rows.hi, 0, features), d.Y[rows.lo:rows.hi], penalty)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

func testData(t *testing.T) {
	wdbc, digits := problems.WDBC().Standardized(), problems.Digits()
	all := part{0, len(wdbc.Y), len(wdbc.Y)}
	digits.X.Scale(1.0/16, digits.X)
	softmax, err := problems.NewSoftmax(digits.X, digits.Y, problems.Penalty{Ridge: 1})
	if err != nil {
		t.Fatal(err)
	}
	ridge := logistic(t, wdbc, all, 30, problems.Penalty{Ridge: 1}).SumProblem()
	box := ridge
	box.Lower, box.Upper = catalogue(t, "wdbc-box").Problem.Lower, catalogue(t, "wdbc-box").Problem.Upper
	for _, c := range []struct {
		name  string
		whole minimize.Problem
	}{
		{"wdbc-std", ridge},
		{"wdbc-box", box},
		{"wdbc-lasso", logistic(t, wdbc, all, 30, problems.Penalty{Lasso: 5}).SumProblem()},
		{"digits", softmax.SumProblem()},
	} {
		t.Run(c.name, func(t *testing.T) {
			c.whole.Sum.Concurrent = false // its order of additions is another
			r := fit(t, mpi.SplitData, ownRows(c.whole), c.whole, "", minimize.Options{}, 1e-3)
			wantMinimum(t, r, catalogue(t, c.name).Minima[0])
		})
	}
	// The ranks draw the batches of a single process, so even the path is the same.
	fit(t, mpi.SplitData, ownRows(ridge), ridge, "Adam", minimize.Options{MaxIter: 2}, 1e-9)
}

func testEveryMethod(t *testing.T) {
	wdbc := problems.WDBC().Standardized()
	const rows, features = 80, 2
	whole := logistic(t, wdbc, part{0, rows, rows}, features, problems.Penalty{Ridge: 1}).Problem()
	share := logistic(t, wdbc, evenly(rows), features, problems.Penalty{Ridge: 1 / float64(world.Size())}).Problem()
	for _, method := range minimize.Methods() {
		t.Run(method, func(t *testing.T) {
			var opts minimize.Options
			if m, _ := minimize.Lookup(method); m.Info().Global {
				opts.MaxEvals = 600
			}
			if slices.Contains([]string{"SGD", "AdaGrad", "AdaDelta", "Adam", "oLBFGS"}, method) {
				sum := logistic(t, wdbc, part{0, rows, rows}, features, problems.Penalty{Ridge: 1}).SumProblem()
				fit(t, mpi.SplitData, ownRows(sum), sum, method, minimize.Options{MaxIter: 2}, 1e-6)
			} else if r := fit(t, mpi.SplitData, share, whole, method, opts, 1e-3); !r.Success {
				t.Error(r.Message)
			}
		})
	}
	for _, c := range []struct {
		method string
		only   func(minimize.Problem) minimize.Problem
	}{
		{"BFGS", func(p minimize.Problem) minimize.Problem { return minimize.Problem{X0: p.X0, Func: p.Func} }},
		{"BFGS", func(p minimize.Problem) minimize.Problem {
			return minimize.Problem{X0: p.X0, Func: p.Func, Grad: func(grad, x []float64) { p.FuncGrad(grad, x) }}
		}},
		{"Newton", func(p minimize.Problem) minimize.Problem { p.HessVec = nil; return p }},
		{"Newton-CG", func(p minimize.Problem) minimize.Problem { p.Hess = nil; return p }},
		{"SLSQP", func(p minimize.Problem) minimize.Problem {
			p.Constraints = []minimize.Constraint{{Func: floats.Sum, Lower: 1, Upper: 1}}
			return p
		}},
		{"interior-point", onSphere},
	} {
		// After two iterations a derivative that was not summed has not been made up for.
		// Forward differences would magnify the rounding of the sum by 1e8.
		opts := minimize.Options{MaxIter: 2, Differences: minimize.Differences{Central: true}}
		r := fit(t, mpi.SplitData, c.only(share), c.only(whole), c.method, opts, 1e-6)
		if r.Iterations != 2 {
			t.Errorf("%s: %s", c.method, r.Message)
		}
	}
}

// onSphere adds the constraint ‖x‖² = 4 to p, with the Hessian of the Lagrangian.
func onSphere(p minimize.Problem) minimize.Problem {
	n := len(p.X0)
	p.X0, p.HessPattern = slices.Repeat([]float64{1}, n), &minimize.Pattern{}
	p.Constraints = []minimize.Constraint{minimize.Equal(func(x []float64) float64 { return floats.Dot(x, x) }, 4)}
	for i := range n {
		for j := range i + 1 {
			p.HessPattern.Add(i, j)
		}
	}
	p.LagrangianHess = func(values, x []float64, objective float64, multipliers []float64) {
		hess := mat.NewSymDense(n, nil)
		p.Hess(hess, x)
		for k, i := range p.HessPattern.Rows {
			j := p.HessPattern.Cols[k]
			if values[k] = objective * hess.At(i, j); i == j {
				values[k] -= 2 * multipliers[0]
			}
		}
	}
	return p
}

// ownPart keeps this rank's variables of a coupled problem. Rank 0 answers for its value.
func ownPart(p minimize.Problem, mine part) minimize.Problem {
	all, wholeGrad := make([]float64, mine.n), make([]float64, mine.n)
	share := minimize.Problem{X0: p.X0[mine.lo:mine.hi], FuncGrad: func(grad, x []float64) float64 {
		f := p.FuncGrad(wholeGrad, world.Gather(all, x))
		if copy(grad, wholeGrad[mine.lo:]); world.Rank() > 0 {
			return 0
		}
		return f
	}}
	if p.L1 != nil && mine.hi > mine.lo {
		share.L1 = p.L1[mine.lo:mine.hi]
	}
	if p.Scale != nil && mine.hi > mine.lo {
		share.Scale = p.Scale[mine.lo:mine.hi]
	}
	return share
}

func testVariables(t *testing.T) {
	for _, c := range []struct {
		problem, method string
		opts            minimize.Options
	}{
		{"wdbc-std", "L-BFGS", minimize.Options{}},
		{"wdbc-std", "L-BFGS", minimize.Options{GradTol: -1, Params: map[string]any{"maxcor": 40}}}, // to the precision floor
		{"wdbc-lasso", "OWL-QN", minimize.Options{}},
		{"digits", "L-BFGS", minimize.Options{}},
	} {
		t.Run(c.problem, func(t *testing.T) {
			instance := catalogue(t, c.problem)
			instance.Problem.Grad = nil // a share has FuncGrad alone, and the counts are compared
			r := fit(t, mpi.SplitVariables, ownPart(instance.Problem, unevenly(len(instance.Problem.X0))), instance.Problem, c.method, c.opts, 1e-3)
			wantMinimum(t, r, instance.Minima[0])
			if weights := floats.Count(func(w float64) bool { return w != 0 }, r.X[:30]); c.method == "OWL-QN" && weights != 10 {
				t.Errorf("the lasso kept %d weights; want 10", weights)
			}
		})
	}
	for _, c := range []struct {
		n      int
		method string
		params map[string]any
	}{
		{200_000, "L-BFGS", nil},
		{3000, "L-BFGS", map[string]any{"float32": true}},
		{30, "L-BFGS", map[string]any{"classic": true}},
		{30, "L-BFGS", map[string]any{"norm": 2}},
		{30, "CG", nil},
		{30, "GD", nil},
	} {
		r := fit(t, mpi.SplitVariables, separable(unevenly(c.n)), separable(part{0, c.n, c.n}), c.method, minimize.Options{Params: c.params}, 1e-4)
		wantMinimum(t, r, 0)
	}
	// Fewer variables than ranks, coupled through the halo, by the typed route.
	r, err := world.Solve(t.Context(), mpi.SplitVariables, valley(evenly(3)), &lbfgs.Method{Memory: 5}, mpi.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if x := world.Gather(nil, r.X); !floats.EqualApprox(x, []float64{1, 1, 1}, 1e-5) {
		t.Errorf("the valley ended at %v", x)
	}
}

// testTraffic repeats one pattern of ten variables, so that the iterations are alike at any size.
func testTraffic(t *testing.T) {
	for _, method := range []string{"L-BFGS", "OWL-QN"} {
		var first mpi.Traffic
		for _, n := range []int{40, 4000, 100_000} {
			p := separable(evenly(n))
			for i := range p.X0 {
				p.X0[i] = 2 // far enough out that the first step scales with n
			}
			if method == "OWL-QN" {
				p.L1 = slices.Repeat([]float64{0.1}, len(p.X0))
			}
			before := world.Traffic()
			_, err := world.Minimize(t.Context(), mpi.SplitVariables, p, method, mpi.Options{Options: minimize.Options{MaxIter: 6}})
			wantError(t, err, minimize.IterationLimit, "")
			used := world.Traffic()
			used = mpi.Traffic{Reductions: used.Reductions - before.Reductions, Exchanges: used.Exchanges - before.Exchanges, Bytes: used.Bytes - before.Bytes}
			if first = cmp.Or(first, used); used != first || used.Reductions < 6 || used.Bytes != 512*used.Reductions {
				t.Errorf("%s with %d variables used %+v, and with 40 %+v", method, n, used, first)
			}
		}
	}
}
