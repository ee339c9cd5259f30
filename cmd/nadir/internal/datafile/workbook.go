package datafile

import (
	"archive/zip"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// A sheet is written out as text with tabs, one line for each row, so that
// titles, units, dates and missing cells mean what they do in any other file.

const zipSignature = "PK\x03\x04"

var errNotWorkbook = errors.New("the file is a zip archive, but not an .xlsx workbook that can be read; save the sheet as .xlsx or CSV")

// workbook is an open .xlsx file.
type workbook struct {
	*excelize.File
	limit    int64
	hasDates bool
	epoch    time.Time // day 0 of its dates
}

// readWorkbook finds the table in the given sheet or, without one, in the first
// of those whose header matches the names best.
func (f *File) readWorkbook(raw, sheet string, want wanted, limit int64) (err error) {
	defer func() {
		if recover() != nil { // excelize trusts the indices in a file
			err = errNotWorkbook
		}
	}()
	book, err := openWorkbook(raw, limit)
	if err != nil {
		return err
	}
	defer book.Close()
	sheets, err := book.sheetsFor(sheet)
	if err != nil {
		return err
	}
	var chosen string
	var odd oddRows
	var firstErr error
	for _, name := range sheets {
		text, rows, err := book.text(name, f.decimal)
		if err != nil {
			return fmt.Errorf("sheet %s: %w", quote(name), err)
		}
		l, err := findLayout(text, []dialect{{separator: '\t'}}, want)
		if err != nil && firstErr == nil {
			firstErr = fmt.Errorf("sheet %s: %w", quote(name), err)
		}
		if err == nil && (chosen == "" || l.match > f.match) {
			f.layout, chosen, odd = l, name, rows
		}
	}
	if chosen == "" {
		return firstErr
	}
	if len(sheets) > 1 {
		f.notef("sheet %s is read; --sheet picks another of %.40q", quote(chosen), sheets)
	}
	if len(book.GetSheetList()) > 1 {
		f.name += ", sheet " + quote(chosen)
	}
	f.noteRows(odd.hidden, "hidden in the sheet, but read like any other")
	f.noteRows(odd.uncalculated, "a formula has no saved value; if it should, open the workbook in a spreadsheet program and save it")
	return nil
}

func openWorkbook(raw string, limit int64) (*workbook, error) {
	archive, err := zip.NewReader(strings.NewReader(raw), int64(len(raw)))
	if err != nil {
		return nil, errNotWorkbook
	}
	room := uint64(limit)
	for _, part := range archive.File { // package zip holds each part to its declared size
		if part.UncompressedSize64 > room {
			return nil, fmt.Errorf("unpacked, %w", sizeError{limit})
		}
		room -= part.UncompressedSize64
	}
	// Equal limits keep excelize from unpacking into temporary files.
	file, err := excelize.OpenReader(strings.NewReader(raw), excelize.Options{UnzipSizeLimit: limit, UnzipXMLSizeLimit: limit})
	if err != nil || len(file.GetSheetList()) == 0 {
		return nil, errNotWorkbook
	}
	book := &workbook{File: file, limit: limit, epoch: time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)}
	if props, err := file.GetWorkbookProps(); err == nil && props.Date1904 != nil && *props.Date1904 {
		book.epoch = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	book.simplifyFormats()
	return book, nil
}

// sheetsFor returns the sheet with that name or number or, for "", the visible ones.
func (b *workbook) sheetsFor(name string) ([]string, error) {
	all := b.GetSheetList()
	if name == "" {
		visible := slices.DeleteFunc(slices.Clone(all), func(sheet string) bool {
			isVisible, _ := b.GetSheetVisible(sheet)
			return !isVisible
		})
		if len(visible) == 0 {
			return all, nil
		}
		return visible, nil
	}
	i := slices.IndexFunc(all, func(sheet string) bool { return strings.EqualFold(trim(sheet), trim(name)) })
	if n, err := strconv.Atoi(name); i < 0 && err == nil && n <= len(all) {
		i = n - 1
	}
	if i < 0 {
		return nil, fmt.Errorf("there is no --sheet %s; the sheets are %.40q", quote(name), all)
	}
	return all[i : i+1], nil
}

// Number formats by their ids in ECMA-376.
const (
	noFormat   = -1
	dateFormat = 22 // m/d/yy h:mm
	timeFormat = 46 // [h]:mm:ss
)

// simplifyFormats gives all dates one format, all times another, and other
// numbers none. A date is a number that only its format marks, and excelize
// shows the format of a streamed cell only by applying it.
func (b *workbook) simplifyFormats() {
	if b.Styles == nil || b.Styles.CellXfs == nil {
		return
	}
	codes := make(map[int]string)
	if b.Styles.NumFmts != nil {
		for _, format := range b.Styles.NumFmts.NumFmt {
			codes[format.NumFmtID] = format.FormatCode
		}
	}
	b.Styles.NumFmts = nil
	for _, style := range b.Styles.CellXfs.Xf {
		if id := style.NumFmtID; id != nil {
			*id = simpleFormat(*id, codes[*id])
			b.hasDates = b.hasDates || *id != noFormat
		}
	}
}

// literals matches the parts of a format that stand for no field: text, padding, colours and locales.
var literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]hms][^\]]*\]|\[magenta\]|general`)

func simpleFormat(id int, code string) int {
	fields := literals.ReplaceAllLiteralString(strings.ToLower(code), "")
	within := func(first, last int) bool { return code == "" && first <= id && id <= last }
	switch {
	case strings.ContainsAny(fields, "yd"):
		return dateFormat
	case strings.ContainsAny(fields, "hs"), within(18, 21), within(32, 35), within(45, 47):
		return timeFormat
	case strings.Contains(fields, "m"), within(14, 22), within(27, 36), within(50, 58):
		return dateFormat
	}
	return noFormat
}

// oddRows are those of a sheet that the user may not see as they are read.
type oddRows struct{ hidden, uncalculated []int }

// text returns a sheet as text. Numbers have all their digits, however they are shown.
func (b *workbook) text(sheet string, decimal mark) (text string, odd oddRows, err error) {
	stored, err := b.Rows(sheet)
	if err != nil {
		return "", odd, errNotWorkbook
	}
	shown, err := b.Rows(sheet)
	if err != nil {
		return "", odd, errNotWorkbook
	}
	out := buffer{limit: b.limit}
	w := csv.NewWriter(&out)
	w.Comma = '\t'
	for row := 1; stored.Next(); row++ {
		isHidden := stored.GetRowOpts().Hidden
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		var formatted []string
		if err == nil && b.hasDates && shown.Next() {
			formatted, err = shown.Columns()
		}
		if err != nil {
			return "", odd, errNotWorkbook
		}
		for i, cell := range cells {
			if i < len(formatted) {
				cell = b.spellDate(cell, formatted[i])
			}
			cells[i] = spellCell(cell, decimal)
		}
		if isHidden && len(cells) > 0 {
			odd.hidden = append(odd.hidden, row)
		}
		if len(cells) > 0 && cells[len(cells)-1] == "" { // excelize ends a row with no other empty cell
			odd.uncalculated = append(odd.uncalculated, row)
		}
		if w.Write(cells) != nil {
			break
		}
	}
	w.Flush()
	if err := w.Error(); err != nil {
		return "", odd, fmt.Errorf("unpacked, %w", err)
	}
	if stored.Error() != nil {
		return "", odd, errNotWorkbook
	}
	return out.String(), odd, nil
}

// spellDate writes a number of days as a date or a time, if it is shown as one.
func (b *workbook) spellDate(stored, shown string) string {
	const lastDay = 2958465 // 31 December 9999
	days, err := strconv.ParseFloat(stored, 64)
	if err != nil || !(0 <= days && days <= lastDay) || !strings.Contains(shown, ":") {
		return stored
	}
	ms := int64(math.Round(days * float64(day.Milliseconds()))) // Excel keeps no finer time
	if !strings.Contains(shown, "/") {
		hours := ms / time.Hour.Milliseconds()
		return fmt.Sprint(hours) + time.UnixMilli(ms).UTC().Format(":04:05.999")
	}
	if b.epoch.Year() == 1899 && days < 60 { // before the 29 February 1900 that Excel counts
		ms += day.Milliseconds()
	}
	date := time.UnixMilli(b.epoch.UnixMilli() + ms).UTC()
	return strings.TrimSuffix(date.Format("2006-01-02 15:04:05.999"), " 00:00:00")
}

var lineBreaks = strings.NewReplacer("\r", " ", "\n", " ", "\t", " ")

// spellCell keeps a cell on one line, and leaves no doubt about the decimal
// point of a stored number.
func spellCell(cell string, decimal mark) string {
	if _, err := strconv.ParseFloat(cell, 64); err != nil {
		return lineBreaks.Replace(cell)
	}
	if isThousands(strings.TrimLeft(cell, "+-")) {
		cell += "0"
	}
	if decimal == comma { // of the numbers that are stored as text
		return strings.Replace(cell, ".", ",", 1)
	}
	return cell
}
