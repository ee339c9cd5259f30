package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	ad "github.com/nadir/nadir/autodiff"
	"github.com/nadir/nadir/cmd/nadir/internal/formula"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/plots"
)

type fitCommand struct {
	model                      string
	start, bounds              []string
	search                     leastsq.Search
	sigma, weights, covariance string
	absolute                   bool
	loss                       string
	lossScale, confidence      float64
	jacobian                   bool
	file                       fileFlags
	options                    optionFlags
	run                        runFlags
	plot                       plotFlag
}

func newFitCommand() *cobra.Command {
	var c fitCommand
	cmd := &cobra.Command{
		Use:   "fit FILE --model FORMULA",
		Short: "Fit a model to a data file by least squares",
		Long: `Fit a model to the columns of a text file or an .xlsx workbook, or of standard input
if FILE is -, and print the parameters with their standard errors.

A name in the model is a column if the file's header has it, and else a parameter.
Put a name that is not a single word in ` + "`backquotes`" + `. Start values are searched for
where --start gives none, or where those it gives lead nowhere.

The encoding, the separator and the decimal mark are detected. Dates and times become
days or seconds since the first row. Whatever is skipped or assumed is reported on
standard error.`,
		Example: `  nadir fit data.csv --model 'y = a*exp(-b*x)+c'
  nadir fit decay.xlsx --model 'counts = a*exp(-t/tau)' --start tau=5 --bound tau=0: --sigma 'sqrt(counts)'
  cat data.tsv | nadir fit - --columns x,y --model 'y = a*x+b' --loss huber --plot fit.png`,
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
	flags.StringArrayVar(&c.start, "start", nil, "start `values`, as in a=1,b; a name alone is a parameter whose start is searched for")
	flags.StringArrayVar(&c.bounds, "bound", nil, "`bounds`, as in a=0:1,b=:5; b=2:2 fixes b")
	flags.BoolVar(&c.search.Off, "no-search", false, "never search for start values; fail if those given lead nowhere")
	flags.Uint64Var(&c.search.Seed, "seed", 0, "the `number` that seeds the search")
	flags.StringVar(&c.sigma, "sigma", "", "each row's standard deviation: a column, a number or a `formula` such as 0.05*y")
	flags.StringVar(&c.weights, "weights", "", "each row's weight, 1/sigma^2: a column or a `formula` such as 1/y")
	flags.StringVar(&c.covariance, "covariance", "", "the `file` that holds the covariance matrix of the rows, in place of --sigma")
	flags.BoolVar(&c.absolute, "absolute-sigma", false, "take sigma as it is, instead of scaling it to the scatter of the residuals")
	flags.StringVar(&c.loss, "loss", "linear", "the `name` of the loss: linear or, against outliers, soft_l1, huber, cauchy or arctan; or a formula in the squared residual z")
	flags.Float64Var(&c.lossScale, "loss-scale", 1, "the `size` of residual, in sigmas if given, from which the loss sees an outlier")
	flags.Float64Var(&c.confidence, "confidence", 0.95, "the `level` of the confidence intervals and of the band in the plot")
	flags.BoolVar(&c.jacobian, "jacobian", false, "print each row's residual and its derivatives by the parameters too")
	c.file.register(cmd)
	c.plot.register(cmd, "the fit and its residuals")
	c.run.register(cmd)
	c.options.register(cmd)
	cmd.MarkFlagsMutuallyExclusive("sigma", "weights", "covariance")
	return cmd
}

// fitting is a model joined to its data, ready to solve.
type fitting struct {
	*formula.Fit
	model, loss string
	level       float64 // of confidence
	curve       leastsq.Curve[[]float64]
	errorBars   []float64 // nil, or the standard deviation of each row
	notes       []string
}

// note shows the notes, and keeps them for the JSON.
func (f *fitting) note(cmd *cobra.Command, texts ...string) {
	for _, text := range texts {
		note(cmd, "%s", text)
	}
	f.notes = append(f.notes, texts...)
}

func (c *fitCommand) fit(cmd *cobra.Command, path string) error {
	opts, err := c.options.options()
	if err = cmp.Or(err, c.plot.check()); err != nil {
		return err
	}
	if err := c.run.apply(cmd, &opts, c.plot); err != nil {
		return err
	}
	f, err := c.load(cmd, path)
	if err != nil {
		return err
	}
	f.curve.Search = c.search
	f.curve.Search.Workers = cmp.Or(opts.Workers, runtime.GOMAXPROCS(0))
	if !c.run.quiet {
		f.curve.Search.Progress = searchProgress(cmd.ErrOrStderr(), time.Second)
	}
	result, err := leastsq.FitContext(cmd.Context(), f.curve, opts)
	words := wording{own: f.Parameters, rows: f.Rows}
	if result == nil {
		return errors.New(words.of(err.Error()))
	}
	result.Message = words.of(result.Message)
	for i, warning := range result.Warnings {
		result.Warnings[i] = words.of(warning)
	}
	if !vec.Finite(result.F) && result.Status == minimize.NotFinite {
		if err := f.Check(result.X); err != nil {
			return fmt.Errorf("%w, and the search found no values at which it is finite in every row; correct the model or the row, or give --start", err)
		}
	}
	c.run.endTrace(cmd)
	if result.Searched != "" {
		f.note(cmd, words.of(result.Searched))
	}
	if c.run.json {
		err = writeJSON(cmd.OutOrStdout(), newFitted(f, result, c.jacobian))
	} else {
		err = writeFitReport(cmd.OutOrStdout(), f, result, c.jacobian)
	}
	return errors.Join(err, verdict(&result.Result), c.plot.save(cmd, func() plots.Figure { return fitFigure(f, result) }))
}

// searchProgress writes a line after each interval that a search lasts.
func searchProgress(w io.Writer, interval time.Duration) func(evals int, cost float64) {
	began := time.Now()
	latest := began
	return func(evals int, cost float64) {
		if time.Since(latest) >= interval {
			latest = time.Now()
			fmt.Fprintf(w, "searching for start values  least f %.6g  evals %d  %v\n", cost, evals, latest.Sub(began).Round(100*time.Millisecond))
		}
	}
}

func (c *fitCommand) load(cmd *cobra.Command, path string) (*fitting, error) {
	start, err := parseOpenStart(c.start)
	if err != nil {
		return nil, err
	}
	loss, custom, err := parseLoss(c.loss)
	if err != nil {
		return nil, fmt.Errorf("--loss: %w", err)
	}
	if err := c.check(cmd, loss != leastsq.Linear || custom != nil); err != nil {
		return nil, err
	}
	f, err := c.bind(cmd, path, start)
	if err != nil {
		return nil, err
	}
	f.curve = leastsq.Curve[[]float64]{
		Model: f.Predict, Grad: f.Gradient(), X: f.X, Y: f.Observed, Names: f.Parameters,
		AbsoluteSigma: c.absolute, Loss: loss, CustomLoss: custom, LossScale: c.lossScale,
	}
	if custom == nil {
		f.loss = loss.String()
	}
	if err := c.weigh(cmd, f); err != nil {
		return nil, err
	}
	return f, c.setStart(f, start)
}

// setStart gives the curve its start and its bounds.
func (c *fitCommand) setStart(f *fitting, given startValues) (err error) {
	curve, found := &f.curve, len(f.Parameters)-len(given.names)
	curve.Start = slices.Concat(given.values, make([]float64, found))
	curve.Open = slices.Concat(given.open, slices.Repeat([]bool{true}, found))
	if curve.Lower, curve.Upper, err = parseBounds(c.bounds, f.Parameters, nil, nil); err != nil {
		return err
	}
	for i := range curve.Lower { // so that the model is checked where the run will start
		curve.Start[i] = min(max(curve.Start[i], curve.Lower[i]), curve.Upper[i])
		curve.Open[i] = curve.Open[i] && curve.Lower[i] < curve.Upper[i]
	}
	if !c.search.Off {
		return nil
	}
	var open []string
	for i, name := range f.Parameters {
		if curve.Open[i] {
			open = append(open, name)
		}
	}
	if open != nil {
		return fmt.Errorf("--no-search needs a start value for %s, as in --start %s=1", strings.Join(open, ", "), open[0])
	}
	if err := f.Check(curve.Start); err != nil {
		return fmt.Errorf("%w; try other start values, or correct the row", err)
	}
	return nil
}

// parseLoss reads the name of a loss, or a formula in z.
func parseLoss(text string) (loss leastsq.Loss, custom leastsq.LossFunc, err error) {
	if err := loss.UnmarshalText([]byte(text)); err == nil {
		return loss, nil, nil
	} else if !strings.ContainsAny(text, "()*/^+") && text != "z" {
		return loss, nil, fmt.Errorf("%w; or give a formula in the squared residual z, as in log1p(z)", reworded{err})
	}
	rho, err := formula.ParseLoss(text)
	if err != nil {
		return loss, nil, err
	}
	p := ad.Problem(nil, rho.Eval)
	return loss, func(z float64) (value, first, second float64) {
		v := []float64{z, 1, 0, 0} // z, a direction, and the derivatives
		value = p.FuncGrad(v[2:3], v[:1])
		p.HessVec(v[3:], v[:1], v[1:2])
		return value, v[2], v[3]
	}, nil
}
