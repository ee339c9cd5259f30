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

// Fit shows data as points and a fitted model as a line.
type Fit struct {
	// XLabel is "x" and YLabel "y" unless they are set.
	Title, XLabel, YLabel string
	// Data are the observations, in any order, named "data" unless they have a
	// name. Points that are not finite are left out. Of points that would cover
	// each other one is drawn, darker the more it stands for, so a million make a
	// small file that still shows every outlier.
	Data Series
	// Model is the fitted curve, called across the range of the data. With nil
	// there is none, as in a plot of residuals. The line breaks where the model
	// is not finite and at its poles.
	Model func(x float64) float64
	// ModelName is the model's entry in the legend; "" means "fit".
	ModelName string
	// Errors is nil or has, for each point, how far its error bar reaches up and
	// down. Beyond 500 points, where bars would hide the data, none is drawn.
	Errors []float64
	// Band is nil or gives the edges of a band to shade, such as the model's
	// confidence band. It is left out where an edge is not finite.
	Band func(x float64) (lower, upper float64)
	// BandName is the band's entry in the legend; "" means "confidence band".
	BandName string
}

var (
	modelStyle = style{line: draw.LineStyle{Color: palette[1], Width: 1.8}}
	// The band is the model's colour, faint enough for the grid to show through.
	bandStyle = style{line: draw.LineStyle{Color: color.NRGBA{R: 0xD5, G: 0x5E, A: 0x40}, Width: 9}}
	barStyle  = draw.LineStyle{Color: shade(0.6), Width: 0.8}
)

func (fit Fit) sheet(key *legend) (sheet, error) {
	if err := fit.Data.check(); err != nil {
		return sheet{}, err
	}
	if fit.Errors != nil && len(fit.Errors) != len(fit.Data.Y) {
		return sheet{}, fmt.Errorf("there are %d Errors for %d points", len(fit.Errors), len(fit.Data.Y))
	}
	var data region
	for i := range fit.Data.Y {
		data.add(fit.Data.at(i))
	}
	if !data.x.filled {
		return sheet{}, ErrNoData
	}
	dot := markerStyle(circle, 2.4, palette[0])
	if len(fit.Data.Y) > crowd {
		dot = markerStyle(hexagon, 1.8, shade(0.4))
	}
	key.note(cmp.Or(fit.Data.Name, "data"), dot)

	bars := fit.bars()
	y := data.y
	for _, bar := range bars {
		for _, end := range bar {
			y.addWithin(data.y.padded(farthestBar), end.y)
		}
	}
	near := y.padded(0.5) // a model that runs off must not flatten the data
	var curve []point
	if fit.Model != nil {
		key.note(cmp.Or(fit.ModelName, "fit"), modelStyle)
		curve = fit.curve(data.x.padded(0))
	}
	band := fit.band(data.x.padded(0))
	if band != nil {
		key.note(cmp.Or(fit.BandName, "confidence band"), bandStyle)
	}
	edges := slices.Concat(band...)
	if !slices.ContainsFunc(edges, func(p point) bool { return near.holds(p.y) }) { // it would only tint the chart
		for _, p := range edges {
			y.addWithin(data.y.padded(farthestBar), p.y)
		}
	}
	for _, p := range slices.Concat(curve, edges) {
		y.addWithin(near, p.y)
	}
	return single(chart{
		title: fit.Title,
		x:     axis{data.x.padded(0.04), cmp.Or(fit.XLabel, "x"), linearTicks},
		y:     axis{y.padded(0.06), cmp.Or(fit.YLabel, "y"), linearTicks},
		grid:  true,
		paint: func(f frame) {
			for _, outline := range band {
				f.fillBand(bandStyle.line.Color, f.units(outline))
			}
			for _, bar := range bars {
				f.line(barStyle, f.units(bar))
			}
			fit.scatter(f, dot)
			f.line(modelStyle.line, breakAtPoles(f.units(curve)))
		},
	}), nil
}

// crowd is the number of points beyond which they are shaded by density.
const crowd = 500

func (fit Fit) scatter(f frame, dot style) {
	var seen sieve
	var points []point
	for i := range fit.Data.Y {
		if p := f.unit(fit.Data.at(i)); seen.passes(p) || len(fit.Data.Y) <= crowd && p.visible() {
			points = append(points, p)
		}
	}
	slices.SortStableFunc(points, func(p, q point) int { return cmp.Compare(*seen.cell(p), *seen.cell(q)) })
	for _, p := range points {
		if len(fit.Data.Y) > crowd {
			count, most := *seen.cell(p), *seen.cell(points[len(points)-1])
			dot.marker.Color = shade(math.Sqrt(float64(count) / float64(most)))
			if count >= 5 { // centred, full cells leave no holes between them
				p = seen.centre(p)
			}
		}
		f.mark(dot, p)
	}
}

// shade runs from a light blue at 0 to the palette's dark blue at 1.
func shade(t float64) color.Color {
	mix := func(light, dark float64) uint8 { return uint8(light + t*(dark-light)) }
	return color.RGBA{R: mix(0x96, 0x00), G: mix(0xCE, 0x72), B: mix(0xF0, 0xB2), A: 255}
}

// farthestBar is how far an error bar may widen the axis, in ranges of the data.
const farthestBar = 5

func (fit Fit) bars() [][]point {
	if len(fit.Errors) > crowd {
		return nil
	}
	var bars [][]point
	for i, e := range fit.Errors {
		p := fit.Data.at(i)
		if low, high := (point{p.x, p.y - e}), (point{p.x, p.y + e}); low.finite() && high.finite() {
			bars = append(bars, []point{low, high})
		}
	}
	return bars
}

// band returns the outline of each unbroken piece of the band.
func (fit Fit) band(x span) (outlines [][]point) {
	if fit.Band == nil {
		return nil
	}
	var lower, upper []point
	closePiece := func() {
		if len(lower) > 1 {
			slices.Reverse(upper)
			outlines = append(outlines, append(lower, upper...))
		}
		lower, upper = nil, nil
	}
	for i := range intervals + 1 {
		at := x.at(float64(i) / intervals)
		low, high := fit.Band(at)
		if a, b := (point{at, low}), (point{at, high}); a.finite() && b.finite() {
			lower, upper = append(lower, a), append(upper, b)
		} else {
			closePiece()
		}
	}
	closePiece()
	return outlines
}

// fillBand fills an outline that leaves the chart only at the top or the bottom.
func (f frame) fillBand(c color.Color, outline []point) {
	corners := make([]vg.Point, len(outline))
	for i, p := range outline {
		corners[i] = f.place(point{p.x, min(max(p.y, 0), 1)})
	}
	f.canvas.FillPolygon(c, corners)
}

// intervals is the number of pieces in which a curve is drawn.
const intervals = 1000

func (fit Fit) curve(x span) []point {
	curve := make([]point, intervals+1)
	for i := range curve {
		at := x.at(float64(i) / intervals)
		curve[i] = point{at, fit.Model(at)}
	}
	return curve
}

// breakAtPoles breaks a curve where one interval takes it across the whole chart.
func breakAtPoles(curve []point) []point {
	var broken []point
	for i, p := range curve {
		if i > 0 && min(p.y, curve[i-1].y) < 0 && max(p.y, curve[i-1].y) > 1 {
			broken = append(broken, point{p.x, math.NaN()})
		}
		broken = append(broken, p)
	}
	return broken
}
