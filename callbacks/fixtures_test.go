package callbacks_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
)

// The fixtures are checkpoints, in a directory testdata/vN for each version of
// the format. Users' files must go on working, so neither a fixture nor the
// problem that it belongs to is ever changed.
var writeFixtures = flag.Bool("write-fixtures", false, "write the checkpoints that the directory of today's format lacks")

type params = map[string]any

// fixture describes the run that a checkpoint was taken from.
type fixture struct {
	solve     func(minimize.Options) (x []float64, err error)
	iteration int
	want      []float64
	params    params
}

func by(method string, p minimize.Problem) func(minimize.Options) ([]float64, error) {
	return func(opts minimize.Options) ([]float64, error) {
		r, err := minimize.Minimize(p, method, opts)
		if r == nil {
			return nil, err
		}
		return r.X, err
	}
}

// fit is a·exp(−b·t) + c on exact data, with the optimum for its parameters.
func fit(jacobian bool) func(minimize.Options) ([]float64, error) {
	p := leastsq.Problem{X0: []float64{1, -0.1, 0}, Rows: terms, Residuals: func(dst, x []float64) {
		for i := range dst {
			t := float64(i)
			dst[i] = x[0]*math.Exp(-x[1]*t) + x[2] - optimum[0]*math.Exp(-optimum[1]*t) - optimum[2]
		}
	}}
	if jacobian {
		p.Jacobian = func(jac *mat.Dense, x []float64) {
			for i := range terms {
				e := math.Exp(-x[1] * float64(i))
				jac.SetRow(i, []float64{e, -x[0] * float64(i) * e, 1})
			}
		}
	}
	return func(opts minimize.Options) ([]float64, error) {
		r, err := leastsq.Solve(p, opts)
		if r == nil {
			return nil, err
		}
		return r.X, err
	}
}

// hyperbolic is Σ (1 + i mod 3)·cosh(xᵢ − 1), whose minima are known under bounds and L1 too.
func hyperbolic(n int) minimize.Problem {
	return minimize.Problem{X0: slices.Repeat([]float64{-1}, n), FuncGrad: func(grad, x []float64) (f float64) {
		for i, xi := range x {
			f += float64(1+i%3) * math.Cosh(xi-1)
			grad[i] = float64(1+i%3) * math.Sinh(xi-1)
		}
		return f
	}}
}

func fixtures() map[string]fixture {
	ones := func(n int) []float64 { return slices.Repeat([]float64{1}, n) }
	boxed, sparse, curved := hyperbolic(3), hyperbolic(3), hyperbolic(3)
	boxed.Lower, boxed.Upper = []float64{-2, -2, -2}, []float64{0.5, 5, 5}
	sparse.L1 = []float64{2, 1, 0}
	curved.Hess = func(hess *mat.SymDense, x []float64) {
		for i, xi := range x {
			hess.SetSym(i, i, float64(1+i%3)*math.Cosh(xi-1))
		}
	}
	inBox, shrunk := []float64{0.5, 1, 1}, []float64{0, 1 - math.Asinh(0.5), 1}

	// The point of the unit disc in the plane x₂ = x₀ that is nearest to (2, 2, 1) in a weighted norm, with no derivatives.
	disc := minimize.Problem{
		X0:   []float64{-1, 0.5, 2},
		Func: func(x []float64) float64 { return (x[0]-2)*(x[0]-2) + 2*(x[1]-2)*(x[1]-2) + (x[2]-1)*(x[2]-1) },
		Constraints: []minimize.Constraint{
			minimize.AtMost(func(x []float64) float64 { return x[0]*x[0] + x[1]*x[1] }, 1),
			minimize.Equal(func(x []float64) float64 { return x[2] - x[0] }, 0),
		},
	}
	onDisc := []float64{0.6, 0.8, 0.6}

	all := map[string]fixture{
		"fit-jacobian":          {fit(true), 2, optimum, nil},
		"fit-differences":       {fit(false), 2, optimum, nil},
		"float32":               {by("L-BFGS", quartic(true)), 5, optimum, params{"float32": true, "maxcor": 3}},
		"float32-bounds":        {by("L-BFGS-B", boxed), 3, inBox, params{"float32": true}},
		"bounds":                {by("L-BFGS-B", boxed), 3, inBox, nil},
		"L1":                    {by("OWL-QN", sparse), 3, shrunk, nil},
		"constraints":           {by("SLSQP", disc), 2, onDisc, nil},
		"differences-forward":   {by("BFGS", quartic(false)), 2, optimum, nil},
		"differences-central":   {by("CG", quartic(false)), 17, optimum, params{"gtol": 1e-10}},
		"automatic":             {by("", hyperbolic(3)), 2, ones(3), nil},
		"automatic-bounds":      {by("", boxed), 2, inBox, nil},
		"automatic-constraints": {by("", disc), 3, onDisc, nil},
		"automatic-hessian":     {by("", curved), 2, ones(3), nil},
		"automatic-L1":          {by("", sparse), 2, shrunk, nil},
		"automatic-large":       {by("", hyperbolic(201)), 2, ones(201), nil},
		"automatic-maxcor":      {by("", hyperbolic(3)), 2, ones(3), params{"maxcor": 4}},
	}
	for _, name := range minimize.Methods() {
		all[name] = fixture{by(name, quarticSum()), 2, optimum, nil}
	}
	return all
}

