package leastsq_test

import (
	"fmt"
	"log"
	"math"

	"github.com/nadir/nadir/autodiff"
	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
)

func ExampleFit() {
	result, err := leastsq.Fit(leastsq.Curve[float64]{
		Model: func(t float64, p []float64) float64 { return p[0] * math.Exp(-p[1]*t) },
		X:     []float64{0, 1, 2, 3, 4, 5},
		Y:     []float64{10.1, 6.0, 3.8, 2.1, 1.4, 0.8},
		Start: []float64{1, 1},
		Names: []string{"amount", "rate"},
	}, minimize.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for j, name := range result.Names {
		fmt.Printf("%s = %.3f ± %.3f\n", name, result.X[j], result.StdErr[j])
	}
	// Output:
	// amount = 10.080 ± 0.095
	// rate = 0.505 ± 0.009
}

// Without a Start, Names gives the number of parameters, and a search finds them.
func ExampleFit_noStart() {
	result, err := leastsq.Fit(leastsq.Curve[float64]{
		Model: func(year float64, p []float64) float64 { return p[0] / (1 + math.Exp((p[1]-year)/p[2])) },
		X:     []float64{1990, 1994, 1998, 2002, 2006, 2010, 2014, 2018},
		Y:     []float64{21, 68, 195, 452, 716, 878, 931, 955},
		Names: []string{"ceiling", "midpoint", "width"},
	}, minimize.Options{})
	if err != nil {
		log.Fatal(err)
	}
	lower, upper := result.Intervals(0.95)
	fmt.Printf("midpoint %.1f, from %.1f to %.1f\n", result.X[1], lower[1], upper[1])
	// Output:
	// midpoint 2002.4, from 2002.3 to 2002.5
}

// Only the product of a and b matters to this model of two inputs, and the result says so.
func ExampleFit_rankDeficient() {
	result, err := leastsq.Fit(leastsq.Curve[[]float64]{
		Model: func(x, p []float64) float64 { return p[0]*p[1]*x[0] + p[2]*x[1] },
		X:     [][]float64{{1, 0}, {0, 1}, {1, 1}, {2, 1}, {1, 3}},
		Y:     []float64{2.1, 2.9, 5.0, 7.1, 10.9},
		Start: []float64{1, 1, 1},
		Names: []string{"a", "b", "c"},
	}, minimize.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Warnings[0])
	fmt.Printf("c = %.3f ± %.3f\n", result.X[2], result.StdErr[2])
	// Output:
	// the fit is rank deficient: the data do not determine a and b, and other values fit as well
	// c = 2.931 ± 0.010
}

// A circle through points of which one is far off, with an exact Jacobian from package autodiff.
func ExampleSolve() {
	points := [][2]float64{{3, 2}, {1, 4}, {-1, 2}, {1, 0}, {2.2, 3.6}, {-0.6, 0.8}, {9, 9}}
	p := leastsq.Problem{X0: []float64{0, 1, 1}, Rows: len(points), Loss: leastsq.Cauchy, LossScale: 0.1}
	p.Residuals, p.Jacobian = autodiff.ResidualsByRow(func(i int, x []autodiff.Var) autodiff.Var {
		dx, dy := x[0].Sub(autodiff.Const(points[i][0])), x[1].Sub(autodiff.Const(points[i][1]))
		return autodiff.Hypot(dx, dy).Sub(x[2])
	})
	result, err := leastsq.Solve(p, minimize.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("centre %.2f, radius %.2f\n", result.X[:2], result.X[2])
	// Output:
	// centre [1.00 2.00], radius 2.00
}
