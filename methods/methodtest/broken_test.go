package methodtest_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/lbfgs"
	"github.com/nadir/nadir/methods/methodtest"
)

type stepFunc func() error

func (f stepFunc) Step() error { return f() }

// tampered is L-BFGS with a fault put in.
type tampered struct {
	info  func(*methods.Info)
	start func(*methods.Run) error
	step  func(run *methods.Run, step func() error) error
}

func (m tampered) Info() methods.Info {
	info := lbfgs.Method{}.Info()
	if m.info != nil {
		m.info(&info)
	}
	return info
}

func (m tampered) Start(run *methods.Run) (methods.Stepper, error) {
	stepper, err := lbfgs.Method{}.Start(run)
	if err == nil && m.start != nil {
		err = m.start(run)
	}
	if err != nil || m.step == nil {
		return stepper, err
	}
	return stepFunc(func() error { return m.step(run, stepper.Step) }), nil
}

// constantStep is gradient descent with a fixed rate, inside the bounds.
type constantStep struct{ rate float64 }

func (constantStep) Info() methods.Info {
	return methods.Info{Name: "constant step", Needs: methods.Gradient, Supports: methods.Bounds}
}

func (m constantStep) Start(run *methods.Run) (methods.Stepper, error) {
	x := make([]float64, run.Dim())
	run.Archive = func(methods.Archive) {}
	return stepFunc(func() error {
		floats.AddScaledTo(x, run.X(), -m.rate, run.Grad())
		lower, upper := run.Bounds()
		for i := range lower {
			x[i] = min(max(x[i], lower[i]), upper[i])
		}
		f, err := run.Value(x)
		if err != nil {
			return err
		}
		return run.MoveTo(x, f, nil)
	}), nil
}

func TestFixedStepIsAWeakerClass(t *testing.T) {
	if err := methodtest.FixedStep.TestMethod(constantStep{0.01}); err != nil {
		t.Error(err)
	}
	wantFailure(t, methodtest.FixedStep.TestMethod(constantStep{1e-7}), "convergence: convex bowl: not solved")
}

func wantFailure(t *testing.T, err error, phrases ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("the method passed; want a failure with %q", phrases)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("want %q in:\n%v", phrase, err)
		}
	}
}

