package autodiff

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Residuals returns the vector function f and its exact Jacobian as functions
// of plain numbers. The number of residuals is the length of dst, or the rows
// of jac, which has one column for each variable. f gets dst zeroed. Both
// results are nil if f is.
//
// Residuals may share work, or build on each other as the steps of a
// simulation do: for a given number of variables, the Jacobian takes time and
// memory linear in the operations of f. Where they share nothing,
// [ResidualsByRow] needs less memory.
func Residuals(f func(dst, x []Var)) (residuals func(dst, x []float64), jacobian func(jac *mat.Dense, x []float64)) {
	if f == nil {
		return nil, nil
	}
	tapes := new(pool)
	jacobian = func(jac *mat.Dense, x []float64) {
		t := tapes.get()
		defer tapes.put(t)
		m, _ := jac.Dims()
		t.record(f, m, t.variables(x, false))
		if !t.jacobianByRows(jac) {
			t.jacobianByColumns(jac)
		}
	}
	return plain(f, tapes), jacobian
}

// plain returns f as a function of plain numbers.
func plain(f func(dst, x []Var), tapes *pool) func(dst, x []float64) {
	return func(dst, x []float64) {
		t := tapes.get()
		defer tapes.put(t)
		t.record(f, len(dst), t.constants(x))
		for i, y := range t.outputs {
			dst[i] = y.value
		}
	}
}

// ResidualsByRow is like [Residuals] for an f that returns residual i alone.
// The tape holds one residual at a time, however many there are.
func ResidualsByRow(f func(i int, x []Var) Var) (residuals func(dst, x []float64), jacobian func(jac *mat.Dense, x []float64)) {
	if f == nil {
		return nil, nil
	}
	tapes := new(pool)
	residuals = func(dst, x []float64) {
		t := tapes.get()
		defer tapes.put(t)
		for i := range dst {
			dst[i] = f(i, t.constants(x)).value
		}
	}
	jacobian = func(jac *mat.Dense, x []float64) {
		t := tapes.get()
		defer tapes.put(t)
		m, _ := jac.Dims()
		for i := range m {
			t.gradient(jac.RawRowView(i), f(i, t.variables(x, false)))
		}
	}
	return residuals, jacobian
}

// jacobianByRows sweeps back from each output over just the nodes it depends
// on. When outputs share so much that a forward sweep for each input would be
// cheaper, it gives up and returns false.
func (t *tape) jacobianByRows(jac *mat.Dense) bool {
	const visitCost = 4 // of a node through the heap, in nodes of a plain sweep
	budget := int64(len(t.inputs)) * int64(len(t.nodes)) / visitCost
	t.zeros(&t.adjoint)
	for i, y := range t.outputs {
		row := jac.RawRowView(i)
		if t.settle(row, y) {
			continue
		}
		clear(row)
		t.credit(row, y.node, y.slope)
		for len(t.pending) > 0 {
			k := t.popLatest()
			w, p := t.adjoint[k], &t.nodes[k]
			t.adjoint[k] = 0
			t.credit(row, p.a, times(w, p.da))
			t.credit(row, p.b, times(w, p.db))
			budget--
		}
		if budget < 0 {
			return false
		}
	}
	return true
}

// jacobianByColumns sweeps the whole tape forward once for each input.
func (t *tape) jacobianByColumns(jac *mat.Dense) {
	tangent := t.zeros(&t.tangent)
	for j := range t.inputs {
		tangent[j] = 1
		t.forward(tangent)
		for i, y := range t.outputs {
			d := times(y.slope, tangent[y.node])
			if math.IsNaN(y.value) {
				d = math.NaN()
			}
			jac.Set(i, j, d)
		}
		tangent[j] = 0
	}
}

// credit adds w to the adjoint of node k, which for an input is an entry of
// row. A node whose adjoint has cancelled to zero is queued twice; its second
// visit finds nothing to pass on.
func (t *tape) credit(row []float64, k int, w float64) {
	if k < len(t.inputs) {
		row[k] += w
		return
	}
	if w == 0 {
		return
	}
	if t.adjoint[k] == 0 {
		t.queue(k)
	}
	t.adjoint[k] += w
}

// queue and popLatest keep the heap of pending nodes; container/heap would
// allocate for every node.
func (t *tape) queue(k int) {
	t.pending = append(t.pending, k)
	h := t.pending
	for i := len(h) - 1; i > 0 && h[(i-1)/2] < h[i]; i = (i - 1) / 2 {
		h[i], h[(i-1)/2] = h[(i-1)/2], h[i]
	}
}

func (t *tape) popLatest() int {
	h, last := t.pending, len(t.pending)-1
	latest := h[0]
	h[0], t.pending = h[last], h[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && h[child+1] > h[child] {
			child++
		}
		if h[i] >= h[child] {
			break
		}
		h[i], h[child] = h[child], h[i]
	}
	return latest
}
