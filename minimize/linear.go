package minimize

import (
	"fmt"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// Triplets is a sparse [mat.Matrix] of M rows and N columns, as a list: Values[k] is in
// row Rows[k] and column Cols[k]. The order is free, and the values of a repeated place add up.
type Triplets struct {
	M, N       int
	Rows, Cols []int
	Values     []float64
}

// Add adds a value to an element.
func (t *Triplets) Add(row, col int, value float64) {
	t.Rows, t.Cols, t.Values = append(t.Rows, row), append(t.Cols, col), append(t.Values, value)
}

// Dims returns M and N.
func (t *Triplets) Dims() (rows, cols int) { return t.M, t.N }

// At returns an element. It reads the whole list.
func (t *Triplets) At(row, col int) (sum float64) {
	t.DoNonZero(func(i, j int, value float64) {
		if i == row && j == col {
			sum += value
		}
	})
	return sum
}

// T returns the transpose, which shares the list.
func (t *Triplets) T() mat.Matrix { return &Triplets{t.N, t.M, t.Cols, t.Rows, t.Values} }

// DoNonZero calls do for each entry of the list.
func (t *Triplets) DoNonZero(do func(row, col int, value float64)) {
	for k := range min(len(t.Rows), len(t.Cols), len(t.Values)) {
		do(t.Rows[k], t.Cols[k], t.Values[k])
	}
}

// nonZeros calls do for the elements of a that may not be 0. It reads no others if a can tell them apart.
func nonZeros(a mat.Matrix, do func(row, col int, value float64)) {
	m, n := a.Dims()
	below, above := m, n
	switch a := a.(type) {
	case mat.NonZeroDoer:
		a.DoNonZero(do)
		return
	case mat.RowNonZeroDoer:
		for i := range m {
			a.DoRowNonZero(i, do)
		}
		return
	case mat.Untransposer:
		nonZeros(a.Untranspose(), func(i, j int, value float64) { do(j, i, value) })
		return
	case mat.Banded:
		below, above = a.Bandwidth()
	}
	for i := range m {
		for j := max(0, i-below); j < min(n, i+above+1); j++ {
			if value := a.At(i, j); value != 0 {
				do(i, j, value)
			}
		}
	}
}

// compress checks the elements of a, and returns a copy in compressed rows.
func compress(a mat.Matrix) (*sparse.Matrix, error) {
	t, ok := a.(*Triplets)
	if !ok {
		t = &Triplets{}
		t.M, t.N = a.Dims()
		nonZeros(a, t.Add)
	}
	pattern, slots, err := sparse.Compile(t.Rows, t.Cols, t.M, t.N)
	if err != nil {
		return nil, err
	}
	if len(t.Values) != len(t.Rows) {
		return nil, fmt.Errorf("it has %d places, but %d values", len(t.Rows), len(t.Values))
	}
	if k := vec.FirstNonFinite(t.Values); k >= 0 {
		return nil, fmt.Errorf("element (%d, %d) is %v", t.Rows[k], t.Cols[k], t.Values[k])
	}
	compressed := sparse.New(pattern)
	slots.Sum(compressed.Values, t.Values)
	return compressed, nil
}

// LinearConstraint returns the constraint lower ≤ a·x ≤ upper. One of the limits may be
// nil, for none. The matrix must not change during a run.
//
// Only its nonzero elements cost time and memory if it is [Triplets], is banded, or
// has the method DoNonZero or DoRowNonZero, as the sparse matrices for gonum do.
func LinearConstraint(a mat.Matrix, lower, upper []float64) VectorConstraint {
	if isNil(reflect.ValueOf(a)) {
		a = new(mat.Dense) // refused for its shape, when the problem is checked
	}
	l := linearRows{a}
	return VectorConstraint{Func: l.multiply, Jacobian: l.jacobian, Lower: lower, Upper: upper, linear: l}
}

// Matrix returns that of a constraint from [LinearConstraint], unless its
// Jacobian has been replaced. For any other it returns nil.
func (c VectorConstraint) Matrix() mat.Matrix {
	if reflect.ValueOf(c.Jacobian).Pointer() != reflect.ValueOf(c.linear.jacobian).Pointer() {
		return nil
	}
	return c.linear.a
}

type linearRows struct{ a mat.Matrix }

func (l linearRows) multiply(dst, x []float64) {
	switch a := l.a.(type) {
	case *mat.Dense:
		mat.NewVecDense(len(dst), dst).MulVec(a, mat.NewVecDense(len(x), x))
	case *Triplets:
		clear(dst)
		for k, value := range a.Values {
			dst[a.Rows[k]] += value * x[a.Cols[k]]
		}
	default:
		clear(dst)
		nonZeros(a, func(i, j int, value float64) { dst[i] += value * x[j] })
	}
}

func (l linearRows) jacobian(jac *mat.Dense, _ []float64) {
	jac.Zero()
	nonZeros(l.a, func(i, j int, value float64) { jac.Set(i, j, jac.At(i, j)+value) })
}
