package minimize_test

import (
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/minimize"
)

// releasedParams returns the names that each method has taken in some release.
func releasedParams(t *testing.T) map[string][]string {
	text, err := os.ReadFile("testdata/released-params.txt")
	if err != nil {
		t.Fatal(err)
	}
	names := map[string][]string{}
	for line := range strings.Lines(string(text)) {
		method, list, _ := strings.Cut(line, ":")
		names[method] = strings.Fields(list)
	}
	return names
}

func TestReleasedParamsStayKnown(t *testing.T) {
	for method, names := range releasedParams(t) {
		params := map[string]any{}
		for _, name := range names {
			params[name] = nil
		}
		if r, err := minimize.Minimize(chained(-1.2, 1), method, minimize.Options{MaxIter: 1, Params: params}); r == nil {
			t.Error(err)
		}
	}
}

// The automatic choice may change, but must go on taking the params of the method that it once made.
func TestAutomaticChoiceTakesItsReleasedParams(t *testing.T) {
	values := map[string]any{
		"classic": true, "c1": 1e-3, "c2": 0.5, "linesearch": "wolfe", "maxls": 9, "maxcor": 4, "float32": true, "truncate": true,
		"hess_inv0": [][]float64{{2, 0}, {0, 2}}, "eta": 0.1, "inexact": false, "subproblem_maxiter": 9,
		"initial_trust_radius": 2, "max_trust_radius": 50, "disp": false, "iprint": -1, "return_all": false,
		"eps": 1e-7, "finite_diff_rel_step": 1e-7, "workers": 1, "norm": 2, "maxfev": 50, "maxfun": 50, "maxiter": 1,
		"tol": 1e-4, "ftol": 1e-4, "gtol": 1e-4, "xtol": 1e-4, "xrtol": 1e-4,
	}
	type problem = minimize.Problem
	names := releasedParams(t)
	for _, c := range []struct {
		chosen, scaling string
		edit            func(*problem)
		params          map[string]any
	}{
		{"BFGS", "once", func(*problem) {}, nil},
		{"L-BFGS", "scalar", func(*problem) {}, map[string]any{"maxcor": 4}},
		{"L-BFGS", "scalar", func(p *problem) { p.X0 = slices.Repeat(point{0.5}, 201) }, nil},
		{"L-BFGS-B", "scalar", func(p *problem) { p.Lower = point{-2, -2} }, nil},
		{"OWL-QN", "", func(p *problem) { p.L1 = point{1, 1} }, nil},
		{"SLSQP", "", func(p *problem) { p.Constraints = []minimize.Constraint{minimize.AtMost(p.Func, 30)} }, nil},
		{"trust-exact", "", func(p *problem) { p.Hess = func(h *mat.SymDense, _ point) { h.SetSym(0, 0, 1); h.SetSym(1, 1, 1) } }, nil},
	} {
		values["scaling"] = c.scaling
		for _, name := range names[c.chosen] {
			params := map[string]any{name: values[name]}
			maps.Copy(params, c.params)
			r, err := minimize.Minimize(with(chained(-1.2, 1), c.edit), "", minimize.Options{MaxIter: 1, Params: params})
			if r == nil || values[name] == nil {
				t.Errorf("where %s was chosen, with %v: %v", c.chosen, params, err)
			}
		}
	}
}
