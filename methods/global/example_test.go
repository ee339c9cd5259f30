package global_test

import (
	"context"
	"fmt"
	"math"

	"github.com/nadir/nadir/methods/global"
	"github.com/nadir/nadir/minimize"
)

// Hölder's table has a dozen minima in this box, and a local method ends at the nearest.
func ExampleDifferentialEvolution() {
	p := minimize.Problem{
		X0: []float64{1, 1}, Lower: []float64{0, 0}, Upper: []float64{10, 10},
		Func: func(x []float64) float64 {
			return -math.Abs(math.Sin(x[0]) * math.Cos(x[1]) * math.Exp(math.Abs(1-math.Hypot(x[0], x[1])/math.Pi)))
		},
	}
	result, err := minimize.Solve(context.Background(), p, global.DifferentialEvolution{Seed: 1}, minimize.Options{MaxEvals: 5000})
	fmt.Printf("%.4f at %.3f, %v\n", result.F, result.X, err)
	// Output: -19.2085 at [8.055 9.665], <nil>
}
