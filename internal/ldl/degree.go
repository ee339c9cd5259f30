package ldl

import (
	"math"
	"slices"
)

// denseDegree returns the degree beyond which a row is left out of the
// ordering, which it would make quadratic in time, and is put last, where it
// causes no fill.
func denseDegree(n int) int { return int(10 * math.Sqrt(float64(n))) }

// A vertex of the quotient graph is a variable until it is eliminated. It is
// then an element: the clique of the variables that were its neighbours.
type vertex struct {
	// A variable lists its elements, then its variables, in quotient.lists. An
	// element lists its variables in quotient.members.
	start, length, elements int32
	// weight counts the rows that a variable stands for. It is negative within
	// the element being formed, and 0 in all but live variables.
	weight int32
	// degree bounds a variable's external degree. It is an element's weight,
	// and 0 once the element is absorbed.
	degree         int32
	next, previous int32 // among the variables of one degree, or one hash
	follower       int32 // in the ring of rows that a variable stands for
	// mark − quotient.stamp is an element's weight outside the new element.
	mark int64
}

// quotient is the state of the approximate minimum degree ordering of Amestoy,
// Davis and Duff (1996).
type quotient struct {
	vertices         []vertex
	lists, members   []int32
	byDegree, byHash []int32 // the first variable of each
	elements, order  []int32
	least, left      int32 // no degree is below least; left rows remain
	stamp            int64
}

// minimumDegree returns the rows in an order that causes little fill.
func minimumDegree(g graph) []int32 {
	n := g.len()
	q := quotient{
		vertices: make([]vertex, n), lists: slices.Clone(g.adjacent), members: make([]int32, 0, len(g.adjacent)+2*n),
		byDegree: filled(n, none), byHash: filled(n, none), order: make([]int32, 0, n), stamp: 1,
	}
	var dense []int32
	limit := denseDegree(n)
	for i := range int32(n) {
		v := &q.vertices[i]
		v.start, v.length, v.follower = g.start[i], g.start[i+1]-g.start[i], i
		if int(v.length) > limit {
			dense = append(dense, i)
			continue
		}
		v.weight = 1
		q.left++
	}
	for i := int32(n) - 1; i >= 0; i-- {
		if v := &q.vertices[i]; v.weight > 0 {
			for _, j := range g.neighbours(i) {
				v.degree += q.vertices[j].weight
			}
			q.link(i)
		}
	}
	for q.left > 0 {
		for q.byDegree[q.least] == none {
			q.least++
		}
		q.eliminate(q.byDegree[q.least])
	}
	return append(q.order, dense...)
}

func (q *quotient) link(i int32) {
	v := &q.vertices[i]
	v.previous, v.next = none, q.byDegree[v.degree]
	if v.next != none {
		q.vertices[v.next].previous = i
	}
	q.byDegree[v.degree] = i
	q.least = min(q.least, v.degree)
}

func (q *quotient) unlink(v *vertex) {
	if v.next != none {
		q.vertices[v.next].previous = v.previous
	}
	if v.previous != none {
		q.vertices[v.previous].next = v.next
	} else {
		q.byDegree[v.degree] = v.next
	}
}

func (q *quotient) list(v *vertex) []int32 { return q.lists[v.start : v.start+v.length] }

// emit puts the rows of variable i next in the order.
func (q *quotient) emit(i int32) {
	v := &q.vertices[i]
	q.order = append(q.order, i)
	for j := v.follower; j != i; j = q.vertices[j].follower {
		q.order = append(q.order, j)
	}
	q.left -= max(v.weight, -v.weight)
	v.weight = 0
}

