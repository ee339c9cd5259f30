package minimize_test

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/minimize"
)

func ExampleLinearProgram() {
	// Maximize x + y with x + 2y ≤ 4, 3x + y ≤ 6, and neither negative.
	a := mat.NewDense(2, 2, []float64{1, 2, 3, 1})
	p := minimize.LinearProgram([]float64{-1, -1}, minimize.LinearConstraint(a, nil, []float64{4, 6}))
	p.Lower = []float64{0, 0}
	result, err := minimize.Run(p, "")
	fmt.Printf("%.4f %.4f %v\n", result.X, result.Multipliers, err)
	// Output: [1.6000 1.2000] [-0.4000 -0.2000] <nil>
}

func ExampleQuadraticProgram() {
	// The rising sequence that is nearest to the data.
	data := []float64{1, 3, 2, 5, 4}
	n := len(data)
	q, rises, c := &minimize.Triplets{M: n, N: n}, &minimize.Triplets{M: n - 1, N: n}, make([]float64, n)
	for i, y := range data {
		q.Add(i, i, 1)
		c[i] = -y
	}
	for i := range n - 1 {
		rises.Add(i, i+1, 1)
		rises.Add(i, i, -1)
	}
	result, err := minimize.Run(minimize.QuadraticProgram(q, c, minimize.LinearConstraint(rises, make([]float64, n-1), nil)), "")
	fmt.Printf("%.3f %v\n", result.X, err)
	// Output: [1.000 2.500 2.500 4.500 4.500] <nil>
}
