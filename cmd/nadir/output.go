package main

import (
	"encoding/json"
	"fmt"
	"io"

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
