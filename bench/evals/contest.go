package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nadir/nadir/internal/suggest"
	"github.com/nadir/nadir/minimize"
)

// The largest instances for methods that hold a matrix, and for those that use
// no derivatives.
const (
	denseLimit          = 110
	derivativeFreeLimit = 12
)

// rules say what a method is given and whom it meets.
type rules struct {
	peer                string // SciPy's method
	order               int    // of the derivatives given
	maxN                int
	bounds, constraints bool
}

var rulesByMethod = map[string]rules{
	"BFGS":         {peer: "BFGS", order: 1, maxN: denseLimit},
	"CG":           {peer: "CG", order: 1, maxN: math.MaxInt},
	"COBYLA":       {peer: "SLSQP", maxN: derivativeFreeLimit, bounds: true, constraints: true},
	"COBYQA":       {peer: "SLSQP", maxN: derivativeFreeLimit, bounds: true, constraints: true},
	"L-BFGS":       {peer: "L-BFGS-B", order: 1, maxN: math.MaxInt},
	"L-BFGS-B":     {peer: "L-BFGS-B", order: 1, maxN: math.MaxInt, bounds: true},
	"Nelder-Mead":  {peer: "Nelder-Mead", maxN: derivativeFreeLimit, bounds: true},
	"Newton":       {peer: "trust-exact", order: 2, maxN: denseLimit},
	"Newton-CG":    {peer: "Newton-CG", order: 2, maxN: denseLimit},
	"Powell":       {peer: "Powell", maxN: derivativeFreeLimit, bounds: true},
	"SLSQP":        {peer: "SLSQP", order: 1, maxN: denseLimit, bounds: true, constraints: true},
	"TNC":          {peer: "TNC", order: 1, maxN: math.MaxInt, bounds: true},
	"dogleg":       {peer: "dogleg", order: 2, maxN: denseLimit},
	"trust-exact":  {peer: "trust-exact", order: 2, maxN: denseLimit},
	"trust-krylov": {peer: "trust-krylov", order: 2, maxN: denseLimit},
	"trust-ncg":    {peer: "trust-ncg", order: 2, maxN: denseLimit},
}

// fixedStep are the methods that follow a schedule. All others are adaptive.
var fixedStep = []string{"AdaDelta", "AdaGrad", "Adam", "SGD", "oLBFGS"}

func (r rules) admit(in *instance) bool {
	return in.n() <= r.maxN && (r.bounds || !in.bounded()) && (r.constraints || !in.constrained())
}

// budget is the evaluations in which an instance must be solved.
func (r rules) budget(in *instance) int {
	if r.order == 0 {
		return 1000 * in.n()
	}
	return 1000
}

// A contest is one of nadir's methods against its peers.
type contest struct {
	rules
	solvers []solver // nadir's, SciPy's, and perhaps more peers
	rows    []row
}

// Indices of a contest's solvers.
const (
	ours = iota
	theirs
)

// A row holds each solver's outcome on an instance, nil where it does not apply.
type row struct {
	*instance
	best     float64 // f*
	outcomes []*outcome
}

type outcome struct {
	*run
	f           float64 // at the answer
	cost        float64 // evaluations until solved, or +Inf
	misreported bool
}

func (o *outcome) solved() bool { return o.cost < inf }

func newContests(names []string, params map[string]any, morePeers, differences bool) ([]*contest, error) {
	registered := minimize.Methods()
	var contests []*contest
	for _, name := range names {
		i := slices.IndexFunc(registered, func(known string) bool { return suggest.Fold(known) == suggest.Fold(name) })
		if i < 0 {
			return nil, fmt.Errorf("nadir has no method %q; %s", name, suggest.Hint(name, registered))
		}
		name = registered[i]
		if err := checkParams(name, params); err != nil {
			return nil, err
		}
		r, ok := rulesByMethod[name]
		if !ok { // SciPy has nothing like it
			r = rulesByMethod["BFGS"]
		}
		if differences {
			r.order, r.maxN = 0, derivativeFreeLimit
		}
		c := &contest{rules: r, solvers: []solver{
			{library: nadir, method: name, order: r.order, options: params},
			{library: scipy, method: r.peer, order: r.order},
		}}
		if morePeers {
			c.solvers = append(c.solvers, solver{library: gonum, method: strings.TrimSuffix(name, "-B"), order: 1})
		}
		if morePeers && name == patientSciPy.method {
			c.solvers = append(c.solvers, patientSciPy)
		}
		contests = append(contests, c)
	}
	return contests, nil
}

