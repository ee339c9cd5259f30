package datafile

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// Read returns the columns at the given positions of the header, and the number
// of each row in the file. There is at least one row, and every value is finite.
func (f *File) Read(positions []int) (columns [][]float64, rows []int, err error) {
	if len(positions) == 0 || slices.Min(positions) < 0 || slices.Max(positions) >= len(f.header) {
		return nil, nil, f.errorf("cannot read columns %v of %d", positions, len(f.header))
	}
	t := &table{File: f, positions: positions, columns: make([][]float64, len(positions)), stamps: make([][]stampCell, len(positions))}
	if err := t.readRows(); err != nil {
		return nil, nil, err
	}
	switch {
	case len(t.rows) == 0 && len(t.missing) > 0:
		return nil, nil, f.errorf("every row has a missing cell, so --skip-missing leaves none")
	case len(t.rows) == 0:
		return nil, nil, f.errorf("there are no numbers below %s", f.theHeader())
	}
	if err := t.settleDecimalMark(); err != nil {
		return nil, nil, err
	}
	if err := t.settleDates(); err != nil {
		return nil, nil, err
	}
	if n := len(t.missing); n > 0 {
		f.notef("skipped %d of %d rows for a missing cell; the first is row %d", n, n+len(t.rows), t.missing[0])
	}
	f.noteRows(t.skipped, "skipped as a comment, a drawn line, units or a repeated header")
	f.noteRows(t.spanning, "a quoted cell runs on over the next line, which is read as part of it")
	f.noteRows(t.short, "fewer cells than the header; the last columns are taken to be empty")
	return t.columns, t.rows, nil
}

func (f *File) noteRows(rows []int, what string) {
	if len(rows) == 1 {
		f.notef("row %d: %s", rows[0], what)
	} else if len(rows) > 1 {
		f.notef("%d rows from %d to %d: %s", len(rows), rows[0], rows[len(rows)-1], what)
	}
}

// table is one Read in progress.
type table struct {
	*File
	positions []int
	columns   [][]float64
	stamps    [][]stampCell // of the columns that hold dates or times
	rows      []int

	skipped, missing, spanning, short []int // rows to tell the user about

	// Cells such as 1.234 wait for the others to show the decimal mark.
	proof    [2]*place // the first cell that is a number under that mark alone
	doubt    [2]*place // the first doubtful cell that holds that mark
	doubtful []doubtfulCell

	summary *place // the first cell that says "Total" or the like
}

type place struct {
	row, position int
	cell          string
}

type doubtfulCell struct {
	column, index int
	withComma     float64
}

func (t *table) at(p *place) string {
	return fmt.Sprintf("row %d, %s", p.row, t.column(p.position))
}

func (t *table) readRows() error {
	body := t.prepare(t.body)
	r := t.reader(body)
	for {
		from := r.InputOffset()
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return t.checkSummary()
		} else if err != nil {
			return t.errorf("from row %d on: %w", t.bodyRow, err)
		}
		line, _ := r.FieldPos(0)
		row := t.bodyRow + line - 1
		text := strings.Trim(body[from:r.InputOffset()], "\n")
		if strings.Contains(text, "\n") {
			if !t.wellQuoted(text) {
				return t.errorf(`row %d: a cell opens with a quote (") that does not close it; remove the quote or close it`, row)
			}
			t.spanning = append(t.spanning, row)
		}
		for i := range cells {
			cells[i] = trim(cells[i])
		}
		if isBlank(cells) || len(t.rows) == 0 && isDrawnLine(text) {
			continue
		}
		if isDrawnLine(text) || t.isComment(cells) || t.isUnits(cells) || t.isHeader(cells) {
			t.skipped = append(t.skipped, row)
		} else if err := t.readRow(row, cells); err != nil {
			return err
		}
	}
}

func (t *table) readRow(row int, cells []string) error {
	// Between gaps a missing cell leaves no trace but the width of its row.
	if t.skipMissing && t.gap != noGap && len(cells) < len(t.header) {
		t.missing = append(t.missing, row)
		return nil
	}
	if err := t.checkWidth(row, cells); err != nil {
		return err
	}
	for _, p := range t.positions {
		if p < len(cells) && !isMissing(cells[p]) {
			continue
		}
		if t.skipMissing {
			t.missing = append(t.missing, row)
			return nil
		}
		fix := "fill it in"
		if !t.isMatrix {
			fix += ", or give --skip-missing to leave such rows out"
		}
		if p >= len(cells) || cells[p] == "" {
			return t.errorf("row %d, %s is empty; %s", row, t.column(p), fix)
		}
		return t.errorf("row %d, %s: %s is not a finite number; %s", row, t.column(p), quote(cells[p]), fix)
	}
	if len(cells) < len(t.header) {
		t.short = append(t.short, row)
	}
	for j, p := range t.positions {
		if err := t.readCell(j, place{row, p, cells[p]}); err != nil {
			return err
		}
	}
	t.rows = append(t.rows, row)
	if i := slices.IndexFunc(cells, isSummaryLabel); i >= 0 && i < len(t.header) && t.summary == nil {
		t.summary = &place{row, i, cells[i]}
	}
	return nil
}

