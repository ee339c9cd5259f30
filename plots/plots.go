// Package plots draws the pictures of optimization as PNG or SVG: convergence
// curves, paths over contours, performance profiles and fitted curves, alone
// or side by side.
//
// A figure is a struct of plain data, which is never modified. Give it to Save
// or Write. The legend stands below the axes, and up to ten series differ in
// dashes and markers as well as in colour. With 11 to 48 names, a figure of one
// or two panels is repeated for each group of up to six, in their order, with
// the other curves in grey.
//
// Titles, labels and names are plain text, shortened if they do not fit. A
// character that the built-in font lacks is taken from the system's fonts; see
// [MissingGlyphs]. A PNG sets characters one by one from left to right, so
// scripts such as Arabic and Hebrew need SVG.
package plots

import (
	"errors"
	"fmt"
	"reflect"
)

// Figure is a Convergence, Paths, Profile, Fit or Panels.
type Figure interface {
	// sheet checks the data and lays it out, taking styles from key.
	sheet(key *legend) (sheet, error)
}

// ErrNoData means that a figure has no point that can be drawn.
var ErrNoData = errors.New("no data to draw")

// Series is a named sequence of points.
type Series struct {
	// Name is the entry in the legend; with "" there is none.
	Name string
	// X and Y are the coordinates. A nil X stands for 0, 1, 2, ….
	X, Y []float64
}

func (s Series) at(i int) point {
	if s.X == nil {
		return point{float64(i), s.Y[i]}
	}
	return point{s.X[i], s.Y[i]}
}

func (s Series) check() error {
	if s.X != nil && len(s.X) != len(s.Y) {
		return fmt.Errorf("series %q has %d X values and %d Y values", s.Name, len(s.X), len(s.Y))
	}
	return nil
}

// Panels sets figures side by side above one legend. Series that have the same
// name look the same in every panel.
type Panels struct {
	Title string
	// Figures fill the rows from left to right. There can be up to 36, and none
	// can itself be Panels.
	Figures []Figure
	// Columns is the number of panels in a row; 0 chooses it.
	Columns int
}

const maxPanels = 36

func (p Panels) sheet(key *legend) (sheet, error) {
	n := len(p.Figures)
	switch {
	case n == 0:
		return sheet{}, ErrNoData
	case n > maxPanels:
		return sheet{}, fmt.Errorf("%d panels are more than the %d that fit", n, maxPanels)
	case p.Columns < 0:
		return sheet{}, fmt.Errorf("field Columns = %d must not be negative", p.Columns)
	}
	s := sheet{title: p.Title, columns: min(p.Columns, n)}
	if s.columns == 0 {
		s.columns = min(n, 3)
		if n == 4 {
			s.columns = 2
		}
	}
	for i, f := range p.Figures {
		switch f.(type) {
		case Panels, *Panels:
			return sheet{}, fmt.Errorf("panel %d is itself Panels", i+1)
		}
		one, err := layOut(f, key)
		if err != nil {
			return sheet{}, fmt.Errorf("panel %d: %w", i+1, err)
		}
		s.charts = append(s.charts, one.charts...)
	}
	return s, nil
}

func layOut(f Figure, key *legend) (sheet, error) {
	if v := reflect.ValueOf(f); f == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return sheet{}, ErrNoData
	}
	key.chart++
	return f.sheet(key)
}
