//go:build mpi

package mpi_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/mpi"
)

// The test binary starts copies of itself under mpirun. These variables tell a
// copy which program to run, and give it a directory that the ranks share.
const programVar, dirVar = "NADIR_TEST_PROGRAM", "NADIR_TEST_DIR"

// world is nil in the process that starts the jobs.
var world *mpi.World

// environment is taken before the example starts MPI, which adds what mpirun cannot run under.
var environment []string

func TestMain(m *testing.M) {
	// Every job is on this machine, over shared memory; so is the example's, which has no mpirun.
	for name, value := range map[string]string{
		"btl": "self,vader", "pml": "ob1", "ess_singleton_isolated": "1",
		"mpi_yield_when_idle": "1", "odls_base_sigkill_timeout": "0",
	} {
		os.Setenv("OMPI_MCA_"+name, value)
	}
	name := os.Getenv(programVar)
	if name == "" {
		environment = os.Environ()
		os.Exit(m.Run())
	}
	err := mpi.Run(func(w *mpi.World) error {
		if world = w; name != "suite" {
			return programs[name]()
		}
		if m.Run() != 0 {
			return fmt.Errorf("tests failed on rank %d", w.Rank())
		}
		return nil
	})
	if err != nil {
		if world != nil && world.Rank() > 0 {
			os.Exit(0) // so that mpirun does not kill rank 0 before it has spoken for all
		}
		fmt.Println("Run returned:", err)
		os.Exit(1)
	}
}

// launch runs a program on several ranks, and fails the test if the job hangs.
func launch(t *testing.T, ranks int, program, dir string, args ...string) (string, error) {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	options := []string{"--oversubscribe", "--bind-to", "none", "-n", strconv.Itoa(ranks)}
	if os.Geteuid() == 0 {
		options = append(options, "--allow-run-as-root")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 4*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "mpirun", append(append(options, self), args...)...)
	cmd.Env = append(slices.Clip(environment), programVar+"="+program, dirVar+"="+dir)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // mpirun then ends its ranks
	cmd.WaitDelay = 10 * time.Second
	out, err := cmd.CombinedOutput()
	if ctx.Err() != nil || errors.Is(err, exec.ErrNotFound) {
		t.Fatalf("%s on %d ranks did not end: %v\n%s", program, ranks, err, out)
	}
	return string(out), err
}

// TestJobs runs the suite on every rank of jobs of several sizes.
func TestJobs(t *testing.T) {
	for _, ranks := range []int{1, 2, 4} {
		if world != nil && ranks != world.Size() {
			continue
		}
		t.Run(strconv.Itoa(ranks), func(t *testing.T) {
			if world != nil {
				suite(t)
				return
			}
			dir := t.TempDir()
			out, err := launch(t, ranks, "suite", dir, "-test.run=^TestJobs$", "-test.v="+strconv.FormatBool(testing.Verbose()))
			if ran, _ := filepath.Glob(filepath.Join(dir, "ran*")); err != nil || len(ran) != ranks {
				t.Fatalf("%v\n%s", err, out)
			}
			t.Log(out)
		})
	}
}

func suite(t *testing.T) {
	t.Run("reduce", testReduce)
	t.Run("exchange", testExchange)
	t.Run("data", testData)
	t.Run("methods", testEveryMethod)
	t.Run("variables", testVariables)
	t.Run("verdict", testVerdict)
	t.Run("traffic", testTraffic)
	t.Run("stops", testStops)
	t.Run("endings", testEndings)
	t.Run("invalid", testInvalid)
	t.Run("checkpoints", testCheckpoints)
	if world.Size() > 1 {
		t.Run("differing", testDiffering)
		t.Run("differing params", testDifferingParams)
		t.Run("out of step", testOutOfStep)
	}
	if err := os.WriteFile(filepath.Join(os.Getenv(dirVar), "ran"+strconv.Itoa(world.Rank())), nil, 0o666); err != nil {
		t.Error(err)
	}
}

