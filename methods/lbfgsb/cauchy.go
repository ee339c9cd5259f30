package lbfgsb

import (
	"math"

	"github.com/nadir/nadir/internal/triangular"
	"github.com/nadir/nadir/internal/vec"
)

// cauchy finds the generalized Cauchy point: the first minimum of the model
// along the path P(x − t·v), which bends wherever a variable meets its bound
// (§4 of the paper).
//
// With E the diagonal and L the strict lower triangle of SᵀY,
//
//	M⁻¹ = [−E, Lᵀ; L, θ·SᵀB₀S],  θ·SᵀB₀S + L·E⁻¹·Lᵀ = J·Jᵀ.
//
// Vectors u = (u₁, u₂) of length 2k are kept as (E^−½·u₁, J⁻¹(u₂ + L·E⁻¹·u₁)).
// Then aᵀMb is the product of the second halves less that of the first.
type cauchy struct {
	d *direction
	// t is where the path ends, and wActive is W_Aᵀd_A, not transformed: Wᵀ times
	// the moves of the variables that met their bounds on the way.
	t       float64
	wActive []float64

	j     triangular.Lower
	le    triangular.Lower // L·E^−½, with E^−½ on the diagonal
	p, c  []float64        // Wᵀ times the path's direction, and times its displacement
	row   []float64        // of W
	queue queue
}

// cancellationLimit is the share of gᵀv below which subtracting the active
// variables from it has cancelled too many digits, and the products are formed again.
const cancellationLimit = 1e-6

func (c *cauchy) init(d *direction) {
	m := d.Memory
	v, squares := vec.Vectors(4, 2*m), vec.Vectors(2, m*m)
	*c = cauchy{d: d, wActive: v[0], p: v[1], c: v[2], row: v[3]}
	c.j, c.le = triangular.Lower{Data: squares[0], Stride: m}, triangular.Lower{Data: squares[1], Stride: m}
	c.queue.init(d)
}

// reset returns to the start of the path.
func (c *cauchy) reset() {
	k := c.d.K
	c.wActive, c.p, c.c, c.row = c.wActive[:2*k], c.p[:2*k], c.c[:2*k], c.row[:2*k]
	clear(c.wActive)
	clear(c.c)
}

// find makes active the variables that reach their bounds before the Cauchy point,
// and brings the compact products up to date. It fails if the pairs are dependent.
func (c *cauchy) find() bool {
	d := c.d
	c.reset()
	if !c.factor() {
		return false
	}
	theta := 1 / d.Gamma
	c.t = 0
	c.queue.reset()
	gv, stale := c.initSegment(), false
	for gv > 0 {
		f1 := gv*(theta*c.t-1) - c.dotM(c.p, c.c)
		f2 := max(theta*gv-c.dotM(c.p, c.p), vec.Epsilon*theta*gv)
		if !(f1 < 0) {
			break
		}
		end := c.t - f1/f2
		i, t, ok := c.queue.next(end)
		if !ok {
			c.t = end
			break
		}
		vec.ShortAddScaled(c.c, t-c.t, c.p)
		c.t, stale = t, true
		gv -= c.activate(i)
		if gv < cancellationLimit*d.compact.gv {
			d.compact.sweep(false)
			gv, stale = c.initSegment(), false
		}
	}
	if stale {
		d.compact.sweep(false)
	}
	return true
}

// initSegment sets p from the compact products and returns gᵀv.
func (c *cauchy) initSegment() float64 {
	d, k := c.d, c.d.K
	vec.Scale(c.p[:k], d.compact.yv, -1)
	vec.Scale(c.p[k:], d.compact.sg, -1/d.Gamma)
	c.transform(c.p)
	return d.compact.gv
}

// activate fixes variable i at the bound that it has reached, and returns its share of gᵀv.
func (c *cauchy) activate(i int) float64 {
	d, k := c.d, c.d.K
	scale := d.Diag.Wide[i] / d.Gamma
	for j := range k {
		c.row[j], c.row[k+j] = d.Y.At(i, j), scale*d.S.At(i, j)
	}
	bound := d.upper[i]
	if d.g[i] > 0 {
		bound = d.lower[i]
	}
	vec.ShortAddScaled(c.wActive, bound-d.x[i], c.row)
	v := d.invFree[i] * d.g[i]
	d.invFree[i] = 0
	c.transform(c.row)
	vec.ShortAddScaled(c.p, v, c.row)
	return d.g[i] * v
}

// factor forms J, and reports whether it exists.
func (c *cauchy) factor() bool {
	d, k, ss := c.d, c.d.K, c.d.compact.takeSS()
	for i := range k {
		le, row := c.le.Row(i), c.j.Row(i)
		le[i] = 1 / math.Sqrt(d.SY(i, i))
		for j := range i {
			le[j] = d.SY(i, j) * c.le.Row(j)[j]
		}
		for j := range row {
			row[j] = ss[i*k+j]/d.Gamma + vec.ShortDot(le[:j], c.le.Row(j))
		}
	}
	return c.j.Cholesky(k)
}

// transform puts u in the form in which vectors of length 2k are kept.
func (c *cauchy) transform(u []float64) {
	k := len(u) / 2
	for i := range k {
		le := c.le.Row(i)
		u[i] *= le[i]
		u[k+i] += vec.ShortDot(le[:i], u)
	}
	c.j.Solve(u[k:])
}

// dotM returns aᵀMb for transformed vectors.
func (c *cauchy) dotM(a, b []float64) float64 {
	k := len(a) / 2
	return vec.ShortDot(a[k:], b[k:]) - vec.ShortDot(a[:k], b)
}
