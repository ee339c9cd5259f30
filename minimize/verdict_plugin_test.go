package minimize_test

import (
	"testing"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// jumper is a third party's method that moves to one point, and then ends as it is told.
type jumper struct {
	info   methods.Info
	to     point
	ending error
	// measures makes it report an optimality of its own, which is 0 after the move.
	measures bool

	run   *methods.Run
	moved bool
}

func (j jumper) Info() methods.Info {
	j.info.Name = "jumper"
	return j.info
}

func (j jumper) Start(run *methods.Run) (methods.Stepper, error) {
	j.run = run
	if j.measures {
		run.Optimality = func() float64 {
			if j.moved {
				return 0
			}
			return 1
		}
	}
	return &j, nil
}

func (j *jumper) Step() error {
	if j.moved {
		return j.ending
	}
	j.moved = true
	f, err := j.run.Value(j.to)
	if err != nil {
		return err
	}
	return j.run.MoveTo(j.to, f, nil)
}

func TestPluginCannotSucceedAtAnInfeasiblePoint(t *testing.T) {
	first := func(x []float64) float64 { return x[0] }
	p := squaredDistance(point{0, 0}, 2, 2)
	p.Constraints = []minimize.Constraint{minimize.AtLeast(first, 1)}
	for name, m := range map[string]jumper{
		"no progress":        {ending: methods.ErrNoProgress},
		"its own verdict":    {ending: methods.End(methods.Converged, "done")},
		"its own optimality": {ending: methods.ErrNoProgress, measures: true},
	} {
		m.to, m.info.Supports = point{0, 0}, methods.Constraints
		for _, m.info.Needs = range []methods.Feature{0, methods.Gradient} {
			for _, opts := range []minimize.Options{{}, {GradTol: 1e-6}, {FuncTol: 10}, {StepTol: 10}} {
				r, err := minimize.Solve(t.Context(), p, m, opts)
				if r == nil || (r.Success || err == nil) && !reaches(1e-6, 1, 0)(r) {
					t.Errorf("%s, needing %v, with the tolerances %v, %v and %v: %v", name, m.info.Needs, opts.GradTol, opts.FuncTol, opts.StepTol, r)
				}
			}
		}
	}
}

func TestPluginWithoutGradientsIsJudgedWhereItStops(t *testing.T) {
	minimum := point{1, 2}
	for _, p := range []minimize.Problem{squaredDistance(minimum, 5, 5), valuesOnly(squaredDistance(minimum, 5, 5))} {
		r, err := minimize.Solve(t.Context(), p, jumper{to: minimum, ending: methods.ErrNoProgress}, minimize.Options{})
		if err != nil || !r.Success || distance(r.X, minimum) > 0 {
			t.Errorf("want success at the minimum, got %v", r)
		}
		r, _ = minimize.Solve(t.Context(), p, jumper{to: point{1, 3}, ending: methods.ErrNoProgress}, minimize.Options{})
		if r.Success && distance(r.X, minimum) > 1e-3 {
			t.Errorf("false success: %v", r)
		}
	}
}
