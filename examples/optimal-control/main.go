// Optimal-control swings a pendulum from hanging to upright with the least effort.
// The motor is too weak to lift it directly, so it has to swing back first.
//
//	minimize    ∫ u² dt
//	subject to  θ′ = ω, ω′ = u − sin θ, |u| ≤ maxTorque,
//	            θ = 0 at the start, θ = π at the end, and ω = 0 at both
//
// The states and the torque at every time are variables, and each step of the trapezoidal
// rule is a pair of constraints (direct collocation). A constraint has only a few of the
// variables. Package autodiff finds which, and the interior-point method makes use of it.
package main

import (
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/nadir/nadir/autodiff"
	"github.com/nadir/nadir/minimize"
)

const duration, maxTorque = 10.0, 0.5

// split names the thirds of a vector of variables.
func split[T any](x []T) (angle, speed, torque []T) {
	n := len(x) / 3
	return x[:n], x[n : 2*n], x[2*n:]
}

func swingUp(steps int) (*minimize.Result, error) {
	h := duration / float64(steps)
	effort := func(x []autodiff.Var) autodiff.Var {
		_, _, u := split(x)
		return autodiff.Dot(u[1:], u[1:]).Add(autodiff.Dot(u[:steps], u[:steps])).MulConst(h / 2)
	}
	dynamics := func(dst, x []autodiff.Var) {
		angle, speed, torque := split(x)
		acceleration := func(k int) autodiff.Var { return torque[k].Sub(autodiff.Sin(angle[k])) }
		for k := range steps {
			dst[2*k] = angle[k+1].Sub(angle[k]).Sub(speed[k].Add(speed[k+1]).MulConst(h / 2))
			dst[2*k+1] = speed[k+1].Sub(speed[k]).Sub(acceleration(k).Add(acceleration(k + 1)).MulConst(h / 2))
		}
	}
	n, zeros := 3*(steps+1), make([]float64, 2*steps)
	p, err := autodiff.SparseProblem(make([]float64, n), effort, autodiff.Constraint{Func: dynamics, Lower: zeros, Upper: zeros})
	if err != nil {
		return nil, err
	}

	p.Lower, p.Upper = slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	lowAngle, lowSpeed, lowTorque := split(p.Lower)
	highAngle, highSpeed, highTorque := split(p.Upper)
	for k := range steps + 1 {
		lowTorque[k], highTorque[k] = -maxTorque, maxTorque
	}
	// Equal bounds fix the states at both ends.
	for k, angle := range map[int]float64{0: 0, steps: math.Pi} {
		lowAngle[k], highAngle[k], lowSpeed[k], highSpeed[k] = angle, angle, 0, 0
	}
	return minimize.Run(p, "interior-point")
}

func main() {
	const steps = 2000
	r, err := swingUp(steps)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d variables, %d iterations, effort %.4f\n\ntime   angle   speed  torque\n", len(r.X), r.Iterations, r.F)
	angle, speed, torque := split(r.X)
	for k := 0; k <= steps; k += steps / 10 {
		fmt.Printf("%4.1f  %6.3f  %6.3f  %6.3f\n", duration*float64(k)/steps, angle[k], speed[k], torque[k])
	}
}
