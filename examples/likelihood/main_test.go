package main

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// The reference is the likelihood equations and the information matrix, derived on paper.
func TestEstimateSolvesTheLikelihoodEquations(t *testing.T) {
	parts := simulate(200)
	x, stdErr, err := estimate(parts)
	if err != nil {
		t.Fatal(err)
	}
	shape, scale := x[0], x[1]
	var failures, logs, s0, s1, s2 float64 // sₖ = Σ zᵏ·exp(shape·z), with z = log(hours/scale)
	for _, p := range parts {
		z := math.Log(p.hours / scale)
		w := math.Exp(shape * z)
		s0, s1, s2 = s0+w, s1+w*z, s2+w*z*z
		if p.failed {
			failures, logs = failures+1, logs+z
		}
	}
	a, b, c := failures/(shape*shape)+s2, -shape*s1/scale, failures*shape*shape/(scale*scale)
	want := []float64{failures, failures / shape, math.Sqrt(c / (a*c - b*b)), math.Sqrt(a / (a*c - b*b))}
	if diff := cmp.Diff(want, []float64{s0, s1 - logs, stdErr[0], stdErr[1]}, cmpopts.EquateApprox(1e-3, 0)); diff != "" {
		t.Error(diff)
	}
}
