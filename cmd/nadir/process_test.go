//go:build unix

package main

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

// TestMain lets the test binary stand in for the command.
func TestMain(m *testing.M) {
	if os.Getenv("NADIR_TEST_PROCESS") == "1" {
		main()
	}
	m.Run()
}

// process is the command at work.
type process struct {
	*exec.Cmd
	t      *testing.T
	stdin  io.Writer
	stdout strings.Builder
	stderr *bufio.Scanner
}

func startProcess(t *testing.T, args ...string) *process {
	t.Helper()
	return startWriting(t, nil, os.Args[0], args...)
}

// startWriting starts a program whose standard output is stdout, if that is not nil.
func startWriting(t *testing.T, stdout *os.File, program string, args ...string) *process {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	p := &process{Cmd: exec.CommandContext(ctx, program, args...), t: t}
	p.Env, p.Stdout = append(os.Environ(), "NADIR_TEST_PROCESS=1"), &p.stdout
	if stdout != nil {
		p.Stdout = stdout
	}
	stderr, err := p.StderrPipe()
	if err == nil {
		p.stdin, err = p.StdinPipe()
	}
	if err == nil {
		err = p.Start()
	}
	if err != nil {
		t.Skipf("cannot start the test binary, as under an emulator: %v", err)
	}
	p.stderr = bufio.NewScanner(stderr)
	return p
}

// await reads standard error up to a line that starts with prefix.
func (p *process) await(prefix string) {
	p.t.Helper()
	for p.stderr.Scan() {
		if strings.HasPrefix(strings.TrimSpace(p.stderr.Text()), prefix) {
			return
		}
	}
	p.t.Fatalf("the process ended without saying %q", prefix)
}

func (p *process) signal(s os.Signal) {
	p.t.Helper()
	if err := p.Process.Signal(s); err != nil {
		p.t.Fatal(err)
	}
}

func (p *process) exitCode() int {
	_ = p.Wait() // the code says it all
	return p.ProcessState.ExitCode()
}

// crawl is a descent so slow that only a limit ends it.
var crawl = []string{"rosenbrock", "--method", "GD", "--param", "step=1e-11"}

func TestInterruptPrintsTheBestPoint(t *testing.T) {
	t.Parallel()
	p := startProcess(t, append([]string{"solve", "--json", "--max-iter", "2e9"}, crawl...)...)
	p.await("iter ") // progress, though standard error is a pipe
	p.signal(os.Interrupt)
	if code := p.exitCode(); code != exitInterrupted {
		t.Errorf("exit code %d", code)
	}
	var got solved
	if err := json.Unmarshal([]byte(p.stdout.String()), &got); err != nil {
		t.Fatal(err)
	}
	if got.Status != "canceled" || !(*got.F < 24.2-1e-7) || len(got.X) != 2 {
		t.Errorf("got %s", &p.stdout)
	}
}

func TestInterruptEndsAWaitForInput(t *testing.T) {
	t.Parallel()
	for _, args := range [][]string{
		{"fit", "-", "--model", "y=a*x"}, {"fit", "/dev/stdin", "--model", "y=a*x"}, {"solve", "wood", "--resume", "/dev/stdin"},
	} {
		p := startProcess(t, args...)
		// More than a pipe holds, so the process is reading by the time this returns.
		if _, err := io.WriteString(p.stdin, strings.Repeat("1,2\n", 1<<19)); err != nil {
			t.Fatal(err)
		}
		p.signal(os.Interrupt)
		p.await("nadir: ")
		if code := p.exitCode(); code != exitInterrupted {
			t.Errorf("%q: exit code %d", args, code)
		}
	}
}

func TestSecondInterruptQuits(t *testing.T) {
	t.Parallel()
	// The report is more than a pipe holds, and only its first byte is read.
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	p := startWriting(t, writer, os.Args[0], "solve", "rosenbrock", "--n", "1e5", "--max-iter", "1", "--json")
	writer.Close()
	if _, err := reader.Read(make([]byte, 1)); err != nil {
		t.Fatal(err)
	}
	p.signal(os.Interrupt)
	p.await("nadir: stopping")
	p.signal(os.Interrupt)
	if code := p.exitCode(); code != exitInterrupted {
		t.Errorf("exit code %d", code)
	}
}

func TestPlotOutlivesAClosedPipe(t *testing.T) {
	t.Parallel()
	for _, line := range []string{
		"solve wood --trace", "compare wood --methods CG", "table beck", "fit ../../examples/decay.csv --model y=a*x+b",
	} {
		reader, writer, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		reader.Close()
		piped, plain := filepath.Join(t.TempDir(), "a.svg"), filepath.Join(t.TempDir(), "b.svg")
		p := startWriting(t, writer, os.Args[0], append(strings.Fields(line), "--plot", piped)...)
		writer.Close()
		nadir(t, append(strings.Fields(line), "--plot", plain)...).exits(0)
		if code := p.exitCode(); code != exitOutput || readFile(t, piped) != readFile(t, plain) {
			t.Errorf("%s: exit code %d, or not the picture of the whole run", line, code)
		}
	}
}

func TestUlimitLowersTheMemoryLimit(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("ulimit is followed on Linux")
	}
	limited := func(args string) *process {
		return startWriting(t, nil, "sh", "-c", `ulimit -v 2000000 && exec "$0" `+args, os.Args[0])
	}
	if limited("--version").exitCode() != 0 {
		t.Skip("the test binary does not start in 2 GB, as with the race detector")
	}
	for args, want := range map[string]string{"--n 30000 --method BFGS": "nadir: BFGS: 30000 variables would take", "--n 1e8": "nadir: --n"} {
		p := limited("solve rosenbrock " + args)
		p.await(want)
		if code := p.exitCode(); code != exitUsage {
			t.Errorf("%s: exit code %d", args, code)
		}
	}
}

func TestKilledRunResumesToTheSameBits(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "run.ckpt")
	args := []string{"rosenbrock", "--n", "1000", "--method", "L-BFGS", "--max-iter", "3000"}
	p := startProcess(t, append([]string{"solve", "--json", "--trace", "--checkpoint", path}, args...)...)

	// The trace fills its pipe, so the run goes no faster than it is read.
	p.await("0 ")
	p.await("1 ")
	first := readFile(t, path)
	for readFile(t, path) == first {
		time.Sleep(50 * time.Millisecond)
		for range 10 {
			p.await("")
		}
	}
	p.signal(os.Kill)
	if p.exitCode() != -1 {
		t.Fatal("the run ended before it was killed")
	}

	var resumed solved
	o := nadir(t, append([]string{"solve", "--json", "--trace", "--resume", path}, args...)...).exits(exitUnsolved)
	o.decode(&resumed)
	if rows := strings.Count(o.stderr, "\n"); rows < 100 || rows > 3000 {
		t.Errorf("the run resumed for %d of its 3000 iterations", rows)
	}
	if diff := cmp.Diff(solve(t, exitUnsolved, args...), resumed); diff != "" {
		t.Errorf("-uninterrupted +resumed:\n%s", diff)
	}
}
