package main

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// How far the units are changed, in powers of ten.
const (
	objectiveDecades = 14
	variableDecades  = 8 // of each constraint too
	// An offset is 1e3 to 1e7 times max(1, |f*|), so its rounding stays below a
	// ten-thousandth of the gain that refutes a success.
	leastOffsetDecades, mostOffsetDecades = 3, 7
)

// patience is how many budgets a run in changed units may spend on an instance
// that the method solves within one in its own.
const patience = 3

// A changeKind says which units are changed.
type changeKind struct {
	name               string
	f, x, rows, offset bool
}

var changeKinds = []changeKind{
	{name: "f", f: true},
	{name: "x", x: true},
	{name: "rows", rows: true},
	{name: "offset", offset: true},
	{name: "mixed", f: true, x: true, rows: true},
	{name: "all", f: true, x: true, rows: true, offset: true},
}

// seeded returns random numbers that depend on the keys alone, so a run is the
// same whichever others are selected with it.
func seeded(keys ...any) *rand.Rand {
	sum := sha256.Sum256(fmt.Appendln(nil, keys...))
	return rand.New(rand.NewPCG(binary.LittleEndian.Uint64(sum[:]), binary.LittleEndian.Uint64(sum[8:])))
}

// draw returns a change of this kind for an instance whose least value is best.
func (k changeKind) draw(in *instance, best float64, seed uint64) (c change) {
	rng := seeded(seed, in.name, k.name)
	sign := func() int { return 2*rng.IntN(2) - 1 }
	powers := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = math.Pow10(rng.IntN(2*variableDecades+1) - variableDecades)
		}
		return v
	}
	if k.f {
		c.factor = math.Pow10(sign() * objectiveDecades)
	}
	if k.x {
		c.units = powers(in.n())
	}
	if k.rows {
		c.rows = powers(len(in.problem.Constraints))
	}
	if k.offset {
		decades := leastOffsetDecades + rng.IntN(mostOffsetDecades-leastOffsetDecades+1)
		c.offset = float64(sign()) * math.Pow10(decades) * max(1, math.Abs(best))
	}
	return c
}

// An ending is a run, judged in the instance's own units.
type ending struct {
	*run
	f     float64 // at the answer
	wrong bool    // whether it is a false success
}

func (e ending) trueSuccess() bool { return e.Success && !e.wrong }

// A trial is a run in changed units, beside the same solver's in the instance's own.
type trial struct {
	*instance
	solver       solver
	kind         string
	change       change
	own, changed ending
}

// failed reports whether the change turned a true success into a failing status.
func (t trial) failed() bool { return t.own.trueSuccess() && !t.changed.Success }

// elsewhere reports whether both runs are true successes, at different minima.
func (t trial) elsewhere() bool {
	return t.own.trueSuccess() && t.changed.trueSuccess() && math.Abs(t.changed.f-t.own.f) > 2*restartMargin(t.own.f, true)
}

// A unitsPlan selects the trials.
type unitsPlan struct {
	solvers []entrant
	kinds   []changeKind
	seed    uint64
}

// An entrant is a solver and the instances that it runs on.
type entrant struct {
	solver
	instances []*instance
}

// budget is 1000 gradients, or the calls that their differences would take.
func (e entrant) budget(in *instance) int { return rules{order: e.order}.budget(in) }

// sample returns a seeded choice of size instances, or all of them if size is 0.
// Each key makes a different choice.
func sample(instances []*instance, size int, keys ...any) []*instance {
	if size == 0 || size >= len(instances) {
		return instances
	}
	rank := map[*instance]uint64{}
	for _, in := range instances {
		rank[in] = seeded(keys, in.name).Uint64()
	}
	return slices.SortedFunc(slices.Values(instances), func(a, b *instance) int { return cmp.Compare(rank[a], rank[b]) })[:size]
}

func filter[T any](all []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(all), func(v T) bool { return !keep(v) })
}

// cheap reports whether an instance is small and quick enough for many runs by
// differences. The Gaussian process has three variables, but factors a matrix.
func cheap(in *instance) bool { return in.n() <= derivativeFreeLimit && in.name != "gp" }

func (c *config) planUnits(contests []*contest, instances []*instance) (unitsPlan, error) {
	plan := unitsPlan{seed: c.seed, kinds: filter(changeKinds, func(k changeKind) bool { return c.change == "" || c.change == k.name })}
	if len(plan.kinds) == 0 {
		return plan, fmt.Errorf("-change: want f, x, rows, offset, mixed or all, not %q", c.change)
	}
	for _, contest := range contests {
		admitted := filter(instances, func(in *instance) bool { return contest.admit(in) && cheap(in) && !in.rescaled })
		for _, order := range slices.Compact([]int{contest.order, 0}) {
			if order == 0 && c.gradients {
				continue
			}
			s := contest.solvers[ours]
			s.order = order
			var chosen []*instance
			for _, constrained := range []bool{false, true} {
				part := filter(admitted, func(in *instance) bool { return in.constrained() == constrained })
				chosen = append(chosen, sample(part, c.sample, c.seed, s.method, order)...)
			}
			plan.solvers = append(plan.solvers, entrant{s, chosen})
		}
	}
	return plan, nil
}

// trials carries out the plan on one instance.
func (l *lab) trials(plan unitsPlan, in *instance) ([]trial, error) {
	entrants := filter(plan.solvers, func(e entrant) bool { return slices.Contains(e.instances, in) })
	if len(entrants) == 0 {
		return nil, nil
	}
	judge, err := l.newSuccessJudge(in)
	if err != nil {
		return nil, err
	}
	var trials []trial
	for _, e := range entrants {
		limit := e.budget(in)
		own, err := judge.ending(runNadir(e.solver, newMeter(task{in, in.problem.X0, limit, -inf})))
		if err != nil {
			return nil, err
		}
		if own.trueSuccess() {
			limit *= patience
		}
		for _, kind := range plan.kinds {
			if !in.constrained() && !kind.f && !kind.x && !kind.offset {
				continue
			}
			t := trial{instance: in, solver: e.solver, kind: kind.name, change: kind.draw(in, min(judge.best, own.f), plan.seed), own: own}
			changed := t.change.apply(in, kind.name)
			r := runNadir(e.solver, newMeter(task{changed, changed.problem.X0, limit, -inf}))
			r.X, r.Trace = t.change.original(r.X), nil
			if t.changed, err = judge.ending(r); err != nil {
				return nil, err
			}
			trials = append(trials, t)
		}
	}
	return trials, nil
}
