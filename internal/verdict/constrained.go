package verdict

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/eval"
	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// lookWithin is the look under constraints, if there are any: the ordinary one,
// at the reduced problem. It leaves the lowest feasible point in j.lower.
func (j *Judge) lookWithin(thorough bool) (finding, error) {
	e := j.e
	if e.Oracle.Constraints == nil && j.Multipliers == nil {
		return j.look(thorough)
	}
	j.Looks++
	j.runaway = ""
	if e.Oracle.Constraints != nil && vec.FirstNonFinite(e.Rows.Jacobian.Values) >= 0 {
		return finding{doubt: edge}, nil
	}
	grad := make([]float64, len(e.X))
	if err := e.Gradient(grad, e.X); err != nil {
		return finding{}, err
	}
	if !j.suitsDense() {
		return j.lookProjected(grad, thorough)
	}
	fall := math.Abs(e.StartF - e.F)
	slight, sizes := max(e.Noise(), j.slightShare()*min(math.Abs(e.F), fall)), []float64(nil)
	if j.Multipliers != nil {
		u := j.dual(grad, nil)
		if fall, slight, sizes = u.fall(), u.worth(j.slightShare()), u.sizes; math.Abs(e.F) <= u.vanished() {
			slight = u.vanished()
		}
	}
	r := reduce(e, grad, sizes, slight)
	resolution, tolerated := e.Diff.Resolution(e.F), 0.0
	for k, row := range r.rows {
		resolution += math.Abs(r.multipliers[k]) * e.Rows.Rounding[row]
		tolerated += math.Abs(r.multipliers[k]) * e.Rows.Tolerance[row]
	}
	if r.runaway >= 0 {
		j.runaway = e.Oracle.RowName(r.runaway)
	}
	if len(r.start) == 0 {
		return finding{resolution: resolution}, nil
	}

	var err error
	inner := *j
	inner.vectors, inner.Multipliers = nil, nil // they have another length
	if inner.e, err = j.evaluatorOf(r); err != nil {
		return finding{doubt: edge}, r.err
	}
	inner.e.StartF, inner.e.XNorm, inner.e.Moves = e.F+fall, e.XNorm, e.Moves
	inner.e.Diff.Assume(e.F, fall, resolution)
	found, err := inner.look(thorough)
	j.lower = r.lowest
	if methods.StatusOf(err) == methods.BadGradient { // that of the reduced problem means nothing to the user
		found.doubt, err = undelivered, cmp.Or(j.Blame(), j.blameJacobian())
	}
	// A gain is not worth having if the violation that is tolerated would give as much.
	if found.finished == 0 && r.stationary && found.gain <= min(tolerated, slightGain*fall) {
		found.refutes = false
	}
	switch found.doubt {
	case edge, undefined: // at a degenerate point, constraints outside the working set may block every move
		if r.blocked && r.stationary {
			found.doubt = none
		}
	case undelivered: // f is too coarse to confirm so small a promise
		if r.stationary && agreement*found.promise <= found.resolution {
			found.doubt = none
		}
	case noisy: // the resolution that the reduced problem was given may be rounding alone
		if e.Diff.Roundoff(e.F) <= diff.AssumedNoise*max(math.Abs(e.F), r.most-e.F) {
			found.doubt = none
		}
	}
	return found, cmp.Or(r.err, err)
}

// suitsDense reports whether the problem is small enough for the reduced look, whose algebra is
// dense. A method that gives no multipliers is taken to have done as much in each of its steps.
// A quadratic program is its own model, so that look could add nothing to the sparse one.
func (j *Judge) suitsDense() bool {
	if j.Multipliers == nil {
		return j.entries() <= denseEntries
	}
	return j.entries() <= smallEntries && !j.quadratic()
}

// quadratic reports whether the problem is known to be a linear or quadratic program.
func (j *Judge) quadratic() bool {
	o := &j.e.Oracle
	return j.linear() || o.ObjectiveOnly && !slices.ContainsFunc(o.Constraints, func(c oracle.Constraint) bool { return !c.Linear })
}

// entries returns those of the reduced look's matrices.
func (j *Judge) entries() float64 {
	return float64(len(j.e.X)) * float64(len(j.e.X)+len(j.e.Rows.Values))
}

// multipliers returns the method's, or nil.
func (j *Judge) multipliers() []float64 {
	if j.Multipliers == nil {
		return nil
	}
	return j.Multipliers()
}

