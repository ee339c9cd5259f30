package minimize_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/callbacks"
	"github.com/nadir/nadir/internal/units"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/minimize"
)

// starred minimizes Σ (xᵢ − 1)² + (xᵢ·x₀)²/n, whose Hessian has a dense row, with
// xᵢ·exp(xᵢ₊₁) + x₀ ≤ 1.5 for odd i, whose Jacobian has a dense column. Its lists
// have repeats, are out of order, and use both triangles. N is odd.
func starred(n int) minimize.Problem {
	m, share := n/2, 1/float64(n)
	slopes := func(x []float64, put func(j, i int, v float64)) {
		for j := m - 1; j >= 0; j-- {
			e := math.Exp(x[2*j+2])
			put(j, 2*j+2, x[2*j+1]*e)
			put(j, 0, 0.25)
			put(j, 2*j+1, e)
			put(j, 0, 0.75)
		}
	}
	curvatures := func(x []float64, objective float64, y []float64, put func(i, j int, v float64)) {
		for i := 1; i < n; i++ {
			put(i, i, objective*(2+2*share*x[0]*x[0]))
			put(0, i, objective*4*share*x[0]*x[i])
			put(0, 0, objective*2*share*x[i]*x[i])
		}
		put(0, 0, 2*objective)
		for j := range m {
			e := math.Exp(x[2*j+2])
			put(2*j+2, 2*j+1, -y[j]*e)
			put(2*j+2, 2*j+2, -y[j]*e*x[2*j+1])
		}
	}
	into := func(values []float64) func(_, _ int, v float64) {
		return func(_, _ int, v float64) { values[0], values = v, values[1:] }
	}
	p := minimize.Problem{X0: make(point, n), HessPattern: &minimize.Pattern{}}
	for i := range p.X0 {
		p.X0[i] = 0.5 + 0.3*math.Sin(float64(i))
	}
	p.Func = func(x []float64) float64 {
		f := (x[0] - 1) * (x[0] - 1)
		for _, xi := range x[1:] {
			f += (xi-1)*(xi-1) + share*xi*xi*x[0]*x[0]
		}
		return f
	}
	p.Grad = func(grad, x []float64) {
		grad[0] = 2 * (x[0] - 1)
		for i := 1; i < n; i++ {
			grad[i] = 2*(x[i]-1) + 2*share*x[i]*x[0]*x[0]
			grad[0] += 2 * share * x[i] * x[i] * x[0]
		}
	}
	p.LagrangianHess = func(values, x []float64, objective float64, y []float64) {
		curvatures(x, objective, append(y, make(point, m)...), into(values))
	}
	c := minimize.VectorConstraint{Upper: slices.Repeat(point{1.5}, m), Pattern: &minimize.Pattern{}}
	c.Func = func(dst, x []float64) {
		for j := range dst {
			dst[j] = x[2*j+1]*math.Exp(x[2*j+2]) + x[0]
		}
	}
	c.SparseJacobian = func(values, x []float64) { slopes(x, into(values)) }
	slopes(p.X0, func(j, i int, _ float64) { c.Pattern.Add(j, i) })
	curvatures(p.X0, 1, make(point, m), func(i, j int, _ float64) { p.HessPattern.Add(i, j) })
	p.VectorConstraints = []minimize.VectorConstraint{c}
	return p
}

func patternsOnly(p *minimize.Problem) {
	p.LagrangianHess, p.VectorConstraints = nil, slices.Clone(p.VectorConstraints)
	for k := range p.VectorConstraints {
		p.VectorConstraints[k].SparseJacobian = nil
	}
}

// derivatives is a method that reads those of the start, and ends.
type derivatives struct {
	run                  *methods.Run
	jacobian, hessian    map[[2]int]float64
	multipliers          point
	linear               []bool
	calls, gradientCalls int
}

