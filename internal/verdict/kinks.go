package verdict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/qp"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// cuts judges an iterate at which constraints have kinks, such as a limit on a norm or
// a maximum. No one gradient balances the objective's there. But the linearization of
// each piece that meets at the kink is a constraint in its own right (Kelley's cutting
// planes), so the pieces are sampled nearby until multipliers of them all do.
type cuts struct {
	*Judge
	// program projects a step down the gradient, as in activeSet. Its rows are
	// those of the problem and then the cuts, of which count are in use.
	program *qp.Program
	count   int
	sizes   []float64
	// side is +1 for a row with a convex kink, whose pieces keep to its upper
	// limit, −1 for a concave one and its lower limit, and 0 for a smooth row.
	side []float64
}

// sample is the constraints at a point near the iterate.
type sample struct {
	step, values []float64
	slopes       [][]float64
}

// atKink returns the success of an iterate that is a minimum on a kink of the constraints, or else nil.
func (j *Judge) atKink(found finding) error {
	e := j.e
	m, n := len(e.Rows.Values), len(e.X)
	if m == 0 || n > mostKinked || found.doubt >= noisy || vec.FirstNonFinite(e.Rows.Jacobian.Values) >= 0 {
		return nil
	}
	c := &cuts{Judge: j, program: qp.New(m+cutsPerVariable*n, n), count: m, sizes: make([]float64, n), side: make([]float64, m)}
	for i := range c.sizes {
		c.sizes[i] = e.Size(i)
	}
	if found, err := c.findKinks(); !found {
		return err
	}
	slopes, solution := make([]float64, n), c.program.NewSolution()
	if err := e.Gradient(slopes, e.X); err != nil || vec.FirstNonFinite(slopes) >= 0 {
		return err
	}
	steepest := normalize(slopes, slopes, c.sizes)
	scale := min(math.Abs(e.F), max(math.Abs(e.StartF-e.F), steepest))
	for misses := 0; misses <= maxMisses && c.program.Solve(solution, slopes); {
		// Curvature makes the gain about the square of the residual.
		residual := steepest * floats.Norm(solution.Step, 2)
		if residual*residual <= looseGain*scale*scale || residual <= looseGain*steepest {
			return methods.End(methods.Converged, "no lower point is worth having: X is on a kink of the constraints, whose pieces "+
				"balance the gradient to %.2g of its size", residual/steepest)
		}
		// A sample too near a kink has differences of two pieces, so a miss is tried again off the step.
		s, err := c.sample(solution.Step, 1, kinkScatter*float64(min(misses, 1)), c.count+misses)
		if err != nil {
			return err
		}
		misses++
		if c.cut(s, solution.Step) {
			misses = 0
		}
	}
	return nil
}

// findKinks fills the program with the bounds and the smooth rows, and reports whether
// there are others: rows whose slopes jump between two sides of the iterate.
func (c *cuts) findKinks() (bool, error) {
	e, rows, p := c.e, &c.e.Rows, c.program
	vec.Fill(p.Lower, math.Inf(-1))
	vec.Fill(p.Upper, math.Inf(1))
	norms := setProjection(e, p, c.sizes)
	near, err := c.jumps(1)
	if err != nil {
		return false, err
	}
	var far []float64
	for r := range rows.Values {
		if !(math.Abs(near[r]) > kinkJump*norms[r]) {
			continue
		}
		if far == nil {
			if far, err = c.jumps(further); err != nil {
				return false, err
			}
		}
		// Where the sizes are too large, curvature changes the slopes as much, but in proportion to the distance.
		if math.Abs(far[r]) < further/2*math.Abs(near[r]) {
			c.side[r], p.Lower[r], p.Upper[r] = math.Copysign(1, near[r]), math.Inf(-1), math.Inf(1)
		}
	}
	return slices.ContainsFunc(c.side, func(side float64) bool { return side != 0 }), nil
}

// jumps returns by how much the scaled slopes of each row differ between two sides of the
// iterate, at this multiple of activeDistance. It is negative for a concave row.
func (c *cuts) jumps(distance float64) ([]float64, error) {
	none := make([]float64, len(c.sizes))
	ahead, err := c.sample(none, 0, distance, 0)
	if err != nil {
		return nil, err
	}
	behind, err := c.sample(none, 0, -distance, 0)
	if err != nil {
		return nil, err
	}
	floats.Sub(ahead.step, behind.step)
	jumps := make([]float64, len(c.side))
	for r, jump := range ahead.slopes {
		floats.Sub(jump, behind.slopes[r])
		bend := floats.Dot(jump, ahead.step)
		vec.Mul(jump, jump, c.sizes)
		jumps[r] = math.Copysign(vec.MaxAbs(jump), bend)
	}
	return jumps, nil
}

// sample evaluates the constraints at activeDistance, along a sum of dir and a random vector.
func (c *cuts) sample(dir []float64, along, scatter float64, seed int) (s sample, err error) {
	e := c.e
	x := slices.Clone(e.X)
	if along != 0 {
		along /= vec.MaxAbs(dir)
	}
	for i, d := range dir {
		x[i] += activeDistance * c.sizes[i] * (along*d + scatter*e.Space.Random(seed, i))
	}
	e.Domain.Project(x)
	values, err := e.Constraints(x)
	if err != nil {
		return s, err
	}
	s = sample{floats.SubTo(make([]float64, len(x)), x, e.X), slices.Clone(values), vec.Vectors(len(values), len(x))}
	jac, err := e.Jacobian(x)
	for r := 0; err == nil && r < len(s.slopes); r++ {
		jac.DenseRow(s.slopes[r], r)
	}
	return s, err
}

// cut adds the pieces of a sample that rule out the step of the program, and reports whether there were any.
func (c *cuts) cut(s sample, step []float64) (added bool) {
	rows, p := &c.e.Rows, c.program
	for r, side := range c.side {
		if side == 0 || c.count+len(step) == len(p.Lower) {
			continue
		}
		limit := rows.Upper[r]
		if side < 0 {
			limit = rows.Lower[r]
		}
		// A true piece lies below a convex row at the iterate too.
		row, here := p.Row(c.count), s.values[r]-floats.Dot(s.slopes[r], s.step)
		norm := normalize(row, s.slopes[r], c.sizes)
		floats.Scale(side, row)
		slack := side * (limit - here) / norm
		if slack <= looseGain {
			slack = 0
		}
		if side*(here-rows.Values[r]) <= looseGain*norm && floats.Dot(row, step) > slack/activeDistance+independent*vec.MaxAbs(step) {
			p.Upper[c.count] = slack / activeDistance
			c.count, added = c.count+1, true
		}
	}
	return added
}
