// Package neldermead is the simplex method of Nelder and Mead (1965), with bounds.
//
// It uses no derivatives and only compares values, so it suits objectives with
// kinks, steps or some noise, in up to a few dozen variables.
//
// A simplex can shrink onto a point that is no minimum, so the method claims one
// only after a new simplex around it has found nothing lower. Under bounds the
// simplex never goes flat against a face: a variable stays on its bound only
// while a step inward is no better.
package neldermead

import (
	"cmp"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/direct"
)

// Method is Nelder-Mead. Its params are given beside each field.
//
// Options.GradTol is active against the relative size of the simplex, by default
// 1e-6: the larger of its width relative to the sizes of the variables, and the
// square root of the spread of its values relative to the fall of f.
type Method struct {
	// Simplex ("initial_simplex") has the n+1 first vertices as its rows. They
	// are moved into the bounds. The start competes with them, unless Classic.
	Simplex mat.Matrix
	// Step ("initial_step", a number or a list) is how far the first simplex
	// reaches from the start along each axis: one value for all, or one for each
	// variable. With nil it is a quarter of the size of the variable.
	Step []float64
	// XTol and FTol ("xatol", "fatol") replace the relative test by SciPy's:
	// every vertex is within XTol of the best in each variable, and within FTol
	// in value. If only one is set, the other is 1e-4. Options.GradTol then
	// replaces XTol, and changes FTol in proportion.
	XTol, FTol float64
	// Coefficients ("adaptive": true or false) chooses how far the simplex
	// expands, contracts and shrinks.
	Coefficients Coefficients
	// Classic ("classic") is the method as Lagarias, Reeds, Wright and Wright
	// (1998) state it and SciPy runs it: Standard coefficients, first steps of 5%
	// (0.00025 from 0), XTol and FTol of 1e-4, bounds by clipping, and no restart.
	Classic bool
}

// Coefficients is a choice of the factors of expansion, contraction and shrinking.
type Coefficients int

const (
	// DefaultCoefficients is Adaptive, or Standard when Classic.
	DefaultCoefficients Coefficients = iota
	// Adaptive is 1 + 2/n, 3/4 − 1/(2n) and 1 − 1/n (Gao and Han, 2012), which
	// keep a simplex in shape in many variables. Up to n = 2 it is Standard.
	Adaptive
	// Standard is 2, 1/2 and 1/2.
	Standard
)

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	info := methods.Info{
		Name:       "Nelder-Mead",
		Summary:    "simplex search without derivatives, for rough objectives in a few variables",
		Supports:   methods.Bounds,
		Optimality: "relative simplex size",
		Classic:    m.Classic,
	}
	if m.absolute() {
		info.Optimality = "simplex size"
		info.GradTol, _ = m.tolerances()
	}
	return info
}

// absolute reports whether the test is SciPy's.
func (m Method) absolute() bool { return m.Classic || m.XTol != 0 || m.FTol != 0 }

// tolerances returns XTol and FTol, in a range in which their ratio is finite.
func (m Method) tolerances() (x, f float64) {
	return vec.Clip(cmp.Or(m.XTol, 1e-4), 1e-150, 1e150), vec.Clip(cmp.Or(m.FTol, 1e-4), 1e-150, 1e150)
}

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Tol("xatol", "fatol")
	params.Bool("classic", &m.Classic)
	params.Matrix("initial_simplex", &m.Simplex)
	if value, ok := params.Value("initial_step"); ok {
		var step float64
		if methods.NewParams(map[string]any{"step": value}).Float("step", &step) {
			m.Step = []float64{step}
		} else {
			params.Floats("initial_step", &m.Step)
		}
	}
	direct.ReadTolerance(params, "xatol", &m.XTol)
	direct.ReadTolerance(params, "fatol", &m.FTol)
	if adaptive := false; params.Bool("adaptive", &adaptive) {
		m.Coefficients = Standard
		if adaptive {
			m.Coefficients = Adaptive
		}
	}
	return m
}

func (m Method) validate(n int) error {
	switch {
	case m.Coefficients < 0 || m.Coefficients > Standard:
		return fmt.Errorf("the field Coefficients is %d, which is none of the constants", m.Coefficients)
	case m.Step != nil && m.Simplex != nil:
		return errors.New("the fields Step (param initial_step) and Simplex (param initial_simplex) are both set; give one")
	case m.Step != nil && len(m.Step) != 1 && len(m.Step) != n:
		return fmt.Errorf("the field Step (param initial_step) has length %d; want 1 or %d", len(m.Step), n)
	}
	for i, step := range m.Step {
		if step == 0 || !vec.Finite(step) {
			return fmt.Errorf("the field Step[%d] (param initial_step) is %v; want a finite number other than 0", i, step)
		}
	}
	return cmp.Or(direct.CheckTolerance("XTol (param xatol)", m.XTol), direct.CheckTolerance("FTol (param fatol)", m.FTol))
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	n := run.Dim()
	if err := m.validate(n); err != nil {
		return nil, err
	}
	if err := run.Reserve(float64(n) * float64(n+10)); err != nil {
		return nil, err
	}
	adaptive := !m.Classic
	run.Saved("coefficients", "adaptive %t", &adaptive)
	if m.Coefficients == DefaultCoefficients && adaptive {
		m.Coefficients = Adaptive
	}
	s := newSearch(m, run)
	if m.Simplex != nil {
		if err := direct.ReadRows(s.vertices, "Simplex (param initial_simplex)", m.Simplex); err != nil {
			return nil, err
		}
	}
	run.Optimality, run.Archive = s.optimality, s.archive
	if !m.Classic {
		run.Confirm = s.confirm
	}
	return s, nil
}
