// Likelihood fits a Weibull distribution to simulated lifetimes by maximum likelihood.
// The trial ends before all parts have failed, so some lifetimes are censored.
//
// The standard errors come from the observed information: the Hessian of the negative
// log-likelihood at its minimum. Result.InverseHessian is too rough an estimate for that.
package main

import (
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/autodiff"
	"github.com/nadir/nadir/minimize"
)

const trueShape, trueScale, trialHours = 1.8, 4000.0, 5000.0

// part is watched until it fails or the trial ends.
type part struct {
	hours  float64
	failed bool
}

func simulate(count int) []part {
	rng := rand.New(rand.NewPCG(1, 2))
	parts := make([]part, count)
	for i := range parts {
		life := trueScale * math.Pow(rng.ExpFloat64(), 1/trueShape)
		parts[i] = part{min(life, trialHours), life < trialHours}
	}
	return parts
}

// estimate returns the shape and the scale, and their standard errors.
func estimate(parts []part) (x, stdErr []float64, err error) {
	p := autodiff.Problem([]float64{1, 1000}, func(x []autodiff.Var) autodiff.Var {
		shape, scale := x[0], x[1]
		var sum autodiff.Var
		for _, part := range parts {
			cumulativeHazard := autodiff.Pow(autodiff.Const(part.hours).Div(scale), shape)
			sum = sum.Add(cumulativeHazard)
			if part.failed {
				sum = sum.Sub(autodiff.Log(cumulativeHazard.Mul(shape).MulConst(1 / part.hours)))
			}
		}
		return sum
	})
	p.Lower = []float64{0, 0}
	r, err := minimize.Run(p, "")
	if err != nil {
		return nil, nil, err
	}
	stdErr, err = standardErrors(p, r.X)
	return r.X, stdErr, err
}

// standardErrors returns the roots of the diagonal of the inverse Hessian at x.
func standardErrors(p minimize.Problem, x []float64) ([]float64, error) {
	n := len(x)
	hessian := make([]float64, n*n)
	for j := range n {
		unit := make([]float64, n)
		unit[j] = 1
		p.HessVec(hessian[j*n:(j+1)*n], x, unit)
	}
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(n, hessian)) {
		return nil, errors.New("the data do not determine the parameters")
	}
	var covariance mat.SymDense
	if err := factor.InverseTo(&covariance); err != nil {
		return nil, err
	}
	stdErr := make([]float64, n)
	for j := range n {
		stdErr[j] = math.Sqrt(covariance.At(j, j))
	}
	return stdErr, nil
}

func main() {
	x, stdErr, err := estimate(simulate(200))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("shape  %.2f ± %.2f  (true %g)\n", x[0], stdErr[0], trueShape)
	fmt.Printf("scale  %.0f ± %.0f h (true %g)\n", x[1], stdErr[1], trueScale)
}
