//go:build cgo

// Command speed times nadir beside gonum, Fortran L-BFGS-B 3.0, liblbfgs and
// LBFGS++, and beside the memory floor: a plain read of the 3m vectors that an
// iteration of L-BFGS must touch. It prints Markdown tables, the last of which
// holds the results against the project's targets.
//
//	go run ./speed                                  # everything
//	go run ./speed -only box -n 1e6 -rounds 1       # one row
//	go run ./speed -only free -n 1e3 -cpuprofile cpu.out
//
// It needs Debian's g++, liblbfgsb-dev, liblbfgs-dev, liblbfgspp-dev and
// libeigen3-dev, and about 3 GB of memory for n = 10⁷.
//
// All solvers call the same Go objective, the chained Rosenbrock function, with
// memory 10 and their tolerances off, for the same number of iterations. Time
// per iteration includes set-up and excludes the objective. The solvers take
// turns, and each one's best round counts.
//
// Set-up includes page faults, and nadir asks Linux for huge pages. So that the
// peers in C, C++ and Fortran get them too, the command starts itself again with
// glibc.malloc.hugetlb=1, unless GLIBC_TUNABLES has that setting. To time nadir's
// AVX2 kernels on a processor with AVX-512, set GODEBUG=cpu.avx512f=off. The Fortran
// code uses the system's BLAS, with its threads unless OPENBLAS_NUM_THREADS=1.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/pprof"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// bench is the settings of one run, and the figures it has measured.
type bench struct {
	only               []string
	sizes              []int
	rounds, iterations int
	least              time.Duration
	alone, all         bool
	profile            string

	out     io.Writer
	figures map[key]float64
}

func main() {
	b := &bench{out: os.Stdout, figures: map[key]float64{}}
	flag.Func("only", "run only these `tables`, separated by commas: "+strings.Join(sectionNames(), ", "), b.setOnly)
	flag.Func("n", "run these `sizes`, separated by commas, such as 1e3,1e6", b.setSizes)
	flag.IntVar(&b.rounds, "rounds", 3, "turns for each solver; fewer from n = 10⁵")
	flag.DurationVar(&b.least, "time", 3*time.Second, "add rounds until a row has taken this long")
	flag.IntVar(&b.iterations, "iterations", 0, "iterations of each solve (default 20 to 100, by size)")
	flag.BoolVar(&b.alone, "alone", false, "leave out the peers and the floor")
	flag.BoolVar(&b.all, "all", false, "run the slowest peers at the largest sizes too")
	flag.StringVar(&b.profile, "cpuprofile", "", "write a CPU profile of nadir's runs to this `file`; implies -alone")
	flag.Parse()
	if flag.NArg() > 0 || b.rounds < 1 || b.iterations < 0 {
		fmt.Fprintln(os.Stderr, "speed takes only flags, and its counts must be positive")
		flag.Usage()
		os.Exit(2)
	}
	err := shareHugePages()
	if err == nil {
		err = b.run()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "speed:", err)
		os.Exit(1)
	}
}

const tunables = "GLIBC_TUNABLES"

// shareHugePages replaces the process by one whose malloc asks for huge pages,
// as glibc reads its settings only at the start.
func shareHugePages() error {
	const setting = "glibc.malloc.hugetlb="
	given := os.Getenv(tunables)
	if runtime.GOOS != "linux" || strings.Contains(given, setting) {
		return nil
	}
	if err := os.Setenv(tunables, strings.TrimPrefix(given+":"+setting+"1", ":")); err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	return syscall.Exec(self, os.Args, os.Environ())
}

// run makes every table that it can, even after one fails.
func (b *bench) run() (err error) {
	if b.profile != "" {
		b.alone = true
		stopBLASThreads()
		file, createErr := os.Create(b.profile)
		if createErr != nil {
			return createErr
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	for _, s := range sections {
		if len(b.only) > 0 && !slices.Contains(b.only, s.name) {
			continue
		}
		if failure := s.run(b); failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", s.name, failure))
		}
	}
	b.reportTargets()
	return err
}

func sectionNames() (list []string) {
	for _, s := range sections {
		list = append(list, s.name)
	}
	return list
}

func (b *bench) setOnly(list string) error {
	b.only = strings.Split(list, ",")
	for _, name := range b.only {
		if !slices.Contains(sectionNames(), name) {
			return fmt.Errorf("there is no table %q", name)
		}
	}
	return nil
}

func (b *bench) setSizes(list string) error {
	const largest = 5e7 // Fortran indexes its workspace with 32 bits
	for field := range strings.SplitSeq(list, ",") {
		n, err := strconv.ParseFloat(field, 64)
		if err != nil || n != float64(int(n)) || n < 2 || n > largest {
			return fmt.Errorf("%q is not a whole number from 2 to %g", field, largest)
		}
		b.sizes = append(b.sizes, int(n))
	}
	return nil
}

func (b *bench) sizesOr(usual []int) []int {
	if len(b.sizes) > 0 {
		return b.sizes
	}
	return usual
}

func (b *bench) iterationsAt(n int) int {
	switch {
	case b.iterations > 0:
		return b.iterations
	case n > 1e6:
		return 20
	case n >= 1e5:
		return 50
	case n < 100: // more would run into the rounding error at the minimum
		return 30
	}
	return 100
}

func (b *bench) roundsAt(n int) int {
	switch {
	case n > 1e6:
		return 1
	case n >= coldFrom: // each turn is two runs
		return min(b.rounds, 2)
	}
	return b.rounds
}

// entered returns the solvers that take part in this run.
func (b *bench) entered(solvers []solver) []solver {
	return slices.DeleteFunc(solvers, func(s solver) bool { return s.peer && b.alone })
}
