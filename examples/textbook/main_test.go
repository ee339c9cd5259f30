package main

import (
	"math"
	"testing"

	"github.com/nadir/nadir/callbacks"
)

func TestSteepestDescentAttainsItsBound(t *testing.T) {
	table, err := steepestDescent()
	if err != nil {
		t.Fatal(err)
	}
	if table.Rate != callbacks.Linear || math.Abs(table.Ratio-(kappa-1.0)/(kappa+1)) > 1e-6 {
		t.Errorf("got\n%v", table)
	}
}

func TestNewtonFollowsItsRecurrence(t *testing.T) {
	table, err := newton()
	if err != nil {
		t.Fatal(err)
	}
	x := 0.0
	for k, row := range table.Rows {
		if math.Abs(row.X[0]-x) > 1e-12 {
			t.Errorf("iterate %d is %g, want %g", k, row.X[0], x)
		}
		x += 2*math.Exp(-x) - 1
	}
	if table.Rate != callbacks.Quadratic {
		t.Errorf("got\n%v", table)
	}
}
