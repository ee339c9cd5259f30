package oracle

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

type point = []float64

// newOracle returns one for two variables in [−10, 10].
func newOracle(ctx context.Context, c Config) *Oracle {
	o, space := new(Oracle), vec.NewSpace(2, 1, nil)
	o.Init(ctx, &c, domain.New(point{1, 1}, point{-10, -10}, point{10, 10}, nil, space), space, make(point, 2))
	return o
}

// cubic is x²y, given in every way. Each function spoils its argument, as it may.
func cubic() Config {
	funcGrad := func(grad, x point) float64 {
		defer clear(x)
		grad[0], grad[1] = 2*x[0]*x[1], x[0]*x[0]
		return x[0] * x[0] * x[1]
	}
	value := func(x point) float64 { return funcGrad(make(point, 2), x) }
	return Config{
		Func: value, FuncGrad: funcGrad, Samples: 4,
		Grad:  func(grad, x point) { funcGrad(grad, x) },
		Batch: func(grad, x point, _ []int) float64 { return funcGrad(grad, x) },
		Hess: func(hess *mat.SymDense, x point) {
			hess.SetSym(0, 0, 2*x[1])
			hess.SetSym(0, 1, 2*x[0])
			clear(x)
		},
		HessVec: func(dst, x, v point) {
			dst[0], dst[1] = 2*x[1]*v[0]+2*x[0]*v[1], 2*x[0]*v[0]
			clear(x)
			clear(v)
		},
		Constraints: []Constraint{
			{
				Name: "Constraints[0]", Lower: point{0}, Upper: point{40},
				Func:     func(dst, x point) { dst[0] = value(x) },
				Jacobian: func(values, x point) error { funcGrad(values, x); return nil },
			},
			{Name: "VectorConstraints[0]", Lower: point{4, 0}, Upper: point{4, 9}, Func: func(dst, x point) { copy(dst, x) }},
		},
	}
}

func ignore(point, float64) {}

// calls are all ways to reach user code. The results are those at (3, 5) in the units 2 and ¼.
var calls = []struct {
	name   string
	call   func(o *Oracle, x point) (point, error)
	want   point
	counts Counts
}{
	{"Func", func(o *Oracle, x point) (point, error) {
		f, err := o.Probe(0, x, ignore)
		return point{f}, err
	}, point{45}, Counts{Func: 1}},
	{"FuncGrad", func(o *Oracle, x point) (point, error) {
		copy(o.Arg, x)
		grad := make(point, 2)
		f, err := o.Value(grad)
		return append(grad, f), err
	}, point{60, 2.25, 45}, Counts{Func: 1, Grad: 1}},
	{"Grad", func(o *Oracle, x point) (point, error) {
		copy(o.Arg, x)
		grad := make(point, 2)
		return grad, o.Gradient(grad)
	}, point{60, 2.25}, Counts{Grad: 1}},
	{"Batch", func(o *Oracle, x point) (point, error) {
		grad := make(point, 2)
		f, err := o.BatchGradient(grad, x, []int{3})
		return append(grad, f, o.Passes()), err
	}, point{60, 2.25, 45, 0.25}, Counts{Func: 1, Grad: 1, Batches: 1, Rows: 1}},
	{"Hess", func(o *Oracle, x point) (point, error) {
		hess := mat.NewSymDense(2, point{7, 7, 7, 7})
		err := o.Hessian(hess, x)
		return point{hess.At(0, 0), hess.At(1, 0), hess.At(1, 1)}, err
	}, point{40, 3, 0}, Counts{Hess: 1}},
	{"HessVec", func(o *Oracle, x point) (point, error) {
		product, v := make(point, 2), point{1, 2}
		err := o.HessianTimes(product, x, v)
		return append(product, v...), err
	}, point{46, 3, 1, 2}, Counts{Hess: 1}},
	{"constraints", func(o *Oracle, x point) (point, error) {
		rows, _ := o.Rows(x)
		violation, err := o.Violation(x) // from memory
		return append(slices.Clone(rows), violation), err
	}, point{45, 3, 5, 5}, Counts{Constraint: 2}},
	{"Jacobian", func(o *Oracle, x point) (point, error) {
		jac := sparse.New(sparse.Full(1, 2))
		_, _ = o.Rows(x)
		return jac.Values, o.Jacobian(0, jac, x)
	}, point{60, 2.25}, Counts{Constraint: 2}},
}

func TestEveryCallIsCountedAndInTheUsersUnits(t *testing.T) {
	for _, c := range calls {
		o, x := newOracle(t.Context(), cubic()), point{1.5, 20}
		o.domain.Rescale(point{2, 0.25})
		got, err := c.call(o, x)
		if err != nil || !slices.Equal(got, c.want) || o.Counts != c.counts || !slices.Equal(x, point{1.5, 20}) {
			t.Errorf("%s gave %v, %v and %+v, and left %v; want %v and %+v", c.name, got, err, o.Counts, x, c.want, c.counts)
		}
	}
}

func TestNoCallFollowsCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range calls {
		o := newOracle(ctx, cubic())
		if _, err := c.call(o, point{1, 1}); !errors.Is(err, ErrCanceled) || o.Counts != (Counts{}) {
			t.Errorf("%s gave %v after %+v", c.name, err, o.Counts)
		}
	}
}

func TestBudgetHoldsForTheObjectiveAlone(t *testing.T) {
	for _, c := range calls {
		o := newOracle(t.Context(), cubic())
		o.MaxEvals, o.Counts.Func = 3, 3
		call := func() error { _, err := c.call(o, point{1, 1}); return err }
		if err := o.Uncounted(call); err != nil || o.Counts != (Counts{Func: 3}) {
			t.Errorf("%s, uncounted, gave %v and %+v", c.name, err, o.Counts)
		}
		if err := call(); errors.Is(err, ErrBudget) != (c.counts.Func > 0) || o.Counts.Func != 3 {
			t.Errorf("%s gave %v after %d calls", c.name, err, o.Counts.Func)
		}
	}
}

func TestCallThatCancelsIsVoidButALateOneCounts(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o := newOracle(ctx, Config{Func: func(point) float64 { cancel(); return 0 }})
	if _, err := o.Probe(0, point{1, 1}, func(point, float64) { t.Error("the void value was passed on") }); !errors.Is(err, ErrCanceled) {
		t.Errorf("the call that canceled gave %v", err)
	}

	const nap = time.Millisecond
	o = newOracle(t.Context(), Config{TimeLimit: nap, Func: func(point) float64 { time.Sleep(nap); return 7 }})
	f, err := o.Probe(0, point{1, 1}, ignore)
	if _, next := o.Probe(0, point{1, 1}, ignore); f != 7 || err != nil || !errors.Is(next, ErrDeadline) || o.UserTime() < nap {
		t.Errorf("the late call gave %v and %v in %v, and the next %v", f, err, o.UserTime(), next)
	}
}

func TestAdmissible(t *testing.T) {
	o := newOracle(t.Context(), cubic())
	for _, c := range []struct {
		x           point
		ok, refused bool
	}{
		{point{-10, 10}, true, false},
		{point{math.NaN(), 0}, false, false},
		{point{0, math.Inf(1)}, false, false},
		{point{0, math.Nextafter(10, 11)}, false, true},
		{point{0}, false, true},
	} {
		if ok, err := o.Admissible(c.x); ok != c.ok || (err != nil) != c.refused {
			t.Errorf("%v: got %v and %v", c.x, ok, err)
		}
		if violation, _ := o.Violation(c.x); math.IsNaN(violation) == c.ok {
			t.Errorf("%v: the violation is %v", c.x, violation)
		}
	}
}

func TestRowNames(t *testing.T) {
	o := newOracle(t.Context(), cubic())
	for row, want := range []string{"Constraints[0]", "row 0 of VectorConstraints[0]", "row 1 of VectorConstraints[0]"} {
		if got := o.RowName(row); got != want {
			t.Errorf("row %d is %q; want %q", row, got, want)
		}
	}
}

func TestGradientThatAddsToItsSliceIsNoticed(t *testing.T) {
	o, grad := newOracle(t.Context(), Config{Grad: func(grad, _ point) { grad[0], grad[1] = math.NaN(), grad[1]-2 }}), point{5, 5}
	if err := o.Gradient(grad); err != nil || Unset(grad[0]) || !Unset(grad[1]) {
		t.Errorf("the first gradient is %x, with %v", grad, err)
	}
	o.Zeroed = true
	if err := o.Gradient(grad); err != nil || grad[1] != -2 {
		t.Errorf("the zeroed gradient is %v, with %v", grad, err)
	}
}

func TestEachKeepsTheBudgetAndTheUnits(t *testing.T) {
	const points = 40
	for _, workers := range []int{1, 4} {
		for _, budget := range []int{0, 25} {
			var made atomic.Int64
			o := newOracle(t.Context(), Config{Workers: workers, MaxEvals: budget, Func: func(x point) float64 {
				made.Add(1)
				return floats.Sum(x)
			}})
			o.domain.Rescale(point{0.25, 2})
			seen := 0
			err := o.Each(points, func(worker, i int) error {
				_, err := o.Probe(worker, point{float64(i), 1}, func(x point, f float64) {
					seen++
					if x[0] != float64(i) || f != float64(i)/4+2 {
						t.Errorf("point %d is seen as %v, with the value %v", i, x, f)
					}
				})
				return err
			})
			want := points
			if budget > 0 {
				want = budget
			}
			if errors.Is(err, ErrBudget) != (budget > 0) || seen != want || o.Counts.Func != want || int(made.Load()) != want {
				t.Errorf("%d workers made %d calls, counted %d and saw %d, with %v; want %d", workers, made.Load(), o.Counts.Func, seen, err, want)
			}
		}
	}
}
