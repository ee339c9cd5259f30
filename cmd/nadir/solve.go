package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/nadir/nadir/cmd/nadir/internal/tabular"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/plots"
)

type solveCommand struct {
	method  string
	task    taskFlags
	options optionFlags
	run     runFlags
	plot    plotFlag
	table   convergenceFlags
}

func newSolveCommand() *cobra.Command {
	var c solveCommand
	cmd := &cobra.Command{
		Use:   "solve PROBLEM|FORMULA",
		Short: "Minimize a built-in problem or a formula",
		Long: `Minimize a problem of 'nadir list', or a formula in the variables of --start.
A formula is differentiated exactly. Put it in quotes, to keep it from the shell.

Ctrl-C ends the run and prints the best point so far; a second one quits at once.
The exit status is 0 if solved, 1 if not, and 2 for bad usage.`,
		Example: `  nadir solve rosenbrock --method BFGS --trace
  nadir solve wdbc --json
  nadir solve 'exp(x)-2*x' --start x=0 --method Newton --table --format latex
  nadir solve obstacle --n 1000000 --checkpoint run.ckpt
  nadir solve obstacle --n 1000000 --checkpoint run.ckpt --resume run.ckpt
  nadir solve '100*(y-x^2)^2+(1-x)^2' --start x=-1.2,y=1 --bound x=:0.5 --subject-to 'x+y<=1'`,
		Args: func(_ *cobra.Command, args []string) error {
			switch {
			case len(args) == 0:
				return errors.New("solve needs a problem or a formula, as in 'nadir solve rosenbrock'; see 'nadir solve --help'")
			case len(args) > 1:
				return fmt.Errorf("solve takes one problem or formula, not %q; put a formula in quotes, and no spaces in a list", args)
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return c.solve(cmd, args[0]) },
	}
	cmd.Flags().StringVar(&c.method, "method", "", "the `name` of a method of 'nadir list' (default: one that suits the problem)")
	c.task.register(cmd, &c.options)
	c.plot.register(cmd, "the convergence, and the path if there are two variables,")
	c.table.register(cmd)
	c.run.register(cmd)
	c.options.register(cmd)
	cmd.MarkFlagsMutuallyExclusive("format", "json")
	return cmd
}

func (c *solveCommand) solve(cmd *cobra.Command, arg string) error {
	opts, err := c.options.options()
	if err = cmp.Or(err, c.plot.check()); err != nil {
		return err
	}
	t, err := c.task.load(cmd, arg)
	if err != nil {
		return err
	}
	given, err := c.table.check(cmd, t)
	if err != nil {
		return err
	}
	var tr trail
	if c.table.wanted {
		tr.record(&opts, mostTabulated)
	} else if c.plot != "" {
		tr.record(&opts, 2)
	}
	c.run.alone = c.table.format != tabular.Text
	if err := c.run.apply(cmd, &opts, c.plot); err != nil {
		return err
	}
	if tr.result, err = t.solve(cmd.Context(), c.method, opts); err != nil {
		return err
	}
	tr.name = tr.result.Method
	c.run.endTrace(cmd)
	var table *convergence
	if c.table.wanted {
		table = newConvergence(cmd.Context(), t, &tr, given)
	}
	err = c.write(cmd, t, tr.result, table)
	return errors.Join(err, verdict(tr.result), c.plot.save(cmd, func() plots.Figure { return solveFigure(t, &tr) }))
}

func (c *solveCommand) write(cmd *cobra.Command, t *task, r *minimize.Result, table *convergence) error {
	w := cmd.OutOrStdout()
	switch {
	case c.run.json:
		return writeJSON(w, newSolution(t, r, table))
	case c.run.alone:
		note(cmd, "%s: %v (%s)", r.Method, r.Status, r.Message)
		return table.write(w, t, c.table.format)
	case table != nil:
		if err := table.write(w, t, tabular.Text); err != nil {
			return err
		}
		fmt.Fprintln(w)
	}
	return writeReport(w, t, r)
}
