package history

import (
	"fmt"
	"strconv"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// Archive lists the state between two iterations.
func (h *Pairs) Archive(a methods.Archive) {
	single := h.Precision == Single
	a.Match("history", fmt.Sprintf(savedAs, h.Memory, h.Scaling, single))
	k := h.K
	a.Int("pairs", &k)
	h.resize(min(max(k, 0), h.Memory))
	a.Bool("fresh", &h.Pending)
	a.Float("gamma", &h.Gamma)
	a.Float("newest sy", &h.newSY)
	old, ok := a.(archive.Archive)
	if ok {
		old.Retire("newest scale")
	}
	first := ok && old.Version() == 1
	a.Floats("sy", h.sy)

	var wide []float64
	if single {
		wide = make([]float64, h.Space.Len())
	}
	h.archiveDiagonal(a, wide, first)
	for j := range h.K {
		archiveColumn(a, "s"+strconv.Itoa(j), &h.S, j, wide)
		archiveColumn(a, "y"+strconv.Itoa(j), &h.Y, j, wide)
	}
	switch {
	case !single || h.K == 0:
	case first:
		if h.Pending { // the pair was not yet in its columns
			archiveColumn(a, "newest s", &h.S, h.K-1, wide)
			archiveColumn(a, "newest y", &h.Y, h.K-1, wide)
		}
		h.intake.SizeS, h.intake.SizeY = h.Space.MaxAbs(column(&h.S, h.K-1, wide)), h.Space.Norm(column(&h.Y, h.K-1, wide))
	default:
		a.Float("size of s", &h.intake.SizeS)
		a.Float("size of y", &h.intake.SizeY)
	}
}

func (h *Pairs) archiveDiagonal(a methods.Archive, wide []float64, first bool) {
	if h.Diag.Narrow == nil {
		a.Floats("diagonal", h.Diag.Wide)
		return
	}
	a.Floats("diagonal", h.Diag.Block(0, wide))
	if first { // it was of any size
		scale := vec.PowerOfTwo(-vec.Exponent(h.Space.MaxAbs(wide)))
		vec.Scale(wide, wide, scale)
		h.Gamma *= scale
	}
	h.Diag.Keep(0, wide)
}

// archiveColumn passes a float32 column through wide.
func archiveColumn(a methods.Archive, name string, columns *vec.Columns, j int, wide []float64) {
	if wide == nil {
		a.Floats(name, columns.Wide(j))
		return
	}
	a.Floats(name, column(columns, j, wide))
	for lo := 0; lo < len(wide) && a.Loading(); lo += vec.BlockLen {
		columns.Store(j, lo, wide[lo:min(lo+vec.BlockLen, len(wide))])
	}
}

// column copies column j into wide, which it returns.
func column(columns *vec.Columns, j int, wide []float64) []float64 {
	for i := range wide {
		wide[i] = columns.At(i, j)
	}
	return wide
}
