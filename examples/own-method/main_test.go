package main

import (
	"testing"

	"github.com/nadir/nadir/methods/methodtest"
)

func TestCompassKeepsTheContract(t *testing.T) {
	if err := methodtest.TestMethod(compass{}); err != nil {
		t.Error(err)
	}
}

// The minimum is 2·cosh(1/4), on the bound.
func Example() {
	main()
	// Output:
	// compass  f = 2.062826 at [1.2500 1.5000]
	// L-BFGS-B f = 2.062826 at [1.2500 1.5000]
}
