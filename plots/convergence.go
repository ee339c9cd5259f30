package plots

import (
	"cmp"
	"image/color"
	"math"

	"gonum.org/v1/plot"

	"github.com/nadir/nadir/internal/vec"
)

// Convergence shows how errors or gradient norms fall, on a log scale.
//
// A value that is zero or negative is drawn on the lower edge, and +Inf on the
// upper edge; the legend says so. NaN leaves a gap, and a cross marks a curve
// that ends in NaN. A curve that diverges leaves by the upper edge rather than
// flatten the others; one that comes back is shown whole.
type Convergence struct {
	// XLabel is "iteration" and YLabel "error" unless they are set.
	Title, XLabel, YLabel string
	// Series hold the work done in X and the error in Y.
	Series []Series
	// LogX puts the work on a log scale too, if it spans a decade, for runs of
	// very different lengths. That scale is linear below 1, so it can show 0.
	LogX bool
}

func (c Convergence) sheet(key *legend) (sheet, error) {
	curves := make([][]point, len(c.Series))
	styles := make([]style, len(c.Series))
	var x, y, starts, returning span
	whole, drawable := true, false
	for i, s := range c.Series {
		if err := s.check(); err != nil {
			return sheet{}, err
		}
		styles[i] = key.styleFor(s.Name)
		var own span
		first, last := math.NaN(), math.NaN()
		for j := range s.Y {
			p := s.at(j)
			if !vec.Finite(p.x) {
				continue
			}
			whole = whole && p.x == math.Trunc(p.x)
			p.y = log10(p.y)
			if !own.filled && vec.Finite(p.y) {
				starts.add(p.y)
				first = p.y
			}
			own.add(p.y)
			last = p.y
			x.add(p.x)
			y.add(p.y)
			drawable = drawable || !math.IsNaN(p.y)
			curves[i] = append(curves[i], p)
		}
		if last <= first {
			returning.add(own.max)
		}
	}
	if !drawable {
		return sheet{}, ErrNoData
	}
	ch := chart{
		title: c.Title,
		x:     axis{x.padded(0.025), cmp.Or(c.XLabel, "iteration"), linearTicks},
		y:     axis{decades(y, starts, returning), cmp.Or(c.YLabel, "error"), decadeTicks},
		grid:  true,
	}
	switch {
	case c.LogX && x.min >= 0 && x.max >= 10*max(x.min, 1):
		ch.x.span, ch.x.ticks = between(logWork(x.min), logWork(x.max)).padded(0.025), workTicks
		for _, curve := range curves {
			for j := range curve {
				curve[j].x = logWork(curve[j].x)
			}
		}
	case whole:
		ch.x.ticks = countTicks
	}
	ends := make([][]mark, len(curves))
	for i := range curves {
		if key.inBackground(c.Series[i].Name) {
			pinToEdges(curves[i], ch.y.span, nil, new(legend))
		} else {
			ends[i] = pinToEdges(curves[i], ch.y.span, styles[i].line.Color, key)
		}
	}
	ch.paint = func(f frame) {
		for i, curve := range curves {
			curve = f.units(curve)
			f.line(styles[i].line, curve)
			f.markAlong(styles[i], curve)
			var seen sieve
			for _, m := range ends[i] {
				if p := f.unit(m.at); seen.passes(p) {
					f.mark(m.style, p)
				}
			}
		}
	}
	return single(ch), nil
}

// log10 gives -Inf for negative numbers too, and is right for subnormal ones.
func log10(v float64) float64 {
	if v <= 0 {
		return math.Inf(-1)
	}
	return math.Log2(v) * (math.Ln2 / math.Ln10)
}

// decades returns the range of logarithms to show, given all of them, those at
// which the curves start, and the peaks of the curves that end below their start.
func decades(all, starts, returning span) span {
	const tallest = 24 // decades above the starts; a taller spike would flatten the rest
	if fall := starts.max - all.min; fall >= 1 {
		top := starts.max + max(4, fall/2)
		if returning.filled {
			top = max(top, min(returning.max, starts.max+tallest))
		}
		all.max = min(all.max, top)
	}
	if all.half() < 1 { // show at least two labels
		all = between(math.Floor(all.min), math.Floor(all.max)+1)
	}
	return all.padded(0.05)
}

type mark struct {
	at    point
	style style
}

// pinToEdges moves the infinite logarithms of a curve to the edges of y, and
// returns the marks that say so: one where each run of them begins.
func pinToEdges(curve []point, y span, c color.Color, key *legend) []mark {
	var marks []mark
	add := func(p point, shape polygon, meaning string) {
		marks = append(marks, mark{p, markerStyle(shape, 4, c)})
		key.note(meaning, markerStyle(shape, 4, noteColor))
	}
	last, before := -1, 0.0
	for i, p := range curve {
		switch {
		case math.IsNaN(p.y):
			continue
		case math.IsInf(p.y, -1):
			if curve[i].y = y.min; p.y != before {
				add(curve[i], hexagon.hollowed(), "zero or negative")
			}
		case math.IsInf(p.y, 1):
			if curve[i].y = y.max; p.y != before && (last < 0 || curve[last].y <= y.max) {
				add(curve[i], cross, "not finite")
			}
			if last >= 0 && curve[last].y > y.max { // it has already left the chart
				curve[i].y = curve[last].y
			}
		}
		last, before = i, p.y
	}
	if last >= 0 && last < len(curve)-1 && y.holds(curve[last].y) {
		add(curve[last], cross, "not finite")
	}
	return marks
}

// logWork is log₁₀ x from 1 up, and puts 0 a third of a decade before 1.
func logWork(x float64) float64 {
	if x < 1 {
		return (x - 1) / 3
	}
	return math.Log10(x)
}

func workTicks(s span) []plot.Tick {
	ticks := decadeTicks(between(max(s.min, 0), s.max))
	if s.half() < 5 { // there is room beside the label 1
		ticks = append(ticks, plot.Tick{Value: logWork(0), Label: "0"})
	}
	return ticks
}
