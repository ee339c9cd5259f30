package minimize

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/nadir/nadir/methods"
)

// Survey is the outcome of [Multistart]. Every run is in one of Minima, or in Failed.
type Survey struct {
	// Minima are the distinct answers of the runs that succeeded, lowest first.
	Minima []Minimum
	// Failed holds the numbers of the other runs, those stopped or canceled included.
	Failed []int
	// Runs has one entry for each start.
	Runs []Attempt
	// FuncEvals counts the calls of the objective: those of all runs, and those
	// that told minima apart.
	FuncEvals int
}

// Minimum is a local minimum that one or more runs have found.
type Minimum struct {
	// X and F are from the lowest of the runs.
	X []float64
	F float64
	// Runs holds the numbers of the runs that found it, lowest first.
	Runs []int
}

// Attempt is one run of a [Survey]: its start, and what [Minimize] returned.
type Attempt struct {
	X0     []float64
	Result *Result
	Err    error
}

// String lists the ten lowest minima, and counts the failures by status.
func (s *Survey) String() string {
	const shown = 10
	var b strings.Builder
	fmt.Fprintf(&b, "runs: %d, distinct minima: %d, evaluations: %d", len(s.Runs), len(s.Minima), s.FuncEvals)
	for _, m := range s.Minima[:min(shown, len(s.Minima))] {
		fmt.Fprintf(&b, "\n  %4d×  f = %.10g at %s", len(m.Runs), m.F, abridge(m.X))
	}
	if len(s.Minima) > shown {
		fmt.Fprintf(&b, "\n         … %d more", len(s.Minima)-shown)
	}
	failures := map[Status]int{}
	for _, i := range s.Failed {
		failures[s.Runs[i].Result.Status]++
	}
	for _, status := range slices.Sorted(maps.Keys(failures)) {
		fmt.Fprintf(&b, "\n  %4d×  %v", failures[status], status)
	}
	return b.String()
}

// rank sorts the runs into minima and failures.
func (s *Survey) rank(c *comparer) {
	var solved []int
	for i, a := range s.Runs {
		s.FuncEvals += a.Result.FuncEvals
		if a.Result.Success {
			solved = append(solved, i)
		} else {
			s.Failed = append(s.Failed, i)
		}
	}
	slices.SortStableFunc(solved, func(i, j int) int { return cmp.Compare(s.Runs[i].Result.F, s.Runs[j].Result.F) })
	for _, i := range solved {
		r := s.Runs[i].Result
		if m := c.find(s.Minima, r); m != nil {
			m.Runs = append(m.Runs, i)
		} else {
			s.Minima = append(s.Minima, Minimum{X: r.X, F: r.F, Runs: []int{i}})
		}
	}
	s.FuncEvals += c.evals
}

// comparer tells minima apart.
type comparer struct {
	ctx          context.Context
	problem      Problem
	lower, upper []float64
	tolerance    float64
	evals        int
}

// find returns the one of minima, none of them higher than r, that r has found again, or nil.
func (c *comparer) find(minima []Minimum, r *Result) *Minimum {
	const sameValue = 1e-6
	var nearest *Minimum
	least := math.Inf(1)
	for k := range minima {
		if d := c.distance(minima[k].X, r.X); d < least {
			nearest, least = &minima[k], d
		}
	}
	// Where a minimum is flat, as that of x⁴ is, runs stop far apart in it.
	if nearest != nil && (least <= c.tolerance || r.F-nearest.F <= sameValue*max(1, math.Abs(r.F)) && !c.ridge(nearest.X, r)) {
		return nearest
	}
	return nil
}

func (c *comparer) distance(a, b []float64) float64 {
	var d float64
	for i := range a {
		scale := max(1, math.Abs(a[i]), math.Abs(b[i]))
		if width := c.upper[i] - c.lower[i]; width > 0 {
			scale = min(scale, width)
		}
		d = max(d, math.Abs(a[i]-b[i])/scale)
	}
	return d
}

// ridge reports whether the way from x to r leads above r, or out of the feasible set.
func (c *comparer) ridge(x []float64, r *Result) bool {
	const rounding = 1e-12
	p := c.problem
	p.X0 = make([]float64, len(x))
	// Irrational shares cannot all land on the minima of a periodic function.
	for _, t := range [...]float64{math.Sqrt2 - 1, math.Pi - 3, math.E - 2} {
		for i := range x {
			p.X0[i] = between(x[i], r.X[i], t)
		}
		at, _ := Solve(c.ctx, p, standStill{}, Options{Workers: 1})
		if at == nil {
			return true
		}
		c.evals += at.FuncEvals
		if !(at.F <= r.F+rounding*math.Abs(r.F) && (at.Status != Infeasible || at.Violation <= r.Violation)) {
			return true
		}
	}
	return false
}

// standStill is a method whose result is the start, evaluated as every run does.
type standStill struct{ run *methods.Run }

func (standStill) Info() methods.Info {
	return methods.Info{Supports: methods.Bounds | methods.L1 | methods.Constraints}
}

func (standStill) Start(run *methods.Run) (methods.Stepper, error) { return standStill{run}, nil }

func (m standStill) Step() error {
	if !m.run.Feasible() {
		return Infeasible
	}
	return Stopped
}
