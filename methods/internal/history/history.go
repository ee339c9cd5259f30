// Package history holds the limited-memory BFGS matrix: the last few pairs
// (s, y) over a diagonal initial matrix. L-BFGS, L-BFGS-B, OWL-QN and oLBFGS share it.
package history

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/fused"
)

// Scaling is the choice of the initial matrix.
type Scaling int

// The values are those of lbfgs.Scaling.
const (
	// Diagonal is the update of Gilbert and Lemaréchal (1989), scaled so that yᵀH₀y = sᵀy.
	Diagonal Scaling = iota + 1
	// Scalar is (sᵀy/yᵀy)·I, from the newest pair.
	Scalar
	// Fixed leaves Gamma to the caller; it begins as 1.
	Fixed
)

// ScalingNames are the words for Scaling, from 0.
var ScalingNames = []string{"default", "diagonal", "scalar", "identity"}

// Config describes a history.
type Config struct {
	Memory        int     // 0: the default
	DefaultMemory int     // 0: that of L-BFGS
	Scaling       Scaling // 0: the default
	// Classic chooses the published defaults, and a first step of length 1.
	Classic bool
	Float32 bool // store the pairs as float32
	// ExtraSlot keeps room for one more pair. Without it the direction overwrites
	// the oldest pair, which is then lost even if the new one is skipped.
	ExtraSlot bool
	// Reduced drops from y the variables that did not move, so that the matrix
	// estimates the Hessian of the others alone.
	Reduced bool
}

// savedAs is the form of the settings in a checkpoint.
const savedAs = "memory %d, scaling %d, float32 %t"

// complete checks c and fills in the defaults for n variables.
func (c *Config) complete(run *methods.Run, n int) error {
	if c.Memory < 0 {
		return fmt.Errorf("the Memory (param maxcor) is %d; want 1 or more", c.Memory)
	}
	if c.Scaling < 0 || c.Scaling > Fixed {
		return fmt.Errorf("the Scaling %d is none of the constants", c.Scaling)
	}
	memory, scaling, single := 10, Scalar, false
	if !c.Classic {
		scaling = Diagonal
		if n <= 10_000 { // more pairs cost little here, though far more than n add nothing
			memory = min(30, 2*n+2)
		}
	}
	memory = cmp.Or(c.DefaultMemory, memory)
	run.Saved("history", savedAs, &memory, &scaling, &single)
	c.Memory, c.Scaling, c.Float32 = cmp.Or(c.Memory, max(memory, 1)), cmp.Or(c.Scaling, min(scaling, Fixed)), c.Float32 || single
	return nil
}

// Filter prepares the vector of a product and adjusts its result, each while
// the block is in the cache.
type Filter interface {
	// Before fills in a block of the vector.
	Before(lo, hi int)
	// After may change a block of the result, and returns its share of the slope.
	After(lo, hi int) float64
}

// Pairs is the matrix: the correction pairs, and the initial inverse H₀ = γ·diag(Diag)⁻¹.
type Pairs struct {
	Config
	Space *vec.Space
	// K is the number of pairs, and S and Y hold them, oldest first.
	K    int
	S, Y vec.Columns
	// Diag is nil for the identity, unless KeepDiagonal was called.
	Diag  []float64
	Gamma float64

	slotsS, slotsY vec.Columns
	sy             []float64 // sᵢᵀyⱼ at i·Memory + j

	// Pending says that the update for the newest pair, NewS and NewY, awaits the next sweeps.
	Pending    bool
	NewS, NewY []float64
	newSY      float64
	newScale   float64 // the factor by which the stored copy differs

	// Filter, if set, takes part in the sweeps of Descent.
	Filter Filter

	update   diagonalUpdate
	updating updateSweep
	product  product
	short    bool // whether products take the two-loop recursion
}

// New returns an empty history for the run.
func New(run *methods.Run, c Config) (*Pairs, error) {
	space := fused.Space(run)
	if err := c.complete(run, space.Total()); err != nil {
		return nil, err
	}
	n, m := space.Len(), c.Memory
	floats := float64(m) * float64(n)
	if !c.Float32 {
		floats *= 2
	}
	if err := run.Reserve(floats + float64(m)*float64(m)); err != nil {
		return nil, fmt.Errorf("with Memory (param maxcor) %d, %w", m, err)
	}

	h := &Pairs{Config: c, Space: space, Gamma: 1}
	slots := m
	if c.Float32 {
		v := space.Vectors(2)
		h.NewS, h.NewY = v[0], v[1]
	} else if c.ExtraSlot {
		slots++
	}
	h.slotsS, h.slotsY = space.Columns(slots, c.Float32), space.Columns(slots, c.Float32)
	small := make([]float64, m*m+3*m)
	h.sy, h.product.sg, h.product.alpha, h.product.coef = small[:m*m], small[m*m:][:m], small[m*m+m:][:m], small[m*m+2*m:]
	h.product.h, h.short = h, n < shortBelow && !c.Float32 && !space.Split()
	space.Reserve(2*m + 2)
	if c.Scaling == Diagonal {
		h.KeepDiagonal()
	}
	h.resize(0)
	return h, nil
}

// KeepDiagonal makes Diag an explicit vector even if it stays all ones.
func (h *Pairs) KeepDiagonal() {
	if h.Diag == nil {
		h.Diag = h.Space.Vectors(1)[0]
		h.resetDiagonal()
	}
}

