package interp

import (
	"math"

	"github.com/nadir/nadir/internal/triangular"
	"github.com/nadir/nadir/internal/vec"
)

// system is the factored conditions under which c + gᵀy + ½yᵀHy takes the values
// r at p points yₖ, with the least Frobenius norm of H (Powell, 2004):
//
//	(A + E)λ + X·(c, g) = r,  Xᵀλ = 0,  H = Σ λₖyₖyₖᵀ
//
// Here Aₖₗ = ½(yₖᵀyₗ)², row k of X is (1, yₖ), and the diagonal E turns interpolation
// into regression. With p = n + 1 points λ is 0, and the model is linear.
//
// The points are divided by a radius, and each condition is weighted so that a far
// point does not swamp the near ones in rounding.
type system struct {
	n, p    int
	radius  float64
	y       [][]float64
	weights []float64

	a          block       // A + E
	reflectors [][]float64 // of X = QR
	r          triangular.Lower
	// The rows of v span the null space of Xᵀ, and λ = vᵀv·r.
	v       [][]float64
	reduced triangular.Lower
	// The leverage of a point is 1 if the others cannot determine a linear function.
	leverage []float64

	linear, u, w, z   []float64
	left, right, work block
}

// block is a square matrix by rows. All have one stride, as the kernel for their products needs.
type block struct {
	data []float64
	rows [][]float64
}

func newBlock(order int) block {
	b := block{data: make([]float64, order*order)}
	for i := range order {
		b.rows = append(b.rows, b.data[i*order:][:order])
	}
	return b
}

// setProduct makes the leading rows × cols of c −aᵀb, where a and b have depth rows.
func (c block) setProduct(a, b block, rows, cols, depth int) {
	for _, row := range c.rows[:rows] {
		clear(row[:cols])
	}
	vec.SubtractProduct(c.data, b.data, a.data, cols, rows, depth, len(c.rows))
}

func newSystem(n, most int) *system {
	v, extra := vec.Vectors(6, most), most-n-1
	s := &system{
		n: n, y: vec.Vectors(most, n), reflectors: vec.Vectors(n+1, most), v: vec.Vectors(extra, most),
		r:       triangular.Lower{Data: make([]float64, (n+1)*(n+1)), Stride: n + 1, Large: true},
		weights: v[0], leverage: v[1], linear: v[2][:n+1], u: v[3], w: v[4], z: v[5],
	}
	if extra > 0 {
		s.a, s.left, s.right, s.work = newBlock(most), newBlock(most), newBlock(most), newBlock(most)
		s.reduced = triangular.Lower{Data: s.work.data, Stride: most, Large: true}
	}
	return s
}

// factor reports whether the points determine a model. E is the ridge times I.
func (s *system) factor(points [][]float64, radius, ridge float64) bool {
	s.p, s.radius = len(points), radius
	for k, y := range points {
		vec.Scale(s.y[k], y, 1/radius)
		s.weights[k] = 1 / max(1, vec.Dot(s.y[k], s.y[k]))
		s.reflectors[0][k] = s.weights[k]
		for i, yi := range s.y[k] {
			s.reflectors[1+i][k] = s.weights[k] * yi
		}
	}
	if !s.factorLinear() {
		return false
	}
	vec.Fill(s.leverage, 1)
	if len(s.null()) == 0 {
		return true
	}
	for j, z := range s.null() {
		clear(z)
		z[s.n+1+j] = 1
		s.timesQ(z)
		for k, zk := range z[:s.p] {
			s.leverage[k] -= zk * zk
			s.left.rows[k][j] = zk
		}
	}
	s.storeCoordinates(s.right)
	s.a.setProduct(s.right, s.right, s.p, s.p, s.n)
	for k, row := range s.a.rows[:s.p] {
		row = row[:s.p]
		vec.Mul(row, row, row)
		vec.Mul(row, row, s.weights[:s.p])
		vec.Scale(row, row, s.weights[k]/2)
		row[k] += ridge * s.weights[k] * s.weights[k]
	}
	// Points on a common quadric make A singular on the null space. The least ridge that hides its rounding cures that.
	for rounding := 16 * vec.Epsilon; rounding < 1; rounding *= 1e3 {
		for k := range s.p {
			s.a.rows[k][k] *= 1 + rounding
		}
		if s.factorReduced() {
			return true
		}
	}
	return false
}

// storeCoordinates puts those of the points in the columns of dst.
func (s *system) storeCoordinates(dst block) {
	for k, y := range s.y[:s.p] {
		for i, yi := range y {
			dst.rows[i][k] = yi
		}
	}
}

func (s *system) null() [][]float64 { return s.v[:s.p-s.n-1] }

// factorLinear is Householder's QR factorization. It stores Rᵀ.
func (s *system) factorLinear() bool {
	const flat = 1e-10 // the thickness of the points, against their extent, at which slopes are mostly rounding
	var longest float64
	for j, column := range s.reflectors {
		column = column[:s.p]
		if j > 0 {
			longest = max(longest, norm(column))
		}
		for i := range j {
			s.reflect(i, column)
		}
		row, length := s.r.Row(j), norm(column[j:])
		if !(length > flat*longest) {
			return false
		}
		copy(row, column[:j])
		row[j] = -math.Copysign(length, column[j])
		column[j] -= row[j]
		vec.Scale(column[j:], column[j:], 1/math.Sqrt(length*math.Abs(column[j])))
	}
	return true
}

