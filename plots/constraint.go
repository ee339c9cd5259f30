package plots

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/nadir/nadir/internal/vec"
)

// Constraint is Lower ≤ Func(x, y) ≤ Upper, with ±Inf for no limit.
type Constraint struct {
	Func         func(x, y float64) float64
	Lower, Upper float64
}

var (
	constraintStyle = style{line: draw.LineStyle{Color: color.Gray{Y: 105}, Width: 1.2}}
	// infeasibleStyle is the shade, and a swatch of it in the legend.
	infeasibleStyle = style{line: draw.LineStyle{Color: color.NRGBA{A: 28}, Width: 9}}
)

// drawConstraints draws their boundaries within x and y, and shades where an inequality fails.
func drawConstraints(f frame, constraints []Constraint, x, y span) {
	const side = gridCells + 1
	fails := make([]bool, side*side)
	var boundaries [][]point
	for _, c := range constraints {
		s := sample(c.Func, x, y)
		if vec.Finite(c.Lower) {
			boundaries = append(boundaries, s.lines(f, c.Lower)...)
		}
		if c.Lower == c.Upper {
			continue
		}
		if vec.Finite(c.Upper) {
			boundaries = append(boundaries, s.lines(f, c.Upper)...)
		}
		for i, v := range s.values {
			fails[i] = fails[i] || !(c.Lower <= v && v <= c.Upper)
		}
	}

	// A rectangle covers each run of nodes in a row. The boundaries hide its steps.
	corner := func(i, j int) vg.Point {
		return f.place(f.unit(point{x.at((float64(i) - 0.5) / gridCells), y.at((float64(j) - 0.5) / gridCells)}))
	}
	var shade vg.Path
	for j := range side {
		for i := 0; i < side; i++ {
			first := i
			for i < side && fails[j*side+i] {
				i++
			}
			if i > first {
				shade = append(shade, vg.Rectangle{Min: corner(first, j), Max: corner(i, j+1)}.Path()...)
			}
		}
	}
	f.fill(infeasibleStyle.line.Color, shade)
	f.stroke(constraintStyle.line, boundaries...)
}
