//go:build cgo

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/minimize"
)

const (
	// batchTime is long enough to take in a share of garbage collection, and
	// short enough that some batches run undisturbed.
	batchTime = 5 * time.Millisecond
	// From coldFrom variables, every solve starts on pages fresh from the system.
	// Otherwise Go's solvers would reuse those that C's give back.
	coldFrom = 100_000
)

// contender is something to time. Entries with one name share their best time.
type contender struct {
	name string
	run  func() (seconds float64, err error)
}

// race returns the best time of each contender. They take turns, so that a
// noisy spell hits them all, for the given rounds and for at least the given time.
//
// Go, and a virtual machine's host, take back pages that lie idle, and a solver pays for
// their return by how the one before it used memory. So the order changes from round to
// round, and a turn is two batches.
func race(contenders []contender, rounds int, least time.Duration) (map[string]float64, error) {
	best, order := map[string]float64{}, rand.New(rand.NewPCG(1, 1))
	for round, start := 0, now(); round < rounds || now()-start < least; round++ {
		for _, i := range order.Perm(len(contenders)) {
			c := contenders[i]
			for range 2 {
				seconds, err := c.batch()
				if err != nil {
					return nil, fmt.Errorf("%s: %w", c.name, err)
				}
				if old, ok := best[c.name]; !ok || seconds < old {
					best[c.name] = seconds
				}
			}
		}
	}
	return best, nil
}

// batch returns the mean time of the runs that fill batchTime.
func (c contender) batch() (float64, error) {
	sum, runs := 0.0, 0.0
	for begun := now(); runs == 0 || now()-begun < batchTime; runs++ {
		seconds, err := c.run()
		if err != nil {
			return 0, err
		}
		sum += seconds
	}
	return sum / runs, nil
}

// perIteration times a solver, set-up included and the objective excluded.
func perIteration(s solver, p minimize.Problem, iterations int) contender {
	return contender{s.name, func() (float64, error) {
		if len(p.X0) >= coldFrom {
			debug.FreeOSMemory()
		}
		start := now()
		out, err := s.run(p, iterations)
		total := now() - start
		if err == nil && out.iterations != iterations {
			err = fmt.Errorf("stopped after %d of %d iterations", out.iterations, iterations)
		}
		return (total - out.objective).Seconds() / float64(iterations), err
	}}
}

// sharedIterations shortens a run until no solver ends it early by converging.
func sharedIterations(solvers []solver, p minimize.Problem, iterations int) (int, error) {
	for i := 0; i < len(solvers) && iterations > 1; i++ {
		out, err := solvers[i].run(p, iterations)
		if err != nil {
			return 0, fmt.Errorf("%s: %w", solvers[i].name, err)
		}
		if out.iterations < iterations {
			iterations, i = iterations*3/4, i-1
		}
	}
	return iterations, nil
}

const floorName = "floor"

// floor times a read of 3m vectors on one core, from memory like nadir's that
// is already touched. The quicker order of reading counts.
func floor(n int) []contender {
	space := vec.NewSpace(2*memory*n, 1, nil)
	defer space.Close()
	history := space.Vectors(1)[0]
	for i := range history {
		history[i] = float64(i)
	}
	times := max(3, 1_000_000/n/memory)
	read := func(together bool) contender {
		return contender{floorName, func() (float64, error) {
			start := now()
			stream(history, together, times)
			return (now() - start).Seconds() / float64(times), nil
		}}
	}
	return []contender{read(false), read(true)}
}

// allocated returns what a solve takes from Go's heap in all, which bounds its peak.
func allocated(s solver, p minimize.Problem, iterations int) (bytes, objects float64, err error) {
	bytes, objects = math.Inf(1), math.Inf(1)
	// The runtime's own allocations show up now and then, and matter only to small solves.
	for try := 0; try == 0 || try < 5 && len(p.X0) < coldFrom; try++ {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if _, err := perIteration(s, p, iterations).run(); err != nil {
			return 0, 0, fmt.Errorf("%s: %w", s.name, err)
		}
		runtime.ReadMemStats(&after)
		bytes = min(bytes, float64(after.TotalAlloc-before.TotalAlloc))
		objects = min(objects, float64(after.Mallocs-before.Mallocs))
	}
	return bytes, objects, nil
}

// arrival is what a solver spent on reaching a value. Both are +Inf if it never did.
type arrival struct{ seconds, evaluations float64 }

// reach runs a solver until it first evaluates a point as good as goal. Solvers
// stop by different rules, so this is the only like-for-like finish line.
func reach(s solver, p minimize.Problem, goal float64) (arrival, error) {
	const iterations = 20_000
	result, arrived := arrival{math.Inf(1), math.Inf(1)}, false
	funcGrad, evaluations, f, start := p.FuncGrad, 0.0, 0.0, now()
	p.FuncGrad = func(grad, x []float64) float64 {
		if arrived { // flat ground soon stops any solver
			clear(grad)
			return f
		}
		evaluations++
		f = funcGrad(grad, x)
		total := f
		for i, weight := range p.L1 {
			total += weight * math.Abs(x[i])
		}
		if arrived = total <= goal; arrived {
			result = arrival{(now() - start).Seconds(), evaluations}
		}
		return f
	}
	_, err := s.run(p, iterations)
	return result, err
}
