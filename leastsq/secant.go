package leastsq

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	gonumlapack "gonum.org/v1/gonum/lapack"

	"github.com/nadir/nadir/internal/vec"
)

// secant estimates S = Σ rᵢ·∇²rᵢ, the part of the Hessian that Gauss–Newton
// leaves out, by the update of Dennis, Gay and Welsch (1981). Without it
// convergence is linear, and the slower the larger the residuals are.
type secant struct {
	matrix []float64
	// trusted says that S predicted the curvature along the last step, and is worth using.
	trusted bool

	augmented        triangle
	step, y, z, work []float64
}

func newSecant(n int) secant {
	v := vec.Vectors(4, n)
	return secant{matrix: make([]float64, n*n), augmented: newTriangle(n), step: v[0], y: v[1], z: v[2], work: v[3]}
}

func (c *secant) reset() {
	clear(c.matrix)
	c.trusted = false
}

// update learns from the move between two points that S·step ≈ z = (J₊ − J)ᵀr₊.
func (c *secant) update(from, to *point) {
	n := len(c.step)
	floats.SubTo(c.step, to.x, from.x)
	floats.SubTo(c.y, to.grad, from.grad)
	clear(c.z)
	for i, scale := range to.scale {
		if scale != 0 {
			residual, before := scale*to.b[i], from.jac.RawRowView(i)
			for j, after := range to.jac.RawRowView(i) {
				c.z[j] += residual * (after - before[j])
			}
		}
	}
	for j := range n {
		c.work[j] = floats.Dot(c.matrix[j*n:][:n], c.step)
	}
	predicted, observed := floats.Dot(c.work, c.step), floats.Dot(c.z, c.step)
	// Where f falls fast the residuals are small, and Gauss–Newton is the better model.
	c.trusted = math.Abs(predicted-observed) < math.Abs(observed)/2 && to.f > 0.8*from.f
	if math.Abs(observed) < math.Abs(predicted) {
		shrink := math.Abs(observed / predicted)
		floats.Scale(shrink, c.matrix)
		floats.Scale(shrink, c.work)
	}
	curvature := floats.Dot(c.y, c.step)
	if !(curvature > 0) {
		return
	}
	floats.Sub(c.z, c.work)
	floats.Scale(1/curvature, c.y)
	floats.AddScaled(c.z, -floats.Dot(c.z, c.step)/2, c.y)
	for j := range n {
		row := c.matrix[j*n:][:n]
		floats.AddScaled(row, c.z[j], c.y)
		floats.AddScaled(row, c.y[j], c.z)
	}
	if vec.FirstNonFinite(c.matrix) >= 0 {
		c.reset()
	}
}

// model returns the triangle of m, with S added if it is trusted. Each
// eigenvector of S is one more row or, for a negative eigenvalue, one row fewer.
func (c *secant) model(m *reduced, scratch *spectrum) *triangle {
	if !c.trusted {
		return &m.triangle
	}
	n, vectors, values := m.n, scratch.input, scratch.values
	for i := range n {
		for j := range n {
			vectors[i*n+j] = c.matrix[i*n+j] / m.unit[i] / m.unit[j]
			if m.active[i] || m.active[j] {
				vectors[i*n+j] = 0
			}
		}
	}
	if !(floats.Norm(vectors, 1) < 1/(vec.Epsilon*vec.Epsilon)) {
		return &m.triangle
	}
	if ok := lapack.Dsyev(gonumlapack.EVCompute, blas.Upper, n, vectors, n, values, scratch.work, len(scratch.work)); !ok {
		return &m.triangle
	}
	t := &c.augmented
	copy(t.data, m.data)
	for k := n - 1; k >= 0; k-- {
		for j, active := range m.active {
			if !active {
				t.extra[j] = math.Sqrt(math.Abs(values[k])) * vectors[j*n+k]
			}
		}
		if values[k] >= 0 {
			t.update()
		} else if ok := t.downdate(c.work); !ok {
			return &m.triangle
		}
	}
	return t
}
