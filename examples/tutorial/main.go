// Tutorial runs the steps of docs/tutorial.md.
package main

import (
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
)

var towns = []struct{ east, north, trips float64 }{
	{0, 0, 3}, {10, 1, 4}, {4, 8, 2}, {9, 7, 3},
}

// distance is the length of a day's trips from a depot at x.
func distance(x []float64) float64 {
	sum := 0.0
	for _, t := range towns {
		sum += t.trips * math.Hypot(x[0]-t.east, x[1]-t.north)
	}
	return sum
}

func gradient(grad, x []float64) {
	clear(grad)
	for _, t := range towns {
		d := math.Hypot(x[0]-t.east, x[1]-t.north)
		grad[0] += t.trips * (x[0] - t.east) / d
		grad[1] += t.trips * (x[1] - t.north) / d
	}
}

func firstMinimum() {
	problem := minimize.Problem{X0: []float64{1, 1}, Func: distance}
	result, err := minimize.Run(problem, "")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: depot at %.2f, %.2f km a day\n", result.Method, result.X, result.F)
}

func withGradient() {
	problem := minimize.Problem{X0: []float64{1, 1}, Func: distance, Grad: gradient}
	result, err := minimize.Minimize(problem, "L-BFGS", minimize.Options{MaxEvals: 100})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result)
}

func withBounds() {
	problem := minimize.Problem{X0: []float64{1, 1}, Func: distance, Grad: gradient}
	problem.Upper = []float64{6, math.Inf(1)}
	result, err := minimize.Run(problem, "")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: depot at %.2f, %.2f km a day\n", result.Method, result.X, result.F)
}

func toStation(x []float64) float64 { return math.Hypot(x[0]-2, x[1]-5) }

func withConstraint() {
	problem := minimize.Problem{X0: []float64{1, 1}, Func: distance, Grad: gradient}
	problem.Constraints = []minimize.Constraint{minimize.AtMost(toStation, 3)}
	result, err := minimize.Run(problem, "")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: depot at %.2f, %.2f km a day\n", result.Method, result.X, result.F)
	fmt.Printf("multiplier %.2f\n", result.Multipliers[0])
}

func fit() {
	result, err := leastsq.Fit(leastsq.Curve[float64]{
		Model: func(t float64, p []float64) float64 { return p[0] + p[1]*math.Exp(-t/p[2]) },
		Names: []string{"room", "excess", "tau"},
		X:     []float64{0, 5, 10, 15, 20, 30, 45, 60},
		Y:     []float64{88.2, 74.1, 63.9, 55.0, 48.7, 38.3, 30.1, 25.2},
	}, minimize.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for j, name := range result.Names {
		fmt.Printf("%-6s %.1f ± %.1f\n", name, result.X[j], result.StdErr[j])
	}
}

func wrongGradient() {
	problem := minimize.Problem{X0: []float64{1, 1}, Func: distance}
	problem.Grad = func(grad, x []float64) {
		gradient(grad, x)
		grad[1] = -grad[1] // the mistake
	}
	_, err := minimize.Run(problem, "")
	fmt.Println(err)
}

func infeasible() {
	problem := minimize.Problem{X0: []float64{1, 1}, Func: distance, Grad: gradient}
	problem.Lower = []float64{6, math.Inf(-1)}
	problem.Constraints = []minimize.Constraint{minimize.AtMost(toStation, 3)}
	result, err := minimize.Run(problem, "")
	if errors.Is(err, minimize.Infeasible) {
		fmt.Printf("the nearest site, %.2f, is %.2f km too far\n", result.X, result.Violation)
	}
}

var steps = []func(){firstMinimum, withGradient, withBounds, withConstraint, fit, wrongGradient, infeasible}

func main() {
	for _, step := range steps {
		step()
		fmt.Println()
	}
}
