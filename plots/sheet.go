package plots

import (
	"image/color"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// sheet is a grid of charts above a legend. The page draws its title.
type sheet struct {
	title   string
	charts  []chart
	columns int
}

// chart is one pair of axes and what is drawn between them.
type chart struct {
	title  string
	x, y   axis
	grid   bool
	square bool // widen an axis so that a unit is equally long on both
	paint  func(frame)
}

func single(c chart) sheet { return sheet{charts: []chart{c}, columns: 1} }

const margin = 10

func (s sheet) cell() vg.Point {
	if len(s.charts) == 1 {
		return vg.Point{X: 500, Y: 340}
	}
	return vg.Point{X: 340, Y: 280}
}

func (s sheet) size(key *legend) (width, height vg.Length) {
	rows := ceilDiv(len(s.charts), s.columns)
	width = vg.Length(s.columns) * s.cell().X
	height = vg.Length(rows)*s.cell().Y + vg.Length(len(key.rows(width)))*legendRow + margin
	return width, height
}

func (s sheet) draw(c draw.Canvas, key *legend) {
	cell := s.cell()
	area := c
	for i, ch := range s.charts {
		area.Min = vg.Point{X: c.Min.X + vg.Length(i%s.columns)*cell.X, Y: c.Max.Y - vg.Length(i/s.columns+1)*cell.Y}
		area.Max = area.Min.Add(cell)
		ch.draw(draw.Crop(area, margin, -1.5*margin, margin/2, -margin))
	}
	c.Max.Y = area.Min.Y
	key.draw(c)
}

func (ch chart) draw(c draw.Canvas) {
	p := plot.New()
	p.BackgroundColor = nil
	restyle(&p.Title.TextStyle, 12)
	p.Title.Text, p.Title.Padding = fitText(ch.title, p.Title.TextStyle, c.Size().X), 6
	for _, a := range []*plot.Axis{&p.X, &p.Y} {
		restyle(&a.Label.TextStyle, 11)
		restyle(&a.Tick.Label, 9)
		a.Padding, a.Tick.Length, a.Label.Padding = 0, 4, 4
		a.Width = 0 // the chart draws its own border
	}
	p.X.Label.Text = fitText(ch.x.label, p.X.Label.TextStyle, c.Size().X-70)
	p.Y.Label.Text = fitText(ch.y.label, p.Y.Label.TextStyle, c.Size().Y-50)
	ch.x.apply(&p.X)
	ch.y.apply(&p.Y)
	if ch.square {
		x, y := ch.x.span, ch.y.span
		for range 3 { // new tick labels change the room a little
			size := p.DataCanvas(c).Size()
			stretch := float64(size.X/size.Y) * (y.half() / x.half())
			ch.x.span, ch.y.span = x.padded(max(stretch-1, 0)/2), y.padded(max(1/stretch-1, 0)/2)
			ch.x.apply(&p.X)
			ch.y.apply(&p.Y)
		}
	}
	p.Add(ch)
	p.Draw(c)
}

// Plot implements plot.Plotter.
func (ch chart) Plot(c draw.Canvas, p *plot.Plot) {
	f := frame{c, ch.x.span, ch.y.span}
	if ch.grid {
		var lines [][]point
		for _, t := range p.X.Tick.Marker.Ticks(0, 1) {
			if !t.IsMinor() {
				lines = append(lines, []point{{t.Value, 0}, {t.Value, 1}})
			}
		}
		for _, t := range p.Y.Tick.Marker.Ticks(0, 1) {
			if !t.IsMinor() {
				lines = append(lines, []point{{0, t.Value}, {1, t.Value}})
			}
		}
		f.stroke(draw.LineStyle{Color: color.Gray{Y: 228}, Width: 0.5}, lines...)
	}
	f.stroke(draw.LineStyle{Color: color.Black, Width: 0.5}, []point{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}})
	ch.paint(f)
}
