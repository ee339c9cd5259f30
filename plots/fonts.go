package plots

import (
	"cmp"
	"encoding/binary"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
)

var builtIn = font.Font{Typeface: "Liberation", Variant: "Sans"}

// fonts finds a font for each character that the built-in one lacks.
var fonts = &fontFinder{folders: fontFolders}

type fontFinder struct {
	folders func() []string

	mu     sync.Mutex
	files  []string // the system's, once listed
	loaded []*sfnt.Font
	chosen map[rune]*sfnt.Font
}

// fontFolders lists where Linux, macOS and Windows keep fonts. Those of the other systems do not exist.
func fontFolders() []string {
	folders := []string{"/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts", "/Library/Fonts"}
	for _, f := range [][2]string{
		{"HOME", ".fonts"}, {"HOME", ".local/share/fonts"}, {"XDG_DATA_HOME", "fonts"}, {"HOME", "Library/Fonts"},
		{"WINDIR", "Fonts"}, {"LOCALAPPDATA", "Microsoft/Windows/Fonts"},
	} {
		if root := os.Getenv(f[0]); root != "" {
			folders = append(folders, filepath.Join(root, f[1]))
		}
	}
	return folders
}

// find returns a font that has r, or nil. It reads no file unless it must.
func (f *fontFinder) find(r rune) *sfnt.Font {
	own := font.DefaultCache.Lookup(builtIn, 1).Face
	if glyph, _ := own.GlyphIndex(nil, r); glyph != 0 {
		return own
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.chosen == nil {
		f.chosen, f.files = map[rune]*sfnt.Font{}, fontFiles(f.folders())
	}
	if _, known := f.chosen[r]; !known {
		f.chosen[r] = f.search(r)
	}
	return f.chosen[r]
}

func (f *fontFinder) search(r rune) *sfnt.Font {
	if i := slices.IndexFunc(f.loaded, func(face *sfnt.Font) bool { return hasOutline(face, r) }); i >= 0 {
		return f.loaded[i]
	}
	for _, path := range f.files {
		if face := loadWith(path, r); face != nil {
			f.loaded = append(f.loaded, face)
			return face
		}
	}
	return nil
}

// fontFiles lists the fonts in the folders, with upright sans serifs first.
func fontFiles(folders []string) []string {
	var files []string
	for _, folder := range folders {
		_ = filepath.WalkDir(folder, func(path string, _ fs.DirEntry, _ error) error { // what cannot be read is passed over
			name := strings.ToLower(filepath.Base(path))
			// Apple's LastResort has a placeholder for every character.
			if slices.Contains([]string{".ttf", ".otf", ".ttc", ".otc"}, filepath.Ext(name)) && !strings.Contains(name, "lastresort") {
				files = append(files, path)
			}
			return nil
		})
	}
	oddity := func(path string) (count int) {
		for _, word := range []string{"bold", "black", "light", "thin", "italic", "oblique", "condensed", "mono", "serif", "math"} {
			count += strings.Count(strings.ToLower(filepath.Base(path)), word)
		}
		return count
	}
	slices.SortStableFunc(files, func(a, b string) int { return cmp.Compare(oddity(a), oddity(b)) })
	return files
}

// loadWith returns the first font of a file if it has r, and else nil.
func loadWith(path string, r rune) *sfnt.Font {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	if all, err := sfnt.ParseCollectionReaderAt(file); err == nil { // which reads little of it
		if face, err := all.Font(0); err == nil && !hasOutline(face, r) {
			return nil
		}
	}
	data, _ := os.ReadFile(path) // what is not read does not parse
	if face, err := sfnt.Parse(repack(data)); err == nil && hasOutline(face, r) {
		return face
	}
	return nil
}

// repack returns the first font of a file with each table at a multiple of four bytes, or nil.
// The format asks for that and sfnt insists, but widely used fonts such as WenQuanYi do not comply.
func repack(data []byte) []byte {
	const header, record = 12, 16 // bytes; a record ends in its table's offset and length
	order, font := binary.BigEndian, data
	part := func(offset, length uint32) []byte {
		if uint64(offset)+uint64(length) > uint64(len(data)) {
			return nil
		}
		return data[offset:][:length]
	}
	if len(data) >= header+4 && string(data[:4]) == "ttcf" {
		offset := order.Uint32(data[header:])
		font = part(offset, uint32(len(data))-offset)
	}
	if len(font) < header {
		return nil
	}
	end := header + record*int(order.Uint16(font[4:]))
	if len(font) < end {
		return nil
	}
	packed := slices.Clone(font[:end])
	for at := header; at < end && len(packed) <= 2*len(data); at += record {
		order.PutUint32(packed[at+8:], uint32(len(packed)))
		packed = append(packed, part(order.Uint32(font[at+8:]), order.Uint32(font[at+12:]))...)
		packed = append(packed, make([]byte, -len(packed)&3)...)
	}
	return packed
}

// hasOutline is false for a coloured emoji too, which cannot be drawn.
func hasOutline(face *sfnt.Font, r rune) bool {
	glyph, err := face.GlyphIndex(nil, r)
	if err != nil || glyph == 0 {
		return false
	}
	outline, err := face.LoadGlyph(nil, glyph, fixed.I(int(face.UnitsPerEm())), nil)
	return err == nil && len(outline) > 0
}
