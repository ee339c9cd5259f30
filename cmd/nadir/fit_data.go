package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/cmd/nadir/internal/datafile"
	"github.com/nadir/nadir/cmd/nadir/internal/formula"
	"github.com/nadir/nadir/internal/vec"
)

// fileFlags say how to read a data file.
type fileFlags struct {
	datafile.Options
	columns string
}

func (f *fileFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.columns, "columns", "", "the `names` of all the columns of a file without a header, as in x,y")
	flags.BoolVar(&f.SkipMissing, "skip-missing", false, "leave out the rows in which a needed cell is empty, NA or the like")
	flags.StringVar(&f.Sheet, "sheet", "", "the sheet of an .xlsx workbook, by `name` or number (default: the one with the columns)")
	flags.StringVar(&f.Dates, "dates", "", "the `order` in a date like 01/02/2024: day-first, month-first or year-first")
	flags.StringVar(&f.Separator, "separator", "", "the `character` between cells, or tab or space (default: detected)")
	flags.StringVar(&f.Decimal, "decimal", "", "the decimal `mark`: point or comma (default: detected)")
	flags.StringVar(&f.Encoding, "encoding", "", "the `name` of the file's encoding, as in windows-1250 (default: detected)")
}

func (f *fileFlags) open(cmd *cobra.Command, path string, names []string) (*datafile.File, error) {
	opts := f.Options
	if f.columns != "" {
		for _, name := range splitAtCommas(f.columns) {
			opts.Columns = append(opts.Columns, strings.Trim(name, "`"))
		}
	}
	return awaitInput(cmd, path, func() (*datafile.File, error) {
		if path == "-" {
			return datafile.New(cmd.InOrStdin(), "standard input", names, opts)
		}
		return datafile.Open(path, names, opts)
	})
}

// bind joins the model to its data, and tells the user what was assumed on the way.
func (c *fitCommand) bind(cmd *cobra.Command, path string, start startValues) (*fitting, error) {
	model, err := formula.ParseModel(c.model, start.names)
	if err != nil {
		return nil, fmt.Errorf("--model: %w", err)
	}
	if c.sigma != "" {
		model.Weigh("--sigma", c.sigma)
	} else if c.weights != "" {
		model.Weigh("--weights", c.weights)
	}
	file, err := c.file.open(cmd, path, model.Names())
	if err != nil {
		return nil, err
	}
	f := &fitting{model: strings.TrimSpace(c.model), loss: c.loss, level: c.confidence}
	for i, name := range start.names {
		why := "has a start value"
		if start.open[i] {
			why = "is in --start"
		}
		if _, exact, _ := file.Find(name); exact {
			f.note(cmd, fmt.Sprintf("%s %s, so in the model it is a parameter and not the column of that name", name, why))
		}
	}
	f.Fit, err = model.Bind(file)
	f.note(cmd, file.Notes()...)
	if err != nil {
		return nil, err
	}
	f.note(cmd, f.Notes...)
	return f, nil
}

// weigh gives the curve the uncertainty of its rows.
func (c *fitCommand) weigh(cmd *cobra.Command, f *fitting) error {
	if c.covariance != "" {
		return c.readCovariance(cmd, f)
	}
	for i, v := range f.Weighting {
		want := ""
		switch {
		case c.sigma != "" && !(1e-150 <= v && v <= 1e150):
			want = "a standard deviation above 0, from 1e-150 to 1e150"
		case v < 0 || !vec.Finite(v):
			want = "a finite weight of 0 or more"
		}
		if want != "" {
			return fmt.Errorf("row %d, %s is %v; want %s", f.Rows[i], f.WeightingSource, v, want)
		}
	}
	if c.sigma != "" {
		f.curve.Sigma, f.errorBars = f.Weighting, f.Weighting
		return nil
	}
	f.curve.Weights = f.Weighting
	if c.absolute { // otherwise weights have no scale to draw
		for _, w := range f.Weighting {
			f.errorBars = append(f.errorBars, 1/math.Sqrt(w))
		}
	}
	return nil
}

func (c *fitCommand) readCovariance(cmd *cobra.Command, f *fitting) error {
	n := len(f.Observed)
	var notes []string
	rows, err := awaitInput(cmd, c.covariance, func() (rows [][]float64, err error) {
		rows, notes, err = datafile.ReadMatrix(c.covariance, n, datafile.Options{Decimal: c.file.Decimal})
		return rows, err
	})
	if errors.Is(err, errInterrupted) {
		return err
	}
	f.note(cmd, notes...)
	if err == nil && len(rows) != n {
		err = fmt.Errorf("%s has %d rows", c.covariance, len(rows))
	}
	if err != nil {
		return fmt.Errorf("--covariance takes %d rows of %[1]d numbers, one for each row that is fitted: %w", n, err)
	}
	for i, row := range rows {
		if row[i] <= 0 {
			return fmt.Errorf("--covariance: entry (%d, %[1]d) is %v; want a variance above 0", i+1, row[i])
		}
		f.errorBars = append(f.errorBars, math.Sqrt(row[i]))
	}
	const rounding = 1e-6 // of a correlation, in a file written with few digits
	covariance := mat.NewSymDense(n, slices.Concat(rows...))
	for i, row := range rows {
		for j, v := range row[:i] {
			if math.Abs(v-rows[j][i]) > rounding*f.errorBars[i]*f.errorBars[j] {
				return fmt.Errorf("--covariance is not symmetric: entry (%d, %d) is %v, but (%[2]d, %[1]d) is %[4]v", i+1, j+1, v, rows[j][i])
			}
		}
	}
	f.curve.Covariance = covariance
	return nil
}

// check finds the faults in the flags that need no data.
func (c *fitCommand) check(cmd *cobra.Command, isRobust bool) error {
	switch {
	case c.model == "":
		return errors.New("fit needs a model, as in --model 'y = a*x+b'")
	case c.absolute && cmp.Or(c.sigma, c.weights, c.covariance) == "":
		return errors.New("--absolute-sigma needs --sigma, --weights or --covariance")
	case !(c.lossScale > 0) || !vec.Finite(c.lossScale):
		return fmt.Errorf("--loss-scale is %v; want a number above 0", c.lossScale)
	case !isRobust && cmd.Flags().Changed("loss-scale"):
		return errors.New("--loss-scale needs a robust --loss, such as huber")
	case isRobust && c.covariance != "":
		return errors.New("a robust --loss needs independent rows, so it does not go with --covariance")
	case !(0 < c.confidence && c.confidence < 1):
		return fmt.Errorf("--confidence is %v; want a number between 0 and 1, such as 0.95", c.confidence)
	}
	return nil
}
