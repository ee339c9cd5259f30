// Package minimize finds a local minimum of a function of several variables.
//
//	result, err := minimize.Run(minimize.Problem{X0: start, Func: f}, "L-BFGS-B")
//
// Importing it gives every built-in method; [Methods] lists them, and the name
// "" picks one that suits the problem.
//
// A nil error means that the answer can be used: the run converged, or a
// callback asked it to stop. Invalid input gives a nil result and an error that
// wraps [ErrInvalid]. Any other ending gives the best point found together with
// an error that wraps its [Status], as in errors.Is(err, minimize.Unbounded).
//
// The package does not print, exit, or panic on input. A panic in the user's
// functions reaches the caller.
package minimize

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/nadir/nadir/methods"
)

var (
	// ErrInvalid is wrapped by the error for a problem, method or option that cannot be used.
	ErrInvalid = errors.New("minimize: invalid input")
	// ErrUnknownMethod is wrapped as well when no method has the name.
	ErrUnknownMethod = errors.New("unknown method")
)

// Run minimizes p by the named method with the default options.
func Run(p Problem, method string) (*Result, error) {
	return Minimize(p, method, Options{})
}

// Minimize minimizes p by the named method.
func Minimize(p Problem, method string, opts Options) (*Result, error) {
	return MinimizeContext(context.Background(), p, method, opts)
}

// MinimizeContext is Minimize with a context, as for [Solve].
//
//nolint:revive // It is named after Minimize, as exec.CommandContext is after Command.
func MinimizeContext(ctx context.Context, p Problem, method string, opts Options) (*Result, error) {
	return (&loop{ctx: ctx}).solveByName(&p, method, &opts)
}

func (l *loop) solveByName(p *Problem, method string, opts *Options) (*Result, error) {
	wanted := p.features(opts.Group)
	if method == "" {
		return l.solve(p, wanted, registered{}, opts)
	}
	r, err := lookup(method)
	if err != nil {
		return nil, together(opts.Group, err)
	}
	return l.solve(p, wanted, r, opts)
}

// Solve minimizes p by the method m, which need not be registered.
//
// When ctx is canceled the run ends as soon as the call under way returns, and
// that call's value is not used. The error then wraps the context's cause, so an
// objective aborts with an error of its own through context.WithCancelCause.
func Solve(ctx context.Context, p Problem, m methods.Method, opts Options) (*Result, error) {
	wanted := p.features(opts.Group)
	if isNil(reflect.ValueOf(m)) {
		return nil, together(opts.Group, fmt.Errorf("%w: the method is nil", ErrInvalid))
	}
	return (&loop{ctx: ctx}).solve(&p, wanted, registered{method: m}, &opts)
}

// solve runs the method r, or chooses one if r is empty.
func (l *loop) solve(p *Problem, wanted methods.Feature, r registered, opts *Options) (*Result, error) {
	defer l.close()
	if p.X0 == nil && r.method != nil && r.method.Info().Global {
		p.X0 = middle(p.Lower, p.Upper)
	}
	if err := l.prepare(p, wanted, r, opts); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return l.finish(l.iterate())
}
