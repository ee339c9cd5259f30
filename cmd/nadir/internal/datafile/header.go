package datafile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// This file finds the header among the first lines of a file, in one dialect.

// sampleRows of data decide between headers and between dialects.
const sampleRows = 50

// wanted is what is known of the header beforehand.
type wanted struct {
	names   []string // that may be in it
	columns []string // all of it, for a file that has none
}

// record is a line cut into cells.
type record struct {
	line
	cells   []string
	isValue []bool // of each cell
}

func (r record) holdsValue(position int) bool { return position < len(r.cells) && r.isValue[position] }

// width is the number of cells up to the last that is filled.
func (r record) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// candidate is a line taken as the header, in one dialect.
type candidate struct {
	dialect
	index    int // of the line or, if the columns are given, of the first row of data
	cells    []string
	named    []int // positions of the cells that hold wanted names
	match    int   // their number, in which the first name outweighs all others
	rowNames bool  // the rows begin with a cell that the header lacks
	hasData  bool  // there are values below wanted names
	support  int   // how much the rows below look like its data
}

// beats compares two headers. Names alone do not decide, since a title may
// hold more of them than the header does: the parameters too.
func (c candidate) beats(other candidate) bool {
	switch {
	case other.cells == nil:
		return true
	case c.hasData != other.hasData:
		return c.hasData
	case c.match != other.match:
		return c.match > other.match
	case c.dialect == other.dialect: // of equals, the last before the data
		return !other.hasData && other.support == 0
	case c.support != other.support:
		return c.support > other.support
	}
	return len(other.cells) == 1 && len(c.cells) > 1
}

func (d dialect) records(lines []line) []record {
	records := make([]record, len(lines))
	for i, l := range lines {
		r := record{line: l, cells: d.split(l.text)}
		for _, cell := range r.cells {
			r.isValue = append(r.isValue, isValue(cell))
		}
		records[i] = r
	}
	return records
}

// findHeader returns the best header, or one without cells. A row of values alone is never one.
func (d dialect) findHeader(records []record, names []label) candidate {
	var all []candidate
	for i, r := range records {
		hasText := false
		for p, cell := range r.cells {
			hasText = hasText || !r.isValue[p] && cell != "" && !isMissing(cell)
		}
		if !hasText && slices.Contains(r.isValue, true) {
			continue
		}
		c := d.withCells(d.cleanNames(r.cells), names)
		c.index = i
		if len(c.named) > 0 || !slices.Contains(r.isValue, true) && !beginsLikeNumber(r.text) {
			all = append(all, c)
		}
	}
	var best candidate
	for k, c := range all {
		// Its data end at the next header that is as good.
		end := len(records)
		for _, next := range all[k+1:] {
			isRemark := records[next.index].isComment() && !records[c.index].isComment()
			if next.match >= c.match && !isRemark && !slices.Equal(next.cells, c.cells) && !c.fits(records[next.index]) {
				end = next.index
				break
			}
		}
		c.measure(records[c.index], records[c.index+1:end])
		isData := !c.hasData && slices.Contains(records[c.index].isValue, true)
		if !isData && c.beats(best) {
			best = c
		}
	}
	return best
}

func (r record) isComment() bool { return strings.HasPrefix(r.text, "#") && !isMissing(r.cells[0]) }

// findData returns the given columns as the header of the first row of data.
// That is any row with a value and no word in the wanted columns, so that a
// faulty first row is reported and not passed over.
func (d dialect) findData(records []record, columns []string, names []label) candidate {
	c := d.withCells(columns, names)
	positions := c.named
	if positions == nil { // the caller will say so
		positions = []int{0}
	}
	c.index = slices.IndexFunc(records, func(r record) bool {
		return !r.isComment() && slices.ContainsFunc(positions, r.holdsValue) &&
			!slices.ContainsFunc(positions, func(p int) bool { return p < len(r.cells) && isWord(r.cells[p]) })
	})
	if c.index < 0 {
		return candidate{}
	}
	c.weigh(records[c.index:])
	return c
}

func isWord(cell string) bool {
	return !isMissing(cell) && !infinity.MatchString(cell) && !strings.ContainsFunc(cell, unicode.IsDigit)
}

// beginsLikeNumber is true of a row of data too that was cut at the wrong separator.
var beginsLikeNumber = regexp.MustCompile(`^[ "]*[-+−.]*\d`).MatchString

