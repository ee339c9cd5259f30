package main

import (
	"math"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/operand"
)

// sweepKernels are those of sweeps.go and sweeps_box.go in package vec. Where one is a
// whole sweep no stream ever pauses, and to prefetch pays only if the columns are far, in
// main memory. The others take turns with other kernels, and always prefetch.
func sweepKernels() (functions []function) {
	for _, bits := range []string{"64", "32"} {
		typed := func(declaration string) string { return strings.ReplaceAll(declaration, "T", "float"+bits) }
		functions = append(functions,
			sweep("firstSweep"+bits, typed("(n int, x *float64, y, s, b *T, gNext, d, grad, out *float64, columns [][]T, lo int, "+
				"t, yScale, sInverse, yInverse float64, far bool) (sy, yy, maxS, maxX, maxG, yBy, sBs float64)"),
				[2]int{0, combineGroup}, "s", (*sweepKernel).first), // the sums take 32 registers
			sweep("middleSweep"+bits, typed("(n int, r, b, y *T, grad *float64, s *T, coef, out *float64, columns [][]T, lo int, "+
				"scale, invSS, invSY, rInverse float64, far bool)"),
				[2]int{combineGroup, combineGroup}, "y", (*sweepKernel).middle),
			sweep("lastSweep"+bits, typed("(n int, d, trial, x *float64, r *T, coef *float64, columns [][]T, lo int, scale float64, far, through bool)"),
				[2]int{combineGroup, combineGroup}, "", (*sweepKernel).last))
	}
	return append(functions,
		sweep("firstInBox", "(n int, x *float64, s, y *float32, d, grad, gNext, lower, upper, b *float64, columns [][]float32, lo int, "+
			"t, yScale, sInverse, yInverse float64) (sy, yy, maxS, maxX, maxG, yBy, sBs float64)",
			[2]int{0, 0}, "", (*sweepKernel).first),
		sweep("middleInBox", "(n int, b, w, v, gFree, sWide, yWide, x, grad, lower, upper *float64, s, y *float32, columns [][]float32, lo int, "+
			"scale, invSS, invSY, sFactor, yFactor float64) (yy, gv, maxRate float64)",
			[2]int{0, 0}, "", (*sweepKernel).middleInBox),
		sweep("lastInBox", "(n int, d, trial, x, r, w, grad, lower, upper, coef *float64, columns [][]float32, lo int, scale float64, through bool) (gd, maxRate float64)",
			[2]int{combineGroup, combineGroup}, "", (*sweepKernel).lastInBox))
}

// sweep returns a kernel for up to so many columns, with AVX2 and with AVX-512. Its vectors
// are pointers to n rows, which the caller has checked, and newest names the one that is also
// the last column. Those that it stores to come first, so that their addresses stay in
// registers: a store whose address must be loaded holds up the loads after it.
func sweep(name, declaration string, most [2]int, newest string, describe func(*sweepKernel)) function {
	s := parseSignature(declaration)
	size := 8
	if strings.Contains(declaration, "[][]float32") {
		size = 4
	}
	return function{name: name, signature: s, emit: func(e *emitter) {
		widest := most[0]
		if e.wide {
			widest = most[1]
		}
		for width := widest; width >= 0; width-- {
			e.CMPQ(e.length("columns"), operand.U32(width))
			e.whenEqual(func() {
				describe(newSweepKernel(&columnEmitter{emitter: e, size: size}, s, width, newest))
				e.finish()
			})
		}
		e.finish()
	}}
}

// sweepKernel is written for one number of columns. Their addresses and sums take
// most of the registers, so other arguments and constants are fetched at each use.
type sweepKernel struct {
	*kernel
	signature signature
	single    bool
	whole     bool // whether the caller sees to it that no register is partial
	parts     int  // the registers of rows that a turn of the loop takes
	columns   []array
}

