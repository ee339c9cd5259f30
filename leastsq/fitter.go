package leastsq

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"strings"
	"time"

	"github.com/nadir/nadir/internal/suggest"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/leastsq/internal/search"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// fitter is one call of Fit or Solve: the runs of the solver, the checks of
// their endings and the search, which share the limits of the options.
type fitter struct {
	Problem
	ctx  context.Context
	opts minimize.Options
	// open is nil, or marks the parameters without a start.
	open []bool
	// observed is nil for a problem that shows only residuals.
	observed []float64
	// total is the RSS of the best constant.
	total  float64
	sample func() sampled

	small    sampled
	searcher *search.Searcher

	began                time.Time
	funcEvals, gradEvals int
	userTime             time.Duration
	// errs has the error of each failed result.
	errs map[*Result]error
	// halted is the limit that has cut something short, or 0.
	halted minimize.Status
	// checkpoint is Options.Resume until a run has taken it, and refusal the last run's reason not to.
	checkpoint []byte
	refusal    error
}

// maxSearched is the most parameters for which a search follows a start unasked.
const maxSearched = 50

func (f *fitter) run() (*Result, error) {
	if err := f.prepare(); err != nil {
		return nil, err
	}
	var r *Result
	if f.open != nil {
		r = f.search(nil, list(f.Problem, marked(f.open))+" had no start")
		r = f.conclude(r, f.diagnose(r))
	} else {
		r = f.fromStart()
	}
	if f.refusal != nil {
		return nil, f.refusal
	}
	if f.halted != 0 && (r.Status != f.halted || r.Searched != "") {
		f.failAtLimit(r)
	}
	elapsed := time.Since(f.began)
	r.FuncEvals, r.GradEvals, r.UserTime = f.funcEvals, f.gradEvals, min(f.userTime, elapsed)
	r.SolverTime = elapsed - r.UserTime
	return r, f.errs[r]
}

func (f *fitter) prepare() (err error) {
	f.began, f.errs = time.Now(), make(map[*Result]error)
	if f.opts, err = resolveParams(f.opts); err != nil {
		return invalid(err)
	}
	switch {
	case f.ctx == nil:
		return invalid(errors.New("the context is nil"))
	case f.opts.Differences.Workers > 1:
		return invalid(errors.New("Options.Differences.Workers is above 1, but residuals are differenced on one goroutine"))
	case f.open != nil && f.Search.Off:
		return invalid(fmt.Errorf("there is no start for %s, and Search.Off forbids the search for one", list(f.Problem, marked(f.open))))
	case f.opts.Resume != nil:
		if f.checkpoint, err = io.ReadAll(f.opts.Resume); err != nil {
			return invalid(fmt.Errorf("Options.Resume: %w", err))
		}
	}
	if f.open == nil && f.checkpoint == nil {
		return nil
	}
	// The loop checks the bounds and options, and should do so before anything is spent.
	opts := f.opts
	opts.Callbacks, opts.Resume = nil, nil
	if r, err := descend(canceled(), f.Problem, opts); r == nil {
		return err
	}
	return nil
}

func canceled() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

// fromStart fits from the start, and goes on with the search if the ending calls for it.
func (f *fitter) fromStart() *Result {
	r := f.watched(f.X0)
	if f.refusal != nil {
		if f.checkpoint == nil {
			return nil
		}
		// The checkpoint may be of the fit after the search, which has to be reached again first.
		opts := f.opts
		opts.Callbacks, opts.Resume = nil, nil
		r = f.descend(f.Problem, f.X0, opts)
	}
	d := f.diagnose(r)
	why := ""
	switch names := r.named(Undetermined); {
	case f.Search.Off || len(f.X0) > maxSearched || f.halted != 0:
	case d == plateau:
		why = "the fit from the start ended on a plateau, where " + names + " had no effect or ran off"
	case d == blurred:
		why = "the fit from the start ended where rounding hid the effect of " + names
	case f.observed == nil: // without the scales of the data, a search is no remedy for a failure
	case d == singular, d == redundant && patterned(r.Residuals): // the trials for redundancy can miss a narrow domain
		why = "the fit from the start did not determine " + names
	case f.missesPattern(r):
		why = "the fit from the start explained next to nothing"
	case r.Status == minimize.Stalled:
		why = "the fit from the start stalled"
	case r.Status == minimize.NotFinite:
		why = "the model or its derivatives were not finite at the start"
	}
	if why != "" {
		first := r
		if r = f.search(first, why); r != first {
			d = f.diagnose(r)
			// Without the scales of the data, nothing says that a second plateau is the last.
			if f.observed == nil && (d == plateau || d == redundant) && gains(r, first) && r.inState(AtLower, AtUpper) == nil {
				f.failOnPlateau(r)
			}
		}
	}
	return f.conclude(r, d)
}

