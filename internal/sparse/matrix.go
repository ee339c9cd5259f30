package sparse

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Matrix has a value for each place of its pattern.
type Matrix struct {
	*Pattern
	Values []float64
}

// New returns a matrix of zeros.
func New(p *Pattern) *Matrix { return &Matrix{p, make([]float64, len(p.Index))} }

// Row returns the columns and values of row r.
func (a *Matrix) Row(r int) (cols []int, values []float64) {
	from, to := a.Start[r], a.Start[r+1]
	return a.Index[from:to], a.Values[from:to]
}

// Slice returns some rows, which share their values with a.
func (a *Matrix) Slice(first, count int) *Matrix {
	if count == a.Rows() {
		return a
	}
	start := slices.Clone(a.Start[first : first+count+1])
	from, to := start[0], start[count]
	for r := range start {
		start[r] -= from
	}
	return &Matrix{&Pattern{a.Cols, start, a.Index[from:to]}, a.Values[from:to:to]}
}

// At returns an element.
func (a *Matrix) At(row, col int) float64 {
	if k := a.Find(row, col); k >= 0 {
		return a.Values[k]
	}
	return 0
}

// DenseRow stores all of row r in dst.
func (a *Matrix) DenseRow(dst []float64, r int) {
	clear(dst)
	cols, values := a.Row(r)
	for k, i := range cols {
		dst[i] = values[k]
	}
}

// Dense stores the matrix in dst.
func (a *Matrix) Dense(dst *mat.Dense) {
	for r := range a.Rows() {
		a.DenseRow(dst.RawRowView(r), r)
	}
}

// RowDot returns the product of row r and v.
func (a *Matrix) RowDot(r int, v []float64) (sum float64) {
	cols, values := a.Row(r)
	for k, i := range cols {
		sum += values[k] * v[i]
	}
	return sum
}

// AddRow adds a multiple of row r to dst.
func (a *Matrix) AddRow(dst []float64, factor float64, r int) {
	cols, values := a.Row(r)
	for k, i := range cols {
		dst[i] += factor * values[k]
	}
}

// MulVec stores A·v in dst.
func (a *Matrix) MulVec(dst, v []float64) {
	for r := range dst {
		dst[r] = a.RowDot(r, v)
	}
}

// AddMulTransVec adds factor·Aᵀ·v to dst. A row whose v is 0 need not be finite.
func (a *Matrix) AddMulTransVec(dst []float64, factor float64, v []float64) {
	for r, vr := range v {
		if vr != 0 {
			a.AddRow(dst, factor*vr, r)
		}
	}
}

// SymMulVec is MulVec for the symmetric matrix of which a is one triangle.
func (a *Matrix) SymMulVec(dst, v []float64) {
	clear(dst)
	for r := range dst {
		cols, values := a.Row(r)
		for k, i := range cols {
			if dst[r] += values[k] * v[i]; i != r {
				dst[i] += values[k] * v[r]
			}
		}
	}
}

// Symmetric returns the whole of the symmetric matrix of which a is the lower triangle.
func (a *Matrix) Symmetric() *Matrix {
	whole := New(a.Mirror())
	for r := range whole.Rows() {
		cols, values := whole.Row(r)
		for k, i := range cols {
			values[k] = a.At(max(r, i), min(r, i))
		}
	}
	return whole
}

// Scale multiplies each row and each column by its factor. Either may be nil.
func (a *Matrix) Scale(rows, cols []float64) {
	for r, factor := range rows {
		_, values := a.Row(r)
		for k := range values {
			values[k] *= factor
		}
	}
	if cols == nil {
		return
	}
	for k, i := range a.Index {
		a.Values[k] *= cols[i]
	}
}
