// Package diff learns about functions from their values: derivatives by finite
// differences, the noise in a function, and whether a given derivative is right.
package diff

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/domain"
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
type Differencer struct {
	Settings
	Func   Func
	Domain *domain.Domain
	// Each, if set, calls the task for each of n variables, on up to Workers goroutines.
	Each    func(n int, task func(worker, i int) error) error
	Workers int

	// Weights make the rows comparable; a row of weight 0 is left out. With nil,
	// each row counts by its own rounding error.
	Weights []float64
	// Noise is nil, or the error that was measured in each row.
	Noise []float64
	// Precision is their relative error, if it is known to be above rounding. It sets the first step.
	Precision float64
	// Span is how much the weighted rows are known to vary. It keeps the step
	// from vanishing with the slope at a minimum.
	Span float64
	// Accuracy is the relative error at which a central difference is good enough.
	Accuracy float64

	// Learned has the central step that suited each variable last time, or 0. It
	// is negative if the variable had no effect.
	Learned []float64
	// Columns describe the last Jacobian, and Seconds has its second derivatives
	// along each variable, which are 0 for a forward difference.
	Columns []Column
	Seconds *mat.Dense

	jac       *mat.Dense
	x, values []float64
	weights   []float64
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
	felt    bool // whether the rows changed by more than their noise
}

// Init allocates for a function of n variables.
func (d *Differencer) Init(rows, n int) {
	d.Learned, d.Columns, d.Seconds = make([]float64, n), make([]Column, n), mat.NewDense(rows, n, nil)
	d.weights = make([]float64, rows)
	d.stencils = make([]stencil, max(1, min(d.Workers, n)))
	for w := range d.stencils {
		v := vec.Vectors(2, rows)
		d.stencils[w] = stencil{Differencer: d, worker: w, point: make([]float64, n), slope: v[0], second: v[1]}
	}
	d.tasks[0] = func(worker, i int) error { return d.stencils[worker].begin(i) }
	d.tasks[1] = func(worker, i int) error { return d.stencils[worker].improve(i) }
}

// Jacobian stores in jac the derivatives at x, where the rows have the given values.
func (d *Differencer) Jacobian(jac *mat.Dense, x, values []float64) error {
	d.jac, d.x, d.values = jac, x, values
	for w := range d.stencils {
		copy(d.stencils[w].point, x)
	}
	if err := d.each(d.tasks[0]); err != nil {
		return err
	}
	d.weigh()
	return d.each(d.tasks[1])
}

func (d *Differencer) each(task func(worker, i int) error) error {
	if d.Each != nil {
		return d.Each(len(d.x), task)
	}
	for i := range d.x {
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

// weigh sets the weights and the noise, which the first slopes have made known.
func (d *Differencer) weigh() {
	d.noise, d.rounding = 0, 0
	for r, value := range d.values {
		slopes := d.jac.RawRowView(r)
		rounding := Rounding(value, slopes, d.x)
		noise := rounding
		if d.Noise != nil {
			noise = max(noise, d.Noise[r])
		}
		if d.Weights != nil {
			d.weights[r] = d.Weights[r]
		} else {
			for i, slope := range slopes {
				noise += vec.Epsilon * math.Abs(slope*d.Columns[i].Step)
			}
			d.weights[r] = 1 / max(noise, 1/math.MaxFloat32/math.MaxFloat32)
		}
		if d.weights[r] > 0 {
			d.noise, d.rounding = math.Hypot(d.noise, d.weights[r]*noise), math.Hypot(d.rounding, d.weights[r]*rounding)
		}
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
