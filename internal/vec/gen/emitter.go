package main

import (
	"fmt"
	"log"
	"slices"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type instructionSet struct {
	name, file string
	lanes      int  // float64 elements in a register
	wide       bool // AVX-512: 32 registers, and masks in registers of their own
}

var instructionSets = []instructionSet{
	{name: "AVX2", file: "avx2_amd64.s", lanes: 4},
	{name: "AVX512", file: "avx512_amd64.s", lanes: 8, wide: true},
}

// emitter writes one function for one instruction set: its loops over rows,
// and the loads and stores within them.
type emitter struct {
	*build.Context
	instructionSet
	labels int
	pool   map[uint64]operand.Mem // the constants in the file's data
	limit  *operand.Mem           // that of a sweep kernel's loop

	row, left reg.GPVirtual // the current row, and the number from there to the end
	// In the last, partial register of a loop, tail selects the rows that
	// exist. AVX2 needs a second form of it for float32 elements.
	tail   *condition
	tail32 reg.VecVirtual
}

// array is the address of a vector and the size of its elements.
type array struct {
	base reg.Register
	size int
}

func (e *emitter) label(purpose string) string {
	e.labels++
	return fmt.Sprintf("%s%d", purpose, e.labels)
}

func address(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return basic.Addr
}

func (e *emitter) word(from operand.Op) reg.GPVirtual {
	r := e.GP64()
	e.MOVQ(from, r)
	return r
}

// data returns the place of a constant.
func (e *emitter) data(bits uint64) operand.Mem {
	if _, placed := e.pool[bits]; !placed {
		e.pool[bits] = e.ConstData(fmt.Sprintf("c%016x", bits), operand.U64(bits))
	}
	return e.pool[bits]
}

// base returns the address that a slice or a pointer holds.
func (e *emitter) base(param string) reg.GPVirtual {
	if pointer, err := e.Param(param).Resolve(); err == nil {
		return e.word(pointer.Addr)
	}
	return e.word(address(e.Param(param).Base()))
}

func (e *emitter) length(param string) operand.Mem { return address(e.Param(param).Len()) }

// loop repeats body while counter ≥ step, taking step off it each time.
func (e *emitter) loop(counter reg.Register, step int, body func()) {
	again, done := e.label("loop"), e.label("done")
	e.CMPQ(counter, operand.U32(step))
	e.JL(operand.LabelRef(done))
	e.Label(again)
	body()
	e.SUBQ(operand.U32(step), counter)
	e.CMPQ(counter, operand.U32(step))
	e.JGE(operand.LabelRef(again))
	e.Label(done)
}

// whenEqual emits body to run only if the last comparison found equality.
func (e *emitter) whenEqual(body func()) { e.skip(e.JNE, body) }

// skip emits body behind a conditional jump over it.
func (e *emitter) skip(jump func(operand.Op), body func()) {
	over := e.label("skip")
	jump(operand.LabelRef(over))
	body()
	e.Label(over)
}

// startRows begins a pass over as many rows as the slice param has.
func (e *emitter) startRows(param string) {
	e.row, e.left = e.GP64(), e.word(e.length(param))
	e.XORL(e.row.As32(), e.row.As32())
}

// fullRows runs body on count registers of rows at a time, while they last.
func (e *emitter) fullRows(count int, body func(count int)) {
	e.loop(e.left, count*e.lanes, func() {
		body(count)
		e.ADDQ(operand.U32(count*e.lanes), e.row)
	})
}

// allRows runs body on the remaining rows: unroll registers at a time, then
// one, then one under a mask. All three run the same arithmetic.
func (e *emitter) allRows(unroll int, body func(count int)) {
	if unroll > 1 {
		e.fullRows(unroll, body)
	}
	e.fullRows(1, body)
	e.TESTQ(e.left, e.left)
	e.skip(e.JE, func() { e.underMask(e.tailBits(e.left), func() { body(1) }) })
}

// tailBits returns the mask of so many rows: a bit for each, or for AVX2 a byte. It may change rows.
func (e *emitter) tailBits(rows reg.GPVirtual) reg.GPVirtual {
	if !e.wide {
		e.SHLQ(operand.U8(3), rows)
	}
	return e.lowBits(rows)
}

// underMask emits body for the rows that tailBits has selected.
func (e *emitter) underMask(bits reg.GPVirtual, body func()) {
	tail := e.newCondition()
	if e.wide {
		e.KMOVW(bits.As32(), tail.r)
	} else {
		e.tail32 = e.XMM()
		e.VMOVQ(bits, e.tail32)
		e.VPMOVSXBQ(e.tail32, tail.r)
		e.VPMOVSXBD(e.tail32, e.tail32)
	}
	e.tail = &tail
	body()
	e.tail = nil
}

// lowBits returns 2^count − 1.
func (e *emitter) lowBits(count reg.Register) reg.GPVirtual {
	bits := e.word(operand.I32(-1))
	e.BZHIQ(count, bits, bits)
	return bits
}

// at addresses the part'th register of rows from the current one.
func (e *emitter) at(a array, part int) operand.Mem {
	return operand.Mem{Base: a.base, Index: e.row, Scale: uint8(a.size), Disp: part * e.lanes * a.size}
}

// load returns a register of rows as float64, with zeros past the end.
func (e *emitter) load(a array, part int) value {
	v, from := e.newValue(), e.at(a, part)
	switch {
	case e.tail == nil && a.size == 8:
		e.VMOVUPD(from, v.r)
	case e.tail == nil:
		e.VCVTPS2PD(from, v.r)
	case e.wide && a.size == 8:
		e.VMOVUPD_Z(from, e.tail.r, v.r)
	case e.wide:
		e.VMOVUPS_Z(from, e.tail.r, v.r.AsY())
		e.VCVTPS2PD(v.r.AsY(), v.r)
	case a.size == 8:
		e.VMASKMOVPD(from, e.tail.r, v.r)
	default:
		e.VMASKMOVPS(from, e.tail32, v.r.AsX())
		e.VCVTPS2PD(v.r.AsX(), v.r)
	}
	return v
}

// source is load for a value used once: where it can, it leaves the loading to its user.
func (e *emitter) source(a array, part int) operand.Op {
	if e.tail == nil && a.size == 8 {
		return e.at(a, part)
	}
	return e.load(a, part).r
}

func (e *emitter) store(a array, part int, v value) {
	to := e.at(a, part)
	switch {
	case a.size == 4:
		e.store32(to, v)
	case e.tail == nil:
		e.VMOVUPD(v.r, to)
	case e.wide:
		e.VMOVUPD(v.r, e.tail.r, to)
	default:
		e.VMASKMOVPD(v.r, e.tail.r, to)
	}
}

// store32 returns the register that it has stored.
func (e *emitter) store32(to operand.Mem, v value) reg.Register {
	half := e.XMM()
	if e.wide {
		half = e.YMM()
		e.VCVTPD2PS(v.r, half)
	} else {
		e.VCVTPD2PSY(v.r, half)
	}
	switch {
	case e.tail == nil:
		e.VMOVUPS(half, to)
	case e.wide:
		e.VMOVUPS(half, e.tail.r, to)
	default:
		e.VMASKMOVPS(half, e.tail32, to)
	}
	return half
}

// instruction is an avo instruction with two sources and a destination.
type instruction func(...operand.Op)

// foldPair combines the lanes of a and those of b with op, and returns the two
// results side by side.
func (e *emitter) foldPair(op instruction, a, b value) reg.Register {
	even, odd := e.newValue().r, a.r
	e.VUNPCKLPD(b.r, a.r, even)
	e.VUNPCKHPD(b.r, a.r, odd)
	op(odd, even, even)
	if e.wide {
		e.VEXTRACTF64X4(operand.U8(1), even, odd.AsY())
		op(odd.AsY(), even.AsY(), even.AsY())
		e.VEXTRACTF64X2(operand.U8(1), even.AsY(), odd.AsX())
	} else {
		e.VEXTRACTF128(operand.U8(1), even, odd.AsX())
	}
	op(odd.AsX(), even.AsX(), even.AsX())
	return even.AsX()
}

// transposedSums returns the sum of the lanes of each accumulator in a lane of its own. It adds in foldPair's order.
func (e *emitter) transposedSums(sums []value) value {
	halve := func(low, high instruction) {
		var next []value
		for pair := range slices.Chunk(sums, 2) {
			half := pair[0].apply(low, pair[1])
			high(pair[1].r, pair[0].r, pair[0].r)
			next = append(next, half.Add(pair[0]))
		}
		sums = next
	}
	quarters := func(choice uint8) instruction {
		return func(ops ...operand.Op) {
			if e.wide {
				e.VSHUFF64X2(append([]operand.Op{operand.U8(choice)}, ops...)...)
			} else {
				e.VPERM2F128(operand.U8(choice), ops[0], ops[1], ops[2])
			}
		}
	}
	halve(e.VUNPCKLPD, e.VUNPCKHPD)
	if e.wide {
		halve(quarters(0b01_00_01_00), quarters(0b11_10_11_10))
		halve(quarters(0b10_00_10_00), quarters(0b11_01_11_01))
	} else {
		halve(quarters(0x20), quarters(0x31))
	}
	return sums[0]
}

// addTotals adds the sum of the lanes of each accumulator to consecutive elements at out.
func (e *emitter) addTotals(out reg.Register, sums []value) {
	j := 0
	for ; j+e.lanes <= len(sums); j += e.lanes {
		to, totals := operand.Mem{Base: out, Disp: 8 * j}, e.transposedSums(sums[j:j+e.lanes])
		e.VADDPD(to, totals.r, totals.r)
		e.VMOVUPD(totals.r, to)
	}
	for ; j < len(sums); j += 2 {
		to := operand.Mem{Base: out, Disp: 8 * j}
		if j+1 < len(sums) {
			pair := e.foldPair(e.VADDPD, sums[j], sums[j+1])
			e.VADDPD(to, pair, pair)
			e.VMOVUPD(pair, to)
		} else {
			last := e.foldPair(e.VADDPD, sums[j], sums[j])
			e.VADDSD(to, last, last)
			e.VMOVSD(last, to)
		}
	}
}

func (e *emitter) finish() {
	e.VZEROUPPER()
	e.RET()
}
