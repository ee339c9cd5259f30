// Package qp solves dense, strictly convex quadratic programs.
//
// The method is the dual active-set method of Goldfarb and Idnani (1983): it
// starts at the unconstrained minimum and takes in one violated constraint at
// a time, so it needs no feasible start and finds out if there is none. It
// works in the variables z = Rd, where the problem is one of least distance.
package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
)

const (
	// A unit normal is in the span of others if less than dependent of it lies
	// outside. With less than doubtful it may be, as Jacobians have errors.
	dependent, doubtful = 1e-12, 1e-7
	// rounding is the relative error allowed in a product of a row and the step.
	rounding = 1e-14
)

// Program is the problem
//
//	minimize gᵀd + ½dᵀBd subject to Lower ≤ (A·d, d) ≤ Upper
//
// with the room to solve it. Its m + n constraints are the rows of A, then the variables.
type Program struct {
	B *Factor
	// A holds the rows one after another.
	A            []float64
	Lower, Upper []float64
	// Slack is the uncertainty of each limit. Constraints that contradict each
	// other by no more than that count as consistent.
	Slack []float64

	m, n   int
	basis  basis
	active []member
	state  []state
	norms  []float64 // of the rows of A
	// travelled is the length of the changes to the step since it was computed afresh.
	travelled float64

	gradient, normal, inside, shift, work []float64
}

// Solution is a minimum, at which g + B·Step = Σ Multipliers[j]·(gradient of
// constraint j). A multiplier is positive at a lower limit and negative at an
// upper one. A variable with a multiplier is exactly on its limit.
type Solution struct {
	Step, Multipliers []float64
}

// member is the constraint sign·(row·d − limit) ≥ 0.
type member struct {
	index       int
	sign, limit float64
	// length is that of the normal in z. The multiplier is that of the unit normal.
	length, multiplier float64
}

type state uint8

const (
	inactive state = iota
	active
	implied // by the active constraints, to within the slack
)

// Floats returns about how many numbers a Program holds.
func Floats(m, n int) float64 { return (3*float64(n) + float64(m) + 20) * float64(n) }

// New returns a zero program with m rows and n variables.
func New(m, n int) *Program {
	vector := func(n int) []float64 { return make([]float64, n) }
	return &Program{
		B: NewFactor(n), A: vector(m * n), Lower: vector(m + n), Upper: vector(m + n), Slack: vector(m + n),
		m: m, n: n, basis: newBasis(n), active: make([]member, 0, n), state: make([]state, m+n), norms: vector(m),
		gradient: vector(n), normal: vector(n), inside: vector(n), shift: vector(n), work: vector(n),
	}
}

// NewSolution returns room for a solution of p.
func (p *Program) NewSolution() Solution {
	return Solution{make([]float64, p.n), make([]float64, p.m+p.n)}
}

// Row returns row j of A.
func (p *Program) Row(j int) []float64 { return p.A[j*p.n : (j+1)*p.n] }

// Solve stores the minimum for the gradient g in dst. It reports false, and
// zeroes dst, if the constraints are inconsistent or rounding defeats it.
func (p *Program) Solve(dst Solution, g []float64) bool {
	p.begin(g)
	return p.Amend(dst)
}

// Amend follows Solve when only the limits have changed, by a little. It begins with the
// constraints that were active, which saves most of the time. It keeps one whose multiplier
// the change would reverse, so the step meets the new limits but may be a little off the minimum.
func (p *Program) Amend(dst Solution) bool {
	d := dst.Step
	clear(dst.Multipliers)
	p.forgetImplied()
	for k, c := range p.active {
		p.active[k].limit = p.Lower[c.index]
		if c.sign < 0 {
			p.active[k].limit = p.Upper[c.index]
		}
	}
	p.minimizeOnActive(d)
	for range 20*(p.m+p.n) + 20 {
		if size := floats.Norm(d, 1); math.IsNaN(size) || math.IsInf(size, 0) {
			break
		}
		c, miss := p.mostViolated(d)
		// The end, either way, is decided only on a step without accumulated error.
		var outside float64
		if miss > 0 {
			outside = p.resolve(&c)
		}
		if p.travelled > 0 && (outside <= doubtful || p.travelled > 1e6*floats.Norm(d, 1)) {
			p.minimizeOnActive(d)
			continue
		}
		if miss == 0 {
			for _, c := range p.active {
				dst.Multipliers[c.index] = c.sign * c.multiplier / c.length
			}
			return true
		}
		if !p.enforce(c, miss, outside, d) {
			break
		}
	}
	clear(d)
	return false
}

// begin makes the clearly independent equalities active.
func (p *Program) begin(g []float64) {
	copy(p.gradient, g)
	p.B.upper().SolveT(p.gradient)
	p.active, p.basis.size = p.active[:0], 0
	clear(p.state)
	for j := range p.norms {
		p.norms[j] = floats.Norm(p.Row(j), 2)
	}
	for j := p.m + p.n - 1; j >= 0; j-- {
		if p.isEquality(j) {
			c := member{index: j, sign: 1, limit: p.Lower[j]}
			if outside := p.resolve(&c); outside > doubtful {
				p.add(c, outside)
			}
		}
	}
}

func (p *Program) isEquality(j int) bool { return p.Lower[j] == p.Upper[j] }

// value returns constraint j at d.
func (p *Program) value(j int, d []float64) float64 {
	if j >= p.m {
		return d[j-p.m]
	}
	return vec.Dot(p.Row(j), d)
}

// terms returns the sum of the magnitudes that value adds up.
func (p *Program) terms(j int, d []float64) (sum float64) {
	if j >= p.m {
		return math.Abs(d[j-p.m])
	}
	for i, a := range p.Row(j) {
		sum += math.Abs(a * d[i])
	}
	return sum
}

