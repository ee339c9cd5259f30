package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// The targets in changed units, in percent.
const (
	falseSuccessTarget = 0.3
	failureTarget      = 2
)

// runUnits runs the methods in changed units, and prints what became of them.
func (c *config) runUnits(w io.Writer, l *lab, contests []*contest, instances []*instance) error {
	plan, err := c.planUnits(contests, instances)
	if err != nil {
		return err
	}
	byInstance := make([][]trial, len(instances))
	err = inParallel(len(instances), func(i int) (err error) {
		byInstance[i], err = l.trials(plan, instances[i])
		return err
	})
	if err != nil {
		return err
	}
	trials := slices.Concat(byInstance...)
	if len(trials) == 0 {
		return fmt.Errorf("nothing to run: -units takes the instances of at most %d variables that are not rescaled already", derivativeFreeLimit)
	}
	if c.verbose {
		printTrials(w, "False successes", trials, func(t trial) bool { return t.changed.wrong })
		printTrials(w, "Failures on instances solved in their own units", trials, trial.failed)
		printTrials(w, "True successes at another minimum", trials, trial.elsewhere)
		if c.change != "" && c.only != "" {
			printTrials(w, "Other runs", trials, func(t trial) bool { return !t.changed.wrong && !t.failed() && !t.elsewhere() })
		}
	}
	printUnitsSummary(w, plan, trials)
	return nil
}

func printTrials(w io.Writer, title string, trials []trial, keep func(trial) bool) {
	trials = filter(trials, keep)
	if len(trials) == 0 {
		return
	}
	slices.SortStableFunc(trials, func(a, b trial) int { return strings.Compare(a.solver.method, b.solver.method) })
	fmt.Fprintln(w, title)
	table := newTable(w, "Method\tGiven\tInstance\tChange\tEvaluations\tin own units\tf\tin own units\tMessage, and the change")
	for _, t := range trials {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%d\t%d\t%.7g\t%.7g%s\t%s  {%v}\n",
			t.solver.method, pick(t.solver.order == 0, "values", "gradient"), t.name, t.kind, t.changed.Evals, t.own.Evals,
			t.changed.f, t.own.f, pick(t.own.trueSuccess(), "", pick(t.own.wrong, " (false)", " (failed)")), t.changed.Message, t.change)
	}
	table.Flush()
	fmt.Fprintln(w)
}

// A unitsTally counts trials.
type unitsTally struct {
	runs, falseSuccesses, ownFalseSuccesses int
	solved, failures, cutOff, elsewhere     int
	// evals is the geometric mean of changed over own, where both are true successes.
	evals float64
}

func tallyTrials(trials []trial) unitsTally {
	count := func(keep func(trial) bool) int { return len(filter(trials, keep)) }
	both := filter(trials, func(t trial) bool { return t.own.trueSuccess() && t.changed.trueSuccess() })
	var logs float64
	for _, t := range both {
		logs += math.Log(float64(t.changed.Evals) / float64(t.own.Evals))
	}
	return unitsTally{
		runs:              len(trials),
		falseSuccesses:    count(func(t trial) bool { return t.changed.wrong }),
		ownFalseSuccesses: count(func(t trial) bool { return t.own.wrong }),
		solved:            count(func(t trial) bool { return t.own.trueSuccess() }),
		failures:          count(trial.failed),
		cutOff:            count(func(t trial) bool { return t.failed() && t.changed.Message == cutOffMessage }),
		elsewhere:         count(trial.elsewhere),
		evals:             math.Exp(logs / float64(len(both))),
	}
}

func percent(count, of int) float64 { return 100 * float64(count) / float64(max(of, 1)) }

func printUnitsSummary(w io.Writer, plan unitsPlan, trials []trial) {
	table := newTable(w, "\tRuns\tFalse successes\tin own units\tSolved in own\tFailures\tof them cut off\tElsewhere\tEvaluations")
	line := func(label string, keep func(trial) bool) {
		t := tallyTrials(filter(trials, keep))
		if t.runs > 0 {
			fmt.Fprintf(table, "%s\t%d\t%d (%.2f%%)\t%.2f%%\t%d\t%d (%.2f%%)\t%d\t%d\t%.2f\n", label, t.runs,
				t.falseSuccesses, percent(t.falseSuccesses, t.runs), percent(t.ownFalseSuccesses, t.runs),
				t.solved, t.failures, percent(t.failures, t.solved), t.cutOff, t.elsewhere, t.evals)
		}
	}
	for _, e := range plan.solvers {
		for _, constrained := range []bool{false, true} {
			line(e.method+pick(constrained, ", constraints", "")+pick(e.order == 0, ", values", ""), func(t trial) bool {
				return t.solver.method == e.method && t.solver.order == e.order && t.constrained() == constrained
			})
		}
	}
	for _, kind := range plan.kinds {
		line("-change "+kind.name, func(t trial) bool { return t.kind == kind.name })
	}
	line("With gradients", func(t trial) bool { return t.solver.order > 0 })
	line("With values alone", func(t trial) bool { return t.solver.order == 0 })
	line("Total", func(trial) bool { return true })
	table.Flush()
	fmt.Fprint(w, `
Solved in own: the same solver truly succeeds in the instance's own units. Failures are
a share of those. Elsewhere: a true success at another minimum. Evaluations is the
geometric mean of the ratio to those in own units, where both runs truly succeed.

`)
	total := tallyTrials(trials)
	target := func(what string, measured, most float64) {
		fmt.Fprintf(w, "%s in changed units: %.2f%%, target ≤ %g%%: %s\n", what, measured, most, pick(measured <= most, "met", "MISSED"))
	}
	target("False successes", percent(total.falseSuccesses, total.runs), falseSuccessTarget)
	target("Failures", percent(total.failures, total.solved), failureTarget)
	if broken := filter(trials, func(t trial) bool { return t.changed.broken() || t.own.broken() }); len(broken) > 0 {
		printTrials(w, fmt.Sprintf("\n%d runs panicked or were refused, among them:", len(broken)), broken[:1], func(trial) bool { return true })
	}
}
