// Package python runs a peer's script in a process of its own, on one thread.
package python

import (
	"bufio"
	"errors"
	"io"
	"os"
	"os/exec"
)

// Worker is such a process. Its zero value, given an Interpreter, is ready to Start.
type Worker struct {
	Interpreter string
	// In and Out are the script's standard input and output, while it runs.
	In  io.WriteCloser
	Out *bufio.Reader

	cmd *exec.Cmd
}

// Start runs the script, unless it is running.
func (w *Worker) Start(script string, stderr io.Writer) error {
	if w.cmd != nil {
		return nil
	}
	cmd := exec.Command(w.Interpreter, "-c", script)
	cmd.Env, cmd.Stderr = append(os.Environ(), "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"), stderr
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	w.cmd, w.In, w.Out = cmd, in, bufio.NewReader(out)
	return nil
}

// Stop ends the process, if there is one, and returns how it ended.
func (w *Worker) Stop() error {
	if w.cmd == nil {
		return nil
	}
	closing := w.In.Close()
	_, _ = io.Copy(io.Discard, w.Out) // only so that it cannot block on a write
	err := w.cmd.Wait()
	w.cmd = nil
	return errors.Join(err, closing)
}
