// Ipopt times nadir's interior-point method against IPOPT on the large problems of the catalogue.
//
//	OPENBLAS_NUM_THREADS=1 go run -tags ipopt ./ipopt
//	go run ./ipopt -peer=false control:100000 control:1000000
//
// Both get the same Go functions, with exact sparse Hessians, and one thread. IPOPT has its
// defaults but for bound_relax_factor 0, once with each of its barrier strategies. A time
// is the least CPU time of the process over the repeats, the functions included.
//
// It needs Debian's coinor-libipopt-dev. The small problems are compared by evals -ipopt.
package main

import (
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"syscall"
	"text/tabwriter"

	"github.com/nadir/nadir/bench/internal/ipopt"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

var standard = []string{"control:100000", "hanging-chain:10000", "poisson-control:80000", "sparse-qp:20000", "sparse-lp:20000"}

// outcome is how a run ended.
type outcome struct {
	x          []float64
	f          float64
	iterations int
	success    bool
}

type solver struct {
	name  string
	solve func(minimize.Problem) (outcome, error)
}

func nadir(p minimize.Problem) (outcome, error) {
	r, err := minimize.Minimize(p, "interior-point", minimize.Options{Workers: 1})
	if r == nil {
		return outcome{}, err
	}
	return outcome{r.X, r.F, r.Iterations, r.Success}, nil
}

func peer(strategy string, seconds float64) solver {
	return solver{"IPOPT, " + strategy, func(p minimize.Problem) (outcome, error) {
		r, err := ipopt.Solve(p, ipopt.Options{"mu_strategy": strategy, "max_cpu_time": seconds})
		if err != nil {
			return outcome{}, err
		}
		return outcome{r.X, r.F, r.Iterations, r.Success}, nil
	}}
}

func main() {
	withPeer := flag.Bool("peer", true, "run IPOPT too")
	repeats := flag.Int("repeats", 3, "run each solver this `number` of times")
	limit := flag.Float64("limit", 60, "stop IPOPT after this many `seconds`")
	flag.Parse()
	runtime.GOMAXPROCS(1)
	solvers := []solver{{"nadir", nadir}}
	if *withPeer {
		solvers = append(solvers, peer("monotone", *limit), peer("adaptive", *limit))
	}
	specs := flag.Args()
	if len(specs) == 0 {
		specs = standard
	}
	table := tabwriter.NewWriter(os.Stdout, 12, 0, 2, ' ', 0)
	for _, spec := range specs {
		fmt.Fprintln(table, "problem\tsolver\tsuccess\titerations\tseconds\tagainst nadir\tf\tknown minimum\tviolation\tpeak MB so far")
		if err := compare(table, spec, solvers, max(*repeats, 1)); err != nil {
			fmt.Fprintf(os.Stderr, "ipopt: %s: %v\n", spec, err)
			os.Exit(1)
		}
		_ = table.Flush()
	}
}

// compare runs the solvers on a problem given as name:size.
func compare(w io.Writer, spec string, solvers []solver, repeats int) error {
	name, size, _ := strings.Cut(spec, ":")
	n, err := strconv.Atoi(size)
	if err != nil {
		return fmt.Errorf("want name:size: %w", err)
	}
	in, err := problems.New(name, n)
	if err != nil {
		return err
	}
	if len(in.Problem.VectorConstraints) != 1 || in.Problem.LagrangianHess == nil {
		return fmt.Errorf("want one of the sparse problems, such as %s", standard[0])
	}
	known, own := math.NaN(), 0.0
	if len(in.Minima) > 0 {
		known = in.Minima[0]
	}
	for k, s := range solvers {
		var o outcome
		least := math.Inf(1)
		for range repeats {
			debug.FreeOSMemory()
			before, _ := usage()
			if o, err = s.solve(in.Problem); err != nil {
				return err
			}
			after, _ := usage()
			least = min(least, after-before)
		}
		if k == 0 {
			own = least
		}
		_, peak := usage()
		fmt.Fprintf(w, "%s\t%s\t%v\t%d\t%.3g\t%.3g\t%.10g\t%.10g\t%.1g\t%.0f\n",
			spec, s.name, o.success, o.iterations, least, least/own, o.f, known, violation(in.Problem.VectorConstraints[0], o.x), peak)
	}
	return nil
}

func violation(rows minimize.VectorConstraint, x []float64) (worst float64) {
	values := make([]float64, len(rows.Lower))
	rows.Func(values, x)
	for j, v := range values {
		worst = max(worst, rows.Lower[j]-v, v-rows.Upper[j])
	}
	return worst
}

// usage returns the CPU seconds of the process, and on Linux its peak memory in MB.
func usage() (seconds, peak float64) {
	var r syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &r) // it fails only for another argument
	return float64(r.Utime.Nano()+r.Stime.Nano()) / 1e9, float64(r.Maxrss) / 1e3
}
