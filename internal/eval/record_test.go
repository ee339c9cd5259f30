package eval

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/vec"
)

func wave(x []float64) float64 {
	return math.Exp(x[0])*math.Sin(x[1]) + x[0]*x[0]*x[1] + math.Cos(x[2]-0.3)
}

func waveGrad(grad, x []float64) {
	grad[0] = math.Exp(x[0])*math.Sin(x[1]) + 2*x[0]*x[1]
	grad[1] = math.Exp(x[0])*math.Cos(x[1]) + x[0]*x[0]
	grad[2] = -math.Sin(x[2] - 0.3)
}

// model is what an evaluator would be without records: it works everything out
// afresh, and in the user's units. Its points lie on a coarse grid, so that they recur.
type model struct {
	*testing.T
	Problem
	rng     *rand.Rand
	e       *Evaluator
	x, unit []float64
	lowest  float64
	history []string
}

// sources are the ways to give an objective. Each function spoils its argument, as it may.
var sources = map[string]func(m *model){
	"Func and Grad":     func(m *model) { m.Func, m.Grad = m.userFunc, m.userGrad },
	"FuncGrad":          func(m *model) { m.FuncGrad = m.userFuncGrad },
	"all three":         func(m *model) { m.Func, m.Grad, m.FuncGrad = m.userFunc, m.userGrad, m.userFuncGrad },
	"differences":       func(m *model) { m.Func = m.userFunc },
	"central":           func(m *model) { m.Func, m.Differences.Central = m.userFunc, true },
	"no gradient":       func(m *model) { m.Func, m.UseGradient = m.userFunc, false },
	"needless gradient": func(m *model) { m.FuncGrad, m.UseGradient = m.userFuncGrad, false },
}

func (m *model) userFunc(x []float64) float64 {
	defer clear(x)
	m.check(slices.Equal(x, m.inBox(slices.Clone(x))), "a call at %v is outside the bounds", x)
	if f := m.value(x); vec.Finite(f) { // differences may go far in search of an effect
		m.lowest = min(m.lowest, f)
	}
	return wave(x)
}

func (m *model) userGrad(grad, x []float64) {
	waveGrad(grad, x)
	clear(x)
}

func (m *model) userFuncGrad(grad, x []float64) float64 {
	waveGrad(grad, x)
	return m.userFunc(x)
}

func (m *model) check(ok bool, format string, args ...any) {
	if !ok {
		m.Helper()
		m.Fatalf("after %v: %s", m.history, fmt.Sprintf(format, args...))
	}
}

func (m *model) must(err error) {
	m.Helper()
	m.check(err == nil, "%v", err)
}

func (m *model) value(x []float64) (f float64) {
	for i, weight := range m.L1 {
		f += weight * math.Abs(x[i])
	}
	return wave(x) + f
}

func (m *model) inBox(x []float64) []float64 {
	for i := range m.Lower {
		x[i] = min(max(x[i], m.Lower[i]), m.Upper[i])
	}
	return x
}

func (m *model) toRun(x []float64) []float64  { return floats.DivTo(make([]float64, 3), x, m.unit) }
func (m *model) toUser(x []float64) []float64 { return floats.MulTo(make([]float64, 3), x, m.unit) }

func (m *model) isGradient(grad, x []float64) bool {
	want := make([]float64, 3)
	waveGrad(want, x)
	if m.e.ByValues() {
		return len(grad) == 3 && floats.EqualApprox(floats.DivTo(make([]float64, 3), grad, m.unit), want, 1e-4)
	}
	return slices.Equal(grad, floats.MulTo(want, want, m.unit))
}

func (m *model) grid() []float64 {
	return []float64{float64(m.rng.IntN(3)-1) / 2, float64(m.rng.IntN(3) - 1), float64(m.rng.IntN(2))}
}

func (m *model) point() []float64 {
	if m.rng.IntN(5) == 0 {
		return slices.Clone(m.x)
	}
	return m.inBox(m.grid())
}

