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
	// noise is what was measured in each row at move measuredAt, where it had this Rounding.
	noise, rounding []float64
	measuredAt      int
}

func (s *Source) prepareRows() *constraintRows {
	c, n := &s.rows, s.space.Len()
	if c.jac != nil {
		return c
	}
	lower, _ := s.oracle.RowBounds()
	c.jac, c.noise = mat.NewDense(len(lower), n, nil), make([]float64, len(lower))
	c.rounding, c.measuredAt = make([]float64, len(lower)), -1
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

// RowRounding returns the change in row j that rounding or noise can explain at x, where it has this value and these slopes.
func (s *Source) RowRounding(j int, value float64, slopes, x []float64) float64 {
	const margin = 4
	c, rounding := s.prepareRows(), Rounding(value, slopes, x)
	noise := c.noise[j]
	if rounding < c.rounding[j] { // it shrinks with the terms
		noise *= rounding / c.rounding[j]
	}
	return margin * max(rounding, noise)
}

// MeasureRowNoise measures the noise of the constraints at p, once for each
// iterate. It reports whether some row has more than was thought.
func (s *Source) MeasureRowNoise(p Point, values []float64, jac *mat.Dense) (noisier bool, err error) {
	c := s.prepareRows()
	if c.measuredAt == p.Moves {
		return false, nil
	}
	noise := make([]float64, len(values))
	if err := Noise(noise, s.allRows, s.domain, p.X, values); err != nil {
		return false, err
	}
	for j, value := range values {
		slopes := jac.RawRowView(j)
		noisier = noisier || noise[j] > s.RowRounding(j, value, slopes, p.X)
		c.noise[j], c.rounding[j] = noise[j], Rounding(value, slopes, p.X)
	}
	c.x, c.measuredAt = c.x[:0], p.Moves
	return noisier, nil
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

// AuditJacobian returns the worst wrong element of the Jacobians that the user gave, or nil.
func (s *Source) AuditJacobian(x, values []float64, jac *mat.Dense) (*Mismatch, error) {
	first := 0
	for k, constraint := range s.oracle.Constraints {
		d, rows := s.prepareRows().differencers[k], len(constraint.Lower)
		if constraint.Jacobian != nil {
			given := mat.NewDense(rows, len(x), jac.RawMatrix().Data[first*len(x):][:rows*len(x)])
			wrong, err := Audit(d.Func, s.domain, x, values[first:][:rows], d.Noise, given, 0)
			if wrong != nil {
				wrong.Row += first
			}
			if wrong != nil || err != nil {
				return wrong, err
			}
		}
		first += rows
	}
	return nil, nil
}
