// Package diff learns about functions from their values: derivatives by finite
// differences, the noise in a function, and whether a given derivative is right.
package diff

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/domain"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// Func stores the rows of a function at x in dst, and leaves x as it is. The
// worker numbers the goroutine. Rows that are not finite decline the point.
type Func func(worker int, dst, x []float64) error

// Settings are the user's choices. The zero value fits each step to the function.
type Settings struct {
	// Step, if positive, fixes the step as this share of a variable's size.
	// Steps does so for each variable.
	Step  float64
	Steps []float64
	// Absolute makes them the steps themselves, in the user's units.
	Absolute bool
	Central  bool // never use forward differences
}

// StepOf returns the Step of variable i.
func (s *Settings) StepOf(i int) float64 {
	if s.Steps != nil {
		return s.Steps[i]
	}
	return s.Step
}

// Fixed reports whether the user has chosen the steps.
func (s *Settings) Fixed() bool { return s.Step > 0 || s.Steps != nil }

const (
	// The relative steps that balance rounding against truncation for a function
	// that is accurate to the last bit: ε^(1/2) and ε^(1/3).
	forwardStep = 0x1p-26
	centralStep = 6e-6
	// shortestStep, as a share of |x|, leaves three digits of the step in x + h.
	shortestStep = 1e3 * vec.Epsilon
	// resolved is the multiple of the noise from which a difference is more than noise.
	resolved = 10
	// leap is the factor by which a step grows or shrinks when nothing says by how much.
	leap = 1e4
	// maxTries caps the steps tried for one variable.
	maxTries = 8
)

// Differencer takes the Jacobian of a function with any number of rows.
//
// A forward difference takes one call for each variable. A central one fits a
// parabola through three points, whose curvature shows what step would balance
// noise against truncation, and is taken again if that would do much better.
// With a Pattern, variables that have no row in common share their calls.
type Differencer struct {
	Settings
	Func   Func
	Domain *domain.Domain
	// Pattern is nil for a dense Jacobian.
	Pattern *sparse.Pattern
	// Each, if set, calls the task for each of n variables, on up to Workers goroutines.
	Each    func(n int, task func(worker, i int) error) error
	Workers int

	// Weights make the rows comparable; a row of weight 0 is left out. With nil,
	// each row counts by its own rounding error.
	Weights []float64
	// Noise is nil, or the error that was measured in each row.
	Noise []float64
	// Precision is their relative error, if it is known to be above rounding. It
	// sets the first step and, with Weights and no Noise, the noise.
	Precision float64
	// Span is how much the weighted rows are known to vary. It keeps the step
	// from vanishing with the slope at a minimum.
	Span float64
	// Accuracy is the relative error at which a central difference is good enough.
	Accuracy float64
	// ForwardAccuracy, if set, is the relative error beyond which a central difference
	// replaces a forward one. It is not for slopes that vanish at the solution.
	ForwardAccuracy float64

	// Learned has the central step that suited each variable last time, or 0. It
	// is negative if the variable had no effect.
	Learned []float64
	// Columns describe the last Jacobian, and Seconds has its second derivatives
	// along each variable, by rows, which are 0 for a forward difference. It is nil for
	// several rows with Weights, which may be millions.
	Columns []Column
	Seconds []float64

	*colouring
	jac       []float64 // by rows, which without a Pattern are stride apart
	stride    int
	all       []int // the columns of such a row
	x, values []float64
	weights   []float64
	slopes    []float64 // room for one of each column
	blind     bool      // whether no variable had an effect at its first step
	// noise is the norm of the weighted errors of the rows, and rounding that without what was measured.
	noise, rounding float64
	stencils        []stencil
	tasks           [2]func(worker, i int) error
}

// Column describes the differences along one variable, in weighted norms.
type Column struct {
	// Step is the distance to the nearer point. It is 0 for a fixed variable, or
	// if the function is undefined on both sides, when the slopes are NaN.
	Step             float64
	Slope, Curvature float64
	// Error estimates that of the slope.
	Error float64

	central bool
	coarse  bool // whether a step changed nothing although it should have
	felt    bool // whether the rows changed by more than their noise
}

// change returns that of the rows over the step.
func (c Column) change() float64 { return c.Step * (c.Slope + c.Curvature*c.Step) }

