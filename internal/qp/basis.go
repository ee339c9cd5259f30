package qp

import (
	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/triangular"
	"github.com/nadir/nadir/internal/vec"
)

// basis is the QR factorization of the active normals: normal k is
// Σ Tₖᵢ·q[i] over i ≤ k, with orthonormal q.
type basis struct {
	q    [][]float64
	t    triangular.Lower
	size int
}

func newBasis(n int) basis {
	return basis{q: vec.Vectors(n, n), t: triangular.Lower{Data: make([]float64, n*n), Stride: n, Large: true}}
}

// split leaves in v its part outside the span, and stores the coordinates of
// the rest in inside. The second pass removes what cancellation left behind.
func (b *basis) split(inside, v []float64) {
	clear(inside[:b.size])
	for range 2 {
		for k, q := range b.q[:b.size] {
			along := vec.Dot(q, v)
			addScaled(v, -along, q)
			inside[k] += along
		}
	}
	if b.size == len(v) {
		clear(v)
	}
}

// add appends the normal that split divided into inside and outside.
func (b *basis) add(inside, outside []float64, outsideNorm float64) {
	k := b.size
	floats.ScaleTo(b.q[k], 1/outsideNorm, outside)
	copy(b.t.Row(k), inside[:k])
	b.t.Row(k)[k] = outsideNorm
	b.size++
}

// remove deletes normal k.
func (b *basis) remove(k int) {
	b.size--
	for j := k; j < b.size; j++ {
		// Row j+1 moves up, once a rotation has cleared its last element.
		row := b.t.Row(j + 1)
		rotation := triangular.Givens(&row[j], &row[j+1])
		copy(b.t.Row(j), row)
		for i := j + 2; i <= b.size; i++ {
			later := b.t.Row(i)
			rotation.Apply(later[j:j+1], later[j+1:j+2])
		}
		rotation.Apply(b.q[j], b.q[j+1])
	}
}

// weights turns the coordinates of a vector in the span into the weights of
// the normals that add up to it.
func (b *basis) weights(v []float64) { b.t.SolveT(v[:b.size]) }

// coordinates turns the products of a vector with the normals into its coordinates.
func (b *basis) coordinates(v []float64) { b.t.Solve(v[:b.size]) }

// accumulate adds the vector with the given coordinates to dst.
func (b *basis) accumulate(dst, coordinates []float64) {
	for k, q := range b.q[:b.size] {
		addScaled(dst, coordinates[k], q)
	}
}

func addScaled(dst []float64, by float64, v []float64) { vec.Step(dst, dst, v, by) }
