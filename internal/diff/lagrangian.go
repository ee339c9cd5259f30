package diff

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// lagrangian is the storage for the sparse Hessian of the Lagrangian.
type lagrangian struct {
	planned bool
	pattern *sparse.Pattern // the lower triangle, or nil if nothing is known of it
	given   sparse.Slots    // where the user's places are in it, if it has more

	// Element k is read in a product with the columns of one group: in its row
	// if groupOf its column is no later than that of its row, and else in its column.
	groups  [][]int
	groupOf []int

	point, step, base, change, weights []float64
}

// implicitEntries caps a pattern that the user has not stated and that takes differences or
// products: it has those of a full matrix of 200 variables, or ten times those that were stated.
const implicitEntries, implicitRatio = 200 * 201 / 2, 10

// HessianPattern returns the lower triangle of the Lagrangian's Hessian, or nil
// if the problem says too little of it.
func (s *Source) HessianPattern() *sparse.Pattern {
	l, o := &s.lagrangian, s.oracle
	if l.planned {
		return l.pattern
	}
	n := s.space.Len()
	curved := slices.ContainsFunc(o.Constraints, func(c oracle.Constraint) bool { return !c.Linear })
	differenced := slices.ContainsFunc(o.Constraints, func(c oracle.Constraint) bool { return c.Jacobian == nil })
	small := float64(n)*float64(n+1)/2 <= implicitEntries
	switch l.planned = true; {
	case o.HessPattern != nil && o.ObjectiveOnly && curved:
		l.pattern, l.given = s.withCurvedRows(o.HessPattern)
	case o.HessPattern != nil:
		l.pattern = o.HessPattern
	case s.affordsHess() && !curved, (o.Hess != nil || o.HessVec != nil) && small && !differenced:
		l.pattern = sparse.Lower(n)
	}
	return l.pattern
}

// affordsHess reports whether the problem has a Hess, and its matrix fits in memory with a sparse copy and factors.
func (s *Source) affordsHess() bool {
	const bytesPerElement = 32
	n := float64(s.space.Len())
	return s.oracle.Hess != nil && bytesPerElement*n*n <= float64(s.MaxMemory)
}

// TookHessian reports whether anything has asked for the sparse Hessian.
func (s *Source) TookHessian() bool { return s.lagrangian.pattern != nil }

// withCurvedRows adds to a pattern every pair of variables that share a nonlinear row, unless those are too many.
func (s *Source) withCurvedRows(p *sparse.Pattern) (*sparse.Pattern, sparse.Slots) {
	jac := s.oracle.JacobianPattern()
	rows, cols := p.RowIndex(), slices.Clone(p.Index)
	most := implicitEntries + implicitRatio*(len(rows)+len(jac.Index))
	for r, linear := range s.oracle.LinearRows() {
		shared := jac.Columns(r)
		for k := 0; k < len(shared) && !linear; k++ {
			for _, j := range shared[:k+1] {
				rows, cols = append(rows, shared[k]), append(cols, j)
			}
			if len(rows) > most {
				return nil, nil
			}
		}
	}
	all, slots, _ := sparse.Compile(rows, cols, p.Cols, p.Cols) // all are inside
	return all, slots[:len(p.Index)]
}