// measure aligns the header with the rows below it, and weighs them.
func (c *candidate) measure(header record, below []record) {
	var sample []record
	for _, r := range below {
		if len(sample) < sampleRows && !r.isComment() && slices.Contains(r.isValue, true) {
			sample = append(sample, r)
		}
	}
	allHave := func(width int) bool {
		return len(sample) > 0 && !slices.ContainsFunc(sample, func(r record) bool { return r.width() > width || len(r.cells) < width })
	}
	shift := 0
	switch width := len(c.cells); {
	case c.gap != noGap && width > 1 && strings.HasSuffix(c.cells[0], ":") && !allHave(width): // NIST's "Data: y x"
		c.cells, shift = c.cells[1:], -1
		c.named = slices.DeleteFunc(c.named, func(p int) bool { return p == 0 })
	case allHave(width+1) && !allHave(width) && c.hasRowNames(header, sample):
		c.cells, shift, c.rowNames = slices.Insert(c.cells, 0, ""), 1, true
	}
	for i := range c.named {
		c.named[i] += shift
	}
	c.weigh(below)
}

// hasRowNames reports whether the one cell too many in each row is its first,
// as R writes it, and not a remark, a decimal comma or a column without a name.
func (c *candidate) hasRowNames(header record, rows []record) bool {
	quoted, words, counted, endInValues := strings.HasPrefix(header.text, `"`), true, len(rows) > 1, true
	first, _ := strconv.Atoi(rows[0].cells[0])
	for i, r := range rows {
		last := len(c.cells)
		quoted = quoted && strings.HasPrefix(r.text, `"`) && strings.Count(r.text, `"`) < 2*len(r.cells)
		words = words && !r.isValue[0]
		counted = counted && first <= 1 && r.cells[0] == strconv.Itoa(first+i)
		endInValues = endInValues && (r.isValue[last] || isMissing(r.cells[last]))
	}
	return quoted || c.separator != ',' && endInValues && (words || counted)
}

// weigh counts a row that fits double if it is as wide as the header. Between
// gaps, any other width means that the cells are out of place.
func (c *candidate) weigh(rows []record) {
	fitting := 0
	for _, r := range rows {
		c.hasData = c.hasData || c.named != nil && slices.Max(c.named) < len(r.cells) && slices.ContainsFunc(c.named, r.holdsValue)
		if !c.fits(r) {
			continue
		}
		if width := len(c.cells); len(r.cells) >= width && r.width() <= width {
			c.support += 2
		} else if c.gap == noGap {
			c.support++
		}
		fitting++
		if fitting == sampleRows {
			return
		}
	}
}

// fits reports whether r could be a row of data under c.
func (c candidate) fits(r record) bool {
	if c.named == nil {
		return len(r.cells) >= len(c.cells) && slices.Contains(r.isValue, true)
	}
	return !slices.ContainsFunc(c.named, func(p int) bool { return !r.holdsValue(p) })
}

// cleanNames makes names of columns from the cells of a line.
func (d dialect) cleanNames(cells []string) []string {
	var names []string
	for i, cell := range cells {
		if i == 0 && (len(cell) > 1 || d.gap != noGap) && strings.IndexAny(cell, "#%") == 0 { // a header in a comment
			if cell = trim(cell[1:]); cell == "" {
				continue
			}
		}
		if len(cell) > 2 && cell[0] == '\'' && cell[len(cell)-1] == '\'' {
			cell = cell[1 : len(cell)-1]
		}
		if d == anyGaps && names != nil && strings.IndexAny(cell, "([") == 0 { // the unit of the name before
			names[len(names)-1] += " " + cell
			continue
		}
		names = append(names, strings.Join(strings.Fields(cell), " "))
	}
	for len(names) > 1 && names[len(names)-1] == "" {
		names = names[:len(names)-1]
	}
	return names
}

// withCells returns a header of those cells, having looked for the names in it.
func (d dialect) withCells(cells []string, names []label) candidate {
	c := candidate{dialect: d, cells: cells}
	labels := newLabels(cells)
	for i, name := range names {
		if found := name.findIn(labels); found != nil && !slices.Contains(c.named, found[0]) {
			c.named = append(c.named, found[0])
			c.match++
			if i == 0 {
				c.match += len(names)
			}
		}
	}
	return c
}