// checkParams finds a mistyped parameter before the work starts.
func checkParams(method string, params map[string]any) error {
	if params == nil {
		return nil
	}
	p := minimize.Problem{X0: []float64{1}, Func: func(x []float64) float64 { return x[0] * x[0] }}
	if result, err := minimize.Minimize(p, method, minimize.Options{Params: params, MaxIter: 1}); result == nil {
		return err
	}
	return nil
}

// hold runs the contests on the instances that each admits, and fills in their rows.
func (l *lab) hold(contests []*contest, instances []*instance) error {
	rows := make([][]row, len(instances))
	err := inParallel(len(instances), func(i int) (err error) {
		rows[i], err = l.score(contests, instances[i])
		return err
	})
	if err != nil {
		return err
	}
	for k, c := range contests {
		for i := range instances {
			if c.admit(instances[i]) {
				c.rows = append(c.rows, rows[i][k])
			}
		}
	}
	return nil
}

// score returns the instance's row for each contest. They share one f*.
func (l *lab) score(contests []*contest, in *instance) ([]row, error) {
	if !slices.ContainsFunc(contests, func(c *contest) bool { return c.admit(in) }) {
		return nil, nil
	}
	reference, err := l.reference(in)
	if err != nil {
		return nil, err
	}
	best := reference.best()
	rows := make([]row, len(contests))
	for k, c := range contests {
		rows[k] = row{instance: in, outcomes: make([]*outcome, len(c.solvers))}
		for j, s := range c.solvers {
			if !c.admit(in) || s.library == gonum && in.bounded() {
				continue
			}
			o := new(outcome)
			if o.run, err = l.run(s, task{in, in.problem.X0, runLimit, -inf}); err != nil {
				return nil, err
			}
			if o.misreported, err = l.misreported(in, o.run, reference.best()); err != nil {
				return nil, err
			}
			o.f = in.value(o.X)
			rows[k].outcomes[j], best = o, min(best, o.best())
		}
	}
	best = in.least(best)
	for k, c := range contests {
		rows[k].best = best
		for _, o := range rows[k].outcomes {
			if o != nil {
				o.cost = o.run.cost(solvedLevel(in.f0, best), c.budget(in))
			}
		}
	}
	return rows, nil
}

// A tally sums up one solver's outcomes.
type tally struct {
	instances, solved             int
	falseSuccesses, falseFailures int
	outside                       int
	// Geometric means of the solver's evaluations over the peer's, on the instances
	// that both solve: until solved, and until each solver stopped.
	untilSolved, untilStopped float64
}

func (c *contest) tally(solver int, keep func(*instance) bool) tally {
	return c.tallyAgainst(solver, theirs, keep)
}

func (c *contest) tallyAgainst(solver, other int, keep func(*instance) bool) (t tally) {
	var both float64
	for _, r := range c.rows {
		o, peer := r.outcomes[solver], r.outcomes[other]
		if o == nil || !keep(r.instance) {
			continue
		}
		t.instances++
		t.outside += o.Outside
		switch {
		case o.misreported && o.Success:
			t.falseSuccesses++
		case o.misreported:
			t.falseFailures++
		}
		if o.solved() {
			t.solved++
		}
		if o.solved() && peer.solved() {
			both++
			t.untilSolved += math.Log(o.cost / peer.cost)
			t.untilStopped += math.Log(float64(o.Evals) / float64(peer.Evals))
		}
	}
	t.untilSolved, t.untilStopped = math.Exp(t.untilSolved/both), math.Exp(t.untilStopped/both)
	return t
}

func everything(*instance) bool       { return true }
func withoutBounds(in *instance) bool { return !in.bounded() && !in.constrained() }
func withBounds(in *instance) bool    { return in.bounded() && !in.constrained() }
