package diff

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
)

// constraintRows holds the Jacobian of the constraints at the last point asked for.
type constraintRows struct {
	x            []float64 // empty if there is no such point
	jac          *mat.Dense
	blocks       []*mat.Dense // its rows for each constraint
	differencers []*Differencer
	// noise is what was last measured in each row.
	noise []float64
}

func (s *Source) prepareRows() *constraintRows {
	c, n := &s.rows, s.space.Len()
	if c.jac != nil {
		return c
	}
	lower, _ := s.oracle.RowBounds()
	c.jac, c.noise = mat.NewDense(len(lower), n, nil), make([]float64, len(lower))
	first := 0
	for k, constraint := range s.oracle.Constraints {
		rows := len(constraint.Lower)
		// The multipliers, and with them the test for success, are only as good as the Jacobian.
		const accuracy = 1e-9
		d := &Differencer{
			Settings: s.Settings, Domain: s.domain, Noise: c.noise[first:][:rows], Accuracy: accuracy, Span: 1 / vec.Epsilon,
			Func: func(_ int, dst, x []float64) error { return s.oracle.Constraint(k, dst, x) },
		}
		d.Central = true
		d.Init(rows, n)
		c.blocks, c.differencers = append(c.blocks, mat.NewDense(rows, n, c.jac.RawMatrix().Data[first*n:][:rows*n])), append(c.differencers, d)
		first += rows
	}
	return c
}

// Jacobian returns the gradient of every row of the constraints at x, valid until
// the next call. It is NaN if x is not finite.
func (s *Source) Jacobian(x []float64) (*mat.Dense, error) {
	c := s.prepareRows()
	if slices.Equal(c.x, x) {
		return c.jac, nil
	}
	c.x = c.x[:0]
	values, err := s.oracle.Rows(x)
	if err != nil || vec.FirstNonFinite(values) >= 0 {
		vec.Fill(c.jac.RawMatrix().Data, math.NaN())
		return c.jac, err
	}
	for k, constraint := range s.oracle.Constraints {
		block, rows := c.blocks[k], len(constraint.Lower)
		if constraint.Jacobian != nil {
			err = s.oracle.Jacobian(k, block, x)
		}
		// A slope may be infinite on a bound, as that of √x is at 0. A secant stands in.
		infinite := s.domain.Lower != nil && slices.ContainsFunc(block.RawMatrix().Data, func(v float64) bool { return math.IsInf(v, 0) })
		if err == nil && (constraint.Jacobian == nil || infinite) {
			err = c.differencers[k].Jacobian(block, x, values[:rows])
			c.differencers[k].dropErrors()
		}
		if err != nil {
			return c.jac, err
		}
		values = values[rows:]
	}
	c.x = append(c.x, x...)
	return c.jac, nil
}

// dropErrors zeroes the slopes that are below their own error, as they could
// pass for a direction that the row does not have.
func (d *Differencer) dropErrors() {
	for r, weight := range d.weights {
		row := d.jac.RawRowView(r)
		for i, slope := range row {
			if math.Abs(slope)*weight*d.Columns[i].Step < 1 {
				row[i] = 0
			}
		}
	}
}

// RowNoise returns the noise that has been measured in each row, or 0.
func (s *Source) RowNoise() []float64 { return s.prepareRows().noise }

// MeasureRowNoise measures the noise of the constraints at x.
func (s *Source) MeasureRowNoise(x []float64) error {
	c := s.prepareRows()
	values, err := s.oracle.Rows(x)
	if err != nil {
		return err
	}
	c.x = c.x[:0]
	return Noise(c.noise, s.allRows, s.domain, x, slices.Clone(values))
}

func (s *Source) allRows(_ int, dst, x []float64) error {
	values, err := s.oracle.Rows(x)
	copy(dst, values)
	return err
}

// AuditJacobian returns the worst wrong element of the Jacobians that the user gave, or nil.
func (s *Source) AuditJacobian(x []float64) (*Mismatch, error) {
	if _, err := s.Jacobian(x); err != nil {
		return nil, err
	}
	values, err := s.oracle.Rows(x)
	first := 0
	for k, constraint := range s.oracle.Constraints {
		d, rows := s.rows.differencers[k], len(constraint.Lower)
		var wrong *Mismatch
		if err == nil && constraint.Jacobian != nil {
			wrong, err = Audit(d.Func, s.domain, x, values[first:][:rows], d.Noise, s.rows.blocks[k], 0)
		}
		if wrong != nil {
			wrong.Row += first
			return wrong, nil
		}
		first += rows
	}
	return nil, err
}
