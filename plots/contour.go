package plots

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg/draw"

	"github.com/nadir/nadir/internal/vec"
)

const (
	gridCells     = 240 // along each side
	contourLevels = 13
)

// surface is a function sampled on a grid.
type surface struct {
	x, y   span
	values []float64 // by rows
}

func sample(f func(x, y float64) float64, x, y span) surface {
	s := surface{x, y, make([]float64, 0, (gridCells+1)*(gridCells+1))}
	for j := range gridCells + 1 {
		for i := range gridCells + 1 {
			p := s.node(i, j)
			s.values = append(s.values, f(p.x, p.y))
		}
	}
	return s
}

func (s surface) node(i, j int) point {
	return point{s.x.at(float64(i) / gridCells), s.y.at(float64(j) / gridCells)}
}

// levels chooses contours by the area that they enclose, which grows as the
// square of their rank. Around a bowl the rings are then evenly spaced, and a
// narrow valley shows however steep its sides are.
func (s surface) levels() []float64 {
	sorted := slices.DeleteFunc(slices.Clone(s.values), func(v float64) bool { return !vec.Finite(v) })
	if len(sorted) == 0 {
		return nil
	}
	slices.Sort(sorted)
	levels := make([]float64, contourLevels)
	for k := range levels {
		r := float64(k+1) / (contourLevels + 0.4)
		levels[k] = sorted[int(r*r*float64(len(sorted)))]
	}
	return slices.Compact(levels)
}

// contour returns the segments on which the surface has the given level, by
// marching squares. Cells with a corner that is not finite are left out.
func (s surface) contour(level float64) [][]point {
	corners := [4][2]int{{0, 0}, {1, 0}, {1, 1}, {0, 1}}
	// Each edge runs up or right, so that two cells find the very same cut on it.
	edges := [4][2]int{{0, 1}, {1, 2}, {3, 2}, {0, 3}}
	var segments [][]point
	for j := range gridCells {
		for i := range gridCells {
			const row = gridCells + 1
			at := s.values[j*row+i:]
			v := [4]float64{at[0], at[1], at[row+1], at[row]}
			if low := min(v[0], v[1], v[2], v[3]); !(low <= level && vec.Finite(low)) {
				continue
			}
			if high := max(v[0], v[1], v[2], v[3]); high <= level || !vec.Finite(high) {
				continue
			}
			var cuts []point
			for _, edge := range edges {
				a, b := edge[0], edge[1]
				from := corners[a]
				if (v[a] > level) != (v[b] > level) {
					t := (level/2 - v[a]/2) / (v[b]/2 - v[a]/2)
					cuts = append(cuts, s.node(i+from[0], j+from[1]).towards(s.node(i+corners[b][0], j+corners[b][1]), t))
				}
			}
			if len(cuts) == 4 && (v[0]+v[1]+v[2]+v[3] > 4*level) != (v[0] > level) {
				cuts[0], cuts[2] = cuts[2], cuts[0] // a saddle that cuts off the first corner
			}
			segments = slices.AppendSeq(segments, slices.Chunk(cuts, 2))
		}
	}
	return segments
}

// join chains segments that share ends into polylines.
func join(segments [][]point) [][]point {
	meeting := make(map[point][]int, len(segments))
	segments = slices.DeleteFunc(segments, func(s []point) bool { return s[0] == s[1] })
	for i, s := range segments {
		meeting[s[0]], meeting[s[1]] = append(meeting[s[0]], i), append(meeting[s[1]], i)
	}
	used := make([]bool, len(segments))
	extend := func(line []point) []point {
		for { // each turn uses up a segment
			end := line[len(line)-1]
			k := slices.IndexFunc(meeting[end], func(i int) bool { return !used[i] })
			if k < 0 {
				return line
			}
			i := meeting[end][k]
			next := segments[i][0]
			if next == end {
				next = segments[i][1]
			}
			line, used[i] = append(line, next), true
		}
	}
	var lines [][]point
	for i, s := range segments {
		if !used[i] {
			line := extend([]point{s[0]})
			slices.Reverse(line)
			lines = append(lines, extend(line))
		}
	}
	return lines
}

// lines returns what is visible of a contour, in unit coordinates.
func (s surface) lines(f frame, level float64) [][]point {
	var lines [][]point
	for _, line := range join(s.contour(level)) {
		lines = append(lines, clip(f.units(line))...)
	}
	return lines
}

// draw shows the lower contours darker.
func (s surface) draw(f frame) {
	for k, level := range s.levels() {
		f.stroke(draw.LineStyle{Color: color.Gray{Y: uint8(140 + 6*k)}, Width: 0.6}, s.lines(f, level)...)
	}
}
