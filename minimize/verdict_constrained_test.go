package minimize_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/nadir/nadir/internal/units"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

// A third party's method claims a minimum at a given point, in several units. It
// never moves again, so a success elsewhere is the verdict's own work.
func TestConstrainedClaimsAreJudgedWhateverTheMethod(t *testing.T) {
	type function = func(x, y, z float64) float64
	type row struct {
		c            function
		lower, upper float64
	}
	inf := math.Inf(1)
	sphere := func(x, y, z float64) float64 { return x*x + y*y + z*z }
	first := func(x, _, _ float64) float64 { return x }
	second := func(_, y, _ float64) float64 { return y }
	both := func(x, y, _ float64) float64 { return x + y }
	bowl := func(a, b float64) function {
		return func(x, y, z float64) float64 { return 1 + sphere(x-a, y-b, z-1) }
	}
	ellipsoid := func(x, y, z float64) float64 { return x*x + 2*y*y + 3*z*z }
	corner := []row{{first, 1, inf}, {second, 1, inf}, {both, 2, inf}}
	for name, c := range map[string]struct {
		f       function
		rows    []row
		at      point
		minimum bool
	}{
		"a minimum on a sphere":            {ellipsoid, []row{{sphere, 1, 1}}, point{1, 0, 0}, true},
		"a saddle on a sphere":             {ellipsoid, []row{{sphere, 1, 1}}, point{0, 1, 0}, false},
		"a slope on a sphere":              {ellipsoid, []row{{sphere, 1, 1}}, point{0.6, 0.8, 0}, false},
		"a saddle outside a ball, twice":   {ellipsoid, []row{{sphere, 1, inf}, {sphere, 1, inf}}, point{0, 1, 0}, false},
		"a multiplier of the right sign":   {bowl(0, 1), []row{{first, 1, inf}}, point{1, 1, 1}, true},
		"a multiplier of the wrong sign":   {bowl(2, 1), []row{{first, 1, inf}}, point{1, 1, 1}, false},
		"a multiplier of zero":             {bowl(1, 1), []row{{first, 1, inf}}, point{1, 1, 1}, true},
		"a maximum with a multiplier of 0": {func(x, y, z float64) float64 { return math.Cos(x-1) + sphere(0, y-1, z-1) }, []row{{first, 1, 3}}, point{1, 1, 1}, false},
		"a hair inside":                    {bowl(0, 1), []row{{first, 1, inf}}, point{1 + 1e-13, 1, 1}, true},
		"short of the limit":               {bowl(0, 1), []row{{first, 1, inf}}, point{1 + 1e-5, 1, 1}, false},
		"just outside":                     {bowl(0, 1), []row{{first, 1, inf}}, point{1 - 1e-6, 1, 1}, false},
		"a degenerate minimum":             {bowl(0, -1), corner, point{1, 1, 1}, true},
		"a degenerate corner":              {bowl(0, 2), corner, point{1, 1, 1}, false},
	} {
		for _, unit := range []struct{ f, c, x float64 }{{1, 1, 1}, {1e-14, 1e8, 1e-8}, {1e14, 1e-8, 1e8}} {
			scaled := func(f function, by float64) func([]float64) float64 {
				return func(x []float64) float64 { return by * f(x[0]/unit.x, x[1], x[2]*unit.x) }
			}
			in := func(x point) point { return point{x[0] * unit.x, x[1], x[2] / unit.x} }
			p := minimize.Problem{X0: in(point{2, 3, 2}), Func: scaled(c.f, unit.f)}
			for _, r := range c.rows {
				p.Constraints = append(p.Constraints, minimize.Constraint{Func: scaled(r.c, unit.c), Lower: r.lower * unit.c, Upper: r.upper * unit.c})
			}
			m := jumper{to: in(c.at), info: methods.Info{Supports: methods.Constraints}}
			for _, m.info.Needs = range []methods.Feature{0, methods.Gradient} {
				for _, m.ending = range []error{methods.ErrNoProgress, methods.End(methods.Converged, "done")} {
					r, _ := minimize.Solve(t.Context(), p, m, minimize.Options{MaxIter: 20})
					claimed := p.Func(m.to)
					if stands := r.Success && r.F > claimed-1e-7*math.Abs(claimed) && r.F < claimed+1e-7*math.Abs(claimed); stands != c.minimum {
						t.Errorf("%s, in the units %v, needing %v, after %q: %v", name, unit, m.info.Needs, m.ending, r)
					}
				}
			}
		}
	}
}

func TestRunawayMultiplierIsNamed(t *testing.T) {
	// The disc touches the half-plane at (0, 1), where f slopes along both.
	p := minimize.Problem{X0: point{0, 1}, Func: func(x []float64) float64 { return x[0] }, Constraints: []minimize.Constraint{
		minimize.AtMost(func(x []float64) float64 { return x[0]*x[0] + x[1]*x[1] }, 1),
		minimize.AtLeast(func(x []float64) float64 { return x[1] }, 1),
	}}
	m := jumper{to: point{-1e-8, 1}, info: methods.Info{Supports: methods.Constraints}, ending: methods.ErrNoProgress}
	r, err := minimize.Solve(t.Context(), p, m, minimize.Options{})
	if !errors.Is(err, minimize.Stalled) || !strings.Contains(r.Message, "multiplier of Problem.Constraints[") {
		t.Errorf("got %v", r)
	}
}

// The highest point of a diamond is its corner. Another corner is a kink too, but no minimum.
func TestVerdictAtAKinkOfAConstraint(t *testing.T) {
	p := squaredDistance(point{0.1, 0.1}, 0.2, 3)
	p.Constraints = []minimize.Constraint{minimize.AtMost(func(x []float64) float64 { return math.Abs(x[0]) + math.Abs(x[1]) }, 1)}
	for _, corner := range []point{{0, 1}, {1, 0}, {0, -1}} {
		m := jumper{info: methods.Info{Needs: methods.Gradient, Supports: methods.Constraints}, to: corner, ending: methods.ErrNoProgress}
		r, _ := minimize.Solve(t.Context(), p, m, minimize.Options{})
		if least := 0.2*0.2 + 2*2; corner[1] == 1 && !r.Success || r.Success && r.F > least+1e-6 {
			t.Errorf("from %v: %v", corner, r)
		}
	}
}

// In these units the size of a variable that starts at 0 is guessed far too large, so that
// the slopes of smooth rows change a lot within the distance at which kinks are sampled.
func TestCurvatureIsNoKink(t *testing.T) {
	in, err := problems.New("hs100", 0)
	if err != nil {
		t.Fatal(err)
	}
	for seed := range uint64(12) {
		p := units.Random(rand.New(rand.NewPCG(seed, 1)), in.Problem, 2).Apply(in.Problem)
		if r, _ := minimize.Minimize(p, "interior-point", minimize.Options{MaxIter: 200}); strings.Contains(r.Message, "is on a kink") {
			t.Errorf("seed %d: %v", seed, r)
		}
	}
}
