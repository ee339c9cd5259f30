// Blackbox counts the calls that nadir and NLopt need when they get values alone.
//
//	go run ./blackbox                       all four tables
//	go run ./blackbox -tables noisy -methods '""' -v
//	go run ./blackbox -seed 1 -quick        from other starts, and only until solved
//
// The tables smooth and noisy are data profiles (Moré and Wild, 2009): the share of about
// 100 standard problems on which a solver calls a point with f ≤ f* + τ·(f₀ − f*)
// within 20(n + 1) or 100(n + 1) calls. Here f is free of noise, and f* is where a method with exact
// gradients ends, or the peers' lowest value if that is less. Noise multiplies f by
// 1 + 1e-3·u, with u in [−1, 1] a hash of x. A success is false if a method with exact
// gradients gains from it more than 1e-4·max(1, |f|), and more than ten times the noise.
//
// The table hs is on the problems of Hock and Schittkowski, with 500n calls. A run
// solves one if its answer is within 1e-6 of feasible and 1e-6·max(1, |f*|) of f*. Its
// calls count until the first such point, and until the end. The ratios are geometric
// means over the problems that both it and the peer with its default step solve.
//
// The table time is COBYQA's own time for each call by the clock, which a busy machine inflates.
//
// It needs a Python with NLopt. The peers' runs are cached in the user's cache
// directory, under nadir-blackbox, which is safe to delete.
package main

import (
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

type config struct {
	tables, methods, only string
	seed                  uint64
	quick, verbose        bool
	peer                  nlopt
}

func main() {
	var c config
	flag.StringVar(&c.tables, "tables", "smooth,noisy,hs,time", "print these `tables`")
	flag.StringVar(&c.methods, "methods", `COBYQA,COBYLA,""`, "run these `methods` of nadir's")
	flag.StringVar(&c.only, "only", "", "run only the instances whose names match this `regexp`")
	flag.Uint64Var(&c.seed, "seed", 0, "move the starts at random with this `seed`, unless it is 0")
	flag.BoolVar(&c.quick, "quick", false, "cut nadir's runs short once they have solved an instance, which leaves their endings untested")
	flag.BoolVar(&c.verbose, "v", false, "list the instances")
	flag.StringVar(&c.peer.Interpreter, "python", "/usr/bin/python3", "the Python `interpreter` that has NLopt")
	flag.Parse()
	if err := c.run(os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "blackbox:", err)
		os.Exit(1)
	}
}

func (c *config) run(w io.Writer) error {
	cache, err := os.UserCacheDir()
	if err != nil {
		return err
	}
	c.peer.cacheDir = filepath.Join(cache, "nadir-blackbox")
	if err := os.MkdirAll(c.peer.cacheDir, 0o755); err != nil {
		return err
	}
	defer func() { _ = c.peer.Stop() }() // its runs are already recorded
	for table := range strings.SplitSeq(c.tables, ",") {
		switch table {
		case "smooth":
			err = c.profiles(w, 0)
		case "noisy":
			err = c.profiles(w, 1e-3)
		case "hs":
			err = c.constrained(w)
		case "time":
			err = ownTime(w)
		default:
			err = fmt.Errorf("-tables: want smooth, noisy, hs or time, not %q", table)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// instances returns those of a family that -only selects.
func (c *config) instances(family func(seed uint64) ([]*instance, error)) ([]*instance, error) {
	only, err := regexp.Compile(c.only)
	if err != nil {
		return nil, fmt.Errorf("-only: %w", err)
	}
	all, err := family(c.seed)
	return slices.DeleteFunc(all, func(in *instance) bool { return !only.MatchString(in.name) }), err
}

// solvers returns NLopt's method with its default first step and with two others, and then nadir's.
func (c *config) solvers(method string, tol float64) []solver {
	all := []solver{c.peer.solver("NLopt "+method, job{Method: method, Tol: tol})}
	for _, step := range []float64{0.1, 1} {
		all = append(all, c.peer.solver(fmt.Sprintf("  first step %g", step), job{Method: method, Tol: tol, Step: step}))
	}
	for name := range strings.SplitSeq(c.methods, ",") {
		all = append(all, nadir(strings.Trim(name, `"`)))
	}
	return all
}
