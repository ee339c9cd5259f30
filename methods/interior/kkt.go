package interior

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/ldl"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/methods"
)

// kkt is Newton's system, with the slacks and z eliminated:
//
//	⎡ W + Σₓ + δw   Jᵀ          ⎤ ⎡  dx ⎤
//	⎣ J             −1/Σₛ − δc  ⎦ ⎣ −dy ⎦
//
// W is the Hessian of the Lagrangian, and Σ the curvature of the barrier. A model
// of limited memory adds rows of its own.
type kkt struct {
	factor *ldl.Factorization
	// values holds the diagonal, then J, then the Hessian's entries.
	values []float64
	// masked lists those in a row or column of a fixed variable, or of a row without limits.
	masked []int
	// The matrix is factored in units: with row and column i multiplied by scale[i].
	scale []float64
	// compliance is δc in those.
	compliance    float64
	rhs, solution []float64

	// A step takes the multiplier of each side to target − curvature·(change of gap).
	curvature, target []float64
	// sigma sums the curvatures of each unknown, and force its targets with their signs.
	sigma, force []float64

	// shift is δw in units, and lastShift the last that the inertia needed.
	// The next one is at least damping.
	shift, lastShift, damping float64
	// dependent says that the last matrix needed δc, and needed counts the successive ones that needed δw.
	dependent bool
	needed    int
}

const (
	// firstShift is the first δw that is tried, and rowShift is δc, both in units.
	firstShift, rowShift = 1e-4, 1e-8
	// A solution with a larger backward error than poorSolve is not used.
	poorSolve = 1e-9
)

func (k *kkt) archive(a methods.Archive) {
	a.Float("pivot threshold", &k.factor.Threshold)
	a.Float("shift", &k.shift)
	a.Float("last shift", &k.lastShift)
	a.Float("damping", &k.damping)
	a.Bool("dependent", &k.dependent)
	a.Int("shifts needed", &k.needed)
}

// direction is a step in v, y and z.
type direction struct {
	v, y, z []float64
	// primal and dual are the multiples at which the first gap, or z, reaches 0.
	primal, dual float64
}

func (s *solver) newDirection() direction {
	return direction{v: vector(s.n + s.m), y: vector(s.m), z: vector(len(s.sides))}
}

// analyze sets the system up. The run has reserved the given number of floats so far.
func (s *solver) analyze(reserved float64) (err error) {
	k, jac := &s.kkt, &s.jacobian
	size := s.n + s.m
	count := size + len(jac.Index) + s.hessian.entries()
	rows, cols := make([]int, 0, count), make([]int, 0, count)
	add := func(row, col int) {
		if len(rows) >= size && (s.absent(row) || s.absent(col)) {
			k.masked = append(k.masked, len(rows))
		}
		rows, cols = append(rows, row), append(cols, col)
	}
	for i := range size {
		add(i, i)
	}
	for j := range s.m {
		for _, i := range jac.Index[jac.Start[j]:jac.Start[j+1]] {
			add(s.n+j, i)
		}
	}
	s.hessian.pattern(add)
	order := size + 2*s.hessian.pairs()
	k.values, k.scale, k.rhs, k.solution = vector(count), vector(size), vector(order), vector(order)
	k.curvature, k.target, k.sigma, k.force = vector(len(s.sides)), vector(len(s.sides)), vector(size), vector(size)
	reserve := func(floats float64) error { return s.run.Reserve(reserved + floats) }
	k.factor, err = ldl.Analyze(order, rows, cols, ldl.Options{Primal: s.n, Reserve: reserve})
	return err
}

// absent reports whether row i of the system stands alone, with a solution of 0.
func (s *solver) absent(i int) bool {
	if i < s.n {
		return s.pinned(i)
	}
	return i < s.n+s.m && math.IsInf(s.lower[i], -1) && math.IsInf(s.upper[i], 1)
}

// setCurvatures gives each side that of the primal–dual equations.
func (s *solver) setCurvatures() {
	for b, gap := range s.here.gap {
		s.kkt.curvature[b] = s.z[b] / gap
	}
}

// assemble stores all of the matrix but its diagonal, with or without W.
func (s *solver) assemble(withHessian bool) {
	k, jac := &s.kkt, &s.jacobian
	root := math.Sqrt(s.unit)
	vec.Scale(k.scale, s.size[:s.n], 1/root)
	rest := k.values[s.n+s.m:]
	for j, size := range s.size[s.n:] {
		scale := root / size
		k.scale[s.n+j] = scale
		for at := jac.Start[j]; at < jac.Start[j+1]; at++ {
			rest[at] = scale * jac.Values[at] * k.scale[jac.Index[at]]
		}
	}
	s.hessian.store(rest[len(jac.Values):], k.scale, withHessian)
	for _, at := range k.masked {
		k.values[at] = 0
	}
	clear(k.sigma)
	for b, side := range s.sides {
		k.sigma[side.at] += k.curvature[b]
	}
}

