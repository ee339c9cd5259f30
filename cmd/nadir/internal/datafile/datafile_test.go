package datafile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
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
		p, err := f.Find(name)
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
		encode(t, byteOrderMarks[0].encoding, "\ufeff"+clean),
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
		"X,x,y\n0,1.5,-2\n0,1234,0.25\n",
		"\"x\n(s)\",y\n1.5,-2\n1234,0.25\n",
		"x,y\n+15e-1,−2\n1.234D+03,.25\n",
		"x,y\n'1.5,\"=\"\"-2\"\"\"\n1'234,2.5×10^-1\n",
		"x,y\n1.5,-2\n\"1,234.00\",０.２５\n",
	} {
		checkSame(t, text, xy, Options{}, "")
	}
	for text, note := range map[string]string{
		"Results, 2024\n\n" + clean:                    "row 1: skipped as text above",
		"y against x\nrun 3\nx y\n1.5 -2\n1234 0.25\n": "2 rows from 1 to 2",
		"y against x\n" + clean:                        "row 1: skipped",
		"\"A title\n" + clean:                          "row 1: skipped",
		"x,y\n(s),[m]\n1.5,-2\n1234,0.25\n":            "row 2: skipped",
		"x,y\n-,m/s\n1.5,-2\n1234,0.25\n":              "row 2: skipped",
		"```\n" + clean + "```\n":                      "row 5: skipped",
		"x;y\n1,500;-2\n1234;25e-2\n":                  "read with a decimal comma",
		"x,y,z\n1.5,-2\n1234,0.25,a\n":                 "row 2: fewer cells",
		"x,y\n1.5,-2\nx,y\n1234,0.25\n":                "row 3: skipped",
		"x,y\n1.5,-2\n# 7,8\n1234,0.25\n":              "row 3: skipped",
		"x y\n# x and y\n1.5 -2\n1234 0.25\n":          "row 2: skipped",
		"x;y\n1,5;-2\n1.234;0,25\n":                    "read as thousands",
		"x,y,z\n1.5,-2,\"a\n3,4\"\n1234,0.25,\n":       "row 2: a quoted cell",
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

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		"":                               "empty",
		"x,y\n":                          "no numbers below the header in row 1",
		"1,2\n3,4\n":                     "no header",
		"Title\na;b\n1;2\n":              `no x in ["a" "b"]`,
		"Title\nx\tz\n1\t2\n":            `no y in ["x" "z"]`,
		"PK\x03\x04":                     "save the sheet as CSV",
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
		"x,y\n1,1.2.2024\n":              `"1.2.2024" is not`,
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
	if _, err := readAll(strings.NewReader("12345"), 4); err == nil {
		t.Error("a stream over the limit was read")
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
	for _, s := range []string{"x,y\n1,2\n", "t\nsep=;\nX;y\r1,5;\"2\"", "\xff\xfex\x00", "# x y\n1 2\n", "sep=,\n\"x\n\",y\n1,2"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := read(text, xy, Options{})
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
