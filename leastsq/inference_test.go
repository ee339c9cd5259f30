package leastsq_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/leastsq"
	"github.com/nadir/nadir/minimize"
)

func sixPoints() leastsq.Curve[float64] {
	return leastsq.Curve[float64]{
		Model: func(t float64, p vector) float64 { return p[0] * math.Exp(-p[1]*t) },
		Grad: func(g vector, t float64, p vector) {
			g[0], g[1] = math.Exp(-p[1]*t), -t*p[0]*math.Exp(-p[1]*t)
		},
		X: vector{0, 1, 2, 3, 4, 5}, Y: vector{10.1, 6, 3.8, 2.1, 1.4, 0.8}, Start: vector{1, 1},
	}
}

// The figures are from SciPy's curve_fit and scipy.stats.
func TestInferenceAgreesWithSciPy(t *testing.T) {
	correlated := mat.NewSymDense(6, nil)
	for i := range 6 {
		for k := range i + 1 {
			correlated.SetSym(i, k, 0.01*math.Pow(0.6, float64(i-k)))
		}
	}
	for name, c := range map[string]struct {
		covariance mat.Symmetric
		absolute   bool
		want       vector
	}{
		"plain":      {nil, false, vector{10.080053, 0.50513133, 9.8153293, 0.52985536, 0.52589848, 0.9993327094, 0.15094638}},
		"correlated": {correlated, false, vector{10.1, 0.50865541, 9.5597371, 0.56562989, 0.0020329614, 0.9973187046, 0.43056108}},
		"absolute":   {correlated, true, vector{10.1, 0.50865541, 9.9040034, 0.5293246, 0.0020329614, 0.9973187046, 0.15619888}},
	} {
		curve := sixPoints()
		curve.Covariance, curve.AbsoluteSigma = c.covariance, c.absolute
		for _, curve.Grad = range []func(vector, float64, vector){curve.Grad, nil} {
			r := fit(t, curve)
			lower, upper := r.Intervals(0.95)
			y, width, err := curve.Band(r, vector{2.5}, 0.95)
			if err != nil {
				t.Fatal(err)
			}
			got := vector{r.X[0], r.X[1], lower[0], upper[1], r.Correlation().At(0, 1), r.RSquared, width[0]}
			if !floats.EqualApprox(got, c.want, 1e-6) {
				t.Errorf("%s: got %v, want %v", name, got, c.want)
			}
			near(t, "curve", y, vector{curve.Model(2.5, r.X)}, 0)
			slopes := make(vector, 2)
			sixPoints().Grad(slopes, 3, r.X)
			near(t, "Jacobian", r.Jacobian.RawRowView(3), slopes, 1e-8)
			near(t, "residual", r.Residuals[3:4], vector{curve.Model(3, r.X) - 2.1}, 1e-12)
		}
	}
}

func TestBandOfARedundantModelIsThatOfThePlainOne(t *testing.T) {
	c, at := sixPoints(), vector{0.5, 7, -1e4}
	_, want, _ := c.Band(fit(t, c), at, 0.9)
	c.Model = func(t float64, p vector) float64 { return p[0] * p[2] * math.Exp(-p[1]*t) }
	c.Grad, c.Start = nil, vector{1, 1, 3}
	r := fit(t, c)
	_, got, _ := c.Band(r, at, 0.9)
	near(t, "half widths", got, vector{want[0], want[1], nan}, 1e-5)
	near(t, "correlation", vector{r.Correlation().At(0, 1), r.Correlation().At(1, 1)}, vector{nan, 1}, 0)

	_, _, err := c.Band(r, at, 95)
	fails(t, err, minimize.ErrInvalid, "level is 95")
}

func TestWeightsAreSigmas(t *testing.T) {
	c := sixPoints()
	c.Sigma = vector{1, 2, 1, 4, 1, 2}
	want := fit(t, c)
	c.X, c.Y = append(c.X, 9), append(c.Y, 1e6)
	c.Sigma, c.Weights = nil, vector{1, 0.25, 1, 0.0625, 1, 0.25, 0}
	r := fit(t, c)
	near(t, "errors and R²", append(r.StdErr, r.RSquared), append(want.StdErr, want.RSquared), 1e-12)

	c.Y = slices.Repeat(vector{0.1}, 7)
	near(t, "R² of constant data", vector{fit(t, c).RSquared}, vector{nan}, 0)
}

