package formula

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	ad "github.com/nadir/nadir/autodiff"

	"github.com/nadir/nadir/internal/vec"
)

// Model is an equation such as y = b1*(1-exp(-b2*x)), not yet joined to data.
type Model struct {
	source      source
	left, right *term
	parameters  []string
	index       index
}

// ParseModel parses an equation whose right side uses all the parameters and
// whose left side uses none. Every other name, and every quoted one, is a column.
func ParseModel(formula string, parameters []string) (*Model, error) {
	s := source(formula)
	sides, relations, err := s.parse()
	if err != nil {
		return nil, err
	}
	if len(relations) == 0 {
		return nil, s.errorf(0, "a model begins with the column to fit, as in y = a*x+b")
	}
	for i, r := range relations {
		if i > 0 || r.text != "=" {
			return nil, s.errorf(r.offset, "a model has one = and no other comparison, as in y = a*x+b")
		}
	}
	m := &Model{source: s, left: sides[0], right: sides[1], parameters: parameters}
	if m.index, err = newIndex(parameters); err != nil {
		return nil, err
	}
	m.left.walkNames(func(t token) {
		if _, ok := m.parameter(t); ok && err == nil {
			err = s.errorf(t.offset, "%s is a parameter, but the left side of a model holds only columns", t.text)
		}
	})
	if err != nil {
		return nil, err
	}
	return m, nil
}

func (m *Model) parameter(t token) (int, bool) {
	i, ok := m.index.find(t.text)
	return i, ok && (t.kind == name || wordLength(t.text) != len(t.text))
}

// Names returns the names that may be columns, by which a reader can find the
// header. They include pi and e where the formula has them.
func (m *Model) Names() []string {
	var names []string
	seen := make(map[string]bool)
	for _, side := range []*term{m.left, m.right} {
		side.walkNames(func(t token) {
			if _, ok := m.parameter(t); !ok && !seen[t.text] {
				names, seen[t.text] = append(names, t.text), true
			}
		})
	}
	return names
}

// Table is the data that a model is fitted to. A *datafile.File is one.
type Table interface {
	// Header returns the names of all columns.
	Header() []string
	// Find returns the position in the header of the column that name means,
	// -1 if there is none, or an error if there are several.
	Find(name string) (int, error)
	// Read returns the columns at those positions, and the number by which
	// the user knows each row.
	Read(positions []int) (columns [][]float64, rows []int, err error)
}

// Fit is a model joined to its data.
type Fit struct {
	// Response is the left side of the model as it was typed, and Observed its
	// value in each row. There are len(Observed) residuals.
	Response string
	Observed []float64
	// Inputs names the columns of the right side as the header does, and Data
	// holds them.
	Inputs []string
	Data   [][]float64

	// Residuals stores right side minus left side for each row.
	Residuals func(dst, parameters []float64)
	// Jacobian stores the exact derivatives of the residuals.
	Jacobian func(jac *mat.Dense, parameters []float64)

	right code
	rows  []int
}

// Bind reads from the table the columns that the model needs.
func (m *Model) Bind(table Table) (*Fit, error) {
	b := &binder{Model: m, table: table, used: make([]bool, len(m.parameters))}
	right, err := compile(m.right, b.resolve)
	if err != nil {
		return nil, err
	}
	inputs := len(b.positions)
	b.onLeft, b.sawColumn = true, false
	left, err := compile(m.left, b.resolve)
	if err != nil {
		return nil, err
	}
	if !b.sawColumn {
		return nil, m.source.errorf(0, "the left side of the model has no column (columns: %s)", list(table.Header()))
	}
	// Checked last, as an unknown name is the likelier cause and has a place.
	if i := slices.Index(b.used, false); i >= 0 {
		return nil, fmt.Errorf("the parameter %s has a start value but is not in the model", spell(m.parameters[i]))
	}
	data, rows, err := table.Read(b.positions)
	if err != nil {
		return nil, err
	}

	f := &Fit{Response: m.response(), Data: data[:inputs], right: right, rows: rows}
	for _, p := range b.positions[:inputs] {
		f.Inputs = append(f.Inputs, table.Header()[p])
	}
	observed := make([]float64, len(rows))
	for i := range observed {
		if observed[i] = left(nil, data, i).Value(); !vec.Finite(observed[i]) {
			return nil, fmt.Errorf("row %d: %s is %v; correct or remove the row", rows[i], f.Response, observed[i])
		}
	}
	f.Observed = observed
	f.Residuals, f.Jacobian = ad.ResidualsByRow(func(i int, x []ad.Var) ad.Var {
		return right(x, data, i).AddConst(-observed[i])
	})
	return f, nil
}

// response returns the text of the left side.
func (m *Model) response() string {
	if m.left.args == nil {
		return m.left.text
	}
	_, relations, _ := m.source.parse() // it parsed before
	return strings.TrimSpace(string(m.source[:relations[0].offset]))
}

// binder gives the names of a model their meaning in one table.
type binder struct {
	*Model
	table             Table
	positions         []int  // of the columns needed so far
	used              []bool // for each parameter
	onLeft, sawColumn bool
}

func (b *binder) resolve(t token) (code, error) {
	if i, ok := b.parameter(t); ok {
		b.used[i] = true
		return variableCode(i), nil
	}
	position, err := b.table.Find(t.text)
	if err != nil {
		return nil, b.source.errorf(t.offset, "%v", err)
	}
	header := b.table.Header()
	if c, ok := constants[t.text]; ok && t.kind == name {
		if position < 0 {
			return constantCode(c), nil
		}
		// A column E or "PI (%)" must not capture the constant unnoticed.
		if header[position] != t.text && !b.onLeft {
			return nil, b.source.errorf(t.offset, "%s could be the constant or the column; write %v or `%s`", t.text, c, header[position])
		}
	}
	if position < 0 {
		return nil, b.source.errorf(t.offset, "unknown name %s: it is not a column (%s) or a parameter with a start value (%s)%s",
			spell(t.text), list(header), list(b.parameters), hint(t.text, slices.Concat(header, b.parameters)))
	}
	b.sawColumn = true
	if !slices.Contains(b.positions, position) {
		b.positions = append(b.positions, position)
	}
	return columnCode(slices.Index(b.positions, position)), nil
}

// Predict stores in dst the right side of the model at each row of data, whose
// columns are those of Inputs.
func (f *Fit) Predict(dst, parameters []float64, data [][]float64) {
	values, _ := ad.ResidualsByRow(func(i int, x []ad.Var) ad.Var { return f.right(x, data, i) })
	values(dst, parameters)
}

// Check returns an error that names the first row, if any, where the model is
// not a finite number. Call it on the start.
func (f *Fit) Check(parameters []float64) error {
	values := make([]float64, len(f.Observed))
	f.Predict(values, parameters, f.Data)
	for i, v := range values {
		if vec.Finite(v) {
			continue
		}
		var cells strings.Builder
		for j, input := range f.Inputs {
			fmt.Fprintf(&cells, ", %s = %v", spell(input), f.Data[j][i])
		}
		return fmt.Errorf("row %d%s: the model is %v there; try other start values, or correct the row", f.rows[i], &cells, v)
	}
	return nil
}
