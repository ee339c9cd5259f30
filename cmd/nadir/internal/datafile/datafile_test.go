package datafile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
)

var xy = []string{"x", "y"}

type result struct {
	columns [][]float64
	rows    []int
	notes   string
}

func read(text string, names []string, opts Options) (result, error) {
	f, err := New(strings.NewReader(text), "data", names, opts)
	if err != nil {
		return result{}, err
	}
	var positions []int
	for _, name := range names {
		p, _, err := f.Find(name)
		if err != nil {
			return result{}, err
		} else if p < 0 {
			return result{}, fmt.Errorf("no %s in %q", name, f.Header())
		}
		positions = append(positions, p)
	}
	columns, rows, err := f.Read(positions)
	return result{columns, rows, strings.Join(f.Notes(), "\n")}, err
}

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	raw, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return raw
}

// checkSame reads a spelling of the table x = 1.5, 1234; y = −2, 0.25, and
// expects a note with the given words, or none.
func checkSame(t *testing.T, text string, names []string, opts Options, note string) {
	t.Helper()
	got, err := read(text, names, opts)
	if err != nil || !cmp.Equal(got.columns, [][]float64{{1.5, 1234}, {-2, 0.25}}) ||
		!strings.Contains(got.notes, note) || note == "" && got.notes != "" {
		t.Errorf("%q: got %v, %v", text, got, err)
	}
}

