package minimize

import "gonum.org/v1/gonum/mat"

// Problem is a function to minimize, a start, and whatever else is known about
// them. X0 and one of Func, FuncGrad and Sum are required. Derivatives that a
// method needs and the problem lacks are taken by finite differences.
//
// The functions run on the caller's goroutine. They may overwrite x but must
// not keep it. Where f is not defined they return NaN or +Inf.
type Problem struct {
	// X0 is the start. It is never modified, and is projected onto the bounds. For
	// a global method it may be nil, which means the middle of a finite box.
	X0 []float64

	// Func returns the objective at x.
	Func func(x []float64) float64
	// Grad stores the gradient at x in grad. It should set every element: one
	// that leaves some unset or adds to them is noticed at the start, gets a
	// zeroed slice from then on, and is checked before the run may succeed.
	Grad func(grad, x []float64)
	// FuncGrad does the work of Func and Grad at once, and is enough on its own.
	FuncGrad func(grad, x []float64) float64
	// Hess stores the Hessian at x in hess, which arrives zeroed.
	Hess func(hess *mat.SymDense, x []float64)
	// HessVec stores the product of the Hessian at x and v in dst.
	HessVec func(dst, x, v []float64)
	// HessPattern lists one triangle of the places at which the Hessian of the objective, or
	// of any constraint, may not be 0. It is enough on its own: a few differences give the values.
	HessPattern *Pattern
	// LagrangianHess is optional. It stores objective·∇²f − Σ multipliers[j]·∇²cⱼ at x in values,
	// which arrives zeroed, in the order of HessPattern. The multipliers have the order and sign of a result's.
	LagrangianHess func(values, x []float64, objective float64, multipliers []float64)

	// Lower and Upper are nil or have one bound for each variable, ±Inf for
	// none. No function is ever called outside them.
	Lower, Upper []float64
	// L1 is nil or has one weight for each variable. It adds Σ L1[i]·|x[i]| to
	// the objective; the functions above describe the smooth part alone.
	L1 []float64

	// Scale is nil or has, for each variable, the size of a change that matters,
	// or 0 to have it found from the start, the bounds and the objective.
	Scale []float64

	// Constraints and VectorConstraints restrict x further. Unlike bounds they
	// may be violated on the way to the solution.
	Constraints       []Constraint
	VectorConstraints []VectorConstraint

	// Sum states the objective as a sum over samples, in place of Func, Grad and FuncGrad.
	Sum *Sum

	program program
}
