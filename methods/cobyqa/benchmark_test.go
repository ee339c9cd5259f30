package cobyqa_test

import (
	"fmt"
	"testing"

	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

// BenchmarkCall gives the method's own time for each call.
func BenchmarkCall(b *testing.B) {
	const n, calls = 50, 1000
	for _, name := range []string{"rosenbrock", "rosenbrock-box", "obstacle"} {
		b.Run(fmt.Sprint(name, n), func(b *testing.B) {
			in, err := problems.New(name, n)
			if err != nil {
				b.Fatal(err)
			}
			var r *minimize.Result
			for b.Loop() {
				r, _ = minimize.Minimize(in.Problem, "COBYQA", minimize.Options{MaxEvals: calls})
			}
			b.ReportMetric(float64(r.SolverTime.Nanoseconds())/float64(r.FuncEvals), "ns/call")
		})
	}
}
