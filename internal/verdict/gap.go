package verdict

import (
	"math"
	"slices"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/vec"
)

// gap bounds what a convex problem has left to gain within the sizes of its variables,
// by weak duality. With multipliers y and d = ∇f − Jᵀy, no variable gains more than |dᵢ| times
// its room downhill, and no row more than |yⱼ| times its distance from the limit that yⱼ claims.
// That holds for any y, so the method's need not be trusted, nor its iterate be on a bound.
type gap struct {
	// complementarity is the part from limits that are near, and residual the rest.
	complementarity, residual float64
	// rounding is that of the rows, as a change in f. Blur is the part of the residual that rounding hides.
	rounding, blur float64
}

// duality measures gaps at the iterate, in time linear in the Jacobian.
type duality struct {
	*Judge
	// y are the multipliers and d the gradient of the Lagrangian, whose terms add up to terms in magnitude.
	y, d, terms []float64
	// reaches has what each row changes by when the variables move by their sizes.
	sizes, reaches []float64
	// f changes by steepness when they do, by doubling when they double, and by spread when those that did not begin at 0 do.
	steepness, doubling, spread float64
	given                       bool // whether y is known
}

// dual returns the duality of the iterate, for the given gradient and multipliers, which may be nil.
func (j *Judge) dual(grad, y []float64) *duality {
	e, u := j.e, &j.duality
	if u.Judge == nil {
		rows, columns := vec.Vectors(2, len(e.Rows.Values)), vec.Vectors(3, len(e.X))
		*u = duality{Judge: j, y: rows[0], reaches: rows[1], d: columns[0], terms: columns[1], sizes: columns[2]}
	}
	u.measureSizes(grad)
	u.steepness, u.doubling, u.spread = 0, 0, 0
	for i, g := range grad {
		u.d[i], u.terms[i] = g, math.Abs(g)
		if e.Domain.Fixed(i) {
			continue
		}
		u.steepness += math.Abs(g) * u.sizes[i]
		u.doubling += math.Abs(g) * min(u.sizes[i], math.Abs(e.X[i]))
		if e.Domain.Known(i) {
			u.spread += math.Abs(g) * min(e.Domain.Size(i, 0), math.Abs(e.X[i]))
		}
	}
	clear(u.y)
	if u.given = len(y) == len(u.y) && vec.FirstNonFinite(y) < 0; u.given && u.steepness > 0 { // without a slope, none are needed
		copy(u.y, y)
	}
	for r, y := range u.y {
		cols, slopes := e.Rows.Jacobian.Row(r)
		var reach float64
		for k, i := range cols {
			reach += math.Abs(slopes[k]) * u.sizes[i]
			u.d[i] -= y * slopes[k]
			u.terms[i] += math.Abs(y * slopes[k])
		}
		u.reaches[r] = reach
	}
	return u
}

// measureSizes sets sizes. That of a variable which began at 0 is a guess, in the units of
// the largest. It is cut to the move that would double the terms of f, or those of all its rows.
func (u *duality) measureSizes(grad []float64) {
	e, enough := u.e, u.terms
	clear(enough)
	for r := range u.y {
		cols, slopes := e.Rows.Jacobian.Row(r)
		var terms float64
		for k, i := range cols {
			terms += math.Abs(slopes[k] * e.X[i])
		}
		for k, i := range cols {
			if slope := math.Abs(slopes[k]); terms > slope*enough[i] && slope > 0 {
				enough[i] = terms / slope
			}
		}
	}
	terms := math.Abs(e.StartF - e.F)
	for i, x := range e.X {
		terms += math.Abs(grad[i] * x)
	}
	for i, x := range e.X {
		u.sizes[i] = e.Size(i)
		for _, move := range [...]float64{enough[i], math.Abs(terms / grad[i])} {
			if move > 0 && !e.Domain.Known(i) {
				u.sizes[i] = min(u.sizes[i], max(move, math.Abs(x)))
			}
		}
	}
}

