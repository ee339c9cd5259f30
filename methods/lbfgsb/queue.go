package lbfgsb

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// queue gives the breakpoints of the path in order. Few are ever reached, so it
// collects only those before a horizon, from the blocks that have any, and
// moves the horizon when the search passes it.
type queue struct {
	d       *direction
	heap    []breakpoint
	horizon float64
}

type breakpoint struct {
	t float64
	i int
}

func (q *queue) init(d *direction) {
	q.d, q.heap = d, make([]breakpoint, 0, d.Space.Len())
}

func (q *queue) reset() { q.heap, q.horizon = q.heap[:0], 0 }

// next removes the first breakpoint, unless it lies beyond limit.
func (q *queue) next(limit float64) (i int, t float64, ok bool) {
	if len(q.heap) == 0 && limit > q.horizon && limit*q.d.compact.maxRate >= 1 {
		q.collect(max(1.25*limit, 2*q.horizon))
	}
	if len(q.heap) == 0 || q.heap[0].t > limit {
		return 0, 0, false
	}
	first, last := q.heap[0], len(q.heap)-1
	q.heap[0], q.heap = q.heap[last], q.heap[:last]
	q.siftDown(0)
	return first.i, first.t, true
}

// collect fills the empty heap. Variables that it gave before are active by now, and have no rate.
func (q *queue) collect(horizon float64) {
	d := q.d
	q.horizon = horizon
	scratch := d.Space.Scratch()
	least := max(1/horizon, math.SmallestNonzeroFloat64)
	for block, fastest := range d.compact.blockMaxRates {
		if fastest < least {
			continue
		}
		lo := block * vec.BlockLen
		var at vec.Box
		d.box(&at, lo, min(lo+vec.BlockLen, len(d.x)))
		room := scratch.Vectors(scratchVectors)
		rate := room[0][:len(at.X)]
		vec.Breakpoints(rate, room[1], room[2], d.invFree[lo:], at.X, at.G, at.Lower, at.Upper)
		for _, i := range vec.RowsAbove(scratch.Indices(), lo, rate, least) {
			q.heap = append(q.heap, breakpoint{1 / rate[i-lo], i})
		}
	}
	for i := len(q.heap)/2 - 1; i >= 0; i-- {
		q.siftDown(i)
	}
}

// siftDown restores the heap below i. Package container/heap would allocate for each element.
func (q *queue) siftDown(i int) {
	heap := q.heap
	for {
		child := 2*i + 1
		if child+1 < len(heap) && heap[child+1].t < heap[child].t {
			child++
		}
		if child >= len(heap) || heap[i].t <= heap[child].t {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
		i = child
	}
}
