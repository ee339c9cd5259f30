package history

import (
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// intake makes the first sweep over a new pair within the pass that moves the
// iterate and forms the pair. If the gradient changes after that, or the run
// resumes, the sweep is made again from the columns, with the same arithmetic.
type intake struct {
	h *Pairs
	// Arrival lists the slots twice over, so that those from the oldest pair's on are
	// in a row. Its sizes are norms of the newest pair so far, kept in single precision only.
	vec.Arrival
	sums []float64 // the norms, and unless Compact Sᵀg and Sᵀy
	// expected says that the next move fills sums, and version is the run's for which they hold.
	expected bool
	version  int
}

// Expect has the step along the line hand its pair to the history.
func (h *Pairs) Expect(line *methods.Line) {
	in, k := &h.intake, min(h.K+1, h.Memory)
	in.Oldest, in.Newest, in.expected = h.lent()+1-k, h.lent(), true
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
		last := in.Newest
		in.S.Store(last, lo, s)
		in.Y.Store(last, lo, y)
		s, y = in.S.Block(last, lo, s), in.Y.Block(last, lo, y) // rounded
	}
	if !h.Compact {
		if h.Filter != nil {
			g = h.Filter.Before(lo, g)
		}
		in.Products(sums[normCount:], lo, g, y)
	}
	h.addNorms(lo, s, y, sums, scratch)
}

// Advance implements eval.Intake. A narrow pair is stored by the size of the one before.
func (in *intake) Advance(lo, hi int, m *vec.Move, sums []float64, scratch *vec.Scratch) (sy, yy, maxS, maxX, maxG float64, done bool) {
	switch h := in.h; {
	case h.Scaling != Diagonal || h.K == 0:
	case h.Compact && in.S.FusesInBox(hi-lo):
		sy, yy, maxS, maxX, maxG = in.FirstInBox(lo, hi, m, sums)
		done = true
	case !h.Compact && in.Fuses(hi-lo):
		sy, yy, maxS, maxX, maxG = in.First(lo, hi, m, sums, scratch)
		done = true
	}
	return sy, yy, maxS, maxX, maxG, done
}

// arrive follows the move.
func (in *intake) arrive() {
	if in.expected {
		in.expected, in.version = false, in.h.iterate.Version()
	}
}

// holds reports whether sums are those of the pending pair and the present gradient.
func (in *intake) holds() bool {
	return in.version != 0 && in.h.Pending && in.version == in.h.iterate.Version()
}
