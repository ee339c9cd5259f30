package leastsq_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// peaks is a level, and then the height, centre and width of each Gaussian.
func peaks(x float64, p vector) float64 {
	y := p[0]
	for k := 1; k < len(p); k += 3 {
		u := (x - p[k+1]) / p[k+2]
		y += p[k] * math.Exp(-u*u/2)
	}
	return y
}

func sine(x float64, p vector) float64 { return p[0]*math.Sin(p[1]*x+p[2]) + p[3] }

// synthetic samples the model evenly, with noise, and leaves every parameter open.
func synthetic(model func(float64, vector) float64, truth vector, low, high float64, rows int, sigma float64) curve {
	c := curve{Model: model, X: floats.Span(make(vector, rows), low, high), Y: noise(rows, sigma, 5), Open: slices.Repeat([]bool{true}, len(truth))}
	for i, x := range c.X {
		c.Y[i] += model(x, truth)
	}
	return c
}

// findsTruth checks that the search ends where a fit from the true parameters does.
func findsTruth(t *testing.T, c curve, truth vector) *leastsq.Result {
	t.Helper()
	r := fit(t, c)
	c.Start, c.Open = truth, nil
	want := fit(t, c)
	near(t, "cost", vector{r.F}, vector{want.F}, 1e-7)
	for j, x := range want.X {
		if math.Abs(r.X[j]-x) > want.StdErr[j]/100 {
			t.Errorf("parameter %d is %v, want %v", j, r.X[j], x)
		}
	}
	return r
}

var twoPeaks = vector{1, 3, 3, 0.5, 2, 6, 1}

// The parameters must also come in their plainest form: terms in order, widths positive, no alias.
func TestSearchFindsTheTruth(t *testing.T) {
	for name, c := range map[string]struct {
		model            func(float64, vector) float64
		truth            vector
		low, high, sigma float64
	}{
		"two peaks":           {peaks, twoPeaks, 0, 10, 0.05},
		"peaks in timestamps": {peaks, vector{2e-9, 5e-9, 1.7e9 + 900, 200, 3e-9, 1.7e9 + 1500, 150, 4e-9, 1.7e9 + 3000, 90}, 1.7e9, 1.7e9 + 3600, 1e-10},
		"sine":                {sine, vector{2e6, 0.037, 1, -5e6}, 0, 3000, 2e5},
		"two exponentials": {func(x float64, p vector) float64 { return p[0]*math.Exp(-x/p[1]) + p[2]*math.Exp(-x/p[3]) },
			vector{7, 2e-7, 3, 3e-6}, 0, 5e-6, 0.02},
		"logistic in years": {func(x float64, p vector) float64 { return p[0] / (1 + math.Exp(p[1]-p[2]*x)) }, vector{8e9, 198, 0.1}, 1920, 2020, 5e7},
		"rational":          {func(x float64, p vector) float64 { return (p[0] + p[1]*x) / (1 + x*(p[2]+x*p[3])) }, vector{2, 0.1, -0.02, 3e-4}, 0, 200, 0.05},
		"power law":         {func(x float64, p vector) float64 { return p[0] * math.Pow(x-p[1], p[2]) }, vector{40, 270, -0.6}, 273, 350, 0.05},
	} {
		t.Run(name, func(t *testing.T) {
			if r := findsTruth(t, synthetic(c.model, c.truth, c.low, c.high, 70, c.sigma), c.truth); r.Warnings != nil {
				t.Errorf("want no warning:\n%v", r)
			}
		})
	}
}

// A peak far from 0 has no effect at most of the points at which the model is tested.
func TestEverySeedFindsAPeakInTimestamps(t *testing.T) {
	truth := vector{1, 3, 1.7e9 + 4e5, 1e5}
	c := synthetic(peaks, truth, 1.7e9, 1.7e9+1e6, 20, 0.05)
	for c.Search.Seed = range 20 {
		findsTruth(t, c, truth)
	}
}

func TestGivenValuesChooseTheOrderOfPeaks(t *testing.T) {
	c := synthetic(peaks, twoPeaks, 0, 10, 60, 0.05)
	c.Start, c.Open[2] = vector{nan, nan, 6.5, nan, nan, nan, nan}, false
	findsTruth(t, c, vector{1, 2, 6, 1, 3, 3, 0.5})
}

