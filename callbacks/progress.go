package callbacks

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/nadir/nadir/methods"
)

const (
	terminalInterval = 100 * time.Millisecond
	plainInterval    = time.Second
)

// Progress shows how a long run stands: on a terminal as one line that is
// redrawn in place, and elsewhere as plain lines. A run that is over within one
// interval shows nothing. An error in writing aborts the run.
type Progress struct {
	// W is standard error if nil.
	W io.Writer
	// Interval is the least time between two updates. 0 means 0.1 s on a
	// terminal and 1 s elsewhere, and a negative one updates at every iteration.
	Interval time.Duration

	out      io.Writer
	terminal *os.File // out, if that is a terminal
	latest   time.Time
	drawn    int // the length of the last line, or 0 before the first
}

// Start implements [Starter].
func (p *Progress) Start(state *methods.State) error {
	p.out, p.terminal, p.latest, p.drawn = p.W, nil, state.Started, 0
	if p.out == nil {
		p.out = os.Stderr
	}
	if f, ok := p.out.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		p.terminal = f
	}
	return nil
}

// Iterate implements [Callback].
func (p *Progress) Iterate(state *methods.State) error {
	if p.out == nil {
		_ = p.Start(state) // a wrapper has passed on Iterate alone
	}
	interval := plainInterval
	if p.terminal != nil {
		interval = terminalInterval
	}
	if time.Since(p.latest) < cmp.Or(p.Interval, interval) {
		return nil
	}
	p.latest = time.Now()
	return p.show(standing(state), "")
}

// Finish implements [Finisher]. If anything was shown, it adds how the run ended.
func (p *Progress) Finish(state *methods.State, status methods.Status) error {
	if p.drawn == 0 {
		return nil
	}
	defer func() { p.drawn = 0 }()
	return p.show(standing(state)+": "+status.String(), "\n")
}

// show writes a line. On a terminal it stays open for the next unless end closes it.
func (p *Progress) show(line, end string) error {
	var err error
	if p.terminal == nil {
		_, err = fmt.Fprintln(p.out, line)
	} else {
		// A line that wraps cannot be redrawn. Padding it, in place of an
		// escape code, works on every console.
		limit := max(len(line), p.drawn)
		if width, _, err := term.GetSize(int(p.terminal.Fd())); err == nil && width > 1 && end == "" {
			limit = min(limit, width-1)
		}
		_, err = fmt.Fprintf(p.out, "\r%-*.*s%s", limit, limit, line, end)
	}
	p.drawn = len(line)
	if err != nil {
		return fmt.Errorf("showing progress: %w", err)
	}
	return nil
}

func standing(state *methods.State) string {
	line := fmt.Sprintf("iter %d  f %.10g  optimality %s", state.Iteration, state.F, cell("%.2e", state.Optimality))
	if state.Constrained {
		line += fmt.Sprintf("  violation %.2e", state.Violation)
	}
	if state.Passes > 0 {
		line += fmt.Sprintf("  passes %.1f", state.Passes)
	} else {
		line += fmt.Sprintf("  evals %d", state.FuncEvals)
	}
	return fmt.Sprintf("%s  %v", line, time.Since(state.Started).Round(100*time.Millisecond))
}
