package callbacks_test

import (
	"bytes"
	"errors"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

var optimum = []float64{0.5, -0.25, 1}

const terms = 12

// quarticTerms sums r² + r⁴ over linear forms r that vanish at the optimum.
// The fixtures are checkpoints of it, so it must never change.
func quarticTerms(grad, x []float64, rows []int) (f float64) {
	clear(grad)
	for _, j := range rows {
		coefficient := func(i int) float64 { return float64((j*(i+2)+i*i)%7-3) / float64(4+2*i) }
		var r float64
		for i := range x {
			r += coefficient(i) * (x[i] - optimum[i])
		}
		f += r*r + r*r*r*r
		for i := range grad {
			grad[i] += (2*r + 4*r*r*r) * coefficient(i)
		}
	}
	return f
}

func quarticSum() minimize.Problem {
	return minimize.Problem{X0: []float64{-1, 1, 2}, Sum: &minimize.Sum{Len: terms, FuncGrad: quarticTerms}}
}

func quartic(gradient bool) minimize.Problem {
	rows := make([]int, terms)
	for j := range rows {
		rows[j] = j
	}
	p := minimize.Problem{X0: quarticSum().X0, Func: func(x []float64) float64 { return quarticTerms(nil, x, rows) }}
	if gradient {
		p.Grad = func(grad, x []float64) { quarticTerms(grad, x, rows) }
	}
	return p
}

type variant struct {
	name    string
	problem minimize.Problem
	params  map[string]any
}

// variants returns each kind of run that the method can make.
func variants(t *testing.T, name string) []variant {
	m, err := minimize.Lookup(name)
	if err != nil {
		t.Fatal(err)
	}
	supports := m.Info().Supports
	all := []variant{{"sum", quarticSum(), nil}}
	for source, gradient := range map[string]bool{"gradient": true, "differences": false} {
		p := quartic(gradient)
		all = append(all, variant{source, p, nil})
		if supports.Has(methods.Bounds) {
			p.Lower, p.Upper = []float64{-2, 0, -2}, []float64{0.25, 2, 3}
			all = append(all, variant{source + " and bounds", p, nil})
		}
		if supports.Has(methods.L1) {
			p = quartic(gradient)
			p.L1 = []float64{0.1, 3, 0.1}
			all = append(all, variant{source + " and L1", p, nil})
		}
		if supports.Has(methods.Constraints) {
			p.L1 = nil
			p.Constraints = []minimize.Constraint{
				minimize.AtMost(func(x []float64) float64 { return x[0]*x[0] + x[2]*x[2] }, 0.5),
				minimize.Equal(func(x []float64) float64 { return x[0]*x[1] + x[2] }, 0.4),
			}
			all = append(all, variant{source + " and constraints", p, nil})
		}
	}
	configurable, ok := m.(methods.Configurable)
	if !ok {
		return all
	}
	plain := all
	for setting, values := range map[string]map[string]any{
		"classic": {"classic": true}, "float32": {"float32": true, "maxcor": 3}, "short history": {"maxcor": 2}, "minibatches": {"batch_size": 5},
	} {
		params := methods.NewParams(values)
		if configurable.Configure(params); params.Err() != nil {
			continue
		}
		for _, v := range plain {
			if setting != "minibatches" || v.problem.Sum != nil {
				all = append(all, variant{v.name + ", " + setting, v.problem, values})
			}
		}
	}
	return all
}

// identical compares to the bit, but for times.
var identical = cmp.Options{
	cmp.Comparer(func(a, b float64) bool {
		return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
	}),
	cmpopts.IgnoreFields(callbacks.Record{}, "Elapsed"),
	cmpopts.IgnoreFields(minimize.Result{}, "SolverTime", "UserTime", "Details.InverseHessian"),
}

// saver keeps a checkpoint of every iteration.
type saver map[int][]byte

func (s saver) Start(state *methods.State) error { return s.Iterate(state) }

func (s saver) Iterate(state *methods.State) error {
	var b bytes.Buffer
	err := state.Save(&b)
	if err == nil {
		s[state.Iteration] = b.Bytes()
	} else if !errors.Is(err, methods.ErrMidStep) {
		return err
	}
	return nil
}

func TestResumeIsBitIdentical(t *testing.T) {
	for _, name := range minimize.Methods() {
		ran := 0
		for _, v := range variants(t, name) {
			var whole, rest callbacks.History
			saved := saver{}
			// With the test off, fast methods also go through the loop's repairs at the precision floor.
			opts := minimize.Options{MaxIter: 24, GradTol: -1, Params: v.params, Callbacks: []callbacks.Callback{&whole, saved}}
			want, err := minimize.Minimize(v.problem, name, opts)
			if want == nil {
				t.Logf("%s with %s: %v", name, v.name, err)
				continue
			}
			ran++
			if len(saved) < 3 {
				t.Errorf("%s with %s: only %d checkpoints: %v", name, v.name, len(saved), err)
			}
			for _, k := range []int{0, 1, 2, 5, 11, len(saved) - 2, len(saved) - 1} {
				if saved[k] == nil {
					continue
				}
				opts.Resume, opts.Callbacks = bytes.NewReader(saved[k]), []callbacks.Callback{&rest}
				got, err := minimize.Minimize(v.problem, name, opts)
				if got == nil {
					t.Errorf("%s with %s, from %d: %v", name, v.name, k, err)
					break
				}
				same := slices.EqualFunc(whole.Records[k:], rest.Records, func(a, b callbacks.Record) bool {
					return slices.Equal(a.X, b.X) && a.F == b.F && a.FuncEvals == b.FuncEvals && a.GradEvals == b.GradEvals
				})
				if !same || !cmp.Equal(want, got, identical) {
					t.Errorf("%s with %s, from %d:\n%s%s", name, v.name, k,
						cmp.Diff(want, got, identical), cmp.Diff(whole.Records[k:], rest.Records, identical))
					break
				}
			}
		}
		if ran == 0 {
			t.Errorf("%s ran on no problem", name)
		}
	}
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}
