package interp

import (
	"math"

	"github.com/nadir/nadir/internal/qp"
	"github.com/nadir/nadir/internal/vec"
)

// edge is a plane that parts the interpolation points from those at which the
// functions were not usable. Steps keep to its near side, and so can slide along a
// region of NaN, where shrinking the radius alone would end the run at the first touch.
type edge struct {
	declined [][]float64 // the last such points, in a ring
	// The near side is normalᵀy ≤ offset.
	normal []float64
	offset float64

	program  *qp.Program
	solution qp.Solution
	zeros    []float64
}

func newEdge(n, points, dim int) edge {
	e := edge{
		declined: vec.Vectors(mostDeclined, dim), normal: make([]float64, n), offset: math.Inf(1),
		program: qp.New(points+mostDeclined, n+1), zeros: make([]float64, n+1),
	}
	e.solution = e.program.NewSolution()
	for i := range n {
		e.program.B.SetRoot(i, 1)
	}
	e.program.B.SetRoot(n, 1e-3) // the offset is all but free
	return e
}

func (e *edge) known() bool { return vec.Finite(e.offset) }

func (e *edge) forget() {
	clear(e.normal)
	e.offset = math.Inf(1)
}

// decline records that s.point is not usable.
func (s *search) decline() {
	copy(s.edge.declined[s.declines%mostDeclined], s.point)
	s.declines++
	s.misfires++
}

// hemmedIn reports whether the edge has had every chance to let a step pass.
func (s *search) hemmedIn() bool { return s.misfires >= mostDeclined }

// findEdge takes the plane of the widest margin, as a support vector machine does. Where
// the domain is curved there may be none, and then fewer and fewer points count.
func (s *search) findEdge() {
	const intoMargin = 0.25
	e, p := &s.edge, s.edge.program
	e.forget()
	for reach := float64(edgeRadii); reach > 1 && s.declines > 0; reach /= 3 {
		vec.Fill(p.Lower, math.Inf(-1))
		vec.Fill(p.Upper, math.Inf(1))
		// Row k is (yₖ/radius, −1), which the solution takes to at most 0, or at least 1 if yₖ is declined.
		near := func(k int, y []float64) bool {
			vec.Scale(p.Row(k)[:s.n], y, 1/s.radius)
			p.Row(k)[s.n] = -1
			return norm(y) <= reach*s.radius
		}
		found := false
		for k, x := range e.declined[:min(s.declines, mostDeclined)] {
			s.coordinates(s.work, x)
			if near(k, s.work) {
				p.Lower[k], found = 1, true
			}
		}
		for k, y := range s.y[:s.count] {
			if near(mostDeclined+k, y) {
				p.Upper[mostDeclined+k] = 0
			}
		}
		if !found {
			return
		}
		if w := e.solution.Step; p.Solve(e.solution, e.zeros) {
			length := norm(w[:s.n])
			vec.Scale(e.normal, w[:s.n], 1/length)
			e.offset = (max(w[s.n], 0) + intoMargin) * s.radius / length
			return
		}
	}
}
