package datafile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

// The header is looked for in this much of the file.
const (
	headRows  = 1000
	headBytes = 1 << 20
)

// layout is where the table stands in a file, and how its rows are cut.
type layout struct {
	dialect
	header    []string
	headerRow int   // 0 if the columns were given
	match     int   // as in candidate
	rowNames  bool  // the first column has no cell in the header's line
	above     []int // the rows above the table that are not blank
	body      string
	bodyRow   int // the number of body's first line
}

// line is a row that is not blank, near the top of the file.
type line struct {
	text       string
	row        int
	start, end int // the offsets in the file of this line and the next
}

var separatorLine = regexp.MustCompile(`^"?(?i:sep)=(.)"?[ \t,;]*(?:\n|$)`)

func findLayout(text string, dialects []dialect, want wanted) (layout, error) {
	lines := headLines(text)
	if m := separatorLine.FindStringSubmatch(text); m != nil { // Excel's way to declare it
		if declared, err := dialectsFor(m[1]); err == nil && len(dialects) == len(allDialects) {
			dialects = declared
		}
		lines = lines[1:]
	}
	if len(lines) == 0 {
		return layout{}, errors.New("it is empty")
	}
	names := newLabels(want.names)
	var best candidate
	for _, d := range dialects {
		var c candidate
		if want.columns == nil {
			c = d.findHeader(d.records(lines), names)
		} else {
			c = d.findData(d.records(lines), want.columns, names)
		}
		if c.cells != nil && c.beats(best) {
			best = c
		}
	}
	switch {
	case want.columns != nil && best.cells == nil:
		return layout{}, fmt.Errorf("none of the first %d rows has numbers in the columns that are needed", headRows)
	case want.columns == nil && len(best.named) == 0 && best.support == 0:
		return layout{}, fmt.Errorf("no header in the first %d rows; put a row of names above the numbers, or name the columns in their order, as in --columns x,y", headRows)
	}
	at := lines[best.index]
	l := layout{dialect: best.dialect, header: best.cells, match: best.match, rowNames: best.rowNames}
	start := at.start
	if want.columns == nil {
		l.headerRow, start = at.row, at.end
	}
	l.body, l.bodyRow = text[start:], 1+strings.Count(text[:start], "\n")
	for _, above := range lines[:best.index] {
		l.above = append(l.above, above.row)
	}
	return l, nil
}

// headLines returns the first lines that are not blank. A line that ends inside
// a quoted cell runs on to the end of that cell, if it is near.
func headLines(text string) []line {
	const mostBreaks = 5
	var lines []line
	for at, row := 0, 1; at < min(len(text), headBytes) && row <= headRows; {
		first := lineEnd(text, at)
		end := first
		for breaks := 0; strings.Count(text[at:end], `"`)%2 == 1; breaks++ {
			if end = lineEnd(text, end); breaks == mostBreaks || !opensQuote.MatchString(text[at:first]) {
				end = first
				break
			}
		}
		if content := text[at:min(end, at+headBytes)]; !isRule(content) {
			lines = append(lines, line{content, row, at, end})
		}
		at, row = end, row+strings.Count(text[at:end], "\n")
	}
	return lines
}

var opensQuote = regexp.MustCompile(`(^|[,;\t|])"[^"]*$`)

func lineEnd(text string, from int) int {
	if i := strings.IndexByte(text[from:], '\n'); i >= 0 {
		return from + i + 1
	}
	return len(text)
}

// isRule reports whether a line is blank, or drawn only to part others.
func isRule(text string) bool { return strings.Trim(text, " \t\n\u00a0,;|\"-=_+:`") == "" }
