package main

import (
	"crypto/sha256"
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/minimize"
)

// An instance is a problem as every solver sees it. The problem has a FuncGrad,
// a start inside its bounds, and both slices of bounds or neither. Its
// Constraints need gradients; only methods that accept constraints meet it then.
// VectorConstraints do not reach SciPy.
type instance struct {
	name    string
	problem minimize.Problem

	// optimum, if not nil, replaces the best value found as f*. Constrained
	// instances need it, since points that are barely feasible lie below it.
	optimum *float64
	// rescaled marks a copy of another instance in other units.
	rescaled bool
	// countsRows makes a point at which only the constraints are called an evaluation too.
	countsRows bool

	f0          float64
	fingerprint [sha256.Size]byte
}

// feasibilityTol is how far a point may violate a general constraint and count.
const feasibilityTol = 1e-6

// families make the instances. A file adds its own by appending in an init.
var families = []func(*lab) ([]*instance, error){unboundedInstances, boundedInstances}

func buildInstances(l *lab, only *regexp.Regexp, maxN int) ([]*instance, error) {
	var all []*instance
	for _, family := range families {
		instances, err := family(l)
		if err != nil {
			return nil, err
		}
		for _, in := range instances {
			// A far start can overflow, and then no solver has anything to go on.
			if only.MatchString(in.name) && in.n() <= maxN && in.prepare() {
				all = append(all, in)
			}
		}
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("no instance is left by -only %q and -maxn", only)
	}
	return all, nil
}

// prepare sets f0 and the fingerprint, and reports whether f0 is finite. The
// fingerprint samples the functions, so changing one invalidates cached runs.
func (in *instance) prepare() bool {
	p := &in.problem
	p.X0 = in.clip(p.X0)
	hash := sha256.New()
	write := func(v ...float64) { hashFloats(hash, append(slices.Clip(v), float64(len(v)))) }
	write(p.X0...)
	write(p.Lower...)
	write(p.Upper...)
	grad := make([]float64, in.n())
	for _, step := range []float64{0, 0.01, -0.3} {
		x := slices.Clone(p.X0)
		for i := range x {
			x[i] += step * math.Sin(float64(i+1)) * (math.Abs(x[i]) + 0.01)
		}
		x = in.clip(x)
		write(p.FuncGrad(grad, x))
		write(grad...)
		for _, c := range in.problem.Constraints {
			c.Grad(grad, x)
			write(c.Func(x), c.Lower, c.Upper)
			write(grad...)
		}
	}
	if p.Hess != nil && in.n() <= denseLimit {
		hess := mat.NewSymDense(in.n(), nil)
		p.Hess(hess, p.X0)
		write(hess.RawSymmetric().Data...)
	}
	hash.Sum(in.fingerprint[:0])
	in.f0 = in.value(p.X0)
	return in.f0 < math.Inf(1)
}

func (in *instance) n() int            { return len(in.problem.X0) }
func (in *instance) bounded() bool     { return in.problem.Lower != nil }
func (in *instance) constrained() bool { return len(in.problem.Constraints) > 0 }

func (in *instance) value(x []float64) float64 {
	return in.problem.FuncGrad(make([]float64, len(x)), x)
}

// least returns f*: the optimum if it is known, or else the lowest value found.
func (in *instance) least(found ...float64) float64 {
	if in.optimum != nil {
		return *in.optimum
	}
	return slices.Min(found)
}

// clip returns the nearest point to x within the bounds.
func (in *instance) clip(x []float64) []float64 {
	x = slices.Clone(x)
	for i, lower := range in.problem.Lower {
		x[i] = max(lower, min(x[i], in.problem.Upper[i]))
	}
	return x
}

func (in *instance) inBounds(x []float64) bool {
	for i, lower := range in.problem.Lower {
		if !(lower <= x[i] && x[i] <= in.problem.Upper[i]) {
			return false
		}
	}
	return true
}

func (in *instance) meetsConstraints(x []float64) bool {
	for _, c := range in.problem.Constraints {
		if v := c.Func(x); !(c.Lower-feasibilityTol <= v && v <= c.Upper+feasibilityTol) {
			return false
		}
	}
	return true
}

// hessian is the exact Hessian, or else central differences of the gradient.
func (in *instance) hessian(hess *mat.SymDense, x []float64) {
	hess.Zero()
	if in.problem.Hess != nil {
		in.problem.Hess(hess, x)
		return
	}
	n := len(x)
	probe, ahead, behind := slices.Clone(x), make([]float64, n), make([]float64, n)
	columns := mat.NewDense(n, n, nil)
	for j, v := range x {
		// The start tells the variable's scale, should it pass through zero.
		typical := math.Abs(in.problem.X0[j])
		if typical == 0 {
			typical = 1
		}
		h := 6e-6 * max(math.Abs(v), 0.01*typical)
		probe[j] = v + h
		in.problem.FuncGrad(ahead, probe)
		probe[j] = v - h
		in.problem.FuncGrad(behind, probe)
		probe[j] = v
		for i := range n {
			columns.Set(i, j, (ahead[i]-behind[i])/((v+h)-(v-h)))
		}
	}
	for i := range n {
		for j := i; j < n; j++ {
			hess.SetSym(i, j, (columns.At(i, j)+columns.At(j, i))/2)
		}
	}
}

func census(instances []*instance) string {
	var bounded, constrained int
	for _, in := range instances {
		switch {
		case in.constrained():
			constrained++
		case in.bounded():
			bounded++
		}
	}
	text := fmt.Sprintf("%d instances, %d with bounds", len(instances), bounded)
	if constrained > 0 {
		text += fmt.Sprintf(", %d with constraints", constrained)
	}
	return text
}
