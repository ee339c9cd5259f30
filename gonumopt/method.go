package gonumopt

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/nadir/nadir/methods"
)

// Method runs a gonum method under nadir's loop, with its limits, stopping
// tests, callbacks and finite differences. Give it to minimize.Solve, or to
// minimize.Register for a name.
//
// The objective runs on the caller's goroutine, one point at a time, and the
// gonum method gets its NaN as +Inf. A point at which it asks for the Hessian
// becomes the iterate. Its panics, as on a bad setting, come back as errors.
// Its state is private to it, so the run cannot be checkpointed.
type Method struct {
	// New returns a fresh gonum method on every call, as they hold the state
	// of a run. Runs at the same time call it at the same time.
	New func() optimize.Method
	// NewConverger, if set, returns one more test for success. For a method
	// without a gradient the default is gonum's: after 100 iterations in which f
	// has not fallen by 1e-10, the loop looks for a lower point.
	NewConverger func() optimize.Converger
}

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	info := methods.Info{Name: "gonum", Summary: "a method of gonum's optimize package"}
	inner, uses, err := m.fresh()
	if err != nil {
		return info // Start reports it
	}
	typeName := fmt.Sprintf("%T", inner)
	info.Name += " " + typeName[strings.LastIndex(typeName, ".")+1:]
	if uses.Grad || uses.Hess {
		info.Needs |= methods.Gradient
	}
	if uses.Hess {
		info.Needs |= methods.Hessian
	}
	return info
}

func (m Method) fresh() (optimize.Method, optimize.Available, error) {
	if m.New == nil {
		return nil, optimize.Available{}, errors.New("gonumopt.Method.New is nil")
	}
	inner := m.New()
	if inner == nil {
		return nil, optimize.Available{}, errors.New("gonumopt.Method.New returned nil")
	}
	uses, err := inner.Uses(optimize.Available{Grad: true, Hess: true})
	return inner, uses, err
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	inner, uses, err := m.fresh()
	if err != nil {
		return nil, err
	}
	switch inner.(type) {
	case *optimize.BFGS, *optimize.Newton, *optimize.NelderMead, *optimize.CmaEsChol:
		n := float64(run.Dim())
		if err := run.Reserve(n * n); err != nil {
			return nil, err
		}
	}
	s := &stepper{method: m, run: run, gradient: uses.Grad || uses.Hess, lowest: make([]float64, run.Dim())}
	if m.NewConverger != nil {
		s.converger = m.NewConverger()
	} else if !s.gradient {
		s.converger = &optimize.FunctionConverge{Absolute: 1e-10, Iterations: 100}
	}
	if s.converger != nil {
		s.converger.Init(run.Dim())
	}
	run.Close = s.session.stop
	return s, nil
}

// runaway is the growth of x in one step at which a search is cut short, so that
// the loop can call the problem unbounded. Gonum's would go on until it overflows.
const runaway = 1e30

type stepper struct {
	method    Method
	run       *methods.Run
	gradient  bool
	converger optimize.Converger
	session   session
	// held is the major iteration that ended the last step. Until it is
	// answered the gonum method stands still.
	held    optimize.Task
	version int
	// lowest is the best trial of this step, if lowestF is below the iterate's value.
	lowest  []float64
	lowestF float64
}

func (s *stepper) Step() error {
	s.lowestF = s.run.F()
	err := s.step()
	if errors.Is(err, methods.ErrNoProgress) {
		s.session.stop()
		// A line search that failed may still have found a lower point.
		if s.lowestF < s.run.F()-s.run.Noise() {
			if moved := s.run.MoveTo(s.lowest, s.lowestF, nil); !errors.Is(moved, methods.ErrNotFinite) {
				err = moved
			}
		}
	}
	s.version = s.run.Version()
	return err
}

