package diff_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/vec"
)

// wave is exp(x)·sin(y) + x²y.
func wave(x []float64) float64 { return math.Exp(x[0])*math.Sin(x[1]) + x[0]*x[0]*x[1] }

func waveGrad(grad, x []float64) {
	grad[0], grad[1] = math.Exp(x[0])*math.Sin(x[1])+2*x[0]*x[1], math.Exp(x[0])*math.Cos(x[1])+x[0]*x[0]
}

func waveHess(hess *mat.SymDense, x []float64) {
	hess.SetSym(0, 0, math.Exp(x[0])*math.Sin(x[1])+2*x[1])
	hess.SetSym(0, 1, math.Exp(x[0])*math.Cos(x[1])+2*x[0])
	hess.SetSym(1, 1, -math.Exp(x[0])*math.Sin(x[1]))
}

// begun returns the evaluator, which keeps the records of a Source, at its start.
func begun(t *testing.T, c eval.Problem, x ...float64) *eval.Evaluator {
	t.Helper()
	c.X0, c.UseGradient = x, true
	e := eval.New(t.Context(), &c, vec.NewSpace(len(x), 1, nil))
	t.Cleanup(e.Space.Close)
	if err := e.Begin(); err != nil {
		t.Fatal(err)
	}
	return e
}

// boxes put the point (0.3, 0.7) inside, in corners, and in a narrow slot.
var boxes = [][2][]float64{
	{nil, nil},
	{{0.3, 0.7}, {1, 1}},
	{{0.3, 0}, {1, 0.7}},
	{{0.3 - 1e-3, 0}, {0.3 + 1e-12, math.Nextafter(0.7, 1)}},
}

// fencedWave is wave in a box, outside which it fails the test.
func fencedWave(t *testing.T, box [2][]float64) eval.Problem {
	return eval.Problem{Lower: box[0], Upper: box[1], Config: oracle.Config{Func: func(x []float64) float64 {
		for i := range box[0] {
			if x[i] < box[0][i] || x[i] > box[1][i] {
				t.Errorf("a call at %v is outside %v", x, box)
			}
		}
		return wave(x)
	}}}
}

// perSize multiplies derivatives by the sizes of their variables, as it is over
// those that differences are accurate. A narrow box makes a variable small.
func perSize(e *eval.Evaluator, v []float64) []float64 {
	return []float64{v[0] * e.Size(0), v[1] * e.Size(1)}
}

func TestSourceDifferencesHaveTheirOrderOfAccuracy(t *testing.T) {
	want := make([]float64, 2)
	waveGrad(want, []float64{0.3, 0.7})
	for _, box := range boxes {
		for central, tol := range map[bool]float64{false: 6e-8, true: 6e-10} {
			c := fencedWave(t, box)
			c.Differences.Central = central
			e := begun(t, c, 0.3, 0.7)
			if !floats.EqualApprox(perSize(e, e.G), perSize(e, want), tol) || !central && e.Oracle.Counts.Func != 4 { // the start, a step for each variable, and the check for noise
				t.Errorf("box %v, central %v: %d calls gave %v; want %v", box, central, e.Oracle.Counts.Func, e.G, want)
			}
		}
	}
}

func TestSourceDifferencesTurnBackAtTheEdgeOfTheDomain(t *testing.T) {
	for _, central := range []bool{false, true} {
		var c eval.Problem
		c.Func, c.Differences.Central = func(x []float64) float64 { return x[0]*x[0] + 0*math.Sqrt(1-x[0]) }, central
		if e := begun(t, c, 1); !(math.Abs(e.G[0]-2) < 1e-6) {
			t.Errorf("central %v: the slope is %v; want 2", central, e.G[0])
		}
	}
}

func TestSourceHessianFromEverySource(t *testing.T) {
	want := mat.NewSymDense(2, nil)
	waveHess(want, []float64{0.3, 0.7})
	product := func(dst, _, v []float64) { mat.NewVecDense(2, dst).MulVec(want, mat.NewVecDense(2, v)) }
	for name, source := range map[string]struct {
		oracle.Config
		tol float64
	}{
		"Hess":    {oracle.Config{Grad: waveGrad, Hess: waveHess}, 1e-15},
		"HessVec": {oracle.Config{Grad: waveGrad, HessVec: product}, 1e-15},
		"Grad":    {oracle.Config{Grad: waveGrad}, 1e-6},
		"Func":    {oracle.Config{}, 2e-3},
	} {
		for _, box := range boxes {
			c := fencedWave(t, box)
			c.Grad, c.Hess, c.HessVec = source.Grad, source.Hess, source.HessVec
			c.Differences.Central = true // as for every method that needs a Hessian
			e := begun(t, c, 0.3, 0.7)
			hess, v, got, wantProduct := mat.NewSymDense(2, nil), perSize(e, []float64{1, -2}), make([]float64, 2), make([]float64, 2)
			product(wantProduct, nil, v)
			err := errors.Join(e.Diff.Hessian(hess, e.Point()), e.Diff.HessianTimes(got, v, e.Point()))
			ok := floats.EqualApprox(perSize(e, got), perSize(e, wantProduct), source.tol)
			for i := range v {
				ok = ok && floats.EqualApprox(perSize(e, mat.Row(nil, i, hess)), perSize(e, mat.Row(nil, i, want)), source.tol/e.Size(i))
			}
			if err != nil || !ok {
				t.Errorf("%s in %v: got %v, %v and the error %v; want %v, %v", name, box, mat.Formatted(hess), got, err, mat.Formatted(want), wantProduct)
			}
		}
	}
}

func TestSourceConstraintJacobianByDifferences(t *testing.T) {
	want := make([]float64, 4)
	waveGrad(want, []float64{0.3, 0.7})
	want[2], want[3] = 0.7, 0.3
	for _, box := range boxes {
		c := fencedWave(t, box)
		rows := func(dst, x []float64) { dst[0], dst[1] = c.Func(x), x[0]*x[1] }
		c.Constraints = []oracle.Constraint{{Func: rows, Lower: []float64{0, 1}, Upper: []float64{5, 1}}}
		e := begun(t, c, 0.3, 0.7)
		if jac, err := e.Diff.Jacobian(e.X); err != nil || !floats.EqualApprox(jac.Values, want, 1e-8) || math.Abs(e.Violation-0.79) > 1e-15 {
			t.Errorf("box %v: got %v, the violation %v and the error %v; want %v and 0.79", box, jac.Values, e.Violation, err, want)
		}
	}
}

func TestSourceNoiseIsMeasured(t *testing.T) {
	for _, deviation := range []float64{1e-11, 1e-8, 1e-5} {
		rng := rand.New(rand.NewPCG(1, 2))
		noisy := func(x []float64) float64 { return wave(x) + deviation*rng.NormFloat64() }
		e := begun(t, eval.Problem{Config: oracle.Config{Func: noisy, Grad: waveGrad}}, 0.3, 0.7)
		if learned, err := e.Refine(); !learned || err != nil || e.Noise() < deviation || e.Noise() > 50*deviation {
			t.Errorf("deviation %g: Refine gave %v, %v and the noise %g", deviation, learned, err, e.Noise())
		}
	}
}
