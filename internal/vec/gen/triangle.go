package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// triangleKernels solve for a panel of unknowns, which stay in registers. Each depends on
// the one before, so they are scalars. The pointers are to the first element that is read.
var triangleKernels = []function{
	panel("backward", "(v, from, r *float64, stride, width, known int)", (*emitter).backward),
	panel("forward", "(v, r *float64, stride, width, known int)", (*emitter).forward),
	panel("coefficients", "(v, r *float64, stride, width, known int, alpha, yr, sg *float64, sign, scale, slope float64) (total float64)", (*emitter).coefficients),
}

func panel(name, declaration string, solve func(e *emitter, v, r, stride reg.GPVirtual, width int)) function {
	return function{name: name, signature: parseSignature(declaration), emit: func(e *emitter) {
		for width := combineGroup; width > 0; width-- {
			e.CMPQ(address(e.Param("width")), operand.U32(width))
			e.whenEqual(func() {
				stride := e.word(address(e.Param("stride")))
				e.SHLQ(operand.U8(3), stride)
				solve(e, e.base("v"), e.base("r"), stride, width)
				e.RET()
			})
		}
		e.RET()
	}}
}

// backward has v, from and r at the panel's first row. The known elements follow the panel.
func (e *emitter) backward(v, r, stride reg.GPVirtual, width int) {
	rows, sums := []reg.GPVirtual{r}, e.scalars(operand.Mem{Base: e.base("from")}, width)
	for i := 1; i < width; i++ {
		rows = append(rows, e.GP64())
		e.LEAQ(operand.Mem{Base: rows[i-1], Index: stride, Scale: 1}, rows[i])
	}
	known := e.word(address(e.Param("known")))
	e.loop(known, 1, func() {
		column := func(base reg.Register) operand.Mem {
			return operand.Mem{Base: base, Index: known, Scale: 8, Disp: 8 * (width - 1)}
		}
		vj := e.scalars(column(v), 1)[0]
		for i, sum := range sums {
			e.subtractTerm(sum, vj, column(rows[i]))
		}
	})
	one := e.one()
	for j := width - 1; j >= 0; j-- {
		e.divide(sums[j], one, operand.Mem{Base: rows[j], Disp: 8 * j}, operand.Mem{Base: v, Disp: 8 * j})
		for i := j - 1; i >= 0; i-- {
			e.subtractTerm(sums[i], sums[j], operand.Mem{Base: rows[i], Disp: 8 * j})
		}
	}
}

// forward has v at the known elements, which the panel follows, and r at the top of the panel's columns.
func (e *emitter) forward(v, r, stride reg.GPVirtual, width int) {
	known := e.word(address(e.Param("known")))
	e.substitute(v, r, stride, known, e.scalars(operand.Mem{Base: v, Index: known, Scale: 8}, width))
}

// coefficients is forward with the right-hand side and the sum of Product.FindCoef.
func (e *emitter) coefficients(v, r, stride reg.GPVirtual, width int) {
	known := e.word(address(e.Param("known")))
	panelOf := func(name string) operand.Mem {
		base := e.base(name)
		e.LEAQ(operand.Mem{Base: base, Index: known, Scale: 8}, base)
		return operand.Mem{Base: base}
	}
	scalar := func(name string) reg.VecVirtual { return e.scalars(address(e.Param(name)), 1)[0] }
	sums, yr, sg := e.scalars(panelOf("alpha"), width), panelOf("yr"), panelOf("sg")
	row, sign, scale := e.word(known), scalar("sign"), scalar("scale")
	e.IMULQ(stride, row)
	e.ADDQ(r, row)
	for i, sum := range sums {
		e.VMULSD(operand.Mem{Base: row, Disp: 8 * i}, sum, sum)
		e.VMULSD(sign, sum, sum)
		e.subtractTerm(sum, scale, yr.Offset(8*i))
		e.ADDQ(stride, row)
	}
	e.substitute(v, r, stride, known, sums)
	slope := scalar("slope")
	for i, sum := range sums {
		e.VMULSD(sg.Offset(8*i), sum, sum)
		e.VADDSD(sum, slope, slope)
	}
	e.VMOVSD(slope, address(e.Return("total")))
}

// substitute turns the right-hand sides of a forward panel into its unknowns, and stores them.
func (e *emitter) substitute(v, r, stride, known reg.GPVirtual, sums []reg.VecVirtual) {
	width := len(sums)
	e.loop(known, 1, func() {
		vj := e.scalars(operand.Mem{Base: v}, 1)[0]
		for i, sum := range sums {
			e.subtractTerm(sum, vj, operand.Mem{Base: r, Disp: 8 * i})
		}
		e.ADDQ(operand.U8(8), v)
		e.ADDQ(stride, r)
	})
	one := e.one()
	for j := range width {
		e.divide(sums[j], one, operand.Mem{Base: r, Disp: 8 * j}, operand.Mem{Base: v, Disp: 8 * j})
		for i := j + 1; i < width; i++ {
			e.subtractTerm(sums[i], sums[j], operand.Mem{Base: r, Disp: 8 * i})
		}
		e.ADDQ(stride, r)
	}
}

func (e *emitter) scalars(from operand.Mem, count int) (loaded []reg.VecVirtual) {
	for i := range count {
		loaded = append(loaded, e.XMM())
		e.VMOVSD(from.Offset(8*i), loaded[i])
	}
	return loaded
}

func (e *emitter) one() reg.VecVirtual { return e.scalars(e.data(math.Float64bits(1)), 1)[0] }

// subtractTerm rounds the product, as the portable form does.
func (e *emitter) subtractTerm(sum, factor reg.VecVirtual, element operand.Mem) {
	term := e.XMM()
	e.VMULSD(element, factor, term)
	e.VSUBSD(term, sum, sum)
}

// divide multiplies sum by the reciprocal of the pivot, and stores it.
func (e *emitter) divide(sum, one reg.VecVirtual, pivot, to operand.Mem) {
	inverse := e.XMM()
	e.VDIVSD(pivot, one, inverse)
	e.VMULSD(inverse, sum, sum)
	e.VMOVSD(sum, to)
}
