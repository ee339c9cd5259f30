// Textbook prints two convergence tables for a lecture, from the methods as published.
// Steepest descent with exact line searches converges linearly, at worst by the factor
// (κ − 1)/(κ + 1) for a condition number κ. Newton's method converges quadratically.
package main

import (
	"fmt"
	"log"
	"math"

	"github.com/nadir/nadir/autodiff"
	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/minimize"
)

const kappa = 3

func steepestDescent() (*callbacks.Convergence, error) {
	p := autodiff.Problem([]float64{kappa, 1}, func(x []autodiff.Var) autodiff.Var {
		return x[0].Square().Add(x[1].Square().MulConst(kappa)).MulConst(0.5)
	})
	return table(p, []float64{0, 0}, "GD", map[string]any{"classic": true, "linesearch": "exact", "gtol": 1e-2})
}

func newton() (*callbacks.Convergence, error) {
	p := autodiff.Problem([]float64{0}, func(x []autodiff.Var) autodiff.Var {
		return autodiff.Exp(x[0]).Sub(x[0].MulConst(2))
	})
	return table(p, []float64{math.Ln2}, "Newton", map[string]any{"classic": true, "gtol": 1e-5})
}

// table runs a method, and measures its iterates from the known solution.
func table(p minimize.Problem, solution []float64, method string, params map[string]any) (*callbacks.Convergence, error) {
	var history callbacks.History
	_, err := minimize.Minimize(p, method, minimize.Options{Params: params, Callbacks: []callbacks.Callback{&history}})
	if err != nil {
		return nil, err
	}
	return history.Convergence(solution)
}

func main() {
	linear, err := steepestDescent()
	if err != nil {
		log.Fatal(err)
	}
	quadratic, err := newton()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("Steepest descent on (x² + %d·y²)/2\n\n%v\n\nNewton's method on eˣ − 2x\n\n%v\n", kappa, linear, quadratic)
}
