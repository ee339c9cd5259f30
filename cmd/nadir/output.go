package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nadir/nadir/cmd/nadir/internal/tabular"
	"github.com/nadir/nadir/internal/vec"
)

// tableFlags are --format and --json, for a command that prints tables.
type tableFlags struct {
	format tabular.Format
	json   bool
}

func (f *tableFlags) register(cmd *cobra.Command) {
	cmd.Flags().Var(&f.format, "format", "text, markdown, csv or latex")
	cmd.Flags().BoolVar(&f.json, "json", false, "print JSON")
	cmd.MarkFlagsMutuallyExclusive("format", "json")
}

// write prints either the value as JSON, or the tables.
func (f *tableFlags) write(w io.Writer, value any, tables ...*tabular.Table) error {
	if f.json {
		return writeJSON(w, value)
	}
	return writeTables(w, f.format, tables...)
}

func writeTables(w io.Writer, format tabular.Format, tables ...*tabular.Table) error {
	for i, t := range tables {
		if i > 0 {
			fmt.Fprintln(w)
		}
		if err := t.Write(w, format); err != nil {
			return err
		}
	}
	return nil
}

func writeJSON(w io.Writer, value any) error {
	e := json.NewEncoder(w)
	e.SetEscapeHTML(false)
	e.SetIndent("", "  ")
	return e.Encode(value)
}

// jsonFloat is null where JSON has no number for it.
type jsonFloat float64

func (f jsonFloat) MarshalJSON() ([]byte, error) {
	if !vec.Finite(float64(f)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(f))
}

func jsonFloats(values []float64) []jsonFloat {
	converted := make([]jsonFloat, len(values))
	for i, v := range values {
		converted[i] = jsonFloat(v)
	}
	return converted
}

// inFlagTerms rewords a message of the library for someone who has flags, not fields.
var inFlagTerms = strings.NewReplacer(
	"minimize: invalid input: ", "", "minimize: ", "", "problems: ", "", "leastsq: ", "", "plots: ", "",
	"Options.GradTol", "--gtol", "GradTol", "--gtol",
	"Options.FuncTol", "--ftol", "FuncTol", "--ftol",
	"Options.StepTol", "--xtol", "StepTol", "--xtol",
	"Options.MaxIter", "--max-iter", "MaxIter", "--max-iter",
	"Options.MaxEvals", "--max-evals", "MaxEvals", "--max-evals",
	"Options.MaxTime", "--max-time", "MaxTime", "--max-time",
	"Options.MaxMemory", "--max-memory", "MaxMemory", "--max-memory",
	"start again from X", "start again from the point reached", "the Weights are", "the weights are",
	"Search.Off", "--no-search", "Curve.Covariance is not finite and", "--covariance is not",
	"CustomLoss(0) is", "--loss at z = 0 is",
	"Options.Workers", "--workers", "Options.Resume", "--resume",
	"put a callbacks.Table in Options.Callbacks", "use --trace",
	"put a callbacks.History in Options.Callbacks", "use --trace",
).Replace

// reworded is an error of the library in the terms of the command.
type reworded struct{ error }

func (e reworded) Error() string { return inFlagTerms(e.error.Error()) }
func (e reworded) Unwrap() error { return e.error }
