package formula

import (
	"fmt"
	"slices"
	"strings"

	"github.com/nadir/nadir/internal/vec"
)

// Table is the data that a model is fitted to. A *datafile.File is one.
type Table interface {
	// Header returns the names of all columns.
	Header() []string
	// Find returns the position in the header of the column that name means,
	// -1 if there is none, or an error if there are several. A column that
	// differs from name in case or spacing is not exact.
	Find(name string) (position int, exact bool, err error)
	// Read returns the columns at those positions, and the number by which
	// the user knows each row.
	Read(positions []int) (columns [][]float64, rows []int, err error)
	// Label names a column that has been read, with its unit if that is known.
	Label(position int) string
}

// Bind reads from the table the columns that the model and its weighting need.
// The other names of the right side become parameters.
func (m *Model) Bind(table Table) (*Fit, error) {
	b := newBinder(m, table)
	right, err := compile(m.right, b.resolveRight)
	if err != nil {
		return nil, err
	}
	inputs := len(b.positions)
	left, err := b.compileLeft()
	if err != nil {
		return nil, err
	}
	if err := b.checkParameters(inputs); err != nil {
		return nil, err
	}
	f := &Fit{Parameters: b.parameters, Response: m.response(), right: right}
	var weighting code
	if m.weighting != nil {
		if weighting, f.WeightingSource, err = b.compileWeighting(); err != nil {
			return nil, fmt.Errorf("%s: %w", m.weighting.flag, err)
		}
	}
	columns, rows, err := table.Read(b.positions)
	if err != nil {
		return nil, err
	}

	f.Rows, f.Notes = rows, b.notes
	for _, p := range b.positions[:inputs] {
		f.Inputs = append(f.Inputs, table.Label(p))
	}
	if m.left.args == nil {
		position, _, _ := table.Find(m.left.text) // it was found before
		f.Response = table.Label(position)
	}
	f.X, f.Observed = make([][]float64, len(rows)), make([]float64, len(rows))
	cells, row := make([]float64, 0, len(rows)*inputs), make([]float64, len(columns))
	for i := range rows {
		for j, column := range columns {
			row[j] = column[i]
		}
		cells = append(cells, row[:inputs]...)
		f.X[i], f.Observed[i] = slices.Clip(cells[i*inputs:]), left.plain(nil, row)
		if !vec.Finite(f.Observed[i]) {
			return nil, fmt.Errorf("row %d: %s is %v; correct or remove the row", rows[i], f.Response, f.Observed[i])
		}
		if m.weighting != nil {
			f.Weighting = append(f.Weighting, weighting.plain(nil, row))
		}
	}
	return f, nil
}

// binder gives the names of a model their meaning in one table.
type binder struct {
	*Model
	table      Table
	claimed    map[int]bool // the columns that the model names exactly
	positions  []int        // of the columns needed so far
	parameters []string     // those that were given, then those found so far
	found      index
	uses       []*token // the first of each parameter, or nil
	notes      []string
}

func newBinder(m *Model, table Table) *binder {
	b := &binder{
		Model: m, table: table, claimed: make(map[int]bool), found: make(index),
		parameters: slices.Clone(m.given), uses: make([]*token, len(m.given)),
	}
	for _, name := range m.namesIn(m.left, m.right) {
		if position, exact, _ := table.Find(name); exact {
			b.claimed[position] = true
		}
	}
	return b
}

func (b *binder) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(b.notes, note) {
		b.notes = append(b.notes, note)
	}
}

// place is where a name stands.
type place struct {
	source
	isRight bool // of the model, where a name may be a parameter
}

func (b *binder) resolveRight(t token) (code, error) {
	i, ok := b.parameter(t)
	if !ok {
		c, err := b.resolveData(t, place{b.source, true})
		if err != nil || c.plain != nil {
			return c, err
		}
		if i, ok = b.found.find(t.text); !ok {
			i = len(b.parameters)
			b.found.add(t.text, i)
			b.parameters, b.uses = append(b.parameters, t.text), append(b.uses, nil)
		}
	}
	if b.uses[i] == nil {
		b.uses[i] = &t
	}
	return variableCode(i), nil
}

// resolveData returns the code of a column or a constant, or none for a new parameter.
func (b *binder) resolveData(t token, at place) (code, error) {
	position, exact, err := b.table.Find(t.text)
	if err != nil {
		return code{}, at.errorf(t.offset, "%v", err)
	}
	header := b.table.Header()
	mayBeParameter := at.isRight && t.kind == name
	if mayBeParameter && !exact && b.claimed[position] { // the T of exp(-t/T) is not the column t
		position = -1
	}
	advice := ""
	if mayBeParameter {
		advice = "; to fit it as a parameter, give --start " + t.text
	}
	constant, isConstant := constants[t.text]
	isConstant = isConstant && t.kind == name
	switch {
	case position < 0 && isConstant:
		if t.text == "e" { // which is also the fifth of a, b, c, d, e
			b.notef("e is the constant %.5f%s", constant, advice)
		}
		return constantCode(constant), nil
	case position < 0 && mayBeParameter:
		return code{}, nil
	case position < 0:
		return code{}, at.errorf(t.offset, "there is no column %q among %s%s", t.text, list(header), b.columnHint(t.text))
	case isConstant && at.isRight && header[position] != t.text:
		return code{}, at.errorf(t.offset, "%s could be the constant or the column; write %v or `%s`", t.text, constant, header[position])
	case isConstant && at.isRight:
		b.notef("%s is the column of that name, not the constant %.5f", t.text, constant)
	case !exact:
		b.notef("%s is read as the column %q, which is written differently%s", spell(t.text), header[position], advice)
	}
	return b.column(position), nil
}

