// Package ldl factors a sparse symmetric matrix, definite or not, as
// P·S·A·S·Pᵀ = L·D·Lᵀ, where S equilibrates A and D has blocks of order 1 and 2.
//
// The method is the multifrontal one of Duff and Reid (1983). [Analyze] orders
// the rows and builds a tree of small dense matrices, the fronts.
// [Factorization.Factor] chooses pivots within each front, and delays those
// that are too small to the front's parent. So a saddle-point matrix needs no
// regularization, and the inertia is that of the matrix given.
package ldl

import (
	"errors"
	"fmt"
	"math"
)

// ErrNotFinite reports a matrix with an entry that is NaN or infinite.
var ErrNotFinite = errors.New("ldl: an entry of the matrix is not finite")

// Options are the settings of [Analyze].
type Options struct {
	// Primal is the order of the (1,1) block of a quasidefinite matrix. A zero
	// pivot that must be regularized is positive there, and negative beyond.
	Primal int
	// Reserve, if not nil, may refuse the memory for the factors before it is
	// taken. Each call gives the total, counted in float64 values.
	Reserve func(floats float64) error
}

// Inertia counts the eigenvalues by sign. Zero is positive when the matrix is
// singular to rounding, and the counts are then approximate.
type Inertia struct{ Positive, Negative, Zero int }

// The range of [Factorization.Threshold].
const (
	// looseThreshold delays little but zero pivots. The growth that it allows is
	// mostly harmless, as in the normal equations of a linear program; where it
	// puts a sign in doubt, Factor starts again with a stricter one.
	looseThreshold = 0x1p-56
	// middleThreshold, √ε, leaves half the digits for refinement to work with.
	middleThreshold = 0x1p-26
	// strictThreshold is backward stable in practice.
	strictThreshold = 0x1p-7
)

// Factorization holds the analysis of a pattern, and the factors of the last
// matrix with that pattern. It is not safe for concurrent use.
type Factorization struct {
	// Threshold is the least ratio of a pivot to the rest of its column.
	// Nothing else carries over from one call of Factor to the next.
	Threshold float64

	options Options
	order   []int32 // the caller's row at each place of the order
	matrix  matrix
	tree    tree
	factors factors
	front   front
	stack   stack

	rhs, solution, residual, trial []float64
}

// Analyze prepares to factor matrices of order n with entries at (rows[k],
// cols[k]). An entry off the diagonal is listed in either triangle, and stands
// for its mirror image too. Repeated places add up.
func Analyze(n int, rows, cols []int, options Options) (*Factorization, error) {
	if err := checkPattern(n, rows, cols); err != nil {
		return nil, err
	}
	f := &Factorization{Threshold: looseThreshold, options: options}
	g := newGraph(n, rows, cols)
	plan := choosePlan(g)
	room := plan.room()
	f.order = plan.order
	f.matrix.entries = n + len(g.adjacent)/2 + len(rows)
	if err := f.reserve(room); err != nil {
		return nil, err
	}
	place := inverse(plan.order)
	f.matrix.build(g, plan.order, place, rows, cols)
	f.tree.build(plan, g, place, &f.matrix)
	f.allocate(room)
	f.factors.diagonal, f.factors.coupling = make([]float64, n), make([]float64, n+1)
	f.factors.shapes = make([]shape, len(plan.nodes))
	f.front.updates = make([][2]float64, n)
	f.stack.blocks = make([]block, 0, len(plan.nodes))
	f.stack.received = make([]int32, len(plan.nodes))
	f.rhs, f.solution, f.residual, f.trial = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	return f, nil
}

func checkPattern(n int, rows, cols []int) error {
	if len(rows) != len(cols) {
		return fmt.Errorf("ldl: the pattern has %d rows and %d columns", len(rows), len(cols))
	}
	if n < 0 || 4*int64(len(rows))+2*int64(n) > math.MaxInt32 {
		return fmt.Errorf("ldl: cannot index a matrix of order %d with %d entries", n, len(rows))
	}
	for k, i := range rows {
		if j := cols[k]; min(i, j) < 0 || max(i, j) >= n {
			return fmt.Errorf("ldl: entry %d, at (%d, %d), is outside a matrix of order %d", k, i, j, n)
		}
	}
	return nil
}

// Factor factors the matrix with values[k] at entry k of the pattern. It
// allocates only if delayed pivots need more room than any earlier call took.
// After an error there are no factors to solve with.
func (f *Factorization) Factor(values []float64) (Inertia, error) {
	if len(values) != len(f.matrix.slot) {
		return Inertia{}, fmt.Errorf("ldl: %d values for a pattern of %d entries", len(values), len(f.matrix.slot))
	}
	if err := f.matrix.set(values); err != nil {
		return Inertia{}, err
	}
	for threshold := f.Threshold; ; threshold = stricter(threshold) {
		err := f.factorTree(threshold)
		if err != nil || !f.front.doubtful || threshold >= strictThreshold {
			return f.front.inertia, err
		}
	}
}

// Tighten makes later factorizations more stable, at some cost in fill. It
// returns false if they are as stable as they can be.
func (f *Factorization) Tighten() bool {
	if f.Threshold >= strictThreshold {
		return false
	}
	f.Threshold = stricter(f.Threshold)
	return true
}

func stricter(threshold float64) float64 {
	if threshold < middleThreshold {
		return middleThreshold
	}
	return strictThreshold
}

// Cost returns the entries of L and the multiplications of one factorization,
// if no pivot is delayed.
func (f *Factorization) Cost() (entries, multiplications float64) { return cost(f.tree.nodes) }
