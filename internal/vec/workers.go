package vec

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// linger is how long a worker stays awake with nothing to do. To wake one takes
	// about a tenth of a millisecond, which is as long as a sweep of 10⁵ elements.
	linger = 250 * time.Microsecond
	// pollsPerYield keep the scheduler's lock free for some microseconds.
	pollsPerYield = 1 << 14
)

// team shares out the chunks of each sweep. The calling goroutine is worker 0,
// and never waits for a helper that has not taken a chunk.
type team struct {
	// Each worker begins with its own share, which its cache may still hold.
	shares []share
	round  atomic.Int64 // counts the sweeps, and is negative at the end
	left   atomic.Int64 // chunks that are not yet done
	done   chan struct{}
	alive  sync.WaitGroup
}

type share struct {
	next       atomic.Int64
	first, end int64
	wake       chan struct{}
	_          [2*cacheLine - 32]byte
}

func (s *Space) startTeam() {
	workers := len(s.scratch)
	t := &team{shares: make([]share, workers), done: make(chan struct{}, 1)}
	s.team = t
	for w := range t.shares {
		// The last share is the largest, and goes to the caller, who is the first to start.
		own, place := &t.shares[w], workers-1-w
		own.first, own.end, own.wake = int64(place*s.chunks/workers), int64((place+1)*s.chunks/workers), make(chan struct{}, 1)
		own.next.Store(own.end)
	}
	for w := 1; w < workers; w++ {
		t.alive.Go(func() {
			for seen := int64(0); seen >= 0; {
				await(t.shares[w].wake, func() bool { return t.round.Load() != seen })
				seen = t.round.Load()
				if s.work(w) {
					signal(t.done)
				}
			}
		})
	}
}

// runTogether does every chunk of the present sweep.
func (s *Space) runTogether() {
	if s.team == nil {
		s.startTeam()
	}
	t := s.team
	t.left.Store(int64(s.chunks))
	for w := range t.shares {
		t.shares[w].next.Store(t.shares[w].first)
	}
	t.begin(t.round.Load() + 1)
	s.work(0)
	await(t.done, func() bool { return t.left.Load() == 0 })
}

func (t *team) begin(round int64) {
	t.round.Store(round)
	for w := 1; w < len(t.shares); w++ {
		signal(t.shares[w].wake)
	}
}

func (t *team) stop() {
	t.begin(-1)
	t.alive.Wait()
}

// work does chunks until none is free, and reports whether it finished the sweep.
func (s *Space) work(worker int) (last bool) {
	t := s.team
	for i := range t.shares {
		share := &t.shares[(worker+i)%len(t.shares)]
		for c := share.next.Add(1) - 1; c < share.end; c = share.next.Add(1) - 1 {
			s.runChunk(int(c), &s.scratch[worker])
			last = t.left.Add(-1) == 0 || last
		}
	}
	return last
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default: // the last signal is still there
	}
}

// await returns once ready holds. It polls for a while, giving way to other
// goroutines, and then sleeps until a signal.
func await(wake chan struct{}, ready func() bool) {
	for start := time.Now(); time.Since(start) < linger; runtime.Gosched() {
		for range pollsPerYield {
			if ready() {
				return
			}
		}
	}
	for !ready() {
		<-wake
	}
}