// checkWidth refuses a row whose cells may stand under the wrong names.
func (t *table) checkWidth(row int, cells []string) error {
	n, width := len(cells), len(t.header)
	for n > width && cells[n-1] == "" {
		n--
	}
	if n != width && t.isMatrix {
		return t.errorf("row %d has %d cells", row, n)
	}
	if n < width && t.gap == noGap {
		return nil
	}
	// Free text in the last column may hold separators, and shifts nothing.
	isRemark := n > width && !slices.Contains(t.positions, width-1) && !slices.ContainsFunc(cells[width-1:n], isValue)
	if n == width || isRemark {
		return nil
	}
	fix := "name every column, and quote cells that hold the separator"
	switch {
	case t.gap != noGap && n < width:
		fix = "between spaces every cell must be filled; --skip-missing leaves such rows out"
	case t.gap != noGap:
		fix = "name every column, and quote cells that hold a space"
	case t.separator == ',':
		fix = "name every column, and quote cells that hold a comma, decimal commas too"
	}
	return t.errorf("row %d has %d cells but %s has %d, so column %d is in doubt; %s",
		row, n, t.theHeader(), width, min(n, width)+1, fix)
}

func (t *table) readCell(column int, p place) error {
	if t.stamps[column] != nil || len(t.rows) == 0 && !isNumber(p.cell) && isValue(p.cell) {
		return t.readStampCell(column, p)
	}
	r := readNumber(p.cell)
	under := point
	if t.decimal == comma || t.decimal == undecided && math.IsNaN(r[point]) {
		under = comma
	}
	v, other := r[under], r[1-under]
	switch {
	case math.IsNaN(v) && !math.IsNaN(other):
		return t.errorf("%s: %s is not a number with a decimal %v; correct it or change --decimal", t.at(new(p)), quote(p.cell), under)
	case math.IsNaN(v) || math.IsInf(v, 0):
		return t.errorf("%s: %s is not a finite number; write it plainly, as in -1.5, or remove the row", t.at(new(p)), quote(p.cell))
	case t.decimal != undecided || v == other:
	case math.IsNaN(other):
		if t.proof[under] == nil {
			t.proof[under] = new(p)
		}
	default:
		held := point
		if math.Abs(other) < math.Abs(v) {
			held = comma
		}
		if t.doubt[held] == nil {
			t.doubt[held] = new(p)
		}
		t.doubtful = append(t.doubtful, doubtfulCell{column, len(t.rows), other})
	}
	t.columns[column] = append(t.columns[column], v)
	return nil
}

// settleDecimalMark gives the doubtful cells the decimal mark of the others.
func (t *table) settleDecimalMark() error {
	withPoint, withComma := t.proof[point], t.proof[comma]
	decided := point
	switch {
	case withPoint != nil && withComma != nil:
		return t.errorf("%s: %s has a decimal comma, but %s in %s has a decimal point; use one mark throughout",
			t.at(withComma), quote(withComma.cell), quote(withPoint.cell), t.at(withPoint))
	case withComma != nil:
		decided = comma
	case withPoint != nil:
	case t.doubt[comma] != nil && t.doubt[point] == nil && t.separator == ';':
		decided = comma
		t.noteAssumed(comma)
	case t.doubt[comma] != nil:
		return t.ambiguous(t.doubt[comma])
	case t.doubt[point] != nil && t.separator == ';': // the separator of countries that write 1.234,5
		return t.ambiguous(t.doubt[point])
	case t.doubt[point] != nil && t.separator == '\t':
		t.noteAssumed(point)
	}
	if decided == comma {
		for _, d := range t.doubtful {
			t.columns[d.column][d.index] = d.withComma
		}
	}
	if p, proof := t.doubt[1-decided], t.proof[decided]; p != nil {
		t.notef("%s: %s is read as thousands, since %s in row %d has a decimal %v", t.at(p), quote(p.cell), quote(proof.cell), proof.row, decided)
	}
	return nil
}

func (t *table) noteAssumed(m mark) {
	p := t.doubt[m]
	t.notef("%s: %s is read with a decimal %v; if it groups thousands, give --decimal %v", t.at(p), quote(p.cell), m, 1-m)
}

func (t *table) ambiguous(p *place) error {
	r := readNumber(p.cell)
	return t.errorf("%s: %s could be %v or %v; give --decimal point for the first or --decimal comma for the second",
		t.at(p), quote(p.cell), r[point], r[comma])
}
