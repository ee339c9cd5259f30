package main

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"strings"
)

// A baseline is one build's results, by method and then by instance.
type baseline struct {
	Differences bool
	Methods     map[string]map[string]record
}

// A record is a judged run. It keeps the end of the trace, so that two builds
// can be held to the lower of the values that they found.
type record struct {
	Fingerprint [sha256.Size]byte
	Run         run
	F           float64 // at the answer
	Best        float64 // f*, as far as this build knows it
	Misreported bool
}

// runBaseline runs nadir alone, to save its results or compare them with saved ones.
func (c *config) runBaseline(w io.Writer, l *lab, contests []*contest, instances []*instance) error {
	earlier := new(baseline)
	if c.against != "" {
		if err := load(c.against, earlier); err != nil {
			return fmt.Errorf("-against: want a file written by -save: %w", err)
		}
		if earlier.Differences != c.differences {
			return fmt.Errorf("-against: %s was saved %s -differences", c.against, pick(earlier.Differences, "with", "without"))
		}
	}
	now := &baseline{Differences: c.differences, Methods: map[string]map[string]record{}}
	var comparisons []*contest
	for _, contest := range contests {
		method := contest.solvers[ours].method
		if c.against != "" && earlier.Methods[method] == nil {
			fmt.Fprintf(w, "%s has no runs of %s\n", c.against, method)
			continue
		}
		admitted := sample(filter(instances, contest.admit), c.sample, c.seed, method)
		records, err := l.records(contest.solvers[ours], admitted)
		if err != nil {
			return err
		}
		now.Methods[method] = records
		if c.against == "" {
			contest.compare(admitted, records, records)
		} else if left := contest.compare(admitted, records, earlier.Methods[method]); left > 0 {
			fmt.Fprintf(w, "%s: %d instances are left out, as %s lacks them or they have changed\n", method, left, c.against)
		}
		if c.verbose {
			printChanges(w, contest)
		}
		comparisons = append(comparisons, contest)
	}
	printComparison(w, comparisons)
	if c.save == "" {
		return nil
	}
	return store(c.save, now)
}

func (l *lab) records(s solver, instances []*instance) (map[string]record, error) {
	list := make([]record, len(instances))
	err := inParallel(len(instances), func(i int) error {
		in := instances[i]
		reference, err := l.reference(in)
		if err != nil {
			return err
		}
		r := runNadir(s, newMeter(task{in, in.problem.X0, runLimit, -inf}))
		misreported, err := l.misreported(in, r, reference.best())
		f, best := in.value(in.clip(r.X)), in.least(reference.best(), r.best())
		r.Trace = filter(r.Trace, func(g gain) bool { return g.F <= solvedLevel(in.f0, best) })
		r.X, r.BestX = nil, nil
		list[i] = record{in.fingerprint, *r, f, best, misreported}
		return err
	})
	records := map[string]record{}
	for i, in := range instances {
		records[in.name] = list[i]
	}
	return records, err
}

// compare fills in the rows, with the earlier build in SciPy's place, and returns
// the number of instances for which it has no record.
func (c *contest) compare(instances []*instance, now, earlier map[string]record) (left int) {
	for _, in := range instances {
		a, b := now[in.name], earlier[in.name]
		if a.Fingerprint != b.Fingerprint {
			left++
			continue
		}
		r := row{instance: in, best: min(a.Best, b.Best)}
		for _, side := range []record{a, b} {
			cost := side.Run.cost(solvedLevel(in.f0, r.best), c.budget(in))
			r.outcomes = append(r.outcomes, &outcome{run: &side.Run, f: side.F, cost: cost, misreported: side.Misreported})
		}
		c.rows = append(c.rows, r)
	}
	return left
}

func printComparison(w io.Writer, contests []*contest) {
	table := newTable(w, "Method\tInstances\tSolved\tEvaluations\tTo stop\tFalse successes\tFalse failures\tOutside bounds")
	line := func(label string, c *contest, keep func(*instance) bool) {
		a, b := c.tally(ours, keep), c.tally(theirs, keep)
		if a.instances > 0 {
			fmt.Fprintf(table, "%s\t%d\t%d : %d\t%.3f\t%.3f\t%d : %d\t%d : %d\t%d : %d\n", label, a.instances, a.solved, b.solved,
				a.untilSolved, a.untilStopped, a.falseSuccesses, b.falseSuccesses, a.falseFailures, b.falseFailures, a.outside, b.outside)
		}
	}
	all := new(contest)
	for _, c := range contests {
		method := c.solvers[ours].method
		line(method, c, withoutBounds)
		line(method+", bounds", c, withBounds)
		line(method+", constraints", c, (*instance).constrained)
		all.rows = append(all.rows, c.rows...)
	}
	line("Total", all, everything)
	table.Flush()
	fmt.Fprint(w, `
Pairs are this build : the one named by -against, or itself. Evaluations is the geometric
mean of the ratio of evaluations until solved, where both solve; to stop is the same
for whole runs.
`)
	for _, c := range contests {
		printBreakdowns(w, c)
	}
}

// printChanges lists the false statuses, what is no longer solved, and the
// instances whose evaluations have grown most.
func printChanges(w io.Writer, c *contest) {
	const listed = 8
	table := newTable(w, c.solvers[ours].method+"\tInstance\tn\tSolved at\tStopped at\tf − f*\tStatus")
	list := func(why string, rows []row) {
		for _, r := range rows {
			a, b := r.outcomes[ours], r.outcomes[theirs]
			earlier, _, _ := strings.Cut(b.Message, ":")
			fmt.Fprintf(table, "%s\t%s\t%d\t%v : %v\t%d : %d\t%.1e : %.1e\t%s%s (earlier: %s%s)\n", why, r.name, r.n(), a.cost, b.cost, a.Evals, b.Evals,
				a.f-r.best, b.f-r.best, pick(a.misreported, "FALSE ", ""), a.Message, pick(b.misreported, "FALSE ", ""), earlier)
		}
	}
	worst := func(evals func(*outcome) float64) []row {
		growth := func(r row) float64 { return evals(r.outcomes[ours]) / evals(r.outcomes[theirs]) }
		rows := filter(c.rows, func(r row) bool { return r.outcomes[ours].solved() && r.outcomes[theirs].solved() && growth(r) > 1 })
		slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(growth(b), growth(a)) })
		return rows[:min(listed, len(rows))]
	}
	list("false status", filter(c.rows, func(r row) bool { return r.outcomes[ours].misreported }))
	list("no longer solved", filter(c.rows, func(r row) bool { return !r.outcomes[ours].solved() && r.outcomes[theirs].solved() }))
	list("slower to solve", worst(func(o *outcome) float64 { return o.cost }))
	list("slower to stop", worst(func(o *outcome) float64 { return float64(o.Evals) }))
	table.Flush()
	fmt.Fprintln(w)
}
