package vec

import "slices"

// Pattern is a constant vector, such as bounds or weights. Those are mostly the
// same throughout, or repeat with a short period, so a block that equals one of
// the first few is served from that one, which stays in the cache.
type Pattern struct {
	v      []float64
	starts []int // of the elements that serve each block; nil for a single block
}

// firstBlocks take in every period up to that number.
const firstBlocks = 8

// NewPattern returns the pattern of v, which may be nil.
func NewPattern(v []float64) Pattern {
	p := Pattern{v: v}
	if len(v) <= BlockLen {
		return p
	}
	p.starts = make([]int, (len(v)+BlockLen-1)/BlockLen)
	for b := range p.starts {
		block := v[b*BlockLen : min((b+1)*BlockLen, len(v))]
		p.starts[b] = b * BlockLen
		for first := range min(b, firstBlocks) {
			if start := first * BlockLen; p.starts[first] == start && slices.Equal(block, v[start:][:len(block)]) {
				p.starts[b] = start
				break
			}
		}
	}
	return p
}

// Block returns the elements of one block of a sweep.
func (p *Pattern) Block(lo, hi int) []float64 {
	if p.starts != nil {
		return p.v[p.starts[lo/BlockLen]:][:hi-lo]
	}
	return p.v[lo:hi]
}
