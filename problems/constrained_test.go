package problems_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

func eachSparse(t *testing.T, test func(t *testing.T, in *problems.Instance)) {
	for _, e := range problems.List() {
		if e.Group == "sparse" {
			t.Run(e.Name, func(t *testing.T) {
				for _, n := range []int{12, 32, 122} {
					test(t, build(t, e.Name, n))
				}
			})
		}
	}
}

func jacobianOf(c minimize.VectorConstraint, x []float64) *mat.Dense {
	jac, values := mat.NewDense(len(c.Lower), len(x), nil), dirty(len(c.Pattern.Rows))
	c.SparseJacobian(values, x)
	for k, v := range values {
		jac.RawRowView(c.Pattern.Rows[k])[c.Pattern.Cols[k]] += v
	}
	return jac
}

func TestSparseDerivatives(t *testing.T) {
	eachSparse(t, func(t *testing.T, in *problems.Instance) {
		const objective = 0.7
		rng := rand.New(rand.NewPCG(5, 6))
		p, c, n := in.Problem, in.Problem.VectorConstraints[0], len(in.Problem.X0)
		x, multipliers := near(rng, p.X0), near(rng, slices.Repeat([]float64{3}, len(c.Lower)))
		hess, values := mat.NewSymDense(n, nil), dirty(len(p.HessPattern.Rows))
		p.LagrangianHess(values, x, objective, multipliers)
		for k, v := range values {
			i, j := p.HessPattern.Rows[k], p.HessPattern.Cols[k]
			if i < j {
				t.Fatalf("entry (%d, %d) is above the diagonal", i, j)
			}
			hess.SetSym(i, j, hess.At(i, j)+v)
		}
		lagrangian := func(grad, x []float64) {
			p.Grad(grad, x)
			floats.Scale(objective, grad)
			floats.Sub(grad, times(jacobianOf(c, x).T(), multipliers))
		}
		for _, v := range directions(rng, n) {
			checkSlope(t, "Jacobian", times(jacobianOf(c, x), v), c.Func, x, v)
			checkSlope(t, "Hessian", times(hess, v), lagrangian, x, v)
		}
	})
}

// limited is a row or a variable at some point.
type limited struct {
	value, lower, upper float64
	grad                []float64
}

// limitsAt returns the rows of p at x, and then its bounded variables.
func limitsAt(p minimize.Problem, x []float64) (all []limited) {
	for _, c := range p.Constraints {
		grad := dirty(len(x))
		c.Grad(grad, x)
		all = append(all, limited{c.Func(x), c.Lower, c.Upper, grad})
	}
	for _, c := range p.VectorConstraints {
		values, jac := dirty(len(c.Lower)), jacobianOf(c, x)
		c.Func(values, x)
		for j, value := range values {
			all = append(all, limited{value, c.Lower[j], c.Upper[j], jac.RawRowView(j)})
		}
	}
	for i := range p.Lower {
		axis := make([]float64, len(x))
		axis[i] = 1
		all = append(all, limited{x[i], p.Lower[i], p.Upper[i], axis})
	}
	return all
}

// checkKKT verifies that x is feasible, and that multipliers of the right signs
// balance the gradient there. It returns the active gradients.
func checkKKT(t *testing.T, p minimize.Problem, x []float64) *mat.Dense {
	t.Helper()
	var active []limited
	var data []float64
	for j, c := range limitsAt(p, x) {
		tol := 1e-12 * floats.Norm(c.grad, 2) * floats.Norm(x, 2)
		if gap := min(c.value-c.lower, c.upper-c.value); !(gap >= -tol) {
			t.Errorf("limit %d: %v is outside [%v, %v]", j, c.value, c.lower, c.upper)
		} else if gap <= tol {
			active, data = append(active, c), append(data, c.grad...)
		}
	}
	normals, grad := mat.NewDense(len(active), len(x), data), dirty(len(x))
	p.Grad(grad, x)
	var solution mat.VecDense
	if err := solution.SolveVec(normals.T(), mat.NewVecDense(len(x), grad)); err != nil {
		t.Fatal(err)
	}
	multipliers := solution.RawVector().Data
	checkClose(t, "Σ λⱼ∇cⱼ", times(normals.T(), multipliers), grad, 1e-10)
	for j, c := range active {
		if c.lower < c.upper && (multipliers[j] > 0) != (c.value-c.lower < c.upper-c.value) {
			t.Errorf("%v in [%v, %v] has the multiplier %v", c.value, c.lower, c.upper, multipliers[j])
		}
	}
	return normals
}

