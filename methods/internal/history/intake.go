package history

import (
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// intake makes the first sweep over a new pair within the pass that moves the
// iterate and forms the pair. If the gradient changes after that, or the run
// resumes, the sweep is made again from the columns, with the same arithmetic.
type intake struct {
	h    *Pairs
	s, y vec.Columns // S and Y as they will be with the pair
	sums []float64   // the norms, and unless Compact Sᵀg and Sᵀy
	// expected says that the next move fills sums, and version is the run's for which they hold.
	expected bool
	version  int
}

// Expect has the step along the line, which is aimed, hand its pair to the history.
func (h *Pairs) Expect(line *methods.Line) {
	in, k := &h.intake, min(h.K+1, h.Memory)
	in.s.ViewOf(&h.slotsS, h.K+1-k, h.K+1)
	in.y.ViewOf(&h.slotsY, h.K+1-k, h.K+1)
	in.expected = true
	if h.Compact {
		k = 0
	}
	h.Ray.Fuse(line.Dir, in, in.sums[:normCount+2*k])
}

// Take implements eval.Intake.
func (in *intake) Take(lo int, s, y, g, sums []float64, scratch *vec.Scratch) {
	h := in.h
	if h.Reduced {
		vec.DropUnmoved(y, s)
	}
	if h.Precision == Single {
		h.slotsS.Store(h.K, lo, s)
		h.slotsY.Store(h.K, lo, y)
		s, y = h.slotsS.Block(h.K, lo, s), h.slotsY.Block(h.K, lo, y) // rounded
	}
	if !h.Compact {
		if h.Filter != nil {
			g = h.Filter.Before(lo, g)
		}
		k := in.s.Len()
		in.s.Dots2(sums[normCount:][:k], sums[normCount+k:], lo, g, y)
	}
	h.addNorms(lo, s, y, sums, scratch)
}

// Advances implements eval.Intake. A narrow pair is stored by the size of the one before.
func (in *intake) Advances(n int) bool {
	h := in.h
	if h.Scaling != Diagonal || h.K == 0 {
		return false
	}
	if h.Compact {
		return in.s.FusesInBox(n)
	}
	return in.s.Fuses(n, &h.Diag)
}

// Advance implements eval.Intake.
func (in *intake) Advance(lo int, m *vec.Move, sums []float64, scratch *vec.Scratch) (sy, yy, maxS, maxX, maxG float64) {
	h, k := in.h, in.s.Len()
	m.SizeS, m.SizeY = h.sizeS, h.sizeY
	if h.Compact {
		return in.s.FirstInBox(sums, lo, m, &in.y, h.Diag.Wide[lo:])
	}
	return in.s.FirstSweep(sums, sums[normCount:][:k], sums[normCount+k:], lo, m, &in.y, &h.Diag, scratch)
}

// arrive follows the move.
func (in *intake) arrive() {
	if in.expected {
		in.expected, in.version = false, in.h.run.Version()
	}
}

// holds reports whether sums are those of the pending pair and the present gradient.
func (in *intake) holds() bool {
	return in.version != 0 && in.h.Pending && in.version == in.h.run.Version()
}
