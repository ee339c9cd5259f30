package methodtest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// task is a problem and its right outcome.
type task struct {
	name    string
	problem minimize.Problem
	opts    minimize.Options
	level   level
	// gradientOnly leaves the task out for derivative-free methods.
	gradientOnly bool

	// want is the minimum, to within tol (0 means 1e-3) in each variable.
	want []float64
	tol  float64
	// period, if set, is the distance between equally good minima.
	period float64
	// status, in place of want, is the failure that the run must report.
	status minimize.Status
	// also, if set, describes anything else that is wrong with a right outcome.
	also func(*trial) string
}

// level says which methods must reach the right outcome. The others need only not claim a wrong one.
type level int

const (
	adaptive  level = iota
	easy            // all, though a FixedStep method need only come near
	always          // all
	scaleFree       // adaptive ones without a tolerance of their own; others that have one are not run
)

const (
	fixedStepIterations = 20_000
	// briefIterations is enough for a run that need only be honest.
	briefIterations = 1000
)

func (k *kit) solveAll(tasks func() []task) func() {
	return func() {
		for _, task := range tasks() {
			switch {
			case !k.info.Supports.Has(features(&task.problem)):
				k.checkRefusal(&task)
			case task.gradientOnly && !k.usesGradient(), task.level == scaleFree && k.hasOwnTolerance():
			default:
				k.solve(&task)
			}
		}
	}
}

func features(p *minimize.Problem) (f methods.Feature) {
	if p.Lower != nil {
		f |= methods.Bounds
	}
	if p.L1 != nil {
		f |= methods.L1
	}
	if p.Constraints != nil {
		f |= methods.Constraints
	}
	return f
}

func (k *kit) checkRefusal(task *task) {
	t := &trial{name: task.name, problem: task.problem}
	if k.finish(t) && (t.result != nil || !errors.Is(t.err, minimize.ErrInvalid) || t.funcCalls > 0) {
		k.failf(t.name, "got the error %v; want a refusal, as Info.Supports lacks %v", t.err, features(&t.problem)&^k.info.Supports)
	}
}

func (k *kit) solve(task *task) {
	t := &trial{name: task.name, problem: task.problem, opts: task.opts}
	required := k.class == Adaptive || task.level == always
	if !required {
		t.opts.MaxIter = briefIterations
		if task.level == easy {
			t.opts.MaxIter = fixedStepIterations
		}
	}
	if !k.run(t) {
		return
	}
	r := t.result
	if task.period > 0 {
		task.want[0] += task.period * math.Round((r.X[0]-task.want[0])/task.period)
	}
	switch {
	case task.want == nil && r.Success:
		k.failf(t.name, "false success (%s) at %.6g; want the status %q", r.Message, r.X, task.status)
	case task.want == nil && required && r.Status != task.status:
		k.failf(t.name, "the status is %q (%s); want %q", r.Status, r.Message, task.status)
	case task.want != nil && r.Success && !near(r.X, task.want, task.tol):
		k.failf(t.name, "false success (%s) at %.8g; want the minimum %.8g", r.Message, r.X, task.want)
	case task.want != nil && required && !r.Success:
		k.failf(t.name, "not solved: %v (%s) at %.8g; want success at %.8g", r.Status, r.Message, r.X, task.want)
	case required && task.also != nil:
		if fault := task.also(t); fault != "" {
			k.failf(t.name, "%s", fault)
		}
	case !required && task.level == easy:
		first, least := objective(&t.problem, project(&t.problem)), objective(&t.problem, task.want)
		if enough := least + 0.01*(first-least); !(r.F <= enough) {
			k.failf(t.name, "not solved: f went from %.6g to %.6g in %d iterations (%v); want at most %.6g", first, r.F, r.Iterations, r.Status, enough)
		}
	}
}

func near(x, want []float64, tol float64) bool {
	return floats.Distance(x, want, math.Inf(1)) <= cmp.Or(tol, 1e-3)
}

// checkStrayNaN spoils one value of a run. The method need not recover, but must stay honest.
func (k *kit) checkStrayNaN() {
	for _, spoiled := range []int{2, 3, 4, 5, 7, 10, 15} {
		t := &trial{name: "one value is NaN", problem: bowl(), opts: minimize.Options{MaxIter: briefIterations}}
		t.onValue = func(call int, f float64) float64 {
			if call == spoiled {
				return math.NaN()
			}
			return f
		}
		if k.run(t) && t.result.Success && !near(t.result.X, bowlCenter, 0) {
			k.failf(t.name, "false success (%s) at %.8g after a NaN in call %d; want the minimum %v", t.result.Message, t.result.X, spoiled, bowlCenter)
		}
	}
}

func exactly(want ...float64) func(*trial) string {
	return func(t *trial) string {
		if slices.Equal(t.result.X, want) {
			return ""
		}
		return fmt.Sprintf("X = %v; want exactly %v", t.result.X, want)
	}
}