// Init allocates for a function of n variables. Weights must be set or nil for good.
func (d *Differencer) Init(rows, n int) {
	d.Learned, d.Columns, d.slopes = make([]float64, n), make([]Column, n), make([]float64, n)
	entries := rows * n
	if d.Pattern != nil {
		d.colouring, entries = newColouring(d.Pattern), len(d.Pattern.Index)
	} else if d.Weights == nil {
		d.all = sparse.Full(1, n).Index
	}
	if d.Weights == nil {
		d.weights = make([]float64, rows)
	}
	if d.Weights == nil || rows == 1 {
		d.Seconds = make([]float64, entries)
	}
	d.stencils = make([]stencil, max(1, min(d.Workers, n)))
	for w := range d.stencils {
		v := vec.Vectors(2, rows)
		d.stencils[w] = stencil{Differencer: d, worker: w, point: make([]float64, n), slope: v[0], second: v[1]}
	}
	d.tasks[0] = func(worker, i int) error { return d.stencils[worker].focus(i).begin(i) }
	d.tasks[1] = func(worker, i int) error { return d.stencils[worker].focus(i).improve(i) }
}

// Jacobian stores in jac the derivatives at x, where the rows have the given values.
func (d *Differencer) Jacobian(jac *mat.Dense, x, values []float64) error {
	d.stride = jac.RawMatrix().Stride
	return d.SparseJacobian(jac.RawMatrix().Data, x, values)
}

// SparseJacobian is Jacobian for a differencer with a Pattern. Jac has a value for each of its places.
func (d *Differencer) SparseJacobian(jac, x, values []float64) error {
	d.moveTo(jac, x, values)
	if err := d.each(d.tasks[0]); err != nil {
		return err
	}
	d.weigh()
	return d.each(d.tasks[1])
}

// Secant stores column i of Jacobian alone, from the first step that the function allows.
func (d *Differencer) Secant(jac *mat.Dense, x, values []float64, i int) error {
	d.stride = jac.RawMatrix().Stride
	d.moveTo(jac.RawMatrix().Data, x, values)
	return d.tasks[0](0, i)
}

// Quantized reports whether the last Jacobian suggests that the rows are too coarse
// for their steps, as in single precision. A sparse one may too; Noise can tell.
func (d *Differencer) Quantized() bool {
	zeros := floats.Count(func(v float64) bool { return v == 0 }, d.jac)
	return !d.Fixed() && (2*zeros > len(d.jac) || slices.ContainsFunc(d.Columns, func(c Column) bool { return c.coarse }))
}

func (d *Differencer) moveTo(jac, x, values []float64) {
	d.jac, d.x, d.values = jac, x, values
	if d.Weights != nil {
		d.weights = d.Weights
	}
	for w := range d.stencils {
		copy(d.stencils[w].point, x)
	}
}

func (d *Differencer) each(task func(worker, i int) error) error {
	count := len(d.x)
	if d.Pattern != nil {
		if d.groups == nil {
			d.groups = sparse.Colour(d.columns)
		}
		column := task
		count, task = len(d.groups), func(worker, g int) error { return d.stencils[worker].together(d.groups[g], column) }
	}
	if d.Each != nil {
		return d.Each(count, task)
	}
	for i := range count {
		if err := task(0, i); err != nil {
			return err
		}
	}
	return nil
}

// Rounding estimates the error of a row from the size of the terms that cancel
// in it: each variable contributes about xᵢ times its slope.
func Rounding(value float64, slopes, x []float64) float64 {
	terms := math.Abs(value)
	for i, slope := range slopes {
		if term := math.Abs(slope * x[i]); vec.Finite(term) {
			terms += term
		}
	}
	return vec.Epsilon * terms
}

// SparseRounding is Rounding for the slopes in some columns.
func SparseRounding(value float64, cols []int, slopes, x []float64) float64 {
	terms := math.Abs(value)
	for k, i := range cols {
		if term := math.Abs(slopes[k] * x[i]); vec.Finite(term) {
			terms += term
		}
	}
	return vec.Epsilon * terms
}

// WeightedRounding returns the weighted norm of the SparseRounding of each row.
func WeightedRounding(weights, values []float64, jac *sparse.Matrix, x []float64) (norm float64) {
	for r, weight := range weights {
		if weight != 0 {
			cols, slopes := jac.Row(r)
			norm = math.Hypot(norm, weight*SparseRounding(values[r], cols, slopes, x))
		}
	}
	return norm
}

