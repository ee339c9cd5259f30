package plots

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// page is a title above one sheet or, if there are too many series to tell
// apart, above a grid with a sheet for each group of them.
type page struct {
	title  string
	sheets []sheet
	keys   []*legend
}

const (
	groupSize    = 6 // series, at most
	groupColumns = 2
	mostGroups   = 8
	titleHeight  = 24
)

func compose(f Figure) (page, error) {
	key := new(legend)
	whole, err := layOut(f, key)
	if err != nil {
		return page{}, err
	}
	var names []string
	for _, e := range key.series {
		if !slices.Contains(names, e.name) && len(names) <= mostGroups*groupSize {
			names = append(names, e.name)
		}
	}
	n := len(names)
	if n <= len(palette) || n > mostGroups*groupSize || len(whole.charts) > groupColumns {
		return page{whole.title, []sheet{whole}, []*legend{key}}, nil
	}

	p := page{title: whole.title}
	if len(whole.charts) == 1 && p.title == "" {
		p.title = whole.charts[0].title
	}
	groups := ceilDiv(n, groupSize*groupColumns) * groupColumns // so as to fill the last row
	for i := range groups {
		key := &legend{group: names[i*n/groups : (i+1)*n/groups]}
		s, err := layOut(f, key)
		if err != nil {
			return page{}, err
		}
		if s.charts[0].title == p.title {
			s.charts[0].title = ""
		}
		p.sheets, p.keys = append(p.sheets, s), append(p.keys, key)
	}
	return p, nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// cell is the room for any one of the sheets.
func (p page) cell() (size vg.Point) {
	for i, s := range p.sheets {
		width, height := s.size(p.keys[i])
		size = vg.Point{X: max(size.X, width), Y: max(size.Y, height)}
	}
	return size
}

func (p page) size() (width, height vg.Length) {
	n, cell := len(p.sheets), p.cell()
	width, height = vg.Length(min(n, groupColumns))*cell.X, vg.Length(ceilDiv(n, groupColumns))*cell.Y
	if p.title != "" {
		height += titleHeight
	}
	return width, height
}

func (p page) draw(c draw.Canvas) {
	c.SetColor(color.White)
	c.Fill(c.Path())
	top, cell := c.Max.Y, p.cell()
	if p.title != "" {
		style := textStyle(14, draw.XCenter, draw.YTop)
		c.FillText(style, vg.Point{X: c.Center().X, Y: top - 6}, fitText(p.title, style, c.Size().X-2*margin))
		top -= titleHeight
	}
	for i, s := range p.sheets {
		c.Min = vg.Point{X: vg.Length(i%groupColumns) * cell.X, Y: top - vg.Length(i/groupColumns+1)*cell.Y}
		c.Max = c.Min.Add(cell)
		s.draw(c, p.keys[i])
	}
}