func newSweepKernel(e *columnEmitter, s signature, width int, newest string) *sweepKernel {
	k := &kernel{emitter: e.emitter, crowded: true, kinds: map[string]string{}, arrays: map[string]array{}, isMax: map[string]bool{}, totals: map[string][]value{}}
	for _, p := range s.params {
		k.kinds[p.name] = p.kind
	}
	for _, r := range s.results {
		k.totals[r.name] = e.zeros(1)
	}
	columns := e.columns(e.base("columns"), width)
	if width > 0 {
		k.arrays[newest] = columns[width-1]
	}
	return &sweepKernel{kernel: k, signature: s, single: e.size == 4, parts: 1, columns: columns}
}

// run emits the loop over the rows. It keeps its limit and the mask of its tail on the stack.
func (k *sweepKernel) run(row func()) {
	if k.limit == nil {
		frame := k.AllocLocal(24)
		k.limit = &frame
	}
	end, unrolled, mask := *k.limit, k.limit.Offset(8), k.limit.Offset(16)
	full := k.word(address(k.Param("n")))
	left := k.word(full)
	k.ANDQ(operand.I32(-k.lanes), full)
	k.SUBQ(full, left)
	k.MOVQ(full, end)
	k.MOVQ(k.tailBits(left), mask)
	if k.parts > 1 {
		k.ANDQ(operand.I32(-k.parts*k.lanes), full)
		k.MOVQ(full, unrolled)
	}

	const spare = 13 // of 15 registers, one counts the rows and one is for whatever else
	free := spare - len(k.columns)
	for _, name := range k.signature.vectors() {
		if _, held := k.arrays[name]; !held && free > 0 && name != "coef" && name != "out" {
			k.arrays[name] = k.array(name)
			free--
		}
	}

	k.row = k.GP64()
	k.XORL(k.row.As32(), k.row.As32())
	repeat := func(until operand.Mem) {
		k.CMPQ(k.row, until)
		k.skip(k.JGE, func() {
			again := k.label("loop")
			k.Label(again)
			row()
			k.ADDQ(operand.U32(k.parts*k.lanes), k.row)
			k.CMPQ(k.row, until)
			k.JL(operand.LabelRef(again))
		})
	}
	if k.parts > 1 {
		repeat(unrolled)
		k.parts = 1
	}
	repeat(end)
	if !k.whole {
		k.CMPQ(mask, operand.U32(0))
		k.skip(k.JE, func() { k.underMask(k.word(mask), row) })
	}
	k.storeResults(k.signature.results)
}

// fetchFar asks for the rows ahead in the columns and the given vectors, once
// for each cache line, if the argument far is set.
func (k *sweepKernel) fetchFar(names ...string) {
	if k.tail != nil || len(k.columns) == 0 {
		return
	}
	const ahead = 96 // rows; with so many streams, prefetchRows would overfill the queue of misses
	lineRows := cacheLine / k.columns[0].size
	k.CMPB(address(k.Param("far")), operand.U8(1))
	k.whenEqual(func() {
		k.TESTQ(operand.U32(lineRows-1), k.row)
		k.whenEqual(func() {
			fetch := func(a array) {
				for line := 0; line < lineRows*a.size; line += cacheLine {
					k.PREFETCHT0(k.at(a, 0).Offset(ahead*a.size + line))
				}
			}
			for _, column := range k.columns {
				fetch(column)
			}
			for _, name := range names {
				fetch(k.array(name))
			}
		})
	})
}

// setTrial stores past the cache if the argument through is set.
func (k *sweepKernel) setTrial(v value) {
	if k.tail != nil {
		k.Set("trial", v)
		return
	}
	done := k.label("stored")
	k.CMPB(address(k.Param("through")), operand.U8(0))
	k.skip(k.JE, func() {
		k.VMOVNTPD(v.r, k.at(k.array("trial"), k.part))
		k.JMP(operand.LabelRef(done))
	})
	k.Set("trial", v)
	k.Label(done)
}

