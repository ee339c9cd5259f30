package verdict

import (
	"cmp"
	"errors"
	"math"

	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/ldl"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// kkt is the sparse matrix [H + D, Aᵀ; A, 0] of the free variables and the rows
// that are held, where H is the Lagrangian's Hessian or 0, and D is diagonal.
type kkt struct {
	free, held []int
	factors    *ldl.Factorization
	values     []float64 // those of D come first
	rhs        []float64
	// The rows and columns are multiplied by these. Equilibration alone would leave a small H as it is, and take it for 0.
	scales []float64
}

var errMemory = errors.New("the factors exceed Options.MaxMemory")

// newKKT analyses the matrix. The Hessian may be nil. The variables have these sizes, over which H + D is about curvature.
func newKKT(e *eval.Evaluator, hess *sparse.Matrix, free, held []int, sizes []float64, curvature float64) (k *kkt, err error) {
	k = &kkt{free: free, held: held, rhs: make([]float64, len(free)+len(held))}
	entries := len(free)
	if hess != nil {
		entries += len(hess.Index)
	}
	for _, r := range held {
		entries += len(e.Rows.Jacobian.Columns(r))
	}
	rows, cols := make([]int, 0, entries), make([]int, 0, entries)
	k.values = make([]float64, 0, entries)
	k.scales = make([]float64, len(k.rhs))
	position := make([]int, len(e.X)) // from 1
	for p, i := range free {
		position[i], k.scales[p] = p+1, sizes[i]/math.Sqrt(curvature)
		rows, cols, k.values = append(rows, p), append(cols, p), append(k.values, 0)
	}
	addRow := func(to int, from *sparse.Matrix, r int) {
		columns, values := from.Row(r)
		first := len(k.values)
		for l, i := range columns {
			if position[i] > 0 && values[l] != 0 {
				rows, cols, k.values = append(rows, to), append(cols, position[i]-1), append(k.values, values[l]*k.scales[position[i]-1])
			}
		}
		if to >= len(free) {
			k.scales[to] = 1 / cmp.Or(vec.MaxAbs(k.values[first:]), 1)
		}
		vec.Scale(k.values[first:], k.values[first:], k.scales[to])
	}
	for p := 0; hess != nil && p < len(free); p++ {
		addRow(p, hess, free[p])
	}
	for p, r := range held {
		addRow(len(free)+p, e.Rows.Jacobian, r)
	}
	k.factors, err = ldl.Analyze(len(k.rhs), rows, cols, ldl.Options{Primal: len(free), Reserve: func(floats float64) error {
		if 8*floats > float64(e.MaxMemory) {
			return errMemory
		}
		return nil
	}})
	return k, err
}

// factor sets D, and reports whether H + D is positive definite in the null space
// of A. It is if there is a positive eigenvalue for each variable (Gould, 1985).
func (k *kkt) factor(diagonal func(i int) float64) (definite bool, err error) {
	for p, i := range k.free {
		k.values[p] = diagonal(i) * k.scales[p] * k.scales[p]
	}
	inertia, err := k.factors.Factor(k.values)
	return inertia.Positive >= len(k.free), err
}

// solve stores in step the s of (H + D)·s + Aᵀw = slopes and A·s = changes, and
// returns w, which has the order of held, as changes does. Either side may be nil, for 0.
func (k *kkt) solve(step, slopes, changes []float64) (w []float64) {
	clear(k.rhs)
	for p := 0; slopes != nil && p < len(k.free); p++ {
		k.rhs[p] = slopes[k.free[p]]
	}
	copy(k.rhs[len(k.free):], changes)
	vec.Mul(k.rhs, k.rhs, k.scales)
	k.factors.Solve(k.rhs, k.rhs)
	vec.Mul(k.rhs, k.rhs, k.scales)
	clear(step)
	for p, i := range k.free {
		step[i] = k.rhs[p]
	}
	return k.rhs[len(k.free):]
}

// dominant reports whether a symmetric matrix is positive semidefinite in the variables that have a
// size, by Gershgorin's theorem.
func dominant(hess *sparse.Matrix, sizes []float64) bool {
	sums := absoluteProduct(hess, sizes)
	for i, size := range sizes {
		if size > 0 && !(2*hess.At(i, i)*size >= (1-hessianAccuracy)*sums[i]) {
			return false
		}
	}
	return true
}

// absoluteProduct returns |H|·v for the symmetric matrix of which hess is one triangle.
func absoluteProduct(hess *sparse.Matrix, v []float64) []float64 {
	product := make([]float64, len(v))
	for r := range v {
		cols, values := hess.Row(r)
		for k, i := range cols {
			if product[r] += math.Abs(values[k]) * v[i]; i != r {
				product[i] += math.Abs(values[k]) * v[r]
			}
		}
	}
	return product
}
