package main

import (
	"context"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nadir/nadir/minimize"
)

// solved is the JSON of solve, as a user would declare it.
type solved struct {
	Method, Status string
	Success        bool
	F              *float64
	X              []float64
	Variables      []string
	Iterations     int
	FuncEvals      int `json:"func_evals"`
	Multipliers    []struct {
		Constraint string
		Value      float64
	}
}

func solve(t *testing.T, code int, args ...string) (s solved) {
	t.Helper()
	nadir(t, append([]string{"solve", "--json"}, args...)...).exits(code).decode(&s)
	return s
}

func near(t *testing.T, want, got []float64, tolerance float64) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(tolerance, 0)); diff != "" {
		t.Errorf("-want +got:\n%s", diff)
	}
}

func TestSolveShowsReferenceValues(t *testing.T) {
	for name, f := range map[string]string{"wdbc": "53.79461123", "WDBC_box": "44.97299901"} {
		nadir(t, "solve", name).exits(0).prints("f "+f+" known minimum "+f, "21 more")
	}
	nadir(t, "solve", "obstacle", "--n", "1e4").exits(0).prints("n = 10000 L-BFGS-B: converged", "at its upper bound")
	nadir(t, "solve", "freudenstein-roth", "--start", "11,-1").exits(0).prints("known local minimum 48.98425")
}

func TestSolveFormula(t *testing.T) {
	nadir(t, "solve", "100*(y-x^2)^2+(1-x)^2", "--start", "x=-1.2,y=1", "--bound", "x=:0.5", "--subject-to", "x+y<=1").
		exits(0).prints("f 0.25", "x 0.5 at its upper bound", "constraint multiplier x+y<=1 0")

	// At the minimum (1, 2), ∇f = (2, 4) = 2·∇(a+2b).
	got := solve(t, 0, "a^2+`b c`^2", "--start", "a=0", "--start", "`b c`=pi/2", "--subject-to", "a+2*`b c`>=5, max(a,0)<9")
	near(t, []float64{1, 2}, got.X, 1e-6)
	if m := got.Multipliers; len(m) != 2 || math.Abs(m[0].Value-2) > 1e-6 || m[1].Constraint != "max(a,0)<9" || got.Variables[1] != "b c" {
		t.Errorf("got %+v", got)
	}
	near(t, []float64{3}, solve(t, 0, "x", "--start", "x=5", "--bound", "x=3:").X, 0)
	nadir(t, "solve", "(x-1)^2", "--start", "x=0,z=1").exits(0).says("z has a start value but is in no formula")
}

func TestFormulaMayStartWithMinus(t *testing.T) {
	for _, args := range [][]string{
		{"-x*exp(-x)", "--start", "x=0.2"},
		{"--start", "x=0.2", "--quiet", "-x*exp(-x)"},
		{"--start=h=0.2", "-h*exp(-h)"},
		{"--start", "x=0.2", "--", "-x*exp(-x)"},
		{"-x", "--start", "x=0", "--subject-to", "-x>=-1"},
	} {
		near(t, []float64{1}, solve(t, 0, args...).X, 1e-5)
	}
}

func TestChangedProblemHasNoKnownMinimum(t *testing.T) {
	o := nadir(t, "solve", "rosenbrock", "--start", "x2=3", "--bound", "x1=:0.5").exits(0).prints("f 0.25")
	if strings.Contains(o.stdout, "known") {
		t.Error(o.stdout)
	}
}

func TestLimitsAndSettingsReachTheRun(t *testing.T) {
	for flags, status := range map[string]string{
		"--max-iter 3": "iteration limit", "--max-evals 5": "evaluation limit", "--max-time 1ns": "time limit",
		"--param maxiter=3": "iteration limit",
	} {
		if got := solve(t, exitUnsolved, strings.Fields("rosenbrock "+flags)...); got.Status != status || got.Success {
			t.Errorf("%s: got %+v", flags, got)
		}
	}
	for flags, status := range map[string]string{"--ftol 0.1": "function converged", "--xtol 0.1": "step converged"} {
		if got := solve(t, 0, strings.Fields("rosenbrock --method BFGS "+flags)...); got.Status != status {
			t.Errorf("%s: got %+v", flags, got)
		}
	}
	if got := solve(t, 0, "rosenbrock", "--method", "BFGS", "--gtol", "1000", "--workers", "2"); got.Iterations != 0 {
		t.Errorf("got %+v", got)
	}
	got := solve(t, exitUnsolved, "x^2", "--start", "x=8", "--method", "gd", "--param", "step=0.25,classic=True", "--max-iter", "2")
	near(t, []float64{2}, got.X, 0)
	nadir(t, "solve", "rosenbrock", "--max-iter", "3").exits(exitUnsolved).prints("raise --max-iter", "best f so far").says("not solved")
}

