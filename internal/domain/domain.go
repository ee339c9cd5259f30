// Package domain describes the variables of a run: their bounds, how large
// each is, and the units in which the method sees them.
package domain

import (
	"cmp"
	"math"
	"slices"

	"github.com/nadir/nadir/internal/archive"
	"github.com/nadir/nadir/internal/vec"
)

// FirstGuess is where the search for a size begins when nothing else suggests one.
const FirstGuess = 1

// leastStart is the magnitude below which a start stands for zero: a step
// relative to it would underflow when squared.
const leastStart = 1e-140

// Domain is in the run's variables, which are the user's divided by Unit.
type Domain struct {
	// Lower and Upper are both nil or both of full length.
	Lower, Upper []float64
	// Unit holds powers of two, so that a change of units rounds nothing. It is
	// nil while the run's variables are the user's.
	Unit []float64
	// Offset is the number of variables in the processes before this one.
	Offset int

	userLower, userUpper []float64
	start, scale         []float64 // the user's
	// starts are the typical sizes that those give. If plain, each size at the start is |x|, or unknown.
	starts Spread
	plain  bool

	// A variable's size is its distance from origin or from 0, but at least
	// typical. Both are nil as long as start and scale say all there is.
	typical, origin []float64
	// guess stands in for a typical size of 0.
	guess float64
	// zeroStart says that every variable began at 0, so that guess follows the path.
	zeroStart bool
}

// New returns the domain of variables that begin at start. The bounds and scale may be nil.
func New(start, lower, upper, scale []float64, space *vec.Space) *Domain {
	d := &Domain{Lower: lower, Upper: upper, Offset: space.Offset(), userLower: lower, userUpper: upper, start: start, scale: scale}
	d.plain = scale == nil
	for i, lo := range lower {
		if x, hi := start[i], upper[i]; !(lo <= x && x <= hi && lo < hi && math.Abs(x) <= hi-lo) {
			d.plain = false
		}
	}
	if d.plain {
		d.starts.AddAll(start, leastStart, 1)
	} else {
		for i := range start {
			if typical, _ := d.recorded(i); typical > 0 {
				d.starts.Add(typical)
			}
		}
	}
	exponents, count := space.Sum(d.starts.Sum), space.Sum(d.starts.Count)
	if d.zeroStart = count == 0; !d.zeroStart {
		d.guess = math.Ldexp(1, int(math.Round(exponents/count)))
	}
	return d
}

// Bounds returns those of variable i, which are infinite if it has none.
func (d *Domain) Bounds(i int) (lower, upper float64) {
	if d.Lower == nil {
		return math.Inf(-1), math.Inf(1)
	}
	return d.Lower[i], d.Upper[i]
}

// Fixed reports whether the bounds leave variable i no room.
func (d *Domain) Fixed(i int) bool { return d.Lower != nil && d.Lower[i] == d.Upper[i] }

// Movable lists the variables that are not fixed.
func (d *Domain) Movable() []int {
	movable := make([]int, 0, len(d.start))
	for i := range d.start {
		if !d.Fixed(i) {
			movable = append(movable, i)
		}
	}
	return movable
}

// Project moves x into the box, and reports whether it was outside.
func (d *Domain) Project(x []float64) (moved bool) {
	for i, lower := range d.Lower {
		if x[i] < lower || x[i] > d.Upper[i] {
			x[i], moved = vec.Clip(x[i], lower, d.Upper[i]), true
		}
	}
	return moved
}

func (d *Domain) recorded(i int) (typical, origin float64) {
	if d.typical != nil {
		return d.typical[i], d.origin[i]
	}
	lower, upper := d.Bounds(i)
	x := vec.Clip(d.start[i], lower, upper)
	switch {
	case d.Given(i):
		return d.scale[i], x
	case math.Abs(d.start[i]) < leastStart || math.Abs(x) < leastStart:
		return 0, 0
	}
	return math.Abs(x), 0
}

// Start returns where variable i began.
func (d *Domain) Start(i int) float64 {
	x := d.start[i]
	if d.Unit != nil {
		x /= d.Unit[i]
	}
	lower, upper := d.Bounds(i)
	return vec.Clip(x, lower, upper)
}