// row returns the columns of row r, and its first and second derivatives in them. It is for rows without Weights.
func (d *Differencer) row(r int) (cols []int, slopes, seconds []float64) {
	if n := len(d.all); d.Pattern == nil {
		return d.all, d.jac[r*d.stride:][:n], d.Seconds[r*n:][:n]
	}
	from, to := d.Pattern.Start[r], d.Pattern.Start[r+1]
	return d.Pattern.Index[from:to], d.jac[from:to], d.Seconds[from:to]
}

// Norm returns ‖weights∘v‖ over the rows whose weight is not 0.
func Norm(weights, v []float64) float64 {
	var sum float64
	for r, weight := range weights {
		if weight != 0 {
			sum += float64(weight * v[r] * (weight * v[r]))
		}
	}
	const leastSafe = 1e-280 // no square that matters has underflowed
	if sum > leastSafe && vec.Finite(sum) {
		return math.Sqrt(sum)
	}
	var norm float64
	for r, weight := range weights {
		if weight != 0 && v[r] != 0 {
			norm = math.Hypot(norm, weight*v[r])
		}
	}
	return norm
}

// sure returns a slope, or 0 if it changes by as much over its step: then the
// step is too long, and the slope may be off by any factor.
func sure(slope, curvature, step float64) float64 {
	if math.Abs(slope) <= math.Abs(curvature)*step {
		return 0
	}
	return slope
}

// weigh sets the noise, which the first slopes have made known.
func (d *Differencer) weigh() {
	if d.Weights == nil {
		d.weighByRounding()
	} else {
		for i, c := range d.Columns {
			d.slopes[i] = sure(c.Slope, c.Curvature, c.Step)
		}
		d.rounding = Rounding(Norm(d.weights, d.values), d.slopes, d.x)
		if d.Pattern != nil { // the terms of different rows add up in squares
			d.rounding = min(d.rounding, WeightedRounding(d.weights, d.values, &sparse.Matrix{Pattern: d.Pattern, Values: d.jac}, d.x))
		}
		d.noise = d.rounding * max(1, d.Precision/vec.Epsilon)
		if d.Noise != nil {
			d.noise = max(d.rounding, Norm(d.weights, d.Noise))
		}
	}
	d.blind = !slices.ContainsFunc(d.Columns, func(c Column) bool { return c.change() > resolved*d.noise })
}

// weighByRounding weighs each row by its error, and measures the columns with those weights.
func (d *Differencer) weighByRounding() {
	d.noise, d.rounding = 0, 0
	for r, value := range d.values {
		cols, slopes, seconds := d.row(r)
		for k, i := range cols {
			d.slopes[k] = sure(slopes[k], seconds[k], d.Columns[i].Step)
		}
		rounding := SparseRounding(value, cols, d.slopes, d.x)
		noise := rounding
		if d.Noise != nil {
			noise = max(noise, d.Noise[r])
		}
		for k, i := range cols {
			c := &d.Columns[i]
			if c.Step == 0 {
				continue
			}
			noise += vec.Epsilon * math.Abs(slopes[k]) * c.Step
			// A row that vanishes with its slope, as x² does at 0, would ask for ever shorter steps.
			if second := math.Abs(seconds[k]); math.Abs(value) < second*c.Step*c.Step {
				size := d.Domain.Size(i, d.x[i])
				noise += vec.Epsilon * second * size * size
			}
		}
		d.weights[r] = 1 / max(noise, 1/math.MaxFloat32/math.MaxFloat32)
		d.noise, d.rounding = math.Hypot(d.noise, d.weights[r]*noise), math.Hypot(d.rounding, d.weights[r]*rounding)
	}
	for i := range d.Columns {
		s := d.stencils[0].focus(i)
		for k := range s.slope {
			s.slope[k], s.second[k] = d.jac[s.slot(k, i, d.stride)], d.Seconds[s.slot(k, i, len(d.x))]
		}
		s.measure(&d.Columns[i])
	}
}

// firstStep returns the step that is most likely to suit variable i at the value x.
func (d *Differencer) firstStep(i int, x float64, central bool) float64 {
	step, size := d.StepOf(i), d.Domain.Size(i, x)
	switch {
	case step > 0 && d.Absolute && d.Domain.Unit != nil:
		return step / d.Domain.Unit[i]
	case step > 0 && d.Absolute:
		return step
	case step > 0:
		return step * size
	}
	step = math.Abs(d.Learned[i])
	if step == 0 {
		step = max(centralStep, math.Cbrt(d.Precision)) * size
	}
	if !central {
		step *= forwardStep / centralStep
	}
	return max(step, shortestStep*math.Abs(x))
}
