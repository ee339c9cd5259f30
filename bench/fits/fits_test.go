package main

import (
	"math"
	"os"
	"path/filepath"
	"testing"
)

func TestFormula(t *testing.T) {
	m, names, err := compile("b*pow(x,a)/2-square(-z+pi)*b")
	if err != nil || len(names) != 2 || names[0] != "b" {
		t.Fatalf("got the names %v and the error %v", names, err)
	}
	if got, want := m(list(2, 3), list(5, 4)), 40-5*(math.Pi-3)*(math.Pi-3); math.Abs(got-want) > 1e-13 {
		t.Errorf("got %v, want %v", got, want)
	}
	if _, _, err := compile("x^2"); err == nil {
		t.Error("an operator that is no power in Go or Python was accepted")
	}
}

func TestNISTWithoutAStart(t *testing.T) {
	dir := filepath.Join("..", "..", "..", "shared", "data", "nist")
	if _, err := os.Stat(dir); err != nil && os.Getenv("CI") != "true" {
		t.Skipf("NIST's files are not beside the checkout: %v", err)
	}
	tasks, err := nistFits(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, task := range tasks {
		r, err := attempt(&tally{}, task, "no start", nil)
		if err != nil {
			t.Fatal(err)
		}
		if !r.Success || math.Abs(r.RSS/task.least-1) > 1e-8 {
			t.Errorf("%s: want the certified sum %v\n%v", task.name, task.least, r)
		}
	}
}
