package datafile

import (
	"encoding/csv"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// dialect is a way to cut rows into cells.
type dialect struct {
	separator rune
	gap       gap
}

// gap is the least run of blanks that parts two cells of an aligned table.
type gap int

const (
	noGap  gap = iota // the table is not aligned
	narrow            // any blank
	wide              // a tab or two blanks, so that cells may hold single spaces
)

var (
	wideGaps = dialect{'\t', wide}
	anyGaps  = dialect{' ', narrow}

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
// every line in its place, and whatever is in quotes as it is.
func (d dialect) prepare(text string) string {
	if d.gap == noGap && !strings.Contains(text, `" `) && !strings.Contains(text, ` "`) {
		return text
	}
	var out strings.Builder
	out.Grow(len(text) + 1)
	separator, padding := string(d.separator), " "
	if d.gap != noGap {
		padding = blanks
	}
	for text != "" {
		text = strings.TrimLeft(text, padding)
		quoted := quotedLength(text)
		end, next := d.cellEnd(text[quoted:])
		out.WriteString(strings.TrimRight(text[:quoted+end], padding))
		isLast := next == end
		text = text[quoted+next:]
		if d.gap != noGap {
			text = strings.TrimLeft(text, padding)
			isLast = text == "" || text[0] == '\n'
		}
		if isLast {
			out.WriteByte('\n')
			text = strings.TrimPrefix(text, "\n")
		} else {
			out.WriteString(separator)
		}
	}
	return out.String()
}

// blanks part the cells of an aligned table.
const blanks = " \t\u00a0\u3000\v\f"

// quotedLength returns the length of the quoted text that s begins with, if
// any. A quote that is never closed takes the rest of its line.
func quotedLength(s string) int {
	if !strings.HasPrefix(s, `"`) {
		return 0
	}
	for at := 1; ; at++ { // the step passes the second of two quotes
		i := strings.IndexByte(s[at:], '"')
		if i < 0 {
			line, _, _ := strings.Cut(s, "\n")
			return len(line)
		}
		at += i + 1
		if !strings.HasPrefix(s[at:], `"`) {
			return at
		}
	}
}

// cellEnd returns the offsets in s of the first separator and of what follows
// it. At the end of a line they are equal.
func (d dialect) cellEnd(s string) (end, next int) {
	for i, r := range s {
		switch {
		case r == '\n':
			return i, i
		case d.gap == noGap && r == d.separator, d.gap != noGap && d.gap.begins(s[i:], r):
			return i, i + utf8.RuneLen(r)
		}
	}
	return len(s), len(s)
}

// begins reports whether a gap begins with r, the first rune of s.
func (g gap) begins(s string, r rune) bool {
	if r > ' ' && r < utf8.RuneSelf || !strings.ContainsRune(blanks, r) {
		return false
	}
	following, _ := utf8.DecodeRuneInString(s[utf8.RuneLen(r):])
	return g == narrow || r == '\t' || strings.ContainsRune(blanks, following)
}

// reader reads prepared text. It allows a quote inside a cell, as in 5" pipe.
func (d dialect) reader(text string) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma = d.separator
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
