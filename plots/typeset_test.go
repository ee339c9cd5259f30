package plots

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"codeberg.org/go-fonts/liberation/liberationmonoregular"
	"golang.org/x/image/font/sfnt"
	"gonum.org/v1/plot/font"
)

func useFonts(t *testing.T, folders ...string) {
	system := fonts
	fonts = &fontFinder{folders: func() []string { return folders }}
	t.Cleanup(func() { fonts = system })
}

func labelled(t *testing.T, format Format, label string) (Figure, string) {
	t.Helper()
	f := simple
	f.YLabel = label
	var image bytes.Buffer
	if err := Write(&image, format, f); err != nil {
		t.Fatal(err)
	}
	return f, image.String()
}

func TestNoCharacterVanishes(t *testing.T) {
	useFonts(t)
	f, first := labelled(t, PNG, "a 温度")
	if _, second := labelled(t, PNG, "a 时间"); first == second {
		t.Error("two names without a font look the same")
	}
	if got := string(MissingGlyphs(f)); got != "度温" {
		t.Errorf("missing %q", got)
	}
	if f, _ := labelled(t, SVG, "‖∇f‖ α₀ é\u00a0ж"); len(MissingGlyphs(f)) > 0 {
		t.Errorf("missing %q", MissingGlyphs(f))
	}
}

func TestSystemFontsFillIn(t *testing.T) {
	// Any character will do that the other font has and the built-in one lacks.
	other, err := sfnt.Parse(liberationmonoregular.TTF)
	if err != nil {
		t.Fatal(err)
	}
	r := rune(0x100)
	for own := font.DefaultCache.Lookup(builtIn, 1).Face; hasOutline(own, r) || !hasOutline(other, r); r++ {
		if r == 0xFFFF {
			t.Fatal("the fonts have the same characters")
		}
	}
	useFonts(t)
	f, boxed := labelled(t, PNG, string(r))
	if !slices.Contains(MissingGlyphs(f), r) {
		t.Fatalf("%c is not missing", r)
	}

	dir := t.TempDir()
	for name, data := range map[string][]byte{"damaged.ttf": liberationmonoregular.TTF[:2000], "other.TTF": liberationmonoregular.TTF} {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	useFonts(t, filepath.Join(dir, "absent"), dir)
	if _, drawn := labelled(t, PNG, string(r)); drawn == boxed || len(MissingGlyphs(f)) > 0 {
		t.Errorf("%c was not taken from the folder", r)
	}
}

func TestSVGNamesFallbackFonts(t *testing.T) {
	_, svg := labelled(t, SVG, "温度")
	if n := strings.Count(svg, "<text"); n == 0 || strings.Count(svg, ",sans-serif;") != n || !strings.Contains(svg, ">温度<") {
		t.Errorf("got %s", svg)
	}
}
