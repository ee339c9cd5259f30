//go:build mpi

package mpi

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/converge"
	"github.com/nadir/nadir/internal/suggest"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// Split says what the ranks divide among them. Either way the objective is the
// sum of the values that their functions return.
type Split int

const (
	// SplitData gives each rank some terms of the objective, such as those of its
	// rows, and their derivatives. X0, Scale, bounds, L1 and constraints are whole, the
	// same on all ranks, and count once. Every rank gets the whole result.
	SplitData Split = iota + 1
	// SplitVariables gives each rank a slice of X0, Scale and L1, which may be empty. Its
	// gradient is that of the whole objective with respect to its own variables,
	// and X and Grad of its result are its slices. The method must support
	// methods.SplitVariables.
	SplitVariables
)

// Options adjust a run on several ranks.
type Options struct {
	// Options must be the same on all ranks, except for Callbacks, Converge,
	// MaxTime, MaxMemory and Workers. Leave Group and Resume nil.
	minimize.Options
	// Checkpoint, if it has a Dir, saves the run and resumes it.
	Checkpoint Checkpoint
}

// Minimize is minimize.MinimizeContext for the problem of which each rank gives
// its share p. All ranks end at the same iteration with the same status, and input
// that is invalid on one is an error on all. After [ErrOutOfStep] the result is nil.
func (w *World) Minimize(ctx context.Context, split Split, p minimize.Problem, method string, opts Options) (*minimize.Result, error) {
	return w.run(ctx, split, p, suggest.Fold(method), opts,
		func(ctx context.Context, p minimize.Problem, opts minimize.Options) (*minimize.Result, error) {
			return minimize.MinimizeContext(ctx, p, method, opts)
		})
}

// Solve is Minimize by the method m, which need not be registered.
func (w *World) Solve(ctx context.Context, split Split, p minimize.Problem, m methods.Method, opts Options) (*minimize.Result, error) {
	return w.run(ctx, split, p, fmt.Sprint(digest(0).value(reflect.ValueOf(m), deepest)), opts,
		func(ctx context.Context, p minimize.Problem, opts minimize.Options) (*minimize.Result, error) {
			return minimize.Solve(ctx, p, m, opts)
		})
}

type solver func(context.Context, minimize.Problem, minimize.Options) (*minimize.Result, error)

func (w *World) run(ctx context.Context, split Split, p minimize.Problem, method string, opts Options, solve solver) (*minimize.Result, error) {
	if w == nil || w.size == 0 {
		return nil, fmt.Errorf("%w: the World must be the one that mpi.Run provides", minimize.ErrInvalid)
	}
	err := w.together("the check of the input", opts.validate(ctx, split))
	if err == nil {
		err = w.compare(settings(split, &p, method, &opts))
	}
	if err == nil {
		p, err = w.join(split, p)
	}
	if err != nil {
		return nil, w.refuse(err)
	}

	core := opts.Options
	core.Group = group{w, split}
	core.Callbacks = slices.Concat([]callbacks.Callback{marker{w, "a callback"}}, core.Callbacks, []callbacks.Callback{marker{w, ""}})
	if core.Converge != nil {
		core.Converge = markedCriterion{w, core.Converge}
	}
	if opts.Checkpoint.Dir != "" {
		s := &saver{Checkpoint: opts.Checkpoint, w: w, split: split}
		file, err := s.open()
		if err != nil {
			return nil, w.refuse(fmt.Errorf("Options.Checkpoint: %w", err))
		}
		if file != nil {
			defer file.Close()
			core.Resume = file
		}
		core.Callbacks = append(core.Callbacks, s)
	}

	// Ranks that have parted ways each end their own run, through its context.
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer w.onFailure(w.onFailure(cancel))
	result, err := solve(ctx, p, core)
	w.reduce("the end of a minimization", nil, nil)
	if broken := w.Err(); broken != nil {
		return nil, broken
	}
	return result, err
}

func (o *Options) validate(ctx context.Context, split Split) error {
	saves := func(c callbacks.Callback) bool { _, ok := c.(*callbacks.Checkpoint); return ok }
	switch {
	case ctx == nil:
		return errors.New("the context is nil")
	case split != SplitData && split != SplitVariables:
		return fmt.Errorf("the split is %d; want mpi.SplitData or mpi.SplitVariables", split)
	case o.Group != nil:
		return errors.New("Options.Group is set by package mpi; leave it nil")
	case o.Resume != nil || slices.ContainsFunc(o.Callbacks, saves):
		return errors.New("Options.Resume and callbacks.Checkpoint serve a single process; set mpi.Options.Checkpoint instead")
	}
	// Checked here too, as the list that minimize sees is numbered differently.
	if i := slices.IndexFunc(o.Callbacks, isNil); i >= 0 {
		return fmt.Errorf("Options.Callbacks[%d] is nil", i)
	}
	return o.Checkpoint.validate()
}

func isNil(c callbacks.Callback) bool {
	v := reflect.ValueOf(c)
	return !v.IsValid() || (v.Kind() == reflect.Func || v.Kind() == reflect.Pointer) && v.IsNil()
}

// join returns the problem whose functions describe the whole objective.
func (w *World) join(split Split, p minimize.Problem) (minimize.Problem, error) {
	if split == SplitData {
		return w.overData(p)
	}
	if !w.anywhere("the count of variables", len(p.X0) > 0) {
		return p, errors.New("Problem.X0 is empty on every rank")
	}
	return w.overVariables(p), nil
}

func (w *World) refuse(err error) error {
	if broken := w.Err(); broken != nil {
		return broken
	}
	return fmt.Errorf("%w: %w", minimize.ErrInvalid, err)
}

// onFailure sets the function that is told when the World fails, and returns the one before.
func (w *World) onFailure(abandon func(error)) func(error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	abandon, w.abandon = w.abandon, abandon
	return abandon
}

// group is the World as package minimize sees it.
type group struct {
	w     *World
	split Split
}

func (g group) Reduce(sums, maxes []float64) { g.w.reduce("a reduction of the solver", sums, maxes) }
func (g group) SplitsVariables() bool        { return g.split == SplitVariables }

// Before implements vec.Locator.
func (g group) Before(n int) int {
	before := make([]float64, g.w.size)
	vec.Fill(before[g.w.rank+1:], float64(n))
	g.Reduce(before, nil)
	return int(before[g.w.rank])
}

// marker signs the reductions that follow it. A norm that one rank alone asks for
// in a callback would otherwise pair up with the solver's next reduction on the others.
type marker struct {
	w      *World
	within string
}

func (m marker) mark() {
	m.w.mu.Lock()
	defer m.w.mu.Unlock()
	m.w.within = m.within
}

func (m marker) Start(*methods.State) error                  { m.mark(); return nil }
func (m marker) Iterate(*methods.State) error                { m.mark(); return nil }
func (m marker) Finish(*methods.State, methods.Status) error { m.mark(); return nil }

// markedCriterion does for a criterion what two markers do for the callbacks between them.
type markedCriterion struct {
	w     *World
	inner converge.Criterion
}

func (c markedCriterion) Met(state *methods.State) (string, bool) {
	marker{c.w, "Options.Converge"}.mark()
	defer marker{c.w, ""}.mark()
	return c.inner.Met(state)
}

func (c markedCriterion) Validate(method methods.Info) error {
	return converge.Validate(c.inner, method)
}
