//go:build cgo

package main

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"strings"

	"github.com/nadir/nadir/internal/vec"
)

// key names a measured figure.
type key struct {
	table  string
	n      int
	column string
}

// figure returns a measurement, or NaN if this run did not make it.
func (b *bench) figure(table string, n int, column string) float64 {
	if v, ok := b.figures[key{table, n, column}]; ok {
		return v
	}
	return math.NaN()
}

type target struct {
	work, measure string
	value         float64
	relation      string
	limit         float64
}

const atLeast, atMost = "≥", "≤"

func (t target) verdict() string {
	switch {
	case math.IsNaN(t.value):
		return "not measured"
	case t.relation == atLeast && t.value >= t.limit, t.relation == atMost && t.value <= t.limit:
		return "met"
	}
	return "**missed**"
}

func (b *bench) targets() []target {
	faster := func(work, table string, n int, ours string, peer solver, limit float64) target {
		return target{work, "speed ÷ " + peer.name + "'s", b.figure(table, n, peer.name) / b.figure(table, n, ours), atLeast, limit}
	}
	growth := func(table string) float64 { return b.figure(table, 1e7, oneWorker) / b.figure(table, 1e6, oneWorker) }
	var allocs float64
	for _, method := range coreMethods {
		allocs = max(allocs, b.figure("allocs", 0, method))
	}
	const linear = 1.25 // what counts as linear: a quarter more for each variable
	return []target{
		faster("L-BFGS, n = 10⁶, 2 workers", "free", 1e6, twoWorkers, lbfgspp, 3),
		faster("L-BFGS, n = 10⁶, 1 worker", "free", 1e6, oneWorker, lbfgspp, 1.8),
		{"L-BFGS, n = 10⁶, 1 worker", "time ÷ the floor's", b.figure("free", 1e6, oneWorker) / b.figure("free", 1e6, floorName), atMost, 1.25},
		{"L-BFGS, n = 10⁵, 2 workers", "speed ÷ 1 worker's", b.figure("free", 1e5, oneWorker) / b.figure("free", 1e5, twoWorkers), atLeast, 1.4},
		faster("L-BFGS, n = 10⁴", "free", 1e4, oneWorker, lbfgspp, 2),
		faster("L-BFGS, n = 10³", "free", 1e3, oneWorker, lbfgspp, 1.2),
		faster("L-BFGS, n = 100", "free", 100, oneWorker, lbfgspp, 1),
		faster("L-BFGS, n = 10", "free", 10, oneWorker, lbfgspp, 0.6),
		faster("L-BFGS, n = 10³", "free", 1e3, oneWorker, gonumLBFGS, 3),
		faster("L-BFGS-B in the box, n = 10⁶, 2 workers", "box", 1e6, twoWorkers, fortran, 7),
		faster("L-BFGS-B in the box, n = 10⁶, 1 worker", "box", 1e6, oneWorker, fortran, 4),
		faster("L-BFGS-B in the box, n = 10³", "box", 1e3, oneWorker, fortran, 4),
		faster("BFGS, n = 10³", "bfgs", 1e3, oneWorker, gonumBFGS, 5),
		faster("Whole solve of 2-variable Rosenbrock", "rosenbrock", 2, oneWorker, gonumLBFGS, 8),
		faster("OWL-QN, n = 10⁶, 1 worker", "owlqn", 1e6, oneWorker, liblbfgs, 2),
		{"OWL-QN, WDBC lasso", "evaluations ÷ liblbfgs's", b.figure("wdbc-lasso", 0, oneWorker) / b.figure("wdbc-lasso", 0, liblbfgs.name), atMost, 1},
		{"The six core methods, once running", "allocations per iteration", allocs, atMost, 0},
		{"L-BFGS, n = 10⁶", "floats per variable", b.figure("floats", 1e6, oneWorker), atMost, memory + 8},
		{"L-BFGS, from n = 10⁶ to 10⁷", "growth of time per variable", growth("time per variable"), atMost, linear},
		{"L-BFGS, from n = 10⁶ to 10⁷", "growth of memory per variable", growth("floats"), atMost, linear},
	}
}

func (b *bench) reportTargets() {
	b.table("Targets", "Work", "Measure", "Target", "Measured", "Result")
	whole := len(b.only) == 0 && len(b.sizes) == 0
	for _, t := range b.targets() {
		measured := ""
		if !math.IsNaN(t.value) {
			measured = fmt.Sprintf("%.2f", t.value)
		} else if !whole {
			continue
		}
		b.row(t.work, t.measure, fmt.Sprint(t.relation, " ", t.limit), measured, t.verdict())
	}
	fmt.Fprintf(b.out, "\n%s, %d cores, %s kernels, %s on %s/%s. Transparent huge pages: %s. %s=%s.\n",
		processor(), runtime.GOMAXPROCS(0), vec.InstructionSet(),
		runtime.Version(), runtime.GOOS, runtime.GOARCH,
		systemFact("/sys/kernel/mm/transparent_hugepage/enabled", `\[(.*)\]`), tunables, os.Getenv(tunables))
}

// processor gives the numbers of the model too, as a virtual machine may hide its name.
func processor() string {
	fact := func(name string) string { return systemFact("/proc/cpuinfo", `(?m)^`+name+`\s*: (.*)`) }
	return fmt.Sprintf("%s (family %s, model %s)", fact("model name"), fact("cpu family"), fact("model"))
}

func systemFact(file, pattern string) string {
	text, _ := os.ReadFile(file) // only Linux has these files
	if match := regexp.MustCompile(pattern).FindSubmatch(text); match != nil {
		return string(match[1])
	}
	return "unknown"
}

func (b *bench) table(title string, columns ...string) {
	fmt.Fprintf(b.out, "\n### %s\n\n", title)
	b.row(columns...)
	fmt.Fprintf(b.out, "|%s\n", strings.Repeat("---|", len(columns)))
}

func (b *bench) row(cells ...string) { fmt.Fprintf(b.out, "| %s |\n", strings.Join(cells, " | ")) }

// duration formats seconds to three figures.
func duration(seconds float64) string {
	v := seconds * 1e9
	for _, unit := range []string{"ns", "µs", "ms"} {
		if v < 999.5 {
			return fmt.Sprintf("%.3g %s", v, unit)
		}
		v /= 1000
	}
	return fmt.Sprintf("%.3g s", v)
}

// size formats n, as a power of ten if it is a large one.
func size(n int) string {
	for power, superscript := range []rune("³⁴⁵⁶⁷⁸⁹") {
		if float64(n) == math.Pow10(power+3) {
			return "10" + string(superscript)
		}
	}
	return fmt.Sprint(n)
}
