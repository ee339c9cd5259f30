package formula

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	ad "github.com/nadir/nadir/autodiff"
)

var xy = []string{"x", "y"}

func near(t *testing.T, what string, got, want any) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-14, 1e-15)); diff != "" {
		t.Errorf("%.60s (-want +got):\n%s", what, diff)
	}
}

func valueAt(e *Expr, x ...float64) float64 { return ad.Problem(nil, e.Eval).Func(x) }

func TestValues(t *testing.T) {
	for formula, want := range map[string]float64{ // at x = 3, y = 2
		"-x^2": -9, "2^3^2": 512, "2**3**2": 512, "2^-x": 0.125, "2^-x*8": 1, "2^-y^2": 1. / 16,
		"(-x)^3": -27, "x-y-1": 0, "x/y/2": 0.75, "1/2": 0.5, "x*-y": -6, "x--y": 5, "+x": 3,
		"1e-3+.5+5.+1E+2": 105.501, "010": 10, "100000000000000000000000": 1e23,
		"cos(pi)+ln(e)+LOG(1)": 0, "arctan(1)*4/π": 1, "log10(1000)": 3, "atan2(y,-y)": 0.75 * math.Pi,
		"max(1,x,y)+min(x,y)+abs(-1)": 6, "logsumexp(0,0,0)": math.Log(3),
		"where(x>y, 1, 2)": 1, "where(x<3, 1, 2)": 2, "where(x<=3, 1, 2)": 1, "where(x==3, 1, 2)": 1, "where(x!=3, 1, 2)": 2,
		"where(y<x<=3, 1, 2)": 1, "where(0<x<y, 1, 2)": 2, "where(x-3, 1, 2)": 2, "WHERE(-x>=-y*2, x, log(-1))": 3,
		"where(where(x>0, y, 9)<max(1, x), where(y>5, 1, 7), 2)": 7,
		"|y-x|": 1, "||y-x|-4|*|-y|": 6, "-|x|^2": -9, "max(|-x|,|y|)": 3, "where(|y-x|<2, 1, 2)": 1, "|x²-10|²": 1,
		"√(x+1)": 2, "√4*x": 6, "√(y-x)²": 1, "-√√16": -2, "y^√4*x": 12, "1/√4/y": 0.25, "√|y-6|": 2, "∛-8": -2,
		"np.exp(0)+math.cos(numpy.pi)": 0, "np.power(x, y)": 9, "Math.max(x,y)*math.Log(math.E)": 3, "scipy.special.expit(0)": 0.5,
		"(2²)^3": 64, "2^3²": 512, "y¹⁰": 1024, "x.^2.*y./4": 4.5,
		"exp[0]*{x+1}": 4, "−x² × y⁻¹": -4.5, "x\u00a0+\n`y`": 5,
		strings.Repeat("x+", 40_000) + "x":                                  120_003,
		strings.Repeat("(", MaxDepth) + "x" + strings.Repeat(")", MaxDepth): 3,
	} {
		e, err := ParseObjective(formula, xy)
		if err != nil {
			t.Error(err)
			continue
		}
		near(t, formula, valueAt(e, 3, 2), want)
		near(t, formula+" without derivatives", e.code.plain([]float64{3, 2}, nil), want)
	}
}

func TestEveryFunctionIsTheOneItsNameSays(t *testing.T) {
	const a, b = 0.6, 1.7
	want := map[string]float64{
		"abs": a, "sqrt": math.Sqrt(a), "cbrt": math.Cbrt(a), "pow": math.Pow(a, b), "hypot": math.Hypot(a, b),
		"exp": math.Exp(a), "expm1": math.Expm1(a), "log": math.Log(a), "ln": math.Log(a), "log1p": math.Log1p(a),
		"log2": math.Log2(a), "log10": math.Log10(a), "sin": math.Sin(a), "cos": math.Cos(a), "tan": math.Tan(a),
		"asin": math.Asin(a), "acos": math.Acos(a), "atan": math.Atan(a), "atan2": math.Atan2(a, b),
		"sinh": math.Sinh(a), "cosh": math.Cosh(a), "tanh": math.Tanh(a), "asinh": math.Asinh(a),
		"acosh": math.Acosh(b), "atanh": math.Atanh(a), "erf": math.Erf(a), "erfc": math.Erfc(a),
		"sigmoid": 1 / (1 + math.Exp(-a)), "softplus": math.Log(1 + math.Exp(a)), "min": a, "max": b,
		"logsumexp": math.Log(math.Exp(a) + math.Exp(b)), "where": b,
		"lgamma": math.Log(math.Gamma(a)), "gammaln": math.Log(math.Gamma(a)),
	}
	for _, name := range Functions() {
		short, args := strings.Replace(name, "arc", "a", 1), "(x)"
		switch {
		case short == "acosh":
			args = "(y)"
		case name == where:
			args = "(x<y,y,x)"
		case functions[name].arity != 1:
			args = "(x,y)"
		}
		e, err := ParseObjective(name+args, xy)
		if err != nil {
			t.Fatal(err)
		}
		near(t, name, valueAt(e, a, b), want[short])
		near(t, name+" without derivatives", e.code.plain([]float64{a, b}, nil), want[short])
	}
}

