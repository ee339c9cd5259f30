package plots

import (
	"fmt"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// legend hands out the styles of a figure, and explains them below it.
type legend struct {
	series, notes []entry
	styles        int // handed out
	chart         int // the chart that is being laid out
	// group, if not nil, names the series that this sheet is about. The others are its background.
	group []string
}

type entry struct {
	name  string
	style style
	chart int // the last that used it
}

const (
	legendRow    = 16
	legendSample = 30
	legendGap    = 16
	legendMost   = 60 // entries
)

var legendText = textStyle(10, draw.XLeft, draw.YCenter)

func (l *legend) inBackground(name string) bool {
	return l.group != nil && !slices.Contains(l.group, name)
}

// styleFor returns the style of a series: that of its namesake in an earlier
// chart, or else a new one.
func (l *legend) styleFor(name string) style {
	if l.inBackground(name) {
		return backgroundStyle
	}
	for i, e := range l.series {
		if e.name == name && e.chart != l.chart {
			l.series[i].chart = l.chart
			return e.style
		}
	}
	s := seriesStyle(l.styles)
	l.styles++
	if name != "" {
		l.series = append(l.series, entry{name, s, l.chart})
	}
	return s
}

// note explains a symbol, once, after the series.
func (l *legend) note(name string, s style) {
	if !slices.ContainsFunc(l.notes, func(e entry) bool { return e.name == name }) {
		l.notes = append(l.notes, entry{name: name, style: s})
	}
}

func (e entry) width() vg.Length { return legendSample + 5 + legendText.Width(e.name) + legendGap }

// rows breaks the entries into rows no wider than width.
func (l *legend) rows(width vg.Length) [][]entry {
	entries := slices.Clone(l.series)
	if more := len(entries) - legendMost; more > 0 {
		entries = append(entries[:legendMost], entry{name: fmt.Sprintf("and %d more", more)})
	}
	var rows [][]entry
	var room vg.Length
	for _, e := range append(entries, l.notes...) {
		e.name = fitText(e.name, legendText, width-legendSample-2*legendGap)
		if e.width() > room {
			rows, room = append(rows, nil), width
		}
		rows[len(rows)-1] = append(rows[len(rows)-1], e)
		room -= e.width()
	}
	return rows
}

// draw centres the rows from the top of c down.
func (l *legend) draw(c draw.Canvas) {
	for i, row := range l.rows(c.Size().X) {
		at := vg.Point{X: c.Center().X + legendGap/2, Y: c.Max.Y - (vg.Length(i)+0.5)*legendRow}
		for _, e := range row {
			at.X -= e.width() / 2
		}
		for _, e := range row {
			if e.style.line.Width > 0 {
				c.StrokeLine2(e.style.line, at.X, at.Y, at.X+legendSample, at.Y)
				c.DrawGlyphNoClip(e.style.marker, at.Add(vg.Point{X: legendSample / 2}))
			} else {
				c.DrawGlyphNoClip(e.style.marker, at.Add(vg.Point{X: legendSample - 6}))
			}
			c.FillText(legendText, at.Add(vg.Point{X: legendSample + 5, Y: 1}), e.name)
			at.X += e.width()
		}
	}
}
