// Package history holds the limited-memory BFGS matrix: the last few pairs
// (s, y) over a diagonal initial matrix. L-BFGS, L-BFGS-B, OWL-QN and oLBFGS share it.
package history

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/nadir/nadir/internal/eval"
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

// Precision is the choice of how the pairs are stored.
type Precision int

// BySize is Single from singleFrom, and otherwise, or when Classic, Double.
const (
	Double Precision = iota
	Single
	BySize
)

// singleFrom elements in S make a history of doubles that fills a second-level cache.
const singleFrom = 1 << 16

// PrecisionOf returns the choice that a method's fields Float32 and Float64 make.
func PrecisionOf(single, double bool) (Precision, error) {
	switch {
	case single && double:
		return 0, errors.New("the fields Float32 and Float64 exclude each other")
	case single:
		return Single, nil
	case double:
		return Double, nil
	}
	return BySize, nil
}

// ReadPrecision reads the param "float32" into those fields.
func ReadPrecision(params *methods.Params, single, double *bool) {
	if params.Bool("float32", single) {
		*double = !*single
	}
}

// Config describes a history.
type Config struct {
	Memory        int     // 0: the default
	DefaultMemory int     // 0: that of L-BFGS
	Scaling       Scaling // 0: the default
	// Classic chooses the published defaults, and a first step of length 1.
	Classic bool
	// Precision is that of the pairs. Only a history that aims a line can be other than Double.
	Precision Precision
	// Compact is for L-BFGS-B, which has bounds and forms its own products. Diag is then always Wide.
	Compact bool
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
	memory, scaling := 10, Scalar
	if !c.Classic {
		scaling = Diagonal
		if n <= 10_000 { // more pairs cost little here, though far more than n add nothing
			memory = min(30, 2*n+2)
		}
	}
	memory = cmp.Or(c.DefaultMemory, memory)
	single := !c.Classic && float64(cmp.Or(c.Memory, memory))*float64(n) >= singleFrom
	run.Saved("history", savedAs, &memory, &scaling, &single)
	c.Memory, c.Scaling = cmp.Or(c.Memory, max(memory, 1)), cmp.Or(c.Scaling, min(scaling, Fixed))
	if c.Precision == BySize {
		c.Precision = Double
		if single {
			c.Precision = Single
		}
	}
	return nil
}

// Filter prepares the vector of a product and adjusts its result, each while
// the block is in the cache.
type Filter interface {
	// Before fills in a block of the vector from that of the gradient, and returns it.
	Before(lo int, g []float64) []float64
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
	// Diag is empty for the identity.
	Diag  vec.Diagonal
	Gamma float64

	slots, oldest int       // of the intake's rings
	sy, syRoom    []float64 // sᵢᵀyⱼ is at i·Memory + j of sy, which slides along its room as pairs are dropped
	dir           []float64 // the direction, where no column can hold it

	// Pending says that the update for the newest pair awaits the next sweeps.
	Pending bool
	newSY   float64
	updates bool // whether it changes the diagonal

	// Filter, if set, takes part in the sweeps of AimAgainst.
	Filter Filter
	// Ray is the run's search line.
	Ray     *eval.Ray
	iterate *eval.Iterate

	intake  intake
	product product
	short   bool // whether products take the two-loop recursion
}

// slides is how many pairs are dropped for each time that SᵀY is moved.
const slides = 8

// New returns an empty history for the run.
func New(run *methods.Run, c Config) (*Pairs, error) {
	space := fused.Space(run)
	if err := c.complete(run, space.Total()); err != nil {
		return nil, err
	}
	n, m, single := space.Len(), c.Memory, c.Precision == Single
	floats := float64(m) * float64(n)
	if !single {
		floats *= 2
	}
	if err := run.Reserve(floats + float64(m)*float64(m)); err != nil {
		return nil, fmt.Errorf("with Memory (param maxcor) %d, %w", m, err)
	}

	h := &Pairs{Config: c, Space: space, Gamma: 1, Ray: fused.Ray(run), iterate: fused.Iterate(run), slots: m}
	if c.ExtraSlot {
		h.slots++
	}
	if single {
		h.dir = space.Vectors(1)[0]
	}
	h.intake.S, h.intake.Y = space.Rings(h.slots, single)
	room := m*m + slides*(m+1)
	small := make([]float64, room+5*m+2+normCount)
	h.sy, h.syRoom, small = small[:m*m:room], small[:room:room], small[room:]
	h.product.Alpha, h.product.Coef, h.product.sums, h.intake.sums = small[:m], small[m:2*m], small[2*m:3*m+2], small[3*m+2:]
	h.product.h, h.intake.h, h.short = h, h, n < shortBelow && !single && !space.Split()
	h.product.S, h.product.Y, h.product.Diag, h.intake.Diag = &h.S, &h.Y, &h.Diag, &h.Diag
	space.Reserve(len(h.intake.sums) + eval.CommitWidth)
	if single {
		space.ReserveScratch(max(vec.SweepScratch, eval.CommitScratch), false)
	}
	if c.Scaling == Diagonal || c.Compact {
		h.Diag = space.Diagonal(single && !c.Compact)
		h.resetDiagonal()
	}
	h.resize(0)
	return h, nil
}

