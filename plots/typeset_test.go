package plots

import (
	"bytes"
	"encoding/binary"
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

	// A collection with its one font, and so every table, at an odd place.
	ttf := liberationmonoregular.TTF
	collection := slices.Concat([]byte("ttcf\x00\x01\x00\x00\x00\x00\x00\x01\x00\x00\x00\x11\x00"), ttf)
	for i := range int(binary.BigEndian.Uint16(ttf[4:])) {
		offset := collection[17+12+16*i+8:]
		binary.BigEndian.PutUint32(offset, binary.BigEndian.Uint32(offset)+17)
	}
	for name, whole := range map[string][]byte{"other.TTF": ttf, "unaligned.ttc": collection} {
		dir := t.TempDir()
		for name, data := range map[string][]byte{"a.ttf": whole[:2000], "b.ttf": whole[:40], "c.ttf": whole[:16], "d.ttf": nil, name: whole} {
			if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		useFonts(t, filepath.Join(dir, "absent"), dir)
		if _, drawn := labelled(t, PNG, string(r)); drawn == boxed || len(MissingGlyphs(f)) > 0 {
			t.Errorf("%c was not taken from %s", r, name)
		}
	}
}

func TestSVGNamesFallbackFonts(t *testing.T) {
	_, svg := labelled(t, SVG, "温度")
	if n := strings.Count(svg, "<text"); n == 0 || strings.Count(svg, ",sans-serif;") != n || !strings.Contains(svg, ">温度<") {
		t.Errorf("got %s", svg)
	}
}
