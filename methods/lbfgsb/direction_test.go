package lbfgsb

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/history"
	"github.com/nadir/nadir/methods/internal/runtest"
)

// model is the quadratic model as a dense matrix, on which the paper's steps
// can be taken literally.
type model struct {
	hess               *mat.SymDense
	diagonal           []float64
	x, g, lower, upper []float64
}

func newModel(d *direction) *model {
	n := len(d.x)
	m := &model{hess: mat.NewSymDense(n, nil), diagonal: d.Diag.Wide, x: d.x, g: d.g, lower: d.lower, upper: d.upper}
	for i, b := range d.Diag.Wide {
		m.hess.SetSym(i, i, b/d.Gamma)
	}
	for j := range d.K {
		s, y := mat.NewVecDense(n, d.S.Wide(j)), mat.NewVecDense(n, d.Y.Wide(j))
		var bs mat.VecDense
		bs.MulVec(m.hess, s)
		m.hess.SymRankOne(m.hess, -1/mat.Dot(s, &bs), &bs)
		m.hess.SymRankOne(m.hess, 1/mat.Dot(s, y), y)
	}
	return m
}

// gradient returns that of the model at x + step.
func (m *model) gradient(step []float64) []float64 {
	g := slices.Clone(m.g)
	for i := range g {
		for j, s := range step {
			g[i] += m.hess.At(i, j) * s
		}
	}
	return g
}

func (m *model) clip(i int, step float64) float64 {
	return min(max(step, m.lower[i]-m.x[i]), m.upper[i]-m.x[i])
}

// cauchy walks the path segment by segment, and returns the step and the variables still free.
func (m *model) cauchy() (step []float64, free []int) {
	n := len(m.x)
	step = make([]float64, n)
	dir, times := make([]float64, n), make([]float64, n)
	for i := range dir {
		dir[i] = -m.g[i] / m.diagonal[i]
		times[i] = m.clip(i, math.Inf(int(math.Copysign(1, dir[i])))) / dir[i]
	}
	for t := 0.0; ; {
		next := math.Inf(1)
		free = free[:0]
		for i, at := range times {
			if at <= t {
				dir[i] = 0
			} else {
				next, free = min(next, at), append(free, i)
			}
		}
		v := mat.NewVecDense(n, dir)
		length := -floats.Dot(m.gradient(step), dir) / mat.Inner(v, m.hess, v)
		if !(length > 0) {
			return step, free
		}
		floats.AddScaled(step, min(length, next-t), dir)
		if length < next-t {
			return step, free
		}
		t = next
	}
}

func (m *model) step(t *testing.T, truncate bool) (step []float64, active int) {
	from, free := m.cauchy()
	if len(free) == 0 {
		return from, len(from)
	}
	var reduced mat.SymDense
	reduced.SubsetSym(m.hess, free)
	g, rhs := m.gradient(from), mat.NewVecDense(len(free), nil)
	for k, i := range free {
		rhs.SetVec(k, -g[i])
	}
	var newton mat.VecDense
	if err := newton.SolveVec(&reduced, rhs); err != nil {
		t.Fatal(err)
	}
	step, alpha := slices.Clone(from), 1.0
	for k, i := range free {
		target := from[i] + newton.AtVec(k)
		step[i] = m.clip(i, target)
		if step[i] != target {
			alpha = min(alpha, (step[i]-from[i])/newton.AtVec(k))
		}
	}
	if truncate || floats.Dot(step, m.g) >= 0 {
		for k, i := range free {
			step[i] = from[i] + alpha*newton.AtVec(k)
		}
	}
	return step, len(from) - len(free)
}

func randomBox(rng *rand.Rand, n int) (lower, upper []float64) {
	lower, upper = make([]float64, n), make([]float64, n)
	for i := range lower {
		lower[i], upper[i] = -rng.Float64(), rng.Float64()
		switch rng.IntN(8) {
		case 0:
			lower[i] = math.Inf(-1)
		case 1:
			upper[i] = math.Inf(1)
		case 2:
			upper[i] = lower[i]
		}
	}
	return lower, upper
}

// randomIterate also fills in a pair. When settled, as late in a run, the
// variables that move are far from their bounds.
func randomIterate(rng *rand.Rand, lower, upper, s, y []float64, settled bool) (x, g []float64) {
	x, g = make([]float64, len(s)), make([]float64, len(s))
	for i := range x {
		x[i], g[i], s[i] = vec.Clip(rng.NormFloat64()/2, lower[i], upper[i]), rng.NormFloat64(), rng.NormFloat64()
		if settled {
			x[i], g[i] = (max(lower[i], -1)+min(upper[i], 1))/2, g[i]/1000
			if lower[i] == upper[i] {
				s[i] = 0
			}
		}
		y[i] = s[i]*float64(1+i%7)*(1+rng.Float64()) + rng.NormFloat64()/100
	}
	return x, g
}

