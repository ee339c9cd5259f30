package leastsq

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// objective shows the residuals to package minimize as one number, so that it
// counts and limits the calls, and keeps them for the solver.
type objective struct {
	Problem
	run *methods.Run

	roots      []float64 // of the weights, or nil
	last, best sample
	shield     []float64 // the x that user code gets when the loop does not make the call
}

// sample is a point with its residuals and their cost.
type sample struct {
	x, r []float64
	f    float64
}

func newSample(m, n int) sample {
	return sample{x: slices.Repeat([]float64{math.NaN()}, n), r: make([]float64, m), f: math.NaN()}
}

func (s *sample) set(from *sample) {
	copy(s.x, from.x)
	copy(s.r, from.r)
	s.f = from.f
}

func (o *objective) init(run *methods.Run) {
	m, n := o.Rows, run.Dim()
	o.run, o.last, o.best, o.shield = run, newSample(m, n), newSample(m, n), make([]float64, n)
	o.LossScale = cmp.Or(o.LossScale, 1)
	o.roots = slices.Clone(o.Weights)
	for i, w := range o.roots {
		o.roots[i] = math.Sqrt(w)
	}
}

// root returns the square root of the weight of row i.
func (o *objective) root(i int) float64 {
	if o.roots == nil {
		return 1
	}
	return o.roots[i]
}

// cost is the Func of the minimize.Problem.
func (o *objective) cost(x []float64) float64 {
	copy(o.last.x, x)
	clear(o.last.r)
	o.Residuals(o.last.r, x)
	o.last.f = o.total(o.last.r, o.loss()) / 2
	return o.last.f
}

// total sums the loss over the rows, with Kahan's compensation so that its
// rounding does not grow with their number.
func (o *objective) total(residuals []float64, loss lossFunction) float64 {
	var sum, lost float64
	robust := loss != Linear
	for i, r := range residuals {
		root := o.root(i)
		if root == 0 {
			continue
		}
		r *= root
		term := float64(r * r)
		if robust && vec.Finite(r) {
			term = loss.value(r, o.LossScale)
		}
		next := sum + (term - lost)
		if !vec.Finite(next) {
			return next
		}
		sum, lost = next, (next-sum)-(term-lost)
	}
	return sum
}

// evaluate returns the sample at x, which is valid until the next call, or nil
// if its cost is not finite.
func (o *objective) evaluate(x []float64) (*sample, error) {
	if f, err := o.run.Value(x); err != nil || !vec.Finite(f) {
		return nil, err
	}
	s := o.recall(x)
	if s.f < o.best.f {
		o.best.set(s)
	}
	return s, nil
}

// recall returns the sample at a point that has been evaluated. If the loop
// remembers the point and the objective does not, as after a resume, the call
// is made again.
func (o *objective) recall(x []float64) *sample {
	if slices.Equal(x, o.best.x) {
		return &o.best
	}
	if !slices.Equal(x, o.last.x) {
		copy(o.shield, x)
		o.cost(o.shield)
	}
	return &o.last
}

func (o *objective) bounds(j int) (lower, upper float64) {
	if lo, hi := o.run.Bounds(); lo != nil {
		return lo[j], hi[j]
	}
	return math.Inf(-1), math.Inf(1)
}

func (o *objective) fixed(j int) bool {
	lower, upper := o.bounds(j)
	return lower == upper
}

// explainStart names the row for which a run could not begin, if there is one.
func (o *objective) explainStart(outcome *minimize.Result) string {
	if outcome.Status != minimize.NotFinite || vec.Finite(outcome.F) {
		return ""
	}
	worst, size := 0, 0.0
	for i, r := range o.last.r {
		if o.root(i) == 0 {
			continue
		}
		if !vec.Finite(r) {
			return fmt.Sprintf("the residual of row %d, counting from 0, is %v", i, r)
		}
		if weighted := math.Abs(r) * o.root(i); weighted > size {
			worst, size = i, weighted
		}
	}
	return fmt.Sprintf("the sum of squares overflows: the residual of row %d, counting from 0, is %.3g", worst, o.last.r[worst])
}
