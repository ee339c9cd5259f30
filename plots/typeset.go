package plots

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
)

// MissingGlyphs returns the characters in the texts of f that neither the built-in
// font nor any of the system's has. A PNG shows each as its code in a box. An SVG
// holds the character itself, and leaves the font to the viewer.
func MissingGlyphs(f Figure) []rune {
	p, err := compose(f)
	if err != nil {
		return nil
	}
	var canvas recorder.Canvas
	width, height := p.size()
	p.draw(draw.NewCanvas(&canvas, width, height))
	var missing []rune
	for _, action := range canvas.Actions {
		if fill, ok := action.(*recorder.FillString); ok {
			missing = append(missing, slices.DeleteFunc([]rune(fill.String), func(r rune) bool { return fonts.find(r) != nil })...)
		}
	}
	slices.Sort(missing)
	return slices.Compact(missing)
}

// piece is a stretch of text in the built-in font, or one character in another or in none.
type piece struct {
	face font.Face
	text string
}

func pieces(own font.Face, s string) []piece {
	var all []piece
	for _, r := range s {
		face := font.Face{Font: own.Font, Face: fonts.find(r)}
		if last := len(all) - 1; last >= 0 && face.Face == own.Face && all[last].face.Face == own.Face {
			all[last].text += string(r)
		} else {
			all = append(all, piece{face, string(r)})
		}
	}
	return all
}

// boxWidth is that of a character without a font, in ems.
const boxWidth = 1.1

func (p piece) width() vg.Length {
	if p.face.Face == nil {
		return boxWidth * p.face.Font.Size
	}
	return p.face.Width(p.text)
}

// typesetter measures and places a line of plain text whose characters may need several fonts.
type typesetter struct{ text.Plain }

// Box implements text.Handler.
func (t typesetter) Box(s string, f font.Font) (width, height, depth vg.Length) {
	_, height, depth = t.Plain.Box("", f)
	for _, p := range pieces(t.Fonts.Lookup(f, f.Size), s) {
		width += p.width()
	}
	return width, height, depth
}

// Draw implements text.Handler.
func (t typesetter) Draw(c vg.Canvas, s string, style text.Style, at vg.Point) {
	shift := vg.Length(style.XAlign) * style.Width(s)
	sin, cos := math.Sincos(style.Rotation)
	style.XAlign = text.XLeft
	t.Plain.Draw(c, s, style, at.Add(vg.Point{X: shift * vg.Length(cos), Y: shift * vg.Length(sin)}))
}

// rasterCanvas draws each character in a font that has it, as the viewer of an SVG does by itself.
type rasterCanvas struct{ vg.CanvasWriterTo }

// FillString implements vg.Canvas.
func (c rasterCanvas) FillString(own font.Face, at vg.Point, s string) {
	for _, p := range pieces(own, s) {
		if p.face.Face != nil {
			c.CanvasWriterTo.FillString(p.face, at, p.text)
		} else {
			c.drawCode(own, at, []rune(p.text)[0])
		}
		at.X += p.width()
	}
}

// drawCode draws the hexadecimal code of r in two rows, in a box.
func (c rasterCanvas) drawCode(face font.Face, at vg.Point, r rune) {
	em := face.Font.Size
	place := func(x, y vg.Length) vg.Point { return at.Add(vg.Point{X: x * em, Y: y * em}) }
	c.SetLineWidth(em / 24)
	c.SetLineDash(nil, 0)
	c.Stroke(vg.Rectangle{Min: place(0.05, -0.2), Max: place(boxWidth-0.05, 0.85)}.Path())
	code := fmt.Sprintf("%04X", r)
	face.Font.Size = em / 2
	for i, row := range []string{code[:len(code)/2], code[len(code)/2:]} {
		c.CanvasWriterTo.FillString(face, place(boxWidth/2-face.Width(row)/em/2, 0.38-0.47*vg.Length(i)), row)
	}
}