// maxAbs raises a result to |v|.
func (k *sweepKernel) maxAbs(result string, v value) {
	if !k.wide {
		k.Max(result, k.Abs(v))
		return
	}
	const largerMagnitude = 0b1011
	k.isMax[result] = true
	total := k.totals[result][0].r
	k.VRANGEPD(operand.U8(largerMagnitude), k.inside(v), total, total)
}

// put stores v in a column, times the inverse of its factor if that is narrow. If
// asked to, it returns what the column then holds.
func (k *sweepKernel) put(name string, v value, asked bool) value {
	if !k.single {
		k.Set(name, v)
		return v
	}
	v = v.Mul(k.Get(name + "Inverse"))
	if k.wide {
		const smallerMagnitude = 0b0010
		k.VRANGEPD(operand.U8(smallerMagnitude), k.Const(math.MaxFloat32).r, v.r, v.r)
	} else {
		v = v.Larger(k.Const(-math.MaxFloat32)).Smaller(k.Const(math.MaxFloat32))
	}
	rounded := k.store32(k.at(k.array(name), 0), v)
	if asked {
		k.VCVTPS2PD(rounded, v.r)
	}
	return v
}

// combine returns sum plus the given rows, each times its element of the argument coef.
// If split, which takes AVX-512, the odd ones have a sum of their own, for half the latency.
func (k *sweepKernel) combine(sum value, split bool, row func(j int) value) value {
	list, sums := k.base("coef"), []value{sum}
	for j := range k.columns {
		switch coef, to := (operand.Mem{Base: list, Disp: 8 * j}), sums[j%len(sums)]; {
		case split && j == 1:
			sums = append(sums, k.newValue())
			k.VMULPD_BCST(coef, row(j).r, sums[1].r)
		case k.wide:
			k.VFMADD231PD_BCST(coef, row(j).r, to.r)
		default:
			k.VFMADD231PD(k.broadcast(coef).r, row(j).r, to.r)
		}
	}
	if len(sums) > 1 {
		return sum.Add(sums[1])
	}
	return sum
}

// first takes the last column, which is s, from its register.
func (k *sweepKernel) first() {
	withG, withY := k.zeros(len(k.columns)), k.zeros(len(k.columns))
	k.run(func() {
		boxed := k.kinds["lower"] != ""
		if !boxed && len(k.columns) == 0 {
			k.Prefetch("x", "d", "grad", "gNext", "s", "y", "b")
		}
		k.fetchFar("x", "d", "grad", "gNext", "y", "b")
		x := k.Get("x")
		next := along(k.kernel, x)
		if boxed {
			next = next.Larger(k.Get("lower")).Smaller(k.Get("upper"))
		}
		s := next.Sub(x)
		k.Set("x", next)
		k.maxAbs("maxX", next)
		k.maxAbs("maxS", s)
		g := k.Get("gNext")
		if boxed {
			k.maxAbs("maxG", g.Larger(next.Sub(k.Get("upper"))).Smaller(next.Sub(k.Get("lower"))))
		} else {
			k.maxAbs("maxG", g)
		}
		y := g.Sub(k.Get("grad")).Mul(k.Get("yScale"))
		k.Sum("sy", s, y)
		k.Sum("yy", y, y)
		s, y = k.put("s", s, true), k.put("y", y, true)
		for j, column := range k.columns {
			c := s
			if j < len(k.columns)-1 {
				c = k.load(column, 0)
			}
			k.VFMADD231PD(c.r, g.r, withG[j].r)
			k.VFMADD231PD(c.r, y.r, withY[j].r)
		}
		diagonalNorms(k.kernel, s, y)
	})
	if len(k.columns) > 0 {
		k.addTotals(k.base("out"), append(withG, withY...))
	}
}

