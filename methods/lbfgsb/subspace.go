package lbfgsb

import (
	"github.com/nadir/nadir/internal/triangular"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// subspace minimizes the model over the free variables F, with the others A on
// their bounds (§5.1 of the paper). With D = Gamma·diag(invFree), the step is
//
//	d_F = −D·(g − Y·p₁) + S·p₂,  where  [−P, Cᵀ; C, Q]·(p₁, p₂) = (r₁, r₂),
//
//	P = E + YᵀDY,  Q = θ·S_AᵀB₀S_A,  C = S_AᵀY_A − R,  r = W_Aᵀd_A − (YᵀDg, S_Fᵀg_F),
//
// and R is the upper triangle of SᵀY.
type subspace struct {
	d      *direction
	p1, p2 []float64

	p, schur triangular.Lower
	c        []float64 // the rows of C, each multiplied by the inverse factor of P

	dir       []float64
	gamma     float64
	projected bool
}

func (s *subspace) init(d *direction) {
	m := d.Memory
	v, squares := vec.Vectors(2, m), vec.Vectors(3, m*m)
	*s = subspace{d: d, p1: v[0], p2: v[1], c: squares[0]}
	s.p, s.schur = triangular.Lower{Data: squares[1], Stride: m}, triangular.Lower{Data: squares[2], Stride: m}
}

// solve finds p₁ and p₂. It fails if the pairs are dependent.
func (s *subspace) solve() bool {
	d, k, products := s.d, s.d.K, &s.d.compact
	r1, r2 := s.p1[:k], s.p2[:k]
	for i := range k {
		r1[i] = d.cauchy.wActive[i] - d.Gamma*products.yv[i]
		r2[i] = d.cauchy.wActive[k+i] - products.sg[i]
		row := s.p.Row(i)
		for j := range row {
			row[j] = d.Gamma * products.yy[i*k+j]
		}
		row[i] += d.SY(i, i)
	}
	if products.activeMoved {
		return s.eliminate(r1, r2)
	}

	// With S_A = 0 the system is triangular: p₁ = −R⁻¹r₂, p₂ = −R⁻ᵀ(r₁ + P·p₁).
	vec.Scale(r2, r2, -1)
	d.R().Solve(r2)
	for i := range k {
		row := s.p.Row(i)
		r1[i] += vec.ShortDot(row, r2)
		vec.ShortAddScaled(r1[:i], r2[i], row)
	}
	vec.Scale(r1, r1, -1)
	d.R().SolveT(r1)
	s.p1, s.p2 = s.p2, s.p1
	return true
}

// eliminate solves (Q + C·P⁻¹·Cᵀ)·p₂ = r₂ + C·P⁻¹·r₁ and P·p₁ = Cᵀp₂ − r₁ in place.
func (s *subspace) eliminate(r1, r2 []float64) bool {
	d, k, products := s.d, s.d.K, &s.d.compact
	if !s.p.Cholesky(k) {
		return false
	}
	s.p.Solve(r1)
	for i := range k {
		c := s.c[i*k:][:k]
		for j := range c {
			c[j] = products.ysActive[j*k+i]
			if j >= i {
				c[j] -= d.SY(i, j)
			}
		}
		s.p.Solve(c)
		r2[i] += vec.ShortDot(c, r1)
		row := s.schur.Row(i)
		for j := range row {
			row[j] = products.ssActive[i*k+j]/d.Gamma + vec.ShortDot(c, s.c[j*k:])
		}
	}
	if !s.schur.Cholesky(k) {
		return false
	}
	s.schur.Solve(r2)
	s.schur.SolveT(r2)
	vec.Scale(r1, r1, -1)
	for i, p := range r2 {
		vec.ShortAddScaled(r1, p, s.c[i*k:])
	}
	s.p.SolveT(r1)
	return true
}

// gain returns −gᵀd_F for the solution.
func (s *subspace) gain() float64 {
	products := &s.d.compact
	return s.d.Gamma*(products.gv-vec.ShortDot(products.yv, s.p1)) - vec.ShortDot(products.sg, s.p2)
}

// descends aims the line at the projection of the subspace minimum, and reports whether that is downhill.
func (s *subspace) descends(line *methods.Line) bool {
	s.d.Expect(line)
	if s.project(line, s.d.Gamma); line.Slope < 0 {
		return true
	}
	s.d.Ray.Unfuse()
	return false
}

// step aims the line at the projection of the subspace minimum if that is
// downhill, and otherwise at the last feasible point on the way there from the
// Cauchy point, which always is.
func (s *subspace) step(line *methods.Line) {
	d := s.d
	if !d.truncate && s.descends(line) {
		return
	}
	d.Expect(line)
	s.dir, s.gamma, s.projected = line.Dir, d.Gamma, false
	d.Space.Run(s, 0, 0)
	alpha := 1.0
	for i, w := range d.invFree {
		if w != 0 {
			from := -d.cauchy.t * w * d.g[i]
			if reached := vec.Clip(line.Dir[i], d.lower[i]-d.x[i], d.upper[i]-d.x[i]); reached != line.Dir[i] {
				alpha = min(alpha, max(0, (reached-from)/(line.Dir[i]-from))*vec.Overshoot)
			}
		}
	}
	for i, w := range d.invFree {
		from := -d.cauchy.t * w * d.g[i]
		line.Dir[i] = from + alpha*(line.Dir[i]-from)
	}
	slope, rate := vec.ProjectStep(line.Dir, line.Dir, d.invFree, d.x, d.g, d.lower, d.upper)
	line.Slope, line.MaxStep = slope, 1/rate
}

// project aims the line at the projection of the step for the given Gamma.
func (s *subspace) project(line *methods.Line, gamma float64) {
	s.dir, s.gamma, s.projected = line.Dir, gamma, true
	acc := s.d.Space.Run(s, 1, 1)
	line.Slope, line.MaxStep = acc[0], 1/acc[1]
	s.d.Ray.TrialFormed(0)
}

func (s *subspace) Block(lo, hi int, acc []float64, scratch *vec.Scratch) {
	d, k := s.d, s.d.K
	step, g, invFree := scratch.Vectors(1)[0][:hi-lo], d.g[lo:hi], d.invFree[lo:hi]
	d.Y.Combine(step, lo, g, -1, s.p1[:k])
	if !s.projected {
		vec.Mul(step, step, invFree)
		d.S.Combine(s.dir[lo:hi], lo, step, s.gamma, s.p2[:k])
		return
	}
	var at vec.Box
	d.box(&at, lo, hi)
	trial, _ := d.Ray.Trial()
	slope, rate := d.S.LastInBox(s.dir[lo:hi], trial[lo:hi], lo, step, invFree, s.gamma, s.p2[:k], &at, scratch)
	acc[0] += slope
	acc[1] = max(acc[1], rate)
}
