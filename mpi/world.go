//go:build mpi

package mpi

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
)

// ErrOutOfStep is wrapped by the error that every rank gets when they do not all
// make the same call. The World then communicates no more.
var ErrOutOfStep = errors.New("mpi: the ranks are out of step")

var errClosed = errors.New("mpi: the World was used after Run returned")

// World is this process's place among the ranks of a job.
//
// Minimize, Solve, Sum, Gather and Halo are collective: every rank must make
// the same calls in the same order. Any goroutine may make them, one at a time.
type World struct {
	rank, size int

	mu      sync.Mutex // held around every call of MPI
	err     error
	abandon func(cause error) // cancels the minimization under way
	within  string            // the user's hook that is running, if any
	traffic Traffic

	records, lengths []float64
	offsets          []int
}

// Traffic counts what one rank has handed to MPI.
type Traffic struct {
	// Reductions is the number of all-reduce calls, and Exchanges that of
	// all-gather and send-receive calls.
	Reductions, Exchanges int64
	// Bytes is the size of this rank's contributions to both. What crosses the
	// network depends on the algorithms that MPI picks.
	Bytes int64
}

// Run starts MPI, calls main, waits for the other ranks and shuts MPI down. A
// process can do so once. Without mpirun it is the only rank of its job.
//
// If main fails on any rank, Run returns an error on all: the rank's own, and the
// text of the others'. If main returns while other ranks still need this one, they
// get [ErrOutOfStep]. A panic passes through without waiting, and mpirun ends the
// job when the process dies.
func Run(main func(*World) error) error {
	if main == nil {
		return errors.New("mpi: the function given to Run is nil")
	}
	// MPI must stop on the thread that started it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	w := new(World)
	if err := w.open(); err != nil {
		return err
	}
	return w.close(main(w))
}

var starting sync.Mutex

func (w *World) open() (err error) {
	starting.Lock()
	defer starting.Unlock()
	w.rank, w.size, err = start()
	w.lengths, w.offsets = make([]float64, w.size), make([]int, w.size+1)
	return err
}

func (w *World) close(err error) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.meet("the end of Run", 0, nil, nil)
	err = w.shareErrors(cmp.Or(err, w.err))
	stop()
	w.err = errClosed
	return err
}

// shareErrors adds the errors of other ranks to this one's. When one rank exits
// with a failure mpirun kills the rest, so whichever speaks first must know the
// cause. Even ranks that were out of step all get here, and communicate only here.
func (w *World) shareErrors(own error) error {
	const maxRunes, maxOthers = 500, 3
	all := make([]float64, w.size*maxRunes)
	for r := range w.offsets {
		w.offsets[r] = r * maxRunes
	}
	var seen []string
	if own != nil {
		text := []rune(fmt.Sprintf("%.*s", maxRunes, cmp.Or(own.Error(), "an error without text")))
		for i, r := range text {
			all[w.offsets[w.rank]+i] = float64(r)
		}
		seen = append(seen, string(text))
	}
	allGather(all, w.offsets)

	var causes, effects []error
	for rank := range w.size {
		var runes []rune
		for _, r := range all[w.offsets[rank]:w.offsets[rank+1]] {
			if r != 0 {
				runes = append(runes, rune(r))
			}
		}
		text := string(runes)
		if text == "" || rank == w.rank || slices.Contains(seen, text) {
			continue
		}
		seen = append(seen, text)
		if err := fmt.Errorf("on rank %d: %s", rank, text); strings.Contains(text, ErrOutOfStep.Error()) {
			effects = append(effects, err)
		} else {
			causes = append(causes, err)
		}
	}
	others := slices.Concat(causes, effects)
	if len(others) == 0 {
		return own
	}
	return errors.Join(own, errors.Join(others[:min(len(others), maxOthers)]...))
}

// Rank returns the number of this process, from 0.
func (w *World) Rank() int { return w.rank }

// Size returns the number of ranks.
func (w *World) Size() int { return w.size }

// Share returns this rank's part, lo to hi-1, of n things dealt out in order of
// rank. The parts differ in length by at most one.
func (w *World) Share(n int) (lo, hi int) {
	n = max(n, 0)
	edge := func(rank int) int { return rank*(n/w.size) + min(rank, n%w.size) }
	return edge(w.rank), edge(w.rank + 1)
}

