package minimize_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/methods/lbfgs"
	"github.com/nadir/nadir/minimize"
)

func TestNamesIgnoreCaseAndPunctuation(t *testing.T) {
	for _, name := range []string{"L-BFGS-B", "lbfgsb", "l_bfgs_b", "L‑BFGS–B"} {
		if r := mustSolve(t, chained(0, 0), name, minimize.Options{}); r.Method != "L-BFGS-B" {
			t.Errorf("%q ran %s", name, r.Method)
		}
	}
}

func TestUnknownMethodGetsAdvice(t *testing.T) {
	for name, advice := range map[string]string{
		"BGFS":      `did you mean "BFGS"`,
		"owl-nq":    `did you mean "OWL-QN"`,
		"annealing": "known: ",
	} {
		r, err := minimize.Run(untouchable(t), name)
		wantInvalid(t, r, err, name, advice)
		if m, err := minimize.Lookup(name); m != nil || !errors.Is(err, minimize.ErrUnknownMethod) {
			t.Errorf("Lookup(%q) = %v, %v", name, m, err)
		}
	}
}

func TestEmptyNamePicksAMethodThatFits(t *testing.T) {
	for want, edit := range map[string]func(*minimize.Problem){
		"BFGS":   func(*minimize.Problem) {},
		"L-BFGS": func(p *minimize.Problem) { *p = squaredDistance(make(point, 201), slices.Repeat(point{1}, 201)...) },
		"trust-exact": func(p *minimize.Problem) {
			*p = squaredDistance(point{1}, 0)
			p.Hess = func(hess *mat.SymDense, _ []float64) { hess.SetSym(0, 0, 2) }
		},
		"SLSQP": func(p *minimize.Problem) {
			p.Constraints = []minimize.Constraint{minimize.AtMost(func(x []float64) float64 { return x[0] }, 0.5)}
		},
		"L-BFGS-B": func(p *minimize.Problem) { p.Upper = point{0.5, inf} },
		"OWL-QN":   func(p *minimize.Problem) { p.L1 = point{0.1, 0} },
	} {
		if r := mustSolve(t, with(chained(0, 0), edit), "", minimize.Options{}); r.Method != want {
			t.Errorf("ran %s; want %s", r.Method, want)
		}
	}
}

func TestBuiltInMethodsDescribeThemselves(t *testing.T) {
	if !slices.IsSortedFunc(builtIn, func(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) }) {
		t.Errorf("Methods() = %v; want it sorted", builtIn)
	}
	forEachMethod(t, func(t *testing.T, s subject) {
		if s.Name != s.name || s.Summary == "" || s.Classic {
			t.Errorf("Info() = %+v", s.Info)
		}
	})
}

func TestRegister(t *testing.T) {
	// The registry only grows, so its size makes names that are new in a repeated test too.
	prefix := fmt.Sprintf("Mine-%d-", len(minimize.Methods()))
	var group sync.WaitGroup
	for _, suffix := range []string{"a", "b", "c"} {
		group.Go(func() {
			minimize.Register(prefix+suffix, lbfgs.Method{Memory: 2})
			if r, err := minimize.Run(chained(0, 0), strings.ToUpper(prefix+suffix)); err != nil || r.Method != prefix+suffix {
				t.Errorf("got %v and the error %v", r, err)
			}
		})
	}
	group.Wait()
	if names := minimize.Methods(); !slices.Contains(names, prefix+"b") {
		t.Errorf("Methods() = %v", names)
	}
	for want, register := range map[string]func(){
		`"L-BFGS" is registered already`: func() { minimize.Register("lbfgs", lbfgs.Method{}) },
		"needs a name":                   func() { minimize.Register("-", lbfgs.Method{}) },
		"and a method":                   func() { minimize.Register("nothing", nil) },
	} {
		wantPhrases(t, fmt.Sprint(recovered(register)), want)
	}
}

func TestAskingForAMemoryPicksAMethodThatHasOne(t *testing.T) {
	r := mustSolve(t, chained(-1.2, 1), "", minimize.Options{Params: map[string]any{"maxcor": 5}})
	if r.Method != "L-BFGS" {
		t.Errorf("picked %s; want L-BFGS", r.Method)
	}
}