func TestWhereHasTheSlopesOfItsBranch(t *testing.T) {
	e, err := ParseObjective("where(sqrt(y)>x, x*y, sqrt(x)+lgamma(y))", xy)
	if err != nil {
		t.Fatal(err)
	}
	const euler = 0.5772156649015329
	p, grad := ad.Problem(nil, e.Eval), make([]float64, 2)
	near(t, "first branch, where the second is NaN", []any{p.FuncGrad(grad, []float64{-3, 2}), grad}, []any{-6.0, []float64{2, -3}})
	near(t, "second branch", []any{p.FuncGrad(grad, []float64{4, 1}), grad}, []any{2.0, []float64{0.25, -euler}})
	if v := p.Func([]float64{4, -0.5}); !math.IsNaN(v) {
		t.Errorf("a condition on NaN gave %v", v)
	}
}

func TestAnyWordCanBeAVariable(t *testing.T) {
	for _, name := range strings.Fields("e pi in not and let if true nil len sum count max exp θ 速度 x₁ _a") {
		e, err := ParseObjective("max(2*"+name+", 1)", []string{"unused", name})
		if err != nil {
			t.Fatal(err)
		}
		if got := valueAt(e, 0, 4); got != 8 || e.Uses(0) || !e.Uses(1) {
			t.Errorf("%s: value %v, uses %v and %v", name, got, e.Uses(0), e.Uses(1))
		}
	}
}

func TestConstraints(t *testing.T) {
	inf := math.Inf(1)
	for formula, want := range map[string][][3]float64{ // lower, value at (3, 2), upper
		"x+y<=1": {{-inf, 5, 1}}, "x^2+y^2=1": {{1, 13, 1}}, "x==2*pi": {{2 * math.Pi, 3, 2 * math.Pi}},
		"x>=-1": {{-1, 3, inf}}, "1<x": {{1, 3, inf}}, "1 ≥ x": {{-inf, 3, 1}}, "x>=y": {{0, 1, inf}},
		"0<=x+y<=1": {{0, 5, 1}}, "1>=x+y>=0": {{0, 5, 1}}, "0<=x<=y": {{0, 3, inf}, {-inf, 1, 0}},
	} {
		all, err := ParseConstraints(formula, xy)
		if err != nil {
			t.Fatal(err)
		}
		var got [][3]float64
		for _, c := range all {
			got = append(got, [3]float64{c.Lower, valueAt(c.Expr, 3, 2), c.Upper})
		}
		near(t, formula, got, want)
	}
}

// checkFaults parses each formula, in which § marks the fault, and looks for
// the given words in the message.
func checkFaults(t *testing.T, parse func(string) error, cases map[string]string) {
	t.Helper()
	for marked, words := range cases {
		err := parse(strings.Replace(marked, "§", "", 1))
		offset := -1
		if e, ok := errors.AsType[*Error](err); ok {
			offset = e.Offset
		}
		if err == nil || !strings.Contains(err.Error(), words) || offset != strings.Index(marked, "§") {
			t.Errorf("%.60s: want %q, got at %d: %v", marked, words, offset, err)
		}
	}
}

