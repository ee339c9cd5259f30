package main

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/minimize"
)

func TestChangeRestatesTheProblem(t *testing.T) {
	in := parabola()
	in.optimum = new(0.0)
	in.problem.Constraints = []minimize.Constraint{
		minimize.AtMost(func(x []float64) float64 { return 3 * x[0] }, 9).WithGrad(func(grad, _ []float64) { grad[0] = 3 }),
	}
	c := change{factor: 10, offset: 5, units: []float64{0.01}, rows: []float64{7}}
	out := c.apply(in, "changed")
	p, row := out.problem, out.problem.Constraints[0]
	grad, normal, hess := []float64{0}, []float64{0}, mat.NewSymDense(1, nil)
	f := p.FuncGrad(grad, p.X0)
	row.Grad(normal, p.X0)
	p.Hess(hess, p.X0)
	// The objective is 10·((y/100)² + 5), and the constraint 21·y/100 ≤ 63.
	got := []float64{p.X0[0], p.Lower[0], f, grad[0], hess.At(0, 0), row.Func(p.X0), normal[0], row.Upper, *out.optimum, c.original(p.X0)[0]}
	want := []float64{200, -100, 90, 0.4, 0.002, 42, 0.21, 63, 50, 2}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-9, 0)); diff != "" {
		t.Error(diff)
	}
}

func TestOffsetsLeaveTheMarginResolved(t *testing.T) {
	for seed := range uint64(50) {
		c := changeKind{offset: true}.draw(parabola(), -300, seed)
		if size := math.Abs(c.offset); size < 3e5 || size*0x1p-52 > 1e-4*restartMargin(-300, true) {
			t.Errorf("seed %d: the offset is %g", seed, c.offset)
		}
	}
}

func TestSuccessJudge(t *testing.T) {
	in := parabola()
	in.problem.Constraints = []minimize.Constraint{
		minimize.AtLeast(func(x []float64) float64 { return x[0] }, 0).WithGrad(func(grad, _ []float64) { grad[0] = 1 }),
	}
	judge := &successJudge{lab: new(lab), instance: in}
	for _, c := range []struct {
		x              float64
		success, wrong bool
	}{
		{0.009, true, false}, // within the margin
		{0.011, true, true},
		{0.011, false, false},
		{-0.001, true, true}, // infeasible
	} {
		e, err := judge.ending(&run{X: []float64{c.x}, Success: c.success})
		if err != nil || e.wrong != c.wrong {
			t.Errorf("%+v: wrong is %v, and the error %v", c, e.wrong, err)
		}
	}
}

func TestTallyTrials(t *testing.T) {
	success := func(f float64, evals int) ending { return ending{run: &run{Success: true, Evals: evals}, f: f} }
	wrong, cutOff := ending{run: &run{Success: true}, wrong: true}, ending{run: &run{Message: cutOffMessage}}
	got := tallyTrials([]trial{
		{own: success(0, 10), changed: success(1e-5, 10)},
		{own: success(0, 10), changed: success(1, 40)},
		{own: success(0, 10), changed: wrong},
		{own: success(0, 10), changed: cutOff},
		{own: success(0, 10), changed: ending{run: new(run)}},
		{own: cutOff, changed: wrong},
		{own: wrong, changed: cutOff},
	})
	want := unitsTally{runs: 7, falseSuccesses: 2, ownFalseSuccesses: 1, solved: 5, failures: 2, cutOff: 1, elsewhere: 1, evals: 2}
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(unitsTally{}), cmpopts.EquateApprox(1e-12, 0)); diff != "" {
		t.Error(diff)
	}
}
