package datafile

import (
	"archive/zip"
	"bytes"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"
)

type sheet struct {
	name string
	rows [][]any
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// saved returns a workbook of the sheets, after any further change.
func saved(t testing.TB, change func(*excelize.File), sheets ...sheet) string {
	t.Helper()
	book := excelize.NewFile()
	must(t, book.SetSheetName("Sheet1", sheets[0].name))
	for _, s := range sheets {
		_, err := book.NewSheet(s.name)
		must(t, err)
		for i, row := range s.rows {
			cell, _ := excelize.CoordinatesToCellName(1, i+1)
			must(t, book.SetSheetRow(s.name, cell, &row))
		}
	}
	if change != nil {
		change(book)
	}
	out, err := book.WriteToBuffer()
	must(t, err)
	return out.String()
}

var plainSheet = sheet{"Data", [][]any{{"x", "y"}, {1.5, -2}, {1234, 0.25}}}

func TestWorkbook(t *testing.T) {
	checkSame(t, saved(t, nil, plainSheet), xy, Options{}, "")
	checkSame(t, saved(t, nil, sheet{"a", [][]any{{"Run \"7"}, {}, {nil, "x\n(s)", "a\tb", "y"}, {nil, "1.5", "", -2}, {nil, 1234, "c", 0.25}}}), xy, Options{}, "row 1: skipped")
	checkSame(t, saved(t, nil, sheet{"a", [][]any{{"x", "y"}, {"1,5", -2}, {1234, 0.25}}}), xy, Options{Decimal: "comma"}, "")
	checkSame(t, saved(t, nil, sheet{"a", plainSheet.rows[1:]}), xy, Options{Columns: xy}, "")
	checkSame(t, saved(t, func(b *excelize.File) { must(t, b.SetRowVisible("Data", 3, false)) }, plainSheet), xy, Options{}, "row 3: hidden")
	checkSame(t, saved(t, func(b *excelize.File) { must(t, b.SetCellFormula("Data", "C2", "A2*2")) }, plainSheet), xy, Options{}, "row 2: a formula has no saved value")

	several := saved(t, nil, sheet{"Notes", [][]any{{"about x"}}}, plainSheet, sheet{"Other", [][]any{{"x", "y"}, {}, {1, nil}}})
	checkSame(t, several, xy, Options{}, `sheet "Data" is read; --sheet picks another of ["Notes" "Data" "Other"]`)
	checkSame(t, several, xy, Options{Sheet: "data"}, "")
	checkSame(t, several, xy, Options{Sheet: "2"}, "")
	for name, want := range map[string]string{
		"Other": `sheet "Other": row 3, column 2 ("y") is empty`, "Notes": `sheet "Notes": no header`,
		"4": `no --sheet "4"; the sheets are ["Notes"`, "0": "no --sheet",
	} {
		if _, err := read(several, xy, Options{Sheet: name}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q, got %v", name, want, err)
		}
	}
	if _, err := read("x,y\n1,2\n", xy, Options{Sheet: "1"}); err == nil {
		t.Error("--sheet was ignored")
	}
}

func TestFormatsOnlyTellDatesFromNumbers(t *testing.T) {
	stored := []float64{45292, 45293.5, math.Pi}
	dates, times := []float64{0, 129600, math.Round((math.Pi-45291)*86400e3) / 1e3}, []float64{0, 129600, math.Round((math.Pi-45292)*86400e3) / 1e3}
	for _, c := range []struct {
		id   int
		code string
		want []float64
	}{
		{0, "", stored}, {2, "", stored}, {9, "", stored}, {0, `0.0 "days"`, stored}, {0, `[Red]0.0\h;[Magenta]General`, stored}, {0, "[$€-407]#,##0.00_m", stored},
		{14, "", dates}, {31, "", dates}, {0, "dd.mm.yy", dates}, {0, "[$-409]mmm", dates},
		{21, "", times}, {0, "[h]:mm", times}, {0, "mm:ss.0", times},
	} {
		got, err := read(saved(t, func(b *excelize.File) {
			style := &excelize.Style{NumFmt: c.id}
			if c.code != "" {
				style.CustomNumFmt = &c.code
			}
			id, err := b.NewStyle(style)
			must(t, err)
			must(t, b.SetCellDefault("a", "A4", "3.141592653589793")) // more digits than Excel shows
			must(t, b.SetCellStyle("a", "A1", "A4", id))
		}, sheet{"a", [][]any{{"x", "y"}, {stored[0], 1.234}, {stored[1], true}, {stored[2], 1e-300}}}), xy, Options{})
		if err != nil || !cmp.Equal(got.columns, [][]float64{c.want, {1.234, 1, 1e-300}}) || strings.Contains(got.notes, "decimal") {
			t.Errorf("format %d %q: got %v, %v", c.id, c.code, got, err)
		}
	}
}

func TestWorkbookDatesHaveTheirEpoch(t *testing.T) {
	for _, is1904 := range []bool{false, true} {
		got, err := read(saved(t, func(b *excelize.File) {
			must(t, b.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &is1904}))
			must(t, b.SetSheetRow("a", "A2", &[]any{time.Date(2024, 2, 1, 0, 0, 0, 0, time.UTC), time.Duration(0)}))
			must(t, b.SetSheetRow("a", "A4", &[]any{time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC), 90 * time.Minute}))
		}, sheet{"a", [][]any{{"x", "y"}}}), xy, Options{})
		if err != nil || !cmp.Equal(got.columns, [][]float64{{0, 29}, {0, 5400}}) || !strings.Contains(got.notes, "days since 2024-02-01") {
			t.Errorf("1904 %v: got %v, %v", is1904, got, err)
		}
	}
}

