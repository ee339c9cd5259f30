// Portfolio traces the efficient frontier of a made-up market, as a sparse quadratic program.
//
// The covariance of the returns is a factor model, F·Fᵀ + D, which is dense. With the
// exposures y = Fᵀw as variables beside the weights w, the variance is wᵀDw + yᵀy,
// and the problem is sparse:
//
//	minimize    wᵀDw + yᵀy
//	subject to  μᵀw ≥ target, Σw = 1, Fᵀw − y = 0, no sector above its cap, 0 ≤ w ≤ cap
package main

import (
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/minimize"
)

const (
	factors, sectors    = 5, 10
	assetCap, sectorCap = 0.05, 0.2
)

// market holds yearly figures. Asset i is in sector i mod sectors.
type market struct {
	returns, variances []float64  // μ and the diagonal of D
	loadings           *mat.Dense // F, with a row for each asset
}

func newMarket(assets int) market {
	rng := rand.New(rand.NewPCG(1, 2))
	m := market{make([]float64, assets), make([]float64, assets), mat.NewDense(assets, factors, nil)}
	for i := range assets {
		beta := 0.5 + rng.Float64()
		m.loadings.Set(i, 0, 0.15*beta)
		for k := 1; k < factors; k++ {
			m.loadings.Set(i, k, 0.05*rng.NormFloat64())
		}
		m.returns[i] = 0.02 + 0.05*beta + 0.01*rng.NormFloat64()
		m.variances[i] = 0.02 + 0.1*rng.Float64()
	}
	return m
}

// leastRisk returns the problem of earning the target. Its first row is that of the return.
func (m market) leastRisk(target float64) minimize.Problem {
	assets := len(m.returns)
	n := assets + factors
	matrix := func(rows int) *minimize.Triplets { return &minimize.Triplets{M: rows, N: n} }
	q, earned, invested, exposed, inSector := matrix(n), matrix(1), matrix(1), matrix(factors), matrix(sectors)
	for i := range assets {
		q.Add(i, i, 2*m.variances[i])
		earned.Add(0, i, m.returns[i])
		invested.Add(0, i, 1)
		inSector.Add(i%sectors, i, 1)
		for k := range factors {
			exposed.Add(k, i, m.loadings.At(i, k))
		}
	}
	for k := range factors {
		q.Add(assets+k, assets+k, 2)
		exposed.Add(k, assets+k, -1)
	}

	p := minimize.QuadraticProgram(q, nil,
		minimize.LinearConstraint(earned, []float64{target}, nil),
		minimize.LinearConstraint(invested, []float64{1}, []float64{1}),
		minimize.LinearConstraint(exposed, repeat(0, factors), repeat(0, factors)),
		minimize.LinearConstraint(inSector, nil, repeat(sectorCap, sectors)),
	)
	p.Lower = append(repeat(0, assets), repeat(math.Inf(-1), factors)...)
	p.Upper = append(repeat(assetCap, assets), repeat(math.Inf(1), factors)...)
	return p
}

func repeat(value float64, count int) []float64 { return slices.Repeat([]float64{value}, count) }

// frontier prints the least risk for each target.
func (m market) frontier(w io.Writer, targets ...float64) error {
	fmt.Fprintln(w, "return    risk  risk per return  assets held  iterations")
	for _, target := range targets {
		r, err := minimize.Run(m.leastRisk(target), "interior-point")
		if err != nil {
			return fmt.Errorf("a return of %g: %w", target, err)
		}
		held := 0
		for _, weight := range r.X[:len(m.returns)] {
			if weight > 0 {
				held++
			}
		}
		// The multiplier is the rate at which the variance grows with the target.
		risk := math.Sqrt(r.F)
		fmt.Fprintf(w, "%5.1f%%  %5.2f%%  %15.2f  %11d  %10d\n", 100*target, 100*risk, r.Multipliers[0]/(2*risk), held, r.Iterations)
	}
	return nil
}

func main() {
	if err := newMarket(5000).frontier(os.Stdout, 0.05, 0.06, 0.07, 0.08, 0.09, 0.10, 0.11); err != nil {
		log.Fatal(err)
	}
}
