// Package sparse holds matrices in compressed rows, and colours their columns.
package sparse

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash/fnv"
	"slices"
)

// Pattern is the places of a matrix. Those of row r are in the columns
// Index[Start[r]:Start[r+1]], which ascend. It does not change once it is made.
type Pattern struct {
	Cols         int
	Start, Index []int
}

// Rows returns the number of rows.
func (p *Pattern) Rows() int { return len(p.Start) - 1 }

// Columns returns those of row r.
func (p *Pattern) Columns(r int) []int { return p.Index[p.Start[r]:p.Start[r+1]] }

// Find returns the position of a place in Index, or −1.
func (p *Pattern) Find(row, col int) int {
	k, ok := slices.BinarySearch(p.Columns(row), col)
	if !ok {
		return -1
	}
	return p.Start[row] + k
}

// Place returns the row and column at position k.
func (p *Pattern) Place(k int) (row, col int) {
	next, _ := slices.BinarySearch(p.Start, k+1)
	return next - 1, p.Index[k]
}

// Hash tells one pattern from another, as a checkpoint must.
func (p *Pattern) Hash() string {
	hash := fnv.New64a()
	var word [8]byte
	for _, list := range [...][]int{p.Start, p.Index} {
		for _, k := range list {
			binary.LittleEndian.PutUint64(word[:], uint64(k))
			hash.Write(word[:])
		}
	}
	return hex.EncodeToString(hash.Sum(nil))
}

// Full returns the pattern of a dense matrix, whose values are thus in row-major order.
func Full(m, n int) *Pattern {
	p := &Pattern{Cols: n, Start: make([]int, m+1), Index: make([]int, 0, m*n)}
	for r := range m {
		for i := range n {
			p.Index = append(p.Index, i)
		}
		p.Start[r+1] = len(p.Index)
	}
	return p
}

// Stack returns the rows of the parts, which have n columns, one below the other.
func Stack(parts []*Pattern, n int) *Pattern {
	if len(parts) == 1 {
		return parts[0]
	}
	var rows, entries int
	for _, part := range parts {
		rows, entries = rows+part.Rows(), entries+len(part.Index)
	}
	p := &Pattern{Cols: n, Start: make([]int, 1, rows+1), Index: make([]int, 0, entries)}
	for _, part := range parts {
		for _, end := range part.Start[1:] {
			p.Start = append(p.Start, len(p.Index)+end)
		}
		p.Index = append(p.Index, part.Index...)
	}
	return p
}

// Check returns an error that names the first place outside an m×n matrix.
func Check(rows, cols []int, m, n int) error {
	if len(rows) != len(cols) {
		return fmt.Errorf("Rows has length %d, but Cols has length %d", len(rows), len(cols))
	}
	for k, r := range rows {
		if c := cols[k]; r < 0 || r >= m || c < 0 || c >= n {
			return fmt.Errorf("entry %d is (%d, %d), outside a matrix of %d rows and %d columns", k, r, c, m, n)
		}
	}
	return nil
}

// Slots has, for each place of a list, its position in a Pattern.
type Slots []int

// Sum stores in dst the values of the list. Those of a repeated place add up.
func (s Slots) Sum(dst, values []float64) {
	clear(dst)
	for k, slot := range s {
		dst[slot] += values[k]
	}
}

// Compile returns the pattern of an m×n matrix whose places are listed in any order, with repeats.
func Compile(rows, cols []int, m, n int) (*Pattern, Slots, error) {
	if err := Check(rows, cols, m, n); err != nil {
		return nil, nil, err
	}
	start, order := bucket(rows, m)
	p, slots := &Pattern{Cols: n, Start: make([]int, m+1), Index: make([]int, 0, len(rows))}, make(Slots, len(rows))
	byColumn := func(k, l int) int { return cols[k] - cols[l] }
	for r := range m {
		list, last := order[start[r]:start[r+1]], -1
		slices.SortFunc(list, byColumn)
		for _, k := range list {
			if cols[k] != last {
				last = cols[k]
				p.Index = append(p.Index, last)
			}
			slots[k] = len(p.Index) - 1
		}
		p.Start[r+1] = len(p.Index)
	}
	return p, slots, nil
}

// bucket sorts the positions of keys below count by their key, stably. Those of key r are order[start[r]:start[r+1]].
func bucket(keys []int, count int) (start, order []int) {
	start, order = make([]int, count+2), make([]int, len(keys))
	for _, key := range keys {
		start[key+2]++
	}
	for r := range count {
		start[r+2] += start[r+1]
	}
	for k, key := range keys {
		order[start[key+1]] = k
		start[key+1]++
	}
	return start[:count+1], order
}

// RowIndex returns the row of each position, as Index has its column.
func (p *Pattern) RowIndex() []int {
	rows := make([]int, len(p.Index))
	for r := range p.Rows() {
		for k := p.Start[r]; k < p.Start[r+1]; k++ {
			rows[k] = r
		}
	}
	return rows
}

// Transpose returns the pattern by columns, and the position in p of each of its places.
func (p *Pattern) Transpose() (t *Pattern, source []int) {
	start, source := bucket(p.Index, p.Cols)
	t = &Pattern{Cols: p.Rows(), Start: start, Index: make([]int, len(source))}
	rows := p.RowIndex()
	for k, from := range source {
		t.Index[k] = rows[from]
	}
	return t, source
}

// Mirror returns both triangles of a symmetric matrix of which p is one.
func (p *Pattern) Mirror() *Pattern {
	rows := p.RowIndex()
	whole, _, _ := Compile(slices.Concat(rows, p.Index), slices.Concat(p.Index, rows), p.Cols, p.Cols) // all are inside
	return whole
}

// Lower returns the lower triangle of a dense matrix.
func Lower(n int) *Pattern {
	p := &Pattern{Cols: n, Start: make([]int, n+1), Index: make([]int, 0, n*(n+1)/2)}
	for r := range n {
		for i := range r + 1 {
			p.Index = append(p.Index, i)
		}
		p.Start[r+1] = len(p.Index)
	}
	return p
}
