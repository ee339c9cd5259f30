package datafile

import (
	"regexp"
	"slices"
	"strings"
)

// This file tells rows of data from the rows that people put among them.

func isBlank(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" })
}

// isDrawnLine reports whether a row is a rule or a Markdown fence. Single
// dashes are neither: they stand for missing values.
func isDrawnLine(text string) bool {
	return isRule(text) && (strings.Contains(text, "---") || strings.Contains(text, "===") || strings.Contains(text, "```"))
}

// missingValue matches what people and programs write where a number is missing.
var missingValue = regexp.MustCompile(`^(#(N/A|NV|#+|[\pL/0]+[!?])|(?i:n\.?/?[ad]\.?|<na>|[-+]?nan|nat|null|nil|none|missing)|\\N|\?*|[-–—.]+)$`)

// isMissing reports whether a trimmed cell is empty or says that it has no value.
func isMissing(cell string) bool {
	endsInDigit := cell != "" && '0' <= cell[len(cell)-1] && cell[len(cell)-1] <= '9'
	return !endsInDigit && missingValue.MatchString(cell)
}

var infinity = regexp.MustCompile(`^(?i:[-+]?inf(inity)?)$`)

// isComment reports whether the row begins with a # that is not part of data.
func (t *table) isComment(cells []string) bool {
	if !strings.HasPrefix(cells[0], "#") || isMissing(cells[0]) {
		return false
	}
	return cells[0] == "#" && t.gap != noGap || slices.Contains(t.positions, 0) ||
		!slices.ContainsFunc(t.positions, func(p int) bool { return p < len(cells) && isValue(cells[p]) })
}

// hasDigitsOfItsOwn matches 5, (5) and "about 5", but not m2 or s^-1.
var hasDigitsOfItsOwn = regexp.MustCompile(`(^|[\s(\[<>~$€£])[-+−.,]?\d+($|[^/\d])`)

// isUnits reports whether the row is the first below the header, and has a unit
// in every needed cell.
func (t *table) isUnits(cells []string) bool {
	return len(t.rows)+len(t.skipped)+len(t.missing) == 0 &&
		!slices.ContainsFunc(t.positions, func(p int) bool { return p >= len(cells) || !isUnit(cells[p]) })
}

// isUnit allows the dash or the empty cell of a quantity that has no unit.
func isUnit(cell string) bool {
	return cell == "" || cell == "-" ||
		!isValue(cell) && !isMissing(cell) && !infinity.MatchString(cell) && !hasDigitsOfItsOwn.MatchString(cell)
}

// isHeader reports whether the row repeats the header, as in joined files.
func (t *table) isHeader(cells []string) bool {
	return !slices.ContainsFunc(t.positions, func(p int) bool {
		return p >= len(cells) || !strings.EqualFold(cells[p], t.header[p]) || isValue(cells[p])
	})
}

var summaryLabels = []string{"total", "totals", "grand total", "sum", "mean", "average"}

func isSummaryLabel(cell string) bool {
	cell = strings.TrimSuffix(cell, ":")
	return slices.ContainsFunc(summaryLabels, func(label string) bool { return strings.EqualFold(cell, label) })
}

// checkSummary refuses a table that ends with totals. Higher up, the same label
// may well name a category.
func (t *table) checkSummary() error {
	const footerRows = 5
	switch p := t.summary; {
	case p == nil:
	case p.row >= t.rows[max(0, len(t.rows)-footerRows)]:
		return t.errorf("%s: %s marks a summary, not data; remove the row, or relabel it if it is data", t.at(p), quote(p.cell))
	default:
		t.notef("%s: the row labelled %s is read as data", t.at(p), quote(p.cell))
	}
	return nil
}
