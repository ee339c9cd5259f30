package plots

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// frame is the area between the axes. Its drawing methods take unit
// coordinates, in which the area is [0, 1]².
type frame struct {
	canvas draw.Canvas
	x, y   span
}

func (f frame) unit(p point) point { return point{f.x.unit(p.x), f.y.unit(p.y)} }

func (f frame) units(points []point) []point {
	out := make([]point, len(points))
	for i, p := range points {
		out[i] = f.unit(p)
	}
	return out
}

func (f frame) place(p point) vg.Point { return vg.Point{X: f.canvas.X(p.x), Y: f.canvas.Y(p.y)} }

// stroke draws polylines that are known to be visible.
func (f frame) stroke(s draw.LineStyle, lines ...[]point) {
	var path vg.Path
	for _, line := range lines {
		path.Move(f.place(line[0]))
		for _, p := range line[1:] {
			path.Line(f.place(p))
		}
	}
	if len(path) > 0 {
		f.canvas.SetLineStyle(s)
		f.canvas.Stroke(path)
	}
}

func (f frame) fill(c color.Color, area vg.Path) {
	if len(area) > 0 {
		f.canvas.SetColor(c)
		f.canvas.Fill(area)
	}
}

// line draws what is visible of a polyline.
func (f frame) line(s draw.LineStyle, line []point) {
	pieces := clip(line)
	var seen sieve
	kept := pieces[:0]
	for _, piece := range pieces {
		// A line broken into very many pieces is thinned as a cloud would be.
		if len(pieces) < 2000 || seen.passes(piece[len(piece)/2]) {
			kept = append(kept, thin(piece))
		}
	}
	f.stroke(s, kept...)
}

func (f frame) mark(s style, p point) {
	if p.visible() {
		f.canvas.DrawGlyphNoClip(s.marker, f.place(p))
	}
}

// markSome marks the points that are at least gap from the last one marked, so
// that markers never hide a dense line, and the last point.
func (f frame) markSome(s style, line []point, gap float64) {
	const most = 60
	last, marked := point{math.Inf(1), 0}, 0
	for i, p := range line {
		if p.visible() && (p.distance(last) >= gap && marked < most || i == len(line)-1) {
			f.mark(s, p)
			last = p
			marked++
		}
	}
}

// markAlong marks a curve at intervals in x, and every point of a short one.
func (f frame) markAlong(s style, curve []point) {
	// Points on the edges stand for zero or infinity and have their own marks.
	curve = slices.DeleteFunc(slices.Clone(curve), func(p point) bool { return !(p.y > 0 && p.y < 1) })
	if len(curve) <= 40 {
		f.markSome(s, curve, 0.03)
		return
	}
	last := point{math.Inf(1), 0}
	for i, p := range curve {
		dx := math.Abs(p.x - last.x)
		if p.visible() && (dx >= 0.08 || dx >= 0.005 && math.Abs(p.y-last.y) >= 0.12 || i == len(curve)-1) {
			f.mark(s, p)
			last = p
		}
	}
}
