package diff

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// constraintRows holds the Jacobian of the constraints at the last point asked for.
type constraintRows struct {
	x   []float64 // empty if there is no such point
	jac *sparse.Matrix
	// For each constraint: its rows of jac, the first of them, and nil until it is differenced.
	blocks       []*sparse.Matrix
	first        []int
	differencers []*Differencer
	// noise is what was measured in each row at move measuredAt, where it had this Rounding.
	noise, rounding []float64
	measuredAt      int
}

func (s *Source) prepareRows() *constraintRows {
	c := &s.rows
	if c.jac != nil {
		return c
	}
	c.jac = sparse.New(s.oracle.JacobianPattern())
	c.noise, c.rounding, c.measuredAt = make([]float64, c.jac.Rows()), make([]float64, c.jac.Rows()), -1
	c.differencers = make([]*Differencer, len(s.oracle.Constraints))
	first := 0
	for _, constraint := range s.oracle.Constraints {
		c.blocks, c.first = append(c.blocks, c.jac.Slice(first, len(constraint.Lower))), append(c.first, first)
		first += len(constraint.Lower)
	}
	return c
}

// rowFunc returns constraint k.
func (s *Source) rowFunc(k int) Func {
	return func(_ int, dst, x []float64) error { return s.oracle.Constraint(k, dst, x) }
}

func (s *Source) rowDifferencer(k int) *Differencer {
	c := s.prepareRows()
	if c.differencers[k] == nil {
		// The multipliers, and with them the test for success, are only as good as the Jacobian.
		const accuracy = 1e-9
		rows, n := c.blocks[k].Rows(), c.jac.Cols
		d := &Differencer{
			Settings: s.Settings, Func: s.rowFunc(k), Domain: s.domain, Pattern: s.oracle.Constraints[k].Pattern,
			Noise: c.noise[c.first[k]:][:rows], Accuracy: accuracy, Span: 1 / vec.Epsilon, stride: n,
		}
		d.Central = true
		d.Init(rows, n)
		c.differencers[k] = d
	}
	return c.differencers[k]
}

// Jacobian returns the gradient of every row of the constraints at x, valid until
// the next call. It is NaN if x is not finite.
func (s *Source) Jacobian(x []float64) (*sparse.Matrix, error) {
	c := s.prepareRows()
	if slices.Equal(c.x, x) {
		return c.jac, nil
	}
	c.x = c.x[:0]
	values, err := s.oracle.Rows(x)
	if err != nil || vec.FirstNonFinite(values) >= 0 {
		vec.Fill(c.jac.Values, math.NaN())
		return c.jac, err
	}
	for k, constraint := range s.oracle.Constraints {
		block, rows := c.blocks[k], len(constraint.Lower)
		if constraint.Jacobian != nil {
			err = s.oracle.Jacobian(k, block, x)
		}
		// A slope may be infinite on a bound, as that of √x is at 0. A secant stands in.
		infinite := s.domain.Lower != nil && slices.ContainsFunc(block.Values, func(v float64) bool { return math.IsInf(v, 0) })
		if err == nil && (constraint.Jacobian == nil || infinite) {
			d := s.rowDifferencer(k)
			err = d.SparseJacobian(block.Values, x, values[:rows])
			d.dropErrors()
		}
		if err != nil {
			return c.jac, err
		}
		values = values[rows:]
	}
	c.x = append(c.x, x...)
	return c.jac, nil
}

// JacobianOf is Jacobian for the rows of constraint k.
func (s *Source) JacobianOf(k int, x []float64) (*sparse.Matrix, error) {
	_, err := s.Jacobian(x)
	return s.rows.blocks[k], err
}

// dropErrors zeroes the slopes that are below their own error, as they could
// pass for a direction that the row does not have.
func (d *Differencer) dropErrors() {
	for r, weight := range d.weights {
		cols, slopes, _ := d.row(r)
		for k, i := range cols {
			if math.Abs(slopes[k])*weight*d.Columns[i].Step < 1 {
				slopes[k] = 0
			}
		}
	}
}

