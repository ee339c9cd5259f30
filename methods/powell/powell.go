// Package powell is Powell's method of conjugate directions (1964), with bounds.
//
// It uses no derivatives. An iteration minimizes along each of n directions and
// then along the move that they made together, which replaces one of them. On a
// smooth objective it needs far fewer evaluations than Nelder-Mead.
//
// The directions stay independent: after each n iterations they are turned into
// the principal axes of the quadratic that they describe (Brent, 1973). A minimum
// is claimed only after a new set of conjugate directions, built from points
// beside it, has borne it out. That takes about n²/2 searches, and more at a kink.
package powell

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/methods"
	"github.com/nadir/nadir/methods/internal/direct"
)

// Method is Powell's method. Its params are given beside each field.
//
// Options.GradTol is active against the relative progress of an iteration, by
// default 1e-6: the larger of its move relative to the sizes of the variables, and
// the square root of its gain relative to the fall of f.
type Method struct {
	// Directions ("direc") has the n first directions as its rows, which must be
	// independent. Their lengths are the first steps. With nil they are the axes.
	Directions mat.Matrix
	// XTol ("xtol"), if positive, is the accuracy of each search along a line,
	// relative to its step. From 0.5 up, any bracket will do. By default a search
	// ends when a parabola confirms it.
	XTol float64
	// FTol ("ftol"), if positive, replaces the default test by SciPy's: an
	// iteration lowers f by at most FTol·|f|. Options.GradTol then replaces FTol.
	FTol float64
	// Classic ("classic") is the method of Powell's paper: a new direction
	// replaces the one that gained most, if that makes the set no more nearly
	// dependent, and nothing checks the minimum. XTol is 1e-2 and FTol 1e-4.
	Classic bool
}

// Info implements methods.Method.
func (m Method) Info() methods.Info {
	info := methods.Info{
		Name:       "Powell",
		Summary:    "conjugate directions without derivatives, for smooth objectives in up to a hundred variables",
		Supports:   methods.Bounds,
		Optimality: "relative progress",
		Classic:    m.Classic,
	}
	if m.byDecrease() {
		info.Optimality, info.GradTol = "relative decrease", min(cmp.Or(m.FTol, 1e-4), 2)
	}
	return info
}

// byDecrease reports whether the test is SciPy's.
func (m Method) byDecrease() bool { return m.Classic || m.FTol != 0 }

// Configure implements methods.Configurable.
func (m Method) Configure(params *methods.Params) methods.Method {
	params.Tol("xtol", "ftol")
	params.Bool("classic", &m.Classic)
	params.Matrix("direc", &m.Directions)
	direct.ReadTolerance(params, "xtol", &m.XTol)
	direct.ReadTolerance(params, "ftol", &m.FTol)
	return m
}

// Start implements methods.Method.
func (m Method) Start(run *methods.Run) (methods.Stepper, error) {
	if err := direct.CheckTolerance("XTol (param xtol)", m.XTol); err != nil {
		return nil, err
	}
	if err := direct.CheckTolerance("FTol (param ftol)", m.FTol); err != nil {
		return nil, err
	}
	n := float64(run.Dim())
	if err := run.Reserve(n * (3*n + 100)); err != nil {
		return nil, err
	}
	s := newSearch(m, run)
	s.setAxes()
	if m.Directions != nil {
		if err := s.adopt(m.Directions); err != nil {
			return nil, err
		}
	}
	run.Optimality, run.Archive = func() float64 { return s.progress }, s.archive
	if !m.Classic {
		run.Confirm = s.confirm
	}
	return s, nil
}
