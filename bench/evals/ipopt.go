package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"text/tabwriter"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/nadir/nadir/bench/internal/ipopt"
	"github.com/nadir/nadir/minimize"
)

// iterationLimit is IPOPT's own.
const iterationLimit = 3000

// secondOrder returns the instance as both sides get it: with one block of rows, and the Hessian of the Lagrangian.
func (in *instance) secondOrder() minimize.Problem {
	base, n := in.problem, in.n()
	rows := minimize.VectorConstraint{
		Pattern: &minimize.Pattern{},
		Func: func(dst, x []float64) {
			for j, c := range base.Constraints {
				dst[j] = c.Func(x)
			}
		},
		SparseJacobian: func(values, x []float64) {
			for j, c := range base.Constraints {
				c.Grad(values[j*n:(j+1)*n], x)
			}
		},
	}
	for j, c := range base.Constraints {
		rows.Lower, rows.Upper = append(rows.Lower, c.Lower), append(rows.Upper, c.Upper)
		for i := range n {
			rows.Pattern.Rows, rows.Pattern.Cols = append(rows.Pattern.Rows, j), append(rows.Pattern.Cols, i)
		}
	}
	triangle := &minimize.Pattern{}
	for i := range n {
		for k := range i + 1 {
			triangle.Rows, triangle.Cols = append(triangle.Rows, i), append(triangle.Cols, k)
		}
	}
	return minimize.Problem{
		X0: base.X0, Lower: base.Lower, Upper: base.Upper,
		Func:              in.value,
		Grad:              func(grad, x []float64) { base.FuncGrad(grad, x) },
		VectorConstraints: []minimize.VectorConstraint{rows},
		HessPattern:       triangle, LagrangianHess: in.lagrangianHessian,
	}
}

// lagrangianHessian stores the lower triangle, from central differences of the exact
// gradients. It is good to about ten digits. A step ends at a bound that is in its way.
func (in *instance) lagrangianHessian(values, x []float64, objective float64, multipliers []float64) {
	p, n := &in.problem, in.n()
	probe, row, ahead, behind := slices.Clone(x), make([]float64, n), make([]float64, n), make([]float64, n)
	gradient := func(dst []float64) {
		p.FuncGrad(dst, probe)
		floats.Scale(objective, dst)
		for j, c := range p.Constraints {
			c.Grad(row, probe)
			floats.AddScaled(dst, -multipliers[j], row)
		}
	}
	for i, v := range x {
		h := 6e-6 * max(math.Abs(v), 0.01*math.Abs(p.X0[i]))
		if p.X0[i] == 0 {
			h = max(h, 6e-8)
		}
		high, low := v+h, v-h
		if in.bounded() && p.Lower[i] < p.Upper[i] {
			high, low = min(high, (v+p.Upper[i])/2), max(low, (v+p.Lower[i])/2)
		}
		probe[i] = high
		gradient(ahead)
		probe[i] = low
		gradient(behind)
		probe[i] = v
		for k := range i + 1 {
			values[k] = (ahead[k] - behind[k]) / (high - low)
		}
		values = values[i+1:]
	}
}

// A rival is a solver in the comparison with IPOPT. It returns its run, and its iterations.
type rival struct {
	name  string
	solve func(minimize.Problem) (*run, int, error)
}

func ipoptRival(strategy string) rival {
	return rival{"IPOPT, " + strategy, func(p minimize.Problem) (*run, int, error) {
		r, err := ipopt.Solve(p, ipopt.Options{"mu_strategy": strategy, "max_iter": iterationLimit})
		if err != nil {
			return nil, 0, err
		}
		return &run{X: r.X, Success: r.Success, Message: fmt.Sprint("status ", r.Status)}, r.Iterations, nil
	}}
}

func nadirRival(method string) rival {
	return rival{fmt.Sprintf("nadir %q", method), func(p minimize.Problem) (*run, int, error) {
		r, err := minimize.Minimize(p, method, minimize.Options{MaxIter: iterationLimit, Workers: 1})
		if r == nil {
			return nil, 0, err
		}
		return &run{X: r.X, Success: r.Success, Message: r.Status.String()}, r.Iterations, nil
	}}
}

// solves reports whether x is feasible, and has the least known f to six digits of that or of the fall to it.
func (in *instance) solves(x []float64) bool {
	best := *in.optimum
	scale := max(math.Abs(best), min(1, math.Abs(in.f0-best)))
	return in.inBounds(x) && in.meetsConstraints(x) && in.value(x) <= best+1e-6*scale
}

// runIPOPT compares nadir with IPOPT on the instances that have constraints.
func (c *config) runIPOPT(w io.Writer, lab *lab, instances []*instance) error {
	rivals := []rival{ipoptRival("monotone"), ipoptRival("adaptive"), nadirRival("interior-point"), nadirRival("")}
	type tally struct {
		solved, elsewhere, falseSuccesses int
		ratios                            []float64 // of its iterations to the first rival's
	}
	tallies := make([]tally, len(rivals))
	instances = filter(instances, (*instance).constrained)
	for _, in := range instances {
		var reference int
		for k, rival := range rivals {
			r, iterations, err := rival.solve(in.secondOrder())
			if err != nil {
				return fmt.Errorf("%s on %s: %w", rival.name, in.name, err)
			}
			t, outcome := &tallies[k], "failure"
			if r.Success && in.solves(r.X) {
				if t.solved++; k == 0 {
					reference = iterations
				}
				if reference > 0 && iterations > 0 {
					t.ratios = append(t.ratios, float64(iterations)/float64(reference))
				}
				continue
			}
			if r.Success {
				judge, err := lab.newSuccessJudge(in)
				if err != nil {
					return err
				}
				e, err := judge.ending(r)
				switch {
				case err != nil:
					return err
				case e.wrong:
					t.falseSuccesses, outcome = t.falseSuccesses+1, "false success"
				default:
					t.elsewhere, outcome = t.elsewhere+1, "other success"
				}
			}
			if c.verbose {
				fmt.Fprintf(w, "%s, %s: %s (%s) at f = %.9g against %.9g\n", in.name, rival.name, outcome, r.Message, in.value(r.X), *in.optimum)
			}
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%d instances\tsolved\tother successes\tfalse successes\titerations against the first\n", len(instances))
	for k, t := range tallies {
		fmt.Fprintf(table, "%s\t%d\t%d\t%d\t%.2f\n", rivals[k].name, t.solved, t.elsewhere, t.falseSuccesses, stat.GeometricMean(t.ratios, nil))
	}
	return table.Flush()
}