// Size returns the size of a change that matters to variable i at the value x. It is positive.
func (d *Domain) Size(i int, x float64) float64 {
	typical, origin := d.recorded(i)
	size := max(cmp.Or(typical, d.guess, FirstGuess), min(math.Abs(x), math.Abs(x-origin)))
	if lower, upper := d.Bounds(i); lower < upper {
		return min(size, upper-lower)
	}
	return size
}

// Reach returns how far to move variable i from x, at most, to see if it has any
// effect. It may be larger than it seems, above all if it began at 0.
func (d *Domain) Reach(i int, x float64) float64 {
	const guessError = 1e8 // steps that are 1e-6 of a size find sizes up to 1e14
	reach := max(d.Size(i, x), FirstGuess)
	if !d.Known(i) {
		reach *= guessError
	}
	lower, upper := d.Bounds(i)
	return min(reach, max(upper-x, x-lower))
}

// Known reports whether the size of variable i is more than a guess.
func (d *Domain) Known(i int) bool {
	typical, _ := d.recorded(i)
	return typical > 0
}

// Given reports whether the user has stated the size of variable i.
func (d *Domain) Given(i int) bool { return d.scale != nil && d.scale[i] > 0 }

// Visit notes that the run has reached a point of the given ∞-norm.
func (d *Domain) Visit(norm float64) {
	if d.zeroStart && norm > d.guess {
		d.guess = norm
	}
}

// Learn records a measured size of variable i at the value x. It is below |x|
// for a variable that is large only by its offset, as a time stamp is.
func (d *Domain) Learn(i int, x, size float64) {
	if d.Given(i) || !(size > 0 && vec.Finite(size)) {
		return
	}
	d.materialize()
	d.typical[i], d.origin[i] = size, 0
	if size < math.Abs(x) {
		d.origin[i] = x
	}
}

func (d *Domain) materialize() {
	if d.typical != nil {
		return
	}
	v := vec.Vectors(2, len(d.start))
	for i := range d.start {
		v[0][i], v[1][i] = d.recorded(i)
	}
	d.typical, d.origin = v[0], v[1]
}

// Rescale divides each variable by its factor, a power of two.
func (d *Domain) Rescale(factors []float64) {
	d.materialize()
	unit := slices.Clone(factors)
	for i, factor := range factors {
		d.typical[i] /= factor
		d.origin[i] /= factor
		if d.Unit != nil {
			unit[i] *= d.Unit[i]
		}
	}
	d.guess, d.zeroStart = FirstGuess, false // each factor is about the variable's size
	d.setUnit(unit)
}

func (d *Domain) setUnit(unit []float64) {
	d.Unit = unit
	if d.Lower == nil {
		return
	}
	d.Lower, d.Upper = slices.Clone(d.userLower), slices.Clone(d.userUpper)
	for i, u := range unit {
		d.Lower[i] /= u
		d.Upper[i] /= u
	}
}

// ToUser turns a point into the user's units.
func (d *Domain) ToUser(x []float64) {
	for i, u := range d.Unit {
		x[i] *= u
		if d.userLower != nil { // a bound may have underflowed on its way in
			x[i] = vec.Clip(x[i], d.userLower[i], d.userUpper[i])
		}
	}
}

// SlopesToUser turns a gradient into the user's units.
func (d *Domain) SlopesToUser(grad []float64) {
	for i, u := range d.Unit {
		grad[i] /= u
	}
}

// Archive saves or restores what the run has learned.
func (d *Domain) Archive(a archive.Archive) {
	learned, rescaled := d.typical != nil, d.Unit != nil
	a.Float("guess", &d.guess)
	a.Bool("zero start", &d.zeroStart)
	a.Bool("learned", &learned)
	a.Bool("rescaled", &rescaled)
	if learned {
		d.materialize()
		a.Floats("typical", d.typical)
		a.Floats("origin", d.origin)
	}
	if rescaled && a.Loading() {
		d.Unit = make([]float64, len(d.start))
		defer d.setUnit(d.Unit)
	}
	if rescaled {
		a.Floats("unit", d.Unit)
	}
}
