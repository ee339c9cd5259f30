package plots

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var (
	nan, inf = math.NaN(), math.Inf(1)
	simple   = Convergence{Series: []Series{{Name: "run", Y: []float64{1, 0.1, 0.001}}}}
)

// texts draws f as SVG, checks that it is well formed, and returns its texts.
func texts(t *testing.T, f Figure) (found []string, size int) {
	t.Helper()
	var svg bytes.Buffer
	if err := Write(&svg, SVG, f); err != nil {
		t.Fatal(err)
	}
	size = svg.Len()
	for d, inText := xml.NewDecoder(&svg), false; ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return found, size
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			inText = token.Name.Local == "text"
			if !slices.Contains([]string{"svg", "g", "path", "text"}, token.Name.Local) {
				t.Errorf("element %s", token.Name.Local)
			}
			for _, a := range token.Attr {
				if strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf") {
					t.Fatalf("%+v: attribute %s = %.80s", f, a.Name.Local, a.Value)
				}
			}
		case xml.CharData:
			if inText {
				found = append(found, string(token))
			}
		default:
			inText = false
		}
	}
}

func TestSaveChoosesTheFormat(t *testing.T) {
	dir := t.TempDir()
	for name, prefix := range map[string]string{"a.PNG": "\x89PNG", "b.svg": "<?xml"} {
		name = filepath.Join(dir, name)
		if err := errors.Join(CheckFile(name), Save(name, simple)); err != nil {
			t.Fatal(err)
		}
		if data, err := os.ReadFile(name); err != nil || !bytes.HasPrefix(data, []byte(prefix)) {
			t.Errorf("%s starts with %.5q, %v", name, data, err)
		}
	}
	if files, _ := os.ReadDir(dir); len(files) != 2 {
		t.Errorf("files: %v", files)
	}
}

func TestFailureLeavesFilesAlone(t *testing.T) {
	dir := t.TempDir()
	old, folder := filepath.Join(dir, "old.svg"), filepath.Join(dir, "folder.png")
	if err := errors.Join(os.WriteFile(old, []byte("old"), 0o600), os.Mkdir(folder, 0o700)); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{old, filepath.Join(dir, "new.png")} {
		if err := Save(name, Convergence{}); !errors.Is(err, ErrNoData) {
			t.Errorf("%s: %v", name, err)
		}
	}
	missing := filepath.Join(dir, "missing", "a.svg")
	for _, name := range []string{"", filepath.Join(dir, "a.pdf"), folder, missing} {
		if CheckFile(name) == nil || Save(name, simple) == nil {
			t.Errorf("%q was accepted", name)
		}
	}
	if err := CheckFile(missing); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("missing folder: %v", err)
	}
	files, _ := os.ReadDir(dir)
	if data, _ := os.ReadFile(old); string(data) != "old" || len(files) != 2 {
		t.Errorf("left %q and %v", data, files)
	}
}

func TestBadFigures(t *testing.T) {
	path := []Series{{X: []float64{0, 1}, Y: []float64{0, 1}}}
	for _, c := range []struct {
		figure Figure
		want   string
	}{
		{nil, "no data"},
		{(*Fit)(nil), "no data"},
		{Convergence{Series: []Series{{Y: []float64{nan}}}}, "no data"},
		{Convergence{Series: []Series{{Name: "a", X: []float64{1}}}}, `"a" has 1 X values and 0 Y`},
		{Paths{}, "no data"},
		{Paths{Series: simple.Series}, "no X values"},
		{Paths{Series: path, Lower: []float64{0}}, "Lower"},
		{Paths{Series: path, Lower: []float64{0, 2}, Upper: []float64{1, 1}}, "Lower[1] = 2"},
		{Paths{Series: path, View: View{XMax: 1}}, "View"},
		{Paths{Series: path, Constraints: []Constraint{{}}}, "Constraints[0]"},
		{Profile{}, "no data"},
		{Profile{Solvers: []string{"a"}, Costs: [][]float64{{1, 2}}}, "Costs[0]"},
		{Profile{Solvers: []string{"a"}, Costs: [][]float64{{1}, {0}}}, "Costs[1][0]"},
		{Fit{Data: Series{Y: []float64{inf}}}, "no data"},
		{Panels{}, "no data"},
		{Panels{Figures: []Figure{simple, Fit{}}}, "panel 2: no data"},
		{Panels{Figures: []Figure{Panels{}}}, "itself Panels"},
		{Panels{Figures: []Figure{simple}, Columns: -1}, "Columns"},
	} {
		var out bytes.Buffer
		if err := Write(&out, PNG, c.figure); err == nil || !strings.Contains(err.Error(), c.want) || out.Len() > 0 {
			t.Errorf("%+v: %v, want it to mention %q", c.figure, err, c.want)
		}
	}
	if err := Write(io.Discard, "gif", simple); err == nil {
		t.Error("gif was accepted")
	}
}

func TestTextStaysText(t *testing.T) {
	for text, want := range map[string]string{
		`</text><a href="x">&amp;`:  `</text><a href="x">&amp;`,
		`$\frac{1}{ %s`:             `$\frac{1}{ %s`,
		"a\x00b\nc\xffd\uffff 中 😀":  "a b c\ufffdd  中 😀",
		strings.Repeat("W", 100000): "WWW…",
	} {
		figure := Panels{Title: text, Figures: []Figure{
			Convergence{Title: text, XLabel: text, YLabel: text, Series: []Series{{Name: text, Y: []float64{1}}}},
		}}
		found, _ := texts(t, figure)
		if n := len(slices.DeleteFunc(found, func(s string) bool { return !strings.HasSuffix(s, want) })); n != 5 {
			t.Errorf("%q appears %d times, want 5", want, n)
		}
		var image bytes.Buffer
		if err := Write(&image, PNG, figure); err != nil {
			t.Fatal(err)
		}
		if _, err := png.DecodeConfig(&image); err != nil {
			t.Error(err)
		}
	}
}
