package slsqp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/nadir/nadir/internal/qp"
	"github.com/nadir/nadir/internal/vec"
)

// partitioned is the second model of the Lagrangian's Hessian: the sum W of the estimates
// of each function's, at the latest multipliers. It is blended with the BFGS matrix B.
type partitioned struct {
	history
	estimate estimate
	// blend is the share of B, and is 1 while B predicts better than W.
	blend float64
	// factor is that of the blend, matrix. Normals is Σ aaᵀ over the unit normals a of the active constraints.
	factor          *qp.Factor
	matrix, normals []float64
	predicted       []float64
}

// firstBlend is the share of B before the two have been compared.
const firstBlend = 0.01

// nonlinear lists the functions of a history.
func nonlinear(linearRows []bool) (functions []int) {
	for j, linear := range linearRows {
		if !linear {
			functions = append(functions, j)
		}
	}
	return append(functions, len(linearRows))
}

func partitionedFloats(functions, n int) float64 {
	return (memory*float64(functions+7) + 3*float64(n)) * float64(n)
}

func newPartitioned(functions []int, n int) partitioned {
	p := partitioned{
		history: history{functions: functions, n: n}, estimate: newEstimate(n), blend: firstBlend,
		factor: qp.NewFactor(n), matrix: make([]float64, n*n), normals: make([]float64, n*n), predicted: make([]float64, n),
	}
	copy(p.pairs[:], vec.Vectors(memory, (len(functions)+1)*n))
	return p
}

// estimateOf returns that of function k of the history, which is valid until the next call.
func (s *solver) estimateOf(k, skip int) *estimate {
	p := &s.partitioned
	p.estimate.fit(&p.history, k, skip, s.sizes)
	return &p.estimate
}

// eachEstimate visits the terms of the Lagrangian, without the newest skip steps.
func (s *solver) eachEstimate(skip int, visit func(e *estimate, weight float64, row bool)) {
	for k, j := range s.partitioned.functions {
		if j == s.m {
			visit(s.estimateOf(k, skip), 1, false)
		} else if multiplier := s.direction.Multipliers[j]; multiplier != 0 {
			visit(s.estimateOf(k, skip), -multiplier, true)
		}
	}
}

// isActive reports whether constraint j of the subproblem holds its solution.
func (s *solver) isActive(j int) bool {
	return s.direction.Multipliers[j] != 0 || s.program.Lower[j] == s.program.Upper[j]
}

// affordable reports whether factoring W takes no longer than the subproblem does, or than any small one.
func (s *solver) affordable() bool {
	const free, perConstraint = 50, 10 // variables
	most := free
	for j := range s.direction.Multipliers {
		if s.isActive(j) {
			most += perConstraint
		}
	}
	return s.n <= most
}

// compareModels sets the blend by how well each model has predicted the change s.y over the newest step.
func (s *solver) compareModels() {
	const least, most = 1e-6, 0.1
	p := &s.partitioned
	if p.count < 2 || !s.affordable() {
		return
	}
	errorOf := func(predicted []float64) (norm float64) {
		for i, y := range s.y {
			if s.direction.Multipliers[s.m+i] == 0 {
				norm = math.Hypot(norm, (predicted[i]-y)*s.sizes[i])
			}
		}
		return norm
	}
	clear(p.predicted)
	s.eachEstimate(1, func(e *estimate, weight float64, _ bool) { e.addProduct(p.predicted, weight, s.s) })
	ratio := errorOf(p.predicted)
	s.bfgs.Times(p.predicted, s.s)
	ratio /= errorOf(p.predicted)
	p.blend = 1
	if ratio <= 1 {
		p.blend = max(most*ratio*ratio, least)
	}
}

// solveBlended solves the subproblem again, with the blend in place of B. It keeps the
// direction that B gave if the blend is not convex, or its step does not lead downhill.
func (s *solver) solveBlended() {
	if s.partitioned.blend == 1 || !s.affordable() || !s.factorBlend(false) && (s.m == 0 || !s.factorBlend(true)) {
		return
	}
	s.program.B = s.partitioned.factor
	if s.program.Solve(s.corrected, s.partitioned.predicted) && s.descends(s.corrected) {
		s.direction, s.corrected = s.corrected, s.direction
		return
	}
	s.program.B = s.bfgs
	s.program.Solve(s.direction, s.run.Grad())
}

// factorBlend factors the blend, and leaves the gradient that goes with it in predicted.
// The Lagrangian is convex only within the active constraints, so each of those adds
// ½ρ·(a·d − limit)² to the model. That changes neither the step nor the multipliers
// as long as it stays active. It reports false if no ρ makes the model convex.
// With mirror the concave terms of rows count as convex, as multipliers of the wrong sign cause those far from a solution.
func (s *solver) factorBlend(mirror bool) bool {
	const leastRho, mostRho = 1e-3, 1e3 // in multiples of the largest element
	p, n := &s.partitioned, s.n
	s.bfgs.Expand(p.matrix, p.blend)
	s.eachEstimate(0, func(e *estimate, weight float64, row bool) {
		if mirror && row && weight*e.gamma < 0 {
			weight = -weight
		}
		e.addTo(p.matrix, n, (1-p.blend)*weight)
	})
	var largest float64
	for i, size := range s.sizes {
		for l := i; l < n; l++ {
			largest = max(largest, math.Abs(p.matrix[i*n+l])*size*s.sizes[l])
		}
	}
	active := s.sumNormals(p.normals, p.predicted)
	for rho := leastRho; rho <= mostRho; rho *= 10 {
		// Twice a ρ that will do keeps the model from being all but singular.
		if p.factor.Set(p.matrix, rho*largest, p.normals) && (!active || p.factor.Set(p.matrix, 2*rho*largest, p.normals)) {
			vec.Step(p.predicted, s.run.Grad(), p.predicted, -2*rho*largest)
			return true
		}
		if !active {
			break
		}
	}
	return false
}

// sumNormals stores Σ aaᵀ and Σ limit·a over the active constraints, each scaled to a
// normal a of length 1 in the sizes of the variables. It reports whether there are any.
func (s *solver) sumNormals(squares, limits []float64) (some bool) {
	clear(squares)
	clear(limits)
	a := s.y
	for j, multiplier := range s.direction.Multipliers {
		if !s.isActive(j) {
			continue
		}
		limit := s.program.Lower[j]
		if multiplier < 0 {
			limit = s.program.Upper[j]
		}
		if j < s.m {
			copy(a, s.program.Row(j))
		} else {
			clear(a)
			a[j-s.m] = 1
		}
		vec.Mul(s.s, a, s.sizes)
		norm := floats.Norm(s.s, 2)
		for i, slope := range a {
			if slope != 0 {
				row := squares[i*s.n+i : (i+1)*s.n]
				vec.Step(row, row, a[i:], slope/norm/norm)
				limits[i] += slope / norm * limit / norm
				some = true
			}
		}
	}
	return some
}

// predictCorrection sets the second-order correction from the estimates of the rows'
// curvature along the direction. Unlike a measured one, it takes no call.
func (s *solver) predictCorrection() {
	functions := s.partitioned.functions
	if len(functions) == 1 {
		return
	}
	copy(s.spare, s.c)
	for k, j := range functions[:len(functions)-1] {
		s.spare[j] += s.estimateOf(k, 0).addProduct(nil, 0, s.direction.Step) / 2
	}
	s.setLimits(s.spare)
	if s.program.Amend(s.corrected) {
		floats.SubTo(s.correction, s.corrected.Step, s.direction.Step)
	}
	if !(s.length(s.correction) <= s.length(s.direction.Step)) {
		clear(s.correction)
	}
}
