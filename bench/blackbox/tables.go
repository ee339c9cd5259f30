package main

import (
	"fmt"
	"io"
	"math"

	"github.com/nadir/nadir/minimize"
)

var (
	taus    = [...]float64{1e-3, 1e-5}
	budgets = [...]int{20, 100}
)

// falseSuccess reports whether a run claims a minimum from which much can be gained.
func falseSuccess(in *instance, r *run, noise float64) bool {
	return r.Success && !(r.F-in.polished(r.X) <= max(1e-4*max(1, math.Abs(r.F)), 10*noise*math.Abs(r.F)))
}

// profiles prints the data profiles at the given noise.
func (c *config) profiles(w io.Writer, noise float64) error {
	instances, err := c.instances(standard)
	if err != nil {
		return err
	}
	solvers := c.solvers("BOBYQA", 1e-12)
	tallies := make([]struct {
		solved           [len(taus)][len(budgets)]float64
		successes, wrong int
	}, len(solvers))
	for _, in := range instances {
		runs := make([]*run, len(solvers))
		target := func(tau float64) float64 { return in.least + tau*(in.f0-in.least) }
		for k, s := range solvers {
			m := &meter{instance: in, noise: noise, budget: budgets[1] * (in.n() + 1), enough: math.Inf(-1)}
			if c.quick {
				m.enough = target(taus[1])
			}
			if runs[k], err = s.solve(m); err != nil {
				return err
			}
			if s.peer {
				in.least = min(in.least, runs[k].Lowest[len(runs[k].Lowest)-1])
			}
		}
		line := fmt.Sprintf("%-40s", in.name)
		for k, r := range runs {
			t := &tallies[k]
			for i, tau := range taus {
				cost := r.callsTo(target(tau)) / float64(in.n()+1)
				line += fmt.Sprintf(" %5.1f", cost)
				for j, budget := range budgets {
					if cost <= float64(budget) {
						t.solved[i][j] += 100 / float64(len(instances))
					}
				}
			}
			if r.Success {
				t.successes++
			}
			if falseSuccess(in, r, noise) {
				t.wrong++
				line += " false"
			}
			line += " |"
		}
		if last := runs[len(runs)-1]; c.verbose {
			fmt.Fprintf(w, "%s %d calls, f = %.4g of %.4g; %.50s\n", line, len(last.Lowest), last.F, in.least, last.Message)
		}
	}
	fmt.Fprintf(w, "%d problems, noise %g; %% solved within 20 and 100 (n + 1) calls\n", len(instances), noise)
	fmt.Fprintf(w, "%-18s %11s %11s %10s %6s\n", "", "τ = 1e-3", "τ = 1e-5", "successes", "false")
	for k, t := range tallies {
		fmt.Fprintf(w, "%-18s %5.0f %5.0f %5.0f %5.0f %10d %6d\n", solvers[k].name, t.solved[0][0], t.solved[0][1], t.solved[1][0], t.solved[1][1], t.successes, t.wrong)
	}
	fmt.Fprintln(w)
	return nil
}

// constrained prints the table on the problems of Hock and Schittkowski.
func (c *config) constrained(w io.Writer) error {
	instances, err := c.instances(hockSchittkowski)
	if err != nil {
		return err
	}
	solvers := c.solvers("COBYLA", 1e-8)
	tallies := make([]struct {
		solved, shared, successes, wrong int
		first, end, points               float64 // sums of the logarithms of ratios
	}, len(solvers))
	for _, in := range instances {
		target, line := in.least+1e-6*max(1, math.Abs(in.least)), fmt.Sprintf("%-10s", in.name)
		var base, r *run
		for k, s := range solvers {
			if r, err = s.solve(&meter{instance: in, budget: 500 * in.n(), enough: math.Inf(-1)}); err != nil {
				return err
			}
			if k == 0 {
				base = r
			}
			t := &tallies[k]
			line += fmt.Sprintf(" %4.0f %4d", r.callsTo(target), len(r.Lowest))
			if r.Success {
				t.successes++
			}
			if falseSuccess(in, r, 0) {
				t.wrong++
				line += " false"
			}
			line += " |"
			if r.F <= target {
				t.solved++
			}
			if r.F <= target && base.F <= target {
				t.shared++
				t.first += math.Log(r.callsTo(target) / base.callsTo(target))
				t.end += math.Log(float64(len(r.Lowest)) / float64(len(base.Lowest)))
				t.points += math.Log(float64(len(r.Lowest)+r.Extra) / float64(len(base.Lowest)))
			}
		}
		if c.verbose {
			fmt.Fprintf(w, "%s +%d, f − f* = %.2g; %.50s\n", line, r.Extra, r.F-in.least, r.Message)
		}
	}
	fmt.Fprintf(w, "%d problems of Hock and Schittkowski; calls against the first row's\n", len(instances))
	fmt.Fprintf(w, "%-18s %6s %13s %11s %23s %10s %6s\n", "", "solved", "until solved", "to the end", "with constraints alone", "successes", "false")
	for k, t := range tallies {
		mean := func(sum float64) float64 { return math.Exp(sum / float64(t.shared)) }
		fmt.Fprintf(w, "%-18s %6d %13.2f %11.2f %23.2f %10d %6d\n", solvers[k].name, t.solved, mean(t.first), mean(t.end), mean(t.points), t.successes, t.wrong)
	}
	fmt.Fprintln(w)
	return nil
}

// ownTime prints what COBYQA spends between two calls at n = 50.
func ownTime(w io.Writer) error {
	const n, calls = 50, 1500
	for _, name := range []string{"rosenbrock", "rosenbrock-box", "obstacle"} {
		in, err := newInstance(name, n, 1, 0)
		if err != nil {
			return err
		}
		r, err := minimize.Minimize(in.problem, "COBYQA", minimize.Options{MaxEvals: calls})
		if r == nil {
			return err
		}
		fmt.Fprintf(w, "COBYQA on %s: %.2f ms for each of %d calls\n", in.name, 1e3*r.SolverTime.Seconds()/float64(r.FuncEvals), r.FuncEvals)
	}
	return nil
}
