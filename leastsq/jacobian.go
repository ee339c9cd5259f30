package leastsq

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"slices"

	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// difference takes the Jacobian of p by differences, and the accuracy of its columns.
func (s *solver) difference(p *point) (err error) {
	const useless = 1e4 // caps the relative error of a column, which may be all error
	d := &s.differ
	d.Span = p.residualNorm
	if p.sparse != nil {
		err = d.SparseJacobian(p.sparse.Values, p.x, p.r)
		p.expand()
	} else {
		err = d.Jacobian(p.jac, p.x, p.r)
	}
	if err != nil {
		return err
	}
	for j, c := range d.Columns {
		p.accuracy[j] = useless
		if c.Error < useless*c.Slope {
			p.accuracy[j] = c.Error / c.Slope
		}
	}
	return nil
}

// callJacobian takes the user's. On a bound a slope may be infinite, as that of
// √x at 0 is, and a secant stands in for it.
func (s *solver) callJacobian(p *point) error {
	clear(p.accuracy)
	if p.sparse != nil {
		return s.callSparseJacobian(p)
	}
	p.jac.Zero()
	if err := s.oracle.ResidualJacobian(func(x []float64) { s.Jacobian(p.jac, x) }, p.x); err != nil {
		return err
	}
	for j := range p.x {
		if s.onBound(p, j) && p.undefinedRow(j) >= 0 {
			if err := s.differ.Secant(p.jac, p.x, p.r, j); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *solver) callSparseJacobian(p *point) error {
	s.listed = append(s.listed[:0], make([]float64, len(s.slots))...)
	if err := s.oracle.ResidualJacobian(func(x []float64) { s.SparseJacobian(s.listed, x) }, p.x); err != nil {
		return err
	}
	values := p.sparse.Values
	s.slots.Sum(values, s.listed)
	var secants []float64
	for k, j := range p.sparse.Index {
		if vec.Finite(values[k]) || !s.onBound(p, j) {
			continue
		}
		if secants == nil {
			secants = s.listed[:len(values)]
			if err := s.differ.SparseJacobian(secants, p.x, p.r); err != nil {
				return err
			}
		}
		values[k] = secants[k]
	}
	p.expand()
	return nil
}

func (s *solver) onBound(p *point, j int) bool {
	lower, upper := s.domain.Bounds(j)
	return p.x[j] == lower || p.x[j] == upper
}

// expand gives a small fit its sparse Jacobian as a dense one.
func (p *point) expand() {
	if p.jac != nil {
		p.sparse.Dense(p.jac)
	}
}

// slope returns an element of the Jacobian.
func (p *point) slope(i, j int) float64 {
	if p.sparse != nil {
		return p.sparse.At(i, j)
	}
	return p.jac.At(i, j)
}

// undefinedRow returns the first row that counts and is not finite in column j of a dense Jacobian, or -1.
func (p *point) undefinedRow(j int) int {
	for i, scale := range p.scale {
		if scale != 0 && !vec.Finite(p.jac.At(i, j)) {
			return i
		}
	}
	return -1
}

// undefined returns an element of the Jacobian that counts and is not finite.
func (p *point) undefined() (i, j int, found bool) {
	if p.sparse == nil {
		for j := range p.x {
			if i := p.undefinedRow(j); i >= 0 {
				return i, j, true
			}
		}
		return 0, 0, false
	}
	for i, scale := range p.scale {
		cols, slopes := p.sparse.Row(i)
		if k := vec.FirstNonFinite(slopes); k >= 0 && scale != 0 {
			return i, cols[k], true
		}
	}
	return 0, 0, false
}

// explainUndefined returns the ending for a start without a finite Jacobian.
func (s *solver) explainUndefined(p *point) error {
	if i, j, found := p.undefined(); found && !s.differenced() {
		return methods.End(methods.NotFinite, "at the start: the Jacobian is %v in row %d and column %d (%s); start where it is defined",
			p.slope(i, j), i, j, s.name(j))
	}
	return methods.End(methods.NotFinite, "at the start: the residuals have no finite derivatives; start further inside their domain")
}

// weightedJacobian stores in dst, and returns, the sparse Jacobian with its rows scaled.
func (p *point) weightedJacobian(dst *sparse.Matrix) *sparse.Matrix {
	for i, scale := range p.scale {
		_, slopes := p.sparse.Row(i)
		_, weighted := dst.Row(i)
		if scale == 0 {
			clear(weighted) // whatever a row that is left out holds
		} else {
			vec.Scale(weighted, slopes, scale)
		}
	}
	return dst
}

// fingerprint tells patterns apart in a checkpoint.
func fingerprint(p *sparse.Pattern) string {
	hash := fnv.New64a()
	var word [8]byte
	for _, v := range slices.Concat(p.Start, p.Index) {
		hash.Write(binary.LittleEndian.AppendUint64(word[:0], uint64(v)))
	}
	return fmt.Sprintf("%d places, hash %x", len(p.Index), hash.Sum64())
}
