package callbacks

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"strconv"
	"time"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// Slog logs the messages "start", "iteration" and "finish", with the attributes
// method, iteration, f, optimality, step, evals and elapsed; violation and
// passes where the problem has them; and status at the finish. An error from
// the handler aborts the run. Runs may share a Slog.
type Slog struct {
	// Logger is slog.Default() if nil.
	Logger *slog.Logger
	// Level is that of every message.
	Level slog.Level
}

// Start implements [Starter].
func (s Slog) Start(state *methods.State) error { return s.log("start", state) }

// Iterate implements [Callback].
func (s Slog) Iterate(state *methods.State) error { return s.log("iteration", state) }

// Finish implements [Finisher].
func (s Slog) Finish(state *methods.State, status methods.Status) error {
	return s.log("finish", state, slog.String("status", status.String()))
}

// log goes to the handler itself, because a Logger drops its errors.
func (s Slog) log(message string, state *methods.State, more ...slog.Attr) error {
	ctx, handler := context.Background(), cmp.Or(s.Logger, slog.Default()).Handler()
	if !handler.Enabled(ctx, s.Level) {
		return nil
	}
	r := slog.NewRecord(time.Now(), s.Level, message, 0)
	r.AddAttrs(slog.String("method", state.Method), slog.Int("iteration", state.Iteration),
		number("f", state.F), number("optimality", state.Optimality), number("step", state.Step),
		slog.Int("evals", state.FuncEvals), slog.Duration("elapsed", r.Time.Sub(state.Started)))
	if state.Constrained {
		r.AddAttrs(number("violation", state.Violation))
	}
	if state.Passes > 0 {
		r.AddAttrs(number("passes", state.Passes))
	}
	r.AddAttrs(more...)
	if err := handler.Handle(ctx, r); err != nil {
		return fmt.Errorf("logging: %w", err)
	}
	return nil
}

// number gives NaN and ±Inf as text, since JSON has no such numbers.
func number(key string, v float64) slog.Attr {
	if !vec.Finite(v) {
		return slog.String(key, strconv.FormatFloat(v, 'g', -1, 64))
	}
	return slog.Float64(key, v)
}