// along returns the point of the ray, which is projected, or else stops at the kinks of an L1 term.
func (m *model) along(dir []float64, step float64) []float64 {
	x := floats.AddScaledTo(make([]float64, 3), m.x, step, dir)
	for i, weight := range m.L1 {
		if weight > 0 && x[i]*m.x[i] < 0 {
			x[i] = 0
		}
	}
	return m.inBox(x)
}

var requests = []struct {
	name string
	make func(m *model)
}{
	{"Value", func(m *model) {
		x, before := m.point(), m.e.Oracle.Counts.Func
		f, err := m.e.Value(m.toRun(x))
		calls := m.e.Oracle.Counts.Func
		smooth, _ := m.e.Smooth(m.toRun(x))
		m.check(err == nil && f == m.value(x) && smooth == wave(x), "at %v got %v, %v and %v", x, f, smooth, err)
		m.check(m.e.Oracle.Counts.Func == calls && (calls == before || !slices.Equal(x, m.x)), "a known point took a call")
	}},
	{"Gradient", func(m *model) {
		x, grad := m.point(), make([]float64, 3)
		m.must(m.e.Gradient(grad, m.toRun(x)))
		counts := m.e.Oracle.Counts
		m.must(m.e.Gradient(grad, m.toRun(x)))
		m.check(m.isGradient(grad, x) && counts == m.e.Oracle.Counts, "at %v got %v, or a second call", x, grad)
	}},
	{"Values", func(m *model) {
		a, b, got := m.point(), m.point(), make([]float64, 3)
		m.must(m.e.Values(got, [][]float64{m.toRun(a), {math.NaN(), 0, 0}, m.toRun(b)}))
		m.check(floats.Same(got, []float64{m.value(a), math.NaN(), m.value(b)}), "at %v and %v got %v", a, b, got)
	}},
	{"Seen", func(m *model) {
		x := m.point()
		m.e.Seen(m.toRun(x), wave(x))
		m.lowest = min(m.lowest, m.value(x))
	}},
	{"MoveTo", func(m *model) {
		x := m.point()
		f, err := m.e.Value(m.toRun(x))
		m.must(err)
		var grad []float64
		if m.UseGradient && m.rng.IntN(2) == 0 {
			grad = make([]float64, 3)
			m.must(m.e.Gradient(grad, m.toRun(x)))
		}
		if m.rng.IntN(2) == 0 { // the evaluator has forgotten x by the time of the move
			_, err = m.e.Value(m.toRun(m.point()))
			m.must(err)
		}
		m.must(m.e.MoveTo(m.toRun(x), f, grad))
		m.moved(x)
	}},
	{"Search", func(m *model) {
		if m.UseGradient {
			m.search()
		}
	}},
	{"Rescale", func(m *model) {
		factors := make([]float64, 3)
		for i := range factors {
			factors[i] = math.Ldexp(1, m.rng.IntN(3)-1)
		}
		m.e.Rescale(factors)
		floats.Mul(m.unit, factors)
	}},
	{"Archive", func(m *model) {
		var saved bytes.Buffer
		m.must(archive.Save(&saved, m.e.Archive))
		m.e = New(m.Context(), &m.Problem, vec.NewSpace(3, 1, nil))
		m.must(archive.Load(&saved, m.e.Archive))
	}},
	{"Best", (*model).checkBest},
}