func TestSizeLimitHoldsForTheUnpackedWorkbook(t *testing.T) {
	const limit = 100 << 10
	long := []any{strings.Repeat("a", 30_000)}
	for name, rows := range map[string][][]any{
		"much text":            {{long[0], "b" + long[0].(string), "c" + long[0].(string), "d" + long[0].(string)}},
		"one text many times ": {long, long, long, long},
	} {
		raw := saved(t, nil, sheet{"a", rows})
		err := new(File).readWorkbook(raw, "", wanted{names: xy}, limit)
		if len(raw) > limit || err == nil || !strings.Contains(err.Error(), "unpacked, the file is larger") {
			t.Errorf("%s in %d bytes: %v", name, len(raw), err)
		}
	}
}

// A workbook with anything for a sheet is read or refused.
func FuzzSheet(f *testing.F) {
	const part = "xl/worksheets/sheet1.xml"
	raw := saved(f, nil, sheet{"a", [][]any{{"x", "y"}, {time.Unix(0, 0), 2}}})
	archive, err := zip.NewReader(strings.NewReader(raw), int64(len(raw)))
	must(f, err)
	f.Add(`<row r="1"><c t="s"><v>0</v></c><c r="C1" t="s"><v>1</v></c></row><row r="3"><c s="1"><v>1.5</v></c><c r="C3"><v>2</v></c></row>`)
	f.Fuzz(func(t *testing.T, rows string) {
		var out bytes.Buffer
		w := zip.NewWriter(&out)
		for _, file := range archive.File {
			if file.Name != part {
				must(t, w.Copy(file))
			}
		}
		sheet, err := w.CreateHeader(&zip.FileHeader{Name: part})
		must(t, err)
		_, err = io.WriteString(sheet, "<worksheet><sheetData>"+rows+"</sheetData></worksheet>")
		must(t, err)
		must(t, w.Close())
		got, err := read(out.String(), xy, Options{})
		if err == nil && (len(got.rows) == 0 || len(got.columns[0]) != len(got.rows) || len(got.columns[1]) != len(got.rows)) {
			t.Errorf("got %v", got)
		}
	})
}