func (d *derivatives) Info() methods.Info {
	return methods.Info{Name: "derivatives", Needs: methods.Gradient, Supports: methods.Constraints | methods.Bounds}
}

func (d *derivatives) Start(run *methods.Run) (methods.Stepper, error) { d.run = run; return d, nil }

func (d *derivatives) Step() error {
	elements := func(start, cols []int, values []float64) map[[2]int]float64 {
		all := map[[2]int]float64{}
		for r := range len(start) - 1 {
			for k := start[r]; k < start[r+1]; k++ {
				all[[2]int{r, cols[k]}] = values[k]
			}
		}
		return all
	}
	start, cols := d.run.JacobianPattern()
	values, err := d.run.SparseJacobian(d.run.X())
	d.jacobian, d.linear = elements(start, cols, values), d.run.LinearRows()
	for j := range d.linear {
		d.multipliers = append(d.multipliers, 0.5+math.Cos(float64(j)))
	}
	if start, cols = d.run.HessianPattern(); start != nil && err == nil {
		values = make(point, len(cols))
		err = d.run.LagrangianHessian(values, d.run.X(), 0.7, d.multipliers)
		d.hessian = elements(start, cols, values)
	}
	return errors.Join(err, errRead)
}

var errRead = errors.New("read")

func derivativesOf(t *testing.T, p minimize.Problem) *derivatives {
	t.Helper()
	d := &derivatives{}
	r, err := minimize.Solve(t.Context(), p, d, minimize.Options{GradTol: -1})
	if !errors.Is(err, errRead) || errors.Is(err, methods.ErrHessian) {
		t.Fatal(err)
	}
	d.calls, d.gradientCalls = r.ConstraintEvals, r.GradEvals+r.HessEvals
	return d
}

func wantElements(t *testing.T, name string, got, want map[[2]int]float64, tolerance float64) {
	t.Helper()
	for _, places := range []map[[2]int]float64{got, want} {
		for place := range places {
			if !(math.Abs(got[place]-want[place]) <= tolerance*(1+math.Abs(want[place]))) {
				t.Fatalf("%s: element %v is %v; want %v", name, place, got[place], want[place])
			}
		}
	}
}

func TestPatternsAloneGiveTheValuesInFewCalls(t *testing.T) {
	for _, n := range []int{7, 2001} {
		p := starred(n)
		lower, upper := slices.Repeat(point{-inf}, n), slices.Repeat(point{inf}, n)
		for i := 0; i+1 < n; i += 3 {
			lower[i], upper[i+1] = p.X0[i], p.X0[i+1]
		}
		p = inBox(t, p, lower, upper)
		rows := p.VectorConstraints[0].Func
		p.VectorConstraints[0].Func = func(dst, x []float64) { p.Func(x); rows(dst, x) } // which checks the bounds
		want := derivativesOf(t, p)

		got := derivativesOf(t, with(p, func(p *minimize.Problem) { p.LagrangianHess = nil }))
		wantElements(t, "Hessian from first derivatives", got.hessian, want.hessian, 1e-5)
		if got.gradientCalls > 4 {
			t.Errorf("%d variables took %d gradients; want one, and one for each of three colours", n, got.gradientCalls)
		}
		got = derivativesOf(t, with(p, patternsOnly))
		wantElements(t, "Jacobian", got.jacobian, want.jacobian, 1e-8)
		wantElements(t, "Hessian", got.hessian, want.hessian, 1e-3)
		if got.calls > 4*(1+3*4) {
			t.Errorf("%d variables took %d calls for four Jacobians of three colours", n, got.calls)
		}
	}
}

func TestColouredStepsSuitEachVariable(t *testing.T) {
	p := starred(41)
	want := derivativesOf(t, p).jacobian
	change := units.Random(rand.New(rand.NewPCG(1, 2)), p, 0)
	got := derivativesOf(t, with(change.Apply(p), patternsOnly)).jacobian
	for place := range got {
		got[place] *= change.X[place[1]] / change.Rows[place[0]]
	}
	wantElements(t, "Jacobian", got, want, 1e-8)
}