// LagrangianHessian stores objective·∇²f − Σ multipliers[j]·∇²cⱼ at x in dst, which has
// the HessianPattern. The part that the user has not given comes from coloured differences.
// Multipliers may be nil, for zeros.
func (s *Source) LagrangianHessian(dst *sparse.Matrix, x []float64, objective float64, multipliers []float64) (err error) {
	l, o := &s.lagrangian, s.oracle
	complete := false
	switch {
	case o.LagrangianHess != nil && l.given != nil:
		own := make([]float64, len(l.given))
		err = o.LagrangianHessian(own, x, objective, multipliers)
		l.given.Sum(dst.Values, own)
	case o.LagrangianHess != nil:
		complete, err = true, o.LagrangianHessian(dst.Values, x, objective, multipliers)
	case s.affordsHess() && objective != 0 && (o.HessVec == nil || o.HessPattern == nil):
		err = s.gatherHessian(dst, x, objective)
	case o.HessVec != nil && objective != 0:
		clear(dst.Values)
		err = s.byColours(dst, x, 1, func() error {
			err := o.HessianTimes(l.change, x, l.step)
			vec.Scale(l.change, l.change, objective)
			return err
		})
	default:
		clear(dst.Values)
		complete, err = true, s.addDifferences(dst, x, objective, multipliers)
	}
	if err == nil && !complete {
		err = s.addDifferences(dst, x, 0, multipliers)
	}
	if k := vec.FirstNonFinite(dst.Values); err == nil && k >= 0 {
		i, j := dst.Place(k)
		return fmt.Errorf("%w: element (%d, %d) is %v", ErrHessian, i, j, dst.Values[k])
	}
	return err
}

// gatherHessian stores a multiple of what Problem.Hess gives in dst.
func (s *Source) gatherHessian(dst *sparse.Matrix, x []float64, factor float64) error {
	w := &s.second
	if w.hessAt = 0; w.hess == nil {
		w.hess = mat.NewSymDense(len(x), nil)
	}
	if err := s.oracle.Hessian(w.hess, x); err != nil {
		return err
	}
	for r := range x {
		cols, values := dst.Row(r)
		for k, i := range cols {
			values[k] = factor * w.hess.At(r, i)
		}
	}
	return nil
}

// curvedOnly stores in dst the multipliers of the rows that are not linear, and returns
// it, or an empty slice if all those are 0. The others would add only rounding to a difference.
func (s *Source) curvedOnly(dst, multipliers []float64) []float64 {
	dst = append(dst[:0], multipliers...)
	for k := 0; k < len(s.oracle.Constraints) && len(dst) > 0; k++ {
		if c := &s.oracle.Constraints[k]; c.Linear {
			clear(dst[s.prepareRows().first[k]:][:len(c.Lower)])
		}
	}
	if vec.MaxAbs(dst) == 0 {
		return dst[:0]
	}
	return dst
}

// rowStep is productStep for the rows that have these multipliers.
func (s *Source) rowStep(multipliers []float64) float64 {
	if len(multipliers) > 0 && slices.ContainsFunc(s.oracle.Constraints, func(c oracle.Constraint) bool { return c.Jacobian == nil }) {
		return math.Cbrt(AssumedNoise)
	}
	return forwardStep
}

// LagrangianGradient stores objective·∇f − Jᵀ·multipliers at x in grad.
func (s *Source) LagrangianGradient(grad, x []float64, objective float64, multipliers []float64) (err error) {
	if objective == 0 {
		clear(grad)
	} else if err = s.records.Gradient(grad, x); objective != 1 {
		vec.Scale(grad, grad, objective)
	}
	if err != nil || len(multipliers) == 0 {
		return err
	}
	jac, err := s.records.Jacobian(x)
	if err == nil {
		jac.AddMulTransVec(grad, -1, multipliers)
	}
	return err
}

// Lagrangian returns p as a point of the Lagrangian with these multipliers, for GradientChange.
func (s *Source) Lagrangian(p Point, multipliers []float64) (Point, error) {
	p.G, p.Multipliers = make([]float64, len(p.X)), s.curvedOnly(nil, multipliers)
	return p, s.LagrangianGradient(p.G, p.X, 1, p.Multipliers)
}

