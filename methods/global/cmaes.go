package global

import (
	"fmt"
	"math/rand/v2"

	"github.com/nadir/nadir/methods"
)

// CMAES is the evolution strategy with covariance matrix adaptation (Hansen and
// Ostermeier, 2001). It draws each generation from a normal distribution whose mean,
// size and shape follow the best points of the last ones, so it learns valleys that
// run in any direction. Its params are given beside each field.
//
// Options.GradTol applies to the width of the distribution relative to the box.
type CMAES struct {
	// Seed ("seed") chooses the random numbers.
	Seed int
	// Sigma ("sigma0") is the first standard deviation of every variable, in the
	// user's units. With 0 it is a quarter of the width of each variable's box.
	Sigma float64
	// Population ("popsize") is the size of the first search's generations; 0 means 4 + 3·ln n.
	Population int
	// Searches ("restarts", which is one less) caps their number; 0 means no limit.
	Searches int
	// NoPolish ("polish", its opposite) does without local methods.
	NoPolish bool
	// Classic ("classic") is one search without polish.
	Classic bool
}

// Info implements methods.Method.
func (m CMAES) Info() methods.Info {
	return methods.Info{
		Name:       "CMA-ES",
		Summary:    "global search without derivatives, for rugged and badly conditioned objectives",
		Supports:   methods.Bounds,
		Optimality: optimality,
		Classic:    m.Classic,
		Global:     true,
	}
}

const optimality = "relative width of the population"

// Configure implements methods.Configurable.
func (m CMAES) Configure(params *methods.Params) methods.Method {
	readShared(params, &m.Seed, &m.Searches, &m.NoPolish, &m.Classic)
	params.Positive("sigma0", &m.Sigma)
	params.Count("popsize", &m.Population)
	return m
}

func readShared(params *methods.Params, seed, searches *int, noPolish, classic *bool) {
	params.Int("seed", seed)
	params.Bool("classic", classic)
	var polish bool
	if params.Bool("polish", &polish) {
		*noPolish = !polish
	}
	var restarts int
	if params.Int("restarts", &restarts) {
		*searches = max(restarts, restarts+1)
	}
	if restarts < 0 {
		params.Reject("restarts", "want 0 or more")
	}
}

func checkSearches(searches int) error {
	if searches < 0 {
		return fmt.Errorf("the field Searches is %d; want 0 or more", searches)
	}
	return nil
}

// Start implements methods.Method.
func (m CMAES) Start(run *methods.Run) (methods.Stepper, error) {
	switch {
	case m.Sigma < 0 || !finite(m.Sigma):
		return nil, fmt.Errorf("the field Sigma (param sigma0) is %v; want a finite number, 0 or more", m.Sigma)
	case m.Population != 0 && m.Population < 4:
		return nil, fmt.Errorf("the field Population (param popsize) is %d; want 4 or more", m.Population)
	}
	if err := checkSearches(m.Searches); err != nil {
		return nil, err
	}
	c := settings{seed: m.Seed, searches: m.Searches, polish: !m.NoPolish && !m.Classic, classic: m.Classic, firstSizeGiven: m.Population > 0}
	if m.Classic && m.Searches == 0 {
		c.searches = 1
	}
	return start(run, c, func(b *box, random *rand.Rand) population {
		return &distribution{CMAES: m, box: b, random: random, n: b.dim()}
	})
}
