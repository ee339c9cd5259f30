package main

import (
	"math"
	"slices"
	"testing"
)

// The reference is a simulation of the pendulum under that torque, in far shorter steps.
func TestTorqueSwingsThePendulumUp(t *testing.T) {
	const steps, substeps = 500, 100
	r, err := swingUp(steps)
	if err != nil {
		t.Fatal(err)
	}
	_, _, torque := split(r.X)
	const h = duration / (steps * substeps)
	var angle, speed, effort float64
	for k := range steps {
		for s := range substeps {
			u := torque[k] + (torque[k+1]-torque[k])*(float64(s)+0.5)/substeps
			angle += h / 2 * speed
			speed += h * (u - math.Sin(angle))
			angle += h / 2 * speed
			effort += h * u * u
		}
	}
	if math.Hypot(angle-math.Pi, speed) > 0.01 || math.Abs(effort/r.F-1) > 1e-3 {
		t.Errorf("ends at angle %g and speed %g, with an effort of %g against %g", angle, speed, effort, r.F)
	}
	if most := max(slices.Max(torque), -slices.Min(torque)); most != maxTorque {
		t.Errorf("the largest torque is %g, want the limit %g", most, maxTorque)
	}
}
