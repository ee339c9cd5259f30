package vec

import (
	"slices"
	"testing"
)

func TestPatternServesEveryBlock(t *testing.T) {
	v := slices.Repeat([]float64{1}, 3*BlockLen+5)
	v[2*BlockLen-1] = 2
	p := NewPattern(v)
	for lo := 0; lo < len(v); lo += BlockLen {
		hi := min(lo+BlockLen, len(v))
		block := p.Block(lo, hi)
		if shared := &block[0] == &v[0]; !slices.Equal(block, v[lo:hi]) || shared != (lo != BlockLen) {
			t.Errorf("block at %d: wrong elements, or shared = %t", lo, shared)
		}
	}
}

func TestPatternFindsAPeriod(t *testing.T) {
	v := slices.Repeat([]float64{1, 2, 3}, 4*BlockLen)
	p := NewPattern(v)
	for lo := 0; lo < len(v); lo += BlockLen {
		if &p.Block(lo, lo+BlockLen)[0] != &v[lo%(3*BlockLen)] {
			t.Errorf("the block at %d is not served from the first that equals it", lo)
		}
	}
}
