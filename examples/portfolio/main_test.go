package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/minimize"
)

// The reference is another method, on the weights alone with their dense covariance.
func TestFrontierAgreesWithTheDenseProblem(t *testing.T) {
	const assets, target = 60, 0.075
	m := newMarket(assets)
	var q mat.Dense
	q.Mul(m.loadings, m.loadings.T())
	q.Add(&q, mat.NewDiagDense(assets, m.variances))
	q.Scale(2, &q)
	inSector := mat.NewDense(sectors, assets, nil)
	for i := range assets {
		inSector.Set(i%sectors, i, 1)
	}
	p := minimize.QuadraticProgram(&q, nil,
		minimize.LinearConstraint(mat.NewDense(1, assets, m.returns), []float64{target}, nil),
		minimize.LinearConstraint(mat.NewDense(1, assets, repeat(1, assets)), []float64{1}, []float64{1}),
		minimize.LinearConstraint(inSector, nil, repeat(sectorCap, sectors)),
	)
	p.Lower, p.Upper = repeat(0, assets), repeat(assetCap, assets)
	r, err := minimize.Run(p, "SLSQP")
	if err != nil {
		t.Fatal(err)
	}

	var out strings.Builder
	risk := math.Sqrt(r.F)
	want := fmt.Sprintf("7.5%%  %5.2f%%  %15.2f", 100*risk, r.Multipliers[0]/(2*risk))
	if err := m.frontier(&out, target); err != nil || !strings.Contains(out.String(), want) {
		t.Errorf("got %v and\n%swant %q", err, &out, want)
	}
}

func TestATargetBeyondReachIsInfeasible(t *testing.T) {
	if err := newMarket(200).frontier(io.Discard, 0.2); !errors.Is(err, minimize.Infeasible) {
		t.Errorf("got %v", err)
	}
}
