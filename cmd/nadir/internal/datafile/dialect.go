package datafile

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// dialect is a way to cut rows into cells.
type dialect struct {
	separator rune
	// gap is set for tables aligned with blanks, and matches what parts two cells.
	gap *regexp.Regexp
}

var (
	// wideGaps lets cells hold single spaces; anyGaps does not.
	wideGaps = dialect{'\t', regexp.MustCompile(`[ \t\x{a0}]{2,}|\t`)}
	anyGaps  = dialect{' ', regexp.MustCompile(`[\t\x{a0}]`)}

	// allDialects is in order of preference.
	allDialects = []dialect{{separator: '\t'}, {separator: ';'}, {separator: ','}, {separator: '|'}, anyGaps, wideGaps}
)

func dialectsFor(separator string) ([]dialect, error) {
	switch strings.ToLower(separator) {
	case "":
		return allDialects, nil
	case "space", " ":
		return []dialect{anyGaps, wideGaps}, nil
	case "tab", `\t`:
		separator = "\t"
	case "comma":
		separator = ","
	case "semicolon":
		separator = ";"
	}
	r, size := utf8.DecodeRuneInString(separator)
	if size != len(separator) || r == utf8.RuneError || unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("\"\r\n\x00.+-", r) {
		return nil, fmt.Errorf("--separator cannot be %q; give tab, space, or one character such as ; or ,", separator)
	}
	return []dialect{{separator: r}}, nil
}

// prepare rewrites the padding that encoding/csv cannot pass over. It keeps
// every line in its place.
func (d dialect) prepare(text string) string {
	if d.gap == nil && !strings.Contains(text, `" `) && !strings.Contains(text, ` "`) {
		return text
	}
	var out strings.Builder
	out.Grow(len(text) + 1)
	separator := string(d.separator)
	for line := range strings.Lines(text) {
		if d.gap != nil {
			line = strings.TrimSpace(line)
			if d != anyGaps || strings.ContainsAny(line, "\t\u00a0") {
				line = d.gap.ReplaceAllLiteralString(line, separator)
			}
		} else {
			cells := strings.Split(line, separator)
			for i := range cells {
				cells[i] = strings.Trim(cells[i], " \n")
			}
			line = strings.Join(cells, separator)
		}
		out.WriteString(line)
		out.WriteByte('\n')
	}
	return out.String()
}

// reader reads prepared text. It allows a quote inside a cell, as in 5" pipe.
func (d dialect) reader(text string) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma = d.separator
	r.TrimLeadingSpace = d == anyGaps
	r.FieldsPerRecord = -1
	r.LazyQuotes = true
	r.ReuseRecord = true
	return r
}

// wellQuoted reports whether the first record of text keeps the strict rules.
// One that spans lines must, or a stray quote could swallow rows.
func (d dialect) wellQuoted(text string) bool {
	r := d.reader(text)
	r.LazyQuotes = false
	_, err := r.Read()
	return err == nil
}

// split returns the trimmed cells of the first record of text.
func (d dialect) split(text string) []string {
	cells, _ := d.reader(d.prepare(text)).Read() // a lazy reader fails only on blank text
	for i := range cells {
		cells[i] = trim(cells[i])
	}
	return cells
}

// trim removes spaces and invisible characters from both ends of a cell.
func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool {
		return r == ' ' || r == '\t' || r == '\n' || r >= utf8.RuneSelf && (unicode.IsSpace(r) || unicode.Is(unicode.Cf, r))
	})
}