func TestEveryFormOfConstraintSharesOneJacobian(t *testing.T) {
	band := mat.NewBandDense(2, 3, 0, 1, point{1, 2, 3, 4})
	triplets := &minimize.Triplets{M: 3, N: 1, Rows: []int{2, 2}, Cols: []int{0, 0}, Values: point{2, 3}}
	p := squaredDistance(point{1, 1, 1}, 1, 2, 3)
	p.Constraints = []minimize.Constraint{minimize.AtMost(func(x []float64) float64 { return x[0] * x[2] }, 9)}
	p.VectorConstraints = []minimize.VectorConstraint{
		minimize.LinearConstraint(band, nil, point{9, 9}),
		minimize.LinearConstraint(triplets.T(), point{0}, nil),
		minimize.LinearConstraint(mat.NewDense(3, 1, point{0, 6, 0}).T(), point{0}, nil),
		{
			Func: func(dst, x []float64) { dst[0] = x[1] * x[1] }, Jacobian: func(jac *mat.Dense, x []float64) { jac.Set(0, 1, 2*x[1]) },
			Upper: point{9}, Pattern: &minimize.Pattern{Rows: []int{0}, Cols: []int{1}},
		},
	}
	want := map[[2]int]float64{{0, 0}: 3, {0, 1}: 0, {0, 2}: 1, {1, 0}: 1, {1, 1}: 2, {2, 1}: 3, {2, 2}: 4, {3, 2}: 5, {4, 1}: 6, {5, 1}: 4}
	got := derivativesOf(t, p)
	wantElements(t, "Jacobian", got.jacobian, want, 1e-9)
	if len(got.jacobian) != len(want) || !slices.Equal(got.linear, []bool{false, true, true, true, true, false}) {
		t.Errorf("got the elements %v and the linear rows %v", got.jacobian, got.linear)
	}
	if check, err := minimize.CheckGradient(p, nil); err != nil || !check.OK {
		t.Errorf("the values disagree with the Jacobians: %v, %v", check, err)
	}
}

func TestTheObjectivesHessianIsCompleted(t *testing.T) {
	q := mat.NewSymDense(3, point{4, 1, 0, 1, 3, 0, 0, 0, 2})
	program := minimize.QuadraticProgram(q, nil, minimize.LinearConstraint(mat.NewDense(1, 3, point{1, 1, 1}), point{1}, nil))
	program.X0 = point{1, 2, 3}
	plain := minimize.Problem{X0: program.X0, Func: program.Func, Grad: program.Grad, VectorConstraints: program.VectorConstraints}
	if got := derivativesOf(t, plain).hessian; got != nil {
		t.Errorf("got the Hessian %v from nothing", got)
	}
	product := minimize.AtLeast(func(x []float64) float64 { return x[0] * x[2] }, 1).WithGrad(func(g, x []float64) { g[0], g[2] = x[2], x[0] })
	for name, p := range map[string]minimize.Problem{
		"program": program,
		"Hess":    with(plain, func(p *minimize.Problem) { p.Hess = func(h *mat.SymDense, _ []float64) { h.CopySym(q) } }),
		"HessVec": with(plain, func(p *minimize.Problem) { p.HessVec = func(dst, _, v []float64) { program.Grad(dst, v) } }),
	} {
		want := map[[2]int]float64{{0, 0}: 2.8, {1, 0}: 0.7, {1, 1}: 2.1, {2, 2}: 1.4}
		wantElements(t, name, derivativesOf(t, p).hessian, want, 1e-14)
		p.Constraints, want[[2]int{2, 0}] = []minimize.Constraint{product}, -1.5
		wantElements(t, name+" and a nonlinear row", derivativesOf(t, p).hessian, want, 1e-7)
	}
}

