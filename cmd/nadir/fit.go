package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nadir/nadir/cmd/nadir/internal/datafile"
	"github.com/nadir/nadir/cmd/nadir/internal/formula"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/plots"
)

type fitCommand struct {
	model          string
	start, bounds  []string
	sigma, weights string
	absolute       bool
	loss           string
	lossScale      float64
	file           datafile.Options
	options        optionFlags
	run            runFlags
	plot           plotFlag
}

func newFitCommand() *cobra.Command {
	var c fitCommand
	cmd := &cobra.Command{
		Use:   "fit FILE --model FORMULA --start VALUES",
		Short: "Fit a model to a data file by least squares",
		Long: `Fit a model to the columns of a file, or of standard input if FILE is -, and print
the parameters with their standard errors.

The parameters are the names in --start. Every other name in the model is a column,
named by the file's header; put one that is not a single word in ` + "`backquotes`" + `.
The encoding, the separator and the decimal mark are detected, and whatever is
skipped or assumed is reported on standard error.`,
		Example: `  nadir fit data.csv --model 'y = b1*(1-exp(-b2*x))' --start b1=500,b2=0.0001
  nadir fit decay.csv --model 'counts = a*exp(-t/tau)' --start a=100,tau=5 --bound tau=0: --sigma error
  cat data.tsv | nadir fit - --model 'y = a*x+b' --start a=1,b=0 --loss huber --plot fit.png`,
		Args: func(_ *cobra.Command, args []string) error {
			switch {
			case len(args) == 0:
				return errors.New("fit needs a data file, or - for standard input; see 'nadir fit --help'")
			case len(args) > 1:
				return fmt.Errorf("fit takes one data file, not %q; put the model in quotes, and no spaces in a list", args)
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return c.fit(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.StringVar(&c.model, "model", "", "the `formula` to fit, as in 'y = a*x+b'")
	flags.StringArrayVar(&c.start, "start", nil, "the parameters and their start `values`, as in a=1,b=0")
	flags.StringArrayVar(&c.bounds, "bound", nil, "`bounds`, as in a=0:1,b=:5; b=2:2 fixes b")
	flags.StringVar(&c.sigma, "sigma", "", "the `column` that holds each row's standard deviation")
	flags.StringVar(&c.weights, "weights", "", "the `column` that holds each row's weight, 1/sigma^2")
	flags.BoolVar(&c.absolute, "absolute-sigma", false, "take sigma as it is, instead of scaling it to the scatter of the residuals")
	flags.StringVar(&c.loss, "loss", "linear", "the `name` of the loss: linear or, against outliers, soft_l1, huber, cauchy or arctan")
	flags.Float64Var(&c.lossScale, "loss-scale", 1, "the `size` of residual, in sigmas if given, from which the loss sees an outlier")
	flags.StringVar(&c.file.Separator, "separator", "", "the `character` between cells, or tab or space (default: detected)")
	flags.StringVar(&c.file.Decimal, "decimal", "", "the decimal `mark`: point or comma (default: detected)")
	flags.StringVar(&c.file.Encoding, "encoding", "", "the `name` of the file's encoding, as in windows-1250 (default: detected)")
	c.plot.register(cmd, "the fit and its residuals")
	c.run.register(cmd)
	c.options.register(cmd)
	cmd.MarkFlagsMutuallyExclusive("sigma", "weights")
	return cmd
}

// fitting is a model joined to its data, ready to solve.
type fitting struct {
	*formula.Fit
	model   string
	problem leastsq.Problem
	notes   []string
}

func (c *fitCommand) fit(cmd *cobra.Command, path string) error {
	opts, err := c.options.options()
	if err = cmp.Or(err, c.plot.check()); err != nil {
		return err
	}
	if err := c.run.apply(cmd, &opts); err != nil {
		return err
	}
	f, err := c.load(cmd, path)
	if err != nil {
		return err
	}
	result, err := leastsq.SolveContext(cmd.Context(), f.problem, opts)
	if result == nil {
		return reworded{err}
	}
	c.run.endTrace(cmd)
	if c.run.json {
		err = writeJSON(cmd.OutOrStdout(), newFitted(f, result))
	} else {
		err = writeFitReport(cmd.OutOrStdout(), f, result)
	}
	return errors.Join(err, verdict(&result.Result), c.plot.save(func() plots.Figure { return fitFigure(f, result.X) }))
}

// settings returns the problem as far as the flags alone give it.
func (c *fitCommand) settings(cmd *cobra.Command) (p leastsq.Problem, err error) {
	if p.Names, p.X0, err = parseStart(c.start); err != nil {
		return p, err
	}
	if err := p.Loss.UnmarshalText([]byte(c.loss)); err != nil {
		return p, fmt.Errorf("--loss: %w", reworded{err})
	}
	switch {
	case c.model == "":
		return p, errors.New("fit needs a model, as in --model 'y = a*x+b'")
	case len(p.Names) == 0:
		return p, errors.New("fit needs the parameters and their start values, as in --start a=1,b=0")
	case c.absolute && c.sigma == "" && c.weights == "":
		return p, errors.New("--absolute-sigma needs --sigma or --weights")
	case !(c.lossScale > 0) || !vec.Finite(c.lossScale):
		return p, fmt.Errorf("--loss-scale is %v; want a number above 0", c.lossScale)
	case p.Loss == leastsq.Linear && cmd.Flags().Changed("loss-scale"):
		return p, errors.New("--loss-scale needs a robust --loss, such as huber")
	}
	p.AbsoluteWeights, p.LossScale = c.absolute, c.lossScale
	p.Lower, p.Upper, err = parseBounds(c.bounds, p.Names, nil, nil)
	for i := range p.Lower { // so that the model is checked where the run will start
		p.X0[i] = min(max(p.X0[i], p.Lower[i]), p.Upper[i])
	}
	return p, err
}

func (c *fitCommand) load(cmd *cobra.Command, path string) (*fitting, error) {
	p, err := c.settings(cmd)
	if err != nil {
		return nil, err
	}
	model, err := formula.ParseModel(c.model, p.Names)
	if err != nil {
		return nil, fmt.Errorf("--model: %w", err)
	}
	table := &weightedFile{column: strings.Trim(c.sigma+c.weights, "`"), isSigma: c.sigma != ""}
	names := model.Names()
	if table.column != "" {
		names = append(names, table.column)
	}
	if path == "-" {
		table.File, err = datafile.New(cmd.InOrStdin(), "standard input", names, c.file)
	} else {
		table.File, err = datafile.Open(path, names, c.file)
	}
	if err != nil {
		return nil, err
	}
	for _, name := range p.Names {
		if slices.Contains(table.Header(), name) {
			note(cmd, "%s has a start value, so in the model it is a parameter and not the column of that name", name)
		}
	}
	fit, err := model.Bind(table)
	for _, text := range table.Notes() {
		note(cmd, "%s", text)
	}
	if err != nil {
		return nil, err
	}
	if err := fit.Check(p.X0); err != nil {
		return nil, err
	}
	p.Rows, p.Residuals, p.Jacobian, p.Weights = len(fit.Observed), fit.Residuals, fit.Jacobian, table.weights
	return &fitting{fit, strings.TrimSpace(c.model), p, table.Notes()}, nil
}

// weightedFile reads a column of weights, if one is named, in the same pass as those of the model.
type weightedFile struct {
	*datafile.File
	column  string
	isSigma bool
	weights []float64
}

func (w *weightedFile) Read(positions []int) (columns [][]float64, rows []int, err error) {
	if w.column == "" {
		return w.File.Read(positions)
	}
	position, err := w.Find(w.column)
	if err != nil {
		return nil, nil, err
	}
	if position < 0 {
		return nil, nil, fmt.Errorf("there is no column %q to weigh the rows by; the columns are %.40q", w.column, w.Header())
	}
	if columns, rows, err = w.File.Read(append(slices.Clip(positions), position)); err != nil {
		return nil, nil, err
	}
	w.weights = columns[len(positions)]
	for i, v := range w.weights {
		want := "a weight of 0 or more"
		if w.isSigma {
			w.weights[i], want = 1/(v*v), "a standard deviation above 0, from 1e-150 to 1e150"
		}
		if v < 0 || w.isSigma && (v < 1e-150 || v > 1e150) {
			return nil, nil, fmt.Errorf("row %d, column %d (%q) is %v; want %s", rows[i], position+1, w.Header()[position], v, want)
		}
	}
	return columns[:len(positions)], rows, nil
}
