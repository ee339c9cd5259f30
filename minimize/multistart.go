package minimize

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/internal/parallel"
	"github.com/nadir/nadir/internal/vec"
)

const (
	defaultStarts = 32
	// maxSurveyBytes keeps a mistaken Count from exhausting the memory.
	maxSurveyBytes = 1 << 31
)

// Starts says where the runs of [Multistart] begin, and how they are shared out.
type Starts struct {
	// Count is the number of runs; 0 means 32. Problem.X0, which may be nil
	// here, is the first start. The others are a Latin hypercube: along every
	// axis, one falls in each of as many equal slices of the box.
	Count int
	// Seed chooses the starts. The outcome is the same for any number of Workers.
	Seed uint64
	// Lower and Upper are the box of the starts, not of the runs. It is cut down
	// to the problem's bounds, which stand in for a nil side, and must be finite.
	Lower, Upper []float64
	// Workers, if above 1, says that the problem's functions, Options.Converge
	// and Callbacks are safe for concurrent use, and is the number of runs at
	// once. Otherwise all runs take turns on the caller's goroutine.
	Workers int
	// Callbacks, if set, makes the callbacks of each run, by its number. It
	// takes the place of Options.Callbacks, which cannot be shared between runs.
	Callbacks func(run int) []callbacks.Callback
	// Tolerance is how close two answers must be to count as one minimum without
	// further ado; 0 means 1e-4. It is relative, in each variable, to the smaller
	// of the box's width and max(1, |x|). Answers further apart are one minimum if
	// their values agree and a few evaluations find no ridge between them.
	Tolerance float64
}

// Multistart minimizes p from many starts in a box and ranks the distinct
// minima found. The options, and so the limits, are those of each run. The
// results of all runs must fit in 2 GiB, or in Options.MaxMemory if that is more.
//
// A run that fails is listed and does not stop the others. Invalid input gives
// a nil survey and an error. If no run succeeded, or ctx was canceled, the
// survey comes with an error. A panic in the user's code reaches the caller.
func Multistart(ctx context.Context, p Problem, method string, opts Options, starts Starts) (*Survey, error) {
	lower, upper, err := starts.box(&p)
	if err = cmp.Or(starts.validate(ctx, &opts), err); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	if err := starts.checkMemory(ctx, p, method, opts, lower); err != nil {
		return nil, err
	}
	s := &Survey{}
	for _, x0 := range starts.points(p.X0, lower, upper) {
		s.Runs = append(s.Runs, Attempt{X0: x0})
	}
	if err := starts.runAll(ctx, s.Runs, p, method, opts); err != nil {
		return nil, err
	}
	s.rank(&comparer{ctx: ctx, problem: p, lower: lower, upper: upper, tolerance: cmp.Or(starts.Tolerance, 1e-4)})

	switch first := s.Runs[0]; {
	case ctx.Err() != nil:
		return s, fmt.Errorf("minimize: multistart: %w: %w", Canceled, cancellation(ctx))
	case len(s.Minima) > 0:
		return s, nil
	case first.Err != nil:
		return s, fmt.Errorf("minimize: none of %d runs found a minimum; the first: %w", len(s.Runs), first.Err)
	default:
		return s, fmt.Errorf("minimize: none of %d runs found a minimum; the first: %w: %s", len(s.Runs), first.Result.Status, first.Result.Message)
	}
}

// checkMemory refuses more runs than there is room for the results of. A run that
// is canceled before its first call shows whether they hold the method's matrix.
func (s *Starts) checkMemory(ctx context.Context, p Problem, method string, opts Options, x0 []float64) error {
	ctx, cancel := context.WithCancel(ctx)
	cancel()
	p.X0 = x0
	l := &loop{ctx: ctx}
	r, err := l.solveByName(&p, method, &opts)
	if r == nil {
		return err
	}
	// The start, X, Grad and the multipliers; the structs and the message.
	rows, _ := l.run.ConstraintBounds()
	n := float64(len(x0))
	floats := 4*n + float64(len(rows)) + 128
	if r.InverseHessian != nil {
		floats += l.e.Reserved + 6*n + 256 // with the work space of its products
	}
	room := float64(max(maxSurveyBytes, opts.MaxMemory)) / 8
	if count := cmp.Or(s.Count, defaultStarts); float64(count)*floats > room {
		return fmt.Errorf("%w: Starts.Count is %d; the results of at most %.0f runs of %s in %d variables can be kept, unless Options.MaxMemory is above %.0f",
			ErrInvalid, count, math.Floor(room/floats), r.Method, len(x0), 8*room)
	}
	return nil
}