func (s *system) reflect(j int, v []float64) {
	h, v := s.reflectors[j][j:s.p], v[j:s.p]
	vec.Step(v, v, h, -vec.Dot(h, v))
}

func (s *system) timesQ(v []float64) {
	for j := s.n; j >= 0; j-- {
		s.reflect(j, v)
	}
}

// factorReduced turns the orthonormal basis Z of the null space into L⁻¹Zᵀ, where LLᵀ = ZᵀAZ. The left block holds Z.
func (s *system) factorReduced() bool {
	z := s.null()
	s.right.setProduct(s.a, s.left, s.p, len(z), s.p)
	s.work.setProduct(s.right, s.left, len(z), len(z), s.p)
	if !s.reduced.Cholesky(len(z)) {
		return false
	}
	for j := range z {
		row, v := s.reduced.Row(j), z[j][:s.p]
		accumulate(v, -1, row[:j], z)
		vec.Scale(v, v, 1/row[j])
	}
	return true
}

// curvature stores in dst the coordinates, in an orthonormal basis, of the least H that values need.
func (s *system) curvature(dst, values []float64) []float64 {
	dst = dst[:len(s.null())]
	vec.Mul(s.u[:s.p], values[:s.p], s.weights[:s.p])
	times(dst, s.v, s.u[:s.p])
	return dst
}

// bends stores ½yᵀHy at each point in dst, for the Hessian of q.
func (s *system) bends(dst []float64, q *quadratic) {
	for i, row := range q.hess {
		vec.Scale(s.left.rows[i][:s.n], row, s.radius*s.radius/2)
	}
	s.storeCoordinates(s.right)
	s.work.setProduct(s.right, s.left, s.p, s.n, s.n)
	for k, y := range s.y[:s.p] {
		dst[k] = -vec.Dot(y, s.work.rows[k][:s.n])
	}
}

// fit sets the gradient of q, and adds to its Hessian, so that the change takes the values but for a constant.
func (s *system) fit(q *quadratic, values []float64) {
	along, lambda, rest := s.curvature(s.z, values), s.w[:s.p], s.u[:s.p]
	if len(along) > 0 && q.hess != nil {
		clear(lambda)
		accumulate(lambda, 1, along, s.v)
		accumulate(rest, -1, lambda, s.a.rows)
		for k, y := range s.y[:s.p] {
			copy(s.left.rows[k], y)
			vec.Scale(s.right.rows[k][:s.n], y, lambda[k]*s.weights[k])
		}
		s.work.setProduct(s.left, s.right, s.n, s.n, s.p)
		for i, row := range q.hess {
			vec.Step(row, row, s.work.rows[i][:s.n], -1/s.radius/s.radius)
		}
	}
	for j := range s.reflectors {
		s.reflect(j, rest)
	}
	s.r.SolveT(rest[:s.n+1])
	vec.Scale(q.grad, rest[1:s.n+1], 1/s.radius)
}

// ratios stores in dst the factor by which the determinant of the system changes
// if y replaces each point. It returns the factor if y is added, for y of length 1.
func (s *system) ratios(dst, y []float64) (added float64) {
	lagrange, scaled := dst[:s.p], s.linear[1:]
	s.linear[0] = 1
	vec.Scale(scaled, y, 1/s.radius)
	clear(lagrange)
	copy(lagrange, s.linear)
	s.r.Solve(lagrange[:s.n+1])
	s.timesQ(lagrange)

	squared, diagonal := vec.Dot(scaled, scaled), s.u[:s.p]
	if along, miss := s.z[:len(s.null())], s.w[:s.p]; len(along) > 0 {
		added = squared * squared / 2
		for k := range miss {
			product := vec.Dot(s.y[k], scaled)
			column := product * product / 2 * s.weights[k]
			miss[k] = column - vec.Dot(lagrange, s.a.rows[k][:s.p])
			added -= lagrange[k] * (column + miss[k])
		}
		times(along, s.v, miss)
		added = max(0, added-vec.Dot(along, along))
		accumulate(lagrange, 1, along, s.v)
	}
	clear(diagonal)
	for _, v := range s.null() {
		for k := range diagonal {
			diagonal[k] += v[k] * v[k]
		}
	}
	for k, l := range lagrange {
		dst[k] = (diagonal[k]*added + l*l) * s.weights[k] * s.weights[k]
	}
	return added / (squared * squared)
}

// times stores the product of the leading rows and v in dst.
func times(dst []float64, rows [][]float64, v []float64) {
	for i := range dst {
		dst[i] = vec.Dot(v, rows[i][:len(v)])
	}
}

// accumulate adds factor·Σ weights[k]·rows[k] to dst.
func accumulate(dst []float64, factor float64, weights []float64, rows [][]float64) {
	for k, w := range weights {
		vec.Step(dst, dst, rows[k][:len(dst)], factor*w)
	}
}