func TestCustomLoss(t *testing.T) {
	x, y := decayData(40)
	y[3] += 4
	bothWays(t, decayOf(x, y), func(t *testing.T, p leastsq.Problem) {
		p.Loss, p.LossScale = leastsq.Cauchy, 0.2
		want := solve(t, p)
		p.CustomLoss = func(z float64) (float64, float64, float64) { return math.Log1p(z), 1 / (1 + z), -1 / (1 + z) / (1 + z) }
		_, err := leastsq.Solve(p, minimize.Options{})
		fails(t, err, minimize.ErrInvalid, "one of them")

		p.Loss = leastsq.Linear
		r := solve(t, p)
		near(t, "fit", slices.Concat(r.X, r.StdErr, vector{r.F}), slices.Concat(want.X, want.StdErr, vector{want.F}), 1e-7)

		p.CustomLoss = func(z float64) (float64, float64, float64) { return -z, -1, 0 }
		_, err = leastsq.Solve(p, minimize.Options{})
		fails(t, err, minimize.ErrInvalid, "slope -1")
	})
}

func TestInvalidUncertainties(t *testing.T) {
	diagonal := func(v float64) mat.Symmetric { return mat.NewDiagDense(6, vector{1, 1, 1, 1, 1, v}) }
	for _, c := range []struct {
		text  string
		spoil func(*curve)
	}{
		{"positive definite", func(c *curve) { c.Covariance = diagonal(-1) }},
		{"positive definite", func(c *curve) { c.Covariance = diagonal(nan) }},
		{"positive definite", func(c *curve) { c.Covariance = diagonal(inf) }},
		{"Covariance has 2 rows", func(c *curve) { c.Covariance = mat.NewSymDense(2, nil) }},
		{"independent rows", func(c *curve) { c.Covariance, c.Loss = diagonal(1), leastsq.Huber }},
		{"more than one", func(c *curve) { c.Sigma, c.Weights = c.Y, c.Y }},
		{"Weights has 1 rows", func(c *curve) { c.Weights = vector{1} }},
	} {
		curve := sixPoints()
		c.spoil(&curve)
		_, err := leastsq.Fit(curve, minimize.Options{})
		fails(t, err, minimize.ErrInvalid, c.text)
	}
}

func TestTolerancesAreRelative(t *testing.T) {
	c := sixPoints()
	floats.Scale(1e-6, c.Y)
	c.Start = vector{1e-6, 1}
	for _, opts := range []minimize.Options{{FuncTol: 1e-8}, {Params: map[string]any{"ftol": 1e-8, "finite_diff_rel_step": 1e-7, "maxfev": inf}}} {
		r, err := leastsq.Fit(c, opts)
		if err != nil || r.Status != minimize.FuncConverged {
			t.Fatalf("%v\n%v", err, r)
		}
		near(t, "parameters", r.X, vector{1.0080053e-5, 0.50513133}, 1e-5)
	}

	floats.Scale(1e9, c.X)
	c.Start = vector{1e-6, 1e-9}
	r, err := leastsq.Fit(c, minimize.Options{StepTol: 1e-5})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "parameters", r.X, vector{1.0080053e-5, 0.50513133e-9}, 1e-4)
}

func TestExactFitIsOptimal(t *testing.T) {
	for _, x := range []vector{{0.3, 1.7}, {0.1, 0.7, 1.9, 2.3}} {
		c := sixPoints()
		c.X, c.Y = x, nil
		for _, t := range x {
			c.Y = append(c.Y, 3.3/math.Exp(0.7*t))
		}
		if r := fit(t, c); r.Optimality != 0 {
			t.Errorf("optimality %v:\n%v", r.Optimality, r)
		}
	}
}
