package diff_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/parallel"
	"github.com/nadir/nadir/internal/vec"
)

type vector = []float64

var inf = math.Inf(1)

// subject is a function with its exact Jacobian, at a point.
type subject struct {
	rows            int
	row             func(r int, x vector) (value float64, slopes vector)
	x, lower, upper vector
}

// peak is a·exp(−((t − b)/c)²) + d at times around origin.
func peak(origin float64, x ...float64) subject {
	return subject{rows: 21, x: x, row: func(r int, x vector) (float64, vector) {
		z := (origin + float64(r-10)/4 - x[1]) / x[2]
		e := math.Exp(-z * z)
		return x[0]*e + x[3], vector{e, 2 * x[0] * e * z / x[2], 2 * x[0] * e * z * z / x[2], 1}
	}}
}

func plainPeak() subject { return peak(0, 2, 0.3, 1.5, 1) }

func scalar(x float64, f, slope func(float64) float64) subject {
	return subject{rows: 1, x: vector{x}, row: func(_ int, x vector) (float64, vector) { return f(x[0]), vector{slope(x[0])} }}
}

// through passes each value through f, which should leave its slopes about as they are.
func (s subject) through(f func(float64) float64) subject {
	row := s.row
	s.row = func(r int, x vector) (float64, vector) {
		value, slopes := row(r, x)
		return f(value), slopes
	}
	return s
}

// inUnits multiplies the rows by unit, and each variable by its own.
func (s subject) inUnits(unit float64, units ...float64) subject {
	row := s.row
	s.x = floats.MulTo(make(vector, len(units)), s.x, units)
	s.row = func(r int, x vector) (float64, vector) {
		value, slopes := row(r, floats.DivTo(make(vector, len(x)), x, units))
		floats.Div(slopes, units)
		floats.Scale(unit, slopes)
		return unit * value, slopes
	}
	return s
}

func (s subject) within(lower, upper vector) subject {
	s.lower, s.upper = lower, upper
	return s
}

func (s subject) call(_ int, dst, x vector) error {
	for i, lower := range s.lower {
		if !(lower <= x[i] && x[i] <= s.upper[i]) {
			return fmt.Errorf("a call at %v is outside the bounds", x)
		}
	}
	for r := range dst {
		dst[r], _ = s.row(r, x)
	}
	return nil
}

func (s subject) exact() (values vector, jac *mat.Dense) {
	values, jac = make(vector, s.rows), mat.NewDense(s.rows, len(s.x), nil)
	for r := range values {
		value, slopes := s.row(r, s.x)
		values[r] = value
		jac.SetRow(r, slopes)
	}
	return values, jac
}

func (s subject) domain() *domain.Domain {
	return domain.New(s.x, s.lower, s.upper, nil, vec.NewSpace(len(s.x), 1, nil))
}

// differencer returns one with unit weights, after applying the changes.
func (s subject) differencer(changes ...func(*diff.Differencer)) *diff.Differencer {
	d := &diff.Differencer{Func: s.call, Domain: s.domain(), Weights: slices.Repeat(vector{1}, s.rows), Accuracy: 1e-9, ForwardAccuracy: 1e-4}
	values, _ := s.exact()
	d.Span = diff.Norm(d.Weights, values)
	for _, change := range changes {
		change(d)
	}
	d.Init(s.rows, len(s.x))
	return d
}

func central(d *diff.Differencer)    { d.Central = true }
func unweighted(d *diff.Differencer) { d.Weights, d.Span = nil, 1/vec.Epsilon }

func (s subject) jacobian(t *testing.T, d *diff.Differencer) *mat.Dense {
	t.Helper()
	values, _ := s.exact()
	jac := mat.NewDense(s.rows, len(s.x), nil)
	if err := d.Jacobian(jac, s.x, values); err != nil {
		t.Fatal(err)
	}
	if i := vec.FirstNonFinite(d.Learned); i >= 0 {
		t.Errorf("the next step of x[%d] is %v", i, d.Learned[i])
	}
	return jac
}

// wantColumns holds each column to a relative error of tol.
func (s subject) wantColumns(t *testing.T, got *mat.Dense, tol float64) {
	t.Helper()
	_, want := s.exact()
	for i := range s.x {
		column := mat.Col(nil, i, want)
		if miss, norm := floats.Distance(mat.Col(nil, i, got), column, 2), floats.Norm(column, 2); !(miss <= tol*norm) {
			t.Errorf("column %d, of norm %.3g, is off by %.3g; want a relative %g", i, norm, miss, tol)
		}
	}
}

