package oracle

import (
	"cmp"
	"math"

	"github.com/nadir/nadir/internal/parallel"
	"github.com/nadir/nadir/internal/vec"
)

// Each calls task for every i below n, on as many goroutines as the user
// allows. A task evaluates the objective through Probe.
func (o *Oracle) Each(n int, task func(worker, i int) error) error {
	const mostCalls = 40 // that the differences along one variable take
	return o.each(n, mostCalls, task)
}

// each runs together only as many tasks as the budget is sure to cover, so that
// no race decides which calls it refuses.
func (o *Oracle) each(n, callsPerTask int, task func(worker, i int) error) (err error) {
	for done, count := 0, 0; done < n && err == nil; done += count {
		count = min(n-done, o.Left()/callsPerTask)
		if o.Workers <= 1 || o.Func == nil || count < 2 {
			count, err = 1, task(0, done)
		} else {
			err = o.atOnce(done, count, task)
		}
	}
	return err
}

func (o *Oracle) atOnce(first, count int, task func(worker, i int) error) error {
	if len(o.args) < min(o.Workers, count) {
		o.args = vec.Vectors(min(o.Workers, count), len(o.Arg))
	}
	began := o.Elapsed()
	o.concurrent = true
	defer func() { o.concurrent, o.user = false, o.user+o.Elapsed()-began }()
	return parallel.For(count, o.Workers, func(worker, i int) error { return task(worker, first+i) })
}

// Probe returns the objective at an admissible x, which it leaves as it is.
// Unless the call fails it tells seen of it, which never runs twice at once.
func (o *Oracle) Probe(worker int, x []float64, seen func(x []float64, f float64)) (f float64, err error) {
	if o.concurrent {
		o.mu.Lock()
		err = o.admit(true)
		o.mu.Unlock()
		if err != nil {
			return math.NaN(), err
		}
		copy(o.args[worker], x)
		o.domain.ToUser(o.args[worker])
		f = o.Func(o.args[worker])
		o.mu.Lock()
		defer o.mu.Unlock()
		err = o.voided()
	} else {
		var grad []float64
		if o.Func == nil {
			o.vector = append(o.vector[:0], x...)
			grad = o.vector
		}
		copy(o.Arg, x)
		f, err = o.Value(grad)
	}
	if err == nil {
		seen(x, f)
	}
	return f, err
}

// ProbeAll stores what Probe gives for each of the points in dst, or NaN for one
// that is not finite. They go to Many together, if that is set.
func (o *Oracle) ProbeAll(dst []float64, points [][]float64, seen func(x []float64, f float64)) error {
	finite := make([]int, 0, len(points))
	for k, x := range points {
		ok, err := o.Admissible(x)
		if err != nil {
			return err
		}
		dst[k] = math.NaN()
		if ok {
			finite = append(finite, k)
		}
	}
	if o.Many == nil {
		return o.each(len(finite), 1, func(worker, i int) (err error) {
			dst[finite[i]], err = o.Probe(worker, points[finite[i]], seen)
			return err
		})
	}

	count := min(len(finite), o.Left())
	if err := o.Interrupted(); err != nil {
		return err
	}
	args, values := vec.Vectors(count, len(o.Arg)), make([]float64, count)
	for i, arg := range args {
		copy(arg, points[finite[i]])
		o.domain.ToUser(arg)
	}
	began := o.Elapsed()
	done := o.Many(values, args)
	o.user += o.Elapsed() - began
	o.Counts.Func += done
	for i, k := range finite[:done] {
		dst[k] = values[i]
		seen(points[k], dst[k])
	}
	if done < len(finite) {
		return cmp.Or(o.voided(), ErrBudget)
	}
	return nil
}
