package sparse

import "slices"

// Colour splits the columns into groups in which no two have a row in common, so
// that one product, or one difference, gives all of a group (Curtis, Powell and
// Reid, 1974). Its argument is the pattern by columns. Empty columns are left out.
func Colour(columns *Pattern) [][]int { return colour(columns, false) }

// ColourSymmetric is Colour for both triangles of a symmetric matrix. Two columns
// may share a row that an earlier group has given as a column, so a dense row takes
// one group (Powell and Toint, 1979). An element is read in the earlier of its two columns.
func ColourSymmetric(whole *Pattern) [][]int { return colour(whole, true) }

func colour(columns *Pattern, symmetric bool) (groups [][]int) {
	length := func(i int) int { return len(columns.Columns(i)) }
	// Long columns go first. The others keep their order, which is the best for a band.
	long := 2 * len(columns.Index) / max(1, columns.Rows())
	var first, rest []int
	for i := range columns.Rows() {
		if length(i) > long {
			first = append(first, i)
		} else if length(i) > 0 {
			rest = append(rest, i)
		}
	}
	slices.SortStableFunc(first, func(i, j int) int { return length(j) - length(i) })
	rest = append(first, rest...)

	const known = -1
	takenBy := make([]int, columns.Cols) // the last group, from 1, that has each row
	for len(rest) > 0 {
		var group []int
		id, left := len(groups)+1, rest[:0]
		for _, i := range rest {
			rows := columns.Columns(i)
			if slices.ContainsFunc(rows, func(r int) bool { return takenBy[r] == id }) {
				left = append(left, i)
				continue
			}
			needed := false
			for _, r := range rows {
				if takenBy[r] != known {
					takenBy[r], needed = id, true
				}
			}
			if needed {
				group = append(group, i)
			}
		}
		for k := 0; symmetric && k < len(group); k++ {
			takenBy[group[k]] = known
		}
		if rest = left; group != nil {
			groups = append(groups, group)
		}
	}
	return groups
}
