package leastsq

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/vec"
)

// subproblem finds a step within the bounds and the trust region ‖D·p‖ ≤ radius.
type subproblem struct {
	damped triangle
	active []bool
	// metric is D, and u the step, in the units of the model.
	metric, u, target, work []float64
	*plan
}

func newSubproblem(n int) subproblem {
	v := vec.Vectors(4, n)
	return subproblem{damped: newTriangle(n), active: make([]bool, n), metric: v[0], u: v[1], target: v[2], work: v[3]}
}

func (sub *subproblem) solve(d *domain.Domain, p *point, model *triangle, metric []float64, radius float64) {
	m := &p.model
	for j, d := range metric {
		sub.metric[j] = vec.Clip(d/m.unit[j], 1e-100, 1e100)
	}
	sub.solveDamped(model, m.active, radius)
	sub.walk(d, p)
	for j, x := range sub.x {
		sub.u[j] = (x - p.x[j]) * m.unit[j]
	}
	sub.length, sub.gain = sub.measure(sub.u), model.gain(sub.u)
}

// measure returns ‖D·p‖, and leaves D·p in work.
func (sub *subproblem) measure(u []float64) float64 {
	vec.Mul(sub.work, sub.metric, u)
	return floats.Norm(sub.work, 2)
}

// solveDamped sets target to the minimizer of ‖Ru + c‖² + λ‖Du‖², with the least λ
// that about brings it within the radius. Newton's method on 1/‖Du‖, which is
// concave in λ, rises to that from 0 (Moré, 1978).
func (sub *subproblem) solveDamped(m *triangle, active []bool, radius float64) {
	const maxRounds = 50
	var root float64 // of λ
	for range maxRounds {
		copy(sub.damped.data, m.data)
		for j := 0; j < m.n && root > 0; j++ {
			if !active[j] {
				sub.damped.extra[j] = root * sub.metric[j]
				sub.damped.update()
			}
		}
		sub.damped.minimizer(sub.target)
		length := sub.measure(sub.target)
		if !(length > 1.1*radius) {
			return
		}
		for j, d := range sub.metric {
			sub.work[j] = sub.work[j] / length * d
		}
		sub.damped.divide(blas.Trans, sub.work)
		root = math.Hypot(root, math.Sqrt(length/radius-1)/floats.Norm(sub.work, 2))
	}
}

// walk moves towards the target. A parameter that meets a bound stays exactly
// on it, and the others turn to their new minimizer, so the damped model falls all the way.
func (sub *subproblem) walk(d *domain.Domain, p *point) {
	unit := p.model.unit
	copy(sub.active, p.model.active)
	copy(sub.x, p.x)
	for range len(sub.x) + 1 {
		share, first, limit := 1.0, -1, 0.0
		for j, x := range sub.x {
			if sub.active[j] {
				continue
			}
			lower, upper := d.Bounds(j)
			to := p.x[j] + sub.target[j]/unit[j]
			sub.work[j] = to
			if to < lower || to > upper {
				bound := vec.Clip(to, lower, upper)
				if t := (bound - x) / (to - x); t <= share {
					share, first, limit = t, j, bound
				}
			}
		}
		for j, x := range sub.x {
			if sub.active[j] {
				continue
			}
			lower, upper := d.Bounds(j)
			if first >= 0 {
				sub.work[j] = x + share*(sub.work[j]-x)
			}
			sub.x[j] = vec.Clip(sub.work[j], lower, upper)
		}
		if first < 0 {
			return
		}
		sub.x[first], sub.active[first] = limit, true
		sub.damped.fix(first, (limit-p.x[first])*unit[first])
		sub.damped.minimizer(sub.target)
	}
}

// correct implements that of algebra.
func (sub *subproblem) correct(d *domain.Domain, p *point, trial *sample) bool {
	step, correction, unit := sub.work, sub.target, p.model.unit
	floats.SubTo(step, sub.x, p.x)
	clear(correction)
	for i, scale := range p.scale {
		if scale != 0 {
			row := p.jac.RawRowView(i)
			remainder := scale * (trial.r[i] - p.r[i] - floats.Dot(row, step))
			floats.AddScaled(correction, -scale*remainder, row)
		}
	}
	for j, active := range sub.active {
		correction[j] /= unit[j]
		if active {
			correction[j] = 0
		}
	}
	sub.damped.divide(blas.Trans, correction)
	recovered := floats.Dot(correction, correction) / 2
	sub.damped.divide(blas.NoTrans, correction)
	if !sub.worthCorrecting(sub.measure(correction), recovered, p.f-trial.f) {
		return false
	}
	for j := range sub.x {
		lower, upper := d.Bounds(j)
		sub.x[j] = vec.Clip(sub.x[j]+correction[j]/unit[j], lower, upper)
	}
	return true
}
