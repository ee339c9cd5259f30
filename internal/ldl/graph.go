package ldl

// none ends a list, and is the parent of a root.
const none = -1

// graph joins the rows that share an entry off the diagonal.
type graph struct{ start, adjacent []int32 }

func (g graph) len() int { return len(g.start) - 1 }

func (g graph) neighbours(i int32) []int32 { return g.adjacent[g.start[i]:g.start[i+1]] }

func newGraph(n int, rows, cols []int) graph {
	start := make([]int32, n+1)
	for k, i := range rows {
		if j := cols[k]; i != j {
			start[i]++
			start[j]++
		}
	}
	for i := range n {
		start[i+1] += start[i]
	}
	adjacent := make([]int32, start[n])
	for k, i := range rows {
		if j := cols[k]; i != j {
			start[i]--
			start[j]--
			adjacent[start[i]], adjacent[start[j]] = int32(j), int32(i)
		}
	}
	g, seenFrom, distinct := graph{start, adjacent}, filled(n, none), adjacent[:0]
	for i := range int32(n) {
		repeated := g.neighbours(i)
		start[i] = int32(len(distinct))
		for _, j := range repeated {
			if seenFrom[j] != i {
				seenFrom[j] = i
				distinct = append(distinct, j)
			}
		}
	}
	start[n] = int32(len(distinct))
	return graph{start, distinct}
}

func filled(n int, with int32) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = with
	}
	return s
}

func identity(n int) []int32 {
	s := make([]int32, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

func inverse(permutation []int32) []int32 {
	s := make([]int32, len(permutation))
	for i, j := range permutation {
		s[j] = int32(i)
	}
	return s
}