func single(v float64) float64 { return float64(float32(v)) }

// rough adds an error of the given standard deviation, which depends only on the value.
func rough(sigma float64) func(float64) float64 {
	return func(v float64) float64 { return v + sigma*rand.New(rand.NewPCG(math.Float64bits(v), 1)).NormFloat64() }
}

func root(x float64) subject {
	return scalar(x, func(x float64) float64 { return math.Sqrt(x - 1) }, func(x float64) float64 { return 0.5 / math.Sqrt(x-1) })
}

func TestJacobianMatchesExactDerivatives(t *testing.T) {
	for name, c := range map[string]struct {
		subject
		forward, central float64 // the tolerances; 0 where forward differences cannot serve
	}{
		"plain":             {plainPeak(), 1e-6, 1e-9},
		"mixed units":       {plainPeak().inUnits(1e-14, 1e8, 1e-8, 1e-30, 1e20), 1e-6, 1e-9},
		"extreme units":     {plainPeak().inUnits(1e-170, 1, 1e30, 1e-100, 1), 0, 1e-9},
		"start at 0":        {peak(0, 2, 0, 1.5, 0), 1e-6, 1e-9},
		"large 0":           {peak(0, 2, 0, 1.5, 0).inUnits(1, 1, 1e10, 1, 1e10), 1e-4, 1e-8},
		"small 0":           {peak(0, 2, 0, 1.5, 0).inUnits(1, 1, 1e-8, 1, 1e-8), 1e-6, 1e-8},
		"tiny start":        {peak(0, 2, 1e-12, 1.5, 1e-14), 1e-6, 1e-7},
		"time stamp":        {peak(1.7e9, 2, 1.7e9+0.3, 1.5, 1), 0, 1e-3},
		"offset in rows":    {plainPeak().through(func(v float64) float64 { return v + 1e6 }), 1e-4, 1e-5},
		"on the bounds":     {plainPeak().within(vector{2, -inf, 1.5, 0}, vector{inf, 0.3, 2, 1}), 1e-6, 1e-8},
		"narrow box":        {plainPeak().within(vector{2, 0.3, 1.5, 1}, vector{2.001, 0.301, 1.501, 1.001}), 1e-4, 1e-8},
		"edge of domain":    {root(1 + 1e-7), 0, 1e-4},
		"undefined ahead":   {scalar(1, func(x float64) float64 { return x*x + 0*math.Sqrt(1-x) }, func(x float64) float64 { return 2 * x }), 1e-6, 1e-9},
		"far from the data": {scalar(1, func(x float64) float64 { return x - 1e23 }, func(float64) float64 { return 1 }), 1e-6, 1e-6},
		"steep beside a time stamp": {subject{rows: 1, x: vector{3, 1e7}, row: func(_ int, x vector) (float64, vector) {
			e := math.Exp(x[1] - 1e7)
			return x[0] + e, vector{1, e}
		}}, 0, 1e-4},
	} {
		t.Run(name, func(t *testing.T) {
			if c.forward > 0 {
				c.wantColumns(t, c.jacobian(t, c.differencer()), c.forward)
			}
			d := c.differencer(central)
			for range 2 { // the second time with the steps that it has learned
				c.wantColumns(t, c.jacobian(t, d), c.central)
			}
		})
	}
}

func TestRowsInDifferentUnitsNeedNoWeights(t *testing.T) {
	s := subject{rows: 3, x: vector{0, 2}, row: func(r int, x vector) (float64, vector) {
		if r == 2 { // its value and its slopes are 0
			return x[0] * x[0], vector{2 * x[0], 0}
		}
		unit, e := [...]float64{1e-12, 1e12}[r], math.Exp(x[0]+float64(r+1)*x[1])
		return unit * e, vector{unit * e, unit * float64(r+1) * e}
	}}
	_, want := s.exact()
	got := s.jacobian(t, s.differencer(central, unweighted))
	for r := range 2 {
		if !floats.EqualFunc(got.RawRowView(r), want.RawRowView(r), func(g, w float64) bool { return math.Abs(g/w-1) < 1e-7 }) {
			t.Errorf("row %d is %v, want %v", r, got.RawRowView(r), want.RawRowView(r))
		}
	}
}