// restore brings some rows back to their targets, by a correct that moves x to remove
// the residual. It reports whether x is then feasible. Norms make all rows comparable.
func restore(e *eval.Evaluator, x []float64, rows []int, targets, residual, norms []float64, correct func()) (feasible bool, err error) {
	c := &e.Rows
	var values []float64
	for pass, before := 1, math.Inf(1); ; pass++ {
		e.Domain.Project(x)
		if values, err = e.Constraints(x); err != nil {
			return false, err
		}
		var worst float64
		for k, j := range rows {
			if residual[k] = targets[k] - values[j]; residual[k] != 0 {
				worst = max(worst, (math.Abs(residual[k])-c.Rounding[j])/norms[j])
			}
		}
		if !(worst > 0 && worst < before) || pass == maxCorrections {
			break
		}
		before = worst
		correct()
	}
	off := make([]float64, len(values))
	for k, j := range rows {
		off[j] = math.Abs(residual[k])
	}
	for j, value := range values {
		tolerance, rounding := e.Tolerance(j, value, x)
		if !(c.Miss(j, value) <= max(tolerance, c.Miss(j, c.Values[j])+rounding)) || off[j] > tolerance {
			return false, nil
		}
	}
	return true, nil
}

// evaluatorOf returns an evaluator at the start of the reduced problem, which has as much work behind it as the run.
func (j *Judge) evaluatorOf(r *reduced) (*eval.Evaluator, error) {
	p := &eval.Problem{X0: r.start, Lower: r.lower, Upper: r.upper}
	p.Func = r.value
	if !j.e.ByValues() {
		p.Grad, p.UseGradient = r.gradient, true
	}
	e := eval.New(context.Background(), p, vec.NewSpace(len(r.start), 1, nil))
	for k, size := range r.sizes {
		e.Domain.Learn(k, r.start[k], size)
	}
	err := e.Begin()
	e.Oracle.Counts.Grad, e.Oracle.Counts.Func = int(j.work()), int(j.work())*len(r.start)
	return e, err
}

// stuckOutside is Stuck at an infeasible iterate. The method may try other
// remedies once noise and wrong derivatives have been ruled out.
func (j *Judge) stuckOutside() error {
	e := j.e
	if e.Coarse() {
		_, err := e.Refine()
		return err
	}
	if version := e.Point().Version; version != j.stuckAt && j.refutations < maxRefutations {
		j.stuckAt = version
		j.refutations++
		return j.blameJacobian()
	}
	if ending := j.blameHessian(); ending != nil {
		return ending
	}
	return methods.End(methods.Stalled, "the method can go no further, at a point that misses a constraint by %.3g; try another start or method", e.Violation)
}

// blameJacobian is Blame for the gradients of the constraints.
func (j *Judge) blameJacobian() error {
	if j.suitsDense() {
		return j.auditRows(diff.Thorough)
	}
	return j.auditRows(diff.Quick)
}

func (j *Judge) auditRows(scope diff.Scope) error {
	e := j.e
	if e.Oracle.Constraints == nil {
		return nil
	}
	wrong, err := e.Diff.AuditJacobian(e.X, e.Rows.Values, e.Rows.Jacobian, scope)
	switch {
	case wrong == nil:
		return err
	case wrong.Unlisted:
		return methods.End(methods.BadGradient, "%s has a slope of %.6g in variable %d, which its Pattern lacks", e.Oracle.RowName(wrong.Row), wrong.Estimate, wrong.Column)
	}
	return methods.End(methods.BadGradient, "the gradient of %s does not match its values: component %d is %.6g, but differences give %.6g",
		e.Oracle.RowName(wrong.Row), wrong.Column, wrong.Given, wrong.Estimate)
}

// blameHessian is Blame for a sparse Hessian that the method may have used.
func (j *Judge) blameHessian() error {
	e := j.e
	if e.G == nil || !e.Diff.TookHessian() {
		return nil
	}
	wrong, err := e.Diff.AuditHessian(e.Point(), j.dual(e.G, j.multipliers()).y)
	switch {
	case errors.Is(err, diff.ErrHessian):
		return nil
	case wrong == nil:
		return err
	case wrong.Unlisted:
		return methods.End(methods.BadGradient, "element (%d, %d) of the Hessian is %.6g, but Problem.HessPattern lacks it", wrong.Row, wrong.Column, wrong.Estimate)
	}
	return methods.End(methods.BadGradient, "Problem.LagrangianHess does not match the gradients: element (%d, %d) is %.6g, but differences give %.6g; "+
		"minimize.CheckHessian compares them all", wrong.Row, wrong.Column, wrong.Given, wrong.Estimate)
}

// normalize multiplies slopes by the sizes of the variables, and scales them to
// a largest magnitude of 1. It returns what that was, or 1 if they are all 0.
func normalize(dst, slopes, sizes []float64) float64 {
	vec.Mul(dst, slopes, sizes)
	largest := cmp.Or(vec.MaxAbs(dst), 1)
	floats.Scale(1/largest, dst)
	return largest
}
