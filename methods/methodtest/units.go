package methodtest

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/units"
	"github.com/nadir/nadir/minimize"
)

func unitsTasks() []task {
	fromZero := bowl()
	fromZero.X0 = point{0, 0, 0}
	disk := minimize.AtMost(func(x []float64) float64 { return floats.Dot(x, x) }, 1)
	return []task{
		{name: "convex bowl from zero", problem: fromZero, want: bowlCenter},
		{name: "curved valley", problem: valley(), want: point{1, 1}},
		{name: "curved valley in a box", problem: boxed(valley(), point{-2, -2}, point{0.7, 2}), want: point{0.7, 0.49}},
		{name: "an L1 term", problem: penalized(sphere(point{1, -0.3}, 0, 0.5), 0.5, 0.5), want: point{0.5, 0}},
		{name: "a disk", problem: constrained(sphere(point{3, 4}, 0.1, 0), disk), want: point{0.6, 0.8}},
	}
}

// checkUnits asks only for honesty: a method need not cope with these units, and
// may end in any way but a false success. A tolerance of its own keeps its stated
// meaning, which depends on them.
func (k *kit) checkUnits() {
	if k.hasOwnTolerance() {
		return
	}
	const (
		tol      = 1e-2 // leaves about 1e-4 of f to gain
		maxEvals = 2000
	)
	for i, task := range unitsTasks() {
		if !k.info.Supports.Has(features(&task.problem)) {
			continue
		}
		rng := rand.New(rand.NewPCG(uint64(i), 0))
		for kind := range 2 * units.Kinds {
			change := units.Random(rng, task.problem, kind)
			t := &trial{name: task.name, problem: change.Apply(task.problem), opts: minimize.Options{MaxIter: briefIterations, MaxEvals: maxEvals}}
			if kind >= units.Kinds {
				t.name, t.problem = t.name+" by differences", differenced(t.problem)
			}
			if !k.finish(t) || t.result == nil || !t.result.Success {
				continue
			}
			if x := change.Original(t.result.X); !near(x, task.want, tol) {
				k.failf(t.name, "false success (%s) after the change %+v, at %.8g in the old units; want the minimum %.8g", t.result.Message, change, x, task.want)
			}
		}
	}
}
