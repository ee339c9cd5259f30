package trust

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/region"
)

func (m Method) startMatrixFree(run *methods.Run, settings region.Settings) (methods.Stepper, error) {
	n, setup := run.Dim(), run.Setup()
	var matrix float64
	if setup.Hess && !setup.HessVec {
		matrix = float64(n) * float64(n) // the products are with the user's Hessian
		if err := run.Reserve(matrix); err != nil {
			return nil, err
		}
	}
	model := &productModel{Method: m, run: run}
	if m.Solver == NCG {
		model.steihaug = region.NewSteihaug(run.HessVec, n)
		model.steihaug.MaxProducts = cmp.Or(m.SubproblemMaxIter, model.steihaug.MaxProducts)
	} else {
		fit := int(max(1, min(500, (float64(setup.MaxMemory)/8-matrix)/float64(n))))
		most := min(n, cmp.Or(m.SubproblemMaxIter, min(max(20, (1<<26)/n), fit)))
		if err := run.Reserve(matrix + float64(most)*float64(n)); err != nil {
			return nil, err
		}
		model.lanczos = region.NewLanczos(run.HessVec, n, most)
	}
	stepper := region.New(run, model, settings)
	run.Archive = func(a methods.Archive) {
		stepper.Archive(a)
		a.Float("first gradient norm", &model.firstNorm)
	}
	return stepper, nil
}

// productModel knows the Hessian by its products. One of its solvers is nil.
type productModel struct {
	Method
	run      *methods.Run
	steihaug *region.Steihaug
	lanczos  *region.Lanczos

	firstNorm float64
	version   int // of the iterate for which lanczos is prepared
}

func (m *productModel) Propose(step []float64, radius float64) (float64, error) {
	g := m.run.Grad()
	tolerance := m.tolerance(floats.Norm(g, 2))
	if m.steihaug != nil {
		return m.steihaug.Solve(step, g, radius, tolerance)
	}
	if m.version != m.run.Version() {
		m.lanczos.Prepare(g)
		m.version = m.run.Version()
	}
	return m.lanczos.Solve(step, radius, tolerance)
}

// tolerance returns the relative residual that is good enough for a step.
func (m *productModel) tolerance(gradNorm float64) float64 {
	const tightest = 1e-8
	m.firstNorm = cmp.Or(m.firstNorm, gradNorm)
	switch {
	case m.Accurate:
		return tightest
	case m.Classic:
		return min(0.5, math.Sqrt(gradNorm))
	}
	// The square root gives convergence of order 1.5, whatever the scale of f.
	return max(tightest, min(0.1, math.Sqrt(gradNorm/m.firstNorm)))
}
