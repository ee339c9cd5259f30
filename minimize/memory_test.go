package minimize_test

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"weak"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// withData returns a problem and options whose functions all refer to one piece of data.
func withData(n int, feature methods.Feature) (minimize.Problem, minimize.Options, weak.Pointer[[64]float64]) {
	data := new([64]float64)
	p := minimize.Problem{X0: slices.Repeat(point{2}, n), FuncGrad: func(grad, x point) (f float64) {
		for i, xi := range x {
			f += float64(1+i%3) * math.Cosh(xi-data[0])
			grad[i] = float64(1+i%3) * math.Sinh(xi-data[0])
		}
		return f
	}}
	switch feature {
	case methods.Bounds:
		p.Lower = slices.Repeat(point{-1}, n)
	case methods.L1:
		p.L1 = slices.Repeat(point{0.1}, n)
	case methods.Constraints:
		p.Constraints = []minimize.Constraint{minimize.AtLeast(func(x point) float64 { return x[0] - data[1] }, 1)}
	}
	watch := callbacks.Func(func(*methods.State) error { data[2]++; return nil })
	return p, minimize.Options{MaxIter: 2, MaxEvals: 30, Callbacks: []callbacks.Callback{watch}}, weak.Make(data)
}

func TestResultDoesNotKeepTheProblemAlive(t *testing.T) {
	forEachMethod(t, func(t *testing.T, s subject) {
		sizes := []int{3, 40}
		if strings.Contains(s.name, "L-BFGS") || slices.Contains([]string{"OWL-QN", "oLBFGS", "CG", "TNC", "Newton-CG", "BFGS"}, s.name) {
			sizes = append(sizes, vec.BlockLen+1) // sweeps over several blocks take another path
		}
		for _, n := range sizes {
			for _, feature := range []methods.Feature{0, methods.Bounds, methods.L1, methods.Constraints} {
				if !s.Supports.Has(feature) {
					continue
				}
				p, opts, data := withData(n, feature)
				r, err := minimize.Minimize(p, s.name, opts)
				if r == nil {
					t.Fatal(err)
				}
				runtime.GC()
				if data.Value() != nil {
					t.Errorf("with %d variables and %v, the data is still in use", n, feature)
				}
				runtime.KeepAlive(r)
				runtime.KeepAlive(err)
			}
		}
	})
}

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func TestMultistartCountsWhatItsResultsHold(t *testing.T) {
	const n, runs, limit = 200, 40, 1 << 31
	for _, method := range []string{"", "L-BFGS", "L-BFGS-B", "SR1", "CG", "Nelder-Mead", "SLSQP"} {
		p, _, _ := withData(n, 0)
		opts := minimize.Options{MaxEvals: 2}
		starts := minimize.Starts{Count: math.MaxInt, Lower: slices.Repeat(point{-1}, n), Upper: slices.Repeat(point{1}, n)}
		uncalled := with(untouchable(t), func(u *minimize.Problem) { u.X0 = p.X0 })
		_, refusal := minimize.Multistart(t.Context(), uncalled, method, opts, starts)
		var allowed float64
		_, text, _ := strings.Cut(fmt.Sprint(refusal), "at most")
		if _, err := fmt.Sscan(text, &allowed); err != nil || !errors.Is(refusal, minimize.ErrInvalid) {
			t.Fatalf("%q: %v", method, refusal)
		}

		starts.Count = runs
		before := liveBytes()
		survey, _ := minimize.Multistart(t.Context(), p, method, opts, starts)
		share := (liveBytes() - before) / runs * allowed / limit
		t.Logf("%q: %.0f floats counted, %.0f held", method, limit/8/allowed, share*limit/8/allowed)
		if len(survey.Runs) != runs || share < 0.4 || share > 1.2 {
			t.Errorf("%q: the %.0f runs allowed would take %.2g of the limit", method, allowed, share)
		}
	}
}