func TestSearchIsTheSameOnAnyNumberOfWorkers(t *testing.T) {
	c := synthetic(peaks, twoPeaks, 0, 10, 40, 0.05)
	for _, budget := range []int{0, 5000} {
		var want *leastsq.Result
		for _, c.Search.Workers = range []int{0, 2, 5} {
			r, _ := leastsq.Fit(c, minimize.Options{MaxEvals: budget})
			if want == nil {
				want = r
			}
			if diff := cmp.Diff(want, r, cmpopts.EquateNaNs(), everyField, cmpopts.IgnoreFields(leastsq.Result{}, "SolverTime", "UserTime")); diff != "" {
				t.Errorf("%d workers, budget %d:\n%s", c.Search.Workers, budget, diff)
			}
		}
	}
}

func TestSearchKeepsTheBounds(t *testing.T) {
	// Only the lower peak lies within them, and the level is fixed.
	c := synthetic(peaks, vector{1, 3, 2, 0.3, 2, 7, 0.4}, 0, 10, 60, 0.05)
	c.Open, c.Lower, c.Upper = nil, vector{1, 0, 5, 0.01}, vector{1, 1.8, 10, inf}
	c.Model = func(x float64, p vector) float64 {
		for j, v := range p {
			if !(v >= c.Lower[j] && v <= c.Upper[j]) {
				t.Fatalf("a call at %v is outside the bounds", p)
			}
		}
		return peaks(x, p)
	}
	findsTruth(t, c, vector{1, 1.8, 7, 0.4})
}

func TestSearchRespectsWeightsAndLosses(t *testing.T) {
	truth := vector{1, 2, 7, 0.4}
	c := synthetic(peaks, truth, 0, 10, 60, 0.05)
	c.Weights = slices.Repeat(vector{1}, 60)
	for _, i := range []int{10, 11, 12, 30} { // a false peak, far higher
		c.Y[i], c.Weights[i] = 50, 1e-6*float64(i%2)
	}
	findsTruth(t, c, truth)
	c.Weights, c.LossScale = nil, 0.1
	for _, c.Loss = range []leastsq.Loss{leastsq.Cauchy, leastsq.Arctan} {
		findsTruth(t, c, truth)
	}
}

func TestSearchSamplesALargeDataSet(t *testing.T) {
	const rows = 30_000
	truth := vector{1, 3, 7, 0.002} // some 20 rows wide
	c := synthetic(peaks, truth, 0, 10, rows, 0.05)
	calls := 0
	c.Model = func(x float64, p vector) float64 { calls++; return peaks(x, p) }
	if r := findsTruth(t, c, truth); calls > r.FuncEvals*rows/10 {
		t.Errorf("%d calls of the model in %d evaluations", calls, r.FuncEvals)
	}
}

func TestSearchFindsAFrequencyTooHighForItsSample(t *testing.T) {
	truth := vector{1, 2 * math.Pi * 3001, 1, 0}
	findsTruth(t, synthetic(sine, truth, 0, 1, 10_000, 0.3), truth)
}

func TestWaveInTimestamps(t *testing.T) {
	for k, span := range (vector{300, 3e3, 1e5}) {
		for name, model := range map[string]func(float64, vector) float64{
			"frequency": sine,
			"period":    func(x float64, p vector) float64 { return p[0]*math.Cos(2*math.Pi*x/p[1]+p[2]) + p[3] },
		} {
			truth := vector{2, (20 + 7*float64(k)) / span, 1, 5}
			c := synthetic(sine, truth, 0, span, 60, 0.05)
			c.Start, c.Open = truth, nil
			want := fit(t, c)
			c.Start, c.Names = nil, []string{"a", "b", "c", "d"}
			floats.AddConst(1.7e9, c.X)
			c.Model = model
			r := fit(t, c)
			if name == "period" {
				r.X[1] = 2 * math.Pi / r.X[1]
			}
			near(t, "frequency", r.X[1:2], want.X[1:2], 1e-3)
			near(t, fmt.Sprint(name, " over ", span), vector{r.RSS}, vector{want.RSS}, 1e-3)
		}
	}
}

