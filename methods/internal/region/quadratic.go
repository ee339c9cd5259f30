package region

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
)

// Symmetric is a matrix H that can be factored with a shift.
type Symmetric interface {
	// Spread returns the least diagonal element, and bounds on the eigenvalues.
	Spread() (diagonal, low, high float64)
	// Factor prepares Solve for H + shift·I, if that is positive definite.
	Factor(shift float64) bool
	// Solve replaces v by (H + shift·I)⁻¹v.
	Solve(v []float64)
	// Form returns vᵀHv.
	Form(v []float64) float64
}

// bestAlong stores the best step on the line through dir, and returns its
// decrease. Along the gradient that is the Cauchy point.
func bestAlong(step []float64, h Symmetric, g, dir []float64, radius float64) float64 {
	size := Norm(dir)
	for i, d := range dir {
		step[i] = d / size
	}
	slope, bend := vec.Dot(g, step), h.Form(step)
	length := radius
	if bend*radius > math.Abs(slope) {
		length = math.Abs(slope) / bend
	}
	vec.Scale(step, step, math.Copysign(length, -slope))
	return length * (math.Abs(slope) - bend*length/2)
}

// improve replaces step, whose decrease is given, by candidate if that gains
// more. It returns the decrease of the better one.
func improve(step []float64, decrease float64, candidate []float64, h Symmetric, g []float64) float64 {
	if gain := -vec.Dot(g, candidate) - h.Form(candidate)/2; gain > decrease {
		copy(step, candidate)
		return gain
	}
	return decrease
}

// Norm is the 2-norm, with the care against overflow taken only where it is needed.
func Norm(v []float64) float64 {
	if squares := vec.Dot(v, v); squares > 1e-280 && squares < 1e280 {
		return math.Sqrt(squares)
	}
	return floats.Norm(v, 2)
}

// toBoundary returns the t ≥ 0 at which ‖p + t·d‖ = radius, for p inside.
func toBoundary(p, d []float64, radius float64) float64 {
	size, inside := Norm(d), min(Norm(p)/radius, 1)
	along, room := vec.Dot(p, d)/size/radius, (1-inside)*(1+inside)
	root := math.Sqrt(along*along + room)
	if along > 0 {
		return room / (along + root) * radius / size
	}
	return (root - along) * radius / size
}
