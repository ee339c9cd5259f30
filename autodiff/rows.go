package autodiff

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// sparseSweeps is the work space of sweeps that form a matrix a row at a time,
// and visit only what that row depends on.
type sparseSweeps struct {
	// The row being formed has a value for each input, of which those in touched may not be 0.
	row     []float64
	touched []int
	visits  int64

	// owner is, for each node, the one result that needs it. A node that is a
	// result, or that several need, owns itself, and its gradient is kept.
	owner   []int
	kept    []span
	entries []entry

	terms   []term
	start   []int   // where each input's list is in factors
	factors []entry // the terms in whose left gradient it is, with its slope there
}

const noOwner = -1

type entry struct {
	index int
	value float64
}

// span is a gradient: a range of entries.
type span struct{ from, to int }

// term is weight·∇left·∇rightᵀ, for two nodes.
type term struct {
	left, right int
	weight      float64
}

// startRows prepares for sweeps in which only the gradients of the inputs are kept.
func (t *tape) startRows() {
	n := len(t.inputs)
	t.zeros(&t.adjoint)
	t.row, t.touched, t.visits = resize(t.row, n), t.touched[:0], 0
	clear(t.row)
	t.owner, t.kept, t.entries = resize(t.owner, len(t.nodes)), resize(t.kept, len(t.nodes)), resize(t.entries, n)
	for k := range t.owner {
		t.owner[k] = noOwner
	}
	for k := range n {
		t.owner[k], t.kept[k], t.entries[k] = k, span{k, k + 1}, entry{k, 1}
	}
	// What cancels in a trace might leave a rounding error when summed in another order.
	for k := n; t.tracing && k < len(t.nodes); k++ {
		p := &t.nodes[k]
		p.da, p.db = times(unknown, p.da), times(unknown, p.db)
	}
}

// keepGradients forms those of the nodes that own themselves, and of any that
// two of them share. So every node is swept once. It gives up beyond the budget.
func (t *tape) keepGradients(budget int64) bool {
	need := func(k int, slope float64, by int) {
		switch {
		case slope == 0:
		case t.owner[k] == noOwner:
			t.owner[k] = by
		case t.owner[k] != by:
			t.owner[k] = k
		}
	}
	for k := len(t.nodes) - 1; k >= len(t.inputs); k-- {
		if p := &t.nodes[k]; t.owner[k] != noOwner {
			need(p.a, p.da, t.owner[k])
			need(p.b, p.db, t.owner[k])
		}
	}
	for k := len(t.inputs); k < len(t.nodes); k++ {
		if t.owner[k] != k {
			continue
		}
		p, from := &t.nodes[k], len(t.entries)
		t.pass(p.a, p.da)
		t.pass(p.b, p.db)
		t.sweep()
		for _, i := range t.touched {
			if t.row[i] != 0 {
				t.entries = append(t.entries, entry{i, t.row[i]})
				t.row[i] = 0
			}
		}
		t.kept[k], t.touched = span{from, len(t.entries)}, t.touched[:0]
		if t.visits > budget || len(t.entries) > t.maxEntries() {
			return false
		}
	}
	return true
}

func (t *tape) keptGradient(k int) []entry { return t.entries[t.kept[k].from:t.kept[k].to] }

// pass adds w to the adjoint of node k. As in credit, a node may be queued twice.
func (t *tape) pass(k int, w float64) {
	switch {
	case w == 0:
	case k < len(t.inputs):
		t.add(k, w)
	default:
		if t.adjoint[k] == 0 {
			t.queue(k)
		}
		t.adjoint[k] += w
	}
}

// add adds w to entry i of the row. One that cancels to 0 may be listed twice.
func (t *tape) add(i int, w float64) {
	if t.row[i] == 0 {
		t.touched = append(t.touched, i)
	}
	t.row[i] += w
}

// sweep carries the pending adjoints into the row.
func (t *tape) sweep() {
	for len(t.pending) > 0 {
		k := t.popLatest()
		w, p := t.adjoint[k], &t.nodes[k]
		t.adjoint[k] = 0
		t.visits++
		if t.owner[k] != k {
			t.pass(p.a, times(w, p.da))
			t.pass(p.b, times(w, p.db))
			continue
		}
		gradient := t.keptGradient(k)
		for _, e := range gradient {
			t.add(e.index, times(w, e.value))
		}
		t.visits += int64(len(gradient))
	}
}