func TestSecondFit(t *testing.T) {
	c := synthetic(peaks, vector{0, 3, 2.5, 0.3, 2.98, 7.5, 0.3}, 0, 10, 81, 0.01)
	c.Open = c.Open[:4]
	r := fit(t, c)
	if warns(t, r, "nearly as good"); r.Second == nil {
		t.Fatal("no second fit")
	}
	near(t, "centres", vector{r.X[2], r.Second.X[2]}, vector{2.5, 7.5}, 0.01)
	if !(r.Second.RSS > r.RSS && r.Second.RSquared < r.RSquared) {
		t.Errorf("the second is not the worse:\n%v\n%v", r, r.Second)
	}
}

func TestSearchKeepsTheLimits(t *testing.T) {
	c := reportedCurve(t, "peak")
	model, cause := c.Model, errors.New("enough")
	for _, c.Start = range []vector{c.Start, nil} {
		var calls, last int
		var cancel context.CancelCauseFunc
		c.Model = func(x float64, p vector) float64 {
			if calls++; calls == last*len(c.X) {
				cancel(cause)
			}
			return model(x, p)
		}
		var reports []int
		c.Search.Progress = func(evals int, _ float64) { reports = append(reports, evals) }
		whole := fit(t, c)
		if calls != whole.FuncEvals*len(c.X) || len(reports) == 0 || !slices.IsSorted(reports) || slices.Max(reports) > whole.FuncEvals {
			t.Errorf("%d calls for %d evaluations, with progress at %v", calls, whole.FuncEvals, reports)
		}
		for limit := 1; limit < whole.FuncEvals; limit += 1 + limit/3 {
			calls, last = 0, 0
			r, err := leastsq.Fit(c, minimize.Options{Params: map[string]any{"max_nfev": limit}})
			fails(t, err, minimize.EvaluationLimit, fmt.Sprint(limit))
			if calls != r.FuncEvals*len(c.X) || r.FuncEvals > limit || r.Success {
				t.Errorf("limit %d: %d calls, and %d evaluations reported", limit, calls, r.FuncEvals)
			}

			var ctx context.Context
			ctx, cancel = context.WithCancelCause(t.Context())
			calls, last = 0, limit
			r, err = leastsq.FitContext(ctx, c, minimize.Options{})
			if fails(t, err, cause, "canceled"); calls != limit*len(c.X) || r.Status != minimize.Canceled {
				t.Errorf("canceled at %d: %d calls, %v", limit, calls, r.Status)
			}
			cancel(nil)
		}
	}

	var slept atomic.Bool
	c.Model = func(x float64, p vector) float64 {
		if !slept.Swap(true) {
			time.Sleep(20 * time.Millisecond)
		}
		return model(x, p)
	}
	r, err := leastsq.Fit(c, minimize.Options{MaxTime: 10 * time.Millisecond})
	if fails(t, err, minimize.TimeLimit, "MaxTime"); r.FuncEvals > 1 {
		t.Errorf("%d evaluations", r.FuncEvals)
	}
}

func TestFitWithASearchResumes(t *testing.T) {
	c := reportedCurve(t, "plateau")
	for _, c.Start = range []vector{c.Start, nil} {
		var saved [][]byte
		want, err := leastsq.Fit(c, each(func(s *methods.State) error {
			var b bytes.Buffer
			err := s.Save(&b)
			saved = append(saved, b.Bytes())
			return err
		}))
		if err != nil || len(saved) == 0 {
			t.Fatalf("%d checkpoints: %v", len(saved), err)
		}
		for _, checkpoint := range [][]byte{saved[0], saved[len(saved)-1]} {
			r, err := leastsq.Fit(c, minimize.Options{Resume: bytes.NewReader(checkpoint)})
			if err != nil {
				t.Fatal(err)
			}
			near(t, "parameters", r.X, want.X, 0)
		}
		r, err := leastsq.Fit(c, minimize.Options{Resume: bytes.NewReader(saved[0][:20])})
		if fails(t, err, minimize.ErrInvalid, "Resume"); r != nil {
			t.Error("got a result")
		}
	}
}