// factorWith factors the matrix with δw = shift and δc = compliance. It returns the
// number of negative eigenvalues beyond those of a descent step, and of zero ones.
func (s *solver) factorWith(shift, compliance float64) (excess, zero int, err error) {
	k := &s.kkt
	k.compliance = compliance
	for i, scale := range k.scale {
		switch {
		case i < s.n && s.pinned(i):
			k.values[i] = 1
		case i < s.n:
			k.values[i] = k.sigma[i]*scale*scale + shift
		case s.pinned(i):
			k.values[i] = -compliance
		case k.sigma[i] > 0:
			k.values[i] = -compliance - min(scale/k.sigma[i]*scale, 1e300)
		default:
			k.values[i] = -1
		}
	}
	inertia, err := k.factor.Factor(k.values)
	if errors.Is(err, ldl.ErrNotFinite) {
		err = methods.ErrNoProgress
	}
	return inertia.Negative - s.m - s.hessian.pairs(), inertia.Zero, err
}

// factorize finds the least shifts, roughly, with which W + Σ is positive definite
// on the null space of J, so that the step leads downhill (Algorithm IC).
func (s *solver) factorize(compliance float64) error {
	const firstGrowth, growth, decay, least, most = 100, 8, 3, 1e-20, 1e30
	k := &s.kkt
	k.shift = k.damping
	if k.needed >= 1000 {
		k.shift = max(k.shift, k.lastShift/decay)
	}
	for tries := 0; ; tries++ {
		regular := compliance
		if k.dependent {
			regular = max(compliance, float64(rowShift))
		}
		excess, zero, err := s.factorWith(k.shift, regular)
		switch {
		case err != nil:
			return err
		case excess == 0 && zero == 0:
			if k.needed++; k.shift > k.damping {
				k.lastShift = k.shift
			} else {
				k.needed = 0
			}
			return nil
		case excess < 0 && !k.dependent:
			k.dependent = true
		case k.shift > most:
			return methods.ErrNoProgress
		case k.lastShift == 0:
			k.shift = max(firstGrowth*k.shift, float64(firstShift))
		case k.shift < k.lastShift/decay:
			k.shift = max(min(k.lastShift/decay, float64(1e30)), growth*k.shift, least)
		default:
			k.shift *= growth
		}
	}
}

// errDependent means that dy is out of all proportion: the rows are dependent, but for the error of their slopes.
var errDependent = errors.New("the rows are dependent")

// regularly factors the matrix and uses it, and does both again with δc if that finds the rows dependent.
func (s *solver) regularly(use func() error) (err error) {
	for _, s.kkt.dependent = range [...]bool{false, true} {
		if err = s.factorize(0); err == nil {
			err = use()
		}
		if !errors.Is(err, errDependent) {
			break
		}
	}
	return err
}

func (k *kkt) solve() error {
	switch backward := k.factor.Solve(k.solution, k.rhs); {
	case backward <= poorSolve:
	case k.factor.Tighten():
		return errAgain
	case !(backward <= math.Sqrt(poorSolve)):
		return methods.ErrNoProgress
	}
	return nil
}

// aim sets the target of each side for the barrier parameter mu.
func (s *solver) aim(mu float64) {
	for b, gap := range s.here.gap {
		s.kkt.target[b] = mu / gap
	}
}

// solve finds the step d that removes the given residual of the rows, which may
// be nil, and takes the sides to their targets. It returns ErrNoProgress if that is not accurate.
func (s *solver) solve(d *direction, residual []float64) error {
	k, n := &s.kkt, s.n
	vec.Scale(k.force, s.gradient, -1)
	for b, side := range s.sides {
		k.force[side.at] += side.sign * k.target[b]
	}
	clear(k.rhs[copy(k.rhs, k.force[:n]):])
	for j, r := range residual {
		k.rhs[n+j] = -r
	}
	for i := range k.force {
		if i >= n && k.sigma[i] > 0 {
			k.rhs[i] += k.force[i] / k.sigma[i]
		} else if s.absent(i) {
			k.rhs[i] = 0
		}
	}
	vec.Mul(k.rhs[:len(k.scale)], k.rhs, k.scale)
	if err := k.solve(); err != nil {
		return err
	}
	if k.dependent && float64(1) > 0 {
		// What dependent rows cannot remove of the residual goes into dy, divided by δc. So leave it out.
		floats.AddScaled(k.rhs[n:n+s.m], k.compliance, k.solution[n:n+s.m])
		if err := k.solve(); err != nil {
			return err
		}
	}
	largest := vec.MaxAbs(k.solution[n:n+s.m]) / math.Sqrt(s.unit)
	if largest > float64(1e7)*float64(n) && k.compliance == 0 {
		return errDependent
	}
	vec.Mul(k.solution[:len(k.scale)], k.solution, k.scale)
	copy(d.v, k.solution[:n])
	for j := range d.y {
		i := n + j
		d.y[j], d.v[i] = -k.solution[i], 0
		if k.sigma[i] > 0 {
			d.v[i] = (k.force[i] + k.solution[i]) / k.sigma[i]
		}
	}
	var primal, dual float64
	for b, side := range s.sides {
		change := side.sign * d.v[side.at]
		d.z[b] = k.target[b] - s.z[b] - k.curvature[b]*change
		if -change > primal*s.here.gap[b] {
			primal = -change / s.here.gap[b]
		}
		if -d.z[b] > dual*s.z[b] {
			dual = -d.z[b] / s.z[b]
		}
	}
	d.primal, d.dual = 1/primal, 1/dual
	return nil
}