func (h *Pairs) resetDiagonal() {
	for i := range h.Diag {
		h.Diag[i] = 1
	}
}

func (h *Pairs) resize(k int) {
	h.K = k
	h.S.ViewFirst(&h.slotsS, k)
	h.Y.ViewFirst(&h.slotsY, k)
}

// SY returns sᵢᵀyⱼ. It is known for i > j only if SetNewestProducts is given the rows.
func (h *Pairs) SY(i, j int) float64 { return h.sy[i*h.Memory+j] }

// Lend returns the storage in which Update expects the next pair. Until then it
// serves as work space: s for the direction, y for whatever leads to it.
func (h *Pairs) Lend() (s, y []float64) {
	if h.Float32 {
		return h.NewS, h.NewY
	}
	slot := h.K % h.slotsS.Len()
	return h.slotsS.Wide(slot), h.slotsY.Wide(slot)
}

// DropOldest forgets one pair. The lent storage stays the same.
func (h *Pairs) DropOldest() {
	slots := h.slotsS.Len()
	h.slotsS.Rotate(slots)
	h.slotsY.Rotate(slots)
	if h.Memory > 1 {
		copy(h.sy, h.sy[h.Memory+1:])
	}
	h.resize(h.K - 1)
}

// Aim makes the history, with Lend, Update and Reset, the direction of L-BFGS.
func (h *Pairs) Aim(line *methods.Line) error {
	h.AimAgainst(line, line.Grad)
	return nil
}

// AimAgainst makes −H·g the direction of the line, whose Dir must be the lent s.
func (h *Pairs) AimAgainst(line *methods.Line, g []float64) {
	first := h.isIdentity()
	line.Slope, line.LocalCurvature = h.Descent(g), !h.Classic
	if first {
		line.Step = 0
		if h.Classic {
			line.Step = 1 / h.Space.Norm(g)
		}
	}
}

// isIdentity reports whether the matrix is still the identity.
func (h *Pairs) isIdentity() bool { return h.K == 0 && h.Gamma == 1 }

// Update adds the pair in the lent storage, unless it shows no curvature.
func (h *Pairs) Update(move *methods.Move) {
	if move.Curved() {
		h.Push(move.SY, move.YY)
	}
}

// Push adds the pair in the lent storage, given its sᵀy > 0 and yᵀy. A product
// must have been taken since the last Push.
func (h *Pairs) Push(sy, yy float64) {
	h.NewS, h.NewY = h.Lend()
	if h.K == h.Memory {
		h.DropOldest()
	}
	h.Pending, h.newSY, h.newScale = true, sy, 1
	if h.Float32 {
		// Scaling s and y alike leaves the matrix as it is; sᵀy ≈ 1 keeps them in float32's range.
		_, exponent := math.Frexp(sy)
		h.newScale = math.Ldexp(1, -exponent/2)
	}
	if h.Scaling == Scalar {
		h.Gamma = sy / yy
	}
	h.resize(h.K + 1)
}

// Reset forgets everything, and reports whether there was anything.
func (h *Pairs) Reset() bool {
	if h.isIdentity() {
		return false
	}
	h.Pending, h.Gamma = false, 1
	h.resetDiagonal()
	h.resize(0)
	return true
}

// Report gives the inverse matrix to the result. The run's Space and sweeps lead
// to the objective and its data, so the result gets a copy without them.
func (h *Pairs) Report(details *methods.Details) {
	if h.Space.Split() {
		return
	}
	n, final := h.Space.Len(), *h
	final.Space, final.Filter, final.updating = vec.NewSpace(n, 1, nil), nil, updateSweep{}
	final.product = product{h: &final, sg: h.product.sg, alpha: h.product.alpha, coef: h.product.coef}
	details.InverseHessian = methods.NewOperator(n, func(dst, v []float64) { final.multiply(dst, dst, v, 1, nil) })
}

// Archive lists the state between two iterations.
func (h *Pairs) Archive(a methods.Archive) {
	a.Match("history", fmt.Sprintf(savedAs, h.Memory, h.Scaling, h.Float32))
	k := h.K
	a.Int("pairs", &k)
	h.resize(min(max(k, 0), h.Memory))
	a.Bool("fresh", &h.Pending)
	a.Float("gamma", &h.Gamma)
	a.Float("newest sy", &h.newSY)
	a.Float("newest scale", &h.newScale)
	a.Floats("sy", h.sy)
	a.Floats("diagonal", h.Diag)

	var wide []float64
	if h.Float32 {
		wide = make([]float64, h.Space.Len())
	}
	for j := range h.K {
		archiveColumn(a, "s"+strconv.Itoa(j), &h.S, j, wide)
		archiveColumn(a, "y"+strconv.Itoa(j), &h.Y, j, wide)
	}
	switch {
	case !h.Pending:
	case h.Float32:
		a.Floats("newest s", h.NewS)
		a.Floats("newest y", h.NewY)
	case h.K > 0:
		h.NewS, h.NewY = h.S.Wide(h.K-1), h.Y.Wide(h.K-1)
	}
}

// archiveColumn passes a float32 column through wide.
func archiveColumn(a methods.Archive, name string, columns *vec.Columns, j int, wide []float64) {
	if wide == nil {
		a.Floats(name, columns.Wide(j))
		return
	}
	for i := range wide {
		wide[i] = columns.At(i, j)
	}
	a.Floats(name, wide)
	columns.Store(j, 0, wide, 1)
}
