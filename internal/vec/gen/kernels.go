package main

import (
	"slices"

	"github.com/mmcloughlin/avo/operand"
)

// The constants of package vec that its kernels use. Its tests hold them equal.
const (
	overshoot    = 1 + 0x1p-50
	minKept      = 0x1p-40
	narrowRange  = 0x1p120
	exponentBias = 1025
)

// elementKernels describes the element-wise kernels. The portable form of each,
// in package vec, says what it is for. An output may be one of the inputs, so
// a description gets what it needs before it sets anything. The assembler
// reserves the name g.
func elementKernels() []function {
	return slices.Concat(level1Kernels, stepKernels, scalingKernels, boxKernels, orthantKernels)
}

var level1Kernels = []function{
	elementwise("dot", "(a, b []float64) (sum float64)", func(k *kernel) {
		k.Sum("sum", k.Get("a"), k.Get("b"))
	}).unchecked(),
	elementwise("maxAbs", "(a []float64) (largest float64)", func(k *kernel) {
		k.Max("largest", k.Abs(k.Get("a")))
	}),
	elementwise("exponents", "(a []float64, floor, power float64) (count, sum, squares, most, least float64)", func(k *kernel) {
		const wholeNumbers = 0x1p52 // from here to twice that, the last bits of a float64 count units
		a := k.Abs(k.Get("a"))
		biased := k.newValue()
		k.VPSRLQ(operand.U8(52), a.r, biased.r)
		exponent := biased.apply(k.VORPD, k.Const(wholeNumbers)).Sub(k.Const(wholeNumbers + 1023)).Mul(k.Get("power"))
		exponent = exponent.Floor()
		counted := a.Ge(k.Get("floor"))
		k.Total("count", counted.Keep(k.Const(1)))
		k.Max("most", counted.Keep(k.Const(exponentBias).Add(exponent)))
		k.Max("least", counted.Keep(k.Const(exponentBias).Sub(exponent)))
		exponent = counted.Keep(exponent)
		k.Total("sum", exponent)
		k.Sum("squares", exponent, exponent)
	}),
	elementwise("scale", "(dst, src []float64, scale float64)", scale),
	elementwise("narrow", "(dst []float32, src []float64, scale, least, most float64)", func(k *kernel) {
		k.Prefetch("dst")
		k.Set("dst", k.Get("scale").Mul(k.Get("src")).Clip(k.Get("least"), k.Get("most")))
	}),
	elementwise("widen", "(dst []float64, src []float32, scale float64)", func(k *kernel) {
		k.Prefetch("src")
		scale(k)
	}),
	elementwise("mul", "(dst, a, b []float64)", func(k *kernel) {
		k.Set("dst", k.Get("a").Mul(k.Get("b")))
	}),
	elementwise("rankTwoRow", "(row, a, b, u, v, outU, outV []float64, scale, p, q, ui, vi float64) (rowU, rowV float64)", func(k *kernel) {
		h := k.Get("scale").Mul(k.Get("row")).Add(k.Get("p").Mul(k.Get("a"))).Add(k.Get("q").Mul(k.Get("b")))
		k.Sum("rowU", h, k.Get("u"))
		k.Sum("rowV", h, k.Get("v"))
		outU, outV := k.Get("outU").Add(k.Get("ui").Mul(h)), k.Get("outV").Add(k.Get("vi").Mul(h))
		k.Set("row", h)
		k.Set("outU", outU)
		k.Set("outV", outV)
	}),
}

func scale(k *kernel) { k.Set("dst", k.Get("scale").Mul(k.Get("src"))) }

func along(k *kernel, x value) value { return x.Add(k.Get("t").Mul(k.Get("d"))) }

func commit(k *kernel, next value) {
	s, y := next.Sub(k.Get("x")), k.Get("gNext").Sub(k.Get("grad")).Mul(k.Get("yScale"))
	k.Set("x", next)
	k.Set("s", s)
	k.Set("y", y)
	k.Sum("sy", s, y)
	k.Sum("yy", y, y)
	k.Max("maxS", k.Abs(s))
	k.Max("maxX", k.Abs(next))
}

