package region

import (
	"math"

	"github.com/nadir/nadir/internal/vec"
)

// Exact solves the subproblem to a tolerance, after Moré and Sorensen (1983).
// The solution is p = −(H + λI)⁻¹g for a λ ≥ 0 that makes H + λI positive
// semidefinite, where λ = 0 or ‖p‖ = radius. In the hard case no such p is long
// enough, and the rest of the way is along the lowest eigenvector.
type Exact struct {
	// Tolerance is the share of the best decrease that may be given up.
	Tolerance float64
	// MaxFactorizations caps the work. The best step so far is then taken.
	MaxFactorizations int

	p, w, z []float64
}

// NewExact returns a solver for up to n variables.
func NewExact(n int) *Exact {
	v := vec.Vectors(3, n)
	return &Exact{Tolerance: 0.01, MaxFactorizations: 100, p: v[0], w: v[1], z: v[2]}
}

// Solve stores the step for a gradient that is not zero, and returns its
// decrease and its λ. The guess of λ may be 0.
func (x *Exact) Solve(step []float64, h Symmetric, g []float64, radius, guess float64) (decrease, shift float64) {
	n := len(g)
	p, w, z := x.p[:n], x.w[:n], x.z[:n]
	pull := Norm(g) / radius
	diagonal, low, high := h.Spread()
	lo, hi := max(0, -diagonal, pull-high), max(0, pull-low)
	hi += 1e-8*math.Abs(low) + 1e-8*pull // so that the factorization at hi succeeds
	if shift = lo; guess > lo && guess < hi {
		shift = guess
	} else if lo > 0 && lo == -diagonal {
		shift = between(lo, hi)
	}
	triedZero := false

	decrease = bestAlong(step, h, g, g, radius)
	seed(z)
	for range x.MaxFactorizations {
		triedZero = triedZero || shift == 0
		length := math.NaN()
		if h.Factor(shift) {
			vec.Scale(p, g, -1)
			h.Solve(p)
			length = Norm(p)
		}
		next := math.NaN()
		switch {
		case length == 0:
			return decrease, shift
		case !vec.Finite(length):
			lo = shift
		default:
			// No step gains more than bound, by duality.
			curve := -vec.Dot(g, p)
			bound := (curve + shift*radius*radius) / 2
			if length <= radius && shift*(radius-length)*(radius+length) <= 2*x.Tolerance*bound {
				// This form of the decrease is free of cancellation.
				copy(step, p)
				return (curve + shift*length*length) / 2, shift
			}
			// Newton's method on 1/‖p(λ)‖ = 1/radius, which is almost linear.
			vec.Scale(w, p, 1/length)
			h.Solve(w)
			next = shift + (length/radius-1)*length/vec.Dot(p, w)
			if length > radius {
				lo = shift
				share := radius / length
				vec.Scale(w, p, share)
				if share >= 1-x.Tolerance {
					copy(step, w)
					return curve*share*(1-share/2) + shift*radius*radius/2, shift
				}
				decrease = improve(step, decrease, w, h, g)
				break
			}

			hi = shift
			lowest := inverseIteration(h, z, w)
			lo = max(lo, shift-lowest)
			decrease = improve(step, decrease, p, h, g)
			if lowest < shift { // H curves downward along z
				if vec.Dot(p, z) < 0 {
					vec.Scale(z, z, -1)
				}
				vec.Step(w, p, z, toBoundary(p, z, radius))
				decrease = improve(step, decrease, w, h, g)
				if decrease >= (1-x.Tolerance)*bound && next <= lo {
					return decrease, shift
				}
			}
			if next <= lo && lowest < shift {
				next = lo + max(x.Tolerance/2*lo, (hi-lo)/100)
			}
		}
		switch {
		case next > lo && next < hi:
			shift = next
		case lo == 0 && !triedZero:
			shift = 0
		case hi-lo <= 4*vec.Epsilon*hi:
			return decrease, shift
		default:
			shift = between(lo, hi)
		}
	}
	return decrease, shift
}

// between splits an interval that may span many orders of magnitude.
func between(lo, hi float64) float64 { return max(math.Sqrt(lo)*math.Sqrt(hi), lo+(hi-lo)/1000) }

// seed fills z with a fixed vector that no symmetry of a problem makes
// orthogonal to an eigenvector.
func seed(z []float64) {
	for i := range z {
		_, fraction := math.Modf(float64(i+1) * float64(i+1) * math.Phi)
		z[i] = fraction - 0.4
	}
}

// inverseIteration turns z towards the lowest eigenvector of the factored
// matrix. It leaves ‖z‖ = 1 and returns z's Rayleigh quotient.
func inverseIteration(h Symmetric, z, w []float64) (quotient float64) {
	quotient = math.Inf(1)
	for range 3 {
		copy(w, z)
		h.Solve(w)
		size := Norm(w)
		if !(size > 0 && vec.Finite(size)) {
			break
		}
		quotient = vec.Dot(z, w) / size / size
		vec.Scale(z, w, 1/size)
	}
	return quotient
}
