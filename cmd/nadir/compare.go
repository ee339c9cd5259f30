package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/plots"
)

// surveyTime caps each run when every method is tried, as some are hopeless on a large problem.
const surveyTime = 10 * time.Second

type compareCommand struct {
	methods []string
	quiet   bool
	task    taskFlags
	options optionFlags
	output  tableFlags
	plot    plotFlag
}

func newCompareCommand() *cobra.Command {
	var c compareCommand
	cmd := &cobra.Command{
		Use:   "compare PROBLEM|FORMULA...",
		Short: "Run several methods on the same problems",
		Long: `Run several methods on each problem or formula, and print a row for each run.

A method may carry its own settings after colons, as in GD:step=0.001:momentum=0.9.
Without --methods, every method that applies runs, for at most 10 s unless
--max-time says otherwise. The limits are those of each run.

For one problem --plot draws the convergence, and the paths if it has two variables.
For several it draws a performance profile.
The exit status is 0 if each problem was solved by some method.`,
		Example: `  nadir compare wdbc-box
  nadir compare rosenbrock --methods GD:step=0.001,GD:step=0.003,Newton,BFGS --plot paths.png
  nadir compare 'x^2+10*y^2' --start x=10,y=1 --methods GD,CG --format markdown
  nadir compare rosenbrock wood beale bard --methods BFGS,L-BFGS,CG --plot profile.svg`,
		RunE: c.compare,
	}
	cmd.Flags().StringArrayVar(&c.methods, "methods", nil, "the `names` of the methods, between commas (default: all that apply)")
	c.task.register(cmd, &c.options)
	c.output.register(cmd)
	c.plot.register(cmd, "the comparison")
	cmd.Flags().BoolVar(&c.quiet, "quiet", false, "show no progress")
	c.options.register(cmd)
	return cmd
}

// entrant is a method with its own settings.
type entrant struct {
	label, method string
	params        map[string]any
}

func parseEntrants(items []string) ([]entrant, error) {
	var entrants []entrant
	for _, item := range items {
		parts := strings.Split(item, ":")
		if _, err := minimize.Lookup(parts[0]); err != nil {
			if strings.ContainsAny(parts[0], "=(") {
				return nil, fmt.Errorf("--methods: %q is not a method; settings follow colons, as in GD:step=0.001:momentum=0.9", item)
			}
			return nil, fmt.Errorf("--methods: %w", reworded{err})
		}
		params, err := parseParams(parts[1:])
		if err != nil {
			return nil, fmt.Errorf("--methods %s: %w", item, err)
		}
		if slices.ContainsFunc(entrants, func(e entrant) bool { return e.label == item }) {
			return nil, fmt.Errorf("--methods: %s is given twice", item)
		}
		entrants = append(entrants, entrant{item, parts[0], params})
	}
	return entrants, nil
}

// trial is one entrant's run on one task. It has a result, or else a refusal.
type trial struct {
	trail
	refusal error
}

// contest is the trials on one task, in the order of the entrants.
type contest struct {
	task   *task
	trials []*trial
}

func (c *compareCommand) compare(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return errors.New("compare needs a problem or a formula, as in 'nadir compare rosenbrock'; see 'nadir compare --help'")
	}
	opts, err := c.options.options()
	if err != nil {
		return err
	}
	names := splitList(c.methods...)
	survey := len(names) == 0
	if survey {
		names = minimize.Methods()
		if opts.MaxTime == 0 {
			opts.MaxTime = surveyTime
		}
	}
	entrants, err := parseEntrants(names)
	if err = errors.Join(err, c.plot.check()); err != nil {
		return err
	}
	contests := make([]contest, len(args))
	for i, arg := range args {
		if contests[i].task, err = c.task.load(cmd, arg); err != nil {
			return err
		}
	}

	for i := range contests {
		for _, e := range entrants {
			if cmd.Context().Err() == nil {
				contests[i].trials = append(contests[i].trials, c.try(cmd, contests[i].task, e, opts, len(args) == 1))
			}
		}
	}
	if survey {
		if err := dropInapplicable(cmd, contests); err != nil {
			return err
		}
	}
	rows := newComparison(contests)
	err = c.output.write(cmd.OutOrStdout(), rows, rows.table(len(contests) > 1))
	if cmd.Context().Err() != nil {
		return errInterrupted
	}
	return errors.Join(err, unsolved(contests), c.plot.save(cmd, func() plots.Figure { return contestFigure(contests) }))
}