// Traffic returns the counts since Run began.
func (w *World) Traffic() Traffic {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.traffic
}

// Err returns the reason why the World no longer communicates, or nil. From
// then on Sum, Gather and Halo give NaN, and Minimize and Run return the error.
func (w *World) Err() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.err
}

func (w *World) fail(err error) {
	if w.err = err; w.abandon != nil {
		w.abandon(err)
	}
}

// payloadLen numbers fit in a record: the widest sweep of L-BFGS with 27 pairs.
const payloadLen = recordLen - headerLen

// meet reduces sums and maxes in one collective, and reports whether all ranks
// came for the same purpose and with the same detail. If not, it changes neither.
//
// Every communication begins here. As short reductions all look alike to MPI,
// ranks that have parted ways still meet, and all of them learn of it at once.
func (w *World) meet(purpose string, detail digest, sums, maxes []float64) bool {
	if w.err != nil {
		return false
	}
	signature := detail.text(purpose).text(w.within).count(len(sums)).count(len(maxes)).float()
	count := max(1, (len(sums)+len(maxes)+payloadLen-1)/payloadLen)
	w.records = slices.Grow(w.records[:0], count*recordLen)[:count*recordLen]
	clear(w.records)
	for r := range count {
		w.records[r*recordLen], w.records[r*recordLen+1] = signature, float64(len(sums)-r*payloadLen)
	}
	slot := func(i int) *float64 { return &w.records[i/payloadLen*recordLen+headerLen+i%payloadLen] }
	for i, v := range sums {
		*slot(i) = v
	}
	for i, v := range maxes {
		*slot(len(sums) + i) = v
	}

	reduceRecords(w.records)
	w.traffic.Reductions++
	w.sent(w.records)
	if w.records[0] == mismatch {
		if w.within != "" {
			purpose += " within " + w.within + " (with split variables, State.GradNorm, State.XNorm and callbacks.History need every rank)"
		}
		w.fail(fmt.Errorf("%w: rank %d was at %s, and another rank was elsewhere or had other arguments", ErrOutOfStep, w.rank, purpose))
		return false
	}
	for i := range sums {
		sums[i] = *slot(i)
	}
	for i := range maxes {
		maxes[i] = *slot(len(sums) + i)
	}
	return true
}

func (w *World) sent(v []float64) { w.traffic.Bytes += 8 * int64(len(v)) }

// reduce is meet for callers that do not hold the lock.
func (w *World) reduce(purpose string, sums, maxes []float64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.meet(purpose, 0, sums, maxes)
}

// anywhere reports whether the condition holds on any rank.
func (w *World) anywhere(purpose string, condition bool) bool {
	var vote [1]float64
	if condition {
		vote[0] = 1
	}
	w.reduce(purpose, nil, vote[:])
	return vote[0] > 0
}

// together returns an error on every rank if any has one.
func (w *World) together(purpose string, err error) error {
	culprit := [1]float64{-1}
	if err != nil {
		culprit[0] = float64(w.rank)
	}
	w.reduce(purpose, nil, culprit[:])
	if err == nil && culprit[0] >= 0 {
		err = fmt.Errorf("rank %d failed at %s; its own error says why", int(culprit[0]), purpose)
	}
	return cmp.Or(err, w.Err())
}

// digest is a quick hash, to notice that ranks differ.
type digest uint64

func (d digest) word(v uint64) digest {
	d = (d ^ digest(v) + 1) * 0x9e3779b97f4a7c15
	return d ^ d>>32
}

func (d digest) count(n int) digest { return d.word(uint64(n)) }

func (d digest) text(s string) digest {
	for i := range len(s) {
		d = d.word(uint64(s[i]))
	}
	return d.count(len(s))
}

func (d digest) floats(v []float64) digest {
	for _, vi := range v {
		d = d.word(math.Float64bits(vi))
	}
	return d.count(len(v))
}

// float returns as much of d as a float64 holds exactly.
func (d digest) float() float64 { return float64(d >> 11) }
