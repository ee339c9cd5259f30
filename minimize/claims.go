package minimize

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// evaluator returns one that gives the derivatives of p as a run gets them.
func (p *Problem) evaluator() (*eval.Evaluator, error) {
	config := eval.Problem{X0: p.X0, Lower: p.Lower, Upper: p.Upper, Scale: p.Scale, Settings: eval.Settings{UseGradient: true}}
	config.Config = oracle.Config{Func: p.Func, Grad: p.Grad, FuncGrad: p.FuncGrad}
	var err error
	if config.Constraints, err = p.constraints(); err != nil {
		return nil, err
	}
	if config.SparseHessian, err = p.sparseHessian(); err != nil {
		return nil, err
	}
	e := eval.New(context.Background(), &config, vec.NewSpace(len(p.X0), 1, nil))
	e.Oracle.Zeroed = true
	return e, nil
}

func firstDerivatives(p *Problem) ([]claim, error) {
	e, err := p.evaluator()
	if err != nil {
		return nil, err
	}
	n := len(p.X0)
	value := func(dst, x []float64) { dst[0] = p.Func(x) }
	if p.Func == nil {
		ignored := make([]float64, n)
		value = func(dst, x []float64) { dst[0] = p.FuncGrad(ignored, x) }
	}
	var claims []claim
	add := func(source string, gradient func(grad, x []float64)) {
		grad := make([]float64, n)
		gradient(grad, slices.Clone(p.X0))
		claims = append(claims, denseClaim(source, "the objective", value, mat.NewDense(1, n, grad)))
	}
	if p.Grad != nil {
		add("Problem.Grad", p.Grad)
	}
	if source := "Problem.FuncGrad"; p.FuncGrad != nil {
		if p.Sum != nil {
			source = "Problem.Sum.FuncGrad"
		}
		add(source, func(grad, x []float64) { p.FuncGrad(grad, x) })
	}
	for k, c := range e.Oracle.Constraints {
		if c.Jacobian == nil && c.Pattern == nil {
			continue
		}
		source, given := c.Name+".Jacobian", sparse.New(c.Places(n))
		switch {
		case k < len(p.Constraints):
			source = c.Name + ".Grad"
		case c.Jacobian == nil:
			source = c.Name + ".Pattern"
		case p.VectorConstraints[k-len(p.Constraints)].SparseJacobian != nil:
			source = c.Name + ".SparseJacobian"
		}
		if c.Jacobian != nil {
			err = c.Jacobian(given.Values, slices.Clone(p.X0))
		} else {
			given, err = e.Diff.JacobianOf(k, p.X0)
		}
		if err != nil {
			return nil, err
		}
		rows := func(dst, x []float64) { clear(dst); c.Func(dst, x) } // as in a run
		claims = append(claims, claim{source, c.Name, rows, given, c.Jacobian == nil})
	}
	if claims == nil {
		return nil, errors.New("there is no gradient to check: Problem.Grad and FuncGrad are nil")
	}
	return claims, nil
}

func secondDerivatives(p *Problem) ([]claim, error) {
	const maxVariables = 4000
	n, gradient := len(p.X0), p.Grad
	switch {
	case p.Hess == nil && p.HessVec == nil && p.HessPattern == nil && p.LagrangianHess == nil:
		return nil, errors.New("there is no Hessian to check: Problem.Hess and HessVec are nil, and so is HessPattern")
	case n > maxVariables && (p.Hess != nil || p.HessVec != nil):
		return nil, fmt.Errorf("CheckHessian takes at most %d variables, not %d; check a smaller instance of the problem", maxVariables, n)
	case p.Grad == nil && p.FuncGrad == nil:
		return nil, errors.New("CheckHessian needs Problem.Grad or FuncGrad to compare with")
	case p.Grad == nil:
		gradient = func(grad, x []float64) { p.FuncGrad(grad, x) }
	}
	zeroed := func(grad, x []float64) { clear(grad); gradient(grad, x) }
	var claims []claim
	if p.Hess != nil {
		hess := mat.NewSymDense(n, nil)
		if p.Hess(hess, slices.Clone(p.X0)); hess.SymmetricDim() != n {
			return nil, fmt.Errorf("Problem.Hess resized its matrix from %d rows to %d", n, hess.SymmetricDim())
		}
		claims = append(claims, denseClaim("Problem.Hess", "the gradient", zeroed, mat.DenseCopyOf(hess)))
	}
	if p.HessVec != nil {
		// A unit vector would hide a product that is not linear in v.
		const length = -0.5
		columns := mat.NewDense(n, n, nil)
		for j := range n {
			product, v := unset(n), make([]float64, n)
			v[j] = length
			p.HessVec(product, slices.Clone(p.X0), v)
			columns.SetCol(j, product)
		}
		columns.Scale(1/length, columns)
		claims = append(claims, denseClaim("Problem.HessVec", "the gradient", zeroed, columns))
	}
	if p.HessPattern == nil && p.LagrangianHess == nil {
		return claims, nil
	}
	c, err := lagrangianClaim(p)
	return append(claims, c), err
}

// lagrangianClaim returns that of HessPattern and LagrangianHess. The weights are
// uneven, so that a wrong sign or order shows.
func lagrangianClaim(p *Problem) (c claim, err error) {
	const objective = 0.75
	e, err := p.evaluator()
	if err != nil {
		return c, err
	}
	if e.Diff.HessianPattern() == nil {
		return c, errors.New("the constraints add too many elements to the Hessian of the objective; set Problem.HessPattern")
	}
	for _, rows := range e.Oracle.Constraints {
		if rows.Jacobian == nil {
			return c, fmt.Errorf("CheckHessian needs the derivatives of %s to compare with", rows.Name)
		}
	}
	multipliers := make([]float64, e.Oracle.RowCount())
	for j := range multipliers {
		multipliers[j] = 1.25 + math.Sin(float64(j))
	}
	lower := sparse.New(e.Diff.HessianPattern())
	if err := e.Diff.LagrangianHessian(lower, p.X0, objective, multipliers); err != nil && !errors.Is(err, diff.ErrHessian) {
		return c, err
	}
	c = claim{source: "Problem.LagrangianHess", of: "the Lagrangian's gradient", given: lower.Symmetric()}
	if p.LagrangianHess == nil {
		c.source, c.patternOnly = "Problem.HessPattern", true
	}
	c.fn = func(dst, x []float64) {
		if e.Diff.LagrangianGradient(dst, x, objective, multipliers) != nil {
			vec.Fill(dst, math.NaN())
		}
	}
	return c, nil
}