func TestJSONIsAloneAndValid(t *testing.T) {
	if got := solve(t, exitUnsolved, "log(x)", "--start", "x=-1"); got.F != nil || got.Status != "not finite" {
		t.Errorf("got %+v", got)
	}
	nadir(t, "solve", "rosenbrock", "--json", "--trace").exits(0).says("iter f optimality").decode(new(solved))
	nadir(t, "solve", "rosenbrock", "--trace").exits(0).prints("iter f optimality", "0 2.42000000000e+01")
}

func TestBadUsage(t *testing.T) {
	for line, want := range map[string]string{
		"slove":                                            "Did you mean this? solve",
		"list method":                                      `did you mean "methods"`,
		"solve":                                            "needs a problem or a formula",
		"solve x + y":                                      "put a formula in quotes",
		"solve rosenbrok":                                  `did you mean "rosenbrock"`,
		"solve rosenbrok --start x1=2":                     `did you mean "rosenbrock"`,
		"solve qqqqqq":                                     "nadir list problems",
		"solve rosenbrock --method BFSG":                   `did you mean "BFGS"`,
		"solve rosenbrock --maxiter 3":                     "did you mean --max-iter?",
		"solve rosenbrock -method BFGS":                    "did you mean --method?",
		"solve rosenbrock --n 0":                           "whole number above 0",
		"solve rosenbrock --gtol NaN":                      "want a number",
		"solve rosenbrock --max-time soon":                 "such as 500ms",
		"solve wood --method L-BFGS --param maxcro=3":      `did you mean "maxcor"`,
		"solve rosenbrock --param maxcor":                  "not name=value",
		"solve rosenbrock --start 1,2,3":                   "has 2 variables",
		"solve rosenbrock --plot a.jpg":                    "--plot",
		"solve rosenbrock --resume absent":                 "--resume",
		"solve wood --format csv --json":                   "format json",
		"solve wood --solution x1=1":                       "no value for x2",
		"solve wood --n 5":                                 "n = 4",
		"solve wdbc-box --method BFGS":                     "L-BFGS-B",
		"solve wdbc --method BFGS --max-memory 1e-9":       "--max-memory allows",
		"solve sparse-qp --n 1e5 --method SLSQP":           "GiB; interior-point",
		"solve x^2":                                        "as in --start",
		"solve x^2+y --start x=1":                          "unknown name y",
		"solve x^2 --start x=1,5":                          "a point for decimals",
		"solve x^2 --start x=1;y=2":                        "commas between",
		"solve x^2 --start x=1,x=2":                        "twice",
		"solve x^2 --start x=inf":                          "not finite",
		"solve x^2 --start x=1 --n 3":                      "built-in problems",
		"solve x^2 --start x=1 --bound x=2":                "x=2:2 to fix",
		"solve x^2 --start x=1 --bound x=2:1":              "at least 2 and at most 1",
		"solve x^2 --start x=1 --bound y=0:1":              "no variable y",
		"solve x^2 --start x=1 --subject-to x+1":           "needs <=",
		"compare":                                          "needs a problem",
		"compare wood --methods BFGS,Newtn":                `did you mean "Newton"`,
		"compare wood --methods GD,step=1":                 "follow colons",
		"compare wood --methods BFGS CG":                   "CG is a method",
		"compare wood --methods CG,CG":                     "twice",
		"compare wood --param nonsense=1":                  "no method applies",
		"compare wood --json --format csv":                 "format json",
		"fit":                                              "needs a data file",
		"fit a.csv --start a=1":                            "needs a model",
		"fit a.csv --model y=a*x --start a=0,5":            "with a point for decimals",
		"fit - --model y=a*x --loss log1p(r)":              "squared residual z",
		"fit - --model y=a*x --confidence 95":              "such as 0.95",
		"fit a.csv --model y=a*x --start a=1":              "a.csv",
		"fit - --model y=a*x --start a=1 --loss hubert":    "huber",
		"fit - --model y=a*x --start a=1 --loss-scale 2":   "needs a robust --loss",
		"fit - --model y=a*x --start a=1 --absolute-sigma": "needs --sigma",
	} {
		if o := nadir(t, strings.Fields(line)...).exits(exitUsage).says(want); o.stdout != "" {
			t.Errorf("%s printed %q", line, o.stdout)
		}
	}
}

func TestHelp(t *testing.T) {
	nadir(t).exits(0).prints("Exit status", "compare")
	for _, cmd := range newRootCommand().Commands() {
		nadir(t, cmd.Name(), "-h").exits(0).prints("Examples: ", "nadir "+cmd.Name())
	}
}

func TestCanceledRunPrintsItsPoint(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(errInterrupted)
	nadirWith(ctx, t, "", "solve", "rosenbrock").exits(exitInterrupted).prints("canceled", "x1 -1.2")
	nadirWith(ctx, t, "", "compare", "rosenbrock", "--json").exits(exitInterrupted).prints("[]")
	nadirWith(ctx, t, line, "fit", "-", "--model", "y=a*x", "--start", "a=7", "--json").exits(exitInterrupted).prints(`"value": 7`)
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("disk full") }

