package leastsq

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// objective gives package minimize the cost as its Func, so that the oracle makes
// every call, and keeps the residuals of that call for the solver.
type objective struct {
	Problem
	run    *methods.Run
	oracle *oracle.Oracle
	domain *domain.Domain

	roots      []float64 // of the weights, or nil
	last, best sample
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
	o.run, o.last, o.best = run, newSample(m, n), newSample(m, n)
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
	s, err := o.recall(x)
	if err != nil {
		return nil, err
	}
	if s.f < o.best.f {
		o.best.set(s)
	}
	return s, nil
}

// residuals is evaluate as a diff.Func.
func (o *objective) residuals(_ int, dst, x []float64) error {
	s, err := o.evaluate(x)
	if s == nil {
		vec.Fill(dst, math.NaN())
		return err
	}
	copy(dst, s.r)
	return nil
}

// recall returns the sample at a point that has been evaluated. If the loop
// remembers the point and the objective does not, as after a resume, the call is
// made again, uncounted so that the counts are those of an uninterrupted run.
func (o *objective) recall(x []float64) (*sample, error) {
	switch {
	case slices.Equal(x, o.best.x):
		return &o.best, nil
	case slices.Equal(x, o.last.x):
		return &o.last, nil
	}
	return &o.last, o.oracle.Uncounted(func() error {
		_, err := o.oracle.Probe(0, x, func([]float64, float64) {})
		return err
	})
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