// RowRounding returns the change in row j that rounding or noise can explain at x, where it has this value and Jacobian.
func (s *Source) RowRounding(j int, value float64, jac *sparse.Matrix, x []float64) float64 {
	const margin = 4
	cols, slopes := jac.Row(j)
	c, rounding := s.prepareRows(), SparseRounding(value, cols, slopes, x)
	noise := c.noise[j]
	if rounding < c.rounding[j] { // it shrinks with the terms
		noise *= rounding / c.rounding[j]
	}
	return margin * max(rounding, noise)
}

// MeasureRowNoise measures the noise of the constraints at p, once for each
// iterate. It reports whether some row has more than was thought.
func (s *Source) MeasureRowNoise(p Point, values []float64, jac *sparse.Matrix) (noisier bool, err error) {
	c := s.prepareRows()
	if c.measuredAt == p.Moves {
		return false, nil
	}
	noise := make([]float64, len(values))
	if err := Noise(noise, s.allRows, s.domain, p.X, values); err != nil {
		return false, err
	}
	for j, value := range values {
		noisier = noisier || noise[j] > s.RowRounding(j, value, jac, p.X)
		c.noise[j] = noise[j]
	}
	s.TieRowNoise(p.X, values, jac)
	c.x, c.measuredAt = c.x[:0], p.Moves
	return noisier, nil
}

// TieRowNoise records the terms of each row where its noise was measured, as the noise shrinks with them.
func (s *Source) TieRowNoise(x, values []float64, jac *sparse.Matrix) {
	for j, value := range values {
		cols, slopes := jac.Row(j)
		s.prepareRows().rounding[j] = SparseRounding(value, cols, slopes, x)
	}
}

// Assume takes over what another source knows of an objective near the value f.
func (s *Source) Assume(f, fall, resolution float64) {
	s.Fall, s.noise.f, s.noise.level = fall, math.Abs(f), resolution/resolved
}

func (s *Source) allRows(_ int, dst, x []float64) error {
	values, err := s.oracle.Rows(x)
	copy(dst, values)
	return err
}

// Scope says which constraints an audit is for.
type Scope int

// All but the first take two calls of each constraint that is right.
const (
	Thorough Scope = iota // all of them
	Quick                 // all of them
	Patterns              // those with a pattern of the user's
	Dense                 // those without any
)

// AuditJacobian returns the worst wrong element of the Jacobians and patterns that the user gave, or nil.
func (s *Source) AuditJacobian(x, values []float64, jac *sparse.Matrix, scope Scope) (wrong *Mismatch, err error) {
	c := s.prepareRows()
	for k, constraint := range s.oracle.Constraints {
		first, rows := c.first[k], len(constraint.Lower)
		values, noise, given := values[first:][:rows], c.noise[first:][:rows], &sparse.Matrix{Pattern: c.blocks[k].Pattern, Values: jac.Values[jac.Start[first]:]}
		switch {
		case constraint.Jacobian == nil && constraint.Pattern == nil:
		case scope == Patterns && (constraint.Pattern == nil || constraint.Linear), scope == Dense && constraint.Pattern != nil:
		case constraint.Pattern != nil || scope != Thorough:
			wrong, err = AuditSparse(s.rowFunc(k), s.domain, x, values, noise, given, 0)
		default:
			wrong, err = Audit(s.rowFunc(k), s.domain, x, values, noise, mat.NewDense(rows, len(x), given.Values[:rows*len(x)]), 0)
		}
		if wrong != nil && constraint.Jacobian == nil && !wrong.Unlisted { // differences have erred, and not the user
			wrong = nil
		}
		if wrong != nil {
			wrong.Row += first
			wrong.Unlisted = wrong.Unlisted && !constraint.Linear
		}
		if wrong != nil || err != nil {
			return wrong, err
		}
	}
	return nil, nil
}