func TestFixturesResume(t *testing.T) {
	all := fixtures()
	paths, err := filepath.Glob("testdata/v*/*.ckpt")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no fixtures: %v", err)
	}
	for _, path := range paths {
		f, ok := all[strings.TrimSuffix(filepath.Base(path), ".ckpt")]
		if !ok {
			t.Errorf("%s belongs to no run", path)
			continue
		}
		var h callbacks.History
		x, err := f.solve(minimize.Options{Params: f.params, Resume: bytes.NewReader(read(t, path)), Callbacks: []callbacks.Callback{&h}})
		if err != nil || h.Records[0].Iteration != f.iteration || !cmp.Equal(x, f.want, cmpopts.EquateApprox(0, 1e-4)) {
			t.Errorf("%s resumed to %v, %v; want %v", path, x, err, f.want)
		}
	}
}

// Format 1 kept the sizes of the variables with the differences, and knew no
// verdict. A run from it must itself be saved and resumed, to the bit.
func TestFormat1ByDifferencesMigrates(t *testing.T) {
	for name, method := range map[string]string{"differences-forward": "BFGS", "differences-central": "CG"} {
		f, saved := fixtures()[name], saver{}
		resume := func(from []byte, c ...callbacks.Callback) *minimize.Result {
			r, err := minimize.Minimize(quartic(false), method, minimize.Options{Params: f.params, Resume: bytes.NewReader(from), Callbacks: c})
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			return r
		}
		var h callbacks.History
		want := resume(read(t, "testdata/v1/"+name+".ckpt"), saved, &h)
		if got := resume(saved[f.iteration]); !cmp.Equal(want, got, identical) {
			t.Errorf("%s, saved again:\n%s", name, cmp.Diff(want, got, identical))
		}
		// A trial and its gradient take 1 + n calls forwards, and 1 + 2n centrally.
		if calls := h.Records[1].FuncEvals - h.Records[0].FuncEvals; (calls >= 7) != (name == "differences-central") {
			t.Errorf("%s: the next iteration took %d calls", name, calls)
		}
	}
}

func TestTodaysFormatHasEveryFixture(t *testing.T) {
	for name, f := range fixtures() {
		saved := saver{}
		_, err := f.solve(minimize.Options{MaxIter: f.iteration, Params: f.params, Callbacks: []callbacks.Callback{saved}})
		if saved[0] == nil {
			t.Fatalf("%s: %v", name, err)
		}
		path := fmt.Sprintf("testdata/v%d/%s.ckpt", saved[0][len("NADIRCKP")], name)
		switch _, missing := os.Stat(path); {
		case missing == nil:
		case *writeFixtures && saved[f.iteration] == nil:
			t.Errorf("%s ended before iteration %d: %v", name, f.iteration, err)
		case *writeFixtures:
			if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, saved[f.iteration], 0o666)); err != nil {
				t.Error(err)
			}
		case os.Getenv("CI") == "true":
			t.Errorf("%v; run go test ./callbacks -run EveryFixture -write-fixtures", missing)
		default:
			t.Log(missing)
		}
	}
}

// A run saved with other settings than today's defaults stands for one of a release that had other defaults.
func TestDefaultsGiveWayToTheCheckpoint(t *testing.T) {
	for method, settings := range map[string]params{
		"L-BFGS":      {"maxcor": 3, "float32": true, "scaling": "scalar"},
		"L-BFGS-B":    {"maxcor": 2, "float32": true, "scaling": "identity"},
		"OWL-QN":      {"maxcor": 2, "float32": true},
		"BFGS":        {"scaling": "once"},
		"DFP":         {"scaling": "none"},
		"CG":          {"formula": "fletcher-reeves", "restart": 3},
		"Newton":      {"modification": "gradient"},
		"Newton-CG":   {"maxCGit": 1, "maxcor": 2},
		"TNC":         {"maxCGit": 1, "maxcor": 2},
		"Nelder-Mead": {"adaptive": false},
		"Adam":        {"batch_size": 5},
		"oLBFGS":      {"batch_size": 5, "maxcor": 2},
	} {
		p, saved := quarticSum(), saver{}
		if method == "L-BFGS-B" {
			p.Upper = []float64{0.25, 2, 3}
		}
		want, _ := minimize.Minimize(p, method, minimize.Options{MaxIter: 20, Params: settings, Callbacks: []callbacks.Callback{saved}})
		for _, name := range []string{method, ""} {
			got, err := minimize.Minimize(p, name, minimize.Options{MaxIter: 20, Resume: bytes.NewReader(saved[2])})
			if got == nil || !cmp.Equal(want, got, identical) {
				t.Errorf("%s resumed as %q: %v\n%s", method, name, err, cmp.Diff(want, got, identical))
			}
		}
	}
}