func TestSpellingsOfOneTable(t *testing.T) {
	const clean = "x,y\n1.5,-2\n1234,0.25\n"
	for _, text := range []string{
		clean,
		"\ufeff" + clean,
		encode(t, utf16LE, "\ufeff"+clean), encode(t, utf16BE, "\ufeff"+clean),
		encode(t, utf16LE, clean), encode(t, utf16BE, clean),
		encode(t, utf32LE, "\ufeff"+clean), encode(t, utf32LE, clean), encode(t, utf32BE, clean),
		"x;y;é\xe9\n1,5;-2;\n1\xa0234;0,25;\x80\n",
		"x,y\r\n1.5,-2\r\n1234,0.25\r\n\x1a",
		"x,y\r1.5,-2\r1234,0.25",
		"x\ty\n1.5\t-2\n1234\t0.25\n",
		"x\t\ty\tz\n1.5\t-2\t7\n1234\t0.25\t8\n",
		"x\t\ty\n1.5\t-2\n1234\t0.25\n",
		"   x     y \n  1.5 \t -2\n 1234  0.25\n",
		"x y\n1,5 -2\n1234 0,25\n",
		"x (s) y [m]\n1.5 -2\n1234 0.25\n",
		"run name   x     y\n--------   ---   ---\nfirst one  1.5   -2\nlast       1234  0.25\n",
		"x y remark\n1.5 -2 all is well\n1234 0.25 ok\n",
		"# x y\n1.5 -2\n1234 0.25\n",
		"| x | y |\n|---|---|\n| 1.5 | -2 |\n| 1234 | 0.25 |\n",
		"x;y\n1,5;-2\n1234;0,25\n",
		"x;y\n1.5;-2\n1234;0.25\n",
		"x,y\n\"1,5\",-2\n1234,\"0,25\"\n",
		"sep=:\nx:y\n1.5:-2\n1234:0.25\n",
		"\"x\" , \"y\" \n \"1.5\" , -2\n1234,\"0.25\" \n",
		"\n\nx,y\n,\n1.5,-2\n\n \n1234,0.25\n,,\n",
		",x,y,\n,1.5,-2,\n,1234,0.25,,\n",
		"Y,name, X \n-2,\"a, \"\"b\"\"\",1.5\n0.25,5\" pipe,1234\n",
		"id,x,y\n#1,1.5,-2\n#2,1234,0.25\n",
		"X,x (s),y\n0,1.5,-2\n0,1234,0.25\n",
		"x (J/(kg K)),y\n1.5,-2\n1234,0.25\n",
		"Data:   x    y\n   1.5E0   -2\n  1234  0.25\n",
		"\"\",\"x\",\"y\"\n\"1\",1.5,-2\n\"2\",1234,0.25\n",
		"x y z\n1.5 -2 \"a \t b\"\n1234 0.25 \"\"\n",
		"X,x,y\n0,1.5,-2\n0,1234,0.25\n",
		"\"x\n(s)\",y\n1.5,-2\n1234,0.25\n",
		"x,y\n+15e-1,−2\n1.234D+03,.25\n",
		"x,y\n'1.5,\"=\"\"-2\"\"\"\n1'234,2.5×10^-1\n",
		"x,y\n1.5,-2\n\"1,234.00\",０.２５\n",
	} {
		checkSame(t, text, xy, Options{}, "")
	}
	for text, note := range map[string]string{
		"Results, 2024\n\n" + clean:                                                     "row 1: skipped as text above",
		"y against x\nrun 3\nx y\n1.5 -2\n1234 0.25\n":                                  "2 rows from 1 to 2",
		"y against x\n" + clean:                                                         "row 1: skipped",
		"x,y\n-,-\n1.5,-2\n1234,0.25\n":                                                 "row 2: skipped",
		"\"x\" \"y\"\n\"1\" 1.5 -2\n\"2\" 1234 0.25\n":                                  "the row's name",
		"\"x\",\"y\",\"g\",\"h\"\n\"7\",1.5,-2,\"a\",\"b\"\n\"3\",1234,0.25,\"c\",NA\n": "the row's name",
		"x\ty\nMazda RX4\t1.5\t-2\nValiant\t1234\t0.25\n":                               "the row's name",
		"     x     y\n1  1.5    -2\n2 1234  0.25\n":                                    "the row's name",
		"\"A title\n" + clean:                                                           "row 1: skipped",
		"x,y\n(s),[m]\n1.5,-2\n1234,0.25\n":                                             "row 2: skipped",
		"x,y\n-,m/s\n1.5,-2\n1234,0.25\n":                                               "row 2: skipped",
		"```\n" + clean + "```\n":                                                       "row 5: skipped",
		"x;y\n1,500;-2\n1234;25e-2\n":                                                   "read with a decimal comma",
		"x,y,z\n1.5,-2\n1234,0.25,a\n":                                                  "row 2: fewer cells",
		"x,y\n1.5,-2\nx,y\n1234,0.25\n":                                                 "row 3: skipped",
		"x,y\n1.5,-2\n# 7,8\n1234,0.25\n":                                               "row 3: skipped",
		"x y\n# x and y\n1.5 -2\n1234 0.25\n":                                           "row 2: skipped",
		"x;y\n1,5;-2\n1.234;0,25\n":                                                     "read as thousands",
		"x,y,z\n1.5,-2,\"a\n3,4\"\n1234,0.25,\n":                                        "row 2: a quoted cell",
	} {
		checkSame(t, text, xy, Options{}, note)
	}
	checkSame(t, "x:y\n1,500:-2\n1.234:0,250\n", xy, Options{Separator: ":", Decimal: ","}, "")
}

func TestNamesChooseTheCodePage(t *testing.T) {
	for name, e := range map[string]encoding.Encoding{
		"größe": charmap.Windows1252, "время": charmap.Windows1251, "době": charmap.Windows1250,
		"température": charmap.Macintosh, "時間": japanese.ShiftJIS,
	} {
		checkSame(t, encode(t, e, name+",y\n1.5,-2\n1234,0.25\n"), []string{strings.ToUpper(name), "y"}, Options{}, "")
	}
	checkSame(t, encode(t, charmap.KOI8R, "ток,y\n1.5,-2\n1234,0.25\n"), []string{"ток", "y"}, Options{Encoding: "koi8-r"}, "")
}

func TestEncodingsByTheirEverydayNames(t *testing.T) {
	for name, e := range map[string]encoding.Encoding{
		"utf-32le": utf32LE, "UTF-32BE": utf32BE, "cp932": japanese.ShiftJIS, "CP949": korean.EUCKR, "utf_16_le": utf16LE,
	} {
		header := "時間"
		if e == korean.EUCKR {
			header = "똠방" // which only Windows' extension of EUC-KR has
		}
		checkSame(t, encode(t, e, header+",y\n1.5,-2\n1234,0.25\n"), []string{header, "y"}, Options{Encoding: name}, "")
	}
}