var stepKernels = []function{
	elementwise("step", "(dst, x, d []float64, t float64)", func(k *kernel) {
		k.Prefetch("dst", "x")
		k.Set("dst", along(k, k.Get("x")))
	}),
	elementwise("stepInBox", "(dst, x, d, lower, upper []float64, t float64)", func(k *kernel) {
		k.Prefetch("dst", "x", "d", "lower", "upper")
		k.Set("dst", along(k, k.Get("x")).Clip(k.Get("lower"), k.Get("upper")))
	}),
	elementwise("stepInOrthant", "(dst, x, d, weight []float64, t float64) (penalty float64)", func(k *kernel) {
		k.Prefetch("x", "d")
		x, weight, zero := k.Get("x"), k.Get("weight"), k.Const(0)
		v := along(k, x)
		crossed := x.Gt(zero).And(v.Lt(zero)).Or(x.Lt(zero).And(v.Gt(zero)))
		v = crossed.And(weight.Gt(zero)).Select(zero, v)
		k.Set("dst", v)
		k.Sum("penalty", weight, k.Abs(v))
	}),
	elementwise("commit", "(x, s, y, next, grad, gNext []float64, yScale float64) (sy, yy, maxS, maxX float64)", func(k *kernel) {
		k.Prefetch("y", "grad", "gNext")
		commit(k, k.Get("next"))
	}),
	elementwise("advance", "(x, s, y, d, grad, gNext []float64, t, yScale float64) (sy, yy, maxS, maxX, maxG float64)", func(k *kernel) {
		k.Prefetch("x", "d", "y", "grad", "gNext")
		k.Max("maxG", k.Abs(k.Get("gNext")))
		commit(k, along(k, k.Get("x")))
	}),
	elementwise("advanceInBox", "(x, s, y, d, grad, gNext, lower, upper []float64, t, yScale float64) (sy, yy, maxS, maxX, maxG float64)", func(k *kernel) {
		k.Prefetch("x", "d", "y", "grad", "gNext", "lower", "upper")
		lower, upper := k.Get("lower"), k.Get("upper")
		next := along(k, k.Get("x")).Clip(lower, upper)
		k.Max("maxG", k.Abs(k.Get("gNext").Clip(next.Sub(upper), next.Sub(lower))))
		commit(k, next)
	}),
	elementwise("maxProjected", "(x, grad, lower, upper []float64) (largest float64)", func(k *kernel) {
		x := k.Get("x")
		k.Max("largest", k.Abs(k.Get("grad").Clip(x.Sub(k.Get("upper")), x.Sub(k.Get("lower")))))
	}),
}

func updatedDiagonal(k *kernel, s, y value) (b, y2 value) {
	y2 = y.Mul(y)
	y2 = s.Ne(k.Const(0)).Keep(y2)
	b = k.Get("b")
	kept := s.Mul(s).Mul(b).Mul(k.Get("invSS"))
	kept = k.Const(1).Sub(kept).Larger(k.Const(minKept))
	return k.Get("scale").Mul(b).Mul(kept).Add(k.Get("invSY").Mul(y2)), y2
}

func diagonalNorms(k *kernel, s, y value) {
	moved, b := s.Ne(k.Const(0)), k.Get("b")
	k.Total("yBy", moved.Keep(y.Mul(y).Div(b)))
	k.Sum("sBs", s.Mul(s), moved.Keep(b))
}

var scalingKernels = []function{
	elementwise("diagonalNorms", "(b, s, y []float64) (yBy, sBs float64)", func(k *kernel) {
		k.Prefetch("b")
		diagonalNorms(k, k.Get("s"), k.Get("y"))
	}),
	elementwise("updateDiagonal", "(b, s, y []float64, scale, invSS, invSY float64) (yy float64)", func(k *kernel) {
		k.Prefetch("b", "s", "y")
		b, y2 := updatedDiagonal(k, k.Get("s"), k.Get("y"))
		k.Set("b", b)
		k.Total("yy", y2.Div(b))
	}),
	elementwise("updateAndDivide", "(r, b, s, y, grad []float64, scale, invSS, invSY float64) (gr, yy float64)", func(k *kernel) {
		b, y2 := updatedDiagonal(k, k.Get("s"), k.Get("y"))
		inverse := k.Const(1).Div(b)
		r := k.Get("r").Mul(inverse)
		k.Sum("gr", k.Get("grad"), r)
		k.Sum("yy", y2, inverse)
		k.Set("r", r)
		k.Set("b", b)
	}),
	elementwise("dropUnmoved", "(y, s []float64)", func(k *kernel) {
		k.Set("y", k.Get("s").Ne(k.Const(0)).Keep(k.Get("y")))
	}),
	elementwise("divideDot", "(r, b, grad []float64) (gr float64)", func(k *kernel) {
		r := k.Get("r").Div(k.Get("b"))
		k.Sum("gr", k.Get("grad"), r)
		k.Set("r", r)
	}),
}

