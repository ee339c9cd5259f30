package datafile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// The header is looked for in this much of the file.
const (
	headRows  = 1000
	headBytes = 1 << 20
)

// sampleRows of data decide between dialects.
const sampleRows = 50

// layout is where the table stands in a file, and how its rows are cut.
type layout struct {
	dialect
	header    []string
	headerRow int
	above     []int // the rows above the header that are not blank
	body      string
	bodyRow   int // the number of body's first line
}

// line is a row that is not blank, near the top of the file.
type line struct {
	text     string
	row, end int // end is the offset in the file of the next line
}

// candidate is a line taken as the header, in one dialect.
type candidate struct {
	dialect
	index   int
	cells   []string
	named   []int // positions of the cells that hold wanted names
	support int   // how much the rows below look like its data
}

var separatorLine = regexp.MustCompile(`^"?(?i:sep)=(.)"?[ \t,;]*(?:\n|$)`)

func findLayout(text string, dialects []dialect, names []string) (layout, error) {
	lines := headLines(text)
	if m := separatorLine.FindStringSubmatch(text); m != nil { // Excel's way to declare it
		if declared, err := dialectsFor(m[1]); err == nil && len(dialects) == len(allDialects) {
			dialects = declared
		}
		lines = lines[1:]
	}
	if len(lines) == 0 {
		return layout{}, errors.New("the file is empty")
	}
	wanted := make([]label, len(names))
	for i, name := range names {
		wanted[i] = newLabel(name)
	}
	var best candidate
	for _, d := range dialects {
		if c := d.findHeader(lines, wanted); c.cells != nil && c.beats(best) {
			best = c
		}
	}
	if best.cells == nil || len(best.named) == 0 && best.support == 0 {
		return layout{}, fmt.Errorf("no header in the first %d rows; above the numbers there must be a row that names the columns, such as %s",
			headRows, quote(strings.Join(names, ",")))
	}
	at := lines[best.index]
	l := layout{dialect: best.dialect, header: best.cells, headerRow: at.row, body: text[at.end:]}
	l.bodyRow = 1 + strings.Count(text[:at.end], "\n")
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
			lines = append(lines, line{content, row, end})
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

// beats compares the headers found in two dialects. The earlier wins a tie.
func (c candidate) beats(other candidate) bool {
	switch {
	case other.cells == nil:
		return true
	case len(c.named) != len(other.named):
		return len(c.named) > len(other.named)
	case c.support != other.support:
		return c.support > other.support
	}
	return len(other.cells) == 1 && len(c.cells) > 1
}

// findHeader returns the line that holds most of the wanted names. Of equals it
// takes the last before the data, since a title may hold the names too.
func (d dialect) findHeader(lines []line, wanted []label) candidate {
	var best candidate
	dataRows := 0
	for i, l := range lines {
		cells := d.split(l.text)
		if best.cells != nil && best.fits(cells) {
			if dataRows++; dataRows <= sampleRows {
				best.support += best.weigh(cells)
			}
			if dataRows == sampleRows && len(best.named) == len(wanted) {
				break
			}
			continue
		}
		c := d.asHeader(cells, wanted)
		c.index = i
		better := len(c.named) > len(best.named)
		isRemark := best.cells != nil && strings.HasPrefix(l.text, "#") && !strings.HasPrefix(lines[best.index].text, "#")
		asGood := len(c.named) == len(best.named) && dataRows == 0 && !isRemark &&
			(len(c.named) > 0 || !slices.ContainsFunc(cells, isNumber))
		if better || asGood && !slices.Equal(c.cells, best.cells) {
			best, dataRows = c, 0
		}
	}
	return best
}

// fits reports whether cells could be a row of data under c.
func (c candidate) fits(cells []string) bool {
	for _, p := range c.named {
		if p >= len(cells) || !isNumber(cells[p]) {
			return false
		}
	}
	return c.named != nil || len(cells) >= len(c.cells) && slices.ContainsFunc(cells, isNumber)
}

// weigh counts a row that fits double if it is as wide as the header. Between
// gaps, any other width means that the cells are out of place.
func (c candidate) weigh(cells []string) int {
	switch width := len(c.cells); {
	case len(cells) >= width && isBlank(cells[width:]):
		return 2
	case c.gap == nil:
		return 1
	}
	return 0
}

// asHeader cleans cells as names of columns and looks for the wanted ones.
func (d dialect) asHeader(cells []string, wanted []label) candidate {
	c := candidate{dialect: d}
	labels := make([]label, 0, len(cells))
	for i, cell := range cells {
		if i == 0 && (len(cell) > 1 || d.gap != nil) && strings.IndexAny(cell, "#%") == 0 { // a header in a comment
			if cell = trim(cell[1:]); cell == "" {
				continue
			}
		}
		if len(cell) > 2 && cell[0] == '\'' && cell[len(cell)-1] == '\'' {
			cell = cell[1 : len(cell)-1]
		}
		if d == anyGaps && c.cells != nil && strings.IndexAny(cell, "([") == 0 { // the unit of the name before
			c.cells[len(c.cells)-1] += " " + cell
			continue
		}
		c.cells = append(c.cells, strings.Join(strings.Fields(cell), " "))
	}
	for len(c.cells) > 1 && c.cells[len(c.cells)-1] == "" {
		c.cells = c.cells[:len(c.cells)-1]
	}
	for _, cell := range c.cells {
		labels = append(labels, newLabel(cell))
	}
	for _, w := range wanted {
		if found := w.findIn(labels); found != nil {
			c.named = append(c.named, found[0])
		}
	}
	return c
}
