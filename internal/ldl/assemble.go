package ldl

// stack holds the Schur complements that wait for their parents.
type stack struct {
	blocks   []block
	values   []float64 // lower triangles, packed by columns
	received []int32   // the pivots delayed to each node so far
}

// A block is what remains of a node's front: its delayed pivots, then its border.
type block struct {
	node, delayed int32
	rows          int // where factors.rows lists them
}

func triangle(order int) int { return order * (order + 1) / 2 }

// factorTree gives up at a doubtful pivot, if a stricter threshold remains.
func (f *Factorization) factorTree(threshold float64) error {
	f.factors.lower, f.factors.rows = f.factors.lower[:0], f.factors.rows[:0]
	f.stack.blocks, f.stack.values = f.stack.blocks[:0], f.stack.values[:0]
	clear(f.stack.received)
	clear(f.front.updates)
	f.front.inertia, f.front.grown, f.front.doubtful = Inertia{}, false, false
	f.front.diagonal, f.front.coupling = f.factors.diagonal[:0], f.factors.coupling[:1]
	var first int32
	for s, node := range f.tree.nodes {
		if err := f.assemble(int32(s), first); err != nil {
			return err
		}
		f.eliminate(node, threshold)
		if f.front.doubtful && threshold < strictThreshold {
			return nil
		}
		if err := f.store(int32(s)); err != nil {
			return err
		}
		first += node.width
	}
	return nil
}

// assemble forms the front of node s, whose own rows start at first. The
// pivots delayed to it come before them, so that rows keep their order from a
// child to its parent.
func (f *Factorization) assemble(s, first int32) error {
	node, delayed := f.tree.nodes[s], int(f.stack.received[s])
	size := delayed + int(node.width+node.border)
	if err := f.ensure(size, 0, size, 0); err != nil {
		return err
	}
	front, used := &f.front, len(f.factors.rows)
	f.factors.rows = f.factors.rows[:used+size]
	front.reset(f.factors.rows[used:], delayed+int(node.width))
	copy(front.rows[front.candidates:], f.tree.border(s))
	for j := range node.width {
		k := delayed + int(j)
		front.rows[k] = first + j
		column := front.column(k)[delayed:]
		lo, hi := f.matrix.start[first+j], f.matrix.start[first+j+1]
		places := f.tree.inFront[lo:hi]
		for e, v := range f.matrix.values[lo:hi] {
			column[places[e]] = v
		}
	}
	stack, unfilled := &f.stack, delayed
	for top := len(stack.blocks) - 1; top >= 0 && f.tree.nodes[stack.blocks[top].node].parent == s; top-- {
		child := stack.blocks[top]
		unfilled -= int(child.delayed)
		places := front.place[:0]
		for k := range int(child.delayed) {
			front.rows[unfilled+k] = f.factors.rows[child.rows+k]
			places = append(places, int32(unfilled+k))
		}
		for _, place := range f.tree.placesInParent(child.node) {
			places = append(places, place+int32(delayed))
		}
		bottom := len(stack.values) - triangle(len(places))
		front.add(places, stack.values[bottom:])
		stack.blocks, stack.values = stack.blocks[:top], stack.values[:bottom]
	}
	for k, row := range front.rows {
		front.toRow[k], front.toDiagonal[k] = front.updates[row][0], front.updates[row][1]
	}
	return nil
}

// add adds a packed triangle whose rows go to the given places.
func (f *front) add(places []int32, values []float64) {
	for j, place := range places {
		column, below := f.column(int(place)), places[j:]
		for k, v := range values[:len(below)] {
			column[below[k]] += v
		}
		values = values[len(below):]
	}
}

// A threshold that delays too much falls by thresholdStep at a time, down to
// lowestThreshold, which is as good as none.
const thresholdStep, lowestThreshold = 1e3, 1e-30

// eliminate takes the pivots of the front, and bounds the number delayed.
//
// Delayed columns are nearly zero except in the rows of the border. If they
// outnumber those rows, or if those of all siblings outnumber the rows of the
// parent, they are nearly dependent, and no later pivot would be better. So
// smaller pivots are accepted, and at last zero ones are regularized. A front is
// thus at most three times its planned order, even under a dense row.
func (f *Factorization) eliminate(node node, threshold float64) {
	front := &f.front
	var small, zero int // how many such pivots may be delayed
	if node.parent != none {
		parent := f.tree.nodes[node.parent]
		size, received := parent.width+parent.border, f.stack.received[node.parent]
		small, zero = int(min(node.border, max(size-received, 0))), int(min(node.border, 2*size-received))
	}
	front.takePivots(threshold, 0)
	for front.left() > small && threshold > lowestThreshold {
		threshold /= thresholdStep
		front.takePivots(threshold, small)
	}
	for front.left() > zero {
		front.regularize(int(f.order[front.rows[front.done]]) < f.options.Primal)
	}
	front.update()
}

// store moves the front's columns of L to the factors, and the rest to the stack.
func (f *Factorization) store(s int32) error {
	front := &f.front
	size, done := len(front.rows), front.done
	rest := size - done
	if err := f.ensure(size, triangle(size-1)-triangle(rest-1), 0, triangle(rest)); err != nil {
		return err
	}
	f.factors.shapes[s] = shape{int32(size), int32(done)}
	lower, values := f.factors.lower, f.stack.values
	for j := range done {
		lower = append(lower, front.column(j)[j+1:]...)
	}
	for j := done; j < size; j++ {
		values = append(values, front.column(j)[j:]...)
		front.updates[front.rows[j]] = [2]float64{front.toRow[j], front.toDiagonal[j]}
	}
	f.factors.lower, f.stack.values = lower, values
	if parent := f.tree.nodes[s].parent; parent != none {
		f.stack.blocks = append(f.stack.blocks, block{s, int32(front.left()), len(f.factors.rows) - rest})
		f.stack.received[parent] += int32(front.left())
	}
	return nil
}
