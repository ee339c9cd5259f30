// Package runtest gives the tests of a method's parts a Run without the loop.
package runtest

import (
	"context"
	"math"

	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// New returns a run with n variables and no objective. The bounds may be nil.
func New(n int, lower, upper []float64) *methods.Run {
	p := &eval.Problem{X0: make([]float64, n), Lower: lower, Upper: upper, Settings: eval.Settings{UseGradient: true, MaxMemory: math.MaxInt64}}
	run := new(methods.Run)
	eval.Attach(run, eval.New(context.Background(), p, vec.NewSpace(n, 1, nil)))
	return run
}
