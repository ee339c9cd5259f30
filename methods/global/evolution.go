package global

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/methods"
)

// DifferentialEvolution is the method of Storn and Price (1997). Each member of a
// population is challenged by a trial point, made from differences of other
// members, and the better of the two survives. Its params are SciPy's, and are given
// beside each field.
//
// By default it adapts its rates to those that have succeeded, and shrinks the population
// as the budget runs out (L-SHADE; Tanabe and Fukunaga, 2014). It also learns whether to
// cross over along the variables or the principal axes of the population (Guo and Yang, 2015).
// A few of the trials begin at the mean of the better half.
//
// Under constraints, points are ranked by their violation and then by f. A violation that
// a third of the population exceeds counts as none (after Takahama and Sakai, 2006), which
// lets it move along an equality until the polish meets that exactly.
//
// Options.GradTol applies to the width of the population relative to the box.
type DifferentialEvolution struct {
	// Seed ("seed" or "rng") chooses the random numbers.
	Seed int
	// Strategy ("strategy") is one of SciPy's twelve, such as "best1bin" or
	// "rand2exp". With "" it is current-to-pbest/1 with an archive.
	Strategy string
	// PopSize ("popsize"), if positive, fixes the population at this many members
	// for each variable that is not fixed, and at least 5.
	PopSize int
	// Mutation ("mutation", a number or a pair) fixes the weight of a difference, or
	// the range from which it is drawn for each generation. With nil it adapts.
	Mutation []float64
	// Recombination ("recombination"), if not nil, fixes the probability that a trial
	// takes a variable from the mutant.
	Recombination *float64
	// Tol and AbsTol ("tol", "atol"), if either is positive, end the searches when the
	// standard deviation of a population's values is at most AbsTol + Tol·|mean|.
	Tol, AbsTol float64
	// Init ("init", a matrix) has the first population as its rows, which are moved into
	// the bounds. It fixes the size. With nil the population is a Latin hypercube, or
	// with RandomInit ("init": "random") uniform, and the start is one of its members.
	Init       mat.Matrix
	RandomInit bool
	// Searches ("restarts", which is one less) caps their number; 0 means no limit.
	Searches int
	// NoPolish ("polish", its opposite) does without local methods.
	NoPolish bool
	// Classic ("classic") changes the defaults to SciPy's: one search, best1bin, PopSize
	// 15, Mutation from 0.5 to 1, Recombination 0.7 and Tol 0.01.
	Classic bool
}

// Info implements methods.Method.
func (m DifferentialEvolution) Info() methods.Info {
	return methods.Info{
		Name:       "differential-evolution",
		Summary:    "global search without derivatives, within bounds and constraints",
		Supports:   methods.Bounds | methods.Constraints,
		Optimality: optimality,
		Classic:    m.Classic,
		Global:     true,
	}
}

// Configure implements methods.Configurable.
func (m DifferentialEvolution) Configure(params *methods.Params) methods.Method {
	readShared(params, &m.Seed, &m.Searches, &m.NoPolish, &m.Classic)
	params.Int("rng", &m.Seed)
	params.Count("popsize", &m.PopSize)
	params.Float("tol", &m.Tol)
	params.Float("atol", &m.AbsTol)
	var choice int
	if params.Choice("strategy", &choice, strategyNames()...) {
		m.Strategy = strategyNames()[choice]
	}
	var rate float64
	if params.Float("recombination", &rate) {
		m.Recombination = &rate
	}

	var weight float64
	value, _ := params.Value("mutation")
	if methods.NewParams(map[string]any{"weight": value}).Float("weight", &weight) {
		m.Mutation = []float64{weight}
	} else {
		params.Floats("mutation", &m.Mutation)
	}
	value, _ = params.Value("init")
	if _, named := value.(string); !named {
		params.Matrix("init", &m.Init)
	} else if params.Choice("init", &choice, "latinhypercube", "random") {
		m.RandomInit = choice == 1
	}

	for _, p := range [...]struct {
		name   string
		only   any
		reason string
	}{
		{"updating", "deferred", `a generation is evaluated as a whole, which is "deferred"`},
		{"vectorized", false, "to evaluate a generation in one call, use AskTell.AskBatch"},
		{"integrality", nil, "variables are continuous; round them inside the objective"},
		{"x0", nil, "set Problem.X0"},
	} {
		if value, given := params.Value(p.name); given && value != p.only {
			params.Reject(p.name, p.reason)
		}
	}
	return m
}

func (m DifferentialEvolution) validate(n int) error {
	switch {
	case m.Strategy != "" && !slices.Contains(strategyNames(), m.Strategy):
		return fmt.Errorf("the field Strategy is %q; want one of %s", m.Strategy, strings.Join(strategyNames(), ", "))
	case m.PopSize < 0:
		return fmt.Errorf("the field PopSize is %d; want 0 or more", m.PopSize)
	case m.Mutation != nil && (len(m.Mutation) < 1 || len(m.Mutation) > 2 || !(slices.Min(m.Mutation) >= 0 && slices.Max(m.Mutation) < 2)):
		return fmt.Errorf("the field Mutation (param mutation) is %v; want one or two numbers from 0 to below 2", m.Mutation)
	case m.Recombination != nil && !(*m.Recombination >= 0 && *m.Recombination <= 1):
		return fmt.Errorf("the field Recombination (param recombination) is %v; want a probability", *m.Recombination)
	case !(min(m.Tol, m.AbsTol) >= 0) || !finite(m.Tol+m.AbsTol):
		return fmt.Errorf("the fields Tol and AbsTol (params tol, atol) are %v and %v; want finite numbers, 0 or more", m.Tol, m.AbsTol)
	case m.Init == nil:
		return checkSearches(m.Searches)
	case m.PopSize > 0:
		return errors.New("the fields Init (param init) and PopSize (param popsize) both set the size of the population; give one")
	}
	var r, c int
	if dense, ok := m.Init.(*mat.Dense); !ok || dense != nil {
		r, c = m.Init.Dims()
	}
	if r < leastSize || c != n {
		return fmt.Errorf("the field Init (param init) is %d×%d; want %d columns and at least %d rows", r, c, n, leastSize)
	}
	for k := range r {
		if slices.ContainsFunc(mat.Row(nil, k, m.Init), func(v float64) bool { return !finite(v) }) {
			return fmt.Errorf("the field Init (param init) is not finite in row %d", k)
		}
	}
	return checkSearches(m.Searches)
}

// Start implements methods.Method.
func (m DifferentialEvolution) Start(run *methods.Run) (methods.Stepper, error) {
	if err := m.validate(run.Dim()); err != nil {
		return nil, err
	}
	if m.Classic {
		m.Searches, m.Strategy, m.PopSize, m.Tol = cmp.Or(m.Searches, 1), cmp.Or(m.Strategy, "best1bin"), cmp.Or(m.PopSize, 15), cmp.Or(m.Tol, 0.01)
		m.Recombination = cmp.Or(m.Recombination, new(0.7))
		if m.Mutation == nil {
			m.Mutation = []float64{0.5, 1}
		}
	}
	c := settings{
		seed: m.Seed, searches: m.Searches, polish: !m.NoPolish, classic: m.Classic,
		fixedSize: m.PopSize > 0 || m.Init != nil, tol: m.Tol, absTol: m.AbsTol,
	}
	return start(run, c, func(b *box, random *rand.Rand) population {
		return &members{DifferentialEvolution: m, strategy: strategyNamed(m.Strategy), box: b, random: random, n: b.dim(), fixedSize: c.fixedSize}
	})
}
