package curvature

import (
	"errors"

	"github.com/nadir/nadir/methods"
)

// Hessian is the Matrix of a run's objective. It is a function of the iterate
// alone, so a checkpoint needs none of it.
type Hessian struct {
	*Matrix
	run     *methods.Run
	version int
}

// NewHessian returns the Hessian of a run, not yet evaluated.
func NewHessian(run *methods.Run) (*Hessian, error) {
	if err := run.Reserve(Size(run.Dim())); err != nil {
		return nil, err
	}
	return &Hessian{Matrix: NewMatrix(run.Dim()), run: run}, nil
}

// Refresh evaluates the Hessian at the iterate, unless that has been done.
func (h *Hessian) Refresh() error {
	if h.version == h.run.Version() {
		return nil
	}
	if err := h.run.Hessian(h.H); err != nil {
		return err
	}
	h.version = h.run.Version()
	return nil
}

// Convex is a Confirm hook. It refuses a point of negative curvature whatever the
// tolerance, so the method goes on, or is stuck and the verdict finds the way down.
func (h *Hessian) Convex() (bool, error) {
	err := h.Refresh()
	if errors.Is(err, methods.ErrHessian) {
		return true, nil // as at the minimum of |x|^1.5
	}
	return err == nil && !h.Concave(), err
}
