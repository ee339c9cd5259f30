package oracle

import (
	"context"
	"math"
	"time"
)

// limits is the state of the clock and the context.
type limits struct {
	ctx     context.Context
	watched bool // whether anything but the budget can halt the run
	halt    error
	vote    [1]float64
	start   time.Time
	user    time.Duration
}

// Reading the clock costs more than a cheap function does, so after a call
// shorter than briefCall the next untimedCalls of it are taken to last as long.
const (
	briefCall    = time.Microsecond
	untimedCalls = 31
)

// timer samples the calls of one function.
type timer struct {
	began, latest time.Duration
	skip          int
}

// enter precedes a call of user code at Arg.
func (o *Oracle) enter(t *timer, objective bool) error {
	if err := o.admit(objective); err != nil {
		return err
	}
	o.domain.ToUser(o.Arg)
	if t.skip == 0 {
		t.began = o.Elapsed()
	}
	return nil
}

// admit decides whether user code may be called, and counts a call of the objective.
func (o *Oracle) admit(objective bool) error {
	// Among peers the decision is taken together, after each call.
	if o.watched && o.Peers == nil && o.halt == nil && o.ctx.Err() != nil {
		o.halt = ErrCanceled
	}
	if o.halt != nil || !objective {
		return o.halt
	}
	if o.MaxEvals > 0 && o.Counts.Func >= o.MaxEvals {
		return ErrBudget
	}
	o.Counts.Func++
	return nil
}

// Left returns the calls of the objective that the budget still allows.
func (o *Oracle) Left() int {
	if o.MaxEvals == 0 {
		return math.MaxInt
	}
	return max(0, o.MaxEvals-o.Counts.Func)
}

// Charge adds the calls and time of another oracle, which has worked for this one's run.
func (o *Oracle) Charge(other *Oracle) {
	c, more := &o.Counts, &other.Counts
	c.Func, c.Grad, c.Hess, c.Constraint = c.Func+more.Func, c.Grad+more.Grad, c.Hess+more.Hess, c.Constraint+more.Constraint
	c.Rows, c.Batches, o.user = c.Rows+more.Rows, c.Batches+more.Batches, o.user+other.user
}

// leave follows a call of user code.
func (o *Oracle) leave(t *timer) error {
	if t.skip > 0 {
		t.skip--
	} else {
		t.latest = o.Elapsed() - t.began
		if t.latest < briefCall {
			t.skip = untimedCalls
		}
	}
	o.user += t.latest
	return o.voided()
}

// voided refuses the result of a call that canceled the run, as it has not
// computed a value. One that merely ran past the time limit has, and the next
// call is refused instead.
func (o *Oracle) voided() error {
	if o.watched && o.poll() == canceled {
		return ErrCanceled
	}
	return nil
}

// Interrupted returns the error of a run that was canceled or is out of time.
func (o *Oracle) Interrupted() error {
	if o.watched {
		o.poll()
	}
	return o.halt
}

const (
	running = iota
	late
	canceled
)

func (o *Oracle) poll() int {
	state := running
	if o.ctx.Err() != nil {
		state = canceled
	} else if o.TimeLimit > 0 && o.Elapsed() >= o.TimeLimit {
		state = late
	}
	state = o.Agree(state)
	if state != running {
		o.halt = [...]error{late: ErrDeadline, canceled: ErrCanceled}[state]
	}
	return state
}

// Agree returns the largest code among the peers, so that all take one branch.
func (o *Oracle) Agree(code int) int {
	if o.Peers == nil {
		return code
	}
	o.vote[0] = float64(code)
	o.Peers.Reduce(nil, o.vote[:])
	return int(o.vote[0])
}

// Uncounted makes the calls of task without charging them to the counts or the budget.
func (o *Oracle) Uncounted(task func() error) error {
	counts, budget := o.Counts, o.MaxEvals
	defer func() { o.Counts, o.MaxEvals = counts, budget }()
	o.MaxEvals = 0
	return task()
}

// Started returns the time at which the run began.
func (o *Oracle) Started() time.Time { return o.start }

// Elapsed returns the time since the run began.
func (o *Oracle) Elapsed() time.Duration { return time.Since(o.start) }

// UserTime returns the time spent in the user's functions.
func (o *Oracle) UserTime() time.Duration { return o.user }
