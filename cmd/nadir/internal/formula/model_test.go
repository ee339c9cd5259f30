package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

type table struct {
	header  []string
	columns [][]float64
}

func (t table) Header() []string { return t.header }

func (t table) Label(position int) string { return t.header[position] }

func (t table) Find(name string) (int, bool, error) {
	if i := slices.Index(t.header, name); i >= 0 {
		return i, true, nil
	}
	return slices.IndexFunc(t.header, func(h string) bool { return strings.EqualFold(h, name) }), false, nil
}

func (t table) Read(positions []int) (columns [][]float64, rows []int, err error) {
	for _, p := range positions {
		columns = append(columns, t.columns[p])
	}
	for i := range t.columns[0] {
		rows = append(rows, i+2)
	}
	return columns, rows, nil
}

var sample = table{[]string{"Y", "time (s)", "x", "e", "PI"}, [][]float64{{1, 2}, {3, 4}, {0, 5}, {6, 7}, {8, 9}}}

func bind(formula string, data table) (*Fit, error) {
	m, err := ParseModel(formula, []string{"b1", "b2"})
	if err != nil {
		return nil, err
	}
	return m.Bind(data)
}

func TestResidualsAndJacobian(t *testing.T) {
	d := math.Exp(-2.5)
	for formula, want := range map[string][]float64{ // two residuals, then the Jacobian, at b = (2, 0.5)
		"y = b1*(1-exp(-b2*x))":       {-1, -2 * d, 0, 0, 1 - d, 10 * d},
		"log(y) = b1*`time (s)`+b2*e": {9, 11.5 - math.Ln2, 3, 6, 4, 7},
		"y/e = b1*π + b2*`pi`":        {2*math.Pi + 4 - 1./6, 2*math.Pi + 4.5 - 2./7, math.Pi, 8, math.Pi, 9},
		"y = (x/b1)^b2":               {-1, math.Sqrt(2.5) - 2, 0, 0, -math.Sqrt(2.5) / 4, math.Sqrt(2.5) * math.Log(2.5)},
	} {
		f, err := bind(formula, sample)
		if err != nil {
			t.Fatal(err)
		}
		got, b := make([]float64, 6), []float64{2, 0.5}
		for i, x := range f.X {
			got[i] = f.Predict(x, b) - f.Observed[i]
			f.Gradient()(got[2+2*i:][:2], x, b)
		}
		near(t, formula, got, want)
	}
}

func TestFitDescribesItsData(t *testing.T) {
	f, err := bind(" 2*y = b1*x + b2/x", sample)
	if err != nil {
		t.Fatal(err)
	}
	predicted := f.Predict([]float64{10}, []float64{2, 30})
	near(t, "fit", []any{f.Response, f.Observed, f.Inputs, f.X, predicted},
		[]any{"2*y", []float64{2, 4}, []string{"x"}, [][]float64{{0}, {5}}, 23.0})
	if err := f.Check([]float64{1, 1}); err == nil || !strings.Contains(err.Error(), "row 2, x = 0: the model is +Inf") {
		t.Errorf("Check: %v", err)
	}
}

func TestNamesThatAreNotColumnsAreParameters(t *testing.T) {
	data := table{[]string{"t", "y", "C", "dose"}, [][]float64{{1}, {2}, {3}, {4}}}
	for _, c := range []struct{ formula, given, parameters, note string }{
		{"y = a*exp(-b*t)+a", "", "a b", "taken as parameters: a, b"},
		{"y = a*exp(-b*t)+k", "k b", "k b a", "taken as parameters: a"},
		{"y = a", "", "a", "taken as parameters: a"},
		{"y = a*exp(-t/T)", "", "a T", "taken as parameters: a, T"},
		{"y = a*t+c", "", "a", `c is read as the column "C", which is written differently; to fit it as a parameter, give --start c`},
		{"y = a*t+c", "c", "c a", "taken as parameters: a"},
		{"y = a*t+e", "", "a", "e is the constant 2.71828; to fit it as a parameter, give --start e"},
		{"y = a*t+doze", "", "a doze", "doze is taken as a parameter; did you mean dose?"},
	} {
		m, err := ParseModel(c.formula, strings.Fields(c.given))
		if err != nil {
			t.Fatal(err)
		}
		f, err := m.Bind(data)
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(f.Parameters, strings.Fields(c.parameters)) || !strings.Contains(strings.Join(f.Notes, "\n"), c.note) {
			t.Errorf("%s: parameters %q, notes %q", c.formula, f.Parameters, f.Notes)
		}
	}
}

func TestWeighting(t *testing.T) {
	data := table{[]string{"x", "y", "1/s", "error (m)"}, [][]float64{{1, 2}, {4, 16}, {5, 6}, {7, 8}}}
	for text, want := range map[string]string{
		"0.1": "[0.1 0.1]", "1/y": "[0.25 0.0625]", "sqrt(y)*`1/s`": "[10 24]", "1/s": "[5 6]", "error (m)": "[7 8]", "`error (m)`": "[7 8]",
		"a*y": "--sigma: a is a parameter", "2*z": `--sigma: there is no column "z"`, "error (s)": "nor is it a formula", "y=1": "expression alone",
	} {
		m, err := ParseModel("y = a*x", nil)
		if err != nil {
			t.Fatal(err)
		}
		m.Weigh("--sigma", text)
		f, err := m.Bind(data)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(f.Weighting)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestModelFaults(t *testing.T) {
	checkFaults(t, func(s string) error {
		_, err := bind(s, sample)
		return err
	}, map[string]string{
		"§b1*x+b2": "begins with the column", "y §<= b1": "one =", "y = b1 §= b2": "one =",
		"y-§b1 = b2": "only columns", "§1 = b1*x+b2": "no column", "y = b1*x": "b2 has a start value",
		"y = b1*x+b2*§`b3`": `no column "b3" among Y, ` + "`time (s)`, x, e, PI", "§z = b1*x+b2": `no column "z"`,
		"y = b1*§z+b2": "the right side of the model has no column", "y = b1+b2+c+§ax": "did you mean a*x?",
		"y = §B1*x+b2": "did you mean b1?", "y = b1*§pi+b2": "constant or the column",
		"log(x) = b1+b2": "row 2: log(x) is -Inf",
	})
}

func BenchmarkJacobian(b *testing.B) {
	for _, m := range []int{1e4, 1e6} {
		b.Run(fmt.Sprint("rows=", m), func(b *testing.B) {
			column := slices.Repeat([]float64{1.5}, m)
			f, err := bind("y = b1*(1-exp(-b2*x))", table{xy, [][]float64{column, column}})
			if err != nil {
				b.Fatal(err)
			}
			gradient, grad, parameters := f.Gradient(), make([]float64, 2), []float64{2, 0.5}
			b.ReportAllocs()
			for b.Loop() {
				for _, x := range f.X {
					gradient(grad, x, parameters)
				}
			}
		})
	}
}
