package leastsq_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
)

func TestRelativeStepForEachParameter(t *testing.T) {
	for _, c := range []struct {
		step any
		want []float64
	}{{1e-3, []float64{2e-3, 4e-3}}, {[]float64{1e-3, 1e-5}, []float64{2e-3, 4e-5}}} {
		start, first := []float64{2, 4}, make([]float64, 2) // the first move of each parameter
		r, err := leastsq.Solve(leastsq.Problem{X0: start, Rows: 3, Residuals: func(dst, x []float64) {
			for i := range x {
				if first[i] == 0 {
					first[i] = math.Abs(x[i] - start[i])
				}
			}
			dst[0], dst[1], dst[2] = x[0]-1, x[1]-3, 1
		}}, minimize.Options{Params: map[string]any{"finite_diff_rel_step": c.step, "xtol": 1e-12}})
		if err != nil || !floats.EqualApprox(first, c.want, 1e-12) || !floats.EqualApprox(r.X, []float64{1, 3}, 1e-8) {
			t.Errorf("step %v: moves of %v gave %v, %v; want moves of %v", c.step, first, r, err, c.want)
		}
	}
}