func TestLostOutputIsAFailure(t *testing.T) {
	if code := execute(t.Context(), []string{"solve", "rosenbrock"}, nil, fullDisk{}, io.Discard); code != exitOutput {
		t.Errorf("exit code %d", code)
	}
}

func TestUnwritableCheckpointIsBadUsage(t *testing.T) {
	dir := t.TempDir()
	for path, want := range map[string]string{filepath.Join(dir, "absent", "a.ckpt"): "cannot write in folder", dir: "not a regular file"} {
		for _, o := range []outcome{nadir(t, "solve", "rosenbrock", "--checkpoint", path), fitLine(t, line, "--checkpoint", path)} {
			if o.exits(exitUsage).says("--checkpoint", want); o.stdout != "" {
				t.Errorf("%q ran:\n%s", o.args, o.stdout)
			}
		}
	}
}

func TestReportOfManyRowsIsShort(t *testing.T) {
	const n = 100_000
	big := &task{constraints: map[int]string{50: "x1<=1"}}
	big.Name, big.Problem.X0 = "big", make([]float64, n)
	big.Problem.VectorConstraints = []minimize.VectorConstraint{{Lower: make([]float64, n)}}
	r := &minimize.Result{Success: true, X: big.Problem.X0}
	r.Multipliers = make([]float64, n)
	var report strings.Builder
	if err := writeReport(&report, big, r); err != nil || strings.Count(report.String(), "\n") > 40 {
		t.Errorf("%v in a report of %d bytes", err, report.Len())
	}
	outcome{t: t, stdout: report.String()}.prints("n = 100000, m = 100000", "c10 0 x1<=1 0 ... 99989 more")
}

func TestPictureSaysWhatItCannotDraw(t *testing.T) {
	const name = "\U0010FFF0" // for private use, and so in no font
	args := []string{"solve", "`" + name + "`^2", "--start", name + "=1", "--plot"}
	nadir(t, append(args, filepath.Join(t.TempDir(), "a.png"))...).exits(0).says("no font on this system has")
	nadir(t, append(args, filepath.Join(t.TempDir(), "a.svg"))...).exits(0).holdsNo("no font")
}

func TestCheckpointIsNeverLost(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.ckpt")
	args := []string{"100*(y-x^2)^2+(1-x)^2", "--start", "x=-1.2,y=1"}
	solve(t, exitUnsolved, append(args, "--checkpoint", path, "--max-iter", "5")...)
	saved := readFile(t, path)

	nadir(t, "solve", "wood", "--checkpoint", path).exits(exitUsage).says("add --resume")
	nadir(t, "solve", "wood", "--checkpoint", path, "--resume", path).exits(exitUsage).says("--resume:")
	nadir(t, "solve", "x^2+y^2", "--start", "x=-1.2,y=1", "--checkpoint", path, "--resume", path).exits(exitUsage).says("--resume:")
	if readFile(t, path) != saved {
		t.Error("the checkpoint was changed")
	}
	if diff := cmp.Diff(solve(t, 0, args...), solve(t, 0, append(args, "--resume", path)...)); diff != "" {
		t.Errorf("-uninterrupted +resumed:\n%s", diff)
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestPlots(t *testing.T) {
	for command, labels := range map[string][]string{
		"solve wood --method CG": {"CG on wood", "f − known minimum", "optimality"},
		"solve (u-2)^2+v^2 --start u=0,v=1 --bound u=:1 --subject-to v>=u": {">u<", ">v<", ">bound<", ">constraint<", ">infeasible<"},
		"compare wood --methods BFGS,CG:maxiter=4,GD:nonsense=1":           {">BFGS<", "CG:maxiter=4", callsLabel},
		"compare beale --methods BFGS,CMA-ES:seed=2 --max-evals 200":       {">x1<", callsLabel},
		"compare beale --methods BFGS,CG":                                  {">x1<", ">minimum<"},
		"compare wood beale --methods BFGS,CG":                             {"2 problems", ">CG<"},
		"fit - --model y=a*x+b --start a=1,b=0":                            {">x<", "residual", "95% confidence band"},
		"fit - --model y~a*np.sqrt(|x|)":                                   {"y~a*np.sqrt(|x|)"},
		"fit - --model y=a --start a=1":                                    {">observation<"},
		"fit - --model y=a*x+b*s --start a=1,b=0":                          {"fitted y"},
	} {
		path := filepath.Join(t.TempDir(), "plot.svg")
		nadirWith(t.Context(), t, line, append(strings.Fields(command), "--plot", path)...).exits(0)
		svg := readFile(t, path)
		for _, label := range labels {
			if !strings.Contains(svg, label) {
				t.Errorf("%s: no %q in the picture", command, label)
			}
		}
	}
}
