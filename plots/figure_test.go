package plots

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/recorder"
)

func rosenbrock(x, y float64) float64 { return 100*(y-x*x)*(y-x*x) + (1-x)*(1-x) }

func chartOf(t *testing.T, f Figure) chart {
	t.Helper()
	s, err := layOut(f, new(legend))
	if err != nil {
		t.Fatal(err)
	}
	return s.charts[0]
}

func TestConvergenceExplainsValuesOffTheScale(t *testing.T) {
	for last, want := range map[float64]string{0: "zero or negative", -1: "zero or negative", inf: "not finite", nan: "not finite", 0.01: "run"} {
		found, _ := texts(t, Convergence{Series: []Series{{Name: "run", Y: []float64{1, 0.1, last}}}})
		if got := found[len(found)-1]; got != want {
			t.Errorf("ending in %g, the legend ends in %q, want %q", last, got, want)
		}
	}
}

func TestDivergenceDoesNotFlattenOtherCurves(t *testing.T) {
	y := chartOf(t, Convergence{Series: []Series{{Y: []float64{1, 1e-8}}, {Y: []float64{1, 1e30, 1e300}}}}).y
	if !y.holds(-8) || !y.holds(0) || y.max > 6 {
		t.Errorf("decades %+v", y.span)
	}
}

func TestCurveThatComesBackIsShownWhole(t *testing.T) {
	y := chartOf(t, Convergence{Series: []Series{{Y: []float64{1e-6, 1e12, 1e-10}}, {Y: []float64{1e-6, 1e100}}}}).y
	if !y.holds(12) || !y.holds(-10) || y.max > 15 {
		t.Errorf("decades %+v", y.span)
	}
}

func TestManySeriesAreDrawnInGroups(t *testing.T) {
	var series []Series
	profile := Profile{Title: "all", Costs: make([][]float64, 1)}
	for i := range 28 {
		name := "method " + strconv.Itoa(i)
		series = append(series, Series{Name: name, X: []float64{0, 1}, Y: []float64{1, 1 / float64(i+1)}})
		profile.Solvers, profile.Costs[0] = append(profile.Solvers, name), append(profile.Costs[0], float64(i+1))
	}
	for _, f := range []Figure{profile, Panels{Title: "all", Figures: []Figure{Convergence{Series: series}, Paths{Series: series[:3]}}}} {
		p, err := compose(f)
		if err != nil {
			t.Fatal(err)
		}
		for _, key := range p.keys {
			if len(key.series) > groupSize {
				t.Errorf("%T: a group of %d", f, len(key.series))
			}
		}
		found, _ := texts(t, f)
		found = slices.DeleteFunc(found, func(s string) bool { return s != "all" && !slices.Contains(profile.Solvers, s) })
		if diff := cmp.Diff(append([]string{"all"}, profile.Solvers...), found); diff != "" {
			t.Errorf("%T (-want +got):\n%s", f, diff)
		}
	}
}

func TestConstraintsHaveTheirBoundariesDrawn(t *testing.T) {
	var canvas recorder.Canvas
	side := between(-2, 2)
	ring, line := Constraint{math.Hypot, 1, 1.5}, Constraint{func(x, _ float64) float64 { return x }, 1.75, 1.75}
	drawConstraints(frame{draw.NewCanvas(&canvas, 4, 4), side, side}, []Constraint{ring, line}, side, side)
	shaded, onBoundary := 0.0, map[string]int{}
	for _, action := range canvas.Actions {
		switch action := action.(type) {
		case *recorder.Fill:
			for r := range slices.Chunk(action.Path, len(vg.Rectangle{}.Path())) {
				size := r[2].Pos.Sub(r[0].Pos)
				shaded += float64(size.X * size.Y)
			}
		case *recorder.Stroke:
			for _, step := range action.Path {
				x, y := float64(step.Pos.X)-2, float64(step.Pos.Y)-2
				if x < 1.6 {
					x = math.Hypot(x, y)
				}
				onBoundary[strconv.FormatFloat(x, 'f', 2, 64)]++
			}
		}
	}
	if got := slices.Sorted(maps.Keys(onBoundary)); !slices.Equal(got, []string{"1.00", "1.50", "1.75"}) {
		t.Errorf("boundaries at %v", got)
	}
	if want := 16 - math.Pi*(1.5*1.5-1); math.Abs(shaded-want) > 0.05 {
		t.Errorf("shaded an area of %v, want %v", shaded, want)
	}
}

