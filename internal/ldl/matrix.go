package ldl

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/vec"
)

// matrix is the lower triangle of S·A·S in the order of elimination, by
// columns. The rows of a column ascend from its diagonal, which is always there.
type matrix struct {
	start, rows []int32
	slot        []int32 // of each entry of the caller's pattern
	values      []float64
	scale, work []float64
	entries     int // in rows and slot together, known before they are made
}

func (a *matrix) build(g graph, order, place []int32, rows, cols []int) {
	n := len(order)
	a.start, a.rows = make([]int32, n+1), make([]int32, n+len(g.adjacent)/2)
	for j := range int32(n) {
		a.start[j+1] = a.start[j] + 1
		for _, row := range g.neighbours(order[j]) {
			if place[row] > j {
				a.start[j+1]++
			}
		}
	}
	next := make([]int32, n)
	for i := range int32(n) {
		a.rows[a.start[i]], next[i] = i, a.start[i]+1
		for _, row := range g.neighbours(order[i]) {
			if j := place[row]; j < i {
				a.rows[next[j]] = i
				next[j]++
			}
		}
	}
	a.slot = make([]int32, len(rows))
	for k := range rows {
		i, j := max(place[rows[k]], place[cols[k]]), min(place[rows[k]], place[cols[k]])
		offset, _ := slices.BinarySearch(a.rows[a.start[j]:a.start[j+1]], i)
		a.slot[k] = a.start[j] + int32(offset)
	}
	a.values, a.scale, a.work = make([]float64, len(a.rows)), make([]float64, n), make([]float64, n)
}

func (a *matrix) set(values []float64) error {
	clear(a.values)
	for k, slot := range a.slot {
		a.values[slot] += values[k]
	}
	if vec.FirstNonFinite(a.values) >= 0 {
		return ErrNotFinite
	}
	a.equilibrate()
	return nil
}

// maxPasses of equilibration are enough for any exponent, as each halves it.
const maxPasses = 12

// equilibrate scales until the largest entry of each row is near 1 (Ruiz,
// 2001), by powers of two, which do not round.
func (a *matrix) equilibrate() {
	scale, largest := a.scale, a.work
	vec.Fill(scale, 1)
	clear(largest)
	for range maxPasses {
		balanced := true
		for j, sj := range scale {
			// All of row j has been seen by the end of column j.
			top, rows := largest[j], a.rows[a.start[j]:a.start[j+1]]
			for k, v := range a.values[a.start[j]:a.start[j+1]] {
				i := rows[k]
				size := math.Abs(v) * sj * scale[i]
				top, largest[i] = larger(top, size), larger(largest[i], size)
			}
			largest[j] = 0
			if half := int(vec.Exponent(top)) / 2; half != 0 && top > 0 {
				scale[j] = min(sj*math.Float64frombits(uint64(1023-half)<<52), maxScale)
				balanced = balanced && half*half == 1
			}
		}
		if balanced {
			break
		}
	}
	for j, sj := range scale {
		for k := a.start[j]; k < a.start[j+1]; k++ {
			a.values[k] = a.values[k] * sj * scale[a.rows[k]]
		}
	}
}

// maxScale keeps the product of two scales finite.
const maxScale = 0x1p500

// larger is max for numbers that are not negative, without a branch.
func larger(a, b float64) float64 {
	return math.Float64frombits(max(math.Float64bits(a), math.Float64bits(b)))
}

// residual sets r = b − A·x.
func (a *matrix) residual(r, b, x []float64) {
	copy(r, b)
	for j, xj := range x {
		rows, values := a.rows[a.start[j]:a.start[j+1]], a.values[a.start[j]:a.start[j+1]]
		sum := values[0] * xj
		for k := 1; k < len(rows); k++ {
			i, v := rows[k], values[k]
			sum += v * x[i]
			r[i] -= v * xj
		}
		r[j] -= sum
	}
}
