package interior

import (
	"cmp"
	"errors"
	"math"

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
	scale         []float64
	rhs, solution []float64

	// A step takes the multiplier of each side to target − curvature·(change of gap).
	curvature, target []float64
	// sigma sums the curvatures of each unknown, and force its targets with their signs.
	sigma, force []float64

	// shift is δw in units, and lastShift the last that the inertia needed.
	// The next one is at least damping.
	shift, lastShift, damping float64
	// dependent says that the last matrix needed δc, and slip holds that of each row.
	dependent bool
	slip      []float64
	// leverage is the largest multiplier, in units, as the endgame began; 0 if it is to be measured.
	leverage float64
}

const (
	// The first δw that a run tries is firstShift, and the next ones grow by firstGrowth.
	firstShift, firstGrowth = 1e-4, 100
	// rowShift is δc for dependent rows, and endgameShift that for any once θ is below endgame.
	rowShift, endgameShift, endgame = 1e-8, 1e-9, 1e-6
	// A dy above runaway times the sum of the variables' units shows dependent rows.
	runaway = 1e7
	huge    = 1e300
	// A solution with a larger backward error than poorSolve is not used.
	poorSolve = 1e-9
)

func (k *kkt) archive(a methods.Archive) {
	a.Float("pivot threshold", &k.factor.Threshold)
	a.Float("shift", &k.shift)
	a.Float("last shift", &k.lastShift)
	a.Float("damping", &k.damping)
	a.Float("leverage", &k.leverage)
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
	k.slip = vector(s.m)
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

// factorWith factors the matrix with δw = k.shift and the given δc, or more. It returns
// the number of negative eigenvalues beyond those of a descent step, and of zero ones.
func (s *solver) factorWith(compliance float64) (excess, zero int, err error) {
	k := &s.kkt
	for i, scale := range k.scale[:s.n] {
		k.values[i] = k.sigma[i]*scale*scale + k.shift
		if s.pinned(i) {
			k.values[i] = 1
		}
	}
	// Where the rows leave no interior, the last digits of the residual would drive y up without bound.
	// A δc stops that. It must be far below the eigenvalues of J·W⁻¹·Jᵀ, the least of which is about 1/leverage².
	if s.here.theta < endgame && !s.restoration.active && k.leverage > 0 {
		compliance += endgameShift / k.leverage / k.leverage
	}
	for j := range s.m {
		i, diagonal := s.n+j, compliance
		if k.dependent {
			k.slip[j] = rowShift * s.yield(j)
			diagonal += k.slip[j]
		}
		switch scale := k.scale[i]; {
		case s.pinned(i):
		case k.sigma[i] > 0:
			diagonal += min(scale/k.sigma[i]*scale, huge)
		default:
			diagonal = 1
		}
		k.values[i] = -diagonal
	}
	inertia, err := k.factor.Factor(k.values)
	if errors.Is(err, ldl.ErrNotFinite) {
		err = methods.ErrNoProgress
	}
	return inertia.Negative - s.m - s.hessian.pairs(), inertia.Zero, err
}

// yield estimates how far row j gives way to a unit of its multiplier. That is
// little if its variables are all near their bounds, and δc must be less still.
func (s *solver) yield(j int) (sum float64) {
	k, jac := &s.kkt, &s.jacobian
	slopes := k.values[s.n+s.m:]
	for at := jac.Start[j]; at < jac.Start[j+1]; at++ {
		sum += slopes[at] * slopes[at] / max(1, k.values[jac.Index[at]])
	}
	return cmp.Or(sum, 1)
}

// factorize finds the least shifts, roughly, with which W + Σ is positive definite
// on the null space of J, so that the step leads downhill (Algorithm IC).
func (s *solver) factorize(compliance float64) error {
	const growth, decay, least, most = 8, 3, 1e-20, 1e30
	k := &s.kkt
	for k.shift = k.damping; ; {
		excess, zero, err := s.factorWith(compliance)
		switch {
		case err != nil:
			return err
		case excess == 0 && zero == 0:
			if k.shift > k.damping {
				k.lastShift = k.shift
			}
			return nil
		case excess < 0 && !k.dependent:
			k.dependent = true
		case !(k.shift <= most):
			return methods.ErrNoProgress
		case k.lastShift == 0 && k.shift > 0 && s.restoration.active: // its damping has the scale of its curvature
			k.shift *= firstGrowth
		case k.lastShift == 0:
			k.shift = max(firstGrowth*k.shift, firstShift)
		default:
			k.shift = max(k.lastShift/decay, growth*k.shift, least)
		}
	}
}