func TestHessianMethodsUseASparseHessian(t *testing.T) {
	p := starred(61)
	p.VectorConstraints = nil
	want := mustSolve(t, p, "BFGS", minimize.Options{})
	forEachMethod(t, func(t *testing.T, s subject) {
		if !s.Needs.Has(methods.Hessian) {
			return
		}
		for _, p := range []minimize.Problem{p, with(p, patternsOnly)} {
			r := mustSolve(t, p, s.Name, minimize.Options{})
			if distance(r.X, want.X) > 1e-4 || (r.HessEvals > 0) != (p.LagrangianHess != nil) || r.GradEvals > 6*r.Iterations+12 {
				t.Errorf("got %v", r)
			}
		}
	})
}

func TestSLSQPSolvesSparseProblems(t *testing.T) {
	p := starred(9)
	dense := minimize.Problem{X0: p.X0, Func: p.Func, VectorConstraints: []minimize.VectorConstraint{{Func: p.VectorConstraints[0].Func, Upper: p.VectorConstraints[0].Upper}}}
	want := mustSolve(t, dense, "SLSQP", minimize.Options{})
	for _, p := range []minimize.Problem{p, with(p, patternsOnly)} {
		if r := mustSolve(t, p, "SLSQP", minimize.Options{}); distance(r.X, want.X) > 1e-5 || !floats.EqualApprox(r.Multipliers, want.Multipliers, 1e-4) {
			t.Errorf("got %v; want %v", r, want)
		}
	}
}

func TestBadSparseInputIsNamed(t *testing.T) {
	rows := func(p *minimize.Problem) *minimize.VectorConstraint { return &p.VectorConstraints[0] }
	linear := func(t minimize.Triplets) func(*minimize.Problem) {
		return func(p *minimize.Problem) { *rows(p) = minimize.LinearConstraint(&t, point{0}, nil) }
	}
	program := func(q mat.Matrix, c ...float64) func(*minimize.Problem) {
		return func(p *minimize.Problem) { *p = minimize.QuadraticProgram(q, c) }
	}
	for want, spoil := range map[string]func(p *minimize.Problem){
		"VectorConstraints[0].Pattern: entry 8 is (2, 0), outside a matrix of 2 rows and 5 columns": func(p *minimize.Problem) { rows(p).Pattern.Add(2, 0) },
		"Pattern: entry 8 is (0, -1)":                                   func(p *minimize.Problem) { rows(p).Pattern.Add(0, -1) },
		"Pattern: Rows has length 8, but Cols has length 0":             func(p *minimize.Problem) { rows(p).Pattern.Cols = nil },
		"SparseJacobian needs a Pattern":                                func(p *minimize.Problem) { rows(p).Pattern = nil },
		"HessPattern: entry 17 is (5, 5)":                               func(p *minimize.Problem) { p.HessPattern.Add(5, 5) },
		"entry 1 is (0, 1) and entry 17 is its mirror image":            func(p *minimize.Problem) { p.HessPattern.Add(1, 0) },
		"LagrangianHess needs Problem.HessPattern":                      func(p *minimize.Problem) { p.HessPattern = nil },
		"the matrix of Problem.VectorConstraints[0]: entry 0 is (0, 5)": linear(minimize.Triplets{M: 1, N: 5, Rows: []int{0}, Cols: []int{5}, Values: point{1}}),
		"it has 1 places, but 0 values":                                 linear(minimize.Triplets{M: 1, N: 5, Rows: []int{0}, Cols: []int{4}}),
		"element (0, 4) is NaN":                                         linear(minimize.Triplets{M: 1, N: 5, Rows: []int{0}, Cols: []int{4}, Values: point{nan}}),
		"has a 0×0 matrix":                                              linear(minimize.Triplets{}),
		"Q is nil":                                                      program(nil, 1),
		"Q is 1×2; want it square":                                      program(mat.NewDense(1, 2, nil)),
		"Q is 2×2, but its c has length 1":                              program(mat.NewDense(2, 2, nil), 1),
		"c[1] is +Inf":                                                  program(mat.NewDense(2, 2, nil), 1, inf),
		"element (0, 1) is 2, but (1, 0) is 0; give both triangles":     program(mat.NewDense(2, 2, point{1, 2, 0, 1})),
		"the program has no variables":                                  func(p *minimize.Problem) { *p = minimize.LinearProgram(nil) },
		"X0 has length 3, but the program has 2 variables": func(p *minimize.Problem) {
			*p = minimize.LinearProgram(point{1, 2})
			p.X0 = make(point, 3)
		},
		"state the rows as a VectorConstraint with a Pattern": func(p *minimize.Problem) {
			*p = starred(200_001)
			rows(p).Pattern, rows(p).SparseJacobian = nil, nil
		},
	} {
		r, err := minimize.Run(with(starred(5), spoil), "SLSQP")
		if r != nil || !errors.Is(err, minimize.ErrInvalid) {
			t.Errorf("%s: got %v, %v", want, r, err)
		}
		wantPhrases(t, fmt.Sprint(err), want)
	}
}

