package formula

import (
	"fmt"
	"strings"

	ad "github.com/nadir/nadir/autodiff"

	"github.com/nadir/nadir/internal/vec"
)

// Model is an equation such as y = b1*(1-exp(-b2*x)), not yet joined to data.
type Model struct {
	source      source
	left, right *term
	given       []string // the parameters that are known beforehand
	index       index
	weighting   *weighting
}

// ParseModel parses an equation whose right side uses all the parameters and
// whose left side uses none. A quoted name is a column, and so is any other that
// the table turns out to have.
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
		if i > 0 || r.text != "=" && r.text != "~" {
			return nil, s.errorf(r.offset, "a model has one = and no other comparison, as in y = a*x+b")
		}
	}
	m := &Model{source: s, left: sides[0], right: sides[1], given: parameters}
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

// weighting is a number for each row beside the model.
type weighting struct {
	flag   string
	source source
	column string // the text as the name of one column, which comes first
	term   *term  // the text as a formula, unless it has a fault
	fault  error
}

// Weigh makes Bind evaluate text in each row too. It is the name of a column,
// however spelt, or else a formula of columns. Messages call it by the flag.
func (m *Model) Weigh(flag, text string) {
	w := &weighting{flag: flag, source: source(text), column: strings.Trim(text, "`")}
	sides, relations, err := w.source.parse()
	switch {
	case err != nil:
		w.fault = err
	case len(relations) > 0:
		w.fault = w.source.errorf(relations[0].offset, "write an expression alone, such as 0.05*y")
	default:
		w.term = sides[0]
	}
	m.weighting = w
}

// Names returns the names that may be columns, by which a reader can find the
// header. They include pi, e and the parameters that were not given. Those of
// the left side, which must be columns, come first.
func (m *Model) Names() []string {
	w := m.weighting
	switch {
	case w == nil:
		return m.namesIn(m.left, m.right)
	case w.term == nil:
		return append(m.namesIn(m.left, m.right), w.column)
	}
	return append(m.namesIn(m.left, m.right, w.term), w.column)
}

func (m *Model) namesIn(terms ...*term) []string {
	var names []string
	seen := make(map[string]bool)
	for _, side := range terms {
		side.walkNames(func(t token) {
			if _, ok := m.parameter(t); !ok && !seen[t.text] {
				names, seen[t.text] = append(names, t.text), true
			}
		})
	}
	return names
}

// response returns the text of the left side.
func (m *Model) response() string {
	_, relations, _ := m.source.parse() // it parsed before
	return strings.TrimSpace(string(m.source[:relations[0].offset]))
}

// Fit is a model joined to its data.
type Fit struct {
	// Parameters are those given to ParseModel, then the others in the order in which they appear.
	Parameters []string
	// Response is the left side of the model, as the table labels it if it is
	// one column, and Observed its value in each row.
	Response string
	Observed []float64
	// Inputs labels the columns of the right side, and X holds their values in each row.
	Inputs []string
	X      [][]float64
	// Weighting is nil or has the value in each row of what was given to Weigh,
	// and WeightingSource names that in a message.
	Weighting       []float64
	WeightingSource string
	// Rows has the number by which the user knows each row.
	Rows []int
	// Notes tell how the names were understood. Show them to the user.
	Notes []string

	right code
}

// Predict returns the right side of the model at the inputs x.
func (f *Fit) Predict(x, parameters []float64) float64 { return f.right.plain(parameters, x) }

// Gradient returns a function that stores the exact derivatives of Predict by
// the parameters. It is for one goroutine at a time.
func (f *Fit) Gradient() func(grad, x, parameters []float64) {
	var row []float64
	_, gradient := ad.Gradient(func(parameters []ad.Var) ad.Var { return f.right.tracked(parameters, row) })
	return func(grad, x, parameters []float64) {
		row = x
		gradient(grad, parameters)
	}
}

// Check returns an error that names the first row, if any, where the model is
// not a finite number.
func (f *Fit) Check(parameters []float64) error {
	for i, x := range f.X {
		v := f.Predict(x, parameters)
		if vec.Finite(v) {
			continue
		}
		var cells strings.Builder
		for j, input := range f.Inputs {
			fmt.Fprintf(&cells, ", %s = %v", spell(input), x[j])
		}
		return fmt.Errorf("row %d%s: the model is %v there", f.Rows[i], &cells, v)
	}
	return nil
}
