// Package datafile reads the named numeric columns of a table as people save
// it: in any common encoding, with any common separator and decimal mark, and
// with titles, comments, blank rows and text columns around the numbers.
//
// [Open] finds the header, [File.Find] a column, and [File.Read] its numbers.
// Nothing is guessed or dropped in silence: a doubt is an error that gives the
// row, the column and the fix, or else one of [File.Notes]. Rows are numbered
// as lines of the file, from 1. Messages name the fields of [Options] as the
// flags --separator, --decimal and --encoding.
package datafile

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
)

// MaxSize is the size in bytes of the largest file that is read.
const MaxSize = 512 << 20

// Options settle what a file leaves open. An empty field is detected.
type Options struct {
	Separator string // one character, or "tab", "space", "comma" or "semicolon"
	Decimal   string // "." or ",", or "point" or "comma"
	Encoding  string // such as "windows-1250", "shift_jis" or "utf-16le"
}

// File is a table whose header has been found.
type File struct {
	name    string
	decimal mark
	layout
	labels []label // of the header's cells
	notes  []string
}

// Open reads the file at path and finds its header: the row that holds most of
// the given names. It is not an error if some of them are missing.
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
	f := &File{name: name}
	dialects, err := dialectsFor(opts.Separator)
	if err != nil {
		return nil, err
	}
	if f.decimal, err = markFor(opts.Decimal); err != nil {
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
	text, err := decode(raw, declared, names)
	if err != nil {
		return nil, f.errorf("%w", err)
	}
	if f.layout, err = findLayout(text, dialects, names); err != nil {
		return nil, f.errorf("%w", err)
	}
	for _, cell := range f.header {
		f.labels = append(f.labels, newLabel(cell))
	}
	return f, nil
}

// readAll reads up to limit bytes, and none of a file known to be larger.
func readAll(r io.Reader, limit int64) (string, error) {
	tooLarge := fmt.Errorf("the file is larger than the limit of %d MiB", limit>>20)
	var text strings.Builder
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			if info.Size() > limit {
				return "", tooLarge
			}
			text.Grow(int(info.Size()))
		}
	}
	n, err := io.Copy(&text, io.LimitReader(r, limit+1))
	if n > limit {
		return "", tooLarge
	}
	return text.String(), err
}

// Header returns the names of all columns.
func (f *File) Header() []string { return f.header }

// Find returns the position in the header of the column that name means, -1 if
// there is none, or an error if there are several. The exact name is preferred,
// then one that differs in case or spacing, then one with a unit added: time
// finds "Time (s)".
func (f *File) Find(name string) (int, error) {
	switch found := newLabel(name).findIn(f.labels); len(found) {
	case 0:
		return -1, nil
	case 1:
		return found[0], nil
	default:
		a, b, fix := found[0], found[1], "write the name exactly, in `backquotes`"
		if f.header[a] == f.header[b] {
			fix = "rename one of them"
		}
		return -1, f.errorf("row %d: %s could mean %s or %s; %s", f.headerRow, quote(name), f.column(a), f.column(b), fix)
	}
}

// Notes tells what the last Read passed over or assumed. Show them to the user.
func (f *File) Notes() []string { return f.notes }

func (f *File) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", f.name, fmt.Errorf(format, args...))
}

func (f *File) notef(format string, args ...any) {
	f.notes = append(f.notes, f.name+": "+fmt.Sprintf(format, args...))
}

// column names a column in a message.
func (f *File) column(position int) string {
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
