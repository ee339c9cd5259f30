package plots

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Paths shows the iterates of runs in two variables over the contours of the
// objective, with their starts and ends marked and the region outside the
// bounds and constraints shaded.
type Paths struct {
	// XLabel is "x₁" and YLabel "x₂" unless they are set.
	Title, XLabel, YLabel string
	// Func is the objective; nil draws no contours. It is called about 60,000
	// times, on the caller's goroutine, and never outside the bounds.
	Func func(x, y float64) float64
	// Series hold the iterates' first coordinates in X and second in Y.
	Series []Series
	// Lower and Upper are the bounds: nil or of length 2, with ±Inf for none.
	Lower, Upper []float64
	// Minima are points to mark with a star.
	Minima [][2]float64
	// View is the region to show. The zero value frames the paths and the
	// minima, and lets a path that diverges run off the edge. Give panels
	// the same View to make them comparable.
	View View
	// Constraints have their boundaries drawn. Their functions are called as Func is.
	Constraints []Constraint
}

// View is a rectangle of the plane.
type View struct {
	XMin, XMax, YMin, YMax float64
}

// region is a rectangle that can grow.
type region struct{ x, y span }

func (r *region) add(p point) {
	if p.finite() {
		r.x.add(p.x)
		r.y.add(p.y)
	}
}

func (r region) holds(p point) bool { return r.x.holds(p.x) && r.y.holds(p.y) }

var (
	startStyle   = markerStyle(circle.hollowed(), 4.5, color.Black)
	minimumStyle = markerStyle(star, 3.2, color.Black)
	boundStyle   = style{line: draw.LineStyle{Color: color.Gray{Y: 90}, Width: 2}}
)

func endStyle(c color.Color) style { return markerStyle(square.hollowed(), 5.5, c) }

func (p Paths) sheet(key *legend) (sheet, error) {
	box, err := p.box()
	if err != nil {
		return sheet{}, err
	}
	var paths [][]point
	var styles []style
	var background [][]point
	for _, s := range p.Series {
		if err := s.check(); err != nil {
			return sheet{}, err
		}
		if s.X == nil && len(s.Y) > 0 {
			return sheet{}, fmt.Errorf("path %q has no X values", s.Name)
		}
		style := key.styleFor(s.Name)
		path := make([]point, len(s.Y))
		for i := range path {
			path[i] = s.at(i)
		}
		switch {
		case !slices.ContainsFunc(path, point.finite):
		case key.inBackground(s.Name):
			background = append(background, path)
		default:
			paths, styles = append(paths, path), append(styles, style)
		}
	}
	framed := paths // other groups' paths would hide the contours, so they at most lend their view
	if len(paths) == 0 {
		framed = background
	}
	if len(framed) == 0 && (p.Func == nil || p.View == View{}) {
		return sheet{}, ErrNoData
	}
	view, err := p.view(framed, box)
	if err != nil {
		return sheet{}, err
	}
	if len(paths) > 0 {
		key.note("start", startStyle)
		key.note("end", endStyle(noteColor))
	}
	if len(p.Minima) > 0 {
		key.note("minimum", minimumStyle)
	}
	if slices.ContainsFunc([]float64{box.x.min, box.x.max}, view.x.holds) ||
		slices.ContainsFunc([]float64{box.y.min, box.y.max}, view.y.holds) {
		key.note("bound", boundStyle)
	}
	for i, c := range p.Constraints {
		if c.Func == nil || !(c.Lower <= c.Upper) {
			return sheet{}, fmt.Errorf("field Constraints[%d] needs a Func, and Lower = %g at most Upper = %g", i, c.Lower, c.Upper)
		}
		key.note("constraint", constraintStyle)
		if c.Lower < c.Upper {
			key.note("infeasible", infeasibleStyle)
		}
	}
	// Equal scales show angles truly, but are not worth a mostly empty chart.
	shape := view.x.half() / view.y.half()
	return single(chart{
		title:  p.Title,
		x:      axis{view.x, cmp.Or(p.XLabel, "x₁"), linearTicks},
		y:      axis{view.y, cmp.Or(p.YLabel, "x₂"), linearTicks},
		square: p.View == View{} && shape > 0.6 && shape < 5,
		paint:  func(f frame) { p.paint(f, box, paths, styles) },
	}), nil
}

func (p Paths) box() (region, error) {
	lower, upper := p.Lower, p.Upper
	if lower == nil {
		lower = []float64{math.Inf(-1), math.Inf(-1)}
	}
	if upper == nil {
		upper = []float64{math.Inf(1), math.Inf(1)}
	}
	if len(lower) != 2 || len(upper) != 2 {
		return region{}, fmt.Errorf("bounds Lower and Upper have lengths %d and %d, want nil or 2", len(p.Lower), len(p.Upper))
	}
	for i := range 2 {
		if !(lower[i] <= upper[i]) {
			return region{}, fmt.Errorf("bound Lower[%d] = %g is not at most Upper[%d] = %g", i, lower[i], i, upper[i])
		}
	}
	return region{between(lower[0], upper[0]), between(lower[1], upper[1])}, nil
}

func (p Paths) paint(f frame, box region, paths [][]point, styles []style) {
	x := between(max(box.x.min, f.x.min), min(box.x.max, f.x.max))
	y := between(max(box.y.min, f.y.min), min(box.y.max, f.y.max))
	if p.Func != nil && x.min < x.max && y.min < y.max {
		sample(p.Func, x, y).draw(f)
	}
	if len(p.Constraints) > 0 && x.min < x.max && y.min < y.max {
		drawConstraints(f, p.Constraints, x, y)
	}
	drawBounds(f, box)
	for _, path := range paths {
		f.mark(startStyle, f.unit(path[0]))
	}
	for i, path := range paths {
		path = f.units(path)
		s, gap := styles[i], 0.02
		if len(path) > 150 { // too many steps to tell apart
			s.line.Width, gap = 1, 0.1
		}
		f.line(s.line, path)
		f.markSome(s, path[1:], gap)
	}
	for i, path := range paths {
		f.mark(endStyle(styles[i].line.Color), f.unit(path[len(path)-1]))
	}
	for _, m := range p.Minima {
		f.mark(minimumStyle, f.unit(point{m[0], m[1]}))
	}
}

func drawBounds(f frame, box region) {
	lo, hi := f.unit(point{box.x.min, box.y.min}), f.unit(point{box.x.max, box.y.max})
	limit := func(u float64) float64 { return min(max(u, 0), 1) }
	left, right, bottom, top := limit(lo.x), limit(hi.x), limit(lo.y), limit(hi.y)
	var outside vg.Path
	for _, r := range [][2]point{{{0, 0}, {left, 1}}, {{right, 0}, {1, 1}}, {{left, 0}, {right, bottom}}, {{left, top}, {right, 1}}} {
		if r[0].x < r[1].x && r[0].y < r[1].y {
			outside = append(outside, vg.Rectangle{Min: f.place(r[0]), Max: f.place(r[1])}.Path()...)
		}
	}
	f.fill(infeasibleStyle.line.Color, outside)
	f.line(boundStyle.line, []point{{lo.x, bottom}, {lo.x, top}})
	f.line(boundStyle.line, []point{{hi.x, bottom}, {hi.x, top}})
	f.line(boundStyle.line, []point{{left, lo.y}, {right, lo.y}})
	f.line(boundStyle.line, []point{{left, hi.y}, {right, hi.y}})
}
