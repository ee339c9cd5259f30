package minimize_test

import (
	"math"
	"slices"
	"testing"

	"github.com/nadir/nadir/internal/units"
	"github.com/nadir/nadir/minimize"
)

func withScale(p minimize.Problem, scale ...float64) minimize.Problem {
	p.Scale = scale
	return p
}

func TestBadScaleNamesTheField(t *testing.T) {
	forEachMethod(t, func(t *testing.T, s subject) {
		for _, scale := range []point{{1}, {1, 1, 1}, {1, -1}, {nan, 1}, {1, inf}, {-inf, 1}} {
			r, err := minimize.Run(withScale(untouchable(t), scale...), s.name)
			wantInvalid(t, r, err, "Problem.Scale")
		}
	})
}

func TestZeroScaleMeansUnknown(t *testing.T) {
	forEachMethod(t, func(t *testing.T, s subject) {
		for _, p := range []minimize.Problem{chained(-1.2, 0), valuesOnly(chained(-1.2, 0))} {
			opts := minimize.Options{MaxIter: 100}
			want, _ := minimize.Minimize(p, s.name, opts)
			got, err := minimize.Minimize(withScale(p, 0, 0), s.name, opts)
			if got == nil {
				t.Fatal(err)
			}
			wantSameRun(t, got, want)
		}
	})
}

// Neither a start of zero nor one with a large offset tells the size of a change that matters.
func TestScaleStandsInForTheStart(t *testing.T) {
	bowl := squaredDistance(point{3, -2}, 0, 0)
	change := units.Change{F: 1, X: point{1e-30, 1e30}}
	const offset = 1e9
	// The well's slope vanishes in rounding a few dozen units from its centre.
	well := minimize.Problem{X0: point{offset + 2.5, offset - 1.5}, Func: func(x []float64) float64 {
		return -math.Exp(-bowl.Func(point{x[0] - offset, x[1] - offset}))
	}}
	forEachMethod(t, func(t *testing.T, s subject) {
		if s.fixedStep {
			return
		}
		for _, c := range []struct {
			name    string
			problem minimize.Problem
			scale   point
			least   float64
		}{
			{"from zero", change.Apply(bowl), change.X, 0},
			{"from zero by differences", valuesOnly(change.Apply(bowl)), change.X, 0},
			{"partly known", valuesOnly(bowl), point{0, 1}, 0},
			{"a large offset", well, point{1, 1}, -1},
		} {
			given := slices.Clone(c.scale)
			r, err := minimize.Run(withScale(c.problem, given...), s.name)
			if err != nil || !attains(1e-6, c.least)(r) || !slices.Equal(given, c.scale) {
				t.Errorf("%s: Scale is now %v: %v", c.name, given, r)
			}
		}
	})
}