func TestBrokenMethodsFail(t *testing.T) {
	type run = *methods.Run
	supports := func(f methods.Feature) tampered {
		return tampered{info: func(info *methods.Info) { info.Supports |= f }}
	}
	var steps atomic.Int64
	var latest atomic.Pointer[methods.Run]
	detour := func(r run, step func() error) error {
		_, err := r.Value(floats.ScaleTo(make([]float64, r.Dim()), 0.999, r.X()))
		if err != nil {
			return err
		}
		return step()
	}
	for _, c := range []struct {
		name   string
		method methods.Method
		want   []string
	}{
		{"nil", nil, []string{"the method is nil"}},
		{"Info panics", tampered{info: func(*methods.Info) { panic("oops") }}, []string{"panicked: oops"}},
		{"no name", tampered{info: func(info *methods.Info) { info.Name = "" }}, []string{"info: Name"}},
		{"bounds as a need", tampered{info: func(info *methods.Info) { info.Needs |= methods.Bounds }}, []string{"want that in Supports"}},
		{"ignores constraints", supports(methods.Constraints), []string{"constraints: an equality"}},
		{"cannot start", tampered{start: func(run) error { return errors.New("oops") }}, []string{"got no result", "oops"}},
		{"evaluates in Start", tampered{start: func(r run) error { _, err := r.Value(r.X()); return err }}, []string{"Start evaluated the objective"}},
		{"panics", tampered{step: func(run, func() error) error { panic("oops") }}, []string{"the method panicked: oops", "broken_test.go"}},
		{"gives up", tampered{step: func(run, func() error) error { return methods.End(methods.Stalled, "tired") }}, []string{"convex bowl: not solved"}},
		// The verdict would refute the status Converged, but takes a stated test at its word.
		{"claims success", tampered{step: func(run, func() error) error { return methods.End(methods.FuncConverged, "done") }}, []string{"convex bowl: false success"}},
		{"has an absolute tolerance", tampered{step: func(r run, step func() error) error {
			if floats.Norm(r.Grad(), 2) < 1e-8 {
				return methods.End(methods.FuncConverged, "small")
			}
			return step()
		}}, []string{"scale: 1e-12·f: false success"}},
		{"has a tolerance that is small only in ordinary units", tampered{step: func(r run, step func() error) error {
			if floats.Norm(r.Grad(), 2) < 1e-17 {
				return methods.End(methods.FuncConverged, "small")
			}
			return step()
		}}, []string{"units: ", "false success (small"}},
		{"leaves the bounds", tampered{info: supports(methods.Bounds).info, step: func(r run, step func() error) error {
			if lower, _ := r.Bounds(); lower != nil && lower[0] > math.Inf(-1) {
				x := append([]float64{math.Nextafter(lower[0], math.Inf(-1))}, r.X()[1:]...)
				_, err := r.Value(x)
				return err
			}
			return step()
		}}, []string{"bounds: active and free variables", "outside the bounds"}},
		{"hides errors", tampered{step: func(_ run, step func() error) error {
			if step() != nil {
				return methods.End(methods.Stalled, "something went wrong")
			}
			return nil
		}}, []string{"budget: ", `want "evaluation limit"`, "cancellation: ", `want "canceled"`}},
		{"recovers the objective's panic", tampered{step: func(_ run, step func() error) error {
			defer func() { _ = recover() }()
			return step()
		}}, []string{"panic: ", "want the objective's panic"}},
		{"writes to the iterate", tampered{step: func(r run, step func() error) error {
			defer func() { r.X()[0] += 1e-9 }()
			return step()
		}}, []string{"want the objective at"}},
		{"trips over NaN", tampered{step: func(r run, step func() error) error {
			if f, _ := r.Value(floats.SubTo(make([]float64, r.Dim()), r.X(), r.Grad())); math.IsNaN(f) {
				return methods.End(methods.NotFinite, "NaN")
			}
			return step()
		}}, []string{"not finite: 10x − ln x: not solved"}},
		{"repeats a point", tampered{step: func(r run, step func() error) error {
			return detour(r, func() error { _, _ = r.Value(r.X()); return detour(r, step) })
		}}, []string{"evaluated twice in a row"}},
		{"remembers earlier runs", tampered{step: func(r run, step func() error) error {
			if steps.Add(1)%7 == 0 {
				return detour(r, step)
			}
			return step()
		}}, []string{"reuse: ", "belongs to the Stepper"}},
		{"shares state between runs", tampered{
			start: func(r run) error { latest.Store(r); return nil },
			step: func(r run, step func() error) error {
				if latest.Load() != r {
					return detour(r, step)
				}
				return step()
			},
		}, []string{"reuse: bowl with another run between its iterations"}},
		{"saves too little", tampered{start: func(r run) error {
			r.Archive = func(methods.Archive) {}
			return nil
		}}, []string{"resume: ", "Run.Archive must list all the state"}},
		{"needs a well-scaled problem", constantStep{0.5}, []string{"scale: 1e-12·f: the run was still going"}},
	} {
		t.Run(c.name, func(t *testing.T) { wantFailure(t, methodtest.TestMethod(c.method), c.want...) })
	}
	wantFailure(t, methodtest.Class(9).TestMethod(lbfgs.Method{}), "unknown Class")
}

// wanderer never moves, and never says that it is done.
type wanderer struct {
	batch int
	calls *atomic.Int64
}

func (wanderer) Info() methods.Info { return methods.Info{Name: "wanderer"} }

func (m wanderer) Start(run *methods.Run) (methods.Stepper, error) {
	points, values := slices.Repeat([][]float64{run.X()}, m.batch), make([]float64, m.batch)
	return stepFunc(func() error {
		m.calls.Add(int64(max(m.batch, 1)))
		return run.Values(values, points)
	}), nil
}

func TestEndlessMethodIsReportedAfterOneRun(t *testing.T) {
	for _, batch := range []int{0, 50} {
		var calls atomic.Int64
		err := methodtest.TestMethod(wanderer{batch, &calls})
		wantFailure(t, err, "convex bowl: the run was still going", "Run.Optimality", "methods.End")
		if calls.Load() > 301_000 || strings.Count(err.Error(), "\n") != 1 {
			t.Errorf("want one run and one line; got %d calls and %v", calls.Load(), err)
		}
	}
}

func TestHangingMethodFails(t *testing.T) {
	release := make(chan struct{})
	defer close(release)
	m := tampered{step: func(*methods.Run, func() error) error {
		<-release
		return errors.New("released")
	}}
	wantFailure(t, methodtest.WithPatience(methodtest.Adaptive, m, 10*time.Millisecond), "the method hangs")
}
