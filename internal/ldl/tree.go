package ldl

// tree is the assembly tree with the rows of its fronts. A place in a front
// counts its own rows, then its border, and leaves out delayed pivots.
type tree struct {
	nodes    []node
	start    []int   // of each node's border
	borders  []int32 // rows, ascending for each node
	inParent []int32 // the place of each of them in the parent's front
	inFront  []int32 // the place of each entry of the matrix in the front of its column
}

func (t *tree) border(s int32) []int32 { return t.borders[t.start[s]:][:t.nodes[s].border] }

func (t *tree) placesInParent(s int32) []int32 { return t.inParent[t.start[s]:][:t.nodes[s].border] }

func (t *tree) build(p *plan, g graph, place []int32, a *matrix) {
	n := len(p.order)
	t.nodes, t.start = p.nodes, make([]int, len(p.nodes))
	owner, first := make([]int32, 0, n), make([]int32, len(p.nodes))
	total := 0
	for s := range t.nodes {
		node := &t.nodes[s]
		t.start[s], total, node.border = total, total+int(node.border), 0
		first[s] = int32(len(owner))
		for range node.width {
			owner = append(owner, int32(s))
		}
	}
	t.borders, t.inParent, t.inFront = make([]int32, total), make([]int32, total), make([]int32, len(a.rows))

	// Row i is in the border of every node on the way from its entries up to its owner.
	lastRow, next := filled(len(t.nodes), none), make([]int32, n)
	placeIn := func(s, i int32) int32 {
		node := t.nodes[s]
		switch {
		case s == owner[i]:
			return i - first[s]
		case lastRow[s] == i:
			return node.width + node.border - 1
		}
		return node.width + node.border
	}
	for i := range int32(n) {
		t.inFront[a.start[i]], next[i] = i-first[owner[i]], a.start[i]+1
		for _, row := range g.neighbours(p.order[i]) {
			j := place[row]
			if j > i {
				continue
			}
			t.inFront[next[j]] = placeIn(owner[j], i)
			next[j]++
			for s := owner[j]; s != owner[i] && lastRow[s] != i; s = t.nodes[s].parent {
				node := &t.nodes[s]
				k := t.start[s] + int(node.border)
				t.borders[k], t.inParent[k] = i, placeIn(node.parent, i)
				node.border++
				lastRow[s] = i
			}
		}
	}
}
