package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/nadir/nadir/cmd/nadir/internal/tabular"
	"github.com/nadir/nadir/internal/suggest"
	"github.com/nadir/nadir/plots"
	"github.com/nadir/nadir/problems/textbook"
)

// textbookFlags are those of nadir table.
type textbookFlags struct {
	format           tabular.Format
	all, check, page bool
	plot             plotFlag
}

func newTableCommand() *cobra.Command { return tableCommandFor(textbook.All) }

func tableCommandFor(shelf func() []textbook.Table) *cobra.Command {
	var flags textbookFlags
	cmd := &cobra.Command{
		Use:   "table [NAME...]",
		Short: "Reproduce the convergence tables of textbooks and papers",
		Long: `Compute a published table again, and print the results beside its figures.
Without a name, list the tables.

Each column of figures is headed by how well it is sourced:
` + sourceGlossary(textbook.Seen, textbook.SecondHand, textbook.Unverified, textbook.Recomputed, textbook.Derived) + `
With --check the exit status is 1 if a result is outside its tolerance.`,
		Example: `  nadir table
  nadir table dennis-schnabel
  nadir table more-thuente --format latex
  nadir table descent --plot descent.png
  nadir table --all --check`,
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return textbookNames(shelf()), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error { return flags.run(cmd, shelf(), args) },
	}
	cmd.Flags().Var(&flags.format, "format", "text, markdown, csv (a line for each figure) or latex")
	flags.plot.register(cmd, "the runs of one table")
	cmd.Flags().BoolVar(&flags.all, "all", false, "take every table")
	cmd.Flags().BoolVar(&flags.check, "check", false, "print only a verdict on each table, and fail on any mismatch")
	cmd.Flags().BoolVar(&flags.page, "page", false, "print the manual's page of all the tables, docs/textbook.md")
	for _, other := range []string{"format", "plot", "check"} {
		cmd.MarkFlagsMutuallyExclusive("page", other)
	}
	return cmd
}

func (f textbookFlags) run(cmd *cobra.Command, shelf []textbook.Table, names []string) error {
	w := cmd.OutOrStdout()
	tables, err := f.choose(shelf, names)
	if err != nil {
		return err
	}
	if len(tables) == 0 {
		return listTextbook(shelf).Write(w, f.format)
	}
	results, err := reproduce(cmd.Context(), tables)
	if err != nil {
		return exitError{exitUnsolved, reworded{err}}
	}
	switch {
	case f.page:
		err = writeTextbookPage(w, results, nil)
	case f.check:
		err = writeVerdicts(w, f.format, results)
	case f.format == tabular.CSV:
		err = figureByFigure(results).Write(w, f.format)
	default:
		out := &textbookWriter{w: w, format: f.format, differences: true}
		for _, r := range results {
			out.table(r)
			out.paragraph("Sources", sourceSentences(r.Sources()))
		}
		err = out.err
	}
	if err = errors.Join(err, f.plot.save(cmd, func() plots.Figure { return textbookFigure(results[0]) })); err != nil {
		return exitError{exitOutput, err}
	}
	return f.judge(cmd, results)
}

// choose returns the tables to compute, or none if they are only to be listed.
func (f textbookFlags) choose(shelf []textbook.Table, names []string) ([]textbook.Table, error) {
	var tables []textbook.Table
	if f.all || f.page {
		if len(names) > 0 {
			return nil, errors.New("--all and --page take every table: leave out the names")
		}
		tables = shelf
	}
	for _, name := range names {
		before := len(tables)
		for _, t := range shelf {
			if suggest.Fold(t.Name) == suggest.Fold(name) {
				tables = append(tables, t)
			}
		}
		if len(tables) == before {
			return nil, fmt.Errorf("unknown table %q; %s", name, suggest.Hint(name, textbookNames(shelf)))
		}
	}
	switch {
	case f.check && len(tables) == 0:
		return nil, errors.New("--check needs the name of a table, or --all")
	case f.plot != "" && len(tables) != 1:
		return nil, errors.New("--plot draws one table: give its name")
	}
	return tables, f.plot.check()
}

// judge tells of each mismatch, and fails for it if a check was asked for.
func (f textbookFlags) judge(cmd *cobra.Command, results []reproduction) error {
	count := 0
	for _, r := range results {
		for _, mismatch := range r.mismatches() {
			note(cmd, "%s: %s", r.Name, mismatch)
			count++
		}
	}
	if count > 0 && (f.check || f.page) {
		return exitError{exitUnsolved, fmt.Errorf("results outside their tolerance: %d", count)}
	}
	return nil
}

// reproduction is a table with the results for each of its parts.
type reproduction struct {
	textbook.Table
	parts []*textbook.Comparison
}

func reproduce(ctx context.Context, tables []textbook.Table) ([]reproduction, error) {
	var results []reproduction
	for _, t := range tables {
		r := reproduction{Table: t}
		for _, part := range t.Parts {
			c, err := part.Compare(ctx)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", t.Name, err)
			}
			r.parts = append(r.parts, c)
		}
		results = append(results, r)
	}
	return results, nil
}

func (r reproduction) mismatches() []string {
	var all []string
	for _, c := range r.parts {
		all = append(all, c.Mismatches()...)
	}
	return all
}

func textbookNames(shelf []textbook.Table) []string {
	var names []string
	for _, t := range shelf {
		names = append(names, t.Name)
	}
	return names
}

func listTextbook(shelf []textbook.Table) *tabular.Table {
	list := &tabular.Table{Header: []string{"table", "subject", "figures", "check"}}
	for _, t := range shelf {
		var sources []string
		for _, s := range t.Sources() {
			sources = append(sources, s.String())
		}
		list.Add(t.Name, t.Title, strings.Join(sources, ", "), strictness(t))
	}
	return list
}

func strictness(t textbook.Table) string {
	if t.Caveat != "" {
		return "ranges only"
	}
	return "digits"
}

func writeVerdicts(w io.Writer, format tabular.Format, results []reproduction) error {
	verdicts := &tabular.Table{Header: []string{"table", "check", "checked", "only shown", "mismatches", "verdict"}}
	for _, r := range results {
		var checked, shown int
		for _, part := range r.Parts {
			for _, row := range part.Rows {
				for _, figure := range row.Figures {
					if len(figure.Accepted) > 0 {
						checked++
					} else if figure.Text != "" {
						shown++
					}
				}
			}
		}
		wrong := len(r.mismatches())
		verdicts.Add(r.Name, strictness(r.Table), strconv.Itoa(checked), strconv.Itoa(shown), strconv.Itoa(wrong), verdictWord(wrong == 0))
	}
	return verdicts.Write(w, format)
}

func verdictWord(agrees bool) string {
	if agrees {
		return "ok"
	}
	return "MISMATCH"
}

func sourceGlossary(sources ...textbook.Source) string {
	var b strings.Builder
	for _, s := range sources {
		fmt.Fprintf(&b, "  %-12s %s\n", s, s.Meaning())
	}
	return b.String()
}

func sourceSentences(sources []textbook.Source) string {
	var sentences []string
	for _, s := range sources {
		sentences = append(sentences, fmt.Sprintf("A figure headed %s is %s.", s, s.Meaning()))
	}
	return strings.Join(sentences, " ")
}
