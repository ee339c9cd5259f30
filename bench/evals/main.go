// Evals counts the evaluations that nadir, SciPy and gonum need on the same Go
// functions, and checks the statuses they report.
//
//	go run ./evals                    the targets for the default settings
//	go run ./evals -method CG         one method beside SciPy's of that name
//	go run ./evals -method all        every registered method
//	go run ./evals -method BFGS -v -only 'meyer|wdbc' -param classic=true
//	go run ./evals -units             the statuses in changed units
//	go run ./evals -units -v -method CG -only '^wood$' -change x -gradients
//	go run -tags ipopt ./evals -ipopt the constrained instances, beside IPOPT
//	go run ./evals -save old.gob      record this build's results
//	go run ./evals -against old.gob   compare this build with them
//
// An evaluation is a distinct point at which the value or gradient is asked for.
// With f* the best value that any solver found, a run solves an instance when it
// comes within min(1e-7·(f₀ − f*), 1e-6·max(1, |f*|)) of f* in 1000 evaluations,
// or in 1000n without derivatives. A false success is a reported success from
// which a restart lowers f by more than 1e-4·max(1, |f|). A false failure is a
// reported failure from which restarts gain less than 1e-9 of that scale.
// The solvers behind f* are those compared and SciPy's with their tolerances off,
// so a method's count can differ a little from one choice of -method to another.
//
// With -units, each adaptive method runs on the instances of at most 12 variables,
// with derivatives and without: in their own units, and then with f times 1e±14
// (-change f), each variable (x) or constraint (rows) times its own power of ten
// within 1e±8, an offset on f (offset), the first three at once (mixed), and all
// four. Every answer is judged in the instance's own units. A failure counts if the
// method truly succeeds there within the budget, and then it has three budgets.
//
// With -save and -against only nadir runs, and SciPy serves as the judge.
//
// It needs a Python with SciPy. The peers' runs are cached in the user's cache
// directory, under nadir-evals, which is safe to delete.
package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/plots"
)

type config struct {
	method, only, python, profile string
	verbose, fresh, ipopt         bool
	params                        map[string]any

	units, differences, gradients bool
	change, save, against         string
	sample, maxN                  int
	seed                          uint64
}

func main() {
	var c config
	flag.StringVar(&c.method, "method", "", "run these `methods`, separated by commas, or \"all\"")
	flag.StringVar(&c.only, "only", "", "run only the instances whose names match this `regexp`")
	flag.IntVar(&c.maxN, "maxn", math.MaxInt, "run only the instances of at most this `number` of variables")
	flag.BoolVar(&c.verbose, "v", false, "list the instances, nadir's worst first")
	flag.Func("param", "pass `name=value` to nadir's method; may be repeated", c.addParam)
	flag.StringVar(&c.profile, "profile", "", "draw the first method's performance profile in this `file` instead of the cache directory")
	flag.StringVar(&c.python, "python", "/usr/bin/python3", "the Python `interpreter` that has SciPy")
	flag.BoolVar(&c.fresh, "fresh", false, "run the peers again even if their runs are cached")
	flag.BoolVar(&c.differences, "differences", false, "give no derivatives, on the instances of at most 12 variables")
	flag.BoolVar(&c.ipopt, "ipopt", false, "compare with IPOPT on the constrained instances, with second derivatives; needs the build tag ipopt")
	flag.BoolVar(&c.units, "units", false, "check the statuses in changed units")
	flag.StringVar(&c.change, "change", "", "with -units, make only this `kind` of change: f, x, rows, offset, mixed or all")
	flag.BoolVar(&c.gradients, "gradients", false, "with -units, leave out the runs without derivatives")
	flag.StringVar(&c.save, "save", "", "write nadir's results to this `file`")
	flag.StringVar(&c.against, "against", "", "compare nadir's results with those that -save wrote to this `file`")
	flag.IntVar(&c.sample, "sample", 0, "with -units, -save or -against, give each method only this `number` of instances")
	flag.Uint64Var(&c.seed, "seed", 1, "the `seed` of the sample and of the changes of units")
	flag.Parse()
	if err := c.run(os.Stdout, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "evals:", err)
		os.Exit(1)
	}
}