// programs are the jobs that are meant to end badly, and their counterparts.
var programs = map[string]func() error{
	"finish": func() error { return checkpointed(nil) },
	"kill": func() error {
		return checkpointed(&killer{iteration: 10, other: filepath.Join(os.Getenv(dirVar), "gen3-rank0-of2.ckpt")})
	},
	"panic": func() error {
		p, calls := valley(evenly(40)), 0
		inner := p.FuncGrad
		p.FuncGrad = func(grad, x []float64) float64 {
			if calls++; calls == 3 && last() {
				var missing *float64
				return *missing // a signal, which must reach Go and not the handler of MPI
			}
			return inner(grad, x)
		}
		_, err := world.Minimize(context.Background(), mpi.SplitVariables, p, "", mpi.Options{})
		return err
	},
	"leave": func() error {
		if last() {
			return errors.New("no such data file")
		}
		_, err := world.Minimize(context.Background(), mpi.SplitVariables, valley(evenly(40)), "", mpi.Options{})
		fmt.Println("out of step:", errors.Is(err, mpi.ErrOutOfStep))
		return err
	},
	"both splits": func() error {
		if _, err := world.Minimize(context.Background(), mpi.SplitVariables, separable(evenly(3000)), "", mpi.Options{}); err != nil {
			return err
		}
		_, err := world.Minimize(context.Background(), mpi.SplitData, small(mpi.SplitData), "", mpi.Options{})
		return err
	},
	"twice": func() error { return mpi.Run(func(*mpi.World) error { return nil }) },
}

// checkpointed prints where the run began, and every bit of its result.
func checkpointed(k *killer) error {
	if k == nil {
		k = &killer{iteration: -1}
	}
	opts := mpi.Options{Checkpoint: mpi.Checkpoint{Dir: os.Getenv(dirVar), Iterations: 5}}
	opts.Callbacks = []callbacks.Callback{k}
	result, err := world.Minimize(context.Background(), mpi.SplitVariables, valley(evenly(10)), "L-BFGS", opts)
	if err != nil {
		return err
	}
	if x := world.Gather(nil, result.X); world.Rank() == 0 {
		fmt.Printf("began at %d; result %x %x %d %d\n", k.began, x, result.F, result.Iterations, result.FuncEvals)
	}
	return nil
}

// killer kills the last rank while it writes the checkpoint of an iteration, once
// another rank's file is complete.
type killer struct {
	iteration, began, now int
	other                 string
}

func (k *killer) Start(s *methods.State) error   { k.began = s.Iteration; return nil }
func (k *killer) Iterate(s *methods.State) error { k.now = s.Iteration; return nil }

func (k *killer) Archive(methods.Archive) {
	for k.now == k.iteration && last() {
		if _, err := os.Stat(k.other); err == nil {
			_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
		}
		time.Sleep(time.Millisecond)
	}
}

func TestKilledRankResumes(t *testing.T) {
	whole, err := launch(t, 2, "finish", t.TempDir())
	_, want, ok := strings.Cut(whole, "began at 0; ")
	if err != nil || !ok {
		t.Fatalf("the uninterrupted job: %v\n%s", err, whole)
	}

	dir := t.TempDir()
	if out, err := launch(t, 2, "kill", dir); err == nil || !strings.Contains(out, "signal 9") {
		t.Fatalf("the job outlived a killed rank: %v\n%s", err, out)
	}
	if torn, _ := filepath.Glob(filepath.Join(dir, "gen3-*.ckpt")); len(torn) != 1 {
		t.Fatalf("the third generation is %v; want rank 0's file alone", torn)
	}
	if out, err := launch(t, 1, "finish", dir); err == nil || !strings.Contains(out, "a job of 2 ranks, and this one has 1") {
		t.Errorf("resuming on fewer ranks: %v\n%s", err, out)
	}
	if out, err := launch(t, 2, "finish", dir); err != nil || !strings.Contains(out, "began at 5; "+want) {
		t.Errorf("resumed: %v\n%s\nwant from iteration 5: %s", err, out, want)
	}
	if left, _ := os.ReadDir(dir); len(left) != 4 {
		t.Errorf("the directory holds %v; want two generations of two ranks", left)
	}
}

func TestFailureEndsTheJob(t *testing.T) {
	for program, wants := range map[string][]string{
		"panic": {"panic: runtime error: invalid memory address"},
		"leave": {"out of step: true", "on rank 1: no such data file"},
		"twice": {"only once"},
	} {
		out, err := launch(t, 2, program, "")
		for _, want := range wants {
			if err == nil || !strings.Contains(out, want) {
				t.Errorf("%s: %v; want a failure with %q\n%s", program, err, want, out)
			}
		}
	}
}

// Ranks that round differently can split the variables, but not each run a copy of the method.
func TestMixedProcessors(t *testing.T) {
	if !strings.HasPrefix(vec.InstructionSet(), "AVX") {
		t.Skip("this processor has no AVX kernels to turn off")
	}
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	out, err := launch(t, 1, "both splits", "", ":", "-n", "1", "env", "GODEBUG=cpu.avx2=off", self)
	if err == nil || !strings.Contains(out, "the ranks differ in the vector instructions") {
		t.Errorf("%v\n%s", err, out)
	}
}