func TestFaults(t *testing.T) {
	checkFaults(t, func(s string) error {
		_, err := ParseObjective(s, []string{"x", "y", "alpha"})
		return err
	}, map[string]string{
		"§ ": "empty", "x+§": "expected a number", "x*§/y": "before /", "x/§/y": "before /", "2§x": "write *",
		"(x)§(y)": "write *", "sin §x": "in brackets", "§(x+1": "never closed", "x§)": "closes nothing",
		"(x§]": "expected )", "x§%2": "'%'", "§`x": "never closed", "§1e999": "too large", "1§,5*x": "with a point",
		"1+§alhpa": "did you mean alpha?", "§X": "did you mean x?", "§xy": "x*y", "§z": "variables: x, y, alpha",
		"§exp+1": "exp(...)", "§sqr(x)": "did you mean sqrt?", "§x(y+1)": "write *", "§b1(y+1)": "b1; write *", "§sin(x,y)": "one argument",
		"§where(x<1, 2)": "two values", "where(x, y§<1, 2)": "except first", "where((x§<1), 2, 3)": "except first", "where(x<1 §& y<1, 2, 3)": "0<x<1",
		"2²§^3": "power of a power", "x²§**y": "power of a power", "x² §³": "power of a power",
		"sin§^2(x)": "sin(x)^2", "1+cos§²(x)": "cos(x)^2", "tan§**3 x": "tan(x)^3", "log§^{2}(x)": "log(x)^2", "sin§^-1(x)": "asin(x)", "tan§⁻¹(x)": "atan(x)",
		"x^2§(y)": "write *", "sin(x)^2§(y)": "write *", "2§|x|": "2*|x|", "§|x": "never closed", "|(x§|)": "closes nothing",
		"2§√x": "write *", "√§": "expected a number", "§np.x": "after np.", "§np.sqr(x)": "did you mean sqrt?",
		"where(x§~y, 1, 2)": "sides of a model", "y§~x": "expression alone",
		"§max(x)": "two or more", "sin(§)": "expected a number", "y§=x^2": "expression alone",
		strings.Repeat("(", MaxDepth) + "§(x": "limit of 500",
		strings.Repeat("x", MaxLength+1):      "limit is 100000",
		strings.Repeat("-", 10_000) + "§--x":  "nesting depth",
	})
	checkFaults(t, func(s string) error {
		_, err := ParseConstraints(s, xy)
		return err
	}, map[string]string{
		"x§~1": "sides of a model", "x+y§": "needs <=", "x<=§": "expected", "1§<=2": "has a variable", "2<=x§<=1": "at least 2 and at most 1",
		"0<=x§>=1": "chain", "x§<=1/0": "not a finite", "(x§<=1)": "inside brackets", "x§!=1": "'!'",
	})
}

func TestCaretStandsUnderTheFault(t *testing.T) {
	_, err := ParseObjective("速度 +\t* 2", nil)
	near(t, "message", err.Error(), "expected a number or a name before *\n  速度 + * 2\n         ^")
	_, err = ParseObjective(strings.Repeat("1+", 500)+"?"+strings.Repeat("+1", 500), nil)
	lines := strings.Split(err.Error(), "\n")
	if len(lines[1]) > 120 || strings.Index(lines[1], "?") != strings.Index(lines[2], "^") {
		t.Errorf("long formula:\n%v", err)
	}
}

func FuzzParse(f *testing.F) {
	for _, s := range []string{"100*(y-x^2)^2+(1-x)^2", "0<=x+y≤1", "log(`v`) = x*exp[-y*t]", "max(x,.5e1,y²)", "where(0<x<=y,lgamma(x),1)", "v=x*t+y*c"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		check := func(err error) bool {
			if e, ok := errors.AsType[*Error](err); ok && strings.Count(e.Error(), "\n") != 2 {
				t.Errorf("malformed message %q", e)
			}
			return err == nil
		}
		if e, err := ParseObjective(s, xy); check(err) {
			p, x := ad.Problem(nil, e.Eval), []float64{3, 2}
			if a, b := p.Func(x), p.FuncGrad(make([]float64, 2), x); a != b && !math.IsNaN(a) {
				t.Errorf("Func gives %v, FuncGrad %v", a, b)
			}
			if a, b := p.Func(x), e.code.plain(x, nil); a != b && !(math.IsNaN(a) && math.IsNaN(b)) {
				t.Errorf("the value is %v, but %v without derivatives", a, b)
			}
		}
		if all, err := ParseConstraints(s, xy); check(err) && !(all[0].Lower <= all[0].Upper) {
			t.Errorf("limits %v", all[0])
		}
		if m, err := ParseModel(s, xy); check(err) {
			_, weighting, _ := strings.Cut(s, "+")
			m.Weigh("--sigma", weighting)
			_, err := m.Bind(table{[]string{"t", "v"}, [][]float64{{1}, {2}}})
			check(err)
		}
	})
}
