package minimize_test

import (
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/minimize"
)

// Cheap calls are timed by sampling, which must not skip the slow ones between them.
func TestCheapConstraintDoesNotHideASlowObjective(t *testing.T) {
	const pause = time.Millisecond
	p := chained(-1.2, 1)
	f := p.Func
	p.Func = func(x []float64) float64 { time.Sleep(pause); return f(x) }
	p.Constraints = []minimize.Constraint{minimize.AtMost(floats.Sum, 1.5)}
	r := mustSolve(t, p, "SLSQP", minimize.Options{})
	if slept := time.Duration(r.FuncEvals) * pause; r.UserTime < slept {
		t.Errorf("the objective slept for %v, but: %v", slept, r)
	}
}
