package ldl

import (
	"fmt"
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// room is the size of the arrays that delayed pivots can outgrow. It is in
// floating point because a pattern can ask for more than an int holds.
type room struct {
	lower, rows, stack float64 // elements
	front              float64 // the order of the largest
}

const (
	// floatsPerRow and floatsPerEntry bound the arrays that are as long as the
	// order of the matrix or as its pattern.
	floatsPerRow, floatsPerEntry = 19, 2
	// headroom is the factor by which an array grows beyond what is needed.
	headroom = 1.5
)

// room returns what the factorization needs if no pivot is delayed.
func (p *plan) room() (r room) {
	var stack float64
	waiting := make([]float64, len(p.nodes))
	for s, node := range p.nodes {
		width, border := float64(node.width), float64(node.border)
		r.lower += width * (border + (width-1)/2)
		r.rows += width + border
		r.front = max(r.front, width+border)
		block := border * (border + 1) / 2
		stack += block - waiting[s]
		r.stack = max(r.stack, stack)
		if node.parent != none {
			waiting[node.parent] += block
		}
	}
	return r
}

func (f *Factorization) reserve(r room) error {
	floats := r.lower + 1.5*r.rows + r.stack + (r.front+2*lineLen)*(r.front+blockLen+4) +
		floatsPerRow*float64(len(f.order)) + floatsPerEntry*float64(f.matrix.entries)
	if f.options.Reserve != nil {
		if err := f.options.Reserve(floats); err != nil {
			return err
		}
	}
	if 8*floats > min(math.MaxInt, 1<<46) {
		return fmt.Errorf("ldl: the factors would take %.3g bytes, more than can be addressed", 8*floats)
	}
	return nil
}

// allocate makes the room, and keeps what the arrays hold.
func (f *Factorization) allocate(r room) {
	f.factors.lower = withCapacity(f.factors.lower, int(r.lower))
	f.factors.rows = withCapacity(f.factors.rows, int(r.rows))
	f.stack.values = withCapacity(f.stack.values, int(r.stack))
	if m := int(r.front); m > len(f.factors.work) {
		f.factors.work = make([]float64, m)
		f.front.toRow, f.front.toDiagonal = make([]float64, m), make([]float64, m)
		f.front.place = make([]int32, m)
		f.front.a = vec.Vectors(1, stride(m)*m)[0]
		f.front.w = vec.Vectors(1, stride(m)*(min(m, blockLen)+1))[0]
	}
}

func withCapacity[T any](s []T, capacity int) []T {
	if capacity <= cap(s) {
		return s
	}
	return append(make([]T, 0, capacity), s...)
}

// ensure makes room for a front of the given order, and for so many more
// entries of L, row indices and values on the stack.
func (f *Factorization) ensure(order, lower, rows, stack int) error {
	lower, rows, stack = lower+len(f.factors.lower), rows+len(f.factors.rows), stack+len(f.stack.values)
	if order <= len(f.factors.work) && lower <= cap(f.factors.lower) && rows <= cap(f.factors.rows) && stack <= cap(f.stack.values) {
		return nil
	}
	grown := func(need, have int) float64 {
		if need <= have {
			return float64(have)
		}
		return headroom * float64(need)
	}
	r := room{
		lower: grown(lower, cap(f.factors.lower)),
		rows:  grown(rows, cap(f.factors.rows)),
		stack: grown(stack, cap(f.stack.values)),
		front: grown(order, len(f.factors.work)),
	}
	if err := f.reserve(r); err != nil {
		return err
	}
	f.allocate(r)
	return nil
}
