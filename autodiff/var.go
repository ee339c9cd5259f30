// Package autodiff gives exact derivatives of Go functions, by reverse-mode
// automatic differentiation.
//
// Write the function once, over [Var] in place of float64, and hand it to
// [Problem], [Gradient], [Residuals] or [ResidualsByRow], or for a large problem
// to [SparseProblem] or [SparseResiduals]. The function runs
// anew at every point, so it may branch and loop on [Var.Value]. Its
// operations are recorded on a tape that is reused: a call allocates only when
// it needs a longer tape than any before, or when more goroutines call at once
// than ever before. The functions returned are safe for concurrent use if
// yours is.
//
// In the chain rule, zero times anything is zero, ±Inf and NaN included. So a
// value that does not reach the result cannot spoil its derivatives, and √(b·t)
// has slope 0 in b where the datum t is 0. The price is that a singularity
// which cancels, as in (√x)² at 0, has slope 0 too.
package autodiff

import (
	"fmt"
	"math"
)

// Var is a number whose derivatives are tracked. The zero Var is the constant 0.
//
// A Var that depends on the arguments of a function belongs to that call: do
// not keep it for a later one, or compute with it on several goroutines at once.
// Constants may be kept and shared freely.
type Var struct {
	value float64
	// slope is the derivative of value with respect to the node. Carrying it
	// here keeps operations of one variable off the tape.
	slope float64
	node  int
	tape  *tape // nil for a constant
}

// Const returns the constant c.
func Const(c float64) Var { return Var{value: c} }

// Value returns the number that a stands for, to branch on or to print.
// Nothing computed from it is differentiated.
func (a Var) Value() float64 { return a.value }

// String formats the value of a.
func (a Var) String() string { return fmt.Sprint(a.value) }

// Add returns a + b.
func (a Var) Add(b Var) Var { return linear(a.value+b.value, a, b) }

// Sub returns a − b.
func (a Var) Sub(b Var) Var { return linear(a.value-b.value, a, b.Neg()) }

// Mul returns a·b.
func (a Var) Mul(b Var) Var {
	return binary(a.value*b.value, a, b, b.value, a.value, 0, 1, 0, linearInA|linearInB)
}

// Div returns a/b.
func (a Var) Div(b Var) Var {
	q, r := a.value/b.value, 1/b.value
	return binary(q, a, b, r, -q*r, 0, -r*r, 2*q*r*r, linearInA)
}

// Neg returns −a.
func (a Var) Neg() Var { return Var{-a.value, -a.slope, a.node, a.tape} }

// Square returns a².
func (a Var) Square() Var { return Apply(a, a.value*a.value, 2*a.value, 2) }

// AddConst returns a + c.
func (a Var) AddConst(c float64) Var { return Var{a.value + c, a.slope, a.node, a.tape} }

// MulConst returns c·a.
func (a Var) MulConst(c float64) Var {
	// The conversion forbids fusing this product with a later sum, which would
	// make values depend on what the compiler inlines.
	return Var{float64(c * a.value), times(c, a.slope), a.node, a.tape}
}

// Apply returns f(a) for a function f that this package lacks, given the
// value of f and its first and second derivatives at a.Value(). The second is
// used only for Hessians.
func Apply(a Var, value, first, second float64) Var {
	if a.tape != nil && a.tape.secondOrder {
		return a.tape.pushCurved(value, a, Var{}, first, 0, second, 0, 0, linearInB)
	}
	return Var{value, times(first, a.slope), a.node, a.tape}
}

// linear returns a Var with the given value and the derivatives of a + b.
func linear(value float64, a, b Var) Var {
	switch t := a.tape; {
	case b.tape == nil:
		return Var{value, a.slope, a.node, t}
	case t == nil:
		return Var{value, b.slope, b.node, b.tape}
	case t != b.tape:
		return Const(math.NaN()) // Vars of two different calls
	default:
		t.nodes = append(t.nodes, node{a.node, b.node, a.slope, b.slope})
		return Var{value, 1, len(t.nodes) - 1, t}
	}
}

// linearity says in which of its arguments a function is linear, whatever their values.
type linearity uint8

const (
	linearInA linearity = 1 << iota
	linearInB
	curved linearity = 0
)

// binary returns f(a, b), given its value and its partial derivatives.
func binary(value float64, a, b Var, fa, fb, faa, fab, fbb float64, shape linearity) Var {
	switch t := a.tape; {
	case b.tape == nil && shape&linearInA != 0:
		return Var{value, times(fa, a.slope), a.node, t}
	case t == nil && shape&linearInB != 0:
		return Var{value, times(fb, b.slope), b.node, b.tape}
	case b.tape == nil:
		return Apply(a, value, fa, faa)
	case t == nil:
		return Apply(b, value, fb, fbb)
	case t == b.tape && t.secondOrder:
		return t.pushCurved(value, a, b, fa, fb, faa, fab, fbb, shape)
	}
	a.slope, b.slope = times(fa, a.slope), times(fb, b.slope)
	return linear(value, a, b)
}

// traced reports whether a is being traced for its pattern.
func (a Var) traced() bool { return a.tape != nil && a.tape.tracing }

// piecewise is what a trace makes of a function that is linear between its
// kinks: it has the given value, and any slope in a and b.
func piecewise(value float64, a, b Var) Var {
	a.slope, b.slope = times(unknown, a.slope), times(unknown, b.slope)
	return linear(value, a, b)
}

// times is the product of the chain rule, in which zero wins over Inf and NaN.
func times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}