// watched runs the solver from x with the user's callbacks and checkpoint.
func (f *fitter) watched(x []float64) *Result {
	opts := f.opts
	if f.checkpoint != nil {
		opts.Resume = bytes.NewReader(f.checkpoint)
	} else {
		opts.Resume = nil
	}
	f.refusal = nil
	r := f.descend(f.Problem, x, opts)
	if f.refusal == nil {
		f.checkpoint = nil
	}
	return r
}

// quiet returns the options for a run that only informs.
func (f *fitter) quiet() minimize.Options {
	steps := maps.Clone(f.opts.Params)
	maps.DeleteFunc(steps, func(name string, _ any) bool {
		return suggest.Fold(name) != "eps" && suggest.Fold(name) != "finitediffrelstep"
	})
	return minimize.Options{MaxMemory: f.opts.MaxMemory, Differences: f.opts.Differences, Params: steps, Workers: f.opts.Workers}
}

// descend runs the solver on p from x within what is left of the limits.
func (f *fitter) descend(p Problem, x []float64, opts minimize.Options) *Result {
	if f.funcEvals > 0 && vec.FirstNonFinite(x) >= 0 { // a trial point has overflowed
		return f.unevaluated(f.X0)
	}
	p.X0, opts.MaxEvals, opts.MaxTime = x, f.opts.MaxEvals, f.opts.MaxTime
	if f.funcEvals > 0 && opts.MaxEvals > 0 {
		opts.MaxEvals -= f.funcEvals
	}
	if f.funcEvals > 0 && opts.MaxTime > 0 {
		opts.MaxTime = max(opts.MaxTime-time.Since(f.began), time.Nanosecond)
	}
	if f.opts.MaxEvals > 0 && opts.MaxEvals <= 0 {
		f.halt()
		return f.unevaluated(x)
	}
	r, err := descend(f.ctx, p, opts)
	if r == nil {
		f.refusal = err
		return f.unevaluated(x)
	}
	f.funcEvals, f.gradEvals, f.userTime = f.funcEvals+r.FuncEvals, f.gradEvals+r.GradEvals, f.userTime+r.UserTime
	if err != nil {
		f.errs[r] = err
	}
	if r.Status == minimize.Canceled || r.Status == minimize.TimeLimit || r.Status == minimize.EvaluationLimit {
		f.halted = r.Status
	}
	return r
}

// unevaluated returns a result at x that has no value, or nil if the input is invalid.
func (f *fitter) unevaluated(x []float64) *Result {
	p := f.Problem
	p.X0 = x
	r, _ := descend(canceled(), p, f.quiet())
	return r
}

// late reports whether the given share of MaxTime has passed.
func (f *fitter) late(share float64) bool {
	return f.opts.MaxTime > 0 && time.Since(f.began).Seconds() >= share*f.opts.MaxTime.Seconds()
}

// halt notes which limit has been reached.
func (f *fitter) halt() {
	switch {
	case f.ctx.Err() != nil:
		f.halted = minimize.Canceled
	case f.late(searchShare):
		f.halted = minimize.TimeLimit
	default:
		f.halted = minimize.EvaluationLimit
	}
}

func (f *fitter) failAtLimit(r *Result) {
	const task = "before the search for a better fit, or the check for a plateau, was done"
	switch f.halted {
	case minimize.Canceled:
		cause := context.Cause(f.ctx)
		if !errors.Is(cause, f.ctx.Err()) {
			cause = fmt.Errorf("%w: %w", f.ctx.Err(), cause)
		}
		f.fail(r, f.halted, "%w %s", cause, task)
	case minimize.TimeLimit:
		f.fail(r, f.halted, "ran out of time %s; raise Options.MaxTime, or start again from X", task)
	default:
		f.fail(r, f.halted, "the %d evaluations ran out %s; raise Options.MaxEvals, or start again from X", f.opts.MaxEvals, task)
	}
}

// fail gives r another ending, and takes away the figures that only a success has.
func (f *fitter) fail(r *Result, status minimize.Status, format string, args ...any) {
	ending := methods.End(status, format, args...)
	r.Success, r.Status, r.Message = false, status, ending.Error()
	f.errs[r] = fmt.Errorf("minimize: %s: %s: %w", r.Method, status.String(), ending)
	r.Warnings, r.Second, r.response = []string{notConverged}, nil, nil
	for j := range r.X {
		r.forgetError(j)
	}
}

// limits returns the bounds of parameter j.
func (p *Problem) limits(j int) (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	if len(p.Lower) > 0 {
		lower = p.Lower[j]
	}
	if len(p.Upper) > 0 {
		upper = p.Upper[j]
	}
	return lower, upper
}

func marked(marks []bool) (indices []int) {
	for j, mark := range marks {
		if mark {
			indices = append(indices, j)
		}
	}
	return indices
}

// list names the given parameters in a sentence.
func list(p Problem, params []int) string {
	const mostNamed = 10
	var names []string
	for k, j := range params {
		if k == mostNamed && len(params) > 2*mostNamed {
			names = append(names, fmt.Sprintf("%d others", len(params)-k))
			break
		}
		names = append(names, p.name(j))
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return strings.Join(names, "")
}
