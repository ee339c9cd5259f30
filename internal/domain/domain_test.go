package domain

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/vec"
)

type point = []float64

var inf = math.Inf(1)

func domainOf(start, lower, upper, scale point) *Domain {
	return New(start, lower, upper, scale, vec.NewSpace(len(start), 1, nil))
}

func TestSize(t *testing.T) {
	for _, c := range []struct {
		name                       string
		start, lower, upper, scale point
		x, want                    float64
		known                      bool
	}{
		{name: "the start", start: point{-3e-9}, x: 1e-12, want: 3e-9, known: true},
		{name: "grown beyond it", start: point{-3e-9}, x: -5, want: 5, known: true},
		{name: "the projected start", start: point{100}, lower: point{-inf}, upper: point{7}, x: 1, want: 7, known: true},
		{name: "a narrow box", start: point{100}, lower: point{99.5}, upper: point{100}, x: 100, want: 0.5, known: true},
		{name: "a fixed variable", start: point{2}, lower: point{2}, upper: point{2}, x: 2, want: 2, known: true},
		{name: "a scale beside an offset", start: point{1e9}, scale: point{2}, x: 1e9 + 1, want: 2, known: true},
		{name: "far from that offset", start: point{1e9}, scale: point{2}, x: 1e9 + 50, want: 50, known: true},
		{name: "zero beside others", start: point{0, 0x1p-10, 0x1p-20}, want: 0x1p-15},
		{name: "all zero", start: point{0, 0}, want: FirstGuess},
		{name: "all but zero", start: point{1e-300}, want: FirstGuess},
		{name: "zero moved into the box", start: point{0}, lower: point{1e-12}, upper: point{inf}, x: 1e-12, want: FirstGuess},
	} {
		d := domainOf(c.start, c.lower, c.upper, c.scale)
		if got := d.Size(0, c.x); got != c.want || d.Known(0) != c.known {
			t.Errorf("%s: the size is %v, and known is %v; want %v, %v", c.name, got, d.Known(0), c.want, c.known)
		}
	}
}

func TestOnlyAGuessFromZeroFollowsThePath(t *testing.T) {
	for start, want := range map[float64]float64{0: 40, 2: 2} {
		d := domainOf(point{0, start}, nil, nil, nil)
		d.Visit(40)
		d.Visit(3)
		if got := d.Size(0, 0); got != want {
			t.Errorf("beside a start of %v the size is %v; want %v", start, got, want)
		}
	}
}

func TestLearn(t *testing.T) {
	d := domainOf(point{0, 1e9, 5, 5}, nil, nil, point{0, 0, 3, 0})
	d.Learn(0, 0, 1e-6)
	d.Learn(1, 1e9, 10)
	d.Learn(2, 5, 1e-6) // the user's scale stands
	for _, useless := range (point{0, -1, inf, math.NaN()}) {
		d.Learn(3, 5, useless)
	}
	got := point{d.Size(0, 0), d.Size(1, 1e9+1), d.Size(2, 5), d.Size(3, 1)}
	if want := (point{1e-6, 10, 3, 5}); !slices.Equal(got, want) || !d.Known(0) {
		t.Errorf("the sizes are %v; want %v", got, want)
	}
}

func TestBox(t *testing.T) {
	d := domainOf(point{0, 0, 0}, point{-1, 2, -inf}, point{1, 2, inf}, nil)
	x := point{-3, 5, 7}
	if moved := d.Project(x); !moved || d.Project(x) || !slices.Equal(x, point{-1, 2, 7}) {
		t.Errorf("the projection is %v", x)
	}
	if got := d.Movable(); !slices.Equal(got, []int{0, 2}) {
		t.Errorf("the movable variables are %v", got)
	}
	if inBox, fixed, free := d.Reach(0, 0.5), d.Reach(1, 2), d.Reach(2, 0); inBox != 1.5 || fixed != 0 || free <= d.Size(2, 0) {
		t.Errorf("the reaches are %v, %v and %v", inBox, fixed, free)
	}
}

func TestRescalingRoundsNothingAndSurvivesACheckpoint(t *testing.T) {
	start, lower, upper := point{0.3, -7e5, 1e9}, point{0.1, -inf, 0}, point{0.7, 1.0 / 3, inf}
	fresh := func() *Domain { return domainOf(start, lower, upper, point{0, 0, 0.1}) }
	user, rescaled, restored := fresh(), fresh(), fresh()
	rescaled.Rescale(point{0x1p-3, 0x1p30, 1})
	rescaled.Rescale(point{2, 0x1p-10, 0x1p-4})
	var saved bytes.Buffer
	if err := archive.Save(&saved, rescaled.Archive); err != nil {
		t.Fatal(err)
	}
	if err := archive.Load(&saved, restored.Archive); err != nil {
		t.Fatal(err)
	}
	unit := point{0x1p-2, 0x1p20, 0x1p-4}
	for _, d := range []*Domain{rescaled, restored} {
		below, above, slopes := slices.Clone(d.Lower), slices.Clone(d.Upper), slices.Clone(unit)
		d.ToUser(below)
		d.ToUser(above)
		d.SlopesToUser(slopes)
		if !slices.Equal(d.Unit, unit) || !slices.Equal(below, lower) || !slices.Equal(above, upper) || !slices.Equal(slopes, point{1, 1, 1}) {
			t.Errorf("the units %v give the bounds %v and %v, and the slopes %v", d.Unit, below, above, slopes)
		}
		for i, x := range start {
			if got, want := d.Size(i, x/unit[i])*unit[i], user.Size(i, x); got != want {
				t.Errorf("variable %d has the size %v; want %v", i, got, want)
			}
		}
	}
	if lower[0] != 0.1 || upper[0] != 0.7 {
		t.Errorf("the user's bounds are now %v and %v", lower, upper)
	}
}

func TestBoundThatUnderflowsStillHolds(t *testing.T) {
	d := domainOf(point{1e100}, point{1e-300}, point{inf}, nil)
	d.Rescale(point{0x1p330})
	x := slices.Clone(d.Lower)
	d.ToUser(x)
	if x[0] != 1e-300 {
		t.Errorf("the lower bound comes back as %v", x[0])
	}
}

func TestSpread(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	normal := make(point, 1000)
	for i := range normal {
		normal[i] = rng.NormFloat64()
	}
	for _, c := range []struct {
		name    string
		numbers point
		wide    bool
	}{
		{"none", nil, false},
		{"one", point{1e30}, false},
		{"a decade apart", point{1, -10}, false},
		{"four decades apart", point{1, -1e4}, true},
		{"random", normal, false},
		{"random, and one in other units", append(slices.Clone(normal), 1e8), true},
	} {
		for _, unit := range (point{1, 1e-100, 1e100}) {
			var s Spread
			for _, v := range c.numbers {
				s.Add(v * unit)
			}
			if got := s.Wide(vec.NewSpace(0, 1, nil)); got != c.wide {
				t.Errorf("%s, times %g: wide is %v", c.name, unit, got)
			}
		}
	}
}
