package interior_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

const name = "interior-point"

type (
	point  = []float64
	params = map[string]any
)

var inf = math.Inf(1)

// poly is Σ squares[i]·xᵢ² + slopes[i]·xᵢ. A missing coefficient is 0.
type poly struct{ squares, slopes point }

func (p poly) value(x point) (sum float64) {
	for i, a := range p.squares {
		sum += a * x[i] * x[i]
	}
	return sum + floats.Dot(p.slopes, x[:len(p.slopes)])
}

func (p poly) gradient(grad, x point) {
	clear(grad[copy(grad, p.slopes):])
	for i, a := range p.squares {
		grad[i] += 2 * a * x[i]
	}
}

func (p poly) within(lower, upper float64) minimize.Constraint {
	return minimize.Constraint{Func: p.value, Grad: p.gradient, Lower: lower, Upper: upper}
}

func (p poly) equals(v float64) minimize.Constraint { return p.within(v, v) }

func (p poly) from(start point, rows ...minimize.Constraint) minimize.Problem {
	return minimize.Problem{X0: start, Func: p.value, Grad: p.gradient, Constraints: rows}
}

func linear(slopes ...float64) poly   { return poly{slopes: slopes} }
func squares(weights ...float64) poly { return poly{squares: weights} }

func boxed(p minimize.Problem, lower, upper point) minimize.Problem {
	p.Lower, p.Upper = lower, upper
	return p
}

// withHessian gives p a full pattern, so that its Hessian comes from differences of its gradients.
func withHessian(p minimize.Problem) minimize.Problem {
	p.HessPattern = &minimize.Pattern{}
	for i := range p.X0 {
		for k := range i + 1 {
			p.HessPattern.Rows, p.HessPattern.Cols = append(p.HessPattern.Rows, i), append(p.HessPattern.Cols, k)
		}
	}
	return p
}

func valuesOnly(p minimize.Problem) minimize.Problem {
	p.Grad, p.FuncGrad, p.Constraints = nil, nil, append([]minimize.Constraint(nil), p.Constraints...)
	for j := range p.Constraints {
		p.Constraints[j].Grad = nil
	}
	return p
}

// everyOrder runs a test with second derivatives, with first ones, and with none.
func everyOrder(t *testing.T, label string, p minimize.Problem, test func(*testing.T, minimize.Problem)) {
	t.Run(label+"/Hessian", func(t *testing.T) { test(t, withHessian(p)) })
	t.Run(label+"/gradient", func(t *testing.T) { test(t, p) })
	t.Run(label+"/values", func(t *testing.T) { test(t, valuesOnly(p)) })
}

func build(t *testing.T, problem string, n int) *problems.Instance {
	t.Helper()
	in, err := problems.New(problem, n)
	if err != nil {
		t.Fatal(err)
	}
	return in
}

// solve fails the test unless the run succeeds within the given iterations.
func solve(t *testing.T, p minimize.Problem, iterations int) *minimize.Result {
	t.Helper()
	r, err := minimize.Minimize(p, name, minimize.Options{MaxIter: iterations})
	if err != nil {
		t.Fatalf("%v\n%v", err, r)
	}
	return r
}

// checkKKT tests the multipliers against the exact derivatives of p, whose rows are all Constraints.
func checkKKT(t *testing.T, p minimize.Problem, r *minimize.Result) {
	t.Helper()
	const tol = 1e-4
	n := len(r.X)
	rest, row := make(point, n), make(point, n)
	p.Grad(rest, r.X)
	scale := 1 + mat.Norm(mat.NewVecDense(n, rest), inf)
	complementary := func(multiplier, value, lower, upper, within float64) bool {
		return multiplier == 0 || multiplier > 0 && value-lower <= within || multiplier < 0 && upper-value <= within
	}
	for j, c := range p.Constraints {
		c.Grad(row, r.X)
		floats.AddScaled(rest, -r.Multipliers[j], row)
		if value := c.Func(r.X); !complementary(r.Multipliers[j], value, c.Lower, c.Upper, 1e-7*(1+math.Abs(value))) {
			t.Errorf("row %d is %v, but has the multiplier %v", j, value, r.Multipliers[j])
		}
	}
	for i, multiplier := range r.BoundMultipliers {
		lower, upper := -inf, inf
		if p.Lower != nil {
			lower = p.Lower[i]
		}
		if p.Upper != nil {
			upper = p.Upper[i]
		}
		if !complementary(multiplier, r.X[i], lower, upper, 0) {
			t.Errorf("x[%d] is %v, but has the multiplier %v", i, r.X[i], multiplier)
		}
	}
	floats.Sub(rest, r.BoundMultipliers)
	if residual := floats.Norm(rest, inf); !(residual <= tol*scale && math.Abs(residual-r.KKTResidual) <= tol*scale) {
		t.Errorf("the KKT residual is %v, and is reported as %v", residual, r.KKTResidual)
	}
}
