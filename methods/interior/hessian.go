package interior

import (
	"cmp"
	"math"

	"github.com/nadir/nadir/internal/qp"
	"github.com/nadir/nadir/methods"
)

// hessian is W, the Hessian of the Lagrangian or a model of it, as entries of the KKT matrix.
type hessian interface {
	// entries counts them, and pattern lists them. They may reach into twice pairs
	// rows beyond those of v, which add as many positive eigenvalues as negative ones.
	entries() int
	pattern(add func(row, col int))
	pairs() int
	// evaluate makes W that of objective·f − yᵀc at the iterate.
	evaluate(objective float64, y []float64) error
	// store writes the entries of W, scaled on both sides, or if it is not wanted those of a zero matrix.
	store(values, scale []float64, wanted bool)
	// curvature returns Σ |Wᵢᵢ|·sizeᵢ², or 0 for a model.
	curvature(size []float64) float64

	// A model learns from each step, and the change that it made in the gradient. It may overwrite both.
	learns() bool
	update(step, change []float64)
	reset()
	archive(methods.Archive)
}

// chooseHessian returns the maker of the one that suits the run, and its number of entries.
func chooseHessian(s *solver) (func() hessian, float64) {
	const denseUpTo, defaultPairs = 200, 10
	n := float64(s.n)
	start, cols := s.run.HessianPattern()
	switch {
	case start != nil:
		return func() hessian { return &exact{s.run, start, cols, vector(len(cols))} }, float64(len(cols))
	case s.n <= denseUpTo && s.Memory == 0:
		return func() hessian { return &full{s: s, b: qp.NewFactor(s.n)} }, n * n
	}
	pairs := cmp.Or(s.Memory, defaultPairs)
	return func() hessian { return newLimited(s, pairs) }, 3 * n * float64(pairs)
}

// exact is the Hessian that the run supplies.
type exact struct {
	run         *methods.Run
	start, cols []int
	values      []float64
}

func (h *exact) entries() int              { return len(h.cols) }
func (h *exact) pairs() int                { return 0 }
func (h *exact) learns() bool              { return false }
func (h *exact) update(_, _ []float64)     {}
func (h *exact) reset()                    {}
func (h *exact) archive(a methods.Archive) { a.Match("Hessian", "exact") }

func (h *exact) pattern(add func(row, col int)) {
	for i, end := range h.start[1:] {
		for _, col := range h.cols[h.start[i]:end] {
			add(i, col)
		}
	}
}

func (h *exact) evaluate(objective float64, y []float64) error {
	if len(h.cols) == 0 {
		return nil
	}
	return h.run.LagrangianHessian(h.values, h.run.X(), objective, y)
}

func (h *exact) store(values, scale []float64, wanted bool) {
	if !wanted {
		clear(values)
		return
	}
	for i, end := range h.start[1:] {
		for k := h.start[i]; k < end; k++ {
			values[k] = scale[i] * h.values[k] * scale[h.cols[k]]
		}
	}
}

func (h *exact) curvature(size []float64) (sum float64) {
	for i, end := range h.start[1:] {
		if end > h.start[i] && h.cols[end-1] == i {
			sum += math.Abs(h.values[end-1]) * size[i] * size[i]
		}
	}
	return sum
}
