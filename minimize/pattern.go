package minimize

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/sparse"
)

// Pattern lists the places of a sparse matrix, in any order: entry k is in row
// Rows[k] and column Cols[k]. The values of a repeated place add up.
type Pattern struct{ Rows, Cols []int }

// Add appends a place.
func (p *Pattern) Add(row, col int) { p.Rows, p.Cols = append(p.Rows, row), append(p.Cols, col) }

// reordering hands the user's function its values in the order of its Pattern.
type reordering struct {
	slots  sparse.Slots // nil if that is the compiled order
	values []float64
}

func newReordering(slots sparse.Slots) *reordering {
	for k, slot := range slots {
		if slot != k {
			return &reordering{slots: slots}
		}
	}
	return &reordering{}
}

// fill stores in dst, which is zeroed, the values that the function gives.
func (r *reordering) fill(dst []float64, give func(values []float64)) {
	if r.slots == nil {
		give(dst)
		return
	}
	r.values = append(r.values[:0], make([]float64, len(r.slots))...)
	give(r.values)
	r.slots.Sum(dst, r.values)
}

// sparseHessian checks HessPattern and LagrangianHess, and gives them the run's form.
func (p *Problem) sparseHessian() (h oracle.SparseHessian, err error) {
	given, n := p.HessPattern, len(p.X0)
	if given == nil {
		if p.LagrangianHess != nil {
			err = errors.New("Problem.LagrangianHess needs Problem.HessPattern, which lists the places of its values")
		}
		return h, err
	}
	if err := sparse.Check(given.Rows, given.Cols, n, n); err != nil {
		return h, fmt.Errorf("Problem.HessPattern: %w", err)
	}
	rows, cols := slices.Clone(given.Rows), slices.Clone(given.Cols)
	for k, r := range rows {
		rows[k], cols[k] = max(r, cols[k]), min(r, cols[k])
	}
	pattern, slots, _ := sparse.Compile(rows, cols, n, n)
	h.HessPattern, h.ObjectiveOnly = pattern, given == p.program.pattern
	if p.LagrangianHess == nil {
		return h, nil
	}
	// Whether the two would be halves of an element or copies of it is anyone's guess.
	first := make([]int, len(pattern.Index)) // the entry, from 1, that each place has
	for k, slot := range slots {
		if l := first[slot] - 1; l < 0 {
			first[slot] = k + 1
		} else if given.Rows[l] != given.Rows[k] {
			return h, fmt.Errorf("Problem.HessPattern: entry %d is (%d, %d) and entry %d is its mirror image; list one triangle only",
				l, given.Rows[l], given.Cols[l], k)
		}
	}
	order, user := newReordering(slots), p.LagrangianHess
	h.LagrangianHess = func(dst, x []float64, objective float64, multipliers []float64) {
		order.fill(dst, func(values []float64) { user(values, x, objective, multipliers) })
	}
	return h, nil
}
