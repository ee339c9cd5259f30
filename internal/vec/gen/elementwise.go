package main

import (
	"math"
	"slices"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// kernel is what the description of an element-wise kernel works with: one
// register of rows of each vector. Arguments and results go by their names.
//
// Only Sum fuses a multiplication into an addition, so whatever a kernel
// stores equals its portable form to the bit.
type kernel struct {
	*emitter
	part    int  // which register of an unrolled loop
	crowded bool // whether constants are fetched at each use, for want of registers

	kinds   map[string]string // of the arguments that have no register of their own
	arrays  map[string]array
	scalars map[string]value
	flags   map[string]condition
	totals  map[string][]value // the accumulators of each result, by part

	// A rehearsal of the description finds these, so that they can be set up before the loop.
	constants []uint64
	isMax     map[string]bool
	loaded    map[uint64]value

	list, listed, firstRow reg.GPVirtual // for Append
	rowNumbers, rowStep    value
}

// elementwise returns a kernel whose length is that of its first vector.
func elementwise(name, declaration string, describe func(*kernel)) function {
	s := parseSignature(declaration)
	vectors := s.vectors()
	f := function{name: name, signature: s, checks: atLeast("len("+vectors[0]+")", vectors[1:]...)}
	if s.params[0].kind == "[]int" {
		f.checks += atLeast("len("+vectors[0]+")", s.params[0].name)
	}
	f.emit = func(e *emitter) {
		k := &kernel{emitter: begin(build.NewContext(), e.instructionSet, f), isMax: map[string]bool{}}
		k.emit(s, describe)
		k.emitter = e
		k.emit(s, describe)
	}
	return f
}

// unchecked leaves the lengths to the caller, which spares a call.
func (f function) unchecked() function {
	f.checks = ""
	return f
}

func (k *kernel) emit(s signature, describe func(*kernel)) {
	// Enough accumulators to hide the latency of a sum, as far as AVX2 has registers.
	// Kernels with one result must agree here: the order of their sums depends on it.
	unroll := 4
	if len(s.results) > 1 || len(s.results) == 0 && len(s.vectors()) > 3 {
		unroll = 2
	}
	if len(s.results) > 2 && !k.wide || slices.Contains(s.results, variable{"yBy", "float64"}) { // as firstSweep sums it
		unroll = 1
	}
	k.loadArguments(s)
	k.totals = map[string][]value{}
	for _, r := range s.results {
		if r.kind == "float64" {
			k.totals[r.name] = k.zeros(unroll)
		}
	}
	k.startRows(s.vectors()[0])
	k.allRows(unroll, func(count int) {
		for k.part = range count {
			describe(k)
		}
	})
	k.storeResults(s.results)
	k.finish()
}

func (k *kernel) loadArguments(s signature) {
	k.arrays, k.scalars, k.flags = map[string]array{}, map[string]value{}, map[string]condition{}
	k.loaded = map[uint64]value{}
	for _, bits := range k.constants {
		k.loaded[bits] = k.constant(bits)
	}
	for _, p := range s.params {
		switch p.kind {
		case "[]float64":
			k.arrays[p.name] = array{k.base(p.name), 8}
		case "[]float32":
			k.arrays[p.name] = array{k.base(p.name), 4}
		case "float64":
			k.scalars[p.name] = k.broadcast(address(k.Param(p.name)))
		case "bool":
			k.flags[p.name] = k.loadFlag(p.name)
		case "[]int":
			k.startList(p.name)
		}
	}
}

func (k *kernel) loadFlag(name string) condition {
	bits := k.GP64()
	k.MOVBQZX(address(k.Param(name)), bits)
	k.NEGQ(bits)
	if !k.wide {
		return condition{k.emitter, k.broadcastWord(bits).r}
	}
	flag := k.newCondition()
	k.KMOVW(bits.As32(), flag.r)
	return flag
}

// storeResults folds the lanes of two results at a time.
func (k *kernel) storeResults(results []variable) {
	var sums, maxima []string
	for _, r := range results {
		switch {
		case r.kind == "int":
			k.MOVQ(k.listed, address(k.Return(r.name)))
		case k.isMax[r.name]:
			maxima = append(maxima, r.name)
		default:
			sums = append(sums, r.name)
		}
	}
	k.storeFolded(k.VADDPD, sums)
	k.storeFolded(k.VMAXPD, maxima)
}

func (k *kernel) storeFolded(op instruction, names []string) {
	for pair := range slices.Chunk(names, 2) {
		var totals []value
		for _, name := range pair {
			parts := k.totals[name]
			for ; len(parts) > 1; parts = parts[2:] {
				parts = append(parts, parts[0].apply(op, parts[1]))
			}
			totals = append(totals, parts[0])
		}
		folded := k.foldPair(op, totals[0], totals[len(pair)-1])
		k.VMOVSD(folded, address(k.Return(pair[0])))
		if len(pair) == 2 {
			k.VMOVHPD(folded, address(k.Return(pair[1])))
		}
	}
}

// Get returns the current rows of a vector, or a scalar in every lane.
func (k *kernel) Get(name string) value {
	if v, ok := k.scalars[name]; ok {
		return v
	}
	if k.kinds[name] == "float64" {
		return k.broadcast(address(k.Param(name)))
	}
	return k.load(k.array(name), k.part)
}

// Set stores the current rows of a vector.
func (k *kernel) Set(name string, v value) { k.store(k.array(name), k.part, v) }

// array loads the address of a vector that has no register of its own.
func (k *kernel) array(name string) array {
	if a, ok := k.arrays[name]; ok {
		return a
	}
	if k.kinds[name] == "*float32" {
		return array{k.base(name), 4}
	}
	return array{k.base(name), 8}
}

// Prefetch asks for the rows ahead in vectors that a sweep reads here first. A
// block is too short for the processor to find that out in time by itself.
func (k *kernel) Prefetch(names ...string) {
	for _, name := range names {
		if a := k.array(name); k.tail == nil && k.part*k.lanes*a.size%cacheLine == 0 {
			k.PREFETCHT0(k.at(a, k.part).Offset(prefetchRows * a.size))
		}
	}
}

// Flag returns a bool argument.
func (k *kernel) Flag(name string) condition { return k.flags[name] }

// Const returns c in every lane.
func (k *kernel) Const(c float64) value { return k.pattern(math.Float64bits(c)) }

func (k *kernel) pattern(bits uint64) value {
	switch {
	case k.crowded && bits == 0:
		return k.constant(0)
	case k.crowded:
		return k.broadcast(k.data(bits))
	}
	if !slices.Contains(k.constants, bits) {
		k.constants = append(k.constants, bits)
		k.loaded[bits] = k.newValue()
	}
	return k.loaded[bits]
}

// Abs returns |v|.
func (k *kernel) Abs(v value) value { return v.apply(k.VANDPD, k.pattern(magnitudeBits)) }

// Neg returns −v.
func (k *kernel) Neg(v value) value { return v.apply(k.VXORPD, k.pattern(1<<63)) }

// Copysign returns the magnitude of v with the sign of sign.
func (k *kernel) Copysign(v, sign value) value {
	return k.Abs(v).apply(k.VORPD, k.pattern(magnitudeBits).apply(k.VANDNPD, sign))
}

// inside zeroes the lanes past the end, where a kernel may have computed 0/0.
func (k *kernel) inside(v value) reg.Register {
	if k.tail != nil {
		v = k.tail.Keep(v)
	}
	return v.r
}

// Sum adds a·b to a result.
func (k *kernel) Sum(result string, a, b value) {
	if total := k.totals[result][k.part].r; k.wide && k.tail != nil {
		k.VFMADD231PD(a.r, b.r, k.tail.r, total)
	} else {
		k.VFMADD231PD(k.inside(a), k.inside(b), total)
	}
}

// Total adds v to a result.
func (k *kernel) Total(result string, v value) {
	total := k.totals[result][k.part].r
	k.VADDPD(k.inside(v), total, total)
}

// Max raises a result, which starts from 0, to v. It passes over NaN.
func (k *kernel) Max(result string, v value) {
	k.isMax[result] = true
	total := k.totals[result][k.part].r
	k.VMAXPD(total, k.inside(v), total)
}

// startList prepares for Append. Row numbers start from the argument lo.
func (k *kernel) startList(name string) {
	k.list, k.listed, k.firstRow = k.base(name), k.word(operand.U32(0)), k.word(address(k.Param("lo")))
	if !k.wide {
		return
	}
	lanes, offsets := k.XMM(), k.newValue()
	k.VMOVQ(k.word(operand.U64(0x0706050403020100)), lanes)
	k.VPMOVZXBQ(lanes, offsets.r)
	k.rowNumbers, k.rowStep = k.broadcastWord(k.firstRow).apply(k.VPADDQ, offsets), k.constant(8)
}

// Append lists the rows where c holds in the []int argument. The int result counts them.
func (k *kernel) Append(c condition) {
	if k.tail != nil {
		c = c.And(*k.tail)
	}
	bits, end := k.GP64(), operand.Mem{Base: k.list, Index: k.listed, Scale: 8}
	if k.wide {
		// Compressing straight to memory is very slow on some processors.
		packed, first := k.newValue(), k.K()
		k.VPCOMPRESSQ_Z(k.rowNumbers.r, c.r, packed.r)
		k.KMOVB(c.r, bits.As32())
		k.POPCNTQ(bits, bits)
		k.KMOVW(k.lowBits(bits).As32(), first)
		k.VMOVDQU64(packed.r, first, end)
		k.ADDQ(bits, k.listed)
		k.VPADDQ(k.rowStep.r, k.rowNumbers.r, k.rowNumbers.r)
		return
	}
	k.VMOVMSKPD(c.r, bits.As32())
	k.TESTQ(bits, bits)
	k.skip(k.JE, func() {
		next, row := k.label("next"), k.GP64()
		k.Label(next)
		k.TZCNTQ(bits, row)
		k.ADDQ(k.firstRow, row)
		k.LEAQ(operand.Mem{Base: row, Index: k.row, Scale: 1, Disp: k.part * k.lanes}, row)
		k.MOVQ(row, end)
		k.INCQ(k.listed)
		k.BLSRQ(bits, bits)
		k.JNE(operand.LabelRef(next))
	})
}
