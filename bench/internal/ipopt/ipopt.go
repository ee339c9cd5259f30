//go:build ipopt && cgo

package ipopt

/*
#cgo CFLAGS: -I/usr/include/coin
#cgo LDFLAGS: -lipopt
#include <stdlib.h>
#include <IpStdCInterface.h>

extern Bool objective(Index, Number*, Bool, Number*, UserDataPtr);
extern Bool gradient(Index, Number*, Bool, Number*, UserDataPtr);
extern Bool rows(Index, Number*, Bool, Index, Number*, UserDataPtr);
extern Bool jacobian(Index, Number*, Bool, Index, Index, Index*, Index*, Number*, UserDataPtr);
extern Bool hessian(Index, Number*, Bool, Number, Index, Number*, Bool, Index, Index*, Index*, Number*, UserDataPtr);
extern Bool iterated(Index, Index, Number, Number, Number, Number, Number, Number, Number, Number, Index, UserDataPtr);
*/
import "C"

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime/cgo"
	"slices"
	"unsafe"

	"github.com/nadir/nadir/minimize"
)

// job is one run.
type job struct {
	minimize.Problem
	rows        minimize.VectorConstraint
	multipliers []float64
	iterations  int
}

// Solve runs IPOPT, silently and with bound_relax_factor 0. The problem needs Func, Grad, HessPattern
// and LagrangianHess, and all its rows in one VectorConstraint with a SparseJacobian and both limits.
func Solve(p minimize.Problem, options Options) (*Result, error) {
	j := &job{Problem: p, rows: p.VectorConstraints[0]}
	n, m := len(p.X0), len(j.rows.Lower)
	j.multipliers = make([]float64, m)
	lower, upper := p.Lower, p.Upper
	if lower == nil {
		lower, upper = slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	}
	problem := C.CreateIpoptProblem(C.Index(n), numbers(lower), numbers(upper), C.Index(m), numbers(j.rows.Lower), numbers(j.rows.Upper),
		C.Index(len(j.rows.Pattern.Rows)), C.Index(len(p.HessPattern.Rows)), 0,
		C.Eval_F_CB(C.objective), C.Eval_G_CB(C.rows), C.Eval_Grad_F_CB(C.gradient), C.Eval_Jac_G_CB(C.jacobian), C.Eval_H_CB(C.hessian))
	if problem == nil {
		return nil, errors.New("IPOPT refuses the problem")
	}
	defer C.FreeIpoptProblem(problem)
	all := Options{"print_level": 0, "sb": "yes", "bound_relax_factor": 0.0}
	maps.Copy(all, options)
	for name, value := range all {
		if !set(problem, name, value) {
			return nil, fmt.Errorf("IPOPT refuses the option %s = %v", name, value)
		}
	}
	C.SetIntermediateCallback(problem, C.Intermediate_CB(C.iterated))

	handle := cgo.NewHandle(j)
	defer handle.Delete()
	r := &Result{X: slices.Clone(p.X0)}
	status := C.IpoptSolve(problem, numbers(r.X), nil, nil, nil, nil, nil, C.UserDataPtr(unsafe.Pointer(&handle))) //nolint:gocritic // it is in the code that cgo writes
	r.F, r.Iterations = p.Func(r.X), j.iterations
	r.Status, r.Success = int(status), status == C.Solve_Succeeded || status == C.Solved_To_Acceptable_Level
	return r, nil
}

func set(problem C.IpoptProblem, name string, value any) bool {
	key := C.CString(name)
	defer C.free(unsafe.Pointer(key))
	switch v := value.(type) {
	case int:
		return C.AddIpoptIntOption(problem, key, C.Int(v)) != 0
	case float64:
		return C.AddIpoptNumOption(problem, key, C.Number(v)) != 0
	case string:
		text := C.CString(v)
		defer C.free(unsafe.Pointer(text))
		return C.AddIpoptStrOption(problem, key, text) != 0
	}
	return false
}

func numbers(v []float64) *C.Number { return (*C.Number)(unsafe.SliceData(v)) }

func view(p *C.Number, n C.Index) []float64 { return unsafe.Slice((*float64)(p), n) }

func jobOf(data C.UserDataPtr) *job { return (*cgo.Handle)(data).Value().(*job) }

// finite is what a callback returns: IPOPT backs away from a point that it is refused.
func finite(p *C.Number, n C.Index) C.Bool {
	for _, v := range view(p, n) {
		if v-v != 0 {
			return C.FALSE
		}
	}
	return C.TRUE
}

func describe(pattern *minimize.Pattern, rows, cols *C.Index) C.Bool {
	r, c := unsafe.Slice(rows, len(pattern.Rows)), unsafe.Slice(cols, len(pattern.Rows))
	for k := range r {
		r[k], c[k] = C.Index(pattern.Rows[k]), C.Index(pattern.Cols[k])
	}
	return C.TRUE
}

//export objective
func objective(n C.Index, x *C.Number, _ C.Bool, f *C.Number, data C.UserDataPtr) C.Bool {
	*f = C.Number(jobOf(data).Func(view(x, n)))
	return finite(f, 1)
}

//export gradient
func gradient(n C.Index, x *C.Number, _ C.Bool, grad *C.Number, data C.UserDataPtr) C.Bool {
	jobOf(data).Grad(view(grad, n), view(x, n))
	return finite(grad, n)
}

//export rows
func rows(n C.Index, x *C.Number, _ C.Bool, m C.Index, values *C.Number, data C.UserDataPtr) C.Bool {
	jobOf(data).rows.Func(view(values, m), view(x, n))
	return finite(values, m)
}

//nolint:revive // cgo allows one blank name
//export jacobian
func jacobian(n C.Index, x *C.Number, newX C.Bool, _, count C.Index, rows, cols *C.Index, values *C.Number, data C.UserDataPtr) C.Bool {
	j := jobOf(data)
	if values == nil {
		return describe(j.rows.Pattern, rows, cols)
	}
	j.rows.SparseJacobian(view(values, count), view(x, n))
	return finite(values, count)
}

//nolint:revive // likewise
//export hessian
func hessian(n C.Index, x *C.Number, newX C.Bool, weight C.Number, m C.Index, lambda *C.Number, _ C.Bool,
	count C.Index, rows, cols *C.Index, values *C.Number, data C.UserDataPtr) C.Bool {
	j := jobOf(data)
	if values == nil {
		return describe(j.HessPattern, rows, cols)
	}
	for k, v := range view(lambda, m) {
		j.multipliers[k] = -v // IPOPT's Lagrangian adds the rows
	}
	j.LagrangianHess(view(values, count), view(x, n), float64(weight), j.multipliers)
	return finite(values, count)
}

//nolint:revive // likewise
//export iterated
func iterated(mode, iteration C.Index, f, primal, dual, mu, step, shift, alphaDual, alphaPrimal C.Number, trials C.Index, data C.UserDataPtr) C.Bool {
	jobOf(data).iterations = int(iteration)
	return C.TRUE
}
