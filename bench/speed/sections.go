//go:build cgo

package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

// section is one table of the report.
type section struct {
	name string
	run  func(*bench) error
}

var sections = []section{
	{"free", (*bench).free},
	{"box", (*bench).box},
	{"owlqn", (*bench).owlqn},
	{"bfgs", (*bench).bfgs},
	{"rosenbrock", (*bench).rosenbrock},
	{"data", (*bench).data},
	{"memory", (*bench).memory},
	{"allocs", (*bench).allocs},
}

var allSizes = []int{10, 100, 1e3, 1e4, 1e5, 1e6}

// comparison is a table of solver time per iteration.
type comparison struct {
	section, title string
	problem        func(n int) minimize.Problem
	sizes          []int
	solvers        []solver
	// upTo is the largest n for those that would take minutes beyond it.
	upTo  map[string]int
	floor bool
}

func (b *bench) free() error {
	one, two, _, wide := limitedMemory("L-BFGS")
	return b.compare(comparison{
		section: "free", title: "L-BFGS", problem: free, sizes: allSizes, floor: true,
		solvers: []solver{one, two, wide, lbfgspp, liblbfgs, gonumLBFGS, fortran},
		upTo:    map[string]int{liblbfgs.name: 1e6, gonumLBFGS.name: 1e6, fortran.name: 1e6},
	})
}

func (b *bench) box() error {
	one, two, _, wide := limitedMemory("L-BFGS-B")
	return b.compare(comparison{
		section: "box", title: "L-BFGS-B in the box", problem: boxed, sizes: allSizes,
		solvers: []solver{one, two, wide, fortran, lbfgspp},
		upTo:    map[string]int{lbfgspp.name: 1e4},
	})
}

func (b *bench) owlqn() error {
	one, two, _, _ := limitedMemory("OWL-QN")
	return b.compare(comparison{
		section: "owlqn", title: "OWL-QN", problem: penalized, sizes: []int{1e3, 1e6},
		solvers: []solver{one, two, liblbfgs},
	})
}

func (b *bench) bfgs() error {
	return b.compare(comparison{
		section: "bfgs", title: "BFGS", problem: free, sizes: []int{10, 100, 1e3},
		solvers: []solver{nadir(oneWorker, "BFGS", 1, nil), gonumBFGS},
		upTo:    map[string]int{oneWorker: 1e4, gonumBFGS.name: 1e4},
	})
}

func (b *bench) compare(c comparison) error {
	c.solvers = b.entered(c.solvers)
	columns := names(c.solvers)
	if c.floor = c.floor && !b.alone; c.floor {
		columns = append(columns, floorName)
	}
	b.table(c.title+": solver time per iteration", append([]string{"n", "Iterations"}, columns...)...)
	for _, n := range b.sizesOr(c.sizes) {
		solvers := slices.DeleteFunc(slices.Clone(c.solvers), func(s solver) bool {
			limit, limited := c.upTo[s.name]
			return limited && n > limit && (!b.all || !s.peer)
		})
		p, iterations := c.problem(n), b.iterationsAt(n)
		if n <= coldFrom {
			var err error
			if iterations, err = sharedIterations(solvers, p, iterations); err != nil {
				return err
			}
		}
		var contenders []contender
		for _, s := range solvers {
			contenders = append(contenders, perIteration(s, p, iterations))
		}
		if c.floor {
			contenders = append(contenders, floor(n)...)
		}
		best, err := race(contenders, b.roundsAt(n), b.least)
		if err != nil {
			return fmt.Errorf("n = %d: %w", n, err)
		}
		cells := []string{size(n), fmt.Sprint(iterations)}
		for _, name := range columns {
			if seconds, ran := best[name]; ran {
				b.figures[key{c.section, n, name}] = seconds
				cells = append(cells, duration(seconds))
			} else {
				cells = append(cells, "")
			}
		}
		b.row(cells...)
	}
	return nil
}

func (b *bench) rosenbrock() error {
	x0 := []float64{-1.2, 1}
	value := func(x []float64) float64 {
		var unused [2]float64
		return rosenbrock(unused[:], x)
	}
	gradient := func(grad, x []float64) { rosenbrock(grad, x) }
	evaluations := map[string]int{}
	whole := func(name string, solve func() (f float64, evaluations int, err error)) contender {
		return contender{name, func() (float64, error) {
			const solves = 20 // for each reading of the clock
			start, count := now(), 0
			for range solves {
				f, used, err := solve()
				if err != nil {
					return 0, err
				}
				if count = used; f > 1e-10 {
					return 0, fmt.Errorf("stopped at f = %g", f)
				}
			}
			evaluations[name] = count
			return (now() - start).Seconds() / solves, nil
		}}
	}
	contenders := []contender{whole(oneWorker, func() (float64, int, error) {
		result, err := minimize.Run(minimize.Problem{X0: x0, Func: value, Grad: gradient}, "L-BFGS")
		if err != nil {
			return 0, 0, err
		}
		return result.F, result.FuncEvals, nil
	})}
	if !b.alone {
		contenders = append(contenders, whole(gonumLBFGS.name, func() (float64, int, error) {
			result, err := optimize.Minimize(optimize.Problem{Func: value, Grad: gradient}, x0, nil, &optimize.LBFGS{})
			if err != nil {
				return 0, 0, err
			}
			return result.F, result.FuncEvaluations, nil
		}))
	}
	best, err := race(contenders, b.rounds, b.least)
	if err != nil {
		return err
	}
	b.table("Whole solve of 2-variable Rosenbrock, L-BFGS with default options", "Solver", "Time", "Evaluations")
	for _, c := range contenders {
		b.figures[key{"rosenbrock", 2, c.name}] = best[c.name]
		b.row(c.name, duration(best[c.name]), fmt.Sprint(evaluations[c.name]))
	}
	return nil
}