func TestErrorEstimateIsRealistic(t *testing.T) {
	s := plainPeak()
	_, want := s.exact()
	for _, d := range []*diff.Differencer{s.differencer(), s.differencer(central)} {
		got := s.jacobian(t, d)
		for i, c := range d.Columns[:3] { // the last may be exact
			if miss := floats.Distance(mat.Col(nil, i, got), mat.Col(nil, i, want), 2); miss > 3*c.Error || miss < c.Error/1000 {
				t.Errorf("central %v: column %d is off by %.3g, and estimated to be by %.3g", d.Central, i, miss, c.Error)
			}
		}
	}
}

func TestKnownPrecisionSetsTheSteps(t *testing.T) {
	for _, s := range []subject{plainPeak().through(single), plainPeak().through(rough(1e-7))} {
		s.wantColumns(t, s.jacobian(t, s.differencer(central, func(d *diff.Differencer) { d.Precision = 1e-7 })), 2e-4)
	}
}

func TestSinglePrecisionIsNoticed(t *testing.T) {
	for want, s := range map[bool]subject{false: plainPeak(), true: plainPeak().through(single)} {
		d := s.differencer()
		s.jacobian(t, d)
		if d.Quantized() != want {
			t.Errorf("Quantized is %v, want %v", !want, want)
		}
	}
	// A forward step changes nothing here, which is no slope of 0.
	s := scalar(1, func(x float64) float64 { return single(math.Exp(single(x))) }, math.Exp)
	s.wantColumns(t, s.jacobian(t, s.differencer()), 2e-2)
}

func TestVariablesWithoutASlope(t *testing.T) {
	s := subject{rows: 2, x: vector{1, 5, 7, 2}, row: func(_ int, x vector) (float64, vector) {
		return 3*x[0] + x[2] + math.Sqrt(-math.Abs(x[3]-2)), vector{3, 0, 0, 0}
	}}.within(vector{-inf, -inf, 7, -inf}, vector{inf, inf, 7, inf})
	got := s.jacobian(t, s.differencer()).RawRowView(0)
	if math.Abs(got[0]-3) > 1e-6 || got[1] != 0 || got[2] != 0 || !math.IsNaN(got[3]) {
		t.Errorf("got %v; want 3, 0 without an effect, 0 if fixed, and NaN if undefined on both sides", got)
	}
}

