package region

import (
	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods/internal/curvature"
)

// Dogleg is Powell's path: down the gradient to the least value of the model,
// and from there straight to the Newton point.
type Dogleg struct {
	h                     *curvature.Matrix
	newton, leg, residual []float64
	definite              bool
}

// NewDogleg returns the solver for the matrix h of order n.
func NewDogleg(h *curvature.Matrix, n int) *Dogleg {
	v := vec.Vectors(3, n)
	return &Dogleg{h: h, newton: v[0], leg: v[1], residual: v[2]}
}

// Prepare finds the Newton point, and reports whether H is positive definite.
// If not, the point is that of H with its eigenvalues made positive.
func (d *Dogleg) Prepare(g []float64) (definite bool) {
	d.definite = d.h.Convexify()
	vec.Scale(d.newton, g, -1)
	d.h.Solve(d.newton)
	return d.definite
}

// Solve stores the step for the prepared gradient and returns its decrease,
// which is never less than that of the best step along −g.
func (d *Dogleg) Solve(step, g []float64, radius float64) (decrease float64) {
	decrease = bestAlong(step, d.h, g, g, radius)
	if Norm(d.newton) <= radius {
		if decrease = improve(step, decrease, d.newton, d.h, g); d.definite {
			return decrease
		}
		// A slight gain is rounding, which would send x far along a level valley.
		if d.beyondNewton(g, radius) {
			if gain := improve(step, 1.1*decrease, d.leg, d.h, g); gain > 1.1*decrease {
				return gain
			}
		}
		return decrease
	}
	if Norm(step) < (1-1e-12)*radius {
		floats.SubTo(d.leg, d.newton, step)
		vec.Step(d.leg, step, d.leg, toBoundary(step, d.leg, radius))
		decrease = improve(step, decrease, d.leg, d.h, g)
	}
	if !d.definite {
		bestAlong(d.leg, d.h, g, d.newton, radius)
		decrease = improve(step, decrease, d.leg, d.h, g)
	}
	return decrease
}

// beyondNewton adds a third leg, as a model that is not convex still falls at
// the Newton point. It stores the end of that leg in d.leg, if there is one.
func (d *Dogleg) beyondNewton(g []float64, radius float64) bool {
	d.h.Mul(d.residual, d.newton)
	floats.Add(d.residual, g)
	vec.Scale(d.leg, d.residual, -1)
	d.h.Solve(d.leg)
	slope := -vec.Dot(d.residual, d.leg)
	if !(slope > 0) {
		return false
	}
	t := toBoundary(d.newton, d.leg, radius)
	if bend := d.h.Form(d.leg); bend*t > slope {
		t = slope / bend
	}
	vec.Step(d.leg, d.newton, d.leg, t)
	return true
}
