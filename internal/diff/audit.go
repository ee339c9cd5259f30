package diff

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/vec"
)

// Mismatch is an element of a derivative that differences contradict.
type Mismatch struct {
	Row, Column int
	// Given and Estimate are in the user's units.
	Given, Estimate float64
	Unlisted        bool // whether a pattern lacks it
}

func newMismatch(e Element, d *domain.Domain) *Mismatch {
	unit := 1.0
	if d.Unit != nil {
		unit = d.Unit[e.Column]
	}
	return &Mismatch{e.Row, e.Column, e.Given / unit, e.Estimate / unit, e.Unlisted}
}

// blames reports whether a given slope is so wrong that it can have stopped a run. Below least, slopes do not matter.
func blames(given, estimate, uncertainty, least float64) bool {
	return math.Abs(given-estimate) > uncertainty+blameTol*max(math.Abs(given), least)
}

const (
	maxScreened = 1000 // columns that Audit compares with one difference
	maxSuspects = 3    // of those, the worst go on to Compare
	// blameTol is the relative error from which a derivative can have stopped a run.
	blameTol = 1e-3
)

// Audit returns the worst wrong element of a given Jacobian, or nil if it finds
// none. Its arguments are those of Compare. An error does not count unless it
// changes the row, over the size of its variable, by a clear share of variation.
func Audit(f Func, d *domain.Domain, x, values, noise []float64, given *mat.Dense, variation float64) (*Mismatch, error) {
	suspects, err := screen(f, d, x, values, noise, given)
	if err != nil {
		return nil, err
	}
	estimate, uncertainty, err := Compare(f, d, x, values, noise, given, suspects)
	if err != nil {
		return nil, err
	}
	for _, i := range suspects {
		var worst *Mismatch
		var most float64
		for r := range values {
			g, e := given.At(r, i), estimate.At(r, i)
			if miss := math.Abs(g - e); miss > most && blames(g, e, uncertainty.At(r, i), variation/d.Size(i, x[i])) {
				worst, most = newMismatch(Element{Row: r, Column: i, Given: g, Estimate: e}, d), miss
			}
		}
		if worst != nil {
			return worst, nil
		}
	}
	return nil, nil
}

// screen returns the columns that differ most from a plain difference, the worst first.
func screen(f Func, d *domain.Domain, x, values, noise []float64, given *mat.Dense) ([]int, error) {
	// Each row is measured by what it changes when every variable moves by its size.
	v := vec.Vectors(3, len(values))
	reach, ahead, behind := v[0], v[1], v[2]
	steepest, most := 0, 0.0
	for r, value := range values {
		reach[r] = math.Abs(value) + math.SmallestNonzeroFloat64
		for i, slope := range given.RawRowView(r) {
			change := math.Abs(slope) * d.Size(i, x[i])
			reach[r] += change
			if change > most {
				steepest, most = i, change
			}
		}
	}
	step := centralStep
	if noise != nil { // the step that suits the most precise row
		step = max(step, math.Cbrt(min(floats.Min(floats.DivTo(ahead, noise, reach)), blameTol)))
	}
	var screened []int
	miss, point := map[int]float64{}, slices.Clone(x)
	stride := (len(x) + maxScreened - 1) / maxScreened
	for i := steepest % stride; i < len(x); i += stride {
		lower, upper := d.Bounds(i)
		h := step * d.Size(i, x[i])
		a, b := min(x[i]+h, upper), max(x[i]-h, lower)
		if a == b {
			continue
		}
		point[i] = a
		if err := f(0, ahead, point); err != nil {
			return nil, err
		}
		point[i] = b
		if err := f(0, behind, point); err != nil {
			return nil, err
		}
		point[i] = x[i]
		if vec.FirstNonFinite(ahead) >= 0 || vec.FirstNonFinite(behind) >= 0 {
			continue // beside a cusp or an edge no difference can be trusted
		}
		for r := range values {
			change := ahead[r] - behind[r]
			if share := math.Abs(change-given.At(r, i)*(a-b)) / reach[r]; share > miss[i] {
				miss[i] = share
			}
		}
		screened = append(screened, i)
	}
	slices.SortStableFunc(screened, func(i, j int) int { return cmp.Compare(miss[j], miss[i]) })
	return screened[:min(len(screened), maxSuspects)], nil
}