func TestRowOfWeightZeroIsLeftOut(t *testing.T) {
	s := subject{rows: 2, x: vector{1}, row: func(r int, x vector) (float64, vector) { return [...]float64{2 * x[0], math.NaN()}[r], vector{0} }}
	got := s.jacobian(t, s.differencer(func(d *diff.Differencer) { d.Weights[1] = 0 }))
	if !mat.EqualApprox(got, mat.NewDense(2, 1, vector{2, 0}), 1e-7) {
		t.Errorf("got %v", mat.Formatted(got))
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	s := peak(1e6, 2, 1e6, 1.5, 0)
	want := s.jacobian(t, s.differencer(central))
	got := s.jacobian(t, s.differencer(central, func(d *diff.Differencer) {
		d.Workers = 3
		d.Each = func(n int, task func(worker, i int) error) error { return parallel.For(n, 3, task) }
	}))
	if !mat.Equal(got, want) {
		t.Errorf("got\n%v\nwant\n%v", mat.Formatted(got), mat.Formatted(want))
	}
}

func TestCostOfAJacobian(t *testing.T) {
	x, values, jac := vector{1, 2, 3}, vector{math.Exp(6)}, mat.NewDense(1, 3, nil)
	for each, settings := range map[int]diff.Settings{1: {}, 2: {Central: true}} {
		calls := 0
		d := diff.Differencer{Settings: settings, Domain: subject{x: x}.domain(), Weights: vector{1}, Accuracy: 1e-9}
		d.Func = func(_ int, dst, x vector) error {
			calls++
			dst[0] = math.Exp(floats.Sum(x))
			return nil
		}
		d.Init(1, len(x))
		const runs = 10
		allocations := testing.AllocsPerRun(runs-1, func() { _ = d.Jacobian(jac, x, values) })
		if allocations > 0 || calls != runs*each*len(x) {
			t.Errorf("%+v: %v allocations in each of %d Jacobians, and %d calls in all", settings, allocations, runs, calls)
		}
	}
}

func TestErrorsPassThrough(t *testing.T) {
	s, broken := plainPeak(), errors.New("broken")
	values, jac := s.exact()
	f := func(int, vector, vector) error { return broken }
	_, audited := diff.Audit(f, s.domain(), s.x, values, nil, jac, 0)
	for i, err := range []error{
		audited, diff.Noise(make(vector, s.rows), f, s.domain(), s.x, values),
		s.differencer(func(d *diff.Differencer) { d.Func = f }).Jacobian(jac, s.x, values),
	} {
		if !errors.Is(err, broken) {
			t.Errorf("call %d returned %v", i, err)
		}
	}
}

func TestNoise(t *testing.T) {
	wave := subject{rows: 9, x: vector{1e8}, row: func(r int, x vector) (float64, vector) { return 2 + math.Sin(x[0]-1e8+float64(r)), vector{0} }}
	for name, c := range map[string]struct {
		subject
		least, most float64 // of the root mean square over the rows
	}{
		"smooth":           {plainPeak(), 0, 1e-15},
		"constant":         {plainPeak().through(func(float64) float64 { return 1 }), 0, 0},
		"single precision": {plainPeak().through(single), 2e-8, 1.5e-7},
		"hidden offset":    {plainPeak().through(func(v float64) float64 { return (v + 1e12) - 1e12 }), 1e-5, 1e-4},
		"faint":            {plainPeak().through(rough(1e-11)), 0.5e-11, 2e-11},
		"loud":             {plainPeak().through(rough(0.1)), 0.05, 0.2},
		"in other units":   {plainPeak().through(rough(1e-6)).inUnits(1e-14, 1e8, 1e-8, 1e-30, 1e20), 0.5e-20, 2e-20},
		"on the bounds":    {plainPeak().through(rough(1e-6)).within(vector{2, 0, 1.5, 1}, vector{3, 0.3, 1.5, 2}), 0.5e-6, 2e-6},
		"narrow feature":   {wave, 0, 1e-7}, // the points round by 1e-8
	} {
		values, _ := c.exact()
		levels := make(vector, c.rows)
		err := diff.Noise(levels, c.call, c.domain(), c.x, values)
		if got := floats.Norm(levels, 2) / math.Sqrt(float64(c.rows)); err != nil || !(c.least <= got && got <= c.most) {
			t.Errorf("%s: got %.3g, %v; want %g to %g", name, got, err, c.least, c.most)
		}
	}
}

func TestAudit(t *testing.T) {
	for name, c := range map[string]struct {
		subject
		noise float64
	}{
		"plain":            {plainPeak(), 0},
		"mixed units":      {plainPeak().inUnits(1e-14, 1e8, 1e-8, 1e-12, 1e20), 0},
		"start at 0":       {peak(0, 2, 0, 1.5, 0), 0},
		"time stamp":       {peak(1.7e9, 2, 1.7e9+0.3, 1.5, 1), 0},
		"on the bounds":    {plainPeak().within(vector{2, -inf, 1.5, 0}, vector{inf, 0.3, 2, 1}), 0},
		"single precision": {plainPeak().through(single), 1e-7},
		"noise":            {plainPeak().through(rough(1e-6)), 1e-6},
	} {
		t.Run(name, func(t *testing.T) {
			values, given := c.exact()
			audit := func() *diff.Mismatch {
				wrong, err := diff.Audit(c.call, c.domain(), c.x, values, slices.Repeat(vector{c.noise}, c.rows), given, 0)
				if err != nil {
					t.Fatal(err)
				}
				return wrong
			}
			if wrong := audit(); wrong != nil {
				t.Errorf("the exact Jacobian is blamed: %+v", wrong)
			}
			const row = 7
			near := cmp.Comparer(func(a, b float64) bool { return math.Abs(a-b) <= 5e-3*max(math.Abs(a), math.Abs(b)) })
			for column := range c.x {
				right := given.At(row, column)
				for _, factor := range (vector{0, -1, 1.1}) {
					given.Set(row, column, factor*right)
					want := &diff.Mismatch{Row: row, Column: column, Given: factor * right, Estimate: right}
					if d := cmp.Diff(want, audit(), near); d != "" {
						t.Errorf("column %d times %v:\n%s", column, factor, d)
					}
				}
				given.Set(row, column, right)
			}
		})
	}
}

func TestAuditSparesKinksAndEdges(t *testing.T) {
	for name, s := range map[string]subject{"kink": scalar(0, math.Abs, func(float64) float64 { return 1 }), "edge": root(1 + 1e-9)} {
		values, given := s.exact()
		if wrong, err := diff.Audit(s.call, s.domain(), s.x, values, nil, given, 0); wrong != nil || err != nil {
			t.Errorf("%s: got %+v, %v", name, wrong, err)
		}
	}
}