func (s *stepper) step() error {
	// The gonum method cannot be told that the loop has refined the gradient or
	// moved the iterate, so a new one starts from there.
	fresh := !s.session.running() || s.version != s.run.Version()
	if fresh {
		s.session.stop()
		inner, _, err := s.method.fresh()
		if err != nil {
			return err
		}
		s.session.start(inner, slices.Clone(s.run.X()))
	} else {
		s.session.answer(s.held)
	}

	// Not all of gonum's line searches have a limit of their own.
	for range 10_000 + 100*s.run.Dim() {
		task, err := s.session.next()
		if err != nil {
			return err
		}
		switch task.Op {
		case optimize.NoOperation:
		case optimize.MethodDone:
			return s.done()
		case optimize.MajorIteration:
			if !fresh || !slices.Equal(task.X, s.run.X()) {
				s.held = task
				return s.arrive(task.Location)
			}
			fresh = false // it has only announced the start
		default:
			if err := s.evaluate(task); err != nil {
				return err
			}
		}
		s.session.answer(task)
	}
	return methods.ErrNoProgress
}

func (s *stepper) evaluate(task optimize.Task) error {
	const evaluations = optimize.FuncEvaluation | optimize.GradEvaluation | optimize.HessEvaluation
	if task.Op&^evaluations != 0 {
		return fmt.Errorf("the gonum method asked for %v, which a method may not", task.Op)
	}
	n := s.run.Dim()
	if task.Op&optimize.FuncEvaluation != 0 {
		f, err := s.run.Value(task.X)
		if err != nil {
			return err
		}
		if task.F = f; math.IsNaN(f) {
			task.F = math.Inf(1)
		} else if f < s.lowestF {
			s.lowestF = f
			copy(s.lowest, task.X)
			if floats.Norm(task.X, math.Inf(1)) > runaway*max(1, floats.Norm(s.run.X(), math.Inf(1))) {
				return methods.ErrNoProgress
			}
		}
	}
	if task.Op&optimize.GradEvaluation != 0 {
		if len(task.Gradient) != n {
			task.Gradient = make([]float64, n)
		}
		if err := s.run.Gradient(task.Gradient, task.X); err != nil {
			return err
		}
	}
	if task.Op&optimize.HessEvaluation == 0 {
		return nil
	}
	if !slices.Equal(task.X, s.run.X()) {
		f, err := s.run.Value(task.X)
		if err == nil {
			err = s.run.MoveTo(task.X, f, nil)
		}
		if err != nil {
			return err
		}
	}
	if task.Hessian == nil || task.Hessian.IsEmpty() {
		task.Hessian = mat.NewSymDense(n, nil)
	}
	return s.run.Hessian(task.Hessian)
}

// arrive takes a major iteration. One of a random search may have found no finite value yet.
func (s *stepper) arrive(at *optimize.Location) error {
	if at.F < math.Inf(1) && !slices.Equal(at.X, s.run.X()) {
		if err := s.run.MoveTo(at.X, at.F, at.Gradient); err != nil {
			return err
		}
	}
	if s.converger != nil {
		if status := s.converger.Converged(at); status != optimize.NotTerminated {
			success := methods.FuncConverged
			if s.method.NewConverger == nil {
				success = methods.Converged // a claim for the loop to examine, as nobody has asked for this test
			}
			return ending("gonum's converger", status, nil, success, methods.Failed)
		}
	}
	return nil
}

// done asks a method that has ended the run itself for the reason.
func (s *stepper) done() error {
	s.session.stop()
	reporter, ok := s.session.method.(optimize.Statuser)
	if !ok {
		return errors.New("the gonum method ended the run, but has no Status method")
	}
	status, err := reporter.Status()
	stuck := slices.ContainsFunc([]error{
		optimize.ErrLinesearcherFailure, optimize.ErrLinesearcherBound, optimize.ErrNonDescentDirection, optimize.ErrNoProgress,
	}, func(e error) bool { return errors.Is(err, e) })
	switch {
	case stuck, s.gradient && err == nil && status == optimize.GradientThreshold:
		return methods.ErrNoProgress // the loop's tests have not passed, so it is for the loop to judge
	case err == nil && status == optimize.NotTerminated:
		return errors.New("the gonum method ended the run without a status")
	}
	return ending("the gonum method", status, err, methods.Converged, methods.Failed)
}
