// Package direct holds what the derivative-free methods share: how they measure
// changes of x and f, and read their settings.
package direct

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// LevelReach is how far a search crosses level ground, in sizes of the variables.
// Much further out, rounding or underflow in the terms of f would pass for a slope.
const LevelReach = 30

// Frame is a run with the measures of a direct search.
type Frame struct {
	*methods.Run
	// Classic runs take the units of x and f as they come, and no verdict follows them.
	Classic bool
}

// Stuck is the error of a search that can resolve no more.
func (f *Frame) Stuck() error {
	if f.Classic {
		return methods.End(methods.PrecisionFloor, "the search can resolve no more; rounding changes f by %.2g", f.Resolution())
	}
	return methods.ErrNoProgress
}

// Fixed reports whether the bounds leave variable i no room.
func (f *Frame) Fixed(i int) bool {
	lower, upper := f.Interval(i)
	return lower == upper
}

// OnBound reports whether x is a bound of variable i.
func (f *Frame) OnBound(i int, x float64) bool {
	lower, upper := f.Interval(i)
	return x == lower || x == upper
}

// Spacing is the least change of variable i from x that is worth resolving.
func (f *Frame) Spacing(i int, x float64) float64 {
	const zero = 1e-30 // the share of its size at which a variable counts as 0
	return vec.Epsilon * max(math.Abs(x), zero*f.Size(i, x))
}

// Distance returns the largest difference between x and y, relative to the sizes at x.
func (f *Frame) Distance(x, y []float64) (largest float64) {
	for i, xi := range x {
		if d := math.Abs(y[i] - xi); d > 0 {
			largest = max(largest, d/f.Size(i, xi))
		}
	}
	return largest
}

// Try returns the objective at x, with +Inf for NaN so that values can be ordered.
func (f *Frame) Try(x []float64) (float64, error) {
	value, err := f.Value(x)
	if err != nil || math.IsNaN(value) {
		return math.Inf(1), err
	}
	return value, nil
}

// Fall is the size against which changes in f are measured. No offset alters it.
func (f *Frame) Fall() float64 {
	fall := max(0, f.Progress().StartF-f.F())
	if f.Classic {
		return min(1, fall)
	}
	return fall
}

// Rounding is the change in f that is lost in rounding.
func (f *Frame) Rounding() float64 { return 4 * vec.Epsilon * math.Abs(f.F()) }

// Resolution is Rounding, with a floor for an f that falls to 0.
func (f *Frame) Resolution() float64 { return max(f.Rounding(), 4*vec.Epsilon*vec.Epsilon*f.Fall()) }

// Measure joins a relative distance in x and a change in f into one relative
// size. The change counts by its square root, as near a minimum f is quadratic in x.
func (f *Frame) Measure(distance, change float64) float64 {
	if change <= f.Rounding() {
		return distance
	}
	return max(distance, math.Sqrt(change/f.Fall()))
}

// Migrate drops what only the first format of checkpoints has.
func Migrate(a methods.Archive) {
	if a, ok := a.(archive.Archive); ok {
		a.Retire("highest value")
	}
}

// ReadTolerance reads a tolerance by name. To SciPy 0 means a test that only
// equality passes, and here it would mean the default.
func ReadTolerance(params *methods.Params, name string, dst *float64) {
	if params.Float(name, dst) && *dst == 0 {
		*dst = math.SmallestNonzeroFloat64
	}
}

// CheckTolerance refuses a tolerance that is negative or NaN.
func CheckTolerance(field string, tol float64) error {
	if !(tol >= 0) {
		return fmt.Errorf("%s is %v; want 0 or more", field, tol)
	}
	return nil
}

// ReadRows copies m into rows, after checking its shape and that it is finite.
func ReadRows(rows [][]float64, field string, m mat.Matrix) error {
	var r, c int
	if dense, ok := m.(*mat.Dense); !ok || dense != nil {
		r, c = m.Dims()
	}
	if r != len(rows) || c != len(rows[0]) {
		return fmt.Errorf("%s is %d×%d; want %d×%d", field, r, c, len(rows), len(rows[0]))
	}
	for k, row := range rows {
		mat.Row(row, k, m)
		if i := vec.FirstNonFinite(row); i >= 0 {
			return fmt.Errorf("%s has %v in row %d, column %d", field, row[i], k, i)
		}
	}
	return nil
}