func (b *binder) columnHint(name string) string {
	if advice := hint(name, b.table.Header()); advice != "" {
		return advice
	}
	if len(b.claimed)+len(b.positions) == 0 {
		return "; if those are not the names of the columns, give them with --columns"
	}
	return ""
}

func (b *binder) column(position int) code {
	if !slices.Contains(b.positions, position) {
		b.positions = append(b.positions, position)
	}
	return columnCode(slices.Index(b.positions, position))
}

func (b *binder) compileLeft() (code, error) {
	hasColumn := false
	left, err := compile(b.left, func(t token) (code, error) {
		position, _, _ := b.table.Find(t.text)
		hasColumn = hasColumn || position >= 0
		return b.resolveData(t, place{source: b.source})
	})
	if err == nil && !hasColumn {
		err = b.source.errorf(0, "the left side of the model has no column (columns: %s)", list(b.table.Header()))
	}
	return left, err
}

// checkParameters looks for the slips that would otherwise make a parameter of a misspelt name.
func (b *binder) checkParameters(inputs int) error {
	header, found := b.table.Header(), b.uses[len(b.given):]
	if i := slices.Index(b.uses, nil); i >= 0 {
		for _, t := range found {
			if advice := nearest(t.text, b.given[i:i+1]); advice != "" {
				return b.source.errorf(t.offset, "%s is in --start but not in the model, which has %s%s", spell(b.given[i]), t.text, advice)
			}
		}
		return fmt.Errorf("the parameter %s has a start value but is not in the model", spell(b.given[i]))
	}
	if len(b.parameters) == 0 {
		return fmt.Errorf("the model has no parameter, as all its names are columns or constants; name the parameters in --start%s", b.notesAsHint())
	}
	known := slices.Concat(header, b.parameters)
	if inputs == 0 && len(found) > 0 && len(b.parameters) > 1 {
		t := found[max(0, slices.IndexFunc(found, func(t *token) bool { return slipHint(t.text, header, known) != "" }))]
		return b.source.errorf(t.offset, "the right side of the model has no column: none of %s is among %s%s",
			list(b.parameters[len(b.given):]), list(header), slipHint(t.text, header, known))
	}
	if len(found) > 0 {
		var columns []string
		for _, position := range b.positions {
			columns = append(columns, header[position])
		}
		b.notef("the names that are not columns are taken as parameters: %s (columns: %s)", strings.Join(b.parameters[len(b.given):], ", "), list(columns))
	}
	for _, t := range found {
		if advice := slipHint(t.text, header, known); advice != "" {
			b.notef("%s is taken as a parameter%s", t.text, advice)
		}
	}
	return nil
}

func (b *binder) notesAsHint() string {
	if len(b.notes) == 0 {
		return ""
	}
	return " (" + strings.Join(b.notes, "; ") + ")"
}

// slipHint says what column, or product with one, a name may have been meant as, or returns "".
func slipHint(name string, header, known []string) string {
	for _, column := range header {
		// The column comes last, as in ax; x0 and xc are the usual names of a place.
		if rest, ok := strings.CutSuffix(name, column); ok && column != "" && len(rest) == 1 && !slices.Contains(known, rest) {
			return fmt.Sprintf("; did you mean %s*%s?", rest, column)
		}
	}
	const shortest = 4 // a shorter name is near too many others
	if len(name) < shortest {
		return ""
	}
	return nearest(name, slices.DeleteFunc(slices.Clone(header), func(column string) bool {
		return len(column) < shortest || strings.HasPrefix(name, column) // time0 and time_lag are meant
	}))
}

// compileWeighting returns the code of the weighting, and its name in a message.
func (b *binder) compileWeighting() (code, string, error) {
	w, header := b.weighting, b.table.Header()
	at := place{source: w.source}
	if position, _, err := b.table.Find(w.column); position >= 0 || err != nil {
		c, err := b.resolveData(token{kind: quotedName, text: w.column}, at)
		if err != nil {
			return code{}, "", err
		}
		return c, fmt.Sprintf("column %d (%q)", position+1, header[position]), nil
	}
	if w.fault != nil {
		return code{}, "", fmt.Errorf("there is no column %q among %s, nor is it a formula: %w", w.column, list(header), w.fault)
	}
	c, err := compile(w.term, func(t token) (code, error) {
		_, isFound := b.found.find(t.text)
		if _, isGiven := b.parameter(t); isGiven || isFound && t.kind == name {
			return code{}, at.errorf(t.offset, "%s is a parameter, but %s holds only columns and numbers", t.text, w.flag)
		}
		return b.resolveData(t, at)
	})
	return c, w.flag + " " + string(printable(string(w.source))), err
}
