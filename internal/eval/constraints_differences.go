package eval

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
)

// differenceConstraint stores the Jacobian of constraint k at the cached point
// in jac. It always takes second-order differences: the multipliers, and with
// them the test for success, are only as good as the Jacobian.
func (e *Evaluator) differenceConstraint(k int, jac *mat.Dense, values []float64) error {
	x, sizes, terms := e.cons.x, e.cons.sizes, e.cons.terms[:len(values)]
	typical := cmp.Or(min(1, max(e.typical, vec.MaxAbs(x))), 1)
	for i := range x {
		if sizes[i] = max(math.Abs(x[i]), typical); e.diff.typical != nil {
			sizes[i] = max(math.Abs(x[i]), min(typical, e.diff.typical[i]))
		}
		if err := e.differenceColumn(k, i, jac, values); err != nil {
			return err
		}
	}
	for r, value := range values {
		terms[r] = math.Abs(value)
		for i, slope := range jac.RawRowView(r) {
			terms[r] += math.Abs(slope * x[i])
		}
	}

	// A variable may be small by accident. Its step then grows until it shows above the rounding.
	for i := range x {
		for sizes[i] < 1e-2 && !e.Differences.Absolute {
			var share float64
			for r := range values {
				share = max(share, math.Abs(jac.At(r, i))*sizes[i]/max(terms[r], math.SmallestNonzeroFloat64))
			}
			if !(share < 1e-4) {
				break
			}
			sizes[i] = min(1, sizes[i]*1e-2/share)
			if err := e.differenceColumn(k, i, jac, values); err != nil {
				return err
			}
		}
	}
	for r := range values {
		dropErrors(jac.RawRowView(r), sizes)
	}
	return nil
}

func (e *Evaluator) differenceColumn(k, i int, jac *mat.Dense, values []float64) error {
	x := e.cons.x[i]
	a, b, err := e.straddle(k, i, e.constraintStep(i, e.cons.sizes[i]))
	if err != nil {
		return err
	}
	for r, f := range values {
		var slope float64
		switch {
		case b == x: // a fixed variable
		case a == x || a == b:
			slope = (e.cons.b[r] - f) / (b - x)
		default:
			slope, _ = parabola(a-x, e.cons.a[r]-f, b-x, e.cons.b[r]-f)
		}
		jac.Set(r, i, slope)
	}
	return nil
}

// dropErrors zeroes what is below the accuracy of a row, as it could pass for a
// direction that the row does not have.
func dropErrors(row, sizes []float64) {
	var largest float64
	for i, slope := range row {
		largest = max(largest, math.Abs(slope)*sizes[i])
	}
	for i, slope := range row {
		if math.Abs(slope)*sizes[i] < 2*centralStep*centralStep*largest {
			row[i] = 0
		}
	}
}

// constraintStep returns the step for differences in variable i, of the given size.
func (e *Evaluator) constraintStep(i int, size float64) float64 {
	switch d := e.Differences; {
	case d.Step > 0 && d.Absolute:
		return max(d.StepOf(i), 4*vec.Epsilon*size)
	case d.Step > 0:
		return max(d.StepOf(i), 4*vec.Epsilon) * size
	}
	return max(centralStep, math.Cbrt(e.cons.noise)) * size
}

// straddle evaluates constraint k into cons.a and cons.b, with variable i of
// the cached point moved by about h to a and to b. If one side is outside the
// domain, both points are put on the other.
func (e *Evaluator) straddle(k, i int, h float64) (a, b float64, err error) {
	rows, x := len(e.Constraints[k].Lower), e.cons.x[i]
	fa, fb := e.cons.a[:rows], e.cons.b[:rows]
	lower, upper := e.Bounds(i)
	if lower == upper {
		return x, x, nil
	}
	for range 2 {
		nextA, nextB := neighbours(x, h, lower, upper)
		if nextB == x {
			break
		}
		a, b = nextA, nextB
		if err := e.callConstraint(k, fa, i, a); err != nil {
			return a, b, err
		}
		if err := e.callConstraint(k, fb, i, b); err != nil {
			return a, b, err
		}
		switch {
		case vec.FirstNonFinite(fa) >= 0:
			lower, upper = exclude(x, a, lower, upper)
		case vec.FirstNonFinite(fb) >= 0:
			lower, upper = exclude(x, b, lower, upper)
		default:
			return a, b, nil
		}
	}
	return a, b, nil
}