// Before the header is known, the parameters are among the names to look for.
func TestTextThatHoldsMoreNamesIsNotTheHeader(t *testing.T) {
	for _, text := range []string{
		"fit of a and b to x and y\nx y\n1 2\n3 4\n",
		"y = a + b * x\n\n a = 500 250\n b = 1 2\n\nData: x y\n1 2\n3 4\n",
		"a,b,x\n5,6,7\n\nx,y\n1,2\n3,4\n",
		"a,5\nb,6\nx,y\n1,2\n3,4\n",
		"x y\n1 2\n3 4\n# y = a + b * x\n",
	} {
		f, err := New(strings.NewReader(text), "data", []string{"y", "a", "b", "x"}, Options{})
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		if !slices.Equal(f.Header(), xy) {
			t.Errorf("%q: header %q", text, f.Header())
		}
	}
}

func TestExactCaseBeatsFoldedCase(t *testing.T) {
	f, err := New(strings.NewReader("t (s),T (K),Y,v,V (l)\n1,2,3,4,5\n"), "data", []string{"t"}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"t": "0 true <nil>", "T": "1 true <nil>", "y": "2 false <nil>", "V": "4 true <nil>", "z": "-1 false <nil>"} {
		if got := strings.TrimSpace(fmt.Sprintln(f.Find(name))); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestGivenColumns(t *testing.T) {
	opts := Options{Columns: xy}
	for _, text := range []string{"1.5,-2\n1234,0.25\n", "1,5;-2\n1234;0,25\n", " 1,5  -2\n1234 0,25\n", "１.５\t-2\n1234\t0.25\n"} {
		checkSame(t, text, xy, opts, "")
	}
	checkSame(t, "Run 7\n# 1 2\nu v\n1.5 -2\n1234 0.25\n", xy, opts, "3 rows from 1 to 3: skipped")
	checkSame(t, "a,-2,1.5\nb,0.25,1234\n", xy, Options{Columns: []string{"", "y", "x"}}, "")
	for text, want := range map[string]string{
		"1,2x\n3,4\n": `row 1, column 2 ("y"): "2x"`, "inf,2\n3,4\n": "row 1, column 1", "#N/A,2\n3,4\n": "row 1, column 1",
		"1,2,3\n4,5,6\n": "row 1 has 3 cells but --columns has 2", "a,b\n": "none of the first",
	} {
		if got, err := read(text, xy, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: want %q, got %v, %v", text, want, got, err)
		}
	}
	if got, err := read("0,1\n1,2\n2,3\n", []string{"0", "1"}, Options{}); err == nil {
		t.Errorf("a row of data became the header: %v", got)
	}
}

func TestSkipMissing(t *testing.T) {
	opts := Options{SkipMissing: true}
	checkSame(t, "x,y,z\n7,,1\n1.5,-2,NA\nNA,1,1\n#DIV/0!,3,1\n8\n1234,0.25,\n9,-,1\n", xy, opts, "skipped 5 of 7 rows for a missing cell; the first is row 2")
	checkSame(t, "x y\n1.5 -2\n7\n8 nan\n1234 0.25\n", xy, opts, "skipped 2 of 4 rows")
	for text, want := range map[string]string{"x,y\n1,2\n3,4x\n": `"4x" is not`, "x,y\n1,2\n3,inf\n": `"inf" is not`, "x,y\n1,\n": "leaves none"} {
		if got, err := read(text, xy, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: want %q, got %v, %v", text, want, got, err)
		}
	}
}

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		"":                               "empty",
		"x,y\n":                          "no numbers below the header in row 1",
		"1,2\n3,4\n":                     "no header",
		"Title\na;b\n1;2\n":              `no x in ["a" "b"]`,
		"Title\nx\tz\n1\t2\n":            `no y in ["x" "z"]`,
		"PK\x03\x04":                     "save the sheet as .xlsx or CSV",
		"x,y\n1,\x002\n":                 "row 2 is not text",
		"t\n\nx,y\n1,2\n\n3,\n":          `row 6, column 2 ("y") is empty`,
		"x\ty\tz\n1\t\t3\n":              `row 2, column 2 ("y") is empty`,
		"x,y\n1\n":                       `row 2, column 2 ("y") is empty`,
		"x,y\nn/a,n/a\n1,2\n":            `row 2, column 1 ("x"): "n/a" is not a finite number`,
		"x,y\n1,2\n-,-\n":                `row 3, column 1 ("x"): "-" is not`,
		"x,y\n#N/A,2\n":                  `"#N/A" is not`,
		"x,y\n1,NaN\n":                   `"NaN" is not`,
		"x,y\n1,inf\n":                   `"inf" is not`,
		"x,y\n1,1e999\n":                 `"1e999" is not`,
		"x,y\n1,5%\n":                    `"5%" is not`,
		"x,y\n1,0x10\n":                  `"0x10" is not`,
		"x,y\n1,10²\n":                   `"10²" is not`,
		"x,y\n1,1 2\n":                   `"1 2" is not`,
		"x,y\n1,1.2.3\n":                 `"1.2.3" is not`,
		"x,y,z\n1,\"2, 5\", \"a\"\n":     `"2, 5" is not`,
		"x;y\n1; \"2 ; 5\"\n":            `"2 ; 5" is not`,
		"x y\n1 \"2  5\"\n":              `"2  5" is not`,
		"x,y\n1, \"2, 5":                 `"2, 5" is not`,
		"0,1\n1,2.1\n2,2.9\n3,4\n":       "--columns x,y",
		"x,1,2\nb,2,3\n":                 "--columns x,y",
		"x,y\n1,2,5\n2,4,1\n":            "row 2 has 3 cells",
		"x y\n5 2 5\n7 4 1\n":            "row 2 has 3 cells",
		"x,y\n1,NA\n":                    "--skip-missing",
		"name,x,y\na,1,2\nTotal,1,2\n":   `row 3, column 1 ("name"): "Total" marks a summary`,
		"x,y\n5 s,3 m\n1,2\n":            `"5 s" is not`,
		"x,y\n1,2\n(3),4\n":              `"(3)" is not`,
		"x\ty\n1\t1,234\n":               "could be 1234 or 1.234",
		"x;y\n1;1.234\n":                 `row 2, column 2 ("y"): "1.234" could be 1.234 or 1234; give --decimal`,
		"x,y\n1,\"1,234\"\n":             "could be 1234 or 1.234",
		"x;y\n1.5;2,5\n":                 "use one mark throughout",
		"x,y\n1,5,2,5\n":                 "row 2 has 4 cells",
		"x y z\n1 2 3\n4 6\n":            "row 3 has 2 cells",
		"x,y,x\n1,2,3\n":                 `column 1 ("x") or column 3 ("x"); rename`,
		"x (s),x (h),y\n1,2,3\n":         "write the name exactly",
		"x,y,z\n1,2,\"a\n3,4,b\n5,6,c\n": "row 2: a cell opens with a quote",
	} {
		if got, err := read(text, xy, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: want %q, got %v, %v", text, want, got, err)
		}
	}
	for want, opts := range map[string]Options{
		"--separator cannot": {Separator: "ab"}, "--decimal cannot": {Decimal: ";"},
		"unknown --encoding": {Encoding: "x"}, "not a number with a decimal comma": {Decimal: "comma"},
	} {
		if _, err := read("x,y\n1,2.5\n", xy, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: want %q, got %v", opts, want, err)
		}
	}
}

func TestSizeLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "large.csv")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, MaxSize+1); err != nil {
		t.Fatal(err)
	}
	if _, err := Open(path, xy, Options{}); err == nil || !strings.Contains(err.Error(), "limit of 512 MiB") {
		t.Errorf("file: %v", err)
	}
	const limit = 8 << 20
	stream := iotest.HalfReader(strings.NewReader(strings.Repeat("1", limit+1)))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := readAll(stream, limit)
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; err == nil || taken > limit*5/4 {
		t.Errorf("a stream over the limit took %d bytes and gave %v", taken, err)
	}
}

// The short path for usual cells must agree with the patterns.
func TestNumberPathsAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		const alphabet = "0011223459.,-+e"
		cell := make([]byte, 1+rng.IntN(8))
		for i := range cell {
			cell[i] = alphabet[rng.IntN(len(alphabet))]
		}
		s := string(cell)
		got, want := readNumber(s), readings{parseGrouped(s, ".", ","), parseGrouped(s, ",", ".")}
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%s: got %v, want %v", s, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, s := range []string{"x,y\n1,2\n", "t\nsep=;\nX;y\r1,5;\"2\"", "\xff\xfex\x00", "# x y\n1 2\n", "sep=,\n\"x\n\",y\n1,2",
		"\"x\" \"y\"\n\"1\" 2 NA\n", "Data: y x\n1 2\n", "x,y\n13/1/2024 10:00,1:30\n14/1/2024,2:00\n"} {
		f.Add(s, false, false)
	}
	f.Add("1;2\n;3\n", true, true)
	f.Fuzz(func(t *testing.T, text string, skip, noHeader bool) {
		opts := Options{SkipMissing: skip}
		if noHeader {
			opts.Columns = xy
		}
		got, err := read(text, xy, opts)
		if err != nil {
			return
		}
		for _, c := range got.columns {
			if len(c) == 0 || len(c) != len(got.rows) || !slices.IsSorted(got.rows) || math.IsNaN(slices.Max(c)) || math.IsInf(slices.Max(c), 0) {
				t.Errorf("got %v", got)
			}
		}
	})
}