// room returns how far variable i can move against the given slope.
func (u *duality) room(i int, slope float64) float64 {
	lower, upper := u.e.Domain.Bounds(i)
	if slope > 0 {
		return u.e.X[i] - lower
	}
	return upper - u.e.X[i]
}

// slack returns how far row r is, beyond its rounding, from the limit that a multiplier of this sign claims.
func (u *duality) slack(r int, y float64) float64 {
	c := &u.e.Rows
	limit := c.Upper[r]
	if y > 0 {
		limit = c.Lower[r]
	}
	return max(0, math.Abs(c.Values[r]-limit)-c.Rounding[r])
}

// measure returns the gap that y and d leave.
func (u *duality) measure() (g gap) {
	add := func(slope, distance, size float64) {
		if distance <= activeDistance*size {
			g.complementarity += slope * distance
		} else {
			g.residual += slope * min(distance, size)
		}
	}
	for r, y := range u.y {
		if y != 0 {
			add(math.Abs(y), u.slack(r, y), u.reaches[r])
			g.rounding += math.Abs(y) * u.e.Rows.Rounding[r]
		}
	}
	for i, d := range u.d {
		room, rounding := u.room(i, d), diff.AssumedNoise*u.terms[i]
		add(max(0, math.Abs(d)-rounding), room, u.sizes[i])
		g.blur += rounding * min(room, u.sizes[i])
	}
	return g
}

// fall returns how far f has moved. An interior method may begin at the answer, so the slopes count too.
func (u *duality) fall() float64 { return max(math.Abs(u.e.StartF-u.e.F), u.spread) }

// worth returns the gain that is the given share of both |f| and its fall, or what noise hides if that is more.
func (u *duality) worth(share float64) float64 {
	return max(u.e.Noise(), share*min(math.Abs(u.e.F), u.fall()))
}

// vanished returns the level below which f, and a gain from it, are as good as 0.
func (u *duality) vanished() float64 { return max(vanishingGain*u.fall(), lastGain*u.steepness) }

// gapNominates is Nominates for a method that has multipliers.
func (j *Judge) gapNominates() bool {
	e := j.e
	if e.Moves == j.lookedAt || !e.Feasible {
		return false
	}
	u := j.dual(e.G, j.Multipliers())
	if !u.given {
		return false
	}
	g, share := u.measure(), slightGain
	if g.residual > balanced*u.steepness && e.StepNorm > lastStep*j.largestX { // the sizes may have far to grow
		return false
	}
	if j.suitsDense() {
		share = j.slightShare()
	}
	// Curvature makes the gain about the square of the residual.
	left := func(scale float64) float64 {
		if j.linear() || g.residual >= scale {
			return g.complementarity + g.residual
		}
		return g.complementarity + g.residual*(g.residual/scale)
	}
	if j.gapLeft = left(min(math.Abs(e.F), u.fall())); j.gapLeft <= max(lateNomination*u.worth(share), g.rounding) {
		return j.gapLeft <= j.bar
	}
	j.gapLeft = max(left(u.fall()), math.Abs(e.F))
	return j.gapLeft <= min(j.bar, u.vanished())
}

// linear reports whether the problem is known to be a linear program.
func (j *Judge) linear() bool {
	p := j.e.Diff.HessianPattern()
	return p != nil && len(p.Index) == 0
}

// swamped reports whether rounding hides more than the given share of what f varies by. The gap
// proves nothing then: the multipliers have run away, or x has, along a flat direction.
func (u *duality) swamped(g gap, share float64) bool {
	varies := max(u.fall(), u.doubling*min(1, u.firstX/u.e.XNorm))
	return g.rounding > max(u.e.Noise(), share*varies) || g.blur > balanced*max(u.steepness, math.Abs(u.e.F))
}

// largest returns the row whose multiplier has the most effect.
func (u *duality) largest() int {
	effects := make([]float64, len(u.y))
	vec.Mul(effects, u.y, u.reaches)
	most := vec.MaxAbs(effects)
	return slices.IndexFunc(effects, func(v float64) bool { return math.Abs(v) == most })
}
