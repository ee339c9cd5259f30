package plots

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// style is how a series looks. Either part may be absent.
type style struct {
	line   draw.LineStyle
	marker draw.GlyphStyle
}

// palette is Okabe and Ito's without its yellow, which is faint on white,
// followed by three of Paul Tol's muted colours.
var palette = []color.Color{
	rgb(0x0072B2), rgb(0xD55E00), rgb(0x009E73), rgb(0x000000), rgb(0xCC79A7),
	rgb(0xE69F00), rgb(0x56B4E9), rgb(0x882255), rgb(0x999933), rgb(0x332288),
}

// noteColor is for symbols in the legend that take the colour of their series.
var noteColor = color.Gray{Y: 70}

// backgroundStyle is for the series of other groups.
var backgroundStyle = style{line: draw.LineStyle{Color: color.NRGBA{A: 36}, Width: 0.7}}

var dashes = [][]vg.Length{nil, {6, 2.5}, {1.5, 2}, {7, 2, 1.5, 2}, {3, 2}, {11, 3}, {6, 2, 1.5, 2, 1.5, 2}}

var (
	circle       = polygon{corners: 16, size: 1}
	square       = polygon{corners: 4, turn: 0.5, size: 1.25}
	triangle     = polygon{corners: 3, size: 1.4}
	diamond      = polygon{corners: 4, size: 1.3}
	downTriangle = polygon{corners: 3, turn: 0.5, size: 1.4}
	hexagon      = polygon{corners: 6, size: 1.1}
	star         = polygon{corners: 10, size: 1.5, notch: 0.58}
	cross        = polygon{corners: 8, turn: 1, size: 1.6, notch: 0.7}

	markers = []polygon{
		circle, square, triangle, diamond, downTriangle,
		circle.hollowed(), square.hollowed(), triangle.hollowed(), diamond.hollowed(), downTriangle.hollowed(),
	}
)

func rgb(c uint32) color.Color {
	return color.RGBA{R: uint8(c >> 16), G: uint8(c >> 8), B: uint8(c), A: 255}
}

func seriesStyle(i int) style {
	c := palette[i%len(palette)]
	return style{
		draw.LineStyle{Color: c, Width: 1.4, Dashes: dashes[i%len(dashes)]},
		draw.GlyphStyle{Color: c, Radius: 2.6, Shape: markers[(i+i/len(palette))%len(markers)]},
	}
}

func markerStyle(shape polygon, radius vg.Length, c color.Color) style {
	return style{marker: draw.GlyphStyle{Color: c, Radius: radius, Shape: shape}}
}

// polygon is a marker: a regular polygon with a corner at the top, turned by a
// fraction of a side, and with every other corner pulled in by notch.
type polygon struct {
	corners           int
	turn, size, notch float64
	hollow            bool
}

func (p polygon) hollowed() polygon { p.hollow = true; return p }

// DrawGlyph implements draw.GlyphDrawer.
func (p polygon) DrawGlyph(c *draw.Canvas, s draw.GlyphStyle, at vg.Point) {
	var path vg.Path
	for i := range p.corners {
		r := s.Radius * vg.Length(p.size*(1-p.notch*float64(i%2)))
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + p.turn) / float64(p.corners))
		corner := at.Add(vg.Point{X: r * vg.Length(sin), Y: r * vg.Length(cos)})
		if i == 0 {
			path.Move(corner)
		} else {
			path.Line(corner)
		}
	}
	path.Close()
	if !p.hollow {
		c.SetColor(s.Color)
		c.Fill(path)
		return
	}
	c.SetColor(color.White)
	c.Fill(path)
	c.SetLineStyle(draw.LineStyle{Color: s.Color, Width: 1.1})
	c.Stroke(path)
}