func (h *Pairs) resetDiagonal() {
	vec.Fill(h.Diag.Wide, 1)
	vec.Fill(h.Diag.Narrow, 1)
}

func (h *Pairs) resize(k int) {
	h.K = k
	h.S.ViewOf(&h.intake.S, h.oldest, h.oldest+k)
	h.Y.ViewOf(&h.intake.Y, h.oldest, h.oldest+k)
}

// SY returns sᵢᵀyⱼ. It is known for i > j only if SetNewestProducts is given the rows.
func (h *Pairs) SY(i, j int) float64 { return h.sy[i*h.Memory+j] }

// Lend returns the storage in which Update expects the next pair. Until then it
// serves as work space: s for the direction, y for whatever leads to it. In
// single precision there is no y, and the pair comes from the Ray.
func (h *Pairs) Lend() (s, y []float64) {
	if h.Precision == Single {
		return h.dir, nil
	}
	return h.intake.S.Wide(h.lent()), h.intake.Y.Wide(h.lent())
}

// lent returns the slot of the next pair: a free one, or else the oldest pair's.
func (h *Pairs) lent() int { return h.oldest + h.K }

// DropOldest forgets one pair. The lent storage stays the same.
func (h *Pairs) DropOldest() {
	if h.oldest++; h.oldest == h.slots {
		h.oldest = 0
	}
	size, step := len(h.sy), h.Memory+1
	if cap(h.sy) < size+step {
		h.sy = h.syRoom[:copy(h.syRoom, h.sy)]
	}
	h.sy = h.sy[step : step+size]
	h.resize(h.K - 1)
}

// Aim makes the history, with Lend, Update and Reset, the direction of L-BFGS.
func (h *Pairs) Aim(line *methods.Line) error {
	h.AimAgainst(line, line.Grad)
	return nil
}

// AimAgainst makes −H·g the direction of the line, whose Dir must be the lent s.
// The vector g is the line's Grad, or what the Filter makes of that.
func (h *Pairs) AimAgainst(line *methods.Line, g []float64) {
	first, p := h.isIdentity(), &h.product
	p.grad, p.trial = line.Grad, !first && !h.short
	if !h.short {
		h.Expect(line)
	}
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
		h.intake.arrive()
	}
}

// Push adds the pair in the lent storage, given its sᵀy > 0 and yᵀy. A product
// must have been taken since the last Push.
func (h *Pairs) Push(sy, yy float64) {
	if h.K == h.Memory {
		h.DropOldest()
	}
	h.Pending, h.newSY, h.intake.version = true, sy, 0
	if h.Precision == Single {
		h.intake.SizeS, h.intake.SizeY = h.iterate.StepNorm, math.Sqrt(yy)
	}
	if h.Scaling == Scalar {
		h.Gamma = sy / yy
	}
	h.K++
	h.S.Grow()
	h.Y.Grow()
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

// Report hands the inverse matrix over to the result. It lets go of the run,
// which leads to the objective and its data.
func (h *Pairs) Report(details *methods.Details) {
	if h.Space.Split() {
		return
	}
	n, p := h.Space.Len(), &h.product
	h.Space, h.Filter, h.Ray, h.iterate, h.dir, h.intake.version = nil, nil, nil, nil, nil, 0
	p.filter, p.Dst, p.G, p.grad, p.trial = nil, nil, nil, nil, false
	details.InverseHessian = methods.NewOperator(n, func(dst, v []float64) {
		if h.Space == nil {
			h.Space = vec.NewSpace(n, 1, nil)
		}
		p.R = vec.View([][]float64{dst})
		h.multiply(dst, v, 1, nil)
	})
}
