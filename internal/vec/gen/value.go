package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// value is a register of float64 lanes. Each operation on it rounds once, as
// Go's does, and leaves its operands as they are.
type value struct {
	e *emitter
	r reg.VecVirtual
}

// condition is a truth value for each lane.
type condition struct {
	e *emitter
	r reg.Register
}

func (e *emitter) newValue() value {
	if e.wide {
		return value{e, e.ZMM()}
	}
	return value{e, e.YMM()}
}

func (e *emitter) newCondition() condition {
	if e.wide {
		return condition{e, e.K()}
	}
	return condition{e, e.YMM()}
}

func (e *emitter) zeros(count int) []value {
	values := make([]value, count)
	for i := range values {
		v := e.newValue()
		e.VXORPD(v.r, v.r, v.r)
		values[i] = v
	}
	return values
}

func (e *emitter) broadcast(from operand.Op) value {
	v := e.newValue()
	e.VBROADCASTSD(from, v.r)
	return v
}

func (e *emitter) broadcastWord(word reg.Register) value {
	x := e.XMM()
	e.VMOVQ(word, x)
	return e.broadcast(x)
}

func (e *emitter) constant(bits uint64) value {
	if bits == 0 {
		return e.zeros(1)[0]
	}
	return e.broadcastWord(e.word(operand.U64(bits)))
}

const magnitudeBits = math.MaxInt64

func (a value) apply(op instruction, b value) value {
	out := a.e.newValue()
	op(b.r, a.r, out.r)
	return out
}

func (a value) Add(b value) value { return a.apply(a.e.VADDPD, b) }
func (a value) Sub(b value) value { return a.apply(a.e.VSUBPD, b) }
func (a value) Mul(b value) value { return a.apply(a.e.VMULPD, b) }
func (a value) Div(b value) value { return a.apply(a.e.VDIVPD, b) }

// Larger is b where b > a and otherwise a, even if one is NaN. Smaller is its like.
func (a value) Larger(b value) value  { return b.apply(a.e.VMAXPD, a) }
func (a value) Smaller(b value) value { return b.apply(a.e.VMINPD, a) }

func (a value) Clip(lower, upper value) value { return a.Larger(lower).Smaller(upper) }

// Floor rounds down to a whole number.
func (a value) Floor() value {
	const downAndQuiet = 0b1001
	out := a.e.newValue()
	if a.e.wide {
		a.e.VRNDSCALEPD(operand.U8(downAndQuiet), a.r, out.r)
	} else {
		a.e.VROUNDPD(operand.U8(downAndQuiet), a.r, out.r)
	}
	return out
}

func (a value) compare(predicate uint8, b value) condition {
	c := a.e.newCondition()
	a.e.VCMPPD(operand.U8(predicate), b.r, a.r, c.r)
	return c
}

// The comparisons treat NaN as Go's do: only Ne holds.
func (a value) Eq(b value) condition { return a.compare(0x00, b) }
func (a value) Ne(b value) condition { return a.compare(0x04, b) }
func (a value) Lt(b value) condition { return a.compare(0x11, b) }
func (a value) Le(b value) condition { return a.compare(0x12, b) }
func (a value) Ge(b value) condition { return b.Le(a) }
func (a value) Gt(b value) condition { return b.Lt(a) }

func (c condition) And(d condition) condition { return c.join(c.e.KANDW, c.e.VANDPD, d) }
func (c condition) Or(d condition) condition  { return c.join(c.e.KORW, c.e.VORPD, d) }

func (c condition) join(onMasks func(a, b, out operand.Op), onVectors instruction, d condition) condition {
	out := c.e.newCondition()
	if c.e.wide {
		onMasks(d.r, c.r, out.r)
	} else {
		onVectors(d.r, c.r, out.r)
	}
	return out
}

// Select is yes where c holds, and no elsewhere.
func (c condition) Select(yes, no value) value {
	out := c.e.newValue()
	if c.e.wide {
		c.e.VBLENDMPD(yes.r, no.r, c.r, out.r)
	} else {
		c.e.VBLENDVPD(c.r, yes.r, no.r, out.r)
	}
	return out
}

// Keep is v where c holds, and 0 elsewhere.
func (c condition) Keep(v value) value {
	out := c.e.newValue()
	if c.e.wide {
		c.e.VMOVAPD_Z(v.r, c.r, out.r)
	} else {
		c.e.VANDPD(v.r, c.r, out.r)
	}
	return out
}