// Whatever the text column holds, a row is read right, noted, or refused.
func FuzzNoRowIsLost(f *testing.F) {
	f.Add("a", `5"`, uint8(0))
	f.Add(`"`, `"`, uint8(2))
	f.Fuzz(func(t *testing.T, a, b string, choice uint8) {
		if strings.ContainsAny(a+b, "\r\n") {
			return
		}
		separator := string(",;\t "[choice%4])
		text := fmt.Sprintf(strings.ReplaceAll("x,y,z\n1,2,%s\n3,4,%s\n5,6,c\n", ",", separator), a, b)
		got, err := read(text, xy, Options{})
		if err == nil && got.notes == "" && !cmp.Equal(got.columns, [][]float64{{1, 3, 5}, {2, 4, 6}}) {
			t.Errorf("%q: got %v", text, got)
		}
	})
}

// What encoding/csv has quoted comes back as it was, whatever pads it.
func FuzzQuotedCellsAreKept(f *testing.F) {
	f.Add("2, 5", "a \t\"b\" ; ", uint8(0))
	f.Fuzz(func(t *testing.T, a, b string, choice uint8) {
		if strings.Contains(a+b, "\r") {
			return
		}
		d := allDialects[int(choice)%len(allDialects)]
		quoted := func(s string) string { return `"` + strings.ReplaceAll(s, `"`, `""`) + `"` }
		text := " " + quoted(a) + " " + string(d.separator) + " " + quoted(b) + " \n"
		if got, err := d.reader(d.prepare(text)).Read(); err != nil || !slices.Equal(got, []string{a, b}) {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	})
}

func BenchmarkRead(b *testing.B) {
	for _, separator := range []string{",", " "} {
		for _, rows := range []int{1e4, 1e6} {
			b.Run(fmt.Sprintf("separator=%q/rows=%d", separator, rows), func(b *testing.B) {
				var text strings.Builder
				text.WriteString("x" + separator + "y\n")
				for i := range rows {
					text.WriteString(strconv.Itoa(i) + separator + strconv.FormatFloat(math.Sin(float64(i)), 'g', 9, 64) + "\n")
				}
				b.ReportAllocs()
				for b.Loop() {
					if got, err := read(text.String(), xy, Options{}); err != nil || len(got.rows) != rows {
						b.Fatal(len(got.rows), err)
					}
				}
			})
		}
	}
}