func (c *compareCommand) try(cmd *cobra.Command, t *task, e entrant, opts minimize.Options, alone bool) *trial {
	tr := &trial{trail: trail{name: e.label}}
	opts.Params = maps.Clone(opts.Params)
	maps.Copy(opts.Params, e.params)
	if !c.quiet {
		opts.Callbacks = namedProgress(cmd, e.label+" on "+t.title())
	}
	if c.plot != "" && alone {
		tr.record(&opts, 2)
	}
	runtime.GC() // the last run's memory must not count against this one's, nor its collection as this one's time
	if tr.result, tr.refusal = t.solve(cmd.Context(), e.method, opts); tr.result != nil {
		tr.result.Grad, tr.result.Details = nil, methods.Details{} // they can be large, and are not shown
	}
	return tr
}

// namedProgress shows the progress of a run that turns out long, under a line that says which it is.
func namedProgress(cmd *cobra.Command, name string) []callbacks.Callback {
	const interval = time.Second
	named := false
	announce := func(state *methods.State) error {
		if !named && time.Since(state.Started) > interval*9/10 {
			note(cmd, "running %s", name)
			named = true
		}
		return nil
	}
	return []callbacks.Callback{callbacks.Func(announce), &callbacks.Progress{W: lossy(cmd.ErrOrStderr()), Interval: interval}}
}

// dropInapplicable removes the methods that refused every task. If that is all of them, it says why.
func dropInapplicable(cmd *cobra.Command, contests []contest) error {
	ran := make(map[string]bool)
	for _, c := range contests {
		for _, tr := range c.ran() {
			ran[tr.name] = true
		}
	}
	var dropped []string
	for _, tr := range contests[0].trials {
		if len(ran) == 0 {
			return fmt.Errorf("no method applies; for one, %w", tr.refusal)
		}
		if !ran[tr.name] {
			dropped = append(dropped, tr.name)
		}
	}
	for i := range contests {
		contests[i].trials = slices.DeleteFunc(contests[i].trials, func(tr *trial) bool { return !ran[tr.name] })
	}
	if dropped != nil {
		note(cmd, "left out, as they do not apply or need too much memory (name one in --methods to see why): %s", strings.Join(dropped, ", "))
	}
	return nil
}

func (c contest) ran() []*trail {
	var trails []*trail
	for _, tr := range c.trials {
		if tr.result != nil {
			trails = append(trails, &tr.trail)
		}
	}
	return trails
}

func unsolved(contests []contest) error {
	var names []string
	for _, c := range contests {
		if !slices.ContainsFunc(c.ran(), func(tr *trail) bool { return tr.result.Success }) {
			names = append(names, c.task.Name)
		}
	}
	if names == nil {
		return nil
	}
	return exitError{exitUnsolved, fmt.Errorf("no method solved %s", strings.Join(names, ", "))}
}

// cost is the work of a run that succeeded, and else +Inf.
func (tr *trail) cost() float64 {
	if r := tr.result; r != nil && r.Success {
		return calls(r.FuncEvals, r.GradEvals, r.HessEvals, r.Passes)
	}
	return math.Inf(1)
}

// ranking orders the entrants for a picture. Those too many for one chart are drawn
// in groups, so they go by failures and then by work, to keep like with like.
func ranking(contests []contest) []int {
	const oneChart = 10
	n := len(contests[0].trials)
	order, failures, logWork := make([]int, n), make([]int, n), make([]float64, n)
	for j := range n {
		order[j] = j
		for _, c := range contests {
			if cost := c.trials[j].cost(); math.IsInf(cost, 1) {
				failures[j]++
			} else {
				logWork[j] += math.Log(cost)
			}
		}
	}
	if n > oneChart {
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Or(failures[a]-failures[b], cmp.Compare(logWork[a], logWork[b])) })
	}
	return order
}

func contestFigure(contests []contest) plots.Figure {
	order := ranking(contests)
	if len(contests) == 1 {
		ranked := contest{task: contests[0].task}
		for _, j := range order {
			ranked.trials = append(ranked.trials, contests[0].trials[j])
		}
		return compareFigure(ranked.task, ranked.ran())
	}
	profile := plots.Profile{Title: fmt.Sprintf("%d problems, by %s", len(contests), callsLabel), Costs: make([][]float64, len(contests))}
	for _, j := range order {
		profile.Solvers = append(profile.Solvers, contests[0].trials[j].name)
		for i, c := range contests {
			profile.Costs[i] = append(profile.Costs[i], c.trials[j].cost())
		}
	}
	return profile
}
