// Package datafile reads the named numeric columns of a table as people save
// it: as an .xlsx workbook, or as text in any common encoding, with any common
// separator and decimal mark, and with titles, comments, blank rows and text
// columns around the numbers. Dates and times become numbers too.
//
// [Open] finds the header, [File.Find] a column, and [File.Read] its numbers.
// Nothing is guessed or dropped in silence: a doubt is an error that gives the
// row, the column and the fix, or else one of [File.Notes]. Rows are numbered
// as lines of the file, from 1. Messages name the fields of [Options] as the
// flags of the command.
package datafile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

// Options settle what a file leaves open. An empty field is detected.
type Options struct {
	Separator string // one character, or "tab", "space", "comma" or "semicolon"
	Decimal   string // "." or ",", or "point" or "comma"
	Encoding  string // such as "windows-1250", "shift_jis" or "utf-16le"
	Dates     string // "day-first", "month-first" or "year-first"
	Sheet     string // of a workbook, by name or by number from 1

	// Columns names the columns of a file without a header, in their order.
	Columns []string
	// SkipMissing leaves out the rows in which a needed cell is empty, NA or the like.
	SkipMissing bool
}

// File is a table whose header has been found.
type File struct {
	name        string
	decimal     mark
	orders      []order // that dates may have
	skipMissing bool
	isMatrix    bool // its columns have no names, and every cell is needed
	layout
	labels []label        // of the header's cells
	units  map[int]string // of the dates and times that were read, by position
	notes  []string
}

// Open reads the file at path and finds its header: the row above the numbers
// that holds the first of the given names, and most of the others. It is not an
// error if some of them are missing.
func Open(path string, names []string, opts Options) (*File, error) {
	r, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return New(r, path, names, opts)
}

// New is like [Open] for a stream, which messages call by the given name.
func New(r io.Reader, name string, names []string, opts Options) (*File, error) {
	f := &File{name: name, skipMissing: opts.SkipMissing, units: make(map[int]string)}
	dialects, err := dialectsFor(opts.Separator)
	if err != nil {
		return nil, err
	}
	if f.decimal, err = markFor(opts.Decimal); err != nil {
		return nil, err
	}
	if f.orders, err = ordersFor(opts.Dates); err != nil {
		return nil, err
	}
	declared, err := encodingFor(opts.Encoding)
	if err != nil {
		return nil, err
	}
	raw, err := readAll(r, MaxSize)
	if err != nil {
		return nil, f.errorf("%w", err)
	}
	want := wanted{names, opts.Columns}
	switch {
	case strings.HasPrefix(raw, zipSignature):
		err = f.readWorkbook(raw, opts.Sheet, want, MaxSize)
	case opts.Sheet != "":
		err = errors.New("--sheet is for an .xlsx workbook, which this file is not")
	default:
		if raw, err = decode(raw, declared, names); err == nil {
			f.layout, err = findLayout(raw, dialects, want)
		}
	}
	if err != nil {
		return nil, f.errorf("%w", err)
	}
	f.labels = newLabels(f.header)
	if f.headerRow > 0 {
		f.noteRows(f.above, "skipped as text above the header")
	} else {
		f.noteRows(f.above, "skipped as text above the data")
	}
	if f.rowNames {
		f.notef("the rows have one cell more than the header, so the first is passed over as the row's name")
	}
	return f, nil
}

// Header returns the names of all columns.
func (f *File) Header() []string { return f.header }

// Find returns the position in the header of the column that name means, -1 if
// there is none, or an error if there are several. The exact name is preferred,
// then that with a unit added, as t finds "t (s)". Only then come names that
// differ in case or spacing, for which exact is false.
func (f *File) Find(name string) (position int, exact bool, err error) {
	l := newLabel(name)
	switch found := l.findIn(f.labels); len(found) {
	case 0:
		return -1, false, nil
	case 1:
		h := f.labels[found[0]]
		return found[0], h.exact == l.exact || h.bare == l.exact, nil
	default:
		a, b, fix := found[0], found[1], "write the name exactly, in `backquotes`"
		if f.header[a] == f.header[b] {
			fix = "rename one of them"
		}
		return -1, false, f.errorf("in %s, %s could mean %s or %s; %s", f.theHeader(), quote(name), f.column(a), f.column(b), fix)
	}
}

// Label returns the name of a column for an axis: that in the header, with the
// unit in which Read has counted if it holds dates or times.
func (f *File) Label(position int) string {
	if unit, ok := f.units[position]; ok {
		return f.header[position] + " (" + unit + ")"
	}
	return f.header[position]
}

// Notes tells what has been passed over or assumed so far. Show them to the user.
func (f *File) Notes() []string { return f.notes }

// theHeader names the header in a message.
func (f *File) theHeader() string {
	if f.headerRow == 0 {
		return "--columns"
	}
	return fmt.Sprintf("the header in row %d", f.headerRow)
}

func (f *File) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", f.name, fmt.Errorf(format, args...))
}

func (f *File) notef(format string, args ...any) {
	f.notes = append(f.notes, f.name+": "+fmt.Sprintf(format, args...))
}

// column names a column in a message.
func (f *File) column(position int) string {
	if f.isMatrix {
		return fmt.Sprintf("column %d", position+1)
	}
	return fmt.Sprintf("column %d (%s)", position+1, quote(f.header[position]))
}

// quote makes text from the file short and safe enough for a message.
func quote(text string) string {
	const most = 40
	if len(text) > most {
		return fmt.Sprintf("%q...", strings.ToValidUTF8(text[:most], ""))
	}
	return fmt.Sprintf("%q", text)
}