// minimizeOnActive finds the minimum and the multipliers with the active
// constraints as equalities. It starts afresh, as the unconstrained minimum may
// be so far away that a sum of steps from there would have no correct digit.
func (p *Program) minimizeOnActive(d []float64) {
	p.travelled = 0
	floats.ScaleTo(d, -1, p.gradient)
	p.basis.split(p.inside, d)
	p.B.upper().Solve(d)
	floats.Scale(-1, p.inside[:len(p.active)])
	// The second pass is iterative refinement.
	for range min(2, 2*len(p.active)) {
		for k, c := range p.active {
			p.shift[k] = c.sign * (c.limit - p.value(c.index, d)) / c.length
		}
		p.basis.coordinates(p.shift)
		floats.Add(p.inside[:len(p.active)], p.shift[:len(p.active)])
		clear(p.work)
		p.basis.accumulate(p.work, p.shift)
		p.B.upper().Solve(p.work)
		floats.Add(d, p.work)
	}
	p.basis.weights(p.inside)
	for k := range p.active {
		c := &p.active[k]
		if c.multiplier = p.inside[k]; !p.isEquality(c.index) {
			c.multiplier = max(c.multiplier, 0)
		}
		if c.index >= p.m {
			d[c.index-p.m] = c.limit
		}
	}
}

// mostViolated returns the constraint that is furthest from d and by how much
// it is missed, or 0 if d meets them all.
func (p *Program) mostViolated(d []float64) (worst member, worstMiss float64) {
	var furthest float64
	for j, state := range p.state {
		if state != inactive {
			continue
		}
		value := p.value(j, d)
		c := member{index: j, sign: 1, limit: p.Lower[j]}
		if value > p.Upper[j] {
			c.sign, c.limit = -1, p.Upper[j]
		}
		miss := c.sign * (c.limit - value)
		distance := miss
		if j < p.m {
			distance /= p.norms[j]
		}
		if distance > furthest && miss > rounding*p.terms(j, d) {
			worst, worstMiss, furthest = c, miss, distance
		}
	}
	return worst, worstMiss
}

// resolve sets the length of c, and splits its unit normal into p.inside and
// p.normal. It returns the norm of the latter.
func (p *Program) resolve(c *member) float64 {
	if c.index < p.m {
		copy(p.normal, p.Row(c.index))
	} else {
		clear(p.normal)
		p.normal[c.index-p.m] = 1
	}
	p.B.upper().SolveT(p.normal)
	if c.length = floats.Norm(p.normal, 2); !(c.length > 0x1p-1000) {
		c.length = 1 // a zero row stays zero, and so depends on any others
	}
	floats.Scale(c.sign/c.length, p.normal)
	p.basis.split(p.inside, p.normal)
	return floats.Norm(p.normal, 2)
}

func (p *Program) add(c member, outside float64) {
	p.basis.add(p.inside, p.normal, outside)
	p.active = append(p.active, c)
	p.state[c.index] = active
}

// enforce raises the multiplier of c, which has been resolved, until c holds,
// and drops each active inequality whose multiplier falls to zero on the way.
// It reports false if no multiplier would do.
func (p *Program) enforce(c member, miss, outside float64, d []float64) bool {
	for first := true; ; first = false { // each pass but the last drops a constraint
		rates := p.shift[:len(p.active)]
		copy(rates, p.inside)
		p.basis.weights(rates)
		if first && outside <= doubtful && miss <= p.doubt(c, rates, d) {
			p.state[c.index] = implied
			return true
		}

		full := math.Inf(1)
		if outside > dependent {
			full = miss / c.length / (outside * outside)
		}
		partial, blocking := p.firstToVanish(rates)
		step := min(partial, full)
		if math.IsInf(step, 1) {
			return false
		}
		for k, rate := range rates {
			p.active[k].multiplier -= step * rate
		}
		c.multiplier += step
		if outside > dependent {
			floats.ScaleTo(p.work, step, p.normal)
			p.B.upper().Solve(p.work)
			floats.Add(d, p.work)
			p.travelled += floats.Norm(p.work, 1) + math.SmallestNonzeroFloat64
		}
		if full <= partial {
			p.add(c, outside)
			return true
		}
		miss *= 1 - partial/full
		p.drop(blocking)
		outside = p.resolve(&c)
	}
}

// doubt returns how far c may seem to be missed when it is really the
// combination of the active constraints with the given weights.
func (p *Program) doubt(c member, weights, d []float64) float64 {
	const rowError = 1e-9 // that of central differences
	doubt := p.Slack[c.index] + rowError*p.terms(c.index, d)
	for k, other := range p.active {
		doubt += math.Abs(weights[k]) * c.length / other.length * (p.Slack[other.index] + rounding*p.terms(other.index, d))
	}
	return doubt
}

// firstToVanish returns the active inequality whose multiplier is first to
// reach zero at the given rates of decrease, and when; or −1.
func (p *Program) firstToVanish(rates []float64) (when float64, which int) {
	when, which = math.Inf(1), -1
	for k, c := range p.active {
		if rates[k] > dependent && !p.isEquality(c.index) && c.multiplier/rates[k] < when {
			when, which = max(0, c.multiplier/rates[k]), k
		}
	}
	return when, which
}

func (p *Program) drop(k int) {
	p.state[p.active[k].index] = inactive
	p.active = slices.Delete(p.active, k, k+1)
	p.basis.remove(k)
	p.forgetImplied()
}

func (p *Program) forgetImplied() {
	for j, state := range p.state {
		if state == implied {
			p.state[j] = inactive
		}
	}
}
