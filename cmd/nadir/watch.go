package main

import (
	"bytes"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/internal/replace"
	"github.com/nadir/nadir/minimize"
)

// runFlags say how a single run is shown, saved and resumed.
type runFlags struct {
	json, trace, quiet bool
	checkpoint, resume string
	alone              bool // standard output is for a table and nothing else
}

func (f *runFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.json, "json", false, "print the result as JSON, and nothing else on standard output")
	flags.BoolVar(&f.trace, "trace", false, "print a row for each iteration")
	flags.BoolVar(&f.quiet, "quiet", false, "show no progress")
	flags.StringVar(&f.checkpoint, "checkpoint", "", "save the run to this `file` as it goes")
	flags.StringVar(&f.resume, "resume", "", "go on from this checkpoint `file`")
}

// apply adds the callbacks, and the checkpoint to resume from, to opts.
func (f *runFlags) apply(cmd *cobra.Command, opts *minimize.Options, plot plotFlag) error {
	trace := cmd.OutOrStdout()
	if f.alone || f.json {
		trace = cmd.ErrOrStderr()
	}
	if plot != "" { // the picture is still wanted when nobody reads the rows
		trace = lossy(trace)
	}
	switch {
	case f.trace:
		opts.Callbacks = append(opts.Callbacks, &callbacks.Table{W: trace})
	case !f.quiet:
		opts.Callbacks = append(opts.Callbacks, &callbacks.Progress{W: lossy(cmd.ErrOrStderr())})
	}
	if f.resume != "" {
		// Read whole, as Windows cannot replace a file that is open.
		saved, err := awaitInput(cmd, f.resume, func() ([]byte, error) { return os.ReadFile(f.resume) })
		if err != nil {
			return fmt.Errorf("--resume: %w", err)
		}
		opts.Resume = bytes.NewReader(saved)
	}
	if f.checkpoint != "" {
		if err := replace.Check(f.checkpoint); err != nil {
			return fmt.Errorf("--checkpoint %s: %w", f.checkpoint, err)
		}
		// Repeating the command after a crash must not wipe out what it saved.
		if info, err := os.Stat(f.checkpoint); err == nil && info.Size() > 0 && !sameFile(f.checkpoint, f.resume) {
			return fmt.Errorf("--checkpoint: %s exists; add --resume %[1]s to go on from it, or name another file", f.checkpoint)
		}
		opts.Callbacks = append(opts.Callbacks, &callbacks.Checkpoint{Path: f.checkpoint})
	}
	return nil
}

// endTrace sets the result apart from the rows above it.
func (f *runFlags) endTrace(cmd *cobra.Command) {
	if f.trace && !f.json && !f.alone {
		fmt.Fprintln(cmd.OutOrStdout())
	}
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// verdict returns the error, if any, with which a command ends after printing r.
func verdict(r *minimize.Result) error {
	switch {
	case r.Success:
		return nil
	case r.Status == minimize.Aborted: // the command's callbacks fail only in writing
		return exitError{exitOutput, fmt.Errorf("not solved: %s", r.Message)}
	}
	return exitError{exitUnsolved, fmt.Errorf("not solved: %w", r.Status)}
}
