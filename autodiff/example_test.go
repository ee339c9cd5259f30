package autodiff_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/autodiff"
	"github.com/nadir/nadir/minimize"
)

func Example() {
	// Rosenbrock's function, 100(y − x²)² + (x − 1)².
	p := autodiff.Problem([]float64{-1.2, 1}, func(v []autodiff.Var) autodiff.Var {
		x, y := v[0], v[1]
		return y.Sub(x.Square()).Square().MulConst(100).Add(x.AddConst(-1).Square())
	})
	grad := make([]float64, 2)
	f := p.FuncGrad(grad, p.X0)
	fmt.Printf("%.1f %.1f\n", f, grad)
	// Output: 24.2 [-215.6 -88.0]
}

func ExampleResidualsByRow() {
	t, y := []float64{0, 1, 2}, []float64{2, 1.2, 0.7}
	_, jacobian := autodiff.ResidualsByRow(func(i int, b []autodiff.Var) autodiff.Var {
		return b[0].Mul(autodiff.Exp(b[1].MulConst(-t[i]))).AddConst(-y[i])
	})
	jac := mat.NewDense(len(t), 2, nil)
	jacobian(jac, []float64{2, 0.5})
	fmt.Printf("%.3f\n", mat.Formatted(jac))
	// Output:
	// ⎡ 1.000   0.000⎤
	// ⎢ 0.607  -1.213⎥
	// ⎣ 0.368  -1.472⎦
}

func ExampleSparseProblem() {
	// The point of the hyperbola xy = 4 that is nearest to the origin.
	squares := func(v []autodiff.Var) autodiff.Var { return autodiff.Dot(v, v) }
	product := func(dst, v []autodiff.Var) { dst[0] = v[0].Mul(v[1]) }
	p, err := autodiff.SparseProblem([]float64{1, 3}, squares,
		autodiff.Constraint{Func: product, Lower: []float64{4}, Upper: []float64{4}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := minimize.Run(p, "")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f %v\n", result.X, *p.HessPattern)
	// Output: [2.000 2.000] {[0 1 1] [0 0 1]}
}
