package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/nadir/nadir/internal/suggest"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "nadir",
		Short: "Minimize functions and fit models",
		Long: `Nadir minimizes test problems and formulas, compares methods, and fits models to data.

Exit status: 0 solved, 1 not solved, 2 bad usage or input, 3 output not written,
130 interrupted.`,
		Example: `  nadir solve rosenbrock
  nadir solve '100*(y-x^2)^2+(1-x)^2' --start x=-1.2,y=1
  nadir compare rosenbrock --methods BFGS,Newton,CG
  nadir fit data.csv --model 'y = a*exp(-b*x)+c'`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(
		newSolveCommand(),
		newCompareCommand(),
		newFitCommand(),
		newTableCommand(),
		newListCommand(),
	)
	for _, cmd := range root.Commands() {
		cmd.Flags().SortFlags = false
	}
	root.SetFlagErrorFunc(explainFlagError)
	return root
}

// The exit codes.
const (
	exitUnsolved    = 1
	exitUsage       = 2
	exitOutput      = 3
	exitInterrupted = 130
)

// exitError gives an error its exit code. Any other error is the user's input.
type exitError struct {
	code int
	error
}

func (e exitError) Unwrap() error { return e.error }

// execute runs a command line, and returns its exit code.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	out := &watchedWriter{Writer: stdout}
	root := newRootCommand()
	root.SetIn(stdin)
	root.SetOut(out)
	root.SetErr(stderr)
	root.SetArgs(shieldFormulas(root, args))
	err := root.ExecuteContext(ctx)
	if out.err != nil {
		if err == nil || !strings.Contains(err.Error(), out.err.Error()) {
			err = errors.Join(out.err, err)
		}
		err = exitError{exitOutput, err}
	}
	if err == nil {
		return 0
	}
	fmt.Fprintln(stderr, "nadir:", strings.TrimRight(err.Error(), "\n"))
	if ctx.Err() != nil {
		return exitInterrupted
	}
	if e, ok := errors.AsType[exitError](err); ok {
		return e.code
	}
	return exitUsage
}

// watchedWriter keeps the first error, so that no command has to check each write.
type watchedWriter struct {
	io.Writer
	err error
}

func (w *watchedWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if w.err == nil {
		w.err = err
	}
	return n, err
}

// takesFormulas is the annotation of a command whose arguments may be formulas.
const takesFormulas = "formulas"

// shieldFormulas puts a space before each argument like -x^2, which would
// otherwise be read as flags.
func shieldFormulas(root *cobra.Command, args []string) []string {
	args = append([]string{}, args...) // never nil, for which cobra reads os.Args
	cmd, _, err := root.Find(args)
	if err != nil || cmd.Annotations[takesFormulas] == "" {
		return args
	}
	cmd.InitDefaultHelpFlag()
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		name, _, hasValue := strings.Cut(strings.TrimLeft(args[i], "-"), "=")
		flag := cmd.Flags().Lookup(name)
		switch {
		case !strings.HasPrefix(args[i], "-") || args[i] == "-h":
		case flag != nil && flag.NoOptDefVal == "" && !hasValue:
			i++ // its value
		case flag == nil && !strings.HasPrefix(args[i], "--"):
			args[i] = " " + args[i]
		}
	}
	return args
}

// wantedFor says what the flags of each of pflag's types take, where its own error would name strconv.
var wantedFor = map[string]string{"float64": "a number", "uint64": "a whole number of 0 or more", "bool": "true or false"}

func explainFlagError(cmd *cobra.Command, err error) error {
	if bad, ok := errors.AsType[*pflag.InvalidValueError](err); ok && wantedFor[bad.GetFlag().Value.Type()] != "" {
		err = fmt.Errorf("--%s is %q; want %s", bad.GetFlag().Name, bad.GetValue(), wantedFor[bad.GetFlag().Value.Type()])
	}
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
		typed := unknown.GetSpecifiedName()
		if short := unknown.GetSpecifiedShortnames(); short != "" {
			typed, _, _ = strings.Cut(short, "=")
			err = fmt.Errorf("unknown flag: -%s", typed)
		}
		nearest := suggest.Nearest(typed, names)
		if slices.Contains(names, typed) {
			nearest = typed
		}
		if nearest != "" {
			return fmt.Errorf("%w; did you mean --%s?", err, nearest)
		}
	}
	return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// note tells the user something that is not part of the result.
func note(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintf(cmd.ErrOrStderr(), "nadir: "+format+"\n", args...)
}
