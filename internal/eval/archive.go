package eval

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/diff"
	"github.com/nadir/nadir/internal/vec"
)

// Archive saves or restores the evaluator between two iterations.
func (e *Evaluator) Archive(a archive.Archive) {
	a.Match("gradient source", e.gradientSource())
	e.archiveDomain(a)
	a.Floats("x", e.X)
	a.Float("previous f", &e.PrevF)
	a.Float("first f", &e.StartF)
	a.Float("gradient norm", &e.GradNorm)
	a.Float("x norm", &e.XNorm)
	a.Float("step norm", &e.StepNorm)
	a.Float("step", &e.Step)
	a.Float("slope", &e.Slope)
	a.Float("violation", &e.Violation)
	a.Float("best violation", &e.bestViolation)
	a.Bool("zeroed", &e.Oracle.Zeroed)
	a.Int("moves", &e.Moves)
	a.Int("revisions", &e.Revisions)

	e.archiveRecord(a.Section("iterate"), &e.here, 0)
	e.archiveRecord(a.Section("last"), &e.last, 1)
	e.archiveRecord(a.Section("best"), &e.best, 2)
	if a.Loading() && a.Err() == nil {
		e.F, e.Diff.Fall = e.here.f, math.Abs(e.StartF-e.here.f)
		if e.here.grad != noGrad {
			e.G = e.grads[e.here.grad]
		}
	}

	e.archiveRows(a.Section("constraints"))

	counts := a.Section("counts")
	counts.Int("func", &e.Oracle.Counts.Func)
	counts.Int("grad", &e.Oracle.Counts.Grad)
	counts.Int("hess", &e.Oracle.Counts.Hess)
	counts.Int("constraint", &e.Oracle.Counts.Constraint)
	counts.Int("batches", &e.Oracle.Counts.Batches)
	counts.Float("rows", &e.Oracle.Counts.Rows)

	e.Diff.Archive(a, e.Differenced())
}

func (e *Evaluator) archiveDomain(a archive.Archive) {
	if a.Version() == 1 {
		var largest float64
		a.Float("typical size", &largest)
		a.Retire("longest step")
		e.Domain.Visit(largest)
		return
	}
	e.Domain.Archive(a.Section("domain"))
	if a.Loading() && e.Domain.Unit != nil {
		e.L1 = slices.Clone(e.L1)
		vec.Mul(e.L1, e.L1, e.Domain.Unit)
		e.findPatterns()
	}
}

func (e *Evaluator) gradientSource() string {
	if e.Differenced() {
		return "differences"
	}
	return "given or unused"
}

// archiveRecord restores a gradient into the given slot. Between iterations a
// record is the iterate or has its own storage.
func (e *Evaluator) archiveRecord(a archive.Archive, r *record, slot int) {
	hasGrad := r.grad != noGrad
	a.Bool("is iterate", &r.onRay)
	a.Bool("is best", &r.isBest)
	a.Bool("has f", &r.hasF)
	a.Bool("has gradient", &hasGrad)
	a.Float("f", &r.f)
	a.Float("smooth f", &r.smooth)
	if !r.onRay {
		a.Floats("x", e.storage(r))
	}
	switch {
	case !hasGrad:
		r.grad = noGrad
	case r.onRay && r != &e.here:
		r.grad = e.here.grad
	default:
		if a.Loading() {
			e.prepareGradients()
			r.grad = slot
		}
		a.Floats("gradient", e.grads[r.grad])
	}
}

func (e *Evaluator) prepareGradients() {
	if e.grads[0] == nil {
		copy(e.grads[:], vec.Vectors(len(e.grads), len(e.X)))
	}
}

// Recognize checks that the objective at a restored iterate has the value that
// was saved. The call is not counted, so that the counts are those of a run
// that was never interrupted.
func (e *Evaluator) Recognize() error {
	// Another machine may round differently.
	const agreement = 1e-9
	o := &e.Oracle
	err := o.Uncounted(func() error {
		f, err := o.Probe(0, e.X, func([]float64, float64) {})
		want, rounding := e.here.smooth, diff.AssumedNoise*math.Abs(e.StartF)
		if err == nil && !(math.Abs(f-want) <= agreement*math.Abs(want)+rounding+e.Noise()) {
			return fmt.Errorf("%w: the objective at its point was %v, but is now %v", archive.ErrMismatch, want, f)
		}
		if err != nil || o.Constraints == nil {
			return err
		}
		return e.recognizeRows(agreement)
	})
	if !errors.Is(err, archive.ErrMismatch) {
		return nil // a run that is canceled ends before it takes a step
	}
	return err
}