// AuditHessian returns a wrong element of the Lagrangian's Hessian at p, or nil. It can
// tell only for a problem with a HessPattern and with all first derivatives.
func (s *Source) AuditHessian(p Point, multipliers []float64) (*Mismatch, error) {
	if o := s.oracle; o.HessPattern == nil || s.HessianPattern() == nil || o.Grad == nil && o.FuncGrad == nil || s.rowStep(multipliers) > forwardStep {
		return nil, nil
	}
	lower := sparse.New(s.HessianPattern())
	p, err := s.Lagrangian(p, multipliers)
	if err == nil {
		err = s.LagrangianHessian(lower, p.X, 1, multipliers)
	}
	if err != nil {
		return nil, err
	}
	// The terms of the gradient cancel at a solution, but their rounding does not.
	noise := make([]float64, len(p.X))
	if err := s.records.Gradient(noise, p.X); err != nil {
		return nil, err
	}
	for i, g := range noise {
		noise[i] = AssumedNoise * math.Abs(g)
	}
	gradient := func(_ int, dst, x []float64) error { return s.LagrangianGradient(dst, x, 1, p.Multipliers) }
	wrong, err := AuditSparse(gradient, s.domain, p.X, p.G, noise, lower.Symmetric(), 0)
	if unit := s.domain.Unit; wrong != nil && unit != nil {
		wrong.Given, wrong.Estimate = wrong.Given/unit[wrong.Row], wrong.Estimate/unit[wrong.Row]
	}
	if wrong != nil && !wrong.Unlisted && s.oracle.LagrangianHess == nil { // differences have erred, and not the user
		return nil, err
	}
	return wrong, err
}

// addDifferences adds to dst the Hessian from forward differences of the Lagrangian's gradient.
func (s *Source) addDifferences(dst *sparse.Matrix, x []float64, objective float64, multipliers []float64) error {
	l := &s.lagrangian
	if l.weights = s.curvedOnly(l.weights, multipliers); objective == 0 && len(l.weights) == 0 || len(dst.Values) == 0 {
		return nil
	}
	share := s.rowStep(l.weights)
	if objective != 0 {
		share = max(share, s.productStep(s.noise.f))
	}
	l.colour()
	if err := s.LagrangianGradient(l.base, x, objective, l.weights); err != nil {
		return err
	}
	return s.byColours(dst, x, share, func() error {
		err := s.LagrangianGradient(l.change, l.point, objective, l.weights)
		vec.Step(l.change, l.change, l.base, -1)
		return err
	})
}

// colour groups the columns, unless that has been done.
func (l *lagrangian) colour() {
	if l.groupOf != nil {
		return
	}
	n := l.pattern.Cols
	l.groups = sparse.ColourSymmetric(l.pattern.Mirror())
	l.groupOf = slices.Repeat([]int{len(l.groups)}, n)
	for g, group := range l.groups {
		for _, i := range group {
			l.groupOf[i] = g
		}
	}
	v := vec.Vectors(4, n)
	l.point, l.step, l.base, l.change = v[0], v[1], v[2], v[3]
}

// byColours adds a Hessian to dst. For each group it sets step, which is a share of
// the sizes and leads to point, within the bounds. Then product sets change to the Hessian times that.
func (s *Source) byColours(dst *sparse.Matrix, x []float64, share float64, product func() error) error {
	l := &s.lagrangian
	l.colour()
	for g, group := range l.groups {
		copy(l.point, x)
		clear(l.step)
		// The second try mirrors the first, for a point at the edge of the domain.
		for _, sign := range [...]float64{1, -1} {
			for _, i := range group {
				lower, upper := s.domain.Bounds(i)
				h := max(share*s.domain.Size(i, x[i]), shortestStep*math.Abs(x[i]))
				if l.point[i] = neighbour(x[i], h, lower, upper); sign < 0 {
					l.point[i] = -neighbour(-x[i], h, -upper, -lower)
				}
				l.step[i] = l.point[i] - x[i]
			}
			if err := product(); err != nil {
				return err
			}
			if vec.FirstNonFinite(l.change) < 0 {
				break
			}
		}
		for r := range x {
			cols, values := dst.Row(r)
			for k := 0; k < len(cols) && l.groupOf[r] >= g; k++ {
				moved, read := cols[k], r
				if l.groupOf[read] < l.groupOf[moved] {
					moved, read = read, moved
				}
				if l.groupOf[moved] == g && l.step[moved] != 0 { // a fixed variable's column does not matter
					values[k] += l.change[read] / l.step[moved]
				}
			}
		}
	}
	return nil
}
