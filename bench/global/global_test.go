package main

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// A function that fell below 0 somewhere, or was not 0 at its minimum, would miscount every solver.
func TestEveryFunctionIsLeastAtTheOrigin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, fn := range functions {
		for _, n := range []int{2, 5} {
			f, z := fn.build(n, random), make([]float64, n)
			if least := f(z); math.Abs(least) > 1e-12 {
				t.Errorf("%s, n = %d: f(0) = %v", fn.name, n, least)
			}
			for range 2000 {
				reach := 4 * fn.reach * math.Pow(1e-4, random.Float64())
				for i := range z {
					z[i] = reach * (2*random.Float64() - 1)
				}
				if value := f(z); !(value >= 0) {
					t.Fatalf("%s: f(%v) = %v", fn.name, z, value)
				}
			}
		}
	}
}

func TestMeterIgnoresCallsBeyondTheBudget(t *testing.T) {
	m := newMeter(&instance{n: 1, f: func(x []float64) float64 { return x[0] }})
	for range m.budget() {
		m.value([]float64{1})
	}
	m.value([]float64{0})
	if m.least != 1 || m.calls != m.budget() || !m.done() {
		t.Errorf("got %+v", m)
	}
}

func TestReport(t *testing.T) {
	var out strings.Builder
	c := config{solvers: "CMA-ES,gonum", sizes: "2", seeds: 1}
	if err := c.run(&out); err != nil || strings.Count(out.String(), "of 14") != 4 || strings.Contains(out.String(), " 0 of 14") {
		t.Errorf("got %v and\n%s", err, &out)
	}
}
