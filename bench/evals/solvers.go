package main

import (
	"errors"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/optimize"

	"github.com/nadir/nadir/minimize"
)

const (
	nadir = "nadir"
	scipy = "SciPy"
	gonum = "gonum"
)

// A solver is one library's method, with its settings.
type solver struct {
	library, method string
	order           int            // of the derivatives that it is given
	options         map[string]any // nadir's Params or SciPy's options
	note            string         // tells the settings from the defaults
	tight           bool           // nadir's gradient test is off
}

func (s solver) String() string { return s.library + " " + s.method + s.note }

// patientSciPy is L-BFGS-B with nadir's memory, and without the test on the change in f that stops it early.
var patientSciPy = solver{
	library: scipy, method: "L-BFGS-B", order: 1, note: ", ftol=0 gtol=1e-6 maxcor=30",
	options: map[string]any{"ftol": 0, "gtol": 1e-6, "maxcor": 30},
}

var errCutOff = errors.New(cutOffMessage)

// How the message begins when nadir gave no result.
const (
	panicked = "panic: "
	refused  = "refused: "
)

func (r *run) broken() bool {
	return strings.HasPrefix(r.Message, panicked) || strings.HasPrefix(r.Message, refused)
}

func runNadir(s solver, m *meter) (r *run) {
	// Cutting the run off from inside the objective leaves every option at its
	// default. Any other panic is a result too, and must not end the benchmark.
	defer func() {
		if cause := recover(); cause != nil {
			r = m.finish(nil, false, fmt.Sprint(cause))
			if cause != any(errCutOff) {
				r.Message = panicked + r.Message
			}
		}
	}()
	funcGrad := func(grad, x []float64) float64 {
		if m.done() {
			panic(errCutOff)
		}
		return m.funcGrad(grad, x)
	}
	p := m.problem
	p.X0, p.Constraints = m.start, m.constraints()
	p.Func, p.Grad, p.FuncGrad, p.Hess, p.HessVec = nil, nil, funcGrad, nil, nil
	switch s.order {
	case 0:
		p.Func, p.FuncGrad = func(x []float64) float64 { return funcGrad(nil, x) }, nil
	case 2:
		p.Hess = m.hessian
	}
	opts := minimize.Options{Params: s.options, Workers: 1}
	if s.tight {
		opts.GradTol = -1
	}
	result, err := minimize.Minimize(p, s.method, opts)
	if result == nil {
		return m.finish(nil, false, refused+err.Error())
	}
	return m.finish(result.X, result.Success, fmt.Sprintf("%v: %s", result.Status, result.Message))
}

func runGonum(s solver, m *meter) *run {
	var method optimize.Method = &optimize.LBFGS{}
	if s.method == "BFGS" {
		method = &optimize.BFGS{}
	}
	result, err := optimize.Minimize(optimize.Problem{
		Func: func(x []float64) float64 { return m.funcGrad(nil, x) },
		Grad: func(grad, x []float64) { m.funcGrad(grad, x) },
		Status: func() (optimize.Status, error) {
			if m.done() {
				return optimize.Failure, errCutOff
			}
			return optimize.NotTerminated, nil
		},
	}, m.start, nil, method)
	switch {
	case result == nil:
		return m.finish(nil, false, err.Error())
	case err != nil:
		return m.finish(result.X, false, err.Error())
	}
	return m.finish(result.X, !result.Status.Early(), result.Status.String())
}
