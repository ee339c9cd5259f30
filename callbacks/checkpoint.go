package callbacks

import (
	"errors"
	"fmt"
	"time"

	"github.com/nadir/nadir/methods"
)

// By default a save waits for a second, and for so long that saving takes at
// most a twentieth of the run.
const (
	leastSaveInterval = time.Second
	workPerSave       = 19
)

// Checkpoint saves the run to a file, from which minimize.Options.Resume goes
// on to the same bits as if there had been no interruption.
//
// It saves at the start, at intervals, and when the run ends between two
// iterations. The file is replaced by a rename, so a crash leaves the old
// checkpoint or the new one; Windows does not promise that. A file that is not
// a checkpoint is never replaced. A failure to save aborts the run, which still
// returns its best point.
//
// List it after any [Archiver] of your own, so that it saves them up to date.
type Checkpoint struct {
	Path string
	// Iterations and Interval, where positive, each call for a save when that
	// much has passed since the last. With neither, it saves once a second, or
	// as much less often as keeps saving under 5% of the run's time.
	Iterations int
	Interval   time.Duration

	saved   watermark
	savedAt time.Time
	cost    time.Duration
}

// Start implements [Starter]. Saving at once shows a bad path before any work is at stake.
func (c *Checkpoint) Start(state *methods.State) error {
	c.saved.clear()
	switch {
	case c.Path == "":
		return errors.New("callbacks.Checkpoint.Path is empty")
	case c.Iterations < 0:
		return fmt.Errorf("callbacks.Checkpoint.Iterations is %d; want 0 or more", c.Iterations)
	case c.Interval < 0:
		return fmt.Errorf("callbacks.Checkpoint.Interval is %v; want 0 or more", c.Interval)
	}
	return c.save(state)
}

// Iterate implements [Callback].
func (c *Checkpoint) Iterate(state *methods.State) error {
	if !c.due(state) {
		return nil
	}
	return c.save(state)
}

func (c *Checkpoint) due(state *methods.State) bool {
	interval := c.Interval
	if interval == 0 && c.Iterations == 0 {
		interval = max(leastSaveInterval, workPerSave*c.cost)
	}
	return c.Iterations > 0 && state.Iteration-c.saved.iteration >= c.Iterations ||
		interval > 0 && time.Since(c.savedAt) >= interval
}

// Finish implements [Finisher].
func (c *Checkpoint) Finish(state *methods.State, _ methods.Status) error {
	defer c.saved.clear()
	if c.saved.behind(state) {
		return c.save(state)
	}
	return nil
}

func (c *Checkpoint) save(state *methods.State) error {
	if state.Save == nil {
		return errors.New("callbacks.Checkpoint needs the state of a run, and this one has no Save")
	}
	began := time.Now()
	if err := replaceCheckpoint(c.Path, state.Save); errors.Is(err, methods.ErrMidStep) {
		return nil // the run is ending, and the last checkpoint stands
	} else if err != nil {
		return fmt.Errorf("saving the checkpoint %s: %w", c.Path, err)
	}
	c.saved.mark(state)
	c.savedAt = time.Now()
	c.cost = c.savedAt.Sub(began)
	return nil
}
