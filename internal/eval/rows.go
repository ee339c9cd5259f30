package eval

import (
	"fmt"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// Rows are the constraints at the iterate.
type Rows struct {
	Lower, Upper, Values []float64
	// Jacobian is that of move linearizedAt, which in a run with gradients is the iterate.
	Jacobian     *sparse.Matrix
	linearizedAt int
	// Tolerance is by how much each row may miss its limits, and Rounding its error.
	Tolerance, Rounding []float64
}

// Miss returns by how much a value of row j is outside its limits.
func (r *Rows) Miss(j int, value float64) float64 { return max(0, r.Lower[j]-value, value-r.Upper[j]) }

// Tolerance is the one definition of feasibility. It returns by how much row j
// may miss its limits at a point x near the iterate, and the rounding of its value there.
func (e *Evaluator) Tolerance(j int, value float64, x []float64) (tolerance, rounding float64) {
	// A row is met to a share of its terms, in which a variable that has vanished
	// still counts with leastSize of its size. Users are also promised a violation
	// of at most promised in their own units, as far as rounding allows.
	const share, leastSize, promised = 1e-8, 1e-3, 1e-8
	cols, slopes := e.Rows.Jacobian.Row(j)
	var terms float64
	for k, i := range cols {
		if slope := slopes[k]; slope != 0 && vec.Finite(slope) {
			size := e.Domain.Size(i, x[i])
			terms += math.Abs(slope) * vec.Clip(math.Abs(x[i]), leastSize*size, size)
		}
	}
	rounding = e.Diff.RowRounding(j, value, e.Rows.Jacobian, x)
	return max(min(share*terms, promised), rounding), rounding
}

// weighRows sets the tolerances for the point x, whose rows have been stored.
func (e *Evaluator) weighRows(x []float64) {
	r := &e.Rows
	e.Violation, e.Feasible = 0, true
	for j, value := range r.Values {
		r.Tolerance[j], r.Rounding[j] = e.Tolerance(j, value, x)
		miss := r.Miss(j, value)
		e.Violation, e.Feasible = max(e.Violation, miss), e.Feasible && miss <= r.Tolerance[j]
	}
}

// beginRows evaluates the constraints at the start.
func (e *Evaluator) beginRows() error {
	values, err := e.Oracle.Rows(e.X)
	if err != nil {
		return err
	}
	if j := vec.FirstNonFinite(values); j >= 0 {
		e.Violation = math.NaN()
		return fmt.Errorf("%w: %s is not finite", ErrStart, e.Oracle.RowName(j))
	}
	copy(e.Rows.Values, values)
	e.Rows.Jacobian, e.Rows.linearizedAt = sparse.New(e.Oracle.JacobianPattern()), -1
	e.weighRows(e.X)
	if err := e.Linearize(); err != nil {
		return err
	}
	slopes := e.Rows.Jacobian.Values
	if k := vec.FirstNonFinite(slopes); k >= 0 && e.UseGradient {
		j, i := e.Rows.Jacobian.Place(k)
		return fmt.Errorf("%w: the gradient of %s is %v in component %d", ErrStart, e.Oracle.RowName(j), slopes[k], i)
	}
	return nil
}

// moveRows makes the constraints those of x, the last point, unless they are not
// finite there. It is the best point if it is feasible and lower, or violates less.
func (e *Evaluator) moveRows(x []float64) error {
	values, err := e.Oracle.Rows(x)
	if err != nil {
		return err
	}
	if vec.FirstNonFinite(values) >= 0 {
		return ErrNotFinite
	}
	if e.UseGradient {
		jac, err := e.Jacobian(x)
		if err != nil {
			return err
		}
		if vec.FirstNonFinite(jac.Values) >= 0 {
			return ErrNotFinite
		}
		copy(e.Rows.Jacobian.Values, jac.Values)
		e.Rows.linearizedAt = e.Moves + 1
	}
	copy(e.Rows.Values, values)
	e.weighRows(x)
	better := e.Feasible || !e.bestFeasible && e.Violation < e.bestViolation
	if e.Feasible == e.bestFeasible && (e.Feasible || e.Violation == e.bestViolation) {
		better = e.last.f <= e.best.f
	}
	if better {
		e.last.isBest, e.bestViolation, e.bestFeasible = true, e.Violation, e.Feasible
	}
	return nil
}

// Linearize makes sure that the Jacobian, and with it the tolerances, are those of the iterate.
func (e *Evaluator) Linearize() error {
	if e.Oracle.Constraints == nil || e.Rows.linearizedAt == e.Moves {
		return nil
	}
	e.Oracle.RememberRows(e.X, e.Rows.Values) // or the count of calls would depend on whether the run was resumed
	jac, err := e.Diff.Jacobian(e.X)
	if err != nil {
		return err
	}
	copy(e.Rows.Jacobian.Values, jac.Values)
	e.Rows.linearizedAt = e.Moves
	e.weighRows(e.X)
	if e.AtBest() {
		e.bestViolation, e.bestFeasible = e.Violation, e.Feasible
	}
	return nil
}

// Constraints returns the rows at x, valid until the next call.
func (e *Evaluator) Constraints(x []float64) ([]float64, error) {
	if e.Rows.Jacobian != nil && slices.Equal(x, e.X) {
		return e.Rows.Values, nil
	}
	return e.Oracle.Rows(x)
}

// Jacobian returns their gradients, likewise.
func (e *Evaluator) Jacobian(x []float64) (*sparse.Matrix, error) {
	if e.Rows.Jacobian != nil && slices.Equal(x, e.X) {
		return e.Rows.Jacobian, e.Linearize()
	}
	return e.Diff.Jacobian(x)
}

// RefineRows is Refine for the constraints.
func (e *Evaluator) RefineRows() (bool, error) {
	r := &e.Rows
	if r.Jacobian == nil {
		return false, nil
	}
	if noisier, err := e.Diff.MeasureRowNoise(e.Point(), r.Values, r.Jacobian); !noisier {
		return false, err
	}
	r.linearizedAt = -1
	e.Revisions++
	if err := e.Linearize(); err != nil {
		return true, err
	}
	// The slopes before were mostly noise, and made the terms look huge.
	e.Diff.TieRowNoise(e.X, r.Values, r.Jacobian)
	e.weighRows(e.X)
	if e.Feasible && !e.bestFeasible { // the least violation so far was luck
		e.focusIterate()
		e.promoteLast()
	}
	if e.AtBest() {
		e.bestViolation, e.bestFeasible = e.Violation, e.Feasible
	}
	return true, nil
}

// archiveRows leaves those of format 1, which has none, to Recognize.
func (e *Evaluator) archiveRows(a archive.Archive) {
	r := &e.Rows
	if e.Oracle.Constraints == nil || a.Version() == 1 {
		return
	}
	if r.Jacobian == nil {
		r.Jacobian = sparse.New(e.Oracle.JacobianPattern())
	}
	if slices.ContainsFunc(e.Oracle.Constraints, func(c oracle.Constraint) bool { return c.Pattern != nil && !c.Linear }) {
		a.Match("hash of the patterns", r.Jacobian.Hash())
	}
	a.Floats("values", r.Values)
	a.Floats("Jacobian", r.Jacobian.Values)
	a.Int("linearized at", &r.linearizedAt)
	a.Floats("tolerance", r.Tolerance)
	a.Floats("rounding", r.Rounding)
	a.Bool("feasible", &e.Feasible)
	a.Bool("best is feasible", &e.bestFeasible)
}

// recognizeRows is Recognize for the constraints.
func (e *Evaluator) recognizeRows(agreement float64) error {
	saved := e.Violation
	if e.Rows.Jacobian == nil {
		if err := e.beginRows(); err != nil {
			return fmt.Errorf("%w: %w", archive.ErrMismatch, err)
		}
		e.bestFeasible = e.bestViolation <= slices.Max(e.Rows.Tolerance)
	}
	violation, err := e.Oracle.Violation(e.X)
	if err == nil && !(math.Abs(violation-saved) <= agreement*saved+slices.Max(e.Rows.Tolerance)) {
		return fmt.Errorf("%w: the constraints at its point were missed by %v, but now by %v", archive.ErrMismatch, saved, violation)
	}
	return err
}
