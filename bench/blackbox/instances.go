package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

type instance struct {
	name    string
	problem minimize.Problem
	// f0 is the value at the start, and least is f*.
	f0, least float64
}

func (in *instance) n() int { return len(in.problem.X0) }

func (in *instance) bounds() (lower, upper []float64) {
	lower, upper = slices.Repeat([]float64{math.Inf(-1)}, in.n()), slices.Repeat([]float64{math.Inf(1)}, in.n())
	copy(lower, in.problem.Lower)
	copy(upper, in.problem.Upper)
	return lower, upper
}

func (in *instance) feasible(x []float64) bool {
	for _, c := range in.problem.Constraints {
		if v := c.Func(x); !(c.Lower-feasibilityTol <= v && v <= c.Upper+feasibilityTol) {
			return false
		}
	}
	return true
}

// polished returns the value at which a method with exact gradients ends, from x.
func (in *instance) polished(x []float64) float64 {
	p := in.problem
	p.X0, p.Hess = x, nil
	r, _ := minimize.Run(p, "") // a failure leaves its best point
	if r == nil || !in.feasible(r.X) {
		return math.Inf(1)
	}
	return r.F
}

// newInstance multiplies the standard start by a factor, taking one of zeros as ones. A
// seed other than 0 then moves each variable at random, by up to 30% of max(|x|, 0.1).
func newInstance(name string, n int, factor float64, seed uint64) (*instance, error) {
	source, err := problems.New(name, n)
	if err != nil {
		return nil, err
	}
	in := &instance{name: fmt.Sprintf("%s:%d", name, len(source.Problem.X0)), problem: source.Problem}
	p := &in.problem
	if funcGrad, grad := p.FuncGrad, make([]float64, in.n()); p.Func == nil {
		p.Func = func(x []float64) float64 { return funcGrad(grad, x) }
	}
	if factor != 1 {
		in.name += fmt.Sprintf("/start*%g", factor)
		if floats.Norm(p.X0, 1) == 0 {
			floats.AddConst(1, p.X0)
		}
		floats.Scale(factor, p.X0)
	}
	rng := rand.New(rand.NewPCG(seed, uint64(len(in.name))))
	lower, upper := in.bounds()
	for i, x := range p.X0 {
		if seed != 0 {
			x += 0.3 * max(math.Abs(x), 0.1) * (2*rng.Float64() - 1)
		}
		p.X0[i] = max(lower[i], min(x, upper[i]))
	}
	in.f0 = p.Func(p.X0)
	if len(p.Constraints) > 0 {
		in.least = source.Minima[0]
	} else {
		in.least = in.polished(p.X0)
	}
	return in, nil
}

// standard returns the problems of Moré, Garbow and Hillstrom from their starts and from
// ten times those, and the scalable and bounded ones of the catalogue at two sizes.
func standard(seed uint64) (all []*instance, err error) {
	for _, e := range problems.List() {
		type form struct {
			n      int
			factor float64
		}
		var forms []form
		switch e.Group {
		case "mgh":
			forms = []form{{0, 1}, {0, 10}}
		case "scalable", "bounded":
			forms = slices.DeleteFunc([]form{{6, 1}, {24, 1}}, func(f form) bool { return !e.Allows(f.n) })
		}
		for _, f := range forms {
			in, err := newInstance(e.Name, f.n, f.factor, seed)
			if err != nil {
				return nil, err
			}
			// Ten times the Gulf function's start is its solution.
			if in.f0-in.least > 1e-20 && !math.IsInf(in.f0, 0) {
				all = append(all, in)
			}
		}
	}
	return all, nil
}

func hockSchittkowski(seed uint64) (all []*instance, err error) {
	for _, e := range problems.List() {
		if e.Group == "hs" {
			in, err := newInstance(e.Name, 0, 1, seed)
			if err != nil {
				return nil, err
			}
			all = append(all, in)
		}
	}
	return all, nil
}
