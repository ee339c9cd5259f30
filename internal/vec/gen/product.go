package main

import (
	"github.com/mmcloughlin/avo/operand"
)

// tileColumns is as in package vec.
const tileColumns = 4

var productKernels = []function{
	{
		name:      "subtractColumn",
		signature: parseSignature("(c, a, b []float64, depth, stride int)"),
		checks:    atLeast("(depth-1)*stride+len(c)", "a") + atLeast("(depth-1)*stride+1", "b"),
		emit:      func(e *emitter) { e.subtractProduct(1, 4) },
	},
	{
		// The first column of the tile is c, and rest starts at the second.
		name:      "subtractTile",
		signature: parseSignature("(c, rest, a, b []float64, depth, stride int)"),
		checks: atLeast("2*stride+len(c)", "rest") +
			atLeast("(depth-1)*stride+len(c)", "a") + atLeast("(depth-1)*stride+4", "b"),
		// The sums take 8 of AVX2's 16 registers, and 16 of AVX-512's 32.
		emit: func(e *emitter) { e.subtractProduct(tileColumns, e.lanes/2) },
	},
	elementwise("scaleAndTally", "(dst, src, sums, products []float64, scale, weight float64)", func(k *kernel) {
		src := k.Get("src")
		v := k.Get("scale").Mul(src)
		sums, products := k.Get("sums").Add(k.Get("weight").Mul(k.Abs(v))), k.Get("products").Add(k.Abs(v.Mul(src)))
		k.Set("dst", v)
		k.Set("sums", sums)
		k.Set("products", products)
	}),
}

// subtractProduct holds unroll registers of each of width columns of C while it
// passes over the columns of A and B, of which there is at least one.
func (e *emitter) subtractProduct(width, unroll int) {
	stride := e.word(address(e.Param("stride")))
	e.SHLQ(operand.U8(3), stride)
	columns := []array{{e.base("c"), 8}}
	for j := 1; j < width; j++ {
		base := e.base("rest")
		for range j - 1 {
			e.ADDQ(stride, base)
		}
		columns = append(columns, array{base, 8})
	}
	body := func(count int) {
		sums := make([][]value, width)
		for j := range sums {
			sums[j] = e.zeros(count)
		}
		a, b, depth := array{e.base("a"), 8}, e.base("b"), e.word(address(e.Param("depth")))
		again := e.label("depth")
		e.Label(again)
		rows := make([]value, count)
		for part := range rows {
			rows[part] = e.load(a, part)
		}
		for j := range sums {
			factor := e.broadcast(operand.Mem{Base: b, Disp: 8 * j})
			for part, row := range rows {
				e.VFMADD231PD(row.r, factor.r, sums[j][part].r)
			}
		}
		e.ADDQ(stride, a.base)
		e.ADDQ(stride, b)
		e.DECQ(depth)
		e.JNE(operand.LabelRef(again))
		for j, column := range columns {
			for part, sum := range sums[j] {
				e.store(column, part, e.load(column, part).Sub(sum))
			}
		}
	}
	e.startRows("c")
	if unroll > 2 {
		e.fullRows(unroll, body)
	}
	e.allRows(2, body)
	e.finish()
}