func freeWeight(k *kernel, inverse value) value {
	x, g, zero := k.Get("x"), k.Get("grad"), k.Const(0)
	binding := x.Le(k.Get("lower")).And(g.Ge(zero)).Or(x.Ge(k.Get("upper")).And(g.Le(zero)))
	return binding.Select(zero, inverse)
}

func breakpoints(k *kernel, w value) (rate value) {
	g, zero := k.Get("grad"), k.Const(0)
	free := w.Ne(zero)
	v, gFree := free.Keep(w.Mul(g)), free.Keep(g)
	falling := gFree.Gt(zero)
	room := k.Get("x").Sub(falling.Select(k.Get("lower"), k.Get("upper")))
	rate = falling.Or(gFree.Lt(zero)).Keep(v.Div(room))
	k.Set("v", v)
	k.Set("gFree", gFree)
	k.Sum("gv", gFree, v)
	k.Max("maxRate", rate)
	return rate
}

func projectStep(k *kernel, step value) (d value) {
	x, g, zero := k.Get("x"), k.Get("grad"), k.Const(0)
	down, up := k.Get("lower").Sub(x).Mul(k.Const(overshoot)), k.Get("upper").Sub(x).Mul(k.Const(overshoot))
	held := g.Gt(zero).Select(down, g.Lt(zero).Keep(up))
	d = k.Get("w").Ne(zero).Select(step.Clip(down, up), held)
	k.Set("d", d)
	k.Sum("gd", g, d)
	k.Max("maxRate", d.Div(d.Lt(zero).Select(down, up))) // 0 or NaN where d is 0
	return d
}

var boxKernels = []function{
	elementwise("freeWeights", "(w, b, x, grad, lower, upper []float64)", func(k *kernel) {
		k.Prefetch("w", "x", "grad", "lower", "upper")
		k.Set("w", freeWeight(k, k.Const(1).Div(k.Get("b"))))
	}),
	elementwise("breakpoints", "(rate, v, gFree, w, x, grad, lower, upper []float64) (gv, maxRate float64)", func(k *kernel) {
		k.Set("rate", breakpoints(k, k.Get("w")))
	}),
	elementwise("heldRows", "(rows []int, lo int, w, mark []float64) (count int)", func(k *kernel) {
		k.Append(k.Get("w").Eq(k.Const(0)).And(k.Get("mark").Ne(k.Const(0))))
	}),
	elementwise("rowsAbove", "(rows []int, lo int, v []float64, least float64) (count int)", func(k *kernel) {
		k.Append(k.Get("v").Ge(k.Get("least")))
	}),
	elementwise("projectStep", "(d, step, w, x, grad, lower, upper []float64) (gd, maxRate float64)", func(k *kernel) {
		k.Prefetch("d", "x", "lower", "upper")
		projectStep(k, k.Get("step"))
	}),
}

var orthantKernels = []function{
	elementwise("pseudoGradient", "(dst, x, grad, weight []float64) (largest float64)", func(k *kernel) {
		k.Prefetch("dst", "x", "grad")
		x, g, weight, zero := k.Get("x"), k.Get("grad"), k.Get("weight"), k.Const(0)
		atZero := g.Sub(g.Clip(k.Neg(weight), weight))
		pseudo := x.Gt(zero).Select(g.Add(weight), x.Lt(zero).Select(g.Sub(weight), atZero))
		k.Set("dst", pseudo)
		k.Max("largest", k.Abs(pseudo))
	}),
	elementwise("penalty", "(x, weight []float64) (sum float64)", func(k *kernel) {
		k.Sum("sum", k.Get("weight"), k.Abs(k.Get("x")))
	}),
	elementwise("orthantSlope", "(x, grad, d, weight []float64) (sum float64)", func(k *kernel) {
		x, weight, zero := k.Get("x"), k.Get("weight"), k.Const(0)
		stopped := x.Eq(zero).And(weight.Gt(zero))
		k.Sum("sum", k.Get("grad").Add(k.Copysign(weight, x)), stopped.Select(zero, k.Get("d")))
	}),
	elementwise("alignSigns", "(d, pseudo, x, weight []float64, all bool) (slope float64)", func(k *kernel) {
		d, zero := k.Get("d"), k.Const(0)
		p := d.Mul(k.Get("pseudo"))
		against := p.Ge(zero).And(k.Get("weight").Gt(zero)).And(k.Flag("all").Or(k.Get("x").Eq(zero)))
		k.Set("d", against.Select(zero, d))
		k.Total("slope", against.Select(zero, p))
	}),
}
