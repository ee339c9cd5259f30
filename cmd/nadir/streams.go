package main

import (
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// awaitInput returns what read makes of the file at path, or of standard input if
// that is -. A pipe or a terminal can keep it waiting, and then Ctrl-C ends the wait.
func awaitInput[T any](cmd *cobra.Command, path string, read func() (T, error)) (value T, err error) {
	if !mayWait(cmd, path) {
		return read()
	}
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome, 1)
	go func() { // a read cannot be called off, so it may last until the process ends
		value, err := read()
		done <- outcome{value, err}
	}()
	select {
	case o := <-done:
		return o.value, o.err
	case <-cmd.Context().Done():
		return value, errInterrupted
	}
}

func mayWait(cmd *cobra.Command, path string) bool {
	info, err := os.Stat(path)
	if path == "-" {
		file, ok := cmd.InOrStdin().(*os.File)
		if !ok {
			_, atHand := cmd.InOrStdin().(io.Seeker)
			return !atHand
		}
		info, err = file.Stat()
	}
	return err == nil && !info.Mode().IsRegular()
}

// lossy returns a writer whose failure does not end a run.
func lossy(w io.Writer) io.Writer {
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return w // which progress must see, to redraw its line
	}
	return lossyWriter{w}
}

type lossyWriter struct{ io.Writer }

func (w lossyWriter) Write(p []byte) (int, error) {
	_, _ = w.Writer.Write(p) // execute reports a failure of standard output
	return len(p), nil
}
