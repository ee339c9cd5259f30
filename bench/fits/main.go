// Command fits counts the curve fits that reach the least sum of squares without
// a good start: by leastsq with none, by leastsq from ones, and by SciPy's
// curve_fit from ones, which is its default. All use differences.
//
//	go run ./fits [-seeds 3] [-only regexp] [-v]
package main

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
)

//go:embed curve_fit.py
var script string

var (
	shared  = flag.String("shared", "../../shared", "the `folder` that holds fits/ and data/nist/")
	python  = flag.String("python", "/usr/bin/python3", "an `interpreter` with SciPy, or nothing to leave that out")
	seeds   = flag.Uint64("seeds", 3, "the `number` of data sets of each synthetic family")
	first   = flag.Uint64("seed", 2000, "the `seed` of the first")
	only    = flag.String("only", "", "a `regexp` for the sets and fits to run, as set/fit")
	ones    = flag.Bool("ones", true, "also run leastsq from ones")
	verbose = flag.Bool("v", false, "list leastsq's misses")
)

type set struct {
	name  string
	tasks []task
}

type ending struct {
	Success bool
	RSS     float64
}

// tally counts the fits that reach the least sum, and those that claim success above it.
type tally struct{ reached, wrong, runs int }

func (t *tally) add(task task, e ending) (reached bool) {
	const tolerance = 1e-4
	reached = e.RSS <= task.least*(1+tolerance)
	t.runs++
	if reached {
		t.reached++
	} else if e.Success {
		t.wrong++
	}
	return reached
}

func (t tally) String() string {
	if t.runs == 0 {
		return "-"
	}
	return fmt.Sprintf("%d (%d)", t.reached, t.wrong)
}

func main() {
	flag.Parse()
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	sets, err := load()
	if err != nil {
		return err
	}
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 3, ' ', 0)
	fmt.Fprintln(w, "set\tfits\tno start\tfrom ones\tfrom the poor start\tcurve_fit from ones\tmedian evaluations and time, no start")
	var version string
	for _, s := range sets {
		var open, fromOnes, poor, peer tally
		var evals []int
		var times []time.Duration
		for _, t := range s.tasks {
			r, err := attempt(&open, t, "no start", nil)
			if err != nil {
				return err
			}
			evals, times = append(evals, r.FuncEvals), append(times, r.UserTime+r.SolverTime)
			if *ones {
				_, err = attempt(&fromOnes, t, "ones", func(string) float64 { return 1 })
			}
			if t.start != nil && err == nil {
				_, err = attempt(&poor, t, "the poor start", func(name string) float64 { return t.start[name] })
			}
			if err != nil {
				return err
			}
		}
		if *python != "" {
			if version, err = curveFit(&peer, s.tasks); err != nil {
				return err
			}
		}
		slices.Sort(evals)
		slices.Sort(times)
		fmt.Fprintf(w, "%s\t%d\t%v\t%v\t%v\t%v\t%d, %v\n", s.name, len(s.tasks), open, fromOnes, poor, peer,
			evals[len(evals)/2], times[len(times)/2].Round(time.Millisecond))
	}
	fmt.Fprintf(w, "\nFits that reach the least sum (and that report success above it). SciPy %s\n", version)
	return w.Flush()
}

// load returns the sets with the tasks that were asked for.
func load() ([]set, error) {
	wanted, err := regexp.Compile(*only)
	if err != nil {
		return nil, err
	}
	sets := []set{{name: "reported"}, {name: "NIST"}, {name: "tuning"}, {name: "held out"}}
	if sets[0].tasks, err = reportedFits(filepath.Join(*shared, "fits")); err != nil {
		return nil, err
	}
	if sets[1].tasks, err = nistFits(filepath.Join(*shared, "data", "nist")); err != nil {
		return nil, err
	}
	for k, families := range [][]family{tuningFamilies, heldOutFamilies} {
		for _, f := range families {
			for seed := range *seeds {
				t, err := f.instance(*first + seed)
				if err != nil {
					return nil, err
				}
				sets[2+k].tasks = append(sets[2+k].tasks, t)
			}
		}
	}
	for k, s := range sets {
		sets[k].tasks = slices.DeleteFunc(s.tasks, func(t task) bool { return !wanted.MatchString(s.name + "/" + t.name) })
	}
	return slices.DeleteFunc(sets, func(s set) bool { return len(s.tasks) == 0 }), nil
}

// attempt fits from the given start, or from none if that is nil.
func attempt(count *tally, t task, label string, start func(name string) float64) (*leastsq.Result, error) {
	m, names, err := compile(t.formula)
	if err != nil {
		return nil, err
	}
	c := leastsq.Curve[[]float64]{Model: m, X: t.x, Y: t.y, Names: names}
	for _, name := range names {
		if start != nil {
			c.Start = append(c.Start, start(name))
		}
	}
	r, err := leastsq.Fit(c, minimize.Options{})
	if r == nil {
		return nil, err
	}
	if reached := count.add(t, ending{r.Success, r.RSS}); *verbose && (!reached || !r.Success) {
		fmt.Printf("%s, %s: %v at %.6g times the least sum, x from %.4g to %.4g, %d rows, %d evaluations\n\t%.5g\n\t%s %q\n",
			t.name, label, r.Status, r.RSS/t.least, t.x[0][0], t.x[len(t.x)-1][0], len(t.x), r.FuncEvals, r.X, r.Searched, r.Warnings)
	}
	return r, nil
}

// curveFit runs SciPy on the tasks, and returns its version.
func curveFit(count *tally, tasks []task) (string, error) {
	var fits []map[string]any
	for _, t := range tasks {
		_, names, err := compile(t.formula)
		if err != nil {
			return "", err
		}
		fits = append(fits, map[string]any{"Formula": t.formula, "Names": names, "X": t.x, "Y": t.y})
	}
	input, err := json.Marshal(fits)
	if err != nil {
		return "", err
	}
	cmd := exec.Command(*python, "-c", script)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("running SciPy with %s: %w", *python, err)
	}
	var reply struct {
		Version string
		Endings []ending
	}
	if err := json.Unmarshal(output, &reply); err != nil {
		return "", err
	}
	for i, e := range reply.Endings {
		count.add(tasks[i], e)
	}
	return reply.Version, nil
}