func TestDirectionMatchesDenseReference(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 3))
	var crossings, triangular int
	for trial := range 150 {
		n := 2 + rng.IntN(40)
		lower, upper := randomBox(rng, n)
		run := runtest.New(n, lower, upper)
		pairs, err := history.New(run, history.Config{Memory: 1 + rng.IntN(6), Scaling: history.Scaling(1 + trial%2), ExtraSlot: true, Compact: true})
		if err != nil {
			t.Fatal(err)
		}
		d, err := newDirection(run, pairs, trial%3 == 0)
		if err != nil {
			t.Fatal(err)
		}
		for range 9 {
			s, y := d.Lend()
			x, g := randomIterate(rng, lower, upper, s, y, trial%5 == 0)
			if trial%5 == 1 {
				g[0] *= 1e5 // once it is active, little of gᵀv is left
			}
			d.Update(&methods.Move{SY: floats.Dot(s, y), YY: floats.Dot(y, y)})
			line := methods.Line{X: x, Grad: g}
			line.Dir, _ = d.Lend()
			if err := d.Aim(&line); err != nil {
				t.Fatal(err)
			}
			if d.K == 0 {
				continue
			}

			want, active := newModel(d).step(t, d.truncate)
			if miss := floats.Distance(line.Dir, want, 2); !(miss <= 1e-8*floats.Norm(want, 2)+1e-15) {
				t.Fatalf("trial %d, %d pairs: the step misses the reference by %.2g\n got %v\nwant %v", trial, d.K, miss, line.Dir, want)
			}
			if slope := floats.Dot(g, line.Dir); math.Abs(line.Slope-slope) > 1e-12*floats.Norm(g, 2)*floats.Norm(want, 2) || line.MaxStep < 1 {
				t.Fatalf("trial %d: slope %v, longest step %v; want %v and at least 1", trial, line.Slope, line.MaxStep, slope)
			}
			for i := range x {
				if vec.Binding(x[i], g[i], lower[i], upper[i]) {
					active--
				}
			}
			crossings += active
			if !d.compact.activeMoved {
				triangular++
			}
		}
	}
	if crossings < 1000 || triangular < 50 {
		t.Errorf("only %d breakpoints crossed and %d triangular systems: the trials miss a branch", crossings, triangular)
	}
}

func TestSkippingTheCauchyPointChangesNothing(t *testing.T) {
	const n = 2*vec.BlockLen + 7
	rng := rand.New(rand.NewPCG(4, 5))
	var skipped, bent int
	for trial := range 40 {
		lower, upper := slices.Repeat([]float64{-1}, n), slices.Repeat([]float64{1}, n)
		run := runtest.New(n, lower, upper)
		pairs, err := history.New(run, history.Config{Memory: 1 + rng.IntN(6), ExtraSlot: true, Compact: true})
		if err != nil {
			t.Fatal(err)
		}
		d, err := newDirection(run, pairs, false)
		if err != nil {
			t.Fatal(err)
		}
		for range 9 {
			s, y := d.Lend()
			x, g := randomIterate(rng, lower, upper, s, y, true)
			floats.Scale(math.Pow(10, 2+2*rng.Float64()), g) // about where the first breakpoint is reached
			x[0], g[0] = lower[0], float64(trial%2)          // held, although it has moved
			d.Update(&methods.Move{SY: floats.Dot(s, y), YY: floats.Dot(y, y)})
			line := methods.Line{X: x, Grad: g}
			line.Dir, _ = d.Lend()
			if err := d.Aim(&line); err != nil {
				t.Fatal(err)
			}
			if d.compact.neededSS || d.K == 0 {
				bent++
				continue
			}
			skipped++
			want := methods.Line{X: x, Grad: g, Dir: make([]float64, n)}
			if !d.cauchy.find() || !d.subspace.solve() {
				t.Fatalf("trial %d: the pairs are dependent", trial)
			}
			if d.subspace.step(&want); !slices.Equal(line.Dir, want.Dir) {
				t.Fatalf("trial %d, %d pairs: the Cauchy point changes the step", trial, d.K)
			}
			if gain := d.subspace.gain(); line.MaxStep > 1.01 && math.Abs(gain+line.Slope) > 1e-10*gain {
				t.Fatalf("trial %d: the gain is %v, and the slope %v", trial, gain, line.Slope)
			}
		}
	}
	if skipped < 50 || bent < 50 {
		t.Errorf("%d steps skipped the Cauchy point and %d did not: the trials miss a branch", skipped, bent)
	}
}