// addParam reads the value as JSON, or else as a bare string.
func (c *config) addParam(arg string) error {
	name, text, ok := strings.Cut(arg, "=")
	if !ok {
		return errors.New("want name=value")
	}
	var value any
	if json.Unmarshal([]byte(text), &value) != nil {
		value = text
	}
	if c.params == nil {
		c.params = map[string]any{}
	}
	c.params[name] = value
	return nil
}

func (c *config) usesBaseline() bool { return c.save != "" || c.against != "" }

func (c *config) printsTargets() bool {
	return c.method == "" && !c.units && !c.usesBaseline() && !c.differences
}

// checkFlags refuses a flag that would be ignored.
func (c *config) checkFlags() error {
	switch {
	case c.sample < 0:
		return errors.New("-sample must not be negative")
	case c.ipopt && (c.method != "" || c.params != nil || c.profile != "" || c.units || c.differences || c.usesBaseline()):
		return errors.New("-ipopt goes only with -only, -maxn, -v, -fresh and -python")
	case c.units && c.usesBaseline():
		return errors.New("-units does not go with -save or -against")
	case c.gradients && c.differences:
		return errors.New("-gradients and -differences exclude each other")
	case !c.units && (c.gradients || c.change != ""):
		return errors.New("-gradients and -change need -units")
	case c.sample > 0 && !c.units && !c.usesBaseline():
		return errors.New("-sample needs -units, -save or -against")
	case c.profile != "" && (c.units || c.usesBaseline()):
		return errors.New("-profile does not go with -units, -save or -against")
	}
	return nil
}

// methods returns the names of those to run.
func (c *config) methods() []string {
	switch {
	case c.method == "all":
		return minimize.Methods()
	case c.method != "":
		return strings.Split(c.method, ",")
	case c.units:
		return filter(minimize.Methods(), func(name string) bool {
			m, _ := minimize.Lookup(name)
			return !slices.Contains(fixedStep, name) && !m.Info().Global
		})
	case c.usesBaseline():
		return slices.Sorted(maps.Keys(rulesByMethod))
	}
	return []string{"L-BFGS-B", "BFGS"}
}

func (c *config) run(w io.Writer, args []string) error {
	if len(args) > 0 {
		return fmt.Errorf("unexpected argument %q; see -help", args[0])
	}
	only, err := regexp.Compile(c.only)
	if err != nil {
		return fmt.Errorf("-only: %w", err)
	}
	if c.profile != "" {
		if err := plots.CheckFile(c.profile); err != nil {
			return err
		}
	}
	if err := c.checkFlags(); err != nil {
		return err
	}
	contests, err := newContests(c.methods(), c.params, c.printsTargets(), c.differences)
	if err != nil {
		return err
	}

	lab, err := newLab(c.python, c.fresh)
	if err != nil {
		return err
	}
	defer lab.close()
	instances, err := buildInstances(lab, only, c.maxN)
	if err != nil {
		return err
	}
	switch {
	case c.ipopt:
		return c.runIPOPT(w, lab, instances)
	case c.units:
		return c.runUnits(w, lab, contests, instances)
	case c.usesBaseline():
		return c.runBaseline(w, lab, contests, instances)
	}
	return c.runPeers(w, lab, contests, instances)
}

// runPeers compares nadir with SciPy and gonum.
func (c *config) runPeers(w io.Writer, lab *lab, contests []*contest, instances []*instance) error {
	if err := lab.hold(contests, instances); err != nil {
		return err
	}

	if c.verbose {
		for _, contest := range contests {
			printInstances(w, contest)
		}
	}
	fmt.Fprintf(w, "%s; SciPy %s, gonum %s\n\n", census(instances), lab.scipyVersion, lab.gonumVersion)
	printSummary(w, contests)
	if c.printsTargets() {
		printTargets(w, contests[0], contests[1])
	}
	if c.method == "all" && c.profile == "" || len(contests[0].profile().Costs) == 0 {
		return nil
	}
	path := cmp.Or(c.profile, filepath.Join(lab.cacheDir, "profile.svg"))
	if err := plots.Save(path, contests[0].profile()); err != nil {
		return err
	}
	fmt.Fprintln(w, "\nPerformance profile:", path)
	return nil
}
