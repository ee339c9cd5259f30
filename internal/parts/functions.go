package parts

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/oracle"
	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
)

// The functions below get a point that they may overwrite, so they Join it in place.

func (m *Map) restateObjective(c *oracle.Config) {
	old, n := *c, m.n
	complete := func(grad []float64, share float64) {
		m.mirror(grad)
		vec.Step(grad, grad, m.slopes, share)
	}
	if old.Func != nil {
		c.Func = func(z []float64) float64 {
			term := vec.Dot(m.slopes, z)
			return old.Func(m.Join(z)) + term
		}
	}
	if old.Grad != nil {
		c.Grad = func(grad, z []float64) {
			old.Grad(grad[:n:n], m.Join(z))
			complete(grad, 1)
		}
	}
	if old.FuncGrad != nil {
		c.FuncGrad = func(grad, z []float64) float64 {
			term := vec.Dot(m.slopes, z)
			f := old.FuncGrad(grad[:n:n], m.Join(z))
			complete(grad, 1)
			return f + term
		}
	}
	if old.Batch != nil {
		c.Batch = func(grad, z []float64, rows []int) float64 {
			term, share := vec.Dot(m.slopes, z), float64(len(rows))/float64(old.Samples)
			f := old.Batch(grad[:n:n], m.Join(z), rows)
			complete(grad, share)
			return f + share*term
		}
	}
	if old.Many != nil {
		c.Many = func(values []float64, points [][]float64) int {
			terms, joined := make([]float64, len(points)), make([][]float64, len(points))
			for k, z := range points {
				terms[k] = vec.Dot(m.slopes, z)
				joined[k] = m.Join(z)
			}
			done := old.Many(values, joined)
			vec.Step(values[:done], values, terms, 1)
			return done
		}
	}
}

func (m *Map) restateHessians(c *oracle.Config) {
	old, n := *c, m.n
	if old.HessVec != nil {
		c.HessVec = func(dst, z, v []float64) {
			old.HessVec(dst[:n:n], m.Join(z), m.Join(v))
			m.mirror(dst)
		}
	}
	if old.Hess != nil {
		var inner *mat.SymDense
		c.Hess = func(hess *mat.SymDense, z []float64) {
			if inner == nil {
				inner = mat.NewSymDense(n, nil)
			}
			inner.Zero()
			old.Hess(inner, m.Join(z))
			if inner.SymmetricDim() != n {
				*hess = *inner // for the oracle to refuse
				return
			}
			for r := range n {
				for i := range r + 1 {
					m.hessianPlaces(r, i, func(row, col int, sign float64) { hess.SetSym(row, col, sign*inner.At(r, i)) })
				}
			}
		}
	}
	if old.HessPattern == nil {
		return
	}
	hess := m.spread(old.HessPattern, len(m.slopes), m.hessianPlaces)
	c.HessPattern = hess.pattern
	if old.LagrangianHess != nil {
		c.LagrangianHess = func(values, z []float64, objective float64, multipliers []float64) {
			clear(hess.old)
			old.LagrangianHess(hess.old, m.Join(z), objective, multipliers)
			hess.store(values)
		}
	}
}

func (m *Map) restateConstraint(c *oracle.Constraint) {
	old := *c
	c.Func = func(dst, z []float64) { old.Func(dst, m.Join(z)) }
	if old.Pattern != nil {
		jac := m.spread(old.Pattern, len(old.Lower), m.jacobianPlaces)
		c.Pattern = jac.pattern
		if old.Jacobian != nil {
			c.Jacobian = func(values, z []float64) error {
				clear(jac.old)
				err := old.Jacobian(jac.old, m.Join(z))
				jac.store(values)
				return err
			}
		}
	} else if old.Jacobian != nil {
		c.Jacobian = func(values, z []float64) error {
			err := old.Jacobian(values[:len(old.Lower)*m.n], m.Join(z))
			for r := range slices.Backward(old.Lower) { // each row moves to its wider place
				row := values[r*len(z):][:len(z)]
				copy(row, values[r*m.n:][:m.n])
				m.mirror(row)
			}
			return err
		}
	}
}

// places visits those that element (r, i) of a derivative has in the new variables, with its sign there.
type places func(r, i int, visit func(row, col int, sign float64))

func (m *Map) jacobianPlaces(r, i int, visit func(row, col int, sign float64)) {
	visit(r, i, 1)
	if m.q[i] >= 0 {
		visit(r, m.q[i], -1)
	}
}

// hessianPlaces keeps to the lower triangle.
func (m *Map) hessianPlaces(r, i int, visit func(row, col int, sign float64)) {
	visit(r, i, 1)
	if m.q[r] >= 0 {
		visit(m.q[r], i, -1)
	}
	if m.q[i] >= 0 && i != r {
		visit(m.q[i], r, -1)
	}
	if m.q[r] >= 0 && m.q[i] >= 0 {
		visit(m.q[r], m.q[i], 1)
	}
}

// derivative is a sparse one in the new variables: its value at slots[k] is signs[k]·old[sources[k]].
type derivative struct {
	pattern        *sparse.Pattern
	slots, sources []int
	signs, old     []float64
}

func (m *Map) spread(old *sparse.Pattern, rowCount int, placesOf places) *derivative {
	d := &derivative{old: make([]float64, len(old.Index))}
	var rows, cols []int
	for k, r := range old.RowIndex() {
		placesOf(r, old.Index[k], func(row, col int, sign float64) {
			rows, cols, d.sources, d.signs = append(rows, row), append(cols, col), append(d.sources, k), append(d.signs, sign)
		})
	}
	d.pattern, d.slots, _ = sparse.Compile(rows, cols, rowCount, len(m.slopes)) // the places are in range
	return d
}

func (d *derivative) store(values []float64) {
	for k, slot := range d.slots {
		values[slot] = d.signs[k] * d.old[d.sources[k]]
	}
}
