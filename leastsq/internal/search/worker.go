package search

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/nadir/nadir/internal/parallel"
	"github.com/nadir/nadir/internal/vec"
)

// worker is the state of one goroutine. Every call of the model goes through it.
type worker struct {
	s     *Searcher
	model func(dst, x []float64)
	arg   []float64
	// calls counts those of this batch, which may not exceed allowed.
	calls, allowed int
	cut            bool
	spent          time.Duration

	projection
}

// predict stores the model at x in dst, and reports whether it is finite.
func (w *worker) predict(dst, x []float64) bool { return w.call(w.model, dst, x) }

func (w *worker) call(model func(dst, x []float64), dst, x []float64) bool {
	if w.cut || w.calls >= w.allowed || w.s.Interrupted() {
		w.cut = true
		return false
	}
	w.calls++
	copy(w.arg, x)
	began := time.Now()
	model(dst, w.arg)
	w.spent += time.Since(began)
	return !w.s.Interrupted() && vec.FirstNonFinite(dst) < 0
}

// batch runs tasks that each take at most the given number of projections. If
// they might exhaust the budget they take turns, so that it ends at the same place every time.
func (s *Searcher) batch(tasks, projections int, task func(w *worker, i int) Fit) []Fit {
	left, workers := s.MaxEvals-s.evals, max(1, min(s.Workers, tasks))
	if tasks*projections*(len(s.linear)+1) > left {
		workers = 1
	}
	s.hire(workers)
	fits := make([]Fit, tasks)
	run := func(k, i int) error {
		s.workers[k].forget() // or the number of calls would depend on who ran what
		fits[i] = task(s.workers[k], i)
		return nil
	}
	if workers > 1 {
		_ = parallel.For(tasks, workers, run) // no task fails
	} else {
		for i := range tasks {
			_ = run(0, i)
		}
	}
	s.settle()
	return fits
}

// alone runs a task on the caller's goroutine.
func (s *Searcher) alone(task func(w *worker)) {
	s.batch(1, 0, func(w *worker, _ int) Fit {
		task(w)
		return Fit{}
	})
}

// hire readies the given number of workers for a batch.
func (s *Searcher) hire(count int) {
	for len(s.workers) < count {
		s.workers = append(s.workers, &worker{s: s, model: s.NewModel(), arg: make([]float64, len(s.Start))})
	}
	for _, w := range s.workers {
		w.allowed = s.MaxEvals - s.evals
	}
}

// settle adds up the calls of a batch.
func (s *Searcher) settle() {
	var longest time.Duration
	for _, w := range s.workers {
		s.evals, s.cut, longest = s.evals+w.calls, s.cut || w.cut, max(longest, w.spent)
		w.calls, w.spent = 0, 0
	}
	s.spent += longest
}

// decades returns 10 to a power that is uniform between low and high.
func decades(rng *rand.Rand, low, high float64) float64 {
	return math.Exp(math.Ln10 * (low + (high-low)*rng.Float64()))
}
