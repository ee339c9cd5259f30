package leastsq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/nadir/nadir/internal/sparse"
	"github.com/nadir/nadir/internal/vec"
	"github.com/nadir/nadir/internal/verdict"
)

var lapack gonum.Implementation

// point is a sample with its Gauss–Newton model, f + ½‖Ap + b‖² − ½‖b‖² for a
// step p, where row i of A is scale[i] times that of the Jacobian.
type point struct {
	sample
	// jac is nil in a large fit, and sparse is nil without a Pattern.
	jac    *mat.Dense
	sparse *sparse.Matrix
	// accuracy is the relative error of each column of jac.
	accuracy []float64
	// forward says that jac comes from forward differences.
	forward bool
	// curvatureFloor is the least share of a row's weight ρ′ that counts as its
	// curvature. At 1 the model is that of reweighted least squares, which is
	// safe; towards 0 it has the loss's own curvature, which is fast.
	curvatureFloor float64

	// The rest is derived from the above.
	scale, b []float64
	// residualNorm is ‖ρ′·√w·r‖, in which a robust loss has discounted the outliers.
	residualNorm float64
	norms        []float64 // of the columns of A
	grad         []float64
	full         triangle // of [A b]
	model        reduced  // to the parameters that can move
	// rounding is the error in the residuals, as a norm, that the size of their
	// terms explains. The noise may have been measured to be more.
	rounding, noise float64
}

func (s *solver) newPoint(m, n int) *point {
	v := vec.Vectors(4, n)
	p := &point{
		sample: newSample(m, n), scale: make([]float64, m), b: make([]float64, m),
		accuracy: v[0], norms: v[1], grad: v[2], model: reduced{active: make([]bool, n), unit: v[3]},
	}
	if s.Pattern != nil {
		p.sparse = sparse.New(s.differ.Pattern)
	}
	if !s.large() {
		p.jac, p.full, p.model.triangle = mat.NewDense(m, n, nil), newTriangle(n), newTriangle(n)
	}
	return p
}

// optimality returns the relative offset of Bates and Watts (1981), as a
// cosine. Its square is the share of f that the model expects to remove.
func (p *point) optimality() float64 {
	if p.residualNorm == 0 {
		return 0
	}
	return p.model.offset / p.residualNorm
}

// needsCentral reports whether the error of forward differences would show in the step.
func (p *point) needsCentral() bool { return p.forward && (p.optimality() < 1e-5 || p.model.blurred) }

// resolution returns the change in f that rounding can explain.
func (p *point) resolution() float64 { return p.residualNorm*p.noise + 4*vec.Epsilon*p.f }

// weigh sets the scale and right side of each row.
func (o *objective) weigh(p *point) {
	var squares float64
	loss, robust := o.loss(), o.robust()
	for i, r := range p.r {
		root := o.root(i)
		weight, curvature := 1.0, 1.0
		if robust {
			weight, curvature = loss.derivatives(root * r / o.LossScale)
			curvature = math.Sqrt(max(curvature, p.curvatureFloor*weight))
		}
		if root == 0 || curvature == 0 {
			p.scale[i], p.b[i] = 0, 0
			continue
		}
		r *= root
		p.scale[i], p.b[i] = root*curvature, weight*r/curvature
		squares += weight * r * weight * r
	}
	p.residualNorm = math.Sqrt(squares)
}

// evidence returns what the verdict needs to know of the point.
func (p *point) evidence() verdict.Fit {
	return verdict.Fit{Residuals: p.residualNorm, Offset: p.model.offset, Noise: p.noise, Resolution: p.resolution()}
}

// factorizer finds the triangle of a QR factorization a block of rows at a
// time, so that it reads the Jacobian once and leaves it intact. The block is
// stored transposed, which makes LAPACK's inner loops long and contiguous.
type factorizer struct {
	block, tau, work []float64
	rows             int
}

func newFactorizer(m, n int) factorizer {
	const lapackBlock = 64
	rows := min(m, max(512, 4*n))
	return factorizer{
		block: make([]float64, (n+1)*(n+1+rows)), rows: rows,
		tau: make([]float64, n+1), work: make([]float64, (n+1)*lapackBlock),
	}
}

// factorize sets the triangle, norms and gradient of p, and reports whether they are finite.
func (f *factorizer) factorize(p *point) bool {
	m, n := p.jac.Dims()
	stride := n + 1 + f.rows
	clear(f.block)
	for first := 0; first < m; first += f.rows {
		// The first block has no triangle before it.
		lead, count := min(first, n+1), min(f.rows, m-first)
		for k := range count {
			i := first + k
			scale := p.scale[i]
			for j, d := range p.jac.RawRowView(i) {
				if scale == 0 {
					d = 0
				}
				f.block[j*stride+lead+k] = scale * d
			}
			f.block[n*stride+lead+k] = p.b[i]
		}
		lapack.Dgelqf(n+1, lead+count, f.block, stride, f.tau[:min(n+1, lead+count)], f.work, len(f.work))
		for j := range n + 1 {
			clear(f.block[j*stride+j+1 : j*stride+n+1])
		}
	}
	for j := range n + 1 {
		for i, v := range f.block[j*stride:][:min(j+1, n)] {
			p.full.row(i)[j] = v
		}
	}
	for j := range n {
		column := f.block[j*stride:][:j+1]
		p.norms[j], p.grad[j] = floats.Norm(column, 2), floats.Dot(column, f.block[n*stride:][:j+1])
	}
	return !slices.ContainsFunc(p.norms, notFinite) && !slices.ContainsFunc(p.grad, notFinite)
}

func notFinite(v float64) bool { return !vec.Finite(v) }
