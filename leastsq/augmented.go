package leastsq

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/ldl"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// augmented solves min ‖Au + c‖² + uᵀΛu, for a sparse A with columns of length
// 1 and a diagonal Λ, as
//
//	[ αI    A   ] [y]   [−c]
//	[ Aᵀ  −Λ/α  ] [u] = [ 0].
//
// Unlike AᵀA this stays sparse under a dense row, and with α² the least entry of Λ
// its condition is that of A, not the square (Björck, 1967). Where rows far
// outnumber columns the factorization cannot delay them all, and in effect forms AᵀA.
type augmented struct {
	a       *sparse.Matrix
	damping []float64 // Λ
	held    []bool    // the columns that are left out

	factors      *ldl.Factorization
	alpha        float64
	values, next []float64 // of the matrix that is factored, and room for another
	solution     []float64
}

func newAugmented(p *sparse.Pattern, reserve func(floats float64) error) (*augmented, error) {
	m, n := p.Rows(), p.Cols
	rows, cols := p.RowIndex(), slices.Clone(p.Index)
	for k := range cols {
		cols[k] += m
	}
	for k := range m + n {
		rows, cols = append(rows, k), append(cols, k)
	}
	factors, err := ldl.Analyze(m+n, rows, cols, ldl.Options{Primal: m, Reserve: reserve})
	if err != nil {
		return nil, err
	}
	return &augmented{
		a: sparse.New(p), damping: make([]float64, n), held: make([]bool, n), factors: factors,
		values: make([]float64, len(rows)), next: make([]float64, len(rows)), solution: make([]float64, m+n),
	}, nil
}

// safeDamping is well above the rounding of AᵀA. With it α can be 1, and the
// factorization needs no pivoting, which is several times cheaper.
const safeDamping = 1e-12

// factor brings the factors up to date with a, damping and held.
func (s *augmented) factor() error {
	least := 1.0
	for j, damping := range s.damping {
		if !s.held[j] {
			least = min(least, damping)
		}
	}
	s.alpha = 1
	if least < safeDamping {
		s.alpha = math.Sqrt(least)
	}
	for k, j := range s.a.Index {
		s.next[k] = s.a.Values[k]
		if s.held[j] {
			s.next[k] = 0
		}
	}
	diagonal := s.next[len(s.a.Values):]
	vec.Fill(diagonal[:s.a.Rows()], s.alpha)
	for j, damping := range s.damping {
		diagonal[s.a.Rows()+j] = -damping / s.alpha
	}
	if slices.Equal(s.next, s.values) {
		return nil
	}
	s.values, s.next = s.next, s.values
	return s.refactor()
}

func (s *augmented) refactor() error {
	if _, err := s.factors.Factor(s.values); err != nil {
		clear(s.values)
		return methods.End(methods.Stalled, "no step could be computed: %w", err)
	}
	return nil
}

// minimize stores the solution in u, which is 0 in the columns that are held.
func (s *augmented) minimize(u, c []float64) error {
	return s.solve(u, func(rows, _ []float64) { vec.Scale(rows, c, -1) })
}

// divide sets u = (AᵀA + Λ)⁻¹v. The two must not be the same.
func (s *augmented) divide(u, v []float64) error {
	return s.solve(u, func(_, cols []float64) { vec.Scale(cols, v, -1/s.alpha) })
}

func (s *augmented) solve(u []float64, setRightSide func(rows, cols []float64)) error {
	const accurate = 1e-13 // a backward error
	rows, cols := s.solution[:s.a.Rows()], s.solution[s.a.Rows():]
	for {
		clear(s.solution)
		setRightSide(rows, cols)
		if s.factors.Solve(s.solution, s.solution) <= accurate || !s.factors.Tighten() {
			break
		}
		if err := s.refactor(); err != nil {
			return err
		}
	}
	for j, held := range s.held {
		u[j] = cols[j]
		if held {
			u[j] = 0
		}
	}
	return nil
}

// resolves reports whether the factors, without refinement, recover a random u
// to a few digits along every direction. It overwrites u.
func (s *augmented) resolves(u []float64) bool {
	const tolerated = 1e-3
	rows, cols, rng := s.solution[:s.a.Rows()], s.solution[s.a.Rows():], rand.New(rand.NewPCG(1, 1))
	for j, held := range s.held {
		u[j] = 0
		if !held {
			u[j] = rng.NormFloat64()
		}
		cols[j] = -s.damping[j] / s.alpha * u[j]
	}
	s.a.MulVec(rows, u)
	s.factors.SolveUnrefined(s.solution, s.solution)
	return floats.Distance(cols, u, 2) < tolerated
}

// variances stores the diagonal of (AᵀA + Λ)⁻¹ in dst.
func (s *augmented) variances(dst []float64) {
	s.factors.InverseDiagonal(s.solution)
	vec.Scale(dst, s.solution[s.a.Rows():], -1/s.alpha)
}