func (q *quotient) eliminate(p int32) {
	pivot := &q.vertices[p]
	q.unlink(pivot)
	q.emit(p)
	if len(q.members)+int(pivot.degree) > cap(q.members) {
		q.compact()
	}
	start := len(q.members)
	list := q.list(pivot)
	for _, e := range list[:pivot.elements] {
		if element := &q.vertices[e]; element.degree > 0 {
			q.gather(q.members[element.start : element.start+element.length])
			element.degree = 0
		}
	}
	q.gather(list[pivot.elements:])
	clique := q.members[start:]

	q.weighOutside(clique)
	var weight int32
	for _, i := range clique {
		q.prune(i, p)
		weight -= q.vertices[i].weight
	}
	q.stamp += int64(len(q.vertices)) + 1
	for _, i := range clique {
		if v := &q.vertices[i]; v.weight != 0 {
			q.mergeTwins(v.previous)
		}
	}
	q.members = q.members[:start]
	for _, i := range clique {
		if v := &q.vertices[i]; v.weight != 0 {
			v.weight = -v.weight
			v.degree = min(v.degree+weight, q.left) - v.weight
			q.link(i)
			q.members = append(q.members, i)
		}
	}
	pivot.start, pivot.length, pivot.degree = int32(start), int32(len(q.members)-start), weight
	q.elements = append(q.elements, p)
}

// gather adds to the new element the variables that it lacks.
func (q *quotient) gather(variables []int32) {
	for _, i := range variables {
		if v := &q.vertices[i]; v.weight > 0 {
			v.weight = -v.weight
			q.unlink(v)
			q.members = append(q.members, i)
		}
	}
}

// compact drops the members of absorbed elements.
func (q *quotient) compact() {
	members, elements := q.members[:0], q.elements[:0]
	for _, e := range q.elements {
		if v := &q.vertices[e]; v.degree > 0 {
			own := q.members[v.start : v.start+v.length]
			v.start = int32(len(members))
			members, elements = append(members, own...), append(elements, e)
		}
	}
	q.members, q.elements = members, elements
}

// weighOutside marks each element that meets the clique with its weight outside it.
func (q *quotient) weighOutside(clique []int32) {
	for _, i := range clique {
		v := &q.vertices[i]
		for _, e := range q.list(v)[:v.elements] {
			element := &q.vertices[e]
			if element.mark < q.stamp {
				element.mark = q.stamp + int64(element.degree)
			}
			element.mark += int64(v.weight)
		}
	}
}

// prune replaces by element p all that it covers in the list of variable i, and
// bounds the degree of i outside p. It files i under the hash of its list, or
// eliminates it at once if p is its only neighbour.
func (q *quotient) prune(i, p int32) {
	v := &q.vertices[i]
	list := q.list(v)
	kept := list[:0]
	var degree int64
	var hash uint32
	for _, e := range list[:v.elements] {
		element := &q.vertices[e]
		outside := element.mark - q.stamp
		if element.degree == 0 || outside == 0 {
			element.degree = 0
			continue
		}
		kept, degree, hash = append(kept, e), degree+outside, hash+uint32(e)
	}
	elements := len(kept)
	for _, j := range list[v.elements:] {
		if weight := q.vertices[j].weight; weight > 0 {
			kept, degree, hash = append(kept, j), degree+int64(weight), hash+uint32(j)
		}
	}
	if len(kept) == 0 {
		q.emit(i)
		return
	}
	// There is room: the list has lost p, or an element that p absorbed.
	kept = append(kept, p)
	last := len(kept) - 1
	kept[elements], kept[last] = kept[last], kept[elements]
	v.length, v.elements = int32(len(kept)), int32(elements+1)
	v.degree = int32(min(int64(v.degree), degree))
	v.previous = int32(hash % uint32(len(q.byHash)))
	v.next, q.byHash[v.previous] = q.byHash[v.previous], i
}

// mergeTwins merges the variables of one hash that have the same neighbours.
func (q *quotient) mergeTwins(hash int32) {
	for i := q.byHash[hash]; i != none; i = q.vertices[i].next {
		v := &q.vertices[i]
		if v.weight == 0 || v.next == none {
			continue
		}
		for _, k := range q.list(v) {
			q.vertices[k].mark = q.stamp
		}
		differs := func(k int32) bool { return q.vertices[k].mark != q.stamp }
		for j := v.next; j != none; j = q.vertices[j].next {
			twin := &q.vertices[j]
			if twin.weight != 0 && twin.length == v.length && !slices.ContainsFunc(q.list(twin), differs) {
				v.weight, twin.weight = v.weight+twin.weight, 0
				v.follower, twin.follower = twin.follower, v.follower
			}
		}
		q.stamp++
	}
	q.byHash[hash] = none
}
