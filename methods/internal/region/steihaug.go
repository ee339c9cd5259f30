package region

import "github.com/nadir/nadir/internal/vec"

// Product stores H·v in dst.
type Product func(dst, v []float64) error

// Steihaug is conjugate gradients, stopped at the boundary or at the first
// direction of negative curvature (Steihaug, 1983). It keeps three vectors.
type Steihaug struct {
	// MaxProducts caps the work.
	MaxProducts int

	times                  Product
	residual, dir, product []float64
}

// NewSteihaug returns the solver for n variables.
func NewSteihaug(times Product, n int) *Steihaug {
	v := vec.Vectors(3, n)
	// Rounding keeps an ill-conditioned system from being solved in n steps.
	return &Steihaug{MaxProducts: 5*n + 10, times: times, residual: v[0], dir: v[1], product: v[2]}
}

// Solve stores the step and returns its decrease. A step inside the region has
// ‖g + Hp‖ ≤ tolerance·‖g‖.
func (c *Steihaug) Solve(step, g []float64, radius, tolerance float64) (decrease float64, err error) {
	// The residual and the direction are in units of ‖g‖, so that no square overflows.
	size := Norm(g)
	for i := range g {
		c.residual[i] = -g[i] / size
	}
	copy(c.dir, c.residual)
	clear(step)
	rr := 1.0
	for range c.MaxProducts {
		if err := c.times(c.product, c.dir); err != nil {
			return 0, err
		}
		slope, bend := size*rr, vec.Dot(c.dir, c.product)
		reach := toBoundary(step, c.dir, radius)
		if !(bend*reach > slope) {
			vec.Step(step, step, c.dir, reach)
			return decrease + reach*(slope-bend*reach/2), nil
		}
		vec.Step(step, step, c.dir, slope/bend)
		decrease += slope / bend * slope / 2
		vec.Step(c.residual, c.residual, c.product, -rr/bend)
		next := vec.Dot(c.residual, c.residual)
		if next <= tolerance*tolerance {
			break
		}
		vec.Step(c.dir, c.residual, c.dir, next/rr)
		rr = next
	}
	return decrease, nil
}
