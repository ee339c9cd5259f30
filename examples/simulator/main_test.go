package main

import (
	"math"
	"testing"
)

// The reference is the linear-quadratic regulator. The start costs 4.3 times its optimum.
func TestGainsComeNearTheOptimalRegulator(t *testing.T) {
	expected := func(a, b float64) float64 { return 1/(2*a*b) + thrustPrice*(a/b+b)/2 }
	best := 1 / math.Sqrt(thrustPrice)
	least := expected(best, math.Sqrt(2*best))

	r, err := tune(newGusts())
	if err != nil || expected(r.X[0], r.X[1]) > 1.15*least {
		t.Errorf("with new gusts: %v, %v", r, err)
	}
	r, err = tune(sameGusts)
	if err != nil || !r.Success || expected(r.X[0], r.X[1]) > 1.01*least {
		t.Errorf("with the same gusts: %v, %v", r, err)
	}
}
