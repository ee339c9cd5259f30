package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A change restates an instance in other units. What is left zero stays as it was.
type change struct {
	factor, offset float64   // the objective becomes factor·(f + offset)
	units          []float64 // of the new variables, measured in the old ones
	rows           []float64 // a factor for each constraint
}

// original returns the point in the old variables.
func (c change) original(x []float64) []float64 {
	if c.units == nil {
		return x
	}
	return floats.MulTo(make([]float64, len(x)), x, c.units)
}

// apply returns the changed instance, with the label added to its name.
func (c change) apply(in *instance, label string) *instance {
	n, base, factor := in.n(), in.problem, cmp.Or(c.factor, 1)
	unit := c.units
	if unit == nil {
		unit = slices.Repeat([]float64{1}, n)
	}
	inUnits := func(x []float64) []float64 {
		if x == nil {
			return nil
		}
		return floats.DivTo(make([]float64, n), x, unit)
	}
	out := in.variant("%s", label)
	out.rescaled = true
	if in.optimum != nil {
		out.optimum = new(factor * (*in.optimum + c.offset))
	}
	p := &out.problem
	p.X0, p.Lower, p.Upper = inUnits(base.X0), inUnits(base.Lower), inUnits(base.Upper)
	p.Func, p.Grad, p.HessVec = nil, nil, nil
	p.FuncGrad = func(grad, x []float64) float64 {
		f := base.FuncGrad(grad, c.original(x))
		floats.Mul(grad, unit)
		floats.Scale(factor, grad)
		return factor * (f + c.offset)
	}
	p.Hess = func(hess *mat.SymDense, x []float64) {
		in.hessian(hess, c.original(x))
		for i := range n {
			for j := i; j < n; j++ {
				hess.SetSym(i, j, hess.At(i, j)*unit[i]*unit[j]*factor)
			}
		}
	}
	p.Constraints = slices.Clone(base.Constraints)
	for j, old := range base.Constraints {
		row, by := &p.Constraints[j], 1.0
		if c.rows != nil {
			by = c.rows[j]
		}
		row.Lower, row.Upper = by*old.Lower, by*old.Upper
		row.Func = func(x []float64) float64 { return by * old.Func(c.original(x)) }
		row.Grad = func(grad, x []float64) {
			old.Grad(grad, c.original(x))
			floats.Mul(grad, unit)
			floats.Scale(by, grad)
		}
	}
	return out
}

func (c change) String() string {
	var parts []string
	if c.factor != 0 {
		parts = append(parts, fmt.Sprintf("f×%g", c.factor))
	}
	if c.offset != 0 {
		parts = append(parts, fmt.Sprintf("offset %.3g", c.offset))
	}
	if c.units != nil {
		parts = append(parts, fmt.Sprintf("x÷%.3g", c.units))
	}
	if len(c.rows) > 0 {
		parts = append(parts, fmt.Sprintf("rows×%.3g", c.rows))
	}
	return strings.Join(parts, ", ")
}
