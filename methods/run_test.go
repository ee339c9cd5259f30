package methods_test

import (
	"errors"
	"math"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// scripted is a method whose every step is a function.
type scripted struct {
	needs methods.Feature
	hooks methods.Hooks
	step  func(*methods.Run) error
	run   *methods.Run
}

func (m scripted) Info() methods.Info {
	return methods.Info{Name: "scripted", Needs: m.needs, Supports: methods.Bounds}
}

func (m scripted) Start(run *methods.Run) (methods.Stepper, error) {
	m.run, run.Hooks = run, m.hooks
	return m, nil
}

func (m scripted) Step() error { return m.step(m.run) }

func squaredNorm(start ...float64) minimize.Problem {
	return minimize.Problem{
		X0:   start,
		Func: func(x []float64) float64 { return floats.Dot(x, x) },
		Grad: func(grad, x []float64) { floats.ScaleTo(grad, 2, x) },
	}
}

func moveTo(run *methods.Run, x ...float64) error {
	f, err := run.Value(x)
	if err != nil {
		return err
	}
	return run.MoveTo(x, f, nil)
}

func TestMisuseOfTheRunIsAnError(t *testing.T) {
	p := squaredNorm(1)
	p.Lower = []float64{0.5}
	for want, step := range map[string]func(*methods.Run) error{
		"outside the bounds":  func(r *methods.Run) error { return moveTo(r, math.Nextafter(0.5, 0)) },
		"2 variables, not 1":  func(r *methods.Run) error { return moveTo(r, 1, 1) },
		"not finite":          func(r *methods.Run) error { return moveTo(r, math.NaN()) },
		"Needs lacks":         func(r *methods.Run) error { return r.Gradient([]float64{0}, r.X()) },
		"asked for a deriv":   func(r *methods.Run) error { return r.Hessian(mat.NewSymDense(1, nil)) },
		"an error of its own": func(*methods.Run) error { return errors.New("an error of its own") },
	} {
		r, err := minimize.Solve(t.Context(), p, scripted{step: step}, minimize.Options{})
		wantError(t, err, want)
		if r.F != 1 || !slices.Equal(r.X, p.X0) || r.FuncEvals != 1 {
			t.Errorf("%s: %v", want, r)
		}
	}
}

func TestSuccessAboveTheStartIsNotBelieved(t *testing.T) {
	m := scripted{step: func(r *methods.Run) error {
		return errors.Join(moveTo(r, 5), methods.End(methods.Converged, "done"))
	}}
	if r, err := minimize.Solve(t.Context(), squaredNorm(1), m, minimize.Options{}); !errors.Is(err, methods.Stalled) || r.F > 1 {
		t.Errorf("got %v and the error %v", r, err)
	}
}

// Newton's steps take the verdict to the minimum of a bowl. The success belongs there.
func TestMethodThatStopsShortSucceedsOnlyAtTheMinimum(t *testing.T) {
	p := squaredNorm(1.02, 0.97)
	p.Func = func(x []float64) float64 { return 5 + (x[0]-1)*(x[0]-1) + (x[1]-1)*(x[1]-1) }
	p.Grad = func(grad, x []float64) { grad[0], grad[1] = 2*(x[0]-1), 2*(x[1]-1) }
	for _, ending := range []error{methods.ErrNoProgress, methods.End(methods.Converged, "done"), methods.End(methods.PrecisionFloor, "done")} {
		for _, needs := range []methods.Feature{0, methods.Gradient} {
			m := scripted{needs: needs, step: func(*methods.Run) error { return ending }}
			if r, err := minimize.Solve(t.Context(), p, m, minimize.Options{}); err != nil || !floats.EqualApprox(r.X, []float64{1, 1}, 1e-6) {
				t.Errorf("after %q with %v: %v", ending, needs, r)
			}
		}
	}
}

// restarted is a method that counts its Starts and Closes, and does something at its second Start.
type restarted struct {
	scripted
	starts, closes *int
	again          func() error
}

func (m restarted) Start(run *methods.Run) (methods.Stepper, error) {
	if *m.starts != *m.closes {
		return nil, errors.New("the Start before is still open")
	}
	m.hooks.Close = func() { *m.closes++ }
	stepper, _ := m.scripted.Start(run)
	*m.starts++
	if *m.starts == 2 {
		return stepper, m.again()
	}
	return stepper, nil
}

func TestEachStartIsClosedOnce(t *testing.T) {
	claim := scripted{needs: methods.Gradient, step: func(*methods.Run) error { return methods.End(methods.Converged, "done") }}
	p := minimize.Problem{X0: []float64{3}, Func: func(x []float64) float64 { return math.Cosh(x[0]) }}
	for name, again := range map[string]func() error{
		"goes on": func() error { return nil },
		"fails":   func() error { return errors.New("no") },
		"panics":  func() error { panic("no") },
	} {
		var starts, closes int
		var err error
		func() {
			defer func() { _ = recover() }()
			_, err = minimize.Solve(t.Context(), p, restarted{claim, &starts, &closes, again}, minimize.Options{})
		}()
		if starts < 2 || closes != starts || (err != nil) != (name == "fails") {
			t.Errorf("a method that %s had %d Starts and %d Closes, and the error %v", name, starts, closes, err)
		}
	}
}

func TestValuesRunAtOnceIfTheUserAllows(t *testing.T) {
	const workers = 4
	points := [][]float64{{3}, {-1}, {math.NaN()}, {1}, {2}}
	var results []*minimize.Result
	for _, allowed := range []int{0, workers} {
		synctest.Test(t, func(t *testing.T) {
			var took time.Duration
			values := make([]float64, len(points))
			m := scripted{step: func(r *methods.Run) error {
				began := time.Now()
				err := r.Values(values, points)
				took = time.Since(began)
				return errors.Join(err, methods.End(methods.Stalled, "seen enough"))
			}}
			p := minimize.Problem{X0: []float64{5}, Func: func(x []float64) float64 {
				defer clear(x)
				time.Sleep(time.Second) // on the test's own clock
				return x[0] * x[0]
			}}
			r, _ := minimize.Solve(t.Context(), p, m, minimize.Options{Differences: minimize.Differences{Workers: allowed}})
			if !floats.Same(values, []float64{9, 1, math.NaN(), 1, 4}) || r.FuncEvals != 5 || took != workers*time.Second/time.Duration(max(allowed, 1)) {
				t.Errorf("%d workers took %v for %v: %v", allowed, took, values, r)
			}
			results = append(results, r)
		})
	}
	if a, b := results[0], results[1]; a.F != 1 || !slices.Equal(a.X, b.X) {
		t.Errorf("the best of two equal points depends on the order of the calls: %v and %v", a.X, b.X)
	}
}

func TestHooksRunInOrder(t *testing.T) {
	var calls []string
	m := scripted{needs: methods.Gradient, step: func(*methods.Run) error { calls = append(calls, "step"); return nil }}
	m.hooks = methods.Hooks{
		Confirm: func() (bool, error) { calls = append(calls, "confirm"); return len(calls) > 1, nil },
		Report:  func(d *methods.Details) { calls, d.KKTResidual = append(calls, "report"), 7 },
		Close:   func() { calls = append(calls, "close") },
	}
	r, err := minimize.Solve(t.Context(), squaredNorm(0), m, minimize.Options{})
	if want := []string{"confirm", "step", "confirm", "report", "close"}; err != nil || r.KKTResidual != 7 || !slices.Equal(calls, want) {
		t.Errorf("got the calls %v and the error %v; want %v", calls, err, want)
	}
}

// uphill is a policy that goes bad at its first update.
type uphill struct{ updated bool }

func (u *uphill) Update(_, _ []float64) { u.updated = true }

func (u *uphill) MulInverse(dst, v []float64) {
	if copy(dst, v); u.updated {
		floats.Scale(-1, dst)
	}
}

func TestQuasiNewtonReplacesAPolicyThatPointsUphill(t *testing.T) {
	made := 0
	m := methods.QuasiNewton("uphill", func(int) methods.Policy { made++; return &uphill{} })
	p := minimize.Problem{X0: []float64{3, 1}, Func: func(x []float64) float64 { return math.Cosh(x[0]) + 4*x[1]*x[1] }}
	r, err := minimize.Solve(t.Context(), p, m, minimize.Options{})
	if err != nil || floats.Norm(r.X, 2) > 1e-5 || made < 2 {
		t.Errorf("%d policies gave %v", made, r)
	}
	_, err = minimize.Solve(t.Context(), p, methods.Descent{}, minimize.Options{})
	wantError(t, err, "NewDirection is nil")
}