func TestSparseMinimizers(t *testing.T) {
	eachSparse(t, func(t *testing.T, in *problems.Instance) {
		if in.Minimizer != nil {
			checkKKT(t, in.Problem, in.Minimizer)
		}
	})
	// A catenary of length 2 over a span of 1 has a·sinh(1/2a) = 1.
	const a = 0.229640215
	want := a/4 - math.Sqrt(1+a*a)/2
	if got := build(t, "hanging-chain", 2000).Minima[0]; math.Abs(got-want) > 1e-6 {
		t.Errorf("a fine chain has the mean height %v, and the catenary %v", got, want)
	}
}

// CUTEst quotes other optima for these six. Newton's method on the KKT equations of
// the given rows finds a point, which must be a strict local minimum with our value.
func TestDisputedOptima(t *testing.T) {
	amounts := []float64{0.0407, 0.148, 0.783, 0.00141, 0.485, 0.000693, 0.0274, 0.0179, 0.0373, 0.0969}
	logarithms := slices.Clone(amounts)
	for i, v := range amounts {
		logarithms[i] = math.Log(v)
	}
	for name, c := range map[string]struct {
		near   []float64
		active []int
	}{
		"hs14":  {[]float64{0.82, 0.91}, []int{0, 1}},
		"hs72":  {[]float64{193, 180, 185, 169}, []int{0, 1}},
		"hs75":  {[]float64{776, 925, 0.05, -0.43}, []int{0, 1, 2, 3}},
		"hs106": {[]float64{579, 1360, 5110, 182, 296, 218, 286, 396}, []int{0, 1, 2, 3, 4, 5}},
		"hs111": {logarithms, []int{0, 1, 2}},
		"hs112": {amounts, []int{0, 1, 2}},
	} {
		t.Run(name, func(t *testing.T) {
			in := build(t, name, 0)
			p, n, m := in.Problem, len(c.near), len(c.active)
			equations := func(dst, z []float64) { // of x, and then the multipliers
				p.Grad(dst[:n], z[:n])
				rows := limitsAt(p, z[:n])
				for k, j := range c.active {
					floats.AddScaled(dst[:n], -z[n+k], rows[j].grad)
					dst[n+k] = rows[j].value
				}
			}
			z, residual, kkt := append(slices.Clone(c.near), slices.Repeat([]float64{1}, m)...), dirty(n+m), mat.NewDense(n+m, n+m, nil)
			for pass := range 20 {
				fd.Jacobian(kkt, equations, z, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-6})
				equations(residual, z)
				var step mat.VecDense
				_ = step.SolveVec(kkt, mat.NewVecDense(n+m, residual)) // a poor step fails the checks below
				if pass == 0 {                                         // the multipliers first
					clear(step.RawVector().Data[:n])
				}
				floats.Sub(z, step.RawVector().Data)
			}
			checkClose(t, "f", []float64{p.Func(z[:n])}, in.Minima[:1], 1e-9)
			normals := checkKKT(t, p, z[:n])
			if m == n {
				return
			}
			var svd mat.SVD
			var v, reduced mat.Dense
			svd.Factorize(normals, mat.SVDFull)
			svd.VTo(&v)
			null := v.Slice(0, n, m, n)
			reduced.Product(null.T(), kkt.Slice(0, n, 0, n), null)
			if !new(mat.Cholesky).Factorize(mat.NewSymDense(n-m, reduced.RawMatrix().Data)) {
				t.Errorf("the reduced Hessian is not positive definite:\n%v", mat.Formatted(&reduced))
			}
		})
	}
}
