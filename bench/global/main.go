// Command global counts how often nadir's global methods, SciPy's
// differential_evolution and gonum's CMA-ES find the global minimum of shifted and
// rotated functions, within 10,000 calls for each variable.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
)

type config struct {
	solvers, sizes   string
	firstSeed, seeds int
	python           scipyWorker
}

func main() {
	var c config
	flag.StringVar(&c.solvers, "solvers", "", "the solvers to run, with commas; all by default")
	flag.StringVar(&c.sizes, "n", "2,5,10,20", "the numbers of variables, with commas")
	flag.IntVar(&c.seeds, "seeds", 10, "the number of instances of each function and size")
	flag.IntVar(&c.firstSeed, "first", 1, "the seed of the first")
	flag.StringVar(&c.python.Interpreter, "python", "python3", "a Python that has SciPy")
	flag.Parse()
	if err := errors.Join(c.run(os.Stdout), c.python.Stop()); err != nil {
		fmt.Fprintln(os.Stderr, "global:", err)
		os.Exit(1)
	}
}

func (c *config) run(w io.Writer) error {
	var sizes []int
	for text := range strings.SplitSeq(c.sizes, ",") {
		n, err := strconv.Atoi(text)
		if err != nil || n < 2 {
			return fmt.Errorf("-n holds %q; want whole numbers from 2", text)
		}
		sizes = append(sizes, n)
	}
	all := allSolvers(&c.python)
	var names []string
	for _, s := range all {
		names = append(names, s.name)
	}
	wanted := names
	if c.solvers != "" {
		wanted = strings.Split(c.solvers, ",")
	}
	for _, name := range wanted {
		i := slices.Index(names, name)
		if i < 0 {
			return fmt.Errorf("no solver is named %q; want some of %s", name, strings.Join(names, ", "))
		}
		if err := c.report(w, all[i], sizes); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

// report prints how many runs found the minimum, for each function and size.
func (c *config) report(w io.Writer, s solver, sizes []int) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	row := func(name string, counts []int, last string) {
		fmt.Fprint(table, name, "\t")
		for _, count := range counts {
			fmt.Fprint(table, count, "\t")
		}
		fmt.Fprint(table, last, "\t\n")
	}
	row(s.name+", n =", sizes, "")
	totals, atOnce := make([]int, len(sizes)), make([]int, len(sizes))
	for i := range functions {
		counts := make([]int, len(sizes))
		for k, n := range sizes {
			for seed := range c.seeds {
				m := newMeter(newInstance(&functions[i], n, c.firstSeed+seed))
				if err := s.run(m); err != nil {
					return err
				}
				if m.least <= found {
					counts[k], totals[k] = counts[k]+1, totals[k]+1
				}
				if m.least <= found && !m.restarted {
					atOnce[k]++
				}
			}
		}
		row(functions[i].name, counts, "")
	}
	outOfAll := func(counts []int) string {
		sum := 0
		for _, count := range counts {
			sum += count
		}
		return fmt.Sprintf("%d of %d", sum, len(functions)*len(sizes)*c.seeds)
	}
	row("all", totals, outOfAll(totals))
	row("in one call of the solver", atOnce, outOfAll(atOnce))
	fmt.Fprintln(table)
	return table.Flush()
}