// without returns the pattern less one place.
func without(p *minimize.Pattern, row, col int) *minimize.Pattern {
	less := &minimize.Pattern{}
	for k, r := range p.Rows {
		if r != row || p.Cols[k] != col {
			less.Add(r, p.Cols[k])
		}
	}
	return less
}

func TestChecksCoverSparseDerivatives(t *testing.T) {
	type checker = func(minimize.Problem, []float64) (*minimize.Check, error)
	for _, n := range []int{9, 1501} {
		rows := func(p *minimize.Problem) *minimize.VectorConstraint { return &p.VectorConstraints[0] }
		for _, c := range []struct {
			check checker
			spoil func(p *minimize.Problem)
			want  string
		}{
			{minimize.CheckGradient, func(*minimize.Problem) {}, "ok:"},
			{minimize.CheckHessian, func(*minimize.Problem) {}, "ok:"},
			{minimize.CheckGradient, patternsOnly, "ok:"},
			{minimize.CheckHessian, func(p *minimize.Problem) { p.LagrangianHess = nil }, "ok:"},
			{minimize.CheckGradient, func(p *minimize.Problem) {
				right := rows(p).SparseJacobian
				rows(p).SparseJacobian = func(values, x []float64) { right(values, x); values[len(values)-2] *= 1.001 }
			}, "element (0, 1) of Problem.VectorConstraints[0].SparseJacobian"},
			{minimize.CheckGradient, func(p *minimize.Problem) {
				patternsOnly(p)
				rows(p).Pattern = without(rows(p).Pattern, 2, 6)
			}, "element (2, 6) of Problem.VectorConstraints[0].Pattern"},
			{minimize.CheckHessian, func(p *minimize.Problem) {
				right := p.LagrangianHess
				p.LagrangianHess = func(values, x []float64, objective float64, y []float64) {
					y[1] = -y[1]
					right(values, x, objective, y)
				}
			}, "element (4, 3) of Problem.LagrangianHess"},
			{minimize.CheckHessian, func(p *minimize.Problem) {
				p.LagrangianHess = nil
				p.HessPattern = without(p.HessPattern, 5, 5)
			}, "element (5, 5) of Problem.HessPattern"},
		} {
			p := with(starred(n), c.spoil)
			if n > 100 && p.VectorConstraints[0].SparseJacobian == nil {
				p.Grad = nil // which takes 10n calls to check
			}
			check, err := c.check(p, nil)
			if err != nil || check.OK != (c.want == "ok:") {
				t.Fatalf("%d variables: got %v, %v; want %s", n, check, err, c.want)
			}
			wantPhrases(t, check.String(), c.want)
		}
	}
}

