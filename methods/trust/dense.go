package trust

import (
	"cmp"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/curvature"
	"github.com/nadir/nadir/methods/internal/region"
)

func (m Method) startDense(run *methods.Run, settings region.Settings) (methods.Stepper, error) {
	hessian, err := curvature.NewHessian(run)
	if err != nil {
		return nil, err
	}
	var model region.Model
	if m.Solver == Dogleg {
		model = &doglegModel{run: run, hessian: hessian, solver: region.NewDogleg(hessian.Matrix, run.Dim()), classic: m.Classic}
	} else {
		solver := region.NewExact(run.Dim())
		solver.MaxFactorizations = cmp.Or(m.SubproblemMaxIter, solver.MaxFactorizations)
		model = &exactModel{run: run, hessian: hessian, solver: solver}
	}
	stepper := region.New(run, model, settings)
	run.Archive = stepper.Archive
	if !m.Classic && run.Setup().GradTol > 0 { // the verdict then does not look
		run.Confirm = hessian.Convex
	}
	return stepper, nil
}

type exactModel struct {
	run     *methods.Run
	hessian *curvature.Hessian
	solver  *region.Exact
}

func (m *exactModel) Propose(step []float64, radius float64) (float64, error) {
	if err := m.hessian.Refresh(); err != nil {
		return 0, err
	}
	decrease, _ := m.solver.Solve(step, m.hessian.Matrix, m.run.Grad(), radius, 0)
	return decrease, nil
}

type doglegModel struct {
	run     *methods.Run
	hessian *curvature.Hessian
	solver  *region.Dogleg
	classic bool
	version int // of the iterate for which the solver is prepared
}

func (m *doglegModel) Propose(step []float64, radius float64) (float64, error) {
	if m.version != m.run.Version() {
		if err := m.hessian.Refresh(); err != nil {
			return 0, err
		}
		if definite := m.solver.Prepare(m.run.Grad()); !definite && m.classic {
			return 0, methods.End(methods.Stalled, `the Hessian is not positive definite, as the classic dogleg needs; leave out "classic", or use trust-exact`)
		}
		m.version = m.run.Version()
	}
	return m.solver.Solve(step, m.run.Grad(), radius), nil
}
