package autodiff

import (
	"math"
	"slices"
	"sync"
)

// node is an operation on the earlier nodes a and b, with its slopes in them.
type node struct {
	a, b   int
	da, db float64
}

// curvature holds the second partial derivatives of one nonlinear node.
type curvature struct {
	node       int
	aa, ab, bb float64
}

// tape is the record of one call, and the workspace of the sweeps over it.
type tape struct {
	nodes       []node // the first len(inputs) stand for the inputs
	curvatures  []curvature
	secondOrder bool // whether curvatures are recorded
	// tracing records, to second order, every derivative that depends on the
	// point as unknown. What a sweep then finds to be 0 is 0 everywhere.
	tracing bool

	inputs, outputs []Var

	adjoint, tangent, adjointTangent []float64
	pending                          []int // a max-heap of nodes
	sparseSweeps
}

// unknown stands for any number in a trace. Only a factor of 0 removes it.
var unknown = math.NaN()

// constants returns x as Vars that record nothing.
func (t *tape) constants(x []float64) []Var {
	t.inputs = resize(t.inputs, len(x))
	for i, v := range x {
		t.inputs[i] = Const(v)
	}
	return t.inputs
}

// variables starts a new recording and returns x as its inputs.
func (t *tape) variables(x []float64, secondOrder bool) []Var {
	t.nodes = resize(t.nodes, len(x))
	t.curvatures = t.curvatures[:0]
	t.secondOrder = secondOrder
	return t.arguments(x)
}

// arguments returns x as the inputs of the recording, which a function may have overwritten.
func (t *tape) arguments(x []float64) []Var {
	t.inputs = resize(t.inputs, len(x))
	for i, v := range x {
		t.inputs[i] = Var{v, 1, i, t}
	}
	return t.inputs
}

// record runs a function of m rows, and leaves them in outputs.
func (t *tape) record(f func(dst, x []Var), m int, x []Var) {
	t.outputs = resize(t.outputs, m)
	clear(t.outputs)
	f(t.outputs, x)
}

// pushCurved records f(a, b) with its first and second partial derivatives.
// For a function of a alone, b is the zero Var.
func (t *tape) pushCurved(value float64, a, b Var, fa, fb, faa, fab, fbb float64, shape linearity) Var {
	if t.tracing {
		fa, fb, fab = unknown, unknown, unknown
		if shape&linearInA == 0 {
			faa = unknown
		}
		if shape&linearInB == 0 {
			fbb = unknown
		}
	}
	i := len(t.nodes)
	t.nodes = append(t.nodes, node{a.node, b.node, times(fa, a.slope), times(fb, b.slope)})
	t.curvatures = append(t.curvatures, curvature{
		node: i,
		aa:   times(times(faa, a.slope), a.slope),
		ab:   times(times(fab, a.slope), b.slope),
		bb:   times(times(fbb, b.slope), b.slope),
	})
	return Var{value, 1, i, t}
}

// settle fills dst with the derivatives of y and returns true if they need no
// sweep: they are NaN if y is, and otherwise 0 for a constant.
func (t *tape) settle(dst []float64, y Var) bool {
	switch {
	case math.IsNaN(y.value):
		for i := range dst {
			dst[i] = math.NaN()
		}
	case y.tape != t:
		clear(dst)
	default:
		return false
	}
	return true
}

// gradient stores the gradient of y in grad.
func (t *tape) gradient(grad []float64, y Var) {
	if t.settle(grad, y) {
		return
	}
	adjoint := t.zeros(&t.adjoint)
	adjoint[y.node] = y.slope
	t.backward(adjoint[:y.node+1])
	copy(grad, adjoint[:len(t.inputs)])
}

// backward carries the entries of adjoint back to the inputs.
func (t *tape) backward(adjoint []float64) {
	nodes, n := t.nodes, len(t.inputs)
	for i := len(adjoint) - 1; i >= n; i-- {
		w, p := adjoint[i], &nodes[i]
		adjoint[p.a] += times(w, p.da)
		adjoint[p.b] += times(w, p.db)
	}
}

// forward carries the inputs' entries of tangent through to every other node.
func (t *tape) forward(tangent []float64) {
	for i := len(t.inputs); i < len(t.nodes); i++ {
		p := &t.nodes[i]
		tangent[i] = times(p.da, tangent[p.a]) + times(p.db, tangent[p.b])
	}
}

// hessVec stores the Hessian of y times v in dst. It differentiates the reverse
// sweep along v (forward over reverse).
func (t *tape) hessVec(dst, v []float64, y Var) {
	if t.settle(dst, y) {
		return
	}
	n := len(t.inputs)
	tangent, adjoint, change := t.zeros(&t.tangent), t.zeros(&t.adjoint), t.zeros(&t.adjointTangent)
	copy(tangent[:n], v)
	t.forward(tangent)

	adjoint[y.node] = y.slope
	next := len(t.curvatures) - 1
	for i := len(t.nodes) - 1; i >= n; i-- {
		w, dw, p := adjoint[i], change[i], &t.nodes[i]
		adjoint[p.a] += times(w, p.da)
		adjoint[p.b] += times(w, p.db)
		change[p.a] += times(dw, p.da)
		change[p.b] += times(dw, p.db)
		if next >= 0 && t.curvatures[next].node == i {
			c, ta, tb := &t.curvatures[next], tangent[p.a], tangent[p.b]
			change[p.a] += times(w, times(c.aa, ta)+times(c.ab, tb))
			change[p.b] += times(w, times(c.ab, ta)+times(c.bb, tb))
			next--
		}
	}
	copy(dst, change[:n])
}

// zeros makes *buffer hold one zero for each node, and returns it.
func (t *tape) zeros(buffer *[]float64) []float64 {
	*buffer = resize(*buffer, len(t.nodes))
	clear(*buffer)
	return *buffer
}

// resize returns a slice of length n with any contents, reusing s if it can.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// pool lends each concurrent call a tape of its own. Unlike a sync.Pool it
// keeps its tapes through garbage collections, so that calls never allocate.
type pool struct {
	mu   sync.Mutex
	idle []*tape
}

func (p *pool) get() *tape {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.idle) == 0 {
		return new(tape)
	}
	t := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	return t
}

func (p *pool) put(t *tape) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, t)
}
