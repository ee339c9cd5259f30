package minimize_test

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// longShort is a portfolio with a cost on each position, as a quadratic program. Its weights add
// up to 1. Some assets have limits, some are long or short only, and one is free of cost.
func longShort(seed uint64, n int) minimize.Problem {
	rng := rand.New(rand.NewPCG(seed, 7))
	risk, loss := &minimize.Triplets{M: n, N: n}, make(point, n)
	for i := range n {
		loss[i] = 0.1 * rng.NormFloat64()
		risk.Add(i, i, 0.1+0.1*rng.Float64())
		if i > 0 {
			risk.Add(i, i-1, 0.04)
			risk.Add(i-1, i, 0.04)
		}
	}
	p := minimize.QuadraticProgram(risk, loss, minimize.LinearConstraint(mat.NewDense(1, n, slices.Repeat(point{1}, n)), point{1}, point{1}))
	p.L1 = slices.Repeat(point{0.06}, n)
	p.L1[0] = 0
	for i := range n {
		box := [][2]float64{{-inf, inf}, {-0.2, 0.3}, {0, inf}, {-inf, inf}, {-1, 0}, {-0.1, 0.1}}[i%6]
		p.Lower, p.Upper = append(p.Lower, box[0]), append(p.Upper, box[1])
	}
	return p
}

// wantSparseKKT checks the conditions of a minimum with an L1 term, which are sufficient for
// a convex problem. The rows have the given gradients, and must be active.
func wantSparseKKT(t *testing.T, p minimize.Problem, r *minimize.Result, rows ...point) {
	t.Helper()
	const tol = 2e-5
	n := len(p.X0)
	if len(r.X) != n || len(r.Grad) != n || len(r.BoundMultipliers) != n || len(r.Multipliers) != len(rows) {
		t.Fatalf("the result has the wrong shape: %v", r)
	}
	left, f, zeros := make(point, n), p.Func(r.X), 0
	p.Grad(left, r.X)
	if !floats.EqualApprox(left, r.Grad, tol) {
		t.Errorf("Grad = %v, want %v", r.Grad, left)
	}
	for j, row := range rows {
		floats.AddScaled(left, -r.Multipliers[j], row)
	}
	for i, x := range r.X {
		f += p.L1[i] * math.Abs(x)
		bound := r.BoundMultipliers[i]
		miss := math.Abs(left[i] + math.Copysign(p.L1[i], x) - bound)
		if x == 0 {
			miss, zeros = math.Abs(left[i]-bound)-p.L1[i], zeros+1
		}
		if miss > tol || bound > tol && x != p.Lower[i] || bound < -tol && x != p.Upper[i] {
			t.Fatalf("x[%d] = %v, with the slope %v and the bound's multiplier %v: %s", i, x, left[i], bound, r.Message)
		}
	}
	if math.Abs(f-r.F) > 1e-13*math.Abs(f) || r.Violation > 1e-8 || zeros == 0 {
		t.Errorf("F = %v, want %v; violation %g, %d zeros", r.F, f, r.Violation, zeros)
	}
}

func TestL1WithConstraints(t *testing.T) {
	const n = 14
	for name, edit := range map[string]func(p *minimize.Problem){
		"a program":      func(*minimize.Problem) {},
		"from elsewhere": func(p *minimize.Problem) { p.X0 = slices.Repeat(point{2, -0.01}, n/2) },
		"a pattern":      func(p *minimize.Problem) { p.LagrangianHess = nil },
		"gradients":      func(p *minimize.Problem) { p.HessPattern, p.LagrangianHess = nil, nil },
		"values": func(p *minimize.Problem) {
			p.Grad, p.HessPattern, p.LagrangianHess, p.VectorConstraints[0].Jacobian = nil, nil, nil, nil
		},
	} {
		for _, method := range []string{"", "SLSQP", "interior-point"} {
			t.Run(name+"/"+method, func(t *testing.T) {
				for seed := range uint64(4) {
					exact, ones := longShort(seed, n), slices.Repeat(point{1}, n)
					p := with(longShort(seed, n), edit)
					r := mustSolve(t, p, method, minimize.Options{})
					wantSparseKKT(t, exact, r, ones)

					ball := minimize.AtMost(func(x point) float64 { return floats.Dot(x, x) }, floats.Dot(r.X, r.X)/2)
					if p.Grad != nil {
						ball.Grad = func(grad, x point) { floats.ScaleTo(grad, 2, x) }
					}
					p.Constraints = []minimize.Constraint{ball}
					r = mustSolve(t, p, method, minimize.Options{})
					wantSparseKKT(t, exact, r, floats.ScaleTo(make(point, n), 2, r.X), ones)
					if !(r.Multipliers[0] < 0) || math.Abs(ball.Func(r.X)-ball.Upper) > 1e-7 {
						t.Errorf("the ball is %v of %v, with the multiplier %v", ball.Func(r.X), ball.Upper, r.Multipliers[0])
					}
				}
			})
		}
	}
}

func TestLargeL1WithConstraints(t *testing.T) {
	const n = 3000
	p := longShort(1, n)
	r := mustSolve(t, p, "", minimize.Options{MaxIter: 40})
	wantSparseKKT(t, p, r, slices.Repeat(point{1}, n))
}

func TestL1WithConstraintsShowsTheUsersVariablesAndResumes(t *testing.T) {
	p := longShort(2, 8)
	for _, method := range []string{"SLSQP", "interior-point"} {
		var saved bytes.Buffer
		var before point
		whole := mustSolve(t, p, method, minimize.Options{Callbacks: []callbacks.Callback{callbacks.Func(func(s *methods.State) error {
			f := p.Func(s.X)
			for i, x := range s.X {
				f += p.L1[i] * math.Abs(x)
			}
			if math.Abs(s.F-f) > 1e-12 || before != nil && s.StepNorm != floats.Distance(before, s.X, inf) {
				t.Errorf("%s, iteration %d: F = %v, want %v; a step of %v", method, s.Iteration, s.F, f, s.StepNorm)
			}
			before = slices.Clone(s.X)
			if s.Iteration == 2 {
				return s.Save(&saved)
			}
			return nil
		})}})
		wantSameRun(t, mustSolve(t, p, method, minimize.Options{Resume: bytes.NewReader(saved.Bytes())}), whole)

		other := with(p, func(p *minimize.Problem) { p.L1 = slices.Repeat(point{0.01}, 8) })
		if _, err := minimize.Minimize(other, method, minimize.Options{Resume: &saved}); !errors.Is(err, minimize.ErrInvalid) {
			t.Errorf("%s resumed with other weights: %v", method, err)
		}
	}
}