func TestViewFramesSoundPathsOnly(t *testing.T) {
	detour := Series{X: []float64{-1.2, 0.76, 0.76, 1}, Y: []float64{1, -3.2, 0.58, 1}}
	for _, wild := range [][]float64{{-1.2, 1, -9, 4e3, -1e12, nan}, {-1.2, -1, -1.6, 0, -4, 5, -20, 60, -300}} {
		c := chartOf(t, Paths{Func: rosenbrock, Series: []Series{detour, {X: wild, Y: make([]float64, len(wild))}}})
		if !c.x.holds(-1.2) || !c.x.holds(1) || !c.y.holds(-3.2) || c.x.half() > 5 {
			t.Errorf("view %+v by %+v", c.x.span, c.y.span)
		}
	}
}

func TestContoursStayInsideTheBounds(t *testing.T) {
	calls := 0
	found, _ := texts(t, Paths{
		Func: func(x, y float64) float64 {
			if calls++; x < 0.1 || x > 0.7 || y < 0.3 {
				t.Fatalf("called at (%g, %g)", x, y)
			}
			return x * y
		},
		Series: []Series{{X: []float64{2, 0.7, 0.1}, Y: []float64{1, 0.5, 0.3}}},
		Lower:  []float64{0.1, 0.3}, Upper: []float64{0.7, inf},
	})
	if calls == 0 || !slices.Contains(found, "bound") {
		t.Errorf("%d calls, texts %q", calls, found)
	}
}

func TestContoursOfABowlAreEvenRings(t *testing.T) {
	s := sample(func(x, y float64) float64 { return math.Pow(math.Hypot(x, y), 6) }, between(-1, 1), between(-1, 1))
	for k, level := range s.levels()[:10] {
		radius := math.Pow(level, 1.0/6)
		if spacing := radius / float64(k+1); math.Abs(spacing-0.084) > 0.002 {
			t.Errorf("ring %d has radius %g", k, radius)
		}
		rings := join(s.contour(level))
		if len(rings) != 1 || rings[0][0] != rings[0][len(rings[0])-1] {
			t.Fatalf("ring %d is not one closed line, but %d", k, len(rings))
		}
		for _, p := range rings[0] {
			if math.Abs(p.distance(point{})-radius) > 1e-3 {
				t.Fatalf("%v is not at radius %g", p, radius)
			}
		}
	}
}

func TestProfileShares(t *testing.T) {
	p := Profile{Solvers: []string{"a", "b"}, Costs: [][]float64{{10, 20}, {7, 7}, {80, 10}, {5, nan}, {inf, nan}}}
	ratios, err := p.logRatios()
	if err != nil {
		t.Fatal(err)
	}
	for tau, want := range map[float64][2]float64{1: {60, 40}, 2.1: {60, 60}, 1e9: {80, 60}} {
		if got := [2]float64{p.share(ratios[0], math.Log2(tau)), p.share(ratios[1], math.Log2(tau))}; got != want {
			t.Errorf("τ = %g: %v, want %v", tau, got, want)
		}
	}
}

func TestPanelsShareOneLegend(t *testing.T) {
	var key legend
	other := Convergence{Series: []Series{{Name: "other", Y: []float64{1}}, simple.Series[0]}}
	if _, err := layOut(Panels{Figures: []Figure{simple, &other}}, &key); err != nil {
		t.Fatal(err)
	}
	if len(key.series) != 2 || key.series[0].style.line.Color == key.series[1].style.line.Color {
		t.Errorf("legend %+v", key.series)
	}
}

func TestClip(t *testing.T) {
	got := clip([]point{{0.5, 0.5}, {1e200, 0.5}, {0.5, 0.25}, {0.5, 0.1}, {nan, 0}, {-1, 0}, {1, 1}, {2, 2}})
	want := [][]point{{{0.5, 0.5}, {1, 0.5}}, {{1, 0.25}, {0.5, 0.25}, {0.5, 0.1}}, {{0, 0.5}, {1, 1}}}
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(point{}), cmpopts.EquateApprox(0, 1e-12)); diff != "" {
		t.Error(diff)
	}
}

