package callbacks

import (
	"fmt"
	"io"
	"math"
	"os"

	"github.com/nadir/nadir/methods"
)

// Table prints a heading, and then a row for the start and for each iteration.
// An error in writing aborts the run.
type Table struct {
	// W is standard output if nil.
	W io.Writer

	seen watermark
	line []byte
}

// Start implements [Starter].
func (t *Table) Start(state *methods.State) error {
	t.line = fmt.Appendf(t.line[:0], "%6s %19s %11s %10s %10s %7s", "iter", "f", "optimality", "step", "change", "evals")
	if state.Constrained {
		t.line = fmt.Appendf(t.line, " %10s", "violation")
	}
	if state.Passes > 0 {
		t.line = fmt.Appendf(t.line, " %9s", "passes")
	}
	if err := t.flush(); err != nil {
		return err
	}
	return t.Iterate(state)
}

// Iterate implements [Callback].
func (t *Table) Iterate(state *methods.State) error {
	t.seen.mark(state)
	t.line = fmt.Appendf(t.line[:0], "%6d %19.11e %11s %10s %10s %7d", state.Iteration, state.F,
		cell("%.3e", state.Optimality), cell("%.4g", zeroAsNaN(state.Step)), cell("%.3e", zeroAsNaN(state.StepNorm)), state.FuncEvals)
	if state.Constrained {
		t.line = fmt.Appendf(t.line, " %10.3e", state.Violation)
	}
	if state.Passes > 0 {
		t.line = fmt.Appendf(t.line, " %9.2f", state.Passes)
	}
	return t.flush()
}

// Finish implements [Finisher]. It prints the last iteration if [Every] left it out.
func (t *Table) Finish(state *methods.State, _ methods.Status) error {
	defer t.seen.clear()
	if t.seen.behind(state) {
		return t.Iterate(state)
	}
	return nil
}

func (t *Table) flush() error {
	w := t.W
	if w == nil {
		w = os.Stdout
	}
	t.line = append(t.line, '\n')
	if _, err := w.Write(t.line); err != nil {
		return fmt.Errorf("printing the table: %w", err)
	}
	return nil
}

// cell formats v, or gives a dash for NaN, which stands for no value.
func cell(format string, v float64) string {
	if math.IsNaN(v) {
		return "-"
	}
	return fmt.Sprintf(format, v)
}

func zeroAsNaN(v float64) float64 {
	if v == 0 {
		return math.NaN()
	}
	return v
}
