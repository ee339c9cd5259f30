package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

type table struct {
	header  []string
	columns [][]float64
}

func (t table) Header() []string { return t.header }

func (t table) Find(name string) (int, error) {
	return slices.IndexFunc(t.header, func(h string) bool { return strings.EqualFold(h, name) }), nil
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
		f.Residuals(got[:2], b)
		f.Jacobian(mat.NewDense(2, 2, got[2:]), b)
		near(t, formula, got, want)
	}
}

func TestFitDescribesItsData(t *testing.T) {
	f, err := bind(" 2*y = b1*X + b2/x", sample)
	if err != nil {
		t.Fatal(err)
	}
	predicted := make([]float64, 1)
	f.Predict(predicted, []float64{2, 30}, [][]float64{{10}})
	near(t, "fit", []any{f.Response, f.Observed, f.Inputs, f.Data, predicted},
		[]any{"2*y", []float64{2, 4}, []string{"x"}, [][]float64{{0, 5}}, []float64{23}})
	if err := f.Check([]float64{1, 1}); err == nil || !strings.Contains(err.Error(), "row 2, x = 0: the model is +Inf") {
		t.Errorf("Check: %v", err)
	}
}

func TestModelFaults(t *testing.T) {
	checkFaults(t, func(s string) error {
		_, err := bind(s, sample)
		return err
	}, map[string]string{
		"§b1*x+b2": "begins with the column", "y §<= b1": "one =", "y = b1 §= b2": "one =",
		"y-§b1 = b2": "only columns", "§1 = b1*x+b2": "no column", "y = b1*x": "b2 has a start value",
		"y = b1*x+§b3": "not a column (Y, `time (s)`, x, e, PI) or a parameter with a start value (b1, b2)",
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
			jac, parameters := mat.NewDense(m, 2, nil), []float64{2, 0.5}
			b.ReportAllocs()
			for b.Loop() {
				f.Jacobian(jac, parameters)
			}
		})
	}
}
