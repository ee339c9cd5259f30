package methods

import (
	"errors"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/linesearch"
)

// Descent is the Method made of a search direction and a line search. It takes
// the params of [Params.LineSearch].
type Descent struct {
	Name, Summary string
	// Supports is as in Info. Bounds asks nothing of the direction.
	Supports Feature
	// Rescalable is as in Info.
	Rescalable bool
	// NewDirection returns the direction for one run. It may set run's hooks.
	NewDirection func(run *Run) Direction
	// LineSearch is linesearch.Wolfe if nil.
	LineSearch linesearch.Searcher
}

// Info implements Method.
func (d Descent) Info() Info {
	return Info{Name: d.Name, Summary: d.Summary, Needs: Gradient, Supports: d.Supports, Rescalable: d.Rescalable}
}

// Configure implements Configurable.
func (d Descent) Configure(params *Params) Method {
	params.LineSearch(&d.LineSearch, linesearch.Wolfe{})
	return d
}

// Start implements Method.
func (d Descent) Start(run *Run) (Stepper, error) {
	if d.NewDirection == nil {
		return nil, errors.New("Descent.NewDirection is nil")
	}
	var freeGrad []float64
	if lower, _ := run.Bounds(); lower != nil {
		freeGrad = make([]float64, run.Dim())
	}
	return descend(run, d.NewDirection(run), d.LineSearch, freeGrad)
}

// Policy is a quasi-Newton estimate of the inverse Hessian. A value serves one
// run. If it has a method Archive(Archive), that run can be checkpointed.
type Policy interface {
	// Update learns that the gradient changed by y when x changed by s. It is
	// called only if sᵀy > 0, and must copy what it keeps.
	Update(s, y []float64)
	// MulInverse stores the product of the estimate and v in dst.
	MulInverse(dst, v []float64)
}

// QuasiNewton returns the method that searches along −H·g, where H is a Policy
// made for n variables. When H stops giving descent it is replaced by a new one.
func QuasiNewton(name string, newPolicy func(n int) Policy) Descent {
	return Descent{
		Name:    name,
		Summary: "quasi-Newton method with a line search",
		NewDirection: func(run *Run) Direction {
			d := &policyDirection{n: run.Dim(), newPolicy: newPolicy, policy: newPolicy(run.Dim())}
			run.Report = func(details *Details) { details.InverseHessian = NewOperator(d.n, d.policy.MulInverse) }
			if _, ok := d.policy.(archiver); ok {
				run.Archive = d.archive
			}
			return d
		},
	}
}

type archiver interface{ Archive(Archive) }

type policyDirection struct {
	n         int
	newPolicy func(n int) Policy
	policy    Policy
	updated   bool
}

func (d *policyDirection) Aim(line *Line) error {
	d.policy.MulInverse(line.Dir, line.Grad)
	vec.Scale(line.Dir, line.Dir, -1)
	if !d.updated {
		line.Step = 0
	}
	return nil
}

func (d *policyDirection) Update(move *Move) {
	if _, constant := d.policy.(Identity); move.Curved() && !constant {
		d.policy.Update(move.S, move.Y)
		d.updated = true
	}
}

func (d *policyDirection) Reset() bool {
	if !d.updated {
		return false
	}
	d.policy, d.updated = d.newPolicy(d.n), false
	return true
}

func (d *policyDirection) archive(a Archive) {
	a.Bool("policy updated", &d.updated)
	if policy, ok := d.policy.(archiver); ok {
		policy.Archive(a)
	}
}

// Identity is the Policy that learns nothing, which gives gradient descent.
type Identity struct{}

// Update implements Policy.
func (Identity) Update(_, _ []float64) {}

// MulInverse implements Policy.
func (Identity) MulInverse(dst, v []float64) { copy(dst, v) }

// Archive has nothing to list.
func (Identity) Archive(Archive) {}