// dataSolvers returns the solvers that can run a problem.
func dataSolvers(p minimize.Problem) []solver {
	method, peers := "L-BFGS", []solver{lbfgspp, liblbfgs, gonumLBFGS, fortran}
	if p.L1 != nil {
		method, peers = "OWL-QN", []solver{liblbfgs}
	} else if p.Lower != nil {
		method, peers = "L-BFGS-B", []solver{lbfgspp, fortran}
	}
	one, _, narrow, _ := limitedMemory(method)
	return append([]solver{one, narrow}, peers...)
}

func (b *bench) data() error {
	const accuracy = 1e-6
	columns := names(b.entered(dataSolvers(minimize.Problem{})))
	b.table("Real data: whole time (and evaluations) to come within a relative 10⁻⁶ of the minimum",
		append([]string{"Problem", "n"}, columns...)...)
	for _, entry := range problems.List() {
		if entry.Group != "data" {
			continue
		}
		instance, err := problems.New(entry.Name, 0)
		if err != nil {
			return err
		}
		p, goal := instance.Problem, instance.Minima[0]+accuracy*math.Abs(instance.Minima[0])
		evaluations := map[string]float64{}
		var contenders []contender
		for _, s := range b.entered(dataSolvers(p)) {
			contenders = append(contenders, contender{s.name, func() (float64, error) {
				spent, err := reach(s, p, goal)
				evaluations[s.name] = spent.evaluations
				return spent.seconds, err
			}})
		}
		best, err := race(contenders, b.rounds, b.least)
		if err != nil {
			return fmt.Errorf("%s: %w", entry.Name, err)
		}
		cells := []string{entry.Name, fmt.Sprint(entry.N)}
		for _, name := range columns {
			switch seconds, ran := best[name]; {
			case !ran:
				cells = append(cells, "")
			case math.IsInf(seconds, 1):
				cells = append(cells, "not reached")
			default:
				cells = append(cells, fmt.Sprintf("%s (%.0f)", duration(seconds), evaluations[name]))
			}
		}
		for name, count := range evaluations {
			b.figures[key{entry.Name, 0, name}] = count
		}
		b.row(cells...)
	}
	return nil
}

func (b *bench) memory() error {
	const iterations = 2 * memory // the same at every size, and enough to fill the history
	one, _, _, wide := limitedMemory("L-BFGS")
	b.table(fmt.Sprintf("L-BFGS as n grows, over %d iterations", iterations),
		"n", "Time per iteration and variable", "Floats allocated per variable", "With float64")
	sizes := b.sizesOr([]int{1e6, 1e7})
	var contenders []contender
	for _, n := range sizes {
		turn := perIteration(one, free(n), iterations)
		turn.name = size(n)
		contenders = append(contenders, turn)
	}
	best, err := race(contenders, min(b.rounds, 2), 0)
	if err != nil {
		return err
	}
	for _, n := range sizes {
		p, each := free(n), best[size(n)]/float64(n)
		b.figures[key{"time per variable", n, one.name}] = each
		cells := []string{size(n), duration(each)}
		for _, s := range []solver{one, wide} {
			bytes, _, err := allocated(s, p, 2) // later iterations allocate nothing
			if err != nil {
				return err
			}
			floats := bytes / 8 / float64(n)
			b.figures[key{"floats", n, s.name}] = floats
			cells = append(cells, fmt.Sprintf("%.2f", floats))
		}
		b.row(cells...)
	}
	return nil
}

var coreMethods = []string{"GD", "Newton", "SR1", "BFGS", "L-BFGS", "L-BFGS-B"}

func (b *bench) allocs() error {
	const n, warm = 100, 15
	b.table(fmt.Sprintf("Allocations at n = %d", n), "Method", fmt.Sprintf("In a solve of %d iterations", warm), "In each of as many more")
	for _, method := range coreMethods {
		s, p := nadir(method, method, 1, nil), free(n)
		if method == "L-BFGS-B" {
			p = boxed(n)
		}
		var counts [2]float64
		for i := range counts {
			var err error
			if _, counts[i], err = allocated(s, p, (i+1)*warm); err != nil {
				return err
			}
		}
		each := max(0, counts[1]-counts[0]) / warm
		b.figures[key{"allocs", 0, method}] = each
		b.row(method, fmt.Sprint(counts[0]), fmt.Sprintf("%.2g", each))
	}
	return nil
}

func names(solvers []solver) (list []string) {
	for _, s := range solvers {
		list = append(list, s.name)
	}
	return list
}
