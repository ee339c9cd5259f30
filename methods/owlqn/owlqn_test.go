package owlqn_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/minimize"
	"github.com/nadir/nadir/problems"
)

func nonZero(x []float64) int { return floats.Count(func(v float64) bool { return v != 0 }, x) }

func TestLassoReference(t *testing.T) {
	instance, err := problems.New("wdbc-lasso", 0)
	if err != nil {
		t.Fatal(err)
	}
	for _, classic := range []bool{false, true} {
		result, err := minimize.Minimize(instance.Problem, "OWL-QN", minimize.Options{Params: map[string]any{"classic": classic}})
		if err != nil {
			t.Fatal(err)
		}
		weights := 0
		for i, penalty := range instance.Problem.L1 {
			if penalty > 0 && result.X[i] != 0 {
				weights++
			}
		}
		if math.Abs(result.F-85.75006876676) > 1e-9 || weights != 10 {
			t.Errorf("classic %t: f = %.11f with %d weights; want 85.75006876676 with 10", classic, result.F, weights)
		}
	}
}

// lasso is ½‖Ax − b‖² + Σ l1·|x|, with A by columns, and bounds unless they are nil.
type lasso struct {
	columns [][]float64
	b, l1   []float64

	lower, upper []float64
}

func (p lasso) residual(x []float64) []float64 {
	r := floats.ScaleTo(make([]float64, len(p.b)), -1, p.b)
	for j, column := range p.columns {
		floats.AddScaled(r, x[j], column)
	}
	return r
}

// coordinateDescent is the reference: soft thresholding, one variable at a time.
func (p lasso) coordinateDescent() []float64 {
	x := make([]float64, len(p.columns))
	r := p.residual(x)
	for range 3000 {
		for j, column := range p.columns {
			curvature := floats.Dot(column, column)
			z := x[j] - floats.Dot(column, r)/curvature
			next := math.Copysign(max(math.Abs(z)-p.l1[j]/curvature, 0), z)
			if p.lower != nil {
				next = max(p.lower[j], min(next, p.upper[j]))
			}
			floats.AddScaled(r, next-x[j], column)
			x[j] = next
		}
	}
	return x
}

func TestAgreesWithCoordinateDescent(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	normals := func(n int, scale float64) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = scale * rng.NormFloat64()
		}
		return v
	}
	for trial := range 75 {
		const rows = 30
		n := 1 + rng.IntN(20)
		p, common := lasso{b: normals(rows, 1)}, normals(rows, 0.7)
		for j := range n {
			column := normals(rows, 1)
			floats.Add(column, common)
			scale := math.Pow(10, 2*rng.Float64()-1)
			floats.Scale(scale, column)
			p.columns, p.l1 = append(p.columns, column), append(p.l1, float64((j+1)%5)*scale)
			if trial >= 25 {
				box := [][2]float64{{0, math.Inf(1)}, {-0.1, 0.1}, {-1, 0}, {0.05, 1}, {math.Inf(-1), -0.02}, {0.1, 0.1}}[rng.IntN(1+trial%6)]
				p.lower, p.upper = append(p.lower, box[0]), append(p.upper, box[1])
			}
		}
		result, err := minimize.Run(minimize.Problem{X0: normals(n, 1), L1: p.l1, Lower: p.lower, Upper: p.upper, FuncGrad: func(grad, x []float64) float64 {
			r := p.residual(x)
			for j, column := range p.columns {
				grad[j] = floats.Dot(column, r)
			}
			return floats.Dot(r, r) / 2
		}}, "OWL-QN")
		want := p.coordinateDescent()
		if err != nil || !floats.EqualApprox(result.X, want, 1e-4) || nonZero(result.X) != nonZero(want) {
			t.Errorf("trial %d: %v\n got %v\nwant %v", trial, err, result.X, want)
		}
	}
}

// The obstacle problem's chain, with a weight that zeroes some of it, has all three kinds of variable.
func TestLargeBox(t *testing.T) {
	const n, weight = 20000, 0.2
	instance, err := problems.New("obstacle", n)
	if err != nil {
		t.Fatal(err)
	}
	p := instance.Problem
	p.L1 = slices.Repeat([]float64{weight}, n)
	r, err := minimize.Run(p, "")
	if err != nil || r.FuncEvals > 200 {
		t.Fatalf("%v after %d evaluations", err, r.FuncEvals)
	}
	var zeros, onBounds int
	for i, x := range r.X {
		z := x - r.Grad[i]
		want := math.Copysign(min(max(math.Abs(z)-weight, 0), 1), z) // the proximal step
		if math.Abs(x-want) > 1e-3 || math.Abs(z) < weight-1e-3 && x != 0 {
			t.Fatalf("x[%d] = %v, but a proximal step gives %v", i, x, want)
		}
		zeros, onBounds = zeros+1-nonZero(r.X[i:i+1]), onBounds+int(math.Abs(x))
	}
	if zeros < n/1000 || onBounds < n/1000 {
		t.Errorf("%d zeros, and %d variables on bounds", zeros, onBounds)
	}
}

func Example() {
	target := []float64{3, 0.5, -0.2}
	result, err := minimize.Run(minimize.Problem{
		X0:   []float64{1, 1, 1},
		Func: func(x []float64) float64 { return math.Pow(floats.Distance(x, target, 2), 2) / 2 },
		L1:   []float64{1, 1, 1},
	}, "OWL-QN")
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.4f %v %v\n", result.X[0], result.X[1], result.X[2])
	// Output: 2.0000 0 0
}

// A search that insists on a flat slope creeps up to each kink instead of
// passing it, and here needs twice the evaluations.
func TestKinksCostFewEvaluations(t *testing.T) {
	instance, err := problems.New("wdbc-lasso", 0)
	if err != nil {
		t.Fatal(err)
	}
	result, err := minimize.Minimize(instance.Problem, "OWL-QN", minimize.Options{Params: map[string]any{"maxcor": 10}})
	if err != nil || 2*result.FuncEvals > 3*result.Iterations {
		t.Errorf("want at most 1.5 evaluations for each iteration; got %v, %v", result, err)
	}
}