// runAll fills in the attempts. Its only error is invalid input.
func (s *Starts) runAll(ctx context.Context, attempts []Attempt, p Problem, method string, opts Options) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if s.Workers > 1 && opts.Workers == 0 {
		opts.Workers = 1 // the cores are taken
	}
	run := func(_, i int) error {
		a, p, opts := &attempts[i], p, opts
		defer func() {
			if a.Result == nil {
				cancel() // after a panic, the other runs need not finish
			}
		}()
		p.X0 = a.X0
		if s.Callbacks != nil {
			opts.Callbacks = s.Callbacks(i)
		}
		if a.Result, a.Err = MinimizeContext(ctx, p, method, opts); a.Result == nil {
			return a.Err
		}
		// They share their storage with the run's work vectors.
		a.Result.X, a.Result.Grad = slices.Clone(a.Result.X), slices.Clone(a.Result.Grad)
		return nil
	}
	if s.Workers > 1 {
		return parallel.For(len(attempts), s.Workers, run)
	}
	for i := range attempts {
		if err := run(0, i); err != nil {
			return err
		}
	}
	return nil
}

func (s *Starts) validate(ctx context.Context, opts *Options) error {
	switch {
	case ctx == nil:
		return errors.New("the context is nil")
	case s.Count < 0:
		return fmt.Errorf("Starts.Count is %d; want 0 or more", s.Count)
	case s.Workers < 0:
		return fmt.Errorf("Starts.Workers is %d; want 0 or more", s.Workers)
	case !vec.Finite(s.Tolerance) || s.Tolerance < 0:
		return fmt.Errorf("Starts.Tolerance is %v; want 0 or more", s.Tolerance)
	case len(opts.Callbacks) > 0:
		return errors.New("the runs of a multistart cannot share Options.Callbacks; make each its own in Starts.Callbacks")
	case opts.Resume != nil || opts.Group != nil:
		return errors.New("Options.Resume and Options.Group serve a single run, not a multistart")
	}
	return nil
}

// box returns the part of the box of the starts that lies within the bounds of p.
func (s *Starts) box(p *Problem) (lower, upper []float64, err error) {
	n := cmp.Or(len(p.X0), len(s.Lower), len(s.Upper), len(p.Lower), len(p.Upper))
	if n == 0 {
		return nil, nil, errors.New("a multistart needs a box: set Starts.Lower and Starts.Upper")
	}
	if i := vec.FirstNonFinite(p.X0); i >= 0 {
		return nil, nil, fmt.Errorf("Problem.X0[%d] is %v", i, p.X0[i])
	}
	if err := cmp.Or(checkLimits("Problem", p.Lower, p.Upper, n), checkLimits("Starts", s.Lower, s.Upper, n)); err != nil {
		return nil, nil, err
	}
	lower, upper = bothLimits(slices.Clone(s.Lower), slices.Clone(s.Upper), n)
	floor, ceiling := bothLimits(p.Lower, p.Upper, n)
	for i := range n {
		lower[i], upper[i] = max(lower[i], floor[i]), min(upper[i], ceiling[i])
		if lower[i] > upper[i] {
			return nil, nil, fmt.Errorf("the box of the starts lies outside the bounds [%v, %v] of variable %d", floor[i], ceiling[i], i)
		}
		if !vec.Finite(lower[i]) || !vec.Finite(upper[i]) {
			return nil, nil, fmt.Errorf("the starts of variable %d range over [%v, %v]; set a finite box in Starts.Lower and Starts.Upper", i, lower[i], upper[i])
		}
	}
	return lower, upper, nil
}

// points returns x0, if there is one, and then the Latin hypercube.
func (s *Starts) points(x0, lower, upper []float64) [][]float64 {
	all := make([][]float64, cmp.Or(s.Count, defaultStarts))
	for k := range all {
		all[k] = make([]float64, len(lower))
	}
	drawn := all
	if len(x0) > 0 {
		copy(all[0], x0)
		drawn = all[1:]
	}
	random := rand.New(rand.NewPCG(s.Seed, 0))
	for i := range lower {
		for k, slice := range random.Perm(len(drawn)) {
			drawn[k][i] = between(lower[i], upper[i], (float64(slice)+random.Float64())/float64(len(drawn)))
		}
	}
	return all
}

// middle returns that of a box, or nil unless the box is finite.
func middle(lower, upper []float64) []float64 {
	if len(lower) != len(upper) || vec.FirstNonFinite(lower) >= 0 || vec.FirstNonFinite(upper) >= 0 {
		return nil
	}
	x := make([]float64, len(lower))
	for i := range x {
		x[i] = between(lower[i], upper[i], 0.5)
	}
	return x
}

// between returns the point at the share t of the way from a to b, without overflow or overshoot.
func between(a, b, t float64) float64 {
	return vec.Clip((1-t)*a+t*b, min(a, b), max(a, b))
}
