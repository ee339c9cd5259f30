package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
)

// An axis is a kind of input.
type axis int

const (
	fromZero    axis = iota // in any units
	positive                // the same, without 0
	anywhere                // also years, timestamps and wavelengths
	years                   // far from 0, but not so far that an exponential overflows
	logarithmic             // over four decades
	kelvin
)

// A family is a model, and a way to draw its true parameters, in the order of their first use.
type family struct {
	name, formula string
	axis          axis
	truth         func(g *generator) []float64
}

// generator holds the units of one data set: x runs from low over span, and y is of the size h.
type generator struct {
	*rand.Rand
	low, span, h float64
}

func (g *generator) in(low, high float64) float64 { return low + (high-low)*g.Float64() }
func (g *generator) logIn(low, high float64) float64 {
	return math.Exp(g.in(math.Log(low), math.Log(high)))
}
func (g *generator) height() float64                 { return g.h * g.in(0.3, 1) }
func (g *generator) level() float64                  { return g.h * g.in(-1, 2) }
func (g *generator) place(low, high float64) float64 { return g.low + g.span*g.in(low, high) }
func (g *generator) width(low, high float64) float64 { return g.span * g.logIn(low, high) }

// peaks returns the height, centre and width of each of n peaks, which may overlap.
func (g *generator) peaks(n int) (p []float64) {
	for k := range n {
		slot := 0.9 / float64(n)
		p = append(p, g.height(), g.place(0.05+slot*(float64(k)+0.2), 0.05+slot*(float64(k)+0.8)), g.width(slot/12, slot/3))
	}
	return p
}

func list(values ...float64) []float64 { return values }

func sum(term string, n int) string {
	var terms []string
	for k := range n {
		terms = append(terms, strings.ReplaceAll(term, "#", fmt.Sprint(k+1)))
	}
	return strings.Join(terms, "+")
}

func (f family) instance(seed uint64) (task, error) {
	m, names, err := compile(f.formula)
	if err != nil {
		return task{}, fmt.Errorf("%s: %w", f.name, err)
	}
	var stream uint64
	for _, c := range f.name {
		stream = 31*stream + uint64(c)
	}
	g := &generator{Rand: rand.New(rand.NewPCG(seed, stream))}
	t := task{name: fmt.Sprint(f.name, "/", seed), formula: f.formula}
	t.x = g.inputs(f.axis, int(g.logIn(float64(max(20, 12*len(names))), 400)))
	for i, row := range t.x {
		if !strings.Contains(f.formula, "z") {
			t.x[i] = row[:1]
		}
	}
	truth := f.truth(g)
	if len(truth) != len(names) {
		return t, fmt.Errorf("%s: %d values for %v", f.name, len(truth), names)
	}
	for _, x := range t.x {
		t.y = append(t.y, m(x, truth))
	}
	noise := (floats.Max(t.y) - floats.Min(t.y)) * g.logIn(0.002, 0.04)
	for i := range t.y {
		t.y[i] += noise * g.NormFloat64()
	}
	r, err := leastsq.Fit(leastsq.Curve[[]float64]{Model: m, X: t.x, Y: t.y, Start: truth, Search: leastsq.Search{Off: true}}, minimize.Options{MaxIter: 500})
	if r == nil {
		return t, err
	}
	t.least = r.RSS
	return t, nil
}

// inputs chooses the units, and returns rows of x, evenly spaced or not, and of a second input z in [1, 10].
func (g *generator) inputs(kind axis, rows int) (x [][]float64) {
	g.h, g.span = g.logIn(0.5, 500), g.logIn(1, 1000)
	if g.IntN(2) == 0 {
		g.h = g.logIn(1e-12, 1e12)
	}
	if g.IntN(3) == 0 {
		g.span = g.logIn(1e-9, 1e9)
	}
	switch choice := g.IntN(5); {
	case kind == positive:
		g.low = g.width(0.01, 0.2)
	case kind == kelvin:
		g.low, g.span = g.in(250, 500), g.in(50, 300)
	case kind == years, kind == anywhere && choice == 0:
		g.low, g.span = g.in(1850, 1980), g.in(40, 150)
	case kind == anywhere && choice == 1:
		g.low, g.span = 1.7e9, g.logIn(1e3, 1e7)
	case kind == anywhere && choice == 2:
		g.low = g.span * g.in(-1, 4)
	}
	at := floats.Span(make([]float64, rows), 0, 1)
	if g.IntN(3) == 0 {
		for i := range at {
			at[i] = g.Float64()
		}
		slices.Sort(at)
	}
	for _, u := range at {
		if kind == logarithmic {
			u = math.Pow(1e4, u-1)
		}
		x = append(x, list(g.low+g.span*u, g.in(1, 10)))
	}
	return x
}
