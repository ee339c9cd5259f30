package ldl

// A node of the assembly tree eliminates width consecutive rows. Its front
// has border more rows, which its ancestors eliminate.
type node struct{ width, border, parent int32 }

// plan is an order of elimination, and its tree in postorder. It takes memory
// in proportion to the matrix, however large the factors are. A border in it
// is an upper bound.
type plan struct {
	order []int32
	nodes []node
}

// denseOrder is the order up to which a matrix is one front: that costs
// little, and every pivot is chosen freely.
var denseOrder = 64

func choosePlan(g graph) *plan {
	switch n := g.len(); {
	case n == 0:
		return &plan{}
	case n <= denseOrder:
		return &plan{identity(n), []node{{width: int32(n), parent: none}}}
	}
	return newPlan(g, minimumDegree(g))
}

// cost returns the entries of L, and the multiplications that form it.
func cost(nodes []node) (entries, multiplications float64) {
	for _, node := range nodes {
		w, b := float64(node.width), float64(node.border)
		entries += w * (b + (w-1)/2)
		multiplications += w * (b*b/2 + b*w/2 + w*w/6)
	}
	return entries, multiplications
}

func newPlan(g graph, order []int32) *plan {
	order, parent := postorder(order, eliminationTree(g, order))
	p := &plan{order, make([]node, len(order))}
	for j, count := range columnCounts(g, order, parent) {
		p.nodes[j] = node{width: 1, border: count - 1, parent: parent[j]}
	}
	// A column with its parent's pattern joins it at no cost.
	p.contract(func(child, parent int32) bool {
		return p.nodes[child].border == p.nodes[parent].width+p.nodes[parent].border
	})
	p.chainSiblings()
	p.amalgamate()
	return p
}

// eliminationTree returns the parent of each column of L (Liu, 1986).
func eliminationTree(g graph, order []int32) []int32 {
	place, parent, ancestor := inverse(order), filled(len(order), none), filled(len(order), none)
	for i := range int32(len(order)) {
		for _, row := range g.neighbours(order[i]) {
			for j := place[row]; j != none && j < i; {
				next := ancestor[j]
				ancestor[j] = i
				if next == none {
					parent[j] = i
				}
				j = next
			}
		}
	}
	return parent
}

// postorder renumbers the columns so that each subtree is an interval.
func postorder(order, parent []int32) (newOrder, newParent []int32) {
	n := len(order)
	size := filled(n, 1)
	for j, p := range parent {
		if p != none {
			size[p] += size[j]
		}
	}
	// Each subtree takes the end of what is free in its parent's interval.
	place, free, freeForRoots := make([]int32, n), make([]int32, n), int32(n)
	newOrder, newParent = make([]int32, n), filled(n, none)
	for j := n - 1; j >= 0; j-- {
		end := &freeForRoots
		if p := parent[j]; p != none {
			end = &free[p]
			newParent[*end-1] = place[p]
		}
		place[j], free[j] = *end-1, *end-1
		*end -= size[j]
		newOrder[place[j]] = order[j]
	}
	return newOrder, newParent
}

// columnCounts returns the entries in each column of L, with the diagonal, in
// time nearly linear in the matrix (Gilbert, Ng and Peyton, 1994). Row i of L is
// the union of the paths up to i from the entries in row i of the matrix. So
// +1 at each entry, −1 where its path joins that of the one before, and −1
// above i, sum over the subtree of j to 1 just if L has the entry (i, j).
func columnCounts(g graph, order, parent []int32) []int32 {
	n := len(order)
	place, count, previous, set := inverse(order), make([]int32, n), filled(n, none), identity(n)
	enter := func(i, j int32) {
		count[j]++
		if join := previous[i]; join != none {
			for set[join] != join {
				set[join] = set[set[join]]
				join = set[join]
			}
			count[join]--
		}
		previous[i] = j
	}
	for j := range int32(n) {
		enter(j, j)
		for _, row := range g.neighbours(order[j]) {
			if i := place[row]; i > j {
				enter(i, j)
			}
		}
		if p := parent[j]; p != none {
			count[p] += count[j] - 1
			set[j] = p
		}
	}
	return count
}

// contract merges each node into its parent if merges says so, children first.
func (p *plan) contract(merges func(child, parent int32) bool) {
	n := len(p.nodes)
	width, target := make([]int32, n), filled(n, none)
	for s, node := range p.nodes {
		width[s] = node.width
	}
	var first []int32 // of the rows of each node that remains
	var rows int32
	for s := range int32(n) {
		if child := p.nodes[s]; child.parent != none && merges(s, child.parent) {
			p.nodes[child.parent].width += child.width
		} else {
			target[s] = int32(len(first))
			first, rows = append(first, rows), rows+child.width
		}
	}
	nodes := make([]node, len(first))
	for s := n - 1; s >= 0; s-- {
		node := p.nodes[s]
		if node.parent != none {
			node.parent = target[node.parent]
		}
		if target[s] == none {
			target[s] = node.parent
		} else {
			nodes[target[s]] = node
		}
	}
	order, old := make([]int32, len(p.order)), p.order
	for s, t := range target {
		first[t] += int32(copy(order[first[t]:], old[:width[s]]))
		old = old[width[s]:]
	}
	p.order, p.nodes = order, nodes
}

// crowding is how many times the size of a front the blocks that wait for it may take.
const crowding = 4

// chainSiblings makes some narrow children of a crowded node adopt their
// elder siblings. Under k dense rows each column would otherwise be a front of
// its own, and leave k²/2 values on the stack. In a chain one block waits at a
// time, and the columns can be amalgamated.
func (p *plan) chainSiblings() {
	square := func(k int32) float64 { return float64(k) * float64(k) }
	n := len(p.nodes)
	total, waiting := make([]float64, n), make([]float64, n)
	for _, child := range p.nodes {
		if child.parent != none {
			total[child.parent] += square(child.border)
		}
	}
	youngest, elder := filled(n, none), make([]int32, n)
	for s := range int32(n) {
		child := &p.nodes[s]
		up := child.parent
		if up == none {
			continue
		}
		size := p.nodes[up].width + p.nodes[up].border
		limit := crowding * square(size)
		if total[up] <= limit {
			continue
		}
		if child.width < blockLen && youngest[up] != none && (waiting[up] > limit || 2*child.border > size) {
			for e := youngest[up]; e != none; e = elder[e] {
				p.nodes[e].parent = s
			}
			child.border, youngest[up], waiting[up] = size, none, 0
		}
		elder[s], youngest[up] = youngest[up], s
		waiting[up] += square(child.border)
	}
}

// The costs that amalgamation weighs, in units of the assembly of one value.
const (
	frontCost    = 100      // of a front, however small
	entryCost    = 3        // of an entry of L, to store it and to solve with it
	multiplyCost = 1.0 / 16 // of a multiplication in a dense kernel
)

// amalgamate merges a node into its parent where the zeros that are then
// stored cost less than a front of its own.
func (p *plan) amalgamate() {
	zeros := make([]float64, len(p.nodes))
	p.contract(func(c, s int32) bool {
		child, parent := p.nodes[c], p.nodes[s]
		size, border := float64(parent.width+parent.border), float64(child.border)
		merged := zeros[c] + zeros[s] + float64(child.width)*(size-border)
		if merged*(entryCost+multiplyCost*size) > frontCost+border*border {
			return false
		}
		zeros[s] = merged
		return true
	})
}