func (m *model) search() {
	dir := m.grid()
	steps := []float64{0, 0.25, 0.5, 1}
	ray := m.e.Search(m.toRun(dir), m.e.SlopeAlong(m.toRun(dir)))
	for range m.rng.IntN(4) {
		step := steps[m.rng.IntN(len(steps))]
		x := m.along(dir, step)
		f, err := ray.Value(step)
		m.check(err == nil && f == m.value(x), "the step %v to %v gave %v and %v", step, x, f, err)
		m.check(ray.Moves(step) != slices.Equal(x, m.x), "Moves is wrong about the step %v to %v", step, x)
		if m.rng.IntN(2) == 0 {
			slope, err := ray.Slope(step)
			want := make([]float64, 3)
			waveGrad(want, x)
			m.check(err == nil && (m.L1 != nil || math.Abs(slope-floats.Dot(want, dir)) < 1e-3*max(1, math.Abs(slope))), "the slope at %v is %v, with %v", x, slope, err)
		}
	}
	if m.rng.IntN(3) == 0 {
		ray.Abandon()
		return
	}
	step, before := steps[m.rng.IntN(len(steps))], slices.Clone(m.e.G)
	x, s, y := m.along(dir, step), make([]float64, 3), make([]float64, 3)
	sy, yy, err := ray.Accept(step, s, y)
	m.must(err)
	m.check(slices.Equal(floats.AddTo(make([]float64, 3), m.x, m.toUser(s)), x), "s is %v from %v to %v", s, m.x, x)
	m.check(slices.Equal(y, floats.SubTo(before, m.e.G, before)), "y is %v; want %v", y, before)
	m.check(floats.EqualApprox([]float64{sy, yy}, []float64{floats.Dot(s, y), floats.Dot(y, y)}, 1e-12), "sᵀy and yᵀy are %v and %v", sy, yy)
	m.moved(x)
}

func (m *model) moved(x []float64) {
	m.check(m.e.PrevF == m.value(m.x) && m.e.StepNorm == floats.Distance(m.toRun(x), m.toRun(m.x), math.Inf(1)), "the move to %v left %+v", x, m.e.Iterate)
	m.x = x
}

func (m *model) checkIterate() {
	e := m.e
	m.check(slices.Equal(m.toUser(e.X), m.x) && e.F == m.value(m.x) && e.XNorm == floats.Norm(e.X, math.Inf(1)), "the iterate is %+v; want it at %v", e.Iterate, m.x)
	m.check(m.UseGradient && m.isGradient(e.G, m.x) || !m.UseGradient && e.G == nil, "the gradient at %v is %v", m.x, e.G)
}

func (m *model) checkBest() {
	const rounding = 1e-14 // of the L1 term, off the grid
	best := m.e.Best()
	x := m.toUser(best.X)
	m.check(math.Abs(best.F-m.lowest) <= rounding && math.Abs(best.F-m.value(x)) <= rounding, "the best point is %+v; want the value %v", best, m.lowest)
	m.check(best.Grad == nil || m.isGradient(best.Grad, x), "the best point has the gradient of another: %+v", best)
}

// The iterate, the last point and the best share three gradient buffers, and may
// be known only as a step along the ray. Whatever is asked in whatever order,
// each must keep its own.
func TestRecordsAgreeWithAPlainModel(t *testing.T) {
	for name, source := range sources {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(200) {
				m := &model{T: t, rng: rand.New(rand.NewPCG(seed, 0)), unit: []float64{1, 1, 1}, lowest: math.Inf(1)}
				m.history, m.UseGradient = []string{fmt.Sprint("seed ", seed)}, true
				source(m)
				if seed&1 != 0 {
					m.Lower, m.Upper = []float64{-0.25, math.Inf(-1), 0}, []float64{1, 0.5, 2}
				}
				if seed&2 != 0 {
					m.L1 = []float64{0.5, 0, 0.25}
				}
				m.X0 = m.grid()
				m.x = m.inBox(slices.Clone(m.X0))
				m.e = New(t.Context(), &m.Problem, vec.NewSpace(3, 1, nil))
				m.must(m.e.Begin())
				for range 30 {
					request := requests[m.rng.IntN(len(requests))]
					m.history = append(m.history, request.name)
					request.make(m)
					m.checkIterate()
				}
				m.checkBest()
			}
		})
	}
}
