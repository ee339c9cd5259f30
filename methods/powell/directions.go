package powell

import (
	"cmp"
	"errors"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods/internal/direct"
)

// firstStep is the default first step, as a share of the size of the variable.
const firstStep = 0.1

type direction struct {
	v         []float64 // of length 1 in the scaled variables
	step      float64   // the first to try
	curvature float64   // 0 if unknown
}

// basis is the set of directions. The first free of them span the variables that
// are not active, that is held on a bound, and are 0 in the others.
type basis struct {
	direct.Frame
	dirs   []direction
	free   int
	active []bool
	scale  []float64

	matrix, axes, singular, work []float64 // for the SVD
}

func newBasis(frame direct.Frame) basis {
	n := frame.Dim()
	b := basis{
		Frame: frame, dirs: make([]direction, n), free: n, active: make([]bool, n), scale: make([]float64, n),
		matrix: make([]float64, n*n), axes: make([]float64, n*n), singular: make([]float64, n), work: make([]float64, 70*n),
	}
	for k, v := range vec.Vectors(n, n) {
		b.dirs[k].v = v
	}
	return b
}

// setAxes makes the coordinate axes the directions.
func (b *basis) setAxes() {
	for i, x := range b.X() {
		b.scale[i] = b.Size(i, x)
		if lower, upper := b.Interval(i); b.Classic && x == 0 && lower < upper { // a classic run measures no sizes
			b.scale[i] = min(cmp.Or(vec.MaxAbs(b.X()), 1), 1, upper-lower)
		}
		b.dirs[i].v[i], b.dirs[i].step = b.scale[i], firstStep
	}
}

// adopt takes the user's directions.
func (b *basis) adopt(m mat.Matrix) error {
	const field = "Directions (param direc)"
	n := len(b.dirs)
	rows := make([][]float64, n)
	for k := range rows {
		rows[k] = b.dirs[k].v
	}
	if err := direct.ReadRows(rows, field, m); err != nil {
		return err
	}
	for k := range b.dirs {
		b.dirs[k].step = b.normalize(b.dirs[k].v)
	}
	// Independence does not depend on the units, so each column is measured by its own size.
	square := mat.NewDense(n, n, b.matrix)
	square.Copy(m)
	for i := range n {
		size := floats.Norm(mat.Col(b.singular, i, square), math.Inf(1))
		for k := range n {
			square.Set(k, i, square.At(k, i)/max(size, 1e-300))
		}
	}
	for k := range n {
		row := square.RawRowView(k)
		floats.Scale(1/max(vec.MaxAbs(row), 1e-300), row)
	}
	if !(mat.Cond(square, 1) < 1e14) {
		return errors.New("the field " + field + " has dependent rows, so part of the space could never be searched")
	}
	return nil
}

// normalize gives v length 1 in the scaled variables, and returns the length it had.
func (b *basis) normalize(v []float64) (length float64) {
	for i, vi := range v {
		length = math.Hypot(length, vi/b.scale[i])
	}
	if length > 0 {
		for i := range v {
			v[i] /= length
		}
	}
	return length
}

// move shifts direction from to the place to, and those between by one.
func (b *basis) move(from, to int) {
	d := b.dirs[from]
	if from < to {
		copy(b.dirs[from:to], b.dirs[from+1:])
	} else {
		copy(b.dirs[to+1:from+1], b.dirs[to:])
	}
	b.dirs[to] = d
}

// realign replaces the directions by the principal axes of their quadratic, within
// the face of the box that x lies on.
//
// If the rows of W are conjugate directions of curvature 1, the inverse Hessian
// is WᵀW, and its axes are the right singular vectors of W. Those are orthogonal
// even if the rows of W have become dependent.
func (b *basis) realign(x []float64) {
	n, rows := len(x), b.free
	flattest := math.Inf(1)
	for _, d := range b.dirs[:rows] {
		if d.curvature > 0 {
			flattest = min(flattest, d.curvature)
		}
	}
	var step float64
	for i, xi := range x {
		b.scale[i] = b.Size(i, xi)
	}
	for k, d := range b.dirs[:rows] {
		row, weight := b.matrix[k*n:][:n], 1.0
		if d.curvature > 0 {
			weight = max(math.Sqrt(flattest/d.curvature), 1e-12)
		}
		for i, v := range d.v {
			row[i] = weight * v / b.scale[i]
		}
		step = max(step, math.Abs(d.step)*b.normalize(d.v))
	}

	b.free = 0
	for i, xi := range x {
		b.active[i] = b.OnBound(i, xi)
		if !b.active[i] {
			b.free++
		} else {
			eliminate(b.matrix[:rows*n], n, i, b.singular[:rows])
		}
	}
	if b.free == 0 {
		return
	}
	// Close up the columns of the free variables.
	at := 0
	for j, w := range b.matrix[:rows*n] {
		if !b.active[j%n] {
			b.matrix[at] = w
			at++
		}
	}
	w := blas64.General{Rows: rows, Cols: b.free, Stride: b.free, Data: b.matrix}
	axes := blas64.General{Rows: b.free, Cols: b.free, Stride: b.free, Data: b.axes}
	ok := vec.FirstNonFinite(b.matrix[:at]) < 0 &&
		lapack64.Gesvd(lapack.SVDNone, lapack.SVDAll, w, blas64.General{Stride: 1}, axes, b.singular, b.work, len(b.work))
	if !ok {
		clear(b.axes)
		for k := range b.free {
			b.axes[k*b.free+k], b.singular[k] = 1, 1
		}
	}
	for k := range b.free {
		d, axis := &b.dirs[k], b.axes[k*b.free:]
		for i := range d.v {
			d.v[i] = 0
			if !b.active[i] {
				d.v[i], axis = axis[0]*b.scale[i], axis[1:]
			}
		}
		d.step, d.curvature = min(step, 1), 0
		if c := flattest / (b.singular[k] * b.singular[k]); vec.Finite(c) {
			d.step, d.curvature = d.step*max(b.singular[k]/b.singular[0], 1e-3), c
		}
	}
}

// eliminate restricts the quadratic to the plane in which variable i is constant,
// by W ← (I − ccᵀ/cᵀc)·W for W's column c. W has n columns.
func eliminate(w []float64, n, i int, c []float64) {
	for k := range c {
		c[k] = w[k*n+i]
	}
	norm := floats.Norm(c, 2)
	if norm < 1e-150 {
		return
	}
	floats.Scale(1/norm, c)
	for j := range n {
		var along float64
		for k, ck := range c {
			along += ck * w[k*n+j]
		}
		for k, ck := range c {
			w[k*n+j] -= along * ck
		}
	}
}
