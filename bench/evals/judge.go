package main

import (
	"math"
	"slices"
)

const (
	// runLimit is SciPy's own limit for L-BFGS-B. A solver that has not stopped
	// by then has failed.
	runLimit = 15000
	// restartLimit is for each of the solvers that try to improve on an answer.
	restartLimit = 2000

	falseSuccessGain = 1e-4
	falseFailureGain = 1e-9
)

// polishers are SciPy's methods with their tolerances off.
func polishers(in *instance) []solver {
	type options = map[string]any
	if in.constrained() {
		return []solver{{library: scipy, method: "SLSQP", order: 1, options: options{"ftol": 1e-14, "maxiter": 500}}}
	}
	list := []solver{
		{library: scipy, method: "L-BFGS-B", order: 1, options: options{"ftol": 0, "gtol": 0, "maxcor": 30, "maxls": 50}},
		{library: scipy, method: "TNC", order: 1, options: options{"ftol": 0, "gtol": 0, "xtol": 0, "maxfun": restartLimit}},
	}
	if !in.bounded() && in.n() <= denseLimit {
		list = append(list, solver{library: scipy, method: "BFGS", order: 1, options: options{"gtol": 0}})
	}
	return list
}

// reference is the best that the polishers reach in relay from the start. It does
// not depend on nadir, and keeps f* honest where the contestants all stop early.
func (l *lab) reference(in *instance) (*run, error) {
	best := &run{BestX: in.problem.X0}
	for _, s := range polishers(in) {
		r, err := l.run(s, task{in, best.BestX, restartLimit, -inf})
		if err != nil {
			return nil, err
		}
		if r.best() < best.best() {
			best = r
		}
	}
	return best, nil
}

// misreported reports whether a run's status is a false success or a false
// failure. It restarts nadir and SciPy from the answer with their tolerances off,
// until one of them gains enough to settle the matter.
func (l *lab) misreported(in *instance, r *run, reference float64) (bool, error) {
	x := in.clip(r.X)
	f := in.value(x)
	if !(f < inf) || !in.meetsConstraints(x) {
		return r.Success, nil
	}
	margin := restartMargin(f, r.Success)
	if math.Abs(f-reference) <= margin/100 {
		// The polishers have already been run out at this level.
		return !r.Success, nil
	}
	lowered, err := l.lowers(append([]solver{ownPolisher(in)}, polishers(in)...), task{in, x, restartLimit, f - margin})
	return lowered == r.Success, err
}

// ownPolisher is nadir with its tolerances off.
func ownPolisher(in *instance) solver {
	return solver{library: nadir, method: pick(in.constrained(), "SLSQP", "L-BFGS-B"), order: 1, tight: true}
}

// lowers reports whether one of the solvers gets below the task's goal.
func (l *lab) lowers(solvers []solver, t task) (bool, error) {
	for _, s := range solvers {
		restart, err := l.run(s, t)
		if err != nil {
			return false, err
		}
		if restart.best() < t.goal {
			return true, nil
		}
	}
	return false, nil
}

// A successJudge finds the false successes among many runs on one instance. Most
// of them end at a few values of f, and SciPy is asked about each value only once.
type successJudge struct {
	lab *lab
	*instance
	best   float64   // f*
	minima []float64 // other values from which no restart gained
	path   string    // where they are cached
}

func (l *lab) newSuccessJudge(in *instance) (*successJudge, error) {
	reference, err := l.reference(in)
	if err != nil {
		return nil, err
	}
	j := &successJudge{lab: l, instance: in, best: in.least(reference.best(), in.f0)}
	j.path = l.cachePath(solver{method: "minima"}, task{instance: in, limit: restartLimit, goal: falseSuccessGain})
	if l.fresh || load(j.path, &j.minima) != nil {
		j.minima = nil
	}
	return j, nil
}

// ending judges a run whose answer is in the instance's units.
func (j *successJudge) ending(r *run) (e ending, err error) {
	x := j.clip(r.X)
	e = ending{run: r, f: j.value(x)}
	if r.Success {
		e.wrong, err = j.refutes(x, e.f)
	}
	return e, err
}

func (j *successJudge) refutes(x []float64, f float64) (bool, error) {
	if !(f < inf) || !j.meetsConstraints(x) {
		return true, nil
	}
	margin := restartMargin(f, true)
	if j.best-margin/100 <= f && f <= j.best+margin {
		return false, nil
	}
	restart := task{j.instance, x, restartLimit, f - margin}
	lowered, err := j.lab.lowers([]solver{ownPolisher(j.instance)}, restart)
	known := slices.ContainsFunc(j.minima, func(level float64) bool { return math.Abs(f-level) <= margin/100 })
	if lowered || known || err != nil {
		return lowered, err
	}
	lowered, err = j.lab.lowers(polishers(j.instance), restart)
	if lowered || err != nil {
		return lowered, err
	}
	j.minima = append(j.minima, f)
	return false, store(j.path, &j.minima)
}

// restartMargin is the gain from f that refutes a success or confirms a failure.
func restartMargin(f float64, success bool) float64 {
	if success {
		return falseSuccessGain * max(1, math.Abs(f))
	}
	return falseFailureGain * max(1, math.Abs(f))
}

// solvedLevel is the value that a run must reach.
func solvedLevel(f0, best float64) float64 {
	return best + min(1e-7*math.Abs(f0-best), 1e-6*max(1, math.Abs(best)))
}

// cost is the evaluations that the run took to reach level, or +Inf if it did not
// within the budget.
func (r *run) cost(level float64, budget int) float64 {
	for _, g := range r.Trace {
		if g.F <= level && g.Evals <= budget {
			return float64(g.Evals)
		}
	}
	return inf
}
