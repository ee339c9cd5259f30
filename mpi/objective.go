//go:build mpi

package mpi

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/minimize"
)

// overVariables makes the functions of p return the sum of the ranks' values.
func (w *World) overVariables(p minimize.Problem) minimize.Problem {
	if f := p.Func; f != nil {
		p.Func = func(x []float64) float64 { return w.add("Problem.Func", 0, f(x), nil) }
	}
	if f := p.FuncGrad; f != nil {
		p.FuncGrad = func(grad, x []float64) float64 { return w.add("Problem.FuncGrad", 0, f(grad, x), nil) }
	}
	return p
}

// overData makes the functions of p sum their values and derivatives over the
// ranks. Each rank runs its own copy of the method, so each call also checks that
// they are at the same x, before the user's function can overwrite it.
func (w *World) overData(p minimize.Problem) (minimize.Problem, error) {
	at := digest(0).floats
	if f := p.Func; f != nil {
		p.Func = func(x []float64) float64 { return w.add("Problem.Func", at(x), f(x), nil) }
	}
	if f := p.FuncGrad; f != nil {
		p.FuncGrad = func(grad, x []float64) float64 { return w.add("Problem.FuncGrad", at(x), f(grad, x), grad) }
	}
	if f := p.Grad; f != nil {
		p.Grad = func(grad, x []float64) {
			point := at(x)
			f(grad, x)
			w.add("Problem.Grad", point, 0, grad)
		}
	}
	if f := p.HessVec; f != nil {
		p.HessVec = func(dst, x, v []float64) {
			point := at(x).floats(v)
			f(dst, x, v)
			w.add("Problem.HessVec", point, 0, dst)
		}
	}
	if f := p.Hess; f != nil {
		p.Hess = func(hess *mat.SymDense, x []float64) {
			point := at(x)
			f(hess, x)
			w.add("Problem.Hess", point, 0, hess.RawSymmetric().Data)
		}
	}
	if f := p.LagrangianHess; f != nil {
		p.LagrangianHess = func(values, x []float64, objective float64, multipliers []float64) {
			point := at(x).floats(multipliers)
			if w.rank > 0 { // every rank has all of the constraints, which must count once
				clear(multipliers)
			}
			f(values, x, objective, multipliers)
			w.add("Problem.LagrangianHess", point, 0, values)
		}
	}
	var err error
	if p.Sum != nil {
		p.Sum, err = w.joinSums(*p.Sum)
	}
	return p, err
}

// joinSums numbers the terms of all ranks in order of rank. A minibatch is then
// the one that a single process would draw, and each rank does its own rows of it.
func (w *World) joinSums(local minimize.Sum) (*minimize.Sum, error) {
	var err error
	if local.FuncGrad == nil {
		err = errors.New("Problem.Sum.FuncGrad is nil")
	} else if local.Len < 0 {
		err = fmt.Errorf("Problem.Sum.Len is %d; want 0 or more", local.Len)
	}
	if err := w.together("the check of Problem.Sum", err); err != nil {
		return nil, err
	}
	var first, total int
	for rank, length := range w.Gather(nil, []float64{float64(local.Len)}) {
		if rank == w.rank {
			first = total
		}
		total += int(length)
	}
	mine := make([]int, 0, local.Len)
	return &minimize.Sum{Len: total, FuncGrad: func(grad, x []float64, rows []int) float64 {
		mine = mine[:0]
		point := digest(0).floats(x)
		for _, row := range rows {
			if point = point.count(row); first <= row && row < first+local.Len {
				mine = append(mine, row-first)
			}
		}
		var f float64
		if len(mine) > 0 {
			f = local.FuncGrad(grad, x, mine)
		} else {
			clear(grad)
		}
		return w.add("Problem.Sum", point, f, grad)
	}}, nil
}
