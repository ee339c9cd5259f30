package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
)

func newTable(w io.Writer, header string) *tabwriter.Writer {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, header)
	return table
}

// printSummary prints a row for each method beside SciPy's. With few methods it
// also splits the rows by kind of instance.
func printSummary(w io.Writer, contests []*contest) {
	table := newTable(w, "Method\tAgainst SciPy's\tInstances\tSolved\tEvaluations\tUntil stopped\t"+
		"False successes\tFalse failures\tOutside bounds\tAs good")
	for _, c := range contests {
		line := func(label string, solver, peer int, keep func(*instance) bool) {
			a, b := c.tallyAgainst(solver, peer, keep), c.tally(peer, keep)
			if a.instances == 0 {
				return
			}
			fmt.Fprintf(table, "%s\t%s\t%d\t%d : %d\t%.3f\t%.3f\t%d : %d\t%d : %d\t%d : %d\t%s\n",
				label, c.solvers[peer].method+c.solvers[peer].note, a.instances, a.solved, b.solved, a.untilSolved, a.untilStopped,
				a.falseSuccesses, b.falseSuccesses, a.falseFailures, b.falseFailures, a.outside, b.outside,
				pick(a.solved >= b.solved && a.untilSolved <= 1, "yes", "no"))
		}
		for j, s := range c.solvers {
			switch s.library {
			case scipy:
				line(c.solvers[ours].String(), ours, j, everything)
				if c.bounds && len(contests) <= 2 {
					line("  no bounds", ours, j, withoutBounds)
					line("  bounds", ours, j, withBounds)
					line("  constraints", ours, j, (*instance).constrained)
				}
			case gonum:
				line(s.String(), j, theirs, withoutBounds)
			}
		}
	}
	table.Flush()
	fmt.Fprint(w, `
Pairs are the row's solver : SciPy. Evaluations is the geometric mean of the ratio of
evaluations until solved, on the instances that both solve; until stopped is the same
for whole runs. As good: at least as many solved, in no more evaluations.
`)
	for _, c := range contests {
		printBreakdowns(w, c)
	}
}

// printBreakdowns keeps a panic or a refusal from passing as a mere failure.
func printBreakdowns(w io.Writer, c *contest) {
	broken := filter(c.rows, func(r row) bool { return r.outcomes[ours].broken() })
	if len(broken) > 0 {
		fmt.Fprintf(w, "\n%v did not run on %d instances. On %s: %s\n",
			c.solvers[ours], len(broken), broken[0].name, broken[0].outcomes[ours].Message)
	}
}

func pick(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

func printTargets(w io.Writer, lbfgsb, bfgs *contest) {
	fmt.Fprintln(w)
	settings := pick(lbfgsb.solvers[ours].options == nil, "With default settings", "With the given parameters")
	table := newTable(w, settings+"\tMeasured\tTarget\tVerdict")
	defer table.Flush()
	line := func(what, target string, met bool, format string, args ...any) {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", what, fmt.Sprintf(format, args...), target, pick(met, "met", "MISSED"))
	}
	ratio := func(what string, t tally, target float64) {
		if t.instances > 0 {
			line(what, fmt.Sprint("≤ ", target), t.untilSolved <= target, "%.3f (until stopped %.3f)", t.untilSolved, t.untilStopped)
		}
	}
	rate := func(what string, count, instances, percent int) {
		if instances > 0 {
			line(what, fmt.Sprintf("≤ %d%%", percent), 100*count <= percent*instances,
				"%.1f%% (%d of %d)", 100*float64(count)/float64(instances), count, instances)
		}
	}

	own, peer := lbfgsb.tally(ours, everything), lbfgsb.tally(theirs, everything)
	left, peerLeft := own.instances-own.solved, peer.instances-peer.solved
	line("Left unsolved by L-BFGS-B", "≤ ⅔ of SciPy's", 3*left <= 2*peerLeft, "%d (SciPy %d)", left, peerLeft)
	ratio("Evaluations against SciPy's L-BFGS-B, no bounds", lbfgsb.tally(ours, withoutBounds), 0.8)
	ratio("Evaluations against SciPy's L-BFGS-B, bounds", lbfgsb.tally(ours, withBounds), 0.9)
	ratio("Evaluations against SciPy's BFGS", bfgs.tally(ours, everything), 0.9)
	for _, c := range []*contest{lbfgsb, bfgs} {
		t, method := c.tally(ours, everything), c.solvers[ours].method
		rate("False successes, "+method, t.falseSuccesses, t.instances, 1)
		rate("False failures, "+method, t.falseFailures, t.instances, 2)
	}
	line("Evaluations outside the bounds", "none", own.outside == 0, "%d", own.outside)
	for _, r := range lbfgsb.rows {
		if a, b := r.outcomes[ours], r.outcomes[theirs]; r.name == "wdbc" {
			line("Raw WDBC to success with L-BFGS-B", "≤ 600", a.Success && a.f <= solvedLevel(r.f0, r.best) && a.Evals <= 600,
				"%d, %s at %.10g (SciPy %d, at %.6g)", a.Evals, pick(a.Success, "success", "failure"), a.f, b.Evals, b.f)
		}
	}
}

// printInstances lists nadir's false statuses first, then what only SciPy solves,
// what neither solves, and the rest by the ratio of evaluations.
func printInstances(w io.Writer, c *contest) {
	rank := func(r row) []float64 {
		a, b := r.outcomes[ours], r.outcomes[theirs]
		switch {
		case a.misreported || a.Outside > 0:
			return []float64{3}
		case !a.solved() && b.solved():
			return []float64{2}
		case !a.solved():
			return []float64{1}
		}
		return []float64{0, a.cost / b.cost}
	}
	rows := slices.Clone(c.rows)
	slices.SortFunc(rows, func(a, b row) int {
		return cmp.Or(slices.Compare(rank(b), rank(a)), strings.Compare(a.name, b.name))
	})
	table := newTable(w, fmt.Sprintf("Instance\tn\tf*\t%v: solved at\tstopped at\tf − f*\tstatus\t%v: solved at\tstopped at\tf − f*\tstatus",
		c.solvers[ours], c.solvers[theirs]))
	for _, r := range rows {
		fmt.Fprintf(table, "%s\t%d\t%.6g", r.name, r.n(), r.best)
		for j, o := range r.outcomes[:theirs+1] {
			status := pick(o.misreported, "FALSE ", "") + pick(o.Success, "success", "failure")
			if o.Outside > 0 {
				status += fmt.Sprintf(", %d outside", o.Outside)
			}
			if j == ours {
				status += fmt.Sprintf(" (%.32s)", o.Message)
			}
			fmt.Fprintf(table, "\t%s\t%d\t%.1e\t%s", pick(o.solved(), fmt.Sprint(o.cost), "-"), o.Evals, o.f-r.best, status)
		}
		fmt.Fprintln(table)
	}
	table.Flush()
	fmt.Fprintln(w)
}