// jacobianRows forms the gradient of each output for take, until that returns
// false or the budget of visits is spent. Sharing suits many rows that build on
// each other, and not sharing suits a few rows at the end of a long computation.
func (t *tape) jacobianRows(share bool, budget int64, take func(r int) bool) (done bool) {
	t.startRows()
	if share {
		for _, y := range t.outputs {
			if y.tape == t {
				t.owner[y.node] = y.node
			}
		}
		if !t.keepGradients(budget) {
			return false
		}
	}
	for r, y := range t.outputs {
		if y.tape == t {
			t.pass(y.node, y.slope)
			t.sweep()
		}
		if !take(r) || t.visits > budget {
			return false
		}
	}
	return true
}

// hessianRows forms each row of the lower triangle of a Hessian for take, given
// the adjoints of its function. The Hessian is the sum, over the curved nodes,
// of the adjoint times the second derivatives times the gradients of the two
// arguments. It returns false if take does, or if the matrix is too large.
func (t *tape) hessianRows(take func(r int) bool) (done bool) {
	t.listTerms()
	t.startRows()
	for _, term := range t.terms {
		t.owner[term.left] = term.left
	}
	if !t.keepGradients(math.MaxInt64) || !t.indexTerms() {
		return false
	}
	for r := range t.inputs {
		for _, factor := range t.factors[t.start[r]:t.start[r+1]] {
			term := t.terms[factor.index]
			weight := times(term.weight, factor.value)
			for _, e := range t.keptGradient(term.right) {
				if e.index <= r {
					t.add(e.index, times(weight, e.value))
				}
			}
		}
		if !take(r) {
			return false
		}
	}
	return true
}

func (t *tape) listTerms() {
	t.terms = t.terms[:0]
	for _, c := range t.curvatures {
		w, p := t.adjoint[c.node], &t.nodes[c.node]
		if aa := times(w, c.aa); aa != 0 {
			t.terms = append(t.terms, term{p.a, p.a, aa})
		}
		if ab := times(w, c.ab); ab != 0 {
			t.terms = append(t.terms, term{p.a, p.b, ab}, term{p.b, p.a, ab})
		}
		if bb := times(w, c.bb); bb != 0 {
			t.terms = append(t.terms, term{p.b, p.b, bb})
		}
	}
}

// indexTerms lists the terms that reach each row, unless they are too many or too large.
func (t *tape) indexTerms() bool {
	n, total := len(t.inputs), 0
	t.start = resize(t.start, n+2)
	clear(t.start)
	for _, term := range t.terms {
		left := t.keptGradient(term.left)
		total += len(left)
		if total > t.maxEntries() || int64(len(left))*int64(len(t.keptGradient(term.right)))/2 > int64(t.maxEntries()) {
			return false
		}
		for _, e := range left {
			t.start[e.index+2]++
		}
	}
	for r := range n {
		t.start[r+2] += t.start[r+1]
	}
	t.factors = resize(t.factors, total)
	for k, term := range t.terms {
		for _, e := range t.keptGradient(term.left) {
			t.factors[t.start[e.index+1]] = entry{k, e.value}
			t.start[e.index+1]++
		}
	}
	return true
}

// appendRow adds the places of the row to a pattern, and reports whether that is still of a fair size.
func (t *tape) appendRow(p *sparse.Pattern) bool {
	slices.Sort(t.touched)
	for _, i := range t.touched {
		if t.row[i] != 0 {
			p.Index, t.row[i] = append(p.Index, i), 0
		}
	}
	p.Start, t.touched = append(p.Start, len(p.Index)), t.touched[:0]
	return len(p.Index) <= t.maxEntries()
}

// storeRow stores the row as row r of a matrix, or NaN if it is undefined. It
// reports whether the pattern has a place for all of it.
func (t *tape) storeRow(values []float64, p *sparse.Pattern, r int, undefined bool) (fits bool) {
	values = values[p.Start[r]:p.Start[r+1]]
	for k, i := range p.Columns(r) {
		values[k], t.row[i] = t.row[i], 0
	}
	if undefined {
		vec.Fill(values, math.NaN())
	}
	fits = !slices.ContainsFunc(t.touched, func(i int) bool { return t.row[i] != 0 })
	t.touched = t.touched[:0]
	return fits
}