// middle keeps a row of every column in registers between its two uses, or without enough of them reads it twice.
func (k *sweepKernel) middle() {
	sums := k.zeros(len(k.columns))
	k.totals["gr"], k.totals["yy"] = k.zeros(1), k.zeros(1)
	k.whole = !k.wide // nor has it any for a mask
	if k.wide {
		k.scalars = map[string]value{"scale": k.Get("scale"), "invSS": k.Get("invSS"), "invSY": k.Get("invSY")}
	}
	k.run(func() {
		k.fetchFar("b", "s", "grad")
		y := k.Get("y")
		b, y2 := updatedDiagonal(k.kernel, k.Get("s"), y)
		inverse := k.Const(1).Div(b)
		k.Sum("yy", y2, inverse)
		if k.single {
			b = b.Larger(k.Const(1 / narrowRange)).Smaller(k.Const(narrowRange))
		}
		k.Set("b", b)

		rows := make([]value, len(sums))
		r := k.combine(k.Neg(k.Get("grad")), k.wide && k.single, func(j int) value {
			if rows[j] = y; !k.wide || j < len(rows)-1 {
				rows[j] = k.load(k.columns[j], 0)
			}
			return rows[j]
		}).Mul(inverse)
		k.Sum("gr", k.Get("grad"), r)
		inside := k.inside(r)
		for j, row := range rows {
			if !k.wide {
				row = k.load(k.columns[j], 0)
			}
			k.VFMADD231PD(row.r, inside, sums[j].r)
		}
		k.put("r", r, false)
	})
	k.addTotals(k.base("out"), slices.Concat(sums, k.totals["gr"], k.totals["yy"]))
}

func (k *sweepKernel) last() {
	scale, coefs, list := k.Get("scale"), make([]value, len(k.columns)), k.base("coef")
	for j := range coefs {
		coefs[j] = k.broadcast(operand.Mem{Base: list, Disp: 8 * j})
	}
	if k.single {
		k.parts = 2 // to hide the latency of a sum; wide columns are bound by their loads instead
	}
	k.run(func() {
		k.fetchFar("r", "x", "d")
		d := make([]value, k.parts)
		for k.part = range d {
			d[k.part] = scale.Mul(k.Get("r"))
		}
		for j, column := range k.columns {
			for part, sum := range d {
				k.VFMADD231PD(k.source(column, part), coefs[j].r, sum.r)
			}
		}
		for k.part = range d {
			k.Set("d", d[k.part])
			k.setTrial(k.Get("x").Add(d[k.part]))
		}
	})
}

func (k *sweepKernel) middleInBox() {
	k.run(func() {
		k.Prefetch("b", "w", "x", "grad", "s", "y")
		s, y := k.Get("s").Mul(k.Get("sFactor")), k.Get("y").Mul(k.Get("yFactor"))
		k.Set("sWide", s)
		k.Set("yWide", y)
		b, y2 := updatedDiagonal(k.kernel, s, y)
		k.Set("b", b)
		inverse := k.Const(1).Div(b)
		k.Sum("yy", y2, inverse)
		w := freeWeight(k.kernel, inverse)
		k.Set("w", w)
		breakpoints(k.kernel, w)
	})
}

func (k *sweepKernel) lastInBox() {
	k.run(func() {
		k.Prefetch("d", "w", "x")
		k.CMPB(address(k.Param("through")), operand.U8(0))
		k.whenEqual(func() { k.Prefetch("trial") })
		for _, column := range k.columns {
			if k.tail == nil {
				k.PREFETCHT0(k.at(column, 0).Offset(prefetchRows * column.size))
			}
		}
		step := k.Get("scale").Mul(k.Get("r").Mul(k.Get("w")))
		step = k.combine(step, false, func(j int) value { return k.load(k.columns[j], 0) })
		d := projectStep(k.kernel, step)
		k.setTrial(k.Get("x").Add(d).Clip(k.Get("lower"), k.Get("upper")))
	})
}