func TestStartWhereTheModelIsNotFinite(t *testing.T) {
	truth := vector{2, -3}
	c := synthetic(func(x float64, p vector) float64 { return p[0] * math.Log(x-p[1]) }, truth, 0, 10, 20, 0.01)
	c.Start, c.Open = vector{1, 1}, nil
	warns(t, findsTruth(t, c, truth), "not finite at the start")

	c.X[3], c.Model = 77, func(x float64, p vector) float64 { return p[0] + p[1]/(x-77) }
	for _, c.Start = range []vector{c.Start, nil} {
		c.Names = []string{"a", "b"}
		_, err := leastsq.Fit(c, minimize.Options{})
		fails(t, err, minimize.NotFinite, "no values at which the model is finite")
	}
}

// Whatever the data and the model, a search ends, with a status that explains it.
func TestSearchOnDegenerateInput(t *testing.T) {
	data := []vector{{0, 0, 0, 0}, {1, 1, 1, 1}, {1, 2, 3, 4}, {-1e308, 1e308, 0, 1}, {1e-320, 0, 5e-324, 1e-310}, {1e150, 3, -1e140, 1e-150}}
	models := []func(float64, vector) float64{
		peaks, sine, parabola,
		func(float64, vector) float64 { return 1 },
		func(x float64, p vector) float64 { return math.Floor(p[0]*x) / math.Sqrt(p[1]*p[2]) },
	}
	for seed := range uint64(120) {
		rng := rand.New(rand.NewPCG(seed, 3))
		rows := 1 + rng.IntN(4)
		c := curve{
			Model: models[rng.IntN(len(models))], X: data[rng.IntN(len(data))][:rows], Y: data[rng.IntN(len(data))][:rows],
			Names: []string{"a", "b", "c", "d"}, Loss: leastsq.Loss(rng.IntN(5)),
		}
		if seed%3 == 0 {
			c.Lower, c.Upper = vector{-1e308, 2, 1e300, -inf}, vector{1e308, 2, inf, -1}
		}
		if seed%2 == 0 {
			c.Start = vector{1, 1, 1, 1}
		}
		r, err := leastsq.Fit(c, minimize.Options{MaxEvals: 3000})
		if r == nil || r.Status == minimize.Failed || r.Status == minimize.Canceled || floats.HasNaN(r.X) || (err == nil) != r.Success {
			t.Errorf("seed %d: %v\n%v", seed, err, r)
		}
	}
}

func TestInvalidSearch(t *testing.T) {
	for text, spoil := range map[string]func(*curve){
		"Search.Off forbids": func(c *curve) { c.Search.Off = true },
		"Workers is -1":      func(c *curve) { c.Search.Workers = -1 },
		"Open has 1 entries": func(c *curve) { c.Open = []bool{true} },
		"Open[1] is false":   func(c *curve) { c.Open = []bool{true, false} },
		"Start[1] is NaN":    func(c *curve) { c.Open, c.Start = []bool{true, false}, vector{nan, nan} },
		"Lower has length 1": func(c *curve) { c.Lower = vector{0} },
		"Weights[1] is -1":   func(c *curve) { c.Weights = vector{1, -1} },
	} {
		c := curve{Model: func(float64, vector) float64 { panic("called") }, X: vector{1, 2}, Y: vector{1, 2}, Names: []string{"a", "b"}}
		spoil(&c)
		r, err := leastsq.Fit(c, minimize.Options{})
		if fails(t, err, minimize.ErrInvalid, text); r != nil {
			t.Errorf("%s: got a result", text)
		}
	}
}

// BenchmarkSearch fits 4 parameters to 200 rows without a start.
func BenchmarkSearch(b *testing.B) {
	logistic := func(x float64, p vector) float64 { return p[0]/(1+math.Exp((p[1]-x)/p[2])) + p[3] }
	for name, c := range map[string]curve{
		"peak":     synthetic(peaks, vector{1, 3, 540, 12}, 400, 700, 200, 0.1),
		"logistic": synthetic(logistic, vector{300, 1960, 15, 20}, 1900, 2020, 200, 3),
		"sine":     synthetic(sine, vector{2, 0.37, 1, 5}, 0, 200, 200, 0.3),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, err := leastsq.Fit(c, minimize.Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