func TestARunNamesWhatAPatternLacks(t *testing.T) {
	whole := starred(9).VectorConstraints[0].Pattern
	for k, row := range whole.Rows {
		for _, method := range []string{"SLSQP", "interior-point"} {
			p := with(starred(9), patternsOnly)
			p.VectorConstraints[0].Pattern = without(whole, row, whole.Cols[k])
			r, _ := minimize.Run(p, method)
			wantPhrases(t, r.Message, fmt.Sprintf("row %d of Problem.VectorConstraints[0] has a slope of", row), fmt.Sprintf("in variable %d, which its Pattern lacks", whole.Cols[k]))
		}
	}
}

func TestAStuckRunNamesAWrongHessian(t *testing.T) {
	for want, spoil := range map[string]func(p *minimize.Problem){
		"of the Hessian is 2, but Problem.HessPattern lacks it": func(p *minimize.Problem) { p.HessPattern = without(p.HessPattern, 1, 1) },
		"LagrangianHess does not match the gradients: element (1, 1) is 3, but differences give 2": func(p *minimize.Problem) {
			p.LagrangianHess = func(values, _ []float64, _ float64, _ []float64) { values[0], values[1] = 2, 3 }
		},
	} {
		p := squaredDistance(point{1, 1}, 3, 3)
		p.Hess, p.HessVec, p.HessPattern = nil, nil, &minimize.Pattern{Rows: []int{0, 1}, Cols: []int{0, 1}}
		p.Constraints = []minimize.Constraint{minimize.AtLeast(floats.Sum, 7).WithGrad(func(g, _ []float64) { g[0], g[1] = 1, 1 })}
		m := prover{jumper{to: point{2, 2}, ending: methods.ErrNoProgress, info: methods.Info{Needs: methods.Gradient, Supports: methods.Constraints}}, point{0}}
		r, _ := minimize.Solve(t.Context(), with(p, spoil), m, minimize.Options{})
		wantPhrases(t, r.Message, want)
	}
}

func TestEveryDriverCarriesPatterns(t *testing.T) {
	const method = "interior-point"
	p := with(starred(101), patternsOnly)
	want := mustSolve(t, p, method, minimize.Options{})

	asked, err := minimize.NewAskTellGrad(with(p, func(p *minimize.Problem) { p.Func, p.Grad = nil, nil }), method, minimize.Options{})
	for grad := make(point, len(p.X0)); err == nil; {
		x, ok := asked.Ask()
		if !ok {
			break
		}
		p.Grad(grad, x)
		err = asked.TellGrad(p.Func(x), grad)
	}
	if err != nil {
		t.Fatal(err)
	}
	if r, err := asked.Result(); err != nil || !slices.Equal(r.X, want.X) {
		t.Errorf("ask/tell: got %v, %v; want %v", r, err, want)
	}

	var saved bytes.Buffer
	save := callbacks.Func(func(s *methods.State) error {
		if s.Iteration == 3 {
			return s.Save(&saved)
		}
		return nil
	})
	mustSolve(t, p, method, minimize.Options{Callbacks: []callbacks.Callback{save}})
	wantSameRun(t, mustSolve(t, p, method, minimize.Options{Resume: bytes.NewReader(saved.Bytes())}), want)
	other := with(starred(101), patternsOnly)
	other.VectorConstraints[0].Pattern.Cols[0]--
	_, err = minimize.Minimize(other, method, minimize.Options{Resume: &saved})
	wantPhrases(t, fmt.Sprint(err), "hash of the patterns")

	box := minimize.Starts{Count: 4, Lower: make(point, len(p.X0)), Upper: slices.Repeat(point{1}, len(p.X0))}
	survey, err := minimize.Multistart(t.Context(), starred(101), method, minimize.Options{}, box)
	if err != nil || math.Abs(survey.Minima[0].F-want.F) > 1e-7*want.F {
		t.Errorf("multistart: got %v, %v; want f = %v", survey, err, want.F)
	}
}
