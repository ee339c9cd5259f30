package sr1

import (
	"cmp"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/curvature"
	"github.com/nadir/nadir/methods/internal/region"
)

// factorUpTo is the size up to which the subproblem is solved by factorizations.
// Beyond it, a Krylov space of that many vectors keeps an iteration at O(n²).
const factorUpTo = 150

// model is the trust-region form, whose estimate is of the Hessian.
type model struct {
	estimate
	run     *methods.Run
	matrix  *curvature.Matrix
	exact   *region.Exact // or else
	lanczos *region.Lanczos
	classic bool
	scaled  bool // whether the estimate has left its first guess
}

func (m Method) startRegion(run *methods.Run, settings region.Settings) (methods.Stepper, error) {
	n := run.Dim()
	if err := run.Reserve(curvature.Size(n)); err != nil {
		return nil, err
	}
	matrix := curvature.NewMatrix(n)
	b := &model{
		estimate: estimate{matrix.H, make([]float64, n), m.MinDenominator},
		run:      run, matrix: matrix, classic: m.Classic, scaled: m.Classic,
	}
	if n <= factorUpTo {
		b.exact = region.NewExact(n)
	} else {
		b.lanczos = region.NewLanczos(func(dst, v []float64) error { b.mul(dst, v); return nil }, n, factorUpTo)
	}
	b.reset(1)
	if m.Classic {
		settings.InitialRadius, settings.Rule = cmp.Or(m.InitialRadius, 1), halveOrDouble
	}
	stepper := region.New(run, b, settings)
	run.Report = b.report
	run.Archive = func(a methods.Archive) {
		stepper.Archive(a)
		a.Floats("Hessian", b.a.RawSymmetric().Data)
		a.Bool("scaled", &b.scaled)
	}
	return stepper, nil
}

func halveOrDouble(radius, ratio, length float64) float64 {
	switch {
	case ratio < 0.1:
		return radius / 2
	case ratio > 0.75 && length > 0.8*radius:
		return 2 * radius
	}
	return radius
}

func (b *model) Propose(step []float64, radius float64) (float64, error) {
	g := b.run.Grad()
	if !b.scaled {
		// With no curvature known, the model is linear.
		slope := floats.Norm(g, 2)
		for i := range step {
			step[i] = -g[i] / slope * radius
		}
		return slope * radius, nil
	}
	if b.lanczos != nil {
		b.lanczos.Prepare(g)
		return b.lanczos.Solve(step, radius, 1e-4)
	}
	decrease, _ := b.exact.Solve(step, b.matrix, g, radius, 0)
	return decrease, nil
}

// WantsGradient declines a point so high that its gradient says little about the
// iterate (Byrd, Khalfan and Schnabel, 1996), and one whose gradient takes n calls.
func (b *model) WantsGradient(f float64) bool {
	here := b.run.F()
	return b.classic || b.run.Setup().Grad && f-here <= (b.run.Progress().StartF-here)/2
}

func (b *model) Learn(s, y []float64) {
	if !b.scaled {
		size := floats.Norm(y, 2) / floats.Norm(s, 2)
		if !(size > 0 && vec.Finite(size)) {
			return
		}
		// From below, SR1 approaches a convex Hessian through positive definite matrices.
		b.reset(size / 10)
		b.scaled = true
	}
	b.update(s, y)
}

// report gives the inverse of the estimate, with its eigenvalues made positive
// if need be. The factorization waits until someone asks.
func (b *model) report(details *methods.Details) {
	matrix := b.matrix
	factor := sync.OnceValue(matrix.Convexify)
	details.InverseHessian = methods.NewOperator(len(b.miss), func(dst, v []float64) {
		factor()
		copy(dst, v)
		matrix.Solve(dst)
	})
}