func TestTickLabels(t *testing.T) {
	for s, want := range map[span][]string{
		between(-0.25, 0.45):      {"-0.2", "-0.1", "0", "0.1", "0.2", "0.3", "0.4"},
		between(0, 2e7):           {"0", "5e6", "1.0e7", "1.5e7", "2.0e7"},
		between(1000, 1000.00031): {"1000.0000", "1000.0001", "1000.0002", "1000.0003"},
	} {
		var got []string
		for _, tick := range linearTicks(s) {
			got = append(got, tick.Label)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
	}
}

func TestBandAndErrorBars(t *testing.T) {
	fit := Fit{
		Data: Series{X: []float64{-2, 0, 2}, Y: []float64{1, 2, 3}}, Errors: []float64{4, nan, 0.5}, BandName: "95%",
		Band: func(x float64) (lower, upper float64) { return 0, math.Sqrt(x*x - 1) },
	}
	if diff := cmp.Diff([][]point{{{-2, -3}, {-2, 5}}, {{2, 2.5}, {2, 3.5}}}, fit.bars(), cmp.AllowUnexported(point{})); diff != "" {
		t.Error(diff)
	}
	if pieces := fit.band(between(-2, 2)); len(pieces) != 2 || pieces[0][0] != (point{-2, 0}) || pieces[0][len(pieces[0])-1] != (point{-2, math.Sqrt(3)}) {
		t.Errorf("the band has %d pieces, or the first is not closed at its left end", len(pieces))
	}
	s, err := fit.sheet(new(legend))
	if y := s.charts[0].y.span; err != nil || y.min > -3 || y.max < 5 {
		t.Errorf("the axis %v cuts a bar, or %v", y, err)
	}
	if found, _ := texts(t, fit); !slices.Contains(found, "95%") {
		t.Errorf("the legend has %q", found)
	}
	fit.Errors = fit.Errors[:2]
	if _, err := fit.sheet(new(legend)); err == nil {
		t.Error("too few errors were accepted")
	}
}

func TestWideBandShowsItsEdges(t *testing.T) {
	y := chartOf(t, Fit{Data: Series{Y: []float64{-1, 1}}, Band: func(float64) (_, _ float64) { return -4, 4 }}).y
	if !y.holds(-4) || !y.holds(4) {
		t.Errorf("range %+v", y.span)
	}
}

func TestManyPointsMakeASmallFile(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	data := Series{Y: make([]float64, 200_000)}
	line := make([]point, len(data.Y))
	for i := range data.Y {
		data.Y[i] = 5 + rng.Float64()
		line[i] = point{float64(i) / float64(len(line)), data.Y[i] / 10}
	}
	data.Y[54321], line[54321].y = 20, 1
	if kept := thin(line); len(kept) > 4000 || !slices.Contains(kept, line[54321]) {
		t.Errorf("thinning kept %d points, or lost the spike", len(kept))
	}
	for _, f := range []Figure{Fit{Data: data}, Convergence{Series: []Series{data}}} {
		if _, size := texts(t, f); size > 300_000 {
			t.Errorf("%T takes %d bytes", f, size)
		}
	}
}

func TestExtremeNumbersAreDrawn(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	odd := []float64{0, 1, 1 + 1e-15, -1, 5e-324, 1e-300, 1e17, math.MaxFloat64, -math.MaxFloat64, inf, -inf, nan}
	for i := range 100 {
		s := Series{X: []float64{odd[rng.IntN(9)]}, Y: []float64{odd[rng.IntN(9)]}}
		for range rng.IntN(4) {
			s.X, s.Y = append(s.X, odd[rng.IntN(len(odd))]), append(s.Y, odd[rng.IntN(len(odd))])
		}
		paths := Paths{Series: []Series{s}, Upper: []float64{odd[rng.IntN(11)], inf}}
		if i%25 == 0 {
			paths.Func = rosenbrock
		}
		costs := []float64{math.Abs(s.X[0]) + 5e-324, math.Abs(s.Y[len(s.Y)-1]) + 5e-324}
		texts(t, Panels{Figures: []Figure{
			paths,
			Convergence{Series: []Series{s}, LogX: i%2 == 0},
			Fit{Data: s, Model: math.Log, Errors: s.X, Band: func(x float64) (_, _ float64) { return -x, math.Log(x) }},
			Profile{Solvers: []string{"a", "b"}, Costs: [][]float64{costs}},
		}})
	}
}
