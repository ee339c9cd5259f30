package plots

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/plot"

	"github.com/nadir/nadir/internal/vec"
)

// Profile is the performance profile of Dolan and Moré (2002). For each solver
// it shows the share of problems solved at no more than τ times the least cost
// of any solver. A curve's height at the left is how often that solver is the
// best, and at the right how often it succeeds at all.
type Profile struct {
	// XLabel and YLabel have defaults that suit any kind of cost.
	Title, XLabel, YLabel string
	// Solvers names the columns of Costs.
	Solvers []string
	// Costs has a row for each problem. A cost is positive; NaN or +Inf marks
	// a failure. A problem that every solver fails counts against them all.
	Costs [][]float64
}

// logRatios returns, for each solver, log₂ τ of its successes in rising order.
func (p Profile) logRatios() ([][]float64, error) {
	if len(p.Solvers) == 0 || len(p.Costs) == 0 {
		return nil, ErrNoData
	}
	ratios := make([][]float64, len(p.Solvers))
	for i, row := range p.Costs {
		if len(row) != len(p.Solvers) {
			return nil, fmt.Errorf("row Costs[%d] has %d costs for %d solvers", i, len(row), len(p.Solvers))
		}
		var costs span
		for j, cost := range row {
			if cost <= 0 {
				return nil, fmt.Errorf("cost Costs[%d][%d] = %g must be positive, or NaN or +Inf for a failure", i, j, cost)
			}
			costs.add(cost)
		}
		for j, cost := range row {
			if vec.Finite(cost) {
				ratios[j] = append(ratios[j], math.Log2(cost)-math.Log2(costs.min))
			}
		}
	}
	for _, r := range ratios {
		slices.Sort(r)
	}
	return ratios, nil
}

// share is the percentage of all problems whose log ratio is at most x.
func (p Profile) share(logRatios []float64, x float64) float64 {
	n := sort.Search(len(logRatios), func(i int) bool { return logRatios[i] > x })
	return 100 * float64(n) / float64(len(p.Costs))
}

func (p Profile) sheet(key *legend) (sheet, error) {
	ratios, err := p.logRatios()
	if err != nil {
		return sheet{}, err
	}
	end := 1.0
	styles := make([]style, len(ratios))
	for i, r := range ratios {
		styles[i] = key.styleFor(p.Solvers[i])
		if len(r) > 0 {
			end = max(end, 1.05*r[len(r)-1])
		}
	}
	turns := cmp.Or(len(key.group), len(ratios))
	return single(chart{
		title: p.Title,
		x:     axis{between(-end/100, end), cmp.Or(p.XLabel, "τ, cost relative to the best solver"), ratioTicks},
		y:     axis{between(-2, 102), cmp.Or(p.YLabel, "problems solved within τ (%)"), linearTicks},
		grid:  true,
		paint: func(f frame) {
			for i, r := range ratios {
				stairs := []point{{0, p.share(r, 0)}}
				for _, x := range append(slices.Clone(r), end) {
					stairs = append(stairs, point{x, stairs[len(stairs)-1].y}, point{x, p.share(r, x)})
				}
				f.line(styles[i].line, f.units(slices.Compact(stairs)))
				// The solvers take turns, so that equal curves show all their markers.
				const marks = 7
				for k := range marks {
					x := end * (float64(k) + (float64(i%turns)+0.5)/float64(turns)) / marks
					f.mark(styles[i], f.unit(point{x, p.share(r, x)}))
				}
			}
		},
	}), nil
}

// ratioTicks are for coordinates that are logarithms to base 2.
func ratioTicks(s span) []plot.Tick {
	var ticks []plot.Tick
	switch {
	case s.max < 2.5:
		for _, r := range []float64{1, 1.25, 1.5, 2, 3, 4, 5} {
			ticks = append(ticks, plot.Tick{Value: math.Log2(r), Label: strconv.FormatFloat(r, 'f', -1, 64)})
		}
	case s.max < 11:
		ticks = multiples(s, 1, func(e float64) string { return strconv.Itoa(1 << int(e)) })
	default:
		const bits = math.Ln10 / math.Ln2 // in a decade
		ticks = decadeTicks(between(0, s.max/bits))
		for i := range ticks {
			ticks[i].Value *= bits
		}
	}
	return ticks
}
