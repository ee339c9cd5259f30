package plots

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/nadir/nadir/internal/replace"
)

// Format is a kind of image file.
type Format string

// The formats that can be written.
const (
	PNG Format = "png"
	SVG Format = "svg"
)

const dotsPerInch = 144

// Write draws f to w. It writes nothing unless the drawing succeeds.
func Write(w io.Writer, format Format, f Figure) error {
	if err := write(w, format, f); err != nil {
		return fmt.Errorf("plot: %w", err)
	}
	return nil
}

func write(w io.Writer, format Format, f Figure) error {
	if format != PNG && format != SVG {
		return fmt.Errorf("unknown format %q: use %q or %q", format, PNG, SVG)
	}
	p, err := compose(f)
	if err != nil {
		return err
	}
	width, height := p.size()
	if format == PNG {
		canvas := rasterCanvas{vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}}
		p.draw(draw.New(canvas))
		_, err = canvas.WriteTo(w)
		return err
	}
	canvas := vgsvg.New(width, height)
	p.draw(draw.New(canvas))
	var svg strings.Builder
	if _, err = canvas.WriteTo(&svg); err == nil {
		_, err = withFallbackFonts.WriteString(w, svg.String())
	}
	return err
}

// withFallbackFonts serves a viewer without Liberation Sans; Arial and Helvetica have its widths.
// It cannot match within a text, where quotes are escaped.
var withFallbackFonts = strings.NewReplacer(`"font-family:Liberation Sans;`, `"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`)

// Save draws f to the named file, as PNG or SVG according to its extension. If
// it fails, a file that was there is left as it was, and no other is left.
func Save(name string, f Figure) error {
	if err := save(name, f); err != nil {
		return fileError(name, err)
	}
	return nil
}

func save(name string, f Figure) error {
	format, err := formatOf(name)
	if err != nil {
		return err
	}
	// Draw first: the user's function may be slow, or may panic.
	var image bytes.Buffer
	if err := write(&image, format, f); err != nil {
		return err
	}
	if err := checkWritable(name); err != nil {
		return err
	}
	return replace.File(name, func(w io.Writer) error {
		_, err := image.WriteTo(w)
		return err
	})
}

// CheckFile reports whether Save could write the named file: the extension is
// known and the folder takes new files. It leaves nothing behind. Call it before
// a long solve.
func CheckFile(name string) error {
	_, err := formatOf(name)
	if err = cmp.Or(err, checkWritable(name), replace.Check(name)); err != nil {
		return fileError(name, err)
	}
	return nil
}

func fileError(name string, err error) error { return fmt.Errorf("plot %q: %w", name, err) }

func formatOf(name string) (Format, error) {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".png":
		return PNG, nil
	case ".svg":
		return SVG, nil
	}
	return "", errors.New("the file name must end in .png or .svg")
}

// checkWritable refuses a read-only file, which a rename would replace all the same.
func checkWritable(name string) error {
	if info, err := os.Stat(name); err == nil && info.Mode().Perm()&0o222 == 0 {
		return fmt.Errorf("it is read-only: %w", fs.ErrPermission)
	}
	return nil
}
