package minimize

import (
	"io"
	"time"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/converge"
)

// Options adjust a run. The zero value is the best default.
type Options struct {
	// GradTol ends the run when the ∞-norm of the projected gradient, or the
	// method's own measure of optimality, is at most this. With 0 the run ends
	// when a final check finds no point lower by enough to matter, in any units.
	// A negative value turns both tests off.
	GradTol float64
	// FuncTol ends the run when a step changes f by at most
	// FuncTol·max(|f before|, |f|, 1). Slow progress meets such a test too, so
	// with 0 it is off, unless it is part of a classic method. A negative value
	// turns it off in any case.
	FuncTol float64
	// StepTol, if positive, ends the run when a step changes no variable by
	// more than StepTol·max(‖x‖∞, 1).
	StepTol float64
	// Converge is one more test for success.
	Converge converge.Criterion

	// MaxIter caps the iterations; 0 means 100,000, or no limit for a global method that has MaxEvals.
	MaxIter int
	// MaxEvals caps the calls of Func plus FuncGrad, differences included; 0 means no limit.
	MaxEvals int
	// MaxTime caps the run's time; 0 means no limit. A call under way is not interrupted.
	MaxTime time.Duration
	// MaxMemory caps the bytes that a method may ask for. 0 means three quarters of what the
	// machine, its cgroup and ulimit allow, less a dozen vectors for the run itself,
	// and at most 16 GiB (1 GiB on a 32-bit machine).
	MaxMemory int64

	// Workers is the number of threads for the solver's own arithmetic and for a
	// Concurrent Sum; 0 is automatic. The result is the same to the bit for any number.
	Workers int
	// Differences adjusts the gradient of a problem that has none.
	Differences Differences

	// Params are the method's settings, by SciPy's names where it has one.
	Params map[string]any
	// Callbacks are told of each iteration.
	Callbacks []callbacks.Callback
	// Resume, if set, is a checkpoint of this problem and method to go on from.
	// The method "", and a setting left at its default, become those that were saved.
	// MaxIter and MaxEvals count from the beginning of the first run.
	Resume io.Reader
	// Group is set by package mpi for a run that several processes share.
	Group Group
}

// Differences configures finite-difference gradients. By default they are
// forward differences with a relative step, and become central ones with a step
// fitted to each variable when those run out of accuracy.
type Differences struct {
	// Step, if positive, fixes the step as this share of each variable's size.
	Step float64
	// Absolute makes Step the step itself.
	Absolute bool
	// Central uses central differences from the start.
	Central bool
	// Workers, if above 1, says that Func is safe for concurrent use, and is
	// the number of goroutines that call it at once.
	Workers int
}

// Group is a set of processes that run the same minimization in step. Whatever
// ends the run in one of them ends it in all.
type Group interface {
	// Reduce replaces each element of sums by its sum over the processes, and
	// each of maxes by its maximum. All get the same bits.
	Reduce(sums, maxes []float64)
	// SplitsVariables reports whether each process holds only its own part of
	// x and the gradient. The objective returns the whole value in any case.
	SplitsVariables() bool
}

const defaultMaxIter = 100_000
